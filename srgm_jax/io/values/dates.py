"""Cells as moments in time, however they are spelled."""

import contextlib
import functools
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta, timezone
from typing import Any

import numpy as np

from ...errors import DataError
from ...text.words import option, printable
from ..options import Hint, Options, Unsettled
from .languages import MONTHS, with_english_clock, with_english_months
from .zones import on_the_wall

_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d[\d:.]*(Z|[+-][\d:]+)?)?|(19|20)\d{6}|\d{4}-W\d\d")
# NumPy reads these far faster, once any mark of UTC is off.
_PLAIN_ISO = re.compile(r"[12]\d{3}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d{1,6})?)?(Z|\+00:?00)?)?", re.ASCII)
_NUMERIC = re.compile(r"(\d{1,2})([./-]) ?(\d{1,2})[./-] ?(\d{4}|\d{2})\.?")
_YEAR_FIRST = re.compile(r"(\d{4})[./年년-] ?(\d{1,2})(?:[./月월-] ?(\d{1,2})[日일.]?)?")
_CLOCK = re.compile(
    r"(?:T|\b)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([ap]\.?m\b\.?)?\s*([a-z]{1,5}\b)?\s*(?:([+-])(\d\d?):?(\d\d)?)?",
    re.IGNORECASE,
)
# In any language, before the day and the month's name.
_WEEKDAY = re.compile(r"^[^\W\d]+\.?, (?=\d\d?\.? [^\W\d])")
_ZONE_NAME = re.compile(r"(?<=[+-]\d{4}) \([^()]*\)$")
_MONTH = re.compile("|".join(MONTHS))
_ZONE_HOURS = {
    "Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "BST": 1, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3,
    "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7,
    "MDT": -6, "PST": -8, "PDT": -7,
}  # fmt: skip
_SPREADSHEET_EPOCH, _UNIX_EPOCH = datetime(1899, 12, 30), datetime(1970, 1, 1)
_NO_OFFSET = np.timedelta64(0, "us")


def looks_like_date(cell: Any) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, date)
    cell = _without_zone_name(cell)
    if len(cell) > 60 or cell.isdigit():
        return False
    if _ISO.fullmatch(cell):
        return True
    day = _CLOCK.sub(" ", with_english_clock(cell) if ":" in cell else cell)
    return any(_day(day, first) for first in (True, False))


def _without_zone_name(text: str) -> str:
    """JavaScript spells the zone out after its offset, as in "GMT+0100 (Central European Standard Time)"."""
    return _ZONE_NAME.sub("", text) if text.endswith(")") and len(text) < 120 else text


def moments(
    cells: Sequence[Any], place: Callable[[int], str], options: Options, others: Iterable[Any] = (), utc: bool = False
) -> np.ndarray:
    """The cells as datetime64 values on the team's clock.

    `others` may show whether the day comes first. `utc` says that times without a zone are in UTC.
    """
    when, offsets = _in_utc(cells, place, options, others)
    if utc and np.any(when != when.astype("M8[D]")):
        offsets = np.where(np.isnat(offsets), _NO_OFFSET, offsets)
    if options.timezone is None and not np.isnat(offsets).all():
        if np.nanmax(np.abs(offsets)) == _NO_OFFSET:
            options.in_utc.append(True)
        elif options.end is not None and is_a_day(options.end):
            when = _by_their_own_day(when, offsets, cells, options)
    return on_the_wall(when, ~np.isnat(offsets), options)


def _by_their_own_day(when: np.ndarray, offsets: np.ndarray, cells: Sequence[Any], options: Options) -> np.ndarray:
    """The last day is the file's own, so a time that UTC would move across its end stays as it was written."""
    end = limit_of(options.end, "end", options, cells)
    written = when + offsets
    return np.where(~np.isnat(written) & ((written < end) != (when < end)), written, when)


def is_a_day(given: Any) -> bool:
    return ":" not in str(given)


def limit_of(given: Any, name: str, options: Options, written: Iterable[Any]) -> Any:
    """The "start" or the "end" as a moment, with day and month as they are `written`. An end includes its day."""
    layout = None if re.match(r"\d{4}-\d\d-\d\d", str(given)) else options.date_format
    quiet = replace(options.quietly(), date_format=layout, end=None)
    moment = moments([given], lambda _: f"the {name}", quiet, written)[0]
    whole_day = name == "end" and is_a_day(given) and moment == moment.astype("M8[D]")
    return moment + np.timedelta64(int(whole_day), "D")


