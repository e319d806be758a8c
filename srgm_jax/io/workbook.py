"""The rows of one sheet of an xlsx, xls or ods workbook."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any
from xml.parsers import expat

from ..errors import DataError
from .options import MOST_UNPACKED_BYTES, Options, check_size, printable
from .table import is_value

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# Real sheets pack about 10 to 100 times.
_MOST_PACKING, _ALWAYS_FINE_BYTES = 300, 20_000_000
_CELL_ADDRESS = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*?(?<!/)>""")


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def rows_of(content: bytes, options: Options) -> tuple[list[list[Any]], str]:
    """The chosen sheet's rows, and its name."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if content.startswith(_ZIP):
            _check_unpacked_size(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))

        def rows(name: str, count: int | None = None) -> list[list[Any]]:
            return book.get_sheet_by_name(name).to_python(skip_empty_area=False, nrows=count)

        names = book.sheet_names
        if options.sheet is not None:
            name = _named(names, options.sheet)
        else:
            filled = [n for n in names if len(names) == 1 or sum(map(is_value, _cells(rows(n, 200)))) > 2]
            if len(filled) > 1:
                listed = ", ".join(map(printable, filled))
                raise DataError(f'several sheets hold data ({listed}); choose one with sheet="{printable(filled[0])}"')
            if not filled:
                raise DataError("no sheet of the workbook holds numbers or dates; check that it is the right file")
            name = filled[0]
        return rows(name), name
    except (CalamineError, zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, RuntimeError) as error:
        raise DataError(
            f"the workbook is damaged or password-protected ({printable(error)}); save it again, or as CSV"
        ) from None


def _cells(rows: list[list[Any]]) -> Iterator[Any]:
    return (cell for row in rows for cell in row)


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
        for letters in {letters.upper() for letters, _ in addresses}:
            columns = max(columns, sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1][:6])))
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
            row, column = row + _repeats(attributes, "rows"), 0
        elif tag.endswith("table-cell"):
            column += _repeats(attributes, "columns")
            if "office:value-type" in attributes:
                columns = max(columns, column)
                check_size(row, row * columns)

    parser = expat.ParserCreate()
    parser.StartElementHandler = enter
    parser.ParseFile(part)


def _repeats(attributes: dict[str, str], of: str) -> int:
    count = attributes.get(f"table:number-{of}-repeated", "1")
    return int(count[:12]) if count.isdecimal() else 1
