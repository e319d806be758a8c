"""The second question: which column holds the failures?

A heading outweighs any guess. Counts outweigh times and dates, which then only say when the counts were made.
"""

import numpy as np

from ..headings import TALLIES, Role, names_a_statistic, names_an_attribute, role_of, says_cumulative, tokens, unit_of
from ..tables.table import Column
from ..trackers import vocabulary
from .numbering import counts_rows, is_paced_by, values_or_none
from .scoring import Question, Score
from .survey import Survey

_FAILURES: Question[Survey] = Question()
evidence = _FAILURES.evidence
_BY_HEADING = {Role.COUNT: 18, Role.CUMULATIVE: 18, Role.TIME: 16, Role.GAP: 16, Role.CREATED: 12}
# In a table of more columns, numbers under an unknown heading may be anything.
_NARROW = 3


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
