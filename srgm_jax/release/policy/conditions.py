"""The conditions of Karush, Kuhn and Tucker: solving them exactly from nearby, and differentiating them.

With prices p >= 0, at a minimum the slope of f - p . c is 0 in each decision that no bound holds, and each constraint
has either c = 0 or p = 0. Newton's method solves that for a guess at what binds, and each step corrects the guess.

A kink that the minimum rests on, as from `jnp.maximum`, binds like a constraint: that its two smooth pieces are equal.
A jump holds its decision as a bound does, but nothing shows what would move it.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Bool, Float

from ...numerics.arrays import eigh, times, tree_where
from ...runtime.arrays import Array, Flag, Matrix, Scalar, Value, Vector
from .descent import End
from .landscape import TINY, Expansion, Landscape, Margins

# The second is added where each step may meet a kink, which so many halvings then find.
_MOST_STEPS, _STEPS_PER_DECISION, _HALVINGS = 12, 6, 45
# A step that falls for this share of its way is taken whole.
_NEARLY_ALL = 0.99
# Errors in the conditions, in the Units: under the first the steps end, and under the second they count as met.
_SOLVED, _MET = 1e-10, 1e-6
# Added to the diagonal, so that a flat direction or a repeated constraint gives the shortest answer and no NaN.
_RIDGE = 1e-10
# A margin is brought to this and not to 0, so that rounding leaves it met.
_JUST_MET = 1e-15
# Slopes are taken at least this far inside the bounds.
_INSET = 1e-12
# Kinks are looked for this far to either side, as a share of each decision, and count if the slope changes so much.
_BESIDE, _ABRUPT = 1e-6, 1e-7
# A curvature is negative if it is below the second, when that of the first is added across each constraint.
_STIFF, _NEARLY_CONVEX = 1e8, 1e-5
# Two directions with a greater cosine are one.
_PARALLEL = 0.9999
# A decision's unit is at most so many times its distance from the lower bound.
_LONGEST_UNIT = 1e7
Mask = Bool[Array, " k"]


class Units(NamedTuple):
    """Steps in the decisions, and the changes that those make in the cost and in each margin."""

    steps: Vector
    cost: Scalar
    margins: Margins


class Holds(NamedTuple):
    """What keeps the minimum where it is. A kink or a jump is listed under a decision along which it is crossed."""

    low: Mask
    high: Mask
    constraints: Bool[Array, " m"]
    kinks: Mask
    jumps: Mask


class Point(NamedTuple):
    """A policy with the prices of its constraints, of its kinks, and of its bounds, which is negative for an upper one.

    error: in the conditions; infinite if the guess at the `holds` proved wrong.
    """

    x: Vector
    prices: Margins
    kink_prices: Vector
    bound_prices: Vector
    holds: Holds
    error: Scalar


class _Breaks(NamedTuple):
    """Along each decision: whether a kink or a jump holds, and for a kink the gap between its pieces and its slope."""

    kinks: Mask
    jumps: Mask
    gaps: Vector
    normals: Matrix


def solved(landscape: Landscape, end: End, is_careful: Flag) -> tuple[Point, Units, Flag]:
    """The exact minimum near the `end` of a descent, if the flag says that one was found; and otherwise that end.

    is_careful: whether a step stops where the cost turns upwards, which is slower, and brings it onto any kink.
    """
    here = landscape.expand(end.x, end.prices)
    units = _units(landscape, end.x, here)
    pull = here.slope - times(here.normals.T, end.prices)
    nothing, none = jnp.zeros_like(end.x), jnp.zeros(len(end.x), bool)
    unheld = Holds(none, none, end.prices > 0, none, none)
    guess = _holding(landscape, units, end.x, pull, here.margins, end.prices, unheld)
    first = Point(end.x, end.prices, nothing, pull * (guess.low | guess.high), guess, jnp.inf)

    def once(state: tuple[Point, Point, Value]) -> tuple[Point, Point, Value]:
        _, point, steps = state
        return *_step(landscape, units, point, steps == 0, is_careful), steps + 1

    most = _MOST_STEPS + is_careful * _STEPS_PER_DECISION * len(end.x)
    last, _, _ = lax.while_loop(lambda s: (s[0].error > _SOLVED) & (s[2] < most), once, (first, first, 0))
    no_dearer = landscape(last.x)[0] <= end.cost + jnp.sum(end.prices * jnp.abs(here.margins)) + _MET * units.cost
    # A jump along two decisions is oblique, and the cost may fall along it.
    is_minimum = (last.error < _MET) & no_dearer & (jnp.sum(last.holds.jumps) <= 1)
    return tree_where(is_minimum, last, first), units, is_minimum


def _units(landscape: Landscape, x: Vector, here: Expansion) -> Units:
    """A decision near 0 has no size of its own, and gets the step at which it matters as much as the others."""
    own = landscape.magnitudes(x)
    cost = here.variation(own)
    mattering = cost / (jnp.abs(here.slope) + jnp.sqrt(cost * jnp.abs(jnp.diag(here.curvature))) + TINY)
    longest = jnp.minimum(landscape.high - landscape.low, _LONGEST_UNIT * (x - landscape.low))
    steps = jnp.maximum(own, jnp.minimum(mattering, longest)) + TINY
    return Units(steps, cost, here.margin_units(steps))


def _holding(
    landscape: Landscape, units: Units, x: Vector, pull: Vector, margins: Margins, prices: Margins, before: Holds
) -> Holds:
    """A bound or a constraint binds if its price outweighs its slack. `pull` is the slope of the Lagrangian."""

    def binds(price: Array, slack: Array, unit: Array, did: Array) -> Array:
        # At a tie the guess stands, or it could go round in a circle.
        return price * unit / units.cost - slack / unit > jnp.where(did, -_SOLVED, _SOLVED)

    low = binds(pull, x - landscape.low, units.steps, before.low) | (landscape.low == landscape.high)
    high = binds(-pull, landscape.high - x, units.steps, before.high) & ~low
    return before._replace(low=low, high=high, constraints=binds(prices, margins, units.margins, before.constraints))


def _step(landscape: Landscape, units: Units, point: Point, is_first: Flag, is_careful: Flag) -> tuple[Point, Point]:
    """The `point` with its exact prices and its error, and the next one."""
    x, size, count = point.x, len(point.x), len(point.prices)
    here = _expanded_inside(landscape, units, point)
    breaks = _breaks(landscape, units, point, here)
    holds = point.holds._replace(kinks=breaks.kinks, jumps=breaks.jumps)
    is_held, binds = holds.low | holds.high | holds.jumps, jnp.append(holds.constraints, holds.kinks)
    to_bound = jnp.where(holds.low, landscape.low - x, jnp.where(holds.high, landscape.high - x, 0.0)) / units.steps

    # All in the units, with the kinks after the constraints.
    row_units = jnp.append(units.margins, jnp.full(size, units.cost))
    slope = here.slope * units.steps / units.cost
    curvature = here.curvature * units.steps * units.steps[:, None] / units.cost + _RIDGE * np.eye(size)
    normals = jnp.vstack([here.normals, breaks.normals]) * units.steps / row_units[:, None]
    # Where bounds hold all that a constraint depends on, they take its price.
    binds &= jnp.any((normals != 0) & ~is_held, axis=1)
    normals = jnp.where(binds[:, None], normals, 0.0)
    misses = jnp.where(binds, jnp.append(here.margins - _JUST_MET * units.margins, breaks.gaps) / row_units, 0.0)
    # The barrier's prices may be high on constraints that cancel, so the first step seeks the least that will do.
    known = jnp.where(binds & ~is_first, jnp.append(point.prices, point.kink_prices) * row_units / units.cost, 0.0)

    of_decisions = jnp.where(is_held[:, None], np.eye(size, 2 * size + count), jnp.hstack([curvature, -normals.T]))
    of_rows = jnp.hstack([normals, jnp.diag(jnp.where(binds, _RIDGE, 1.0))])
    wanted = jnp.append(jnp.where(is_held, to_bound, times(normals.T, known) - slope), -misses)
    move, change = jnp.split(jnp.linalg.solve(jnp.vstack([of_decisions, of_rows]), wanted), [size])

    pull = slope - times(normals.T, known + change)
    prices, kink_prices = jnp.split((known + change) * units.cost / row_units, [count])
    bound_prices = jnp.where(holds.low | holds.high, pull + times(curvature, move), 0.0) * units.cost / units.steps
    step = move * units.steps
    step *= _share_downhill(landscape, x, jnp.where(is_held, 0.0, step), prices, is_careful)
    onward = jnp.where(holds.low, landscape.low, jnp.where(holds.high, landscape.high, x + step))
    ahead = _holding(landscape, units, onward, bound_prices, here.margins + times(here.normals, step), prices, holds)

    shortfalls = jnp.minimum(here.margins, 0) / units.margins
    error = jnp.max(jnp.abs(jnp.concatenate([jnp.where(is_held, to_bound, pull), misses, shortfalls])))
    error = jnp.where(_is_convex(curvature, normals, is_held), error, jnp.maximum(error, _MET))
    has_changed = jnp.any(jnp.concatenate(ahead) != jnp.concatenate(holds))
    error = jnp.where(has_changed | is_first | jnp.isnan(error), jnp.inf, error)
    judged = Point(x, prices, kink_prices, bound_prices, holds._replace(constraints=binds[:count]), error)
    return judged, judged._replace(x=jnp.clip(onward, landscape.low, landscape.high), holds=ahead)


def _expanded_inside(landscape: Landscape, units: Units, point: Point) -> Expansion:
    """On the very end of its range, a formula's guard may hide its slope."""
    inset = _INSET * jnp.minimum(units.steps, landscape.high - landscape.low)
    inside = jnp.clip(point.x, landscape.low + inset, landscape.high - inset)
    here = landscape.expand(inside, point.prices)
    return here._replace(margins=here.margins + times(here.normals, point.x - inside))


