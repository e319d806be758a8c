"""The search for one policy: survey, descend, solve the conditions, and say how it ended. None of it is differentiated."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ...numerics.roots import implicit_root, no_slope_where
from ...runtime.arrays import Array, Flag, Value, Vector
from ..search.problem import Problem
from . import conditions
from .conditions import Holds, Point, Units
from .descent import End, Schedule, Survey, best_descent, survey
from .landscape import Landscape, cost_and_margins
from .rules import Rules, has_release_time, size_of

# The first attempt is from every start. If it ends at no minimum, as beside a kink, the others press on from its best.
_ATTEMPTS = Schedule(first=np.array([1e-2, 1e-7, 1e-9]), last=np.array([4e-6, 1e-7, 1e-9]), patience=np.array([3, 1e5, 1e5]))
# Costs that differ by less than this share differ by rounding.
_ROUNDING = 1e-10
# Without an upper bound, the cost is tried so many times further out; and a decision past the second has run away.
_FAR_OUT, _RUN_AWAY = 1e6, 1e30


class Ending(IntEnum):
    """Stored policies hold these numbers."""

    OPTIMAL = 0  # the conditions for a minimum hold
    UNPROVEN = 1  # the cheapest feasible policy that was found, at which they do not
    INFEASIBLE = 2  # no policy that was tried meets the constraints at a finite cost
    UNBOUNDED = 3  # the cost falls for ever, or levels off
    UNDEFINED = 4  # it is NaN for an allowed policy


class Answer(NamedTuple):
    """Packed, these fields lie in order along the last axis. Stored policies hold that form.

    x: without a best policy, the one that shows why: the nearest miss, or one at which the cost is NaN. A decision
        that runs away is infinite.
    bound_prices: negative for an upper bound.
    """

    cost: Value
    ending: Value
    x: Value
    bound_prices: Value
    prices: Value
    margins: Value

    @classmethod
    def unpack(cls, packed: Array, size: int) -> "Answer":
        count = (packed.shape[-1] - 2) // 2 - size
        edges = np.cumsum([2, size, size, count, count])
        vectors = (packed[..., start:stop] for start, stop in zip(edges, edges[1:], strict=False))
        return cls(packed[..., 0][()], packed[..., 1][()], *vectors)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class PolicySearch:
    """A Search within these flat bounds, from at most so many `starts`. A release time's are the problem's own."""

    low: Vector
    high: Vector
    starts: Value
    rules: Rules = field(metadata={"static": True})

    is_long = True

    @property
    def is_traced(self) -> bool:
        return self.rules.is_traced

    def needs_each_scenario(self, problem: Problem) -> bool:
        return True

    def __call__(self, problem: Problem) -> Array:
        """The packed Answer."""
        problem, low, size = problem.ready(), jnp.asarray(self.low), size_of(self.rules.decisions)
        low = low.at[0].set(problem.earliest) if has_release_time(self.rules.decisions) else low
        # A traced value that the user's functions read from outside becomes an input like the others.
        evaluate, outside = jax.closure_convert(lambda x, posed: cost_and_margins(posed, self.rules, x), low, problem)
        # Under jit it is traced once, for all its uses.
        landscape = Landscape(jax.jit(evaluate), (problem, *outside), low, jnp.asarray(self.high))

        def search(inputs: tuple[Any, ...]) -> tuple[Array, Any]:
            return _search(Landscape(landscape.evaluate, *inputs[:3]), inputs[3])

        def residual(unknowns: Array, notes: Any, inputs: tuple[Any, ...]) -> Array:
            return conditions.residual(Landscape(landscape.evaluate, *inputs[:3]), *notes[:2], unknowns)

        unknowns, (_, holds, ending, runs_away) = implicit_root(search, residual, (*landscape[1:], self.starts))
        x, prices, bound_prices = unknowns[:size], unknowns[size : -2 * size], unknowns[-size:]
        cost, margins = landscape(x)
        x = jnp.where(runs_away, jnp.inf, x)
        packed = jnp.concatenate([jnp.stack([cost, ending]), x, bound_prices, prices, margins])
        return no_slope_where((ending != Ending.OPTIMAL) | holds.jumps.any(), packed)


class _Attempt(NamedTuple):
    number: Value
    end: End
    point: Point
    units: Units
    is_minimum: Flag


def _search(landscape: Landscape, starts: Array) -> tuple[Array, tuple[Units, Holds, Array, Array]]:
    found = survey(landscape)

    def attempt(number: Array, best: End) -> _Attempt:
        schedule = Schedule(*(jnp.asarray(values)[number] for values in _ATTEMPTS))
        end = best_descent(landscape, found, jnp.where(number == 0, starts, 0).astype(int), schedule, best)
        return _Attempt(number + 1, end, *conditions.solved(landscape, end))

    def is_worth_another(last: _Attempt) -> Flag:
        has_hope = (last.number == 0) | (last.end.shortfall == 0)
        return ~last.is_minimum & has_hope & ~found.undefined.any() & (last.number < len(_ATTEMPTS.first))

    cost, margins = jax.eval_shape(lambda: landscape(landscape.low))
    nowhere = End(found.points[0], jnp.full(cost.shape, jnp.inf), jnp.full(cost.shape, jnp.inf), jnp.zeros(margins.shape))
    blank = jax.tree.map(jnp.zeros_like, jax.eval_shape(lambda: conditions.solved(landscape, nowhere)))
    last = lax.while_loop(is_worth_another, lambda last: attempt(last.number, last.end), _Attempt(0, nowhere, *blank))
    point, ending, runs_away = _verdict(landscape, found, last)
    return jnp.concatenate(point[:4]), (last.units, point.holds, ending, runs_away)


def _verdict(landscape: Landscape, found: Survey, last: _Attempt) -> tuple[Point, Array, Array]:
    """The policy to report, its Ending, and which of its decisions run away."""
    surveyed = jnp.where(found.shortfalls == 0, found.costs, jnp.inf)
    is_feasible = last.is_minimum | (last.end.shortfall == 0)
    cost = jnp.where(is_feasible, landscape(last.point.x)[0], jnp.inf)
    # A descent may leave a narrow dip while its barrier is still high.
    is_bettered = jnp.min(surveyed) < cost - _ROUNDING * jnp.abs(jnp.min(surveyed)) - 1e-6 * last.units.cost * is_feasible
    x, cost = jnp.where(is_bettered, found.points[jnp.argmin(surveyed)], last.point.x), jnp.minimum(cost, surveyed.min())

    runs_away = _runaways(landscape, x, cost) & (cost < jnp.inf) & ~found.undefined.any()
    endings = {
        Ending.UNDEFINED: found.undefined.any(),
        Ending.INFEASIBLE: ~(cost < jnp.inf),
        Ending.UNBOUNDED: runs_away.any(),
        Ending.OPTIMAL: last.is_minimum & ~is_bettered,
    }
    ending = jnp.select(list(endings.values()), list(map(float, endings)), float(Ending.UNPROVEN))
    x = jnp.where(found.undefined.any(), found.points[jnp.argmax(found.undefined)], x)
    return last.point._replace(x=x), ending, runs_away


def _runaways(landscape: Landscape, x: Vector, cost: Array) -> Array:
    """The decisions without an upper bound that would cost no more far out, alone or all together."""
    is_open = (landscape.high == jnp.inf) & (x > landscape.low)
    moved = jnp.vstack([jnp.diag(is_open), is_open])
    costs, margins = lax.map(landscape, jnp.where(moved, landscape.low + _FAR_OUT * (x - landscape.low), x))
    no_dearer = (costs <= cost + _ROUNDING * jnp.abs(cost)) & jnp.all(margins >= 0, axis=1)
    return is_open & (jnp.where(no_dearer[:-1].any(), no_dearer[:-1], no_dearer[-1]) | (x > _RUN_AWAY))
