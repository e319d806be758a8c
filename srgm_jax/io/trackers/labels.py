"""Columns made from labels, for trackers that keep priorities and components there."""

import functools
from dataclasses import replace
from typing import Any

from ...errors import DataError
from ...text.words import first_few, printable
from ..options import Options
from ..tables.filters import labels_in
from ..tables.table import Column, RawTable, plain_name
from . import vocabulary


def with_label_columns(table: RawTable, options: Options) -> RawTable:
    """Each takes the place of any column of its name."""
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
