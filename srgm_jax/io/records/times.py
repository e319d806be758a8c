"""Failure times and gaps, and `start` and `end` on any record of numbers, so that a decision can be replayed."""

from typing import NamedTuple

import numpy as np

from ...errors import DataError, NoFailures
from ...failures import ROUNDING, Failures
from ...source import Bugs
from ...text.clock import Calendar
from ...text.words import number, printable
from ..headings import Role
from ..options import Hint, Options, OutOfOrder, Unsettled
from ..tables.columns import numbers, unit_in
from ..tables.table import Column, RawTable
from ..values.numerals import means_end, nearly_sorted


class Reading(NamedTuple):
    """The failures, what they were read as, and the columns used, the main one first."""

    data: Failures
    what: str
    columns: list[Column]
    unit: str | None = None
    calendar: Calendar | None = None
    # For counts: the table in order of time, and each interval's row in it, unless rows were merged or added.
    rows: tuple[RawTable, np.ndarray] | None = None
    bugs: Bugs | None = None


def non_negative(values: np.ndarray, column: Column, table: RawTable) -> np.ndarray:
    table.refuse(values < 0, column, "is negative")
    return values


def failure_times(table: RawTable, options: Options) -> Reading:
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


def _without_ends(times: np.ndarray, end: float | None, table: RawTable, options: Options) -> Failures:
    """A row that ends a unit's test is no failure, but observation went on until then."""
    if not (marked := table.having(Role.EVENT)):
        return cut_times(times, end, options)
    ends = marked[0].mapped(lambda cell: means_end(marked[0].heading, cell), bool)
    if ends.all():
        raise NoFailures(f"every row ends a test in {marked[0]}, so there is no failure")
    if ends.any():
        options.note(f"Rows that end a test in {marked[0]} were not counted as failures: {ends.sum():,} in all.")
    return cut_times(times[~ends], times[-1] if end is None else end, options)


def check_running_total(
    steps: np.ndarray, totals: np.ndarray, step: Column, total: Column, table: RawTable, slack: float
) -> None:
    implied = np.diff(totals, prepend=0)
    if (apart := np.flatnonzero(np.abs(implied - steps) > slack / 2 + 1e-9 * totals)).size:
        at = apart[0]
        cause = f"{table.place(at, step)} is {steps[at]:g}, but {total} rises by {implied[at]:g} there"
        hints = Hint("column", table.name_of(step)), Hint("column", table.name_of(total), "to trust that one")
        raise Unsettled(cause, *hints, remedy="correct one")


def _last_place(values: np.ndarray) -> float:
    """The size of the last digit shown, which bounds how much rounding can explain."""
    digits = (d for d in range(9) if np.allclose(values, np.round(values, d), rtol=1e-13, atol=0))
    return 10.0 ** -next(digits, 9)


def _index(table: RawTable, options: Options) -> tuple[Column, np.ndarray] | None:
    for column in table.having(Role.INDEX):
        if column.numeric and None not in column.cells:
            return column, numbers(column, table, options, whole=True)
    return None


def _explains_order(table: RawTable, times: np.ndarray, options: Options) -> bool:
    """Rows are merely shuffled if they run newest first, or are in order by their failure numbers."""
    index = _index(table, options)
    in_their_order = index is not None and np.all(np.diff(times[np.argsort(index[1])]) >= 0)
    return bool(in_their_order or np.all(np.diff(times) <= 0))


def _check_order(table: RawTable, options: Options) -> None:
    """Gaps mean nothing out of order, or with one missing."""
    if (index := _index(table, options)) and (steps := np.flatnonzero(np.diff(index[1]) != 1)).size:
        place = table.place(steps[0] + 1, index[0])
        if np.any(np.diff(index[1]) < 0) and options.kind != "gaps":
            as_they_stand = Hint("kind", "gaps", "to read them as they stand")
            raise OutOfOrder(f"{place} is out of order", as_they_stand, remedy="sort the rows")
        options.warn(f"The numbering skips or repeats at {place}; check that no gap is missing.")


