"""The rows of a table on a web page. Jira's "Excel" export is such a page."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ...errors import DataError
from ..options import Hint, Options, Unsettled, check_size
from ..tables.heading_row import is_value
from ..trackers.paging import warn_if_fewer
from .markup import parse

NO_TABLE = "this is a web page with no table, perhaps one that asks to log in; export the list again"
_UNSEEN = ("script", "style", "template")
_BREAKS = ("br", "p", "div", "li", "td", "th")
_WIDEST_SPAN = 1000
_STATED_TOTAL = re.compile(r"(?:Displaying|Showing)\D{1,12}(?:[\d,]+ ?(?:to|-|–) ?)?[\d,]+\D{1,12}\bof (\d[\d,]{0,12})")


@dataclass
class _Grid:
    """One table, and the cell of it that is open. `held` has the cells that reach down from earlier rows."""

    name: str
    rows: list[list[str]] = field(default_factory=list)
    held: dict[int, tuple[int, str]] = field(default_factory=dict)
    text: list[str] | None = None
    attributes: Mapping[str, str] = field(default_factory=dict)
    moment: str = ""
    picture: str = ""

    def open_cell(self, attributes: Mapping[str, str]) -> None:
        self.text, self.attributes, self.moment, self.picture = [], attributes, "", ""

    def close_cell(self) -> None:
        # Jira shows a type or a priority as an icon, and a time as its day or as "yesterday".
        cell = self.moment or " ".join("".join(self.text or ()).split()) or self.picture
        self.text = None
        if not self.rows:
            self.rows.append([])
        self.take_held()
        row, down = self.rows[-1], self._span("rowspan")
        cells = [cell, *[""] * (self._span("colspan") - 1)]
        if down > 1:
            self.held |= {len(row) + at: (len(self.rows) + down - 1, text) for at, text in enumerate(cells)}
        row += cells

    def take_held(self) -> None:
        row = self.rows[-1]
        while (held := self.held.get(len(row))) and held[0] >= len(self.rows):
            row.append(held[1])

    def _span(self, name: str) -> int:
        given = self.attributes.get(name)
        return min(max(int(given[:6]), 1), _WIDEST_SPAN) if given and given.isdecimal() else 1


class _Page:
    """The parser's target. It builds no tree, so memory is that of the cells alone."""

    def __init__(self) -> None:
        self.tables: list[_Grid] = []
        self.prose: list[str] = []
        self._open: list[_Grid] = []
        self._unseen = False
        self._cells = 0

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        grid = self._open[-1] if self._open else None
        if tag in _UNSEEN:
            self._unseen = True
        elif tag == "table":
            self._open.append(_Grid(attributes.get("id", "")))
            self.tables.append(self._open[-1])
        elif grid is None:
            return
        elif tag == "tr":
            grid.rows.append([])
        elif tag in ("td", "th"):
            grid.open_cell(attributes)
        elif tag == "time" and grid.text is not None and not "".join(grid.text).strip():
            grid.moment = attributes.get("datetime", "")
        elif tag == "img":
            grid.picture = attributes.get("alt", "")
        elif tag in _BREAKS and grid.text is not None:
            grid.text.append(" ")

    def end(self, tag: str) -> None:
        if tag in _UNSEEN:
            self._unseen = False
        elif not self._open:
            return
        elif tag in ("td", "th"):
            self._open[-1].close_cell()
            check_size(0, self._cells + len(self._open[-1].rows[-1]))
        elif tag == "tr" and (grid := self._open[-1]).rows:
            grid.take_held()
            self._cells += len(grid.rows[-1])
            check_size(len(grid.rows), self._cells)
        elif tag == "table":
            self._open.pop()

    def data(self, text: str) -> None:
        if self._unseen:
            return
        if self._open and (cell := self._open[-1].text) is not None:
            cell.append(text)
        elif not self._open and len(self.prose) < 1000:
            self.prose.append(text)

    def close(self) -> None:
        pass


def rows_of(text: str, options: Options) -> list[list[Any]]:
    # The parser closes whatever is left open, and would hide a download that broke off.
    last_row = max(text.rfind("<tr"), text.rfind("<TR"))
    if last_row >= 0 and not re.compile(r"</table\s*>", re.IGNORECASE).search(text, last_row):
        raise DataError("the page breaks off inside its table, so rows are missing; export it again")
    page = _Page()
    parse(text, page, html=True)
    grid = _chosen([grid for grid in page.tables if grid.rows], options)
    lines = (cell for other in page.tables if other is not grid for row in other.rows[:5] for cell in row[:5])
    # "Displaying 50 of 312" may stand in the prose or in a small table of its own, and across lines.
    words = " ".join([*page.prose, *lines]).split()
    if stated := _STATED_TOTAL.search(" ".join(words)):
        warn_if_fewer(len(grid.rows) - 1, int(stated[1].replace(",", "")), options)
    return grid.rows


def _holds_data(grid: _Grid) -> bool:
    """A table that only lays the page out may have one row with a number or a date, but seldom two."""
    with_values = [row for row in grid.rows[:50] if any(map(is_value, row))]
    return len(with_values) > 1


def _chosen(tables: list[_Grid], options: Options) -> _Grid:
    """The tracker's list, or the only table with data. `sheet` counts the tables from 0, as it does sheets."""
    if not tables:
        raise DataError(NO_TABLE)
    if options.sheet is not None:
        if not str(options.sheet).isdecimal() or int(options.sheet) >= len(tables):
            raise DataError(
                f"the page's tables are numbered from 0 to {len(tables) - 1}; give one of those as the sheet"
            )
        return tables[int(options.sheet)]
    if lists := [grid for grid in tables if grid.name == "issuetable"]:
        # Pages that were saved one after another each repeat the headings, which are then passed over.
        lists[0].rows += [row for other in lists[1:] for row in other.rows]
        _check_widths(lists[0].rows)
        return lists[0]
    with_data = [at for at, grid in enumerate(tables) if _holds_data(grid)]
    if len(with_data) > 1:
        hints = (Hint("sheet", at, f"for the one of {len(tables[at].rows):,} rows") for at in with_data[:12])
        raise Unsettled(f"{len(with_data):,} tables on the page hold data", *hints)
    return tables[with_data[0]] if with_data else max(tables, key=lambda grid: len(grid.rows))


def _check_widths(rows: list[list[str]]) -> None:
    """Jira writes every cell, so a row with fewer has lost one to a broken tag, and the rest have moved left."""
    for number, row in enumerate(rows, 1):
        if row and len(row) != len(rows[0]):
            raise DataError(f"row {number:,} of the page has {len(row)} cells, not {len(rows[0])}; export it again")
