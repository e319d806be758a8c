"""Whether a dated file can speak for the day on which its record ends."""

import contextlib
from typing import Any

import numpy as np

from ...errors import DataError
from ...source import Doubt
from ...text.clock import days_on_the_clock
from ...text.words import Message, option
from ..options import Options
from ..tables.columns import dates_or_blanks
from ..tables.table import Column, RawTable
from ..values.zones import tonight
from .calendars import DAY

# With no end given, a file is today's if its last entry is no older than a long weekend.
_RECENT_DAYS = 3
# A list in which nothing has happened for so many days may be an old export, however quiet it had been.
_STALE_DAYS = 180
# A shorter silence is set against so many working days before it, and is stale if its chance is under the last figure.
_REFERENCE_DAYS, _LEAST_CHANCE = (10, 20), 0.01
# A list is busy if it had entries on so many days of the shorter reference.
_BUSY_DAYS = 6


def doubt_the_end(last_entry: Any, end: Any, options: Options) -> None:
    """`end` is the one that the user gave, if any."""
    today, last = _day_before(tonight(options)), last_entry.astype("M8[D]")
    remedy = option("end", str(today))
    if end is None and (age := (today - last) // DAY) > _RECENT_DAYS:
        said = f"The record ends on {last}, {age:,} days ago. If the export is today's, pass "
        options.doubt(Doubt("old", Message(said, remedy, "; or give the day to judge as its end.")))
    # A day's grace, for a team further east. A file that itself runs on is a what-if, or a simulation.
    elif end is not None and last <= today < _day_before(end) - DAY:
        said = f"The end, {_day_before(end)}, is still to come, so its quiet days have not happened. Pass "
        options.doubt(Doubt("old", Message(said, remedy, ".")))


def doubt_the_list(events: np.ndarray, end: Any, column: Column, table: RawTable, options: Options) -> None:
    """`events` are when bugs were reported or closed. Rows that a filter left out show that a file is fresh, too."""
    if options.doubts is None:
        return
    doubt_the_end(events.max(), end, options)
    if end is None or not _is_stale(events, end, options):
        return
    everywhere = table.in_the_file(column)
    rows = RawTable([everywhere], range(len(everywhere.cells)), table.delimiter, unfiltered=table.unfiltered)
    with contextlib.suppress(DataError):
        events = np.append(events, dates_or_blanks(everywhere, rows, options))
    if _is_stale(events := events[~np.isnat(events)], end, options):
        days = _days_of(events, end, options)
        was_busy = np.sum(_working_days_ago(days, options) <= _REFERENCE_DAYS[0]) >= _BUSY_DAYS
        doubt_the_silence(days[-1], end, options, bool(was_busy))


def doubt_the_silence(last_entry: Any, end: Any, options: Options, was_busy: bool = True) -> None:
    """A trickle often dries up, so for some months its failure rate is left to the gate's test for a lull."""
    missed = None if was_busy or end - last_entry > _STALE_DAYS * DAY else 0
    said = f"Nothing is recorded from {last_entry.astype('M8[D]')} to {_day_before(end)}, so the export may be stale. "
    options.doubt(Doubt("stale", Message(said, "If it is not, pass ", option("trust_silence", True), "."), missed))


def _is_stale(events: np.ndarray, end: Any, options: Options) -> bool:
    """By days, since bugs come in bursts. The last day may have only begun, and weekends show nothing."""
    days, last_day = _days_of(events, end, options), _day_before(end)
    if last_day - days[-1] > _STALE_DAYS * DAY:
        return True
    quiet = np.busday_count(days[-1] + DAY, last_day, busdaycal=_working_days(options))
    days_ago = _working_days_ago(days, options)
    # Beta-binomial: each further quiet day has the share of quiet ones so far, with one of each kind added.
    further = np.arange(quiet)
    for span in (*_REFERENCE_DAYS, max(*_REFERENCE_DAYS, 2 * quiet)):
        idle = span - np.sum(days_ago <= span)
        if np.prod((idle + 1 + further) / (span + 2 + further)) < _LEAST_CHANCE:
            return True
    return False


def _days_of(events: np.ndarray, end: Any, options: Options) -> np.ndarray:
    """A mistyped year is no sign of life."""
    return np.unique(events[events <= max(end, tonight(options)) + DAY].astype("M8[D]"))


def _working_days_ago(days: np.ndarray, options: Options) -> np.ndarray:
    """For those of the `days` that were worked, counted back from the end of the last."""
    worked = days[np.is_busday(days, busdaycal=_working_days(options))]
    return np.busday_count(worked, days[-1] + DAY, busdaycal=_working_days(options))


def _working_days(options: Options) -> Any:
    return days_on_the_clock(True, options.days_off, options.weekend_days)


def _day_before(end: Any) -> Any:
    """The last day that is observed up to the moment `end`."""
    return (end - np.timedelta64(1, "us")).astype("M8[D]")
