"""The few numbers that a forecast reads from a record. Time is counted in lengths of the record."""

from typing import NamedTuple

import numpy as np

from ..assess.scatter import local_scatter, seen_by, stretches
from ..failures import Failures
from ..runtime.tracers import Array

SLICES = 120
_AGES = 1 - (np.arange(SLICES) + 0.5) / SLICES
# Jeffreys' half failure keeps a rate above 0 where none was seen.
_HALF = 0.5
_RECENT = np.maximum(1 - _AGES / 0.7, 0) ** 5
_OPENING = np.exp(-(1 - _AGES) / 0.03)
_NEARBY = np.exp(-0.5 * ((_AGES[:, None] - _AGES) / 0.06) ** 2)

_TREND = np.exp(-_AGES / 0.3)
# The log of the rate at age a, less that at the end, is -slope a + curvature a^2 / 2.
_SLOPES, _CURVATURES = np.linspace(-40, 10, 201)[:, None], np.linspace(-60, 12, 73)
_LOG_TREND_PRIOR = -0.5 * ((_SLOPES + 1) / 4) ** 2 - 0.5 * (_CURVATURES / 5) ** 2
_LOG_EXPOSURES = np.log(_TREND * np.exp(-_SLOPES * _AGES) @ np.exp(_AGES[:, None] ** 2 / 2 * _CURVATURES) / SLICES)
# The worth of a weighted failure, as independent ones.
_TREND_WORTH = _TREND.sum() / (_TREND**2).sum()

# No record is taken for smoother than its number of failures can show, or than this.
_ROUGHNESS_PER_FAILURE, _LEAST_ROUGHNESS, _USUAL_ROUGHNESS = 5.0, 0.01, 0.2


class Signs(NamedTuple):
    """Those that compare two rates are the tanh of a log ratio, so no record takes them out of (-1, 1).

    recent: the failure rate of late, with most weight on the last eighth.
    noise: the relative Poisson error of that rate.
    opening: the rate at the very start, against the average. A quiet start is the foot of a wave.
    lull: the lowest rate at any time, against the average.
    bunching: how far the failures crowd into a part of the record; 0 if they are spread evenly.
    roughness: the log of how much the rate swings between stretches, against a usual record.
    trend_rate, trend_slope, trend_error, trend_curvature: a parabola fitted to the log of the rate in the later part,
        as the rate at the end, the slope there, the standard error of that slope, and the second derivative.
    """

    recent: Array
    noise: Array
    opening: Array
    lull: Array
    bunching: Array
    roughness: Array
    trend_rate: Array
    trend_slope: Array
    trend_error: Array
    trend_curvature: Array


def read_signs(data: Failures) -> Signs:
    slices = sliced(data)
    # The bend of a sharp, smooth peak passes for roughness in long stretches, and not in short ones.
    scatter = min((local_scatter(data, many) for many in (12, 24)), key=lambda found: found.rate_variance)
    counts, widths = stretches(data)
    pairs = np.sum(counts * (counts - 1) / widths) + 1
    swing = scatter.rate_variance + _ROUGHNESS_PER_FAILURE / (scatter.failures + 1) + _LEAST_ROUGHNESS
    return Signs(
        _rate(slices, _RECENT),
        (slices @ _RECENT + 1) ** -0.5,
        np.tanh(np.log(_rate(slices, _OPENING) / data.n)),
        np.tanh(np.log(smoothed_rates(slices).min() / data.n) / 2),
        np.tanh(max(np.log(pairs / data.n**2), 0)),
        np.log(swing / _USUAL_ROUGHNESS),
        *_local_trend(slices, max(scatter.dispersion, 1)),
    )


def sliced(data: Failures) -> Array:
    """The failures in equal slices of the record, which is where times and counts become one kind of data."""
    return np.diff(seen_by(data, np.linspace(0, 1, SLICES + 1)))


def smoothed_rates(slices: Array) -> Array:
    return _rate(slices, _NEARBY)


def _rate(slices: Array, weights: Array) -> Array:
    return (weights @ slices + _HALF) / weights.mean(axis=-1)


def _local_trend(slices: Array, dispersion: float) -> tuple[float, ...]:
    """Posterior moments from a Poisson likelihood that discounts age and allows for the dispersion."""
    seen, age, squared_age = (slices @ (_TREND * _AGES**power) for power in range(3))
    log_likelihood = -_SLOPES * age + _CURVATURES * squared_age / 2 - seen * _LOG_EXPOSURES
    log_posterior = log_likelihood * _TREND_WORTH / dispersion + _LOG_TREND_PRIOR
    weights = np.exp(log_posterior - log_posterior.max())
    weights /= weights.sum()
    slope, curvature, log_exposure = (np.sum(weights * values) for values in (_SLOPES, _CURVATURES, _LOG_EXPOSURES))
    return (seen + _HALF) * np.exp(-log_exposure), slope, np.sqrt(np.sum(weights * (_SLOPES - slope) ** 2)), curvature
