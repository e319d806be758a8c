"""`sg.read`: any supported source to Failures, with an account of how it was read."""

import os
import sys
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..display import number
from ..errors import DataError
from ..failures import Failures
from ..source import Source
from . import json_rows, text, workbook
from .calendars import bug_list
from .headers import Role
from .numbers import numbers
from .options import MOST_BYTES, Options, check_size, printable
from .records import Reading, failure_times
from .roles import MEASURES, settle
from .table import Table, find_table, listed
from .tallies import counts_per_interval


def read(
    source: Any,
    sheet: str | int | None = None,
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
) -> Failures:
    """Read a path ("-" is standard input), an open file or a DataFrame. `.source` says how it was read.

    Most files need no options, and an ambiguous one raises a DataError that names the option to give.

    sheet: a workbook's sheet, by name or by position from 0.
    column: the column with the failures, by heading or by position from 1.
    kind: what it holds: "times", "gaps", "counts", "cumulative" or "dates".
    intervals: whether the time column beside counts holds "ends" or "lengths".
    where: keep the rows with these values, as in {"Issue Type": "Bug"}; "!Duplicate" drops that value.
    start, end: when observation began (a date) and ended (a date, or a time in the file's unit).
    unit: "seconds" to "weeks", to measure dates in; for numbers, only the name to show.
    working_days: leave Saturdays and Sundays off the clock.
    day_first, decimal, encoding: how dates, numbers and text are written.
    """
    options = Options(
        sheet, column, kind, intervals, where, start, end, unit, working_days, day_first, decimal, encoding
    )
    name = printable(Path(source).name if isinstance(source, str | os.PathLike) else "", 120)
    table, sheet_name, options = _table(source, options)
    table = _without_unfilled_tail(settle(_filtered(table, options), options), options)
    if table.having(Role.COUNT, Role.CUMULATIVE):
        reading = counts_per_interval(table, options)
    else:
        reading = failure_times(table, options) if table.having(Role.TIME, Role.GAP) else bug_list(table, options)
    if reading.calendar is None and (start is not None or working_days):
        raise DataError("a start date and working days apply to dates, and none were read; leave them out")
    return replace(reading.data, source=_account(reading, table, name, sheet_name, options))


def _table(source: Any, options: Options) -> tuple[Table, str | None, Options]:
    if not (content := _content(source)) and content is not None:
        raise DataError("the file is empty; it needs at least two failures")
    if isinstance(content, bytes) and workbook.is_workbook(content):
        rows, sheet = workbook.rows_of(content, options)
        return find_table(rows, "", options), sheet, options
    if options.sheet is not None:
        raise DataError("only a workbook has sheets; leave the sheet out")
    if content is None:
        return find_table(_frame_rows(source), "", options, first_number=0), None, options
    decoded = text.decode(content, options) if isinstance(content, bytes) else content.lstrip("\ufeff")
    if not json_rows.is_json(decoded):
        return find_table(*text.split(decoded, options), options), None, options
    rows, end = json_rows.rows_of(decoded, options)
    headed = bool(rows) and all(isinstance(cell, str) for cell in rows[0])
    table = replace(find_table(rows, "", options, first_number=int(not headed)), row_word="item")
    return table, None, options if options.end is not None else replace(options, end=end)


def _content(source: Any) -> bytes | str | None:
    """What the source holds, or None for a table that is already in memory."""
    too_large = f"the file is past the limit of {MOST_BYTES // 10**6} MB; export only the columns that are needed"
    if isinstance(source, str) and source == "-":
        source = sys.stdin
    try:
        if isinstance(source, str | os.PathLike):
            if os.path.getsize(source) > MOST_BYTES:
                raise DataError(too_large)
            with open(source, "rb") as file:
                return _content(file)
        if not callable(getattr(type(source), "read", None)) and not hasattr(source, "fileno"):
            return None
        content = (sys.stdin.buffer if source is sys.stdin and hasattr(source, "buffer") else source).read(
            MOST_BYTES + 1
        )
    except OSError as error:
        raise DataError(f"cannot read {printable(source, 200)}: {error.strerror or error}; check the path") from None
    except UnicodeError:
        raise DataError("the open file's encoding does not fit it; open it with mode 'rb', or pass its path") from None
    if len(content) > MOST_BYTES:
        raise DataError(too_large)
    return content


