"""HTML and XML, parsed with no entities and nothing fetched; and the rows of a tracker's XML or of Excel's of 2003."""

import re
from collections.abc import Mapping
from typing import Any

from ...errors import DataError
from ...text.words import printable
from ..options import Options, check_size
from ..trackers.paging import warn_if_fewer
from .workbook import chosen_sheet

_BLOCK = 2**20
# Browsers put this sentence above XML that they show, and it gets copied with the rest.
_OPENING = re.compile(r"\s*(?:This XML file does not appear[^<]{0,200})?(?=<[A-Za-z!?])(?:<\?xml\b[^>]*>)?")
_FIRST_TAG = re.compile(r"(?:\s|<!--.*?-->|<\?[^>]*>)*+<(?:!DOCTYPE\s+)?([A-Za-z][\w:.-]*)", re.DOTALL | re.IGNORECASE)
_HTML_TAGS = ("html", "head", "body", "meta", "title", "style", "table", "div", "p", "h1", "h2", "h3", "center", "pre")
# Trackers copy these from pasted logs into their XML, which does not allow them.
_CONTROLS = re.compile(
    r"[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|&#(?:0*(?:[0-8]|1[124-9]|2\d|3[01])|x0*(?:[0-8bcef]|1[\da-f]));",
    re.IGNORECASE,
)
_ISSUES = ("item", "bug", "issue", "defect", "ticket", "record", "row")
_TOTALS = ("total", "total_count")
# The text of these is long, and never holds the failures.
_PROSE = ("description", "comments", "long_desc", "attachment", "attachments", "customfields", "environment")
_DEEPEST = 200
_NAMESPACE = "urn:schemas-microsoft-com:office:spreadsheet"


def kind_of(text: str) -> str | None:
    """Either "html" or "xml". A title in angle brackets above a plain table is neither."""
    opening = _OPENING.match(text)
    if not opening or not (first := _FIRST_TAG.match(text, opening.end())) or "</" not in text:
        return None
    if first[1].casefold() in _HTML_TAGS:
        return "html"
    holds_elements = re.compile(r"[^>]*>\s*[<\]%]").match(text, first.end())
    return "xml" if holds_elements else None


def parse(text: str, target: Any, html: bool) -> None:
    """Feed the text to an lxml parser target."""
    from lxml import etree

    if not html and _declares_entities(text):
        raise DataError("the XML declares entities, which no tracker's export does and which are not read; remove them")
    safely: dict[str, Any] = {"target": target, "no_network": True, "huge_tree": True}
    parser = etree.HTMLParser(**safely) if html else etree.XMLParser(resolve_entities=False, load_dtd=False, **safely)
    opening = _OPENING.match(text)
    assert opening is not None
    # The text is decoded already, so its declaration must go. The lines keep their numbers.
    body = _CONTROLS.sub(" ", text)
    try:
        parser.feed("\n" * opening[0].count("\n") or " ")
        for start in range(opening.end(), len(body), _BLOCK):
            parser.feed(body[start : start + _BLOCK].encode(errors="replace").decode())
        parser.close()
    except etree.XMLSyntaxError as error:
        raise DataError(f"the XML is broken or cut short ({printable(error.msg, 120)}); export it again") from None


def _declares_entities(text: str) -> bool:
    """In its document type, which stands before the first element. A bug's description may quote the word."""
    prologue = re.match(r"(?:[^<]|<!--.*?-->|<\?)*+<!DOCTYPE[^\[>]*\[", text, re.DOTALL)
    return prologue is not None and "<!ENTITY" in text


class _Issues:
    """The parser's target. An issue's children are its fields, and anything deeper is part of a field's text."""

    def __init__(self) -> None:
        self.issues: list[dict[str, str]] = []
        self.total = self.refused = 0
        self._depth = self._cells = 0
        self._issue_depth: int | None = None
        self._fields: dict[str, str] = {}
        self._parts: list[list[str]] | None = None
        self._named = ""

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        self._depth += 1
        if self._depth > _DEEPEST:
            raise DataError("the XML is nested too deeply; export a flat list")
        name = tag.rpartition("}")[2]
        if self._issue_depth is None:
            stated = [given for key in _TOTALS if (given := attributes.get(key, "")).isdecimal()]
            self.total = max([self.total, *(int(given[:12]) for given in stated)])
            if name.casefold() in _ISSUES and not stated:
                self.refused += "error" in attributes
                self._issue_depth, self._fields = self._depth, dict(attributes)
        elif self._depth == self._issue_depth + 1:
            self._parts = None if name in _PROSE else [[]]
            self._take(name, attributes)
        elif self._parts is not None:
            self._parts.append([])

    def _take(self, name: str, attributes: Mapping[str, str]) -> None:
        """Redmine keeps its values in attributes, and Jira does so with the category of a state."""
        if name == "statusCategory":
            self._fields[name] = attributes.get("key", "")
        elif "is_closed" in attributes:
            self._fields["is_closed"] = attributes["is_closed"]
        self._named = attributes.get("name", "")

    def data(self, text: str) -> None:
        if self._parts is not None:
            self._parts[-1].append(text)

    def end(self, tag: str) -> None:
        if self._depth == self._issue_depth:
            self._issue_depth = None
            if self._fields and "error" not in self._fields:
                self.issues.append(self._fields)
                self._cells += len(self._fields)
                check_size(len(self.issues), self._cells)
        elif self._issue_depth is not None and self._depth == self._issue_depth + 1 and self._parts is not None:
            name = tag.rpartition("}")[2]
            texts = [text for part in self._parts if (text := "".join(part).strip())] or [self._named]
            # An element that repeats, as a component does, gives a list.
            self._fields[name] = ", ".join(filter(None, [self._fields.get(name), *texts]))
            self._parts = None
        self._depth -= 1

    def close(self) -> None:
        pass


def issues_of(text: str, options: Options) -> tuple[list[dict[str, Any]], bool]:
    """The fields of each issue, and whether the file says how many there should be."""
    found = _Issues()
    parse(text, found, html=False)
    if found.refused:
        options.warn(f"The tracker withheld {found.refused:,} bugs, as not found or not permitted; they are missing.")
    if not found.issues:
        raise DataError(
            "the XML holds no issues, as Jira's RSS and Bugzilla's XML do; export the list, or save it as CSV"
        )
    warn_if_fewer(len(found.issues), found.total, options)
    return found.issues, found.total > 0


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
