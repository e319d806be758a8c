"""How well a curve can fit a record: tests for bursts and for misfit, and the error on a held-out tail."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from scipy.special import chdtrc

from ..effort import on_effort_clock
from ..estimate.fitting import refit, refit_many
from ..estimate.result import Fit, curve_of
from ..failures import Failures, Stack, padded, part_of, standard_size
from ..models import simulation
from ..models.curve_model import FittedCurve
from ..models.declaration import Start
from ..models.measures import of_curve
from ..runtime.arrays import Array, Value, generator, padded_size
from ..runtime.batching import map_rows

# Stricter than the customary 5%, since these checks run unasked on every record.
SIGNIFICANT = 0.01
# Bursts may be long or short, so the record is cut in three ways.
_STRETCHES, _FINER = 12, (24, 48)
# Each stretch is in three comparisons, which leaves their sum about half as many degrees of freedom.
_OVERLAP = 70 / 36
# In a large record, the bend of a smooth curve is significant too. Bursts move the rate by far more.
_LEAST_BURST_VARIANCE = 0.2**2
# Pearson's statistic is near enough to chi-squared with five expected in each cell.
_FAILURES_PER_CELL, _MOST_CELLS, _CURVE_POINTS = 5, 20, 1000
_hazards = of_curve.compiled(of_curve.cumulative_hazard)
# So many simulated points are held at once, which bounds the memory.
_SIMULATED_ENTRIES = 2_000_000
# Counts often tie with the data, and a distance that is smaller by less than this is such a tie.
_ROUNDING = 1e-9


class Scatter(NamedTuple):
    """How the counts in equal stretches of the record differ from those beside them.

    dispersion: their variance over a Poisson variance.
    rate_variance: the squared relative swing of the rate that explains the excess.
    failures: how many failures the comparisons rest on.
    """

    dispersion: float
    rate_variance: float
    failures: float
    p_value: float

    @property
    def bursty(self) -> bool:
        return self.p_value < SIGNIFICANT and self.rate_variance > _LEAST_BURST_VARIANCE


def seen_by(data: Failures, shares: Array) -> Value:
    """The failures up to each share of the record's length. Those of an interval are spread evenly over it."""
    # Rounded, so that a failure on an edge falls on the same side of it in any unit.
    times, shares = np.round(np.asarray(data.times) / data.end, 12), np.round(shares, 12)
    running = np.append(0, np.cumsum(data.counts))
    if data.grouped:
        return np.interp(shares, np.append(0, times), running)
    return np.where(shares > 0, running[np.searchsorted(times, shares, "right")], 0)


def whole_edges(data: Failures, shares: Array) -> Array:
    """Distinct shares of the record's length; for counts, the interval ends nearest to these."""
    if data.grouped:
        ends = np.append(0, data.times) / data.end
        places = np.interp(shares, ends, np.arange(len(ends)))
        shares = ends[np.round(np.round(places, 6)).astype(int)]
    return np.unique(shares)


def stretches(data: Failures, many: int = _STRETCHES) -> tuple[Array, Array]:
    """The counts in about this `many` equal stretches, and their shares of the record's length."""
    edges = whole_edges(data, np.linspace(0, 1, many + 1))
    return np.diff(seen_by(data, edges)), np.diff(edges)


def burstiest(data: Failures) -> Scatter:
    """The scatter at the scale that shows bursts most clearly, with a p-value that allows for the choice."""
    data = on_effort_clock(data)
    # Times that are rounded to a few values would look like bursts at any finer scale.
    distinct = np.inf if data.grouped or 2 * len(np.unique(data.times)) >= data.n else len(np.unique(data.times))
    scales = [_STRETCHES, *(many for many in _FINER if distinct >= 3 * many)]
    # The first stretch is left out, because many smooth curves start with a spike.
    found = [local_scatter(data, many, skip=1) for many in scales]
    found = [scatter._replace(p_value=min(len(scales) * scatter.p_value, 1)) for scatter in found]
    # A smooth peak swings less in shorter stretches, and a burst does not.
    if found[-1].rate_variance <= _LEAST_BURST_VARIANCE:
        return found[-1]
    return min(found, key=lambda scatter: (not scatter.bursty, scatter.p_value))


def local_scatter(data: Failures, many: int = _STRETCHES, skip: int = 0) -> Scatter:
    """Given the failures in three stretches running, those in the middle one are binomial under a smooth rate."""
    counts, widths = (values[skip:] for values in stretches(data, many))
    totals, spans = (values[:-2] + values[1:-1] + values[2:] for values in (counts, widths))
    used = totals > 0
    if not used.any():
        return Scatter(1.0, 0.0, 0.0, 1.0)
    y = counts[1:-1][used]
    n = totals[used]
    p = (widths[1:-1] / spans)[used]
    # Each squared standardised residual has the mean 1, and any excess is put down to swings of the rate.
    squares = (y - n * p) ** 2 / (n * p * (1 - p))
    rate_variance = max(3 * np.sum(squares - 1) / n.sum(), 0)
    freedom = max(len(squares) / _OVERLAP, 1)
    statistic = squares.sum() / min(_OVERLAP, len(squares))
    return Scatter(float(squares.mean()), float(rate_variance), float(n.sum() / 3), float(chdtrc(freedom, statistic)))


