"""`sg.read`: any supported source to Failures, with an account of how it was read."""

import contextlib
import gc
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..errors import DataError
from ..failures import Failures
from ..source import Source
from ..text.words import number, option, printable
from .formats.readers import Content, content_of, table_of
from .headings import MEASURES, TALLIES, Role
from .options import Hint, Options, OutOfOrder, Unsettled, with_working_hints
from .records.bug_list import bug_list
from .records.calendars import DAY, with_days_off
from .records.dated_counts import placed_within_years
from .records.effort_columns import set_aside, with_inputs
from .records.stacks import explained, has_units
from .records.tallies import counts_per_interval, with_a_clock
from .records.times import Reading, failure_times
from .roles.choice import settle
from .tables.columns import dates_in, numbers
from .tables.filters import filtered
from .tables.table import Column, RawTable, listed
from .trackers.non_bugs import once_each, only_bugs, without_pull_requests
from .trackers.releases import sole_release
from .values.zones import tonight, zone_of

# Quiet time at the end that is under this share of the record hardly moves the answer.
_NEGLIGIBLE_QUIET = 0.02
Outcome = TypeVar("Outcome")


class Result(NamedTuple):
    """The failures, and the table that they were read from with only the columns that were used."""

    data: Failures
    table: RawTable


def read(
    source: Any,
    sheet: str | int | Sequence[str | int] | None = None,
    *,
    column: str | None = None,
    kind: str | None = None,
    intervals: str | None = None,
    where: Mapping[str, str] | None = None,
    start: Any = None,
    end: Any = None,
    unit: str | None = None,
    working_days: bool = False,
    day_first: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    header_row: int | None = None,
    time_column: str | None = None,
    date_format: str | None = None,
    effort: str | None = None,
    covariates: Sequence[str] | None = None,
    timezone: Any = None,
    holidays: Any = None,
    skip: Sequence[Any] | None = None,
    resolved_column: str | None = None,
    priority_column: str | None = None,
    open_states: Sequence[str] | None = None,
    all_rows: bool = False,
    labels: Mapping[str, str] | None = None,
    weekend: Sequence[str] | None = None,
) -> Failures:
    """Read a record of failures. The result's `.source` says how it was read.

    Most files need no options, and an ambiguous one raises a DataError that names the option to give.

    source: a path ("-" is standard input), an open file, a frame or series of pandas or Polars, or an array.
    sheet: a workbook's sheet, by name or by position from 0; or a list of them, to read as one table.
    column: the column with the failures, by heading or by position from 1.
    kind: what it holds: "times", "gaps", "counts", "cumulative" or "dates".
    intervals: whether the time column beside counts holds "ends" or "lengths".
    where: keep the rows with these values, as in {"Issue Type": "Bug"}; "!Duplicate" drops that value.
    start, end: when observation began and ended, as the file gives times: dates, periods' numbers or times.
        Failures outside them are left out.
    unit: "seconds" to "weeks", to measure dates in; for numbers, only the name to show.
    working_days: leave weekends off the clock.
    day_first, decimal, encoding: how dates, numbers and text are written.
    delimiter: the character between cells, or "tab" or "space".
    header_row: the row with the headings, counting from 1; 0 if there is none.
    time_column: the column that says when the counts were made.
    date_format: the layout of the dates for `strptime`, such as "%y/%m/%d".
    effort, covariates: beside counts, the column with each interval's testing effort, and those of other measures.
    timezone: the team's, such as "Asia/Tokyo". Times with a zone are put into it, so that days turn at its midnight.
    holidays: days to leave off the clock: a country's code such as "JP" or "DE-BY", a file of dates, or a list.
    skip: spans to leave off the clock, as in [("2025-12-22", "2026-01-02")]. Each includes both its days.
    resolved_column, priority_column: in a bug list, when each bug was resolved, and how grave it is.
    open_states: further states in which a bug is open, whatever its dates say.
    all_rows: keep the rows that are marked as duplicates, as no fault or as other kinds of work.
    labels: columns to make from the labels with a prefix, as in {"Priority": "priority: "}.
    weekend: the days of the week to leave off the clock, as in ["Fri", "Sat"]. By default they are those of the
        country in `holidays`, or Saturday and Sunday.

    >>> import io
    >>> sg.read(io.StringIO("week,bugs\\n1,5\\n2,3\\n3,1")).counts.tolist()
    [5.0, 3.0, 1.0]
    """
    keywords = {name: value for name, value in locals().items() if name != "source"}
    return read_with(source, Options(**keywords)).data


