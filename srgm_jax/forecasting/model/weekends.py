"""A clock that runs slowly through weekends, if a record shows that they are quiet, so that they are no bursts."""

from dataclasses import replace

import numpy as np

from ...failures import Failures
from ...numerics.rounding import LAST_DIGITS, exceeds
from ...runtime.arrays import Array, Value
from ...source import clock_of

# Saturday and Sunday, or Friday and Saturday.
_WEEKENDS = ((5, 6), (4, 5))
# So many failures are added to those that came at weekends and to those that were due, so a short record shows little.
_DOUBTFUL_FAILURES = 1.0
# Fewer days could hold a single weekend, which a decline at the end of the record would pass for.
_LEAST_DAYS = 14
_WEEK_AHEAD = 7


def worked_by(data: Failures, times: Array) -> Value:
    """How much testing was done by each of the `times`, in units of the record's clock at its average pace."""
    if (found := _weekly_paces(data)) is None:
        return times
    edges, paces = found
    worked = np.append(0, np.cumsum(paces[:-_WEEK_AHEAD] * np.diff(edges)))
    return np.interp(times, edges, worked * data.end / worked[-1])


def week_ahead(data: Failures) -> Array | None:
    """Two rows: days from the end of observation, up to seven, and the days at an average pace that they are worth."""
    if (found := _weekly_paces(data)) is None:
        return None
    calendar = clock_of(data.source).calendar
    assert calendar is not None
    # From the record's last day, of which nothing may be left.
    left = (calendar.end_of_day(data.end) - data.end) * calendar.days_per_unit
    days = np.append(0, np.clip(left + np.arange(_WEEK_AHEAD + 1), 0, 7))
    worked = np.append(0, np.cumsum(found[1][-_WEEK_AHEAD - 1 :] * np.diff(days)))
    return np.stack([days, 7 * worked / worked[-1]])


def without_weekends(data: Failures) -> Failures:
    """The record on that clock."""
    return replace(data, times=worked_by(data, data.times))


def _weekly_paces(data: Failures) -> tuple[Array, Array] | None:
    """The edges of the record's days, and the pace of each and of the week after. None if it cannot show weekends."""
    calendar = clock_of(data.source).calendar
    if calendar is None or calendar.working_days or data.effort is not None:
        return None
    days, since_midnight = calendar.days_per_unit, calendar.end_of_day(0.0) * calendar.days_per_unit
    in_longer_rows = data.grouped and exceeds(np.diff(data.times, prepend=0).max() * days, 1)
    if in_longer_rows or data.end * days < _LEAST_DAYS:
        return None

    midnights = np.arange(since_midnight or 1, data.end * days - LAST_DIGITS) / days
    edges = np.concatenate([[0], midnights, [data.end]])
    middles = data.times - (np.diff(data.times, prepend=0) / 2 if data.grouped else 0)
    # A failure on the stroke of midnight belongs to the day that begins.
    day_of_row = np.searchsorted(midnights, middles + LAST_DIGITS / days)
    counts, lengths = np.bincount(day_of_row, data.counts, len(edges) - 1), np.diff(edges)

    weekdays = calendar.weekdays(len(lengths) + _WEEK_AHEAD)
    return edges, min((_paces(np.isin(weekdays, weekend), counts, lengths) for weekend in _WEEKENDS), key=np.min)


def _paces(is_off: Array, counts: Array, lengths: Array) -> Array:
    """Each day's, as a share of a working day's."""
    was_off = is_off[: len(counts)]
    due = lengths[was_off].sum() * counts[~was_off].sum() / lengths[~was_off].sum()
    pace = (counts[was_off].sum() + _DOUBTFUL_FAILURES) / (due + _DOUBTFUL_FAILURES)
    return np.where(is_off, min(pace, 1.0), 1.0)
