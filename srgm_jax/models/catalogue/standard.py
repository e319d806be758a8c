"""The built-in models. Each is a declaration and nothing more; its docstring starts with G(t)."""

import functools
import math

import jax.numpy as jnp
from jax import lax

from ...numerics.logs import (
    LOG_SQRT_TWO_PI,
    capped_exp,
    log_gamma,
    log_gamma_tails,
    log_normal_cdf,
    log_rise,
    log_rise_of_exp,
    log_sigmoid,
    two_stage_cdf,
)
from ...runtime.arrays import Array, Value, whole_number
from ..exact import built_in
from ..parameters import Positive, Real
from ..process import Model
from .truncated import truncated_gumbel_max, truncated_gumbel_min, truncated_logistic, truncated_normal

_RATE, _DURATION, _NUMBER = Positive(time_power=-1), Positive(time_power=1), Positive(time_power=0)
_LOG_LOCATION = Real(log_time=True)


@built_in(
    "exp", "exponential", "go", "musa_basic",
    b=_RATE,
    log_curve=lambda t, b: log_rise(b * t),
    log_survival=lambda t, b: -b * t,
    statistics=lambda t: (t,),
    log_density=lambda t, b: jnp.log(b) - b * t,
    inverse=lambda share, b: -jnp.log1p(-share) / b,
    single_peak=True,
)  # fmt: skip
def goel_okumoto(t: Array, b: Array) -> Array:
    """1 - exp(-b t)"""
    return -jnp.expm1(-b * t)


@built_in(
    b=Positive(time_power=-2),
    log_curve=lambda t, b: log_rise(b * t**2),
    log_survival=lambda t, b: -b * t**2,
    statistics=lambda t: (jnp.log(t), t**2),
    log_density=lambda log_t, square, b: jnp.log(2 * b) + log_t - b * square,
    inverse=lambda share, b: jnp.sqrt(-jnp.log1p(-share) / b),
    single_peak=True,
)
def rayleigh(t: Array, b: Array) -> Array:
    """1 - exp(-b t^2)"""
    return -jnp.expm1(-b * t**2)


@built_in(
    "delayed_s_shaped", "delayed_s", "dss", "yamada", "yamada_delayed_s",
    b=_RATE,
    log_curve=lambda t, b: jnp.log(two_stage_cdf(b * t)),
    log_survival=lambda t, b: jnp.log1p(b * t) - b * t,
    statistics=lambda t: (jnp.log(t), t),
    log_density=lambda log_t, t, b: 2 * jnp.log(b) + log_t - b * t,
    single_peak=True,
)  # fmt: skip
def erlang(t: Array, b: Array) -> Array:
    """1 - (1 + b t) exp(-b t)"""
    return two_stage_cdf(b * t)


def _stage_mixture(x: Array, odds: Array) -> Array:
    """One exponential stage or two, with `odds` on one: both Lindley curves, free of cancellation."""
    return (two_stage_cdf(x) - odds * jnp.expm1(-x)) / (1 + odds)


@built_in(
    "basic_lindley",
    b=_RATE,
    log_curve=lambda t, b: jnp.log(_stage_mixture(b * t, b)),
    log_survival=lambda t, b: jnp.log1p(b * t / (1 + b)) - b * t,
    statistics=lambda t: (jnp.log1p(t), t),
    log_density=lambda log1p_t, t, b: jnp.log(b**2 / (1 + b)) + log1p_t - b * t,
    single_peak=True,
)
def lindley(t: Array, b: Array) -> Array:
    """1 - (1 + b t / (1 + b)) exp(-b t)"""
    return _stage_mixture(b * t, b)


@built_in(
    "shanker",
    b=_RATE,
    log_curve=lambda t, b: jnp.log(_stage_mixture(b * t, b**2)),
    log_survival=lambda t, b: jnp.log1p(b * t / (1 + b**2)) - b * t,
    log_density=lambda t, b: jnp.log(b**2 / (1 + b**2)) + jnp.log(b + t) - b * t,
)
def modified_lindley(t: Array, b: Array) -> Array:
    """1 - (1 + b t / (1 + b^2)) exp(-b t)"""
    return _stage_mixture(b * t, b**2)


