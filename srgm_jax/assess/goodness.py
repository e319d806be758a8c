"""Goodness of fit: error on a held-out tail, and a bootstrap test."""

import jax.numpy as jnp
import numpy as np

from ..arrays import Array, padded_size
from ..batching import map_rows
from ..estimate.fitted import curve_at, fitted_curve
from ..estimate.fitting import fit as fit_model
from ..estimate.fitting import fit_many
from ..estimate.result import Fit
from ..failures import Failures, padded, standard_size
from ..models import simulation
from ..models.declaration import Model

_SIMULATED_ENTRIES = 2_000_000


def holdout_error(fit: Fit, share: float) -> float:
    """Refit without the last `share` of the points; the root mean square error of their cumulative count.

    The forecast starts from the count at the cut. A refit with no finite maximum forecasts by its limit.
    """
    data = fit.data
    kept = len(data.times) - max(round(share * len(data.times)), 1)
    if kept < 2 or data.counts[:kept].sum() < 2 or data.times[kept - 1] == 0:
        return np.nan
    earlier = Failures(data.times[:kept], data.counts[:kept], data.times[kept - 1], data.grouped)
    refit = fit_model(fit.model, earlier, fit.method)
    if refit.status == "failed":
        return np.nan
    with np.errstate(over="ignore", invalid="ignore"):
        means = fitted_curve(fit.model, refit._packed, data.times[kept - 1 :]).mean
        return float(np.sqrt(np.mean((means[1:] - means[0] - np.cumsum(data.counts[kept:])) ** 2)))


def bootstrap_p_value(fit: Fit, replicates: int, seed: int) -> float:
    """The share of refitted simulations whose Kolmogorov-Smirnov distance is at least that of the data.

    The simulations have as many failures as the data, so the test is of the curve's shape. One with
    no finite maximum is measured against its limit, and one that fails counts as worse than the data.
    """
    data, random = fit.data, simulation.generator(seed)
    width = padded_size(len(data.times), least=256)

    def distances(stack: Failures, packed: Array) -> Array:
        rows = (padded(stack, width), packed)
        return map_rows(_distance, (fit.model,), rows, (), max(2**14 // width, 1))

    padded_data = standard_size(data)
    single = Failures(padded_data.times[None], padded_data.counts[None], np.array([data.end]), data.grouped)
    observed = distances(single, np.asarray(fit._packed)[None])[0]
    as_bad, step = 0, max(_SIMULATED_ENTRIES // width, 1)
    for start in range(0, replicates, step):
        stack = _like_the_data(fit, min(step, replicates - start), random)
        as_bad += int(np.sum(~(distances(stack, fit_many(fit.model, stack)._packed) < observed - 1e-9)))
    return (1 + as_bad) / (1 + replicates)


def _like_the_data(fit: Fit, size: int, random: np.random.Generator) -> Failures:
    data = fit.data
    if data.grouped:
        means = simulation.interval_means(fit.process, data.times)
        return simulation.stacked_counts(random.multinomial(data.n, means / means.sum(), size), data.times)
    ends_on_failure = int(data.times[-1] == data.end)
    stack = simulation.place_failures(fit.process, data.end, np.full(size, data.n - ends_on_failure), random)
    times = padded(stack, data.n).times
    return Failures(times, np.ones_like(times), stack.end)


def _distance(model: Model, row: tuple[Failures, Array]) -> Array:
    data, packed = row
    fitted, seen = curve_at(model, packed, data.times).mean, jnp.cumsum(data.counts)
    gaps = jnp.abs(seen - fitted)
    return jnp.max(gaps if data.grouped else jnp.maximum(gaps, jnp.abs(seen - data.counts - fitted))) / data.n
