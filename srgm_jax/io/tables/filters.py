"""Leaving rows out: by the user's `where`, and those of a dated list that are no entries in it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import DataError
from ...text.words import first_few, printable
from ..headings import MEASURES, Role
from ..options import Options
from ..values.dates import looks_like_date
from .heading_row import filled, is_value
from .table import Column, RawTable, plain_name

_HINT_ROWS = 2
_BRACKETED = re.compile(r"[<\[({（＜].*[>\])}）＞]", re.DOTALL)
_ASKS_FOR_A_DATE = re.compile(r"(?i)\be\.?g\b|\bexample\b|\byy|yy\b|^(the |enter (the )?)?(date|day)\b|^when\b|例")


def filtered(table: RawTable, options: Options) -> RawTable:
    for name, wanted in (options.where or {}).items():
        text = condition_text(wanted)
        columns, negated = _columns_named(table, name), text.startswith("!")
        values = {plain_name(value) for value in (text.removeprefix("!"), *text.removeprefix("!").split(","))}
        kept = np.flatnonzero(rows_holding(columns, values) != negated).tolist()
        if not kept:
            first = "" if columns[0].cells[0] is None else printable(columns[0].cells[0])
            raise DataError(f'no row has {printable(text)} in {columns[0]}; it starts with "{first}"')
        options.note(f"{len(table.row_numbers) - len(kept):,} rows were left out by the filter on {columns[0]}.")
        table = replace(table.select(kept), unfiltered=table.unfiltered or table.columns)
    return table


def condition_text(wanted: Any) -> str:
    return ",".join(map(str, wanted)) if isinstance(wanted, list | tuple | set) else str(wanted)


def _columns_named(table: RawTable, name: str) -> list[Column]:
    """Jira repeats a column for each of a row's labels or versions. A column may also be empty throughout."""
    present = {plain_name(column.heading) for column in table.columns}
    if plain_name(name) in set(map(plain_name, table.headings)) - present:
        return [Column(name, 0, [None] * len(table.row_numbers), None)]
    return table.all_named(name)


def labels_in(cell: Any) -> list[str]:
    """The items of a cell that may be a list, such as "bug, ui", "bug; ui" or "['bug', 'ui']"."""
    text = "" if cell is None else printable(cell, 10_000)
    if text[:1] + text[-1:] == "[]":
        named = re.findall(r"""["']name["']: *["'](.*?)["']""", text)
        return named or [item.strip(" '\"") for item in text[1:-1].split(",") if item.strip()]
    return [item.strip() for item in re.split("[,;]", text) if item.strip()]


def rows_holding(columns: Sequence[Column], values: set[str]) -> np.ndarray:
    """For each row, whether any of the columns holds one of the values. "" stands for a row with none at all."""
    figures = {float(value) for value in values if re.fullmatch(r"-?\d+(\.\d+)?", value)}

    def holds(cell: Any) -> bool:
        if isinstance(cell, int | float) and cell in figures:
            return True
        return cell is not None and any(plain_name(item) in values for item in (cell, *labels_in(cell)))

    held = np.any([column.mapped(holds, bool) for column in columns], axis=0)
    if "" in values:
        held |= np.all([column.mapped(lambda cell: cell is None, bool) for column in columns], axis=0)
    return held


def without_sections(table: RawTable, options: Options) -> RawTable:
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


def _row(table: RawTable, at: int) -> list[Any]:
    return [column.cells[at] for column in table.columns]


def _is_hint(row: list[Any], date: Any) -> bool:
    texts = list(map(str, filled(row)))
    if looks_like_date(date) or any(map(is_value, texts)):
        return False
    bracketed = sum(bool(_BRACKETED.fullmatch(text)) for text in texts)
    return 2 * bracketed > len(texts) or bool(_ASKS_FOR_A_DATE.search(str(date)))


def _is_title(row: list[Any], table: RawTable) -> bool:
    held = [(column, cell) for column, cell in zip(table.columns, row, strict=True) if cell is not None]
    sparse = len(held) == 1 or (len(held) == 2 and len(row) > 5 and held[0][0] is table.columns[0])
    return sparse and all(column.role == Role.INDEX or not is_value(cell) for column, cell in held)
