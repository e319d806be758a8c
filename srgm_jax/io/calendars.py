"""Dates to a test clock: one row per bug, or counts per dated period."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import DataError
from ..failures import Failures
from ..source import Calendar
from .dates import moments
from .headers import Role, tokens
from .options import DAYS_PER_UNIT, Options, printable
from .records import Reading
from .roles import only
from .table import Column, Table

_DAY = np.timedelta64(1, "D")
_MOST_DAYS = 100 * 366
_TYPE_HEADINGS = {
    ("issue", "type"),
    ("issuetype",),
    ("type",),
    ("work", "type"),
    ("work", "item", "type"),
    ("tracker",),
}


def bug_list(table: Table, options: Options) -> Reading:
    column = only(table.having(Role.CREATED), "the creation dates")
    _note_what_is_counted(table, options)
    when = moments(column.cells, lambda at: table.place(at, column), options)
    if when.max() - when.min() > _MOST_DAYS * _DAY:
        odd = int(np.argmax(np.abs(when - np.sort(when)[len(when) // 2])))
        raise DataError(f"{table.place(odd, column)} is more than a century from other dates; correct it")
    by_day, (start, end) = bool(np.all(when == _midnight(when))), _limits(options)
    when = np.sort(when[_within(when, start, end, "bugs", options)])
    if start is None:
        start = _midnight(when[0])
        while not by_day and _days(start, when[0], options) == 0:
            start -= _DAY
        options.note(
            f'The clock starts on {start.astype("M8[D]")}, by the first bug; start="DATE" sets when testing began.'
        )
    if end is None:
        options.note('Observation ends with the last bug; if testing went on without finding more, set end="DATE".')
    if options.working_days and (off := int(np.sum(~np.is_busday(when.astype("M8[D]"))))):
        options.note(f"{off:,} bugs from weekends were counted at the start of the next working day.")

    unit, days_per_unit = _unit(options, "days")
    elapsed = _days(start if not by_day else _midnight(start), when, options)
    span = max(
        _days(start if not by_day else _midnight(start), end, options) if end is not None else 0, elapsed[-1] + by_day
    )
    calendar = _calendar(start, days_per_unit, options)
    if not by_day:
        data = Failures.from_times(elapsed / days_per_unit, span / days_per_unit)
        return Reading(data, "bugs by time of creation", [column], unit, calendar)
    counts = np.bincount(elapsed.astype(int), minlength=int(np.ceil(span)))
    data = Failures.from_counts(counts, np.arange(1, len(counts) + 1) / days_per_unit)
    return Reading(data, "bugs counted by day", [column], unit, calendar)


def dated_counts(counts: Array, used: list[Column], column: Column, table: Table, options: Options) -> Reading:
    when = moments(column.cells, lambda at: table.place(at, column), options)
    steps = np.diff(when)
    if (repeats := np.flatnonzero(steps == np.timedelta64(0, "us"))).size:
        raise DataError(f"{table.place(repeats[0] + 1, column)} repeats a date; add its count to the other row's")
    step = np.sort(steps)[(len(steps) - 1) // 2] if len(steps) else _DAY
    closing = options.intervals == "ends" or bool({"end", "ending"} & set(tokens(column.heading)))
    edges = np.append(when[0] - step, when) + _DAY * (step >= _DAY) if closing else np.append(when, when[-1] + step)
    side = "last" if closing else "first"
    options.note(
        f"Each date in {column} was read as the {side} day of its period"
        + ("." if closing else '; if it is the last, pass intervals="ends".')
    )

    start, end = _limits(options)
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
        raise DataError("every date falls on a weekend; leave out working_days=True")
    lengthless = np.diff(elapsed, prepend=0) == 0
    position = np.minimum(
        np.where(lengthless, np.searchsorted(distinct, elapsed, "right"), np.searchsorted(distinct, elapsed)),
        len(distinct) - 1,
    )
    data = Failures.from_counts(np.bincount(position, counts), distinct / days_per_unit)
    what = f"failures in {len(distinct):,} intervals"
    return Reading(data, what, [*used, column], unit, _calendar(start, days_per_unit, options))


def _limits(options: Options) -> tuple[Any, Any]:
    """The start and the end as moments. An end given as a day includes that day."""

    def moment(value: Any, name: str) -> Any:
        return None if value is None else moments([value], lambda _: f"the {name}", replace(options, notes=[]))[0]

    start, end = moment(options.start, "start"), moment(options.end, "end")
    if end is not None and end == _midnight(end) and ":" not in str(options.end):
        end += _DAY
    return start, end


def _within(when: Array, start: Any, end: Any, what: str, options: Options) -> Array:
    early = when < start if start is not None else np.zeros(len(when), bool)
    late = (
        when >= end + np.timedelta64(int(end != _midnight(end)), "us") if end is not None else np.zeros(len(when), bool)
    )
    if np.all(early | late):
        first, last = when.min().astype("M8[D]"), when.max().astype("M8[D]")
        raise DataError(f"no date lies between the start and the end; the file runs from {first} to {last}")
    for outside, side in ((early, "before the start"), (late, "after the end")):
        if outside.any():
            options.note(f"{outside.sum():,} {what} from {side} were left out.")
    return ~(early | late)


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


def _note_what_is_counted(table: Table, options: Options) -> None:
    """Every row counts as a failure, so say when some look like something else."""
    for column in table.columns:
        words, name = tokens(column.heading), printable(column.heading)
        if words in _TYPE_HEADINGS and len(kinds := Counter(column.cells)) > 1:
            tally = ", ".join(f"{count:,} {printable(kind or 'blank', 20)}" for kind, count in kinds.most_common(5))
            options.note(
                f"Every row counts as a failure, whatever its type ({tally}); to keep one, pass "
                f'where={{"{name}": "Bug"}}.'
            )
        elif words == ("resolution",) and (copies := sum(str(cell).casefold() == "duplicate" for cell in column.cells)):
            options.note(
                f"{copies:,} rows resolved as duplicates were counted; to drop them, pass "
                f'where={{"{name}": "!Duplicate"}}.'
            )
        elif column.role == Role.INDEX and (repeats := len(column.cells) - len(set(map(str, column.cells)))):
            options.note(f"{repeats:,} rows repeat a value of {column}, and were counted as separate bugs.")
