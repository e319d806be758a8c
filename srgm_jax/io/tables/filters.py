"""Leaving rows out by the user's `where`."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import DataError
from ...text.words import printable
from ..options import Options
from .table import Column, RawTable, plain_name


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
