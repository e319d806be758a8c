"""Several records in one table, one under another, such as those of two rigs or of two releases."""

import re
from collections.abc import Callable
from itertools import islice, pairwise

from ...errors import DataError
from ...text.words import Message, option, printable, spelled
from ..headings import CLOCKS, TALLIES, Role, role_of, tokens
from ..options import Hint, Options, OutOfOrder, Unsettled
from ..tables.table import Column, RawTable
from ..trackers.releases import names_releases

_MOST_RECORDS, _MOST_TRIED = 200, 6
_ABOUT_A_FAILURE = {"mode", "cause", "severity", "symptom"}


def explained(error: OutOfOrder, table: RawTable, read: Callable[[RawTable], object], options: Options) -> Unsettled:
    """If the rows for each value of some column can be read by themselves, name it. Otherwise the error stands."""
    for column in sorted((c for c in table.columns if _may_name_records(c, table)), key=_blocks)[:_MOST_TRIED]:
        members: dict[object, list[int]] = {}
        for at, cell in enumerate(column.cells):
            members.setdefault(cell, []).append(at)
        others = table.with_role(Role.INPUT, [column])
        # Records whose rows are mixed are out of order as soon as they meet. Otherwise the names fit only by chance.
        met = max(3 * len(members), *(rows[0] + 1 for rows in members.values()))
        if _blocks(column) > len(members) and _starts_in_order(others, met, read):
            continue
        try:
            for rows in islice(members.values(), _MOST_TRIED):
                read(others.select(rows))
        except DataError:
            continue
        name = table.name_of(column)
        cause = f"{column} names {len(members):,} separate records, and so {error.cause}"
        one = Hint("where", {**(options.where or {}), name: printable(column.cells[0], 500)}, "to read one")
        each = spelled(f'by="{name}" to sg.read_groups', option("by", name).flag)
        remedy = "" if table.having(Role.GAP) else Message("pass ", each, " to read each")
        merged = [hint._replace(when="to merge them") for hint in error.hints if hint.value == "times"]
        return Unsettled(cause, one, *merged, remedy=remedy)
    return error


def _blocks(column: Column) -> int:
    return 1 + sum(cell != following for cell, following in pairwise(column.cells))


def _starts_in_order(table: RawTable, rows: int, read: Callable[[RawTable], object]) -> bool:
    try:
        read(table.select(range(min(rows, len(table.row_numbers)))))
    except DataError as error:
        return not isinstance(error, OutOfOrder)
    return True


def _may_name_records(column: Column, table: RawTable) -> bool:
    """Numbers must come in blocks, since a count or a severity might split the rows by chance."""
    names = column.distinct
    if None in names or not 2 <= len(names) <= min(_MOST_RECORDS, len(column.cells) / 2):
        return False
    if table.having(Role.TIME, *CLOCKS) == [column] or _ABOUT_A_FAILURE & set(tokens(column.heading)):
        return False
    if not column.numeric and not column.dated:
        return True
    return column.heading.lower() == "i" or (column.role in (None, Role.PERIOD) and _blocks(column) == len(names))


def has_units(table: RawTable, export: RawTable) -> bool:
    """Whether the export's rows are of units that each ran for their own time, so that no one end is common to all.

    That shows in rows that end a test, or in a count of failures that starts afresh.
    """
    serials = {column.position for column in table.having(Role.INDEX) if role_of(column.heading) in TALLIES}
    firsts = (sum(str(cell) in ("1", "1.0") for cell in c.cells) for c in export.columns if c.position in serials)
    return bool(table.having(Role.EVENT)) or any(count > 1 for count in firsts)


def are_separate_tests(table: RawTable, naming: Column, groups: list[list[int]]) -> bool:
    """Releases are, unless their rows are dated bugs. So are groups that each number their periods from one start."""
    if not table.having(*TALLIES, Role.TIME):
        return False
    periods = [[str(c.cells[at]) for at in rows] for c in table.having(Role.PERIOD)[:1] for rows in groups]
    # A table that skips its quiet periods has no rows for the last ones either.
    unbroken = all(re.findall(r"\d+", text)[:1] == [str(at)] for own in periods for at, text in enumerate(own, 1))
    return names_releases(naming.heading) or (bool(periods) and unbroken)
