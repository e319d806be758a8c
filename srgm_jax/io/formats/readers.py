"""From a path, an open file or a frame to its table, by way of the reader that its content calls for."""

import os
import re
import sys
from dataclasses import replace
from typing import Any, NamedTuple

from ...errors import DataError
from ...runtime.collector import collector_paused
from ...text.messages import option, printable
from ..options import MOST_BYTES, Options
from ..tables.layout import find_table
from ..tables.table import Table
from ..trackers.paging import warn_if_one_page
from . import dialects, frames, html_tables, json_rows, markup, workbook, xml_issues, xml_sheets
from .decoding import decode

# A file's bytes or text, or a frame's rows.
Content = bytes | str | list[list[Any]]


class _Found(NamedTuple):
    """`counted` is whether the file says how many issues it should hold. `end` is that of observation, if it says."""

    table: Table
    sheet: str | None = None
    counted: bool = False
    end: Any = None


@collector_paused()
def table_of(content: Content, options: Options) -> tuple[Table, str | None, Options]:
    """The table, its sheet's name, and the options with whatever the file itself says of them."""
    if not content:
        raise DataError("the file is empty; it needs at least two failures")
    if isinstance(content, bytes) and workbook.is_workbook(content):
        found = _of_workbook(content, options)
    elif isinstance(content, list):
        _refuse_a_sheet(options)
        found = _Found(find_table(content, "", options, first_number=0))
    else:
        found = _of_text(decode(content, options) if isinstance(content, bytes) else content.lstrip("\ufeff"), options)
    if not found.counted:
        warn_if_one_page(found.table, options)
    if found.end is not None and options.end is None:
        timed = isinstance(found.end, int | float) and not any(column.dated for column in found.table.columns)
        options = replace(options, stated_end=float(found.end)) if timed else replace(options, end=found.end)
    return found.table, found.sheet, options


def _of_workbook(content: bytes, options: Options) -> _Found:
    rows, sheet, hidden = workbook.rows_of(content, options)
    table = find_table(rows, "", options)
    if count := len(hidden.intersection(table.row_numbers)):
        options.caution(
            f"A filter or the sheet's author hides {count:,} of the rows, and they were read all the same; "
            "to leave rows out, use ",
            option("where", {"COLUMN": "VALUE"}),
            ".",
        )
    return _Found(table, sheet)


def _of_text(text: str, options: Options) -> _Found:
    kind = markup.kind_of(text) if options.delimiter is None else None
    if kind == "html":
        return _Found(_of_page(text, options))
    if kind == "xml" and xml_sheets.is_workbook(text):
        rows, sheet = xml_sheets.rows_of(text, options)
        return _Found(find_table(rows, "", options), sheet)
    _refuse_a_sheet(options)
    if kind == "xml":
        issues, counted = xml_issues.issues_of(text, options)
        return _Found(_of_items(json_rows.as_rows(issues), options), counted=counted)
    if options.delimiter is None and json_rows.is_json(text):
        rows, counted, end = json_rows.rows_of(text, options)
        return _Found(_of_items(rows, options), counted=counted, end=end)
    return _Found(find_table(*dialects.split(text, options), options))


def _of_page(text: str, options: Options) -> Table:
    if re.search(r"(?i)<table\b", text):
        return find_table(html_tables.rows_of(text, options), "", options)
    # A typed table may stand in the page as it is.
    if re.search(r"(?m)^[ \t]*\d[\d.,;|\t ]*\r?$", text):
        return find_table(*dialects.split(text, options), options)
    raise DataError(html_tables.NO_TABLE)


def _of_items(rows: list[list[Any]], options: Options) -> Table:
    headed = bool(rows) and all(isinstance(cell, str) for cell in rows[0])
    return find_table(rows, "", options, first_number=int(not headed), row_word="item")


def _refuse_a_sheet(options: Options) -> None:
    if options.sheet is not None:
        raise DataError("only a workbook has sheets; leave the sheet out")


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
            return frames.rows_of(source)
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
