"""The rows of a table on a web page. Jira's "Excel" export is such a page."""

import html
import re
from typing import Any

from ...errors import DataError
from ..options import Hint, Options, Unsettled, check_size
from ..tables.heading_row import is_value
from ..trackers.paging import warn_if_fewer
from .markup import elements_of
from .sheets import Sheet

NO_TABLE = "this is a web page with no table, perhaps one that asks to log in; export the list again"
_WIDEST_SPAN = 1000
_STATED_TOTAL = re.compile(r"(?:Displaying|Showing)\D{1,12}(?:[\d,]+ ?(?:to|-|–) ?)?[\d,]+\D{1,12}\bof (\d[\d,]{0,12})")


def sheet_of(text: str, options: Options) -> Sheet:
    # The parser closes whatever is left open, and would hide a download that broke off.
    last_row = max(text.rfind("<tr"), text.rfind("<TR"))
    if last_row >= 0 and not re.compile(r"</table\s*>", re.IGNORECASE).search(text, last_row):
        raise DataError("the page breaks off inside its table, so rows are missing; export it again")
    sheet = _chosen(_tables_in(text), options)
    # "Displaying 50 of 312" stands above or below the list, among tags and across lines.
    words = html.unescape(re.sub("<[^<>]*>", " ", text[:500_000] + text[-50_000:])).split()
    if stated := _STATED_TOTAL.search(" ".join(words)):
        warn_if_fewer(len(sheet.rows) - 1, int(stated[1].replace(",", "")), options)
    return sheet


def _tables_in(text: str) -> dict[Any, Sheet]:
    """Jira's list goes by its name, so that pages that were saved one after another are one table."""
    tables: dict[Any, tuple[list[list[str]], list[tuple[int, int, int]], dict[int, int]]] = {}
    size = 0
    for element in elements_of(text, "tr", html=True):
        table = next(element.iterancestors("table"), element.getparent())
        name = "list" if table.get("id") == "issuetable" else table
        rows, merged, covered_until = tables.setdefault(name, ([], [], {}))
        row: list[str] = []
        for cell in [*element.iter("td", "th"), None]:
            while covered_until.get(len(row), -1) >= len(rows):
                row.append("")
            if cell is not None:
                across, down = _span(cell, "colspan"), _span(cell, "rowspan")
                if down > 1:
                    merged.append((len(rows), len(rows) + down - 1, len(row)))
                    covered_until |= dict.fromkeys(range(len(row), len(row) + across), len(rows) + down - 1)
                row += [_shown_in(cell), *[""] * (across - 1)]
                check_size(len(rows), size := size + across * down)
        rows.append(row)
    return {key: Sheet(rows, merged) for key, (rows, merged, _) in tables.items()}


def _span(cell: Any, name: str) -> int:
    given = cell.get(name)
    return min(max(int(given[:6]), 1), _WIDEST_SPAN) if given and given.isdecimal() else 1


def _shown_in(cell: Any) -> str:
    """Jira shows a type or a priority as an icon, and a time as its day or as "yesterday"."""
    if not len(cell):
        return " ".join((cell.text or "").split())
    for inner in cell.iter("br", "p", "div", "li", "script", "style", "template"):
        inner.text = " " if inner.tag in ("script", "style", "template") else f" {inner.text or ''}"
    words = " ".join("".join(cell.itertext()).split())
    moments = (moment.get("datetime") for moment in cell.iter("time") if words.startswith((moment.text or "").strip()))
    return next(moments, None) or words or next((icon.get("alt", "") for icon in cell.iter("img")), "")


def _chosen(found: dict[Any, Sheet], options: Options) -> Sheet:
    """The tracker's list, or the only table with data. `sheet` counts the tables from 0, as it does sheets."""
    if not (tables := list(found.values())):
        raise DataError(NO_TABLE)
    if options.sheet is not None:
        if not str(options.sheet).isdecimal() or int(str(options.sheet)) >= len(tables):
            raise DataError(f"the page's tables are numbered from 0 to {len(tables) - 1}; give one as the sheet")
        return tables[int(str(options.sheet))]
    if issues := found.get("list"):
        # Jira writes every cell, so a row with fewer has lost one to a broken tag, and the rest have moved left.
        for number, row in enumerate(issues.rows, 1):
            if row and len(row) != (width := len(issues.rows[0])):
                raise DataError(f"row {number:,} of the page has {len(row)} cells, not {width}; export it again")
        return issues
    # A table that only lays the page out may have one row with a number or a date, but seldom two.
    with_data = [at for at, table in enumerate(tables) if sum(any(map(is_value, row)) for row in table.rows[:50]) > 1]
    if len(with_data) > 1:
        hints = (Hint("sheet", at, f"for the one of {len(tables[at].rows):,} rows") for at in with_data[:12])
        raise Unsettled(f"{len(with_data):,} tables on the page hold data", *hints)
    return tables[with_data[0]] if with_data else max(tables, key=lambda table: len(table.rows))
