"""Tables that do not run straight down the page: those that run across it, and blocks set side by side."""

import itertools
import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from ..headings import Role, role_of
from ..options import Options
from ..values.dates import looks_like_date
from ..values.numerals import looks_numeric
from .cells import Row, filled, is_value
from .dates import dates_in
from .numbers import numbers
from .table import Column, Table

_MOST_ROWS_ACROSS = 60
_RISING = (Role.INDEX, Role.TIME, Role.CLOCK, Role.PERIOD, Role.DATE, Role.CUMULATIVE)


def upright(rows: list[Row], options: Options) -> tuple[list[Row], list[Row]]:
    """The rows, turned if the table runs across the page, and any others that are no part of that table."""
    across = _lines_across(rows) if len(rows) <= _MOST_ROWS_ACROSS and options.header_row is None else []
    if not across:
        return rows, []
    options.note("The table runs across the page, so its columns were read as rows.")
    turned = enumerate(map(list, itertools.zip_longest(*(row for _, row in across))), 1)
    return [(number, row) for number, row in turned if filled(row)], [row for row in rows if row not in across]


def _lines_across(rows: list[Row]) -> list[Row]:
    """One line of numbers; a few with a known heading on the left; or a line of periods, with figures under it."""
    if len(rows) <= 4 and len({len(row) for _, row in rows}) == 1 and len(rows[0][1]) > 2:
        plain = len(rows) == 1 and all(map(is_value, filled(rows[0][1])))
        headed = all(
            isinstance(row[0], str) and role_of(row[0]) and not any(map(_is_known, row[1:3])) for _, row in rows
        )
        if plain or (headed and is_value(rows[-1][1][1])):
            return rows
    lead = next((at for at, (_, row) in enumerate(rows) if len(filled(row)) > 3), None)
    if lead is None or not _names_periods(rows[lead][1]):
        return []
    under = [(number, row) for number, row in rows[lead + 1 :] if any(map(is_value, row))]
    labelled = all(not is_value(filled(row)[0]) and not any(map(looks_like_date, row)) for _, row in under)
    return [rows[lead], *under] if under and labelled else []


def _is_known(cell: Any) -> bool:
    return isinstance(cell, str) and not any(c.isdigit() for c in cell) and role_of(cell) is not None


def _names_periods(row: list[Any]) -> bool:
    """Dates, numbers under a known heading, or labels such as "Week 1", "Week 2"."""
    label, *rest = row[len(row) - len(list(itertools.dropwhile(lambda cell: cell is None, row))) :]
    if row[0] is None and any(character.isdigit() for character in str(label)):
        label, rest = "", [label, *rest]
    first = rest[:3]
    if is_value(label) or len(first) < 3:
        return False
    stems = {re.sub(r"\d+$", "", str(cell).removesuffix(".0")) for cell in first}
    counted = [re.sub(r"^\D*", "", str(cell).removesuffix(".0")) for cell in first] == ["1", "2", "3"]
    if all(map(looks_numeric, first)):
        return _is_known(label) or (counted and not any(character.isdigit() for character in str(label)))
    return all(map(looks_like_date, first)) or (counted and len(stems) == 1 and role_of(stems.pop()) == Role.PERIOD)


def stacked(table: Table, options: Options) -> Table:
    """Blocks with the same headings become one if each carries on from the last. If not, they are separate records."""
    uses = Counter(column.heading for column in table.columns)
    remarks = [column for column in table.columns if uses[column.heading] == 1 and column.role is None]
    repeated = [column for column in table.columns if column not in remarks]
    headings = [column.heading for column in repeated]
    size = next((at for at in range(2, len(headings)) if headings == headings[:at] * (len(headings) // at)), None)
    if size is None or len(set(headings)) < size or not all(headings):
        return table
    blocks = [_trimmed(replace(table, columns=repeated[at : at + size])) for at in range(0, len(headings), size)]
    rising = [at for at, column in enumerate(blocks[0].columns) if column.role in _RISING]
    neighbours = list(itertools.pairwise(blocks))
    if any(all(_follows(left, right, at, options) for left, right in neighbours) for at in rising):
        options.note(f"The {len(blocks)} blocks side by side were read one after another.")
        alike = zip(*(block.columns for block in blocks), strict=True)
        columns = [replace(parts[0], cells=[cell for part in parts for cell in part.cells]) for parts in alike]
        place = {number: at for at, number in enumerate(table.row_numbers)}
        beside = replace(table, columns=remarks).select([place[n] for block in blocks for n in block.row_numbers])
        return replace(beside, columns=[*columns, *beside.columns])
    if options.column is None or remarks:
        return table
    options.warn(f"The file has {len(blocks)} blocks side by side that start afresh, and only one was read.")
    return blocks[table.columns.index(table.named(options.column)) // size]


def _trimmed(block: Table) -> Table:
    rows = zip(*(column.cells for column in block.columns), strict=True)
    return block.select([at for at, row in enumerate(rows) if filled(list(row))])


def _follows(earlier: Table, later: Table, place: int, options: Options) -> bool:
    """Whether the later block's column starts where the earlier one ended, which a fresh record would not."""
    before, after = earlier.columns[place], later.columns[place]
    ends = [before.cells[0], before.cells[-1], after.cells[0]]
    if None in ends:
        return False
    if not all(map(is_value, ends)):
        ends = [re.sub(r"^\D+", "", str(cell)) for cell in ends]
    column = Column(before.heading, before.position, ends, before.role)
    table = replace(earlier, row_numbers=[earlier.row_numbers[0], earlier.row_numbers[-1], later.row_numbers[0]])
    if not all(map(is_value, ends)):
        return False
    first, last, following = (dates_in if column.dated else numbers)(column, table, options.quietly())
    return bool(np.all([first < last, last <= following]))
