"""Deciding which columns hold the failures, and as what."""

import re
from dataclasses import replace

import numpy as np

from ...errors import DataError
from ...runtime.tracers import Array
from ...text.messages import option
from ..headings import Role, names_one_failure, tokens
from ..hints import Hint, Unsettled
from ..options import Options
from ..tables.numbers import numbers
from ..tables.table import Column, Table, listed
from .creation import ask_for_dates, creation_dates, identifies, lists_issues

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
    table = table.with_roles({column: _checked_role(column, table) for column in table.columns})
    if options.time_column is not None:
        table, options = _with_told_clock(table, options)
    if options.column is not None or options.kind is not None:
        return _as_told(table, options)
    if table.having(Role.CREATED) and lists_issues(table) and options.time_column is None:
        return table.with_roles(dict.fromkeys(table.having(*_TALLIES)))
    if table.having(*MEASURES, Role.CREATED):
        return table
    clocks = [column for column in table.having(Role.CLOCK, Role.LENGTH) if not _counts_rows(column)]
    if (not clocks or lists_issues(table)) and (created := creation_dates(table, options)):
        return table.with_roles({created: Role.CREATED})
    if not clocks and lists_issues(table):
        raise ask_for_dates(table)
    unknown = [column for column in table.columns if column.role is None and column.numeric]
    if not clocks and not unknown and any(_counts_rows(column) for column in table.having(Role.INDEX)):
        clocks = [column for column in table.having(Role.PERIOD) if column.numeric and not _counts_rows(column)]
    if len(clocks) == 1 and (not unknown or table.having(Role.INDEX)):
        return table.with_roles({clocks[0]: _guess(clocks[0], table, options)})
    return _unlabelled(table, options)


def _with_told_clock(table: Table, options: Options) -> tuple[Table, Options]:
    """The column places the counts. Where there can be none, it holds the failures' own times or dates."""
    clock = table.named(options.time_column, "time_column")
    others = [column for column in table.columns if column is not clock]
    counted = any(c.role in _TALLIES or (c.role is None and c.numeric and not lists_issues(table)) for c in others)
    told = _KINDS.get(options.kind or "")
    if options.column is None and (told not in _TALLIES if told else not counted):
        return table, replace(options, column=str(clock.position))
    role = clock.role if clock.role in _CLOCKS else Role.CLOCK if clock.numeric else Role.PERIOD
    rivals = {column: None for column in others if column.role in (*_CLOCKS, Role.TIME, Role.GAP, Role.CREATED)}
    return table.with_roles({**rivals, clock: Role.DATE if clock.dated else role}), options


def _checked_role(column: Column, table: Table) -> Role | None:
    """A heading's role stands only if the cells below it agree. One that the user gave always stands."""
    role = column.role
    if role == Role.INPUT:
        return role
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
        return Role.INDEX if _numbers_failures(column, table) else role
    return role


def _numbers_failures(column: Column, table: Table) -> bool:
    """ "Failure" over 1, 2, 3 beside a column of times numbers the failures; it does not count them."""
    periods = [other for other in table.having(Role.PERIOD) if len(set(map(str, other.sample))) == len(other.sample)]
    if names_one_failure(column.heading) and identifies(column) and not periods:
        return True
    clocks = table.having(Role.TIME, Role.GAP, Role.CLOCK, Role.CREATED)
    if len(column.cells) >= _CONVINCINGLY_SORTED or names_one_failure(column.heading):
        clocks += [other for other in table.having(Role.PERIOD, Role.DATE) if other.numeric or other.dated]
    return _counts_rows(column, len(column.cells)) and any(not _counts_rows(other) for other in clocks)


def _counts_rows(column: Column, rows: int = 50) -> bool:
    """Whether its first `rows` run 1, 2, 3 or 0, 1, 2."""
    cells = [cell for cell in column.cells[:rows] if cell is not None]
    return len(cells) > 1 and any(
        all(str(cell).removesuffix(".0") == str(at) for at, cell in enumerate(cells, first)) for first in (0, 1)
    )


