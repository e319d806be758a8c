"""The best release time, and how it moves with the inputs.

A search is never differentiated. It reports what holds the optimum in place, which gives an equation r(t, inputs) = 0:

    at a stationary point   r = E'(t)
    on the floor            r = R(mission, t) - the least reliability
    at a bound              r = t - earliest, or t - latest
    at a kink               r = E(t + h) - E(t - h), for a tiny h

By the implicit function theorem, dt = -(dr / d inputs) / (dr / dt); see `numerics.roots`. The least cost is then E
at that t, which autodiff follows as it does any other function.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Float

from ...numerics.roots import implicit_root, nan_where, no_slope_where
from ...runtime.arrays import Array, Flag, Scalar, Value, namespace
from ..pricing import pricing_of
from . import general_search
from .problem import OptimumKind, Problem, margin, objective, value_and_slope

_NO_OPTIMUM = np.array([OptimumKind.INFEASIBLE, OptimumKind.UNBOUNDED, OptimumKind.NOT_A_NUMBER])


class Optimum(NamedTuple):
    """The answer to a Problem, or to a grid of them.

    time, cost: the best time and E there; NaN if no time is best.
    kind: the number of an OptimumKind.

    Packed, these fields lie in order along the last axis. Stored plans hold that form.
    """

    time: Value
    cost: Value
    kind: Value

    @classmethod
    def unpack(cls, packed: Float[Array, "... 3"]) -> "Optimum":
        xp = namespace(packed)
        return cls(*xp.moveaxis(xp.asarray(packed), -1, 0))


def least_cost(problem: Problem) -> Float[Array, " 3"]:
    """The packed Optimum."""
    problem = problem.ready()
    time, kind = implicit_root(search, _residual, problem)
    time_and_cost = jnp.stack([time, objective(problem, time)])
    time_and_cost = nan_where(_has_no_optimum(kind), time_and_cost)
    # Autodiff cannot see what moves a jump, and would say that nothing does.
    time_and_cost = no_slope_where(kind == OptimumKind.JUMP, time_and_cost)
    return jnp.append(time_and_cost, kind)


def search(problem: Problem) -> tuple[Scalar, Array]:
    """The best time and its OptimumKind, for a problem that is ready."""
    return pricing_of(problem.cost).search(problem)


def _has_no_optimum(kind: Array) -> Flag:
    return jnp.any(kind == _NO_OPTIMUM)


def _residual(t: Scalar, kind: Array, problem: Problem) -> Scalar:
    """r(t, inputs), for this kind of optimum."""
    at_a_bound = (kind == OptimumKind.EARLIEST) | _has_no_optimum(kind)
    bound = problem.earliest
    if problem.latest is not None:
        at_a_bound |= kind == OptimumKind.LATEST
        bound = jnp.where(kind == OptimumKind.LATEST, problem.latest, bound)

    # At a bound the other residuals are unused, and get a time of their own at which their derivatives are finite.
    inside = jnp.where(at_a_bound, lax.stop_gradient(t) + 1, t)
    floor_margin = margin(problem, inside)
    _, slope = value_and_slope(problem, inside)
    residual = jnp.where(kind == OptimumKind.FLOOR, floor_margin, slope)
    if not pricing_of(problem.cost).is_smooth:
        # A kink is where the smooth pieces on its two sides meet.
        h = general_search.BESIDE * lax.stop_gradient(inside)
        difference = objective(problem, inside + h) - objective(problem, inside - h)
        residual = jnp.where(kind == OptimumKind.KINK, difference, residual)
    return jnp.where(at_a_bound, t - bound, residual)


class ReleaseSearch(NamedTuple):
    """`least_cost`, as a Search."""

    def __call__(self, problem: Problem) -> Array:
        return least_cost(problem)

    def needs_each_scenario(self, problem: Problem) -> bool:
        return not pricing_of(problem.cost).is_linear or problem.floor is not None or problem.risk is not None

    @property
    def is_long(self) -> bool:
        return False

    @property
    def is_traced(self) -> bool:
        return False


RELEASE = ReleaseSearch()
