"""Counts per interval, with the intervals given by ends, lengths, numbered periods or dates."""

import re

import numpy as np

from ..arrays import Array
from ..errors import DataError
from ..failures import Failures
from .calendars import dated_counts
from .dates import moments
from .headers import Role, tokens, unit_of
from .numbers import numbers
from .options import Options, printable
from .records import Reading, check_running_total, non_negative, numeric_end
from .roles import only
from .table import Column, Table

# Lengths that rise this many times running are more likely to be ends.
_SUSPICIOUSLY_SORTED = 5


def counts_per_interval(table: Table, options: Options) -> Reading:
    table = _oldest_first(table, options)
    counts, used = _counts(table, options)
    clock = _clock(table, options)
    if clock is None:
        options.note("No column gives the intervals, so each row was taken as one unit of time.")
        return _reading(counts, np.arange(1.0, len(counts) + 1), used, None, options)
    if clock.role in (Role.DATE, Role.CREATED):
        return dated_counts(counts, used, clock, table, options)
    if clock.role == Role.PERIOD and options.intervals is None:
        return _reading(counts, _period_ends(clock, table, options), [*used, clock], unit_of(clock.heading), options)

    values = non_negative(numbers(clock, table, options), clock, table)
    lengths = _are_lengths(values, clock, used[0], table, options)
    ends, used = np.cumsum(values) if lengths else values, [*used, clock]
    options.note(f"{clock.capitalised} was read as the {'length' if lengths else 'end'} of each interval.")
    if indicator := table.having(Role.INDICATOR):
        marks = _marks(indicator[0], table, options)
        if not counts.any() and marks.any():
            data = Failures.from_times(ends[marks > 0], numeric_end(options) or ends[-1])
            return Reading(data, "failure times", [clock, indicator[0], used[0]], unit_of(clock.heading))
        if marks.any():
            options.note(f"Failures marked in {indicator[0]} were counted with the interval that they end.")
        counts, used = counts + marks, [*used, indicator[0]]
    if ends[0] == 0 and counts[0]:
        raise DataError(f"{table.place(0, clock)} is 0, so its interval is empty; give the end of each interval")
    # An interval of no length holds nothing of its own: its failures belong to the one before.
    distinct, position = np.unique(ends, return_inverse=True)
    merged = np.bincount(position, counts)
    return _reading(merged[distinct > 0], distinct[distinct > 0], used, unit_of(clock.heading), options)


def _reading(counts: Array, ends: Array, used: list[Column], unit: str | None, options: Options) -> Reading:
    end = numeric_end(options)
    if end is not None and not end >= ends[-1]:
        raise DataError(
            f"the end of observation ({end:g}) is before the last interval's ({ends[-1]:g}); give a later one"
        )
    if end is not None and end > ends[-1]:
        counts, ends = np.append(counts, 0), np.append(ends, end)
    return Reading(Failures.from_counts(counts, ends), f"failures in {len(counts):,} intervals", used, unit)


def _oldest_first(table: Table, options: Options) -> Table:
    clock = _clock(table, options)
    if (
        clock is None
        or clock.role == Role.LENGTH
        or options.intervals == "lengths"
        or tokens(clock.heading) == ("time",)
    ):
        return table
    if clock.role in (Role.DATE, Role.CREATED):
        values = moments(clock.cells, lambda at: table.place(at, clock), options)
    else:
        values = _period_numbers(clock, table, options) if clock.role == Role.PERIOD else numbers(clock, table, options)
        if not np.all(np.diff(values) < 0):
            return table
    if np.all(values[1:] >= values[:-1]):
        return table
    options.note("The rows were put in order of time.")
    return table.select(np.argsort(values, kind="stable").tolist())


def _counts(table: Table, options: Options) -> tuple[Array, list[Column]]:
    found = {
        role: only(columns, role.value) for role in (Role.COUNT, Role.CUMULATIVE) if (columns := table.having(role))
    }
    values = {}
    for role, column in found.items():
        values[role] = non_negative(numbers(column, table, options, whole=True), column, table)
        if (parts := np.flatnonzero(values[role] % 1)).size:
            raise DataError(
                f"{table.place(parts[0], column)} is {values[role][parts[0]]:g}, not a whole count; correct it"
            )
    if len(found) == 2:
        step, total = found.values()
        check_running_total(values[Role.COUNT], values[Role.CUMULATIVE], step, total, table, slack=0)
    if Role.COUNT in found:
        counts = values[Role.COUNT]
        if len(found) == 1 and not options.kind and len(counts) > 3 and np.all(np.diff(counts) >= 0) and np.ptp(counts):
            options.note(
                f'The counts in {found[Role.COUNT]} never fall; if they are a running total, pass kind="cumulative".'
            )
        return counts, list(found.values())
    counts = np.diff(values[Role.CUMULATIVE], prepend=0)
    if (falls := np.flatnonzero(counts < 0)).size:
        place = table.place(falls[0], found[Role.CUMULATIVE])
        raise DataError(f'{place} falls, which a running total cannot; correct it, or pass kind="counts"')
    options.note(f"{found[Role.CUMULATIVE].capitalised} was read as a running total.")
    return counts, list(found.values())


