"""A sample cut into blocks, so that a search can stop at the last failure and skip the padding after it."""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Float, Int

from ...models.likelihood import Sample
from ...runtime.arrays import Array, Value

# Each block is a turn of a loop, whose overhead would outweigh the work in more or shorter ones.
_MOST_BLOCKS, _SHORTEST_BLOCK = 16, 64


class Blocks(NamedTuple):
    """The log-likelihood per failure of the whole is the weighted mean of that of the blocks.

    sample: its times or edges, and its shares, have a first axis for the blocks.
    weights: each block's share of the failures.
    used: how many blocks there are up to the last with a failure.
    """

    sample: Sample
    weights: Float[Value, " blocks"]
    used: Int[Array, ""]

    def pick(self, index: Array) -> Sample:
        """One block, as a sample whose shares add up to 1."""
        cut = {name: getattr(self.sample, name) for name in ("times", "edges", "shares")}
        block = self.sample._replace(**jax.tree.map(lambda values: values[index], cut))
        weight = self.weights[index]
        return block._replace(shares=block.shares / jnp.where(weight > 0, weight, 1.0))


def in_blocks(sample: Sample, slow: bool) -> Blocks:
    """Blocks are shorter where each point is `slow`, since the last one's padding then costs more than a turn."""
    size = len(sample.shares)
    length = max(math.ceil(size / _MOST_BLOCKS), _SHORTEST_BLOCK)
    if slow:
        length = length * 3 // 4
    count = math.ceil(size / length)

    def cut(values: Array, filler: Value) -> Float[Array, "blocks length"]:
        filled = jnp.append(values, jnp.full(count * length - size, filler))
        return filled.reshape(count, length)

    shares = cut(sample.shares, 0.0)
    weights = shares.sum(axis=1)
    used = jnp.max(jnp.where(weights > 0, np.arange(1, count + 1), 1))
    if sample.edges is None:
        times = cut(sample.times, sample.mean_time)
        return Blocks(sample._replace(times=times, shares=shares), weights, used)

    # Each block of intervals opens with the edge before it and closes with the end, both weightless.
    edges = cut(sample.edges, sample.end)
    opening = jnp.append(0.0, edges[:-1, -1])
    edges = jnp.column_stack([opening, edges, jnp.full(count, sample.end)])
    shares = jnp.pad(shares, ((0, 0), (1, 1)))
    return Blocks(sample._replace(edges=edges, shares=shares), weights, used)
