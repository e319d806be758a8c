"""Lists as people type them, and as they read them."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any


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
