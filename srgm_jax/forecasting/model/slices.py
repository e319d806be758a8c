"""A record as the forecast reads it: its active span, in slices. Here times and counts become one kind of data."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Float

from ...effort import on_effort_clock
from ...failures import Failures
from ...runtime.arrays import Array, Value, namespace
from ...source import clock_of
from ...text.clock import Calendar
from .weekends import worked_by

# Half as many would move dates far more than twice as many do (docs/evidence.md).
SLICES = 32
# A dated record that is longer is sliced, and run on, as finely near today as one of this length.
SHARP_DAYS = 182.0
_LEAST_FOR_WHOLE_DAYS = 14
# Early failures are strays while they come this many times more slowly than the average of those after them.
STRAY_SLOWNESS = 4.0
# As a share of all failures. Any more are no strays, but a slow start.
_MOST_STRAYS = 0.25
# Times are compared to this many digits, so that a tie falls the same way in any unit.
_DIGITS = 9


class Slices(NamedTuple):
    """The `counts` between `edges`, which run from 0 to 1 over a `span` of time, or of effort if there is any.

    A slice holds whole intervals, so a record of few intervals has some slices of no width.

    days: the span by the calendar, or 0 if there is none.
    may_flow: whether this may be the list of a whole project.
    """

    edges: Float[Array, " slices+1"]
    counts: Float[Value, " slices"]
    span: Float[Array, ""]
    days: Float[Array, ""]
    may_flow: Bool[Array, ""]

    @property
    def unit(self) -> Array:
        """The share of the span in which time ahead is counted."""
        return _unit(self.days)

    @property
    def relevance(self) -> Array:
        """What each slice counts for in judging the traits: less where they widen, or calm years would hide news."""
        widening = 1 + 3 * (1 / self.unit - 1) * np.linspace(1, 0, self.counts.shape[-1]) ** 2
        return widening**-0.5


def active_start(data: Failures) -> Array:
    """Where the failures begin in earnest: the start s with the greatest (failures from s)^4 / (time from s).

    That ratio rests on nothing before s, so a stray bug or a silence before it changes no forecast.
    """
    xp, starts = namespace(data), _starts(data)
    failures_left = xp.cumsum(data.counts[..., ::-1], axis=-1)[..., ::-1]
    time_left = 1 - starts / xp.asarray(data.end)[..., None]
    keeps_enough = failures_left >= (1 - _MOST_STRAYS) * failures_left[..., :1]
    possible = (data.counts > 0) & keeps_enough & (time_left > 10.0**-_DIGITS)

    log_failures = xp.log(xp.where(possible, failures_left, 1))
    log_time = xp.log(xp.where(possible, time_left, 1))
    log_ratio = xp.round(STRAY_SLOWNESS * log_failures - log_time, _DIGITS)
    best = xp.argmax(xp.where(possible, log_ratio, -np.inf), axis=-1, keepdims=True)
    return xp.take_along_axis(xp.where(possible, starts, 0.0), best, axis=-1)[..., 0]


def sliced(data: Failures) -> Slices:
    """For one record, or for a stack that has no effort."""
    data = on_effort_clock(data)
    xp, start = namespace(data), active_start(data)[..., None]
    span = xp.asarray(data.end)[..., None] - start
    source, calendar = data.source, clock_of(data.source).calendar
    days_per_unit = calendar.whole_days_per_unit if calendar else 0.0
    even = _dated_borders(span[0], calendar, data.grouped) if calendar else np.linspace(0, 1, SLICES + 1)

    # Each failure or interval goes to the slice that holds its middle.
    middles = xp.round(((_starts(data) + data.times) / 2 - start) / span, _DIGITS)
    borders = np.append(even[:-1].round(_DIGITS), np.inf)
    places = xp.apply_along_axis(xp.searchsorted, -1, middles, borders)
    running_total = _from_zero(xp.cumsum(data.counts, axis=-1))
    running = xp.take_along_axis(running_total, places, axis=-1)
    if data.grouped:
        edges = (xp.take_along_axis(_from_zero(data.times), places, axis=-1) - start) / span
    else:
        edges = np.broadcast_to(even, running.shape)
    if calendar:
        worked = worked_by(data, start + edges * span)
        edges = (worked - worked[0]) / (worked[-1] - worked[0])
    may_flow = np.full(span.shape[:-1], bool(calendar and source and source.is_list and not source.release))
    return Slices(edges, xp.diff(running, axis=-1), span[..., 0], span[..., 0] * days_per_unit, may_flow)


def as_it_stood(data: Failures, t: float) -> Failures:
    """`data.until(t)`, with the calendar and the list, which a forecast reads too."""
    known, source = data.until(t), data.source
    return replace(known, source=source and replace(source, bugs=source.bugs and source.bugs.until(known.end)))


def still_developed(data: Failures) -> Failures:
    """Until it ships, a release's list may flow as a project's does. Only use is taken to fade."""
    return replace(data, source=data.source and replace(data.source, release=None))


def _unit(days: Value) -> Array:
    return SHARP_DAYS / namespace(days).maximum(days, SHARP_DAYS)


def _dated_borders(span: Value, calendar: Calendar, grouped: bool) -> Array:
    """The last slice is `unit` times as wide as an even one, and they widen smoothly into the past."""
    even, unit = np.linspace(1, 0, SLICES + 1), _unit(span * calendar.whole_days_per_unit)
    back, days = unit * even + (1 - unit) * even**3, span * calendar.days_per_unit
    if not grouped and days >= _LEAST_FOR_WHOLE_DAYS:
        # Nights are quiet too, so each slice holds whole days. Rounded twice, so that a half falls alike in any unit.
        back[1:] = np.minimum(np.round(np.round(back[1:] * days, 6)) / days, 1)
    return 1 - back


def _starts(data: Failures) -> Array:
    """Of each interval, or of each failure, which takes no time."""
    return _from_zero(data.times)[..., :-1] if data.grouped else data.times


def _from_zero(values: Array) -> Array:
    return namespace(values).concatenate([np.zeros((*values.shape[:-1], 1)), values], axis=-1)
