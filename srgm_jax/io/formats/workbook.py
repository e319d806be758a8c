"""The rows of one sheet of an xlsx, xls or ods workbook."""

import io
import re
import zipfile
import zlib
from datetime import date, datetime, time
from typing import Any
from xml.parsers import expat

from ...errors import DataError
from ..hints import Hint, Unsettled
from ..options import MOST_UNPACKED_BYTES, Options, check_size, printable
from ..tables.cells import is_value
from .sheet_marks import column_number, marks_of, repeats

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DOCUMENTS = {"word": "a Word document", "ppt": "a PowerPoint presentation"}
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, expat.ExpatError, SyntaxError, EOFError, RuntimeError, LookupError, ValueError,
    StopIteration,
)  # fmt: skip
# Real sheets pack about 10 to 100 times.
_MOST_PACKING, _ALWAYS_FINE_BYTES = 300, 20_000_000
_CELL_ADDRESS = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*?(?<!/)>""")


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def rows_of(content: bytes, options: Options) -> tuple[list[list[Any]], str, set[int]]:
    """The chosen sheet's rows, its name, and the numbers of the rows that it hides."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        _check_kind(content)
        if content.startswith(_ZIP):
            _check_unpacked_size(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        name = _with_data(book, options) if options.sheet is None else _named(book.sheet_names, options.sheet)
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
    return book.get_sheet_by_name(name).to_python(skip_empty_area=False, nrows=count)


def _as_meant(cell: Any) -> Any:
    """A duration of a day or more that is formatted as a time of day comes as a date in January 1900."""
    if isinstance(cell, date) and (cell.year, cell.month) <= (1900, 2):
        return (cell if isinstance(cell, datetime) else datetime.combine(cell, time())) - datetime(1899, 12, 31)
    return cell


def _with_data(book: Any, options: Options) -> str:
    from python_calamine import SheetVisibleEnum

    names = book.sheet_names
    filled = [n for n in names if len(names) == 1 or sum(is_value(c) for row in _rows(book, n, 200) for c in row) > 2]
    if not filled:
        raise DataError("no sheet of the workbook holds numbers or dates; check that it is the right file")
    hidden = [sheet.name for sheet in book.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible]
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


def _check_unpacked_size(content: bytes) -> None:
    """The reader fills in the whole rectangle around a sheet's cells, so measure that first."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > min(MOST_UNPACKED_BYTES, max(_ALWAYS_FINE_BYTES, _MOST_PACKING * len(content))):
            raise DataError(
                f"the workbook unpacks to {unpacked / 1e6:,.0f} MB, past the limit of {MOST_UNPACKED_BYTES // 10**6:,} "
                f"MB or {_MOST_PACKING} times its size; save the one sheet as CSV"
            )
        for member in archive.infolist():
            if member.filename.endswith("workbook.bin"):
                raise DataError("xlsb workbooks are not read; save it as xlsx or CSV")
            # Reading a part to its end also proves that its declared size is true.
            with archive.open(member) as part:
                (_check_ods if member.filename == "content.xml" else _check_xlsx)(part)


def _check_xlsx(part: Any) -> None:
    rows, columns, carried = 0, 0, b""
    while block := part.read(2**22):
        addresses, carried = _CELL_ADDRESS.findall(carried + block), block[-200:]
        columns = max([columns, *map(column_number, {letters for letters, _ in addresses})])
        rows = max([rows, *(int(row[:12]) for _, row in addresses)])
        check_size(rows, rows * columns)


def _check_ods(part: Any) -> None:
    """Empty rows and cells are stored with repeat counts, and so can be filled ones."""
    row = column = columns = 0

    def enter(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, columns
        if tag == "table:table":
            row = columns = 0
        elif tag == "table:table-row":
            row, column = row + repeats(attributes, "rows"), 0
        elif tag.endswith("table-cell"):
            column += repeats(attributes, "columns")
            if "office:value-type" in attributes:
                columns = max(columns, column)
                check_size(row, row * columns)

    parser = expat.ParserCreate()
    parser.StartElementHandler = enter
    parser.ParseFile(part)
