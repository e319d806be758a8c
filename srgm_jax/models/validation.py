"""Refusing a declaration that is not a growth curve, and inferring what it leaves out."""

import contextlib
import inspect
import itertools
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TypeVar

import jax
import jax.numpy as jnp
import numpy as np

from ..errors import ModelError
from ..runtime.settings import numpy_rules, require_float64
from ..runtime.tracers import Array
from . import curves, log_forms
from .declaration import Declaration, Form
from .parameters import Chance, Faults, Parameter, Real

# Where a curve is tried: closely around 1, which is its time scale here, and then out to the end of floating point.
_TIMES = np.concatenate([np.geomspace(1e-6, 1e2, 801), np.geomspace(2e2, 1e300, 300)])
# Here it must be computable. Further out, a plain formula may overflow.
_ORDINARY = (_TIMES >= 1e-2) & (_TIMES <= 10)
# What may be put down to rounding.
_SLACK = 1e-9
# A curve has levelled off if it gains less than this share over its last points, which span about 50 decades.
_LEVEL_GAIN, _LAST_POINTS = 1e-3, 50
# That can be told only of a curve that is still computable at this point, near t = 1e150.
_FAR_POINT = -150
# A heavy tail may still be this far short of 1 at the last time.
_SHORTFALL = 1e-2
# The share by which the trapezoid rule may miss the rise of a continuous curve.
_QUADRATURE_ERROR = 0.05
# Relative and absolute tolerances. A plain formula has fewer good digits than its log form, and a mean loses few.
_FORMS_AGREE, _MEANS_AGREE = (1e-6, 1e-10), (1e-8, 1e-8)
Declared = TypeVar("Declared", bound=Declaration)


def validated(model: Declared) -> Declared:
    """`model` with every time power filled in, or a ModelError that says what is wrong with it."""
    require_float64()
    check_parameters(model.parameters)
    _check_signature(model)
    with trying_out(model), jax.ensure_compile_time_eval(), numpy_rules():
        for free in dict.fromkeys(probes(len(model.parameters))):
            shape = {name: float(v) for name, v in curves.shape_at(model, np.array(free), 1.0).items()}
            _check_curve(model, shape)
            _check_forms(model, shape)
        return with_time_powers(model)


@contextlib.contextmanager
def trying_out(model: Declaration) -> Iterator[None]:
    """An error from the user's own code becomes a ModelError of one line."""
    try:
        yield
    except ModelError:
        raise
    except (TypeError, ValueError) as error:
        cause = str(error).partition("\n")[0]
        raise ModelError(f"{model.name} must be elementwise jax.numpy code, but raised: {cause}") from error


def probes(size: int) -> list[tuple[float, ...]]:
    """Three ordinary points in free coordinates, at which a declaration is tried. None is the special 0."""
    alternating = [0.6 * (-1) ** index for index in range(size)]
    return [(0.1,) * size, tuple(alternating), tuple(-value for value in alternating)]


def check_parameters(parameters: Mapping[str, Parameter]) -> None:
    for name, parameter in parameters.items():
        if name == "theta":
            raise ModelError("theta is the factor in m(t) = theta * G(t); leave it out of the curve")
        if not isinstance(parameter, Parameter):
            raise ModelError(f"declare {name} as sg.Positive(...) or sg.Real(...), not {parameter!r}")


def check_arguments(model: Declaration, function: Form, variables: tuple[str, ...]) -> None:
    try:
        inspect.signature(function).bind(*variables, **model.parameters)
    except TypeError as error:
        wanted = f"{', '.join(variables)} and its declared parameters ({', '.join(model.parameters) or 'none'})"
        raise ModelError(f"{model.name} must take {wanted}: {error}") from None


def _check_signature(model: Declaration) -> None:
    if any(isinstance(parameter, Faults) for parameter in model.parameters.values()):
        raise ModelError("sg.Faults is for a model of gaps; in a curve, theta is the number of faults")
    check_arguments(model, model.curve, ("t",))
    if model.statistics and not model.log_density:
        raise ModelError(f"{model.name} declares statistics, so it needs a log_density in terms of them")


