"""From the trace of a user's function to a model, or to the reason that it is no growth curve."""

import functools
import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import ModelError
from ...formulas.expression import TIME
from ...formulas.formula import Formula
from ...formulas.reading import as_function
from ...formulas.wide import TRUSTED, Known
from ...numerics.even_points import even_uniforms
from ...runtime.arrays import Array
from ...text.findings.about_fits import values_of
from ..declaration import Form, Terrain
from ..exact import ExactCurve, Forms
from ..parameters import Between, Faults, NonNegative, Parameter, Positive
from ..space import Params, Shape, Space, Units
from . import symmetries
from .curve import MeanCurve, ShareCurve

Ranges = Mapping[str, Parameter]
# A declaration is tried at so many ordinary points, and two more for each parameter, this near to the centre.
_PROBES, _PROBE_SPREAD = 6, 0.7
# Divisors are tried at so many, which reach further.
_SAMPLES, _SAMPLE_SPREAD = 64, 6.0
# For a model of gaps: the faults in a probe are at least this many.
PROBE_FAULTS = 6.0
# Where a curve is tried: closely around 1, which is its time scale here, and then far ahead.
_TIMES = np.concatenate([np.geomspace(1e-6, 1e2, 401), np.geomspace(2e2, 1e18, 40)])
# Here it must be computable.
_ORDINARY = (_TIMES >= 1e-2) & (_TIMES <= 10)
# What may be put down to rounding.
_SLACK = 1e-9
# The limit of a curve that should rise to 1 may miss it by this much, as a constant that was rounded does.
_SHORTFALL = 1e-2
# The share by which the trapezoid rule may miss the rise of a continuous curve.
_QUADRATURE_ERROR = 0.05
# Relative and absolute tolerances. A log form may have lost digits of its own, and a mean loses few.
_FORMS_AGREE, _MEANS_AGREE = (1e-6, 1e-10), (1e-8, 1e-8)


def probes_of(ranges: Ranges, count: int | None = None, spread: float = _PROBE_SPREAD) -> Shape:
    """Ordinary values for each parameter, as arrays, where the unit of time is 1."""
    count = _PROBES + 2 * len(ranges) if count is None else count
    free = spread * (2 * even_uniforms(count, len(ranges) + 1, np.random.default_rng(0))[:, 1:] - 1)
    # None is the special 0.
    return Space(ranges).shape_at(free + spread / count / 3, Units(1.0, PROBE_FAULTS))


def each_of(probes: Shape) -> list[dict[str, Array]]:
    return [dict(zip(probes, values, strict=True)) for values in zip(*probes.values(), strict=True)] or [{}]


def _closed_ends(ranges: Ranges) -> list[Shape]:
    closed = {name: kind.support[:2] for name, kind in ranges.items() if kind.support.closed}
    return [{name: np.float64(end)} for name, ends in closed.items() for end in ends if np.isfinite(end)]


def formula_of(program: Any, variables: tuple[str, ...], ranges: Ranges) -> Formula:
    """`variables` are its first arguments, of which one is the TIME."""
    samples = probes_of(ranges, _SAMPLES, _SAMPLE_SPREAD)
    for at, end in enumerate(_closed_ends(ranges)):
        samples |= {name: np.where(np.arange(_SAMPLES) == at, value, samples[name]) for name, value in end.items()}
    if [kind.shape for kind in program.out_avals] != [()]:
        raise ModelError("a model's function must give one value for each time")
    known = {name: Known.of_range(*kind.support[:2], kind.support.closed) for name, kind in ranges.items()}
    (formula,) = Formula.read(program, [*variables, *ranges], samples, known)
    return formula


def sound_probes(name: str, probes: Shape, flaw: Callable[[Params], str | None], what: str = "a growth curve") -> Shape:
    """Those without a `flaw`. A paper's formula may hold only in part of its ranges, as where p > q."""
    with np.errstate(all="ignore"):
        flaws = [flaw(values) for values in each_of(probes)]
    if all(flaws):
        raise refusal(name, each_of(probes)[0], str(flaws[0]), what)
    return {key: values[[not found for found in flaws]] for key, values in probes.items()}


