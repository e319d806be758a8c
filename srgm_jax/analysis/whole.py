"""The whole analysis of one data set, which the command and the report share. The forecast needs no curve."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..assess.backtest import backtest
from ..assess.growth import Growth
from ..decisions import Decision, Hold
from ..errors import DataError
from ..failures import Failures
from ..forecasting.backlog import Backlog, backlog, checked_horizon
from ..forecasting.doubts import cautions
from ..forecasting.predictive import Forecast
from ..forecasting.releases import remade
from ..forecasting.replay import Project
from ..forecasting.targets import Target
from ..models.composed.effort_clock import OnEffort
from ..models.process import Model
from ..models.registry import on_effort, resolve_all
from ..release.costs.declaration import DeclaredCost
from ..release.plan import ReleasePlan, check_terms
from ..release.pricing import pricing_of
from ..runtime.arrays import Array, positive, whole_number
from ..source import clock_of, dated_bugs_in
from ..storage import storable
from ..text.clock import Clock
from ..text.findings.about_curves import without_figures
from ..text.findings.about_holds import OF_SILENCE
from ..text.words import option
from .at_risk import BugAtRisk, Fewest, bugs_at_risk, fewest_to_go
from .curve_study import CurveStudy, Terms
from .decision import Standing, decide, ready_times, targets_and_plan, targets_of
from .earlier import Earlier, earlier_releases
from .escapes import escapes_of
from .gate import Track, Vouched, track_of
from .ship_terms import ShipTerms
from .shipping import ShipOdds, Shipping
from .weekly import Move, Week, Weekly

_NO_SHIP_TERMS = ShipTerms()


@storable
@dataclass(frozen=True)
class Analysis:
    """`plan` is the forecast's. It is None without costs, without growth, or while a target is not in sight.

    project: what earlier forecasts can be made from; None for a record with no calendar, or with effort.
    """

    data: Failures
    terms: Terms
    forecast: Forecast
    targets: dict[str, Target]
    plan: ReleasePlan | None
    curves: CurveStudy
    trust_curves: bool
    target_mtbf: float | None = None
    ship_terms: ShipTerms = _NO_SHIP_TERMS
    trust_silence: bool = False
    trust_reading: bool = False
    project: Project | None = None

    @property
    def clock(self) -> Clock:
        return clock_of(self.data.source)

    @cached_property
    def decision(self) -> Decision:
        standing = Standing(self.forecast, self.terms, self.target_mtbf, self.targets, self.plan, self._ready_times)
        trusted = self.curves if self.trust_curves else None
        return decide(standing, trusted, self.ship_terms, self._vouched, self.curves.seed)

    @cached_property
    def track(self) -> Track:
        def under(other: Failures) -> Shipping:
            then = remade(self.forecast, other, self.curves.seed)
            return Shipping(then.while_testing, None, self._ready_times_of(then), self.ship_terms)

        return track_of(self.shipping, self._vouched, under)

    @property
    def holds(self) -> list[Hold]:
        """What puts a good answer in doubt, whether that is a release today or a date that is on track."""
        of_today = [hold for hold in self.decision.holds if hold.cause != "open"]
        return of_today or list(self.track.holds)

    @property
    def _vouched(self) -> Vouched:
        return Vouched(self.trust_silence, self.trust_reading)

    @property
    def growth(self) -> Growth:
        """By the method that leads."""
        return self.curves.growth if self.trust_curves else self.forecast.growth

    @property
    def curves_growth(self) -> Growth:
        """The curves count strays and find their own peak, so only the leading method's Laplace factor is quoted."""
        own = self.curves.growth
        return self.growth if own.shown == self.growth.shown else own._replace(reason=without_figures(own.reason))

    @cached_property
    def _ready_times(self) -> dict[str, Array]:
        return ready_times(self.forecast, self.terms, self.targets)

    def _ready_times_of(self, other: Forecast) -> dict[str, Array]:
        return ready_times(
            other, self.terms, targets_of(other, self.terms, self.target_mtbf, self.ship_terms.confidence)
        )

    @cached_property
    def shipping(self) -> Shipping:
        return Shipping(
            self.forecast.while_testing,
            self.backlog if dated_bugs_in(self.data.source) else None,
            self._ready_times,
            self.ship_terms,
        )

    @cached_property
    def odds(self) -> ShipOdds:
        odds = self.shipping.odds()
        if odds.time is None or not (escapes := escapes_of(self.forecast, odds.time)):
            return odds
        early, late = escapes
        return replace(odds, escapes=late, early_escapes=early)

    @property
    def has_odds(self) -> bool:
        """Whether there is a ship date, and figures for it may be given."""
        return self.ship_terms.time is not None and not self.shipping.doubt_at(self.ship_terms.time)

    @cached_property
    def _weekly(self) -> Weekly | None:
        if not (self.project and self.has_odds and self.shipping.goals):
            return None
        return Weekly(self.shipping, self.project, self._ready_times_of, self.curves.seed)

    @cached_property
    def history(self) -> list[Week]:
        return self._weekly.history() if self._weekly else []

    @cached_property
    def move(self) -> Move | None:
        return self._weekly.move() if self._weekly else None

    @cached_property
    def at_risk(self) -> list[BugAtRisk]:
        return bugs_at_risk(self.shipping) if self.has_odds and self.shipping.backlog else []

    @cached_property
    def fewest(self) -> Fewest | None:
        is_short = self.has_odds and self.ship_terms.limits and (self.odds.chance or 0) < self.ship_terms.confidence
        return fewest_to_go(self.shipping) if is_short else None

    @cached_property
    def undeferred_chance(self) -> float | None:
        """That of the date if no bug were deferred; None if none is."""
        if not (self.has_odds and self.ship_terms.deferred):
            return None
        whole = replace(self.shipping, model=self.shipping.open_bugs.before)
        return float(whole.chance(whole.time, self.ship_terms.fix_pace))

    @cached_property
    def earlier(self) -> Earlier | None:
        if not (self.project and self.project.released and self.ship_terms.time is not None):
            return None
        return earlier_releases(self.project, self.shipping, self.curves.seed)

    @cached_property
    def backlog(self) -> Backlog | None:
        source = self.data.source
        return backlog(self.forecast.while_testing, self.curves.seed) if source and source.bugs else None

    @cached_property
    def warnings(self) -> dict[str, str]:
        """About the record, and about the furthest time that a figure rests on."""
        costed, decision = 0.0, self.decision
        if self.terms.cost and decision.code in ("keep_testing", "release_now"):
            time = self.data.end if decision.holds else decision.headline_time
            costed = pricing_of(self.terms.cost).furthest_priced(self.forecast.scenarios, time)
        return self.forecast.warnings_at(max(self.terms.mission, costed))

    @property
    def doubts(self) -> dict[str, str]:
        """The `warnings`, but for that of a pause where the user has vouched for the silence."""
        return {key: said for key, said in self.warnings.items() if key != "pause" or not self.trust_silence}

    @property
    def rests_on_silence(self) -> bool:
        """Whether good odds may be due to a pause."""
        return "pause" in self.doubts or any(hold.cause in OF_SILENCE for hold in self.holds)

    @property
    def open_horizon(self) -> float:
        """How far ahead the open bugs were checked; 0 for a record that has no forecast of them."""
        return checked_horizon(self.forecast) if self.shipping.backlog else 0.0


