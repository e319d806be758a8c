"""The days that the team did not test: a country's holidays, a file of its own, and spans that it names."""

import os
import re
import warnings
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import DataError
from ...text.messages import printable
from ..formats.decoding import decode
from ..formats.readers import content_of, table_of
from ..options import Options
from ..tables.dates import dates_in
from ..values.dates import moments

_YEARS = range(1970, 2100)
_LONGEST_SPAN = 3660
_DAY = r"\d{4}-\d\d-\d\d"
_ISO_SPAN = re.compile(rf"({_DAY})(?:\s*(?:\.\.+|to|--|[-–:/,= ])\s*({_DAY}))?")
_COUNTRY = re.compile(r"([A-Za-z]{2,3})(?:[-_/:](\w+))?")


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
