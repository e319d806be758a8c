"""From a hazard to a model of gaps: what is derived from it, and what is checked."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ...errors import ModelError
from ...runtime.settings import numpy_rules, require_float64
from ...runtime.tracers import Array
from .. import curves
from ..declaration import Form, GapForms, first_line
from ..parameters import Faults, Parameter, Positive
from ..validation import check_arguments, check_parameters, probes, trying_out, with_time_powers
from .process import GapModel

# The tanh-sinh rule on (0, 1), which copes with a hazard that is infinite at 0, or that lies mostly near it.
_STEPS = np.arange(-4, 3.01, 1 / 8)
_SHARES = 1 / (1 + np.exp(-np.pi * np.sinh(_STEPS)))
_WEIGHTS = np.pi * np.cosh(_STEPS) * _SHARES * (1 - _SHARES) / 8
# Where a declaration is tried: for gaps of these numbers and lengths, among this many faults or more.
_NUMBERS, _LENGTHS, _FAULTS = np.array([[1.0], [2], [5]]), np.geomspace(0.05, 20, 7), 6.0
# The share by which the rule above may miss the integral of a hazard with a kink or a step.
_QUADRATURE_ERROR = 1e-2


def model_of(
    function: Form,
    parameters: Mapping[str, Parameter],
    steady: bool,
    cumulative: Form | None = None,
    expected: Form | None = None,
    **described: Any,
) -> GapModel:
    """The model whose hazard is z(i, x), at a time x into the wait for failure i.

    Its integral over the wait is z x if it is `steady`, `cumulative` if that is given, and otherwise by quadrature.
    """

    def hazard(i: Array, x: Array, **shape: Array) -> Array:
        # The function may use only one of i and x, but must have a value for each pair.
        pairs = jnp.broadcast_shapes(jnp.shape(i), jnp.shape(x))
        return _not_negative(function(i, x, **shape) + jnp.zeros(pairs))

    def integral(i: Array, x: Array, **shape: Array) -> Array:
        if steady:
            return hazard(i, x, **shape) * x
        # A wait of 0 gets a stand-in, since a hazard may be infinite there.
        begun = x > 0
        x = jnp.where(begun, x, 1.0)
        if cumulative:
            return jnp.where(begun, _not_negative(cumulative(i, x, **shape)), 0.0)
        by_node = {name: jnp.asarray(value)[..., None] for name, value in shape.items()}
        values = hazard(jnp.asarray(i)[..., None], x[..., None] * _SHARES, **by_node)
        return jnp.where(begun, x * jnp.sum(_WEIGHTS * values, axis=-1), 0.0)

    return GapModel(
        curve=lambda t, **shape: integral(1.0, t, **shape),
        log_curve=lambda t, **shape: jnp.log(integral(1.0, t, **shape)),
        log_density=lambda t, **shape: jnp.log(hazard(1.0, t, **shape)),
        name=getattr(function, "__name__", "hazard"),
        formula=first_line(function),
        parameters=parameters,
        finite=any(isinstance(kind, Faults) for kind in parameters.values()),
        gaps=GapForms(hazard, integral, steady, expected),
        **described,
    )


def _not_negative(values: Array) -> Array:
    """Once the faults have run out, a hazard such as N - i + 1 is 0."""
    return jnp.where(values < 0, 0.0, values)


def validated_model(
    function: Form, parameters: Mapping[str, Parameter], cumulative: Form | None, prior: Form | None
) -> GapModel:
    """With every time power filled in, or a ModelError that says what is wrong with the declaration."""
    require_float64()
    check_parameters(parameters)
    model = model_of(function, parameters, steady=False)
    check_arguments(model, function, ("i", "x"))
    with trying_out(model):
        with jax.ensure_compile_time_eval(), numpy_rules():
            for free in probes(len(parameters)):
                _check_hazard(model, cumulative, free)
            parameters = _with_time_powers(model)
        reads_x = _reads_x(function, parameters)
    return model_of(function, parameters, not reads_x, cumulative, prior=prior)


def _reads_x(function: Form, parameters: Mapping[str, Parameter]) -> bool:
    """From the traced program, since values at a few points could miss a step between them."""
    program = jax.make_jaxpr(lambda x, i, shape: function(i, x, **shape))(
        1.0, 1.0, dict.fromkeys(parameters, 0.5)
    ).jaxpr
    inputs = [*program.outvars, *(variable for step in program.eqns for variable in step.invars)]
    return any(variable is program.invars[0] for variable in inputs)


def _check_hazard(model: GapModel, cumulative: Form | None, free: tuple[float, ...]) -> None:
    assert model.gaps is not None
    units = {name: _FAULTS if isinstance(kind, Faults) else 1.0 for name, kind in model.parameters.items()}
    shape = {name: float(value) for name, value in curves.shape_at(model, np.array(free), units).items()}
    numbers, lengths = jnp.asarray(_NUMBERS), jnp.asarray(_LENGTHS)
    hazards = np.asarray(jax.jit(model.gaps.hazard)(numbers, lengths, **shape))
    if not np.isfinite(hazards).all() or not hazards[0].any():
        at = ", ".join(f"{name}={value:.3g}" for name, value in shape.items())
        raise ModelError(f"{model.name} is not a hazard at {at}: it must be finite, and positive in the first gap")
    integrals = model.gaps.cumulative(numbers, lengths, **shape)
    if cumulative is None:
        return
    declared = _not_negative(cumulative(numbers, lengths, **shape))
    if not np.allclose(declared, integrals, _QUADRATURE_ERROR):
        raise ModelError(f"the cumulative of {model.name} is not the integral of its hazard; correct one of them")


def _with_time_powers(model: GapModel) -> dict[str, Parameter]:
    """Inferred as for a curve, from the cumulative hazards of the first two gaps, taken at alternate times."""
    assert model.gaps is not None
    integral = model.gaps.cumulative
    faults = {name: kind for name, kind in model.parameters.items() if isinstance(kind, Faults)}

    def both(t: Array, **shape: Array) -> Array:
        shape |= dict.fromkeys(faults, _FAULTS)
        return integral(1.0 + np.arange(len(t)) % 2, t, **shape)

    plain = {**model.parameters, **dict.fromkeys(faults, Positive(time_power=0))}
    return {**with_time_powers(replace(model, curve=both, parameters=plain)).parameters, **faults}
