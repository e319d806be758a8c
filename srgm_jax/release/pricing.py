"""What a plan needs to know of a cost. Of a declared one nothing is known; the papers' has a shape that saves work."""

from functools import singledispatch
from typing import Any

import jax
import numpy as np
from jax import lax

from ..errors import DataError
from ..forecasting.model.paths import Paths
from ..forecasting.model.simulation import KNOTS
from ..forecasting.model.use import in_testing, released_at
from ..runtime.arrays import Array, Value, is_traced, namespace
from ..runtime.kernels import Optimisation, kernel
from .costs.declaration import DeclaredCost
from .costs.papers import Cost, last_time_under, varying_terms
from .search import general_search, smooth_search
from .search.problem import Floor, Problem, totals_under

# So many counts are drawn in each scenario, and NumPy draws none with a mean much above the second.
_COUNTS_DRAWN, _MOST_FAILURES = 8, 1e18


class Pricing:
    """For any declared `cost`."""

    # Whether it has no kink or jump, and whether the mean of any scenarios has their mean cost.
    is_smooth = is_linear = False
    # Whether `paid` leaves out what is spent already.
    is_from_today = False

    def __init__(self, cost: Any) -> None:
        self.cost = cost

    def require_an_optimum(self) -> None:
        """Refuse prices that can be seen to have none."""

    def search(self, problem: Problem) -> tuple[Array, Array]:
        """The best time and its OptimumKind, for a problem that is ready."""
        return general_search.search(problem)

    def spent_by(self, t: float, found: float) -> float:
        """The part that is paid by time `t`, with so many failures `found`; NaN if that is not known."""
        return np.nan

    def paid(self, paths: Paths, t: float, until: float) -> Array:
        """Equally likely outlays of a release at time `t`. Failures after `until` are left out, if they can be."""
        return self._by_time(paths, np.array([t]))[0]

    def last_time_under(self, ceiling: float) -> float | None:
        """A time after which the cost stays above the `ceiling`, if one is known."""
        return None

    def furthest_priced(self, paths: Paths, t: float) -> float:
        """How far beyond the end of observation the cost of a release at time `t` depends on the forecast."""
        return furthest_used(paths, self.cost, t)

    def best_times(
        self, paths: Paths, earliest: Value, latest: Array | None = None, floor: Floor | None = None
    ) -> Value:
        """Each scenario's, on a grid, which is exact enough for a range. Infinite where the floor is never met."""
        times = earliest + paths.candidate_waits()
        if latest is not None:
            times = namespace(times, latest).minimum(times, latest)
        costs = self._by_time(paths, times)
        xp = namespace(costs, floor)
        if floor is not None:
            too_soon = in_testing(paths).expected_failures(floor.mission, times) > -xp.log(floor.reliability)
            costs = xp.where(too_soon, np.inf, costs)
        return xp.where(xp.isfinite(costs.min(axis=0)), xp.asarray(times)[costs.argmin(axis=0)], np.inf)

    def _by_time(self, paths: Paths, times: Array) -> Array:
        xp = namespace(costs := _costs_by_time(self.cost, paths, times))
        return xp.nan_to_num(xp.asarray(costs), nan=np.inf, posinf=np.inf)


class PapersPricing(Pricing):
    is_smooth = is_linear = is_from_today = True

    def require_an_optimum(self) -> None:
        if not is_traced(self.cost.testing) and not np.all(self.cost.testing):
            raise DataError("with a testing cost of 0 nothing ever speaks for stopping; give a cost above 0")

    def search(self, problem: Problem) -> tuple[Array, Array]:
        return smooth_search.search(problem)

    def spent_by(self, t: float, found: float) -> float:
        return self.cost.fixed + self.cost.testing * t + self.cost.test_fix * found

    def paid(self, paths: Paths, t: float, until: float) -> Array:
        cost, wait = self.cost, np.asarray(t - paths.end)
        means = paths.within(wait), paths.expected_failures(np.minimum(cost.lifetime, until - t), np.asarray(t))
        drawn = np.random.default_rng(0).poisson(np.minimum(means, _MOST_FAILURES), (_COUNTS_DRAWN, 2, paths.size))
        return cost.testing * wait + cost.test_fix * drawn[:, 0] + cost.field_fix * drawn[:, 1]

    def last_time_under(self, ceiling: float) -> float | None:
        return last_time_under(self.cost, ceiling)

    def furthest_priced(self, paths: Paths, t: float) -> float:
        return t - paths.end + self.cost.lifetime

    def _by_time(self, paths: Paths, times: Array) -> Value:
        # In NumPy, which spares the command's headline a compilation.
        cost = self.cost
        found, by_retirement = in_testing(paths).mean(times), released_at(paths, times).mean(times + cost.lifetime)
        terms = varying_terms(times[:, None], found, by_retirement, cost.testing, cost.test_fix, cost.field_fix)
        return sum(terms.values())


def pricing_of(cost: DeclaredCost) -> Pricing:
    return (PapersPricing if isinstance(cost, Cost) else Pricing)(cost)


@singledispatch
def furthest_used(paths: Any, cost: DeclaredCost, t: float) -> float:
    used = np.flatnonzero(_slope_by_knot(cost, paths, np.float64(t)))
    # The last knot that counts only closes the step in which the furthest time lies.
    last = max(used.max(initial=0) - 1, 0)
    return float(paths.horizon_of(KNOTS[last]))


@kernel()
def _costs_by_time(cost: DeclaredCost, paths: Paths, times: Array) -> Array:
    return lax.map(lambda t: totals_under(cost, paths, t), times)


@kernel(optimisation=Optimisation.LEAST)
def _slope_by_knot(cost: DeclaredCost, paths: Paths, t: Array) -> Array:
    def total(rates: Array, totals: Array) -> Value:
        return totals_under(cost, paths._replace(rates=rates, totals=totals), t).sum()

    by_rate, by_total = jax.grad(total, (0, 1))(paths.rates, paths.totals)
    return (abs(by_rate) + abs(by_total)).sum(axis=-1)
