"""The search for one policy: survey, descend, solve the conditions, and say how it ended."""

import itertools
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ...numerics.arrays import tree_where
from ...numerics.roots import implicit_root, no_slope_where
from ...runtime.arrays import Array, Flag, Value, Vector
from ...runtime.threads import traced_without_a_mesh
from ..search import general_search
from ..search.problem import Problem
from . import conditions
from .conditions import Point, Units
from .descent import End, Schedule, Survey, descend, is_apart, survey
from .landscape import Landscape, cost_and_margins
from .rules import Rules, has_release_time, size_of

# A rough descent is mostly near enough for Newton's method. If not, as beside a kink, each attempt presses on.
_ATTEMPTS = Schedule(
    first=np.array([1e-2, 2e-4, 1e-7, 1e-9]),
    last=np.array([2e-4, 4e-6, 1e-7, 1e-9]),
    patience=np.array([1, 10, 1e5, 1e5]),
)
# Costs that differ by less than this share differ by rounding.
_ROUNDING = 1e-10
# Such a share of how the cost varies is no reason to prefer a point of the survey.
_SLIGHT = 1e-6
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
        vectors = (packed[..., start:stop] for start, stop in itertools.pairwise(edges))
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
        return self._answer(problem) if self.is_traced else traced_without_a_mesh(PolicySearch._answer, self, problem)

    def _answer(self, problem: Problem) -> Array:
        problem, low, size = problem.ready(), jnp.asarray(self.low), size_of(self.rules.decisions)
        low = low.at[0].set(problem.earliest) if has_release_time(self.rules.decisions) else low
        # A traced value that the user's functions read from outside becomes an input like the others.
        evaluate, outside = jax.closure_convert(lambda x, posed: cost_and_margins(posed, self.rules, x), low, problem)
        # Under jit it is traced once, for all its uses.
        landscape = Landscape(jax.jit(evaluate), (problem, *outside), low, jnp.asarray(self.high))

        def search(inputs: tuple[Any, ...]) -> tuple[Array, Any]:
            return _search(Landscape(landscape.evaluate, *inputs[:3]), *inputs[3:])

        def residual(unknowns: Array, notes: Any, inputs: tuple[Any, ...]) -> Array:
            return conditions.residual(Landscape(landscape.evaluate, *inputs[:3]), notes[0], notes[1], unknowns)

        inputs = *landscape[1:], self.starts, self._best_time(problem)
        unknowns, (_, holds, ending, runs_away) = implicit_root(search, residual, inputs)
        x, prices, bound_prices = unknowns[:size], unknowns[size : -2 * size], unknowns[-size:]
        cost, margins = landscape(x)
        x = jnp.where(runs_away, jnp.inf, x)
        packed = jnp.concatenate([jnp.stack([cost, ending]), x, bound_prices, prices, margins])
        return no_slope_where((ending != Ending.OPTIMAL) | holds.jumps.any(), packed)

    def _best_time(self, problem: Problem) -> Vector | None:
        """For a release time alone, the search of `sg.optimal_release` sees jumps that a survey would step over."""
        if self.rules.decisions[1:] or self.is_traced or not has_release_time(self.rules.decisions):
            return None
        return jnp.nan_to_num(general_search.search(lax.stop_gradient(problem))[0])[None]


class _Local(NamedTuple):
    """The outcome from one start, after so many `attempts`. At a minimum, its `end` is the exact `point`."""

    attempts: Value
    end: End
    point: Point
    units: Units
    is_minimum: Flag


def _from_start(landscape: Landscape, start: End, blank: _Local) -> _Local:
    def attempt(last: _Local) -> _Local:
        end = descend(landscape, last.end, Schedule(*(jnp.asarray(values)[last.attempts] for values in _ATTEMPTS)))
        point, units, is_minimum = conditions.solved(landscape, end, is_careful=last.attempts > 0)
        end = tree_where(is_minimum, End(point.x, landscape(point.x)[0], 0.0, point.prices), end)
        # A descent may leave a narrow dip while its barrier is still high.
        is_no_worse = (end.shortfall == 0) & (end.cost <= start.cost + _SLIGHT * units.cost)
        has_strayed = (start.shortfall == 0) & ~is_no_worse & (is_minimum | (last.attempts > 0))
        return _Local(last.attempts + 1, tree_where(has_strayed, start, end), point, units, is_minimum & ~has_strayed)

    def is_worth_another(last: _Local) -> Flag:
        has_hope = (last.attempts < 2) | (last.end.shortfall == 0)
        return ~last.is_minimum & has_hope & (last.attempts < len(_ATTEMPTS.first))

    return lax.while_loop(is_worth_another, attempt, blank._replace(end=start))


