"""The catalogue: `sg.models.goel_okumoto(theta=33.4, b=0.309)` is a Process, `get(name)` a Model."""

from .catalogue import (
    CATALOGUE,
    erlang,
    erlang_of_shape,
    frechet,
    gamma,
    goel_okumoto,
    homogeneous,
    inverse_exponential,
    lindley,
    loglogistic,
    lognormal,
    modified_lindley,
    musa_okumoto,
    pareto,
    power_law,
    rayleigh,
    weibull,
)
from .registry import resolve as get
from .truncated import truncated_gumbel_max, truncated_gumbel_min, truncated_logistic, truncated_normal

__all__ = [
    "CATALOGUE", "erlang", "erlang_of_shape", "frechet", "gamma", "get", "goel_okumoto", "homogeneous",
    "inverse_exponential", "lindley", "loglogistic", "lognormal", "modified_lindley", "musa_okumoto",
    "pareto", "power_law", "rayleigh", "truncated_gumbel_max", "truncated_gumbel_min",
    "truncated_logistic", "truncated_normal", "weibull",
]  # fmt: skip
