"""Plots for the last step before a release: the open bugs, and the demonstration chart."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...assess.demonstration import Demonstration
from ...forecasting.backlog import Backlog
from . import style
from .subjects import require_kind

_POINTS = 400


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
    t = np.linspace(0, bugs.data.end, _POINTS)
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
