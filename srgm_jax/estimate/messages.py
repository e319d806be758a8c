"""Saying how a fit ended, and where there is no maximum, what the curve tends to."""

import numpy as np

from ..arrays import Array
from ..display import number
from ..failures import Failures
from ..models.declaration import Model
from .fitted import fitted_curve
from .profile import Outcome
from .solving import Solution

_FIXED = {
    Outcome.CONVERGED: "converged to a finite maximum of the likelihood",
    Outcome.TOO_FEW: "there are fewer than two failures; keep testing",
    Outcome.INVALID: "the data hold a negative, infinite or NaN value, or a failure after the end; correct it",
    Outcome.STALLED: "the search stalled short of a maximum; try method='jaxopt', or a simpler model",
}


def zero_time_message(model: Model) -> str:
    return (
        f"{model.name} gives a failure at time 0 no usable density; "
        "start the clock before the first failure, use counts per interval, or choose another model"
    )


def explain(model: Model, packed: Array, data: Failures | None) -> str:
    solution = Solution.unpack(model, packed)
    outcome = Outcome(int(solution.outcome))
    if outcome == Outcome.STALLED and data is not None and has_failure_at_zero(data):
        return zero_time_message(model)
    if outcome in _FIXED:
        return _FIXED[outcome]
    if outcome == Outcome.BEYOND_FLOATS:
        size = f"1e{solution.log_theta / np.log(10):+.0f}"
        remedy = "the data do not bound the number of faults" if model.finite else "rescale time"
        return f"no usable maximum: theta would be about {size}, beyond floating point; {remedy}"
    limit = _limit(model, packed, data) if data is not None else None
    if limit:
        return f"no finite maximum: the likelihood keeps rising as the curve tends to {limit}"
    growing = solution.log_theta > np.log(solution.n) + 7
    how = "keeps rising as theta grows without bound" if growing else "is flat along a ridge of parameters"
    return f"no finite maximum: the likelihood {how}; use a simpler model, or sg.posterior"


def has_failure_at_zero(data: Failures) -> bool:
    return not data.grouped and len(data.times) > 0 and bool(data.times[0] == 0)


def _limit(model: Model, packed: Array, data: Failures) -> str | None:
    """Recognise the limit by the scale on which its intensity is a straight line."""
    times, occupied = np.asarray(data.times), np.flatnonzero(data.counts)
    if data.grouped and np.count_nonzero(times < data.end) < len(model.parameters):
        return None
    if times[occupied[0]] == times[occupied[-1]]:
        where = "in one interval" if data.grouped else "at one time"
        return f"a single burst, since every failure is {where}; record time more finely"
    t = np.linspace(0.1, 1, 10)
    log_rate = fitted_curve(model, packed, t * times[occupied[-1]]).log_intensity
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
