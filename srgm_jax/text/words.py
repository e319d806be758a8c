"""What goes into a sentence: numbers, lists, a user's own text, and an option as a keyword or as a flag."""

from __future__ import annotations

import math
import re
import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

_OPPOSITE_FLAGS = {"day_first": "--month-first"}


class Option(NamedTuple):
    """An argument's `name`, the `value` to give it, and both spellings. A value in capitals is the user's to fill."""

    name: str
    value: Any
    keyword: str
    flag: str


def option(name: str, value: Any, flag: str | None = None) -> Option:
    """The keyword `name=value`. `flag` is for one that the command calls something else."""
    flag = flag or "--" + name.replace("_", "-")
    if isinstance(value, bool):
        return Option(name, value, f"{name}={value}", flag if value else _OPPOSITE_FLAGS[name])
    if isinstance(value, Mapping):
        pairs = ", ".join(f'"{key}": "{item}"' for key, item in value.items())
        flags = " ".join(f"{flag} {shlex.quote(f'{key}={item}')}" for key, item in value.items())
        return Option(name, value, f"{name}={{{pairs}}}", flags)
    if isinstance(value, list):
        return Option(name, value, f"{name}={value}", f"{flag} {shlex.quote(','.join(value))}")
    shown = f'"{value}"' if isinstance(value, str) else value
    return Option(name, value, f"{name}={shown}", f"{flag} {shlex.quote(str(value))}")


def spelled(in_python: str, flag: str) -> Option:
    """Words that differ between Python and the command, and are no argument of the call that failed."""
    return Option("", None, in_python, flag)


class Message(str):
    """Text joined from words, options and other messages. It reads as Python would write it."""

    parts: tuple[str | Option, ...]

    def __new__(cls, *parts: object) -> Message:
        flat: list[str | Option] = []
        for part in parts:
            flat += part.parts if isinstance(part, Message) else [part if isinstance(part, Option) else str(part)]
        message = super().__new__(cls, "".join(p.keyword if isinstance(p, Option) else p for p in flat))
        message.parts = tuple(flat)
        return message

    @property
    def options(self) -> list[Option]:
        return [part for part in self.parts if isinstance(part, Option) and part.name]


def for_command(text: str) -> str:
    """`text` with its options spelled as flags."""
    return "".join(part.flag if isinstance(part, Option) else part for part in Message(text).parts)


def printable(cell: Any, longest: int = 60) -> str:
    """A user's text, made safe to quote in one line on a terminal."""
    text = f"{cell:.12g}" if isinstance(cell, float) else " ".join(str(cell).split())
    if not text.isprintable():
        text = "".join(character if character.isprintable() else "?" for character in text[: longest + 1])
    return text if len(text) <= longest else text[: longest - 1] + "…"


def without_controls(text: str) -> str:
    """Whole lines for a terminal, which would obey an escape code in them."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def number(value: Any, digits: int = 4) -> str:
    """`digits` significant digits, but never an exponent for everyday sizes."""
    value = float(value)
    if math.isnan(value):
        return "-"
    if 10 ** min(digits - 1, 3) <= abs(value) < 1e10:
        whole_digits = int(math.log10(abs(value))) + 1
        decimals = max(digits - whole_digits, 0)
        text = f"{value:,.{decimals}f}"
        return text.rstrip("0").rstrip(".") if decimals else text
    return f"{value:.{digits}g}"


def figures_for(estimate: float, digits: int) -> int:
    """More than `digits` for an estimate just beside 1, such as the a of a^t, whose distance from 1 is what counts."""
    distance = abs(estimate - 1)
    return min(digits - math.floor(math.log10(distance)), 16) if 0 < distance < 1e-3 else digits


def rounded(value: float) -> str:
    """To three digits, for an amount that is known no more closely."""
    return number(float(f"{value:.3g}"), 3)


def span(low: float, high: float, digits: int = 3) -> str:
    if math.isinf(high) and not math.isinf(low):
        return f"{number(low, digits)} or more"
    return f"{number(low, digits)} to {number(high, digits)}"


def with_range(count: Any) -> str:
    """A count's `median`, and its `low` and `high`."""
    return f"{count.median:,} ({count.low:,} to {count.high:,})"


def percent(chance: float) -> str:
    """In whole percent, since no chance here is known more closely."""
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"


def odds(chance: float) -> str:
    """Of being ready. In hindsight such chances were too sure at both ends, so they are not told apart there."""
    return "under 5%" if chance < 0.05 else "over 95%" if chance > 0.95 else f"{chance:.0%}"


def odds_against(chance: float, confidence: float) -> str:
    """A chance that falls short is never rounded up to the confidence."""
    wanted = f"{confidence * 100:g}%"
    return f"just under {wanted}" if chance < confidence and odds(chance) == wanted else odds(chance)


def p_value(chance: float) -> str:
    return "p < 0.0001" if chance < 1e-4 else f"p = {number(chance, 2)}"


def split_names(text: str | Iterable[Any] | None) -> list[str]:
    """The names between commas, where a comma inside brackets is part of its name. A list is split already."""
    if not isinstance(text, str):
        return [] if text is None else list(text)
    names, depth = [""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if character == "," and depth <= 0:
            names.append("")
        else:
            names[-1] += character
    return [name.strip() for name in names if name.strip()]


def first_few(items: Sequence[Any], show: Callable[[Any], str] = str, most: int = 6) -> str:
    shown = ", ".join(map(show, items[:most]))
    return f"{shown} and {len(items) - most:,} more" if len(items) > most else shown
