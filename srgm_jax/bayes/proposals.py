"""Sampling from a proposal that has been fitted to the posterior, which serves a whole stack in step.

NUTS takes as many steps as its path needs, so a batch of chains waits for its longest. Here every draw costs one
density. The proposal is a mixture of Student's t, fitted by rounds of importance sampling.
Its draws then make chains by the rule of Metropolis and Hastings, so the posterior is exact however rough the fit.
The mean of their weights, posterior over proposal, is the marginal likelihood.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Float

from ..failures import Failures
from ..models.process import Model
from ..numerics.arrays import cholesky, eigh, times, tree_where
from ..runtime.arrays import Array, Flag, Scalar, Value
from .priors import Priors, log_posterior

# Twice this is the degrees of freedom, so that a chi-square is a sum of so many exponentials.
_HALF_FREEDOM = 3
# Each part of the mixture is fitted to a soft slice across the posterior's longest axis, and so follows a bent ridge.
# These are the middles and the width of the slices, in standard deviations.
_SLICES, _SLICE_WIDTH = np.array([-2.5, -0.8, 0.8, 2.5]), 0.7
# One more part has this share, and so many times the whole variance and at least the last in each shape parameter.
# It keeps in sight the plain on which a weak record leaves its prior alone.
_WIDE_SHARE, _WIDER, _LEAST_WIDE_VARIANCE = 0.08, 4.0, 6.0
# A part's variance leans on the whole's as on so many draws.
_LEANING = 1.0
# A t whose scale were its slice's variance would waste draws in its tails.
_NARROWER = 0.85
# Each round has so many draws for each parameter. Their weights are flattened until this share of them counts.
_DRAWS_PER_PARAMETER, _LEAST_COUNTING = 256, 0.1
_FLATTENING, _MOST_FLATTENINGS = 0.3, 25
# Rounds end once so many have needed no flattening, or else after so many in all.
_PLAIN_ROUNDS, _MOST_ROUNDS = 3, 40
# A chain keeps every second step, after so many.
_THINNING, _BURN_IN = 2, 64
# The densities in one step together read about so many points of data.
POINTS_AT_ONCE = 2**17
# (points) -> the log density at each, and (log theta, shape parameters) there.
Target = Callable[[Array], tuple[Array, Array]]


class Mixture(NamedTuple):
    """`roots` are the Cholesky factors of each part's scale matrix."""

    shares: Float[Array, " parts"]
    means: Float[Array, "parts k"]
    roots: Float[Array, "parts k k"]

    def draw(self, key: Any, count: int) -> Float[Array, "k count"]:
        size = self.means.shape[1]
        # The density is taken where a draw lands, so its own few digits do no harm.
        uniforms = jax.random.uniform(key, (size + _HALF_FREEDOM + 1, count), np.float32, minval=1e-7, maxval=1 - 1e-7)
        normals = (np.float32(2**0.5) * lax.erf_inv(2 * uniforms[:size] - 1)).astype(float)
        variances = -jnp.log(jnp.prod(uniforms[size:-1].astype(float), axis=0)) / _HALF_FREEDOM
        steps, points, below = normals * lax.rsqrt(variances), jnp.zeros((size, count)), 0.0
        for share, mean, root in zip(*self, strict=True):
            placed = mean[:, None] + sum(root[:, at, None] * steps[at] for at in range(size))
            points, below = jnp.where(uniforms[-1] >= below, placed, points), below + share
        return points

    def log_density(self, points: Float[Array, "k count"]) -> Array:
        size, freedom, total = len(points), 2 * _HALF_FREEDOM, 0.0
        for share, mean, root in zip(*self, strict=True):
            # By forward substitution.
            steps: list[Value] = []
            for at in range(size):
                explained = sum(root[at, before] * step for before, step in enumerate(steps))
                steps.append((points[at] - mean[at] - explained) * (1 / root[at, at]))
            nearness = lax.rsqrt(1 + sum(step**2 for step in steps) * (1 / freedom))
            total += share / jnp.prod(jnp.diag(root)) * nearness ** (freedom + size)
        constant = math.lgamma((freedom + size) / 2) - math.lgamma(freedom / 2) - size / 2 * math.log(freedom * math.pi)
        return jnp.log(total) + constant


class Weights(NamedTuple):
    """The log of their mean with its standard error, and the share of the draws that they are worth."""

    log_mean: Scalar
    error: Scalar
    efficiency: Scalar


def run_chains(model: Model, chains: int, draws: int, row: tuple[Failures, Priors, Array]) -> tuple[Array, Weights]:
    """For one record with its priors and its seed: (log theta, shape parameters) at each draw, and the Weights."""
    data, priors, seed = row
    steps = _BURN_IN + _THINNING * draws
    values, log_weights, key = _weighed(model, data, priors, seed, 1.0, chains * steps)
    thresholds = log_weights + jax.random.exponential(key, log_weights.shape, np.float32)

    def step(state: tuple[Array, Array], offer: tuple[Array, Array, Array]) -> tuple[Any, Array]:
        index, log_weight, threshold = offer
        accepted = threshold > state[1]
        state = jnp.where(accepted, index, state[0]), jnp.where(accepted, log_weight, state[1])
        return state, state[0]

    offers = jax.tree.map(
        lambda leaf: leaf.reshape(steps, chains), (jnp.arange(chains * steps), log_weights, thresholds)
    )
    _, visited = lax.scan(step, (offers[0][0], offers[1][0]), offers, unroll=4)
    return values[visited[_BURN_IN::_THINNING].T], _summed(log_weights)