def read_with(source: Any, options: Options) -> Result:
    data, table = with_vetted_hints(record_in, source, options)
    return Result(named_after(source, data), table)


def with_vetted_hints(reader: Callable[[Content, Options], Outcome], source: Any, options: Options) -> Outcome:
    if options.timezone is not None:
        zone_of(options.timezone)
    if isinstance(options.end, str) and options.end.casefold() == "today":
        options = replace(options, end=str((tonight(options) - DAY).astype("M8[D]")))
    content, options = content_of(source), with_days_off(options)
    # The collector would walk a million rows again and again, looking for cycles that they do not have.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        return reader(content, options)
    except DataError as error:
        if isinstance(error, Unsettled):
            error = with_working_hints(error, options, lambda followed: reader(content, followed))
        # A code page that was guessed wrongly may be the real cause.
        guess = next((note for note in options.notes if "encoding=" in note), None)
        raise (DataError(error.message, ". ", guess) if guess else error) from None
    finally:
        if was_collecting:
            gc.enable()


def named_after(source: Any, data: Failures) -> Failures:
    name = printable(Path(source).name if isinstance(source, str | os.PathLike) else "", 120)
    assert data.source is not None
    return replace(data, source=replace(data.source, name="standard input" if name == "-" else name))


def record_in(content: Content, options: Options) -> Result:
    """The whole pipeline: content, table, chosen rows, columns with roles, failures."""
    whole, sheet, options = table_of(content, options)
    rows = set_aside(filtered(without_pull_requests(whole, options), options), options)
    try:
        reading, table = interpret(only_bugs(settle(rows, options), options), options)
    except OutOfOrder as error:
        quiet = options.quietly()
        raise explained(error, rows, lambda part: interpret(settle(part, quiet), quiet), options) from None
    if options.where and not table.having(*TALLIES) and not has_units(table, whole):
        _warn_of_time_lost(reading.columns[0], table, whole, options)
    # The reading's own columns have the final roles, but may have been put in another order.
    chosen = {column.position: column for column in reading.columns}
    used = [c.chosen(final.role, *final.why) for c in table.columns if (final := chosen.get(c.position))]
    return Result(with_source(reading, table, sheet, options), replace(table, columns=used))


def interpret(table: RawTable, options: Options) -> tuple[Reading, RawTable]:
    """The failures in a table whose columns have their roles, and the rows of it that were data."""
    table = _without_unfilled_tail(table, options)
    if table.having(*TALLIES):
        table = placed_within_years(with_a_clock(table, options), options)
        reading = counts_per_interval(table, options)
    elif table.having(Role.TIME, Role.GAP):
        reading = failure_times(table, options)
    else:
        table = once_each(table, options)
        reading = bug_list(table, options)
    _refuse_idle_options(reading, options)
    return with_inputs(reading, table, options), table


def _refuse_idle_options(reading: Reading, options: Options) -> None:
    """An option that did nothing would leave its user believing that it had."""
    for_dates = {"working days": options.working_days, "days off": options.days_off, "time zones": options.timezone}
    if reading.calendar is None and (idle := [name for name, value in for_dates.items() if value]):
        raise DataError(f"{' and '.join(idle)} apply to dates, and none were read; leave them out")
    for_bugs = (options.resolved_column, options.priority_column, options.open_states)
    if reading.columns[0].role != Role.CREATED and any(value is not None for value in for_bugs):
        raise DataError("states, priorities and dates of resolution apply to a list of bugs, and this is none")