def misfit_p_value(fit: Fit) -> float:
    """Pearson's test of a fit, in cells of about equal expected count; NaN where there are too few to test."""
    cells = min(fit.data.n // _FAILURES_PER_CELL, _MOST_CELLS)
    parameters = fit.estimated
    if cells <= parameters:
        return np.nan
    observed, expected = _cells_of_curve(fit, cells) if fit.model.poisson else _cells_of_hazard(fit, cells)
    # Counts may have fewer intervals than the cells that were asked for.
    freedom = len(observed) - parameters
    return float(chdtrc(freedom, np.sum((observed - expected) ** 2 / expected))) if freedom > 0 else np.nan


def _cells_of_curve(fit: Fit, cells: int) -> tuple[Array, Array]:
    """The failures seen and expected in spans of time over which the curve rises about equally."""
    data, curve = fit.data, curve_of(fit)
    shares = np.append(0, np.linspace(0, 1, _CURVE_POINTS)[1:] ** 2)
    means = np.append(0, curve.at(shares[1:] * data.end).risen)
    inner = np.interp(np.linspace(0, means[-1], cells + 1)[1:-1], means, shares)
    edges = whole_edges(data, np.concatenate([[0], inner, [1]]))
    expected = np.maximum(np.exp(curve.at(edges[1:] * data.end).log_expected), 1e-300)
    return np.diff(seen_by(data, edges)), expected


def _cells_of_hazard(fit: Fit, cells: int) -> tuple[Array, Array]:
    """The same for a model of gaps, whose failures are Poisson at rate 1 on the clock of its cumulative hazard."""
    # The last gap is the failure-free tail. Gaps of no length pad the rest, and add no hazard.
    lengths = np.diff(fit.data.times, prepend=0.0, append=fit.data.end)
    lengths = np.pad(lengths, (0, padded_size(len(lengths), least=_CURVE_POINTS) - len(lengths)))
    numbers = np.minimum(np.arange(1.0, len(lengths) + 1), fit.data.n + 1)
    hazards = _hazards(fit.model, fit.params, Start(numbers, 0.0, 0.0), lengths)
    clock = np.cumsum(np.asarray(hazards))
    observed, edges = np.histogram(clock[: fit.data.n], cells, range=(0, clock[-1]))
    return observed, np.diff(edges)


def kept_points(data: Failures, share: float) -> int:
    """How many are left without the last `share`."""
    return len(data.times) - max(round(share * len(data.times)), 1)


def refit_on_first(fit: Fit, kept: int) -> Fit | None:
    """The same fit to so many of the first points; None if those are too few, or it fails."""
    data = fit.data
    if kept < 2 or data.counts[:kept].sum() < 2 or data.times[kept - 1] == 0:
        return None
    earlier = refit(fit.request, part_of(data, slice(kept), data.times[kept - 1]))
    return None if earlier.status == "failed" else earlier


def holdout_error(fit: Fit, share: float) -> float:
    """Refit without the last `share` of the points; the root mean square error of their cumulative count.

    The forecast starts from the count at the cut. A refit with no finite maximum forecasts by its limit.
    """
    data, kept = fit.data, kept_points(fit.data, share)
    if not (earlier := refit_on_first(fit, kept)):
        return np.nan
    with np.errstate(over="ignore", invalid="ignore"):
        means = curve_of(earlier, data).at(data.times[kept - 1 :]).mean
        errors = means[1:] - means[0] - np.cumsum(data.counts[kept:])
        return float(np.sqrt(np.mean(errors**2)))


def bootstrap_p_value(fit: Fit, replicates: int, seed: int) -> float:
    """The share of refitted simulations whose Kolmogorov-Smirnov distance is at least that of the data.

    The simulations have as many failures as the data, so the test is of the curve's shape. One with
    no finite maximum is measured against its limit, and one that fails counts as worse than the data.
    """
    if not fit.model.poisson:
        return np.nan  # It has no one curve to lie near; the u-plot of a backtest is its test.
    data, random = fit.data, generator(seed)
    width = padded_size(len(data.times), least=256)

    def distances(stack: Failures, curves: FittedCurve) -> Array:
        rows = (padded(stack, width), curves)
        return map_rows(_distance, (), rows, (), max(2**14 // width, 1))

    padded_data = standard_size(data)
    single = Stack(padded_data.times[None], padded_data.counts[None], np.array([data.end]), data.grouped)
    observed = distances(single, jax.tree.map(np.atleast_1d, curve_of(fit)))[0]
    as_bad, step = 0, max(_SIMULATED_ENTRIES // width, 1)
    for start in range(0, replicates, step):
        stack = like_the_data(fit, min(step, replicates - start), random)
        refits = refit_many(fit.request, stack)
        closer = distances(stack, curve_of(refits, data)) < observed - _ROUNDING
        as_bad += int(np.sum(~closer))
    return (1 + as_bad) / (1 + replicates)


def like_the_data(fit: Fit, size: int, random: np.random.Generator) -> Failures:
    """Simulations from a fit, or from its limit, with as many failures as its data."""
    data, process = fit.data, curve_of(fit).as_process()
    model, params = process.model, dict(process.params)
    if data.grouped:
        means = simulation.interval_means(model, params, data.times)
        return simulation.stacked_counts(model, random.multinomial(data.n, means / means.sum(), size), data.times)
    ends_on_failure = int(data.times[-1] == data.end)
    stack = simulation.place_failures(model, params, data.end, np.full(size, data.n - ends_on_failure), random)
    times = padded(stack, data.n).times
    return Failures(times, np.ones_like(times), stack.end)


def _distance(row: tuple[Failures, FittedCurve]) -> Array:
    data, curve = row
    fitted, seen = curve.traced_at(data.times).risen, jnp.cumsum(data.counts)
    misses = jnp.abs(seen - fitted)
    if not data.grouped:
        # The running total is a step, so it is also compared just before each failure.
        misses = jnp.maximum(misses, jnp.abs(seen - data.counts - fitted))
    return jnp.max(misses) / data.n
