"""What goes into a message: an option, spelled as a keyword or as a flag, and a user's own text."""

from __future__ import annotations

import re
import shlex
from collections.abc import Mapping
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
    text = "".join(character if character.isprintable() else "?" for character in text[: longest + 1])
    return text if len(text) <= longest else text[: longest - 1] + "…"


def without_controls(text: str) -> str:
    """Whole lines for a terminal, which would obey an escape code in them."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)
