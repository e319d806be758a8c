"""Giving each column its role: take the user's word or the clear winner, or refuse and say why."""

import re
from dataclasses import replace

import numpy as np

from ...errors import DataError
from ...text.words import option
from ..headings import CLOCKS, DATES, MEASURES, TALLIES, Role, is_plain_date, names_a_start
from ..options import KINDS, Hint, Options, OutOfOrder, Unsettled, check_size
from ..tables.columns import numbers
from ..tables.table import Column, RawTable, listed
from ..trackers import vocabulary
from ..trackers.vocabulary import lists_issues, tracks_bugs
from ..values.numerals import CONVINCINGLY_SORTED, nearly_sorted
from .evidence import CLEAR, Score, candidates, with_contents
from .survey import Survey, counts_rows

# Two columns in these roles tell one story, and are checked against each other.
_COMPANIONS = ({Role.COUNT, Role.CUMULATIVE}, {Role.TIME, Role.GAP})
_KINDS = dict(zip(KINDS, (Role.TIME, Role.GAP, Role.COUNT, Role.CUMULATIVE, Role.CREATED), strict=True))
_NO_COUNT_IS_LARGER = 200


def settle(table: RawTable, options: Options) -> RawTable:
    """The table with a role on each column that will be read, and the reasons for it."""
    table = with_contents(_as_in_surpyval(table, options))
    if options.time_column is not None:
        table, options = with_told_clock(table, options)
    if options.column is not None or options.kind is not None:
        return as_told(table, options)
    survey = Survey(table, options)
    best = _clear_winner(candidates(survey), survey)
    if survey.counts_are_fields:
        table = table.with_role(None, table.having(*TALLIES))
    if best.role == Role.UNNAMED:
        return _with_unnamed(best, survey)
    if best.column in survey.bug_dates:
        _own_up_to_guess(best.column, survey)
    beaten = [column.chosen(None) for column in table.having(best.role)]
    return table.with_columns([*beaten, best.winner])


def _as_in_surpyval(table: RawTable, options: Options) -> RawTable:
    """There x is the time, i the item, n how many failed, and c is 1 on a row that only ends the observation."""
    named = {column.heading.lower(): column for column in table.columns}
    if not {"x", "c"} <= set(named) or (len(named) > 2 and not {"i", "n"} & set(named)):
        return table
    ends = numbers(named["c"], table, options)
    table.refuse((ends != 0) & (ends != 1), named["c"], "is not 0 for a failure or 1 for an end")
    times = numbers(named["n"], table, options, whole=True) if "n" in named else np.ones(len(ends))
    table.refuse((times < 1) | (times % 1 > 0), named.get("n", named["c"]), "is not a whole number from 1")
    check_size(times.sum())
    events = replace(named["c"], role=Role.EVENT, cells=["end" if is_end else "failure" for is_end in ends])
    table = table.with_role(Role.INPUT, table.columns).with_columns([named["x"].chosen(Role.TIME), events])
    return table.select(np.repeat(np.arange(len(times)), times.astype(int)).tolist())


def _clear_winner(scores: list[Score], survey: Survey) -> Score:
    if not scores:
        is_a_list = (survey.lists_issues or (tracks_bugs(survey.table) and not survey.dated)) and not survey.clocks
        raise no_creation_dates(survey.table) if is_a_list else no_failures(survey.table)
    best = scores[0]
    close = [score for score in scores if best.points - score.points < CLEAR]
    if len(rivals := [score for score in close if {score.role, best.role} not in _COMPANIONS]) > 1:
        role = best.role if len({score.role for score in rivals}) == 1 else Role.UNNAMED
        survey.table.only([s.column for s in rivals], "the creation dates" if role == Role.CREATED else role.value)
    return best


def _own_up_to_guess(column: Column, survey: Survey) -> None:
    """No heading named the dates of creation."""
    if is_plain_date(column.heading) and len(survey.bug_dates) == 1:
        return
    if None in column.cells and survey.lists_issues:
        raise no_creation_dates(survey.table, incomplete=column)
    why = "is the earliest date in every row" if len(survey.bug_dates) > 1 else "holds the only likely dates"
    taken = f"{column.capitalised} {why}, and was taken as when each bug was reported; if not, pass "
    # Beside the dates of updates and fixes, the one that is left is hardly in doubt.
    sure = len(survey.dated) > 1 and not names_a_start(column.heading)
    (survey.options.note if sure else survey.options.warn)(taken, option("column", "NAME"), ".")


