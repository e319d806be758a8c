"""What earlier releases say about a young one: its rate is drawn towards theirs at the same age."""

from collections.abc import Iterable

import numpy as np

from ..assess.scatter import seen_by
from ..effort import on_effort_clock
from ..errors import DataError
from ..failures import Failures, require_single
from .model.slices import sliced
from .predictive import Forecast

# Learned by benchmarks/history.py.
PULL = 1.78
# The record itself counts for this many earlier releases.
_OWN_WEIGHT = 2.0
# A release that had found this many times more or fewer by the same age is of another kind.
_MOST_UNLIKE = 5.0


def checked_history(history: Iterable[Failures], data: Failures) -> list[Failures]:
    if isinstance(history, Failures) and not history.stacked:
        raise DataError("history takes a list of earlier releases, as in history=[earlier]")
    releases = list(history.values() if isinstance(history, dict) else history)
    for release in releases:
        require_single(release, least=0)
        units = {record.source.unit for record in (data, release) if record.source and record.source.unit}
        if len(units) > 1:
            raise DataError(
                f"an earlier release is on another clock ({' and '.join(sorted(units))}); read all in one unit"
            )
        if (release.effort is None) != (data.effort is None):
            raise DataError("the earlier releases must have effort if this one has, and not otherwise")
    return releases


def log_rate_shift(predicted: Forecast, releases: list[Failures]) -> tuple[float, int]:
    """The log of the factor on the rate, for a pull of 1, and how many of the releases it rests on."""
    data, scenarios = on_effort_clock(predicted.data), predicted.scenarios
    length_in_spans = data.end / sliced(data).span
    signals, weights, longest = [], [], 0.0
    for release in map(on_effort_clock, releases):
        # How much further it ran, in lengths of this record, and at most one.
        ahead = min(release.end / data.end - 1, 1.0)
        if ahead <= 0:
            continue
        by_now, later = seen_by(release, np.array([1, 1 + ahead]) * data.end / release.end)
        # Two log ratios: its count so far over this one's, and its next count over this one's forecast.
        log_ratio_so_far = np.log((by_now + 1) / (data.n + 1))
        if abs(log_ratio_so_far) > np.log(_MOST_UNLIKE):
            continue
        horizon = scenarios.horizon_of(ahead * length_in_spans)
        expected = np.median(scenarios.within(horizon))
        log_ratio_ahead = np.log((later - by_now + 1) / (expected + 1))
        signals.append(log_ratio_so_far + log_ratio_ahead)
        weights.append(ahead)
        longest = max(longest, release.end)
    if not weights:
        return 0.0, 0
    signal = np.dot(weights, signals) / (sum(weights) + _OWN_WEIGHT)
    youth = 1 - data.end / longest
    return float(youth**2 * np.tanh(signal)), len(weights)
