"""Plots for a team: the forecast and its track record, the open bugs, and the demonstration chart."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...assess.demonstration import Demonstration
from ...errors import DataError
from ...failures import Failures, require_single
from ...forecasting.backlog import Backlog
from ...forecasting.predictive import Forecast
from ...runtime.arrays import positive
from . import style
from .subjects import require_kind

_POINTS = 33
_BANDS = ((0.95, 0.15), (0.8, 0.2), (0.5, 0.25))
_LINE_POINTS = 400


def forecast(
    data: Failures, fc: Forecast, *, until: float | None = None, ax: Axes | None = None, unit: str | None = None
) -> Axes:
    """Failures so far, and a fan of those to come: the median with its 50%, 80% and 95% ranges.

    data: the failures to draw. They may run past those of the forecast, to show what really happened.
    fc: the result of `sg.forecast`.
    until: the last time drawn; by default the end of `data`, or half as far again as the forecast's own.
    ax, unit: the axes to draw on, and the name of the unit of time.

    >>> data = sg.datasets.load("prasad2011")
    >>> sg.plots.forecast(data, sg.forecast(data.until(400))).get_ylabel()
    'Cumulative failures'
    """
    if not isinstance(data, Failures) or not isinstance(fc, Forecast):
        raise DataError("this plot takes the failures and then their forecast, as in (data, sg.forecast(data))")
    require_single(fc.data)
    end, seen = fc.data.end, fc.data.n
    until = float(positive(until, "until")) if until is not None else data.end if data.end > end else 1.5 * end
    if until <= end:
        raise DataError(f"until must be after the end of observation ({end:g}), where the forecast starts")
    ax, horizons = style.axes(ax), np.linspace(0, until - end, _POINTS)
    style.observed(ax, data)
    ax.plot(end + horizons, seen + fc.quantiles(horizons, 0.5), color=style.MAIN, label="median forecast")
    for level, alpha in _BANDS:
        low, high = fc.interval(horizons, level)
        label = "50%, 80% and 95% ranges" if level == _BANDS[-1][0] else None
        ax.fill_between(end + horizons, seen + low, seen + high, color=style.MAIN, alpha=alpha, lw=0, label=label)
    style.mark_end(ax, fc.data)
    if until > end + fc.validated_horizon:
        untried = (end + fc.validated_horizon, until)
        ax.axvspan(*untried, facecolor="none", edgecolor=style.GUIDE, hatch="/", lw=0, label="beyond what was checked")
    ax.set(xlim=(0, until), ylim=(0, None))
    return style.finish(ax, style.time_label(data, unit), "Cumulative failures")


def track_record(fc: Forecast, *, ax: Axes | None = None, unit: str | None = None) -> Axes:
    """What the forecast would have said of each tenth of its own record, against what came.

    fc: the result of `sg.forecast`.
    ax, unit: the axes to draw on, and the name of the unit of time.

    >>> sg.plots.track_record(sg.forecast(sg.datasets.load("prasad2011"))).get_ylabel()
    'Failures in the span'
    """
    require_kind(fc, Forecast, "sg.forecast")
    track = fc.track_record
    if not len(track.came):
        raise DataError("the record is too short to have a track record; keep testing")
    ax, middles, widths = style.axes(ax), (track.starts + track.ends) / 2, 0.9 * (track.ends - track.starts)
    ax.hlines(track.median, middles - widths / 2, middles + widths / 2, color=style.MAIN, label="median forecast")
    ax.bar(middles, track.high - track.low, widths, track.low, color=style.MAIN, alpha=0.2, label="_nolegend_")
    ax.fill_between([], [], [], color=style.MAIN, alpha=0.2, linewidth=0, label="95% range")
    held = (track.came >= track.low) & (track.came <= track.high)
    marks = ((held, "o", style.INK, "what came"), (~held, "X", style.ALERT, "came outside the range"))
    for shown, marker, colour, label in marks:
        if shown.any():
            ax.plot(middles[shown], track.came[shown], marker, color=colour, label=label, clip_on=False)
    ax.set_ylim(0, 1.4 * max(track.high.max(), track.came.max(), 1))
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    return style.finish(ax, style.time_label(fc.data, unit), "Failures in the span")


def backlog(bugs: Backlog, *, ax: Axes | None = None, unit: str | None = None) -> Axes:
    """The bugs found, fixed and open over time.

    bugs: the result of `sg.backlog`.
    ax, unit: the axes to draw on, and the name of the unit of time.

    >>> import io
    >>> data = sg.read(io.StringIO("Created,Resolved\\n2024-03-01,2024-03-04\\n2024-03-09,"))
    >>> sg.plots.backlog(sg.backlog(data)).get_ylabel()
    'Bugs'
    """
    require_kind(bugs, Backlog, "sg.backlog")
    t = np.linspace(0, bugs.data.end, _LINE_POINTS)
    (found, fixed, left), ax = bugs.at(t), style.axes(ax)
    ax.plot(t, found, color=style.INK, label="found")
    ax.plot(t, fixed, color=style.MAIN, linestyle="--", label="fixed")
    ax.fill_between(t, left, color=style.ALERT, alpha=0.35, linewidth=0, label="open")
    ax.set(xlim=(0, t[-1]), ylim=(0, None))
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    return style.finish(ax, style.time_label(bugs.data, unit), "Bugs")


def demonstration(test: Demonstration, *, ax: Axes | None = None, unit: str | None = None) -> Axes:
    """Musa's chart: the failures so far, between the regions that reject and accept.

    test: the result of `sg.demonstrate`.
    ax, unit: the axes to draw on, and the name of the unit of time.

    >>> sg.plots.demonstration(sg.demonstrate(150, mtbf=100)).get_ylabel()
    'Failures so far'
    """
    require_kind(test, Demonstration, "sg.demonstrate")
    ax, data = style.axes(ax), test.data
    failures = np.array([0, max(1.2 * data.n, 8)])
    last = 1.1 * max(data.end, test.time, test.accept_after(3))
    reject, accept = test.reject_before(failures), test.accept_after(failures)
    ax.fill_betweenx(failures, reject.min(), reject, color=style.ALERT, alpha=0.25, hatch="\\", lw=0, label="reject")
    ax.fill_betweenx(failures, reject, accept, color=style.GUIDE, alpha=0.08, lw=0, label="continue")
    ax.fill_betweenx(failures, accept, max(last, accept.max()), color=style.MAIN, alpha=0.25, lw=0, label="accept")
    style.observed(ax, data)
    if test.decision != "continue":
        seen = data.counts[data.times <= test.time].sum()
        ax.plot(test.time, seen, "o", color=style.INK, label="decided", clip_on=False)
    ax.set(xlim=(0, last), ylim=(-0.01 * failures[1], failures[1]))
    ax.yaxis.set_major_locator(MaxNLocator(8, integer=True))
    return style.finish(ax, style.time_label(data, unit), "Failures so far")