def _share_downhill(landscape: Landscape, x: Vector, step: Vector, prices: Margins, is_careful: Flag) -> Scalar:
    """Of a `step`: as far as the Lagrangian falls."""

    def lagrangian(share: Scalar) -> Scalar:
        cost, margins = landscape(jnp.clip(x + share * step, landscape.low, landscape.high))
        return cost - jnp.sum(prices * margins)

    def narrow(done: Array, bracket: tuple[Scalar, Scalar]) -> tuple[Scalar, Scalar]:
        falling, rising = bracket
        middle = jnp.where(done == 0, _NEARLY_ALL, (falling + rising) / 2)
        falls = jax.jvp(lagrangian, (middle,), (jnp.ones(()),))[1] < 0
        return jnp.where(falls, middle, falling), jnp.where(falls, rising, middle)

    share, _ = lax.fori_loop(0, is_careful * _HALVINGS, narrow, (jnp.zeros(()), jnp.ones(())))
    # A step that only mends a constraint need not fall at all.
    return jnp.where((share > _SOLVED) & (share < _NEARLY_ALL), share, 1.0)


def _is_convex(curvature: Matrix, normals: Array, is_held: Mask) -> Flag:
    """In every direction that is left free. Newton's method is drawn to a saddle as much as to a minimum."""
    directions = normals / (jnp.linalg.norm(normals, axis=1, keepdims=True) + TINY)
    stiffened = curvature + _STIFF * jnp.sum(directions[:, :, None] * directions[:, None, :], axis=0)
    curvatures, _ = eigh(jnp.where(is_held | is_held[:, None], np.eye(len(is_held)), stiffened))
    return curvatures[0] > -_NEARLY_CONVEX


