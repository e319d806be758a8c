"""The test clock of a dated record: where it starts and ends, its unit, and which days are on it."""

import os
import re
import warnings
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import DataError, NoFailures
from ...text.clock import Calendar, days_on_the_clock
from ...text.words import option, printable, split_names
from ..formats.readers import content_of, decode, table_of
from ..options import DAYS_PER_UNIT, Options
from ..tables.columns import dates_in
from ..tables.table import RawTable
from ..values.dates import limit_of, moments

DAY = np.timedelta64(1, "D")
_FIRST_DAY, _LAST_DAY = date(1970, 1, 1), date(2100, 1, 1)
_LONGEST_SPAN = 3660
_DAY = r"\d{4}-\d\d-\d\d"
_ISO_SPAN = re.compile(rf"({_DAY})(?:\s*(?:\.\.+|to|--|[-–:/,= ])\s*({_DAY}))?")
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_COUNTRY = re.compile(r"([A-Za-z]{2,3})(?:[-_/:](.+))?")


def limits(table: RawTable, options: Options) -> list[Any]:
    """The start and the end as moments, with day and month in the file's order. An end given as a day includes it."""
    written = [cell for column in table.unfiltered or table.columns if column.dated for cell in column.cells[:5000]]
    given = {"start": options.start, "end": options.end}
    return [None if value is None else limit_of(value, name, options, written) for name, value in given.items()]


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
    if (days := days_on_the_clock(options.working_days, options.days_off, options.weekend_days)) is None:
        return np.zeros(np.shape(when), bool)
    return ~np.is_busday(when.astype("M8[D]"), busdaycal=days)


def days_between(start: Any, when: np.ndarray, options: Options) -> np.ndarray:
    if (days := days_on_the_clock(options.working_days, options.days_off, options.weekend_days)) is None:
        return (when - start) / DAY

    def worked_that_day(moment: np.ndarray) -> np.ndarray:
        return (moment - midnight(moment)) / DAY * ~is_off(moment, options)

    whole = np.busday_count(start.astype("M8[D]"), when.astype("M8[D]"), busdaycal=days)
    return whole + worked_that_day(when) - worked_that_day(start)


def calendar_from(start: Any, default_unit: str, options: Options) -> tuple[Calendar, str]:
    """The calendar, and the name of its unit."""
    unit = (options.unit or default_unit).casefold().removesuffix("s") + "s"
    if unit not in DAYS_PER_UNIT:
        raise DataError(f"dates cannot be measured in {printable(options.unit)}; choose {', '.join(DAYS_PER_UNIT)}")
    days_per_unit = min(DAYS_PER_UNIT[unit], 7.0 - len(options.weekend_days) * options.working_days)
    calendar = Calendar(start.item(), days_per_unit, options.working_days, options.days_off, options.weekend_days)
    return calendar, f"working {unit}" if options.working_days else unit


def note_days_off(start: Any, end: Any, options: Options) -> None:
    """`end` is the last moment observed, so at midnight it belongs to the day before."""
    if not options.days_off:
        return
    first, last = (moment.astype("M8[D]").item() for moment in (start, end - np.timedelta64(1, "us")))
    count = sum(first <= day <= last for day in options.days_off)
    said = f"Holidays and skipped days are off the clock, in forecasts too: {count:,} from {first} to {last}."
    weekends = (" Weekends are on it, unless you pass ", option("working_days", True), ".")
    options.note(said, *(() if options.holidays is None or options.working_days else weekends))


def with_days_off(options: Options) -> Options:
    """To name a weekend is to ask for working days."""
    given = options.holidays
    if isinstance(given, os.PathLike) or (isinstance(given, str) and os.path.isfile(given)):
        given = _in_file(Path(given), options)
    elif isinstance(given, str):
        given = _of_country(given)
    with warnings.catch_warnings():
        # Some lunar calendars warn of each year for which they have no table.
        warnings.simplefilter("ignore")
        # A calendar of the `holidays` package is empty until its days are asked for, the latest weekend's last.
        days = given[_FIRST_DAY:_LAST_DAY] if hasattr(given, "expand") else _listed(given, "holidays")
    weekend = getattr(given, "weekend", options.weekend_days) if options.weekend is None else _weekdays(options.weekend)
    options = replace(options, working_days=options.working_days or options.weekend is not None)
    if options.working_days and set(weekend) != set(options.weekend_days):
        options.note(f"The weekend is {' and '.join(_WEEKDAYS[day] for day in sorted(weekend))}.")
    days_off = {day for span in (*days, *_spans(options.skip)) for day in _days_of(span, options)}
    return replace(options, days_off=tuple(sorted(days_off)), weekend_days=tuple(sorted(weekend)))


def _weekdays(given: Any) -> set[int]:
    names = [str(name).strip().title() for name in (split_names(given) if isinstance(given, Iterable) else [given])]
    days = [[at for at, day in enumerate(_WEEKDAYS) if day.startswith(name)] for name in names]
    if any(len(fitting) != 1 for fitting in days) or not 0 < len(weekend := {day for (day,) in days}) < 7:
        raise DataError(f"the weekend must be one to six days of the week, such as Fri,Sat, not {printable(given)}")
    return weekend


def _of_country(code: str) -> Any:
    import holidays

    match, countries = _COUNTRY.fullmatch(code), holidays.list_supported_countries()
    if not match or (country := match[1].upper()) not in countries:
        shown = printable(code, 200)
        raise DataError(f"the holidays {shown!r} are neither a file nor a country's code, such as JP or DE-BY")
    known = countries[country]
    regions = {region.casefold(): region for region in known}
    if match[2] and match[2].casefold() not in regions:
        raise DataError(f"{country} has no region {printable(match[2])}; it has {', '.join(known) or 'none'}")
    return holidays.country_holidays(country, subdiv=match[2] and regions[match[2].casefold()])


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
    if given is None or isinstance(given, str | date):
        return [] if given is None else [given]
    if not isinstance(given, Iterable):
        raise DataError(f"{name} must be a list of days or of (first, last) pairs, not {printable(given)}")
    return list(given)


def _spans(given: Any) -> list[Any]:
    if isinstance(given, tuple) and len(given) == 2 and all(isinstance(day, str | date) for day in given):
        return [given] if not any(".." in str(day) for day in given) else list(given)
    spans = _listed(given, "skip")
    return [part for span in spans for part in (span.split(",") if isinstance(span, str) and ".." in span else [span])]


def _days_of(span: Any, options: Options) -> list[date]:
    """A day, a pair of days, or text such as 2025-12-22..2026-01-02. A span includes both its days."""
    if type(span) is date:
        return [span]
    if isinstance(span, str):
        written = _ISO_SPAN.fullmatch(span.strip())
        span = list(filter(None, written.groups())) if written else [end.strip() for end in span.split("..")]
    ends = list(span) if isinstance(span, list | tuple) else [span]
    if len(ends) not in (1, 2):
        raise DataError(f"a span to leave out has a first and a last day, not {printable(ends)}")
    when = moments(ends, lambda _: "a day to leave out", Options(day_first=options.day_first))
    first, last = when[[0, -1]].astype("M8[D]")
    if not first <= last <= first + np.timedelta64(_LONGEST_SPAN, "D"):
        raise DataError(f"the span {first} to {last} runs backward, or for more than ten years; correct it")
    return np.arange(first, last + np.timedelta64(1, "D")).tolist()
