"""Which column holds the failures, and whether they are times, gaps or counts if its heading does not say.

A heading outweighs any guess. Counts outweigh times and dates, which then only say when the counts were made.
"""

import re
from typing import NamedTuple

import numpy as np

from ...text.words import option
from ..headings import TALLIES, Role, names_a_statistic, names_an_attribute, role_of, says_cumulative, tokens, unit_of
from ..options import Hint, Options, OutOfOrder, Unsettled
from ..tables.columns import numbers
from ..tables.table import Column, RawTable
from ..trackers import vocabulary
from ..values.numerals import CONVINCINGLY_SORTED, flattens, nearly_sorted
from .contents import Question, Score
from .survey import Survey, counts_rows, is_paced_by, values_or_none

_FAILURES: Question[Survey] = Question()
evidence = _FAILURES.evidence
_BY_HEADING = {Role.COUNT: 18, Role.CUMULATIVE: 18, Role.TIME: 16, Role.GAP: 16, Role.CREATED: 12}
# In a table of more columns, numbers under an unknown heading may be anything.
_NARROW = 3
_NO_COUNT_IS_LARGER = 200


def candidates(survey: Survey) -> list[Score]:
    """Every column that may hold the failures, with the role in which it would, the best first."""
    found = []
    for column in survey.table.columns:
        named = column.role in _BY_HEADING and Score(column, column.role, _BY_HEADING[column.role], column.why)
        found += _FAILURES.scores(column, survey, named or None)
    return sorted(found, key=lambda score: -score.points)


@evidence("each row is an issue with a date of its own", COUNT=-18, CUMULATIVE=-18)
def _counts_within_an_issue(column: Column, survey: Survey) -> bool:
    return column.role in TALLIES and survey.counts_are_fields


@evidence("a tracker fills it in by itself", CREATED=2)
def _is_the_trackers_own(column: Column, survey: Survey) -> bool:
    """Beside it, a field such as "Date reported" is one that a team has added."""
    return column.role == Role.CREATED and tokens(column.heading) in vocabulary.CREATED and survey.lists_issues


@evidence("it holds dates, and each row is one bug", CREATED=6)
def _dates_bugs(column: Column, survey: Survey) -> bool:
    return column in survey.bug_dates


@evidence("no other likely date is earlier in any row", CREATED=2)
def _is_earliest(column: Column, survey: Survey) -> bool:
    return column is survey.earliest


@evidence("it is the only column of times", UNNAMED=4)
def _is_the_sole_clock(column: Column, survey: Survey) -> bool:
    return column is survey.sole_clock


@evidence("it gives each row a period, and nothing counts the failures in it", UNNAMED=4)
def _is_the_period_of_each_failure(column: Column, survey: Survey) -> bool:
    table = survey.table
    if column.role != Role.PERIOD or not column.numeric or counts_rows(column):
        return False
    if survey.named or survey.bug_dates or survey.clocks:
        return False
    if not all(names_an_attribute(other.heading) for other in survey.unknown_figures):
        return False
    if any(map(counts_rows, table.having(Role.INDEX))) and not survey.lists_issues:
        return True
    # Without the failures' numbers, the periods may have lost their counts, or be sprints that stand in for dates.
    lost_counts = any(role_of(heading) in TALLIES for heading in table.headings)
    alone = len(table.having(Role.PERIOD)) == 1 and len(table.columns) > 1
    return alone and not lost_counts and unit_of(column.heading) in ("days", "weeks")


@evidence("nothing else explains its numbers", UNNAMED=2)
def _is_spare(column: Column, survey: Survey) -> bool:
    return column in survey.spare_figures


@evidence("it adds up another column, or places its counts", UNNAMED=-2)
def _serves_another(column: Column, survey: Survey) -> bool:
    return column in (survey.running_total, survey.leading_clock)


@evidence("its heading names a statistic, or a bug's attribute", UNNAMED=-2)
def _is_about_the_failures(column: Column, survey: Survey) -> bool:
    """Alone, or beside its running total, "MTBF" is a common name for gaps."""
    if column not in survey.spare_figures or len(survey.spare_figures) < 2 or survey.running_total:
        return False
    return column is not survey.sole_clock and (names_a_statistic(column.heading) or names_an_attribute(column.heading))


@evidence("it is one of many columns, and its heading is not known", UNNAMED=-2)
def _is_lost_among_many(column: Column, survey: Survey) -> bool:
    if column not in survey.spare_figures or column is survey.sole_clock:
        return False
    return bool(column.heading) and len(survey.table.columns) > _NARROW and not _keeps_step(column, survey)


@evidence("the rows are issues, whose fields may hold any number", UNNAMED=-2)
def _is_a_field_of_an_issue(column: Column, survey: Survey) -> bool:
    if column not in survey.spare_figures or not survey.lists_issues or survey.clocks:
        return False
    values = values_or_none(column, survey.table)
    measured = values is not None and (bool(np.any(values % 1)) or says_cumulative(column.heading))
    return not measured or names_an_attribute(column.heading) or survey.tracks_bugs or bool(survey.dated)


