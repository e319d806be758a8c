"""Columns of failure times, gaps or counts, checked against each other and turned into Failures."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import DataError
from ..failures import Failures
from ..source import Calendar
from .headers import Role, unit_of
from .numbers import numbers
from .options import Options
from .roles import only
from .table import Column, Table


class Reading(NamedTuple):
    """The failures, what they were read as, and the columns used, the main one first."""

    data: Failures
    what: str
    columns: list[Column]
    unit: str | None = None
    calendar: Calendar | None = None


def non_negative(values: Array, column: Column, table: Table) -> Array:
    if (below := np.flatnonzero(values < 0)).size:
        raise DataError(f"{table.place(below[0], column)} is negative ({values[below[0]]:g}); correct it")
    return values


def numeric_end(options: Options) -> float | None:
    try:
        return None if options.end is None else float(options.end)
    except (TypeError, ValueError):
        raise DataError(f"the file holds no dates, so the end must be a number, not {options.end!r}") from None


def failure_times(table: Table, options: Options) -> Reading:
    timed, gapped = ([only(c, role.value)] if (c := table.having(role)) else [] for role in (Role.TIME, Role.GAP))
    end = numeric_end(options)
    if gapped:
        gaps = numbers(gapped[0], table, options)
        tail = -gaps[-1] if gaps[-1] < 0 else 0.0
        gaps = non_negative(gaps[:-1] if tail else gaps, gapped[0], table)
        if tail:
            options.note(f"The last gap is negative, so it was read as {tail:g} of failure-free time.")
            table = table.select(range(len(gaps)))
            timed = table.having(Role.TIME)
            end = gaps.sum() + tail if end is None else end
    if not timed:
        _check_order(table, options)
        return Reading(Failures.from_gaps(gaps, end), "times between failures", gapped, unit_of(gapped[0].heading))

    times = non_negative(numbers(timed[0], table, options), timed[0], table)
    if (falls := np.flatnonzero(np.diff(times) < 0)).size:
        order = np.argsort(times[::-1], kind="stable")
        order = len(times) - 1 - order
        if options.kind != "times" and not _explains_order(table, times, options):
            raise DataError(
                f"{table.place(falls[0] + 1, timed[0])} is before the failure above it; correct it, or pass "
                'kind="times" to sort them or kind="gaps" if they are times between failures'
            )
        options.note("The rows were put in order of time.")
        table, times, gaps = table.select(order.tolist()), times[order], gaps[order] if gapped else times
    if gapped:
        check_running_total(gaps, times, gapped[0], timed[0], table, _last_place(gaps) + 2 * _last_place(times))
    return Reading(Failures.from_times(times, end), "failure times", timed + gapped, unit_of(timed[0].heading))


def check_running_total(steps: Array, totals: Array, step: Column, total: Column, table: Table, slack: float) -> None:
    implied = np.diff(totals, prepend=0)
    if (apart := np.flatnonzero(np.abs(implied - steps) > slack / 2 + 1e-9 * totals)).size:
        at = apart[0]
        raise DataError(
            f"{table.place(at, step)} is {steps[at]:g}, but {total} rises by {implied[at]:g} there; "
            'correct one, or choose the one to trust with column="NAME"'
        )


def _last_place(values: Array) -> float:
    """The size of the last digit shown, which bounds how much rounding can explain."""
    digits = (d for d in range(9) if np.allclose(values, np.round(values, d), rtol=1e-13, atol=0))
    return 10.0 ** -next(digits, 9)


def _index(table: Table, options: Options) -> tuple[Column, Array] | None:
    for column in table.having(Role.INDEX):
        if column.numeric and None not in column.cells:
            return column, numbers(column, table, options, whole=True)
    return None


def _explains_order(table: Table, times: Array, options: Options) -> bool:
    """Rows are merely shuffled if they run newest first, or are in order by their failure numbers."""
    index = _index(table, options)
    return bool(np.all(np.diff(times) <= 0) or (index and np.all(np.diff(times[np.argsort(index[1])]) >= 0)))


def _check_order(table: Table, options: Options) -> None:
    """Gaps mean nothing out of order, or with one missing."""
    if (index := _index(table, options)) and (steps := np.flatnonzero(np.diff(index[1]) != 1)).size:
        place = table.place(steps[0] + 1, index[0])
        if np.any(np.diff(index[1]) < 0) and options.kind != "gaps":
            raise DataError(f'{place} is out of order; sort the rows, or pass kind="gaps" to read them as they stand')
        options.note(f"The numbering skips or repeats at {place}; check that no gap is missing.")
