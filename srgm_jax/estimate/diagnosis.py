"""Saying how a fit ended, and where there is no maximum, what the curve tends to."""

import numpy as np

from ..effort import on_effort_clock
from ..failures import Failures
from ..models.parameters import Faults, Parameter
from ..models.process import Model
from ..runtime.tracers import Array
from ..text.messages import Message, Option, option
from ..text.numbers import number
from .fitted_curve import FittedCurve
from .refusals import refusal
from .solution import Objective, Outcome, Solution

_POSTERIOR = Option("posterior", True, "sg.posterior", "--bayes")
_WITNESS = option("method", "jaxopt")._replace(flag="--bayes")
_FIXED = {
    Outcome.TOO_FEW: "there are fewer than two failures; keep testing",
    Outcome.INVALID: "the data hold a negative, infinite or NaN value, or a failure after the end; correct it",
    Outcome.STALLED: Message("the search stalled short of a maximum; try ", _WITNESS, ", or a simpler model"),
}


def explain(model: Model, solution: Solution, data: Failures | None, objective: Objective) -> str:
    outcome, by_squares = Outcome(int(solution.outcome)), objective == "least_squares"
    if outcome == Outcome.CONVERGED and by_squares:
        return f"converged to a least sum of squares{at_range_end(model, solution)}"
    if outcome == Outcome.CONVERGED:
        return f"converged to a finite maximum of the likelihood{at_range_end(model, solution)}"
    may_be_refused = outcome == Outcome.STALLED or (outcome == Outcome.EDGE and model.covariates)
    if may_be_refused and data is not None and (reason := refusal(model, data, objective)):
        return reason
    if outcome in _FIXED:
        return _FIXED[outcome]
    if outcome == Outcome.BEYOND_FLOATS:
        size = f"1e{solution.log_theta / np.log(10):+.0f}"
        remedy = "the data do not bound the number of faults" if model.finite else "rescale time"
        return f"no usable maximum: theta would be about {size}, beyond floating point; {remedy}"
    if model.needs_effort and data is not None:
        model, data = model.base, on_effort_clock(data)
    curve = FittedCurve(model, solution.log_theta, solution.shape)
    lead = "no finite minimum: the sum of squares" if by_squares else "no finite maximum: the likelihood"
    improves = "keeps falling" if by_squares else "keeps rising"
    if model.gaps and _gaps_stay_alike(model, solution):
        return f"{lead} {improves} as all gaps become alike, so this model finds no growth; keep testing"
    if data is not None and model.base is None and not model.gaps and (limit := _limit(curve, data)):
        return f"{lead} {improves} as the curve tends to {limit}"
    growing = solution.log_theta > np.log(solution.n) + 7
    how = f"{improves} as theta grows without bound" if growing else "is flat along a ridge of parameters"
    return Message(f"{lead} {how}; use a simpler model, or ", _POSTERIOR)


def at_range_end(model: Model, solution: Solution) -> str:
    def ends_of(parameter: Parameter) -> tuple[float, ...]:
        return (solution.n,) if isinstance(parameter, Faults) else parameter.support[:2]

    ends = [
        f"{name} = {solution.shape[name]:g}"
        for name, parameter in model.parameters.items()
        if parameter.support.closed and solution.shape[name] in ends_of(parameter)
    ]
    meaning = "this model takes every fault to be found" if model.gaps else "a simpler curve fits as well"
    return f", at the end of the allowed range in {', '.join(ends)}, so {meaning}" if ends else ""


def _gaps_stay_alike(model: Model, solution: Solution) -> bool:
    """Whether the last gap starts with the hazard of the first."""
    assert model.gaps is not None
    first, last = np.asarray(model.gaps.hazard(np.array([1, solution.n]), np.float64(1e-100), **solution.shape))
    return bool(abs(last - first) < 1e-3 * first)


def _limit(curve: FittedCurve, data: Failures) -> str | None:
    """Recognise the limit by the scale on which its intensity is a straight line."""
    times, occupied = np.asarray(data.times), np.flatnonzero(data.counts)
    if data.grouped and np.count_nonzero(times < data.end) < len(curve.model.parameters):
        return None
    if times[occupied[0]] == times[occupied[-1]]:
        where = "in one interval" if data.grouped else "at one time"
        return f"a single burst, since every failure is {where}; record time more finely"
    t = np.linspace(0.1, 1, 10)
    log_rate = curve.at(t * times[occupied[-1]]).log_intensity
    if not np.isfinite(log_rate).all():
        return None

    def slope_if_straight(x: Array, y: Array) -> float:
        line = np.polyfit(x, y, 1)
        return line[0] if np.abs(np.polyval(line, x) - y).max() < 1e-3 * min(np.ptp(y), 1) else np.nan

    no_growth = "so this model finds no growth and cannot count the faults left; keep testing"
    if np.ptp(log_rate) < 1e-4:
        return f"a constant rate (homogeneous), {no_growth}"
    if np.isfinite(power := slope_if_straight(np.log(t), log_rate)):
        return f"a power law with shape {number(power + 1, 3)} and no end to the faults; use power_law"
    if np.isfinite(growth := slope_if_straight(t, log_rate)):
        falling = "an exponentially falling rate; use goel_okumoto"
        return falling if growth < 0 else f"an exponentially rising rate, {no_growth}"
    if np.ptp(log_rate) < 100 and slope_if_straight(t, np.exp(log_rate[-1] - log_rate)) > 0:
        return "logarithmic growth with no end to the faults; use musa_okumoto"
    return None
