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
    decision, picture = analysis.by_forecast, partial(_picture, analysis.clock)
    if analysis.backlog and data.source and data.source.bugs and data.source.bugs.dated:
        yield picture("The known bugs. Any resolution counts as a fix.", plots.backlog, analysis.backlog)
    if len(forecast.track_record.came):
        caption = "The track record: each span as it would have been forecast at its start, and what came."
        yield picture(caption, plots.track_record, forecast)
    if plan and plan.decision != "unreachable":
        caption = "Expected total cost by release time, under the forecast. The dot is the best time allowed."
        if decision.action == "not_before":
            caption = "Expected total cost by release time, under the forecast. Its least is too unsure to plan on."
        yield picture(caption, plots.cost, plan)
    caption = "The trend test as it stood over time. Only below the band is growth more than chance."
    if forecast.active.strays:
        caption += f" It starts after the strays, at {analysis.clock.day(forecast.active.start)}."
    yield _picture(clock_of(forecast.active.record.source), caption, plots.trend, forecast.active.record)


def curve_pictures(analysis: Analysis) -> Iterator[Picture]:
    data, curves, picture = analysis.data, analysis.curves, partial(_picture, analysis.clock)
    # Without growth, a curve that bends over would suggest what the data do not.
    fits = curves.ranking.ranked[: 3 if curves.growth.shown else 0]
    if fits:
        yield picture("Failures so far, and the best-supported curves.", plots.cumulative, data, fits)
    if curves.plan and curves.plan.decision != "unreachable":
        caption = "Expected total cost by release time, averaged over the curves."
        yield picture(caption, plots.cost, curves.plan)
    caption = "How often failures came" + (", and the curves' rates." if fits else ".")
    yield picture(caption, plots.intensity, fits, data, until=None if fits else data.end)
    if fits:
        caption = "By the curves, the chance of running without a failure if released today."
        yield picture(caption, plots.reliability, fits, 3 * min(curves.estimates["mtbf"].value, 10 * data.end))
        yield picture("Where the curves miss. Long runs on one side mean a poor fit.", plots.residuals, fits)
    if curves.backtest:
        yield picture("Past predictions. A line above the band was too optimistic.", plots.u_plot, curves.backtest)
    if curves.bayesian and fits and (posterior := curves.bayesian.check.posterior).model.finite:
        left = Broadcasting(lambda process: process.remaining(data.end))
        caption = "The posterior of the faults left, against the maximum-likelihood estimate (MLE)."
        yield picture(caption, plots.posterior, posterior, left, label="Remaining faults")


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
