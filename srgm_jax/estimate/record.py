"""One data set as one flat array, since each argument of a compiled call costs as much as a small fit.

A record holds the number of points and the end of observation, then the padded times and counts.
"""

import functools

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ..arrays import Array, padded_size
from ..failures import Failures
from ..models import likelihood
from ..models.declaration import Model

_BLOCKS = 128


def pack(data: Failures) -> Array:
    times, counts = data.times, data.counts
    if data.grouped:
        # A run of empty intervals has the likelihood of one long one.
        times, counts = np.asarray(times), np.asarray(counts)
        kept = (counts != 0) | np.append(counts[1:] != 0, True)
        times, counts = times[kept], counts[kept]
    used, size = len(times), padded_size(len(times), least=1024)
    record = np.zeros(2 + 2 * size)
    record[0], record[1 : 2 + size] = used, data.end
    record[2 : 2 + used], record[2 + size : 2 + size + used] = times, counts
    return record


def unpack(record: Array, grouped: bool) -> Failures:
    times, counts = jnp.split(record[2:], 2)
    return Failures(times, counts, record[1], grouped)


def summarise(model: Model, record: Array, grouped: bool) -> likelihood.Sample:
    data = unpack(record, grouped)
    if grouped or not model.statistics:
        return likelihood.summarise(model, data)
    # Adding up short blocks skips the padding. It also keeps XLA's estimate of the work so low that the
    # fit runs in the caller's thread; waking another would take longer than the fit.
    length = len(data.times) // _BLOCKS

    def terms(block: Array) -> list[Array]:
        cut = functools.partial(lax.dynamic_slice_in_dim, start_index=block * length, slice_size=length)
        return likelihood.terms(model, Failures(cut(data.times), cut(data.counts), data.end))

    def add(block: Array, sums: list[Array]) -> list[Array]:
        return jax.tree.map(jnp.add, sums, terms(block))

    nothing = jax.tree.map(jnp.zeros_like, jax.eval_shape(terms, 0))
    sums = lax.fori_loop(0, jnp.ceil(record[0] / length).astype(int), add, nothing)
    return likelihood.from_terms(model, data, sums)
