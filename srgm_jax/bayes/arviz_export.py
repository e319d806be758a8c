"""A posterior as ArviZ data, for both the 0.23 and the 1.x interface."""

import warnings
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ..errors import DataError
from ..failures import Failures, standard_size
from ..models import likelihood, measures
from ..models.process import Process
from ..runtime.batching import map_rows
from ..runtime.tracers import Array

with warnings.catch_warnings():
    warnings.simplefilter("ignore", FutureWarning)  # ArviZ 0.23 announces 1.0, which is supported too.
    import arviz


_MOST_POINTWISE_VALUES = 250_000_000
_MOST_BINS = 20


def to_arviz(sampled: Process, sample_stats: dict[str, Array], data: Failures, with_log_likelihood: bool) -> Any:
    shape = sampled.params["theta"].shape
    draws, counted = jax.tree.map(np.ravel, sampled), _as_counts(data)

    def per_draw(function: Any, over: Failures) -> Array:
        padded, size = standard_size(over), len(over.times)
        chunk = max(2**16 // len(padded.times), 1)
        return map_rows(function, (), draws, (padded,), chunk)[:, :size].reshape(*shape, size)

    groups: dict[str, Any] = {
        "posterior": dict(sampled.params),
        "sample_stats": sample_stats,
        "observed_data": {"counts": counted.counts.astype(int)},
        "posterior_predictive": {"counts": np.random.default_rng(0).poisson(per_draw(_means, counted))},
        "constant_data": {"interval_end": counted.times} | ({} if data.grouped else {"time": data.times}),
    }
    if with_log_likelihood:
        if len(data.times) * shape[0] * shape[1] > _MOST_POINTWISE_VALUES:
            raise DataError("the pointwise log-likelihood would pass 2 GB; call to_arviz(log_likelihood=False)")
        groups["log_likelihood"] = {"counts" if data.grouped else "gaps": per_draw(_pointwise, data)}
    dims = {"counts": ["interval"], "interval_end": ["interval"], "gaps": ["failure"], "time": ["failure"]}
    if arviz.__version__.startswith("0."):
        return arviz.from_dict(**groups, dims=dims)
    return arviz.from_dict(groups, dims=dims)


def _as_counts(data: Failures) -> Failures:
    if data.grouped:
        return data
    counts, edges = np.histogram(data.times, int(np.clip(data.n // 3, 2, _MOST_BINS)), (0, data.end))
    return Failures(edges[1:], counts.astype(float), data.end, grouped=True)


def _means(process: Process, data: Failures) -> Array:
    lengths = jnp.diff(data.times, prepend=0.0)
    return measures.expected_failures(process.model, process.params, lengths, data.times - lengths)


def _pointwise(process: Process, data: Failures) -> Array:
    shape = measures.shape_of(process.model, process.params)
    return likelihood.pointwise(process.model, data, jnp.log(process.params["theta"]), shape)
