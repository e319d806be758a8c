"""Bytes to text, and delimited text to rows."""

import codecs
import csv
import io
import itertools
import re
from collections import Counter

from ..errors import DataError
from .headers import role_of
from .numbers import looks_numeric
from .options import Options, check_size

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ONE_NUMBER = re.compile(r"-?(\d+|\d{1,3}([., ]\d{3})+)([.,]\d+)?")
_SAMPLE_CHARACTERS = 500_000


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
            raise DataError(f'the file is not valid {encoding}; name its code page, as in encoding="cp1252"') from None
        text = _decode_legacy(content, options)
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if len(re.findall("[\0-\x08\x0e-\x1a]", text[:4096])) > max(3, min(len(text), 4096) / 50):
        raise DataError("this is not a text file or a workbook; save it as CSV, xlsx, xls, ods or JSON")
    # Text copied out of a chat or a wiki keeps its code fence.
    fenced = re.fullmatch(r"\s*```\w*(\r?\n.*)```\s*", text, re.DOTALL)
    return fenced[1] if fenced else text


def _decode_legacy(content: bytes, options: Options) -> str:
    # A few accents among ASCII are too little for detection, and are nearly always Western European.
    encoding = "cp1252"
    if re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", content[:_SAMPLE_CHARACTERS]):
        from charset_normalizer import from_bytes

        guess = from_bytes(content[:_SAMPLE_CHARACTERS]).best()
        encoding = guess.encoding if guess else encoding
    options.note(f'The file is not UTF-8 and was read as {encoding}; if names look wrong, set encoding="NAME".')
    return content.decode(encoding, errors="replace")


def split(text: str, options: Options) -> tuple[list[list[str]], str]:
    """The rows, and the delimiter that was found: a space for any run of them, and "" for none."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    check_size(text.count("\n"), max(map(text.count, ",;\t|")))
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        delimiter, text = declared[1], "\n" + text[declared.end() :]
    else:
        delimiter = _delimiter(text, options)
    if delimiter == " ":
        return [_words(line) for line in text.split("\n")], delimiter
    return _parse(text, delimiter or "\x1f", strict=True), delimiter


def _parse(text: str, delimiter: str, strict: bool, limit: int | None = None) -> list[list[str]]:
    # A tracker's description field can pass the module's default of 128 KB.
    csv.field_size_limit(max(csv.field_size_limit(), min(len(text), 2**30)))
    if strict:
        text = re.sub(f'" +(?={re.escape(delimiter)}|\n|$)', '"', text) if '" ' in text else text
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)
    rows: list[list[str]] = []
    try:
        rows.extend(itertools.islice(reader, limit))
    except csv.Error:
        # Reading on would merge the following rows into one cell, and lose them.
        raise DataError(f"row {len(rows) + 1} has a quotation mark that is not closed; correct it") from None
    return rows


def _words(line: str) -> list[str]:
    """Cells that are aligned with spaces; a heading may hold single spaces of its own."""
    cells = line.split()
    if not any(map(looks_numeric, cells)) and "  " in line.strip():
        cells = re.split(r"\s{2,}", line.strip())
    return [cell.strip('"') for cell in cells]


def _delimiter(text: str, options: Options) -> str:
    sample = re.sub(r"(?m)^#( .*|[^,;\t|\n]*)\n", "", text[:_SAMPLE_CHARACTERS])
    lines = [line.strip() for line in sample.split("\n")[:2000] if line.strip()]
    figures = [line for line in lines if re.match(r"-?\d", line)]
    if figures and all(_ONE_NUMBER.fullmatch(line) for line in figures) and _is_one_column(lines, figures, options):
        return ""

    def agreement(delimiter: str) -> float:
        rows = [row for row in _parse(sample, delimiter, strict=False, limit=200) if any(row)]
        widths = Counter(len(row) > 1 for row in rows)
        return widths[True] / max(len(rows), 1)

    scores = {delimiter: agreement(delimiter) for delimiter in "\t;|,"}
    if max(scores.values()) > 0.4:
        return next(delimiter for delimiter, score in scores.items() if score > 0.75 * max(scores.values()))
    spaced = [line for line in figures if len(line.split()) > 1 and all(map(looks_numeric, line.split()))]
    return " " if len(spaced) > len(figures) / 2 else ""


def _is_one_column(lines: list[str], figures: list[str], options: Options) -> bool:
    """Lines such as 12,5 or 1 200 may be one number or two."""
    heading = lines[lines.index(figures[0]) - 1] if lines[0] != figures[0] else None
    if heading is not None and re.search("[,;\t]", heading):
        return False
    marked = [line for line in figures if re.search("[, ]", line)]
    if len(marked) < len(figures) or any(re.search("[, ]0\\d", line) for line in figures):
        return True
    if heading is not None:
        return all("," in line for line in marked) or role_of(heading) is not None or " " not in heading
    if options.decimal or any("," not in line for line in marked):
        return options.decimal == ","
    firsts = [float(re.split("[,. ]", line)[0]) for line in figures]
    if len({b - a for a, b in itertools.pairwise(firsts)}) <= 1 or any(re.search(r"\.", line) for line in figures):
        return False
    raise DataError(
        f'"{figures[0]}" in the first row may be one number or two columns; '
        'pass decimal="," for a decimal comma, or decimal="." for two columns'
    )
