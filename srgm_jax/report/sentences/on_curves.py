"""What the papers' method gives, in words, with whatever undermines it."""

import math

from ...analysis.curve_study import CurveStudy
from ...analysis.whole import Analysis
from ...assess.scatter import SIGNIFICANT
from ...estimate.result import curve_of
from ...text.findings import about_growth, advice
from ...text.numbers import number, p_value, percent, span

IF_THEY_HOLD = "If the papers' assumptions hold: steady testing, and one curve to the end"
OFTEN_MORE = "Real projects have often gone on to find far more faults than a curve left for them."
# The forecast is said to differ from the curve if it expects so many times the failures.
_MUCH_MORE = 1.25
_NO_COUNT = "Without growth, no curve can say how many faults are left or when testing will have paid off."


def headline(analysis: Analysis) -> str:
    # The gate rests on the forecast's targets and on the open bugs too, which are no finding of the curves.
    own = analysis.verdict._replace(ready=analysis.verdict.kind == "release_now", hold=None)
    return advice.headline(own, analysis.clock)


def in_brief(analysis: Analysis) -> list[str]:
    """The best curve alone, which spares compiling the average of them all."""
    curves = analysis.curves
    if curves.best is None or not curves.growth.shown:
        return [curves.growth.reason if analysis.forecast.growth.shown else _NO_COUNT, *_other_checks(curves)]
    faults_left, checks = _faults_left(curves), caveat(curves) or _passed(curves)
    if not analysis.terms.cost or not math.isfinite(time := curves.release_time(curves.best.process)):
        return [faults_left, checks, *_other_checks(curves)]
    tense = "is" if time > analysis.data.end else "was"
    optimum = f"Its best release time {tense} {analysis.clock.moment(time)}."
    return [f"{faults_left} {optimum}", *_why_they_differ(analysis), checks, *_other_checks(curves)]


def _why_they_differ(analysis: Analysis) -> list[str]:
    """Both answers follow from the failures to come, so those are compared, over as long again as the test."""
    curves, forecast = analysis.curves, analysis.forecast
    assert curves.best is not None
    if analysis.by_forecast.kind != "keep_testing":
        return []
    end, ahead = analysis.data.end, float(f"{forecast.active.record.end:.2g}")
    by_curve = math.exp(curve_of(curves.best).at([end, end + ahead]).log_expected[1])
    expected = forecast.expected_failures(ahead)
    if expected < _MUCH_MORE * by_curve:
        return []
    return [
        f"The two answers differ because the curve expects {number(by_curve, 2)} failures in the next "
        f"{analysis.clock.length(ahead)}, and the forecast {number(expected, 2)}. "
        "The forecast lets the rate linger and return, as it has in real projects."
    ]


def in_full(analysis: Analysis) -> list[str]:
    """The reasons for the curves' own decision, what they make of the software today, and how far they agree."""
    curves, clock = analysis.curves, analysis.clock
    said = advice.grounds(analysis.verdict, clock) if curves.plan else []
    if analysis.verdict.kind == "no_costs":
        said.append(about_growth.growth_grounds(curves.growth.reason))
    else:
        said.append(curves.growth.reason)
    said.append(_faults_left(curves) if curves.growth.shown else _NO_COUNT)
    if curves.estimates:
        count, clear = curves.estimates["failures"], curves.estimates["reliability"]
        said.append(
            f"Over the next {clock.length(analysis.terms.mission)}, the best curve's mean is {number(count.value, 2)} "
            f"failures (95% interval {span(count.low, count.high, 2)}); the chance of none is {percent(clear.value)}."
        )
    said += _agreement(analysis)
    return [*said, *filter(None, [caveat(curves)]), *_other_checks(curves)]


def caveat(curves: CurveStudy) -> str:
    """Why the best curve's figures should not be relied on; empty if the checks found nothing."""
    faults = []
    if curves.scatter.bursty:
        faults.append("the failures come in bursts, which no curve allows for")
    if curves.best and curves.fit_p_value < SIGNIFICANT:
        what = "them" if faults else "the failures"
        faults.append(f"even the best curve does not fit {what} ({p_value(curves.fit_p_value)})")
    return f"Do not rely on the curves' figures: {', and '.join(faults)}." if faults else ""


def _passed(curves: CurveStudy) -> str:
    if math.isnan(curves.fit_p_value):
        return "The record is too small to test whether the curve fits."
    return f"The checks find no bursts, and no misfit ({p_value(curves.fit_p_value)})."


def _faults_left(curves: CurveStudy) -> str:
    assert curves.best is not None
    best = f"The best-supported curve, {curves.best.model.name},"
    if not curves.best.model.finite:
        return f"{best} has failures that get ever rarer but never run out."
    left = curves.outlook(curves.best).remaining
    count = "less than one fault" if left < 1 else f"{number(left, 3)} faults"
    return f"{best} leaves {count}, though real projects have often found far more than their curve left."


def _agreement(analysis: Analysis) -> list[str]:
    curves, clock, said = analysis.curves, analysis.clock, []
    if (plan := curves.plan) and plan.decision != "unreachable":
        time, (first, last) = curves.estimates["release_time"], plan.disagreement
        said.append(
            f"Under that curve the best time is {clock.moment(time.value)}, "
            f"with a 95% interval of {clock.between(time.low, time.high)}."
        )
        if last > first:
            said.append(f"The plausible models put the best time anywhere from {clock.between(first, last)}.")
        said.append(f"Any time from {clock.between(*plan.window())} is within 1% of the least expected cost.")
    if "remaining" in curves.estimates and math.isinf(curves.estimates["remaining"].high):
        said.append("The data set no upper limit on the faults left: trust the near-term figures, not the total.")
    return said


def _other_checks(curves: CurveStudy) -> list[str]:
    """Those that the user asked for, or that go with the best curve's kind."""
    if curves.best is None or not curves.growth.shown:
        return []
    name, binding = curves.best.model.name, curves.best.process.model.binding
    said = [*([binding.assumption] if binding else []), *([curves.change_test.message] if curves.change_test else [])]
    if curves.ranking.scores[name]["p_value"] < 0.05:
        said.append("Even the best model fails the bootstrap test of fit, so treat its figures as rough.")
    if curves.backtest and (verdict := curves.backtest.verdict.get(name, "no bias found")) != "no bias found":
        said.append(f"In the backtest, the predictions of {name} were {verdict}.")
    if curves.bayesian:
        agreed = curves.bayesian.check.agree
        said.append(f"The Bayesian cross-check {'confirms' if agreed else 'does not confirm'} the estimates.")
    return said
