"""The least of a cost of which nothing is known: it may have several dips, kinks and jumps, or no least at all.

1. Look across thirty decades of waiting, for how far ahead the cost may still come down.
2. Scan that span finely, for places where the way downhill is blocked: by a rise, by the floor or by infinity.
3. Halve towards each of the cheapest such blocks, and keep the lowest point reached.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ...runtime.tracers import Array
from .problem import OptimumKind, Problem, margin, objective, value_and_slope

# Either side of a point, as a share of its time: too close for a smooth cost to bend, and far enough for rounding.
BESIDE = 1e-9
WAITS = np.append(0, 2.0 ** np.arange(-40, 60.5, 0.5))
_EVEN, _GEOMETRIC, _NEAR_BEST = np.linspace(0, 1, 513), np.geomspace(1e-12, 1, 160), np.linspace(0, 3, 160)
# A smooth dip is approached from both sides, so this is room for six.
_DESCENTS, _HALVINGS = 12, 50
# Costs that differ by less than this share differ by rounding.
_ROUNDING = 1e-10
# A formula may give 0 / 0 this soon after time 0, as a share of the span, and be sound from then on.
_AT_THE_START = 1e-7


class _Points(NamedTuple):
    """The cost and its slope at some times."""

    time: Array
    cost: Array
    slope: Array
    meets_floor: Array

    @property
    def allowed(self) -> Array:
        return self.meets_floor & jnp.isfinite(self.cost)


class _Survey(NamedTuple):
    """As waits from the earliest time: the cheapest one seen, and the `reach` that needs scanning.

    `final` is the cost that endless testing tends to, if that is lower than the cost at first; otherwise infinite.
    """

    cheapest: Array
    reach: Array
    final: Array


def search(problem: Problem) -> tuple[Array, Array]:
    """The best time, and the OptimumKind that holds it. For NOT_A_NUMBER, the first time at which that was seen."""
    latest = jnp.inf if problem.latest is None else problem.latest
    survey = _survey(problem, latest)
    near_best = jnp.minimum(survey.cheapest * _NEAR_BEST, survey.reach)
    waits = jnp.sort(jnp.concatenate([survey.reach * _EVEN, survey.reach * _GEOMETRIC, near_best]))
    times = jnp.where(waits < latest - problem.earliest, problem.earliest + waits, latest)
    scan = _evaluate(problem, times)

    starts, blocks, promising = _blocked_descents(scan)

    def descend(index: Array, found: Array) -> Array:
        start = jax.tree.map(lambda values: values[index], starts)
        return found.at[index].set(jnp.stack(_descend(problem, start, blocks[index])))

    # The real descents come first, and there are seldom more than two.
    bottoms, bottom_costs = lax.fori_loop(0, promising.sum(), descend, jnp.zeros((_DESCENTS, 2))).T
    candidates = jnp.concatenate([times[:1], times[-1:], bottoms])
    costs = jnp.concatenate([scan.cost[:1], scan.cost[-1:], bottom_costs])
    usable = jnp.concatenate([scan.allowed[:1], scan.allowed[-1:] & (latest < jnp.inf), promising])
    costs = jnp.where(usable, costs, jnp.inf)
    least = jnp.min(costs)
    # Of times that cost the same, the first.
    time = jnp.min(jnp.where(costs == least, candidates, jnp.inf))

    undefined = jnp.isnan(scan.cost) | (jnp.isfinite(scan.cost) & jnp.isnan(scan.slope))
    undefined &= scan.meets_floor & (times > _AT_THE_START * times[-1])
    ever_falling = (survey.final < jnp.inf) & (survey.final <= least + _ROUNDING * jnp.abs(least))
    bottomless = scan.meets_floor & (scan.cost == -jnp.inf)
    reasons = {
        OptimumKind.NOT_A_NUMBER: undefined.any() | (bottomless.any() & ~ever_falling),
        OptimumKind.UNBOUNDED: ever_falling,
        OptimumKind.INFEASIBLE: least == jnp.inf,
        OptimumKind.EARLIEST: time == problem.earliest,
        OptimumKind.LATEST: time == latest,
    }
    kind = jnp.select(list(reasons.values()), list(map(int, reasons)), _what_blocks(problem, time))
    time = jnp.where(kind == OptimumKind.NOT_A_NUMBER, times[jnp.argmax(undefined | bottomless)], time)
    return time, kind


def _point_at(problem: Problem, t: Array) -> _Points:
    cost, slope = value_and_slope(problem, t)
    return _Points(t, cost, slope, margin(problem, t) >= 0)


def _evaluate(problem: Problem, times: Array) -> _Points:
    return lax.map(functools.partial(_point_at, problem), times)


def _survey(problem: Problem, latest: Array) -> _Survey:
    waits = jnp.minimum(WAITS, latest - problem.earliest)
    values, margins = lax.map(lambda t: (objective(problem, t), margin(problem, t)), problem.earliest + waits)
    allowed = (margins >= 0) & jnp.isfinite(values)
    costs = jnp.where(allowed, values, jnp.inf)
    first, least = costs[jnp.argmax(allowed)], jnp.min(costs)
    final = jnp.where(margins >= 0, values, jnp.inf)[_last(~jnp.isnan(values))]
    rounding = _ROUNDING * (jnp.abs(least) + 1e-3 * jnp.abs(first))

    # The cost may yet come down wherever it is falling or is not far above its least, until it has settled.
    falling = jnp.append(False, costs[1:] < costs[:-1] - rounding)
    low = costs <= jnp.maximum(first, least + jnp.abs(least))
    unsettled = ~(jnp.abs(costs - final) <= rounding)
    reach = 3 * waits[_last((falling | low) & unsettled)]
    reach = jnp.where(allowed.any(), reach, waits[-1])
    endless = latest == jnp.inf
    final = jnp.where(endless & (final < first - rounding), final - rounding, jnp.inf)
    return _Survey(waits[jnp.argmin(costs)], jnp.where(endless, reach, latest - problem.earliest), final)


def _last(holds: Array) -> Array:
    return jnp.max(jnp.where(holds, np.arange(len(holds)), 0))


def _blocked_descents(scan: _Points) -> tuple[_Points, Array, Array]:
    """The cheapest points whose downhill neighbour is no way on; that neighbour's time; and which of these are real."""
    here = jax.tree.map(lambda values: jnp.concatenate([values[:-1], values[1:]]), scan)
    neighbour = jax.tree.map(lambda values: jnp.concatenate([values[1:], values[:-1]]), scan)
    direction = np.repeat([1.0, -1.0], len(scan.time) - 1)
    downhill = here.allowed & (here.slope * direction <= 0)
    blocked = downhill & ~_continues(here, neighbour, direction)
    chosen = jnp.argsort(jnp.where(blocked, here.cost, jnp.inf))[:_DESCENTS]
    return jax.tree.map(lambda values: values[chosen], here), neighbour.time[chosen], blocked[chosen]


