"""The likelihood with theta profiled out, as the searches see it, and what they report."""

import functools
from collections.abc import Callable
from enum import IntEnum
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ..arrays import Array
from ..models import curves, derived, likelihood
from ..models.declaration import Model
from ..models.likelihood import Sample

# Differences in log-likelihood per failure below this are rounding.
NOISE = 2e-13
Profile = Callable[[Array], tuple[Array, Array]]


class Outcome(IntEnum):
    CONVERGED = 0
    EDGE = 1
    BEYOND_FLOATS = 2
    STALLED = 3
    TOO_FEW = 4
    INVALID = 5


class Peak(NamedTuple):
    """Where a search ended, in free coordinates, the profile there, and how it ended."""

    free: Array
    height: Array
    outcome: Array


def profile(model: Model, sample: Sample, free: Array) -> tuple[Array, Array]:
    """The profile log-likelihood per failure, up to a constant, and log G(T).

    The unit is the mean failure time, which suits a test that ran far past its failures too.
    """
    return likelihood.spread(model, sample, curves.shape_at(model, free, sample.mean_time))


class Blocks(NamedTuple):
    """A sample cut into blocks along the first axis, of which the first `used` hold failures."""

    sample: Sample
    weights: Array
    used: Array


def in_blocks(sample: Sample) -> Blocks:
    """Padding lets data sets share compiled code; blocks let the searches skip that padding."""
    if sample.shares is None:
        return Blocks(sample, None, None)
    size = len(sample.shares)
    length = max(-(-size // 16), 64)
    index = np.arange(-(-size // length) * length).reshape(-1, length)

    def cut(values: Array, filler: Array) -> Array:
        return jnp.append(values, jnp.full(index.size - size, filler)).reshape(index.shape)

    shares = cut(sample.shares, 0.0)
    weights = shares.sum(axis=1)
    used = jnp.max(jnp.where(weights > 0, np.arange(1, len(index) + 1), 1))
    if sample.edges is None:
        return Blocks(sample._replace(times=cut(sample.times, sample.mean_time), shares=shares), weights, used)
    # Each block of intervals opens with the edge before it and closes with the end, both weightless.
    edges = cut(sample.edges, sample.end)
    edges = jnp.column_stack([jnp.append(0.0, edges[:-1, -1]), edges, jnp.full(len(index), sample.end)])
    return Blocks(sample._replace(edges=edges, shares=jnp.pad(shares, ((0, 0), (1, 1)))), weights, used)


def summed(model: Model, blocks: Blocks, evaluate: Callable[[Profile], Any]) -> Any:
    """`evaluate(profile)`, for any `evaluate` that is linear in the profile, as derivatives are."""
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


def bounds(model: Model) -> Array:
    return np.array([parameter._bound for parameter in model.parameters.values()])


def least_log_total(model: Model) -> float:
    """The log G(T) below which the model's forms have too few digits left to compare likelihoods."""
    return -likelihood.LARGEST_LOG_TOTAL if model.log_curve and model.log_density else -23.0


def is_computable(model: Model, sample: Sample, free: Array, height: Array, log_total: Array) -> Array:
    inside = jnp.all(jnp.abs(free) <= bounds(model)) & (log_total > least_log_total(model))
    computable = inside & (log_total < likelihood.LARGEST_LOG_TOTAL) & jnp.isfinite(height)
    if model.log_curve:
        return computable
    return computable & derived.is_smooth(model.curve, sample.mean_time, curves.shape_at(model, free, sample.mean_time))
