"""The test clock of a dated record: where it starts and ends, its unit, and which days are on it."""

from typing import Any

import numpy as np

from ...errors import DataError, NoFailures
from ...runtime.tracers import Array
from ...text.clock import Calendar, days_on_the_clock
from ...text.messages import option, printable
from ..options import DAYS_PER_UNIT, Options
from ..tables.table import Table
from ..values.dates import limit_of

DAY = np.timedelta64(1, "D")


def limits(table: Table, options: Options) -> tuple[Any, Any]:
    """The start and the end as moments, with day and month in the file's order. An end given as a day includes it."""

    def moment(value: Any, name: str) -> Any:
        written = (cell for column in table.unfiltered or table.columns if column.dated for cell in column.cells)
        return None if value is None else limit_of(value, name, options, written)

    return moment(options.start, "start"), moment(options.end, "end")


def within(when: Array, start: Any, end: Any, what: str, options: Options) -> Array:
    early = when < start if start is not None else np.zeros(len(when), bool)
    late = is_late(when, end)
    if np.all(early | late):
        first, last = when.min().astype("M8[D]"), when.max().astype("M8[D]")
        raise NoFailures(f"no date lies between the start and the end; the file runs from {first} to {last}")
    for outside, side in ((early, "before the start"), (late, "after the end")):
        if outside.any():
            options.note(f"{outside.sum():,} {what} from {side} were left out.")
    return ~(early | late)


def is_late(when: Array, end: Any) -> Array:
    if end is None:
        return np.zeros(len(when), bool)
    return when >= end + np.timedelta64(int(end != midnight(end)), "us")


def midnight(when: Array) -> Array:
    return when.astype("M8[D]").astype("M8[us]")


def is_off(when: Array, options: Options) -> Array:
    if (days := days_on_the_clock(options.working_days, options.days_off)) is None:
        return np.zeros(np.shape(when), bool)
    return ~np.is_busday(when.astype("M8[D]"), busdaycal=days)


def days_between(start: Any, when: Array, options: Options) -> Array:
    if (days := days_on_the_clock(options.working_days, options.days_off)) is None:
        return (when - start) / DAY

    def worked_that_day(moment: Array) -> Array:
        return (moment - midnight(moment)) / DAY * ~is_off(moment, options)

    whole = np.busday_count(start.astype("M8[D]"), when.astype("M8[D]"), busdaycal=days)
    return whole + worked_that_day(when) - worked_that_day(start)


def calendar_from(start: Any, default_unit: str, options: Options) -> tuple[Calendar, str]:
    """The calendar, and the name of its unit."""
    unit = (options.unit or default_unit).casefold().removesuffix("s") + "s"
    if unit not in DAYS_PER_UNIT:
        raise DataError(
            f"dates cannot be measured in {printable(options.unit)}; choose one of {', '.join(DAYS_PER_UNIT)}"
        )
    days_per_unit = min(DAYS_PER_UNIT[unit], 5.0) if options.working_days else DAYS_PER_UNIT[unit]
    calendar = Calendar(start.item(), days_per_unit, options.working_days, options.days_off)
    return calendar, f"working {unit}" if options.working_days else unit


def note_days_off(start: Any, end: Any, options: Options) -> None:
    """`end` is the last moment observed, so at midnight it belongs to the day before."""
    if not options.days_off:
        return
    first, last = (moment.astype("M8[D]").item() for moment in (start, end - np.timedelta64(1, "us")))
    count = sum(first <= day <= last for day in options.days_off)
    said = f"Holidays and skipped days are off the clock, in forecasts too: {count:,} from {first} to {last}."
    if options.holidays is None or options.working_days:
        options.note(said)
    else:
        options.note(said, " Weekends are on it, unless you pass ", option("working_days", True), ".")
