"""The report: one HTML file that needs nothing else to open, with the pictures that `sg.plots` draws."""

import base64
import hashlib
import io
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ... import __version__
from ...analysis.groups import GroupStudy
from ...analysis.whole import Analysis
from ...estimate.quantities import Broadcasting
from ...release.costs.papers import Cost
from ...source import clock_of
from ...text.clock import Clock
from ...text.findings import about_meetings, captions
from ...text.findings.about_backlog import open_bugs
from .. import plots
from ..sentences import on_curves, on_groups, on_meeting, sections
from ..sentences.on_reading import dated_description, reading_notes
from . import meeting
from .charts import has_dates, sketch, time_ticks
from .dashboard import dashboard, escapes_table, mood_of

_FOLDER = Path(__file__).parent
# The labels of the axes that are on the record's clock, and what they become where it has a calendar.
_DATED_AXES = {"Test time": "Date", "Release time": "Release date"}
_MOST_DATES = 4


def render(analysis: Analysis, groups: GroupStudy | None, heading: str) -> str:
    loader = jinja2.FileSystemLoader(_FOLDER)
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    source, script = analysis.data.source, (_FOLDER / "page.js").read_text(encoding="utf-8")
    leading = sections.leading(analysis)
    return environment.get_template("page.html").render(
        heading=heading,
        description=dated_description(analysis.data),
        unit=(source and source.unit) or "time units",
        per_unit=analysis.clock.per(),
        mood=mood_of(analysis, analysis.odds),
        leading=leading,
        dashboard=dashboard(analysis, leading[0].headline),
        escapes=escapes_table(analysis),
        movement=meeting.movement(analysis),
        risks=meeting.risks(analysis),
        comparison=meeting.comparison(analysis),
        said_above=[*on_meeting.in_brief(analysis), *on_meeting.how_it_did(analysis)] if analysis.has_odds else [],
        what_if=about_meetings.WHAT_IF,
        is_release=analysis.forecast.use is not None,
        groups=groups and _groups(groups, analysis),
        following=sections.following(analysis),
        forecast_pictures=list(forecast_pictures(analysis)),
        curve_pictures=list(curve_pictures(analysis)),
        trust_curves=analysis.trust_curves,
        tables=on_curves.tables(analysis),
        terms=analysis.terms,
        declared_cost=None if isinstance(analysis.terms.cost, Cost) else analysis.terms.cost,
        on_effort=analysis.data.effort is not None,
        with_bugs=analysis.shipping.backlog is not None,
        reading=reading_notes(analysis.data),
        version=__version__,
        script=script,
        script_hash=_hash_of(script),
    )


def _hash_of(script: str) -> str:
    """By this, the page's policy lets its own script run, and no other."""
    digest = hashlib.sha256(script.encode()).digest()
    return base64.b64encode(digest).decode()


def _groups(study: GroupStudy, analysis: Analysis) -> dict[str, Any]:
    cards = [
        {"name": group.name, "found": group.data.n, "expected": on_groups.amount(group.expected)}
        | {"verdict": on_groups.verdict(group), "sketch": sketch(group)}
        | {"open": group.open_bugs and open_bugs(group.open_bugs)}
        for group in study.by_risk
        if not group.too_small
    ]
    section, table = on_groups.section(study, analysis.clock), on_groups.table(study, analysis.clock)
    return {"section": section, "table": table, "cards": cards, "ahead": analysis.clock.length(study.horizon)}


class Picture(NamedTuple):
    caption: str
    svg_base64: str


def forecast_pictures(analysis: Analysis) -> Iterator[Picture]:
    forecast, plan = analysis.forecast, analysis.plan
    decision, picture = analysis.decision, partial(_picture, analysis.clock)
    if analysis.shipping.backlog:
        yield picture(captions.KNOWN_BUGS, plots.backlog, analysis.backlog)
    if len(forecast.track_record.came):
        yield picture(captions.TRACK_RECORD, plots.track_record, forecast)
    if plan and plan.decision != "unreachable":
        yield picture(captions.cost_by_forecast(too_unsure=decision.action == "not_before"), plots.cost, plan)
    active = forecast.active
    caption = captions.trend(analysis.clock.day(active.start) if active.strays else None)
    yield _picture(clock_of(active.record.source), caption, plots.trend, active.record)


def curve_pictures(analysis: Analysis) -> Iterator[Picture]:
    data, curves, picture = analysis.data, analysis.curves, partial(_picture, analysis.clock)
    # Without growth, a curve that bends over would suggest what the data do not.
    fits = curves.ranking.ranked[:3] if curves.growth.shown else []
    if fits:
        yield picture(captions.CUMULATIVE, plots.cumulative, data, fits)
    if curves.plan and curves.plan.decision != "unreachable":
        yield picture(captions.COST_BY_CURVES, plots.cost, curves.plan)
    yield picture(captions.intensity(bool(fits)), plots.intensity, fits, data, until=None if fits else data.end)
    if fits:
        longest_mission = 3 * min(curves.estimates["mtbf"].value, 10 * data.end)
        yield picture(captions.RELIABILITY, plots.reliability, fits, longest_mission)
        yield picture(captions.RESIDUALS, plots.residuals, fits)
    if curves.backtest:
        yield picture(captions.U_PLOT, plots.u_plot, curves.backtest)
    if curves.bayesian and fits and (posterior := curves.bayesian.check.posterior).model.finite:
        left = Broadcasting(lambda process: process.remaining(data.end))
        yield picture(captions.POSTERIOR, plots.posterior, posterior, left, label="Remaining faults")


def _picture(clock: Clock, caption: str, draw: Callable[..., Any], *arguments: Any, **options: Any) -> Picture:
    # The page looks the same whatever the user's Matplotlib settings, some of which, such as usetex, would break it.
    with matplotlib.style.context(["default", {"svg.hashsalt": "srgm"}]), warnings.catch_warnings():
        figure, image = Figure(figsize=(5, 3.4), layout="constrained"), io.BytesIO()
        _with_dates(draw(*arguments, ax=figure.subplots(), **options), clock)
        warnings.filterwarnings("ignore", "Glyph .* missing")  # A unit's name may be in any script.
        figure.savefig(image, format="svg", metadata={"Date": None})
    return Picture(caption, base64.b64encode(image.getvalue()).decode())


def _with_dates(ax: Axes, clock: Clock) -> None:
    low, high = ax.get_xlim()
    label = _DATED_AXES.get(ax.get_xlabel().partition(" (")[0])
    if label and has_dates(high, clock) and (ticks := time_ticks(max(low, 0), high, clock, _MOST_DATES)):
        ax.set_xticks(*zip(*ticks, strict=True))
        ax.set_xlabel(label)
