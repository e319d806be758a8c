"""Each finding's one wording. Results, the command and the report all quote these."""

import math
from typing import NamedTuple

from .clock import Clock
from .numbers import number, p_value, percent, span

GROWING = "Reliability is growing"
NO_DATE = "No release date can be justified from these data"


class Decision(NamedTuple):
    """What to do, seen from the `end` of observation.

    time, cost: when to release, and the expected cost of that.
    saving: how much less that is than the cost of a release at the end of observation.
    cheapest: for a release now, the time that would have been best.
    limit: "floor", "earliest", "target", "sight" or "lifetime", if that sets the time or rules every time out.
    reason: why the data cannot give a date.
    rate, paused: for a release now on a forecast, how often failures came of late, and whether they stopped abruptly.
    """

    kind: str
    time: float = math.nan
    cost: float = math.nan
    end: float = math.nan
    saving: float = math.nan
    cheapest: float = math.nan
    limit: str | None = None
    reason: str = ""
    rate: float = 0.0
    paused: bool = False


def headline(decision: Decision, clock: Clock) -> str:
    if decision.kind in ("keep_testing", "release_at"):
        action = "Keep testing until" if decision.kind == "keep_testing" else "Release at"
        return f"{action} {clock.moment(decision.time)}"
    if decision.paused:
        return "Release now, unless the silence is only a pause in testing"
    if decision.rate > 0:
        return f"Release now on cost alone, but failures still come at about {number(decision.rate, 2)} {clock.per()}"
    others = {"release_now": "Release now", "unreachable": "No release time meets the conditions", "no_growth": NO_DATE}
    return others[decision.kind]


def grounds(decision: Decision, clock: Clock) -> str:
    if decision.kind == "no_growth":
        return decision.reason
    if decision.kind == "unreachable":
        return {
            "floor": "The reliability floor is never met; lower it.",
            "sight": "The target is not in sight; lower it, or keep testing and run this again.",
        }.get(decision.limit or "", "No release time has a finite cost; give a finite lifetime.")
    if decision.kind == "release_now":
        if math.isnan(decision.cheapest):
            return f"More testing is expected to cost more than it saves. The expected cost is {number(decision.cost)}."
        was = f"The cheapest moment was {clock.moment(decision.cheapest)}"
        past = was if decision.cheapest > 0 else "At these costs testing never paid"
        return f"{past}, and testing has run to {clock.moment(decision.end)}. More of it costs more than it saves."
    wait = f"That is {clock.length(decision.time - decision.end)} more. " if decision.kind == "keep_testing" else ""
    saved = f", which is {number(decision.saving, 3)} less than a release today" if decision.saving > 0 else ""
    limit = {
        "floor": " The reliability floor sets this time.",
        "target": " The target MTBF sets this time.",
        "earliest": " That is the earliest time allowed.",
    }.get(decision.limit or "", "")
    return f"{wait}The expected cost is then {number(decision.cost)}{saved}.{limit}"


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


def growth_after_peak(peak: float, factor_after: float, factor: float) -> str:
    return (
        f"{GROWING}: failures peaked near time {number(peak, 3)} and have been getting rarer since "
        f"(Laplace factor {factor_after:.2f} after the peak, {factor:.2f} over the whole test)."
    )


def too_short(lack: str) -> str:
    return f"The record is too short to judge: {lack}."


def pause(silence: float, clock: Clock) -> str:
    return (
        f"The failures stopped abruptly, and none came in the last {clock.length(silence)}. That silence may be a "
        "pause in testing; if so, expect many more than this forecast says."
    )


def bursty(dispersion: float) -> str:
    return (
        f"The failures come in bursts, with {number(dispersion, 2)} times the variance of steady testing, "
        "so a lull need not be the end."
    )


def too_large(most_failures: int) -> str:
    return f"The forecast has not been checked on records of more than {most_failures:,} failures."


def too_far(furthest: float, clock: Clock) -> str:
    return f"Figures for more than {clock.length(furthest)} ahead are unchecked, and assume that failures die out."


def out_of_sight(furthest: float, clock: Clock) -> str:
    return f"It is not expected within {clock.length(furthest)}, which is as far as the forecast has been checked."


def target_headline(status: str, goal: str, time: float, clock: Clock) -> str:
    state = {"met": "is met already", "not_in_sight": "is not in sight"}.get(status)
    return f"{goal[0].upper()}{goal[1:]} {state or f'is expected by {clock.moment(time)}'}"


def target_range(wait: float, low: float, high: float, level: float, clock: Clock) -> str:
    return f"That is {clock.length(wait)} more; the {level * 100:g}% range is {clock.between(low, high)}."


def target_chance(chance: float) -> str:
    return f"It holds today in {percent(chance)} of the forecast's scenarios."


def change_point(statistic: float, chance: float, replicates: int) -> str:
    finding = "The change is more than chance" if chance <= 0.05 else "The change may well be chance"
    return f"{finding} (likelihood ratio {number(statistic, 3)}, {p_value(chance)} from {replicates:,} simulations)."


def demonstration(kind: str, time: float, end: float, objective: float, ratio: float, risk: float, clock: Clock) -> str:
    if kind == "continue":
        return f"Continue: it takes {clock.length(time - end)} more without a failure to accept."
    bound = f"below {number(ratio * objective, 3)}" if kind == "accept" else f"above {number(objective, 3)}"
    shown = f"by {clock.moment(time)} the failure rate was shown to be {bound} {clock.per()}"
    return f"{kind.capitalize()}: {shown}, at a risk of {risk * 100:g}%, if it was steady."


def from_history(used: int, given: int, factor: float) -> str:
    if not used:
        return (
            "No earlier release is both older than this one and of like size, so the forecast rests on this one alone."
        )
    return f"Learning from {used} of the {given} earlier releases multiplied the forecast rate by {number(factor, 2)}."


def allocated(budget: float, failures: float) -> str:
    return f"If the fitted model holds, an effort of {number(budget)} is expected to find {number(failures)} faults."


def unreachable_faults(target: float, remaining: float, reach: float) -> str:
    cause = (
        f"only {number(remaining)} remain"
        if reach >= remaining
        else f"at most {number(reach)} can be within the limits"
    )
    return f"No budget is expected to find {number(target)} faults: under this fit, {cause}."


def outside_observed(ranges: dict[str, tuple[float, float]]) -> str:
    seen = "; ".join(f"{name} ran from {span(*ends)}" for name, ends in ranges.items())
    return f"This lies outside the efforts ever observed ({seen}), so the record cannot vouch for it."


def unspent(amount: float) -> str:
    return f"{number(amount)} of the budget is left over, since no activity that finds more faults can take it."


def assumed_effort(names: tuple[str, ...], rows: list[list[float]], length: float, given: bool, clock: Clock) -> str:
    """`rows` has the values of `names` in each coming interval of this `length`."""
    columns = (" then ".join(number(row[at], 3) for row in rows) for at in range(len(names)))
    amounts = ", ".join(f"{name} {column}" for name, column in zip(names, columns, strict=True))
    each = clock.per() if length == 1 else f"in each {clock.length(length)}"
    pace = "the planned pace" if given else "the recent pace"
    return f"This assumes {pace}, in testing and then in the field: {amounts} {each}."


def track_record(cuts: int, above: int, below: int) -> str:
    if not cuts:
        return "The record is too short to try this forecast on its own past."
    misses = [f"{count} had {side} failures" for count, side in ((above, "more"), (below, "fewer")) if count]
    held = f"On this record's own past, the 95% range held in {cuts - above - below} of {cuts} spans"
    return f"{held}; {' and '.join(misses)}." if misses else f"{held}."
