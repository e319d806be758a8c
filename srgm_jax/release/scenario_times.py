"""What a cost means for each of a forecast's scenarios: its best time, and how far ahead it is looked at."""

import jax
import numpy as np
from jax import lax

from ..forecasting.model.paths import Paths
from ..forecasting.model.simulation import KNOTS
from ..runtime.compiler_options import Optimisation
from ..runtime.kernels import kernel
from ..runtime.tracers import Array, namespace
from .costs.declaration import DeclaredCost
from .costs.papers import Cost, varying_terms
from .search.problem import Floor, totals_under


def best_times(
    paths: Paths, cost: DeclaredCost, earliest: Array, latest: Array = None, floor: Floor | None = None
) -> Array:
    """On a grid, which is exact enough for a range. Infinite where the floor is never met."""
    xp = namespace(paths, cost, earliest, latest, floor)
    times = earliest + paths.candidate_waits()
    if latest is not None:
        times = xp.minimum(times, latest)
    if isinstance(cost, Cost):
        # In NumPy, which spares the command's headline a compilation.
        found, by_retirement = paths.mean(times), paths.mean(times + cost.lifetime)
        terms = varying_terms(times[:, None], found, by_retirement, cost.testing, cost.test_fix, cost.field_fix)
        costs: Array = sum(terms.values())
    else:
        costs = _costs_by_time(cost, paths, times)
        xp = namespace(costs)
        costs = xp.nan_to_num(xp.asarray(costs), nan=np.inf, posinf=np.inf)
    if floor is not None:
        too_soon = paths.expected_failures(floor.mission, times) > -xp.log(floor.reliability)
        costs = xp.where(too_soon, np.inf, costs)
    return xp.where(xp.isfinite(costs.min(axis=0)), xp.asarray(times)[costs.argmin(axis=0)], np.inf)


def furthest_priced(paths: Paths, cost: DeclaredCost, time: float) -> float:
    """How far beyond the end of observation the cost of a release at this `time` depends on the forecast."""
    if isinstance(cost, Cost):
        return time - paths.end + cost.lifetime
    if not isinstance(paths, Paths):
        return time - paths.end  # The scenarios of stored format 2 have no knots.
    used = np.flatnonzero(_slope_by_knot(cost, paths, np.float64(time)))
    # The last knot that counts only closes the step in which the furthest time lies.
    last = max(used.max(initial=0) - 1, 0)
    return float(paths.horizon_of(KNOTS[last]))


@kernel()
def _costs_by_time(cost: DeclaredCost, paths: Paths, times: Array) -> Array:
    return lax.map(lambda t: totals_under(cost, paths, t), times)


@kernel(optimisation=Optimisation.LEAST)
def _slope_by_knot(cost: DeclaredCost, paths: Paths, t: Array) -> Array:
    def total(rates: Array, totals: Array) -> Array:
        return totals_under(cost, paths._replace(rates=rates, totals=totals), t).sum()

    by_rate, by_total = jax.grad(total, (0, 1))(paths.rates, paths.totals)
    return (abs(by_rate) + abs(by_total)).sum(axis=-1)