@built_in(
    b=_RATE,
    log_curve=lambda t, b: -1 / (b * t),
    log_survival=lambda t, b: log_rise(1 / (b * t)),
    statistics=lambda t: (jnp.log(t), 1 / t),
    log_density=lambda log_t, inverse, b: -jnp.log(b) - 2 * log_t - inverse / b,
    single_peak=True,
)
def inverse_exponential(t: Array, b: Array) -> Array:
    """exp(-1 / (b t))"""
    return jnp.exp(-1 / (b * t))


def _gamma_log_density(log_t: Array, t: Array, shape: Value, rate: Array) -> Array:
    return shape * jnp.log(rate) + (shape - 1) * log_t - rate * t - log_gamma(shape)


@built_in(
    shape=_NUMBER,
    rate=_RATE,
    log_curve=lambda t, shape, rate: log_gamma_tails(shape, rate * t)[0],
    log_survival=lambda t, shape, rate: log_gamma_tails(shape, rate * t)[1],
    statistics=lambda t: (jnp.log(t), t),
    log_density=_gamma_log_density,
    single_peak=True,
)
def gamma(t: Array, shape: Array, rate: Array) -> Array:
    """P(shape, rate t), the regularised incomplete gamma function"""
    return jnp.exp(log_gamma_tails(shape, rate * t)[0])


def _log_power(t: Array, shape: Array, scale: Array) -> Array:
    return shape * (jnp.log(t) - jnp.log(scale))


def _weibull_log_density(t: Array, shape: Array, scale: Array) -> Array:
    y = _log_power(t, shape, scale)
    return jnp.log(shape) - jnp.log(t) + y - capped_exp(y)


@built_in(
    "lxvmin", "log_gumbel_min", "generalized_goel", "generalised_goel",
    shape=_NUMBER,
    scale=_DURATION,
    log_curve=lambda t, shape, scale: log_rise_of_exp(_log_power(t, shape, scale)),
    log_survival=lambda t, shape, scale: -capped_exp(_log_power(t, shape, scale)),
    log_density=_weibull_log_density,
    inverse=lambda share, shape, scale: scale * (-jnp.log1p(-share)) ** (1 / shape),
    single_peak=True,
)  # fmt: skip
def weibull(t: Array, shape: Array, scale: Array) -> Array:
    """1 - exp(-(t / scale)^shape)"""
    return -jnp.expm1(-capped_exp(_log_power(t, shape, scale)))


@built_in(
    "pareto2", "lomax", "littlewood",
    shape=_NUMBER,
    scale=_DURATION,
    log_curve=lambda t, shape, scale: log_rise(shape * jnp.log1p(t / scale)),
    log_survival=lambda t, shape, scale: -shape * jnp.log1p(t / scale),
    log_density=lambda t, shape, scale: jnp.log(shape / scale) - (shape + 1) * jnp.log1p(t / scale),
)  # fmt: skip
def pareto(t: Array, shape: Array, scale: Array) -> Array:
    """1 - (1 + t / scale)^-shape"""
    return -jnp.expm1(-shape * jnp.log1p(t / scale))


def _lognormal_log_density(log_t: Array, square: Array, mu: Array, sigma: Array) -> Array:
    return (mu * (2 * log_t - mu) - square) / (2 * sigma**2) - jnp.log(sigma) - log_t - LOG_SQRT_TWO_PI


@built_in(
    "lnorm",
    mu=_LOG_LOCATION,
    sigma=_NUMBER,
    log_curve=lambda t, mu, sigma: log_normal_cdf((jnp.log(t) - mu) / sigma),
    log_survival=lambda t, mu, sigma: log_normal_cdf((mu - jnp.log(t)) / sigma),
    statistics=lambda t: (jnp.log(t), jnp.log(t) ** 2),
    log_density=_lognormal_log_density,
    single_peak=True,
)
def lognormal(t: Array, mu: Array, sigma: Array) -> Array:
    """Phi((log t - mu) / sigma)"""
    return lax.erfc((mu - jnp.log(t)) / sigma * math.sqrt(0.5)) / 2


