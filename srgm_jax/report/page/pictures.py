"""The page's pictures of checks and curves, drawn by `sg.plots`."""

import base64
import io
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...analysis.whole import Analysis
from ...estimate.quantities import Broadcasting
from ...source import clock_of
from ...text.clock import Clock
from ...text.findings import captions
from .. import plots
from .ticks import has_dates, time_ticks

# The labels of the axes that are on the record's clock, and what they become where it has a calendar.
_DATED_AXES = {"Test time": "Date", "Release time": "Release date"}
_MOST_DATES = 4


class Picture(NamedTuple):
    caption: str
    svg_base64: str


def forecast_pictures(analysis: Analysis) -> Iterator[Picture]:
    data, forecast, plan = analysis.data, analysis.forecast, analysis.plan
    decision, picture = analysis.decision, partial(_picture, analysis.clock)
    if analysis.backlog and data.source and data.source.bugs and data.source.bugs.dated:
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