def weigh(model: Model, count: int, row: tuple[Failures, Priors, Array], power: Scalar) -> Weights:
    """Those of so many draws, for the prior times the likelihood to a `power` of 0 or 1."""
    return _summed(_weighed(model, *row, power, count)[1])


def _weighed(
    model: Model, data: Failures, priors: Priors, seed: Value, power: Value, count: int
) -> tuple[Array, Array, Any]:
    """Draws of the fitted proposal as parameters, their log weights, and a key that is still unused."""
    summary, size = model.summarise(data), len(model.parameter_names)
    at_once = None if is_summed(model, data) else max(POINTS_AT_ONCE // len(data.times), 1)

    # Under jit it is traced once for the rounds and the draws together.
    @jax.jit
    def at(point: Array) -> tuple[Array, Array]:
        density, values = log_posterior(model, summary, priors, point, power)
        return jnp.where(density < jnp.inf, density, -jnp.inf), values

    def target(points: Array) -> tuple[Array, Array]:
        return jax.vmap(at, 1)(points) if at_once is None else lax.map(at, points.T, batch_size=at_once)

    fitting, drawing, spare = jax.random.split(jax.random.wrap_key_data(seed, impl="threefry2x32"), 3)
    is_shape = np.arange(size) >= size - len(model.parameters)
    # The data know m(T) to about 1 / sqrt(n) of its size.
    level = 4 / jnp.maximum(power * summary.n, 1)
    mixture = _fitted(target, fitting, jnp.where(is_shape, _LEAST_WIDE_VARIANCE, level), is_shape)
    points = mixture.draw(drawing, count)
    densities, values = target(points)
    return values, densities - mixture.log_density(points), spare


def is_summed(model: Model, data: Failures) -> bool:
    """Whether the likelihood reads only sufficient statistics."""
    return not model.reads_each_time and not data.grouped


def _summed(log_weights: Array) -> Weights:
    weights = jnp.exp(log_weights - jnp.max(log_weights))
    mean, mean_square = jnp.mean(weights), jnp.mean(weights**2)
    error = jnp.sqrt(jnp.maximum(mean_square / mean**2 - 1, 0) / len(weights))
    return Weights(jnp.log(mean) + jnp.max(log_weights), error, mean**2 / mean_square)


def _fitted(target: Target, key: Any, variances: Array, is_shape: Array) -> Mixture:
    count, parts = _DRAWS_PER_PARAMETER * len(variances), len(_SLICES) + 1

    def once(state: tuple[Mixture, Value, Value]) -> tuple[Mixture, Value, Value]:
        mixture, plain_rounds, rounds = state
        points = mixture.draw(jax.random.fold_in(key, rounds), count)
        weights, is_plain = _flattened(target(points)[0] - mixture.log_density(points))
        refitted = _matched(points, weights, is_shape)
        is_sound = jnp.isfinite(refitted.roots).all()
        return tree_where(is_sound, refitted, mixture), plain_rounds + is_plain, rounds + 1

    roots = jnp.diag(jnp.sqrt(variances)) * np.geomspace(0.3, 2, parts)[:, None, None]
    first = Mixture(jnp.full(parts, 1 / parts), jnp.zeros((parts, len(variances))), roots)
    return lax.while_loop(lambda s: (s[1] < _PLAIN_ROUNDS) & (s[2] < _MOST_ROUNDS), once, (first, 0, 0))[0]


def _flattened(log_weights: Array) -> tuple[Array, Flag]:
    """Weights that sum to 1, at the highest power that leaves enough draws counting; and whether that is 1."""
    log_weights -= jnp.max(log_weights)

    def weights_at(index: Value) -> Array:
        weights = jnp.exp(log_weights * _FLATTENING**index)
        return weights / jnp.sum(weights)

    def is_too_sharp(index: Value) -> Array:
        return (jnp.sum(weights_at(index) ** 2) * _LEAST_COUNTING * len(log_weights) > 1) & (index < _MOST_FLATTENINGS)

    index = lax.while_loop(is_too_sharp, lambda index: index + 1, 0.0)
    return weights_at(index), index == 0


def _matched(points: Float[Array, "k count"], weights: Array, is_shape: Array) -> Mixture:
    """With the moments of each slice of the weighted `points`."""

    def moments(weights: Array) -> tuple[Array, Array]:
        mean = times(points, weights)
        centred = points - mean[:, None]
        return mean, times(centred[:, None] * centred, weights)

    mean, variance = moments(weights)
    lengths, axes = eigh(variance)
    along = jnp.sum(axes[:, -1:] * (points - mean[:, None]), axis=0) * lax.rsqrt(lengths[-1])
    sliced = weights * jax.nn.softmax(-(((along - _SLICES[:, None]) / _SLICE_WIDTH) ** 2) / 2, axis=0)
    shares = jnp.sum(sliced, axis=1)
    sliced /= shares[:, None] + 1e-300
    means, variances = jax.vmap(moments)(sliced)
    leaning = (_LEANING / (_LEANING + 1 / (jnp.sum(sliced**2, axis=1) + 1e-300) - 1))[:, None, None]
    variances = _NARROWER * ((1 - leaning) * variances + leaning * variance)
    wide = _WIDER * variance + np.diag(_LEAST_WIDE_VARIANCE * is_shape)
    roots = jax.vmap(cholesky)(jnp.concatenate([variances, wide[None]]))
    return Mixture(jnp.append((1 - _WIDE_SHARE) * shares, _WIDE_SHARE), jnp.vstack([means, mean]), roots)
