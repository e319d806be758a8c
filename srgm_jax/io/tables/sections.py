"""Rows of a dated list that are no entries in it: a template's hints, the titles of sections, and unused numbers."""

import re
from typing import Any

from ...text.lists import first_few
from ...text.messages import printable
from ..headings import MEASURES, Role
from ..options import Options
from ..values.dates import looks_like_date
from .cells import filled, is_value
from .table import Column, Table

_HINT_ROWS = 2
_BRACKETED = re.compile(r"[<\[({（＜].*[>\])}）＞]", re.DOTALL)
_ASKS_FOR_A_DATE = re.compile(r"(?i)\be\.?g\b|\bexample\b|\byy|yy\b|^(the |enter (the )?)?(date|day)\b|^when\b|例")


def without_sections(table: Table, options: Options) -> Table:
    """Beside counts or times such a row may lack its figure, so there it stays, to be refused."""
    dated = [column for column in table.columns if column.dated or _holds_day_numbers(column)]
    if not dated or len(table.columns) < 3 or any(column.numeric for column in table.having(*MEASURES)):
        return table
    fullest = min(dated, key=lambda column: column.cells.count(None))
    undated = [at for at, cell in enumerate(fullest.cells) if cell is None] if None in fullest.cells else []
    hints = [at for at, cell in enumerate(fullest.cells[:_HINT_ROWS]) if _is_hint(_row(table, at), cell)]
    passed = sorted({*hints, *(at for at in undated if _is_title(_row(table, at), table))})
    if not passed or len(passed) == len(table.row_numbers):
        return table

    def quoted(at: int) -> str:
        return f'{table.row_numbers[at]:,} ("{printable(filled(_row(table, at))[0], 30)}")'

    said = f"Passed over as hints, titles of sections or unused lines: {table.row_word} {first_few(passed, quoted)}."
    # A title stands alone on the left. Anything else may be all that was typed of a bug.
    if all(at in hints or not filled(_row(table, at)[1:]) for at in passed):
        options.note(said)
    else:
        options.warn(said, " If one is a bug, give it its date.")
    every_row = range(len(table.row_numbers))
    kept = set(every_row) - set(passed)
    return table.select(sorted(kept))


def _holds_day_numbers(column: Column) -> bool:
    return column.role in (Role.CREATED, Role.DATE) and column.numeric


def _row(table: Table, at: int) -> list[Any]:
    return [column.cells[at] for column in table.columns]


def _is_hint(row: list[Any], date: Any) -> bool:
    texts = list(map(str, filled(row)))
    if looks_like_date(date) or any(map(is_value, texts)):
        return False
    bracketed = sum(bool(_BRACKETED.fullmatch(text)) for text in texts)
    return 2 * bracketed > len(texts) or bool(_ASKS_FOR_A_DATE.search(str(date)))


def _is_title(row: list[Any], table: Table) -> bool:
    held = [(column, cell) for column, cell in zip(table.columns, row, strict=True) if cell is not None]
    sparse = len(held) == 1 or (len(held) == 2 and len(row) > 5 and held[0][0] is table.columns[0])
    return sparse and all(column.role == Role.INDEX or not is_value(cell) for column, cell in held)
