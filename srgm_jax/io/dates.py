"""Cells as moments in time, however they are spelled."""

import functools
import re
from collections.abc import Callable, Sequence
from datetime import UTC, date, datetime, timedelta
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import DataError
from .options import Options, printable

_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d[\d:.]*(Z|[+-][\d:]+)?)?|(19|20)\d{6}|\d{4}-W\d\d")
_NUMERIC = re.compile(r"(\d{1,2})([./-]) ?(\d{1,2})[./-] ?(\d{4}|\d{2})\.?")
_YEAR_FIRST = re.compile(r"(\d{4})[./年-] ?(\d{1,2})(?:[./月-] ?(\d{1,2})[日.]?)?")
_CLOCK = re.compile(
    r"(?:T|\b)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([ap]\.?m\b\.?)?\s*([a-z]{1,5}\b)?\s*(?:([+-])(\d\d?):?(\d\d)?)?",
    re.IGNORECASE,
)
_MONTH = re.compile(r"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", re.IGNORECASE)
_FOREIGN_MONTHS = {
    "ene": "jan", "janv": "jan", "fév": "feb", "mär": "mar", "mrz": "mar", "mars": "mar", "avr": "apr",
    "abr": "apr", "mai": "may", "juin": "jun", "juil": "jul", "aoû": "aug", "ago": "aug", "okt": "oct",
    "dez": "dec", "déc": "dec", "dic": "dec",
}  # fmt: skip
_ZONE_HOURS = {
    "Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "BST": 1, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3,
    "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7,
    "MDT": -6, "PST": -8, "PDT": -7,
}  # fmt: skip
_SPREADSHEET_EPOCH, _UNIX_EPOCH = datetime(1899, 12, 30), datetime(1970, 1, 1)


def looks_like_date(cell: Any) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, date)
    if len(cell) > 60 or cell.isdigit():
        return False
    return bool(_ISO.fullmatch(cell)) or any(_day(_CLOCK.sub(" ", cell), first) for first in (True, False))


def moments(cells: Sequence[Any], place: Callable[[int], str], options: Options) -> Array:
    """The cells as datetime64 values; those with a time zone are converted to UTC."""
    day_first = _day_first(cells, place, options)
    parsed = [_moment(cell, day_first, options) for cell in cells]
    if None in parsed:
        at = parsed.index(None)
        held = "is empty" if cells[at] is None else f'holds "{printable(cells[at])}", which is not a date'
        raise DataError(f"{place(at)} {held}; write it as 2024-03-31 or 2024-03-31 14:05")
    zoned = [moment for moment in parsed if moment and moment.tzinfo]
    if zoned:
        rest = ", and those without one were taken to be in UTC" if len(zoned) < len(parsed) else ""
        options.note(f"Times with a time zone were converted to UTC{rest}.")
    epochs = (_UNIX_EPOCH, _UNIX_EPOCH.replace(tzinfo=UTC))
    ticks = [(moment - epochs[bool(moment.tzinfo)]) // timedelta(microseconds=1) for moment in parsed if moment]
    return np.array(ticks, dtype="datetime64[us]")


def _day_first(cells: Sequence[Any], place: Callable[[int], str], options: Options) -> bool:
    if options.day_first is not None:
        return options.day_first
    found = [(at, m) for at, cell in enumerate(cells) if isinstance(cell, str) and (m := _NUMERIC.search(cell))]
    found = [(at, match) for at, match in found if not _YEAR_FIRST.match(cells[at])]
    by_day, by_month = (next((at for at, match in found if int(match[part]) > 12), None) for part in (1, 3))
    if by_day is not None and by_month is not None:
        raise DataError(
            f'{place(by_day)} has the day first ("{printable(cells[by_day])}") but {place(by_month)} has the '
            f'month first ("{printable(cells[by_month])}"); write them one way'
        )
    unclear = [at for at, match in found if int(match[1]) != int(match[3]) and match[2] != "."]
    if by_day is None and by_month is None and unclear:
        raise DataError(
            f'{place(unclear[0])} holds "{printable(cells[unclear[0]])}", and no date shows whether the day or '
            "the month comes first; pass day_first=True or day_first=False"
        )
    if found:
        options.note(f"Dates were read with the {'day' if by_month is None else 'month'} first.")
    return by_month is None


def _moment(cell: Any, day_first: bool, options: Options) -> datetime | None:
    if isinstance(cell, date):
        return cell if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day)
    text = str(cell).removesuffix(".0")
    try:
        return datetime.fromisoformat(text) if _ISO.fullmatch(text) else _spelled(text, day_first, options)
    except (ValueError, OverflowError):
        return None


