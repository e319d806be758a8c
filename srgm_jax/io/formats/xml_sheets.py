"""Excel's XML of 2003, which is what Mantis gives as its "Excel" export."""

from collections.abc import Mapping
from typing import Any

from ...errors import DataError
from ..options import Options, check_size
from .markup import parse
from .workbook import chosen_sheet

_NAMESPACE = "urn:schemas-microsoft-com:office:spreadsheet"


def is_workbook(text: str) -> bool:
    return "<Workbook" in text[:2000] and _NAMESPACE in text[:2000]


class _Sheets:
    """The parser's target. A row or a cell that follows empty ones gives its own place."""

    def __init__(self) -> None:
        self.sheets: dict[str, list[list[str]]] = {}
        self._rows: list[list[str]] = [[]]
        self._text: list[str] | None = None
        self._merged = self._width = 0
        self._in_comment = False

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        name, given = tag.rpartition("}")[2], {key.rpartition("}")[2]: value for key, value in attributes.items()}
        place = _count(given.get("Index", "0"))
        if name == "Worksheet":
            self._rows = self.sheets[given.get("Name", str(len(self.sheets)))] = []
        elif name == "Row":
            check_size(max(place, len(self._rows)))
            self._rows += [[] for _ in range(max(place - len(self._rows), 1))]
            self._merged = 0
        elif name == "Cell" and self._rows:
            width = max(place, len(self._rows[-1]) + self._merged + 1)
            self._width = max(self._width, width)
            check_size(len(self._rows), len(self._rows) * self._width)
            self._rows[-1] += [""] * (width - len(self._rows[-1]))
            self._merged, self._in_comment = _count(given.get("MergeAcross", "0")), False
        elif name == "Comment":
            self._in_comment = True
        elif name == "Data" and not self._in_comment:
            self._text = []

    def data(self, text: str) -> None:
        if self._text is not None:
            self._text.append(text)

    def end(self, tag: str) -> None:
        if self._text is not None and tag.rpartition("}")[2] == "Data":
            if self._rows and self._rows[-1]:
                self._rows[-1][-1] = "".join(self._text)
            self._text = None

    def close(self) -> None:
        pass


def _count(text: str) -> int:
    if not text.isdecimal():
        raise DataError("the workbook gives a cell a place that is no number; save it again, or as CSV")
    return int(text[:12])


def rows_of(text: str, options: Options) -> tuple[list[list[Any]], str]:
    """The chosen sheet's rows, and its name."""
    found = _Sheets()
    parse(text, found, html=False)
    name = chosen_sheet(list(found.sheets), [], lambda name: found.sheets[name][:200], options)
    return found.sheets[name], name
