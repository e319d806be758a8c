"""Counts per interval, with the intervals given by ends, lengths, numbered periods or dates."""

import functools
import re
from typing import Any

import numpy as np

from ...errors import DataError
from ...text.words import option
from ..headings import DATES, TALLIES, Role, is_another_date, is_plain_clock, says_per_period, tokens, unit_of, word_set
from ..options import Hint, Options, OutOfOrder, Unsettled
from ..tables.columns import dates_in, numbers, unit_in, values_or_none
from ..tables.table import Column, RawTable
from ..values.languages import MONTHS, with_english_months
from ..values.numerals import SURELY_RUNNING, looks_numeric, means_end, nearly_sorted
from .dated_counts import dated_counts
from .times import Reading, check_running_total, cut_counts, cut_times, non_negative

# Lengths that rise this many times running are more likely to be ends.
_SUSPICIOUSLY_SORTED = 5
_AS_LENGTHS = Hint("intervals", "lengths", "if the column gives the length of each interval")
_PARTS = word_set("module component file class package subsystem service team project product severity priority")
_REMARKS = word_set("title summary description remark remarks comment comments note notes")


def with_a_clock(table: RawTable, options: Options) -> RawTable:
    """Where no heading names the periods, dates do. Rows that have names instead may be no periods at all."""
    if options.time_column is not None or table.having(Role.PERIOD, *DATES):
        return table
    unknown, clock = [column for column in table.columns if column.role is None], _clock(table, options)
    if not clock and (dated := [column for column in unknown if column.dated and not is_another_date(column.heading)]):
        return table.with_columns([dated[0].chosen(Role.DATE, "it holds dates, beside the counts")])
    tally = table.having(*TALLIES)[0]
    for column in (c for c in unknown if len(c.distinct) == len(c.cells) > 2):
        words, labels = set(tokens(column.heading)), [with_english_months(str(cell)) for cell in column.sample]
        in_sequence = tally.role == Role.CUMULATIVE or all(re.search(r"\d", text) or text in MONTHS for text in labels)
        names_rows = not clock and column.position < tally.position and not in_sequence and not words & _REMARKS
        if names_rows or (words & _PARTS and words <= _PARTS | {"name", "id"}):
            cause = f"{column} gives each count a name, and no column says when the failures came"
            as_periods = Hint("time_column", table.name_of(column), "if those are periods, in order")
            raise Unsettled(cause, as_periods, remedy="give the counts by day or by week")
    return table


def counts_per_interval(table: RawTable, options: Options) -> Reading:
    untied = _without_ties(_as_running_total(_oldest_first(table, options), options), options)
    reading = _from_ordered_rows(untied, options)
    return reading if len(untied.row_numbers) == len(table.row_numbers) else reading._replace(rows=None)


