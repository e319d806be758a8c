"""Whether reliability grows, what the papers' method gives, and whatever undermines it."""

import math
import re

from ..clock import Clock
from ..words import number, p_value, percent, span

IF_THEY_HOLD = "If the papers' assumptions hold: steady testing, and one curve to the end"
OFTEN_MORE = "Real projects have often gone on to find far more faults than a curve left for them."
NO_COUNT = "Without growth, no curve can say how many faults are left or when testing will have paid off."
NO_UPPER_LIMIT = "The data set no upper limit on the faults left: trust the near-term figures, not the total."
FAILS_BOOTSTRAP = "Even the best model fails the bootstrap test of fit, so treat its figures as rough."
GROWING = "Reliability is growing"
NOT_GROWING = "Failures are not yet thinning out"
NO_DATE = "No release date can be justified from these data"
ONE_FAILURE = "A single failure cannot show a trend."
NO_MAXIMUM = "No model tried has a finite maximum; try the whole catalogue."
KEEP_TESTING = "Keep testing, and run this again once failures thin out."


def faults_left(model: str, left: float) -> str:
    count = "less than one fault" if left < 1 else f"{number(left, 3)} faults"
    caution = "though real projects have often found far more than their curve left"
    return f"The best-supported curve, {model}, leaves {count}, {caution}."


def endless_faults(model: str) -> str:
    return f"The best-supported curve, {model}, has failures that get ever rarer but never run out."


def failures_to_expect(mission: float, mean: float, low: float, high: float, reliability: float, clock: Clock) -> str:
    return (
        f"Over the next {clock.length(mission)}, the best curve's mean is {number(mean, 2)} "
        f"failures (95% interval {span(low, high, 2)}); the chance of none is {percent(reliability)}."
    )


def best_time(time: float, end: float, clock: Clock) -> str:
    return f"Its best release time {'is' if time > end else 'was'} {clock.moment(time)}."


def best_time_with_interval(time: float, low: float, high: float, clock: Clock) -> str:
    return f"Under that curve the best time is {clock.moment(time)}, with a 95% interval of {clock.between(low, high)}."


def disagreement(first: float, last: float, clock: Clock) -> str:
    return f"The plausible models put the best time anywhere from {clock.between(first, last)}."


def near_least_cost(first: float, last: float, clock: Clock) -> str:
    return f"Any time from {clock.between(first, last)} is within 1% of the least expected cost."


def differs_from_forecast(by_curve: float, by_forecast: float, horizon: float, clock: Clock) -> str:
    return (
        f"The two answers differ because the curve expects {number(by_curve, 2)} failures in the next "
        f"{clock.length(horizon)}, and the forecast {number(by_forecast, 2)}. "
        "The forecast lets the rate linger and return, as it has in real projects."
    )


def caveat(bursty: bool, misfit_p_value: float | None) -> str:
    """Empty if neither check found anything."""
    faults = []
    if bursty:
        faults.append("the failures come in bursts, which no curve allows for")
    if misfit_p_value is not None:
        what = "them" if bursty else "the failures"
        faults.append(f"even the best curve does not fit {what} ({p_value(misfit_p_value)})")
    return f"Do not rely on the curves' figures: {', and '.join(faults)}." if faults else ""


def passed_checks(fit_p_value: float) -> str:
    if math.isnan(fit_p_value):
        return "The record is too small to test whether the curve fits."
    return f"The checks find no bursts, and no misfit ({p_value(fit_p_value)})."


def biased_in_backtest(model: str, verdict: str) -> str:
    return f"In the backtest, the predictions of {model} were {verdict}."


def trend(verdict: str, factor: float, chance: float) -> str:
    if math.isnan(factor):
        return "A single interval cannot show a trend."
    finding = {
        "growth": f"{GROWING}: failures are getting rarer",
        "decay": "Over the whole test, failures became more frequent",
        "none": "There is no evidence of reliability growth over the whole test",
    }[verdict]
    return f"{finding} (Laplace factor {factor:.2f}, {p_value(chance)})."


def growth_grounds(reason: str) -> str:
    """A finding of growth without its opening words, to follow a headline that has them."""
    evidence = reason.removeprefix(f"{GROWING}: ")
    return evidence[0].upper() + evidence[1:]


def without_figures(reason: str) -> str:
    return re.sub(r" \(Laplace factor [^)]*\)", "", reason)


def growth_after_peak(peak: float, factor_after: float, factor: float, clock: Clock) -> str:
    when = clock.date(peak) or f"time {number(peak, 3)}"
    return (
        f"{GROWING}: failures peaked near {when} and have been getting rarer since "
        f"(Laplace factor {factor_after:.2f} after the peak, {factor:.2f} over the whole test)."
    )


def change_point(statistic: float, chance: float, replicates: int) -> str:
    finding = "The change is more than chance" if chance <= 0.05 else "The change may well be chance"
    return f"{finding} (likelihood ratio {number(statistic, 3)}, {p_value(chance)} from {replicates:,} simulations)."


def demonstration(kind: str, time: float, end: float, objective: float, ratio: float, risk: float, clock: Clock) -> str:
    if kind == "continue":
        return f"Continue: it takes {clock.length(time - end)} more without a failure to accept."
    bound = f"below {number(ratio * objective, 3)}" if kind == "accept" else f"above {number(objective, 3)}"
    shown = f"by {clock.moment(time)} the failure rate was shown to be {bound} {clock.per()}"
    return f"{kind.capitalize()}: {shown}, at a risk of {risk * 100:g}%, if it was steady."


def not_falling(model: str) -> str:
    return f"The failure rate under {model} is not falling; try other models."
