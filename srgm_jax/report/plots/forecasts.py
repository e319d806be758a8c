"""Plots of a forecast: its fan, and its record on earlier cuts."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...errors import DataError
from ...failures import Failures, require_single
from ...forecasting.predictive import Forecast
from ...runtime.checks import positive
from . import style
from .subjects import require_kind

_POINTS = 33
_BANDS = ((0.95, 0.15), (0.8, 0.2), (0.5, 0.25))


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
