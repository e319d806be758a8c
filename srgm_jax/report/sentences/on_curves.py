"""What is said of the papers' curves, in brief or in full, and the tables behind an analysis."""

import math
from dataclasses import replace

from ...analysis.curve_study import CAUTIOUS_RISK, Bayesian, CurveStudy
from ...analysis.whole import Analysis
from ...assess.additions import effects_table
from ...assess.goodness import SIGNIFICANT
from ...decisions import KeepTesting
from ...estimate.result import curve_of
from ...forecasting.doubts.timing import RANGE
from ...release.plan import ReleasePlan
from ...text.clock import Clock
from ...text.findings import about_curves, about_studies
from ...text.findings.about_curves import NO_DATE
from ...text.tables import Table
from ...text.words import for_command, percent, span

# The forecast is said to differ from the curve if it expects so many times the failures.
_MUCH_MORE = 1.25
# The customary level, for a test that the user asked for.
_BOOTSTRAP_LEVEL = 0.05
_SUBSETS_ON_SCREEN = 5


def in_brief(analysis: Analysis) -> list[str]:
    """The best curve alone, which spares compiling the average of them all."""
    curves = analysis.curves
    if curves.best is None or not curves.growth.shown:
        reason = analysis.curves_growth.reason if analysis.forecast.growth.shown else about_curves.NO_COUNT
        return [reason, *_other_checks(curves)]
    faults_left = _faults_left(curves)
    checks = [caveat(curves) or about_curves.passed_checks(curves.fit_p_value), *_other_checks(curves)]
    if not analysis.terms.cost or not math.isfinite(time := curves.release_time(curves.best.process)):
        return [faults_left, *checks]
    best_time = about_curves.best_time(time, analysis.data.end, analysis.clock)
    return [f"{faults_left} {best_time}", *_why_they_differ(analysis), *checks]


def in_full(analysis: Analysis) -> list[str]:
    """What the curves make of the software today, and how far they agree."""
    curves, clock = analysis.curves, analysis.clock
    said = [] if analysis.decision.code == "no_costs" and not analysis.targets else [curves.growth.reason]
    said.append(_faults_left(curves) if curves.growth.shown else about_curves.NO_COUNT)
    if curves.estimates:
        failures, reliability = curves.estimates["failures"], curves.estimates["reliability"].value
        said.append(about_curves.failures_to_expect(analysis.terms.mission, *failures, reliability, clock))
    said += _agreement(analysis)
    if warning := caveat(curves):
        said.append(warning)
    return said + _other_checks(curves)


def caveat(curves: CurveStudy) -> str:
    """Why the best curve's figures should not be relied on; empty if the checks found nothing."""
    misfit = curves.best and curves.fit_p_value < SIGNIFICANT
    return about_curves.caveat(curves.scatter.bursty, curves.fit_p_value if misfit else None)


def _why_they_differ(analysis: Analysis) -> list[str]:
    """Both answers follow from the failures to come, so those are compared, over as long again as the test."""
    curves, forecast, end = analysis.curves, analysis.forecast, analysis.data.end
    assert curves.best is not None
    if not isinstance(analysis.decision, KeepTesting):
        return []
    horizon = float(f"{forecast.active.record.end:.2g}")
    by_curve = math.exp(curve_of(curves.best).at([end, end + horizon]).log_expected[1])
    by_forecast = float(forecast.expected_failures(horizon))
    if by_forecast < _MUCH_MORE * by_curve:
        return []
    return [about_curves.differs_from_forecast(by_curve, by_forecast, horizon, analysis.clock)]


def _faults_left(curves: CurveStudy) -> str:
    assert curves.best is not None
    if not curves.best.model.finite:
        return about_curves.endless_faults(curves.best.model.name)
    return about_curves.faults_left(curves.best.model.name, curves.prospects(curves.best).remaining)


def _agreement(analysis: Analysis) -> list[str]:
    curves, clock, said = analysis.curves, analysis.clock, []
    if (plan := curves.plan) and plan.decision != "unreachable":
        said.append(about_curves.best_time_with_interval(*curves.estimates["release_time"], clock))
        first, last = plan.disagreement
        if last > first:
            said.append(about_curves.disagreement(first, last, clock))
        said.append(about_curves.near_least_cost(*plan.window(), clock))
    if "remaining" in curves.estimates and math.isinf(curves.estimates["remaining"].high):
        said.append(about_curves.NO_UPPER_LIMIT)
    return said


def _other_checks(curves: CurveStudy) -> list[str]:
    """Those that the user asked for, or that go with the best curve's kind."""
    if curves.best is None or not curves.growth.shown:
        return []
    name, said = curves.best.model.name, []
    if assumption := curves.best.process.model.assumption:
        said.append(assumption)
    if curves.change_test:
        said.append(curves.change_test.message)
    if curves.ranking.scores[name]["p_value"] < _BOOTSTRAP_LEVEL:
        said.append(about_curves.FAILS_BOOTSTRAP)
    if curves.backtest and (verdict := curves.backtest.verdict.get(name, "no bias found")) != "no bias found":
        said.append(about_curves.biased_in_backtest(name, verdict))
    if curves.bayesian:
        said.append(about_studies.cross_check_in_brief(curves.bayesian.check.agree))
    return said


