"""What a spreadsheet does to a list: rows that are no entries in it, merged cells, and dates that it has misread."""

import bisect
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from ...errors import DataError
from ...text.words import first_few, printable
from ..headings import DATES, MEASURES, Role
from ..options import Options
from ..trackers.vocabulary import identifiers, titles
from ..values.dates import YEAR_LAST, looks_like_date, moments
from .heading_row import filled, is_value
from .table import RawTable

# Cells that are merged down a column: the first row, the last row and the column, all from 0.
Merge = tuple[int, int, int]
_HINT_ROWS = 2
_SWAPPABLE = re.compile(r"[12]\d{3}(-0[1-9]|-1[0-2]){2}( ([01]\d|2[0-3])(:[0-5]\d){1,2}(\.\d+)?)?")
_BRACKETED = re.compile(r"[<\[({（＜].*[>\])}）＞]", re.DOTALL)
_ASKS_FOR_A_DATE = re.compile(r"(?i)\be\.?g\b|\bexample\b|\byy|yy\b|^(the |enter (the )?)?(date|day)\b|^when\b|例")


def without_asides(table: RawTable, merged: Sequence[Merge], options: Options) -> RawTable:
    """Beside counts or times a row with no date may lack its figure too, so there it stays, to be refused."""
    above = _merged_into(table, merged)
    dated = [column for column in table.columns if column.dated or (column.role in DATES and column.numeric)]
    if not dated or len(table.columns) < 3 or any(column.numeric for column in table.having(*MEASURES)):
        return _filled_down(table, above)
    fullest = min(dated, key=lambda column: column.cells.count(None))
    undated = [at for at, cell in enumerate(fullest.cells) if cell is None] if None in fullest.cells else []
    further = set(_further_rows(undated, table, above))
    if further:
        options.note(f"{len(further):,} rows only carry on the bug above them, and were not counted.")
    whole, dates = _filled_down(table, above), above.get(fullest.position, {})
    hints = [at for at, cell in enumerate(fullest.cells[:_HINT_ROWS]) if _is_hint(_row(table, at), cell)]
    sparse = (at for at in undated if at not in dates and _is_title(_row(table, at), table))
    passed = sorted({*hints, *sparse} - further)
    if not (passed or further) or len(passed) == len(table.row_numbers):
        return whole

    def quoted(at: int) -> str:
        return f'{table.row_numbers[at]:,} ("{printable(filled(_row(table, at))[0], 30)}")'

    said = f"Passed over as hints, titles of sections or unused lines: {table.row_word} {first_few(passed, quoted)}."
    # A title stands alone on the left. Anything else may be all that was typed of a bug.
    if any(at not in hints and filled(_row(table, at)[1:]) for at in passed):
        options.warn(said, " If one is a bug, give it its date.")
    elif passed:
        options.note(said)
    return whole.select(sorted(set(range(len(table.row_numbers))) - further - set(passed)))


def _merged_into(table: RawTable, merged: Sequence[Merge]) -> dict[int, dict[int, int]]:
    """By a column's position: for each row that is merged into one above it, that row."""
    above: dict[int, dict[int, int]] = {}
    for top, bottom, left in merged:
        first = bisect.bisect_left(table.row_numbers, top + 1)
        if top + 1 in table.row_numbers[first : first + 1]:
            covered = range(first + 1, bisect.bisect_right(table.row_numbers, bottom + 1))
            above.setdefault(left + 1, {}).update(dict.fromkeys(covered, first))
    return above


def _further_rows(undated: list[int], table: RawTable, above: dict[int, dict[int, int]]) -> list[int]:
    """Those that hold more of one bug, such as its next step. They are merged with it, or have no name of their own."""
    names, half = [*identifiers(table), *titles(table)] if undated else [], len(table.columns) / 2

    def carries_on(at: int) -> bool:
        row, merged = _row(table, at), [position for position, rows in above.items() if at in rows]
        if not names or names[0].position in merged:
            return bool(names) or len(merged) > half
        # A bug that lacks only its name and its date still has its state, its reporter and the like.
        is_bare = len(filled(row)) < half and not any(map(looks_like_date, row))
        return is_bare and all(c.cells[at] in (None, c.cells[at - 1]) for c in (table.columns[0], *names))

    return list(filter(carries_on, undated))


def _filled_down(table: RawTable, above: dict[int, dict[int, int]]) -> RawTable:
    """A count is not repeated so. Nor is a date, unless each row shows that it is a bug of its own."""
    rows_differ = bool(above and (identifiers(table) or titles(table) or table.having(*MEASURES)))
    return table.with_columns(
        replace(column, cells=[column.cells[above[column.position].get(at, at)] for at in range(len(column.cells))])
        for column in table.columns
        if above.get(column.position) and column.role not in MEASURES and (rows_differ or not column.dated)
    )


def _row(table: RawTable, at: int) -> list[Any]:
    return [column.cells[at] for column in table.columns]


def _is_hint(row: list[Any], when: Any) -> bool:
    texts = list(map(str, filled(row)))
    if looks_like_date(when) or any(map(is_value, texts)):
        return False
    bracketed = sum(bool(_BRACKETED.fullmatch(text)) for text in texts)
    return 2 * bracketed > len(texts) or bool(_ASKS_FOR_A_DATE.search(str(when)))


def _is_title(row: list[Any], table: RawTable) -> bool:
    held = [(column, cell) for column, cell in zip(table.columns, row, strict=True) if cell is not None]
    sparse = len(held) == 1 or (len(held) == 2 and len(row) > 5 and held[0][0] is table.columns[0])
    # A whole row may have been saved as one cell.
    holds_a_row = table.delimiter.strip() and str(held[0][1]).count(table.delimiter) > 1
    return sparse and not holds_a_row and all(column.role == Role.INDEX or not is_value(cell) for column, cell in held)


def with_dates_unswapped(table: RawTable, options: Options) -> RawTable:
    """Given dates in the other order, a spreadsheet swaps the day and the month where it can, and leaves the rest."""
    dated, taken, left = [column for column in table.columns if column.dated], {}, []
    for cell in (cell for column in dated for cell in column.cells if looks_like_date(cell)):
        if (typed := YEAR_LAST.match(str(cell))) and max(int(typed[1]), int(typed[3])) > 12:
            left.append(cell)
        elif _SWAPPABLE.fullmatch(str(cell)):
            taken[cell] = datetime.fromisoformat(str(cell))
        else:
            return table
    if not left or not taken:
        return table
    try:
        middle = np.sort(moments(left, lambda _: "", options.quietly()))[len(left) // 2].item()
    except DataError:
        return table
    swapped = {day: day.replace(month=day.day, day=day.month) for day in taken.values()}
    before, after = (sum(abs((day - middle).days) for day in days) for days in (swapped, swapped.values()))
    # A few dates may have been typed over by hand, and then lie well among the others as they stand.
    if after == before or after > 1.5 * before:
        return table
    said = f'Dates such as "{printable(left[0])}" are text, and no other is past the 12th, so a spreadsheet must have '
    options.warn(said, "swapped day and month in those. They were swapped back; to be sure, write all as 2024-03-31.")
    mended = {cell: swapped[day] for cell, day in taken.items()}
    return table.with_columns(replace(c, cells=[mended.get(cell, cell) for cell in c.cells]) for c in dated)
