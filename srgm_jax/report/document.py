"""An analysis as the JSON of schema 1."""

from typing import Any

from ..analysis.curve_study import Bayesian, CurveStudy, Prospects
from ..analysis.groups import Group, GroupStudy
from ..analysis.whole import Analysis
from ..assess.backtest import Backtest
from ..assess.growth import laplace
from ..decisions import Decision
from ..estimate.intervals.confidence import affordable_method
from ..forecasting.doubts.timing import RANGE
from ..release.plan import ReleasePlan
from ..text.clock import Clock
from ..text.words import for_command
from .sentences import on_curves, sections
from .sentences.on_reading import reading_json
from .ship_document import holds_json, ship_json
from .strict_json import dated, versioned


def document(analysis: Analysis, groups: GroupStudy | None) -> dict[str, Any]:
    data, curves, terms = analysis.data, analysis.curves, analysis.terms
    trend = laplace(data if analysis.trust_curves else analysis.forecast.active.record)
    said = [[f"{part.headline}.", *part.warnings, *part.sentences] for part in sections.sections(analysis)]
    return versioned(
        data=reading_json(data),
        trend={"statistic": trend.statistic, "p_value": trend.p_value, "verdict": trend.verdict},
        growth=analysis.curves_growth._asdict(),
        decision=analysis.decision.code,
        firm=analysis.decision.firm,
        advice=[sentence for part in said for sentence in part],
        ready=analysis.decision.ready,
        on_track=analysis.track.on_track,
        verdict=_verdict(analysis.decision, analysis.clock),
        forecast=_forecast(analysis) | _track_record(analysis),
        backlog=_backlog(analysis),
        ship=ship_json(analysis) if analysis.ship_terms.asked else None,
        groups=groups and {group.name: _group(group, groups) for group in groups.by_risk},
        grouping=groups and _grouping(groups),
        best=curves.best and curves.best.model.name,
        checks={
            "dispersion": curves.scatter.dispersion,
            "bursty": curves.scatter.bursty,
            "fit_p_value": curves.fit_p_value,
            "caveat": on_curves.caveat(curves) or None,
        },
        mission=terms.mission,
        interval_method=curves.best and affordable_method(curves.best),
        estimates={name: estimate._asdict() for name, estimate in curves.estimates.items()},
        cost=terms.cost and terms.cost.params,
        cost_name=terms.cost and type(terms.cost).__name__,
        release=curves.plan and dated(_averaged(curves.plan), analysis.clock, "time", "window"),
        models=[_model(curves, name) for name in curves.ranking.fits],
        backtest=curves.backtest and _backtest(curves.backtest),
        covariates=curves.subsets and _covariates(curves),
        change_point=curves.change_test and vars(curves.change_test),
        bayes=curves.bayesian and _bayesian(curves.bayesian),
    )


def _verdict(decision: Decision, clock: Clock) -> dict[str, Any]:
    action, timing = decision.action, decision.timing
    chances = [{"time": time, "chance": chance} for time, chance in (timing.chances if timing else ())]
    verdict = {
        "action": action,
        "date": decision.time if action == "date" else None,
        "not_before": decision.headline_time if action == "not_before" else None,
        "hold": decision.holds[0].cause if decision.holds else None,
        "holds": holds_json(decision.holds),
        "doubt": timing and timing.doubt,
        "look_again": timing and timing.look_again,
        "range": timing and (timing.low, timing.high),
        "chances": [dated(each, clock, "time") for each in chances],
        "cost_from_today": decision.price.cost,
        "saving": decision.price.saving,
        "cost_range": decision.price.then and decision.price.then._asdict(),
    }
    return dated(verdict, clock, "date", "not_before", "look_again", "range")


def _forecast(analysis: Analysis, with_window: bool = True) -> dict[str, Any]:
    forecast, mission, plan = analysis.forecast.while_testing, analysis.terms.mission, analysis.plan
    median, low, high = map(int, forecast.quantiles(mission, [0.5, *RANGE]))
    goals = ("status", "time", "wait", "low", "high", "chance_now", "message")
    targets = {name: {key: getattr(goal, key) for key in goals} for name, goal in analysis.targets.items()}
    release = plan and _plan(plan) | {"window": plan.window() if with_window else None, "range": _range(plan)}
    return {
        "decision": analysis.decision.code,
        "verdict": _verdict(analysis.decision, analysis.clock),
        "growth": forecast.growth._asdict(),
        "horizon": mission,
        "failures": {"value": forecast.expected_failures(mission), "median": median, "low": low, "high": high},
        "reliability": forecast.reliability(mission),
        "intensity": forecast.intensity(),
        "warnings": analysis.warnings,
        "release": release and dated(release, analysis.clock, "time", "window", "range"),
        "targets": {name: dated(goal, analysis.clock, "time", "low", "high") for name, goal in targets.items()},
        "assumption": forecast.assumption or None,
        "learned": forecast.learned or None,
    }


