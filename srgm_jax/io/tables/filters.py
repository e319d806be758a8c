"""Choosing rows: by the user's `where`, and without pull requests."""

import functools
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...errors import DataError
from ..options import Options, printable
from ..trackers import vocabulary
from .table import Column, Table, plain_name


def filtered(table: Table, options: Options) -> Table:
    for name, wanted in (options.where or {}).items():
        text = ",".join(map(str, wanted)) if isinstance(wanted, list | tuple | set) else str(wanted)
        columns, negated = _columns_named(table, name), text.startswith("!")
        values = {plain_name(value) for value in (text.removeprefix("!"), *text.removeprefix("!").split(","))}
        kept = [at for at, held in enumerate(rows_holding(columns, values)) if held != negated]
        if not kept:
            first = "" if columns[0].cells[0] is None else printable(columns[0].cells[0])
            raise DataError(f'no row has {printable(text)} in {columns[0]}; it starts with "{first}"')
        options.note(f"{len(table.row_numbers) - len(kept):,} rows were left out by the filter on {columns[0]}.")
        table = replace(table.select(kept), unfiltered=table.unfiltered or table.columns)
    return table


def _columns_named(table: Table, name: str) -> list[Column]:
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


def rows_holding(columns: Sequence[Column], values: set[str]) -> list[bool]:
    """For each row, whether any of the columns holds one of the values. "" stands for a row with none at all."""
    figures = {float(value) for value in values if re.fullmatch(r"-?\d+(\.\d+)?", value)}

    @functools.lru_cache(maxsize=10_000, typed=True)
    def holds(cell: Any) -> bool:
        if isinstance(cell, int | float) and cell in figures:
            return True
        return cell is not None and any(plain_name(item) in values for item in (cell, *labels_in(cell)))

    rows = zip(
        *([str(c) if isinstance(c, list | dict) else c for c in column.cells] for column in columns), strict=True
    )
    return [any(map(holds, row)) or ("" in values and row.count(None) == len(row)) for row in rows]


def without_pull_requests(table: Table, options: Options) -> Table:
    chosen = {plain_name(name) for name in options.where or ()}
    marks = [_pull_marks(column) for column in table.columns if plain_name(column.heading) not in chosen]
    pulls = list(map(any, zip(*filter(None, marks), strict=True)))
    if not any(pulls):
        return table
    if all(pulls):
        options.warn("Every row is a pull request, not a report of a failure; export the issues.")
        return table
    options.note(f"{sum(pulls):,} pull requests were left out, since they are not issues.")
    return table.select([at for at, pull in enumerate(pulls) if not pull])


def _pull_marks(column: Column) -> list[bool]:
    name = column.heading.casefold()
    if vocabulary.PULL_FIELDS.fullmatch(name):
        return [str(cell).casefold() not in ("none", "null", "nan", "false", "no", "0", "0.0") for cell in column.cells]
    if name in vocabulary.TYPE_FIELDS:
        return [str(cell).casefold() in vocabulary.PULL_TYPES for cell in column.cells]
    if name in vocabulary.ADDRESS_FIELDS and None not in column.cells:
        pulls = [bool(vocabulary.PULL_ADDRESS.fullmatch(str(cell))) for cell in column.cells]
        # Elsewhere such an address may be a link to a bug's fix.
        rest = (cell for cell, pull in zip(column.cells, pulls, strict=True) if not pull)
        return pulls if all(vocabulary.ISSUE_ADDRESS.fullmatch(str(cell)) for cell in rest) else []
    return []
