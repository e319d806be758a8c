"""What the workbook reader leaves out: cells that hold an error, and rows that are hidden."""

import html
import io
import posixpath
import re
import zipfile
from typing import Any, NamedTuple
from xml.etree import ElementTree
from xml.parsers import expat

_ERROR_CELL = re.compile(rb"""<(?:\w+:)?c\s([^>]*?\bt=["']e["'][^>]*?)(?:/>|>(.*?)</(?:\w+:)?c>)""", re.DOTALL)
# A program that writes formulas does not work them out, and leaves their values empty.
_UNCOMPUTED_CELL = re.compile(rb"""<c\s((?:(?!t=["']str)[^>])*)><f>[^<]*</f>(?:<v\s*/>|<v></v>)?</c>""")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\s([^>]*?\bhidden=["'](?:1|true)["'][^>]*)>""")
_ADDRESS = re.compile(rb"""\br=["']([A-Za-z]*)(\d+)["']""")
UNCOMPUTED = "=formula never calculated"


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
