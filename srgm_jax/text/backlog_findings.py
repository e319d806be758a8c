"""The wording of findings about open bugs."""

import math

from .clock import Clock
from .numbers import number

NOT_KNOWN = "The record does not show how many known bugs are still open; check that before a release."
NO_PRIORITY = "no priority"
_MOST_PRIORITIES = 8


def open_bugs(by_priority: dict[str, int]) -> str:
    if not (total := sum(by_priority.values())):
        return "No known bug is still open."
    counts = list(by_priority.items())
    shown = [f"{count:,} {name}" for name, count in counts[:_MOST_PRIORITIES]]
    shown += [f"{sum(count for _, count in counts[_MOST_PRIORITIES:]):,} others"] * (len(counts) > _MOST_PRIORITIES)
    said = "1 known bug is still open" if total == 1 else f"{total:,} known bugs are still open"
    return f"{said}." if list(by_priority) == [NO_PRIORITY] else f"{said}: {', '.join(shown)}."


def clearing(fix_rate: float, arrival_rate: float, time: float, low: float, high: float, clock: Clock) -> str:
    paces = f"Of late {number(fix_rate, 3)} were resolved {clock.per()}, and {number(arrival_rate, 3)} arrived"
    if math.isinf(time):
        return f"{paces}; at that pace of fixing, an empty backlog is not in sight."
    return (
        f"{paces}; at that pace of fixing, and with the new bugs forecast, none would be left by {clock.moment(time)}; "
        f"the 95% range is {clock.between(low, high)}."
    )
