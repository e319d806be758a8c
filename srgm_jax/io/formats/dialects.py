"""Text as rows of cells, which a delimiter separates or which stand in aligned columns."""

import csv
import io
import itertools
import re
from collections import Counter

from ...errors import DataError
from ..headings import TALLIES, role_of
from ..options import Hint, Options, Unsettled, check_size
from ..tables.heading_row import is_rule, is_value
from ..values.dates import looks_like_date

_DELIMITERS = "\t;|,"
_ONE_NUMBER = re.compile(r"-?(\d+|\d{1,3}([., ]\d{3})+)([.,]\d+)?( ?[^\W\d]+)?")
_QUOTED = re.compile(r'(?<![^\t;|,\n])"(?:[^"]|"")*+(?:"(?![^\t;|,\n])|\Z)')
_PHRASE = re.compile(r"\S+(?: \S+)*")
# The sniffer's time grows with the square of the longest word.
_SAMPLE_CHARACTERS, _MOST_HEADING_LINES = 20_000, 4


def split(text: str, options: Options) -> tuple[list[list[str]], str]:
    """The rows, and the delimiter that was found: a space for any run of them, and "" for none."""
    from clevercsv import Sniffer

    text = text.replace("\r\n", "\n").replace("\r", "\n")
    check_size(text.count("\n"), max(map(text.count, _DELIMITERS)))
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        text = "\n" + text[declared.end() :]
    told = options.separator or (declared and declared[1])
    # A description may hold a log or a table of its own, so what is quoted stays out of the sample.
    sample = _QUOTED.sub('"text"', text[: 50 * _SAMPLE_CHARACTERS])[:_SAMPLE_CHARACTERS].replace("\0", "")
    dialect = Sniffer().sniff(sample, told or _DELIMITERS)
    delimiter = told or _unless_typed((dialect and dialect.delimiter) or "", sample, options)
    if delimiter == " ":
        return _aligned(text.split("\n"), options.header_row), delimiter
    rows = _parse(text, delimiter or "\x1f", "\\" if dialect and dialect.escapechar == "\\" else None)
    return _unwrapped(rows, delimiter)


