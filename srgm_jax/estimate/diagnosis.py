"""Why a fit ended as it did, and where there is no maximum, what the curve tends to."""

import numpy as np

from ..effort import on_effort_clock
from ..failures import Failures
from ..models.parameters import Faults
from ..models.process import Model
from ..runtime.tracers import Array
from ..text.findings import about_fits
from .fitted_curve import FittedCurve
from .refusals import refusal
from .solution import Objective, Outcome, Solution

_FAILURES = {
    Outcome.TOO_FEW: about_fits.TOO_FEW,
    Outcome.INVALID: about_fits.INVALID,
    Outcome.STALLED: about_fits.STALLED,
}
# A theta of e^7 or about 1,000 times the failures seen is on its way to infinity.
_LOG_RUN_AWAY = 7
# Far along a ridge a curve is its limit to these shares: the first for a rate that is constant, and the second for one
# that is a straight line on some scale, or for two hazards that are alike.
_CONSTANT, _STRAIGHT = 1e-4, 1e-3
# A rate that changes by more e-folds than this is no hyperbola, and its reciprocal might overflow.
_WIDEST_LOG_RANGE = 100


def explain(model: Model, solution: Solution, data: Failures | None, objective: Objective) -> str:
    """A fit's message."""
    outcome, by_squares = Outcome(int(solution.outcome)), objective == "least_squares"
    if outcome == Outcome.CONVERGED:
        return about_fits.converged(by_squares, at_range_end(model, solution), of_gaps=model.gaps is not None)
    # In a batch nothing is refused, so the data may have a fault that a single fit would have named.
    may_be_refused = outcome == Outcome.STALLED or (outcome == Outcome.EDGE and model.covariates)
    if may_be_refused and data is not None and (reason := refusal(model, data, objective)):
        return reason
    if outcome in _FAILURES:
        return _FAILURES[outcome]
    if outcome == Outcome.BEYOND_FLOATS:
        return about_fits.beyond_floats(solution.log_theta / np.log(10), model.finite)

    if model.needs_effort and data is not None:
        model, data = model.base, on_effort_clock(data)
    if model.gaps and _gaps_stay_alike(model, solution):
        return about_fits.gaps_become_alike(by_squares)
    curve = FittedCurve(model, solution.log_theta, solution.shape)
    if data is not None and model.base is None and not model.gaps and (limit := _limit(curve, data)):
        return about_fits.tends_to(limit, by_squares)
    return about_fits.on_a_ridge(by_squares, theta_grows=solution.log_theta > np.log(solution.n) + _LOG_RUN_AWAY)


def at_range_end(model: Model, solution: Solution) -> dict[str, float]:
    """The estimates that lie on a closed end of their range."""
    found = {}
    for name, parameter in model.parameters.items():
        support = parameter.support
        ends = (solution.n,) if isinstance(parameter, Faults) else (support.low, support.high)
        if support.closed and solution.shape[name] in ends:
            found[name] = solution.shape[name]
    return found


def _gaps_stay_alike(model: Model, solution: Solution) -> bool:
    """Whether the last gap starts with the hazard of the first."""
    assert model.gaps is not None
    numbers = np.array([1, solution.n])
    just_begun = np.float64(1e-100)  # Not 0, where a hazard may be infinite.
    first, last = np.asarray(model.gaps.hazard(numbers, just_begun, **solution.shape))
    return bool(abs(last - first) < _STRAIGHT * first)


def _limit(curve: FittedCurve, data: Failures) -> str | None:
    """Recognise the limit by the scale on which its intensity is a straight line."""
    times, occupied = np.asarray(data.times), np.flatnonzero(data.counts)
    if data.grouped and np.count_nonzero(times < data.end) < len(curve.model.parameters):
        return None
    if times[occupied[0]] == times[occupied[-1]]:
        return about_fits.single_burst(data.grouped)
    t = np.linspace(0.1, 1, 10)
    log_rate = curve.at(t * times[occupied[-1]]).log_intensity
    if not np.isfinite(log_rate).all():
        return None

    if np.ptp(log_rate) < _CONSTANT:
        return about_fits.CONSTANT_RATE
    if np.isfinite(power := _slope_if_straight(np.log(t), log_rate)):
        return about_fits.power_law(shape=power + 1)
    if np.isfinite(growth := _slope_if_straight(t, log_rate)):
        return about_fits.FALLING_RATE if growth < 0 else about_fits.RISING_RATE
    # Musa and Okumoto's mean time between failures grows in a straight line.
    if np.ptp(log_rate) < _WIDEST_LOG_RANGE and _slope_if_straight(t, np.exp(log_rate[-1] - log_rate)) > 0:
        return about_fits.LOGARITHMIC
    return None


def _slope_if_straight(x: Array, y: Array) -> float:
    line = np.polyfit(x, y, 1)
    worst_miss = np.abs(np.polyval(line, x) - y).max()
    return line[0] if worst_miss < _STRAIGHT * min(np.ptp(y), 1) else np.nan