def _with_unnamed(best: Score, survey: Survey) -> RawTable:
    """The winner's heading does not say what its numbers are, so its values must."""
    table, options = survey.table, survey.options
    column = best.column.chosen(best.column.role, *best.reasons)
    if best.column is survey.sole_clock or best.column in survey.periods:
        return table.with_columns([as_times_or_gaps(column, table, options)])
    if survey.running_total:
        options.note(f"{survey.running_total.capitalised} is the running total of {column}.")
    clocks = [survey.leading_clock] if survey.leading_clock else survey.periods
    main = (as_counts if clocks else as_times_or_gaps)(column, table, options)
    unnamed = [clock for clock in clocks if clock.role is None]
    placing = [c.chosen(Role.DATE if c.dated else Role.CLOCK, "it stands before the counts") for c in unnamed]
    numbering = [other.chosen(Role.INDEX, "it runs 1, 2, 3") for other in survey.row_numbers]
    return table.with_columns([*placing, *numbering, main])


def with_told_clock(table: RawTable, options: Options) -> tuple[RawTable, Options]:
    """The column places the counts. Where there can be none, it holds the failures' own times or dates."""
    clock = table.named(options.time_column, "time_column")
    others = [column for column in table.columns if column is not clock]
    counted = any(c.role in TALLIES or (c.role is None and c.numeric and not lists_issues(table)) for c in others)
    told = _KINDS.get(options.kind or "")
    if options.column is None and (told not in TALLIES if told else not counted):
        return table, replace(options, column=str(clock.position))
    role = clock.role if clock.role in CLOCKS else Role.CLOCK if clock.numeric else Role.PERIOD
    rivals = [column.chosen(None) for column in others if column.role in (*CLOCKS, Role.TIME, Role.GAP, Role.CREATED)]
    return table.with_columns([*rivals, clock.chosen(Role.DATE if clock.dated else role, "you named it")]), options


def as_told(table: RawTable, options: Options) -> RawTable:
    told = _KINDS.get(options.kind or "")
    if options.column is not None:
        column, why = table.named(options.column), "you named it"
    else:
        column, why = table.only(_fitting(table, told), f"the {options.kind}"), "it best fits the kind that you gave"
    role = told or (column.role if column.role in MEASURES else Role.CREATED if column.dated else None)
    placed = options.time_column is not None or any(other is not column for other in table.having(Role.PERIOD))
    if role or placed:
        main = column.chosen(role or Role.COUNT, why)
    else:
        main = as_times_or_gaps(column.chosen(column.role, why), table, options)

    counted = main.role in TALLIES
    kept = (Role.INDEX, Role.INPUT, Role.EVENT, *((*CLOCKS, Role.TIME, Role.CREATED) if counted else ()))
    changed = [other.chosen(None) for other in table.columns if other.role not in kept]
    first = table.columns[0]
    if counted and not first.heading and first.role is None and options.time_column is None:
        clock = Role.DATE if first.dated else Role.CLOCK if first.numeric else Role.PERIOD
        changed.append(first.chosen(clock, "it stands first, before the counts"))
    return table.with_columns([*changed, main])


def _fitting(table: RawTable, told: Role | None) -> list[Column]:
    """The columns that may hold this kind: by their headings if any will do, and otherwise by their cells."""
    fitting = [column for column in table.columns if (column.dated if told == Role.CREATED else column.numeric)]
    # Numbers that run 1, 2, 3 only count the rows, if there are others.
    if told != Role.CREATED and any(column.role is None and not counts_rows(column) for column in fitting):
        fitting = [column for column in fitting if not counts_rows(column)]
    related = TALLIES if told in TALLIES else (Role.TIME, Role.GAP, Role.CLOCK, Role.LENGTH)
    if headed := [c for c in table.columns if c.role == told] or [c for c in fitting if c.role in related]:
        return headed
    if told == Role.CREATED and not fitting and lists_issues(table):
        raise no_creation_dates(table)
    spare = [column for column in fitting if column.role not in (Role.INDEX, Role.INPUT, Role.EVENT)]
    spare = [column for column in spare if len(fitting) == 1 or not counts_rows(column)]
    unnamed = [column for column in spare if column.role is None]
    if told in TALLIES and len(unnamed) == 2 and not unnamed[0].heading:
        return unnamed[1:]
    periods = [column for column in spare if column.role == Role.PERIOD and told == Role.TIME]
    return unnamed or periods or spare or table.columns


