"""The catalogue's location-scale distributions cut off at t = 0.

Each is G(t) = (F(z) - F(z0)) / (1 - F(z0)) with z = (t - mu) / sigma and z0 = -mu / sigma, rearranged
so that neither a small t / sigma nor a distant mu cancels its digits.
"""

import jax.numpy as jnp

from ...numerics.logs import (
    LOG_SQRT_TWO_PI,
    capped_exp,
    half_square_above_zero,
    log_normal_cdf,
    log_rise,
    log_rise_of_exp,
    log_scaled_normal_tail,
    log_sigmoid,
)
from ...runtime.arrays import Array
from ..exact import built_in
from ..parameters import Positive, Real

_LOCATION, _DURATION = Real(time_power=1), Positive(time_power=1)
# Under this, a slice of the normal curve loses digits as a difference, and three terms of its series suffice.
_NARROW = 1e-3


def _normal_log_fall(start: Array, width: Array) -> Array:
    """log Phi(-start - width) - log Phi(-start)."""
    squares = jnp.where(start > 0, width * (start + width / 2), half_square_above_zero(start + width))
    return log_scaled_normal_tail(start + width) - log_scaled_normal_tail(start) - squares


def _normal_log_density(t: Array, square: Array, mu: Array, sigma: Array) -> Array:
    exponent = (mu * t - square / 2) / sigma**2 - half_square_above_zero(mu / sigma)
    return exponent - jnp.log(sigma) - LOG_SQRT_TWO_PI - log_scaled_normal_tail(-mu / sigma)


def _normal_log_curve(t: Array, mu: Array, sigma: Array) -> Array:
    width, middle = t / sigma, (t / 2 - mu) / sigma
    narrow = width**2 * (1 + middle**2) < _NARROW
    # A narrow slice is its midpoint density times a series; a wide one is a difference in its own tail.
    w2, m2 = jnp.where(narrow, width, 0.0) ** 2, middle**2
    series = 1 + w2 * (m2 - 1) / 24 + w2**2 * (m2 * (m2 - 6) + 3) / 1920
    sliver = jnp.log(t * series) + _normal_log_density(t / 2, t**2 / 4, mu, sigma)
    near_end = jnp.where(middle < 0, mu - t, -mu) / sigma
    near_tail = jnp.where(middle < 0, log_normal_cdf(-near_end) - log_normal_cdf(mu / sigma), 0.0)
    difference = near_tail + log_rise(jnp.where(narrow, 1.0, -_normal_log_fall(near_end, width)))
    return jnp.where(narrow, sliver, difference)


@built_in(
    "tnorm",
    mu=_LOCATION,
    sigma=_DURATION,
    log_curve=_normal_log_curve,
    log_survival=lambda t, mu, sigma: _normal_log_fall(-mu / sigma, t / sigma),
    statistics=lambda t: (t, t**2),
    log_density=_normal_log_density,
)
def truncated_normal(t: Array, mu: Array, sigma: Array) -> Array:
    """(F(t) - F(0)) / (1 - F(0)), F(t) = Phi((t - mu) / sigma)"""
    return jnp.exp(_normal_log_curve(t, mu, sigma))


def _logistic_log_survival(t: Array, mu: Array, sigma: Array) -> Array:
    return log_sigmoid((mu - t) / sigma) - log_sigmoid(mu / sigma)


def _logistic_log_curve(t: Array, mu: Array, sigma: Array) -> Array:
    return log_rise(t / sigma) + log_sigmoid((t - mu) / sigma)


def _logistic_log_density(t: Array, mu: Array, sigma: Array) -> Array:
    return 2 * log_sigmoid((t - mu) / sigma) - t / sigma - log_sigmoid(-mu / sigma) - jnp.log(sigma)


@built_in(
    "tlogis", "inflection_s_shaped", "inflection_s", "iss", "ohba",
    mu=_LOCATION,
    sigma=_DURATION,
    log_curve=_logistic_log_curve,
    log_survival=_logistic_log_survival,
    log_density=_logistic_log_density,
)  # fmt: skip
def truncated_logistic(t: Array, mu: Array, sigma: Array) -> Array:
    """(1 - exp(-t / sigma)) / (1 + exp(-(t - mu) / sigma))"""
    return jnp.exp(_logistic_log_curve(t, mu, sigma))


def _gumbel_max_log_curve(t: Array, mu: Array, sigma: Array) -> Array:
    between = log_rise_of_exp(mu / sigma + log_rise(t / sigma))
    return between - capped_exp((mu - t) / sigma) - log_rise_of_exp(mu / sigma)


def _gumbel_max_log_density(t: Array, mu: Array, sigma: Array) -> Array:
    y = (mu - t) / sigma
    return y - capped_exp(y) - jnp.log(sigma) - log_rise_of_exp(mu / sigma)


@built_in(
    "txvmax", "gompertz_curve",
    mu=_LOCATION,
    sigma=_DURATION,
    log_curve=_gumbel_max_log_curve,
    log_survival=lambda t, mu, sigma: log_rise_of_exp((mu - t) / sigma) - log_rise_of_exp(mu / sigma),
    log_density=_gumbel_max_log_density,
)  # fmt: skip
def truncated_gumbel_max(t: Array, mu: Array, sigma: Array) -> Array:
    """(F(t) - F(0)) / (1 - F(0)), F(t) = exp(-exp(-(t - mu) / sigma))"""
    return jnp.exp(_gumbel_max_log_curve(t, mu, sigma))


def _gumbel_min_log_hazard(t: Array, mu: Array, sigma: Array) -> Array:
    """The log of the cumulative hazard."""
    return (t - mu) / sigma + log_rise(t / sigma)


def _gumbel_min_log_density(t: Array, mu: Array, sigma: Array) -> Array:
    z = (t - mu) / sigma
    return z + capped_exp(z) * jnp.expm1(-t / sigma) - jnp.log(sigma)


@built_in(
    "txvmin", "gompertz_distribution",
    mu=_LOCATION,
    sigma=_DURATION,
    log_curve=lambda t, mu, sigma: log_rise_of_exp(_gumbel_min_log_hazard(t, mu, sigma)),
    log_survival=lambda t, mu, sigma: -capped_exp(_gumbel_min_log_hazard(t, mu, sigma)),
    log_density=_gumbel_min_log_density,
)  # fmt: skip
def truncated_gumbel_min(t: Array, mu: Array, sigma: Array) -> Array:
    """1 - exp(-exp(-mu / sigma) (exp(t / sigma) - 1))"""
    return -jnp.expm1(-capped_exp(_gumbel_min_log_hazard(t, mu, sigma)))
