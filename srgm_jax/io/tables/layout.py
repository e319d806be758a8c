"""Finding the table among a file's rows, turning it upright, and what to say about the rest."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from operator import itemgetter
from typing import Any

import numpy as np

from ...errors import DataError
from ...text.words import first_few, option, printable
from ..headings import Role, is_just_a_unit, role_of, unit_of
from ..options import Options, check_size
from ..values.dates import looks_like_date
from ..values.numerals import looks_numeric
from .asides import Merge, with_dates_unswapped, without_asides
from .columns import dates_in, numbers
from .heading_row import Row, as_line, filled, find_headings, is_comment, is_legend, is_rule, is_units, is_value
from .table import Column, RawTable

_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|somme|average|mean|合計|合计)\b.{0,30}", re.IGNORECASE)
_STATED_UNIT = re.compile(r"\b(?:time|units?)\b[^.]{0,30}?(?:\bin|:|=) *(?:terms of )?(\w+)", re.IGNORECASE)
_BLANKS = " \t\n\u00a0\u200b\u3000"
_MOST_ROWS_ACROSS = 60
_RISING = (Role.INDEX, Role.TIME, Role.CLOCK, Role.PERIOD, Role.DATE, Role.CUMULATIVE)


def find_table(
    raw: list[list[Any]], delimiter: str, options: Options, first_number: int = 1, row_word: str = "row",
    merged: Sequence[Merge] = (),
) -> RawTable:  # fmt: skip
    cleaned = [[(cell.strip(_BLANKS) or None) if isinstance(cell, str) else cell for cell in row] for row in raw]
    written = [entry for entry in enumerate(cleaned, first_number) if any(entry[1]) or filled(entry[1])]
    if not written:
        raise DataError("there is nothing in the file; it needs at least two failures")
    rows, skipped = upright(written, options)
    span = range(first_number, first_number + len(raw)) if rows is written else range(1, rows[-1][0] + 1)
    check_size(len(rows), len(rows) * max(map(len, map(itemgetter(1), rows))))
    headings = find_headings(rows, options)
    above, below = rows[: headings.top], rows[headings.top :]
    skipped += [row for at, row in enumerate(above) if at not in headings.rows]
    if any(is_legend(rows[at][1]) for at in headings.rows):
        below = _before_next_legend(below, options)
    preamble = [row for _, row in (*skipped, *above)]
    units = below[0][1] if below and not any(map(is_value, below[0][1])) and is_units(below[0][1]) else []
    body = _body_of(below, [rows[at][1] for at in headings.rows], skipped, bool(units))
    if not body:
        raise DataError("the file has a header but no rows of data; it needs at least two failures")
    if worded := [(number, row) for number, row in skipped if not is_rule(row)]:
        shown = first_few(worded, lambda entry: f'{entry[0]:,} ("{printable(filled(entry[1])[0], 30)}")')
        options.note(f"Skipped as titles, notes or totals: row {shown}.")

    names, plain, width = headings.names, headings.plain, max(map(len, map(itemgetter(1), body)))
    if _has_row_names(names, body, width):
        names, plain = ["", *names], ["", *plain]
    for number, row in body if delimiter and 0 < len(names) < width else ():
        if any(map(is_value, row[len(names) :])):
            remedy = "quote any cell that holds the separator, or name the extra column"
            raise DataError(f"row {number:,} has more cells than the header has names; {remedy}")
    names, plain, units = ([*row, *[""] * (width - len(row))] for row in (names, plain, units))
    stated, columns = _stated_unit(preamble), []
    padded = (row if len(row) == width else [*row, *[None] * (width - len(row))] for _, row in body)
    every_cell = list(itertools.chain.from_iterable(padded))
    for i, name in enumerate(names[:width]):
        if any(cells := every_cell[i::width]) or filled(cells):
            unit = unit_of(name) or unit_of(str(units[i])) or stated
            columns.append(Column(name, i + 1, cells, role_of(name), unit, plain[i]))
    above_it = " ".join(map(as_line, preamble))
    table = RawTable(columns, [number for number, _ in body], delimiter, row_word, above_it, names)
    if len(rows) < len(span):
        _warn_of_empty(sorted(set(span).difference(number for number, _ in rows)), table, options)
    one_block = stacked(table, options)
    entries = without_asides(one_block, merged if rows is written and one_block is table else (), options)
    return with_dates_unswapped(entries, options)


def _warn_of_empty(empty: list[int], table: RawTable, options: Options) -> None:
    """An empty row is mere spacing, except in JSON and inside a lone column, where it may be a missing value."""
    if table.row_word == "row":
        empty = [number for number in empty if table.row_numbers[0] < number < table.row_numbers[-1]]
        double_spaced = len(empty) > 1 and np.all(np.diff(table.row_numbers) > 1)
        if len(table.columns) > 1 or double_spaced:
            return
    if empty:
        shown = first_few(empty, "{:,}".format)
        options.warn(f"Skipped as empty: {table.row_word} {shown}. If a value is missing there, fill it in.")


def _has_row_names(names: list[str], body: list[Row], width: int) -> bool:
    """R writes the rows' numbers with no heading above them."""
    if not names or not names[0] or width != len(names) + 1 or role_of(names[0]) in (Role.INDEX, Role.PERIOD):
        return False
    return all(str(row[0]) == str(i) for i, (_, row) in enumerate(body, 1))


