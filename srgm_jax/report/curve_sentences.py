"""What the papers' method gives, in words, with whatever undermines it."""

import math

from ..assess.scatter import SIGNIFICANT
from ..studies.analysis import Analysis
from ..studies.curve_study import CurveStudy
from ..text import findings
from ..text.findings import GROWING, NO_DATE
from ..text.numbers import number, p_value, percent, span

IF_THEY_HOLD = "If the papers' assumptions hold: steady testing, and one curve to the end"
OFTEN_MORE = "Real projects have often gone on to find far more faults than a curve left for them."
_NO_COUNT = "Without growth, no curve can say how many faults are left or when testing will have paid off."


def headline(analysis: Analysis) -> str:
    curves = analysis.curves
    if curves.plan:
        return findings.headline(curves.plan._decision, analysis.clock)
    return GROWING if curves.growth.shown else NO_DATE


def in_brief(analysis: Analysis) -> list[str]:
    """The best curve alone, which spares compiling the average of them all."""
    curves = analysis.curves
    if curves.best is None or not curves.growth.shown:
        return [curves.growth.reason if analysis.forecast._growth.shown else _NO_COUNT, *_other_checks(curves)]
    said = [_faults_left(curves)]
    if analysis.terms.cost:
        time = curves.release_time(curves.best.process)
        tense = "is" if time > analysis.data.end else "was"
        said.append(f"Its best release time {tense} {analysis.clock.moment(time)}." * math.isfinite(time))
    return [" ".join(filter(None, said)), caveat(curves) or _passed(curves), *_other_checks(curves)]


def in_full(analysis: Analysis) -> list[str]:
    """The reasons for the curves' own decision, what they make of the software today, and how far they agree."""
    curves, clock = analysis.curves, analysis.clock
    said = [findings.grounds(curves.plan._decision, clock)] if curves.plan else []
    if curves.decision == "no_costs":
        said.append(findings.growth_grounds(curves.growth.reason))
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
