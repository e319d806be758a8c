"""Curves outside the default catalogue: imperfect fixes, the widest inflection curve, and C-SFRAT's eight hazards.

Imperfect fixes add faults at a rate alpha. A hazard is declared as log(1 - h), where h is the chance that a remaining
fault is found in period i. A period is one unit of time, within which the hazard rate is steady.
"""

from collections.abc import Callable

import jax.numpy as jnp
import numpy as np

from ...numerics.logs import capped_exp, log_rise, log_sigmoid, two_stage_cdf
from ...runtime.arrays import Array, Value
from ..declaration import Form, first_line
from ..exact import built_in
from ..parameters import AboveMinusOne, Chance, Parameter, Positive, Real, Square
from ..process import Model

_RATE, _NEW_FAULTS = Positive(time_power=-1), Square(time_power=-1)
# The hazard of the last of these periods goes on for good.
_PERIODS = np.arange(1.0, 257)
_LENGTHS = np.append(np.ones(len(_PERIODS) - 1), np.inf)
_CHANCE, _NUMBER, _SIGNED = Chance(time_power=0), Positive(time_power=0), Real(time_power=0)


def _exponential_log_curve(t: Array, b: Array, alpha: Array) -> Array:
    return alpha * t + log_rise((alpha + b) * t) - jnp.log1p(alpha / b)


def _exponential_log_density(t: Array, b: Array, alpha: Array) -> Array:
    return alpha * t + jnp.log(alpha + b * jnp.exp(-(alpha + b) * t)) - jnp.log1p(alpha / b)


@built_in(b=_RATE, alpha=_NEW_FAULTS, log_curve=_exponential_log_curve, log_density=_exponential_log_density)
def yamada_imperfect_exp(t: Array, b: Array, alpha: Array) -> Array:
    """b (exp(alpha t) - exp(-b t)) / (alpha + b)"""
    return capped_exp(_exponential_log_curve(t, b, alpha))


def _linear(t: Array, b: Array, alpha: Array) -> Array:
    """Rearranged so that nothing cancels."""
    found = -jnp.expm1(-b * t)
    return found + alpha * (t * found - two_stage_cdf(b * t) / b)


def _linear_slope(t: Array, b: Array, alpha: Array) -> Array:
    return b * jnp.exp(-b * t) - alpha * jnp.expm1(-b * t)


@built_in(
    b=_RATE,
    alpha=_NEW_FAULTS,
    log_curve=lambda t, b, alpha: jnp.log(_linear(t, b, alpha)),
    log_density=lambda t, b, alpha: jnp.log(_linear_slope(t, b, alpha)),
)
def yamada_imperfect_linear(t: Array, b: Array, alpha: Array) -> Array:
    """(1 - exp(-b t)) (1 - alpha / b) + alpha t"""
    return _linear(t, b, alpha)


def _pnz_log_density(t: Array, b: Array, alpha: Array, psi: Array) -> Array:
    held_back = psi * jnp.exp(-b * t)
    slope = _linear_slope(t, b, alpha) + _linear(t, b, alpha) * b * held_back / (1 + held_back)
    return jnp.log(slope) - jnp.log1p(held_back)


@built_in(
    "pham_nordmann_zhang",
    b=_RATE,
    alpha=_NEW_FAULTS,
    psi=Square(time_power=0),
    log_curve=lambda t, b, alpha, psi: jnp.log(_linear(t, b, alpha)) - jnp.log1p(psi * jnp.exp(-b * t)),
    log_density=_pnz_log_density,
)
def pnz(t: Array, b: Array, alpha: Array, psi: Array) -> Array:
    """((1 - exp(-b t)) (1 - alpha / b) + alpha t) / (1 + psi exp(-b t))"""
    return _linear(t, b, alpha) / (1 + psi * jnp.exp(-b * t))


def _log_damping(t: Array, b: Array, psi: Array) -> Array:
    """log(1 + psi exp(-b t)), as a sum of two terms that are not negative."""
    return jnp.log((1 + psi) * jnp.exp(-b * t) - jnp.expm1(-b * t))


