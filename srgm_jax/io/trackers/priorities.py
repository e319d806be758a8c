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
from ..tables.filters import labels_in
from ..tables.table import Column, RawTable
from . import redmine, vocabulary
from .meanings import rank_of
from .vocabulary import headed

# The scales that trackers come with, or that teams commonly set up. A list that uses part of one may lack the rest.
_SCALES = (
    "Blocker,Critical,Major,Normal,Minor,Trivial,Enhancement",
    "Show-stopper,Critical,Major,Normal,Minor",
    "Highest,High,Medium,Low,Lowest",
    "Critical,High,Medium,Low,Trivial",
    *("{immediate},{urgent},{high},{normal},{low}".format_map(names) for names in redmine.LANGUAGES),
    "Urgent,High,Medium,Low",
    "1 - Critical,2 - High,3 - Medium,4 - Low",
    *(",".join(f"{prefix}{rank}" for rank in range(6)) for prefix in ("", "P", "S", "Sev")),
)
_UNSET = {"nopriority", "none", "---", "--", "-", "unknown", "undefined", "undecided", "unspecified", "notset"}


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
        column = table.named(options.priority_column, "priority_column").chosen(Role.PRIORITY, "you named it")
        rivals = []
    elif found := headed(table, vocabulary.PRIORITIES):
        # Many teams leave the priority at its default, and go by the severity.
        is_set = {c: c.mapped(lambda cell: spelled_plainly(_name(cell)) not in _UNSET, bool) for c in found}
        best = next((other for other, rows in is_set.items() if rows.mean() > 0.5), found[0])
        column = best.chosen(Role.PRIORITY, "its heading says so")
        rivals = [other for other in found if other is not best and is_set[other].any()]
        if best is not found[0]:
            options.note(f"{found[0].capitalised} is mostly not set, so {best} gives the priorities.")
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
    return rank_of(name) is not None or re.match(r"(p|s|sev)? ?\d\b", name.casefold()) is not None


def _unused(used: set[str], column: Column, table: RawTable) -> tuple[str, ...]:
    """Those of the rows that a filter left out, and of any scale that has all the `used` ones."""
    names = sorted(set(map(_name, table.in_the_file(column).distinct)))
    ranked = used - _UNSET
    for scale in (scale.split(",") for scale in _SCALES):
        if ranked and ranked <= set(map(spelled_plainly, scale)):
            names += scale
    return tuple(dict.fromkeys(name for name in names if spelled_plainly(name) not in used))


def _name(cell: Any) -> str:
    """Of several labels, the gravest counts."""
    several = labels_in(cell) if "," in str(cell) else []
    cell = min(several, key=_gravity) if several and all(map(has_known_gravity, several)) else cell
    return NO_PRIORITY if cell is None else printable(cell, 30)


def _gravity(name: str) -> tuple[float, bool, str]:
    return np.inf if (rank := rank_of(name)) is None else rank, spelled_plainly(name) in _UNSET, name