def _in_utc(
    cells: Sequence[Any], place: Callable[[int], str], options: Options, others: Iterable[Any]
) -> tuple[np.ndarray, np.ndarray]:
    """The moments, and the offset from UTC that each had. Where that is NaT, they are as written."""
    with contextlib.suppress(TypeError, ValueError):
        if options.date_format is None and all(map(_PLAIN_ISO.fullmatch, cells)):
            bare = [cell.removesuffix("Z").partition("+")[0] for cell in cells]
            if (marked := sum(map(str.__ne__, bare, cells))) in (0, len(cells)):
                return np.array(bare, dtype="datetime64[us]"), np.full(len(cells), 0 if marked else "NaT", "m8[us]")
    day_first = options.date_format is not None or _day_first(cells, place, options, others)
    parsed = [_moment(cell, day_first, options) for cell in cells]
    if None in parsed:
        at = parsed.index(None)
        held = "is empty" if cells[at] is None else f'holds "{printable(cells[at])}", which is not a date'
        if options.date_format is not None:
            raise DataError(f"{place(at)} {held} in the format {options.date_format}; correct one of them")
        other_way = (", or give its layout with ", option("date_format", "FORMAT")) if cells[at] is not None else ()
        raise DataError(f"{place(at)} {held}; write it as 2024-03-31 or 2024-03-31 14:05", *other_way)
    offsets = np.array([moment and moment.utcoffset() for moment in parsed], "m8[us]")
    epochs = (_UNIX_EPOCH, _UNIX_EPOCH.replace(tzinfo=UTC))
    ticks = [(moment - epochs[bool(moment.tzinfo)]) // timedelta(microseconds=1) for moment in parsed if moment]
    return np.array(ticks, dtype="datetime64[us]"), offsets


def _day_first(cells: Sequence[Any], place: Callable[[int], str], options: Options, others: Iterable[Any]) -> bool:
    if options.day_first is not None:
        return options.day_first
    year_last = ((at, cell) for at, cell in enumerate(cells) if isinstance(cell, str) and not _YEAR_FIRST.match(cell))
    found = [(at, match) for at, cell in year_last if (match := _NUMERIC.search(cell))]
    _check_year_is_last([match for _, match in found], place(found[0][0]) if found else "")
    by_day, by_month = (next((at for at, match in found if int(match[part]) > 12), None) for part in (1, 3))
    if by_day is not None and by_month is not None:
        raise DataError(
            f'{place(by_day)} has the day first ("{printable(cells[by_day])}") but {place(by_month)} has the '
            f'month first ("{printable(cells[by_month])}"); write them one way'
        )
    unclear = [at for at, match in found if int(match[1]) != int(match[3]) and match[2] != "."]
    day_first = by_month is None
    if by_day is None and by_month is None and unclear:
        beside = [match for cell in others if isinstance(cell, str) and (match := _NUMERIC.match(cell))]
        day_first, month_first = (any(int(match[part]) > 12 for match in beside) for part in (1, 3))
        if day_first == month_first:
            raise Unsettled(
                f'{place(unclear[0])} holds "{printable(cells[unclear[0]])}", and no date shows whether the day or '
                "the month comes first",
                Hint("day_first", True),
                Hint("day_first", False),
            )
    if found:
        options.note(f"Dates were read with the {'day' if day_first else 'month'} first.")
    return day_first


def _check_year_is_last(dates: list[re.Match[str]], place: str) -> None:
    """Read with the year last, dates such as 25/03/01 and 25/03/28 would lie decades apart."""
    if not dates or any(len(match[1]) != 2 or len(match[4]) != 2 for match in dates):
        return
    firsts, middles, lasts = ([int(match[part]) for match in dates] for part in (1, 3, 4))
    if max(middles) <= 12 and 1 <= min(lasts) <= max(lasts) <= 31 and np.ptp(lasts) > np.ptp(firsts) + 2:
        mark = dates[0][2]
        raise Unsettled(
            f'{place} holds "{dates[0][0]}", which may have its year first',
            Hint("date_format", mark.join(("%y", "%m", "%d")), "if it has"),
            Hint("day_first", True, "if it has its day first"),
        )


def _moment(cell: Any, day_first: bool, options: Options) -> datetime | None:
    if isinstance(cell, date):
        return cell if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day)
    text = str(cell).removesuffix(".0")
    try:
        if options.date_format is not None:
            return _formatted(text, options.date_format, options)
        return datetime.fromisoformat(text) if _ISO.fullmatch(text) else _spelled(text, day_first, options)
    except (ValueError, OverflowError, re.error):
        return None


def _spelled(text: str, day_first: bool, options: Options) -> datetime | None:
    if re.fullmatch(r"\d{5,13}([.,]\d+)?", text):
        return _serial(float(text.replace(",", ".")), options)
    text = with_english_clock(_without_zone_name(text))
    return _at_clock(_day(_CLOCK.sub(" ", text, count=1), day_first), _CLOCK.search(text), options)


def _formatted(text: str, layout: str, options: Options) -> datetime | None:
    """The layout may leave out the time of day, which is then read as usual."""
    for attempt in (text, with_english_months(text)):
        with contextlib.suppress(ValueError):
            return datetime.strptime(attempt, layout)
    text = with_english_clock(text)
    day = with_english_months(_CLOCK.sub(" ", text, count=1)).strip(" ,")
    return _at_clock(datetime.strptime(day, layout), _CLOCK.search(text), options)


def _at_clock(day: datetime | None, clock: re.Match[str] | None, options: Options) -> datetime | None:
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
        return moment.replace(tzinfo=timezone(offset if clock[6] == "+" else -offset))
    if zone in _ZONE_HOURS:
        return moment.replace(tzinfo=timezone(timedelta(hours=_ZONE_HOURS[zone])))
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
    return _UNIX_EPOCH.replace(tzinfo=UTC) + timedelta(seconds=number if number < 1e11 else number / 1000)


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
        # The parser fills in whatever is missing from a default, so the year must be there.
        if len(re.findall(r"\d+", text)) < 2 and not re.search(r"\d{4}", text):
            return None
        text = with_english_months(_WEEKDAY.sub("", text))
        if _MONTH.search(text) and (re.search(r"\d{4}", text) or len(re.findall(r"\d+", text)) == 2):
            return parser.parse(
                re.sub("[/.]", " ", text), dayfirst=not text[:4].isdigit(), default=datetime(2000, 1, 1), ignoretz=True
            )
    except (ValueError, OverflowError):
        pass
    return None
