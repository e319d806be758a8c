"""How large a workbook is once it is unpacked. Its reader would run out of memory before it could refuse."""

import io
import re
import zipfile
from typing import Any
from xml.parsers import expat

from ...errors import DataError
from ..options import MOST_BYTES, MOST_UNPACKED_BYTES, check_size
from .sheet_marks import column_number, open_xls, repeats

# Real sheets pack about 10 to 100 times.
_MOST_PACKING, _ALWAYS_FINE_BYTES = 300, 20_000_000
_CELL_ADDRESS = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*?(?<!/)>""")
# The reader keeps up to four copies of each cell's text at once.
_MOST_TEXT = MOST_BYTES // 2


def check_zip(content: bytes) -> None:
    """The reader fills in the whole rectangle around a sheet's cells, and gives each cell its own copy of a text."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > min(MOST_UNPACKED_BYTES, max(_ALWAYS_FINE_BYTES, _MOST_PACKING * len(content))):
            raise DataError(
                f"the workbook unpacks to {unpacked / 1e6:,.0f} MB, past the limit of {MOST_UNPACKED_BYTES // 10**6:,} "
                f"MB or {_MOST_PACKING} times its size; save the one sheet as CSV"
            )
        cells = {}
        for member in archive.infolist():
            if member.filename.endswith("workbook.bin"):
                raise DataError("xlsb workbooks are not read; save it as xlsx or CSV")
            # Reading a part to its end also proves that its declared size is true.
            with archive.open(member) as part:
                cells[member] = _check_ods(part) if member.filename == "content.xml" else _check_xlsx(part)
        _check_shared_text(archive, cells)


def check_xls(content: bytes) -> None:
    """Unlike the reader, xlrd keeps one copy of a text however many cells hold it."""
    book, size = open_xls(content), 0
    for place in range(book.nsheets):
        try:
            grid = book.sheet_by_index(place)
        except Exception as error:  # xlrd raises anything from AssertionError to struct.error.
            raise ValueError(str(error)) from None
        size += sum(len(cell) for row in range(grid.nrows) for cell in grid.row_values(row) if isinstance(cell, str))
        book.unload_sheet(place)
    _check_text(size)


def _check_text(size: int) -> None:
    if size > _MOST_TEXT:
        raise DataError(
            f"the workbook's cells repeat their text to {size / 1e6:,.0f} MB, past the limit of "
            f"{_MOST_TEXT // 10**6} MB; remove the columns of long text"
        )


def _check_xlsx(part: Any) -> int:
    """Also gives a bound on the number of cells that hold a shared text."""
    rows, columns, shared, carried = 0, 0, 0, b""
    while block := part.read(2**22):
        joined, carried = carried + block, block[-200:]
        addresses = _CELL_ADDRESS.findall(joined)
        columns = max([columns, *map(column_number, {letters for letters, _ in addresses})])
        rows = max([rows, *(int(row[:12]) for _, row in addresses)])
        check_size(rows, rows * columns)
        shared += joined.count(b'"s"') + joined.count(b"'s'")
    return shared


def _check_shared_text(archive: zipfile.ZipFile, cells: dict[zipfile.ZipInfo, int]) -> None:
    """Only where the longest text in every cell would be too much need the cells be gone through."""
    texts = next((member for member in cells if member.filename.casefold().endswith("sharedstrings.xml")), None)
    if texts is None or texts.file_size * max(cells.values()) <= _MOST_TEXT:
        return
    lengths = [len(text.encode()) for text in _texts_of(archive, texts, "si")]
    for member, count in cells.items():
        if member is not texts and max(lengths, default=0) * count > _MOST_TEXT:
            places = (int(text) for text in _texts_of(archive, member, "c") if text.strip().isdecimal())
            _check_text(sum(lengths[place] for place in places if place < len(lengths)))


def _texts_of(archive: zipfile.ZipFile, member: zipfile.ZipInfo, element: str) -> list[str]:
    """The text of each such element. Of cells, only those that point to a shared text are taken."""
    texts: list[str] = []
    parts: list[str] = []
    wanted = False

    def enter(tag: str, attributes: dict[str, str]) -> None:
        nonlocal wanted
        if tag.rpartition(":")[2] == element:
            wanted = element != "c" or attributes.get("t") == "s"
            parts.clear()

    def leave(tag: str) -> None:
        if wanted and tag.rpartition(":")[2] == element:
            texts.append("".join(parts))

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = enter, leave, parts.append
    with archive.open(member) as part:
        parser.ParseFile(part)
    return texts


def _check_ods(part: Any) -> int:
    """Empty rows and cells are stored with repeat counts, and so can be filled ones, and spaces. None is shared."""
    row = column = columns = size = 0
    down = across = 1

    def enter(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, columns, down, across
        if tag == "table:table":
            row = columns = 0
        elif tag == "table:table-row":
            down = repeats(attributes, "rows")
            row, column = row + down, 0
        elif tag.endswith("table-cell"):
            across = repeats(attributes, "columns")
            column += across
            if "office:value-type" in attributes:
                columns = max(columns, column)
                check_size(row, row * columns)
                add(len(attributes.get("office:string-value", "")))
        elif tag == "text:s" and attributes.get("text:c", "").isdecimal():
            add(int(attributes["text:c"][:12]))

    def add(length: int) -> None:
        nonlocal size
        size += length * down * across
        _check_text(size)

    parser = expat.ParserCreate()
    parser.StartElementHandler = enter
    parser.CharacterDataHandler = lambda text: add(len(text.strip()))
    parser.ParseFile(part)
    return 0