def _warn_of_time_lost(column: Column, kept: RawTable, whole: RawTable, options: Options) -> None:
    """Rows that a filter leaves out still show that time went by."""
    if column.role == Role.GAP and np.any(np.diff(np.searchsorted(whole.row_numbers, kept.row_numbers)) > 1):
        options.warn("The filter left out gaps from between others, and their time is lost; filter failure times.")
    if column.role == Role.GAP or options.end is not None or options.stated_end is not None:
        return
    values, quiet = dates_in if column.role == Role.CREATED else numbers, options.quietly()
    with contextlib.suppress(DataError):
        ours, all_rows = values(column, kept, quiet), values(kept.in_the_file(column), whole, quiet)
        if (last := all_rows.max()) - ours.max() > _NEGLIGIBLE_QUIET * (last - ours.min()):
            end = str(last)[:19].replace("T", " ").removesuffix(" 00:00:00") if values is dates_in else float(last)
            said = f"The file runs on to {end}, past the last row that the filter kept. If testing went on, that quiet "
            options.caution(said, "time is evidence of growth; to use it, pass ", option("end", end), ".")


def _without_unfilled_tail(table: RawTable, options: Options) -> RawTable:
    """Drop the weeks still to come, and a total that stands under its column without a label."""
    measured, size = table.having(*MEASURES), len(table.row_numbers)
    while size > 1 and table.having(*TALLIES) and all(column.cells[size - 1] is None for column in measured):
        size -= 1
    if size < len(table.row_numbers):
        options.note(f"The rows from {table.row_numbers[size]:,} on have no count, and were taken as still to come.")
        table = table.select(range(size))
    placing = table.having(Role.INDEX, Role.CLOCK, Role.PERIOD, Role.DATE, Role.TIME)
    column = next(iter(table.having(Role.COUNT, Role.GAP)), None)
    if column is None or size < 5 or None in column.cells or any(other.cells[-1] is not None for other in placing):
        return table
    values = numbers(column, table, options, whole=column.role == Role.COUNT)
    if not values[-1] or not np.isclose(values[-1], values[:-1].sum(), 1e-9, 0) or (options.kind and not placing):
        return table
    if not placing:
        keep = Hint("kind", "counts" if column.role == Role.COUNT else "gaps", "to keep it")
        cause = f"{table.place(size - 1, column)} equals the sum of those above it"
        raise Unsettled(cause, keep, remedy="remove it if it is a total")
    options.note(f"Row {table.row_numbers[-1]:,} is the sum of those above it, and was skipped as a total.")
    return table.select(range(size - 1))


def with_source(reading: Reading, table: RawTable, sheet: str | None, options: Options) -> Failures:
    data, used = reading.data, {column.position for column in reading.columns}
    unit = reading.unit if reading.calendar else printable(options.unit or "") or reading.unit
    if spare := [c for c in table.columns if c.position not in used and c.role not in (Role.INDEX, Role.INPUT)]:
        options.note(f"Columns not used: {listed(spare)}.")
    twins = {column.heading for column in reading.columns if column.heading and column.role != Role.NAME}
    if unread := [str(column.position) for column in spare if column.heading in twins]:
        options.warn(f"The headings repeat, and what is under the others (column {', '.join(unread)}) was not read.")
    where = f"{reading.columns[0]}{f' of sheet {printable(sheet)}' if sheet else ''}"
    ending = f"{number(data.end, 6)}{f' {unit}' if unit else ''}"
    description = f"{data.n:,} {reading.what} from {where}, ending at {ending}"
    notes, warnings, doubts = tuple(options.notes), tuple(options.warnings), tuple(options.doubts or ())
    end_given = options.end is not None or options.stated_end is not None
    source = Source(description, notes, "", unit, reading.calendar, warnings, reading.bugs, doubts, end_given)
    if reading.columns[0].role == Role.CREATED:
        source = replace(source, is_list=True, release=sole_release(table, options))
    return replace(data, source=source)
