"""A column as moments in time."""

import re
from dataclasses import replace

import numpy as np

from ...runtime.tracers import Array
from ..options import Options
from ..values.dates import moments
from .table import Column, Table


def dates_in(column: Column, table: Table, options: Options) -> Array:
    beside = table.unfiltered or [other for other in table.columns if other is not column]
    others = (cell for other in beside if other.dated for cell in other.cells[:1000])
    # GitLab names the zone once, in the heading.
    in_utc = not column.parsed and bool(re.search(r"(?i)(?<![a-z])(utc|gmt)(?![a-z]| ?[+-])", column.heading))
    return moments(column.cells, lambda at: table.place(at, column), options, others, in_utc)


def dates_or_blanks(column: Column, table: Table, options: Options) -> Array:
    """With NaT for an empty cell, which is neither earlier nor later than anything."""
    filled = [at for at, cell in enumerate(column.cells) if cell is not None]
    when = np.full(len(column.cells), np.datetime64("NaT", "us"))
    if filled:
        cells = replace(column, cells=[column.cells[at] for at in filled])
        rows = replace(table, row_numbers=[table.row_numbers[at] for at in filled])
        when[filled] = dates_in(cells, rows, options.quietly())
    return when
