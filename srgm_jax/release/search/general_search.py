"""The least of a cost of which nothing is known: it may have several dips, kinks and jumps, or no least at all.

1. Survey thirty decades of waiting, for how far ahead the cost may still come down.
2. Scan that span finely, for places where the way downhill is blocked: by a rise, by the floor or by infinity.
3. Bisect towards each of the cheapest such blocks, and keep the lowest point reached.
4. Look on both sides of that point, to tell a stationary point from a kink, a jump or the floor.

The bisection asks whether the descent goes on, and not for the sign of the slope, so it needs no continuity.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Bool, Float

from ...numerics.arrays import tree_take, tree_where
from ...runtime.arrays import Array, Flag, Scalar, Value
from .problem import OptimumKind, Problem, margin, objective, value_and_slope

# Either side of a point, as a share of its time: too close for a smooth cost to bend, and far enough for rounding.
BESIDE = 1e-9
# From about 1e-12 to 1e18, two to each doubling.
WAITS = np.append(0, 2.0 ** np.arange(-40, 60.5, 0.5))
# The scan is even over the span, geometric for a minimum far short of its end, and dense around the survey's best.
_EVEN, _GEOMETRIC, _NEAR_BEST = np.linspace(0, 1, 513), np.geomspace(1e-12, 1, 160), np.linspace(0, 3, 160)
# The span reaches so many times as far as the last wait at which the survey saw hope, since its steps are coarse.
_BEYOND = 3
# A smooth dip is approached from both sides, so this is room for six.
_DESCENTS = 12
# These narrow a cell of the scan to the precision of float64.
_HALVINGS = 50
# Costs that differ by less than this share differ by rounding. Where the least is near 0, this share of the first
# cost sets the scale.
_ROUNDING, _LEAST_SCALE = 1e-10, 1e-3
# A formula may give 0 / 0 this soon after time 0, as a share of the span, and be sound from then on.
_AT_THE_START = 1e-7
# Across a span so many times wider, a smooth change grows as much. One that grows under tenfold is abrupt.
_WIDER, _ABRUPT = 1000, 10


class _Points(NamedTuple):
    """The cost and its slope at some times."""

    time: Float[Value, "..."]
    cost: Float[Value, "..."]
    slope: Float[Array, "..."]
    meets_floor: Bool[Array, "..."]

    @property
    def allowed(self) -> Value:
        return self.meets_floor & jnp.isfinite(self.cost)


class _Survey(NamedTuple):
    """What a coarse look over all waits from the earliest time shows.

    cheapest: the best wait that was seen.
    span: how far ahead the scan must go.
    final: the cost that endless testing tends to, if that is lower than the cost at first; otherwise infinite.
    """

    cheapest: Scalar
    span: Scalar
    final: Scalar


class _Descents(NamedTuple):
    """Points of the scan whose downhill neighbour is no way on. Shapes are fixed, and the `real` ones come first."""

    starts: _Points
    blocks: Float[Array, " descents"]
    real: Bool[Array, " descents"]


def search(problem: Problem) -> tuple[Scalar, Array]:
    """The best time, and its OptimumKind. For NOT_A_NUMBER, the first time at which that was seen."""
    latest = jnp.inf if problem.latest is None else problem.latest
    survey = _survey(problem, latest)
    scan = _scan(problem, survey, latest)
    time, least = _lowest(problem, scan, latest)

    undefined = jnp.isnan(scan.cost) | (jnp.isfinite(scan.cost) & jnp.isnan(scan.slope))
    undefined &= scan.meets_floor & (scan.time > _AT_THE_START * scan.time[-1])
    unbounded = (survey.final < jnp.inf) & (survey.final <= least + _ROUNDING * jnp.abs(least))
    bottomless = scan.meets_floor & (scan.cost == -jnp.inf)
    kinds = {
        OptimumKind.NOT_A_NUMBER: undefined.any() | (bottomless.any() & ~unbounded),
        OptimumKind.UNBOUNDED: unbounded,
        OptimumKind.INFEASIBLE: least == jnp.inf,
        OptimumKind.EARLIEST: time == problem.earliest,
        OptimumKind.LATEST: time == latest,
    }
    kind = _first_that_holds(kinds, otherwise=_interior_kind(problem, time))
    first_undefined = scan.time[jnp.argmax(undefined | bottomless)]
    return jnp.where(kind == OptimumKind.NOT_A_NUMBER, first_undefined, time), kind


def _survey(problem: Problem, latest: Scalar) -> _Survey:
    waits = jnp.minimum(WAITS, latest - problem.earliest)
    values, margins = lax.map(lambda t: (objective(problem, t), margin(problem, t)), problem.earliest + waits)
    allowed = (margins >= 0) & jnp.isfinite(values)
    costs = jnp.where(allowed, values, jnp.inf)
    first = costs[jnp.argmax(allowed)]
    least = jnp.min(costs)
    final = jnp.where(margins >= 0, values, jnp.inf)[_last(~jnp.isnan(values))]
    rounding = _ROUNDING * (jnp.abs(least) + _LEAST_SCALE * jnp.abs(first))

    # The cost may yet come down wherever it is falling or is not far above its least, until it has settled.
    falling = jnp.append(False, costs[1:] < costs[:-1] - rounding)
    low = costs <= jnp.maximum(first, least + jnp.abs(least))
    unsettled = ~(jnp.abs(costs - final) <= rounding)
    span = _BEYOND * waits[_last((falling | low) & unsettled)]
    span = jnp.where(allowed.any(), span, waits[-1])

    endless = latest == jnp.inf
    final = jnp.where(endless & (final < first - rounding), final - rounding, jnp.inf)
    return _Survey(waits[jnp.argmin(costs)], jnp.where(endless, span, latest - problem.earliest), final)


def _scan(problem: Problem, survey: _Survey, latest: Scalar) -> _Points:
    near_best = jnp.minimum(survey.cheapest * _NEAR_BEST, survey.span)
    waits = jnp.sort(jnp.concatenate([survey.span * _EVEN, survey.span * _GEOMETRIC, near_best]))
    # The sum might round to just beside `latest`, which would then not be recognised.
    times = jnp.where(waits < latest - problem.earliest, problem.earliest + waits, latest)
    return _evaluate(problem, times)


def _lowest(problem: Problem, scan: _Points, latest: Scalar) -> tuple[Scalar, Scalar]:
    """The best of the two ends and the bottoms of the descents, and its cost, which is infinite if none is allowed."""
    descents = _blocked_descents(scan)

    def descend(index: Array, found: Value) -> Array:
        bottom = _descend(problem, tree_take(descents.starts, index), descents.blocks[index])
        return found.at[index].set(jnp.stack([bottom.time, bottom.cost]))

    # There are seldom more than two real descents, so the loop stops after them.
    bottoms, bottom_costs = lax.fori_loop(0, descents.real.sum(), descend, jnp.zeros((_DESCENTS, 2))).T
    times = jnp.concatenate([scan.time[:1], scan.time[-1:], bottoms])
    costs = jnp.concatenate([scan.cost[:1], scan.cost[-1:], bottom_costs])
    real = jnp.concatenate([scan.allowed[:1], scan.allowed[-1:] & (latest < jnp.inf), descents.real])
    costs = jnp.where(real, costs, jnp.inf)
    least = jnp.min(costs)
    # Of times that cost the same, the first.
    return jnp.min(jnp.where(costs == least, times, jnp.inf)), least


def _blocked_descents(scan: _Points) -> _Descents:
    """The cheapest ones. Each cell of the scan is looked at twice: from its left end, and from its right."""
    here = jax.tree.map(lambda values: jnp.concatenate([values[:-1], values[1:]]), scan)
    neighbour = jax.tree.map(lambda values: jnp.concatenate([values[1:], values[:-1]]), scan)
    direction = np.repeat([1.0, -1.0], len(scan.time) - 1)
    downhill = here.allowed & (here.slope * direction <= 0)
    blocked = downhill & ~_continues(here, neighbour, direction)
    chosen = jnp.argsort(jnp.where(blocked, here.cost, jnp.inf))[:_DESCENTS]
    return _Descents(tree_take(here, chosen), neighbour.time[chosen], blocked[chosen])


def _continues(here: _Points, there: _Points, direction: Array) -> Array:
    """Whether a descent from `here` may go on to `there`, and is still a descent on arriving."""
    no_higher = there.cost <= here.cost + _ROUNDING * jnp.abs(here.cost)
    return there.allowed & no_higher & (there.slope * direction <= 0)


def _descend(problem: Problem, start: _Points, block: Scalar) -> _Points:
    """The last point on the way down towards a `block`. At a jump, that is on the cheap side."""
    direction = jnp.sign(block - start.time)

    def halve(_: Array, bracket: tuple[_Points, Scalar]) -> tuple[_Points, Scalar]:
        here, block = bracket
        middle = _point_at(problem, (here.time + block) / 2)
        return tree_where(_continues(here, middle, direction), (middle, block), (here, middle.time))

    bottom, _ = lax.fori_loop(0, _HALVINGS, halve, (start, block))
    return bottom


def _interior_kind(problem: Problem, time: Scalar) -> Array:
    """What holds a minimum that is at neither bound, from two points just beside it and two a little further off."""
    around = _evaluate(problem, time * (1 + BESIDE * np.array([-_WIDER, -1, 1, _WIDER])))
    beside = tree_take(around, slice(1, 3))

    def is_abrupt(values: Float[Array, " 4"], rounding: Scalar) -> Flag:
        near = jnp.abs(values[2] - values[1])
        far = jnp.abs(values[3] - values[0])
        return near > jnp.maximum(far / _ABRUPT, rounding)

    # The cost also changes across the span at a kink, by its slope.
    by_slope = 4 * BESIDE * time * jnp.max(jnp.abs(around.slope))
    jumps = is_abrupt(around.cost, by_slope + _ROUNDING * jnp.abs(beside.cost[0]))
    kinds = {
        OptimumKind.FLOOR: ~beside.meets_floor.all(),
        OptimumKind.JUMP: jumps | ~jnp.isfinite(beside.cost).all(),
        OptimumKind.KINK: is_abrupt(around.slope, 0),
    }
    return _first_that_holds(kinds, otherwise=int(OptimumKind.STATIONARY))


def _point_at(problem: Problem, t: Scalar) -> _Points:
    cost, slope = value_and_slope(problem, t)
    # Where it is not known whether the floor is met, nor is the cost of being there.
    above_floor = margin(problem, t)
    return _Points(t, jnp.where(jnp.isnan(above_floor), jnp.nan, cost), slope, ~(above_floor < 0))


def _evaluate(problem: Problem, times: Array) -> _Points:
    return lax.map(functools.partial(_point_at, problem), times)


def _first_that_holds(kinds: dict[OptimumKind, Flag], otherwise: Value) -> Array:
    return jnp.select(list(kinds.values()), [int(kind) for kind in kinds], otherwise)


def _last(holds: Array) -> Array:
    """The index of the last that is true, or 0."""
    indices = np.arange(len(holds))
    return jnp.max(jnp.where(holds, indices, 0))
