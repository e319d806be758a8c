"""From a record's slices to a belief about its present state, by a bank of Kalman filters.

Given its traits, the log of a project's rate is linear in the Gaussian state (log theta, x). So each of a fixed set of
draws from the prior runs a two-state Kalman filter, with a Laplace step for each negative binomial count, and is then
weighed by its marginal likelihood.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jax.scipy.linalg import block_diag
from jaxtyping import Float

from ...models.declaration import Declaration
from ...numerics.cholesky import cholesky
from ...numerics.logs import log_gamma, log_sigmoid
from ...runtime.tracers import Array
from .dynamics import LEVEL_SPREAD, Regimes, Traits, burst_shape, drift_over, log_trend, traits_at
from .slices import Slices

# For each regime.
DRAWS = 64
_NEWTON_STEPS, _LONGEST_STEP = 4, 1.5


class Belief(NamedTuple):
    """The posterior at the end of observation: each regime's chance, and within it a normal distribution.

    Its coordinates are the log of the rate, the drift x, and what varies in `Regimes`. The covariance is root root'.
    """

    log_chance: Float[Array, " regimes"]
    mean: Float[Array, "regimes 2+varied"]
    root: Float[Array, "regimes 2+varied 2+varied"]
    log_fixed: Float[Array, "regimes fixed"]


class State(NamedTuple):
    """The means of a = log theta and the drift x, their covariance P, and the log-likelihood so far."""

    a: Array
    x: Array
    P_aa: Array
    P_ax: Array
    P_xx: Array
    log_likelihood: Array


def believe(model: Declaration, regimes: Regimes, slices: Slices, normals: Float[Array, "draws varied"]) -> Belief:
    varied = regimes.centre[:, None] + jnp.exp(regimes.log_spread)[:, None] * normals
    log_fixed = jnp.broadcast_to(regimes.log_fixed[:, None], (*varied.shape[:2], regimes.log_fixed.shape[1]))
    traits = traits_at(model, varied, log_fixed)
    now = kalman_filter(model, traits, slices)

    # The rate today is known far better than theta is, whatever the shape, so it stands in for theta.
    log_rate = now.a + now.x + log_trend(model, traits, 1.0)
    means = jnp.concatenate([log_rate[..., None], now.x[..., None], varied], axis=-1)
    with_drift = now.P_ax + now.P_xx
    own = jnp.array([[now.P_aa + now.P_ax + with_drift, with_drift], [with_drift, now.P_xx]])

    # The law of total covariance, over each regime's draws.
    weights = jax.nn.softmax(now.log_likelihood, axis=-1)
    mean = jnp.sum(weights[..., None] * means, axis=1)
    apart = means - mean[:, None]
    between = jnp.sum(weights[..., None, None] * apart[..., :, None] * apart[..., None, :], axis=1)
    within = jnp.moveaxis(jnp.sum(weights * own, axis=-1), -1, 0)
    # Where few draws share the weight, their spread is too small and their mean is unsure. This bounds its error.
    unsure = jnp.sum(weights**2, axis=-1, keepdims=True) * jnp.exp(2 * regimes.log_spread)
    covariance = between + jax.vmap(block_diag)(within, jax.vmap(jnp.diag)(unsure))

    log_chance = jax.nn.log_softmax(regimes.log_weight + jax.nn.logsumexp(now.log_likelihood, axis=-1))
    return Belief(log_chance, mean, jax.vmap(cholesky)(covariance), regimes.log_fixed)


def kalman_filter(model: Declaration, traits: Traits, slices: Slices) -> State:
    """The state at the end of observation, for each of an array of `traits`. A slice has the rate of its middle."""
    widths = jnp.diff(slices.edges)
    middles = slices.edges[:-1] + widths / 2
    next_middles = jnp.append(middles[1:], 1.0)
    trends = jax.vmap(lambda u: log_trend(model, traits, u))(middles)

    # For a gradient, repeating a step is cheaper than keeping all its parts.
    @jax.checkpoint
    def step(state: State, inputs: tuple[Array, ...]) -> tuple[State, None]:
        count, width, trend, middle, next_middle = inputs
        used = width > 0
        width = jnp.where(used, width, 1.0)
        updated = _update(state, count, trend + jnp.log(width), burst_shape(traits, width))
        state = jax.tree.map(lambda new, old: jnp.where(used, new, old), updated, state)
        return _predict(state, *drift_over(traits, middle, next_middle)), None

    exposure = jnp.tensordot(widths, jnp.exp(trends), axes=1)
    level, zero = jnp.log(slices.counts.sum() / exposure), jnp.zeros_like(exposure)
    first = State(level, zero, zero + LEVEL_SPREAD**2, zero, zero + traits.drift**2, zero)
    return lax.scan(step, first, (slices.counts, widths, trends, middles, next_middles))[0]


def _predict(state: State, phi: Array, Q: Array) -> State:
    return state._replace(x=phi * state.x, P_ax=phi * state.P_ax, P_xx=phi**2 * state.P_xx + Q)


def _update(state: State, y: Array, offset: Array, k: Array) -> State:
    """The count y has the log mean eta = a + x + offset, whose prior is normal with mean f and variance q."""
    a, x, P_aa, P_ax, P_xx, log_likelihood = state
    f = a + x + offset
    q = P_aa + 2 * P_ax + P_xx
    eta, variance, log_evidence = _laplace(f, q, y, k)
    K_a, K_x = (P_aa + P_ax) / q, (P_ax + P_xx) / q
    moved, learned = eta - f, q - variance
    return State(
        a + K_a * moved,
        x + K_x * moved,
        P_aa - K_a * K_a * learned,
        P_ax - K_a * K_x * learned,
        P_xx - K_x * K_x * learned,
        log_likelihood + log_evidence,
    )


def _laplace(f: Array, q: Array, y: Array, k: Array) -> tuple[Array, Array, Array]:
    """The mode of eta given a negative binomial count of shape k, the variance there, and log p(y) up to log y!."""

    def slope_and_curvature(eta: Array) -> tuple[Array, Array]:
        p = 1 / (1 + k * jnp.exp(-jnp.maximum(eta, -300.0)))
        return y - (y + k) * p - (eta - f) / q, (y + k) * p * (1 - p) + 1 / q

    def newton(_: Array, eta: Array) -> Array:
        slope, curvature = slope_and_curvature(eta)
        return eta + jnp.clip(slope / curvature, -_LONGEST_STEP, _LONGEST_STEP)

    # The start treats log(y + 1/2) as a normal observation of eta.
    precision = (y + 0.5) * k / (y + 0.5 + k)
    start = (f / q + precision * jnp.log(y + 0.5)) / (1 / q + precision)
    eta = lax.fori_loop(0, _NEWTON_STEPS, newton, start)
    curvature = slope_and_curvature(eta)[1]
    log_odds = eta - jnp.log(k)
    log_count = log_gamma(y + k) - log_gamma(k) + y * log_odds + (y + k) * log_sigmoid(-log_odds)
    return eta, 1 / curvature, log_count - (eta - f) ** 2 / (2 * q) - jnp.log(q * curvature) / 2
