"""Which bugs of a list were open at the end, by their states and dates, and which others may have been."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...errors import DataError
from ...source import ALL_PRIORITIES, Bugs, Doubt
from ...text.words import Message, first_few, option, printable
from ..headings import Role, is_another_date
from ..options import Options
from ..records.calendars import is_late, midnight
from ..tables.table import Column, RawTable
from ..values.dates import is_a_day
from ..values.zones import tonight
from .meanings import State
from .names import names_of
from .priorities import Priorities, priorities_of, spelled_plainly
from .resolution_dates import resolution_columns, resolved_at
from .states import States, states_of

# A list so long with no closed bug in it has probably lost them.
_SUSPICIOUSLY_OPEN = 20
# So many closings in a minute are a bulk edit. Under this share of all, they are clean-ups, which the forecast expects.
_BULK, _BULK_SHARE = 10, 0.1
_OPEN_STATES = option("open_states", ["STATES"])
_DAY, _MINUTE = np.timedelta64(1, "D"), np.timedelta64(1, "m")
# No team's day ends more than this long after the day ends in UTC.
_FURTHEST_WEST = np.timedelta64(12, "h")


def known_bugs(
    table: RawTable, created: np.ndarray, end: Any, elapsed: Callable[[np.ndarray], np.ndarray], options: Options
) -> tuple[Bugs | None, list[Column], np.ndarray]:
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
    if len(closed) >= _SUSPICIOUSLY_OPEN and not closed.any() and not options.where and options.doubts is not None:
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
    keys, titles, naming = names_of(table, known, ~closed)
    used = [column for column in (*dated, *states.columns, *priorities.columns) if column.position]
    used += [column.chosen(Role.NAME, "it is headed so, or holds keys") for column in naming]
    untimed = closed & (np.isnat(resolved) | _closed_at_a_stroke(np.where(closed, resolved, undated), options))
    bugs = replace(bugs, unused_priorities=priorities.unused, untimed=untimed[known], keys=keys, titles=titles)
    return bugs, used, resolved


def _closed_at_a_stroke(resolved: np.ndarray, options: Options) -> Any:
    """An import or a bulk edit dates its closings by itself, and not by the fixes."""
    when = np.sort(resolved[~np.isnat(resolved)])
    firsts = np.flatnonzero(when[_BULK - 1 :] - when[: max(len(when) - _BULK + 1, 0)] <= _MINUTE)
    members = np.unique(firsts[:, None] + np.arange(_BULK))
    if len(members) < max(_BULK, _BULK_SHARE * len(when)):
        return np.False_
    # Closings that are given by the day all have one time of day, or two with summer time.
    times_of_day = np.unique(when - midnight(when))
    if len(times_of_day) < 3 and (np.ptp(when) > _MINUTE or not times_of_day[0]):
        return np.False_
    bulk = np.isin(resolved, when[members])
    options.note(
        f"{bulk.sum():,} bugs were closed in bulk, {_BULK} or more in a minute, first on {resolved[bulk].min()!s:.10}. "
        "They count as closed, but show nothing of how long a fix takes."
    )
    return bulk


def _states_suffice(states: States, known: np.ndarray, table: RawTable, options: Options) -> bool:
    """With no dates of resolution. If the states do not suffice either, say which option would help."""
    spare = [c for c in table.columns if c.role != Role.CREATED and c.dated and not is_another_date(c.heading)]
    if spare and not states.rows.any():
        offered = option("resolved_column", table.name_of(spare[0]))
        options.note(f"If {spare[0]} says when each bug was resolved, pass ", offered, " to count the open ones.")
    elif states.workflow and not states.rows.any() and options.open_states is None:
        options.note(f"To count the open bugs, name their states in {states.workflow} with ", _OPEN_STATES, ".")
    # A state is that of the day of the export, and says nothing of an earlier end.
    return bool(known.all() and (states.rows.any() or options.open_states is not None))


def _closed_by_dates(resolved: np.ndarray, states: States, options: Options) -> np.ndarray:
    """An open state wins over a date, since a reopened bug keeps the day on which it was first closed."""
    has_date = ~np.isnat(resolved)
    reopened = has_date & (states.rows == State.OPEN)
    undated = ~has_date & (states.rows == State.CLOSED)
    if reopened.any():
        options.note(f"Bugs in an open state count as open despite a date of resolution: {reopened.sum():,} in all.")
    if undated.any():
        options.note(f"Closed bugs with no date show nothing of how long a fix takes: {undated.sum():,} in all.")
    if options.open_states is None and (names := states.unknown_names(has_date)):
        said = f"Bugs with a date of resolution were taken as closed in the states {first_few(names)}"
        options.note(said, "; if those are open, pass ", _OPEN_STATES, ".")
    return (has_date & ~reopened) | undated


def _closed_by_states(states: States, options: Options) -> np.ndarray:
    """A state that is not known is open, unless the user has said which are."""
    names = states.unknown_names(np.ones(len(states.rows), bool))
    if names and options.open_states is not None and states.workflow:
        options.note(f"The other states were taken as closed: {first_few(names)}.")
        return (states.rows != State.OPEN) & states.workflow.mapped(lambda cell: cell is not None, bool)
    if names:
        said = f"The states {first_few(names)} were taken as open"
        options.caution(said, "; if some are closed, name those that are open with ", _OPEN_STATES, ".")
    return states.rows == State.CLOSED


class Rows(NamedTuple):
    """Of a bug list: which were `known` by the `end` that the user gave, if any, and which `closed` by then."""

    table: RawTable
    created: np.ndarray
    resolved: np.ndarray
    states: States
    priorities: Priorities
    end: Any
    known: np.ndarray
    closed: np.ndarray


def doubt_rows(rows: Rows, options: Options) -> None:
    if options.doubts is None:
        return
    for doubts in (_impossible, _cut_off, _guessed_closed, _of_another_column):
        for doubt in doubts(rows, options):
            options.doubt(doubt)


def _impossible(rows: Rows, options: Options) -> list[Doubt]:
    created, resolved = rows.created, rows.resolved
    # A date with no time of day stands for all of that day, in any zone.
    only_a_day = (resolved == resolved.astype("M8[D]")) & (created != created.astype("M8[D]"))
    backwards = rows.closed & (resolved < created - np.where(only_a_day, _DAY + _FURTHEST_WEST, _MINUTE))
    tomorrow = tonight(options) + _DAY
    to_come = ~rows.known & (created > tomorrow) & (created[rows.known].max() < tomorrow)
    remedy = "which cannot be; correct the file"
    return [
        *_about(backwards, rows, "impossible", 0, f"is resolved before it was reported, {remedy}"),
        *_about(to_come & np.isnat(resolved), rows, "impossible", 1, f"is dated in the future, {remedy}"),
    ]


def _cut_off(rows: Rows, options: Options) -> list[Doubt]:
    """A file in UTC does not show when the team's own day ends."""
    if rows.end is None or not options.in_utc or not is_a_day(options.end):
        return []
    late = ~rows.known & (rows.created < rows.end + _FURTHEST_WEST)
    said = "came just after the end in UTC, which is still that day further west; name your zone with "
    return _about(late, rows, "zone", 1, said, option("timezone", "ZONE"))


