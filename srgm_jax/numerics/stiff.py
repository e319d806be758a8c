"""One differential equation y' = rate(s, y), solved by Diffrax however stiff it becomes.

A growth curve is drawn to its limit ever more strongly as log time goes on. Diffrax's explicit methods then run out of
steps, and its implicit ones are far slower and fail too. So its loop is given another step: linearly implicit Euler
steps of several lengths, extrapolated to a length of 0. For one equation that needs no linear algebra. See Hairer and
Wanner (1996), "Solving Ordinary Differential Equations II", section IV.9.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import diffrax
import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ..runtime.arrays import Array, Scalar, Value, Vector
from .arrays import tree_where

# (s, y, args) -> y', elementwise.
Rate = Callable[[Value, Value, Any], Value]
# A step is taken in 1, 2, ... and so many parts. More would only magnify the rounding.
_ORDER = 7
_PARTS = np.arange(1.0, _ORDER + 1)
# For each step's error in y.
TOLERANCE = 1e-10
_MOST_STEPS = 767


def _weights(parts: Vector) -> Vector:
    """Lagrange's, for the value at a length of 0."""
    return np.array([math.prod(n / (n - other) for other in parts if other != n) for n in parts])


# The second leaves out the step in one part, and so is of the order below.
_WEIGHTS, _LESSER_WEIGHTS = _weights(_PARTS), np.append(0.0, _weights(_PARTS[1:]))


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Knots:
    """The solution at the end of each step. Those that were not taken have an infinite `s`, and a `y` of 0."""

    s: Value
    y: Value


class _Lanes(NamedTuple):
    """For each way to divide a step: the change so far, its first and its two latest slopes, and d rate / dy."""

    changes: Array
    first_slopes: Array
    earlier_slopes: Array
    slopes: Array
    pulls: Array


def step(rate: Rate, args: Any, s: Array, y: Array, length: Array, guess: Array) -> tuple[Value, Value, Value]:
    """The change in y over a step of this `length`, the slope at its end, and the error. `guess` is a slope."""
    # A last lane stays at the start.
    parts = np.append(_PARTS, np.inf).reshape(-1, *[1] * np.ndim(length))
    h = length / parts

    def euler(index: Array, sofar: _Lanes) -> _Lanes:
        ahead, predicted = s + jnp.minimum(index + 1, parts) * h, y + (sofar.changes + h * guess)
        rates, pulls = jax.jvp(lambda at: rate(ahead, at, args), (predicted,), (jnp.ones_like(predicted),))
        # One Newton iteration. Where the equation is stiff, this slope has the digits that the rate has lost.
        slopes = guess + (rates - guess) / (1 - h * pulls)
        first_slopes = jnp.where(index == 0, slopes, sofar.first_slopes)
        onward = _Lanes(sofar.changes + h * slopes, first_slopes, sofar.slopes, slopes, pulls)
        return tree_where(index < parts, onward, sofar)

    def extrapolated(values: Array, weights: Vector = _WEIGHTS) -> Array:
        best = values[_ORDER - 1]
        return best + jnp.sum(weights.reshape(parts[:-1].shape) * (values[:-1] - best), axis=0)

    lanes = lax.fori_loop(0, _ORDER, euler, _Lanes(*[jnp.zeros_like(h)] * len(_Lanes._fields)))
    change, slope = extrapolated(lanes.changes), extrapolated(lanes.slopes)
    # A jump of the rate in the first part or in the last shows only in the slopes. What the former costs may fade.
    early = (extrapolated(lanes.first_slopes) - lanes.first_slopes[-1]) * h[_ORDER - 1]
    early *= jnp.exp(jnp.minimum(length * lanes.pulls[0] / 2, 0))
    late = (extrapolated(lanes.earlier_slopes, _LESSER_WEIGHTS) - slope) * h[_ORDER - 1]
    return change, slope, abs(change - extrapolated(lanes.changes, _LESSER_WEIGHTS)) + abs(early) + abs(late)


class _ExtrapolatedEuler(diffrax.AbstractAdaptiveSolver):
    """Its state is the latest slope. y is a log, and an error in exp(y) that is below exp(`floor`) does not count."""

    first_slope: Scalar
    floor: Scalar

    term_structure: ClassVar[Any] = diffrax.AbstractTerm
    interpolation_cls: ClassVar[Any] = diffrax.LocalLinearInterpolation

    def order(self, terms: Any) -> int:
        return _ORDER

    def init(self, terms: Any, t0: Any, t1: Any, y0: Any, args: Any) -> Scalar:
        return self.first_slope

    def func(self, terms: Any, t0: Any, y0: Any, args: Any) -> Scalar:
        return terms.vf(t0, y0, args)

    def step(self, terms: Any, t0: Any, t1: Any, y0: Any, args: Any, solver_state: Any, made_jump: Any) -> Any:
        change, slope, error = step(terms.term.vector_field, args, t0, y0, t1 - t0, solver_state)
        error /= 1 + jnp.exp(self.floor - y0 - jnp.maximum(change, 0)) / TOLERANCE
        return y0 + change, error, {"y0": y0, "y1": y0 + change}, slope, diffrax.RESULTS.successful


def solve(rate: Rate, args: Any, start: tuple[Scalar, ...], stops: Vector, last: Scalar, highest: float) -> Knots:
    """From the `start`, which is s, y and y', by way of the `stops`, until s is the `last` or y the `highest`.

    A solution that fails ends early. It has derivatives in forward mode only.
    """
    s, y, slope = start
    control = diffrax.PIDController(rtol=0, atol=TOLERANCE, dtmin=1e-13, force_dtmin=False)
    solution = diffrax.diffeqsolve(
        diffrax.ODETerm(rate),
        _ExtrapolatedEuler(lax.stop_gradient(slope), lax.stop_gradient(y)),
        t0=s,
        t1=last,
        dt0=last - s,
        y0=y,
        args=args,
        saveat=diffrax.SaveAt(t0=True, steps=True),
        stepsize_controller=diffrax.ClipStepSizeController(control, step_ts=stops),
        event=diffrax.Event(lambda t, y, args, **_: y > highest),
        adjoint=diffrax.ForwardMode(),
        max_steps=_MOST_STEPS,
        throw=False,
    )
    return Knots(lax.stop_gradient(solution.ts), jnp.where(solution.ts < np.inf, solution.ys, 0.0))
