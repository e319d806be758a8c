"""The profile as a search explores it: a block of data at a time, for a model that may be chosen at run time."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ..arrays import Array
from ..models.declaration import Model
from ..models.likelihood import Sample
from .profile import Profile, is_computable, profile


class Terrain:
    """The profile of `models[index]`. The models are of one family, so the first decides how to search."""

    def __init__(self, models: Sequence[Model], samples: Sequence[Sample], index: Array = 0) -> None:
        self.model, self._index = models[0], index
        self._members = list(zip(models, map(_in_blocks, samples), strict=True))

    def summed(self, evaluate: Callable[[Profile], Any]) -> Any:
        """`evaluate(profile)`, for any `evaluate` that is linear in the profile, as derivatives are."""
        return lax.switch(self._index, [functools.partial(_summed, *member, evaluate) for member in self._members])

    def is_computable(self, free: Array, height: Array, log_total: Array) -> Array:
        verdicts = [is_computable(model, blocks.sample, free, height, log_total) for model, blocks in self._members]
        return lax.select_n(self._index, *verdicts)


class _Blocks(NamedTuple):
    """A sample cut into blocks along the first axis, of which the first `used` hold failures."""

    sample: Sample
    weights: Array
    used: Array


def _in_blocks(sample: Sample) -> _Blocks:
    """Padding lets data sets share compiled code; blocks let the searches skip that padding."""
    if sample.shares is None:
        return _Blocks(sample, None, None)
    size = len(sample.shares)
    length = max(-(-size // 16), 64)
    index = np.arange(-(-size // length) * length).reshape(-1, length)

    def cut(values: Array, filler: Array) -> Array:
        return jnp.append(values, jnp.full(index.size - size, filler)).reshape(index.shape)

    shares = cut(sample.shares, 0.0)
    weights = shares.sum(axis=1)
    used = jnp.max(jnp.where(weights > 0, np.arange(1, len(index) + 1), 1))
    if sample.edges is None:
        return _Blocks(sample._replace(times=cut(sample.times, sample.mean_time), shares=shares), weights, used)
    # Each block of intervals opens with the edge before it and closes with the end, both weightless.
    edges = cut(sample.edges, sample.end)
    edges = jnp.column_stack([jnp.append(0.0, edges[:-1, -1]), edges, jnp.full(len(index), sample.end)])
    return _Blocks(sample._replace(edges=edges, shares=jnp.pad(shares, ((0, 0), (1, 1)))), weights, used)


def _summed(model: Model, blocks: _Blocks, evaluate: Callable[[Profile], Any]) -> Any:
    sample = blocks.sample
    if blocks.used is None:
        return evaluate(functools.partial(profile, model, sample))

    @functools.partial(jax.jit, inline=True)
    def share(index: Array) -> Any:
        cut = {name: getattr(sample, name) for name in ("times", "edges", "shares")}
        weight = blocks.weights[index]
        block = sample._replace(**jax.tree.map(lambda values: values[index], cut))
        block = block._replace(shares=block.shares / jnp.where(weight > 0, weight, 1.0))
        return jax.tree.map(lambda value: weight * value, evaluate(functools.partial(profile, model, block)))

    nothing = jax.tree.map(jnp.zeros_like, share.eval_shape(blocks.used))
    first = jnp.zeros_like(blocks.used)
    return lax.fori_loop(first, blocks.used, lambda index, total: jax.tree.map(jnp.add, total, share(index)), nothing)
