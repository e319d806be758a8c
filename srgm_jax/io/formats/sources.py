"""From a path, an open file or a DataFrame to its table, by way of the reader that its content calls for."""

import os
import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import DataError
from ...text.messages import option
from ..options import MOST_BYTES, Options, check_size, printable
from ..tables.layout import find_table
from ..tables.table import Table
from . import dialects, json_rows, workbook
from .decoding import decode

# A file's bytes or text, or a DataFrame's rows.
Content = bytes | str | list[list[Any]]


def table_of(content: Content, options: Options) -> tuple[Table, str | None, Options]:
    """The table, its sheet's name, and the options with whatever the file itself says of them."""
    if not content:
        raise DataError("the file is empty; it needs at least two failures")
    if isinstance(content, bytes) and workbook.is_workbook(content):
        rows, sheet, hidden = workbook.rows_of(content, options)
        table = find_table(rows, "", options)
        if count := len(hidden.intersection(table.row_numbers)):
            options.warn(
                f"A filter or the sheet's author hides {count:,} of the rows, and they were read all the same; "
                "to leave rows out, use ",
                option("where", {"COLUMN": "VALUE"}),
                ".",
            )
        return table, sheet, options
    if options.sheet is not None:
        raise DataError("only a workbook has sheets; leave the sheet out")
    if isinstance(content, list):
        return find_table(content, "", options, first_number=0), None, options
    decoded = decode(content, options) if isinstance(content, bytes) else content.lstrip("\ufeff")
    if options.delimiter is not None or not json_rows.is_json(decoded):
        return find_table(*dialects.split(decoded, options), options), None, options
    rows, end = json_rows.rows_of(decoded, options)
    headed = bool(rows) and all(isinstance(cell, str) for cell in rows[0])
    table = find_table(rows, "", options, first_number=int(not headed), row_word="item")
    if isinstance(end, int | float) and not any(column.dated for column in table.columns):
        return table, None, replace(options, stated_end=None if options.end is not None else float(end))
    return table, None, options if options.end is not None else replace(options, end=end)


def content_of(source: Any) -> Content:
    too_large = f"the file is past the limit of {MOST_BYTES // 10**6} MB; export only the columns that are needed"
    if isinstance(source, str) and source == "-":
        source = sys.stdin
    try:
        if isinstance(source, str | os.PathLike):
            if os.path.getsize(source) > MOST_BYTES:
                raise DataError(too_large)
            with open(source, "rb") as file:
                return content_of(file)
        if not callable(getattr(type(source), "read", None)) and not hasattr(source, "fileno"):
            return _frame_rows(source)
        content = (sys.stdin.buffer if source is sys.stdin and hasattr(source, "buffer") else source).read(
            MOST_BYTES + 1
        )
    except OSError as error:
        raise DataError(f"cannot read {printable(source, 200)}: {error.strerror or error}; check the path") from None
    except UnicodeError:
        raise DataError("the open file's encoding does not fit it; open it with mode 'rb', or pass its path") from None
    if len(content) > MOST_BYTES:
        raise DataError(too_large)
    return content


def _frame_rows(source: Any) -> list[list[Any]]:
    import pandas

    if not isinstance(source, pandas.DataFrame | pandas.Series | Mapping | list | tuple | np.ndarray):
        raise DataError(f"cannot read a {type(source).__name__}; give a path, an open file or a DataFrame")
    try:
        frame = pandas.DataFrame(source)
    except ValueError as error:
        raise DataError(f"that is not a table ({error}); give columns of equal length") from None
    check_size(len(frame), frame.size)
    if isinstance(frame.index, pandas.PeriodIndex):
        frame = frame.to_timestamp()
    if any(frame.index.names) or isinstance(frame.index, pandas.DatetimeIndex):
        frame = frame.reset_index(names=[name or "date" for name in frame.index.names], allow_duplicates=True)
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    if frame.shape[1] == 1:
        # In a file an empty line is layout; in a frame it is a missing value.
        rows = [["NaN" if row[0] is None else row[0]] for row in rows]
    return [[name if isinstance(name, str) else None for name in frame.columns], *rows]
