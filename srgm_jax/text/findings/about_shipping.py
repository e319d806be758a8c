"""The wording of the odds of shipping, and of a gate that holds a release back."""

import math
from datetime import date
from typing import Any

from ..clock import Clock
from ..messages import Message, for_command, option
from ..numbers import number
from .decision import Hold

MET_TODAY = "Every goal is met today"
# In hindsight the odds were too sure at both ends, so they are not told apart there.
_SUREST = 0.95
ASK_FOR_A_DATE = "For the odds of a date, give --ship-date with goals, such as --max-open or --target-mtbf."
PACE_IS_A_WHAT_IF = (
    "A changed pace of fixes is a what-if: it was not checked on real lists, where only the usual pace is known."
)
_HOLDS_IN_BRIEF = {
    "lull": "a pass would rest on a silence that may be a pause; see --trust-silence.",
    "stale": "a pass would rest on a silence in a file that may be stale; see --trust-silence.",
}


def odds(chance: float) -> str:
    return "under 5%" if chance < 1 - _SUREST else "over 95%" if chance > _SUREST else f"{chance:.0%}"


def on(time: float, clock: Clock) -> str:
    return f"{'on' if clock.calendar else 'at'} {clock.day(time)}"


def headline(ship: Any, end: float, furthest: float, clock: Clock) -> str:
    """`ship` is a ShipOdds."""
    if ship.doubt == "short":
        return "No odds of shipping can be given, since the record is too short"
    if ship.doubt == "beyond":
        checked = f"forecasts are checked only up to {clock.day(furthest)}"
        return f"No odds can be given for {clock.day(ship.time)}, since {checked}"
    paced = "" if ship.fix_pace == 1 else f" at {pace(ship.fix_pace)}"
    if ship.chance is None:
        bugs = f", and about {ship.open.median:,} open then{paced}" if ship.open else ""
        return f"Expect about {_failures(ship.failures.median)} by {clock.day(ship.time)}{bugs}"
    wanted = f"{ship.confidence * 100:g}%"
    if ship.time is None:
        if ship.earliest == end:
            return MET_TODAY if ship.chance == 1 else f"The chance of being ready today is {odds(ship.chance)}"
        if math.isinf(ship.earliest):
            return f"No date with a chance of {wanted} of being ready is in sight{paced}"
        return f"The chance of being ready reaches {wanted} {on(ship.earliest, clock)}{paced}"
    rounded_up = ship.chance < ship.confidence and odds(ship.chance) == wanted
    chance = f"just under {wanted}" if rounded_up else odds(ship.chance)
    said = f"The chance of being ready {on(ship.time, clock)} is {chance}{paced}"
    if ship.chance >= ship.confidence or ship.earliest < ship.time:
        return said
    if math.isinf(ship.earliest):
        return f"{said}, and {wanted} is not in sight"
    return f"{said}, and it reaches {wanted} {on(ship.earliest, clock)}"


def goal(words: str, chance: float, open_today: int | None, dated: bool) -> str:
    """With a ship date the chance is that of the date, and otherwise that of today."""
    subject = words[0].upper() + words[1:]
    if open_today is None:
        return f"{subject}: {odds(chance)}{'' if dated else ' today'}."
    today = f"{_are_open(open_today)} today"
    return f"{subject}: {odds(chance)}; {today}." if dated else f"{subject}: {today}."


def counts(ship: Any, open_checked_to: float, clock: Clock) -> str:
    new, left = ship.failures, ship.open if ship.time <= open_checked_to * (1 + 1e-9) else None
    said = f"By {clock.day(ship.time)}, expect {_failures(new.median)} (95% range {new.low:,} to {new.high:,})"
    return f"{said}, and {left.median:,} open then ({left.low:,} to {left.high:,})." if left else f"{said}."


def sooner(ship: Any, end: float, clock: Clock) -> str:
    """For an earliest date before the ship date."""
    wanted = f"{ship.confidence * 100:g}%"
    when = "today" if ship.earliest == end else on(ship.earliest, clock)
    later = "" if ship.doubt or ship.chance >= ship.confidence else ", and falls again as new bugs come"
    return f"The chance first reaches {wanted} {when}{later}."


def pace(factor: float) -> str:
    return "the usual pace of fixes" if factor == 1 else f"{number(factor, 3)} times the usual pace of fixes"


def pace_needed(ship: Any, most: float, only_failures_fall_short: bool) -> str:
    wanted = f"a chance of {ship.confidence * 100:g}% on that date"
    if math.isfinite(ship.pace_needed):
        return f"It would take {pace(ship.pace_needed)} to have {wanted}."
    if only_failures_fall_short:
        return f"No pace of fixes would give {wanted}, since failures are likely to be still too frequent."
    return f"Not even {most:g} times the usual pace of fixes would give {wanted}."


def held_headline(hold: Hold) -> str:
    return {
        "open": "Not ready: too many bugs are open",
        "stale": "Not shown to be ready: the file may be out of date",
        "lull": "Not shown to be ready: the quiet at the end of the record may be only a pause",
    }[hold.cause]


def held_because(hold: Hold, end: float, clock: Clock) -> str:
    """The cause of a hold, and what would lift it."""
    if hold.cause == "open":
        return " ".join(f"The goal is {words}, and {_are_open(count)}." for words, count in hold.broken)
    trust = Message("If testing really went on, pass ", option("trust_silence", True), ".")
    if hold.cause == "stale":
        said = f"Nothing is recorded from {clock.day(hold.since)} to {clock.day(end)}, so the export may be stale. "
        return Message(said, trust)
    came = {0: "no failure", 1: "only 1 failure"}.get(hold.failures, f"only {hold.failures:,} failures")
    said = (
        f"A pass would rest on the silence after {clock.day(hold.since)}, with {came}. That may be a pause in testing"
    )
    said += ", a stale file or a period that is not over. " if hold.failures else " or a stale file. "
    skip = (" A shutdown can be left off the clock with ", option("skip", "FROM..TO"), ".") if clock.calendar else ()
    return Message(said, trust, *skip)


def unless_paused(headline: str) -> str:
    return f"{headline}, but only if the quiet at the end of the record is no pause"


def without_growth(headline: str) -> str:
    return f"{headline}; the record shows no growth so far"


def would_pass(held_by_silence: bool) -> str:
    premise = "Taken at face value" if held_by_silence else "Open bugs aside"
    return f"{premise}, the record would pass."


def gate_unmet(decision: str | None, paused: bool) -> str:
    """`decision` is None where targets alone decide."""
    cause = f"the decision is {decision}" if decision else "the targets are not shown to be met"
    doubt = ", and the silence may be a pause" if paused else ""
    return f"Not ready for release: {cause}{doubt}."


def gate_held(hold: Hold, in_brief: bool, end: float, clock: Clock) -> str:
    if in_brief and hold.cause in _HOLDS_IN_BRIEF:
        return f"Not ready for release: {_HOLDS_IN_BRIEF[hold.cause]}"
    cause = for_command(held_because(hold, end, clock))
    return f"Not ready for release: {cause[0].lower()}{cause[1:]}"


def old_pass(last_day: date, days_ago: int) -> str:
    return f"This pass is as of {last_day}, {days_ago:,} days ago. To judge today, give today's date as --end."


def few_failures(count: int) -> str:
    return f"This rests on only {count} failures, and so few also come before a version's testing has really begun."


def _failures(count: int) -> str:
    return f"{count:,} more failure{'' if count == 1 else 's'}"


def _are_open(count: int) -> str:
    return f"{count:,} {'is' if count == 1 else 'are'} open"
