"""Counts for periods that are given by dates, or by several columns such as Year and Month."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...errors import DataError, NoFailures
from ...failures import Failures
from ...text.words import option
from ..headings import Role, role_of, tokens, unit_of
from ..options import Options, OutOfOrder
from ..tables.columns import dates_in, numbers
from ..tables.table import Column, RawTable
from ..values.zones import tonight
from .calendars import DAY, calendar_from, days_between, limits, midnight, note_days_off, within
from .freshness import doubt_the_end, doubt_the_silence
from .times import Reading

_OPENING_WORDS = {"start", "starting", "beginning", "commencing", "from"}


class _Periods(NamedTuple):
    """Each row's period, the usual `step` between rows, and whether a row's date is its last day or its first."""

    begins: np.ndarray
    ends: np.ndarray
    step: Any
    closing: bool


def dated_counts(counts: np.ndarray, used: list[Column], column: Column, table: RawTable, options: Options) -> Reading:
    when = dates_in(column, table, options)
    if (repeats := np.flatnonzero(np.diff(when) == np.timedelta64(0, "us"))).size:
        cause = f"{table.place(repeats[0] + 1, column)} repeats a date"
        raise OutOfOrder(cause, remedy="add its count to the other row's")
    periods = _periods(when, column, all(tally.role == Role.CUMULATIVE for tally in used), options)
    start, end = limits(table, options)
    rows = np.flatnonzero(within(when, start, end, "rows", options))
    doubt_the_end(periods.ends[-1] - np.timedelta64(1, "us"), end, options)
    # A table that leaves out its quiet periods has no row for the last ones either.
    if end is not None and end >= periods.ends[-1] + np.max(periods.ends - periods.begins) + DAY:
        doubt_the_silence(periods.ends[-1], end, options)
    rows, ends = _up_to_the_end(rows, counts, periods, end, table, options)
    counts = np.append(counts[rows], np.zeros(len(ends) - len(rows)))

    first = periods.begins[rows[0]]
    if start is None or (start > first and not periods.closing):
        start = first
    elif start < first and not periods.closing:
        ends, counts = np.append(first, ends), np.append(0, counts)
    if any(tally.role == Role.COUNT for tally in used):
        counts, ends = _with_missing_periods(counts, np.append(start, ends), periods, column, options)
    note_days_off(start, ends[-1], options)
    calendar, unit = calendar_from(start, "weeks" if periods.step == 7 * DAY else "days", options)
    counts, elapsed = _without_empty_spans(counts, days_between(start, ends, options), options)
    data = Failures.from_counts(counts, elapsed / calendar.days_per_unit)
    one_each = (table, rows) if len(elapsed) == len(ends) == len(rows) else None
    return Reading(data, f"failures in {len(elapsed):,} intervals", [*used, column], unit, calendar, one_each)


def _periods(when: np.ndarray, column: Column, totals: bool, options: Options) -> _Periods:
    steps = np.diff(when)
    # The steps over weeks or months that have no row are not the usual ones, however many there are.
    single = steps <= 31 * DAY if _are_months(when) else (steps == 7 * DAY) & (unit_of(column.heading) == "weeks")
    steps = steps[single] if single.any() else steps
    step = np.sort(steps)[(len(steps) - 1) // 2] if len(steps) else DAY
    words, whole_day = set(tokens(column.heading)), DAY * (step >= DAY)
    if options.intervals == "ends" or words & {"end", "ending"}:
        options.note(f"Each date in {column} was read as the last day of its period.")
        first = when[0] - step + whole_day
    elif totals and not (words & _OPENING_WORDS or role_of(column.heading) == Role.PERIOD or _are_months(when)):
        options.note(f"Each total was read as of its date in {column}; ", option("start", "DATE"), " sets the start.")
        # Totals that were taken now and then do not show how long the first one took.
        regular = step < DAY or 2 * np.sum(steps == step) > len(steps)
        first = when[0] - step + whole_day if regular else midnight(when[0])
    else:
        said = f"Each date in {column} was read as the first day of its period; if it is the last, pass "
        options.note(said, option("intervals", "ends"), ".")
        return _Periods(when, np.append(when[1:], when[-1] + step), step, closing=False)
    return _Periods(np.append(first, when[:-1] + whole_day), when + whole_day, step, closing=True)


def _with_missing_periods(
    counts: np.ndarray, edges: np.ndarray, periods: _Periods, column: Column, options: Options
) -> tuple[np.ndarray, np.ndarray]:
    """The counts and their ends, with a quiet interval for each week or month that has no row, as in a pivot table."""
    dates = periods.ends if periods.closing else periods.begins
    steps, step = np.diff(dates), periods.step
    if _are_months(dates) and step <= 31 * DAY:
        every = np.arange(dates[0], dates[-1], dtype="M8[M]").astype(dates.dtype)
    elif step in (7 * DAY, 14 * DAY) and not np.any(steps % step):
        every = np.arange(dates[0], dates[-1], step)
    else:
        if np.any(steps > 1.5 * step):
            other = "since the row before" if periods.closing else "up to the next row"
            skips_a_week = np.any(np.diff(days_between(edges[0], edges, options)) > step / DAY + 6)
            say = options.caution if skips_a_week else options.note
            say(f"The dates in {column} are uneven, so each count was taken to cover all the time {other}.")
        return counts, edges[1:]
    added = np.setdiff1d(every[(every > edges[0]) & (every < edges[-1])], [*edges, *dates])
    ends = np.union1d(edges[1:], added)
    # Each count stays in the period that its date ends, or in the one that it begins.
    places = np.searchsorted(ends, edges[1:]) if periods.closing else np.searchsorted(ends, edges[:-1], "right")
    lengths = np.diff(days_between(edges[0], np.append(edges[0], ends), options))
    if (missing := np.setdiff1d(np.flatnonzero(lengths), places)).size:
        first = np.append(edges[0], ends)[missing[0]].astype("M8[D]")
        said = f"{missing.size:,} periods have no row, the first from {first}, and were taken to have had no failures. "
        options.warn(said, "Give each its row, or if testing paused, pass ", option("skip", "FIRST..LAST"), ".")
    kept = np.union1d(places, missing)
    return np.bincount(places, counts, len(ends))[kept], ends[kept]


def _are_months(when: np.ndarray) -> bool:
    return len(when) > 1 and bool(np.all(when == when.astype("M8[M]")))


def _up_to_the_end(
    rows: np.ndarray, counts: np.ndarray, periods: _Periods, end: Any, table: RawTable, options: Options
) -> tuple[np.ndarray, np.ndarray]:
    """The rows that were observed, and the ends of their intervals, with one more for any quiet time after them."""
    if end is None:
        today = tonight(options)
        ahead = periods.begins >= today
        if periods.begins[rows[0]] < today < periods.ends[-1] and not counts[ahead].any():
            if ahead.any():
                options.caution(f"The {ahead.sum():,} rows for periods that have not begun were left out.")
            rows, counts, end = rows[~ahead[rows]], counts[~ahead], today
        elif options.export_end is not None:
            ends, export_end = periods.ends[rows], midnight(options.export_end) + DAY
            return rows, np.append(ends, export_end) if export_end > ends[-1] else ends
        else:
            return rows, periods.ends[rows]
    last, ends = rows[-1], periods.ends[rows]
    if end > ends[-1] and counts[last + 1 : last + 2].any():
        _warn_of_left_out(last + 1, table, options)
        return rows, ends
    if end > ends[-1]:
        return rows, np.append(ends, end)
    # Only days off may be left of it. The last month was given the usual length, which may be more than its own.
    finish, month = periods.ends[last], periods.begins[last].astype("M8[M]")
    if _are_months(periods.begins) and periods.step <= 31 * DAY:
        finish = min(finish, (month + np.timedelta64(1, "M")).astype("M8[us]"))
    if days_between(end, finish, options) <= 0:
        return rows, ends
    last_day = (end - np.timedelta64(1, "us")).astype("M8[D]")
    cut = f"The period of {table.row_word} {table.row_numbers[last]:,} was not over by {last_day}"
    if last == len(counts) - 1 or not counts[last]:
        options.caution(f"{cut}, so its count was taken to cover only the part up to then.")
        return rows, np.append(ends[:-1], end)
    if len(rows) == 1:
        raise NoFailures("no whole period lies between the start and the end")
    _warn_of_left_out(last, table, options)
    return rows[:-1], ends[:-1]


def _warn_of_left_out(row: int, table: RawTable, options: Options) -> None:
    said = f"The end falls inside the period of {table.row_word} {table.row_numbers[row]:,}"
    options.warn(said, ", whose count may have later failures in it, so that period was left out.")


def _without_empty_spans(counts: np.ndarray, elapsed: np.ndarray, options: Options) -> tuple[np.ndarray, np.ndarray]:
    """Days off have no length on the clock, so their failures join the next interval."""
    distinct = np.unique(elapsed[elapsed > 0])
    if not distinct.size:
        raise DataError("every date falls on a weekend or another day off; keep some of them on the clock")
    lengthless = np.diff(elapsed, prepend=0) == 0
    if moved := int(counts[lengthless].sum()):
        options.note(f"{moved:,} failures from days off were counted with the next interval, or with the last one.")
    places = np.where(lengthless, np.searchsorted(distinct, elapsed, "right"), np.searchsorted(distinct, elapsed))
    return np.bincount(np.minimum(places, len(distinct) - 1), counts), distinct


def placed_within_years(table: RawTable, options: Options) -> RawTable:
    """A year that several rows share is not their period: the month, week or day beside it is."""
    periods = table.having(Role.PERIOD)
    year = next((c for c in periods if tokens(c.heading) == ("year",) and c.numeric and None not in c.cells), None)
    if year is None or len(periods) < 2 or len(set(year.cells)) == len(year.cells):
        return table
    month, week, day = map({unit_of(c.heading): c for c in reversed(periods)}.get, ("months", "weeks", "days"))
    if month and day and day.numeric and None not in (*month.cells, *day.cells):
        return _by_day(year, month, day, table, options)
    steps = np.diff(numbers(year, table, options))
    table.refuse(np.append(False, steps < 0) & np.any(steps > 0), year, "is before the one above it", "sort the rows")
    table = table.with_role(None, [year, month] if month and week else [year])
    if np.any(steps < 0):
        options.note("The rows were put in order of time.")
        return table.select(range(len(steps), -1, -1))
    return table


def _by_day(year: Column, month: Column, day: Column, table: RawTable, options: Options) -> RawTable:
    """Days that run on, or that lead the table and only rise, are numbered periods already."""
    steps = np.diff(numbers(day, table, options))
    if np.all(steps > 0 if day is table.having(Role.PERIOD)[0] else steps == 1):
        return table.with_role(None, [year, month])
    parts = [numbers(column, table, options) if column.numeric else column.cells for column in (year, month, day)]
    written = ["-".join(str(part).removesuffix(".0") for part in date) for date in zip(*parts, strict=True)]
    dates = replace(day, cells=written, role=Role.DATE)
    options.note(f"{day.capitalised} was joined with {month} and {year} into dates.")
    return replace(table, columns=[dates if c is day else c for c in table.columns if c not in (year, month)])