def _from_ordered_rows(table: RawTable, options: Options) -> Reading:
    counts, used = _counts(table, options)
    for events in table.having(Role.EVENT):
        # A row that only ends the observation is counted as one, and holds no failure.
        if np.all(counts[ending := events.mapped(functools.partial(means_end, events.heading), bool)] <= 1):
            counts = counts * ~ending
            options.note(f"Rows that end a test in {events} were not counted as failures.")
    clock = _clock(table, options)
    if clock is None:
        _note_unplaced(counts, table, options)
        rows = np.arange(1.0, len(counts) + 1)
        return _reading(counts, rows, used, table, options, rows)
    if clock.role in DATES:
        return dated_counts(counts, used, clock, table, options)
    if clock.role == Role.PERIOD and options.intervals is None:
        labels = _period_numbers(clock, table, options)
        return _reading(counts, _period_ends(labels, clock, table, options), [*used, clock], table, options, labels)

    values = non_negative(numbers(clock, table, options), clock, table)
    lengths = _are_lengths(values, clock, used[0], table, options)
    ends, used = np.cumsum(values) if lengths else values, [*used, clock]
    options.note(f"{clock.capitalised} was read as the {'length' if lengths else 'end'} of each interval.")
    if indicator := table.having(Role.INDICATOR):
        marks = numbers(indicator[0], table, options, whole=True)
        table.refuse((marks != 0) & (marks != 1), indicator[0], "is not 0 or 1, as an indicator is")
        if not counts.any() and marks.any():
            data = cut_times(ends[marks > 0], ends[-1], options)
            return Reading(data, "failure times", [clock, indicator[0], used[0]], unit_in(clock, options))
        if marks.any():
            options.note(f"Failures marked in {indicator[0]} were counted with the interval that they end.")
        counts, used = counts + marks, [*used[:-1], indicator[0], clock]
    if ends[0] == 0 and counts[0]:
        raise DataError(f"{table.place(0, clock)} is 0, so its interval is empty; give the end of each interval")
    # An interval of no length holds nothing of its own: its failures belong to the one before.
    distinct, position = np.unique(ends, return_inverse=True)
    merged = np.bincount(position, counts)
    reading = _reading(merged[distinct > 0], distinct[distinct > 0], used, table, options)
    assert reading.rows is not None
    return reading._replace(rows=(table, reading.rows[1] + int(ends[0] == 0)) if len(distinct) == len(ends) else None)


def _note_unplaced(counts: np.ndarray, table: RawTable, options: Options) -> None:
    """A column that rises unevenly may be the clock, unless it only adds up the counts."""
    said = "No column gives the intervals, so each row was taken as one unit of time"
    for column in table.columns:
        values = values_or_none(column, table) if column.role is None else None
        if values is None or np.array_equal(values, np.cumsum(counts)):
            continue
        if nearly_sorted(values) and np.ptp(np.diff(values)) > 0:
            options.warn(said, f"; if {column} does, pass ", option("time_column", table.name_of(column)), ".")
            return
    options.note(said, ".")


def _reading(
    counts: np.ndarray, ends: np.ndarray, used: list[Column], table: RawTable, options: Options, labels: Any = None
) -> Reading:
    data, kept = cut_counts(counts, ends, options, labels)
    unit = unit_in(used[-1], options) if used[-1].role not in TALLIES else None
    return Reading(data, f"failures in {len(data.times):,} intervals", used, unit, rows=(table, kept))


def _as_running_total(table: RawTable, options: Options) -> RawTable:
    """A "count" that never falls over many rows, under a heading that does not say otherwise."""
    tallies = table.having(*TALLIES)
    if options.kind or len(tallies) > 1 or (column := tallies[0]).role != Role.COUNT:
        return table
    counts = numbers(column, table, options, whole=True)
    if len(counts) < 4 or np.any(np.diff(counts) < 0) or not np.ptp(counts):
        return table
    said = f"The counts in {column} never fall"
    if len(counts) < SURELY_RUNNING or not nearly_sorted(counts) or says_per_period(column.heading):
        options.warn(f"{said}; if they are a running total, pass ", option("kind", "cumulative"), ".")
        return table
    options.warn(f"{said}, so they were taken as a running total; if not, pass ", option("kind", "counts"), ".")
    return table.with_columns([column.chosen(Role.CUMULATIVE, *column.why, "its values never fall")])


def _without_ties(table: RawTable, options: Options) -> RawTable:
    """Where a running total has several rows for one time, the last has the total by then."""
    clock = _clock(table, options)
    if table.having(Role.COUNT) or clock is None or not _may_be_ends(clock, options):
        return table
    steps = np.diff(_places(clock, table, options)).astype(float)
    totals = numbers(table.having(Role.CUMULATIVE)[0], table, options, whole=True)
    if steps.all() or not steps.any() or np.any(steps < 0) or np.any(np.diff(totals) < 0):
        return table
    say = options.warn if np.mean(steps == 0) > 0.5 else options.note
    say(f"Rows with the same value in {clock} as the next were read as ties: {np.sum(steps == 0):,} in all.")
    return table.select([*np.flatnonzero(steps).tolist(), len(steps)])


