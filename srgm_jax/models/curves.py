"""Evaluating a model's curve at given shape parameters, whichever forms it declares."""

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import lax
from jax.custom_derivatives import SymbolicZero

from ..numerics.halving import halve
from ..numerics.logs import at_most, log_rise
from ..runtime.tracers import Array
from . import log_forms
from .declaration import Declaration

Shape = dict[str, Array]
_LOG_HALF = -0.6931471805599453
# Of about 1e300, which leaves a little room below float64's limit.
_LOG_LARGEST = 690.0
# These narrow a bracket over all of float64's logs to its precision.
_HALVINGS = 62
# The density is taken to have a finite limit at 0 if its log differs by less than this between two tiny times.
_SAME_LOG_DENSITY = 1e-9
# The limit at t = 0 is judged from these two times, whose squares are still floats.
_NEAR_ZERO = 1e-140, 1e-100


def shape_at(model: Declaration, free: Array, unit: Array) -> Shape:
    """The shape parameters at free coordinates, which lie along the last axis. `unit` may be given by parameter."""
    parameters = enumerate(model.parameters.items())
    return {
        name: parameter.constrain(free[..., index], _unit_of(name, unit)) for index, (name, parameter) in parameters
    }


def _unit_of(name: str, unit: Array) -> Array:
    return unit[name] if isinstance(unit, dict) else unit


def free_coordinates(model: Declaration, shape: Shape, unit: Array) -> Array:
    free = [parameter.unconstrain(shape[name], _unit_of(name, unit)) for name, parameter in model.parameters.items()]
    return jnp.stack(free, axis=-1) if free else jnp.zeros(0)


def log_curve(model: Declaration, t: Array, shape: Shape) -> Array:
    """log G(t), for t > 0."""
    return model.log_curve(t, **shape) if model.log_curve else log_forms.log_curve(model.curve, t, shape)


def log_survival(model: Declaration, t: Array, shape: Shape) -> Array:
    """log(1 - G(t)), for t > 0 and a finite model."""
    if model.log_survival:
        return model.log_survival(t, **shape)
    return log_forms.log_survival(model.curve, t, shape)


def log_density(model: Declaration, t: Array, shape: Shape) -> Array:
    """log G'(t), for t > 0."""
    if model.log_density is None:
        return log_forms.log_density(model.curve, t, shape)
    return model.log_density(*(model.statistics(t) if model.statistics else (t,)), **shape)


def log_density_from_zero(model: Declaration, t: Array, shape: Shape) -> Array:
    """log G'(t), with its limit at t = 0, where a formula may give 0 times infinity."""
    fixed = lax.stop_gradient(shape)
    at_zero, nearer, near = jax.vmap(lambda u: log_density(model, u, fixed))(jnp.array([0, *_NEAR_ZERO]))
    infinite_limit = jnp.where(nearer > near, jnp.inf, -jnp.inf)
    limit = jnp.where(jnp.abs(nearer - near) < _SAME_LOG_DENSITY, nearer, infinite_limit)
    use_limit = (t == 0) & ~jnp.isfinite(at_zero)
    return jnp.where(use_limit, limit, log_density(model, jnp.where(use_limit, 1.0, t), shape))


@functools.partial(jax.custom_jvp, nondiff_argnums=(0,))
def growth(model: Declaration, t: Array, shape: Shape) -> Array:
    """G(t) for t >= 0. Its derivative in t is the declared density, exact where G has rounded to 1."""
    return _plain_growth(model, t, shape)


def _plain_growth(model: Declaration, t: Array, shape: Shape) -> Array:
    inside = (t > 0) & (t < jnp.inf)
    at_infinity = 1.0 if model.finite else jnp.inf
    outside = jnp.where(t == 0, 0.0, jnp.where(t > 0, at_infinity, jnp.nan))
    return jnp.where(inside, model.curve(jnp.where(inside, t, 1.0), **shape), outside)


def _growth_jvp(model: Declaration, primals: Any, tangents: Any) -> tuple[Array, Array]:
    (t, shape), (dt, dshape) = primals, tangents
    value = growth(model, t, shape)
    change = jnp.zeros_like(value)
    if moving := {name: tangent for name, tangent in dshape.items() if not isinstance(tangent, SymbolicZero)}:
        values = {name: shape[name] for name in moving}
        change += jax.jvp(lambda v: _plain_growth(model, t, shape | v), (values,), (moving,))[1]
    if not isinstance(dt, SymbolicZero):
        endless = t == jnp.inf
        # Kept finite, so that a time pinned at 0 contributes 0 where the density is infinite.
        log_slope = at_most(log_density_from_zero(model, jnp.where(endless, 1.0, t), shape), _LOG_LARGEST / 2)
        change += jnp.where(endless, 0.0, jnp.exp(log_slope)) * dt
    return value, change


growth.defjvp(_growth_jvp, symbolic_zeros=True)


def log_tails(model: Declaration, t: Array, shape: Shape, ordinary: Array = 1.0) -> tuple[Array, Array]:
    """log G(t) and log(1 - G(t)) for t >= 0. The second is a placeholder for an unbounded model.

    `ordinary` is a time at which the forms are finite, evaluated in place of 0.
    """
    started = t > 0
    t = jnp.where(started, t, lax.stop_gradient(ordinary))
    below = log_curve(model, t, shape)
    above = log_survival(model, t, shape) if model.finite else jnp.zeros_like(below)
    return jnp.where(started, below, -jnp.inf), jnp.where(started, above, 0.0)


def _log_difference(finite: bool, start: tuple[Array, Array], stop: tuple[Array, Array]) -> Array:
    """log(G(stop) - G(start)) from the `log_tails` at both ends, using the tail that keeps its digits."""
    larger, smaller = stop[0], start[0]
    if finite:
        upper = start[0] > _LOG_HALF
        larger, smaller = jnp.where(upper, start[1], larger), jnp.where(upper, stop[1], smaller)
    empty = larger <= smaller
    gap = jnp.where(empty, 1.0, at_most(larger - smaller, _LOG_LARGEST))
    return jnp.where(empty, -jnp.inf, larger + log_rise(gap))


def log_increment(model: Declaration, start: Array, stop: Array, shape: Shape) -> Array:
    """log(G(stop) - G(start))."""
    before = log_tails(model, start, shape, jnp.where(stop > 0, stop, 1.0))
    return _log_difference(model.finite, before, log_tails(model, stop, shape))


def log_steps(finite: bool, below: Array, above: Array) -> Array:
    """The log of G's rise to each time from the one before, or from 0, given the `log_tails` at those times."""
    before = (jnp.append(-jnp.inf, below[:-1]), jnp.append(0.0, above[:-1]))
    return _log_difference(finite, before, (below, above))


def first_time(reached: Callable[[Array], Array], like: Array) -> Array:
    """The time from which `reached` is true, elementwise, by halving in log t over all of float64."""
    least = jnp.full_like(like, -_LOG_LARGEST)
    before, width = halve(lambda log_t: ~reached(jnp.exp(log_t)), least, 2 * _LOG_LARGEST, _HALVINGS)
    log_time = before + width / 2
    return jnp.where(log_time > _LOG_LARGEST - 1, jnp.inf, jnp.exp(log_time))