def _clock(table: Table, options: Options) -> Column | None:
    """The column that places the intervals. Test time beats the calendar where the heading is plain."""
    plain = [c for c in table.having(Role.CLOCK) if tokens(c.heading) in (("t",), ("time",), ("end",), ("ends",))]
    dates = table.having(Role.DATE, Role.CREATED)
    if options.start is not None or options.working_days:
        plain = dates or plain
    measured = (
        table.having(Role.TIME) + table.having(Role.LENGTH) + (table.having(Role.CLOCK) if options.intervals else [])
    )
    return next(iter([*plain, *measured, *dates, *table.having(Role.PERIOD), *table.having(Role.CLOCK)]), None)


def _are_lengths(values: Array, clock: Column, count: Column, table: Table, options: Options) -> bool:
    stalls = np.flatnonzero(np.diff(values) <= 0)
    pysrat = tokens(clock.heading) == ("time",) and (
        tokens(count.heading) == ("fault",) or table.having(Role.INDICATOR)
    )
    if options.intervals == "lengths" or (options.intervals is None and clock.role == Role.LENGTH):
        return True
    if options.intervals is None and pysrat:
        if stalls.size or len(values) < _SUSPICIOUSLY_SORTED or table.having(Role.INDICATOR):
            return True
        raise DataError(
            f"pysrat's heading says that {clock} holds interval lengths, but it rises from "
            f'{table.place(0, clock)} on as ends would; pass intervals="lengths" or intervals="ends"'
        )
    if options.intervals is None and len(values) > 1 and not np.ptp(values):
        return True
    if stalls.size:
        raise DataError(
            f"{table.place(stalls[0] + 1, clock)} is not after the one above it; correct it, or pass "
            'intervals="lengths" if the column gives the length of each interval'
        )
    return False


def _marks(column: Column, table: Table, options: Options) -> Array:
    marks = numbers(column, table, options, whole=True)
    if (odd := np.flatnonzero((marks != 0) & (marks != 1))).size:
        raise DataError(f"{table.place(odd[0], column)} is {marks[odd[0]]:g}, but an indicator is 0 or 1; correct it")
    return marks


def _period_numbers(column: Column, table: Table, options: Options) -> Array:
    """Numbers, or those in labels such as "Week 3"; other labels just count the rows."""
    if column.numeric:
        return numbers(column, table, options)
    if None in column.cells:
        raise DataError(f"{table.place(column.cells.index(None), column)} is empty; name the period or remove the row")
    labels = [re.fullmatch(r"\D*(\d{1,9})\D*", str(cell)) for cell in column.cells]
    if all(labels):
        return np.array([float(label[1]) for label in labels if label])
    if any(labels) and sum(map(bool, labels)) > len(labels) / 2:
        at = labels.index(None)
        raise DataError(
            f'{table.place(at, column)} holds "{printable(column.cells[at])}", which is no period; correct it'
        )
    options.note(f"The labels in {column} were taken as equal periods, in the order of the rows.")
    return np.arange(1.0, len(labels) + 1)


def _period_ends(column: Column, table: Table, options: Options) -> Array:
    values = _period_numbers(column, table, options)
    steps = np.diff(values)
    year = {"weeks": 52, "months": 12}.get(unit_of(column.heading) or "", np.inf)
    steps[(values[:-1] >= year) & (values[:-1] <= year + 1) & (values[1:] == 1)] = 1
    if (stalls := np.flatnonzero(steps <= 0)).size:
        raise DataError(
            f"{table.place(stalls[0] + 1, column)} is not after the one above it; sort the rows and give each "
            'period once, or pass intervals="lengths" if the column gives the length of each interval'
        )
    usual = float(np.median(steps)) if len(steps) else 1.0
    first = values[0] if 0 < values[0] <= (usual if usual == 1 else steps.max(initial=1)) else usual
    if first != values[0]:
        options.note(
            f"{column.capitalised} starts at {values[0]:g}, so the clock was started one period before its end; "
            'pass intervals="ends" to start it at 0.'
        )
    if (skips := np.flatnonzero(steps != usual)).size:
        options.note(
            f"The periods are uneven from {table.place(skips[0] + 1, column)}: each count covers the time since "
            "the row above."
        )
    return np.cumsum(np.append(first, steps))