def tables_were_asked_for(analysis: Analysis) -> bool:
    """By --covariates, --bootstrap, --backtest or --bayes."""
    curves = analysis.curves
    return bool(analysis.data.covariates or curves.bootstrap or curves.backtest or curves.with_bayes)


def tables(analysis: Analysis, everything: bool = True) -> list[Table]:
    """In reading order. Those of --covariates, --bootstrap, --backtest and --bayes are always there."""
    curves, found = analysis.curves, []
    if everything:
        found.append(replace(analysis.forecast.as_table(), notes=()))
        if len(analysis.forecast.track_record.came):
            found.append(_track_record(analysis))
        if curves.best:
            found.append(_estimates(analysis))
    if everything or curves.bootstrap:
        found.append(curves.ranking_with_errors.as_table())
    if everything and curves.plan and curves.plan.decision != "unreachable":
        found.append(_releases(analysis, curves.plan))
    if curves.subsets:
        ranked = curves.subsets.as_table()
        rows = ranked.rows if everything else ranked.rows[:_SUBSETS_ON_SCREEN]
        title = f"The best {len(rows)} of {len(curves.subsets.fits)} choices of covariates"
        found.append(replace(ranked, title=title, rows=rows))
    if fit := curves.best_with_covariates:
        found.append(effects_table(fit, curves.betas))
    if curves.backtest:
        found.append(curves.backtest.as_table())
    if curves.bayesian:
        found += [curves.bayesian.check.as_table(), _bayesian(analysis, curves.bayesian)]
    return [replace(table, notes=[for_command(note) for note in table.notes if note]) for table in found]


def _track_record(analysis: Analysis) -> Table:
    table, clock = analysis.forecast.track_record.as_table(), analysis.clock
    if not clock.calendar:
        return table
    return replace(
        table, rows=[(clock.day(first, opening=True), clock.day(last), *rest) for first, last, *rest in table.rows]
    )


def _times(low: float, high: float, clock: Clock) -> str:
    return clock.between(low, high) if clock.date(low) else span(low, high, 4)


def _estimates(analysis: Analysis) -> Table:
    curves = analysis.curves
    mission, unit = analysis.clock.length(analysis.terms.mission), analysis.clock.unit
    in_unit = f" ({unit})" if unit else ""
    labels = {
        "remaining": "remaining faults",
        "intensity": "failures per unit of time",
        "mtbf": f"mean time between failures{in_unit}",
        "failures": f"failures in the next {mission}",
        "reliability": f"reliability over the next {mission}",
        "release_time": "optimal release date" if analysis.clock.calendar else f"optimal release time{in_unit}",
    }
    rows = []
    for name, (value, low, high) in curves.estimates.items():
        clock = analysis.clock if name == "release_time" else Clock()
        rows.append((labels.get(name, f"parameter {name}"), clock.brief(value), _times(low, high, clock)))
    title = f"At the end of observation, if {curves.ranking.best.model.name} holds"
    notes = [caveat(curves)]
    if "remaining" in curves.estimates:
        notes.append(about_curves.OFTEN_MORE)
    return Table(title, ("quantity", "estimate", "95% interval"), rows, notes)


def _releases(analysis: Analysis, plan: ReleasePlan) -> Table:
    title = "Release time by model, in order of evidence"
    table, clock = replace(plan.as_table(), title=title, notes=[caveat(analysis.curves)]), analysis.clock
    if not clock.calendar or "time" not in table.columns:
        return table
    rows = [(model, weight, clock.brief(t), cost) for model, weight, t, cost in table.rows]
    return replace(table, columns=("model", "weight", "date", "cost"), rows=rows)


def _bayesian(analysis: Analysis, bayesian: Bayesian) -> Table:
    terms, clock = analysis.terms, analysis.clock
    rows = [(f"failures in the next {analysis.clock.length(terms.mission)} (95%)", span(*bayesian.failures))]
    if bayesian.on_target is not None:
        rows.append((f"chance that reliability is {terms.min_reliability:g} today", percent(bayesian.on_target)))
    notes = [] if bayesian.check.agree else [about_studies.READ_WITH_CARE]
    if bayesian.plan and bayesian.cautious_plan and bayesian.plan.decision != "unreachable":
        low, high = bayesian.plan.time_quantiles(RANGE)
        rows += [
            ("time of least expected cost", clock.brief(bayesian.plan.time)),
            ("within 1% of that cost", _times(*bayesian.plan.window(), clock)),
            ("best time across draws (95%)", _times(low, high, clock)),
            (f"best time for the worst {1 - CAUTIOUS_RISK:.0%} of cases", clock.brief(bayesian.cautious_plan.time)),
        ]
    if bayesian.plan:
        notes.append(f"If this curve holds: {bayesian.plan.advice}")
    elif terms.cost:
        notes.append(f"{NO_DATE}.")
    title = f"From the posterior of {bayesian.check.fit.model.name}"
    return Table(title, ("quantity", "value"), rows, [*notes, caveat(analysis.curves)])
