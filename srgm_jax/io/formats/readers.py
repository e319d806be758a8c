"""From a path, an open file or a frame to its text and its table, by the reader that its content calls for."""

import itertools
import os
import re
import sys
from dataclasses import replace
from typing import Any, NamedTuple

from ...errors import DataError
from ...text.words import option, printable
from ..options import MOST_BYTES, Options
from ..tables.filters import with_label_columns
from ..tables.layout import find_table
from ..tables.table import RawTable
from ..trackers.paging import warn_if_one_page
from . import dialects, frames, html_tables, json_rows, markup, workbook
from .sheets import table_in

# A file's bytes or text, or a frame's rows.
Content = bytes | str | list[list[Any]]
# Those in which people's programs save. Among all that exist, a few accents would fit too many.
_ENCODINGS = (
    "ascii utf-8 utf-8-sig utf-16 utf-16-le utf-16-be utf-32 utf-32-le utf-32-be cp874 cp932 cp949 cp1250 cp1251 "
    "cp1252 cp1253 cp1254 cp1255 cp1256 cp1257 big5hkscs euc_jis_2004 gb18030 iso8859-2 koi8-r"
)


class _Found(NamedTuple):
    """`counted` is whether the file says how many issues it should hold. `end` is that of observation, if it says."""

    table: RawTable
    sheet: str | None = None
    counted: bool = False
    end: Any = None


def table_of(content: Content, options: Options) -> tuple[RawTable, str | None, Options]:
    """The table, its sheet's name, and the options with whatever the file itself says of them."""
    if not content:
        raise DataError("the file is empty; it needs at least two failures")
    if isinstance(content, bytes) and workbook.is_workbook(content):
        found = _Found(*table_in(workbook.sheets_of(content, options), options))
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
    return with_label_columns(found.table, options), found.sheet, options


def _of_text(text: str, options: Options) -> _Found:
    kind = markup.kind_of(text) if options.delimiter is None else None
    if kind == "html" and re.search(r"(?i)<table\b", text):
        return _Found(*table_in({"": html_tables.sheet_of(text, options)}, options))
    # A typed table may stand in a page as it is.
    if kind == "html" and not re.search(r"(?m)^[ \t]*\d[\d.,;|\t ]*\r?$", text):
        raise DataError(html_tables.NO_TABLE)
    if kind == "xml" and markup.is_workbook(text):
        return _Found(*table_in(markup.sheets_of(text, options), options))
    _refuse_a_sheet(options)
    if kind == "xml":
        issues, counted = markup.issues_of(text, options)
        return _Found(_of_items(json_rows.as_rows(issues), options), counted=counted)
    if options.delimiter is None and json_rows.is_json(text):
        rows, counted, end = json_rows.rows_of(text, options)
        return _Found(_of_items(rows, options), counted=counted, end=end)
    return _Found(find_table(*dialects.split(text, options), options))


def _of_items(rows: list[list[Any]], options: Options) -> RawTable:
    headed = bool(rows) and all(isinstance(cell, str) for cell in rows[0])
    return find_table(rows, "", options, first_number=int(not headed), row_word="item")


def _refuse_a_sheet(options: Options) -> None:
    if options.sheet is not None:
        raise DataError("only a workbook has sheets; leave the sheet out")


def content_of(source: Any) -> Content:
    too_large = f"the file is past the limit of {MOST_BYTES // 10**6} MB; export only the columns that are needed"
    if source is sys.stdin or (isinstance(source, str) and source == "-"):
        source = getattr(sys.stdin, "buffer", sys.stdin)
    try:
        if isinstance(source, str | os.PathLike):
            if os.path.getsize(source) > MOST_BYTES:
                raise DataError(too_large)
            with open(source, "rb") as file:
                return content_of(file)
        if not callable(getattr(type(source), "read", None)) and not hasattr(source, "fileno"):
            return frames.rows_of(source)
        content = source.read(MOST_BYTES + 1)
    except OSError as error:
        raise DataError(f"cannot read {printable(source, 200)}: {error.strerror or error}; check the path") from None
    except UnicodeError:
        raise DataError("the open file's encoding does not fit it; open it with mode 'rb', or pass its path") from None
    if len(content) > MOST_BYTES:
        raise DataError(too_large)
    return content


def decode(content: bytes, options: Options) -> str:
    import chardet

    # Among much ASCII a few accents pass for Chinese, so it is shown the lines that have them, and the file's ends.
    lines, tried = (content[:4096] if content.isascii() else content).splitlines(keepends=True), _ENCODINGS.split()
    accented = itertools.islice((line for line in lines[1:-1] if not line.isascii()), 200)
    # A pasted log's colour codes, or DOS's mark at the end, would pass for binary.
    sample = b"".join([lines[0], *accented, *lines[1:][-1:]]).translate(None, b"\x1a\x1b")
    found = options.encoding or chardet.detect(sample, max_bytes=len(content), include_encodings=tried)["encoding"]
    if found is None:
        cause = "this is not a text file or a workbook; save it as CSV, xlsx, xls, ods, JSON, HTML or XML"
        raise DataError(cause, ", or name its code page with ", option("encoding", "NAME"))
    try:
        text = content.decode(found).replace("\ufeff", "").rstrip("\x1a\0")
    except LookupError:
        raise DataError(f"unknown encoding {found!r}; try a name such as cp1252 or shift_jis") from None
    except UnicodeError:
        cause = f"the file is not valid {found}; name its code page, as in "
        raise DataError(cause, option("encoding", "cp1252")) from None
    if not (options.encoding or content.isascii() or found.lower().startswith("utf")):
        said = f"The file is not UTF-8 and was read as {found}; if names look wrong, set "
        options.note(said, option("encoding", "NAME"), ".")
    # Text copied out of a chat or a wiki keeps its code fence.
    fenced = re.fullmatch(r"\s*```\w*(\r?\n.*)```\s*", text, re.DOTALL)
    return fenced[1] if fenced else text
