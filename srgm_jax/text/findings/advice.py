"""A decision in words. Nothing is decided here."""

import math
from typing import Any

from ...decisions import (
    AwaitTarget,
    Decision,
    GoalsMet,
    Held,
    KeepTesting,
    NoGoal,
    NoGrowth,
    Outlay,
    Price,
    Release,
    ReleaseAt,
    Timing,
    TooUnsure,
    Unreachable,
)
from ..clock import Clock
from ..words import number, odds, percent, rounded, span
from . import about_holds
from .about_curves import GROWING, NO_DATE

_LIMITS: dict[str | None, str] = {
    "floor": "The reliability floor sets this time.",
    "target": "The target MTBF sets this time.",
    "earliest": "That is the earliest time allowed.",
    "latest": "That is the latest time allowed.",
}
_UNREACHABLE = {
    "floor": "The reliability floor is never met; lower it.",
    "latest": "The reliability floor is not met by the latest time allowed; lower it, or allow more time.",
    "sight": "The target is not in sight; lower it, or keep testing and run this again.",
    "lifetime": "No release time has a finite cost; give a finite lifetime.",
    "infinite": "No release time has a finite cost; check the cost's parameters, and that the model's faults end.",
    "falling": "The cost falls for ever, or levels off and never rises; price the testing, or give a latest time.",
    "undefined": (
        "The cost or its slope is not a finite number at {time}, for {reason}; a formula is undefined there, falls or "
        "loses its digits. Mend it, or allow only the times at which it holds."
    ),
}
READY_ON_COST, _READY_ON_TARGET = "more testing no longer pays", "it is met for good"
ASK_FOR_COSTS = (
    "For a date, give --target-mtbf, or the costs: --testing-cost, --test-fix-cost, --field-fix-cost and --lifetime."
)
MET_TODAY = "Every goal is met today"
SLOPES_FOR_A_RISE = "The best time lies at a kink or a jump in the cost, so these slopes are for a small rise."


def headline(decision: Decision, clock: Clock) -> str:
    when = clock.moment(decision.headline_time) if math.isfinite(decision.headline_time) else ""
    match decision:
        case Held():
            return about_holds.headline(decision.holds[0])
        case GoalsMet():
            return MET_TODAY
        case AwaitTarget():
            status = "ahead" if math.isfinite(decision.time) else "not_in_sight"
            return target_headline(decision.goal, status, decision.time, decision.timing, clock)
        case NoGoal():
            return GROWING
        case NoGrowth():
            return f"{NO_DATE} yet: keep testing, and release not before {when}" if when else NO_DATE
        case ReleaseAt():
            return f"Release at {when}"
        case Release(paused=True):
            return "Release now, unless the silence is only a pause in testing"
        case Release(rate=rate) if rate > 0:
            return f"Release now on cost alone, but failures still come at about {number(rate, 2)} {clock.per()}"
        case Release():
            return "Release now"
    if decision.action == "not_before":
        return f"Keep testing, and release not before {when}"
    return f"Keep testing until {when}" if when else "No release time meets the conditions"


def grounds(decision: Decision, clock: Clock) -> list[str]:
    """For a decision on costs, or on growth alone."""
    said = []
    match decision:
        case NoGrowth(reason=reason):
            said = [reason]
        case Unreachable():
            time = f"t = {number(decision.undefined_at, 3)}"
            said = [_UNREACHABLE[decision.limit].format(time=time, reason=decision.under)]
        case Release():
            said = [_why_now(decision, clock)]
        case ReleaseAt():
            said = [
                f"The expected cost is then {number(decision.price.cost)}. {_LIMITS.get(decision.limit, '')}".strip()
            ]
        case KeepTesting():
            said = [_why_wait(decision, clock)]
        case TooUnsure():
            said = [f"{_too_unsure(decision)} {_outlays(decision.price, 'then', clock)}".strip()]
    return said + (timing_sentences(decision.timing, READY_ON_COST, clock) if decision.timing else [])


def how_sure(decision: Release) -> str:
    """Empty for curves, which have no scenarios."""
    if math.isnan(decision.chance):
        return ""
    if decision.paused:
        return "The decision is not firm, since the silence may be a pause."
    if decision.firm:
        return "The decision is firm: across the forecast's 95% range, more testing would not pay."
    share = percent(1 - decision.chance)
    return f"The decision is not firm: more testing would pay in {share} of the forecast's scenarios."


def _why_now(decision: Release, clock: Clock) -> str:
    if math.isnan(decision.cheapest):
        said = "More testing is expected to cost more than it saves."
        return f"{said} {_outlays(decision.price, 'now', clock)}".strip()
    past = "At these costs testing never paid"
    if decision.cheapest > 0:
        past = f"The cheapest moment was {clock.moment(decision.cheapest)}"
    return f"{past}, and testing has run to {clock.moment(decision.time)}. More of it costs more than it saves."


