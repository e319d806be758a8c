"""Exact simulation: a Poisson number of failures, placed by inverting the curve."""

from typing import Any

import jax
import numpy as np

from ..errors import DataError
from ..failures import Failures
from ..runtime.batching import map_rows
from ..runtime.checks import generator, interval_ends, positive
from ..runtime.padding import pad_with_last, padded_size
from ..runtime.tracers import Array
from . import curves, measures
from .binding import inputs_between
from .declaration import Declaration
from .measures import Params

_MOST_SIMULATED = 200_000_000
_mean, _expected_failures = measures.compiled(measures.mean), measures.compiled(measures.expected_failures)


def simulate(model: Declaration, params: Params, end: Any, seed: Any, size: int) -> Failures:
    """A stack of `size` data sets, observed to `end` or counted in intervals that end there."""
    random = generator(seed)
    if np.ndim(end):
        ends = interval_ends(end)
        counts = random.poisson(interval_means(model, params, ends), (size, len(ends)))
        return stacked_counts(model, counts, ends)
    end = positive(end, "end")
    expected = float(_mean(model, params, end))
    if not expected * size <= _MOST_SIMULATED:
        raise DataError(
            f"that is about {expected * size:.3g} failures, past the limit of {_MOST_SIMULATED:,} in one "
            "call; shorten it, or simulate counts by giving a list of interval ends"
        )
    return place_failures(model, params, end, random.poisson(expected, size), random)


def interval_means(model: Declaration, params: Params, ends: Array) -> Array:
    edges = pad_with_last(np.append(0.0, ends), padded_size(len(ends), least=256) + 1)
    return np.asarray(_expected_failures(model, params, np.diff(edges), edges[:-1]))[: len(ends)]


def stacked_counts(model: Declaration, counts: Array, ends: Array) -> Failures:
    """With the effort or covariates that the model is bound to."""
    times, inputs = jax.tree.map(lambda row: np.broadcast_to(row, counts.shape), (ends, inputs_between(model, ends)))
    return Failures(times, counts.astype(float), times[:, -1], grouped=True, **inputs)


def place_failures(
    model: Declaration, params: Params, end: float, totals: Array, random: np.random.Generator
) -> Failures:
    """A stack whose rows hold `totals` failures, each drawn from G(t) / G(end)."""
    used = np.arange(max(totals.max(), 1)) < totals[:, None]
    times = np.full(used.shape, end)
    if count := int(totals.sum()):
        shares = 1 - random.random(count)
        times[used] = np.minimum(map_rows(_quantile, (model,), shares, (params, np.float64(end)), 4096), end)
    return Failures(np.sort(times), used.astype(float), np.full(len(totals), end))


def _quantile(model: Declaration, share: Array, params: Params, end: Array) -> Array:
    def growth(t: Array) -> Array:
        return curves.growth(model, t, measures.shape_of(model, params))

    target = share * growth(end)
    return curves.first_time(lambda t: (t >= end) | (growth(t) >= target), share)
