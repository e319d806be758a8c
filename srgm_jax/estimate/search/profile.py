"""The likelihood with theta profiled out, as the searches see it, and what they report."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ...models import likelihood, log_forms
from ...models.declaration import Declaration
from ...models.likelihood import Sample
from ...runtime.tracers import Array
from . import least_squares

# Differences in log-likelihood per failure below this are rounding.
NOISE = 2e-13
_MOST_BLOCKS, _SHORTEST_BLOCK = 16, 64
# Where a curve is declared without its log forms, the search stops at G(T) = 1e-10.
_LEAST_PLAIN_LOG_G_T = -23.0
Height = Callable[[Array], tuple[Array, Array]]


class Peak(NamedTuple):
    """Where a search ended, in free coordinates, the profile there, and how it ended."""

    free: Array
    height: Array
    outcome: Array


def height_at(model: Declaration, sample: Sample, free: Array) -> tuple[Array, Array]:
    """The profile log-likelihood per failure up to a constant, or its like for least squares; and log G(T)."""
    objective = likelihood.spread if sample.totals is None else least_squares.height
    height, log_G_T = objective(model, sample, likelihood.shape_at(model, sample, free))
    if sample.covariates is None:
        return height, log_G_T
    # The effect of a covariate that is left out would be a ridge. This makes it a peak at 0.
    left_out = sample.covariates.left_out
    return height - jnp.sum(left_out * free[-len(left_out) :] ** 2) / 2, log_G_T


def bounds(model: Declaration) -> Array:
    return np.array([parameter.free_bound for parameter in model.parameters.values()])


def least_free(model: Declaration) -> Array:
    return np.array([parameter.least_free for parameter in model.parameters.values()])


def least_log_G_T(model: Declaration) -> float:
    """The log G(T) below which the model's forms have too few digits left to compare likelihoods."""
    return -likelihood.LARGEST_LOG_G_T if model.log_curve and model.log_density else _LEAST_PLAIN_LOG_G_T


def is_computable(model: Declaration, sample: Sample, free: Array, height: Array, log_G_T: Array) -> Array:
    inside = jnp.all(jnp.abs(free) <= bounds(model)) & (log_G_T > least_log_G_T(model))
    if np.isfinite(least := least_free(model)).any():
        inside &= jnp.all(free >= least)
    computable = inside & (log_G_T < likelihood.LARGEST_LOG_G_T) & jnp.isfinite(height)
    if model.log_curve:
        return computable
    return computable & log_forms.is_smooth(model.curve, sample.mean_time, likelihood.shape_at(model, sample, free))


class Profile:
    """`height_at` for one sample, evaluated a block of data at a time.

    Padding lets data sets share compiled code, and blocks let the searches skip that padding.
    """

    def __init__(self, model: Declaration, sample: Sample) -> None:
        self.model, self._sample = model, sample
        # A model's promise of one peak is made of its likelihood.
        self.single_peak = model.single_peak and sample.totals is None
        is_a_sum = sample.shares is not None and sample.totals is None and not model.covariates
        self._blocks = _in_blocks(sample, dear=model.starts is not None) if is_a_sum else None

    def summed(self, evaluate: Callable[[Height], Any]) -> Any:
        """`evaluate(height)`, for any `evaluate` that is linear in the height, as derivatives are."""
        if (blocks := self._blocks) is None:
            return evaluate(functools.partial(height_at, self.model, self._sample))

        @functools.partial(jax.jit, inline=True)
        def share(index: Array) -> Any:
            values = evaluate(functools.partial(height_at, self.model, blocks.pick(index)))
            return jax.tree.map(lambda value: blocks.weights[index] * value, values)

        def add(index: Array, total: Any) -> Any:
            return jax.tree.map(jnp.add, total, share(index))

        nothing = jax.tree.map(jnp.zeros_like, share.eval_shape(blocks.used))
        return lax.fori_loop(jnp.zeros_like(blocks.used), blocks.used, add, nothing)

    def searched(self) -> Array | None:
        """For a regression on covariates, which coordinates matter: not the effects of those that are left out."""
        if self._sample.covariates is None or not (self.model.inputs and self.model.inputs.is_regression):
            return None
        kept = ~self._sample.covariates.left_out
        return jnp.append(np.ones(len(self.model.parameters) - len(kept), bool), kept)

    def with_score(self, free: Array) -> tuple[Array, Array, Array]:
        """For one shape parameter: the height, its autodiff slope, and log G(T)."""
        return self.summed(lambda height: jax.jvp(height, (free[None],), (jnp.ones(1),), has_aux=True))

    def is_computable(self, free: Array, height: Array, log_G_T: Array) -> Array:
        return is_computable(self.model, self._sample, free, height, log_G_T)


class _Blocks(NamedTuple):
    """A sample cut into blocks along the first axis, of which the first `used` hold failures."""

    sample: Sample
    weights: Array
    used: Array

    def pick(self, index: Array) -> Sample:
        """One block, as a sample whose shares add up to 1."""
        cut = {name: getattr(self.sample, name) for name in ("times", "edges", "shares")}
        block = self.sample._replace(**jax.tree.map(lambda values: values[index], cut))
        weight = self.weights[index]
        return block._replace(shares=block.shares / jnp.where(weight > 0, weight, 1.0))


def _in_blocks(sample: Sample, dear: bool) -> _Blocks:
    size = len(sample.shares)
    length = max(-(-size // _MOST_BLOCKS), _SHORTEST_BLOCK)
    # Where each point is slow, the padding of the last block costs more than a further turn of the loop.
    length = length * 3 // 4 if dear else length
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
