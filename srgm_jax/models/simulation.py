"""Exact simulation: a Poisson number of failures, placed by inverting the curve."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp
import numpy as np

from ..arrays import Array, pad_with_last, padded_size, positive
from ..batching import map_rows
from ..errors import DataError
from ..failures import Failures, interval_ends
from . import curves

if TYPE_CHECKING:
    from .process import Process

_MOST_SIMULATED = 200_000_000


def generator(seed: Any) -> np.random.Generator:
    """Random numbers from a whole number, a JAX key or a NumPy generator."""
    if isinstance(seed, jax.Array) and jnp.issubdtype(seed.dtype, jax.dtypes.prng_key):
        seed = jax.random.key_data(seed)
    try:
        return np.random.default_rng(np.asarray(seed).tolist() if isinstance(seed, jax.Array) else seed)
    except (TypeError, ValueError):
        raise DataError(f"the seed must be a whole number from 0 up, or a JAX key, not {seed!r}") from None


def simulate(process: Process, end: Any, seed: Any, size: int) -> Failures:
    """A stack of `size` data sets, observed to `end` or counted in intervals that end there."""
    random = generator(seed)
    if np.ndim(end):
        ends = interval_ends(end)
        counts = random.poisson(interval_means(process, ends), (size, len(ends)))
        return stacked_counts(counts, ends)
    end = positive(end, "end")
    expected = float(process.mean(end))
    if not expected * size <= _MOST_SIMULATED:
        raise DataError(
            f"that is about {expected * size:.3g} failures, past the limit of {_MOST_SIMULATED:,} in one "
            "call; shorten it, or simulate counts by giving a list of interval ends"
        )
    return place_failures(process, end, random.poisson(expected, size), random)


def interval_means(process: Process, ends: Array) -> Array:
    edges = pad_with_last(np.append(0.0, ends), padded_size(len(ends), least=256) + 1)
    return np.asarray(process.expected_failures(np.diff(edges), edges[:-1]))[: len(ends)]


def stacked_counts(counts: Array, ends: Array) -> Failures:
    times = np.broadcast_to(ends, counts.shape)
    return Failures(times, counts.astype(float), times[:, -1], grouped=True)


def place_failures(process: Process, end: float, totals: Array, random: np.random.Generator) -> Failures:
    """A stack whose rows hold `totals` failures, each drawn from G(t) / G(end)."""
    used = np.arange(max(totals.max(), 1)) < totals[:, None]
    times = np.full(used.shape, end)
    if count := int(totals.sum()):
        shares = 1 - random.random(count)
        times[used] = np.minimum(map_rows(_quantile, (), shares, (process, np.float64(end)), 4096), end)
    return Failures(np.sort(times), used.astype(float), np.full(len(totals), end))


def _quantile(share: Array, process: Process, end: Array) -> Array:
    def growth(t: Array) -> Array:
        return curves.growth(process.model, t, process._shape)

    target = share * growth(end)
    return curves.first_time(lambda t: (t >= end) | (growth(t) >= target), share)