def _loglogistic_log_density(t: Array, shape: Array, scale: Array) -> Array:
    y = _log_power(t, shape, scale)
    return jnp.log(shape) - jnp.log(t) + 2 * log_sigmoid(y) - y


@built_in(
    "llogis", "gokhale_trivedi",
    shape=_NUMBER,
    scale=_DURATION,
    log_curve=lambda t, shape, scale: log_sigmoid(_log_power(t, shape, scale)),
    log_survival=lambda t, shape, scale: log_sigmoid(-_log_power(t, shape, scale)),
    log_density=_loglogistic_log_density,
)  # fmt: skip
def loglogistic(t: Array, shape: Array, scale: Array) -> Array:
    """1 / (1 + (t / scale)^-shape)"""
    return lax.logistic(_log_power(t, shape, scale))


def _frechet_log_density(t: Array, mu: Array, sigma: Array) -> Array:
    y = (mu - jnp.log(t)) / sigma
    return y - capped_exp(y) - jnp.log(sigma) - jnp.log(t)


@built_in(
    "lxvmax", "log_gumbel_max", "inverse_weibull",
    mu=_LOG_LOCATION,
    sigma=_NUMBER,
    log_curve=lambda t, mu, sigma: -capped_exp((mu - jnp.log(t)) / sigma),
    log_survival=lambda t, mu, sigma: log_rise_of_exp((mu - jnp.log(t)) / sigma),
    log_density=_frechet_log_density,
)  # fmt: skip
def frechet(t: Array, mu: Array, sigma: Array) -> Array:
    """exp(-exp(-(log t - mu) / sigma))"""
    return jnp.exp(-capped_exp((mu - jnp.log(t)) / sigma))


@built_in(
    "logarithmic_poisson",
    b=_RATE,
    log_curve=lambda t, b: jnp.log(jnp.log1p(b * t)),
    log_density=lambda t, b: jnp.log(b) - jnp.log1p(b * t),
)
def musa_okumoto(t: Array, b: Array) -> Array:
    """log(1 + b t)"""
    return jnp.log1p(b * t)


@built_in(
    "crow_amsaa", "duane", "crow", "amsaa",
    shape=_NUMBER,
    log_curve=lambda t, shape: shape * jnp.log(t),
    statistics=lambda t: (jnp.log(t),),
    log_density=lambda log_t, shape: jnp.log(shape) + (shape - 1) * log_t,
    single_peak=True,
)  # fmt: skip
def power_law(t: Array, shape: Array) -> Array:
    """t^shape"""
    return t**shape


@built_in(
    "hpp", "constant_rate",
    log_curve=jnp.log,
    log_density=jnp.zeros_like,
    single_peak=True,
)  # fmt: skip
def homogeneous(t: Array) -> Array:
    """t"""
    return t


def erlang_of_shape(shape: int) -> Model:
    """The Erlang model with `shape` stages, also found by the names erlang3, erlang4, ...

    G(t) = 1 - exp(-b t) sum((b t)^i / i! for i < shape).

    >>> sg.models.erlang_of_shape(3)
    <Model erlang3(theta, b)>
    """
    shape = whole_number(shape, "the Erlang shape", least=1)
    return (goel_okumoto, erlang)[shape - 1] if shape <= 2 else _erlang(shape)


@functools.cache
def _erlang(stages: int) -> Model:
    shape = float(stages)
    return built_in(
        b=_RATE,
        name=f"erlang{stages}",
        formula=f"P({stages}, b t), the regularised incomplete gamma function",
        log_curve=lambda t, b: log_gamma_tails(shape, b * t)[0],
        log_survival=lambda t, b: log_gamma_tails(shape, b * t)[1],
        statistics=gamma.forms.statistics,
        log_density=lambda log_t, t, b: _gamma_log_density(log_t, t, shape, b),
        single_peak=True,
    )(lambda t, b: gamma.forms.curve(t, shape, b))


CATALOGUE = (
    goel_okumoto, rayleigh, erlang, lindley, modified_lindley, inverse_exponential,
    gamma, weibull, pareto, lognormal, loglogistic, frechet,
    truncated_normal, truncated_logistic, truncated_gumbel_max, truncated_gumbel_min,
    musa_okumoto, power_law, homogeneous,
)  # fmt: skip