def _limit(value: object, name: str) -> float | None:
    try:
        found = None if value is None else float(str(value))
    except ValueError:
        raise DataError(f"the file holds no dates, so the {name} must be a number, not {printable(value)!r}") from None
    if found is not None and not 0 <= found < np.inf:
        raise DataError(f"the {name} must be a finite number from 0 up, not {found:g}")
    return found


def cut_times(times: np.ndarray, last: float | None, options: Options) -> Failures:
    """The failures after `start` and up to `end`. `last` is when the file itself says that observation ended."""
    start, end = _limit(options.start, "start"), _limit(options.end, "end")
    whole = Failures.from_times(times, options.stated_end if last is None else last)
    if not start and end is None:
        return whole
    start, end = start or 0.0, float(whole.end) if end is None else end
    early, late = (times <= start * ROUNDING) & (start > 0), times > end * ROUNDING
    _account(early, late, np.ones(len(times)), start, times[0], times[-1], options)
    return Failures.from_times(np.minimum(times[~early & ~late], end) - start, end - start)


def cut_counts(
    counts: np.ndarray, ends: np.ndarray, options: Options, labels: np.ndarray | None = None
) -> tuple[Failures, np.ndarray]:
    """The whole intervals from `start` to `end`, and their places. With the `labels` of periods, both name one."""
    start, end = _limit(options.start, "start"), _limit(options.end, "end")
    begins = np.append(0, ends[:-1])
    first, last = (ends if labels is None else labels)[[0, -1]]
    if end is None and options.stated_end is not None:
        if (end := options.stated_end) < ends[-1]:
            raise DataError(f"the file's end ({end:g}) is before its last interval's ({ends[-1]:g}); correct it")
    elif labels is not None:
        end = end if end is None else _end_of_period(end, labels, ends)
    if labels is not None and start is not None:
        later = np.flatnonzero(labels == start if start in labels else labels > start)
        start = begins[later[0]] if later.size else np.inf
    early, late = begins * ROUNDING < (start or 0), ends > (np.inf if end is None else end) * ROUNDING
    kept = ~early & ~late
    origin = begins[np.argmax(kept)]
    _account(early, late & ~early, counts, origin if labels is None else 0, first, last, options)
    counts, ends = counts[kept], ends[kept]
    if end is not None and end > ends[-1] * ROUNDING:
        if late.any():
            options.warn("The end falls inside an interval, which was left out since it was not over by then.")
        else:
            counts, ends = np.append(counts, 0), np.append(ends, end)
    return Failures.from_counts(counts, ends - origin), np.flatnonzero(kept)


def _end_of_period(label: float, labels: np.ndarray, ends: np.ndarray) -> float:
    """A number that cannot be one of the file's periods, or one after them, counts the periods from the first."""
    if (found := np.flatnonzero(labels == label)).size:
        return float(ends[found[-1]])
    counts_periods = label < labels[0] or np.any(np.diff(labels) < 0) or (labels[0] == 0 and label > labels[-1])
    if counts_periods and label >= ends[-1]:
        return label
    return float(label - labels[-1] + ends[-1]) if label > labels[-1] else float(label - labels[0] + ends[0])


def _account(
    early: np.ndarray, late: np.ndarray, counts: np.ndarray, origin: float, first: float, last: float, options: Options
) -> None:
    if not counts[~early & ~late].any() and (early.any() or late.any()):
        raise NoFailures(f"no failure lies between the start and the end; the file runs from {first:g} to {last:g}")
    for outside, side in ((early, "before the start"), (late, "after the end")):
        if outside.any():
            options.note(f"{int(counts[outside].sum()):,} failures from {side} were left out.")
    if origin:
        options.note(f"The clock was set back to 0 at the file's time {number(origin, 6)}.")
