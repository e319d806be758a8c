"""Finding the table among a file's rows: its headings, its body, and what to say about the rest."""

import re
from itertools import pairwise
from typing import Any

from ...errors import DataError
from ...text.lists import first_few
from ...text.messages import option, printable
from ..headings import Role, is_just_a_unit, role_of, unit_of
from ..options import Options, check_size
from ..values.dates import looks_like_date
from . import reshaping
from .cells import Row, as_line, filled, is_comment, is_rule, is_units, is_value
from .heading_row import find_headings, is_legend
from .sections import without_sections
from .table import Column, Table

_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|somme|average|mean|合計|合计)\b.{0,30}", re.IGNORECASE)
_STATED_UNIT = re.compile(r"\b(?:time|units?)\b[^.]{0,30}?(?:\bin|:|=) *(?:terms of )?(\w+)", re.IGNORECASE)
_BLANKS = " \t\n\u00a0\u200b\u3000"


def find_table(
    raw: list[list[Any]], delimiter: str, options: Options, first_number: int = 1, row_word: str = "row"
) -> Table:
    numbered = ((number, list(map(_clean, row))) for number, row in enumerate(raw, first_number))
    written = [(number, row) for number, row in numbered if row.count(None) < len(row)]
    if not written:
        raise DataError("there is nothing in the file; it needs at least two failures")
    rows, skipped = reshaping.upright(written, options)
    span = range(first_number, first_number + len(raw)) if rows is written else range(1, rows[-1][0] + 1)
    check_size(len(rows), len(rows) * max(len(row) for _, row in rows))
    headings = find_headings(rows, options)
    above, below = rows[: headings.top], rows[headings.top :]
    skipped += [row for at, row in enumerate(above) if at not in headings.rows]
    if any(is_legend(rows[at][1]) for at in headings.rows):
        below = _before_next_legend(below, options)
    preamble = [row for _, row in (*skipped, *above)]
    units = below[0][1] if below and not any(map(is_value, below[0][1])) and is_units(below[0][1]) else []
    body = _without_asides(below, [rows[at][1] for at in headings.rows], skipped, bool(units))
    if not body:
        raise DataError("the file has a header but no rows of data; it needs at least two failures")
    _note_skipped(skipped, options)

    names, plain, width = headings.names, headings.plain, max(len(row) for _, row in body)
    if _has_row_names(names, body, width):
        names, plain = ["", *names], ["", *plain]
    if names and delimiter:
        _check_widths(body, len(names))
    names, plain, units = ([*row, *[""] * (width - len(row))] for row in (names, plain, units))
    stated, columns = _stated_unit(preamble), []
    for i, name in enumerate(names):
        cells = [row[i] if i < len(row) else None for _, row in body]
        unit = unit_of(name) or (unit_of(str(units[i])) if i < width else None) or stated
        columns.append(Column(name, i + 1, cells, role_of(name), unit, plain[i]))
    table = Table(
        [column for column in columns if column.cells.count(None) < len(body)],
        [number for number, _ in body],
        delimiter,
        preamble=" ".join(str(cell) for row in preamble for cell in filled(row)),
        headings=names,
        row_word=row_word,
    )
    _warn_of_empty(_numbers_missing_from(rows, span), table, options)
    return without_sections(reshaping.stacked(table, options), options)


def _clean(cell: Any) -> Any:
    return (cell.strip(_BLANKS) or None) if isinstance(cell, str) else cell


def _numbers_missing_from(rows: list[Row], numbers: range) -> list[int]:
    return [] if len(rows) == len(numbers) else sorted(set(numbers).difference(number for number, _ in rows))


def _warn_of_empty(empty: list[int], table: Table, options: Options) -> None:
    """An empty row is mere spacing, except in JSON and inside a lone column, where it may be a missing value."""
    if table.row_word == "row":
        empty = [number for number in empty if table.row_numbers[0] < number < table.row_numbers[-1]]
        double_spaced = len(empty) > 1 and all(after > number + 1 for number, after in pairwise(table.row_numbers))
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


def _without_asides(rows: list[Row], headers: list[list[Any]], skipped: list[Row], has_units: bool) -> list[Row]:
    """Move comments, repeated headers, a row of units, rules, totals and footnotes to `skipped`."""

    def is_footer(number: int, row: list[Any], before: Row) -> bool:
        first, *rest = filled(row)
        if not isinstance(first, str) or (first[0] in "#=" and not is_rule(row)):
            return False
        if is_value(first) or any(map(looks_like_date, rest)):
            return False
        apart = number > before[0] + 1 or is_rule(before[1]) or (len(filled(before[1])) > 1 and " " in first)
        ruled = is_rule(row) and len(first) > 2
        return ruled or bool(_SUMMARY.fullmatch(first)) or (apart and not any(map(is_value, rest)) and len(rest) < 2)

    start, end = int(has_units), len(rows)
    while start < end and is_rule(rows[start][1]):
        start += 1
    while end > start + 1 and is_footer(*rows[end - 1], rows[end - 2]):
        end -= 1
    skipped += rows[:start]
    body: list[Row] = []
    for entry in rows[start:end]:
        row = entry[1]
        comment = is_comment(row) and not any(map(looks_like_date, row[1:]))
        (skipped if comment or row in headers else body).append(entry)
    skipped += rows[end:]
    return body


def _note_skipped(skipped: list[Row], options: Options) -> None:
    if worded := [(number, row) for number, row in skipped if not is_rule(row)]:
        shown = first_few(worded, lambda entry: f'{entry[0]:,} ("{printable(filled(entry[1])[0], 30)}")')
        options.note(f"Skipped as titles, notes or totals: row {shown}.")


def _check_widths(body: list[Row], width: int) -> None:
    for number, row in body:
        if len(row) > width and any(map(is_value, row[width:])):
            raise DataError(
                f"row {number:,} has more cells than the header has names; quote any cell that holds the "
                "separator, or name the extra column"
            )