def _beside(landscape: Landscape, x: Vector) -> Matrix:
    """A short step along each decision, in rows."""
    return jnp.diag(_BESIDE * landscape.magnitudes(x))


def _breaks(landscape: Landscape, units: Units, point: Point, here: Expansion) -> _Breaks:
    def with_slope(x: Vector) -> tuple[Vector, Scalar]:
        return landscape.slope_of(lambda x: (landscape(x)[0],) * 2, has_aux=True)(x)

    offsets, size = _beside(landscape, point.x), len(point.x)
    slopes, costs = landscape.at_each(point.x + jnp.vstack([offsets, -offsets]), with_slope)
    h, ahead, behind = jnp.diag(offsets), jnp.diag(slopes[:size]), jnp.diag(slopes[size:])
    # Each piece is carried back to the point by its own slope.
    gaps = costs[:size] - costs[size:] - h * (ahead + behind)
    bends = slopes[:size] - slopes[size:] - 2 * h[:, None] * here.curvature

    free = ~(point.holds.low | point.holds.high) & (point.x - h >= landscape.low) & (point.x + h <= landscape.high)
    supported = times(here.normals.T, point.prices)
    rise = costs[:size] - costs[size:]
    jumps = (jnp.abs(gaps) > 2 * h * jnp.abs(ahead - behind) + _MET * units.cost) | jnp.isinf(rise)
    # The slope is that of the cheap side, since on the very edge it may be a mixture.
    leads_to_it = jnp.where(rise > 0, behind <= supported, ahead >= supported)
    jumps &= free & leads_to_it & (here.cost < jnp.maximum(*costs.reshape(2, -1)))
    is_abrupt = jnp.diag(bends) > _ABRUPT * units.cost / units.steps + h * jnp.abs(jnp.diag(here.curvature))
    kinks = free & ~jumps & is_abrupt & (behind <= supported) & (supported <= ahead)

    # One kink is crossed along several decisions, and a formula may have one just where its constraint binds.
    rows = jnp.vstack([here.normals, bends]) * units.steps
    directions = rows / (jnp.linalg.norm(rows, axis=1, keepdims=True) + TINY)
    earlier = np.tri(size, len(rows), len(rows) - size - 1, dtype=bool) & jnp.append(point.holds.constraints, kinks)
    repeated = jnp.any(earlier & (jnp.abs(times(directions[-size:, None], directions)) > _PARALLEL), axis=1)
    return _Breaks(kinks & ~repeated, jumps, gaps, bends)


