"""Plots. Each takes Matplotlib axes as `ax`, or makes its own, and returns them.

`models` is a Process, Fit or Posterior, a list or labelled dict of them, or a Ranking (its best three).
`unit` names the unit of time where the data do not.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..arrays import Array
from ..assess.backtest import Backtest, critical_distance
from ..assess.ranking import Ranking
from ..assess.trend import CRITICAL, laplace
from ..bayes.posterior import Posterior
from ..display import number
from ..errors import DataError
from ..estimate.fitting import fit_or_fail
from ..estimate.quantities import Quantity, evaluate_scalar
from ..failures import Failures
from ..models.process import Process
from ..release.cost import Cost
from ..release.plan import ReleasePlan, optimal_release
from . import style, subjects

__all__ = ["cost", "cumulative", "intensity", "posterior", "reliability", "residuals", "trend", "u_plot", "y_plot"]

_POINTS, _MOST_MARKS, _MOST_BACKTESTED = 256, 2000, 4


def trend(data: Failures, *, ax: Axes | None = None, unit: str | None = None) -> Axes:
    """The running Laplace factor against the band that a constant rate would stay in."""
    ax, test = style.axes(ax), laplace(data)
    shown = _thinned(len(test.running))
    ax.axhspan(-CRITICAL, CRITICAL, color=style.GUIDE, alpha=0.15, linewidth=0, label="no trend (95%)")
    ax.plot(test.times[shown], test.running[shown], color=style.MAIN, marker="." if len(shown) < 80 else "")
    ax.set_xlim(left=0)
    ax.set_ylim(min(ax.get_ylim()[0], -3), max(ax.get_ylim()[1], 3))
    return style.finish(ax, _time(data, unit), "Laplace factor (below the band: growth)")


def cumulative(
    data: Failures,
    models: Any = None,
    *,
    until: float | None = None,
    band: bool = True,
    ax: Axes | None = None,
    unit: str | None = None,
) -> Axes:
    """Failures so far with each model's mean, and a 95% band for the first."""
    ax, shown = style.axes(ax), _thinned(len(data.times))
    times, seen = np.r_[0, data.times[shown], data.end], np.r_[0, np.cumsum(data.counts)[shown], data.n]
    steps = "default" if data.grouped else "steps-post"
    marker = "." if data.grouped and len(times) < 80 else ""
    ax.plot(times, seen, color=style.INK, drawstyle=steps, marker=marker, linewidth=1.2, label="observed", zorder=3)
    drawn = subjects.labelled(models)
    _curves(ax, drawn, Process.mean, np.linspace(0, until or 1.3 * data.end, _POINTS), band)
    _mark_end(ax, data, bool(drawn))
    ax.set_ylim(0, min(ax.get_ylim()[1], 4 * data.n))
    return style.finish(ax, _time(data, unit), "Cumulative failures")


def intensity(
    models: Any,
    data: Failures | None = None,
    *,
    until: float | None = None,
    ax: Axes | None = None,
    unit: str | None = None,
) -> Axes:
    """Each model's failure rate, over the observed rate."""
    ax, drawn = style.axes(ax), subjects.labelled(models)
    data = subjects.data_of(drawn, data)
    until = until or 1.3 * _required(data, "until").end
    if data is not None:
        rates, edges = _observed_rates(data)
        ax.stairs(rates, edges, fill=True, color=style.GUIDE, alpha=0.25, label="observed")
        _mark_end(ax, data, True)
    _curves(ax, drawn, Process.intensity, np.linspace(0, until, _POINTS + 1)[1:])
    ax.set_ylim(0, min(ax.get_ylim()[1], 2 * rates.max()) if data is not None else None)
    return style.finish(ax, _time(data, unit), f"Failure rate ({style.per(style.unit_of(data, unit))})")


