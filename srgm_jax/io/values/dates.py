"""Cells as moments in time. dateutil parses them; what is decided here is the order of day and month, and the zone."""

import contextlib
import functools
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

import numpy as np
from dateutil import parser

from ...errors import DataError
from ...text.words import option, printable
from ..options import Hint, Options, Unsettled
from .languages import MONTHS, with_english_clock, with_english_months
from .zones import offset_of, on_the_wall

_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d[\d:.]*(Z|[+-][\d:]+)?)?|(19|20)\d{6}|\d{4}-W\d\d")
YEAR_LAST = re.compile(r"(\d{1,2})([./-]) ?(\d{1,2})[./-] ?(\d{4}|\d{2})\.?")
_YEAR_FIRST = re.compile(r"\d{4}([./年년-] ?\d\d?[./月월-] ?\d\d?[日일.]?|[/年년-] ?\d\d?[月월]?)")
# The time of day, the zone's abbreviation and its offset. JavaScript then spells the zone out, in brackets.
_CLOCK = re.compile(
    r"(?:T|\b)(\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]\.?m\b\.?)?)\s*([a-z]{1,5}\b)?\s*"
    r"(?:([+-]\d\d?(?::?\d\d)?)(?: \([^()]*\)$)?)?",
    re.IGNORECASE,
)
# In any language, before the day.
_WEEKDAY = re.compile(r"^[^\W\d]+\.?, (?=\d\d?\.? [^\W\d])|^[A-Za-z]{2,9}[.,]? +(?=\d\d?[./-] ?\d\d?[./-])")
_SPREADSHEET_EPOCH, _UNIX_EPOCH = datetime(1899, 12, 30), datetime(1970, 1, 1)
_NO_OFFSET, _TICK = np.timedelta64(0, "us"), timedelta(microseconds=1)