def _may_be_ends(clock: Column, options: Options) -> bool:
    return clock.role != Role.LENGTH and options.intervals != "lengths"


def _places(clock: Column, table: RawTable, options: Options) -> np.ndarray:
    if clock.role in DATES:
        return dates_in(clock, table, options)
    return _period_numbers(clock, table, options) if clock.role == Role.PERIOD else numbers(clock, table, options)


def _oldest_first(table: RawTable, options: Options) -> RawTable:
    clock = _clock(table, options)
    if clock is None or not _may_be_ends(clock, options) or tokens(clock.heading) == ("time",):
        return table
    values = _places(clock, table, options)
    if np.all(values[1:] >= values[:-1]) or (clock.role not in DATES and not np.all(np.diff(values) < 0)):
        return table
    options.note("The rows were put in order of time.")
    return table.select(np.argsort(values, kind="stable").tolist())


def _counts(table: RawTable, options: Options) -> tuple[np.ndarray, list[Column]]:
    found = {role: table.only(columns, role.value) for role in TALLIES if (columns := table.having(role))}
    values = {}
    for role, column in found.items():
        values[role] = non_negative(numbers(column, table, options, whole=True), column, table)
        table.refuse(values[role] % 1 > 0, column, "is not a whole count")
    if len(found) == 2:
        step, total = found.values()
        check_running_total(values[Role.COUNT], values[Role.CUMULATIVE], step, total, table, slack=0)
    if Role.COUNT in found:
        return values[Role.COUNT], list(found.values())
    counts = np.diff(values[Role.CUMULATIVE], prepend=0)
    if (falls := np.flatnonzero(counts < 0)).size:
        place = table.place(falls[0], found[Role.CUMULATIVE])
        as_counts = [] if nearly_sorted(values[Role.CUMULATIVE]) else [Hint("kind", "counts")]
        raise OutOfOrder(f"{place} falls, which a running total cannot", *as_counts, remedy="correct it")
    options.note(f"{found[Role.CUMULATIVE].capitalised} was read as a running total.")
    return counts, list(found.values())


def _clock(table: RawTable, options: Options) -> Column | None:
    """The column that places the intervals. Test time beats the calendar where the heading is plain."""
    plain = [c for c in table.having(Role.CLOCK) if is_plain_clock(c.heading)]
    dates = table.having(Role.DATE, Role.CREATED)
    if (options.start is not None and not looks_numeric(options.start)) or options.working_days:
        plain = dates or plain
    measured = table.having(Role.TIME) + table.having(Role.LENGTH)
    measured += table.having(Role.CLOCK) if options.intervals else []
    return next(iter([*plain, *measured, *dates, *table.having(Role.PERIOD), *table.having(Role.CLOCK)]), None)


def _are_lengths(values: np.ndarray, clock: Column, count: Column, table: RawTable, options: Options) -> bool:
    stalls = np.flatnonzero(np.diff(values) <= 0)
    is_marked = bool(table.having(Role.INDICATOR))
    pysrat = tokens(clock.heading) == ("time",) and (tokens(count.heading) == ("fault",) or is_marked)
    if options.intervals == "lengths" or (options.intervals is None and clock.role == Role.LENGTH):
        return True
    if options.intervals is None and pysrat:
        if stalls.size or len(values) < _SUSPICIOUSLY_SORTED or is_marked:
            return True
        cause = f"pysrat's heading says that {clock} holds interval lengths, but it rises as ends would"
        raise Unsettled(cause, Hint("intervals", "lengths"), Hint("intervals", "ends"))
    if options.intervals is None and len(values) > 1 and not np.ptp(values):
        return True
    if stalls.size:
        cause = f"{table.place(stalls[0] + 1, clock)} is not after the one above it"
        hints = [_AS_LENGTHS] if _could_be_lengths(values) else []
        raise OutOfOrder(cause, *hints, remedy="correct it")
    return False


