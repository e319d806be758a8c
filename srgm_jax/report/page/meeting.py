"""The parts of the page that hold only for the question asked: its movement, the bugs at risk, the earlier releases."""

from typing import NamedTuple

import numpy as np

from ...analysis.earlier import Earlier
from ...analysis.whole import Analysis
from ...text.findings import about_meetings, captions
from ...text.tables import Table
from ..sentences import on_meeting
from .charts import Chart, course_chart, history_chart

# So many bugs are on the first screen, and up to the second figure folded away under them.
_FIRST_RISKS, _MOST_RISKS = 5, 200


class Movement(NamedTuple):
    """`causes` has each one's points and words."""

    chart: Chart | None
    lead: str
    causes: list[tuple[str, str]]
    note: str
    table: Table | None


class Risks(NamedTuple):
    first: Table | None
    others: Table | None
    sentences: list[str]


class Comparison(NamedTuple):
    sentences: list[str]
    charts: list[Chart]
    table: Table | None


def movement(analysis: Analysis) -> Movement | None:
    weeks, move, clock = analysis.history, analysis.move, analysis.clock
    if not weeks:
        return None
    times, chances = np.array([week[:2] for week in weeks]).T
    chart = history_chart(times, chances, analysis.ship_terms.confidence, clock) if len(weeks) > 1 else None
    lead = f"{about_meetings.was(move, chances[-1], clock)}." if move else about_meetings.NO_LAST_WEEK
    causes = about_meetings.causes(move, chances[-1]) if move and about_meetings.has_moved(move, chances[-1]) else []
    note = about_meetings.WITH_TODAYS_PRIORITIES if chart and analysis.ship_terms.limits else ""
    return Movement(chart, lead, causes, note, on_meeting.history(analysis))


def risks(analysis: Analysis) -> Risks | None:
    if not (analysis.at_risk or (analysis.has_odds and analysis.ship_terms.limits)):
        return None
    first = on_meeting.risks(analysis, slice(_FIRST_RISKS))
    others = on_meeting.risks(analysis, slice(_FIRST_RISKS, _MOST_RISKS), "in the JSON")
    said = [*on_meeting.fewest(analysis), *on_meeting.deferrals(analysis)]
    return Risks(first, others, said if first or analysis.fewest else [about_meetings.NONE_AT_RISK, *said])


def comparison(analysis: Analysis) -> Comparison | None:
    if (earlier := analysis.earlier) is None:
        return None
    charts = [_courses(earlier, "found", "Bugs found", captions.FOUND_BEFORE_SHIPPING)]
    if earlier.course.open is not None:
        title = "Open bugs that the goals count" if analysis.ship_terms.limits else "Open bugs"
        charts.append(_courses(earlier, "open", title, captions.OPEN_BEFORE_SHIPPING))
    return Comparison(on_meeting.how_it_did(analysis), charts, on_meeting.earlier(analysis))


def _courses(earlier: Earlier, counts: str, title: str, caption: str) -> Chart:
    courses = [("this release", earlier.course), *((own.release, own.course) for own in earlier.releases)]
    lines = [(name, own.weeks, getattr(own, counts)) for name, own in courses if getattr(own, counts)]
    return course_chart(title, caption, lines)
