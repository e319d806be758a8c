"""Columns of failure times, gaps or counts, checked against each other and turned into Failures."""

from typing import NamedTuple

import numpy as np

from ...errors import DataError, NoFailures
from ...failures import Failures
from ...runtime.tracers import Array
from ...source import Bugs
from ...text.clock import Calendar
from ..headings import Role
from ..hints import Hint, OutOfOrder, Unsettled
from ..options import Options
from ..tables.numbers import numbers, unit_in
from ..tables.table import Column, Table
from ..values.events import means_end
from ..values.trends import nearly_sorted
from .cutting import cut_times


class Reading(NamedTuple):
    """The failures, what they were read as, and the columns used, the main one first."""

    data: Failures
    what: str
    columns: list[Column]
    unit: str | None = None
    calendar: Calendar | None = None
    # For counts: the table in order of time, and each interval's row in it, unless rows were merged or added.
    rows: tuple[Table, Array] | None = None
    bugs: Bugs | None = None


def non_negative(values: Array, column: Column, table: Table) -> Array:
    if (below := np.flatnonzero(values < 0)).size:
        raise DataError(f"{table.place(below[0], column)} is negative ({values[below[0]]:g}); correct it")
    return values


def failure_times(table: Table, options: Options) -> Reading:
    timed, gapped = ([table.only(c, role.value)] if (c := table.having(role)) else [] for role in (Role.TIME, Role.GAP))
    end = None
    if gapped:
        gaps = numbers(gapped[0], table, options)
        tail = -gaps[-1] if gaps[-1] < 0 else 0.0
        gaps = non_negative(gaps[:-1] if tail else gaps, gapped[0], table)
        if tail:
            options.note(f"The last gap is negative, so it was read as {tail:g} of failure-free time.")
            table = table.select(range(len(gaps)))
            timed = table.having(Role.TIME)
            end = gaps.sum() + tail
    if not timed:
        _check_order(table, options)
        data = _without_ends(np.cumsum(gaps), end, table, options)
        return Reading(data, "times between failures", gapped + table.having(Role.EVENT), unit_in(gapped[0], options))

    times = non_negative(numbers(timed[0], table, options), timed[0], table)
    if (falls := np.flatnonzero(np.diff(times) < 0)).size:
        order = np.argsort(times[::-1], kind="stable")
        order = len(times) - 1 - order
        if options.kind != "times" and not _explains_order(table, times, options):
            as_gaps = [] if nearly_sorted(times) else [Hint("kind", "gaps", "if they are times between failures")]
            cause = f"{table.place(falls[0] + 1, timed[0])} is before the failure above it"
            raise OutOfOrder(cause, Hint("kind", "times", "to sort them"), *as_gaps, remedy="correct it")
        options.note("The rows were put in order of time.")
        table, times, gaps = table.select(order.tolist()), times[order], gaps[order] if gapped else times
    if gapped:
        check_running_total(gaps, times, gapped[0], timed[0], table, _last_place(gaps) + 2 * _last_place(times))
    data = _without_ends(times, end, table, options)
    return Reading(data, "failure times", timed + gapped + table.having(Role.EVENT), unit_in(timed[0], options))


def _without_ends(times: Array, end: float | None, table: Table, options: Options) -> Failures:
    """A row that ends a unit's test is no failure, but observation went on until then."""
    if not (marked := table.having(Role.EVENT)):
        return cut_times(times, end, options)
    ends = marked[0].mapped(lambda cell: means_end(marked[0].heading, cell), bool)
    if ends.all():
        raise NoFailures(f"every row ends a test in {marked[0]}, so there is no failure")
    if ends.any():
        options.note(f"Rows that end a test in {marked[0]} were not counted as failures: {ends.sum():,} in all.")
    return cut_times(times[~ends], times[-1] if end is None else end, options)


def check_running_total(steps: Array, totals: Array, step: Column, total: Column, table: Table, slack: float) -> None:
    implied = np.diff(totals, prepend=0)
    if (apart := np.flatnonzero(np.abs(implied - steps) > slack / 2 + 1e-9 * totals)).size:
        at = apart[0]
        raise Unsettled(
            f"{table.place(at, step)} is {steps[at]:g}, but {total} rises by {implied[at]:g} there",
            Hint("column", table.name_of(step)),
            Hint("column", table.name_of(total), "to trust that one"),
            remedy="correct one",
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
    if np.all(np.diff(times) <= 0):
        return True
    if index is None:
        return False
    _, failure_numbers = index
    in_their_order = times[np.argsort(failure_numbers)]
    return bool(np.all(np.diff(in_their_order) >= 0))


def _check_order(table: Table, options: Options) -> None:
    """Gaps mean nothing out of order, or with one missing."""
    if (index := _index(table, options)) and (steps := np.flatnonzero(np.diff(index[1]) != 1)).size:
        place = table.place(steps[0] + 1, index[0])
        if np.any(np.diff(index[1]) < 0) and options.kind != "gaps":
            as_they_stand = Hint("kind", "gaps", "to read them as they stand")
            raise OutOfOrder(f"{place} is out of order", as_they_stand, remedy="sort the rows")
        options.warn(f"The numbering skips or repeats at {place}; check that no gap is missing.")