def residual(landscape: Landscape, units: Units, holds: Holds, unknowns: Float[Array, " 3k+m"]) -> Array:
    """What stays 0 as the inputs move. The `unknowns` are the first four fields of a Point."""
    size = len(landscape.low)
    x, prices, kink_prices, bound_prices = jnp.split(unknowns, [size, len(unknowns) - 2 * size, len(unknowns) - size])
    offsets = lax.stop_gradient(_beside(landscape, x))

    def gaps(x: Vector) -> Vector:
        def gap(row: tuple[Vector, Flag]) -> Scalar:
            offset, is_kink = row
            return lax.cond(is_kink, lambda: landscape(x + offset)[0] - landscape(x - offset)[0], lambda: 0.0)

        return lax.map(gap, (offsets * holds.kinks[:, None], holds.kinks))

    def lagrangian(x: Vector) -> Scalar:
        cost, margins = landscape(x)
        return cost - jnp.sum(prices * margins) - jnp.sum(kink_prices * gaps(x))

    def ridge(values: Array) -> Array:
        return _RIDGE * (values - lax.stop_gradient(values))

    pull = (landscape.slope_of(lagrangian)(x) - bound_prices) * units.steps / units.cost + ridge(x / units.steps)
    margins = landscape(x)[1] / units.margins + ridge(prices * units.margins / units.cost)
    bound = jnp.where(holds.high, landscape.high, landscape.low)
    return jnp.concatenate(
        [
            pull,
            jnp.where(holds.constraints, margins, prices),
            jnp.where(holds.kinks, gaps(x) / units.cost + ridge(kink_prices), kink_prices),
            jnp.where(holds.low | holds.high, (x - bound) / units.steps, bound_prices),
        ]
    )
