"""The whole analysis of one data set, which the command and the report share. The forecast needs no curve."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..assess.backtest import backtest
from ..assess.growth import Growth
from ..errors import DataError
from ..estimate.refusals import require_fittable
from ..failures import Failures
from ..forecasting import cautions
from ..forecasting.backlog import Backlog, backlog_under
from ..forecasting.predictive import Forecast
from ..forecasting.targets import Target
from ..models.binding import require_inputs
from ..models.composing import on_effort
from ..models.process import Model
from ..models.registry import resolve_all
from ..release.cost import Cost
from ..release.plan import ReleasePlan, optimal_release
from ..release.posing import check_terms
from ..runtime.checks import positive, whole_number
from ..source import clock_of
from ..text.clock import Clock
from ..text.findings import Decision
from ..text.messages import option
from . import decision
from .curve_study import CurveStudy, Terms


@dataclass(frozen=True)
class Analysis:
    """`plan` is the forecast's. It is None without costs, without growth, or while a target is not in sight."""

    data: Failures
    terms: Terms
    forecast: Forecast
    targets: dict[str, Target]
    plan: ReleasePlan | None
    curves: CurveStudy
    trust_curves: bool

    @property
    def clock(self) -> Clock:
        return clock_of(self.data.source)

    @cached_property
    def by_forecast(self) -> Decision:
        return decision.by_forecast(self.forecast, self.terms.cost, self.targets, self.plan)

    @cached_property
    def verdict(self) -> Decision:
        """The decision that leads: that of the forecast, or of the curves if they are trusted."""
        return decision.by_curves(self.curves, self.by_forecast) if self.trust_curves else self.by_forecast

    @cached_property
    def backlog(self) -> Backlog | None:
        source = self.data.source
        return backlog_under(self.forecast, self.curves.seed) if source and source.bugs else None

    @cached_property
    def warnings(self) -> dict[str, str]:
        """About the record, and about the furthest time that a figure rests on."""
        costed = 0.0
        if self.terms.cost and self.by_forecast.kind in ("keep_testing", "release_now"):
            costed = self.by_forecast.headline_time - self.data.end + self.terms.cost.lifetime
        return self.forecast.warnings_at(max(self.terms.mission, costed))


def run_analysis(
    predicted: Forecast,
    models: Iterable[Model | str] | None = None,
    *,
    cost: Cost | None = None,
    mission: float | None = None,
    min_reliability: float | None = None,
    target_mtbf: float | None = None,
    trust_curves: bool = False,
    bootstrap: int = 0,
    backtest_start: int | None = None,
    with_backtest: bool = False,
    with_bayes: bool = False,
    seed: int = 0,
) -> Analysis:
    """Whatever can be refused is refused here, before anything is printed. The curves are fitted when first read."""
    data = predicted.data
    if min_reliability is not None and mission is None:
        raise DataError(option("min_reliability", min_reliability), " needs the ", option("mission", "SPAN"), " too")
    mission = (
        cautions.usual_wait(predicted.active.record) if mission is None else float(positive(mission, "the mission"))
    )
    terms = Terms(mission, cost, min_reliability)
    if cost is not None:
        check_terms(cost, **terms.floor)
    listed = _on_effort_if_given(resolve_all(models), data)
    for model in listed:
        (require_fittable if len(listed) == 1 else require_inputs)(model, data)
    if with_bayes and all(model.given_tau for model in listed):
        raise DataError("a posterior needs the time of a change point, as in with_change_point(goel_okumoto, at=TIME)")

    targets = {} if target_mtbf is None else {"mtbf": predicted.time_to(mtbf=target_mtbf)}
    if min_reliability is not None:
        targets["reliability"] = predicted.time_to(reliability=min_reliability, mission=mission)
    plan = None
    if cost is not None and predicted.growth.shown and all(np.isfinite(goal.time) for goal in targets.values()):
        earliest = max((target.time for target in targets.values()), default=0)
        plan = optimal_release(predicted, cost, earliest, **terms.floor)

    too_short: Growth | None = predicted.growth if predicted.sight.doubt == "short" and not trust_curves else None
    scores = backtest(data, listed, backtest_start, seed=seed) if with_backtest else None
    bootstrap = whole_number(bootstrap, "bootstrap", least=0)
    curves = CurveStudy(data, listed, models is None, terms, too_short, scores, bootstrap, with_bayes, seed)
    return Analysis(data, terms, predicted, targets, plan, curves, trust_curves)


def _on_effort_if_given(models: list[Model], data: Failures) -> list[Model]:
    """Unless the user has named a model on effort, and so may mean the others to be compared with it."""
    if data.effort is None or any(model.needs_effort for model in models):
        return models
    return [model if model.inputs or model.given_tau else on_effort(model) for model in models]
