"""Getting near the best policy: a survey for starts, and from each a descent by Optimistix's BFGS behind a barrier.

A descent minimises f(x) - mu sum(log(slack)) over the bounds and the constraints, for a falling mu, and so keeps to
the inside, where the user's formula makes sense. Close to 0 and below it, a constraint's log goes on as a parabola, so
a start need not be feasible.

Each round of BFGS runs in coordinates in which the exact curvature at its start is 1, so its first step is Newton's.
"""

import functools
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
import optimistix as optx
from jax import lax
from jaxtyping import Bool, Float

from ...numerics.arrays import eigh, times
from ...numerics.even_points import even_shares, even_uniforms
from ...runtime.arrays import Array, Flag, Scalar, Value, Vector
from .landscape import TINY, Landscape, Margins

_POINTS, _MOST_NEIGHBOURS = 256, 16
# This part of the points is spread over decades, from the first to the second share of a range, and the rest evenly.
_IN_DECADES, _LEAST_SHARE, _EVEN_FROM = 0.4, 1e-6, 0.08
# Without an upper bound, all are spread between these distances.
_NEAREST, _FURTHEST = 1e-4, 1e10
_DEARER_THAN_ANY = 1e300
# Shares of the way from a start to a known minimum, closest where a dip of its own would be.
_ALONG = np.append(0, np.geomspace(0.002, 0.95, 15))
# A round's mu is this share of the last one's, unless that round has to be repeated.
_SHRINKAGE, _MOST_ROUNDS = 0.02, 24
# A decision's unit is at least this share of that at the start, and a bound's barrier has at least that weight.
_LEAST_OF_START, _LIGHTEST = 0.5, 1e-6
# The log turns into a parabola at the first, and a constraint that is met may not be missed by more than the second.
# Both are multiples of the margin at which a price of 1 would hold it.
_SOFT_FROM, _WALL = 0.1, 10.0
# A margin that falls short by less than this is met, in its own unit.
_NEARLY_MET = 1e-4
# A round takes at most so many steps, and so many more for each decision.
_STEPS, _STEPS_PER_DECISION = 30, 4


class Survey(NamedTuple):
    """The points that were tried. `merits` order those that no neighbour betters, and are infinite for the rest."""

    points: Float[Array, "points k"]
    costs: Float[Array, " points"]
    shortfalls: Float[Array, " points"]
    merits: Float[Array, " points"]
    undefined: Bool[Array, " points"]


class Schedule(NamedTuple):
    """The first and last mu, as shares of how the cost varies, and how exactly BFGS is to finish for each."""

    first: Scalar
    last: Scalar
    patience: Scalar


class End(NamedTuple):
    """Where a descent ended. The `shortfall` is 0 if its constraints are met, and the `prices` are the barrier's."""

    x: Vector
    cost: Scalar
    shortfall: Scalar
    prices: Margins


def survey(landscape: Landscape, suggested: Vector | None = None) -> Survey:
    places, neighbours = _design(len(landscape.low))
    decades = _LEAST_SHARE * (_EVEN_FROM / _LEAST_SHARE) ** (places / _IN_DECADES)
    shares = np.where(places < _IN_DECADES, decades, np.interp(places, [_IN_DECADES, 1], [_EVEN_FROM, 1]))
    width = landscape.high - landscape.low
    points = landscape.low + jnp.where(width < jnp.inf, width * shares, _NEAREST * (_FURTHEST / _NEAREST) ** places)
    if suggested is not None:
        # A descent must start inside its bounds.
        inside = jnp.clip(suggested, points.min(axis=0), jnp.where(width < jnp.inf, points.max(axis=0), jnp.inf))
        points = jnp.asarray(points).at[jnp.argmin(jnp.sum((points - inside) ** 2, axis=1))].set(inside)
    costs, margins = landscape.at_each(points)

    units = jnp.mean(jnp.where(jnp.isfinite(margins), jnp.abs(margins), 0.0), axis=0) + TINY
    shortfalls = jnp.sum(jnp.maximum(-margins, 0) / units, axis=1)
    # Outside its constraints a formula need not make sense.
    undefined = ~jnp.any(margins < 0, axis=1) & ~((costs > -jnp.inf) & (shortfalls == 0))
    shortfalls = jnp.where(jnp.isfinite(costs) & jnp.isfinite(shortfalls), shortfalls, jnp.inf)

    merits = jnp.where(shortfalls == 0, costs, _DEARER_THAN_ANY * (1 + shortfalls))
    around = functools.reduce(jnp.minimum, (merits[other] for other in neighbours.T))
    return Survey(points, costs, shortfalls, jnp.where(merits <= around, merits, jnp.inf), undefined)


@functools.cache
def _design(size: int) -> tuple[Value, Value]:
    """Points in the unit cube, and the nearest neighbours of each."""
    places = even_uniforms(_POINTS, size, np.random.default_rng(0))
    if size > 2:
        # In many dimensions, no point of a scatter has its entries all small, or all large.
        along = _POINTS // 4
        places[:along] = 0.98 * even_shares(along)[:, None] + 0.02 * places[:along]
    distances = np.linalg.norm(places[:, None] - places, axis=-1)
    return places, np.argsort(distances, axis=1)[:, 1 : 1 + min(2 * size**3, _MOST_NEIGHBOURS)]