def run_analysis(
    predicted: Forecast,
    models: Iterable[Model | str] | None = None,
    *,
    cost: DeclaredCost | None = None,
    mission: float | None = None,
    min_reliability: float | None = None,
    target_mtbf: float | None = None,
    ship_terms: ShipTerms = _NO_SHIP_TERMS,
    project: Project | None = None,
    trust_silence: bool = False,
    trust_reading: bool = False,
    trust_curves: bool = False,
    bootstrap: int = 0,
    backtest_start: int | None = None,
    with_backtest: bool = False,
    with_bayes: bool = False,
    seed: int = 0,
) -> Analysis:
    """Whatever can be refused is refused here, before anything is printed. The curves are fitted when first read."""
    data = predicted.data
    if not np.isfinite(predicted.expected_failures(predicted.validated_horizon)):
        raise DataError("the forecast overflows under this prior, whose numbers are extreme; learn it again")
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
        (model.require_fittable if len(listed) == 1 else model.require_inputs)(data)
    if with_bayes and all(model.jumps for model in listed):
        raise DataError("a posterior needs the time of a change point, as in with_change_point(goel_okumoto, at=TIME)")

    targets, plan = targets_and_plan(predicted, terms, target_mtbf, ship_terms.confidence)
    too_short: Growth | None = predicted.growth if predicted.horizons.doubt == "short" and not trust_curves else None
    scores = backtest(data, listed, backtest_start, seed=seed) if with_backtest else None
    bootstrap = whole_number(bootstrap, "bootstrap", least=0)
    curves = CurveStudy(data, listed, models is None, terms, too_short, scores, bootstrap, with_bayes, seed)
    given = trust_curves, target_mtbf, ship_terms, trust_silence, trust_reading, project
    return Analysis(data, terms, predicted, targets, plan, curves, *given)


def _on_effort_if_given(models: list[Model], data: Failures) -> list[Model]:
    """Unless the user has named a model on effort, and so may mean the others to be compared with it."""
    if data.effort is None or any(isinstance(model, OnEffort) for model in models):
        return models
    return [on_effort(model) if model.is_curve_in_time else model for model in models]
