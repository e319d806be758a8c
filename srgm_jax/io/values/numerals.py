"""What numbers show before a column has its role: that they are numbers, how they run, and whether they mark events."""

import contextlib
import functools
import re
import unicodedata
from datetime import time, timedelta
from typing import Any

import numpy as np

from ..headings import Role, role_of, tokens, unit_of
from .dates import looks_like_date

_GROUPING = re.compile("(?<=\\d)[ \u00a0\u202f\u2009'’](?=\\d{3}(?!\\d))")
# The digits and signs of East Asian keyboards.
_FULL_WIDTH = re.compile("[\uff0b-\uff19]")
NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?")
# No number is grouped like 01.03.2024 or 2024.03.01.
_DOTTED_DATE = re.compile(r"\d{1,4}\.\d\d?\.\d{1,4}\.?")
_DURATION = re.compile(r"(\d+ days?,? )?\d+:[0-5]\d:[0-5]\d(\.\d+)?|(\d+(\.\d+)? ?[a-z]+,? ?){2,5}|P(\d+D)?T[\d.HM]+S")
_AMOUNT = re.compile(r"(-?\d[\d.,]*)\s?([^\W\d_]+)\.?")
# The locales that have each decimal mark, and group the digits in their own ways.
_LOCALES = {".": ("en", "en_IN"), ",": ("de",)}
_ONES = str.maketrans("023456789", "1" * 9)
SECONDS = {"milliseconds": 1e-3, "seconds": 1, "minutes": 60, "hours": 3600, "days": 86400, "weeks": 7 * 86400}
# Fewer rising values than this may be gaps that happen to rise.
CONVINCINGLY_SORTED = 6
# Amounts that never fall in this many rows are a running total.
SURELY_RUNNING = 8
_FAILURES = ("fail", "failed", "failure", "fault", "f")
_ENDS = (
    "end", "ended", "end of test", "test end", "stop", "stopped", "censored", "suspended", "suspension", "survived",
    "end of observation", "end of testing", "right censored", "no failure", "e", "s", "c",
)  # fmt: skip
# Under these headings, the figure that marks a failure and the one that marks an end.
_FIGURES = dict.fromkeys(("event", "failed", "observed", "status"), ("1", "0"))
_FIGURES |= dict.fromkeys(("censored", "censor", "censoring", "cens", "suspended"), ("0", "1"))


def looks_numeric(cell: Any) -> bool:
    if isinstance(cell, str):
        if NUMBER.fullmatch(tidy(cell)):
            return not (_DOTTED_DATE.fullmatch(cell) and looks_like_date(cell))
        return bool(with_unit(cell)) or seconds_in(cell) is not None
    return isinstance(cell, int | float | np.number | timedelta | time) and not isinstance(cell, bool)


def with_unit(text: str) -> tuple[str, str | None] | None:
    """The number and the unit of time in a cell such as "1.5 hours"; the unit is None in one such as "5 bugs"."""
    if len(text) > 40 or not (match := _AMOUNT.fullmatch(tidy(text))):
        return None
    unit = unit_of(match[2])
    return (match[1], unit) if unit or (len(match[2]) > 2 and role_of(match[2]) == Role.COUNT) else None


def seconds_in(cell: Any) -> float | None:
    """The length of a duration, such as 41:30:00 or "1h 30m"."""
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    if isinstance(cell, time):
        return 3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6
    if not isinstance(cell, str) or len(cell) > 40 or not _DURATION.fullmatch(cell):
        return None
    # pandas knows fewer names of units, and no ISO duration of a hundred hours.
    words = re.sub("^P|T", "", cell).lower()
    units = {word: unit_of({"m": "min", "w": "wk"}.get(word, word)) for word in re.findall("[a-z]+", words)}
    if not set(units.values()) <= set(SECONDS):
        return None
    import pandas

    try:
        spelled = re.sub("[a-z]+", lambda word: str(units[word[0]]), words).replace("weeks", "W")
        return pandas.Timedelta(spelled).total_seconds()
    except (ValueError, OverflowError):
        return None


def number_in(text: str, decimal: str) -> float | None:
    """With that `decimal` mark. None if it is no number, or has the other mark where no thousands end."""
    # Babel is slow, and its verdict depends only on where the digits stand.
    if len(text) < 400 and _is_a_number(text[:1] + text[1:].translate(_ONES), decimal):
        return float(text.replace(",.".replace(decimal, ""), "").replace(decimal, "."))
    return None


@functools.lru_cache(maxsize=4096)
def _is_a_number(shape: str, decimal: str) -> bool:
    from babel.numbers import parse_decimal

    for locale in _LOCALES[decimal] if NUMBER.fullmatch(shape) else ():
        with contextlib.suppress(ValueError, ArithmeticError):
            return parse_decimal(shape.lstrip("+"), locale, strict=True).is_finite()
    return False


def tidy(text: str) -> str:
    if text.isascii() and " " not in text and "'" not in text and "=" not in text:
        return text
    if _FULL_WIDTH.search(text):
        text = unicodedata.normalize("NFKC", text)
    text = text.replace("−", "-")
    # Spreadsheets keep a number as text by writing '12 or ="12".
    text = text.removeprefix("'").removeprefix("=").strip('"')
    return _GROUPING.sub("", text)


def nearly_sorted(values: np.ndarray) -> bool:
    """Such values are a running total or a clock with a slip in it. To add them up would give nonsense."""
    steps = np.diff(values)
    rises = np.sum(steps > 0)
    return bool(rises >= CONVINCINGLY_SORTED - 1 and np.sum(steps < 0) <= rises / 5)


def means_end(heading: str, cell: Any) -> bool | None:
    """None if it marks neither an end nor a failure."""
    word = str(cell).casefold().removesuffix(".0")
    failure, end = _FIGURES.get(" ".join(tokens(heading)), (None, None))
    if word in (*_ENDS, end):
        return True
    return False if word in (*_FAILURES, failure) else None