def is_apart(landscape: Landscape, start: Vector, best: End) -> Flag:
    """Whether the straight way from this `start` to the `best` end is anywhere uphill, or further out of bounds."""
    costs, margins = landscape.at_each(start + _ALONG[:, None] * (best.x - start))
    missed = jnp.maximum(-margins, 0)
    is_rising = ~(costs[1:] <= costs[:-1]) & jnp.all(missed[:-1] == 0, axis=1)
    return jnp.any(is_rising) | jnp.any(~(missed[1:] <= missed[:-1])) | (best.shortfall > 0)


def descend(landscape: Landscape, start: End, schedule: Schedule) -> End:
    def once(state: tuple[End, Scalar, Scalar, Value]) -> tuple[End, Scalar, Scalar, Value]:
        end, level, mu, rounds = state
        # Decisions that all close in on 0 would take their own units with them.
        steps = jnp.maximum(landscape.magnitudes(end.x), _LEAST_OF_START * landscape.magnitudes(start.x))
        end, mu, settled = _round(landscape, end, steps, mu, level, schedule.patience)
        return end, jnp.where(settled, level * _SHRINKAGE, level), mu, rounds + 1

    def goes_on(state: tuple[End, Scalar, Scalar, Value]) -> Flag:
        return (state[1] > schedule.last * _SHRINKAGE**0.5) & (state[3] < _MOST_ROUNDS)

    first = start, schedule.first, jnp.zeros(()), jnp.zeros((), int)
    return lax.while_loop(goes_on, once, first)[0]


def _round(
    landscape: Landscape, last: End, steps: Vector, last_mu: Scalar, level: Scalar, patience: Scalar
) -> tuple[End, Scalar, Flag]:
    """BFGS at one mu. It has settled if that converged, and not so far off that its units are out of date."""
    low, high, start = landscape.low, landscape.high, last.x
    here = landscape.expand(start, last.prices)
    unit, margin_units = here.variation(steps), here.margin_units(steps)
    mu, soft = level * unit, _SOFT_FROM * level * margin_units
    wall = jnp.where(here.margins > 0, -_WALL * level * margin_units, -jnp.inf)
    # A decision with one allowed value has no step and no barrier.
    has_floor, has_ceiling = low < high, (low < high) & (high < jnp.inf)

    def slacks(x: Vector) -> tuple[Vector, Vector]:
        return jnp.where(has_floor, x - low, 1.0), jnp.where(has_ceiling, high - x, 1.0)

    # The last mu gives the prices, and so the curvature that leads straight to the next point on the path.
    pull = jnp.maximum(mu, jnp.minimum(last_mu, mu / _SHRINKAGE))
    below, above = slacks(start)
    slope = here.slope - times(here.normals.T, last.prices)
    # A decision that its slope presses against a bound need not first be pushed far off it.
    on_floor = has_floor * jnp.where(slope > 0, jnp.clip(slope * below / mu, _LIGHTEST, 1), 1)
    on_ceiling = has_ceiling * jnp.where(slope < 0, jnp.clip(-slope * above / mu, _LIGHTEST, 1), 1)
    stiffness = jnp.where(here.margins > soft, pull / jnp.maximum(here.margins, soft) ** 2, mu / soft**2)
    curvature = here.curvature + jnp.diag(pull * (on_floor / below**2 + on_ceiling / above**2))
    curvature += jnp.sum(stiffness[:, None, None] * here.normals[:, :, None] * here.normals[:, None, :], axis=0)
    curvatures, axes = eigh(curvature * steps * steps[:, None] / unit)
    # Where the cost is straight, a first step is as long as the decisions are large.
    slopes = times(axes.T, slope * steps / unit)
    basis = steps[:, None] * axes / jnp.sqrt(jnp.maximum(jnp.abs(curvatures), jnp.abs(slopes)) + level**2)

    def merit(z: Vector, _: None) -> tuple[Scalar, tuple[Scalar, Margins]]:
        x = start + times(basis, z)
        cost, margins = landscape(x)
        below, above = slacks(x)
        barrier = jnp.sum(on_floor * jnp.log(below) + on_ceiling * jnp.log(above)) + jnp.sum(_soft_log(margins / soft))
        value = (cost - here.cost) / unit - level * barrier
        inside = jnp.all((below > 0) & (above > 0)) & jnp.all(margins > wall) & jnp.isfinite(value)
        return jnp.where(inside, value, jnp.inf), (cost, margins)

    solution = optx.minimise(
        merit,
        optx.BFGS(rtol=0.0, atol=jnp.sqrt(level) / patience),
        jnp.zeros_like(start),
        options={"autodiff_mode": "fwd" if landscape.is_forward else "bwd"},
        has_aux=True,
        max_steps=_STEPS + _STEPS_PER_DECISION * len(start),
        throw=False,
    )
    moved = times(basis, solution.value)
    moved = jnp.where(jnp.isfinite(moved).all(), moved, 0.0)
    cost, margins = landscape(start + moved)
    prices = mu / soft * jnp.where(margins > soft, soft / margins, 2 - margins / soft)
    shortfall = jnp.sum(jnp.maximum(-margins / margin_units - _NEARLY_MET, 0))
    end = End(start + moved, cost, jnp.where(jnp.isfinite(cost + shortfall), shortfall, jnp.inf), prices)
    settled = (solution.result == optx.RESULTS.successful) & jnp.all(moved <= steps)
    return end, mu, settled | jnp.all(moved == 0)


def _soft_log(ratio: Array) -> Array:
    """The log from 1 up, and below that the parabola which meets it with the same slope and curvature."""
    return jnp.where(ratio > 1, jnp.log(jnp.where(ratio > 1, ratio, 1.0)), (ratio - 1) - (ratio - 1) ** 2 / 2)
