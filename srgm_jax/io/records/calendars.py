"""The test clock of a dated record: where it starts and ends, its unit, and which days are on it."""

import os
import re
import warnings
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import DataError, NoFailures
from ...text.clock import Calendar, days_on_the_clock
from ...text.words import option, printable
from ..formats.readers import content_of, decode, table_of
from ..options import DAYS_PER_UNIT, Options
from ..tables.columns import dates_in
from ..tables.table import RawTable
from ..values.dates import limit_of, moments

DAY = np.timedelta64(1, "D")
_YEARS = range(1970, 2100)
_LONGEST_SPAN = 3660
_DAY = r"\d{4}-\d\d-\d\d"
_ISO_SPAN = re.compile(rf"({_DAY})(?:\s*(?:\.\.+|to|--|[-–:/,= ])\s*({_DAY}))?")
_COUNTRY = re.compile(r"([A-Za-z]{2,3})(?:[-_/:](\w+))?")


def limits(table: RawTable, options: Options) -> tuple[Any, Any]:
    """The start and the end as moments, with day and month in the file's order. An end given as a day includes it."""

    def moment(value: Any, name: str) -> Any:
        written = (cell for column in table.unfiltered or table.columns if column.dated for cell in column.cells)
        return None if value is None else limit_of(value, name, options, written)

    return moment(options.start, "start"), moment(options.end, "end")


def within(when: np.ndarray, start: Any, end: Any, what: str, options: Options) -> np.ndarray:
    early = when < start if start is not None else np.zeros(len(when), bool)
    late = is_late(when, end)
    if np.all(early | late):
        first, last = when.min().astype("M8[D]"), when.max().astype("M8[D]")
        raise NoFailures(f"no date lies between the start and the end; the file runs from {first} to {last}")
    for outside, side in ((early, "before the start"), (late, "after the end")):
        if outside.any():
            options.note(f"{outside.sum():,} {what} from {side} were left out.")
    return ~(early | late)


def is_late(when: np.ndarray, end: Any) -> np.ndarray:
    if end is None:
        return np.zeros(len(when), bool)
    return when >= end + np.timedelta64(int(end != midnight(end)), "us")


def midnight(when: np.ndarray) -> np.ndarray:
    return when.astype("M8[D]").astype("M8[us]")


def is_off(when: np.ndarray, options: Options) -> np.ndarray:
    if (days := days_on_the_clock(options.working_days, options.days_off)) is None:
        return np.zeros(np.shape(when), bool)
    return ~np.is_busday(when.astype("M8[D]"), busdaycal=days)


def days_between(start: Any, when: np.ndarray, options: Options) -> np.ndarray:
    if (days := days_on_the_clock(options.working_days, options.days_off)) is None:
        return (when - start) / DAY

    def worked_that_day(moment: np.ndarray) -> np.ndarray:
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


def days_off(options: Options) -> tuple[date, ...]:
    days = [
        *_holidays(options.holidays, options),
        *(day for span in _spans(options.skip) for day in _days_of(span, options)),
    ]
    return tuple(sorted(set(days)))


def _holidays(given: Any, options: Options) -> list[date]:
    if given is None:
        return []
    if isinstance(given, os.PathLike) or (isinstance(given, str) and os.path.isfile(given)):
        return _in_file(Path(given), options)
    if isinstance(given, str):
        return _of_country(given)
    if hasattr(given, "expand"):
        # A calendar of the `holidays` package is empty until its days are asked for.
        return given[date(_YEARS.start, 1, 1) : date(_YEARS.stop, 1, 1)]
    return [day for span in _listed(given, "holidays") for day in _days_of(span, options)]


def _of_country(code: str) -> list[date]:
    import holidays

    unknown = f"the holidays {printable(code, 200)!r} are neither a file nor a country's code, such as JP or DE-BY"
    if not (match := _COUNTRY.fullmatch(code)):
        raise DataError(unknown)
    country, regions = match[1].upper(), holidays.list_supported_countries()
    if country not in regions:
        raise DataError(unknown)
    if match[2] and match[2].upper() not in regions[country]:
        raise DataError(f"{country} has no region {match[2]}; it has {', '.join(regions[country]) or 'none'}")
    with warnings.catch_warnings():
        # Some lunar calendars warn of each year for which they have no table.
        warnings.simplefilter("ignore")
        return list(holidays.country_holidays(country, subdiv=match[2] and match[2].upper(), years=_YEARS))


def _in_file(path: Path, options: Options) -> list[date]:
    """Lines that start with a day or a span, or else any table with one column of dates."""
    quiet = Options(day_first=options.day_first)
    try:
        content = content_of(path)
        if isinstance(content, bytes) and re.match(rb"(\xef\xbb\xbf)?\s*(#|\d{4}-\d\d-\d\d)", content):
            return _on_lines(decode(content, quiet), quiet)
        table, _, _ = table_of(content, quiet)
        if len(dated := [column for column in table.columns if column.dated]) != 1:
            raise DataError(f"it has {len(dated)} columns of dates; give one day to a line, or a span as FIRST..LAST")
        return dates_in(dated[0], table, quiet).astype("M8[D]").tolist()
    except DataError as error:
        raise DataError(f"in the file of holidays {printable(path, 200)}, {error}") from None


def _on_lines(text: str, options: Options) -> list[date]:
    days: list[date] = []
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        if not line or line.startswith("#"):
            continue
        if not (span := _ISO_SPAN.match(line)) or re.search(_DAY, line[span.end() :].partition("#")[0]):
            raise DataError(f"line {number} is not one day such as 2025-12-25, or one span; correct it")
        days += _days_of(span[0], options)
    return days


def _listed(given: Any, name: str) -> list[Any]:
    if isinstance(given, str | date):
        return [given]
    if not isinstance(given, Iterable):
        raise DataError(f"{name} must be a list of days or of (first, last) pairs, not {printable(given)}")
    return list(given)


def _spans(given: Any) -> list[Any]:
    if isinstance(given, tuple) and len(given) == 2 and all(isinstance(day, str | date) for day in given):
        return [given] if not any(".." in str(day) for day in given) else list(given)
    spans = [] if given is None else _listed(given, "skip")
    return [part for span in spans for part in (span.split(",") if isinstance(span, str) and ".." in span else [span])]


def _days_of(span: Any, options: Options) -> list[date]:
    """A day, a pair of days, or text such as 2025-12-22..2026-01-02. A span includes both its days."""
    if isinstance(span, str):
        written = _ISO_SPAN.fullmatch(span.strip())
        span = list(filter(None, written.groups())) if written else [end.strip() for end in span.split("..")]
    ends = list(span) if isinstance(span, list | tuple) else [span]
    if len(ends) not in (1, 2):
        raise DataError(f"a span to leave out has a first and a last day, not {printable(ends)}")
    first, last = moments(ends, lambda _: "a day to leave out", Options(day_first=options.day_first)).astype("M8[D]")[
        [0, -1]
    ]
    if not first <= last <= first + np.timedelta64(_LONGEST_SPAN, "D"):
        raise DataError(f"the span {first} to {last} runs backward, or for more than ten years; correct it")
    return np.arange(first, last + np.timedelta64(1, "D")).tolist()
