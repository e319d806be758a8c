"""The one decision of an analysis. The text, the JSON, the report and the gate only show it."""

import numpy as np

from ..forecasting.doubts.timing import RANGE, timing_of
from ..forecasting.predictive import Forecast
from ..forecasting.targets import Target
from ..release.costs.declaration import DeclaredCost
from ..release.decision import undated
from ..release.plan import ReleasePlan
from ..release.planning import optimal_release
from ..release.scenario_times import best_times
from ..runtime.tracers import Array
from ..text.findings.advice import READY_ON_COST
from ..text.findings.decision import Decision
from .curve_study import CurveStudy, Terms


def targets_and_plan(
    forecast: Forecast, terms: Terms, target_mtbf: float | None
) -> tuple[dict[str, Target], ReleasePlan | None]:
    targets = {} if target_mtbf is None else {"mtbf": forecast.time_to(mtbf=target_mtbf)}
    if terms.min_reliability is not None:
        targets["reliability"] = forecast.time_to(reliability=terms.min_reliability, mission=terms.mission)
    if terms.cost is None or not forecast.growth.shown or any(np.isinf(goal.time) for goal in targets.values()):
        return targets, None
    earliest = max((target.time for target in targets.values()), default=0)
    return targets, optimal_release(forecast, terms.cost, earliest, **terms.floor)


def ready_times(forecast: Forecast, cost: DeclaredCost | None, targets: dict[str, Target]) -> dict[str, Array]:
    """For each goal on failures, in words, the time from which each scenario meets it."""
    times = {target.goal: target.draws for target in targets.values() if target.draws is not None}
    if cost is not None:
        times[READY_ON_COST] = best_times(forecast.scenarios, cost, forecast.sight.end)
    return times


def by_forecast(
    forecast: Forecast, cost: DeclaredCost | None, targets: dict[str, Target], plan: ReleasePlan | None
) -> Decision:
    """On the costs, with the targets as floors; or else on the target that is met last; or else on growth alone."""
    if cost is not None:
        return _on_costs(forecast, cost, targets, plan)
    growth, sight = forecast.growth, forecast.sight
    decision = Decision("no_costs" if growth.shown else "no_growth", end=sight.end, reason=growth.reason)
    if not targets or sight.doubt == "short":
        return decision
    last = max(targets.values(), key=lambda target: target.time)
    decision = decision._replace(time=last.time, goal=last.goal, status=last.status, ready=last.status == "met")
    if decision.ready or not (times := list(ready_times(forecast, None, targets).values())):
        return decision
    return decision._replace(timing=timing_of(last.time, np.max(times, axis=0), sight))


def by_curves(curves: CurveStudy, other: Decision) -> Decision:
    """For a user who trusts the curves. Without costs, the targets of the forecast's decision still rule the gate."""
    if curves.plan:
        decision = curves.plan.verdict
        return decision._replace(firm=other.firm and other.kind == decision.kind)
    kind = "no_costs" if curves.growth.shown else "no_growth"
    return Decision(kind, reason=curves.growth.reason, ready=curves.terms.cost is None and other.ready)


def _on_costs(forecast: Forecast, cost: DeclaredCost, targets: dict[str, Target], plan: ReleasePlan | None) -> Decision:
    # A scenario is ready when testing has stopped paying and every target is met.
    by_goal = ready_times(forecast, cost, targets)
    times = np.max(list(by_goal.values()), axis=0)
    if plan is None:
        return undated(forecast, times)
    decision = plan.verdict_given(times)
    if decision.limit == "earliest" and targets:
        last = max(targets, key=lambda name: targets[name].time)
        decision = decision._replace(limit="target" if last == "mtbf" else "floor")
    if target := targets.get("mtbf"):
        # The plan takes the target's time as given, so the target's own range must agree too.
        agrees = target.chance_now >= RANGE[1] if target.status == "met" else target.chance_now <= RANGE[0]
        return decision._replace(firm=decision.firm and agrees)
    return decision