def _track_record(analysis: Analysis) -> dict[str, Any]:
    track, spans = analysis.forecast.track_record, ("starts", "ends", "low", "median", "high", "came")
    return {"track_record": {key: getattr(track, key).tolist() for key in spans}}


def _backlog(analysis: Analysis) -> dict[str, Any] | None:
    keys = ("found", "fixed", "open", "by_priority", "fix_rate", "arrival_rate", "clear_time", "low", "high")
    if (backlog := analysis.backlog) is None:
        return None
    warnings = {key: for_command(said) for key, said in backlog.warnings.items()}
    figures = dated({key: getattr(backlog, key) for key in keys}, analysis.clock, "clear_time", "low", "high")
    return figures | {"message": for_command(backlog.message), "warnings": warnings}


def _group(group: Group, study: GroupStudy) -> dict[str, Any]:
    analysis, left = group.analysis, group.open_bugs
    forecast = _forecast(analysis, with_window=False) if analysis else None
    if forecast and group.too_small:
        # Its clock starts with its first bug, so three bugs in two days would be taken for its pace.
        forecast |= {"failures": dict.fromkeys(forecast["failures"]), "reliability": None, "intensity": None}
    return {
        "data": reading_json(group.data),
        "decision": group.decision,
        "firm": bool(analysis and analysis.decision.firm),
        "too_small": group.too_small,
        "forecast": forecast,
        "backlog": None if left is None else {"open": sum(left.values()), "by_priority": left},
        "part": study.parts and study.parts[group.name]._asdict(),
    }


def _grouping(study: GroupStudy) -> dict[str, Any]:
    groups, advised = study.groups, {"test_next": study.test_next[0], "fix_first": study.fix_first[0]}
    return {"by": groups.by, "horizon": study.horizon, **advised, "empty": groups.empty, "notes": groups.notes}


def _covariates(curves: CurveStudy) -> dict[str, Any]:
    assert curves.subsets is not None
    scores = curves.subsets.scores
    subsets = [
        {"covariates": getattr(fit.model, "covariates", ()), "status": fit.status, "params": fit.params}
        | {key: scores[name][key] for key in ("log_likelihood", "aic", "weight")}
        for name, fit in curves.subsets.fits.items()
    ]
    effects = [
        {"covariate": name, "beta": beta.estimate, "low": beta.low, "high": beta.high}
        for name, beta in curves.betas.items()
    ]
    return {"subsets": subsets, "effects": effects}


def _averaged(plan: ReleasePlan) -> dict[str, Any]:
    return _plan(plan) | {"window": plan.window(), "disagreement": plan.disagreement}


def _model(curves: CurveStudy, name: str) -> dict[str, Any]:
    fit = curves.ranking.fits[name]
    own = curves.plan.by_model.get(name) if curves.plan else None
    return {
        "name": name,
        "status": fit.status,
        "message": for_command(fit.message),
        "params": fit.params,
        "confounded": fit.confounded,
        **curves.ranking_with_errors.scores[name],
        **(curves.prospects(fit)._asdict() if fit.determined else dict.fromkeys(Prospects._fields)),
        "release": own and _plan(own),
    }


def _plan(plan: ReleasePlan) -> dict[str, Any]:
    return {"time": plan.time, "cost": plan.cost}


def _range(plan: ReleasePlan) -> list[float]:
    return plan.time_quantiles(RANGE).tolist()


def _bayesian(bayesian: Bayesian) -> dict[str, Any]:
    check, plan, cautious = bayesian.check, bayesian.plan, bayesian.cautious_plan
    keys = ("mle", "jaxopt", "median", "low", "high")
    return {
        "model": check.fit.model.name,
        "agree": check.agree,
        "problems": check.problems,
        "quantities": {name: dict(zip(keys, values, strict=True)) for name, *values in check.quantities},
        "diagnostics": check.posterior.diagnostics._asdict(),
        "failures_in_mission": bayesian.failures,
        "probability_on_target": bayesian.on_target,
        "release": plan and _plan(plan) | {"decision": plan.decision, "window": plan.window()},
        "cautious_release": cautious and _plan(cautious),
    }


def _backtest(backtest: Backtest) -> list[dict[str, Any]]:
    u, y, verdicts = backtest.u_distance, backtest.y_distance, backtest.verdict
    return [
        {"model": name, "log_likelihood": total, "u_distance": round(u[name], 3), "y_distance": round(y[name], 3)}
        | {"at_limit": backtest.at_limit[name], "verdict": verdicts[name]}
        for name, total in backtest.log_likelihood.items()
    ]
