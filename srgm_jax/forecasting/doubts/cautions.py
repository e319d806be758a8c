"""What in a record should make a reader careful: its shortness, its lack of growth, or a sudden quiet at its end."""

from typing import NamedTuple

import numpy as np
from scipy.special import bdtr

from ...assess.goodness import burstiest, seen_by, whole_edges
from ...assess.growth import Growth, after, laplace
from ...effort import on_effort_clock, time_at_effort
from ...failures import Failures
from ...numerics.even_points import even_shares
from ...numerics.rounding import exceeds, falls_short
from ...runtime.arrays import Array
from ...source import clock_of
from ...text.clock import Clock
from ...text.findings import about_curves, about_forecasts
from ..model.weekends import without_weekends
from .oddities import Active, bulk_entries, days_of, without_strays

# The limits of what was tried in hindsight.
LEAST_FAILURES, LEAST_INTERVALS, MOST_FAILURES = 10, 6, 10_000
# Failures from fewer days than this say more about when they were entered than about their rate.
_LEAST_DAYS = 5
# A pause is at least this share of the record, and long enough for the last few failures to have come twice over.
_LEAST_PAUSE, _LAST_FEW = 0.05, 5
# Stricter than the usual -1.96, because the peak is picked from the same data.
_FACTOR_AFTER_PEAK = -3.3
# The peak is that of the rate in so many slices, smoothed over this share of the record.
_PEAK_SLICES, _PEAK_WIDTH = 120, 0.06
# A lull may hold so many stragglers, or else one interval's failures.
_STRAGGLERS = 3
# It is set against the rate of the last few failures before it, and of the last several.
_REFERENCES = (5, 10)
# Its rate is at most this share of theirs, and so few failures would come by chance at most this often.
_MOST_SHARE, _MOST_CHANCE = 1 / 3, 0.01


def warnings_of(whole: Failures, active: Active) -> dict[str, str]:
    data, found = active.record, {}
    tested, scatter = on_effort_clock(data), burstiest(without_weekends(data))
    if lack := _lack(data):
        found["short"] = about_forecasts.too_short(lack)
    if active.strays:
        first = whole.times[np.flatnonzero(whole.counts)[0]]
        found["stray"] = about_forecasts.strays(active.strays, first, active.start, clock_of(whole.source))
    if entries := bulk_entries(data):
        found["bulk"] = about_forecasts.bulk(entries, whole.n, data.grouped)
    if ends_in_a_pause(tested):
        found["pause"] = about_forecasts.pause(_silence(tested), clock_of(tested.source))
    if scatter.bursty:
        found["bursty"] = about_forecasts.bursty(scatter.dispersion)
    if data.n > MOST_FAILURES:
        found["extrapolated"] = about_forecasts.too_large(MOST_FAILURES)
    return found


def doubt_about_dates(warnings: dict[str, str], growth: Growth) -> str | None:
    """Why the record itself can bear no single date, if it cannot."""
    if "short" in warnings:
        return "short"
    if not growth.shown:
        return "no_growth"
    return "bulk" if "bulk" in warnings else None


def usual_wait(data: Failures) -> float:
    """A round span of about a tenth of the test: a whole number of typical intervals, for counts."""
    if not data.grouped:
        return float(f"{data.end / 10:.1g}")
    typical = float(f"{np.median(np.diff(data.times, prepend=0)):.2g}")
    return typical * max(round(data.end / 10 / typical), 1)


def too_short(data: Failures) -> str | None:
    """What the record lacks, if it is too short to judge."""
    return _lack(without_strays(data).record)


def _lack(data: Failures) -> str | None:
    if data.n < LEAST_FAILURES:
        return about_forecasts.lacks_failures(data.n, LEAST_FAILURES)
    if data.grouped and (intervals := len(on_effort_clock(data).times)) < LEAST_INTERVALS:
        return about_forecasts.lacks_intervals(intervals, LEAST_INTERVALS)
    if (days := days_of(data)) is not None and (different := len(np.unique(days))) < _LEAST_DAYS:
        return about_forecasts.lacks_days(different, _LEAST_DAYS)
    return None