@evidence("it rises with the failures' numbers", UNNAMED=2)
def _keeps_step(column: Column, survey: Survey) -> bool:
    """Only beside what was headed as a count. Beside plain row numbers, identifiers rise too."""
    serials = [index for index in survey.table.having(Role.INDEX) if role_of(index.heading) in TALLIES]
    if not serials or column not in survey.spare_figures or names_a_statistic(column.heading):
        return False
    serial, clock = values_or_none(serials[0], survey.table), values_or_none(column, survey.table)
    if serial is None or clock is None or not is_paced_by(serial, clock):
        return False
    # A running mean, such as the cumulative MTBF, often rises too.
    others = (values_or_none(other, survey.table) for other in survey.spare_figures if other is not column)
    return not any(other is not None and np.allclose(other / serial, clock, rtol=0.05) for other in others)


class _Run(NamedTuple):
    """A column's `values`, the places where they fall, and whether its heading names some kind of time."""

    values: np.ndarray
    falls: np.ndarray
    timed: bool
    preamble: str

    @property
    def whole(self) -> bool:
        return not np.any(self.values % 1)


_KINDS: Question[_Run] = Question()


@_KINDS.evidence("its values never fall", TIME=2)
def _never_falls(_: Column, run: _Run) -> bool:
    convincing = len(run.values) >= CONVINCINGLY_SORTED and not (run.whole and flattens(run.values))
    return not run.falls.size and (run.timed or convincing)


@_KINDS.evidence("its values rise and fall", GAP=2)
def _rises_and_falls(_: Column, run: _Run) -> bool:
    size, no_counts = len(run.values), not run.whole or run.values.max() > _NO_COUNT_IS_LARGER
    return not run.timed and 0.2 * size < len(run.falls) < size - 1 and no_counts


@_KINDS.evidence("the text above the table speaks of times between failures", GAP=4)
def _is_announced(_: Column, run: _Run) -> bool:
    return bool(run.falls.size and re.search(r"(?i)time\W+between\W+failures", run.preamble))


@_KINDS.evidence("its last value is negative, as Musa marks failure-free time", GAP=4)
def _ends_negative(_: Column, run: _Run) -> bool:
    return bool(run.values[-1] < 0 and (not run.timed or len(run.falls) > 1))


def as_times_or_gaps(column: Column, table: RawTable, options: Options) -> Column:
    """Where the values leave no real doubt."""
    values = numbers(column, table, options)
    timed = column.role in (Role.CLOCK, Role.LENGTH, Role.PERIOD)
    if len(values) < 2 or np.any(values[:-1] < 0):
        # Either reading fails, and says why.
        return column.chosen(Role.TIME if timed else Role.GAP, *column.why)
    run = _Run(values, np.flatnonzero(np.diff(values) < 0), timed, table.preamble)
    if not (scores := _KINDS.scores(column, run)):
        raise _doubt(column, run, table)
    best = scores[0]
    if not timed and best.points < 4:
        why = best.reasons[0].removeprefix("its values ")
        taken = f"The values in {column} {why}, so they were taken as {best.role.value}; if not, pass "
        options.warn(taken, option("kind", "KIND"), ".")
    return column.chosen(best.role, *column.why, *best.reasons)


def _doubt(column: Column, run: _Run, table: RawTable) -> Unsettled:
    if not run.falls.size:
        kinds = ["times", "cumulative"] if run.whole else ["times"]
        kinds += [] if nearly_sorted(run.values) else ["gaps"]
        cause = f"the values from {table.place(0, column)} on never fall, but nothing says what they are"
        return Unsettled(cause, *(Hint("kind", kind) for kind in kinds))
    cause = f"{table.place(run.falls[0] + 1, column)} is less than the one before"
    if nearly_sorted(run.values):
        return OutOfOrder(cause, Hint("kind", "times", "to sort them as failure times"), remedy="correct it")
    kinds = ["gaps", "counts", "times"] if run.whole and not run.timed else ["gaps", "times"]
    cause += ", so these may be times between failures or unsorted failure times"
    return OutOfOrder(cause, *(Hint("kind", kind) for kind in kinds))


def as_counts(column: Column, table: RawTable, options: Options) -> Column:
    """For a column beside periods."""
    values = numbers(column, table, options, whole=True)
    if column.heading or np.all(np.diff(values) >= 0) or np.any(values % 1):
        hints = [Hint("kind", "counts"), Hint("kind", "cumulative")]
        if any(other.dated for other in table.columns):
            hints.append(Hint("kind", "dates", "if each row is one bug"))
        raise Unsettled(f"nothing says that {column} holds failures per interval, or a running total of them", *hints)
    options.warn(f"With no heading, {column} was taken as counts; if not, pass ", option("kind", "KIND"), ".")
    return column.chosen(Role.COUNT, *column.why, "its whole numbers rise and fall beside periods")
