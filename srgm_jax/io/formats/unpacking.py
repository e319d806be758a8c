"""A workbook's own XML: how large it is unpacked, lest its reader run out of memory, and how its rows are marked."""

import html
import io
import posixpath
import re
import zipfile
from typing import Any, NamedTuple
from xml.etree import ElementTree
from xml.parsers import expat

from ...errors import DataError
from ..options import MOST_BYTES, MOST_UNPACKED_BYTES, check_size

# Real sheets pack about 10 to 100 times.
_MOST_PACKING, _ALWAYS_FINE_BYTES = 300, 20_000_000
_CELL_ADDRESS = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*?(?<!/)>""")
# The reader keeps up to four copies of each cell's text at once.
_MOST_TEXT = MOST_BYTES // 2
_ERROR_CELL = re.compile(rb"""<(?:\w+:)?c\s([^>]*?\bt=["']e["'][^>]*?)(?:/>|>(.*?)</(?:\w+:)?c>)""", re.DOTALL)
# A program that writes formulas does not work them out, and leaves their values empty.
_UNCOMPUTED_CELL = re.compile(rb"""<c\s((?:(?!t=["']str)[^>])*)><f>[^<]*</f>(?:<v\s*/>|<v></v>)?</c>""")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\s([^>]*?\bhidden=["'](?:1|true)["'][^>]*)>""")
_ADDRESS = re.compile(rb"""\br=["']([A-Za-z]*)(\d+)["']""")
UNCOMPUTED = "=formula never calculated"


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


class Marks(NamedTuple):
    """Rows and columns count from 1."""

    errors: dict[tuple[int, int], str]
    hidden_rows: set[int]


def column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1][:6]))


def repeats(attributes: dict[str, str], of: str) -> int:
    count = attributes.get(f"table:number-{of}-repeated", "1")
    return int(count[:12]) if count.isdecimal() else 1


def marks_of(content: bytes, sheet: str) -> Marks:
    if not content.startswith(b"PK"):
        return _of_xls(content, sheet)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return _of_ods(archive, sheet) if "content.xml" in archive.namelist() else _of_xlsx(archive, sheet)


def _of_xlsx(archive: zipfile.ZipFile, sheet: str) -> Marks:
    parts = {name.casefold().replace("\\", "/"): name for name in archive.namelist()}
    book, links = (
        ElementTree.fromstring(archive.read(parts[name])) for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    )
    entry = next(node for node in book.iterfind(".//{*}sheet") if node.get("name") == sheet)
    link = next(value for name, value in entry.items() if name.endswith("}id"))
    target = next(node.get("Target", "") for node in links if node.get("Id") == link)
    # The target is either absolute, or relative to the workbook's folder.
    path = posixpath.normpath(posixpath.join("/xl", target))
    xml = archive.read(parts[path[1:].casefold()])

    found = [(attributes, UNCOMPUTED) for attributes in (_UNCOMPUTED_CELL.findall(xml) if b"<f>" in xml else ())]
    for attributes, inside in _ERROR_CELL.findall(xml) if re.search(rb"""t=["']e["']""", xml) else ():
        shown = re.search(rb"v>(#[^<]*)<", inside)
        found.append((attributes, html.unescape(shown[1].decode(errors="replace")) if shown else "#ERROR"))
    errors = {}
    for attributes, text in found:
        if not (address := _ADDRESS.search(attributes)):
            raise ValueError(f"a cell with no address holds {text}")
        errors[int(address[2]), column_number(address[1])] = text
    hidden = map(_ADDRESS.search, _HIDDEN_ROW.findall(xml) if b"hidden=" in xml else ())
    return Marks(errors, {int(address[2]) for address in hidden if address})


def _of_ods(archive: zipfile.ZipFile, sheet: str) -> Marks:
    marks, chosen, rows, column, formula = Marks({}, set()), False, range(1, 1), 0, False

    def enter(tag: str, attributes: dict[str, str]) -> None:
        nonlocal chosen, rows, column, formula
        if tag == "table:table":
            chosen, rows = attributes.get("table:name") == sheet, range(1, 1)
        elif chosen and tag == "table:table-row":
            rows, column = range(rows.stop, rows.stop + repeats(attributes, "rows")), 0
            if attributes.get("table:visibility") in ("filter", "collapse"):
                marks.hidden_rows.update(rows[:10_000])
        elif chosen and tag.endswith("table-cell"):
            column += repeats(attributes, "columns")
            formula = "table:formula" in attributes or attributes.get("calcext:value-type") == "error"

    def read(text: str) -> None:
        if chosen and formula and re.fullmatch(r"#[A-Z/\d]+[!?]?|Err:\d+", text):
            marks.errors[rows.start, column] = f"#{text.lstrip('#').upper()}"

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.CharacterDataHandler = enter, read
    with archive.open("content.xml") as part:
        parser.ParseFile(part)
    return marks


def open_xls(content: bytes) -> Any:
    import xlrd

    try:
        return xlrd.open_workbook(
            file_contents=content, formatting_info=True, on_demand=True, logfile=io.StringIO(),
            ragged_rows=True, ignore_workbook_corruption=True,
        )  # fmt: skip
    except Exception as error:  # xlrd raises anything from AssertionError to struct.error.
        raise ValueError(str(error)) from None


def _of_xls(content: bytes, sheet: str) -> Marks:
    import xlrd

    book = open_xls(content)
    if sheet not in book.sheet_names():
        raise ValueError(f"the sheet {sheet} is named in two ways")
    grid = book.sheet_by_name(sheet)
    errors = {
        (row + 1, column + 1): xlrd.error_text_from_code.get(grid.cell_value(row, column), "#ERROR")
        for row in range(grid.nrows)
        for column, kind in enumerate(grid.row_types(row))
        if kind == xlrd.XL_CELL_ERROR
    }
    return Marks(errors, {row + 1 for row, layout in grid.rowinfo_map.items() if layout.hidden})