def _could_be_lengths(values: np.ndarray) -> bool:
    """A clock that only stalls, or slips once, is still a clock."""
    steps = np.diff(values)
    return not nearly_sorted(values) and bool(np.any(steps < 0) or np.sum(steps > 0) < len(steps) / 3)


def _period_numbers(column: Column, table: RawTable, options: Options) -> np.ndarray:
    """Numbers, or those in labels such as "Week 3"; other labels just count the rows."""
    if column.numeric:
        return numbers(column, table, options)
    if None in column.cells:
        raise DataError(f"{table.place(column.cells.index(None), column)} is empty; name the period or remove the row")
    # The year and the week in 2024-46 or 2024 W6 become one number.
    joined = (re.sub(r"^(\d{4})\D{1,3}(\d\d?)$", lambda m: m[1] + m[2].zfill(2), str(cell)) for cell in column.cells)
    labels = [re.fullmatch(r"\D*(\d{1,9})\D*", cell) for cell in joined]
    if all(labels):
        return np.array([float(label[1]) for label in labels if label])
    if any(labels) and sum(map(bool, labels)) > len(labels) / 2:
        raise DataError(f"{table.holding(labels.index(None), column)}, which is no period; correct it")
    names = [with_english_months(str(cell)) for cell in column.cells]
    if set(names) <= set(MONTHS):
        months = np.array([MONTHS.index(name) + 1.0 for name in names])
        # A pivot table may sort months by name, or leave out a quiet one.
        if set(np.diff(months) % 12) not in ({1}, {2}, {3}, {4}, {6}):
            return months
    options.note(f"The labels in {column} were taken as equal periods, in the order of the rows.")
    return np.arange(1.0, len(labels) + 1)


def _period_ends(values: np.ndarray, column: Column, table: RawTable, options: Options) -> np.ndarray:
    steps = np.diff(values)
    unit = "quarters" if "quarter" in tokens(column.heading) else unit_of(column.heading)
    year = {"weeks": 52, "months": 12, "quarters": 4}.get(unit or "", np.inf)
    # The year may be part of the number, as in 202446, 2024.46, 2446, or 20244 for a quarter.
    short = values + 200_000 * (unit == "weeks") * (values > 1000)
    for joined, base, most in ((values, 100, 53), (values * 100, 100, 53), (short, 100, 53), (values, 10, 4)):
        years, parts = np.divmod(np.round(joined), base)
        if np.all((years >= 1970) & (years < 2100) & (parts >= 1) & (parts <= most)):
            per_year = year if year < np.inf else next(size for size in (4, 12, 52) if parts.max() <= size + size // 52)
            steps = np.diff(parts) + np.diff(years) * np.maximum(per_year, parts[:-1])
            break
    steps[(values[:-1] >= year) & (values[:-1] <= year + 1) & (values[1:] == 1)] = 1
    if (stalls := np.flatnonzero(steps <= 0)).size:
        cause = f"{table.place(stalls[0] + 1, column)} is not after the one above it"
        shuffled = len(np.unique(values)) == len(values)
        numbered = column.numeric and tokens(column.heading) != ("year",)
        hints = [_AS_LENGTHS] if numbered and _could_be_lengths(values) and not shuffled else []
        raise OutOfOrder(cause, *hints, remedy="sort the rows and give each period once")
    usual = float(np.median(steps)) if len(steps) else 1.0
    first = values[0] if 0 < values[0] <= (usual if usual == 1 else steps.max(initial=1)) else usual
    if first != values[0]:
        said = f"{column.capitalised} starts at {values[0]:g}, so the clock was started one period before its end"
        options.note(said, "; pass ", option("intervals", "ends"), " to start it at 0.")
    if (skips := np.flatnonzero(steps != usual)).size:
        place = table.place(skips[0] + 1, column)
        options.note(f"The periods are uneven from {place}: each count covers the time since the row above.")
    return np.cumsum(np.append(first, steps))
