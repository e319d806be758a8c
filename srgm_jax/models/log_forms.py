"""The log forms of a curve that was declared without them.

A formula such as 1 - exp(-x) * (1 + x) is rounding noise near 0 and near 1, and an optimiser would
climb that noise. Its autodiff slope is far more accurate, so the tails are integrals of the slope.
"""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ..runtime.tracers import Array

Form = Callable[..., Array]

# Double-exponential rules: nodes as fractions of (0, t), and as multiples of a decay length past t.
_STEPS, _SPACING = np.linspace(-3.6, 3.6, 49, retstep=True)
_STRETCHED = np.pi / 2 * np.sinh(_STEPS)
_STRETCH = np.pi / 2 * np.cosh(_STEPS) * _SPACING
_HEAD_NODES, _HEAD_WEIGHTS = 1 / (1 + np.exp(-2 * _STRETCHED)), _STRETCH / 2 / np.cosh(_STRETCHED) ** 2
_TAIL_NODES, _TAIL_WEIGHTS = np.exp(_STRETCHED), _STRETCH * np.exp(_STRETCHED)
_TINY = 1e-300
# The test of smoothness moves t by this share. The curve must then move as its slope says, to these tolerances.
_NUDGE, _RELATIVE_TOLERANCE, _ABSOLUTE_TOLERANCE = 1e-5, 2e-4, 1e-14
# A tail under the first has lost three digits or more to a subtraction from 1, whose rounding is within the second.
_SMALL_TAIL, _ROUNDING = 1e-3, 1e-15
# How fast the density falls is measured over this share of t. Only the spread of the nodes depends on it.
_STEP_ON = 1e-3


def slope(curve: Form, t: Array, shape: dict[str, Array]) -> Array:
    return jax.jvp(lambda u: curve(u, **shape), (t,), (jnp.ones_like(t),))[1]


def is_smooth(curve: Form, t: Array, shape: dict[str, Array]) -> Array:
    """Whether small steps in t move the curve as its slope says; not so once a formula has lost its digits."""
    times = t * np.array([0.7, 1.0])
    expected = slope(curve, times, shape) * times * 2 * _NUDGE
    moved = curve(times * (1 + _NUDGE), **shape) - curve(times * (1 - _NUDGE), **shape)
    return jnp.all(jnp.abs(moved - expected) < _RELATIVE_TOLERANCE * expected + _ABSOLUTE_TOLERANCE)


def log_density(curve: Form, t: Array, shape: dict[str, Array]) -> Array:
    return _log(slope(curve, t, shape))


def log_curve(curve: Form, t: Array, shape: dict[str, Array]) -> Array:
    integral = t * _weighted_slopes(curve, t, t[..., None] * _HEAD_NODES, _HEAD_WEIGHTS, shape)
    return _log(_sharpened(curve(t, **shape), integral))


def log_survival(curve: Form, t: Array, shape: dict[str, Array]) -> Array:
    """log(1 - G(t)). The nodes spread over the length in which the density falls by a factor e, or at most over t."""
    fixed_t, fixed_shape = lax.stop_gradient((t, shape))
    fall = log_density(curve, fixed_t, fixed_shape) - log_density(curve, fixed_t * (1 + _STEP_ON), fixed_shape)
    length = fixed_t / jnp.where(fall > _STEP_ON, fall * (1 / _STEP_ON), 1.0)
    nodes = t[..., None] + length[..., None] * _TAIL_NODES
    integral = length * _weighted_slopes(curve, t, nodes, _TAIL_WEIGHTS, shape)
    return _log(_sharpened(1 - curve(t, **shape), integral))


def _weighted_slopes(curve: Form, t: Array, nodes: Array, weights: Array, shape: dict[str, Array]) -> Array:
    shape = {name: jnp.asarray(value)[..., None] for name, value in shape.items()}
    # A plain formula may overflow at the outermost nodes, which carry no weight anyway.
    trial = slope(curve, *lax.stop_gradient((nodes, shape)))
    usable = jnp.isfinite(trial) & (trial > _TINY)
    slopes = slope(curve, jnp.where(usable, nodes, t[..., None]), shape)
    return jnp.sum(jnp.where(usable, slopes * weights, 0.0), axis=-1)


def _sharpened(direct: Array, integral: Array) -> Array:
    """The integral where it only supplies digits that the direct value lacks, so it is never worse."""
    noisy = (direct < _SMALL_TAIL) & (jnp.abs(integral - direct) < _ROUNDING)
    return jnp.where(noisy, integral, direct)


def _log(value: Array) -> Array:
    vanished = value <= _TINY
    return jnp.where(vanished, -jnp.inf, jnp.log(jnp.where(vanished, 1.0, value)))
