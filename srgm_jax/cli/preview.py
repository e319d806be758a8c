"""How a file was read, as `srgm read` shows it. Nothing here loads JAX."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..io.options import printable
from ..io.reading import Result
from ..report.reading_notes import reading_text
from ..text.tables import Table

_ROWS_AT_EACH_END = 5


def preview(result: Result) -> str:
    data, table = result
    cells = [[f"{number:,}" for number in _ends(table.row_numbers)]]
    cells += [["" if cell is None else printable(cell, 32) for cell in _ends(c.cells)] for c in table.columns]
    headings = [table.row_word, *(printable(column.heading, 32) or f"({column.position})" for column in table.columns)]
    as_read = [data.times, *([data.counts] if data.grouped else []), np.cumsum(data.counts)]
    names = ["interval's end", "failures", "so far"] if data.grouped else ["time", "failure"]
    inputs = ({} if data.effort is None else {"effort": data.effort}) | dict(data.covariates)
    names, as_read = [*names, *inputs], [*as_read, *inputs.values()]
    in_file = _shortened("In the file", headings, cells, len(table.row_numbers))
    record = _shortened("As read", names, list(map(_ends, as_read)), len(data.times))
    return f"{reading_text(data)}\n\n{in_file!r}\n\n{record!r}"


def _ends(values: Any) -> list[Any]:
    return [*values[:_ROWS_AT_EACH_END], *values[_ROWS_AT_EACH_END:][-_ROWS_AT_EACH_END:]]


def _shortened(title: str, headings: list[str], columns: list[list[Any]], length: int) -> Table:
    rows: list[Sequence[Any]] = list(zip(*columns, strict=True))
    if length > len(rows):
        rows.insert(_ROWS_AT_EACH_END, ["…"] * len(headings))
    return Table(title, headings, rows)
