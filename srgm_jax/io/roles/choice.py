"""Giving each column its role: take the clear winner among those that may hold the failures, or refuse."""

from ...text.messages import option
from ..headings import TALLIES, Role, is_plain_date, names_a_start
from ..options import Options
from ..tables.table import Column, Table
from . import refusals
from .contents import with_contents
from .kinds import as_counts, as_times_or_gaps
from .main_column import candidates
from .scoring import CLEAR, Score
from .survey import Survey
from .told import as_told, with_told_clock

# Two columns in these roles tell one story, and are checked against each other.
_COMPANIONS = ({Role.COUNT, Role.CUMULATIVE}, {Role.TIME, Role.GAP})


def settle(table: Table, options: Options) -> Table:
    """The table with a role on each column that will be read, and the reasons for it."""
    table = with_contents(table)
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


def _clear_winner(scores: list[Score], survey: Survey) -> Score:
    if not scores:
        is_a_list = (survey.lists_issues or (survey.tracks_bugs and not survey.dated)) and not survey.clocks
        raise refusals.no_creation_dates(survey.table) if is_a_list else refusals.no_failures(survey.table)
    best = scores[0]
    close = [score for score in scores if best.points - score.points < CLEAR]
    if len(rivals := [score for score in close if {score.role, best.role} not in _COMPANIONS]) > 1:
        raise refusals.close_call(rivals, survey.table)
    return best


def _own_up_to_guess(column: Column, survey: Survey) -> None:
    """No heading named the dates of creation."""
    if is_plain_date(column.heading) and len(survey.bug_dates) == 1:
        return
    if None in column.cells and survey.lists_issues:
        raise refusals.no_creation_dates(survey.table, incomplete=column)
    why = "is the earliest date in every row" if len(survey.bug_dates) > 1 else "holds the only likely dates"
    taken = f"{column.capitalised} {why}, and was taken as when each bug was reported; if not, pass "
    # Beside the dates of updates and fixes, the one that is left is hardly in doubt.
    sure = len(survey.dated) > 1 and not names_a_start(column.heading)
    (survey.options.note if sure else survey.options.warn)(taken, option("column", "NAME"), ".")


def _with_unnamed(best: Score, survey: Survey) -> Table:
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
