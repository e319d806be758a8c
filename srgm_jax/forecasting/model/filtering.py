"""From a record's slices to a belief about its present state, by a bank of Kalman filters.

Given its traits, the log of a project's rate is linear in the Gaussian state (a, x), where a = log theta and x is the
drift. For slice j, with its count y, its width w and its trend (see `dynamics`):

    a stays the same,   x_j = phi x_j-1 + normal noise of variance Q
    eta = a + x_j + log(trend w),   y ~ negative binomial with the mean exp(eta) and the shape k

That is a dynamic generalised linear model, and the filter is that of West, Harrison and Migon (1985), "Dynamic
Generalized Linear Models and Bayesian Forecasting". A count tells of the state only through eta, so each step finds the
mean and variance of eta given y, and carries their change back to the state by linear regression. Where the paper gives
eta a conjugate prior, this keeps its normal one and uses Laplace's approximation.

The traits are unknown too. So each of a fixed set of draws from their prior runs a filter of its own, and is then
weighed by its marginal likelihood. That is importance sampling, with the state integrated out.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jax.scipy.linalg import block_diag
from jaxtyping import Float

from ...models.declaration import Declaration
from ...numerics.arrays import cholesky, tree_where
from ...numerics.logs import log_gamma, log_sigmoid
from ...runtime.arrays import Array, Scalar, Value
from .dynamics import LEVEL_SPREAD, Regimes, Traits, burst_shape, drift_over, log_trend, traits_at
from .slices import Slices

# For each regime. docs/evidence.md shows how little more draws, or more Newton steps, would move a date.
DRAWS = 64
_NEWTON_STEPS = 4
# A longer step in eta could overshoot, since the mean is exponential in it.
_LONGEST_STEP = 1.5
# Below this, exp(-eta) would soon overflow.
_LEAST_ETA = -300.0

# One value for each draw of the traits in each regime.
ByDraw = Float[Array, "regimes draws"]


class Belief(NamedTuple):
    """The posterior at the end of observation: a mixture of normal distributions, one for each regime.

    log_chance: the log of each regime's posterior probability.
    mean: of the log of today's rate, of the drift x, and of what varies in `Regimes`.
    root: the Cholesky factor of their covariance.
    log_fixed: as in `Regimes`.
    unit: as in `Slices`.
    """

    log_chance: Float[Array, " regimes"]
    mean: Float[Value, "regimes 2+varied"]
    root: Float[Array, "regimes 2+varied 2+varied"]
    log_fixed: Float[Array, "regimes fixed"]
    unit: Float[Array, ""] | None = None


class State(NamedTuple):
    """The means of a = log theta and the drift x, their covariance P, and the log-likelihood so far."""

    a: ByDraw
    x: ByDraw
    P_aa: ByDraw
    P_ax: ByDraw
    P_xx: ByDraw
    log_likelihood: ByDraw


class _Laplace(NamedTuple):
    """The `mode` and `variance` of eta given a count, and the log of the count's probability, up to log y!."""

    mode: ByDraw
    variance: ByDraw
    log_evidence: ByDraw


def filter_record(
    model: Declaration, regimes: Regimes, slices: Slices, normals: Float[Array, "draws varied"]
) -> Belief:
    """Filter the record under each draw, and match one normal distribution to each regime's weighted draws."""
    varied = regimes.centre[:, None] + jnp.exp(regimes.log_spread)[:, None] * normals
    log_fixed = jnp.broadcast_to(regimes.log_fixed[:, None], (*varied.shape[:2], regimes.log_fixed.shape[1]))
    traits = traits_at(model, varied, log_fixed)
    now = kalman_filter(model, traits, slices)

    # The rate today is known far better than theta is, whatever the shape, so it stands in for theta.
    log_rate = now.a + now.x + log_trend(model, traits, 1.0)
    means = jnp.concatenate([log_rate[..., None], now.x[..., None], varied], axis=-1)
    P_rx = now.P_ax + now.P_xx
    P_rr = now.P_aa + now.P_ax + P_rx
    covariances = jnp.array([[P_rr, P_rx], [P_rx, now.P_xx]])

    # The law of total covariance: that between the draws' means, plus the mean of that within each.
    weights = jax.nn.softmax(now.log_likelihood, axis=-1)
    mean = jnp.sum(weights[..., None] * means, axis=1)
    deviations = means - mean[:, None]
    between = jnp.sum(weights[..., None, None] * deviations[..., :, None] * deviations[..., None, :], axis=1)
    within = jnp.moveaxis(jnp.sum(weights * covariances, axis=-1), -1, 0)
    # Where few draws share the weight, their spread is too small and their mean is unsure. The prior's variance over
    # the effective number of draws, 1 / sum(weights²), bounds that error.
    sampling_error = jnp.sum(weights**2, axis=-1, keepdims=True) * jnp.exp(2 * regimes.log_spread)
    covariance = between + jax.vmap(block_diag)(within, jax.vmap(jnp.diag)(sampling_error))

    # Bayes' rule for the regime.
    log_evidence = jax.nn.logsumexp(now.log_likelihood, axis=-1)
    log_chance = jax.nn.log_softmax(regimes.log_weight + log_evidence)
    return Belief(log_chance, mean, jax.vmap(cholesky)(covariance), regimes.log_fixed, slices.unit)


