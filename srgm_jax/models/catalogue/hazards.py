"""The eight discrete hazards of C-SFRAT. A period is one unit of time, within which the hazard rate is steady.

Each is declared as log(1 - h), where h is the chance that a remaining fault is found in period i.
"""

from collections.abc import Callable

import jax.numpy as jnp
import numpy as np

from ...numerics.logs import capped_exp, log_rise, log_sigmoid
from ...runtime.tracers import Array
from ..declaration import Form, first_line
from ..parameters import Chance, Parameter, Positive, Real
from ..process import Model
from .built_in import built_in

# The hazard of the last of these periods goes on for good.
_PERIODS = np.arange(1.0, 257)
_LENGTHS = np.append(np.ones(len(_PERIODS) - 1), np.inf)
_CHANCE, _NUMBER, _SIGNED = Chance(time_power=0), Positive(time_power=0), Real(time_power=0)


def _hazard(name: str, **parameters: Parameter) -> Callable[[Form], Model]:
    def declare(log_escape: Form) -> Model:
        def log_survival(t: Array, **shape: Array) -> Array:
            escapes = log_escape(_PERIODS, **{key: jnp.asarray(value)[..., None] for key, value in shape.items()})
            return jnp.sum(escapes * jnp.clip(jnp.asarray(t)[..., None] - (_PERIODS - 1), 0, _LENGTHS), axis=-1)

        def log_density(t: Array, **shape: Array) -> Array:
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