def mean_curve(program: Any, ranges: Ranges, **described: Any) -> MeanCurve:
    """For `sg.mean_model`."""
    probes = probes_of(ranges)
    formula = formula_of(program, (TIME,), ranges).with_sound_origin(probes)
    flaw = functools.partial(flaw_of_mean, formula)
    with np.errstate(all="ignore"):
        # Pham and Zhang's curve of imperfect detection falls at first, unless one of its parameters is all but 0.
        is_sound_at_an_end = any(flaw(each_of(probes)[0] | end) is None for end in _closed_ends(ranges))
    probes = sound_probes(described["name"], probes, functools.partial(flaw, may_dip=is_sound_at_an_end))
    start = formula.value(np.float64(0), probes)
    scale = formula.rise(np.float64(0), np.float64(1), probes).value
    starts_at_zero = bool(np.all(np.abs(start.value) <= start.absolute_error + TRUSTED**2 * scale))
    ranges = without_dead_ends(ranges, probes, functools.partial(_rises, formula))
    inferred = inferred_from(_invariant(formula), ranges, probes)
    terrain = Terrain(charted=False, kinks=formula.has_branches)
    as_typed = functools.partial(as_function(program, list(ranges)), **inferred["held"])
    return MeanCurve(
        source=formula, starts_at_zero=starts_at_zero, terrain=terrain, as_typed=as_typed, **inferred, **described
    )


def inferred_from(invariant: symmetries.Invariant, ranges: Ranges, probes: Shape) -> dict[str, Any]:
    """The fields of a MeanCurve that follow from its symmetries."""
    with np.errstate(all="ignore"):
        factor = symmetries.factor_of(invariant, ranges, probes)
        held = {factor: np.float64(1)} if factor else {}
        shape, probes = ({name: v for name, v in part.items() if name != factor} for part in (ranges, probes))
        space = Space(shape, factor, order=tuple(ranges))
        space = symmetries.with_units(space, lambda t, values, level: invariant(t, {**values, **held}, level), probes)
    return {"space": space, "held": held, "probes": probes}


def share_curve(
    programs: Mapping[str, Any], ranges: Ranges, finite: bool, single_peak: bool, **described: Any
) -> ShareCurve | ExactCurve:
    """For `sg.model`. `programs` has the curve, and whichever exact forms were given."""
    name, probes = described["name"], probes_of(ranges)
    formula = formula_of(programs["curve"], (TIME,), ranges).with_sound_origin(probes)
    check_start(name, formula, each_of(probes)[0])
    probes = sound_probes(name, probes, lambda values: flaw_of_mean(formula, values, "G"))
    for values in each_of(probes):
        check_limit(name, formula, values, finite)
    ranges = without_dead_ends(ranges, probes, functools.partial(_rises, formula))
    with np.errstate(all="ignore"):
        space = symmetries.with_units(Space(ranges), _invariant(formula), probes)
    given = {key: as_function(program, list(ranges)) for key, program in programs.items()}
    if "statistics" in programs:
        given["statistics"] = as_function(programs["statistics"], [], several=True)
    terrain = Terrain(charted=False, single_peak=single_peak, kinks=formula.has_branches)
    fields = {"space": space, "terrain": terrain, "as_typed": given["curve"], **described}
    plain = ShareCurve(source=formula, held={}, probes=probes, bounded=finite, **fields)
    if len(given) == 1:
        return plain
    for values in each_of(probes)[:3]:
        check_forms(name, formula, given, values)
    return _with_exact_forms(plain, given, fields)


def _with_exact_forms(plain: ShareCurve, given: dict[str, Any], fields: dict[str, Any]) -> ExactCurve:
    def form(method: Callable[..., Array]) -> Callable[..., Array]:
        return lambda t, **shape: method(t, shape, TRUSTED**2)

    derived = {"log_curve": form(plain.log_curve), "log_density": form(plain.log_density)}
    forms = Forms(**derived | {"log_survival": form(plain.log_remaining)} | given | {"curve": form(plain.risen)})
    terrain = plain.terrain._replace(charted=set(derived) <= set(given))
    fields |= {"terrain": terrain}
    return ExactCurve(forms=forms if plain.finite else forms._replace(log_survival=None), **fields)


def without_dead_ends(ranges: Ranges, probes: Shape, is_alive: Callable[[Params], Array]) -> dict[str, Parameter]:
    """An end at which there is no curve, as for a rate of 0, is one that a search can only come near."""

    def reaches(name: str, end: float) -> bool:
        with np.errstate(all="ignore"):
            return bool(np.isfinite(end) and np.any(is_alive({**probes, name: np.full_like(probes[name], end)})))

    found = dict(ranges)
    for name, kind in ranges.items():
        if isinstance(kind, Between):
            found[name] = replace(kind, ends=(reaches(name, kind.low), reaches(name, kind.high)))
        elif isinstance(kind, NonNegative) and not isinstance(kind, Faults) and not reaches(name, 0.0):
            found[name] = Positive(kind.time_power)
    return found


def _rises(formula: Formula, values: Params) -> Array:
    rise = formula.rise(np.float64(0.1), np.float64(10), values)
    return rise.is_within(TRUSTED) & (rise.value > 0) & (rise.value < np.inf)


def _invariant(formula: Formula) -> symmetries.Invariant:
    return lambda t, values, level: level * formula.value(t, values).value