def _frame_rows(source: Any) -> list[list[Any]]:
    import pandas

    if not isinstance(source, pandas.DataFrame | pandas.Series | Mapping | list | tuple | np.ndarray):
        raise DataError(f"cannot read a {type(source).__name__}; give a path, an open file or a DataFrame")
    try:
        frame = pandas.DataFrame(source)
    except ValueError as error:
        raise DataError(f"that is not a table ({error}); give columns of equal length") from None
    check_size(len(frame), frame.size)
    if isinstance(frame.index, pandas.PeriodIndex):
        frame = frame.to_timestamp()
    if any(frame.index.names) or isinstance(frame.index, pandas.DatetimeIndex):
        frame = frame.reset_index(names=[name or "date" for name in frame.index.names], allow_duplicates=True)
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    if frame.shape[1] == 1:
        # In a file an empty line is layout; in a frame it is a missing value.
        rows = [["NaN" if row[0] is None else row[0]] for row in rows]
    return [[name if isinstance(name, str) else None for name in frame.columns], *rows]


def _filtered(table: Table, options: Options) -> Table:
    for name, wanted in (options.where or {}).items():
        column, negated = table.named(name), str(wanted).startswith("!")
        values = {value.strip() for value in str(wanted).removeprefix("!").casefold().split(",")}
        labels = (
            {part.strip() for part in printable(cell or "", 10_000).casefold().split(",")} for cell in column.cells
        )
        kept = [at for at, held in enumerate(labels) if bool(held & values) != negated]
        if not kept:
            raise DataError(
                f'no row has {printable(wanted)} in {column}; it starts with "{printable(column.cells[0])}"'
            )
        options.note(f"{len(column.cells) - len(kept):,} rows were left out by the filter on {column}.")
        table = table.select(kept)
    return table


def _without_unfilled_tail(table: Table, options: Options) -> Table:
    """Drop the weeks still to come, and a total that stands under its column without a label."""
    measured, size = table.having(*MEASURES), len(table.row_numbers)
    if not measured:
        return table
    while (
        size > 1
        and all(column.cells[size - 1] is None for column in measured)
        and table.having(Role.COUNT, Role.CUMULATIVE)
    ):
        size -= 1
    if size < len(table.row_numbers):
        options.note(f"The rows from {table.row_numbers[size]:,} on have no count, and were taken as still to come.")
        table = table.select(range(size))
    placing = table.having(Role.INDEX, Role.CLOCK, Role.PERIOD, Role.DATE, Role.TIME)
    for column in table.having(Role.COUNT, Role.GAP)[:1]:
        if size > 4 and None not in column.cells and all(other.cells[-1] is None for other in placing):
            values = numbers(column, table, options, whole=column.role == Role.COUNT)
            if values[-1] and np.isclose(values[-1], values[:-1].sum(), rtol=1e-9, atol=0):
                if not placing and options.kind:
                    break
                if not placing:
                    kind = "counts" if column.role == Role.COUNT else "gaps"
                    raise DataError(
                        f"{table.place(size - 1, column)} equals the sum of those above it; remove it if it "
                        f'is a total, or pass kind="{kind}" to keep it'
                    )
                options.note(f"Row {table.row_numbers[-1]:,} is the sum of those above it, and was skipped as a total.")
                return table.select(range(size - 1))
    return table


def _account(reading: Reading, table: Table, name: str, sheet: str | None, options: Options) -> Source:
    data, used = reading.data, {column.position for column in reading.columns}
    unit = reading.unit if reading.calendar else printable(options.unit or "") or reading.unit
    if spare := [c for c in table.columns if c.position not in used and c.role != Role.INDEX]:
        options.note(f"Columns not used: {listed(spare)}.")
    where = f"{reading.columns[0]}{f' of sheet {printable(sheet)}' if sheet else ''}"
    ending = f"{number(data.end, 6)}{f' {unit}' if unit else ''}"
    description = f"{data.n:,} {reading.what} from {where}, ending at {ending}"
    return Source(description, tuple(options.notes), "standard input" if name == "-" else name, unit, reading.calendar)
