"""Which bugs of a list were still open at the end of observation: the states and the dates, put together."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import DataError
from ...runtime.tracers import Array
from ...source import Bugs, Doubt
from ...text.lists import first_few
from ...text.messages import option
from ..headings import Role, is_another_date
from ..options import Options
from ..records.calendars import is_late
from ..tables.table import Column, Table
from .doubtful_rows import Rows, doubt_rows
from .meanings import State
from .priorities import priorities_of
from .resolution_dates import resolution_columns, resolved_at
from .states import States, states_of

# A list so long with no closed bug in it has probably lost them.
_SUSPICIOUSLY_OPEN = 20
_OPEN_STATES = option("open_states", ["STATES"])


def known_bugs(
    table: Table,
    created: Array,
    end: Any,
    elapsed: Callable[[Array], Array],
    options: Options,
) -> tuple[Bugs | None, list[Column], Array]:
    """The bugs as they stood at the `end` that the user gave, the columns used, and every date of resolution."""
    dated, states = resolution_columns(table, options), states_of(table, options)
    priorities, known = priorities_of(table, options), ~is_late(created, end)
    undated = np.full_like(created, "NaT")
    if not dated and not _states_suffice(states, known, table, options):
        rows = Rows(table, created, undated, states, priorities, end, known, np.zeros_like(known))
        doubt_rows(rows, options)
        return None, [], undated
    try:
        resolved = resolved_at(dated, created, table, options)
    except DataError as error:
        if options.resolved_column is not None:
            raise
        options.caution("The open bugs were not counted, since ", error.message, ".")
        return None, [], undated

    closed = _closed_by_dates(resolved, states, options) if dated else _closed_by_states(states, options)
    if len(closed) >= _SUSPICIOUSLY_OPEN and not closed.any() and not table.unfiltered:
        said = (
            f"None of the {len(closed):,} bugs is closed. Many trackers export only open ones unless told otherwise, "
            "and then most of the early failures are missing; export every state."
        )
        options.caution(said)
        options.doubt(Doubt("guess", said, may_be_open={}))
    closed &= np.isnat(resolved) | ~is_late(resolved, end)
    doubt_rows(Rows(table, created, resolved, states, priorities, end, known, known & closed), options)
    when = np.where(closed, elapsed(np.fmax(resolved, created)), np.inf)
    bugs = Bugs(elapsed(created)[known], when[known], priorities.rows[known], priorities.names, bool(dated))
    used = [column for column in (*dated, *states.columns, *priorities.columns) if column.position]
    return replace(bugs, unused_priorities=priorities.unused), used, resolved


def _states_suffice(states: States, known: Array, table: Table, options: Options) -> bool:
    """With no dates of resolution. If the states do not suffice either, say which option would help."""
    spare = [c for c in table.columns if c.role != Role.CREATED and c.dated and not is_another_date(c.heading)]
    if spare and not states.rows.any():
        offered = option("resolved_column", table.name_of(spare[0]))
        options.note(f"If {spare[0]} says when each bug was resolved, pass ", offered, " to count the open ones.")
    elif states.workflow and not states.rows.any() and options.open_states is None:
        options.note(f"To count the open bugs, name their states in {states.workflow} with ", _OPEN_STATES, ".")
    # A state is that of the day of the export, and says nothing of an earlier end.
    return bool(known.all() and (states.rows.any() or options.open_states is not None))


def _closed_by_dates(resolved: Array, states: States, options: Options) -> Array:
    """An open state wins over a date, since a reopened bug keeps the day on which it was first closed."""
    has_date = ~np.isnat(resolved)
    reopened = has_date & (states.rows == State.OPEN)
    undated = ~has_date & (states.rows == State.CLOSED)
    if reopened.any():
        options.note(f"Bugs in an open state count as open despite a date of resolution: {reopened.sum():,} in all.")
    if undated.any():
        options.note(f"Closed bugs with no date for that were taken as closed at once: {undated.sum():,} in all.")
    if options.open_states is None and (names := states.unknown_names(has_date)):
        said = f"Bugs with a date of resolution were taken as closed in the states {first_few(names)}"
        options.note(said, "; if those are open, pass ", _OPEN_STATES, ".")
    return (has_date & ~reopened) | undated


def _closed_by_states(states: States, options: Options) -> Array:
    """A state that is not known is open, unless the user has said which are."""
    names = states.unknown_names(np.ones(len(states.rows), bool))
    if names and options.open_states is not None and states.workflow:
        options.note(f"The other states were taken as closed: {first_few(names)}.")
        return (states.rows != State.OPEN) & states.workflow.mapped(lambda cell: cell is not None, bool)
    if names:
        said = f"The states {first_few(names)} were taken as open"
        options.caution(said, "; if some are closed, name those that are open with ", _OPEN_STATES, ".")
    return states.rows == State.CLOSED
