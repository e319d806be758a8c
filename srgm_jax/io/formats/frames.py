"""Python's own tables and arrays as rows: pandas, anything that Narwhals knows, NumPy, JAX and lists."""

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from ...errors import DataError
from ...runtime.arrays import is_traced
from ..options import check_size


def rows_of(source: Any) -> list[list[Any]]:
    """The headings, then the rows. A missing value is None."""
    names, rows = _of_other_frame(source) or _of_pandas(source)
    if len(names) == 1:
        # In a file an empty line is layout; in a frame it is a missing value.
        rows = [["NaN" if row[0] is None else row[0]] for row in rows]
    return [names, *rows]


def _of_other_frame(source: Any) -> tuple[list[Any], list[list[Any]]] | None:
    """Such as those of Polars and PyArrow. Those of pandas keep their own way, for the dates in their index."""
    import narwhals

    frame = narwhals.from_native(source, pass_through=True, allow_series=True)
    known = isinstance(frame, narwhals.DataFrame | narwhals.LazyFrame | narwhals.Series)
    if not known or (frame is not source and frame.implementation.is_pandas()):
        return None
    if isinstance(frame, narwhals.LazyFrame):
        frame = frame.collect()
    elif isinstance(frame, narwhals.Series):
        frame = frame.to_frame()
    check_size(len(frame), len(frame) * len(frame.columns))
    names = [None if re.fullmatch(r"(column_\d+)?", name) else name for name in frame.columns]
    return names, [list(map(_plain, row)) for row in frame.iter_rows()]


def _of_pandas(source: Any) -> tuple[list[Any], list[list[Any]]]:
    import pandas

    if isinstance(source, pandas.PeriodIndex):
        source = source.to_timestamp()
    if isinstance(source, pandas.Index):
        source = pandas.Series(source.array, name=source.name)
    source = {name: _as_numpy(v) for name, v in source.items()} if isinstance(source, Mapping) else _as_numpy(source)
    if not isinstance(source, pandas.DataFrame | pandas.Series | Mapping | list | tuple | np.ndarray):
        raise DataError(f"cannot read a {type(source).__name__}; give a path, an open file, a DataFrame or an array")
    try:
        frame = pandas.DataFrame(source)
    except ValueError as error:
        raise DataError(f"that is not a table ({error}); give columns of equal length") from None
    check_size(len(frame), frame.size)
    if isinstance(frame.index, pandas.PeriodIndex):
        frame = frame.to_timestamp()
    if any(frame.index.names) or isinstance(frame.index, pandas.DatetimeIndex):
        frame = frame.reset_index(names=[name or "date" for name in frame.index.names], allow_duplicates=True)
    # pandas has several marks for an empty cell, and a table has one.
    with_none = frame.astype(object).where(frame.notna(), None)
    cells = with_none.to_numpy().tolist()
    if any(dtype.kind == "O" for dtype in frame.dtypes):
        cells = [list(map(_plain, row)) for row in cells]
    return [name if isinstance(name, str) else None for name in frame.columns], cells


def _as_numpy(values: Any) -> Any:
    """A JAX array, or another that keeps to the array standard. Anything else stays as it is."""
    if not hasattr(values, "__array_namespace__") or isinstance(values, np.ndarray):
        return values
    if is_traced(values):
        raise DataError("a traced array cannot be read; under jit or grad, use sg.Failures.from_times or from_counts")
    return np.asarray(values)


def _plain(cell: Any) -> Any:
    if type(cell) is str or cell is None:
        return cell
    if isinstance(cell, list | dict | set | np.ndarray):
        return str(cell.tolist() if isinstance(cell, np.ndarray) else cell)
    if isinstance(cell, Decimal) or (getattr(cell, "shape", None) == () and not isinstance(cell, np.generic)):
        cell = float(cell)
    return None if isinstance(cell, float) and np.isnan(cell) else cell