def _check_curve(model: Declaration, shape: dict[str, float]) -> None:
    """G must start at 0, never fall, level off at 1 if it is finite, and be the integral of its slope."""

    def refuse(reason: str) -> ModelError:
        at = ", ".join(f"{name}={value:.3g}" for name, value in shape.items())
        return ModelError(f"{model.name} is not a growth curve{at and ' at ' + at}: {reason}")

    values = np.asarray(jax.jit(model.curve)(_TIMES, **shape))
    if values.shape != _TIMES.shape:
        raise refuse("it must give one value for each t")
    if not (finite := np.isfinite(values))[_ORDINARY].all():
        raise refuse(f"G({_TIMES[_ORDINARY & ~finite][0]:.3g}) is not a finite number")

    # A formula may give 0 / 0 at the start itself, so the first of these times with a value stands for it.
    early = np.asarray(model.curve(jnp.array([0.0, 1e-300, 1e-30, 1e-6]), **shape))
    start = early[~np.isnan(early)][0]
    if abs(start) > _SLACK:
        raise refuse(f"it must start at G(0) = 0, but starts at {start:.3g}")
    times, values = _TIMES[finite], values[finite]
    if (falls := np.diff(values) < -_SLACK * np.maximum(values[1:], 1)).any():
        raise refuse(f"it must never decrease, but does near t = {times[1:][falls][0]:.3g}")

    last_gain = values[-1] - values[-min(_LAST_POINTS, len(values) // 2)]
    levels_off = last_gain <= _LEVEL_GAIN * values[-1] and finite[_FAR_POINT]
    if model.finite and values[-1] > 1 + _SLACK and not levels_off:
        raise refuse("it grows past 1; declare finite=False if failures are meant to be unbounded")
    if model.finite and not 1 - _SHORTFALL < values[-1] <= 1 + _SLACK:
        raise refuse(f"it must rise to 1, but levels off at {values[-1]:.3g}; theta carries the total")
    if not model.finite and levels_off:
        raise refuse(f"it is declared finite=False, but levels off at {values[-1]:.3g}")

    slopes = np.asarray(log_forms.slope(model.curve, jnp.asarray(_TIMES[_ORDINARY]), shape))
    if np.isnan(slopes).any():
        raise refuse("its derivative is NaN; guard both branches of every `where`")
    rise = np.ptp(values[_ORDINARY[finite]])
    if abs(np.trapezoid(slopes, _TIMES[_ORDINARY]) - rise) > _QUADRATURE_ERROR * rise + _SLACK:
        raise refuse("it must be continuous, but rises in jumps")


def _check_forms(model: Declaration, shape: dict[str, float]) -> None:
    t = jnp.asarray(_TIMES[_ORDINARY][::20])
    values = model.curve(t, **shape)
    expected = {
        "log_curve": (curves.log_curve, values),
        "log_survival": (curves.log_survival, 1 - values),
        "log_density": (curves.log_density, log_forms.slope(model.curve, t, shape)),
    }
    for name, (form, plain) in expected.items():
        if getattr(model, name) and not np.allclose(jnp.exp(form(model, t, shape)), plain, *_FORMS_AGREE):
            raise ModelError(f"the {name} of {model.name} does not agree with its curve; correct one of them")
    if model.statistics and model.log_density:
        of_means = model.log_density(*(jnp.mean(s) for s in model.statistics(t)), **shape)
        if not np.isclose(of_means, jnp.mean(curves.log_density(model, t, shape)), *_MEANS_AGREE):
            raise ModelError(f"the log_density of {model.name} is not affine in its statistics; drop them")


def unit_dependence(model: Declaration) -> float:
    """How much the curve's form changes with the unit of time once its parameters follow; 0 at best."""
    t, free = np.geomspace(0.2, 3, 8), np.array(probes(len(model.parameters))[1]) / 2

    def form(unit: float) -> Array:
        values = np.asarray(model.curve(jnp.asarray(t * unit), **curves.shape_at(model, free, unit)))
        return values / values[-1]

    with np.errstate(all="ignore"):
        change = np.abs(form(0.05) - form(1)) + np.abs(form(20) - form(1))
        # Each form is from 0 to 1, so a NaN counts as worse than any real change.
        return float(np.nan_to_num(change, nan=9).sum())


def with_time_powers(model: Declared) -> Declared:
    """Fill in each missing power of time, by trying which ones leave the curve the same in any unit."""

    def choices(parameter: Parameter) -> list[Parameter]:
        if (
            isinstance(parameter, Chance)
            or parameter.time_power is not None
            or (isinstance(parameter, Real) and parameter.log_time)
        ):
            return [parameter]
        # Five powers each would be too many combinations for a large model.
        powers = (0, -1, 1, -2, 2) if len(model.parameters) <= 3 else (0, -1, 1)
        shifted = [replace(parameter, log_time=True)] if isinstance(parameter, Real) else []
        return [*(replace(parameter, time_power=power) for power in powers), *shifted]

    candidates = [
        replace(model, parameters=dict(zip(model.parameters, chosen, strict=True)))
        for chosen in itertools.product(*map(choices, model.parameters.values()))
    ]
    # Rounded, so that of powers which do equally well the first and simplest wins.
    return min(candidates, key=lambda candidate: round(unit_dependence(candidate), 9))
