"""Bugs that were counted as closed, or not counted, and yet may be open. A gate assumes the worst of them."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from ...runtime.tracers import Array
from ...source import ALL_PRIORITIES, Doubt
from ...text.lists import first_few
from ...text.messages import Message, option, printable
from ..options import Options
from ..tables.table import Table
from ..values.dates import is_a_day
from ..values.zones import tonight
from .meanings import State
from .priorities import Priorities, spelled_plainly
from .states import States

_DAY, _MINUTE = np.timedelta64(1, "D"), np.timedelta64(1, "m")
# No team's day ends more than this long after the day ends in UTC.
_FURTHEST_WEST = np.timedelta64(12, "h")


class Rows(NamedTuple):
    """Of a bug list: which were `known` by the `end` that the user gave, if any, and which `closed` by then."""

    table: Table
    created: Array
    resolved: Array
    states: States
    priorities: Priorities
    end: Any
    known: Array
    closed: Array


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
        found += _about(
            unknown, rows, "guess", 0, said, "; name the open ones with ", option("open_states", ["STATES"])
        )
    # A state is that of the day of the export.
    if rows.end is not None and (not rows.known.all() or np.any(rows.resolved >= rows.end)):
        said = "is closed with no date, perhaps only after the end; give it its date"
        found += _about(rows.closed & undated, rows, "guess", 0, said)
    return found


def _of_another_column(rows: Rows, _: Options) -> list[Doubt]:
    found, own = [], [spelled_plainly(name) for name in rows.priorities.names]
    for rival in rows.priorities.rivals:
        names = Counter(
            name
            for at in np.flatnonzero(rows.known & ~rows.closed).tolist()
            if (name := spelled_plainly(printable(rival.cells[at], 30))) != own[rows.priorities.rows[at]]
        )
        said = f"{rows.priorities.columns[0].capitalised} was taken for the priorities, and by {rival} more are open. "
        choice = option("priority_column", "NAME")
        found.append(Doubt("guess", Message(said, "Choose one with ", choice, "."), 0, dict(names)))
    return found


def _about(doubted: Array, rows: Rows, cause: str, failures_each: int, *said: object) -> list[Doubt]:
    """One doubt for all the `doubted` rows, which names the gravest first; or none."""
    places = np.flatnonzero(doubted)
    if not places.size:
        return []
    places, table = places[np.argsort(rows.priorities.rows[places], kind="stable")], rows.table
    counts = Counter(spelled_plainly(rows.priorities.names[at]) for at in rows.priorities.rows[places])
    numbers = first_few([table.row_numbers[at] for at in places.tolist()])
    where = (
        f"The bug in {table.row_word} {numbers} " if len(places) == 1 else f"Each bug in {table.row_word}s {numbers} "
    )
    may_be_open = {**counts, ALL_PRIORITIES: len(places)}
    return [Doubt(cause, Message(where, *said, "."), failures_each * len(places), may_be_open)]
