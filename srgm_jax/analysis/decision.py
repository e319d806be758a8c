"""The one decision of an analysis. The text, the JSON, the page and the exit status only show it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..decisions import AwaitTarget, Decision, GoalsMet, Held, KeepTesting, NoGoal, NoGrowth, Release, TooUnsure
from ..failures import Failures
from ..forecasting.doubts.cautions import too_short
from ..forecasting.doubts.timing import RANGE, timing_of
from ..forecasting.predictive import Forecast
from ..forecasting.releases import remade
from ..forecasting.targets import Target
from ..release.advice import undated
from ..release.outlay import outlay_of
from ..release.plan import ReleasePlan, optimal_release
from ..release.pricing import pricing_of
from ..runtime.arrays import Array, Value
from ..text.findings.advice import READY_ON_COST
from .curve_study import CurveStudy, Terms
from .gate import Vouched, holds_on
from .ship_terms import ShipTerms


class Standing(NamedTuple):
    """How a forecast stands against the goals on failures.

    plan: None without costs, without growth, or while a target is not in sight.
    ready_times: for each goal, in words, the time from which each scenario meets it.
    """

    forecast: Forecast
    terms: Terms
    target_mtbf: float | None
    targets: dict[str, Target]
    plan: ReleasePlan | None
    ready_times: dict[str, Value]


def targets_and_plan(
    forecast: Forecast, terms: Terms, target_mtbf: float | None, confidence: float
) -> tuple[dict[str, Target], ReleasePlan | None]:
    targets = targets_of(forecast, terms, target_mtbf, confidence)
    earliest, plan = max((target.time for target in targets.values()), default=0), None
    if terms.cost is not None and forecast.growth.shown and earliest < np.inf:
        plan = optimal_release(forecast, terms.cost, earliest, **terms.floor)
    return targets, plan


def targets_of(forecast: Forecast, terms: Terms, target_mtbf: float | None, confidence: float) -> dict[str, Target]:
    targets = {} if target_mtbf is None else {"mtbf": forecast.time_to(mtbf=target_mtbf)}
    if terms.min_reliability is not None:
        targets["reliability"] = forecast.time_to(reliability=terms.min_reliability, mission=terms.mission)
    return {name: _at_confidence(target, forecast, confidence) for name, target in targets.items()}


def ready_times(forecast: Forecast, terms: Terms, targets: dict[str, Target]) -> dict[str, Value]:
    times = {target.goal: target.draws for target in targets.values()}
    if terms.cost is not None:
        times[READY_ON_COST] = pricing_of(terms.cost).best_times(forecast.scenarios, forecast.horizons.end)
    return times


def decide(standing: Standing, curves: CurveStudy | None, ship: ShipTerms, vouched: Vouched, seed: int) -> Decision:
    """Release only if the chance that every goal is met today reaches the confidence, and nothing holds it.

    curves: those that weigh the costs in place of the forecast, if the user trusts them.
    """
    forecast, terms = standing.forecast, standing.terms
    if not standing.ready_times and not ship.limits:
        growth = curves.growth if curves else forecast.growth
        return (NoGoal if growth.shown else NoGrowth)(reason=growth.reason)
    decision = _on_failures(standing, curves, ship)
    if not decision.ready:
        return decision

    def passes(other: Failures) -> bool:
        if too_short(other):
            return False
        then = remade(forecast, other, seed)
        targets, plan = targets_and_plan(then, terms, standing.target_mtbf, ship.confidence)
        earlier = Standing(then, terms, standing.target_mtbf, targets, plan, ready_times(then, terms, targets))
        return _on_failures(earlier, None, ship).ready

    if holds := holds_on(forecast.data, ship.limits, vouched, passes if standing.ready_times else None):
        return Held(code="keep_testing" if terms.cost else _unpriced(forecast), price=decision.price, causes=holds)
    return replace(decision, paused=False) if vouched.silence and isinstance(decision, Release) else decision


def _on_failures(standing: Standing, curves: CurveStudy | None, ship: ShipTerms) -> Decision:
    """With the record taken as it stands, and open bugs aside."""
    forecast, horizons = standing.forecast, standing.forecast.horizons
    if not standing.ready_times:
        return GoalsMet()
    # A scenario is ready when testing has stopped paying and every target is met.
    times = np.max(list(standing.ready_times.values()), axis=0)
    chance, sure_by = float(np.mean(times <= horizons.end)), _sure_by(times, ship.confidence)
    on_costs = _on_costs(standing, curves, times) if standing.terms.cost else None
    if on_costs and not on_costs.ready:
        return on_costs
    if horizons.doubt == "short":
        return NoGrowth(reason=forecast.growth.reason)
    if chance >= ship.confidence:
        return on_costs or GoalsMet()
    if on_costs:
        timing = timing_of(sure_by, times, horizons)
        assert timing is not None
        timing, firm = timing._replace(doubt=timing.doubt or "unsure"), chance < RANGE[0] and not horizons.doubt
        plan = curves.plan if curves else standing.plan
        assert plan is not None
        now, then = plan.expected_cost([horizons.end, timing.not_before])
        price = on_costs.price._replace(cost=float(on_costs.price.cost + then - now), saving=float(now - then))
        if price.now and standing.terms.cost:
            price = price._replace(then=outlay_of(forecast, standing.terms.cost, timing.not_before))
        return TooUnsure(time=sure_by, timing=timing, price=price, firm=firm, chance=chance, confidence=ship.confidence)
    name, last = max(standing.targets.items(), key=lambda named: named[1].time)
    # Where the odds lead, their date is the only one.
    time = sure_by if ship.asked and last.time < np.inf else last.time
    return AwaitTarget(
        code=_unpriced(forecast), time=time, timing=timing_of(time, times, horizons), name=name, goal=last.goal
    )


def _on_costs(standing: Standing, curves: CurveStudy | None, times: Array) -> Decision:
    if curves:
        decision = curves.plan.advise() if curves.plan else NoGrowth(reason=curves.growth.reason)
        own = _on_costs(standing, None, times)
        return replace(decision, firm=own.firm and own.code == decision.code)
    if standing.plan is None:
        return undated(standing.forecast, times)
    decision, targets = standing.plan.advise(times), standing.targets
    if isinstance(decision, KeepTesting) and decision.limit == "earliest" and targets:
        last = max(targets, key=lambda name: targets[name].time)
        return replace(decision, limit="target" if last == "mtbf" else "floor")
    return decision


def _at_confidence(target: Target, forecast: Forecast, confidence: float) -> Target:
    """A forecast takes a target as met at a chance of 80%, and an analysis at the user's confidence."""
    end, is_met = forecast.horizons.end, target.chance_now >= confidence
    if is_met == (target.status == "met"):
        return target
    if is_met:
        return replace(target, time=end, wait=0.0, reason="", timing=None)
    time = _sure_by(target.draws, confidence) if forecast.growth.shown else np.inf
    return replace(target, time=time, wait=time - end, timing=timing_of(time, target.draws, forecast.horizons))


def _sure_by(times: Array, confidence: float) -> float:
    return float(np.quantile(times, confidence, method="inverted_cdf"))


def _unpriced(forecast: Forecast) -> str:
    """The code of a release that is not ready, where no costs could say when it should be."""
    return "no_costs" if forecast.growth.shown else "no_growth"
