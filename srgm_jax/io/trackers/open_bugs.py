"""Which bugs of a list were still open at the end of observation, and how grave they are."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...errors import DataError
from ...runtime.tracers import Array
from ...source import Bugs
from ...text.backlog_findings import NO_PRIORITY
from ..headings import Role, tokens
from ..options import Options, printable
from ..roles.creation import dates_or_blanks
from ..tables.table import Column, Table
from ..values.dates import looks_like_date
from . import vocabulary


def closing_columns(table: Table) -> list[Column]:
    """Those that say when each bug was resolved or closed. Where all are open, they are empty."""

    def holds_dates(column: Column) -> bool:
        first = next((cell for cell in column.cells if cell is not None), None)
        return looks_like_date(first) if first is not None else tokens(column.heading) != ("resolution",)

    empty = [Column(name, 0, [None] * len(table.row_numbers), None) for name in table.unfilled]
    named = (c for c in (*table.columns, *empty) if c.role != Role.CREATED and _names_a_closing_date(c.heading))
    return list(filter(holds_dates, named))


def _names_a_closing_date(heading: str) -> bool:
    words = set(tokens(heading))
    return bool(words & set(vocabulary.CLOSING)) and not words & {"by", "in", "version", "reason", "due", "target"}


def known_bugs(
    table: Table,
    created: Array,
    known_by: Callable[[Array], Array],
    elapsed: Callable[[Array], Array],
    options: Options,
) -> tuple[Bugs | None, list[Column]]:
    """The bugs and the columns used. `known_by` tells which moments had come by the end that the user gave."""
    dated = closing_columns(table)
    states = [column for column in table.columns if tokens(column.heading) in vocabulary.STATES and not column.numeric]
    # A state is that of the day of the export, and says nothing of an earlier end.
    if not dated and not (states and known_by(created).all() and _is_closed(states[0]).any()):
        return None, []
    resolved = np.full(len(created), np.datetime64("NaT", "us"))
    try:
        for column in dated:
            if column.cells.count(None) < len(created):
                resolved = np.fmin(resolved, dates_or_blanks(column, table, options))
    except DataError as error:
        options.warn("The open bugs were not counted, since ", error.message, ".")
        return None, []
    undated = np.isnat(resolved) & (_is_closed(states[0]) if states else False)
    if dated and undated.any():
        options.note(f"Closed bugs with no date for that were taken as closed at once: {undated.sum():,} in all.")
    closed = undated | (~np.isnat(resolved) & known_by(resolved))
    when = np.where(closed, elapsed(np.fmax(resolved, created)), np.inf)
    known, (priority, names, grave) = known_by(created), _priorities(table)
    bugs = Bugs(elapsed(created)[known], when[known], priority[known], names, bool(dated))
    return bugs, [column for column in (*dated, *states[:1], *grave) if column.position]


def _is_closed(state: Column) -> Array:
    closing = {cell for cell in set(map(str, state.cells)) if vocabulary.means_closed(cell)}
    return np.array([str(cell) in closing for cell in state.cells])


def _priorities(table: Table) -> tuple[Array, tuple[str, ...], list[Column]]:
    columns = [c for heading in vocabulary.PRIORITIES for c in table.columns if tokens(c.heading) == heading][:1]
    if not columns:
        return np.zeros(len(table.row_numbers), int), (NO_PRIORITY,), []
    cells = [str(cell) if isinstance(cell, list | dict) else cell for cell in columns[0].cells]
    named: dict[Any, str] = {cell: NO_PRIORITY if cell is None else printable(cell, 30) for cell in set(cells)}
    order = vocabulary.GRAVEST_FIRST.split()

    def gravity(name: str) -> tuple[int, bool, str]:
        return order.index(name.casefold()) if name.casefold() in order else len(order), name == NO_PRIORITY, name

    places = {name: at for at, name in enumerate(sorted(set(named.values()), key=gravity))}
    return np.array([places[named[cell]] for cell in cells]), tuple(places), columns
