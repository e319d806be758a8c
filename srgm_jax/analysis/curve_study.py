"""What the papers' method gives for one data set. Each part is worked out when it is first read."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..assess.additions import ChangeTest, betas_of, change_point_test, compare_covariates
from ..assess.backtest import Backtest
from ..assess.goodness import Scatter, burstiest, misfit_p_value
from ..assess.growth import Growth, supports_a_date
from ..assess.ranking import Ranking, rank, with_errors
from ..estimate.intervals.confidence import Interval, affordable_interval
from ..estimate.quantities import Broadcasting, Quantity
from ..estimate.result import Fit, curve_of
from ..failures import Failures
from ..models.composed.change_point import ChangePoint
from ..models.composed.covariates import WithCovariates
from ..models.process import Model, Process
from ..release.costs.declaration import DeclaredCost
from ..release.plan import ReleasePlan, optimal_release
from ..storage import storable
from ..studies.cross_check import CrossCheck, cross_check

CAUTIOUS_RISK = 0.9
_HOLDOUT = 0.2


class Terms(NamedTuple):
    mission: float
    cost: DeclaredCost | None
    min_reliability: float | None

    @property
    def floor(self) -> dict[str, Any]:
        """As keywords of `optimal_release`."""
        given = self.min_reliability is not None
        return {"min_reliability": self.min_reliability, "mission": self.mission} if given else {}


class Estimate(NamedTuple):
    """A value under the best model, with its 95% interval."""

    value: float
    low: float
    high: float


class Prospects(NamedTuple):
    """What one model expects from the end of observation on."""

    remaining: float
    intensity: float
    reliability: float


class Bayesian(NamedTuple):
    """`failures` is the predictive interval for the mission; `on_target` the chance of meeting the floor now."""

    check: CrossCheck
    failures: tuple[float, float]
    on_target: float | None
    plan: ReleasePlan | None
    cautious_plan: ReleasePlan | None


@storable
@dataclass(frozen=True)
class CurveStudy:
    """Without growth there is no plan and no count of remaining faults. A `refusal` rules growth out beforehand.

    If the list of models is `open_to_more`, the best choice of covariates joins it.
    """

    data: Failures
    models: list[Model]
    open_to_more: bool
    terms: Terms
    refusal: Growth | None
    backtest: Backtest | None
    bootstrap: int
    with_bayes: bool
    seed: int

    @cached_property
    def ranking(self) -> Ranking:
        added = [fit.model for fit in self.subsets.ranked[:1] if fit.model.needs_inputs] if self.subsets else []
        return rank(self.data, self.models + added * self.open_to_more, self.bootstrap, self.seed)

    @cached_property
    def subsets(self) -> Ranking | None:
        return compare_covariates(self.data) if self.data.covariates else None

    @property
    def best_with_covariates(self) -> Fit | None:
        fits = [*self.ranking.ranked, *(self.subsets.ranked if self.subsets else ())]
        return next((fit for fit in fits if isinstance(fit.model, WithCovariates)), None)

    @cached_property
    def betas(self) -> dict[str, Interval]:
        return betas_of(fit) if (fit := self.best_with_covariates) else {}

    @cached_property
    def change_test(self) -> ChangeTest | None:
        """If the best model has a change point, whether that is more than chance."""
        has_one = self.best is not None and isinstance(self.best.model, ChangePoint)
        return change_point_test(self.best, seed=self.seed) if self.best and has_one else None

    @cached_property
    def ranking_with_errors(self) -> Ranking:
        return with_errors(self.ranking, _HOLDOUT)

    @property
    def best(self) -> Fit | None:
        return next(iter(self.ranking.ranked), None)

    @cached_property
    def growth(self) -> Growth:
        return self.refusal or supports_a_date(self.data, self.best)

    @cached_property
    def scatter(self) -> Scatter:
        return burstiest(self.data)

    @cached_property
    def fit_p_value(self) -> float:
        return misfit_p_value(self.best) if self.best else np.nan

    @cached_property
    def plan(self) -> ReleasePlan | None:
        """Averaged over the models by Akaike weight."""
        cost = self.terms.cost
        return optimal_release(self.ranking, cost, **self.terms.floor) if cost and self.growth.shown else None

    def prospects(self, fit: Fit) -> Prospects:
        curve = curve_of(fit).at([self.data.end, self.data.end + self.terms.mission])
        remaining = curve.remaining[0] if self.growth.shown else np.nan
        return Prospects(remaining, np.exp(curve.log_intensity[0]), np.exp(-np.exp(curve.log_expected[1])))

    def release_time(self, process: Process) -> Any:
        assert self.terms.cost is not None
        time = optimal_release(process, self.terms.cost, **self.terms.floor).time
        return np.nan_to_num(time, nan=np.inf, posinf=np.inf)

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        if (fit := self.best) is None:
            return {}

        def estimate(quantity: Quantity) -> Estimate:
            found = affordable_interval(fit, quantity)
            return Estimate(found.estimate, *found)

        end, mission, estimates = self.data.end, self.terms.mission, {}
        if self.growth.shown and fit.model.finite:
            estimates["remaining"] = estimate(Broadcasting(lambda process: process.remaining(end)))
        estimates["intensity"] = rate = estimate(Broadcasting(lambda process: process.intensity(end)))
        with np.errstate(divide="ignore"):
            estimates["mtbf"] = Estimate(*(1 / np.array([rate.value, rate.high, rate.low])))
        estimates["failures"] = count = estimate(Broadcasting(lambda process: process.expected_failures(mission, end)))
        estimates["reliability"] = Estimate(*np.exp(-np.array([count.value, count.high, count.low])))
        if self.growth.shown and self.terms.cost is not None:
            estimates["release_time"] = estimate(Broadcasting(self.release_time))
        if self.growth.shown:
            estimates |= {name: estimate(name) for name in fit.model.parameter_names}
        return estimates

    @cached_property
    def bayesian(self) -> Bayesian | None:
        """For the best model, or if none has a maximum, for the first that can take the data."""
        fit = next((f for f in self.ranking.fits.values() if f.status != "failed" and not f.model.jumps), None)
        if fit is None or not self.with_bayes:
            return None
        mission, cost, least = self.terms
        cost = cost if (self.refusal or supports_a_date(self.data, self.best, needs_maximum=False)).shown else None
        check = cross_check(fit.model, self.data, cost, seed=self.seed)
        posterior, floor = check.posterior, self.terms.floor
        on_target = None if least is None else posterior.probability_of_meeting(least, mission)
        risks = (None, CAUTIOUS_RISK)
        plans = [optimal_release(posterior, cost, **floor, risk=risk) if cost else None for risk in risks]
        return Bayesian(check, posterior.predictive_interval(mission), on_target, *plans)
