"""What is said of the odds' movement, the bugs at risk and the earlier releases, in sentences and in tables."""

from collections.abc import Sequence
from typing import Any

from ...analysis.earlier import Checked
from ...analysis.whole import Analysis
from ...forecasting.list_prior import shipped
from ...forecasting.prior import checked_prior
from ...text.findings import about_meetings
from ...text.tables import Table
from ...text.words import odds, printable, with_range


def in_brief(analysis: Analysis) -> list[str]:
    return [*deferrals(analysis), *_move(analysis), *fewest(analysis)]


def deferrals(analysis: Analysis) -> list[str]:
    terms = analysis.ship_terms
    said = [about_meetings.deferred(terms.deferred, analysis.undeferred_chance)] if terms.deferred else []
    return [*said, about_meetings.closed_already(terms.closed)] if terms.closed else said


def _move(analysis: Analysis) -> list[str]:
    moved, chance = analysis.move, analysis.odds.chance
    return [about_meetings.moved(moved, chance, analysis.clock)] if moved and chance is not None else []


def fewest(analysis: Analysis) -> list[str]:
    if (found := analysis.fewest) is None:
        return []
    if not (count := len(analysis.at_risk)):
        return [about_meetings.NONE_AT_RISK]
    return [about_meetings.fewest(*found, analysis.ship_terms.confidence, count)]


def how_it_did(analysis: Analysis) -> list[str]:
    if (earlier := analysis.earlier) is None:
        return []
    said = about_meetings.how_it_did(earlier, analysis.clock)
    is_own_prior = checked_prior(analysis.forecast.prior).of_lists != shipped()
    return [f"{said} {about_meetings.LEARNED_FROM_THESE}" if is_own_prior else said]


def risks(analysis: Analysis, shown: slice, rest: str = "", title_width: int = 200) -> Table | None:
    """Of the bugs that are `shown`. `rest` says where those after them are, if that is to be said."""
    bugs = analysis.at_risk
    if not (some := bugs[shown]):
        return None
    rows = [
        (bug.key, printable(bug.title, title_width), bug.priority, bug.age, odds(bug.chance_closed)) for bug in some
    ]
    columns = ("key", "title", "priority", "days old", "closed in time")
    notes = [about_meetings.more_risks(len(bugs) - shown.stop, rest)] if rest and len(bugs) > shown.stop else []
    if analysis.forecast.use and not shown.start:
        notes.append(about_meetings.AT_THE_USUAL_PACE)
    title = about_meetings.title_of_risks(bool(analysis.ship_terms.limits), len(bugs))
    return _without_empty_columns(title, columns, rows, *notes)


def history(analysis: Analysis) -> Table | None:
    """The latest first."""
    weeks, goals = analysis.history, analysis.shipping.goals
    if len(weeks) < 2:
        return None
    apart = goals if len(goals) > 1 else []
    rows = [(analysis.clock.day(week.time), odds(week.chance), *(odds(week.goals[g]) for g in apart)) for week in weeks]
    notes = [about_meetings.WITH_TODAYS_PRIORITIES] if analysis.ship_terms.limits else []
    return Table("How the odds have moved", ("asked on", "chance", *apart), rows[::-1], notes)


def earlier(analysis: Analysis) -> Table | None:
    if (found := analysis.earlier) is None:
        return None

    def cell(count: Checked | None) -> str | None:
        missed = "" if count is None or count.held else ", missed"
        return count and f"{with_range(count)}: {count.came:,}{missed}"

    columns = ("release", "shipped", "chance", "limits met", "new bugs by then", "open then", "escapes")
    rows = []
    for own in found.releases:
        chance, counts = None if own.chance is None else odds(own.chance), (own.failures, own.open, own.escapes)
        rows.append((printable(own.release, 30), own.date, chance, own.met, *map(cell, counts)))
    return _without_empty_columns(about_meetings.title_of_earlier(found.lead, analysis.clock), columns, rows)


def _without_empty_columns(title: str, columns: Sequence[str], rows: Sequence[Sequence[Any]], *notes: str) -> Table:
    kept = [at for at in range(len(columns)) if any(row[at] not in (None, "") for row in rows)]
    return Table(title, [columns[at] for at in kept], [[row[at] for at in kept] for row in rows], notes)