@built_in(
    b=_RATE,
    psi=AboveMinusOne(time_power=0),
    log_curve=lambda t, b, psi: log_rise(b * t) - _log_damping(t, b, psi),
    log_survival=lambda t, b, psi: jnp.log1p(psi) - b * t - _log_damping(t, b, psi),
    log_density=lambda t, b, psi: jnp.log(b) + jnp.log1p(psi) - b * t - 2 * _log_damping(t, b, psi),
)
def extended_inflection_s(t: Array, b: Array, psi: Array) -> Array:
    """(1 - exp(-b t)) / (1 + psi exp(-b t)), for psi above -1"""
    return jnp.exp(log_rise(b * t) - _log_damping(t, b, psi))


def _hazard(name: str, **parameters: Parameter) -> Callable[[Form], Model]:
    def declare(log_escape: Form) -> Model:
        def log_survival(t: Array, **shape: Array) -> Array:
            escapes = log_escape(_PERIODS, **{key: jnp.asarray(value)[..., None] for key, value in shape.items()})
            return jnp.sum(escapes * jnp.clip(jnp.asarray(t)[..., None] - (_PERIODS - 1), 0, _LENGTHS), axis=-1)

        def log_density(t: Array, **shape: Array) -> Value:
            period = jnp.clip(jnp.ceil(t), 1, _PERIODS[-1])
            return log_survival(t, **shape) + jnp.log(-log_escape(period, **shape))

        return built_in(
            name=name,
            formula=f"1 - the product of (1 - h) over periods i up to t, with h = {first_line(log_escape)}",
            log_curve=lambda t, **shape: log_rise(-log_survival(t, **shape)),
            log_survival=log_survival,
            log_density=log_density,
            longest=_PERIODS[-1],
            **parameters,
        )(lambda t, **shape: -jnp.expm1(log_survival(t, **shape)))

    return declare


@_hazard("GM", b=_CHANCE)
def geometric(i: Array, b: Array) -> Array:
    """b"""
    return jnp.log1p(-b) + 0 * i


@_hazard("NB2", b=_CHANCE)
def negative_binomial(i: Array, b: Array) -> Array:
    """i b^2 / (1 + b (i - 1))"""
    return jnp.log1p(-i * b**2 / (1 + b * (i - 1)))


@_hazard("DW2", b=_CHANCE)
def discrete_rayleigh(i: Array, b: Array) -> Array:
    """1 - b^(2 i - 1)"""
    return (2 * i - 1) * jnp.log(b)


@_hazard("DW3", c=_NUMBER, b=_SIGNED)
def discrete_weibull(i: Array, c: Array, b: Array) -> Array:
    """1 - exp(-c i^b)"""
    return -c * capped_exp(b * jnp.log(i))


@_hazard("S", p=_CHANCE, pi=_CHANCE)
def s_distribution(i: Array, p: Array, pi: Array) -> Array:
    """p (1 - pi^i)"""
    return jnp.log1p(p * jnp.expm1(i * jnp.log(pi)))


@_hazard("TL", c=_SIGNED, d=_NUMBER)
def discrete_logistic(i: Array, c: Array, d: Array) -> Array:
    """(1 - exp(-1 / d)) / (1 + exp(-(i - c) / d))"""
    return jnp.log1p(-jnp.exp(log_rise(1 / d) + log_sigmoid((i - c) / d)))


@_hazard("IFRSB", c=_CHANCE)
def salvia_bollinger(i: Array, c: Array) -> Array:
    """1 - c / i"""
    return jnp.log(c) - jnp.log(i)


@_hazard("IFRGSB", c=_CHANCE, alpha=_NUMBER)
def generalised_salvia_bollinger(i: Array, c: Array, alpha: Array) -> Array:
    """1 - c / ((i - 1) alpha + 1)"""
    return jnp.log(c) - jnp.log1p((i - 1) * alpha)


HAZARDS = (
    geometric, negative_binomial, discrete_rayleigh, discrete_weibull, s_distribution, discrete_logistic,
    salvia_bollinger, generalised_salvia_bollinger,
)  # fmt: skip
