"""Why a release is held back, and what would settle it."""

from collections.abc import Sequence
from typing import Any

from ...decisions import Decision, Hold
from ..clock import Clock
from ..words import Message, for_command, odds_against, option

# The causes that put the quiet at the end of a record in doubt, and with it any odds.
OF_SILENCE = ("lull", "stale", "unfinished")
_TRUST_SILENCE, _TRUST_READING = option("trust_silence", True), option("trust_reading", True)
_IN_BRIEF = {
    "open": "too many bugs are open",
    "lull": "the quiet at the end of the record may be only a pause",
    "unfinished": "the last period may not be over",
    "young": "testing may not have begun",
    "stale": "the file may be out of date",
    "old": "the record does not end today",
    "guess": "the file may not have been read rightly",
    "impossible": "a row of the file cannot be right",
    "zone": "the time zone may have cut off a bug",
}


def in_brief(hold: Hold) -> str:
    return _IN_BRIEF[hold.cause]


def headline(hold: Hold) -> str:
    return f"{'Not ready' if hold.cause == 'open' else 'Not shown to be ready'}: {in_brief(hold)}"


def refusal(decision: Decision, headline: str) -> str:
    """For the log of a pipeline, which may show nothing else."""
    causes = " ".join(for_command(hold.message) for hold in decision.holds) or f"{headline}."
    return f"Not ready for release. {causes}"


def off_track(track: Any, ship: Any, clock: Clock) -> str:
    """Likewise for a Track, and its ShipOdds."""
    if track.holds:
        return f"Not shown to be on track. {' '.join(for_command(hold.message) for hold in track.holds)}"
    if track.chance is None:
        return "Not shown to be on track. No odds can be given for the ship date."
    paced = " at the usual pace of fixes" if ship.fix_pace > 1 else ""
    chance = odds_against(track.chance, ship.confidence)
    wanted = f"{ship.confidence * 100:g}%"
    return f"Not on track. The chance for {clock.day(ship.time)} is {chance}{paced}, and must reach {wanted}."


def would_pass(hold: Hold) -> str:
    return f"{'Open bugs aside' if hold.cause == 'open' else 'Taken at face value'}, the record would pass."


def too_many_open(broken: Sequence[tuple[str, int]]) -> str:
    return " ".join(f"The goal is {words}, and {are_open(count)}." for words, count in broken)


def are_open(count: int) -> str:
    return f"{count:,} {'is' if count == 1 else 'are'} open"


def doubted(cause: str, message: str) -> str:
    if cause in ("old", "stale"):
        return message
    return Message(message, " If you have checked that, pass ", _TRUST_READING, ".")


def misspelled(alike: Sequence[str], name: str) -> str:
    return f"Open bugs have the priority {' or '.join(alike)}, which may mean {name}; if so, name both in the limit."


def lull(since: float, failures: int, clock: Clock) -> str:
    came = {0: "no failure", 1: "only 1 failure"}.get(failures, f"only {failures:,} failures")
    said = f"A pass would rest on the silence after {clock.day(since)}, with {came}. That may be a pause in testing"
    said += ", a stale file or a period that is not over. " if failures else " or a stale file. "
    skip = (" A shutdown can be left off the clock with ", option("skip", "FROM..TO"), ".") if clock.calendar else ()
    return Message(said, "If testing really went on, pass ", _TRUST_SILENCE, ".", *skip)


def unfinished(failures: int) -> str:
    said = f"A pass would rest on the last period alone, with its count of {failures:,}, and that may be unfinished. "
    return Message(said, "If it is over, pass ", _TRUST_SILENCE, ".")


def young(failures: int) -> str:
    said = f"A pass would rest on only {failures} failures, and so few also come before testing has really begun. "
    return Message(said, "If it has, pass ", _TRUST_SILENCE, ".")
