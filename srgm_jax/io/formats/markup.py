"""Telling HTML and XML from other text, and parsing them with no entities and nothing fetched."""

import re
from typing import Any

from ...errors import DataError
from ...text.messages import printable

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
