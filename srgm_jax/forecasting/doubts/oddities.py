"""Entries that are unlike the rest of a record: strays long before it, and many failures entered at once."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...effort import on_effort_clock
from ...failures import Failures, part_of
from ...numerics.rounding import LAST_DIGITS, exceeds, falls_short
from ...runtime.arrays import Array
from ...source import clock_of
from ..model.slices import active_start

# Strays are pointed out if they add this share to the record's length.
_WORTH_SAYING = 0.1
# A bulk entry has so many failures, this share of them all, and so many times the rate of any row near it.
_LEAST_BULK, _LEAST_BULK_SHARE, _BULK_FACTOR, _NEAR = 10, 0.15, 5, 0.05


class Active(NamedTuple):
    """The `record` after its `strays`, on a clock that begins at the time `start` of the whole."""

    record: Failures
    start: float = 0.0
    strays: int = 0


def without_strays(data: Failures) -> Active:
    """The record from the start of its active span, on a clock that begins there, and how many failures came before."""
    if not data.n:
        return Active(data)
    tested = on_effort_clock(data)
    start = float(active_start(tested))
    if start < _WORTH_SAYING * tested.end:
        return Active(data)
    if data.grouped:
        ends = data.times if data.effort is None else np.cumsum(data.effort)
        first = int(np.searchsorted(ends, start, "right"))
        start = float(data.times[first - 1])
    else:
        first = int(np.searchsorted(data.times, start))
    if not (strays := int(np.sum(data.counts[:first]))):
        return Active(data)
    source = data.source
    if source and (calendar := source.calendar) and (moved := calendar.moment_of(start)):
        source = replace(source, calendar=replace(calendar, start=moved))
    later = part_of(data, slice(first, None), data.end - start)
    return Active(replace(later, times=later.times - start, source=source), start, strays)


def bulk_entries(data: Failures) -> list[int]:
    """The failures in each row, day or instant that holds a large part of the record and dwarfs those near it."""
    times, counts, rates = _rows(data)
    found = []
    for row in np.flatnonzero(counts >= max(_LEAST_BULK, _LEAST_BULK_SHARE * data.n)):
        apart = np.abs(np.arange(len(times)) - row)
        far_in_time = exceeds(np.abs(times - times[row]), _NEAR * times[-1])
        near = (apart == 1) | ((apart > 1) & ~far_in_time)
        if near.any() and not falls_short(rates[row], _BULK_FACTOR * rates[near].max()):
            found.append(int(counts[row]))
    return found


def days_of(data: Failures) -> Array | None:
    """The day on which each failure or interval's end falls, counted from 0, if the record has a calendar."""
    if not (calendar := clock_of(data.source).calendar):
        return None
    since_midnight = (calendar.start.hour + calendar.start.minute / 60) / 24
    return np.floor(since_midnight + np.asarray(data.times) * calendar.days_per_unit + LAST_DIGITS)


def _rows(data: Failures) -> tuple[Array, Array, Array]:
    """Times, counts and rates: of the intervals, or of the failures that share a day or an instant."""
    if data.grouped:
        tested = on_effort_clock(data)
        return tested.times, tested.counts, tested.counts / np.diff(tested.times, prepend=0)
    days = days_of(data)
    times, counts = np.unique(data.times if days is None else days, return_counts=True)
    return times, counts, counts