def _continues(here: _Points, there: _Points, direction: Array) -> Array:
    """Whether a descent from `here` may go on to `there`, and is still a descent on arriving."""
    no_higher = there.cost <= here.cost + _ROUNDING * jnp.abs(here.cost)
    return there.allowed & no_higher & (there.slope * direction <= 0)


def _descend(problem: Problem, start: _Points, block: Array) -> tuple[Array, Array]:
    """The last point on the way down towards a `block`, and its cost. At a jump, that is on the cheap side."""
    direction = jnp.sign(block - start.time)

    def halve(_: Array, bracket: tuple[_Points, Array]) -> tuple[_Points, Array]:
        here, block = bracket
        t = (here.time + block) / 2
        middle = _point_at(problem, t)
        onward = _continues(here, middle, direction)
        return jax.tree.map(functools.partial(jnp.where, onward), (middle, block), (here, t))

    bottom, _ = lax.fori_loop(0, _HALVINGS, halve, (start, block))
    return bottom.time, bottom.cost


def _what_blocks(problem: Problem, time: Array) -> Array:
    """Across a span a thousand times shorter, a smooth change shrinks as much, and a jump or a kink does not."""
    around = _evaluate(problem, time * (1 + BESIDE * np.array([-1000, -1, 1, 1000])))

    def is_abrupt(values: Array, rounding: Array) -> Array:
        near, far = jnp.abs(values[2] - values[1]), jnp.abs(values[3] - values[0])
        return near > jnp.maximum(far / 10, rounding)

    infinite = ~jnp.isfinite(around.cost[1:3]).all()
    # The cost also changes across the span at a kink, by its slope.
    by_slope = 4 * BESIDE * time * jnp.max(jnp.abs(around.slope))
    jumps = infinite | is_abrupt(around.cost, by_slope + _ROUNDING * jnp.abs(around.cost[1]))
    causes = {
        OptimumKind.FLOOR: ~around.meets_floor[1:3].all(),
        OptimumKind.JUMP: jumps,
        OptimumKind.KINK: is_abrupt(around.slope, 0),
    }
    return jnp.select(list(causes.values()), list(map(int, causes)), int(OptimumKind.STATIONARY))
