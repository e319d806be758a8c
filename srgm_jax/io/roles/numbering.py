"""Columns that number things, which are easily taken for counts or for times."""

import numpy as np

from ...errors import DataError
from ...runtime.tracers import Array
from ..options import Options
from ..tables.numbers import numbers
from ..tables.table import Column, Table


def counts_rows(column: Column, rows: int = 50) -> bool:
    """Whether its first `rows` run 1, 2, 3 or 0, 1, 2."""
    # A workbook gives whole numbers as floats.
    written = [str(cell).removesuffix(".0") for cell in column.cells[:rows] if cell is not None]
    from_zero = [str(at) for at in range(len(written) + 1)]
    return len(written) > 1 and written in (from_zero[:-1], from_zero[1:])


def identifies(column: Column) -> bool:
    return len(set(map(str, column.sample))) == len(column.sample) > 4


def values_or_none(column: Column, table: Table) -> Array | None:
    """For evidence, to which a column that cannot be read is merely silent."""
    try:
        return numbers(column, table, Options()) if column.numeric else None
    except DataError:
        return None


def is_paced_by(serial: Array, clock: Array) -> bool:
    """Whether `serial` runs 1, 2, 3 while `clock` rises unevenly. Both may start afresh, for another unit."""
    onward = np.diff(serial) == 1
    afresh = serial[1:] == 1
    if len(serial) < 3 or serial[0] != 1 or not np.all(onward | afresh) or onward.mean() < 2 / 3:
        return False
    steps = np.diff(clock)
    return bool(np.all(steps[onward] >= 0) and np.ptp(steps[onward]) > 0 and np.all(steps[afresh] < 0))
