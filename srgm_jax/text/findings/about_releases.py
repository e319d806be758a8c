"""The wording of a release's forecast, and of the bugs that escape it."""

from collections.abc import Sequence
from typing import Any

from ..clock import Clock
from ..words import Message, first_few, option, printable

MOVING_IS_ASSUMED = (
    "No list shows how moving a date would have changed the escapes. The costs take them to fall in step with the "
    "rate in testing."
)
USE_PART, CLOSING_PART = "prior for releases", "prior for closing bugs"
_MOST_PRIORITIES = 3


def learned_from(known: int, guessed: int, has_others: bool, names_differ: bool) -> str:
    rest = "The escapes rest on"
    if known:
        return f"{rest} the project's flow of bugs, and on what followed {_releases(known)}."
    if not has_others:
        return (
            f"{rest} other projects' releases alone, since the list has no other; the whole export would sharpen them."
        )
    why = "No day was given for any of them" if names_differ else "Their days would sharpen them"
    if guessed:
        return f"{rest} the project's flow of bugs, and on the busiest weeks of {_releases(guessed)}. {why}."
    return (
        f"{rest} the project's flow of bugs, and on other projects' releases, since no earlier one can be learned from."
    )


def not_listed(release: Any, column: str, names: Sequence[str]) -> str:
    return f'no bug has "{printable(release, 60)}" in {column}; the latest there are {first_few(names, printable)}'


def barely_begun(release: str) -> str:
    return (
        f"release {printable(release, 60)} has only one bug so far, which is too few to forecast its own; "
        "without the release, you get the new bugs of the whole project"
    )


def out_already(release: str, time: float, clock: Clock) -> Message:
    said = f"release {printable(release, 60)} came out on {clock.day(time)}, before the list ends; "
    return Message(said, "to see what would have been said before then, give an earlier ", option("end", "DATE"))


def read_by(release: str, column: str, in_all: int) -> str:
    return f"Those are the bugs with {printable(release, 60)} in column {column}, of {in_all:,} in all."


def by_fix_version(column: str) -> str:
    return (
        f"{printable(column, 60)} says where a bug is fixed, so most of those that escape a release are filed under "
        "the next, and are not in these figures. If there is a column for the version in which it was found, use that."
    )


def escapes(early: Any, late: Any) -> str:
    """Each is an Escapes."""
    whose = f"Bugs to escape release {printable(late.release, 40)}" if late.release else "New bugs after that date"
    return (
        f"{whose}: a median of {early.median:,} in {early.days} days (95% range {early.low:,} to {early.high:,}), and "
        f"{late.median:,} in {late.days} days ({late.low:,} to {late.high:,})."
    )


def escapes_by_priority(late: Any) -> str:
    gravest = list(late.by_priority.items())[:_MOST_PRIORITIES]
    counts = ", ".join(f"{count.median:,} {name} ({count.low:,} to {count.high:,})" for name, count in gravest)
    others = ", and milder ones" if len(late.by_priority) > _MOST_PRIORITIES else ""
    return f"Among those: {counts}{others}."


def title_of_escapes(release: str | None, day: str) -> str:
    whose = f"Bugs to escape release {printable(release, 40)}" if release else "New bugs"
    return f"{whose} after {day}: medians, with 95% ranges"


def ask_for_the_release() -> Message:
    said = "That takes the list for a whole project's. One release gets more bugs as users come; name it with "
    return Message(said, option("release", "NAME"), ".")


def against_shipped(part: str, cases: int, change: float) -> str:
    verdict = "beat" if round(change, 2) < 1 else "did not beat"
    return (
        f"Its {part} {verdict} the shipped one on the last third of the list, when learned from the rest: over "
        f"{cases:,} forecasts its score was {change:.2f} of that one's, where lower is better."
    )


def too_little_to_check(part: str, cases: int) -> str:
    return f"Its {part} was learned from {cases:,} forecasts, which leave none to check it on."


def no_release_to_learn_from(days: float, bugs: int) -> str:
    lack = f"no release with a day had {bugs} bugs before it and has been out for {days:g} days"
    return f"Its {USE_PART} is the shipped one, since {lack}."


def _releases(count: int) -> str:
    return f"{count} earlier release{'' if count == 1 else 's'}"
