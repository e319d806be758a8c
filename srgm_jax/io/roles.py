"""Deciding which columns hold the failures, and as what."""

import re
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..errors import DataError
from .headers import Role, names_one_failure, role_of, tokens
from .numbers import numbers
from .options import Options
from .table import Column, Table, listed

_KINDS = {
    "times": Role.TIME,
    "gaps": Role.GAP,
    "counts": Role.COUNT,
    "cumulative": Role.CUMULATIVE,
    "dates": Role.CREATED,
}
MEASURES = (Role.TIME, Role.GAP, Role.COUNT, Role.CUMULATIVE)
_TALLIES = (Role.COUNT, Role.CUMULATIVE)
_CLOCKS = (Role.CLOCK, Role.PERIOD, Role.LENGTH, Role.DATE)
# Fewer rising values than this may be gaps that happen to rise.
_CONVINCINGLY_SORTED = 6


def settle(table: Table, options: Options) -> Table:
    """The table with a role on each column that will be read, and on no other."""
    table = replace(table, columns=[replace(c, role=_checked_role(c, table)) for c in table.columns])
    if options.column is not None or options.kind is not None:
        return _as_told(table, options)
    if table.having(*MEASURES, Role.CREATED):
        return table
    clocks = [column for column in table.having(Role.CLOCK, Role.LENGTH) if not _counts_rows(column)]
    dates = [c for c in table.columns if c.dated and (not c.heading or role_of(c.heading) in (Role.DATE, Role.CLOCK))]
    unknown = [column for column in table.columns if column.role is None and column.numeric]
    if len(dates) == 1 and not clocks and all(c.heading and _identifies(c) for c in unknown):
        return _with(table, {dates[0]: Role.CREATED})
    if len(clocks) == 1 and (not unknown or any(c.role == Role.INDEX for c in table.columns)):
        return _with(table, {clocks[0]: _guess(clocks[0], table, options)})
    return _unlabelled(table, options)


def _checked_role(column: Column, table: Table) -> Role | None:
    """A heading's role stands only if the cells below it agree."""
    role = column.role
    if column.dated:
        if role in (Role.TIME, Role.COUNT):
            return Role.CREATED
        return Role.DATE if role in _CLOCKS else role if role == Role.CREATED else None
    if role == Role.PERIOD and column.numeric and all(re.match(r"[3-6]\d{4}\b", str(c)) for c in column.sample):
        return Role.DATE
    if role in (Role.CREATED, Role.DATE):
        if not column.numeric:
            return role if any(character.isdigit() for cell in column.sample for character in str(cell)) else None
        serial = all(len(str(cell).partition(".")[0]) >= 5 for cell in column.sample)
        return role if serial else Role.COUNT if tokens(column.heading) in (("created",), ("opened",)) else Role.CLOCK
    if not column.numeric:
        return role if role in (Role.PERIOD, Role.INDEX, Role.INDICATOR) else None
    if role is None and not column.heading and _counts_rows(column) and any(c.heading for c in table.columns):
        return Role.INDEX
    if role in _TALLIES and tokens(column.heading) not in (("fc",), ("cfc",), ("fault",)):
        # "Failure" over 1, 2, 3 beside a column of times numbers the failures; it does not count them.
        others = [c for c in table.columns if c.role in (Role.TIME, Role.GAP, Role.CLOCK, Role.CREATED)]
        numbered = _counts_rows(column) and any(not _counts_rows(other) for other in others)
        identified = names_one_failure(column.heading) and _identifies(column)
        if numbered or (identified and not table.having(Role.PERIOD)):
            return Role.INDEX
    return role


def _counts_rows(column: Column) -> bool:
    texts = [str(cell).removesuffix(".0") for cell in column.sample]
    return len(texts) > 1 and any(texts == [str(i + first) for i in range(len(texts))] for first in (0, 1))


def _identifies(column: Column) -> bool:
    return len(set(map(str, column.sample))) == len(column.sample) > 4


def _with(table: Table, roles: dict[Column, Role | None]) -> Table:
    return replace(table, columns=[replace(c, role=roles.get(c, c.role)) for c in table.columns])


def _as_told(table: Table, options: Options) -> Table:
    told = _KINDS.get(options.kind or "")
    if options.column is not None:
        column = table.named(options.column)
    else:
        fitting = [c for c in table.columns if (c.dated if told == Role.CREATED else c.numeric)]
        related = _TALLIES if told in _TALLIES else (Role.TIME, Role.GAP, Role.CLOCK, Role.LENGTH)
        spare = [c for c in fitting if c.role != Role.INDEX and not (len(fitting) > 1 and _counts_rows(c))]
        unnamed = [c for c in spare if c.role is None]
        if told in _TALLIES and len(unnamed) == 2 and not unnamed[0].heading:
            unnamed = unnamed[1:]
        candidates = [c for c in table.columns if c.role == told] or [c for c in fitting if c.role in related]
        column = only(candidates or unnamed or spare or table.columns, f"the {options.kind}")
    role = told or (column.role if column.role in MEASURES else Role.CREATED if column.dated else None)
    role = role or (Role.COUNT if table.having(Role.PERIOD) else _guess(column, table, options))
    keep = (Role.INDEX, *((*_CLOCKS, Role.TIME, Role.CREATED) if role in _TALLIES else ()))
    roles: dict[Column, Role | None] = {c: None for c in table.columns if c.role not in keep}
    first = table.columns[0]
    if role in _TALLIES and not first.heading and first.role is None:
        roles[first] = Role.DATE if first.dated else Role.CLOCK if first.numeric else Role.PERIOD
    return _with(table, roles | {column: role})


