"""How far a curve's means lie from the running total, at each failure or interval end."""

import numpy as np

from ...failures import Failures
from ...runtime.arrays import Array, Value, namespace

# Each criterion's key, and what the literature calls it.
CRITERIA = {
    "sse": "SSE",
    "mse": "MSE",
    "mae": "MAE",
    "r_squared": "R²",
    "adjusted_r_squared": "adjusted R²",
    "prr": "PRR",
    "pp": "PP",
    "theil": "Theil",
    "bias": "bias",
    "variation": "variation",
    "rmspe": "RMSPE",
}


def criteria(data: Failures, means: Array, parameters: int, skipped: int = 0) -> dict[str, Array]:
    """As docs/estimation.md defines them, without the first `skipped` points. One is NaN if too few are left."""
    # A curve that starts very slowly has relative errors beyond floating point, which are rightly infinite.
    with np.errstate(over="ignore", invalid="ignore"):
        return _criteria(data, means, parameters, skipped)


def _criteria(data: Failures, means: Array, parameters: int, skipped: int) -> dict[str, Array]:
    xp, used = namespace(data, means), points_of(data) & (np.arange(data.times.shape[-1]) >= skipped)
    observed = xp.cumsum(data.counts, axis=-1)
    errors = means - observed
    points = used.sum(axis=-1)

    def total(values: Array) -> Value:
        return xp.where(used, values, 0.0).sum(axis=-1)

    def relative_squares(to: Array) -> Array:
        """An error in a total of 0 is infinitely large, and no error there is none."""
        unbounded = (used & (to == 0) & (errors != 0)).any(axis=-1)
        return total((errors / xp.where(to == 0, 1.0, to)) ** 2) + xp.where(unbounded, xp.inf, 0.0)

    sse = total(errors**2)
    bias = total(errors) / points
    centre = total(observed) / points
    r_squared = 1 - _ratio(sse, total((observed - centre[..., None]) ** 2))
    variation = xp.sqrt(_ratio(total((errors - bias[..., None]) ** 2), points - 1))
    return {
        "sse": sse,
        "mse": _ratio(sse, points - parameters),
        "mae": _ratio(total(abs(errors)), points - parameters),
        "r_squared": r_squared,
        "adjusted_r_squared": 1 - _ratio((1 - r_squared) * (points - 1), points - parameters - 1),
        "prr": relative_squares(to=means),
        "pp": relative_squares(to=observed),
        "theil": 100 * xp.sqrt(_ratio(sse, total(observed**2))),
        "bias": bias,
        "variation": variation,
        "rmspe": xp.hypot(bias, variation),
    }


def points_of(data: Failures) -> Array:
    """Which entries are not padding."""
    return namespace(data).diff(data.times, axis=-1, prepend=0.0) > 0 if data.grouped else data.counts > 0


def _ratio(top: Array, bottom: Array) -> Array:
    xp = namespace(top, bottom)
    return xp.where(bottom > 0, top / xp.where(bottom > 0, bottom, 1), xp.nan)[()]
