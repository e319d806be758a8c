"""What in a record should make a reader careful, and whether it can bear a release date."""

import numpy as np

from ..assess.growth import Growth, after
from ..assess.scatter import burstiest, seen_by, whole_edges
from ..assess.trend import laplace
from ..effort import on_effort_clock, time_at_effort
from ..failures import Failures
from ..source import clock_of
from ..text import findings
from .signs import SLICES, sliced, smoothed_rates

# The limits of what was tried in hindsight. The horizon is in lengths of the record.
LEAST_FAILURES, LEAST_INTERVALS, MOST_FAILURES, FURTHEST_HORIZON = 10, 6, 10_000, 7 / 3
_LEAST_DAYS = 5
# A pause is at least this share of the record, and long enough for the last few failures to have come twice over.
_LEAST_PAUSE, _LAST_FEW = 0.05, 5
# Stricter than the usual -1.96, because the peak is picked from the same data.
_FACTOR_AFTER_PEAK = -3.3


def warnings_of(data: Failures) -> dict[str, str]:
    tested, scatter, found = on_effort_clock(data), burstiest(data), {}
    if lack := too_short(data):
        found["short"] = findings.too_short(lack)
    if _ends_in_a_pause(tested):
        found["pause"] = findings.pause(_silence(tested), clock_of(tested.source))
    if scatter.bursty:
        found["bursty"] = findings.bursty(scatter.dispersion)
    if data.n > MOST_FAILURES:
        found["extrapolated"] = findings.too_large(MOST_FAILURES)
    return found


def too_short(data: Failures) -> str | None:
    """What the record lacks, if it is too short to judge."""
    if data.n < LEAST_FAILURES:
        return f"it holds {data.n} failures, and it takes {LEAST_FAILURES}"
    if data.grouped and (intervals := len(on_effort_clock(data).times)) < LEAST_INTERVALS:
        return f"it takes {LEAST_INTERVALS} intervals, and it holds {intervals}"
    if calendar := clock_of(data.source).calendar:
        since_midnight = (calendar.start.hour + calendar.start.minute / 60) / 24
        days = np.unique(np.floor(since_midnight + np.asarray(data.times) * calendar.days_per_unit + 1e-9))
        if len(days) < _LEAST_DAYS:
            return f"it takes {_LEAST_DAYS} different days of testing, and it shows {len(days)}"
    return None


def growth_of(data: Failures) -> Growth:
    """A Laplace trend over the whole test, or since the failure rate peaked. No curve has a say in it."""
    if lack := too_short(data):
        return Growth(False, findings.too_short(lack))
    trend = laplace(data)
    if trend.verdict == "growth":
        return Growth(True, trend.message)
    tested = on_effort_clock(data)
    peak = (np.argmax(np.round(smoothed_rates(sliced(tested)), 6)) + 0.5) / SLICES * tested.end
    later = after(tested, peak)
    if later.n >= 2 and (factor := laplace(later).statistic) < _FACTOR_AFTER_PEAK:
        return Growth(True, findings.growth_after_peak(time_at_effort(data, peak), factor, trend.statistic))
    return Growth(False, trend.message)


def recent_rate(data: Failures) -> float:
    """The failures per unit of time that were seen in about the last tenth of the record."""
    edges = whole_edges(data, np.linspace(0, 1, 11))[-2:]
    return float(np.diff(seen_by(data, edges))[0] / np.diff(edges)[0] / data.end)


def _silence(data: Failures) -> float:
    """How long the record has run since its last failure."""
    return float(data.end - np.asarray(data.times)[np.asarray(data.counts) > 0][-1])


def _ends_in_a_pause(data: Failures) -> bool:
    quiet, running = _silence(data), np.cumsum(data.counts)
    if data.n <= _LAST_FEW or quiet < _LEAST_PAUSE * data.end * (1 - 1e-9):
        return False
    place = np.searchsorted(running, data.n - _LAST_FEW, "right" if data.grouped else "left")
    began = data.times[place]
    if data.grouped:
        length = began - (data.times[place - 1] if place else 0)
        began -= length * (running[place] - (data.n - _LAST_FEW)) / data.counts[place]
    return bool(quiet > 2 * (data.end - quiet - began) * (1 + 1e-9))
