"""From a path, an open file or a frame to its text and its table, by the reader that its content calls for."""

import codecs
import contextlib
import gc
import os
import re
import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from ...errors import DataError
from ...text.words import option, printable
from ..headings import knows
from ..options import MOST_BYTES, Options
from ..tables.layout import find_table
from ..tables.table import RawTable
from ..trackers.paging import warn_if_one_page
from ..trackers.states import state_of
from ..values.languages import is_a_month
from . import dialects, frames, html_tables, json_rows, markup, workbook

# A file's bytes or text, or a frame's rows.
Content = bytes | str | list[list[Any]]
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 500_000
_LATIN_AND_CYRILLIC = ("cp1252", "cp1250", "cp1254", "cp1257", "cp1251")
_DECLARATION = re.compile(rb"""(?:encoding|charset) ?= ?["']?([\w-]+)""", re.IGNORECASE)


class _Found(NamedTuple):
    """`counted` is whether the file says how many issues it should hold. `end` is that of observation, if it says."""

    table: RawTable
    sheet: str | None = None
    counted: bool = False
    end: Any = None


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """It would walk a million rows again and again, looking for cycles that they do not have."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()


@_collector_paused()
def table_of(content: Content, options: Options) -> tuple[RawTable, str | None, Options]:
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
    if kind == "xml" and markup.is_workbook(text):
        rows, sheet = markup.rows_of(text, options)
        return _Found(find_table(rows, "", options), sheet)
    _refuse_a_sheet(options)
    if kind == "xml":
        issues, counted = markup.issues_of(text, options)
        return _Found(_of_items(json_rows.as_rows(issues), options), counted=counted)
    if options.delimiter is None and json_rows.is_json(text):
        rows, counted, end = json_rows.rows_of(text, options)
        return _Found(_of_items(rows, options), counted=counted, end=end)
    return _Found(find_table(*dialects.split(text, options), options))


def _of_page(text: str, options: Options) -> RawTable:
    if re.search(r"(?i)<table\b", text):
        return find_table(html_tables.rows_of(text, options), "", options)
    # A typed table may stand in the page as it is.
    if re.search(r"(?m)^[ \t]*\d[\d.,;|\t ]*\r?$", text):
        return find_table(*dialects.split(text, options), options)
    raise DataError(html_tables.NO_TABLE)


def _of_items(rows: list[list[Any]], options: Options) -> RawTable:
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


def decode(content: bytes, options: Options) -> str:
    encoding = options.encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:4096]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise DataError(f"unknown encoding {encoding!r}; try a name such as cp1252 or shift_jis") from None
    except UnicodeError:
        if encoding:
            raise DataError(
                f"the file is not valid {encoding}; name its code page, as in ", option("encoding", "cp1252")
            ) from None
        text = _decode_legacy(content, options)
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if text.startswith("%PDF-") or len(re.findall("[\0-\x08\x0e-\x1a]", text[:4096])) > max(
        3, min(len(text), 4096) / 50
    ):
        raise DataError("this is not a text file or a workbook; save it as CSV, xlsx, xls, ods, JSON, HTML or XML")
    # Text copied out of a chat or a wiki keeps its code fence.
    fenced = re.fullmatch(r"\s*```\w*(\r?\n.*)```\s*", text, re.DOTALL)
    return fenced[1] if fenced else text


def _decode_legacy(content: bytes, options: Options) -> str:
    sample = content if len(content) <= _SAMPLE_BYTES else _foreign_lines(content)
    candidates = dict.fromkeys([*_declared(content), _detected(sample), *_LATIN_AND_CYRILLIC])
    encoding = max(candidates, key=lambda name: _known_words(sample.decode(name, errors="replace")))
    options.note(
        f"The file is not UTF-8 and was read as {encoding}; if names look wrong, set ", option("encoding", "NAME"), "."
    )
    return content.decode(encoding, errors="replace")


def _declared(content: bytes) -> list[str]:
    """HTML and XML name their own code page."""
    declared = _DECLARATION.search(content[:2000]) if content.lstrip().startswith(b"<") else None
    try:
        name = codecs.lookup(declared[1].decode()).name if declared else "utf"
        return [] if name.startswith("utf") or not b"a".decode(name, errors="replace") else [name]
    except (LookupError, UnicodeError):
        return []


def _detected(sample: bytes) -> str:
    """A few accents among ASCII are too little for detection, and are most often Western European."""
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    guess = from_bytes(sample).best()
    return guess.encoding if guess else "cp1252"


def _known_words(text: str) -> int:
    """The accented months, headings and states that come out right. They tell apart code pages that look alike."""
    months = set(re.findall(r"\d[ ./-]{1,2}([^\W\d_]{3,12})\.?[ /-]\d\d", text))
    words = set(re.findall(r"[^\W\d_]{4,20}", text[:20_000]))
    known_months = sum(is_a_month(word) for word in months if not word.isascii())
    return known_months + sum(bool(knows(word) or state_of(word)) for word in words if not word.isascii())


def _foreign_lines(content: bytes) -> bytes:
    """Whole lines, since a sample that splits a character of two bytes rules out its own encoding."""
    sample = bytearray()
    for line in content.splitlines(keepends=True):
        if not line.isascii():
            sample += line
            if len(sample) > _SAMPLE_BYTES:
                break
    return bytes(sample)
