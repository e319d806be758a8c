"""`sg.read_groups`: one record for each component, version or other value of a column."""

import contextlib
import functools
import inspect
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import DataError, NoFailures
from ..failures import Failures, describe
from ..storage import storable
from ..text.words import first_few, printable
from .formats.readers import Content, table_of
from .headings import TALLIES, Role
from .options import Options, OutOfOrder
from .reading import interpret, named_after, read, with_source, with_vetted_hints
from .records.effort_columns import set_aside
from .records.stacks import are_separate_tests, has_units
from .roles.choice import settle
from .tables.columns import dates_in, dates_or_blanks, numbers
from .tables.filters import filtered, labels_in
from .tables.table import Column, RawTable
from .trackers.non_bugs import only_bugs, without_pull_requests
from .trackers.resolution_dates import dates_of_resolution, resolution_columns

NO_GROUP = "(none)"
_MOST_GROUPS = 2000
# Not between digits, where 1-10 and 11-0 are different versions.
_SPACING = re.compile(r"(?<!\d)[\s_-]|[\s_-](?!\d)")


@storable
class Groups(dict[str, Failures]):
    """Failures by group, the largest first. Rows with no group are under "(none)".

    by: the column that names the groups.
    whole: all the rows as one record, each once; None for counts whose groups do not share their intervals.
    empty: the groups with no failure between the start and the end.
    notes: how the rows were shared out.
    """

    by: str
    whole: Failures | None
    empty: tuple[str, ...]
    notes: tuple[str, ...]

    def map_records(self, change: Callable[[Failures], Failures]) -> "Groups":
        """With `change` made to each group, and to the whole. Internal."""
        groups = Groups({name: change(data) for name, data in self.items()})
        vars(groups).update(vars(self), whole=self.whole and change(self.whole))
        return groups


def read_groups(source: Any, by: str, sheet: Any = None, **options: Any) -> Groups:
    """Read one record for each group. Each is observed from its own first failure to the end of the whole export.

    A row that names several groups counts in each of them.

    source, sheet, options: as for `sg.read`. With `start`, every group's clock starts then.
    by: the column that names each row's group.

    >>> import io
    >>> groups = sg.read_groups(io.StringIO("Created,Part\\n2024-03-01,ui\\n2024-03-02,ui\\n2024-03-09,db"), by="Part")
    >>> {name: (data.n, float(data.end)) for name, data in groups.items()}
    {'ui': (2, 9.0), 'db': (1, 1.0)}
    """
    inspect.signature(read).bind(source, **options)
    return read_groups_with(source, by, Options(sheet, **options))


def read_groups_with(source: Any, by: str, options: Options) -> Groups:
    groups = with_vetted_hints(functools.partial(groups_in, by), source, options)
    return groups.map_records(functools.partial(named_after, source))


def groups_in(by: str, content: Content, options: Options) -> Groups:
    export, sheet, options = table_of(content, options)
    table = filtered(without_pull_requests(export, options), options)
    naming = table.all_named(by)
    table = only_bugs(_settled(set_aside(table.with_role(Role.INPUT, naming), options), naming, options), options)
    members, several = _members(table.all_named(by))
    counted = bool(table.having(*TALLIES))
    if table.having(Role.GAP) and not counted and not table.having(Role.TIME):
        raise DataError("gaps may be within a group or across all of them; give the failure times to read by group")
    apart = has_units(table, export) or are_separate_tests(table, naming[0], list(members.values()))
    end_given = options.end is not None or options.stated_end is not None
    options = options if apart else _to_the_end(table, export, members, options)
    table = _with_dates_read(table, options)

    of_the_file = options.doubts if options.doubts is not None else []

    def record_of(rows: RawTable, options: Options) -> Failures:
        data = with_source(*interpret(rows, options), sheet, options)
        assert data.source is not None
        # What is doubtful about the whole file is so for each part of it.
        doubts = (*of_the_file, *(doubt for doubt in data.source.doubts if doubt not in of_the_file))
        return replace(data, source=replace(data.source, doubts=doubts, end_given=end_given))

    merging = replace(options, kind="times") if table.having(Role.TIME) else options
    whole = None if counted else record_of(table, merging)
    found, empty = {}, []
    table = replace(table, unfiltered=table.unfiltered or table.columns)
    for name, rows in members.items():
        try:
            found[name] = record_of(table.select(rows), replace(options.quietly(), doubts=[] if counted else None))
        except NoFailures:
            empty.append(name)
    if not found:
        raise DataError("no group has a failure between the start and the end")
    groups = Groups(sorted(found.items(), key=lambda item: -item[1].n))
    until = "its own last row" if apart else "the end of the export"
    notes = [f"Each of the {len(groups):,} groups in {naming[0]} is observed to {until}."]
    padded = [name for name, data in groups.items() if counted and len(data.times) > len(members[name])]
    if padded and options.start is None:
        notes.append(
            f"Time after the last row was taken as quiet for: {first_few(padded, printable)}. "
            "If a group's testing had ended by then, read it by itself, with a filter."
        )
    if NO_GROUP in members:
        notes.append(f"Rows with no group are under {NO_GROUP}: {len(members[NO_GROUP]):,} in all.")
    if several:
        notes.append(f"Rows that name several groups count in each of them: {several:,} in all.")
    if alike := _spelled_alike(groups):
        notes.append(
            f"Names that differ only in case or spacing are kept apart: {'; '.join(alike)}. "
            "If they mean one group, its risk is understated; give it one name in the file."
        )
    if empty:
        notes.append(f"No failure lies between the start and the end in: {', '.join(printable(n, 30) for n in empty)}.")
    groups.by, groups.empty, groups.notes = printable(naming[0].heading) or str(by), tuple(empty), tuple(notes)
    can_be_added = not several and not (apart and len({float(data.end) for data in groups.values()}) > 1)
    groups.whole = whole or (_added_up(groups, options) if can_be_added else None)
    return groups


