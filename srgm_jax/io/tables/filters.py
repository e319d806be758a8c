"""Cells that hold lists of labels: the user's `where` on them, and the columns that their `labels` make."""

import functools
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import DataError
from ...text.words import first_few, printable
from ..options import Options
from ..trackers import vocabulary
from .table import Column, RawTable, plain_name


def filtered(table: RawTable, options: Options) -> RawTable:
    for name, wanted in (options.where or {}).items():
        text = condition_text(wanted)
        columns, negated = _columns_named(table, name), text.startswith("!")
        values = {plain_name(value) for value in (text.removeprefix("!"), *text.removeprefix("!").split(","))}
        kept = rows_holding(columns, values) != negated
        if not kept.any():
            first = "" if columns[0].cells[0] is None else printable(columns[0].cells[0])
            raise DataError(f'no row has {printable(text)} in {columns[0]}; it starts with "{first}"')
        options.note(f"{np.sum(~kept):,} rows were left out by the filter on {columns[0]}.")
        table = table.keeping(kept)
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


def with_label_columns(table: RawTable, options: Options) -> RawTable:
    """For trackers that keep priorities and components in labels. Each takes the place of any column of its name."""
    sources = vocabulary.headed(table, vocabulary.LABELS) if options.labels else []
    for name, prefix in (options.labels or {}).items():
        if not sources:
            raise DataError("no column holds labels or tags; export them too")
        values_in = functools.cache(functools.partial(_after, prefix))
        cells = [values_in(row) for row in zip(*(column.cells for column in sources), strict=True)]
        if not any(cells):
            known = sorted({label for column in sources for cell in column.distinct for label in labels_in(cell)})
            raise DataError(f'no label starts with "{printable(prefix)}"; the labels are {first_few(known, most=20)}')
        options.note(f"Column {printable(name)} was made from labels; {cells.count(None):,} rows have none for it.")
        others = [column for column in table.columns if plain_name(column.heading) != plain_name(name)]
        made = Column(name, max(column.position for column in table.columns) + 1, cells, None)
        table = replace(table, columns=[*others, made])
    return table


def _after(prefix: str, cells: tuple[Any, ...]) -> str | None:
    start = prefix.strip().casefold()
    labels = (label for cell in cells for label in labels_in(cell) if label.casefold().startswith(start))
    # The prefix P takes P1, and not Performance.
    values = (label[len(start) :] for label in labels if not label[len(start) - 1 : len(start) + 1].isalpha())
    return ", ".join(filter(None, (value.strip(" :/-") for value in values))) or None