def residuals(
    models: Any, data: Failures | None = None, *, squared: bool = False, ax: Axes | None = None, unit: str | None = None
) -> Axes:
    """Observed minus fitted cumulative failures; `squared` gives each point's share of the papers' MSE."""
    ax, drawn = style.axes(ax), subjects.labelled(models)
    data = _required(subjects.data_of(drawn, data), "data")
    shown = _thinned(len(data.times))
    for (label, subject), line in zip(drawn.items(), style.lines(), strict=False):
        errors = np.cumsum(data.counts)[shown] - subjects.curve(subject, Process.mean, data.times[shown])
        spare = max(len(data.times) - len(subject.model.parameter_names), 1)
        ax.plot(*((shown + 1, errors**2 / spare) if squared else (data.times[shown], errors)), label=label, **line)
    ax.axhline(0, color=style.GUIDE, linewidth=0.8)
    if squared:
        return style.finish(ax, "Interval number" if data.grouped else "Failure number", "Share of MSE (failures²)")
    return style.finish(ax, _time(data, unit), "Observed − fitted (failures)")


def reliability(
    models: Any, mission: float, after: float | None = None, *, ax: Axes | None = None, unit: str | None = None
) -> Axes:
    """The chance of no failure in missions up to `mission` long, from `after` or the end of observation."""
    ax, drawn = style.axes(ax), subjects.labelled(models)
    data = subjects.data_of(drawn)
    start = _required(data, "after").end if after is None else after
    _curves(ax, drawn, lambda process, t: process.reliability(t, start), np.linspace(0, mission, _POINTS))
    ax.set_ylim(0, 1.02)
    return style.finish(ax, f"Mission length ({style.unit_of(data, unit)})", "Probability of no failure")


def cost(
    models: Any,
    costs: Cost | Sequence[Cost] | Mapping[str, Cost] | None = None,
    *,
    until: float | None = None,
    ax: Axes | None = None,
    unit: str | None = None,
) -> Axes:
    """Cost curves with each optimum marked, for every model under every supposition in `costs`.

    A Ranking gives its weighted average. A ReleasePlan brings its own costs and floor.
    """
    ax, plans = style.axes(ax), _plans(models, costs)
    data = subjects.data_of({label: plan._evidence for label, plan in plans.items()})
    marks = [plan.time for plan in plans.values()] + ([data.end] if data is not None else [])
    t = np.linspace(0, until or 2 * np.nanmax(marks) or 1.0, _POINTS)
    for (label, plan), line in zip(plans.items(), style.lines(), strict=False):
        ax.plot(t, plan.expected_cost(t), label=f"{label}: least at {number(plan.time)}", **line)
        ax.plot(plan.time, plan.cost, "o", color=line["color"], markeredgecolor="white", markersize=8, clip_on=False)
    ax.set_xlim(0, t[-1])
    if data is not None:
        _mark_end(ax, data, True)
    return style.finish(ax, f"Release time ({style.unit_of(data, unit)})", "Expected cost (cost units)")


def u_plot(backtest: Backtest, models: Sequence[str] | None = None, *, ax: Axes | None = None) -> Axes:
    """Above the diagonal, predictions were optimistic. By default the four that predicted best."""
    return _against_uniform(style.axes(ax), backtest, backtest.u, models, "u (predicted chance of failing so soon)")


def y_plot(backtest: Backtest, models: Sequence[str] | None = None, *, ax: Axes | None = None) -> Axes:
    """Away from the diagonal, the bias of the predictions drifted."""
    return _against_uniform(style.axes(ax), backtest, backtest.y, models, "y (running share of −log(1 − u))")


def posterior(
    post: Posterior, quantity: Quantity = "theta", *, label: str | None = None, ax: Axes | None = None
) -> Axes:
    """The posterior of a quantity, with its 95% interval and the MLE. A long tail gets a log axis."""
    ax, draws = style.axes(ax), evaluate_scalar(quantity, post.process).ravel()
    if not (finite := np.isfinite(draws)).any():
        raise DataError("the quantity is not finite in any draw, so there is nothing to plot")
    first, middle, last = np.quantile(draws[finite], [0.002, 0.5, 0.998])
    logarithmic = first > 0 and last - middle > 5 * (middle - first)
    edges = (np.geomspace if logarithmic else np.linspace)(first, last if last > first else first + 1, 41)
    ax.stairs(
        np.histogram(draws, edges)[0] / len(draws), edges, fill=True, color=style.MAIN, alpha=0.55, label="posterior"
    )
    ax.axvspan(*post.interval(quantity), color=style.GUIDE, alpha=0.12, linewidth=0, label="95% interval", zorder=0)
    if (fit := fit_or_fail(post.model, post.data)).converged:
        estimate = float(evaluate_scalar(quantity, fit.process))
        ax.axvline(estimate, color=style.INK, linestyle="--", label=f"MLE {number(estimate)}")
    else:
        ax.plot([], [], " ", label="no finite MLE")
    if logarithmic:
        ax.set_xscale("log")
    return style.finish(ax, label or _quantity_label(post, quantity), "Share of draws")