def check_parameters(
    name: str, function: Form, variables: tuple[str, ...], parameters: Mapping[str, Parameter], has_theta: bool
) -> None:
    for key, parameter in parameters.items():
        if key == "theta" and has_theta:
            raise ModelError("theta is the factor in m(t) = theta * G(t); leave it out, or use sg.mean_model")
        if not isinstance(parameter, Parameter):
            raise ModelError(f"declare {key} as sg.Positive(...), sg.Real(...) or another range, not {parameter!r}")
        if isinstance(parameter, Faults) and variables[0] == "t":
            raise ModelError("sg.Faults is for a model of gaps; in a curve, the number of faults is sg.Positive()")
    try:
        inspect.signature(function).bind(*variables, **parameters)
    except TypeError as error:
        wanted = f"{', '.join(variables)} and its declared parameters ({', '.join(parameters) or 'none'})"
        raise ModelError(f"{name} must take {wanted}: {error}") from None


def refusal(name: str, values: Params, reason: str, what: str = "a growth curve") -> ModelError:
    return ModelError(f"{name} is not {what}{' at ' + values_of(values, 3) if values else ''}: {reason}")


def flaw_of_mean(formula: Formula, values: Params, symbol: str = "m", may_dip: bool = False) -> str | None:
    """It must be finite from time 0 on, rise and never fall, and be the integral of its slope."""
    times = _TIMES[_ORDINARY]
    means = formula.value(np.append(times, 0.0), values)
    if not (finite := np.isfinite(means.value + means.absolute_error)).all():
        return f"{symbol}({np.append(times, 0.0)[~finite][0]:.3g}) is not a finite number"
    if abs(means.value[-1]) > np.ptp(means.value[:-1]) / _SLACK**2 + 1 / _SLACK:
        return f"{symbol}(0) is not a finite number"
    steps = formula.rise(_TIMES[:-1], np.diff(_TIMES), values)
    falls = (steps.value < -_SLACK * np.ptp(means.value)) & steps.is_within(0.1)
    if falls.any() and not may_dip:
        return f"it must never decrease, but does near t = {_TIMES[1:][falls][0]:.3g}"
    if not (steps.value > 0).any():
        return "it never rises"
    slopes = formula.slope(times, values).value
    if np.isnan(slopes).any():
        return "its derivative is NaN; guard both branches of every `where`"
    rise = means.value[-2] - means.value[0]
    if abs(np.trapezoid(slopes, times) - rise) > _QUADRATURE_ERROR * np.ptp(means.value) + _SLACK:
        return "it must be continuous, but rises in jumps"
    return None


def check_start(name: str, formula: Formula, values: Params) -> None:
    """For a curve G that is a share of theta."""
    start = formula.value(np.float64(0), values)
    if abs(start.value) > _SLACK and np.isfinite(start.absolute_error):
        raise refusal(name, values, f"it must start at G(0) = 0, but starts at {start.value:.3g}; see sg.mean_model")


def check_limit(name: str, formula: Formula, values: Params, finite: bool) -> None:
    """G must level off at 1 if it is `finite`, and not at all otherwise."""
    total, unbounded = formula.remaining(np.float64(0), values)
    if finite and unbounded:
        raise refusal(name, values, "it grows past 1; declare finite=False if failures are meant to be unbounded")
    if unbounded or not total.is_within(_SHORTFALL):
        return
    if not finite:
        raise refusal(name, values, f"it is declared finite=False, but levels off at {total.value:.3g}")
    if not 1 - _SHORTFALL < total.value <= 1 + _SLACK:
        reason = (
            f"it must rise to 1, but levels off at {total.value:.3g}; theta carries the total, or see sg.mean_model"
        )
        raise refusal(name, values, reason)


def check_forms(name: str, formula: Formula, given: Mapping[str, Form], values: Params) -> None:
    """The exact forms that were `given`, by their names, must be those of the formula."""
    t = _TIMES[_ORDINARY][::10]
    curve, slope = formula.value(t, values).value, formula.slope(t, values).value
    statistics = given["statistics"](t) if "statistics" in given else (t,)
    for key, plain in {"log_curve": curve, "log_survival": 1 - curve, "log_density": slope}.items():
        arguments = statistics if key == "log_density" else (t,)
        if key in given and not np.allclose(np.exp(given[key](*arguments, **values)), plain, *_FORMS_AGREE):
            raise ModelError(f"the {key} of {name} does not agree with its curve; correct one of them")
    if "statistics" in given:
        of_means = given["log_density"](*map(np.mean, statistics), **values)
        if not np.isclose(of_means, np.mean(given["log_density"](*statistics, **values)), *_MEANS_AGREE):
            raise ModelError(f"the log_density of {name} is not affine in its statistics; drop them")