def growth_of(active: Active, clock: Clock) -> Growth:
    """A Laplace trend over the whole test, or since the failure rate peaked. No curve has a say in it."""
    data = active.record
    if lack := _lack(data):
        return Growth(False, about_forecasts.too_short(lack))
    trend = laplace(data)
    if trend.verdict == "growth":
        return Growth(True, trend.message)
    tested = on_effort_clock(data)
    peak = _peak(tested)
    later = after(tested, peak)
    if later.n >= 2 and (factor := laplace(later).statistic) < _FACTOR_AFTER_PEAK:
        peak_time = active.start + time_at_effort(data, peak)
        return Growth(True, about_curves.growth_after_peak(peak_time, factor, trend.statistic, clock))
    return Growth(False, trend.message)


def recent_rate(data: Failures) -> float:
    """The failures per unit of time that were seen in about the last tenth of the record."""
    edges = whole_edges(data, np.linspace(0, 1, 11))[-2:]
    return float(np.diff(seen_by(data, edges))[0] / np.diff(edges)[0] / data.end)


def _peak(data: Failures) -> float:
    counts = np.diff(seen_by(data, np.linspace(0, 1, _PEAK_SLICES + 1)))
    middles = even_shares(_PEAK_SLICES)
    nearness = np.exp(-0.5 * ((middles[:, None] - middles) / _PEAK_WIDTH) ** 2)
    rates = (nearness @ counts + 0.5) / nearness.mean(axis=-1)
    # Rounded, so that the first of equal peaks wins in any unit.
    highest = np.round(rates, 6).argmax()
    return middles[highest] * data.end


def _silence(data: Failures) -> float:
    """How long the record has run since its last failure."""
    return float(data.end - np.asarray(data.times)[np.asarray(data.counts) > 0][-1])


def ends_in_a_pause(data: Failures) -> bool:
    quiet, running = _silence(data), np.cumsum(data.counts)
    if data.n <= _LAST_FEW or falls_short(quiet, _LEAST_PAUSE * data.end):
        return False
    place = np.searchsorted(running, data.n - _LAST_FEW, "right" if data.grouped else "left")
    began = data.times[place]
    if data.grouped:
        # The last few began part of the way through that interval.
        length = began - (data.times[place - 1] if place else 0)
        began -= length * (running[place] - (data.n - _LAST_FEW)) / data.counts[place]
    last_few_took = data.end - quiet - began
    return bool(exceeds(quiet, 2 * last_few_took))


class Lull(NamedTuple):
    """From its `start` to the end of observation, only so many `failures` came."""

    start: float
    failures: int


def final_lull(data: Failures) -> Lull | None:
    """The least likely one, or else the silence that a forecast warns of. Time without effort is no part of it.

    A smooth decline can end in one too. On real records, such an end was as often followed by many more failures.
    """
    tested = on_effort_clock(data)
    times, places = np.unique(tested.times, return_inverse=True)
    counts = np.bincount(places, tested.counts)
    left = counts.sum() - np.cumsum(counts)
    rows = np.flatnonzero(counts)

    chances = {}
    for row in rows[-_STRAGGLERS - 1 :]:
        in_one_interval = tested.grouped and row in rows[-2:]
        if times[row] < tested.end and (left[row] <= _STRAGGLERS or in_one_interval):
            before = times[: row + 1], counts[: row + 1]
            chances[row] = min(_chance(left[row], tested.end, *before, least) for least in _REFERENCES)
    if chances and min(chances.values()) <= _MOST_CHANCE:
        row = min(chances, key=chances.__getitem__)
    elif ends_in_a_pause(tested):
        row = rows[-1]
    else:
        return None
    return Lull(time_at_effort(data, float(times[row])), int(left[row]))


def _chance(came: float, end: float, times: Array, counts: Array, least: int) -> float:
    """That no more than `came` would follow these rows, at the rate of their `least` last failures.

    Given the failures in both spans, those in the second are binomial. It is 1 unless the rate fell steeply.
    """
    back = np.cumsum(counts[::-1])
    rows = min(int(np.searchsorted(back, least)) + 1, len(back))
    reference, span = back[rows - 1], times[-1] - np.append(0, times)[-1 - rows]
    quiet = end - times[-1]
    if came * span > _MOST_SHARE * reference * quiet:
        return 1.0
    return float(bdtr(came, int(came + reference), quiet / (quiet + span)))
