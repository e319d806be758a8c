"""The whole analysis of one data set, which the command and the report share."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..arrays import positive
from ..assess.growth import Growth
from ..assess.ranking import Ranking, compare
from ..assess.trend import Trend, laplace
from ..estimate.fitted import fitted_curve
from ..estimate.fitting import require_density
from ..estimate.intervals import affordable_method, interval
from ..estimate.quantities import Broadcasting, Quantity
from ..estimate.result import Fit
from ..failures import Failures
from ..models.process import Process
from ..models.registry import resolve_all
from ..release.advice import supports_a_date
from ..release.cost import Cost
from ..release.plan import ReleasePlan, optimal_release
from ..release.solving import check_terms
from .cross_check import CrossCheck, cross_check

if TYPE_CHECKING:
    from ..assess.backtest import Backtest


class Estimate(NamedTuple):
    """A value under the best model, with its 95% interval."""

    value: float
    low: float
    high: float


class Outlook(NamedTuple):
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


@dataclass(frozen=True)
class Analysis:
    """Without growth there is no plan and no count of remaining faults: the data cannot give them."""

    data: Failures
    mission: float
    cost: Cost | None
    min_reliability: float | None
    trend: Trend
    ranking: Ranking
    growth: Growth
    outlooks: dict[str, Outlook]
    estimates: dict[str, Estimate]
    plan: ReleasePlan | None
    backtest: Backtest | None
    bayesian: Bayesian | None

    @property
    def best(self) -> Fit | None:
        return next(iter(self.ranking.ranked), None)


CAUTIOUS_RISK = 0.9


def analyse(
    data: Failures,
    models: Iterable[str] | None = None,
    *,
    cost: Cost | None = None,
    mission: float | None = None,
    min_reliability: float | None = None,
    bootstrap: int = 0,
    backtest_start: int | None = None,
    with_backtest: bool = False,
    with_bayes: bool = False,
    seed: int = 0,
) -> Analysis:
    trend = laplace(data)
    mission = _usual_mission(data) if mission is None else float(positive(mission, "the mission"))
    floor: dict[str, Any] = {} if min_reliability is None else {"min_reliability": min_reliability, "mission": mission}
    if cost is not None:
        check_terms(cost, **floor)
    scores = None
    if with_backtest:
        from ..assess.backtest import backtest

        scores = backtest(data, models, backtest_start, seed=seed)
    listed = resolve_all(models)
    if len(listed) == 1:
        require_density(listed[0], data)
    ranking = compare(data, models, bootstrap=bootstrap, seed=seed)
    growth = supports_a_date(ranking)
    dated = cost if growth.shown else None
    plan = optimal_release(ranking, dated, **floor) if dated else None
    outlooks = {fit.model.name: _outlook(fit, mission, growth) for fit in ranking.ranked}
    estimates = _estimates(ranking.best, mission, growth, dated, floor) if ranking.ranked else {}
    bayesian = _bayesian(ranking, mission, cost, floor, seed) if with_bayes else None
    return Analysis(
        data, mission, cost, min_reliability, trend, ranking, growth, outlooks, estimates, plan, scores, bayesian
    )


def _usual_mission(data: Failures) -> float:
    """A round span of about a tenth of the test: a whole number of typical intervals, for counts."""
    if not data.grouped:
        return float(f"{data.end / 10:.1g}")
    typical = float(f"{np.median(np.diff(data.times, prepend=0)):.2g}")
    return typical * max(round(data.end / 10 / typical), 1)


def _outlook(fit: Fit, mission: float, growth: Growth) -> Outlook:
    curve = fitted_curve(fit.model, fit._packed, [fit.data.end, fit.data.end + mission])
    remaining = curve.remaining[0] if growth.shown else np.nan
    return Outlook(remaining, np.exp(curve.log_intensity[0]), np.exp(-np.exp(curve.log_expected[1])))


def _estimates(
    fit: Fit, mission: float, growth: Growth, cost: Cost | None, floor: dict[str, Any]
) -> dict[str, Estimate]:
    def estimate(quantity: Quantity) -> Estimate:
        found = interval(fit, quantity, method=affordable_method(fit))
        return Estimate(found.estimate, *found)

    def release_time(process: Process) -> Any:
        assert cost is not None
        return np.nan_to_num(optimal_release(process, cost, **floor).time, nan=np.inf, posinf=np.inf)

    end, estimates = fit.data.end, {}
    if growth.shown and fit.model.finite:
        estimates["remaining"] = estimate(Broadcasting(lambda process: process.remaining(end)))
    estimates["intensity"] = rate = estimate(Broadcasting(lambda process: process.intensity(end)))
    with np.errstate(divide="ignore"):
        estimates["mtbf"] = Estimate(*(1 / np.array([rate.value, rate.high, rate.low])))
    estimates["failures"] = count = estimate(Broadcasting(lambda process: process.expected_failures(mission, end)))
    estimates["reliability"] = Estimate(*np.exp(-np.array([count.value, count.high, count.low])))
    if cost is not None:
        estimates["release_time"] = estimate(Broadcasting(release_time))
    if growth.shown:
        estimates |= {name: estimate(name) for name in fit.model.parameter_names}
    return estimates


def _bayesian(ranking: Ranking, mission: float, cost: Cost | None, floor: dict[str, Any], seed: int) -> Bayesian | None:
    """For the best model, or if none has a maximum, for the first that can take the data."""
    fit = next((fit for fit in ranking.fits.values() if fit.status != "failed"), None)
    if fit is None:
        return None
    dated = cost if supports_a_date(ranking, needs_maximum=False).shown else None
    check = cross_check(fit.model, ranking.data, dated, seed=seed)
    posterior = check.posterior
    on_target = posterior.probability_of_meeting(floor["min_reliability"], mission) if floor else None
    plans = [optimal_release(posterior, dated, **floor, risk=risk) if dated else None for risk in (None, CAUTIOUS_RISK)]
    return Bayesian(check, posterior.predictive_interval(mission), on_target, *plans)
