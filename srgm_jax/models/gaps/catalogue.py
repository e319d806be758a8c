"""The built-in models of gaps. Each docstring is g: gap i has the hazard theta g at a time x into it."""

import functools

import jax.numpy as jnp

from ...runtime.tracers import Array
from ..catalogue.built_in import built_in_by
from ..parameters import Chance, Faults, Positive
from .declaring import model_of

_built_in = functools.partial(built_in_by, model_of)


@_built_in(
    "jm",
    N=Faults(),
    steady=True,
    single_peak=True,
    expected=lambda seen, wait, theta, N: (N - seen) * -jnp.expm1(-theta * wait),
)
def jelinski_moranda(i: Array, x: Array, N: Array) -> Array:
    """N - i + 1"""
    return N - (i - 1)


@_built_in("moranda_geometric", k=Chance(), steady=True, single_peak=True)
def geometric(i: Array, x: Array, k: Array) -> Array:
    """k^(i - 1)"""
    return jnp.exp((i - 1) * jnp.log(k))


@_built_in(
    "lv",
    beta_0=Positive(time_power=1),
    beta_1=Positive(time_power=1),
    steady=False,
    cumulative=lambda i, x, beta_0, beta_1: jnp.log1p(x / (beta_0 + beta_1 * (i - 1))),
)
def littlewood_verrall(i: Array, x: Array, beta_0: Array, beta_1: Array) -> Array:
    """1 / (beta_0 + beta_1 (i - 1) + x)"""
    return 1 / (beta_0 + beta_1 * (i - 1) + x)


GAP_MODELS = (jelinski_moranda, geometric, littlewood_verrall)