def as_times_or_gaps(column: Column, table: RawTable, options: Options) -> Column:
    """For a column whose heading does not say, where its values leave no real doubt."""
    values = numbers(column, table, options)
    timed = column.role in (Role.CLOCK, Role.LENGTH, Role.PERIOD)
    if len(values) < 2 or np.any(values[:-1] < 0):
        # Either reading fails, and says why.
        return column.chosen(Role.TIME if timed else Role.GAP, *column.why)
    size, falls, whole = len(values), np.flatnonzero(np.diff(values) < 0), not np.any(values % 1)
    if falls.size and re.search(r"(?i)time\W+between\W+failures", table.preamble):
        return column.chosen(Role.GAP, *column.why, "the text above the table speaks of times between failures")
    if values[-1] < 0 and (not timed or len(falls) > 1):
        return column.chosen(Role.GAP, *column.why, "its last value is negative, as Musa marks failure-free time")
    # A running total flattens where failure times would steepen.
    steps = np.diff(values, prepend=0)
    flattens = whole and steps[size // 2 :].mean() <= steps[: size // 2].mean() and np.median(steps) < 200
    if not falls.size and (timed or (size >= CONVINCINGLY_SORTED and not flattens)):
        role, run = Role.TIME, "never fall"
    elif not timed and 0.2 * size < len(falls) < size - 1 and (not whole or values.max() > _NO_COUNT_IS_LARGER):
        role, run = Role.GAP, "rise and fall"
    elif not falls.size:
        kinds = ["times", *["cumulative"] * whole, *["gaps"] * (not nearly_sorted(values))]
        cause = f"the values from {table.place(0, column)} on never fall, but nothing says what they are"
        raise Unsettled(cause, *(Hint("kind", kind) for kind in kinds))
    else:
        cause = f"{table.place(falls[0] + 1, column)} is less than the one before"
        if nearly_sorted(values):
            raise OutOfOrder(cause, Hint("kind", "times", "to sort them as failure times"), remedy="correct it")
        kinds = ["gaps", "counts", "times"] if whole and not timed else ["gaps", "times"]
        cause += ", so these may be times between failures or unsorted failure times"
        raise OutOfOrder(cause, *(Hint("kind", kind) for kind in kinds))
    if not timed:
        taken = f"The values in {column} {run}, so they were taken as {role.value}; if not, pass "
        options.warn(taken, option("kind", "KIND"), ".")
    return column.chosen(role, *column.why, f"its values {run}")


def as_counts(column: Column, table: RawTable, options: Options) -> Column:
    """For such a column beside periods."""
    values = numbers(column, table, options, whole=True)
    if column.heading or np.all(np.diff(values) >= 0) or np.any(values % 1):
        hints = [Hint("kind", "counts"), Hint("kind", "cumulative")]
        if any(other.dated for other in table.columns):
            hints.append(Hint("kind", "dates", "if each row is one bug"))
        raise Unsettled(f"nothing says that {column} holds failures per interval, or a running total of them", *hints)
    options.warn(f"With no heading, {column} was taken as counts; if not, pass ", option("kind", "KIND"), ".")
    return column.chosen(Role.COUNT, *column.why, "its whole numbers rise and fall beside periods")


def no_creation_dates(table: RawTable, incomplete: Column | None = None) -> DataError:
    """`incomplete` is a column of dates that would have done, but for its empty cells."""
    headings = {heading.casefold() for heading in table.headings}
    wanted = "export it again with that field, such as Created in Jira or createdAt in gh"
    if fields := [name for mark, name in vocabulary.CREATION_FIELDS.items() if mark in headings]:
        wanted = f"{fields[0]} was not exported, so add that field"
    if unread := [c for c in table.having(*DATES) if not c.dated and not c.numeric and c.cells[0] is not None]:
        return DataError(f"{table.holding(0, unread[0])}, which is not a date; write it with its year, as 2024-03-31")
    if incomplete is not None:
        lack = f", but {table.place(incomplete.cells.index(None), incomplete)} is empty and no other column holds"
    elif any(column.dated for column in table.columns):
        lack = f", but no column among {listed(table.columns)} holds"
    else:
        lack = f" and no dates: no column among {listed(table.columns)} holds"
    rows = len(table.row_numbers)
    return DataError(f"this is a list of issues with {rows:,} rows{lack} their creation dates; {wanted}")


def no_failures(table: RawTable) -> DataError:
    if not any(column.numeric or column.dated for column in table.columns):
        return DataError(
            f"the table has {len(table.row_numbers):,} rows, but no dates or numbers: no column among "
            f"{listed(table.columns)} says when the failures came; add one"
        )
    cause = f"no column among {listed(table.columns)} is known to hold failure times, gaps, counts or creation dates"
    remedy = ("; name one with ", option("column", "NAME"), " and say what it holds with ", option("kind", "KIND"))
    return DataError(cause, *remedy)
