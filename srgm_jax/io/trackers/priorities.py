"""How grave each bug is."""

import re
import unicodedata
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from ...text.findings.about_backlog import NO_PRIORITY
from ...text.words import printable
from ..headings import Role
from ..options import Options
from ..tables.table import Column, RawTable
from . import vocabulary
from .states import GRAVEST_FIRST
from .vocabulary import headed

# The scales that trackers come with, or that teams commonly set up. A list that uses part of one may lack the rest.
_SCALES = (
    "Blocker,Critical,Major,Normal,Minor,Trivial,Enhancement",
    "Show-stopper,Critical,Major,Normal,Minor",
    "Highest,High,Medium,Low,Lowest",
    "Critical,High,Medium,Low,Trivial",
    "Immediate,Urgent,High,Normal,Low",
    "Urgent,High,Medium,Low",
    "1 - Critical,2 - High,3 - Medium,4 - Low",
    *(",".join(f"{prefix}{rank}" for rank in range(6)) for prefix in ("", "P", "S", "Sev")),
)
_UNSET = {"nopriority", "none", "---", "--", "-"}


class Priorities(NamedTuple):
    """Each row's place among the `names`, of which the gravest comes first, and the column if there is one.

    unused: the other names of their scale, which no bug has.
    rivals: other columns that may hold the priorities, unless the user has chosen.
    """

    rows: np.ndarray
    names: tuple[str, ...]
    columns: list[Column]
    unused: tuple[str, ...] = ()
    rivals: tuple[Column, ...] = ()


def priorities_of(table: RawTable, options: Options) -> Priorities:
    if options.priority_column is not None:
        column, rivals = (
            table.named(options.priority_column, "priority_column").chosen(Role.PRIORITY, "you named it"),
            [],
        )
    elif found := headed(table, vocabulary.PRIORITIES):
        column, rivals = found[0].chosen(Role.PRIORITY, "its heading says so"), found[1:]
    else:
        return Priorities(np.zeros(len(table.row_numbers), int), (NO_PRIORITY,), [])
    spellings = Counter[str]()
    for cell, count in Counter(column.cells).items():
        spellings[_name(cell)] += count
    # Each priority goes by its commonest spelling, which comes last.
    named = {spelled_plainly(name): name for name in sorted(sorted(spellings, reverse=True), key=spellings.__getitem__)}
    names = tuple(sorted(named.values(), key=_gravity))
    places = {spelled_plainly(name): at for at, name in enumerate(names)}
    rows = column.mapped(lambda cell: places[spelled_plainly(_name(cell))], int)
    return Priorities(rows, names, [column], _unused(set(named), column, table), tuple(rivals))


def spelled_plainly(name: Any) -> str:
    """What all the spellings of one priority share: no case, spacing, joining marks or invisible characters."""
    text = unicodedata.normalize("NFKC", str(name)).casefold()
    return re.sub(r"[\s?.]+|(?<=\w)[\s_-]+(?=\w)", "", text) or text


def has_known_gravity(name: str) -> bool:
    """Whether a priority's place in the order says how grave it is, as with Blocker or P2, and not Feature."""
    return name.casefold() in GRAVEST_FIRST.split() or re.match(r"(p|s|sev)? ?\d\b", name.casefold()) is not None


def _unused(used: set[str], column: Column, table: RawTable) -> tuple[str, ...]:
    """Those of the rows that a filter left out, and of any scale that has all the `used` ones."""
    everywhere = (other for other in table.unfiltered if other.position == column.position)
    names = sorted({_name(cell) for other in everywhere for cell in other.distinct})
    ranked = used - _UNSET
    for scale in (scale.split(",") for scale in _SCALES):
        if ranked and ranked <= set(map(spelled_plainly, scale)):
            names += scale
    return tuple(dict.fromkeys(name for name in names if spelled_plainly(name) not in used))


def _name(cell: Any) -> str:
    return NO_PRIORITY if cell is None else printable(cell, 30)


def _gravity(name: str) -> tuple[int, bool, str]:
    order = GRAVEST_FIRST.split()
    place = order.index(name.casefold()) if name.casefold() in order else len(order)
    return place, name == NO_PRIORITY, name
