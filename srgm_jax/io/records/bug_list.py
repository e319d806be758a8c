"""One row for each bug, with the date on which it was reported."""

from typing import Any

import numpy as np

from ...errors import DataError
from ...failures import Failures
from ...text.words import option
from ..headings import Role
from ..options import Options
from ..tables.columns import dates_in
from ..tables.table import RawTable
from ..trackers.open_bugs import known_bugs
from .calendars import DAY, calendar_from, days_between, is_off, limits, midnight, note_days_off, within
from .freshness import doubt_the_list
from .times import Reading

_MOST_DAYS = 100 * 366


def bug_list(table: RawTable, options: Options) -> Reading:
    column = table.only(table.having(Role.CREATED), "the creation dates")
    created = dates_in(column, table, options)
    if created.max() - created.min() > _MOST_DAYS * DAY:
        median = np.sort(created)[len(created) // 2]
        odd = int(np.abs(created - median).argmax())
        raise DataError(f"{table.place(odd, column)} is more than a century from other dates; correct it")
    by_day = bool(np.all(created == midnight(created)))
    start, given_end = limits(table, options)
    when = np.sort(created[within(created, start, given_end, "bugs", options)])
    start = _start_before(when[0], by_day, options) if start is None else start
    end = _usual_end(when[-1], by_day, options) if given_end is None else given_end
    note_days_off(start, end, options)
    if off := int(is_off(when, options).sum()):
        days = "days off" if options.days_off else "weekends"
        options.note(f"{off:,} bugs from {days} were counted at the start of the next working day.")

    calendar, unit = calendar_from(start, "days", options)
    origin = midnight(start) if by_day else start
    elapsed = days_between(origin, when, options)
    span = max(days_between(origin, end, options), elapsed[-1] + by_day)

    def on_the_clock(moments: np.ndarray) -> np.ndarray:
        return (days_between(origin, moments, options) + by_day) / calendar.days_per_unit

    bugs, used, resolved = known_bugs(table, created, given_end, on_the_clock, options)
    doubt_the_list(np.append(created, resolved[~np.isnat(resolved)]), given_end, column, table, options)
    bugs = bugs and bugs.ending_at(span / calendar.days_per_unit)
    if not by_day:
        data = Failures.from_times(elapsed / calendar.days_per_unit, span / calendar.days_per_unit)
        return Reading(data, "bugs by time of creation", [column, *used], unit, calendar, bugs=bugs)
    counts = np.bincount(elapsed.astype(int), minlength=int(np.ceil(span)))
    data = Failures.from_counts(counts, np.arange(1, len(counts) + 1) / calendar.days_per_unit)
    return Reading(data, "bugs counted by day", [column, *used], unit, calendar, bugs=bugs)


def _start_before(first: Any, by_day: bool, options: Options) -> Any:
    """The last midnight that leaves the first bug after time 0."""
    start = midnight(first)
    while not by_day and days_between(start, first, options) == 0:
        start -= DAY
    said = f"The clock starts on {start.astype('M8[D]')}, by the first bug; "
    options.note(said, option("start", "DATE"), " sets when testing began.")
    return start


def _usual_end(last: Any, by_day: bool, options: Options) -> Any:
    if options.export_end is not None:
        return options.export_end + DAY * by_day
    said = "Observation ends with the last bug; if testing went on without finding more, set "
    options.note(said, option("end", "DATE"), ".")
    return last + DAY * by_day