def kalman_filter(model: Declaration, traits: Traits, slices: Slices) -> State:
    """The state at the end of observation, for each of an array of `traits`. A slice has the rate of its middle."""
    widths = jnp.diff(slices.edges)
    middles = slices.edges[:-1] + widths / 2
    next_middles = jnp.append(middles[1:], 1.0)
    log_trends = jax.vmap(lambda u: log_trend(model, traits, u))(middles)

    # For a gradient, repeating a step is cheaper than keeping all its parts.
    @jax.checkpoint
    def step(state: State, inputs: tuple[Array, ...]) -> tuple[State, None]:
        y, width, trend, middle, next_middle, relevance = inputs
        # A slice of no width is no observation.
        observed = width > 0
        width = jnp.where(observed, width, 1.0)
        updated = _update(state, y, offset=trend + jnp.log(width), k=burst_shape(traits, width), relevance=relevance)
        state = tree_where(observed, updated, state)
        phi, Q = drift_over(traits, middle, next_middle)
        return _predict(state, phi, Q), None

    # The prior: a is centred on the level that matches the record's total, and x is stationary.
    exposure = jnp.tensordot(widths, jnp.exp(log_trends), axes=1)
    level = jnp.log(slices.counts.sum() / exposure)
    zero = jnp.zeros_like(exposure)
    prior = State(level, zero, P_aa=zero + LEVEL_SPREAD**2, P_ax=zero, P_xx=zero + traits.drift**2, log_likelihood=zero)
    last, _ = lax.scan(step, prior, (slices.counts, widths, log_trends, middles, next_middles, slices.relevance))
    return last


def _predict(state: State, phi: ByDraw, Q: ByDraw) -> State:
    """m = F m and P = F P F' + diag(0, Q), with F = diag(1, phi)."""
    return state._replace(x=phi * state.x, P_ax=phi * state.P_ax, P_xx=phi**2 * state.P_xx + Q)


def _update(state: State, y: Scalar, offset: ByDraw, k: ByDraw, relevance: Scalar) -> State:
    """m = m + K (f* - f) and P = P - K K' (q - q*).

    eta = a + x + offset has the mean f and the variance q before the count y is seen, and f* and q* after it. The gain
    K = Cov(state, eta) / q is the regression of the state on eta.
    """
    a, x, P_aa, P_ax, P_xx, log_likelihood = state
    f = a + x + offset
    q = P_aa + 2 * P_ax + P_xx
    f_star, q_star, log_evidence = _laplace(f, q, y, k)

    K_a = (P_aa + P_ax) / q
    K_x = (P_ax + P_xx) / q
    shift = f_star - f
    narrowing = q - q_star
    return State(
        a=a + K_a * shift,
        x=x + K_x * shift,
        P_aa=P_aa - K_a * K_a * narrowing,
        P_ax=P_ax - K_a * K_x * narrowing,
        P_xx=P_xx - K_x * K_x * narrowing,
        log_likelihood=log_likelihood + relevance * log_evidence,
    )


def _laplace(f: ByDraw, q: ByDraw, y: Scalar, k: ByDraw) -> _Laplace:
    """With p = exp(eta) / (k + exp(eta)), the log posterior of eta is, up to a constant,

        y log p + k log(1 - p) - (eta - f)² / (2 q).

    It is concave, so Newton's method finds its mode. The variance is the inverse of its curvature there.
    """

    def slope_and_curvature(eta: ByDraw) -> tuple[ByDraw, ByDraw]:
        p = 1 / (1 + k * jnp.exp(-jnp.maximum(eta, _LEAST_ETA)))
        slope = y - (y + k) * p - (eta - f) / q
        curvature = (y + k) * p * (1 - p) + 1 / q
        return slope, curvature

    def newton(_: Array, eta: ByDraw) -> ByDraw:
        slope, curvature = slope_and_curvature(eta)
        return eta + jnp.clip(slope / curvature, -_LONGEST_STEP, _LONGEST_STEP)

    # The start treats log(y + 1/2) as a normal observation of eta.
    precision = (y + 0.5) * k / (y + 0.5 + k)
    start = (f / q + precision * jnp.log(y + 0.5)) / (1 / q + precision)
    eta = lax.fori_loop(0, _NEWTON_STEPS, newton, start)
    _, curvature = slope_and_curvature(eta)

    # p(y) ≈ p(y | eta) p(eta) sqrt(2 pi / curvature), at the mode.
    log_odds = eta - jnp.log(k)
    log_p_y_given_eta = log_gamma(y + k) - log_gamma(k) + y * log_odds + (y + k) * log_sigmoid(-log_odds)
    variance = 1 / curvature
    log_evidence = log_p_y_given_eta - (eta - f) ** 2 / (2 * q) - jnp.log(q * curvature) / 2
    return _Laplace(eta, variance, log_evidence)
