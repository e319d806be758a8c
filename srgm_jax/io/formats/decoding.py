"""Bytes to text."""

import codecs
import re

from ...errors import DataError
from ...text.messages import option
from ..options import Options

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 500_000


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
        raise DataError("this is not a text file or a workbook; save it as CSV, xlsx, xls, ods or JSON")
    # Text copied out of a chat or a wiki keeps its code fence.
    fenced = re.fullmatch(r"\s*```\w*(\r?\n.*)```\s*", text, re.DOTALL)
    return fenced[1] if fenced else text


def _decode_legacy(content: bytes, options: Options) -> str:
    # A few accents among ASCII are too little for detection, and are nearly always Western European.
    encoding = "cp1252"
    sample = content if len(content) <= _SAMPLE_BYTES else _foreign_lines(content)
    if re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        from charset_normalizer import from_bytes

        guess = from_bytes(sample).best()
        encoding = guess.encoding if guess else encoding
    options.note(
        f"The file is not UTF-8 and was read as {encoding}; if names look wrong, set ", option("encoding", "NAME"), "."
    )
    return content.decode(encoding, errors="replace")


def _foreign_lines(content: bytes) -> bytes:
    """Whole lines, since a sample that splits a character of two bytes rules out its own encoding."""
    sample = bytearray()
    for line in content.splitlines(keepends=True):
        if not line.isascii():
            sample += line
            if len(sample) > _SAMPLE_BYTES:
                break
    return bytes(sample)
