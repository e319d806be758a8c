"""Whether each bug was open on the day of the export."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...errors import DataError
from ...text.words import printable, split_names
from ..headings import Role, tokens
from ..options import Options
from ..tables.table import Column, RawTable, plain_name
from . import vocabulary
from .meanings import RESOLVED, State, are_test_results, phrase, state_of
from .vocabulary import STATES, core_of, headed

_FLAGS = {"closed": State.CLOSED, "resolved": State.CLOSED, "open": State.OPEN}
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class States(NamedTuple):
    """Each row's `State`, the columns that gave it, and the one among them that has the workflow's own names."""

    rows: np.ndarray
    columns: list[Column]
    workflow: Column | None

    def unknown_names(self, among: np.ndarray) -> list[str]:
        if self.workflow is None:
            return []
        cells = {self.workflow.cells[at] for at in np.flatnonzero(among & (self.rows == State.UNKNOWN)).tolist()}
        return sorted(printable(cell, 30) for cell in cells - {None})


def states_of(table: RawTable, options: Options) -> States:
    """The first to know decides: the user, the tracker's own flag, the state's name, and last the resolution."""
    workflows = workflows_of(table)
    told = _as_told(table, workflows, options)
    flags = [(column, meaning) for column in table.columns if (meaning := _flag_in(column))]
    named = [(column, state_of) for column in (*headed(table, vocabulary.CATEGORIES), *workflows)]
    outcomes = [(column, _outcome) for column in headed(table, vocabulary.RESOLUTIONS) if _holds_outcomes(column)]

    rows, used = np.zeros(len(table.row_numbers), np.int8), {}
    for column, meaning in (*told, *flags, *named, *outcomes):
        if not (unknown := rows == State.UNKNOWN).any():
            break
        said = column.mapped(meaning, np.int8)
        if said[unknown].any():
            rows = np.where(unknown, said, rows)
            why = "it holds the open states that you named" if told and column is told[0][0] else None
            used[column.position] = column.chosen(Role.STATE, why or "its heading and its values name states")
    workflow = told[0][0] if told else next(iter(workflows), None)
    if workflow and not flags and vocabulary.is_redmine(table):
        rows = _as_redmine_counts(rows, workflow, table, options)
    return States(rows, list(used.values()), workflow)


def workflows_of(table: RawTable) -> list[Column]:
    """The columns with the workflow's own names for states: by their headings, or else by their values."""
    named = [c for c in headed(table, STATES) if not are_test_results("", set(map(str, c.sample)))]
    other_fields = (*vocabulary.RESOLUTIONS, *vocabulary.REASONS, *vocabulary.CATEGORIES, *vocabulary.LABELS)

    def holds_states(column: Column) -> bool:
        states = [state_of(cell) for cell in set(column.cells[:1000]) - {None}]
        is_likely = {State.OPEN, State.CLOSED} <= set(states) or any((w,) in STATES for w in tokens(column.heading))
        return is_likely and 2 * states.count(State.UNKNOWN) < len(states)

    unknown = (c for c in table.columns if core_of(c.heading) not in other_fields and not c.numeric and not c.dated)
    return named or [column for column in unknown if holds_states(column)][:1]


def _as_redmine_counts(rows: np.ndarray, workflow: Column, table: RawTable, options: Options) -> np.ndarray:
    """Its Resolved is an open state, unless the team has made it a closed one, and then it has a date of closing."""
    awaiting = workflow.mapped(lambda cell: phrase(cell) in RESOLVED, bool)
    for closed_on in headed(table, vocabulary.REDMINE_CLOSED):
        awaiting &= closed_on.mapped(lambda cell: cell is None, bool)
    if awaiting.any():
        options.note(f"Bugs that are resolved but not closed count as open, as in Redmine: {awaiting.sum():,} in all.")
    return np.where(awaiting, State.OPEN, rows)


def _as_told(table: RawTable, workflows: list[Column], options: Options) -> list[tuple[Column, Callable[[Any], State]]]:
    """The column that holds the user's open states, whatever it is called."""
    if options.open_states is None:
        return []
    wanted = {plain_name(name): name for name in split_names(options.open_states)}

    def held_in(column: Column) -> set[str]:
        return set(map(plain_name, table.in_the_file(column).distinct)) & set(wanted)

    columns = workflows or [column for column in table.columns if held_in(column)]
    if not columns:
        states = printable(", ".join(wanted.values()))
        raise DataError(f"no column holds the open states {states}; check their names")
    column = max(columns, key=lambda column: len(held_in(column)))
    if missing := set(wanted) - held_in(column):
        names = ", ".join(sorted(printable(wanted[name], 30) for name in missing))
        options.warn(f"No row has the state {names} in {column}; check the spelling.")
    return [(column, lambda cell: State.OPEN if cell is not None and plain_name(cell) in wanted else State.UNKNOWN)]


def _flag_in(column: Column) -> Callable[[Any], State] | None:
    """Redmine's `is_closed`, Bugzilla's `is_open` and GitHub's `closed` are true or false."""
    words = [word for word in tokens(column.heading) if word not in ("is", "status", "state")]
    if len(words) != 1 or (if_true := _FLAGS.get(words[0])) is None:
        return None
    if any(plain_name(cell) not in _TRUTHS for cell in column.sample):
        return None
    if_false = State.OPEN if if_true == State.CLOSED else State.CLOSED
    return lambda cell: {True: if_true, False: if_false, None: State.UNKNOWN}[_TRUTHS.get(plain_name(cell))]


def _holds_outcomes(column: Column) -> bool:
    """A log that is kept by hand may use this heading for prose about the fix."""
    known = [cell for cell in column.sample if state_of(cell) != State.UNKNOWN]
    return 2 * len(known) > len([cell for cell in column.sample if tokens(str(cell))])


def _outcome(cell: Any) -> State:
    """Any resolution closes a bug. Its absence shows nothing, since many workflows never set one."""
    resolved = cell is not None and tokens(str(cell)) not in ((), ("none",)) and state_of(cell) != State.OPEN
    return State.CLOSED if resolved else State.UNKNOWN
