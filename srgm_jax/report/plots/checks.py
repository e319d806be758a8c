"""Plots that check the evidence: the trend, past predictions and the posterior."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from ...assess.backtest import Backtest, critical_distance
from ...assess.growth import CRITICAL, laplace
from ...bayes.draws import Draws
from ...errors import DataError
from ...estimate.fitting import fit_or_fail
from ...estimate.quantities import Quantity, evaluate_scalar
from ...failures import Failures
from ...runtime.arrays import Array
from ...text.words import number
from . import style
from .subjects import require_kind

_MOST_BACKTESTED = 4


def trend(data: Failures, *, ax: Axes | None = None, unit: str | None = None) -> Axes:
    """The running Laplace factor against the band that a constant rate would stay in.

    data: the failures.
    ax, unit: the axes to draw on, and the name of the unit of time.

    >>> sg.plots.trend(sg.datasets.load("prasad2011")).get_xlabel()
    'Test time (hours)'
    """
    ax, test = style.axes(ax), laplace(data)
    shown = style.thinned(len(test.running))
    ax.axhspan(-CRITICAL, CRITICAL, color=style.GUIDE, alpha=0.15, linewidth=0, label="no trend (95%)")
    ax.plot(test.times[shown], test.running[shown], color=style.MAIN, marker="." if len(shown) < 80 else "")
    ax.set_xlim(left=0)
    ax.set_ylim(min(ax.get_ylim()[0], -3), max(ax.get_ylim()[1], 3))
    return style.finish(ax, style.time_label(data, unit), "Laplace factor (below the band: growth)")


def u_plot(backtest: Backtest, models: Sequence[str] | None = None, *, ax: Axes | None = None) -> Axes:
    """Above the diagonal, predictions were optimistic. By default the four that predicted best.

    backtest: the result of `sg.backtest`.
    models: the names to draw.
    ax: the axes to draw on.

    >>> sg.plots.u_plot(sg.backtest(sg.datasets.load("prasad2011"), ["goel_okumoto"])).get_ylabel()
    'Share of predictions'
    """
    require_kind(backtest, Backtest, "sg.backtest")
    return _against_uniform(style.axes(ax), backtest, backtest.u, models, "u (predicted chance of failing so soon)")


def y_plot(backtest: Backtest, models: Sequence[str] | None = None, *, ax: Axes | None = None) -> Axes:
    """Away from the diagonal, the bias of the predictions drifted.

    backtest: the result of `sg.backtest`.
    models: the names to draw.
    ax: the axes to draw on.

    >>> sg.plots.y_plot(sg.backtest(sg.datasets.load("prasad2011"), ["goel_okumoto"])).get_ylabel()
    'Share of predictions'
    """
    require_kind(backtest, Backtest, "sg.backtest")
    return _against_uniform(style.axes(ax), backtest, backtest.y, models, "y (running share of −log(1 − u))")


def posterior(
    post: Draws, quantity: Quantity | None = None, *, label: str | None = None, ax: Axes | None = None
) -> Axes:
    """The posterior of a quantity, with its 95% interval and the MLE. A long tail gets a log axis.

    post: the result of `sg.posterior`, or your own `sg.Draws`.
    quantity: a parameter's name, or a function of a Process; by default the first parameter.
    label: what to call it on the axis.
    ax: the axes to draw on.

    >>> sg.plots.posterior(sg.posterior("goel_okumoto", sg.datasets.load("prasad2011"))).get_xlabel()
    'theta (faults)'
    """
    require_kind(post, Draws, "sg.posterior")
    quantity = post.model.parameter_names[0] if quantity is None else quantity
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
    fit = fit_or_fail(post.model, post.data)
    if quantity in fit.confounded:
        ax.plot([], [], " ", label="no single MLE")
    elif fit.determined:
        estimate = float(evaluate_scalar(quantity, fit.process))
        ax.axvline(estimate, color=style.INK, linestyle="--", label=f"MLE {number(estimate)}")
    else:
        ax.plot([], [], " ", label="no finite MLE")
    if logarithmic:
        ax.set_xscale("log")
    return style.finish(ax, label or _quantity_label(post, quantity), "Share of draws")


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


def _quantity_label(post: Draws, quantity: Quantity) -> str:
    if not isinstance(quantity, str):
        return "Quantity"
    model = post.model
    if quantity == model.space.factor:
        return "theta (faults)" if model.declares == "G(t)" and model.finite else quantity
    if model.needs_inputs or quantity in model.space.scalings:
        return quantity
    power, unit = model.parameters[quantity].time_power, style.unit_of(post.data, None)
    units: dict[float, str] = {0: "", 1: f" ({unit})", -1: f" ({style.per(unit)})"}
    return quantity + units.get(power or 0, f" ({unit} to the power {power})")
