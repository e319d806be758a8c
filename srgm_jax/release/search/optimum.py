"""The best time, and how it moves with the inputs.

A search is never differentiated. It reports what holds the optimum in place, which gives an equation r(t, inputs) = 0,
and by the implicit function theorem dt = -(dr / d inputs) / (dr / dt).
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax

from ...numerics.implicit import implicit_root, nan_where, no_slope_where
from ...runtime.tracers import Array
from ..costs.papers import Cost
from . import general_search, smooth_search
from .problem import OptimumKind, Problem, margin, objective, value_and_slope

_NO_OPTIMUM = np.array([OptimumKind.INFEASIBLE, OptimumKind.UNBOUNDED, OptimumKind.NOT_A_NUMBER])


class Optimum(NamedTuple):
    time: float
    cost: float
    kind: OptimumKind

    @classmethod
    def unpack(cls, packed: Array) -> "Optimum":
        time, cost, kind = np.asarray(packed)
        return cls(time, cost, OptimumKind(int(kind)))


def least_cost(problem: Problem) -> Array:
    """The best time, its cost and its OptimumKind, as one array. The first two are NaN if no time is best."""
    problem, smooth = problem.ready(), isinstance(problem.cost, Cost)
    time, kind = implicit_root(smooth_search.search if smooth else general_search.search, _residual, problem)
    answer = nan_where(_has_no_optimum(kind), jnp.stack([time, objective(problem, time)]))
    # Autodiff cannot see what moves a jump, and would say that nothing does.
    return jnp.append(no_slope_where(kind == OptimumKind.JUMP, answer), kind)


def _has_no_optimum(kind: Array) -> Array:
    return jnp.any(kind == _NO_OPTIMUM)


def _residual(t: Array, kind: Array, problem: Problem) -> Array:
    # The branches not taken get a time of their own, where their derivatives are finite.
    pinned = (kind == OptimumKind.EARLIEST) | _has_no_optimum(kind)
    bound = problem.earliest
    if problem.latest is not None:
        pinned |= kind == OptimumKind.LATEST
        bound = jnp.where(kind == OptimumKind.LATEST, problem.latest, bound)
    inside = jnp.where(pinned, lax.stop_gradient(t) + 1, t)
    free = jnp.where(kind == OptimumKind.FLOOR, margin(problem, inside), value_and_slope(problem, inside)[1])
    if not isinstance(problem.cost, Cost):
        # A kink is where the smooth pieces on its two sides meet.
        beside = general_search.BESIDE * lax.stop_gradient(inside)
        meeting = objective(problem, inside + beside) - objective(problem, inside - beside)
        free = jnp.where(kind == OptimumKind.KINK, meeting, free)
    return jnp.where(pinned, t - bound, free)