def _why_wait(decision: KeepTesting, clock: Clock) -> str:
    (cost, saving, then, _), limit = (
        decision.price,
        _LIMITS.get(decision.limit, "") if decision.action == "date" else "",
    )
    said = f"That is {clock.length(decision.headline_time - decision.end)} more. "
    if then:
        return f"{said}{_outlays(decision.price, 'then', clock)} {limit}".strip()
    if not math.isnan(cost):
        said += f"From today, a release then is expected to cost {rounded(cost)}"
        if saving > 0:
            said += f", which is {rounded(saving)} less than one now"
    elif 0 < saving < math.inf:
        said += f"A release then is expected to cost {rounded(saving)} less than one now"
    else:
        return f"{said}{limit}".strip()
    return f"{said}. {limit}".strip()


def _outlays(price: Price, when: str, clock: Clock) -> str:
    """Empty for curves, whose cost has no range that was checked."""
    if price.then is None or price.now is None:
        return ""

    def amount(outlay: Outlay, of_range: str = "") -> str:
        return f"{rounded(outlay.median)} ({of_range}{rounded(outlay.low)} to {rounded(outlay.high)})"

    since = "From today" if price.then.from_today else "With what is spent"
    said = f"{since}, the median cost of a release {when} is {amount(price.then, '80% range ')}"
    if when != "now":
        said += f", and of one now {amount(price.now)}"
    if price.then.until is not None:
        said += f", counting failures only as far as forecasts are checked (to {clock.day(price.then.until)})"
    return f"{said}."


def _too_unsure(decision: TooUnsure) -> str:
    return (
        f"No later time is cheaper on average, but the forecast's chance of being ready today is "
        f"{odds(decision.chance)}, short of the confidence of {decision.confidence * 100:g}%."
    )


def timing_sentences(timing: Timing, ready: str, clock: Clock) -> list[str]:
    """How sure a date is. `ready` says what it is to be ready."""
    again = f"Look again by {clock.day(timing.look_again)}."
    if timing.doubt is None:
        return [f"The time from which {ready} has an 80% range of {clock.between(timing.low, timing.high)}. {again}"]
    chances = [f"{percent(chance)} by {clock.day(time)}" for time, chance in timing.chances]
    listed = f"{', '.join(chances[:-1])} and {chances[-1]}" if len(chances) > 1 else chances[0]
    said = [f"The chance that {ready} is {listed}. {again}"]
    unchecked = f"after {clock.day(timing.furthest)}, further ahead than forecasts have been checked"
    reasons = {
        "open": f"it could fall {unchecked}",
        "beyond": f"it would fall {unchecked}",
        "far": "it would lie far ahead for a record of this length, and such dates have often proved too late",
        "bulk": "bulk entries hide when the failures came",
    }
    if timing.doubt in reasons:
        said.append(f"No single date is given, since {reasons[timing.doubt]}.")
    return said


def target_headline(goal: str, status: str, time: float, timing: Timing | None, clock: Clock) -> str:
    subject = goal[0].upper() + goal[1:]
    if status == "met":
        return f"{subject} is met already"
    state = "is not in sight" if status == "not_in_sight" else "is not yet shown to be met"
    if timing and timing.doubt:
        return f"{subject} {state}; plan for it not before {clock.moment(timing.not_before)}"
    return f"{subject} {state if status == 'not_in_sight' else f'is expected by {clock.moment(time)}'}"


def target_met(goal: str, chance: float) -> str:
    return f"{goal[0].upper()}{goal[1:]} holds from today on in {percent(chance)} of the forecast's scenarios."


def target_grounds(target: Any, timing: Timing | None, clock: Clock) -> list[str]:
    if target.status == "met":
        return [target_met("it", target.chance_now)]
    if timing and timing.doubt:
        # A target that is out of sight has said so in its reason.
        timing = timing._replace(doubt="said") if target.reason else timing
        return [*filter(None, [target.reason]), *timing_sentences(timing, _READY_ON_TARGET, clock)]
    if target.reason:
        return [target.reason]
    likely = f"the {target.level * 100:g}% range is {clock.between(target.low, target.high)}"
    again = f" Look again by {clock.day(timing.look_again)}." if timing else ""
    return [f"That is {clock.length(target.wait)} more; {likely}.{again}"]


def out_of_sight(furthest: float, clock: Clock) -> str:
    return f"It is not expected within {clock.length(furthest)}, which is as far as the forecast has been checked."


def best_time_by_models(first: float, last: float) -> str:
    return f"The plausible models put the best time at {span(first, last, 4)}."


def best_time_by_draws(median: float, low: float, high: float) -> str:
    return f"The best time has median {number(median)} and 95% interval {span(low, high, 4)}."


def near_least_cost(first: float, last: float) -> str:
    return f"Any time from {span(first, last, 4)} is within 1% of the least cost."
