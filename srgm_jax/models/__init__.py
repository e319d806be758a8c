"""The built-in models, and what any model is. `sg.models.goel_okumoto(theta=33.4, b=0.309)` is a Process.

Start with `declaration`, which is what every kind of model answers. Its parameters are a `space` of `parameters`, and
`likelihood` is the one that every estimator shares. Most kinds are `curves`, and begin from `curve_model`: the
`catalogue`'s are `exact`, and a user's are `typed`, by way of `decorator` and `origin`. The rest are in `composed` and
`gaps`. A `process` is a model with values, and gives its `measures` and its `simulation`. `registry` finds one by name.
"""

from typing import Any

from .catalogue import published as _published
from .catalogue.extras import HAZARDS, extended_inflection_s, pnz, yamada_imperfect_exp, yamada_imperfect_linear
from .catalogue.standard import (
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
from .catalogue.truncated import truncated_gumbel_max, truncated_gumbel_min, truncated_logistic, truncated_normal
from .gaps.declaring import GAP_MODELS, geometric, jelinski_moranda, littlewood_verrall
from .registry import on_effort, phase_type, with_change_point, with_covariates
from .registry import resolve as get

PUBLISHED = _published.NAMES


def __getattr__(name: str) -> Any:
    """A published model is read from its formula on first use."""
    if name not in PUBLISHED:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _published.model_named(name)


__all__ = [
    "CATALOGUE", "GAP_MODELS", "HAZARDS", "PUBLISHED", "erlang", "erlang_of_shape", "extended_inflection_s", "frechet",
    "gamma", "geometric", "get", "goel_okumoto", "homogeneous", "inverse_exponential", "jelinski_moranda", "lindley",
    "littlewood_verrall", "loglogistic", "lognormal", "modified_lindley", "musa_okumoto", "on_effort", "pareto",
    "phase_type", "pnz", "power_law", "rayleigh", "truncated_gumbel_max", "truncated_gumbel_min", "truncated_logistic",
    "truncated_normal", "weibull", "with_change_point", "with_covariates", "yamada_imperfect_exp",
    "yamada_imperfect_linear",
]  # fmt: skip