def _spelled(text: str, day_first: bool, options: Options) -> datetime | None:
    if re.fullmatch(r"\d{5,13}([.,]\d+)?", text):
        return _serial(float(text.replace(",", ".")), options)
    clock = _CLOCK.search(text)
    day = _day(_CLOCK.sub(" ", text, count=1), day_first)
    if day is None or clock is None:
        return day
    hour, half, zone = int(clock[1]), (clock[4] or " ")[0].lower(), (clock[5] or "").upper()
    if half != " " and hour <= 12:
        hour = hour % 12 + 12 * (half == "p")
    moment = day.replace(hour=hour, minute=int(clock[2])) + timedelta(
        seconds=float((clock[3] or "0").replace(",", "."))
    )
    if clock[6]:
        offset = timedelta(hours=int(clock[7]), minutes=int(clock[8] or 0))
        return (moment - offset if clock[6] == "+" else moment + offset).replace(tzinfo=UTC)
    if zone in _ZONE_HOURS:
        return (moment - timedelta(hours=_ZONE_HOURS[zone])).replace(tzinfo=UTC)
    if zone:
        options.note(f"The time zone {zone} is not known, so those times were taken as written.")
    return moment


def _serial(number: float, options: Options) -> datetime | None:
    if 20_000 < number < 80_000:
        options.note("Dates given as numbers were read as spreadsheet day numbers.")
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(number * 86400))
    if number < 1e8:
        return None
    options.note("Dates given as numbers were read as Unix time.")
    return _UNIX_EPOCH + timedelta(seconds=number if number < 1e11 else number / 1000)


@functools.lru_cache(maxsize=20_000)
def _day(text: str, day_first: bool) -> datetime | None:
    from dateutil import parser

    text = re.sub(r"\bat\b", "", text).strip(" ,")
    try:
        if numeric := _NUMERIC.fullmatch(re.sub(r"^[A-Za-z]{2,9}[.,]? +", "", text)):
            first, second, year = int(numeric[1]), int(numeric[3]), int(numeric[4])
            year += 0 if year > 99 else 2000 if year < 69 else 1900
            return datetime(year, *((second, first) if day_first else (first, second)))
        if (ordered := _YEAR_FIRST.fullmatch(text)) and (ordered[3] or "." not in text):
            return datetime(int(ordered[1]), int(ordered[2]), int(ordered[3] or 1))
        text = re.sub(r"[^\W\d]{3,}\.?", _english, text)
        # The parser fills in whatever is missing from a default, so the year must be there.
        if _MONTH.search(text) and (re.search(r"\d{4}", text) or len(re.findall(r"\d+", text)) == 2):
            return parser.parse(
                re.sub("[/.]", " ", text), dayfirst=not text[:4].isdigit(), default=datetime(2000, 1, 1), ignoretz=True
            )
    except (ValueError, OverflowError):
        pass
    return None


def _english(word: re.Match[str]) -> str:
    lower = word[0].casefold()
    foreign = _FOREIGN_MONTHS.get(lower[:4]) or _FOREIGN_MONTHS.get(lower[:3])
    return foreign or (lower[:3] if _MONTH.match(lower) else word[0])
