"""How large a workbook is once unpacked, so that one past the limits is refused before its reader runs out of memory.

The reader fills in the whole rectangle around a sheet's cells, and gives each cell its own copy of a text.
"""

import re
import zipfile
from collections.abc import Iterator
from typing import IO, Any
from xml.parsers import expat

from ...errors import DataError
from ..options import MOST_BYTES, MOST_UNPACKED_BYTES, check_size
from .markup import elements

# Real sheets pack about 10 to 100 times.
_MOST_PACKING, _ALWAYS_FINE_BYTES = 300, 20_000_000
# The reader keeps up to four copies of each cell's text at once.
_MOST_TEXT = MOST_BYTES // 2
_CELL_ADDRESS = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*?(?<!/)>""")


def check_zip(archive: zipfile.ZipFile, packed: int) -> None:
    unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > min(MOST_UNPACKED_BYTES, max(_ALWAYS_FINE_BYTES, _MOST_PACKING * packed)):
        raise DataError(
            f"the workbook unpacks to {unpacked / 1e6:,.0f} MB, past the limit of {MOST_UNPACKED_BYTES // 10**6:,} "
            f"MB or {_MOST_PACKING} times its size; save the one sheet as CSV"
        )
    cells = {}
    for member in archive.infolist():
        # Reading a part to its end also proves that its declared size is true.
        with archive.open(member) as part:
            cells[member] = _check_ods(part) if member.filename == "content.xml" else _check_xlsx(part)
    # Only where the longest text in every cell would be too much need the cells be gone through.
    texts = next((member for member in cells if member.filename.casefold().endswith("sharedstrings.xml")), None)
    if texts is None or texts.file_size * max(cells.values()) <= _MOST_TEXT:
        return
    lengths = [len("".join(text.itertext()).encode()) for text in elements(blocks_of(archive, texts), "si")]
    for member, count in cells.items():
        if member is not texts and max(lengths, default=0) * count > _MOST_TEXT:
            rows = elements(blocks_of(archive, member), "row")
            _check_text(sum(lengths[int(place.text)] for row in rows for place in row.iterfind("*[@t='s']/{*}v")))


def blocks_of(archive: zipfile.ZipFile, member: zipfile.ZipInfo | str) -> Iterator[bytes]:
    with archive.open(member) as part:
        yield from iter(lambda: part.read(2**20), b"")


def check_xls(book: Any) -> None:
    """Of a book that xlrd opened, since that keeps one copy of a text however many cells hold it."""
    _check_text(sum(len(str(cell.value)) for sheet in book for row in sheet for cell in row))


def _check_text(size: int) -> None:
    if size > _MOST_TEXT:
        raise DataError(
            f"the workbook's cells repeat their text to {size / 1e6:,.0f} MB, past the limit of "
            f"{_MOST_TEXT // 10**6} MB; remove the columns of long text"
        )


def column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1][:6]))


def _check_xlsx(part: IO[bytes]) -> int:
    """Also gives a bound on the number of cells that hold a shared text."""
    rows, columns, shared, carried = 0, 0, 0, b""
    while block := part.read(2**22):
        joined, carried = carried + block, block[-200:]
        addresses = _CELL_ADDRESS.findall(joined)
        columns = max([columns, *(column_number(letters.decode()) for letters in {name for name, _ in addresses})])
        rows = max([rows, *(int(row[:12]) for _, row in addresses)])
        check_size(rows, rows * columns)
        shared += joined.count(b'"s"') + joined.count(b"'s'")
    return shared


def _check_ods(part: IO[bytes]) -> int:
    """Empty rows and cells are stored with repeat counts, and so can be filled ones, and spaces. None is shared."""
    row = column = columns = size = 0
    down = across = 1

    def enter(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, columns, down, across
        if tag == "table:table":
            row = columns = 0
        elif tag == "table:table-row":
            down = int(attributes.get("table:number-rows-repeated", 1))
            row, column = row + down, 0
        elif tag.endswith("table-cell"):
            across = int(attributes.get("table:number-columns-repeated", 1))
            column += across
            if "office:value-type" in attributes:
                columns = max(columns, column)
                check_size(row, row * columns)
                add(len(attributes.get("office:string-value", "")))
        elif tag == "text:s":
            add(int(attributes.get("text:c", 1)))

    def add(length: int) -> None:
        nonlocal size
        size += abs(length * down * across)
        _check_text(size)

    parser = expat.ParserCreate()
    parser.StartElementHandler = enter
    parser.CharacterDataHandler = lambda text: add(len(text.strip()))
    parser.ParseFile(part)
    return 0
