"""The evidence on what each column holds, and on which holds the failures. Each piece gives points and a reason.

A heading outweighs any guess. Counts outweigh times and dates, which then only say when the counts were made.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from .. import headings
from ..headings import CLOCKS, DATES, TALLIES, Role, role_of, tokens, unit_of
from ..tables.columns import values_or_none
from ..tables.table import Column, RawTable
from ..trackers import vocabulary
from ..values.numerals import means_end
from .survey import Survey, counts_rows, identifies, is_paced_by

# A reason that a user can be given, and the points that it adds to each role.
Evidence = tuple[str, dict[Role, int]]
# A winner needs this many points, and this many more than any rival.
CLEAR = 2
_BY_HEADING = {Role.COUNT: 18, Role.CUMULATIVE: 18, Role.TIME: 16, Role.GAP: 16, Role.CREATED: 12}
_FIGURES = (Role.TIME, Role.GAP, *TALLIES, Role.CLOCK, Role.LENGTH)
# These headings come from other programs' formats, where they always mean counts.
_FIXED_NAMES = (("fc",), ("cfc",), ("fault",))
_ROWS_THAT_CONVINCE = 6
# In a table of more columns, numbers under an unknown heading may be anything.
_NARROW = 3
_DAY_NUMBER = r"([3-6]\d{4}|(19|20)\d\d[01]\d[0-3]\d)\b.*"
# From 2001 to 2033, in seconds down to nanoseconds.
_UNIX_TIME = r"1\d{9}(\d{3}){0,3}(\.\d+)?|1\.\d+e\+18"
_WITHOUT_YEAR = r"([12]?\d|3[01]|0\d)[.,](0?[1-9]|1[0-2])\.?|(0?[1-9]|1[0-2])[.,]([12]\d|3[01])"


class Score(NamedTuple):
    column: Column
    role: Role
    points: int
    reasons: tuple[str, ...]

    @property
    def winner(self) -> Column:
        return self.column.chosen(self.role, *self.reasons)


def scores(column: Column, evidence: Iterable[Evidence]) -> list[Score]:
    """For each role that has enough points, the best first."""
    found, totals = list(evidence), Counter[Role]()
    for _, points in found:
        totals.update(points)
    reasons = {role: tuple(says for says, points in found if points.get(role, 0) > 0) for role in totals}
    return [Score(column, role, total, reasons[role]) for role, total in totals.most_common() if total >= CLEAR]


def with_contents(table: RawTable) -> RawTable:
    """Each column with its best role, or with none. One that the user gave always stands."""
    judged = {c: scores(c, _on_contents(c, table)) for c in table.columns if c.role != Role.INPUT}
    return table.with_columns(best[0].winner if best else column.chosen(None) for column, best in judged.items())


def candidates(survey: Survey) -> list[Score]:
    """Every column that may hold the failures, with the role in which it would, the best first."""
    found = (score for column in survey.table.columns for score in scores(column, _on_failures(column, survey)))
    return sorted(found, key=lambda score: -score.points)


def _on_contents(column: Column, table: RawTable) -> Iterator[Evidence]:
    role, words = column.role, tokens(column.heading)

    def all_are(pattern: str) -> bool:
        return column.numeric and all(re.fullmatch(pattern, str(cell)) for cell in column.sample)

    if role:
        yield "its heading says so", {role: 4}
    if column.dated:
        yield "it holds dates", dict.fromkeys((*_FIGURES, Role.PERIOD, Role.INDEX, Role.INDICATOR), -4)
        if role in (Role.TIME, Role.COUNT):
            yield "it holds dates, under a heading about failures", {Role.CREATED: 4}
        if role in (Role.CLOCK, Role.PERIOD, Role.LENGTH):
            yield "it holds dates, under a heading about time", {Role.DATE: 4}
    elif not column.numeric:
        yield "it holds text", dict.fromkeys(_FIGURES, -4)
    if role in (Role.CLOCK, Role.DATE) and table.having(*TALLIES) and all_are(r"(19|20)\d\d[0-5]\d(\.0)?"):
        yield "its numbers are a year and a week or a month", {Role.PERIOD: 6}
    if role == Role.PERIOD and (all_are(_DAY_NUMBER) or (column.unit == "weeks" and all_are(r"\d\d\.\d\d\.?"))):
        yield "its periods are dates, written as numbers", {Role.DATE: 6}
    # Identifiers are as large.
    may_be_the_date = not role and "id" not in words and not any(other.dated for other in table.columns)
    if (role in (Role.TIME, Role.CLOCK) or may_be_the_date) and all_are(_UNIX_TIME):
        yield "its times all count from 1970, as Unix time does", {Role.DATE: 6}
    if may_be_the_date and words[-1:] == ("on",) and all_are(_WITHOUT_YEAR):
        yield "it says on which day, as a month and a day would", {Role.DATE: 6}
    # Text with digits may be dates in an unknown layout, and 3.14 one with no year. Each is then refused as such.
    if not any(character.isdigit() for cell in column.sample for character in str(cell)):
        yield "it holds no digit", dict.fromkeys(DATES, -4)
    are_small = any(len(str(cell).partition(".")[0]) < 5 for cell in column.sample)
    if role in DATES and column.numeric and not column.dated and are_small and not all_are(_WITHOUT_YEAR):
        yield "its numbers are too small for dates", {Role.CREATED: -4, Role.DATE: -4, Role.CLOCK: 4}
        if words in (("created",), ("opened",)):
            yield "it says how many were created, and not when", {Role.COUNT: 6}
    if not column.heading and counts_rows(column) and any(other.heading for other in table.columns):
        yield "it has no heading, and runs 1, 2, 3", {Role.INDEX: 4}
    if role in TALLIES and column.numeric:
        yield from ((reason, {Role.INDEX: 6}) for reason in _why_it_numbers_failures(column, table))
    if role is None and _marks_events(column, table):
        yield "it marks each row as a failure or as the end of a test", {Role.EVENT: 6}


def _marks_events(column: Column, table: RawTable) -> bool:
    if means_end(column.heading, column.cells[0]) is None:
        return False
    # R's survival data is a time and a status. Beside titles or other figures, a status of 0 may mark an open bug.
    fields = {c.heading.lower() for c in table.columns if c.numeric} | {c.heading for c in vocabulary.titles(table)}
    if column.numeric and tokens(column.heading) == ("status",) and fields != {"time", "status"}:
        return False
    return {means_end(column.heading, cell) for cell in column.distinct} == {True, False}


def _why_it_numbers_failures(column: Column, table: RawTable) -> Iterator[str]:
    """For a column that is headed as a count."""
    is_serial, is_long = counts_rows(column, len(column.cells)), len(column.cells) >= _ROWS_THAT_CONVINCE
    if tokens(column.heading) not in _FIXED_NAMES:
        # Beside periods, "Defect" over five different numbers may well count them.
        periods_repeat = all(len(set(map(str, c.sample))) < len(c.sample) for c in table.having(Role.PERIOD))
        if headings.names_one_failure(column.heading) and identifies(column) and periods_repeat:
            yield "it names one failure, and no value repeats"
        clocks = table.having(Role.TIME, Role.GAP, Role.CLOCK, Role.CREATED)
        if is_long or headings.names_one_failure(column.heading):
            clocks += [other for other in table.having(Role.PERIOD, Role.DATE) if other.numeric or other.dated]
        if is_serial and not all(map(counts_rows, clocks)):
            yield "it runs 1, 2, 3 beside a clock that does not"
    # The other column may have no known heading, or both may start afresh for each unit under test.
    restarts = (Role.TIME, Role.CLOCK) if is_long and not is_serial else ()
    roles = restarts if table.having(Role.TIME, *CLOCKS) else (None,)
    serial = values_or_none(column, table)
    if any(is_paced_by(serial, values_or_none(other, table)) for other in table.columns if other.role in roles):
        yield "it runs 1, 2, 3 while another column rises unevenly, as the times of failures do"


def _on_failures(column: Column, survey: Survey) -> Iterator[Evidence]:
    if column.role in _BY_HEADING:
        yield "; ".join(column.why), {column.role: _BY_HEADING[column.role]}
    if column.role in TALLIES and survey.counts_are_fields:
        yield "each row is an issue with a date of its own", dict.fromkeys(TALLIES, -18)
    # Beside it, a field such as "Date reported" is one that a team has added.
    if column.role == Role.CREATED and tokens(column.heading) in vocabulary.CREATED and survey.lists_issues:
        yield "a tracker fills it in by itself", {Role.CREATED: 2}
    if column in survey.bug_dates:
        yield "it holds dates, and each row is one bug", {Role.CREATED: 6}
    if column is survey.earliest:
        yield "no other likely date is earlier in any row", {Role.CREATED: 2}
    if column is survey.sole_clock:
        yield "it is the only column of times", {Role.UNNAMED: 4}
    if _is_the_period_of_each_failure(column, survey):
        yield "it gives each row a period, and nothing counts the failures in it", {Role.UNNAMED: 4}
    if column in (survey.running_total, survey.leading_clock):
        yield "it adds up another column, or places its counts", {Role.UNNAMED: -2}
    if column in survey.spare_figures:
        yield from ((reason, {Role.UNNAMED: points}) for reason, points in _on_spare_figures(column, survey))


def _on_spare_figures(column: Column, survey: Survey) -> Iterator[tuple[str, int]]:
    yield "nothing else explains its numbers", 2
    keeps_step, is_attribute = _keeps_step(column, survey), headings.names_an_attribute(column.heading)
    if keeps_step:
        yield "it rises with the failures' numbers", 2
    if column is not survey.sole_clock:
        # Alone, or beside its running total, "MTBF" is a common name for gaps.
        has_rivals = len(survey.spare_figures) > 1 and not survey.running_total
        if has_rivals and (is_attribute or headings.names_a_statistic(column.heading)):
            yield "its heading names a statistic, or a bug's attribute", -2
        if column.heading and len(survey.table.columns) > _NARROW and not keeps_step:
            yield "it is one of many columns, and its heading is not known", -2
    if survey.lists_issues and not survey.clocks:
        values = values_or_none(column, survey.table)
        measured = values is not None and (np.any(values % 1) or headings.says_cumulative(column.heading))
        if not measured or is_attribute or vocabulary.tracks_bugs(survey.table) or survey.dated:
            yield "the rows are issues, whose fields may hold any number", -2


def _is_the_period_of_each_failure(column: Column, survey: Survey) -> bool:
    table = survey.table
    if column.role != Role.PERIOD or not column.numeric or counts_rows(column):
        return False
    may_be_counted = not all(headings.names_an_attribute(other.heading) for other in survey.unknown_figures)
    if survey.named or survey.bug_dates or survey.clocks or may_be_counted:
        return False
    if any(map(counts_rows, table.having(Role.INDEX))) and not survey.lists_issues:
        return True
    # Without the failures' numbers, the periods may have lost their counts, or be sprints that stand in for dates.
    lost_counts = any(role_of(heading) in TALLIES for heading in table.headings)
    alone = len(table.having(Role.PERIOD)) == 1 and len(table.columns) > 1
    return alone and not lost_counts and unit_of(column.heading) in ("days", "weeks")


def _keeps_step(column: Column, survey: Survey) -> bool:
    """Only beside what was headed as a count. Beside plain row numbers, identifiers rise too."""
    serials = [index for index in survey.table.having(Role.INDEX) if role_of(index.heading) in TALLIES]
    if not serials or headings.names_a_statistic(column.heading):
        return False
    serial, clock = values_or_none(serials[0], survey.table), values_or_none(column, survey.table)
    if serial is None or clock is None or not is_paced_by(serial, clock):
        return False
    # A running mean, such as the cumulative MTBF, often rises too.
    others = (values_or_none(other, survey.table) for other in survey.spare_figures if other is not column)
    return not any(other is not None and np.allclose(other / serial, clock, rtol=0.05) for other in others)
