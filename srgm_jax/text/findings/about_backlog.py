"""The wording of findings about open bugs."""

import math
from collections.abc import Sequence

from ..clock import Clock
from ..words import Message, first_few, number, option

NOT_KNOWN = "The record does not show how many known bugs are still open; check that before a release."
NO_PRIORITY = "no priority"
EXPORT_RESOLUTION_DATES = Message(
    'export one row for each bug with the column of resolution dates ("Resolved" in Jira, "Closed Date" in Azure '
    'DevOps, "closedAt" in GitHub), or name that column with ',
    option("resolved_column", "NAME"),
)
_MOST_PRIORITIES = 8
_MOST_NAMED = 24


def open_bugs(by_priority: dict[str, int]) -> str:
    if not (total := sum(by_priority.values())):
        return "No known bug is still open."
    counts = list(by_priority.items())
    shown = [f"{count:,} {name}" for name, count in counts[:_MOST_PRIORITIES]]
    if others := counts[_MOST_PRIORITIES:]:
        shown.append(f"{sum(count for _, count in others):,} others")
    said = "1 known bug is still open" if total == 1 else f"{total:,} known bugs are still open"
    return f"{said}." if list(by_priority) == [NO_PRIORITY] else f"{said}: {', '.join(shown)}."


def clearing(fix_rate: float, arrival_rate: float, time: float, low: float, high: float, clock: Clock) -> str:
    paces = f"Of late {number(fix_rate, 3)} were resolved {clock.per()}, and {number(arrival_rate, 3)} arrived"
    if math.isinf(time):
        return f"{paces}; an empty backlog is not in sight."
    return (
        f"{paces}. With the new bugs forecast, the chance is even that none is left by {clock.day(time)}; "
        f"the 95% range is {clock.between(low, high)}."
    )


def borrowed(closed: int) -> str:
    seen = {0: "No closing shows", 1: "Only 1 closing shows"}.get(closed, f"Only {closed} closings show")
    return f"{seen} how long a fix takes, so the pace of fixes is largely borrowed from a prior learned elsewhere."


def later_fixes(end: float, last: float, clock: Clock) -> str:
    said = f"The forecast starts at the last new bug, on {clock.day(end)}, but bugs were closed until {clock.day(last)}"
    return Message(said, "; if testing went on too, pass ", option("end", clock.day(last)), ".")


def unknown_priority(name: str, known: Sequence[str]) -> str:
    if list(known) == [NO_PRIORITY]:
        said = f'the list has no priorities, and so none named "{name}"; ask about all bugs, or name their column with '
        return Message(said, option("priority_column", "NAME"))
    return f'no bug in the list has the priority "{name}"; its priorities are {first_few(known, most=_MOST_NAMED)}'


def too_many_priorities(count: int, apart: Sequence[str]) -> str:
    return f"the list has {count:,} priorities, and only the commonest are forecast apart: {', '.join(apart)}"