def _best_local(landscape: Landscape, found: Survey, starts: Array) -> _Local:
    """From the most promising points in turn, but for those that lead straight down to the best so far."""
    _, margins = jax.eval_shape(lambda: landscape(landscape.low))
    nowhere = End(found.points[0], jnp.inf, jnp.inf, jnp.zeros(margins.shape))
    shapes = jax.eval_shape(lambda: conditions.solved(landscape, nowhere, is_careful=False))
    blank = _Local(0, nowhere, *jax.tree.map(jnp.zeros_like, shapes))

    def next_start(merits: Array, best: End) -> Array:
        def pass_over(state: tuple[Array, Flag]) -> tuple[Array, Flag]:
            is_new = is_apart(landscape, found.points[jnp.argmin(state[0])], best)
            return jnp.where(is_new, state[0], _without_least(state[0])), is_new

        return lax.while_loop(lambda state: ~state[1] & (state[0].min() < jnp.inf), pass_over, (merits, False))[0]

    def from_next(state: tuple[Value, Value, _Local]) -> tuple[Value, Value, _Local]:
        done, merits, best = state
        at = jnp.argmin(merits)
        start = End(found.points[at], found.costs[at], found.shortfalls[at], nowhere.prices)
        local = _from_start(landscape, start, blank)
        # Of two that cost the same, one may have been proved.
        leeway = _SLIGHT * local.units.cost * (1.0 * local.is_minimum - best.is_minimum)
        is_cheaper = (local.end.shortfall == best.end.shortfall) & (local.end.cost < best.end.cost + leeway)
        best = tree_where((local.end.shortfall < best.end.shortfall) | is_cheaper, local, best)
        return done + 1, next_start(_without_least(merits), best.end), best

    first = 0, jnp.where(found.undefined.any(), jnp.inf, found.merits), blank
    return lax.while_loop(lambda state: (state[0] < starts) & (state[1].min() < jnp.inf), from_next, first)[2]


def _without_least(merits: Array) -> Array:
    """Points with the very same merit lie on one plain, and go together."""
    return jnp.where(merits == merits.min(), jnp.inf, merits)


def _search(landscape: Landscape, starts: Array, suggested: Vector | None) -> tuple[Array, tuple[Any, ...]]:
    found = survey(landscape, suggested)
    last = _best_local(landscape, found, starts)
    cost = jnp.where(last.end.shortfall == 0, last.end.cost, jnp.inf)
    runs_away = _runaways(landscape, last.end.x, cost) & (cost < jnp.inf)
    endings = {
        Ending.UNDEFINED: found.undefined.any(),
        Ending.INFEASIBLE: ~(cost < jnp.inf),
        Ending.UNBOUNDED: runs_away.any(),
        Ending.OPTIMAL: last.is_minimum,
    }
    ending = jnp.select(list(endings.values()), list(map(float, endings)), float(Ending.UNPROVEN))
    x = jnp.where(found.undefined.any(), found.points[jnp.argmax(found.undefined)], last.end.x)
    return jnp.concatenate([x, *last.point[1:4]]), (last.units, last.point.holds, ending, runs_away)


def _runaways(landscape: Landscape, x: Vector, cost: Array) -> Array:
    """The decisions without an upper bound that would cost no more far out, alone or all together."""
    is_open = (landscape.high == jnp.inf) & (x > landscape.low)
    moved = jnp.vstack([jnp.diag(is_open), is_open])
    costs, margins = landscape.at_each(jnp.where(moved, landscape.low + _FAR_OUT * (x - landscape.low), x))
    no_dearer = (costs <= cost + _ROUNDING * jnp.abs(cost)) & jnp.all(margins >= 0, axis=1)
    return is_open & (jnp.where(no_dearer[:-1].any(), no_dearer[:-1], no_dearer[-1]) | (x > _RUN_AWAY))
