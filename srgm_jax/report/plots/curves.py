"""Plots of curves over time, against the failures."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...assess.ranking import Ranking
from ...errors import DataError
from ...failures import Failures, require_single
from ...forecasting.predictive import Forecast
from ...models.process import Process
from ...release.costs.declaration import DeclaredCost
from ...release.plan import ReleasePlan, optimal_release
from ...runtime.arrays import Value
from ...source import clock_of
from . import style, subjects

# With more, each observed rate rests on too few failures to show a trend.
_MOST_STRETCHES = 30

_POINTS = 256


def cumulative(
    data: Failures,
    models: Any = None,
    *,
    until: float | None = None,
    band: bool = True,
    ax: Axes | None = None,
    unit: str | None = None,
) -> Axes:
    """Failures so far with each model's mean, and a 95% band for the first.

    data: the failures.
    models: a Process, Fit or Posterior, a list or labelled dict of them, or a Ranking.
    until: the last time drawn; by default a little past the end of observation.
    band: False leaves the band out.
    ax, unit: the axes to draw on, and the name of the unit of time.

    >>> fit = sg.fit("goel_okumoto", sg.datasets.load("prasad2011"))
    >>> sg.plots.cumulative(fit.data, fit, band=False).get_ylabel()
    'Cumulative failures'
    """
    if not isinstance(data, Failures):
        raise DataError(
            f"this plot takes the failures first, not a {type(data).__name__}, as in cumulative(fit.data, fit)"
        )
    require_single(data, least=0)
    ax = style.axes(ax)
    style.observed(ax, data)
    drawn = subjects.labelled(models)
    _curves(ax, drawn, Process.mean, np.linspace(0, until or 1.3 * data.end, _POINTS), band)
    if drawn:
        style.mark_end(ax, data)
    ax.set_ylim(0, min(ax.get_ylim()[1], 4 * data.n))
    return style.finish(ax, style.time_label(data, unit), "Cumulative failures")


def intensity(
    models: Any,
    data: Failures | None = None,
    *,
    until: float | None = None,
    ax: Axes | None = None,
    unit: str | None = None,
) -> Axes:
    """Each model's failure rate, over the observed rate.

    models: a Process, Fit or Posterior, a list or labelled dict of them, or a Ranking.
    data: the failures; by default those of the fits.
    until: the last time drawn; by default a little past the end of observation.
    ax, unit: the axes to draw on, and the name of the unit of time.

    >>> fit = sg.fit("goel_okumoto", sg.datasets.load("prasad2011"))
    >>> sg.plots.intensity(fit).get_ylabel()
    'Failure rate (per hour)'
    """
    ax, drawn = style.axes(ax), subjects.labelled(models)
    data = subjects.data_of(drawn, data)
    until = until or 1.3 * _required(data, "until").end
    if data is not None:
        rates, edges = _observed_rates(data)
        ax.stairs(rates, edges, fill=True, color=style.GUIDE, alpha=0.25, label="observed")
        style.mark_end(ax, data)
    _curves(ax, drawn, Process.intensity, np.linspace(0, until, _POINTS + 1)[1:])
    ax.set_ylim(0, min(ax.get_ylim()[1], 2 * rates.max()) if data is not None else None)
    return style.finish(ax, style.time_label(data, unit), f"Failure rate ({style.per(style.unit_of(data, unit))})")


def residuals(
    models: Any, data: Failures | None = None, *, squared: bool = False, ax: Axes | None = None, unit: str | None = None
) -> Axes:
    """Observed minus fitted cumulative failures; `squared` gives each point's share of the papers' MSE.

    models: a Process, Fit or Posterior, a list or labelled dict of them, or a Ranking.
    data: the failures; by default those of the fits.
    ax, unit: the axes to draw on, and the name of the unit of time.

    >>> fit = sg.fit("goel_okumoto", sg.datasets.load("prasad2011"))
    >>> sg.plots.residuals(fit, squared=True).get_xlabel()
    'Failure number'
    """
    ax, drawn = style.axes(ax), subjects.labelled(models)
    data = _required(subjects.data_of(drawn, data), "data")
    shown = style.thinned(len(data.times))
    for (label, subject), line in zip(drawn.items(), style.lines(), strict=False):
        errors = np.cumsum(data.counts)[shown] - subjects.curve(subject, Process.mean, data.times[shown])
        spare = max(len(data.times) - len(subject.model.parameter_names), 1)
        ax.plot(*((shown + 1, errors**2 / spare) if squared else (data.times[shown], errors)), label=label, **line)
    ax.axhline(0, color=style.GUIDE, linewidth=0.8)
    if squared:
        return style.finish(ax, "Interval number" if data.grouped else "Failure number", "Share of MSE (failures²)")
    return style.finish(ax, style.time_label(data, unit), "Observed − fitted (failures)")


def reliability(
    models: Any, mission: float, after: float | None = None, *, ax: Axes | None = None, unit: str | None = None
) -> Axes:
    """The chance of no failure in missions up to `mission` long, from `after` or the end of observation.

    models: a Process, Fit or Posterior, a list or labelled dict of them, or a Ranking.
    ax, unit: the axes to draw on, and the name of the unit of time.

    >>> fit = sg.fit("goel_okumoto", sg.datasets.load("prasad2011"))
    >>> sg.plots.reliability(fit, mission=100).get_ylabel()
    'Probability of no failure'
    """
    ax, drawn = style.axes(ax), subjects.labelled(models)
    data = subjects.data_of(drawn)
    start = _required(data, "after").end if after is None else after
    _curves(ax, drawn, lambda process, t: process.reliability(t, start), np.linspace(0, mission, _POINTS))
    ax.set_ylim(0, 1.02)
    return style.finish(ax, f"Mission length ({style.unit_of(data, unit)})", "Probability of no failure")


def cost(
    models: Any,
    costs: DeclaredCost | Sequence[DeclaredCost] | Mapping[str, DeclaredCost] | None = None,
    *,
    until: float | None = None,
    ax: Axes | None = None,
    unit: str | None = None,
) -> Axes:
    """Cost curves with each optimum marked, for every model under every supposition in `costs`.

    A Ranking gives its weighted average. A ReleasePlan brings its own costs and floor.

    models: a Process, Fit or Posterior, a list or labelled dict of them, or a Ranking; a Forecast; a ReleasePlan.
    until: the last time drawn; by default twice the latest optimum.
    ax, unit: the axes to draw on, and the name of the unit of time.

    >>> fit = sg.fit("goel_okumoto", sg.datasets.load("prasad2011"))
    >>> sg.plots.cost(fit, sg.Cost(20, 0.05, 1.5, 10, 20_000)).get_xlabel()
    'Release time (hours)'
    """
    ax, plans = style.axes(ax), _plans(models, costs)
    data = subjects.data_of({label: plan.evidence.subject for label, plan in plans.items()})
    marks = [plan.time for plan in plans.values()] + ([data.end] if data is not None else [])
    t = np.linspace(0, until or 2 * np.nanmax(marks) or 1.0, _POINTS)
    for (label, plan), line in zip(plans.items(), style.lines(), strict=False):
        least = clock_of(None if data is None else data.source).brief(plan.time)
        ax.plot(t, plan.expected_cost(t), label=f"{label}: least at {least}", **line)
        ax.plot(plan.time, plan.cost, "o", color=line["color"], markeredgecolor="white", markersize=8, clip_on=False)
    ax.set_xlim(0, t[-1])
    if data is not None:
        style.mark_end(ax, data)
    return style.finish(ax, f"Release time ({style.unit_of(data, unit)})", "Expected cost (cost units)")


def _curves(ax: Axes, drawn: Mapping[str, Any], function: subjects.Function, t: Value, band: bool = False) -> None:
    for index, ((label, subject), line) in enumerate(zip(drawn.items(), style.lines(), strict=False)):
        ax.plot(t, subjects.curve(subject, function, t), label=label, **line)
        if band and not index and (limits := subjects.band(subject, function, t)):
            ax.fill_between(t, *limits, color=line["color"], alpha=0.15, linewidth=0, label="95% band for its mean")
    ax.set_xlim(0, t[-1])


def _plans(models: Any, costs: Any) -> dict[str, ReleasePlan]:
    if isinstance(models, ReleasePlan):
        return {"expected cost": models}
    if costs is None:
        raise DataError("give the costs to draw, or a ReleasePlan")
    if isinstance(costs, DeclaredCost):
        costs = {"": costs}
    elif not isinstance(costs, Mapping):
        costs = {f"supposition {number}": cost for number, cost in enumerate(costs, 1)}
    whole = {Ranking: "weighted average", Forecast: "forecast"}.get(type(models))
    drawn: Mapping[str, Any] = {whole: models} if whole else subjects.labelled(models)
    plans = {}
    for model_name, subject in drawn.items():
        for cost_name, cost in costs.items():
            # The lines of a single model differ only in their costs.
            names = [cost_name] if cost_name and len(drawn) == 1 else [model_name, cost_name]
            plans[", ".join(filter(None, names))] = optimal_release(subject, cost)
    return plans


def _observed_rates(data: Failures) -> tuple[Value, Value]:
    """Rates over a few stretches, each made of whole intervals where the data are counts, and the stretches' edges."""
    if data.grouped:
        # Counted back from the end, so that only the first stretch can be short.
        intervals_in_each = math.ceil(len(data.times) / _MOST_STRETCHES)
        edges = np.r_[0, data.times[::-intervals_in_each][::-1]]
    else:
        stretches = int(np.clip(1.5 * np.sqrt(data.n), 3, _MOST_STRETCHES))
        edges = np.linspace(0, data.end, stretches + 1)
    running_total = np.r_[0, np.cumsum(data.counts)]
    seen = running_total[np.searchsorted(data.times, edges[1:], "right")]
    return np.diff(seen, prepend=0) / np.diff(edges), edges


def _required(data: Failures | None, argument: str) -> Failures:
    if data is None:
        raise DataError(f"a Process carries no data, so this plot needs {argument}=")
    return data