def _settled(table: RawTable, naming: list[Column], options: Options) -> RawTable:
    """Where each group's clock starts afresh, the largest group shows what the columns hold."""
    try:
        return settle(table, options)
    except OutOfOrder:
        rows = max(_members(naming)[0].values(), key=len)
        largest = settle(table.select(rows), options)
        pairs = zip(table.columns, largest.columns, strict=True)
        return table.with_columns(column.chosen(part.role, *part.why) for column, part in pairs)


def _members(naming: list[Column]) -> tuple[dict[str, list[int]], int]:
    """Each group's rows, and how many rows are in several. Jira repeats the column, and others list them in a cell."""
    members: dict[str, list[int]] = {}
    several, names_in = 0, functools.cache(labels_in if len(naming) == 1 else lambda text: [text])
    for at, cells in enumerate(zip(*(column.cells for column in naming), strict=True)):
        names = dict.fromkeys(name for cell in cells if cell is not None for name in names_in(printable(cell, 10_000)))
        several += len(names) > 1
        for name in names or [NO_GROUP]:
            members.setdefault(name, []).append(at)
    if len(members) > _MOST_GROUPS:
        raise DataError(f"{naming[0]} has {len(members):,} values, past the limit of {_MOST_GROUPS:,}; choose another")
    return members, several


def _spelled_alike(names: Iterable[str]) -> list[str]:
    spellings: dict[str, list[str]] = {}
    for name in names:
        letters = _SPACING.sub("", name.casefold())
        spellings.setdefault(letters, []).append(f"'{printable(name, 30)}'")
    return [" and ".join(same) for same in spellings.values() if len(same) > 1]


def _with_dates_read(table: RawTable, options: Options) -> RawTable:
    """Once, since a small group may not show whether the day comes first."""
    found = {column: dates_in(column, table, options) for column in table.having(Role.CREATED, Role.DATE)}
    for column in resolution_columns(table, options):
        # A column that cannot be read is spoken of when the open bugs are counted.
        with contextlib.suppress(DataError):
            found[column.chosen(None)] = dates_of_resolution(column, table, options)
    return table.with_columns(replace(column, cells=when.tolist(), parsed=True) for column, when in found.items())


def _to_the_end(table: RawTable, export: RawTable, members: dict[str, list[int]], options: Options) -> Options:
    """The options that carry each group's observation on to the last time in the export."""
    if options.end is not None or options.stated_end is not None:
        return options
    counted, quiet = table.having(*TALLIES), options.quietly()
    roles = (Role.DATE, Role.CREATED, Role.PERIOD, Role.CLOCK) if counted else (Role.TIME, Role.CREATED)
    clock = next((column for role in roles for column in table.having(role)), None)
    if clock is None or (counted and not (clock.dated or clock.numeric)):
        return options
    if clock.role in (Role.DATE, Role.CREATED):
        everywhere = next(column for column in export.columns if column.position == clock.position)
        return replace(options, export_end=np.nanmax(dates_or_blanks(everywhere, export, quiet)))
    values = numbers(clock, table, quiet)
    # Lengths, or weeks that start again with the year, have no last value.
    rising = options.intervals != "lengths" and all(np.all(np.diff(values[rows]) > 0) for rows in members.values())
    return replace(options, end=float(values.max())) if rising or not counted else options


def _added_up(groups: Groups, options: Options) -> Failures | None:
    """Counts whose intervals agree, counted back from the end."""
    longest = max(groups.values(), key=lambda data: len(data.times))
    counts, effort = np.zeros((2, len(longest.times)))
    for data in groups.values():
        shared = slice(len(counts) - len(data.times), None)
        if not np.allclose(longest.end - longest.times[shared], data.end - data.times):
            return None
        counts[shared] += data.counts
        effort[shared] += 0 if data.effort is None else data.effort
    total = Failures.from_counts(counts, longest.times, effort if effort.any() else None)
    assert longest.source is not None
    sources = [data.source for data in groups.values() if data.source]
    warnings = tuple(dict.fromkeys([*options.warnings, *(text for source in sources for text in source.warnings)]))
    notes, description = tuple(dict.fromkeys([*options.notes, *warnings])), f"{describe(total)}, as the groups' sum"
    doubts = tuple({doubt.message: doubt for source in sources for doubt in source.doubts}.values())
    source = replace(longest.source, description=description, notes=notes, warnings=warnings, doubts=doubts)
    return replace(total, source=source)