def only(columns: list[Column], what: str) -> Column:
    if len(columns) > 1:
        raise DataError(f'any of {listed(columns)} may hold {what}; choose one with column="NAME"')
    return columns[0]


def _unlabelled(table: Table, options: Options) -> Table:
    """Read columns whose headings are missing or unknown by what their values must be."""
    numeric = [column for column in table.columns if column.numeric and column.role != Role.INDEX]
    labels = table.having(Role.PERIOD, Role.DATE) or [c for c in table.columns[:1] if c.dated and not c.heading]
    numbered = [c for c in numeric[:1] if len(numeric) > 1 and _counts_rows(c)]
    numeric = [column for column in numeric if column not in (*numbered, *labels)]
    if len(numeric) == 2:
        first, second = (numbers(column, table, options) for column in numeric)
        if np.allclose(np.cumsum(first), second, rtol=1e-3):
            options.note(f"{numeric[1].capitalised} is the running total of {numeric[0]}.")
            numeric = numeric[:1]
        elif np.allclose(np.cumsum(second), first, rtol=1e-3):
            options.note(f"{numeric[0].capitalised} is the running total of {numeric[1]}.")
            numeric = numeric[1:]
        elif not (labels or numeric[1].heading) and np.all(np.diff(first) > 0):
            labels, numeric = numeric[:1], numeric[1:]
    if len(numeric) != 1 or numeric[0].role == Role.DATE or (len(table.columns) > 3 and numeric[0].heading):
        raise DataError(
            f"no column among {listed(table.columns)} is known to hold failure times, gaps, counts or creation "
            'dates; name one with column="NAME" and say what it holds with kind="times" or another kind'
        )
    column = numeric[0]
    roles: dict[Column, Role | None] = {c: c.role or (Role.DATE if c.dated else Role.CLOCK) for c in labels}
    role = _guess_tally(column, table, options) if labels else _guess(column, table, options)
    return _with(table, roles | dict.fromkeys(numbered, Role.INDEX) | {column: role})


def _guess_tally(column: Column, table: Table, options: Options) -> Role:
    values = numbers(column, table, options, whole=True)
    if column.heading or np.all(np.diff(values) >= 0) or np.any(values % 1):
        raise DataError(
            f"nothing says that {column} holds failures per interval, or a running total of them; "
            'pass kind="counts" or kind="cumulative", or kind="dates" if each row is one bug'
        )
    options.note(f'With no heading, {column} was taken as counts; if not, pass kind="KIND".')
    return Role.COUNT


def _guess(column: Column, table: Table, options: Options) -> Role:
    """Times or gaps, where the values leave no real doubt."""
    values = numbers(column, table, options)
    falls, timed = np.flatnonzero(np.diff(values) < 0), column.role in (Role.CLOCK, Role.LENGTH)
    whole = not np.any(values % 1)
    if len(values) < 2 or np.any(values[:-1] < 0):
        return Role.TIME if timed else Role.GAP
    if values[-1] < 0 and (not timed or len(falls) > 1):
        return Role.GAP
    if not falls.size and (timed or (len(values) >= _CONVINCINGLY_SORTED and not (whole and _flattens(values)))):
        role, why = Role.TIME, "never fall, so they were taken as failure times"
    elif (
        not timed
        and len(falls) > 0.2 * len(values)
        and len(falls) < len(values) - 1
        and (not whole or values.max() > 200)
    ):
        role, why = Role.GAP, "rise and fall, so they were taken as times between failures"
    elif falls.size:
        counts = ', kind="counts"' if whole and not timed else ""
        raise DataError(
            f"{table.place(falls[0] + 1, column)} is less than the one before, so these may be times between "
            f'failures or unsorted failure times; pass kind="gaps"{counts} or kind="times"'
        )
    else:
        cumulative = ', kind="cumulative"' if whole else ""
        raise DataError(
            f"the values from {table.place(0, column)} on never fall, but nothing says whether they are "
            f'failure times or gaps; pass kind="times"{cumulative} or kind="gaps"'
        )
    if not timed:
        options.note(f'The values in {column} {why}; if not, pass kind="KIND".')
    return role


def _flattens(values: Array) -> bool:
    """A running total flattens where failure times would steepen."""
    steps = np.diff(values, prepend=0)
    return bool(steps[len(steps) // 2 :].mean() <= steps[: len(steps) // 2].mean() and np.median(steps) < 200)
