"""What the user may say about a file, and the limits on its size."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..errors import DataError

MOST_BYTES = 500_000_000
MOST_UNPACKED_BYTES = 1_000_000_000
MOST_ROWS = 5_000_000
MOST_CELLS = 50_000_000

DAYS_PER_UNIT = {"seconds": 1 / 86400, "minutes": 1 / 1440, "hours": 1 / 24, "days": 1.0, "weeks": 7.0}
_CHOICES = {
    "kind": ("times", "gaps", "counts", "cumulative", "dates"),
    "intervals": ("ends", "lengths"),
    "decimal": (".", ","),
}


@dataclass(frozen=True)
class Options:
    """The keywords of `sg.read`, and the notes that reading leaves for the user."""

    sheet: str | int | None = None
    column: str | None = None
    kind: str | None = None
    intervals: str | None = None
    where: Mapping[str, str] | None = None
    start: Any = None
    end: Any = None
    unit: str | None = None
    working_days: bool = False
    day_first: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                listed = " or ".join(map(repr, choices))
                raise DataError(f"{name} must be {listed}, not {getattr(self, name)!r}")

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)


def check_size(rows: int, cells: int = 0) -> None:
    if rows > MOST_ROWS or cells > MOST_CELLS:
        raise DataError(
            f"the table is past the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} cells; "
            "remove stray cells and unused columns, or count the failures per interval"
        )


def printable(cell: Any, longest: int = 60) -> str:
    """A user's text, made safe to quote in one line on a terminal."""
    text = f"{cell:.12g}" if isinstance(cell, float) else " ".join(str(cell).split())
    text = "".join(character if character.isprintable() else "?" for character in text[: longest + 1])
    return text if len(text) <= longest else text[: longest - 1] + "…"
