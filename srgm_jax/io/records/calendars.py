"""Dates to a test clock: one row per bug, or counts per dated period."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import DataError, NoFailures
from ...failures import Failures
from ...runtime.tracers import Array
from ...text.clock import Calendar
from ...text.messages import Message, option
from ..headings import Role, tokens
from ..options import DAYS_PER_UNIT, Options, printable
from ..tables.numbers import dates_in
from ..tables.table import Column, Table
from ..trackers.non_bugs import warn_of_non_bugs
from ..trackers.open_bugs import known_bugs
from ..values.dates import moments
from .times import Reading

_DAY = np.timedelta64(1, "D")
_MOST_DAYS = 100 * 366


def bug_list(table: Table, options: Options) -> Reading:
    column = table.only(table.having(Role.CREATED), "the creation dates")
    warn_of_non_bugs(table, options)
    when = dates_in(column, table, options)
    if when.max() - when.min() > _MOST_DAYS * _DAY:
        odd = int(np.argmax(np.abs(when - np.sort(when)[len(when) // 2])))
        raise DataError(f"{table.place(odd, column)} is more than a century from other dates; correct it")
    by_day, (start, end) = bool(np.all(when == _midnight(when))), _limits(table, options)
    created, given_end = when, end
    when = np.sort(when[_within(when, start, end, "bugs", options)])
    if end is None and options.export_end is not None:
        end = options.export_end + _DAY * by_day
    if start is None:
        start = _midnight(when[0])
        while not by_day and _days(start, when[0], options) == 0:
            start -= _DAY
        options.note(
            f"The clock starts on {start.astype('M8[D]')}, by the first bug; ",
            option("start", "DATE"),
            " sets when testing began.",
        )
    if end is None:
        options.note(
            "Observation ends with the last bug; if testing went on without finding more, set ",
            option("end", "DATE"),
            ".",
        )
    if options.working_days and (off := int(np.sum(~np.is_busday(when.astype("M8[D]"))))):
        options.note(f"{off:,} bugs from weekends were counted at the start of the next working day.")

    unit, days_per_unit = _unit(options, "days")
    origin = _midnight(start) if by_day else start
    elapsed = _days(origin, when, options)
    span = max(_days(origin, end, options) if end is not None else 0, elapsed[-1] + by_day)
    calendar = _calendar(start, days_per_unit, options)

    def on_the_clock(moments: Array) -> Array:
        return np.minimum(_days(origin, moments, options) + by_day, span) / days_per_unit

    bugs, used = known_bugs(table, created, lambda moments: ~_is_late(moments, given_end), on_the_clock, options)
    if not by_day:
        data = Failures.from_times(elapsed / days_per_unit, span / days_per_unit)
        return Reading(data, "bugs by time of creation", [column, *used], unit, calendar, bugs=bugs)
    counts = np.bincount(elapsed.astype(int), minlength=int(np.ceil(span)))
    data = Failures.from_counts(counts, np.arange(1, len(counts) + 1) / days_per_unit)
    return Reading(data, "bugs counted by day", [column, *used], unit, calendar, bugs=bugs)


def dated_counts(counts: Array, used: list[Column], column: Column, table: Table, options: Options) -> Reading:
    when = dates_in(column, table, options)
    steps = np.diff(when)
    if (repeats := np.flatnonzero(steps == np.timedelta64(0, "us"))).size:
        raise DataError(f"{table.place(repeats[0] + 1, column)} repeats a date; add its count to the other row's")
    step = np.sort(steps)[(len(steps) - 1) // 2] if len(steps) else _DAY
    closing = options.intervals == "ends" or bool({"end", "ending"} & set(tokens(column.heading)))
    edges = np.append(when[0] - step, when) + _DAY * (step >= _DAY) if closing else np.append(when, when[-1] + step)
    side = "last" if closing else "first"
    options.note(
        f"Each date in {column} was read as the {side} day of its period",
        "." if closing else Message("; if it is the last, pass ", option("intervals", "ends"), "."),
    )

    start, end = _limits(table, options)
    kept = _within(when, start, end, "rows", options)
    ends, counts = edges[1:][kept], counts[kept]
    first = edges[:-1][kept][0]
    if start is not None and start < first and not closing:
        ends, counts = np.append(first, ends), np.append(0, counts)
    if end is not None and end > ends[-1]:
        ends, counts = np.append(ends, end), np.append(counts, 0)
    start = first if start is None or (start > first and not closing) else start
    unit, days_per_unit = _unit(options, "weeks" if step == 7 * _DAY else "days")
    # A weekend has no length on a clock of working days, so its failures join the next interval.
    elapsed = _days(start, ends, options)
    distinct = np.unique(elapsed[elapsed > 0])
    if not distinct.size:
        raise DataError("every date falls on a weekend; leave out ", option("working_days", True))
    lengthless = np.diff(elapsed, prepend=0) == 0
    position = np.minimum(
        np.where(lengthless, np.searchsorted(distinct, elapsed, "right"), np.searchsorted(distinct, elapsed)),
        len(distinct) - 1,
    )
    data = Failures.from_counts(np.bincount(position, counts), distinct / days_per_unit)
    what = f"failures in {len(distinct):,} intervals"
    rows = (table, np.flatnonzero(kept)) if len(distinct) == len(ends) == kept.sum() else None
    return Reading(data, what, [*used, column], unit, _calendar(start, days_per_unit, options), rows)


def _limits(table: Table, options: Options) -> tuple[Any, Any]:
    """The start and the end as moments, with day and month in the file's order. An end given as a day includes it."""

    def moment(value: Any, name: str) -> Any:
        layout = None if re.match(r"\d{4}-\d\d-\d\d", str(value)) else options.date_format
        quiet = replace(options.quietly(), date_format=layout)
        written = (cell for column in table.unfiltered or table.columns if column.dated for cell in column.cells)
        return None if value is None else moments([value], lambda _: f"the {name}", quiet, written)[0]

    start, end = moment(options.start, "start"), moment(options.end, "end")
    if end is not None and end == _midnight(end) and ":" not in str(options.end):
        end += _DAY
    return start, end


