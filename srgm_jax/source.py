"""Where a data set came from and what its clock means."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from .storage import storable
from .text.clock import Calendar, Clock

ALL_PRIORITIES = ""


class Doubt(NamedTuple):
    """Something in a file on which no pass of the gate may rest. Its `message` says what would settle it.

    cause: a "guess" of the reader, an "impossible" row, a time "zone", or an export that is "old" or may be "stale".
    missed: how many failures may be missing at the end; None if it puts the whole record in doubt.
    may_be_open: how many more bugs may be open, by plainly spelled priority and in all; None likewise.
    """

    cause: str
    message: str
    missed: int | None = None
    may_be_open: dict[str, int] | None = None


@storable
@dataclass(frozen=True, eq=False)
class Bugs:
    """Every bug that was known at the end of observation, on the record's clock; those from before it are negative.

    `resolved` is infinite for an open bug. Unless `dated`, the list said only whether each was open.
    `priority` is each one's place among the `priorities`, of which the gravest comes first. The
    `unused_priorities` belong to the same scale, and no bug has them.
    No time in `resolved` is after the end of observation. In `overdue` is how much later each bug was really resolved,
    as happens where a list ends with its last new bug. A closing is `untimed` if its date is missing or that of a bulk
    edit, so that it shows nothing of how long a fix takes.
    `keys` and `titles` are the user's text, and only an open bug is sure to have a key, or keeps its title. One that is
    `deferred` is in no count of open bugs, but still shows how long fixes take.
    """

    created: Any
    resolved: Any
    priority: Any
    priorities: tuple[str, ...]
    dated: bool
    overdue: Any = 0.0
    unused_priorities: tuple[str, ...] = ()
    untimed: Any = False
    keys: tuple[str, ...] = ()
    titles: tuple[str, ...] = ()
    deferred: Any = False

    @property
    def is_open(self) -> Any:
        return np.isinf(self.resolved) & ~np.asarray(self.deferred)

    def open_at(self, t: Any, chosen: Any = True) -> Any:
        """How many of the `chosen` bugs were open at each time `t`."""
        counted = np.broadcast_to(chosen & ~np.asarray(self.deferred), self.created.shape)
        found, fixed = (np.searchsorted(np.sort(times[counted]), t, "right") for times in (self.created, self.resolved))
        return found - fixed

    def name_of(self, at: int) -> tuple[str, str]:
        """The key and the title of one bug."""
        return (self.keys[at], self.titles[at]) if self.keys else (f"bug {at + 1}", "")

    @property
    def true_resolved(self) -> Any:
        return self.resolved + self.overdue

    @property
    def timed_closings(self) -> Any:
        return self.resolved[np.isfinite(self.resolved) & ~np.asarray(self.untimed)]

    def last_news(self, end: float) -> float:
        """The `end` of observation, or the last resolution if that came later."""
        resolved = self.true_resolved
        return float(np.max(resolved, where=np.isfinite(resolved), initial=end))

    def ending_at(self, end: float) -> Bugs:
        is_open = np.isinf(self.resolved)
        overdue = np.where(is_open, 0, np.maximum(self.resolved - end, 0))
        resolved = np.where(is_open, np.inf, np.minimum(self.resolved, end))
        return replace(self, created=np.minimum(self.created, end), resolved=resolved, overdue=overdue)

    def until(self, t: float) -> Bugs:
        """As they stood at time `t`, but with today's priorities and deferrals, and with no names."""
        known = self.created <= t
        resolved = np.where(self.true_resolved <= t, self.resolved, np.inf)[known]
        untimed = (self.untimed & (self.true_resolved <= t))[known]
        created, priority, deferred = self.created[known], self.priority[known], (self.deferred & known)[known]
        then = replace(self, created=created, resolved=resolved, priority=priority, untimed=untimed, deferred=deferred)
        return replace(then, overdue=0.0, keys=(), titles=())

    def rescaled(self, factor: float) -> Bugs:
        created, resolved, overdue = (times * factor for times in (self.created, self.resolved, self.overdue))
        return replace(self, created=created, resolved=resolved, overdue=overdue)

    @property
    def open_by_priority(self) -> dict[str, int]:
        return self.by_priority(self.is_open)

    def by_priority(self, chosen: Any) -> dict[str, int]:
        counts = np.bincount(self.priority[chosen], minlength=len(self.priorities))
        return {name: int(count) for name, count in zip(self.priorities, counts, strict=True) if count}


@storable
@dataclass(frozen=True)
class Source:
    """How a file was read: one sentence, any further remarks, and the unit of time if it is known.

    `warnings` are those of the `notes` that may change the answer. Unless the `end_given` was the user's or the
    file's own, the record ends with its last row. A list with a row for each bug `is_list`, and `release` is the one
    that all its rows name, if there is one.
    """

    description: str
    notes: tuple[str, ...] = ()
    name: str = ""
    unit: str | None = None
    calendar: Calendar | None = None
    warnings: tuple[str, ...] = ()
    bugs: Bugs | None = field(default=None, compare=False, repr=False)
    doubts: tuple[Doubt, ...] = field(default=(), compare=False, repr=False)
    end_given: bool = field(default=False, compare=False, repr=False)
    is_list: bool = field(default=False, compare=False, repr=False)
    release: str | None = field(default=None, compare=False, repr=False)

    def rescaled(self, factor: float) -> Source:
        if factor == 1:
            return self
        calendar, bugs = self.calendar, self.bugs
        return replace(
            self,
            description=f"{self.description}, then multiplied by {factor:g}",
            unit=self.unit and f"× {1 / factor:g} {self.unit}",
            calendar=calendar and replace(calendar, days_per_unit=calendar.days_per_unit / factor),
            bugs=bugs and bugs.rescaled(factor),
        )


def dated_bugs_in(source: Source | None) -> Bugs | None:
    """None unless the list has dates of resolution."""
    return source.bugs if source and source.bugs and source.bugs.dated else None


def clock_of(source: Source | None) -> Clock:
    return Clock(source.unit, source.calendar) if source else Clock()