def _stated_unit(preamble: list[list[Any]]) -> str | None:
    """From a line such as "(weeks)" or "The time is given in hours"."""
    for row in reversed(preamble):
        line = as_line(row)
        said = [line] if len(filled(row)) == 1 and is_just_a_unit(line) else _STATED_UNIT.findall(line)
        if unit := next(filter(None, map(unit_of, said)), None):
            return unit
    return None


def _before_next_legend(rows: list[Row], options: Options) -> list[Row]:
    other = next((at for at, (_, row) in enumerate(rows) if is_legend(row)), None)
    if other is None:
        return rows
    options.warn("Only the first table was read; for the next, pass ", option("header_row", rows[other][0]), ".")
    # Lines of text after the last row of values are the next table's title.
    of_values = [at for at, (_, row) in enumerate(rows[:other]) if all(map(is_value, filled(row)))]
    return rows[: of_values[-1] + 1] if of_values else []


def _body_of(rows: list[Row], headers: list[list[Any]], skipped: list[Row], has_units: bool) -> list[Row]:
    """Move comments, repeated headers, a row of units, rules, totals and footnotes to `skipped`."""

    def has_a_date(row: list[Any]) -> bool:
        return any(map(looks_like_date, row))

    def is_footer(number: int, row: list[Any], before: Row) -> bool:
        first, *rest = filled(row)
        if not isinstance(first, str) or (first[0] in "#=" and not is_rule(row)):
            return False
        if is_value(first) or has_a_date(row):
            return False
        apart = number > before[0] + 1 or is_rule(before[1]) or (len(filled(before[1])) > 1 and " " in first)
        ruled = is_rule(row) and len(first) > 2
        return ruled or bool(_SUMMARY.fullmatch(first)) or (apart and not any(map(is_value, rest)) and len(rest) < 2)

    start, end = int(has_units), len(rows)
    while start < end and is_rule(rows[start][1]):
        start += 1
    while end > start + 1 and is_footer(*rows[end - 1], rows[end - 2]):
        end -= 1
    marked = (entry for entry in rows[start:end] if entry[1] in headers or str(entry[1][0])[0] in "#/")
    asides = [(at, row) for at, row in marked if row in headers or (is_comment(row) and not has_a_date(row))]
    skipped += [*rows[:start], *asides, *rows[end:]]
    passed = {number for number, _ in asides}
    return [entry for entry in rows[start:end] if entry[0] not in passed] if passed else rows[start:end]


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
        headed = all(role_of(str(row[0])) and not any(map(_is_known, row[1:3])) for _, row in rows)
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


def stacked(table: RawTable, options: Options) -> RawTable:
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


def _trimmed(block: RawTable) -> RawTable:
    return block.select([at for at in range(len(block.row_numbers)) if filled([c.cells[at] for c in block.columns])])


def _follows(earlier: RawTable, later: RawTable, place: int, options: Options) -> bool:
    """Whether the later block's column starts where the earlier one ended, which a fresh record would not."""
    before, after = earlier.columns[place], later.columns[place]
    ends = [before.cells[0], before.cells[-1], after.cells[0]]
    ends = ends if all(map(is_value, ends)) else [re.sub(r"^\D+", "", str(cell)) for cell in ends]
    column = Column(before.heading, before.position, ends, before.role)
    table = replace(earlier, row_numbers=[earlier.row_numbers[0], earlier.row_numbers[-1], later.row_numbers[0]])
    if not all(map(is_value, ends)):
        return False
    first, last, following = (dates_in if column.dated else numbers)(column, table, options.quietly())
    return bool(np.all([first < last, last <= following]))
