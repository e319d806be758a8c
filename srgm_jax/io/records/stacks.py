"""Several records in one table, one under another, such as those of two rigs or of two releases."""

from collections.abc import Callable
from itertools import islice, pairwise

from ...errors import DataError
from ...text.words import Message, option, printable, spelled
from ..headings import CLOCKS, TALLIES, Role, role_of
from ..options import Hint, Options, OutOfOrder, Unsettled
from ..tables.table import Column, RawTable

_MOST_RECORDS, _MOST_TRIED = 200, 6


def explained(error: OutOfOrder, table: RawTable, read: Callable[[RawTable], object], options: Options) -> Unsettled:
    """If the rows for each value of some column can be read by themselves, name it. Otherwise the error stands."""
    for column in islice((c for c in table.columns if _may_name_records(c, table)), _MOST_TRIED):
        members: dict[object, list[int]] = {}
        for at, cell in enumerate(column.cells):
            members.setdefault(cell, []).append(at)
        others = table.with_role(Role.INPUT, [column])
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


def _may_name_records(column: Column, table: RawTable) -> bool:
    """Numbers must come in blocks, since a count or a severity might split the rows by chance."""
    names = column.distinct
    if None in names or not 2 <= len(names) <= min(_MOST_RECORDS, len(column.cells) / 2):
        return False
    if table.having(Role.TIME, *CLOCKS) == [column]:
        return False
    if not column.numeric and not column.dated:
        return True
    blocks = 1 + sum(cell != following for cell, following in pairwise(column.cells))
    return column.role in (None, Role.PERIOD) and blocks == len(names)


def has_units(table: RawTable, export: RawTable) -> bool:
    """Whether the export's rows are of units that each ran for their own time, so that no one end is common to all.

    That shows in rows that end a test, or in a count of failures that starts afresh.
    """
    serials = {column.position for column in table.having(Role.INDEX) if role_of(column.heading) in TALLIES}
    firsts = (sum(str(cell) in ("1", "1.0") for cell in c.cells) for c in export.columns if c.position in serials)
    return bool(table.having(Role.EVENT)) or any(count > 1 for count in firsts)
