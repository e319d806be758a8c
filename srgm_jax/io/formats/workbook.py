"""The sheets of an xlsx, xls or ods workbook, as python-calamine reads them."""

import io
import posixpath
import re
import zipfile
from datetime import date, datetime, time
from typing import Any

from ...errors import DataError
from ...text.words import printable
from ..options import Options
from .markup import elements
from .sheets import Sheet, chosen_sheets
from .unpacking import blocks_of, check_xls, check_zip, column_number

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DOCUMENTS = {"word": "a Word document", "ppt": "a PowerPoint presentation"}
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
# A program that writes formulas does not work them out, and leaves their values empty.
_UNCOMPUTED = "*[*[local-name()='f'] and not(@t='str') and not(string(*[local-name()='v']))]/@r"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def sheets_of(content: bytes, options: Options) -> dict[str, Sheet]:
    try:
        return _sheets_of(content, options)
    except DataError:
        raise
    except Exception as error:  # Between them the readers raise anything, from AssertionError to zlib.error.
        cause = f"the workbook is damaged or password-protected ({printable(error)})"
        raise DataError(f"{cause}; save it again, or as CSV") from None


def _sheets_of(content: bytes, options: Options) -> dict[str, Sheet]:
    import xlrd
    from python_calamine import CalamineWorkbook, CellError, SheetVisibleEnum

    archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(_ZIP) else None
    _check_kind(content, archive)
    if archive:
        check_zip(archive, len(content))
    else:
        settings = {"formatting_info": True, "ragged_rows": True, "ignore_workbook_corruption": True}
        check_xls(xls := xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), **settings))
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    is_ods = archive is not None and "content.xml" in archive.namelist()

    def sheet(name: str, count: int | None) -> Sheet:
        found = book.get_sheet_by_name(name, load_merged_cells=not is_ods)
        cells = found.to_python(skip_empty_area=False, nrows=count, preserve_errors=True)
        rows = [[cell.value if type(cell) is CellError else _as_meant(cell) for cell in row] for row in cells]
        merged = [] if is_ods else [(top, bottom, left) for (top, left), (bottom, _) in found.merged_cell_ranges]
        if count is not None:
            return Sheet(rows, merged)
        # calamine does not say which rows are hidden.
        if archive is None:
            return Sheet(rows, merged, sum(row.hidden for row in xls[name].rowinfo_map.values()))
        return Sheet(rows, merged, _hidden_in_ods(archive, name) if is_ods else _mark_xlsx(archive, name, rows))

    hidden = [sheet.name for sheet in book.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible]
    return chosen_sheets(book.sheet_names, hidden, sheet, options)


def _as_meant(cell: Any) -> Any:
    """A duration of a day or more that is formatted as a time of day comes as a date, from either of Excel's epochs."""
    if not isinstance(cell, date) or not 1900 <= cell.year < 1908:
        return cell
    moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
    # The earlier epoch counts a 29 February 1900.
    epoch = datetime(1904, 1, 1) if cell.year > 1903 else datetime(1899, 12, 31 - (moment >= datetime(1900, 3, 1)))
    return moment - epoch


def _hidden_in_ods(archive: zipfile.ZipFile, name: str) -> int:
    rows = elements(blocks_of(archive, "content.xml"), "table-row")
    hidden = (row for row in rows if row.get(f"{_TABLE}visibility") in ("filter", "collapse") and any(row.itertext()))
    return sum(next(row.iterancestors(f"{_TABLE}table")).get(f"{_TABLE}name") == name for row in hidden)


def _mark_xlsx(archive: zipfile.ZipFile, name: str, rows: list[list[Any]]) -> int:
    """Mark the formulas that have no value, and count the hidden rows. openpyxl takes 19 times the reading's time."""
    parts = {part.casefold().replace("\\", "/"): part for part in archive.namelist()}

    def listed(part: str, tag: str) -> list[dict[str, str]]:
        return [dict(element.attrib) for element in elements(blocks_of(archive, parts[part]), tag)]

    entry = next(sheet for sheet in listed("xl/workbook.xml", "sheet") if sheet["name"] == name)
    link = next(link for link in listed("xl/_rels/workbook.xml.rels", "Relationship") if link["Id"] in entry.values())
    part, hidden = parts[posixpath.normpath(posixpath.join("/xl", link["Target"]))[1:].casefold()], 0
    if not re.search(rb"hidden=.[1t]|f>(<v ?/>|<v></v>|</c>)", archive.read(part)):
        return 0
    for row in elements(blocks_of(archive, part), "row"):
        hidden += row.get("hidden") in ("1", "true") and len(row) > 0
        for address in row.xpath(_UNCOMPUTED) if row.find("*/{*}f") is not None else ():
            letters = address.rstrip("0123456789")
            down, across = int(address.removeprefix(letters)), column_number(letters)
            rows += [[] for _ in range(down - len(rows))]
            rows[down - 1] += [""] * (across - len(rows[down - 1]))
            rows[down - 1][across - 1] = "=formula never calculated"
    return hidden


def _check_kind(content: bytes, archive: zipfile.ZipFile | None) -> None:
    """Other documents come in the same two containers as workbooks."""
    if archive is None:
        streams = [name for name in ("Workbook", "WordDocument") if name.encode("utf-16-le") in content]
        kind = "a Word document" if streams == ["WordDocument"] else ""
    else:
        names = archive.namelist()
        folders = {name.replace("\\", "/").partition("/")[0].casefold() for name in names}
        kind = next((kind for folder, kind in _DOCUMENTS.items() if folder in folders), "")
        if re.search(rb"opendocument\.(text|presentation)", content[:200]):
            kind = "a text document or a presentation"
        if any(name.endswith("workbook.bin") for name in names):
            raise DataError("xlsb workbooks are not read; save it as xlsx or CSV")
        if not kind and not folders & {"xl", "content.xml"}:
            held = ", ".join(printable(name, 40) for name in names[:3])
            raise DataError(f"this is a zip archive ({held}); unpack it, and give the file with the failures")
    if kind:
        raise DataError(f"this is {kind}; copy its table into a spreadsheet, or save it as CSV")