def looks_like_date(cell: Any) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, date)
    if len(cell) > 120 or cell.isdigit():
        return False
    return bool(_ISO.fullmatch(cell)) or any(_day(_split(cell)[0], first) for first in (True, False))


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
    parsed = _parsed(cells, place, options, others)
    if not all(parsed):
        at = parsed.index(None)
        held = "is empty" if cells[at] is None else f'holds "{printable(cells[at])}", which is not a date'
        if options.date_format is not None:
            raise DataError(f"{place(at)} {held} in the format {options.date_format}; correct one of them")
        other_way = (", or give its layout with ", option("date_format", "FORMAT")) if cells[at] is not None else ()
        raise DataError(f"{place(at)} {held}; write it with its year, as 2024-03-31 or 2024-03-31 14:05", *other_way)
    offsets = list(map(datetime.utcoffset, parsed))
    epochs = (_UNIX_EPOCH, _UNIX_EPOCH.replace(tzinfo=UTC))
    # NumPy takes whole numbers ten times as fast as it takes datetimes.
    when = np.array([(moment - epochs[moment.tzinfo is not None]) // _TICK for moment in parsed]).view("M8[us]")
    ticks = {offset: np.timedelta64(offset, "us").astype(int).item() for offset in set(offsets)}
    return when, np.fromiter(map(ticks.__getitem__, offsets), np.int64).view("m8[us]")


def _parsed(cells: Sequence[Any], place: Callable[[int], str], options: Options, others: Iterable[Any]) -> list[Any]:
    # Most large files are in ISO 8601 throughout, and have no order to be found.
    with contextlib.suppress(TypeError, ValueError):
        if options.date_format is None and str(cells[0])[4:5] == "-":
            return list(map(datetime.fromisoformat, cells))
    day_first = options.date_format is not None or _day_first(cells, place, options, others)
    return [_moment(cell, day_first, options) for cell in cells]


def _day_first(cells: Sequence[Any], place: Callable[[int], str], options: Options, others: Iterable[Any]) -> bool:
    if options.day_first is not None:
        return options.day_first
    year_last = ((at, cell) for at, cell in enumerate(cells) if isinstance(cell, str) and not cell[:4].isdigit())
    found = [(at, match) for at, cell in year_last if (match := YEAR_LAST.search(cell))]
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
        beside = [match for cell in others if isinstance(cell, str) and (match := YEAR_LAST.match(cell))]
        day_first, month_first = (any(int(match[part]) > 12 for match in beside) for part in (1, 3))
        if day_first == month_first:
            held = f'{place(unclear[0])} holds "{printable(cells[unclear[0]])}"'
            hints = Hint("day_first", True), Hint("day_first", False)
            raise Unsettled(f"{held}, and no date shows whether the day or the month comes first", *hints)
    if found:
        options.note(f"Dates were read with the {'day' if day_first else 'month'} first.")
    return day_first


def _check_year_is_last(dates: list[re.Match[str]], place: str) -> None:
    """Read with the year last, dates such as 25/03/01 and 25/03/28 would lie decades apart."""
    if not dates or any(len(match[1]) != 2 or len(match[4]) != 2 for match in dates):
        return
    firsts, middles, lasts = ([int(match[part]) for match in dates] for part in (1, 3, 4))
    if max(middles) <= 12 and 1 <= min(lasts) <= max(lasts) <= 31 and np.ptp(lasts) > np.ptp(firsts) + 2:
        layout = dates[0][2].join(("%y", "%m", "%d"))
        hints = Hint("date_format", layout, "if it has"), Hint("day_first", True, "if it has its day first")
        raise Unsettled(f'{place} holds "{dates[0][0]}", which may have its year first', *hints)


def _moment(cell: Any, day_first: bool, options: Options) -> datetime | None:
    if isinstance(cell, date):
        return cell if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day)
    text, layout = str(cell).removesuffix(".0"), options.date_format
    try:
        if layout is None and _ISO.fullmatch(text):
            return datetime.fromisoformat(text)
        if layout is None and text[:5].isdigit():
            return _serial(float(text.replace(",", ".")), options)
        if layout is not None and re.search("%[HIcX]", layout):
            return _formatted(text, layout)
        # Days and times of day are parsed apart, since each recurs and together they seldom do.
        written, clock = _split(text)
        day = _day(written, day_first) if layout is None else _formatted(written, layout)
        if day is None or clock is None:
            return day
        return datetime.combine(day, _time(clock[1], clock[3] or offset_of(clock[2], options)))
    except (ValueError, OverflowError, re.error):
        return None


def _split(text: str) -> tuple[str, re.Match[str] | None]:
    """The words of the day, and those of the time."""
    if ":" not in text or not (clock := _CLOCK.search(text := with_english_clock(text))):
        return text, None
    return f"{text[: clock.start()]} {text[clock.end() :]}".strip(" ,"), clock


def _formatted(text: str, layout: str) -> datetime:
    with contextlib.suppress(ValueError):
        return datetime.strptime(text, layout)
    return datetime.strptime(with_english_months(text).strip(), layout.replace("%B", "%b"))


@functools.lru_cache(maxsize=200_000)
def _time(clock: str, offset: str) -> time:
    # Some programs write PM after 13:05 too.
    clock = clock.rstrip(" .pPmM") if int(clock.partition(":")[0]) > 12 else clock
    return parser.parse(f"{clock} {offset}", default=_UNIX_EPOCH, tzinfos=lambda _, seconds: seconds).timetz()


@functools.lru_cache(maxsize=20_000)
def _day(text: str, day_first: bool) -> datetime | None:
    """The parser makes a date of almost any figures, and fills in what is missing. So it gets only whole dates."""
    if len(re.findall(r"\d+", text)) < 2 and not re.search(r"\d{4}", text):
        return None
    text = with_english_months(_WEEKDAY.sub("", text)).strip(" ,")
    year_last = YEAR_LAST.fullmatch(text)
    named = re.search("|".join(MONTHS), text) and not re.search(r"\d{4},? \d+$", text.partition(" ")[2])
    if not (year_last or named or _YEAR_FIRST.fullmatch(text)):
        return None
    try:
        spaced = re.sub("[/.年月日년월일]", " ", text)
        day = parser.parse(spaced, default=_UNIX_EPOCH, ignoretz=True, dayfirst=day_first and not text[:4].isdigit())
    except (ValueError, ArithmeticError):
        return None
    # Where the order that it was given fails, it tries the others.
    return None if year_last and day.day != int(year_last[1 if day_first else 3]) else day


def _serial(number: float, options: Options) -> datetime | None:
    if 20_000 < number < 80_000:
        options.note("Dates given as numbers were read as spreadsheet day numbers.")
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(number * 86400))
    if number < 1e8:
        return None
    options.note("Dates given as numbers were read as Unix time.")
    # It may count seconds, or their thousandths, millionths or billionths.
    per_second = next((scale for scale in (1, 1e3, 1e6) if number < 1e11 * scale), 1e9)
    return datetime.fromtimestamp(number / per_second, UTC)
