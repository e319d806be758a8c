"""The built-in models, and what any model is. `sg.models.goel_okumoto(theta=33.4, b=0.309)` is a Process.

Start with `declaration`: a curve and its `parameters`. `decorator` makes one for a user, after `validation`. `curves`
evaluates it, with `log_forms` for what was not declared, and `likelihood` is the one that every estimator shares. A
`process` is a model with values, and gives its `measures` and its `simulation`. The models are in `catalogue`,
`composed` and `gaps`. `binding` gives one a record's effort, `registry` finds one by name, and `pickling` stores one.
"""

import copyreg

from .catalogue.hazards import HAZARDS
from .catalogue.imperfect import extended_inflection_s, pnz, yamada_imperfect_exp, yamada_imperfect_linear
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
from .composed.makers import on_effort, phase_type, with_change_point, with_covariates
from .gaps.catalogue import GAP_MODELS, geometric, jelinski_moranda, littlewood_verrall
from .gaps.process import GapModel as _GapModel
from .pickling import reduce as _reduce
from .process import Model as _Model
from .registry import resolve as get

copyreg.pickle(_Model, _reduce)
copyreg.pickle(_GapModel, _reduce)

__all__ = [
    "CATALOGUE", "GAP_MODELS", "HAZARDS", "erlang", "erlang_of_shape", "extended_inflection_s", "frechet", "gamma",
    "geometric", "get", "goel_okumoto", "homogeneous", "inverse_exponential", "jelinski_moranda", "lindley",
    "littlewood_verrall", "loglogistic", "lognormal", "modified_lindley", "musa_okumoto", "on_effort", "pareto",
    "phase_type", "pnz", "power_law", "rayleigh", "truncated_gumbel_max", "truncated_gumbel_min", "truncated_logistic",
    "truncated_normal", "weibull", "with_change_point", "with_covariates", "yamada_imperfect_exp",
    "yamada_imperfect_linear",
]  # fmt: skip
