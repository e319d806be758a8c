"""The least of the papers' cost: scan for every dip, find the root of the slope in each, and keep the cheapest.

The cost of the papers (docs/papers.md), and its slope in terms of the intensity λ = m', are

    E(t)  = E1 + C2 t + C3 m(t) + C4 (m(t + t') - m(t))
    E'(t) = C2 + C3 λ(t) + C4 (λ(t + t') - λ(t))

Autodiff supplies the second. An S-shaped curve gives it several roots, so one local search is not enough. The minimum
is at a root of E', at a bound, or where the reliability floor is crossed, and all three kinds are candidates.

This cost is continuous and at least E1 + C2 t, so the scan has a known end. That spares most of `general_search`.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Bool, Float

from ...models.process import Process
from ...numerics.roots import halve
from ...runtime.arrays import Array, Flag, Scalar, Value
from ..costs.papers import last_time_under
from .problem import OptimumKind, Problem, margin, objective, value_and_slope

# A bracket ends at 2e-13 of its first width, or at the precision of the time itself.
_HALVINGS, _TIME_PRECISION = 42, 1e-15
# The first steps halve, until the slope is nearly straight. The last do too, in case the secant has not converged.
_SECANT_STEPS = range(4, 16)
# Shares of the span to scan. They are geometric, since the minimum may lie any number of decades short of its end.
_COARSE = np.append(0, np.geomspace(1e-7, 1, 27))
_FINE = np.concatenate([[0], np.geomspace(1e-14, 1e-4, 55, endpoint=False), np.geomspace(1e-4, 1, 200)])
# Where there may be several dips, so many of the cheapest are followed down.
_DIPS = 3
# The scan runs this far, so that a minimum at the very end of the span still lies inside a cell.
_OVERSHOOT = 1.01
# A cost that is higher by this factor is higher by more than rounding.
_CLEARLY_HIGHER = 1 + 1e-7
# A floor that is not met within 2^100 missions is taken never to be.
_DOUBLINGS = 100


class _Scan(NamedTuple):
    """The cost on a grid. A cell is the stretch from one point to the next."""

    times: Float[Value, " grid"]
    costs: Float[Array, " grid"]
    slopes: Float[Array, " grid"]
    meets_floor: Bool[Array, " grid"]

    def cheapest_cells(self, eligible: Bool[Array, " grid-1"], count: int) -> Array:
        """The indices of so many cells: the `eligible` ones first, by the cost at their cheaper end."""
        costs = jnp.where(eligible, jnp.minimum(self.costs[:-1], self.costs[1:]), jnp.inf)
        return jnp.argmin(costs)[None] if count == 1 else jnp.argsort(costs)[:count]


class _Candidates(NamedTuple):
    """Times of one `kind` at which the minimum may be. Shapes are fixed, so only the `real` ones count."""

    times: Float[Value, " slots"]
    costs: Float[Array, " slots"]
    real: Bool[Array, " slots"]
    kind: OptimumKind


class _Bracket(NamedTuple):
    """A root of the slope lies between `low` and `high`.

    last, last_cost, last_slope: the latest time that was tried, with E and E' there.
    run_per_rise: dt / dE' between the latest two, for the secant.
    """

    low: Scalar
    high: Scalar
    last: Scalar
    last_cost: Scalar
    last_slope: Scalar
    run_per_rise: Scalar
    steps: Value


def search(problem: Problem) -> tuple[Scalar, Array]:
    """The best time, and its OptimumKind. For NOT_A_NUMBER, the first time at which that was seen."""
    allowed = problem.earliest if problem.floor is None else _an_allowed_time(problem)
    # No later time can be cheaper than an allowed one once the testing alone costs more.
    at_allowed = objective(problem, allowed)
    horizon = last_time_under(problem.cost, at_allowed)
    span = _OVERSHOOT * (jnp.maximum(horizon, allowed) - problem.earliest)
    if problem.latest is not None:
        ends_at_latest = problem.latest - problem.earliest <= span
        span = jnp.minimum(span, problem.latest - problem.earliest)

    shares, dips = (_COARSE, 1) if _has_one_dip(problem) else (_FINE, _DIPS)
    scan = _scan(problem, problem.earliest + span * shares)
    candidates = [
        _Candidates(problem.earliest[None], scan.costs[:1], scan.meets_floor[:1], OptimumKind.EARLIEST),
        _stationary_points(problem, scan, dips),
    ]
    if problem.latest is not None:
        real = scan.meets_floor[-1:] & ends_at_latest
        candidates.append(_Candidates(problem.latest[None], scan.costs[-1:], real, OptimumKind.LATEST))
    if problem.floor is not None:
        candidates.append(_floor_crossings(problem, scan, dips))

    time, cost, kind = _cheapest(candidates)
    found = jnp.isfinite(cost) & jnp.isfinite(horizon)
    time, kind = jnp.where(found, time, problem.earliest), jnp.where(found, kind, OptimumKind.INFEASIBLE)
    if all(process.model.terrain.charted for process in problem.processes if isinstance(process, Process)):
        return time, kind

    # A user's formula may have no value somewhere. That matters wherever the cost could still be the least.
    undefined = jnp.isnan(scan.costs) | (jnp.isfinite(scan.costs) & jnp.isnan(scan.slopes) & (scan.times > 0))
    undefined &= scan.times < jnp.where(found, last_time_under(problem.cost, cost), jnp.inf)
    # Without a cost at the first allowed time there was nothing to scan.
    times = jnp.append(allowed, scan.times)
    undefined = jnp.append(jnp.isnan(at_allowed) & ~jnp.isnan(allowed), undefined)
    first_undefined = times[jnp.argmax(undefined)]
    return jnp.where(undefined.any(), first_undefined, time), jnp.where(undefined.any(), OptimumKind.NOT_A_NUMBER, kind)


def _has_one_dip(problem: Problem) -> bool:
    """Under one curve whose intensity has one peak, and with no floor."""
    first = problem.processes[0]
    alone = len(problem.processes) == 1 and jnp.ndim(problem.weights[0]) == 0
    return alone and isinstance(first, Process) and first.model.terrain.single_peak and problem.floor is None


def _scan(problem: Problem, times: Float[Array, " grid"]) -> _Scan:
    costs, slopes, margins = lax.map(lambda t: (*value_and_slope(problem, t), margin(problem, t)), times)
    return _Scan(times, jnp.where(jnp.isnan(margins), jnp.nan, costs), slopes, margins >= 0)


def _stationary_points(problem: Problem, scan: _Scan, count: int) -> _Candidates:
    ends_rising = scan.slopes[1:] > 0
    # A cell that ends lower than it began has fallen, even if in a dip too narrow to show in the slopes.
    has_fallen = (scan.slopes[:-1] <= 0) | (scan.costs[1:] < scan.costs[:-1])
    touches_floor = scan.meets_floor[:-1] | scan.meets_floor[1:]
    has_a_dip = ends_rising & has_fallen & touches_floor

    cells = scan.cheapest_cells(has_a_dip, count)
    # A cell without a dip is given no width, or it would hold up a whole batch.
    lows = scan.times[cells + ~has_a_dip[cells]]
    times, costs = jax.vmap(functools.partial(_minimum, problem))(lows, scan.times[cells + 1], scan.costs[cells + 1])
    meets_floor = jax.vmap(margin, (None, 0))(problem, times) >= 0
    return _Candidates(times, costs, has_a_dip[cells] & meets_floor, OptimumKind.STATIONARY)


def _floor_crossings(problem: Problem, scan: _Scan, count: int) -> _Candidates:
    crosses = scan.meets_floor[:-1] != scan.meets_floor[1:]
    cells = scan.cheapest_cells(crosses, count)
    inside = scan.times[cells + scan.meets_floor[cells + 1]]
    outside = scan.times[cells + scan.meets_floor[cells]]
    times = jax.vmap(functools.partial(_last_on_the_floor, problem))(inside, outside)
    costs = jax.vmap(objective, (None, 0))(problem, times)
    return _Candidates(times, costs, crosses[cells], OptimumKind.FLOOR)


def _cheapest(candidates: list[_Candidates]) -> tuple[Scalar, Scalar, Array]:
    """Its time, cost and kind. The cost is infinite if none is real."""
    times = jnp.concatenate([some.times for some in candidates])
    costs = jnp.concatenate([jnp.where(some.real & ~jnp.isnan(some.costs), some.costs, jnp.inf) for some in candidates])
    kinds = np.concatenate([np.full(len(some.times), some.kind) for some in candidates])
    best = jnp.argmin(costs)
    return times[best], jnp.min(costs), jnp.asarray(kinds)[best]


def _minimum(problem: Problem, low: Scalar, high: Scalar, high_cost: Scalar) -> tuple[Scalar, Scalar]:
    """The bottom of the dip between two times, and its cost: a root of E' by bisection, hastened by secant steps.

    A secant step goes to t - E'(t) dt / dE'. It is taken only inside the bracket, so the search cannot diverge.
    """
    tolerance = jnp.maximum((high - low) * 0.5**_HALVINGS, _TIME_PRECISION * high)

    def is_wide(state: _Bracket) -> Flag:
        return (state.high - state.low > tolerance) & (state.steps < _HALVINGS + len(_SECANT_STEPS))

    def narrow(state: _Bracket) -> _Bracket:
        secant = state.last - state.last_slope * state.run_per_rise
        is_due = (state.steps >= _SECANT_STEPS.start) & (state.steps < _SECANT_STEPS.stop)
        usable = is_due & (secant > state.low - tolerance) & (secant < state.high + tolerance)
        # A step is never tiny, so one from beside the root crosses it and closes the bracket.
        secant = jnp.clip(secant, state.low + tolerance / 2, state.high - tolerance / 2)
        t = jnp.where(usable, secant, (state.low + state.high) / 2)

        cost, slope = value_and_slope(problem, t)
        # Where the cost rises but is still above the cell's end, the dip lies further on.
        dip_is_later = (slope <= 0) | (cost > high_cost * _CLEARLY_HIGHER)
        return _Bracket(
            low=jnp.where(dip_is_later, t, state.low),
            high=jnp.where(dip_is_later, state.high, t),
            last=t,
            last_cost=cost,
            last_slope=slope,
            run_per_rise=(t - state.last) / (slope - state.last_slope),
            steps=state.steps + 1,
        )

    first = _Bracket(low, high, last=low, last_cost=high_cost, last_slope=jnp.nan, run_per_rise=jnp.nan, steps=0)
    found = lax.while_loop(is_wide, narrow, first)
    return (found.low + found.high) / 2, found.last_cost


def _last_on_the_floor(problem: Problem, inside: Scalar, outside: Scalar) -> Scalar:
    """The last time on the way from `inside` to `outside` that meets the floor."""
    time, _ = halve(lambda t: margin(problem, t) >= 0, inside, outside - inside, _HALVINGS)
    return time


def _an_allowed_time(problem: Problem) -> Scalar:
    """Some time that meets the floor, found by doubling; NaN if there is none within reason."""
    assert problem.floor is not None
    waits = problem.floor.mission * np.append(0, 2.0 ** np.arange(_DOUBLINGS))

    def too_soon(index: Value) -> Flag:
        return ~(margin(problem, problem.earliest + waits[index]) >= 0) & (index < len(waits))

    index = lax.while_loop(too_soon, lambda index: index + 1, 0)
    return jnp.where(index < len(waits), problem.earliest + waits[index], jnp.nan)