def _curves(ax: Axes, drawn: Mapping[str, Any], function: subjects.Function, t: Array, band: bool = False) -> None:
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
    if not isinstance(costs, Mapping):
        costs = {"": costs} if isinstance(costs, Cost) else {f"supposition {i}": c for i, c in enumerate(costs, 1)}
    drawn: Mapping[str, Any] = (
        {"weighted average": models} if isinstance(models, Ranking) else subjects.labelled(models)
    )
    return {
        ", ".join(filter(None, (label if len(drawn) > 1 or not name else "", name))): optimal_release(subject, one)
        for label, subject in drawn.items()
        for name, one in costs.items()
    }


def _against_uniform(
    ax: Axes, backtest: Backtest, values: Mapping[str, Array], names: Sequence[str] | None, x: str
) -> Axes:
    diagonal, reach = np.array([0.0, 1.0]), min(critical_distance(len(backtest.steps)), 1)
    ax.fill_between(
        diagonal, diagonal - reach, diagonal + reach, color=style.GUIDE, alpha=0.15, linewidth=0, label="chance (95%)"
    )
    ax.plot(diagonal, diagonal, color=style.GUIDE, linewidth=0.8)
    for name, line in zip(names or list(backtest.log_likelihood)[:_MOST_BACKTESTED], style.lines(), strict=False):
        if name not in values:
            raise DataError(f"{name} was not backtested; choose among {', '.join(values)}")
        shares = np.linspace(0, 1, len(values[name]) + 1)
        ax.step(np.r_[0, np.sort(values[name]), 1], np.r_[shares, 1], where="post", label=name, **line)
    ax.set(xlim=(0, 1), ylim=(0, 1))
    return style.finish(ax, x, "Share of predictions")


def _observed_rates(data: Failures) -> tuple[Array, Array]:
    """Rates over at most 30 stretches, each made of whole intervals where the data are counts."""
    if data.grouped:
        edges = np.r_[0, data.times[:: -int(np.ceil(len(data.times) / 30))][::-1]]
    else:
        edges = np.linspace(0, data.end, int(np.clip(np.sqrt(data.n) * 1.5, 3, 30)) + 1)
    seen = np.r_[0, np.cumsum(data.counts)][np.searchsorted(data.times, edges[1:], "right")]
    return np.diff(seen, prepend=0) / np.diff(edges), edges


def _quantity_label(post: Posterior, quantity: Quantity) -> str:
    if not isinstance(quantity, str):
        return "Quantity"
    if quantity == "theta":
        return "theta (faults)" if post.model.finite else "theta"
    power, unit = post.model.parameters[quantity].time_power, style.unit_of(post.data, None)
    units: dict[float, str] = {0: "", 1: f" ({unit})", -1: f" ({style.per(unit)})"}
    return quantity + units.get(power or 0, f" ({unit} to the power {power})")


def _mark_end(ax: Axes, data: Failures, wanted: bool) -> None:
    if wanted:
        ax.axvline(data.end, color=style.GUIDE, linewidth=0.9, linestyle=":", label="end of observation")


def _required(data: Failures | None, argument: str) -> Failures:
    if data is None:
        raise DataError(f"a Process carries no data, so this plot needs {argument}=")
    return data


def _thinned(size: int) -> Array:
    return np.linspace(0, size - 1, min(size, _MOST_MARKS)).round().astype(int)


def _time(data: Failures | None, unit: str | None) -> str:
    return f"Test time ({style.unit_of(data, unit)})"
