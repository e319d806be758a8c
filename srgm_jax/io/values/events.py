"""Marks that tell a failure from the end of a unit's test, as reliability engineers' tables have them."""

from collections.abc import Sequence
from typing import Any

from ..headings import tokens

_FAILURES = ("fail", "failed", "failure", "fault", "f")
_ENDS = (
    "end", "ended", "end of test", "test end", "stop", "stopped", "censored", "suspended", "suspension", "survived",
    "e", "s", "c",
)  # fmt: skip
# Under these headings, the figure that marks a failure and the one that marks an end.
_FIGURES = {"event": ("1", "0"), "failed": ("1", "0"), "censored": ("0", "1"), "suspended": ("0", "1")}


def marks_events(heading: str, cells: Sequence[Any]) -> bool:
    if _means_end(heading, cells[0]) is None:
        return False
    return {_means_end(heading, cell) for cell in set(cells)} == {True, False}


def means_end(heading: str, cell: Any) -> bool:
    return bool(_means_end(heading, cell))


def _means_end(heading: str, cell: Any) -> bool | None:
    word = str(cell).casefold().removesuffix(".0")
    failure, end = _FIGURES.get(" ".join(tokens(heading)), (None, None))
    if word in (*_ENDS, end):
        return True
    return False if word in (*_FAILURES, failure) else None
