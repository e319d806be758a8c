"""Bytes to text."""

import codecs
import re

from ...errors import DataError
from ...text.messages import option
from ..headings import knows
from ..options import Options
from ..trackers.meanings import state_of
from ..values.languages import is_a_month

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 500_000
_LATIN_AND_CYRILLIC = ("cp1252", "cp1250", "cp1254", "cp1257", "cp1251")
_DECLARATION = re.compile(rb"""(?:encoding|charset) ?= ?["']?([\w-]+)""", re.IGNORECASE)


def decode(content: bytes, options: Options) -> str:
    encoding = options.encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:4096]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise DataError(f"unknown encoding {encoding!r}; try a name such as cp1252 or shift_jis") from None
    except UnicodeError:
        if encoding:
            raise DataError(
                f"the file is not valid {encoding}; name its code page, as in ", option("encoding", "cp1252")
            ) from None
        text = _decode_legacy(content, options)
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if text.startswith("%PDF-") or len(re.findall("[\0-\x08\x0e-\x1a]", text[:4096])) > max(
        3, min(len(text), 4096) / 50
    ):
        raise DataError("this is not a text file or a workbook; save it as CSV, xlsx, xls, ods, JSON, HTML or XML")
    # Text copied out of a chat or a wiki keeps its code fence.
    fenced = re.fullmatch(r"\s*```\w*(\r?\n.*)```\s*", text, re.DOTALL)
    return fenced[1] if fenced else text


def _decode_legacy(content: bytes, options: Options) -> str:
    sample = content if len(content) <= _SAMPLE_BYTES else _foreign_lines(content)
    candidates = dict.fromkeys([*_declared(content), _detected(sample), *_LATIN_AND_CYRILLIC])
    encoding = max(candidates, key=lambda name: _known_words(sample.decode(name, errors="replace")))
    options.note(
        f"The file is not UTF-8 and was read as {encoding}; if names look wrong, set ", option("encoding", "NAME"), "."
    )
    return content.decode(encoding, errors="replace")


def _declared(content: bytes) -> list[str]:
    """HTML and XML name their own code page."""
    declared = _DECLARATION.search(content[:2000]) if content.lstrip().startswith(b"<") else None
    try:
        name = codecs.lookup(declared[1].decode()).name if declared else "utf"
        return [] if name.startswith("utf") or not b"a".decode(name, errors="replace") else [name]
    except (LookupError, UnicodeError):
        return []


def _detected(sample: bytes) -> str:
    """A few accents among ASCII are too little for detection, and are most often Western European."""
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    guess = from_bytes(sample).best()
    return guess.encoding if guess else "cp1252"


def _known_words(text: str) -> int:
    """The accented months, headings and states that come out right. They tell apart code pages that look alike."""
    months = set(re.findall(r"\d[ ./-]{1,2}([^\W\d_]{3,12})\.?[ /-]\d\d", text))
    words = set(re.findall(r"[^\W\d_]{4,20}", text[:20_000]))
    known_months = sum(is_a_month(word) for word in months if not word.isascii())
    return known_months + sum(bool(knows(word) or state_of(word)) for word in words if not word.isascii())


def _foreign_lines(content: bytes) -> bytes:
    """Whole lines, since a sample that splits a character of two bytes rules out its own encoding."""
    sample = bytearray()
    for line in content.splitlines(keepends=True):
        if not line.isascii():
            sample += line
            if len(sample) > _SAMPLE_BYTES:
                break
    return bytes(sample)
