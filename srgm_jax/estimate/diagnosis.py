"""Why a fit ended as it did, and where there is no maximum, what the curve tends to."""

import numpy as np

from ..failures import Failures
from ..models.curve_model import FittedCurve
from ..models.declaration import Start
from ..models.parameters import Faults
from ..models.process import Model
from ..runtime.arrays import Array
from ..text.findings import about_fits
from .request import refusal
from .solution import Objective, Outcome, Solution

_FAILURES = {Outcome.TOO_FEW: about_fits.TOO_FEW, Outcome.INVALID: about_fits.INVALID}
# A theta of e^7 or about 1,000 times the failures seen is on its way to infinity.
_LOG_RUN_AWAY = 7
# Far along a ridge a curve is its limit to these shares: the first for a rate that is constant, and the second for one
# that is a straight line on some scale, or for two hazards that are alike.
_CONSTANT, _STRAIGHT = 1e-4, 1e-3
# A rate that changes by more e-folds than this is no hyperbola, and its reciprocal might overflow.
_WIDEST_LOG_RANGE = 100


def explain(
    model: Model, solution: Solution, data: Failures | None, objective: Objective, method: str, fixed: tuple[str, ...]
) -> str:
    """A fit's message."""
    outcome, by_squares = Outcome(int(solution.outcome)), objective == "least_squares"
    if outcome in (Outcome.CONVERGED, Outcome.CORNER):
        ends = at_range_end(model, solution, fixed)
        return about_fits.converged(by_squares, ends, not model.poisson, at_a_corner=outcome == Outcome.CORNER)
    if outcome == Outcome.NOT_IDENTIFIED:
        return about_fits.not_identified(by_squares, list(solution.moving(model)))
    # In a batch nothing is refused, so the data may have a fault that a single fit would have named.
    may_be_refused = outcome == Outcome.STALLED or (outcome == Outcome.EDGE and model.needs_inputs)
    if may_be_refused and data is not None and (reason := refusal(model.holding(fixed), data, objective)):
        return reason
    if outcome == Outcome.STALLED:
        return about_fits.stalled(method, model.terrain.charted)
    if outcome in _FAILURES:
        return _FAILURES[outcome]
    if outcome == Outcome.BEYOND_FLOATS:
        return about_fits.beyond_floats(model.space.factor, solution.log_theta / np.log(10), model.finite)
    if outcome == Outcome.OUT_OF_DIGITS:
        return about_fits.out_of_digits(by_squares, FittedCurve(model, solution.log_theta, solution.shape).params)
    if data is not None:
        model, data = model.on_own_clock(data)
    return _at_an_edge(model, data, solution, by_squares)


def _at_an_edge(model: Model, data: Failures | None, solution: Solution, by_squares: bool) -> str:
    if not model.poisson and _gaps_stay_alike(model, solution):
        return about_fits.gaps_become_alike(by_squares)
    running = {name: _end_ahead(model, name, sign) for name, sign in solution.moving(model).items()}
    curve = FittedCurve(model, solution.log_theta, solution.shape)
    if data is not None and model.is_plain and (limit := _limit(curve, data)):
        return about_fits.tends_to(limit, by_squares)
    if model.space.factor and solution.log_theta > np.log(solution.n) + _LOG_RUN_AWAY:
        running = {model.space.factor: np.inf, **running}
    return about_fits.on_a_ridge(by_squares, running, may_be_fixed=not model.terrain.charted)


def _end_ahead(model: Model, name: str, sign: int) -> float:
    """The end of a parameter's range towards which its coordinate runs."""
    parameter = model.parameters[name]
    rises = parameter.constrain(np.float64(sign), 1.0) > parameter.constrain(np.float64(0), 1.0)
    return parameter.support.high if rises else parameter.support.low


def at_range_end(model: Model, solution: Solution, fixed: tuple[str, ...] = ()) -> dict[str, float]:
    """The estimates that lie on a closed end of their range."""
    found = {}
    for name, parameter in model.parameters.items():
        support = parameter.support
        ends = (solution.n,) if isinstance(parameter, Faults) else (support.low, support.high)
        if support.closed and solution.shape[name] in ends and name not in fixed:
            found[name] = solution.shape[name]
    return found


def _gaps_stay_alike(model: Model, solution: Solution) -> bool:
    """Whether the last gap starts with the hazard of the first."""
    just_begun = np.float64(1e-100)  # Not 0, where a hazard may be infinite.
    params = model.space.join(1.0, solution.shape)
    first, last = np.asarray(model.log_hazard(params, Start(np.array([1, solution.n]), 0.0, 0.0), just_begun))
    return bool(abs(last - first) < _STRAIGHT)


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