def _within(when: Array, start: Any, end: Any, what: str, options: Options) -> Array:
    early = when < start if start is not None else np.zeros(len(when), bool)
    late = _is_late(when, end)
    if np.all(early | late):
        first, last = when.min().astype("M8[D]"), when.max().astype("M8[D]")
        raise NoFailures(f"no date lies between the start and the end; the file runs from {first} to {last}")
    for outside, side in ((early, "before the start"), (late, "after the end")):
        if outside.any():
            options.note(f"{outside.sum():,} {what} from {side} were left out.")
    return ~(early | late)


def _is_late(when: Array, end: Any) -> Array:
    if end is None:
        return np.zeros(len(when), bool)
    return when >= end + np.timedelta64(int(end != _midnight(end)), "us")


def _midnight(when: Array) -> Array:
    return when.astype("M8[D]").astype("M8[us]")


def _days(start: Any, when: Array, options: Options) -> Array:
    if not options.working_days:
        return (when - start) / _DAY

    def worked_that_day(moment: Array) -> Array:
        return (moment - _midnight(moment)) / _DAY * np.is_busday(moment.astype("M8[D]"))

    whole = np.busday_count(start.astype("M8[D]"), when.astype("M8[D]"))
    return whole + worked_that_day(when) - worked_that_day(start)


def _unit(options: Options, default: str) -> tuple[str, float]:
    unit = (options.unit or default).casefold().removesuffix("s") + "s"
    if unit not in DAYS_PER_UNIT:
        raise DataError(
            f"dates cannot be measured in {printable(options.unit)}; choose one of {', '.join(DAYS_PER_UNIT)}"
        )
    if options.working_days:
        return f"working {unit}", min(DAYS_PER_UNIT[unit], 5.0)
    return unit, DAYS_PER_UNIT[unit]


def _calendar(start: Any, days_per_unit: float, options: Options) -> Calendar:
    return Calendar(start.item(), days_per_unit, options.working_days)
