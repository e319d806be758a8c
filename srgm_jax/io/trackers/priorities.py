"""How grave each bug is."""

import re
from typing import Any, NamedTuple

import numpy as np

from ...runtime.tracers import Array
from ...text.findings.about_backlog import NO_PRIORITY
from ..headings import Role
from ..options import Options, printable
from ..tables.table import Column, Table
from . import vocabulary
from .fields import headed
from .meanings import GRAVEST_FIRST


class Priorities(NamedTuple):
    """Each row's place among the `names`, of which the gravest comes first, and the column if there is one."""

    rows: Array
    names: tuple[str, ...]
    columns: list[Column]


def priorities_of(table: Table, options: Options) -> Priorities:
    if options.priority_column is not None:
        column = table.named(options.priority_column, "priority_column").chosen(Role.PRIORITY, "you named it")
    elif found := headed(table, vocabulary.PRIORITIES):
        column = found[0].chosen(Role.PRIORITY, "its heading says so")
    else:
        return Priorities(np.zeros(len(table.row_numbers), int), (NO_PRIORITY,), [])
    used = {_name(cell) for cell in column.distinct}
    names = tuple(sorted(used, key=_gravity))
    places = {name: at for at, name in enumerate(names)}
    return Priorities(column.mapped(lambda cell: places[_name(cell)], int), names, [column])


def has_known_gravity(name: str) -> bool:
    """Whether a priority's place in the order says how grave it is, as with Blocker or P2, and not Feature."""
    return name.casefold() in GRAVEST_FIRST.split() or re.match(r"(p|s|sev)? ?\d\b", name.casefold()) is not None


def _name(cell: Any) -> str:
    return NO_PRIORITY if cell is None else printable(cell, 30)


def _gravity(name: str) -> tuple[int, bool, str]:
    order = GRAVEST_FIRST.split()
    place = order.index(name.casefold()) if name.casefold() in order else len(order)
    return place, name == NO_PRIORITY, name