def _as_told(table: Table, options: Options) -> Table:
    told = _KINDS.get(options.kind or "")
    if options.column is not None:
        column = table.named(options.column)
    else:
        fitting = [c for c in table.columns if (c.dated if told == Role.CREATED else c.numeric)]
        related = _TALLIES if told in _TALLIES else (Role.TIME, Role.GAP, Role.CLOCK, Role.LENGTH)
        spare = [
            c for c in fitting if c.role not in (Role.INDEX, Role.INPUT) and not (len(fitting) > 1 and _counts_rows(c))
        ]
        unnamed = [c for c in spare if c.role is None]
        if told in _TALLIES and len(unnamed) == 2 and not unnamed[0].heading:
            unnamed = unnamed[1:]
        candidates = [c for c in table.columns if c.role == told] or [c for c in fitting if c.role in related]
        if told == Role.CREATED and not candidates and not fitting and lists_issues(table):
            raise ask_for_dates(table)
        if told == Role.TIME and not candidates and not unnamed:
            candidates = [c for c in spare if c.role == Role.PERIOD]
        column = table.only(candidates or unnamed or spare or table.columns, f"the {options.kind}")
    role = told or (column.role if column.role in MEASURES else Role.CREATED if column.dated else None)
    placed = [other for other in table.having(Role.PERIOD) if other is not column] or options.time_column is not None
    role = role or (Role.COUNT if placed else _guess(column, table, options))
    keep = (Role.INDEX, Role.INPUT, *((*_CLOCKS, Role.TIME, Role.CREATED) if role in _TALLIES else ()))
    roles: dict[Column, Role | None] = {c: None for c in table.columns if c.role not in keep}
    first = table.columns[0]
    if role in _TALLIES and not first.heading and first.role is None and options.time_column is None:
        roles[first] = Role.DATE if first.dated else Role.CLOCK if first.numeric else Role.PERIOD
    return table.with_roles(roles | {column: role})


def _unlabelled(table: Table, options: Options) -> Table:
    """Read columns whose headings are missing or unknown by what their values must be."""
    numeric = [column for column in table.columns if column.numeric and column.role not in (Role.INDEX, Role.INPUT)]
    labels = table.having(Role.PERIOD, Role.DATE, *[Role.CLOCK] * (options.time_column is not None))
    labels = labels or [c for c in table.columns[:1] if c.dated and not c.heading]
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
            "dates; name one with ",
            option("column", "NAME"),
            " and say what it holds with ",
            option("kind", "KIND"),
        )
    column = numeric[0]
    roles: dict[Column, Role | None] = {c: c.role or (Role.DATE if c.dated else Role.CLOCK) for c in labels}
    role = _guess_tally(column, table, options) if labels else _guess(column, table, options)
    return table.with_roles(roles | dict.fromkeys(numbered, Role.INDEX) | {column: role})


def _guess_tally(column: Column, table: Table, options: Options) -> Role:
    values = numbers(column, table, options, whole=True)
    if column.heading or np.all(np.diff(values) >= 0) or np.any(values % 1):
        dated = [Hint("kind", "dates", "if each row is one bug")] * any(other.dated for other in table.columns)
        cause = f"nothing says that {column} holds failures per interval, or a running total of them"
        raise Unsettled(cause, Hint("kind", "counts"), Hint("kind", "cumulative"), *dated)
    options.warn(f"With no heading, {column} was taken as counts; if not, pass ", option("kind", "KIND"), ".")
    return Role.COUNT


def _guess(column: Column, table: Table, options: Options) -> Role:
    """Times or gaps, where the values leave no real doubt."""
    values = numbers(column, table, options)
    falls, timed = np.flatnonzero(np.diff(values) < 0), column.role in (Role.CLOCK, Role.LENGTH, Role.PERIOD)
    whole = not np.any(values % 1)
    if len(values) < 2 or np.any(values[:-1] < 0):
        return Role.TIME if timed else Role.GAP
    if falls.size and re.search(r"(?i)time\W+between\W+failures", table.preamble):
        return Role.GAP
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
        place, sort = table.place(falls[0] + 1, column), Hint("kind", "times", "to sort them as failure times")
        if nearly_sorted(values):
            raise Unsettled(f"{place} is less than the one before", sort, remedy="correct it")
        counts = [Hint("kind", "counts")] * (whole and not timed)
        cause = f"{place} is less than the one before, so these may be times between failures or unsorted failure times"
        raise Unsettled(cause, Hint("kind", "gaps"), *counts, Hint("kind", "times"))
    else:
        kinds = ["times", *["cumulative"] * whole, *["gaps"] * (not nearly_sorted(values))]
        cause = f"the values from {table.place(0, column)} on never fall, but nothing says what they are"
        raise Unsettled(cause, *(Hint("kind", kind) for kind in kinds))
    if not timed:
        options.warn(f"The values in {column} {why}; if not, pass ", option("kind", "KIND"), ".")
    return role


def nearly_sorted(values: Array) -> bool:
    """Such values are a running total or a clock with a slip in it. To add them up would give nonsense."""
    steps = np.diff(values)
    rises = np.sum(steps > 0)
    return bool(rises >= _CONVINCINGLY_SORTED - 1 and np.sum(steps < 0) <= rises / 5)


def _flattens(values: Array) -> bool:
    """A running total flattens where failure times would steepen."""
    steps = np.diff(values, prepend=0)
    return bool(steps[len(steps) // 2 :].mean() <= steps[: len(steps) // 2].mean() and np.median(steps) < 200)
