"""A posterior as ArviZ data, for both the 0.23 and the 1.x interface."""

import warnings
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ..errors import DataError
from ..failures import Failures, standard_size
from ..models.declaration import Start
from ..models.measures import of_curve
from ..models.measures.distributions import Gaps
from ..models.process import Process
from ..runtime.arrays import Array, Value
from ..runtime.batching import map_rows

with warnings.catch_warnings():
    warnings.simplefilter("ignore", FutureWarning)  # ArviZ 0.23 announces 1.0, which is supported too.
    import arviz


_MOST_POINTWISE_VALUES = 250_000_000
_MOST_BINS = 20


def to_arviz(sampled: Process, sample_stats: dict[str, Array], data: Failures, with_log_likelihood: bool) -> Any:
    shape = sampled.batch_shape
    draws, random = jax.tree.map(np.ravel, sampled), np.random.default_rng(0)
    points = "counts" if data.grouped else "gaps"

    def per_draw(function: Any, rows: Any, over: Failures) -> Value:
        padded, size = standard_size(over), len(over.times)
        chunk = max(2**16 // len(padded.times), 1)
        return map_rows(function, (), rows, (padded,), chunk)[:, :size].reshape(*shape, size)

    groups: dict[str, Any] = {"posterior": dict(sampled.params), "sample_stats": sample_stats}
    observed, predicted, constant = {}, {}, {} if data.grouped else {"time": data.times}
    if sampled.model.poisson:
        counted = _as_counts(data)
        observed["counts"], constant["interval_end"] = counted.counts.astype(int), counted.times
        predicted["counts"] = random.poisson(per_draw(_means, draws, counted))
    if with_log_likelihood:
        if len(data.times) * shape[0] * shape[1] > _MOST_POINTWISE_VALUES:
            raise DataError("the pointwise log-likelihood would pass 2 GB; call to_arviz(log_likelihood=False)")
        groups["log_likelihood"] = {points: per_draw(_pointwise, draws, data)}
    if with_log_likelihood and not data.grouped:
        observed["gaps"] = np.diff(data.times, prepend=0.0)
        predicted["gaps"] = per_draw(_gaps, (draws, random.integers(2**63, size=shape).ravel()), data)
    groups |= {"observed_data": observed, "posterior_predictive": predicted, "constant_data": constant}
    groups = {name: group for name, group in groups.items() if group}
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
    return process.model.cumulative_hazard(process.params, Start(1.0, data.times - lengths, 0.0), lengths)


def _pointwise(process: Process, data: Failures) -> Array:
    return of_curve.pointwise(process.model, process.params, data)


def _gaps(row: tuple[Process, Array], data: Failures) -> Value:
    process, seed = row
    return Gaps(process.model, process.params, data).sample(jax.random.key(seed))
