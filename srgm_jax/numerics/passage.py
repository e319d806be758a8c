"""The time to pass a chain of exponential phases, in units where the time asked about is 1.

Its Laplace transforms are short products, and Talbot's contour inverts those to about 1e-13 with no special case for
equal rates. The contour is that of Trefethen, Weideman and Schmelzer (2006). The first two derivatives are products
too, and are inverted as such: autodiff would go round the contour again for each parameter.
"""

import functools
import itertools
from collections.abc import Callable
from typing import Literal, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ..runtime.arrays import Array, Value

Quantity = Literal["curve", "survival", "density"]

# The trapezoid rule on that contour, with its published constants. Its halves are conjugate, so one is enough.
_POINTS = 32
_ANGLES = (np.arange(_POINTS // 2) + 0.5) * 2 * np.pi / _POINTS
_NODES = _POINTS * (0.5017 * _ANGLES / np.tan(0.6407 * _ANGLES) - 0.6122 + 0.2645j * _ANGLES)
_TANGENTS = 0.5017 / np.tan(0.6407 * _ANGLES) - 0.5017 * 0.6407 * _ANGLES / np.sin(0.6407 * _ANGLES) ** 2 + 0.2645j
_WEIGHTS = -2j * np.exp(_NODES) * _TANGENTS


class _Complex(NamedTuple):
    """XLA vectorises loops over real arrays, and not over complex ones."""

    real: Value
    imag: Value

    def times(self, other: "_Complex") -> "_Complex":
        (a, b), (c, d) = self, other
        return _Complex(a * c - b * d, a * d + b * c)

    def reciprocal(self) -> "_Complex":
        scale = 1 / (self.real**2 + self.imag**2)
        return _Complex(self.real * scale, -self.imag * scale)

    def real_products(self, other: "_Complex") -> Array:
        """Of each row with each row of `other`."""
        return self.real[:, None] * other.real - self.imag[:, None] * other.imag


class _Terms(NamedTuple):
    """What one node adds to a quantity's slope in each start and in each log rate, with a row for each phase."""

    by_start: Value
    from_start: _Complex
    from_rate: _Complex
    # What differentiating in a phase's log rate multiplies a transform by, if it passes through that phase.
    lag: _Complex


@functools.partial(jax.custom_jvp, nondiff_argnums=(0,))
def passage(quantity: Quantity, log_rates: Array, starts: Array, shift: Array) -> Array:
    """The quantity times exp(shift), for each column of log rates and of chances of starting in each phase.

    The shift only keeps digits, and counts as a constant in derivatives.
    """
    return jnp.sum(starts * _inverted(lambda node: node.by_start, quantity, log_rates, starts, shift), axis=0)


@passage.defjvp
def _passage_jvp(quantity: Quantity, primals: tuple[Array, ...], tangents: tuple[Array, ...]) -> tuple[Array, Array]:
    by_rate, by_start = _gradient(quantity, *primals)
    return jnp.sum(primals[1] * by_start, axis=0), jnp.sum(by_rate * tangents[0] + by_start * tangents[1], axis=0)


@functools.partial(jax.custom_jvp, nondiff_argnums=(0,))
def _gradient(quantity: Quantity, log_rates: Value, starts: Value, shift: Value) -> tuple[Value, Value]:
    return _inverted(lambda node: (node.from_rate.real, node.by_start), quantity, log_rates, starts, shift)


@_gradient.defjvp
def _gradient_jvp(quantity: Quantity, primals: tuple[Array, ...], tangents: tuple[Array, ...]) -> tuple[Value, Value]:
    def wanted(node: _Terms) -> tuple[Array, ...]:
        pairs = node.from_rate.real_products(node.lag), node.from_start.real_products(node.lag)
        return node.from_rate.real, node.by_start, *pairs

    by_rate, by_start, rate_pairs, mixed_pairs = _inverted(wanted, quantity, *primals)
    rate_steps, start_steps, _ = tangents

    # The Hessian's blocks. The products hold for pairs of phases i <= j, and symmetry gives the other half.
    same = np.eye(len(by_rate))[..., None]
    in_order = np.cumsum(same, axis=1)
    half = in_order * rate_pairs
    mixed = in_order * mixed_pairs
    both_rates = half + half.swapaxes(0, 1) - same * by_rate
    return (by_rate, by_start), (
        jnp.sum(both_rates * rate_steps[:, None] + mixed * start_steps[:, None], axis=0),
        jnp.sum(mixed * rate_steps, axis=1),
    )


def _inverted(wanted: Callable[[_Terms], Value], quantity: Quantity, log_rates: Array, *others: Array) -> Value:
    """The sum round the contour of what is `wanted` of each node."""
    rates = jnp.exp(log_rates)

    @functools.partial(jax.jit, inline=True)
    def at(node: Value) -> Value:
        return wanted(_terms(quantity, _Complex(*node[:2]), _Complex(*node[2:]), rates, *others))

    contour = np.column_stack([_NODES.real, _NODES.imag, _WEIGHTS.real, _WEIGHTS.imag])
    nothing = jax.tree.map(jnp.zeros_like, at.eval_shape(contour[0]))
    return lax.scan(lambda total, node: (jax.tree.map(jnp.add, total, at(node)), None), nothing, contour, unroll=2)[0]


def _terms(quantity: Quantity, node: _Complex, weight: _Complex, rates: Array, starts: Array, shift: Array) -> _Terms:
    """The transforms at one node s of the contour, times its weight.

    With the rates r, the time from the start of phase i to the end of the chain has the transforms

        density: product over j >= i of r_j / (s + r_j)        curve: the same, divided by s

    Differentiating in log r_j multiplies either by s / (s + r_j), for each j >= i.
    """
    s = _Complex(node.real - shift, node.imag)
    staying = _Complex(node.real + (rates - shift), node.imag).reciprocal()  # 1 / (s + r)
    leaving = list(map(_Complex, rates * staying.real, rates * staying.imag))  # r / (s + r)

    factor = weight if quantity == "density" else weight.times(s.reciprocal())
    if quantity == "survival":
        # Its derivatives are those of the curve, negated.
        factor = _Complex(-factor.real, -factor.imag)

    # The products are built up from the last phase, and then put in the phases' order, without the bare factor.
    products = list(itertools.accumulate(reversed(leaving), _Complex.times, initial=factor))[:0:-1]
    from_start = _Complex(*map(jnp.stack, zip(*products, strict=True)))
    # A phase is passed by the faults that start in it or before it.
    running_sums = (list(itertools.accumulate(starts * part)) for part in from_start)
    through_phase = _Complex(*map(jnp.stack, running_sums))

    by_start = _survivals(weight.times(staying), leaving) if quantity == "survival" else from_start.real
    lag = s.times(staying)
    return _Terms(by_start, from_start, lag.times(through_phase), lag)


def _survivals(stays: _Complex, leaving: list[_Complex]) -> Array:
    """One less the curve would cancel, so this adds up the chances of being in each phase, from the last one back:

    S_i = 1 / (s + r_i) + r_i / (s + r_i) S_(i+1)
    """
    survivals = [_Complex(0.0, 0.0)]
    for phase in reversed(range(len(leaving))):
        later = survivals[-1].times(leaving[phase])
        survivals.append(_Complex(stays.real[phase] + later.real, stays.imag[phase] + later.imag))
    return jnp.stack([survival.real for survival in survivals[:0:-1]])
