"""HTML and XML, parsed with no entities and nothing fetched; and the rows of a tracker's XML or of Excel's of 2003."""

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import Any

from ...errors import DataError
from ...text.words import printable
from ..options import Options, check_size
from ..trackers.paging import warn_if_fewer
from .sheets import Sheet, chosen_sheets

_BLOCK = 2**20
# Browsers put this sentence above XML that they show, and it gets copied with the rest.
_OPENING = re.compile(r"\s*(?:This XML file does not appear[^<]{0,200})?(?=<[A-Za-z!?])(?:<\?xml\b[^>]*>)?")
_FIRST_TAG = re.compile(r"(?:\s|<!--.*?-->|<\?[^>]*>)*+<(?:!DOCTYPE\s+)?([A-Za-z][\w:.-]*)", re.DOTALL | re.IGNORECASE)
_HTML_TAGS = ("html", "head", "body", "meta", "title", "style", "table", "div", "p", "h1", "h2", "h3", "center", "pre")
# Trackers copy these from pasted logs into their XML, which does not allow them.
_CONTROLS = re.compile(
    r"(?i)[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|&#(?:0*(?:[0-8]|1[124-9]|2\d|3[01])|x0*(?:[0-8bcef]|1[\da-f]));"
)
_ISSUES = ("item", "bug", "issue", "defect", "ticket", "record", "row")
_TOTAL = re.compile(r"""\btotal(?:_count)?=["'](\d{1,12})""")
# The text of these is long, and never holds the failures.
_PROSE = ("description", "comments", "long_desc", "attachment", "attachments", "customfields", "environment")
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


def elements(blocks: Iterable[str | bytes], *names: str, html: bool = False) -> Iterator[Any]:
    """Each element with one of these `names`, in any namespace. It is emptied after use, which keeps memory small."""
    from lxml import etree

    safely: dict[str, Any] = {"tag": [f"{{*}}{name}" for name in names], "no_network": True, "huge_tree": True}
    parser = etree.HTMLPullParser(**safely) if html else etree.XMLPullParser(resolve_entities=False, **safely)
    for block in itertools.chain(blocks, [None]):
        parser.close() if block is None else parser.feed(block)
        for _, element in parser.read_events():
            yield element
            element.clear(keep_tail=True)


def elements_of(text: str, *names: str, html: bool = False) -> Iterator[Any]:
    # Entities are declared in the document type, before the first element. A bug's description may quote the word.
    if not html and re.match(r"(?s)(?:[^<]|<!--.*?-->|<\?)*+<!DOCTYPE[^\[>]*\[", text) and "<!ENTITY" in text:
        raise DataError("the XML declares entities, which no tracker's export does and which are not read; remove them")
    # The text is decoded already, so its declaration must go. The lines keep their numbers.
    body = _CONTROLS.sub(" ", _OPENING.sub(lambda opening: "\n" * opening[0].count("\n"), text, count=1))
    blocks = (body[start : start + _BLOCK].encode(errors="replace").decode() for start in range(0, len(body), _BLOCK))
    try:
        yield from elements(blocks, *names, html=html)
    except SyntaxError as error:
        fault = "nested too deeply" if "depth" in error.msg else "broken or cut short"
        raise DataError(f"the XML is {fault} ({printable(error.msg, 120)}); export it again") from None


def issues_of(text: str, options: Options) -> tuple[list[dict[str, Any]], bool]:
    """The fields of each issue, and whether the file says how many there should be."""
    # The first such element is an issue. Others of these names may be its fields, or may state the total.
    first = re.search(rf"(?i)<(?:\w+:)?({'|'.join(_ISSUES)})(?=[\s>])(?![^>]*\btotal)", text)
    issues, withheld, cells = [], 0, 0
    for issue in elements_of(text, first[1] if first else "issue"):
        withheld += "error" in issue.attrib
        is_a_field = next(issue.iterancestors(issue.tag), None) is not None
        if not is_a_field and not {"error", "total"} & set(fields := _fields_of(issue)) and fields:
            issues.append(fields)
            check_size(len(issues), cells := cells + len(fields))
    if withheld:
        options.warn(f"The tracker withheld {withheld:,} bugs, as not found or not permitted; they are missing.")
    if not issues or not first:
        raise DataError("the XML holds no issues, as Jira's and Bugzilla's do; export the list, or save it as CSV")
    total = max(map(int, _TOTAL.findall(text, 0, first.start())), default=0)
    warn_if_fewer(len(issues), total, options)
    return issues, total > 0


def _fields_of(issue: Any) -> dict[str, str]:
    """Redmine keeps its values in attributes, and Jira does so with the category of a state."""
    fields = dict(issue.attrib)
    for field in issue.iterchildren("{*}*"):
        if (name := field.tag.rpartition("}")[2]) in _PROSE:
            continue
        texts = [text.strip() for text in field.itertext()] if len(field) else [(field.text or "").strip()]
        texts = texts if any(texts) else [field.get("key" if name == "statusCategory" else "name")]
        # An element that repeats, as a component does, gives a list.
        fields[name] = ", ".join(filter(None, [fields.get(name), *texts]))
        if (closed := field.get("is_closed")) is not None:
            fields["is_closed"] = closed
    return fields


def is_workbook(text: str) -> bool:
    return "<Workbook" in text[:2000] and _NAMESPACE in text[:2000]


def sheets_of(text: str, options: Options) -> dict[str, Sheet]:
    """A row or a cell that follows empty ones gives its own place."""
    sheets: dict[str, Any] = {}
    width = 0
    for element in elements_of(text, "Row"):
        worksheet = next(element.iterancestors("{*}Worksheet"), element)
        rows, merged, _ = sheets.setdefault(worksheet.get(f"{{{_NAMESPACE}}}Name", "Sheet"), Sheet([], []))
        check_size(place := max(_count(element, "Index"), len(rows) + 1))
        rows += [[] for _ in range(place - len(rows))]
        following = 1
        for cell in element.iterchildren("{*}Cell"):
            column = max(_count(cell, "Index"), following)
            check_size(place, place * (width := max(width, column)))
            rows[-1] += [""] * (column - len(rows[-1]))
            rows[-1][-1] = "".join(text for data in cell.iterchildren("{*}Data") for text in data.itertext())
            merged += [(place - 1, place - 1 + down, column - 1)] if (down := _count(cell, "MergeDown")) else []
            following = column + _count(cell, "MergeAcross") + 1
    if not sheets:
        raise DataError("every sheet of the workbook is empty; check that it is the right file")
    return chosen_sheets(list(sheets), [], lambda name, _: sheets[name], options)


def _count(element: Any, name: str) -> int:
    text = element.get(f"{{{_NAMESPACE}}}{name}") or element.get(name, "0")
    if not text.isdecimal():
        raise DataError("the workbook gives a cell a place that is no number; save it again, or as CSV")
    return int(text[:12])
