"""The wording of the odds of shipping."""

import math
from collections.abc import Sequence
from typing import Any

from ..clock import Clock
from ..words import number, odds, odds_against
from .about_holds import are_open
from .advice import MET_TODAY

ASK_FOR_A_DATE = "For the odds of a date, give --ship-date with goals, such as --max-open or --target-mtbf."
PACE_IS_A_WHAT_IF = (
    "A changed pace of fixes is a what-if: it was not checked on real lists, where only the usual pace is known."
)


def on(time: float, clock: Clock) -> str:
    return f"{'on' if clock.calendar else 'at'} {clock.day(time)}"


def headline(ship: Any, furthest: float, clock: Clock) -> str:
    """`ship` is a ShipOdds."""
    if ship.doubt == "short":
        return "No odds of shipping can be given, since the record is too short"
    if ship.doubt == "beyond":
        checked = f"forecasts are checked only up to {clock.day(furthest)}"
        return f"No odds can be given for {clock.day(ship.time)}, since {checked}"
    paced = "" if ship.fix_pace == 1 else f" at {pace(ship.fix_pace)}"
    if ship.chance is None:
        bugs = f", and {ship.open.median:,} open then{paced}" if ship.open else ""
        return f"The median forecast is {_failures(ship.failures.median)} by {clock.day(ship.time)}{bugs}"
    wanted = f"{ship.confidence * 100:g}%"
    if ship.time is None:
        if math.isinf(ship.earliest):
            return f"No date with a chance of {wanted} of being ready is in sight{paced}"
        return f"The chance of being ready reaches {wanted} {on(ship.earliest, clock)}{paced}"
    chance = odds_against(ship.chance, ship.confidence)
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
    today = f"{are_open(open_today)} today"
    return f"{subject}: {odds(chance)}; {today}." if dated else f"{subject}: {today}."


def counts(ship: Any, open_checked_to: float, clock: Clock) -> str:
    new, left = ship.failures, ship.open if ship.time <= open_checked_to * (1 + 1e-9) else None
    said = f"By {clock.day(ship.time)}, the median is {_failures(new.median)} (95% range {new.low:,} to {new.high:,})"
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


def unless_paused(headline: str) -> str:
    return f"{headline}, but only if the quiet at the end of the record is no pause"


def without_growth(headline: str) -> str:
    return f"{headline}; the record shows no growth so far"


def though_held(headline: str, cause: str) -> str:
    return f"{headline}, but {cause}"


def though_met_today(headline: str, ship: Any) -> str:
    holds_up = not ship.doubt and ship.chance >= ship.confidence
    return f"{MET_TODAY}, {'and' if holds_up else 'but'} {headline[0].lower()}{headline[1:]}"


def met_until(ship: Any, in_headline: bool, clock: Clock) -> str:
    today = "" if in_headline else "As the record stands, every goal is met today. "
    if math.isinf(ship.missed_from):
        return f"{today}The goals are likely to stay met for as far ahead as can be seen."
    return f"{today}As new bugs come, a goal is more likely than not to be missed from {clock.day(ship.missed_from)}."


def never_had(priorities: Sequence[str]) -> str:
    return f"No bug in the list has had the priority {' or '.join(priorities)}, so the odds take none to come."


def _failures(count: int) -> str:
    return f"{count:,} more failure{'' if count == 1 else 's'}"
