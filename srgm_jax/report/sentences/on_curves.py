"""What is said of the papers' curves: in brief after the forecast, or in full where they lead."""

import math

from ...analysis.curve_study import CurveStudy
from ...analysis.whole import Analysis
from ...assess.scatter import SIGNIFICANT
from ...decisions import KeepTesting
from ...estimate.result import curve_of
from ...text.findings import about_curves, about_posteriors

# The forecast is said to differ from the curve if it expects so many times the failures.
_MUCH_MORE = 1.25
# The customary level, for a test that the user asked for.
_BOOTSTRAP_LEVEL = 0.05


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
        said.append(about_posteriors.cross_check_in_brief(curves.bayesian.check.agree))
    return said
