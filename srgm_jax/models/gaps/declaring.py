"""From a hazard to a model of gaps, and the built-in ones. Gap i has the hazard theta g at a time x into it."""

import functools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import jax.numpy as jnp
import numpy as np

from ...errors import ModelError
from ...formulas.expression import TIME
from ...formulas.formula import Formula
from ...formulas.reading import as_function
from ...runtime.arrays import Array, Value, namespace
from ..declaration import Form, Terrain, first_line
from ..exact import built_in_by
from ..parameters import Chance, Faults, Parameter, Positive
from ..space import Params, Space
from ..typed import symmetries
from ..typed.declaring import formula_of, probes_of, sound_probes
from .process import GapModel

# The tanh-sinh rule on (0, 1), which copes with a hazard that is infinite at 0, or that lies mostly near it.
_STEPS = np.arange(-4, 3.01, 1 / 8)
_SHARES = 1 / (1 + np.exp(-np.pi * np.sinh(_STEPS)))
_WEIGHTS = np.pi * np.cosh(_STEPS) * _SHARES * (1 - _SHARES) / 8
# Where a declaration is tried: for gaps of these numbers and lengths.
_NUMBERS, _LENGTHS = np.array([[1.0], [2], [5]]), np.geomspace(0.05, 20, 7)
# The share by which the rule above may miss the integral of a hazard with a kink or a step.
_QUADRATURE_ERROR = 1e-2
# A hazard that is within rounding of 0 may be off by this much, as where the faults run out.
_SLACK = 1e-13
# With a space in it, a name can be no parameter's.
_NUMBER = "the number"


def model_of(
    function: Form, parameters: Mapping[str, Parameter], steady: bool, single_peak: bool = False, **described: Any
) -> GapModel:
    """For the catalogue, whose hazards are exact as they stand."""
    hazard, integral = _forms(function, described.pop("cumulative", None), steady)
    described.update(name=function.__name__, formula=first_line(function), terrain=Terrain(single_peak=single_peak))
    return GapModel(hazard=hazard, cumulative=integral, steady=steady, space=Space(parameters), **described)


def _forms(function: Form, cumulative: Form | None, steady: bool) -> tuple[Form, Form]:
    """The hazard z(i, x) at a time x into the wait for failure i, and its integral over the wait.

    That is z x if it is `steady`, `cumulative` if that is given, and otherwise found by quadrature.
    """

    def hazard(i: Array, x: Array, **shape: Array) -> Array:
        # The function may use only one of i and x, but must have a value for each pair.
        pairs = np.broadcast_shapes(np.shape(i), np.shape(x))
        return _not_negative(function(i, x, **shape) + np.zeros(pairs))

    def integral(i: Array, x: Array, **shape: Array) -> Value:
        if steady:
            return hazard(i, x, **shape) * x
        # A wait of 0 gets a stand-in, since a hazard may be infinite there.
        xp, begun = namespace(i, x, shape), x > 0
        x = xp.where(begun, x, 1.0)
        if cumulative:
            return xp.where(begun, _not_negative(cumulative(i, x, **shape)), 0.0)
        by_node = {name: xp.asarray(value)[..., None] for name, value in shape.items()}
        values = hazard(xp.asarray(i)[..., None], x[..., None] * _SHARES, **by_node)
        return xp.where(begun, x * xp.sum(_WEIGHTS * values, axis=-1), 0.0)

    return hazard, integral


def _not_negative(values: Array) -> Array:
    """Once the faults have run out, a hazard such as N - i + 1 is 0."""
    return namespace(values).where(values < 0, 0.0, values)


def typed_model(programs: Mapping[str, Any], ranges: Mapping[str, Parameter], **described: Any) -> GapModel:
    """For `sg.gap_model`. `programs` has the hazard, and perhaps its integral as "cumulative"."""
    formulas = {key: formula_of(program, (_NUMBER, TIME), ranges) for key, program in programs.items()}
    # From the expression, since values at a few points could miss a step between them.
    steady = formulas["hazard"].root.is_timeless
    function, cumulative = _careful(formulas["hazard"]), None
    hazard, integral = _forms(function, None, steady)

    def flaw(shape: Params) -> str | None:
        hazards = hazard(_NUMBERS, _LENGTHS, **shape)
        is_sound = np.isfinite(hazards).all() and hazards[0].any()
        return None if is_sound else "it must be finite, and positive in the first gap"

    probes = sound_probes(described["name"], probes_of(ranges), flaw, "a hazard")
    if "cumulative" in formulas:
        cumulative = _careful(formulas["cumulative"], from_zero=True)
        tried = _NUMBERS[..., None], _LENGTHS[:, None]
        if not np.allclose(_not_negative(cumulative(*tried, **probes)), integral(*tried, **probes), _QUADRATURE_ERROR):
            raise ModelError(
                f"the cumulative of {described['name']} is not the integral of its hazard; correct one of them"
            )
        hazard, integral = _forms(function, cumulative, steady)

    def first_gaps(t: Array, shape: Params, level: Array) -> Array:
        """The cumulative hazards of the first three, taken in turn."""
        return level * integral(1.0 + np.arange(len(t))[:, None] % 3, t, **shape)

    plain = {key: as_function(program, list(ranges)) for key, program in programs.items()}
    _, as_typed = _forms(plain["hazard"], plain.get("cumulative"), steady)
    with np.errstate(all="ignore"):
        space = symmetries.with_units(Space(ranges), first_gaps, probes)
    terrain = Terrain(charted=False, kinks=formulas["hazard"].has_branches)
    model = GapModel(hazard=hazard, cumulative=integral, steady=steady, space=space, terrain=terrain, **described)
    return replace(model, as_typed=lambda t, **shape: as_typed(1.0 + np.arange(len(t)) % 3, t, **shape))


def _careful(formula: Formula, from_zero: bool = False) -> Form:
    def form(i: Array, x: Array, **shape: Array) -> Array:
        values = {_NUMBER: i, **shape}
        found = formula.rise(0.0, x, values) if from_zero else formula.value(x, values)
        with np.errstate(all="ignore"):
            return namespace(found).where(found.trusted(_SLACK), found.value, np.nan)

    return form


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