def _guessed_closed(rows: Rows, options: Options) -> list[Doubt]:
    found, undated = [], np.isnat(rows.resolved)
    if options.open_states is None and (workflow := rows.states.workflow):
        named = workflow.mapped(lambda cell: cell is not None, bool)
        unknown = rows.closed & named & (rows.states.rows == State.UNKNOWN)
        said = f"was taken as closed in a state that is not known ({first_few(rows.states.unknown_names(unknown))})"
        found += _about(unknown, rows, "guess", 0, said, "; name the open ones with ", _OPEN_STATES)
    # A state is that of the day of the export.
    if rows.end is not None and (not rows.known.all() or np.any(rows.resolved >= rows.end)):
        said = "is closed with no date, perhaps only after the end; give it its date"
        found += _about(rows.closed & undated, rows, "guess", 0, said)
    return found


def _of_another_column(rows: Rows, _: Options) -> list[Doubt]:
    found, own = [], np.array([spelled_plainly(name) for name in rows.priorities.names], object)
    for rival in rows.priorities.rivals:
        theirs = rival.mapped(lambda cell: spelled_plainly(printable(cell, 30)), object)
        names = Counter(theirs[rows.known & ~rows.closed & (theirs != own[rows.priorities.rows])])
        said = f"{rows.priorities.columns[0].capitalised} was taken for the priorities, and by {rival} more are open. "
        choice = option("priority_column", "NAME")
        found.append(Doubt("guess", Message(said, "Choose one with ", choice, "."), 0, dict(names)))
    return found


def _about(doubted: np.ndarray, rows: Rows, cause: str, failures_each: int, *said: object) -> list[Doubt]:
    """One doubt for all the `doubted` rows, which names the gravest first; or none."""
    places = np.flatnonzero(doubted)
    if not places.size:
        return []
    places, table = places[np.argsort(rows.priorities.rows[places], kind="stable")], rows.table
    counts = Counter(spelled_plainly(rows.priorities.names[at]) for at in rows.priorities.rows[places])
    numbers = first_few([table.row_numbers[at] for at in places.tolist()], format)
    where = f"The bug in {table.row_word} " if len(places) == 1 else f"Each bug in {table.row_word}s "
    may_be_open = {**counts, ALL_PRIORITIES: len(places)}
    return [Doubt(cause, Message(where, numbers, " ", *said, "."), failures_each * len(places), may_be_open)]
