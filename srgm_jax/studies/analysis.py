"""The whole analysis of one data set, which the command and the report share. The forecast needs no curve."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..assess.backtest import backtest
from ..assess.growth import Growth
from ..errors import DataError
from ..estimate.refusals import require_fittable
from ..failures import Failures
from ..forecasting import cautions
from ..forecasting.backlog import Backlog, backlog_under
from ..forecasting.predictive import Forecast, forecast
from ..forecasting.targets import Target
from ..models.binding import require_inputs
from ..models.composing import on_effort
from ..models.process import Model
from ..models.registry import resolve_all
from ..release.cost import Cost
from ..release.decision import RANGE
from ..release.plan import ReleasePlan, optimal_release
from ..release.posing import check_terms
from ..runtime.checks import positive, whole_number
from ..source import clock_of
from ..text.clock import Clock
from ..text.findings import Decision
from ..text.messages import option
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
    def forecast_decision(self) -> Decision:
        """A plan's decision, or "no_costs" when there is growth but nothing to price it."""
        if not (growth := self.forecast._growth).shown:
            return Decision("no_growth", reason=growth.reason)
        if self.plan is None:
            return Decision("unreachable", limit="sight") if self.terms.cost else Decision("no_costs")
        decision = self.plan._decision
        return decision._replace(limit="target") if decision.limit == "earliest" else decision

    @property
    def decision(self) -> str:
        """That of the forecast, or of the curves if they are trusted."""
        return self.curves.decision if self.trust_curves else self.forecast_decision.kind

    @property
    def deciding_target(self) -> Target | None:
        """Without costs, the target that is met last."""
        return None if self.terms.cost else max(self.targets.values(), key=lambda target: target.time, default=None)

    @property
    def firm(self) -> bool:
        """Only the forecast's range can earn this, whichever decision leads."""
        if self.plan is None or not self.plan.firm or self.decision != self.plan.decision:
            return False
        target = self.targets.get("mtbf")
        if target is None:
            return True
        # The plan takes the target's time as given, so the target's own range must agree too.
        return target.chance_now >= RANGE[1] if target.status == "met" else target.chance_now <= RANGE[0]

    @property
    def ready(self) -> bool:
        """Whether the decision is to release now or, without costs, whether the targets are all met already."""
        if self.terms.cost is not None:
            return self.decision == "release_now"
        met = bool(self.targets) and all(target.status == "met" for target in self.targets.values())
        return met and "short" not in self.warnings

    @cached_property
    def backlog(self) -> Backlog | None:
        source = self.data.source
        return backlog_under(self.forecast, self.curves.seed) if source and source.bugs else None

    @cached_property
    def warnings(self) -> dict[str, str]:
        """About the record, and about the furthest time that a figure rests on."""
        dated = self.plan and np.isfinite(self.plan.time)
        costed = self.plan.time - self.data.end + self.plan._problem.cost.lifetime if self.plan and dated else 0
        return self.forecast.warnings_at(max(self.terms.mission, costed))


def run_analysis(
    data: Failures,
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
    future_effort: Any = None,
    history: Iterable[Failures] | None = None,
    seed: int = 0,
) -> Analysis:
    """Whatever can be refused is refused here, before anything is printed. The curves are fitted when first read."""
    predicted = forecast(data, seed, history, future_effort=future_effort)
    if min_reliability is not None and mission is None:
        raise DataError(option("min_reliability", min_reliability), " needs the ", option("mission", "SPAN"), " too")
    mission = _usual_mission(data) if mission is None else float(positive(mission, "the mission"))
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
    if cost is not None and predicted._growth.shown and all(np.isfinite(goal.time) for goal in targets.values()):
        plan = optimal_release(predicted, cost, targets["mtbf"].time if "mtbf" in targets else 0, **terms.floor)

    too_short: Growth | None = predicted._growth if cautions.too_short(data) and not trust_curves else None
    scores = backtest(data, listed, backtest_start, seed=seed) if with_backtest else None
    bootstrap = whole_number(bootstrap, "bootstrap", least=0)
    curves = CurveStudy(data, listed, models is None, terms, too_short, scores, bootstrap, with_bayes, seed)
    return Analysis(data, terms, predicted, targets, plan, curves, trust_curves)


def _on_effort_if_given(models: list[Model], data: Failures) -> list[Model]:
    """Unless the user has named a model on effort, and so may mean the others to be compared with it."""
    if data.effort is None or any(model.needs_effort for model in models):
        return models
    return [model if model.inputs or model.given_tau else on_effort(model) for model in models]


def _usual_mission(data: Failures) -> float:
    """A round span of about a tenth of the test: a whole number of typical intervals, for counts."""
    if not data.grouped:
        return float(f"{data.end / 10:.1g}")
    typical = float(f"{np.median(np.diff(data.times, prepend=0)):.2g}")
    return typical * max(round(data.end / 10 / typical), 1)
