"""The rows of one sheet of an xlsx, xls or ods workbook."""

import inspect
import io
import re
import zipfile
import zlib
from collections.abc import Callable
from datetime import date, datetime, time
from typing import Any
from xml.parsers import expat

from ...errors import DataError
from ...text.words import printable
from ..options import Hint, Options, Unsettled, check_size
from ..tables.heading_row import is_value
from .unpacking import check_xls, check_zip, marks_of

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DOCUMENTS = {"word": "a Word document", "ppt": "a PowerPoint presentation"}
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, expat.ExpatError, SyntaxError, EOFError, RuntimeError, LookupError, ValueError,
    StopIteration,
)  # fmt: skip


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def rows_of(content: bytes, options: Options) -> tuple[list[list[Any]], str, set[int]]:
    """The chosen sheet's rows, its name, and the numbers of the rows that it hides."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        _check_kind(content)
        (check_zip if content.startswith(_ZIP) else check_xls)(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        hidden = [sheet.name for sheet in book.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible]
        name = chosen_sheet(book.sheet_names, hidden, lambda name: _rows(book, name, 200), options)
        rows, marks = _rows(book, name), marks_of(content, name)
    except DataError:
        raise
    except (CalamineError, *_DAMAGE) as error:
        raise DataError(
            f"the workbook is damaged or password-protected ({printable(error)}); save it again, or as CSV"
        ) from None
    for (row, column), error_text in marks.errors.items():
        check_size(row, row * column)
        rows += [[] for _ in range(row - len(rows))]
        rows[row - 1] += [""] * (column - len(rows[row - 1]))
        rows[row - 1][column - 1] = error_text
    return [list(map(_as_meant, row)) for row in rows], name, marks.hidden_rows


def _rows(book: Any, name: str, count: int | None = None) -> list[list[Any]]:
    # python-calamine warns from 0.12 on unless it is told this, and earlier versions do not take the keyword.
    can_be_told = "load_merged_cells" in inspect.signature(book.get_sheet_by_name).parameters
    sheet = book.get_sheet_by_name(name, **({"load_merged_cells": False} if can_be_told else {}))
    return sheet.to_python(skip_empty_area=False, nrows=count)


def _as_meant(cell: Any) -> Any:
    """A duration of a day or more that is formatted as a time of day comes as a date in January 1900."""
    if isinstance(cell, date) and (cell.year, cell.month) <= (1900, 2):
        return (cell if isinstance(cell, datetime) else datetime.combine(cell, time())) - datetime(1899, 12, 31)
    return cell


def chosen_sheet(
    names: list[str], hidden: list[str], top_of: Callable[[str], list[list[Any]]], options: Options
) -> str:
    """The one that was asked for, or else the only one that shows data. `top_of` gives a sheet's first rows."""
    if options.sheet is not None:
        return _named(names, options.sheet)
    if len(names) == 1:
        return names[0]
    cells = {name: [cell for row in top_of(name) for cell in row if cell != ""] for name in names}
    values = {name: sum(map(is_value, cells[name])) for name in names}
    # A cover sheet has a date and a version. Only where no sheet has more may so little be the record.
    filled = [name for name in names if values[name] > 2] or [name for name in names if cells[name]]
    if not filled:
        raise DataError("every sheet of the workbook is empty; check that it is the right file")
    visible = [name for name in filled if name not in hidden] or filled
    if len(visible) > 1:
        hints = (Hint("sheet", name) for name in visible if printable(name) == name.strip())
        raise Unsettled(f"several sheets hold data ({', '.join(map(printable, visible))})", *hints)
    if passed := [printable(name) for name in filled if name not in visible]:
        options.note(f"Hidden sheets were not read: {', '.join(passed)}.")
    return visible[0]


def _check_kind(content: bytes) -> None:
    """Other documents come in the same two containers as workbooks."""
    if content.startswith(_OLE):
        streams = [name for name in ("Workbook", "WordDocument") if name.encode("utf-16-le") in content]
        kind = "a Word document" if streams == ["WordDocument"] else ""
    else:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            names = archive.namelist()
        folders = {name.replace("\\", "/").partition("/")[0].casefold() for name in names}
        kind = next((kind for folder, kind in _DOCUMENTS.items() if folder in folders), "")
        if re.search(rb"opendocument\.(text|presentation)", content[:200]):
            kind = "a text document or a presentation"
        if not kind and not folders & {"xl", "content.xml"}:
            held = ", ".join(printable(name, 40) for name in names[:3])
            raise DataError(f"this is a zip archive ({held}); unpack it, and give the file with the failures")
    if kind:
        raise DataError(f"this is {kind}; copy its table into a spreadsheet, or save it as CSV")


def _named(names: list[str], sheet: str | int) -> str:
    if isinstance(sheet, int) and 0 <= sheet < len(names):
        return names[sheet]
    if matches := [name for name in names if name.strip().casefold() == str(sheet).strip().casefold()]:
        return str(sheet) if sheet in matches else matches[0]
    raise DataError(f"there is no sheet {printable(sheet)}; choose one of {', '.join(map(printable, names))}")