def _parse(text: str, delimiter: str, escape: str | None = None) -> list[list[str]]:
    # A tracker's description field can pass the module's default of 128 KB.
    csv.field_size_limit(max(csv.field_size_limit(), min(len(text), 2**30)))
    if '" ' in text:
        text = re.sub(f'(?<!\\\\)" +(?={re.escape(delimiter)}|\n|$)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, escapechar=escape, skipinitialspace=True, strict=True)
    rows: list[list[str]] = []
    try:
        rows.extend(reader)
    except csv.Error:
        # Reading on would merge the following rows into one cell, and lose them.
        raise DataError(f"row {len(rows) + 1} has a quotation mark that is not closed; correct it") from None
    return rows


def _unwrapped(rows: list[list[str]], delimiter: str) -> tuple[list[list[str]], str]:
    """A spreadsheet that expects semicolons takes each line of a file with commas for one cell, and saves it so."""
    first = next((row for row in rows if any(row)), [""])
    if delimiter in ("", ";") and not any(first[1:]) and len(names := first[0].split(",")) > 1:
        lines = [delimiter.join(row).rstrip(";") for row in rows]
        if any(map(role_of, names)) and 2 * sum(line.count(",") >= len(names) - 1 for line in lines) > len(lines):
            return _parse("\n".join(lines), ","), ","
    widths = Counter(map(len, rows[:200]))
    width = max((width for width in widths if width > 1), key=widths.__getitem__, default=0)
    for at, row in enumerate(rows if width else ()):
        if row and delimiter in row[0] and not any(row[1:]):
            cells = next(csv.reader([row[0].replace("\n", " ")], delimiter=delimiter))
            rows[at] = cells if len(cells) == width and any(map(is_value, cells)) else row
    return rows, delimiter


def _unless_typed(delimiter: str, sample: str, options: Options) -> str:
    """A typed table has one value to a line, or aligns several with spaces. Any delimiter is then in its prose."""
    lines = [line.strip() for line in sample.split("\n") if line.strip()]
    if len(lines) > 1 and delimiter not in lines[0] and all(map(looks_like_date, lines[1:50])):
        return ""
    figures = [line for line in lines[: -1 if len(sample) == _SAMPLE_CHARACTERS else None] if re.match(r"-?\d", line)]
    if not figures:
        return delimiter
    heading = lines[top - 1] if (top := lines.index(figures[0])) else ""
    if all(map(_ONE_NUMBER.fullmatch, figures)) and _is_one_column(lines, figures, options):
        return ""
    # A line such as 14 Mar 2024 is one cell, unless the heading says that 14 may be a count.
    counted = any(role_of(word) in TALLIES for word in heading.split())

    def is_spaced(line: str) -> bool:
        if delimiter and delimiter in line and delimiter != "\t":
            return False
        is_one_date = looks_like_date(line) and not counted
        crowded = (cell for cell in line.split("\t") if len(cell.split()) > 1 and not is_value(cell.strip()))
        typed = "\t" not in line or re.search(r"\S  +\S", heading) or any(map(_holds_figures, crowded))
        return bool(typed) and len(line.split()) > 1 and _holds_figures(line) and not is_one_date

    return " " if 2 * sum(map(is_spaced, figures)) > len(figures) else delimiter


def _is_one_column(lines: list[str], figures: list[str], options: Options) -> bool:
    """Lines such as 12,5 or 1 200 may be one number or two."""
    heading = lines[lines.index(figures[0]) - 1] if lines[0] != figures[0] else None
    if heading is not None and re.search("[,;\t]", heading):
        return False
    marked = [line for line in figures if re.search(r"[, ]\d", line)]
    if len(marked) < len(figures) or any(re.search("[, ]0\\d", line) for line in figures):
        return True
    if any(re.match(r"col(umn)?\W*2\s*:", line, re.IGNORECASE) for line in lines):
        return False
    if heading is not None:
        return all("," in line for line in marked) or role_of(heading) is not None or " " not in heading
    if options.decimal or any("," not in line for line in marked):
        return options.decimal == ","
    firsts = [float(re.split("[,. ]", line)[0]) for line in figures]
    if len({b - a for a, b in itertools.pairwise(firsts)}) <= 1 or any(re.search(r"\.", line) for line in figures):
        return False
    hints = Hint("decimal", ",", "for a decimal comma"), Hint("decimal", ".", "for two columns")
    raise Unsettled(f'"{figures[0]}" in the first row may be one number or two columns', *hints)


def _holds_figures(line: str) -> bool:
    """A majority is enough, so that a row with a slip of the finger is refused and not taken for prose."""
    words = line.split()
    return bool(words) and 2 * sum(map(is_value, words)) > len(words)


def _aligned(lines: list[str], header_row: int | None) -> list[list[str]]:
    """One row for each line. Prose stays in one cell, and a heading's lines are joined on the first of them."""
    first = max((header_row or 1) - 1, 0)
    top = next((at for at in range(first, len(lines)) if _holds_figures(lines[at])), len(lines))
    body = [_words(line) for line in lines[top:]]
    widths = Counter(len(row) for row in body[:10] if row)
    width = max(widths, default=0)
    above = [_words(line) if _is_data(line, width) else [line.strip()] for line in lines[:top]]
    if group := _heading_lines(lines, first, top):
        for at, row in _stacked({at: lines[at].expandtabs() for at in group}, width).items():
            above[at] = row
    return above + body


def _is_data(line: str, width: int) -> bool:
    words = line.split()
    return 1 < len(words) <= width + 1 and is_value(words[0])


def _words(line: str) -> list[str]:
    """Cells that are aligned with spaces; a heading may hold single spaces of its own."""
    cells = line.split()
    if cells and not cells[0][0].isdigit() and not any(map(is_value, cells)) and "  " in line.strip():
        cells = re.split(r"\s{2,}", line.strip())
    return [cell.strip('"') for cell in cells] if '"' in line else cells


def _heading_lines(lines: list[str], first: int, top: int) -> list[int]:
    """The unbroken lines of text that stand nearest above the figures."""
    group: list[int] = []
    for at in range(top - 1, first - 1, -1):
        line = lines[at].strip()
        if line and not is_rule([line]):
            group.insert(0, at)
        elif group:
            break
    return [at for at in group[-_MOST_HEADING_LINES:] if not re.match(r"(?i)\s*col(umn)?\W*\d+\s*:", lines[at])]


def _stacked(lines: dict[int, str], width: int) -> dict[int, list[str]]:
    """The rows that these lines become. Each phrase joins the heading that it lies nearest to."""
    phrases = {at: list(_PHRASE.finditer(line)) for at, line in lines.items()}
    main = next((at for at, found in phrases.items() if len(found) == width > 1), None)
    if main is None:
        return {at: _words(line) for at, line in lines.items()}
    headings: list[list[str]] = [[] for _ in range(width)]
    rows: dict[int, list[str]] = {}
    centres = [sum(phrase.span()) for phrase in phrases[main]]
    for at, found in phrases.items():
        places = [min(range(width), key=lambda i: abs(sum(phrase.span()) - centres[i])) for phrase in found]
        is_title = at < main and len(found) == 1 and found[0].start() < phrases[main][0].end()
        if not is_title and not _is_data(lines[at], width):
            rows[at] = []
            for place, phrase in zip(places, found, strict=True):
                headings[place].append(phrase[0].strip('"'))
    return rows | {main: [" ".join(words) for words in headings]}
