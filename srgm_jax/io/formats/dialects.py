"""Text as rows of cells, which a delimiter separates or which stand in aligned columns."""

import csv
import io
import itertools
import re
from collections import Counter
from typing import NamedTuple

from ...errors import DataError
from ..headings import TALLIES, role_of
from ..options import Hint, Options, Unsettled, check_size
from ..tables.heading_row import is_rule, is_value
from ..values.dates import looks_like_date

_DELIMITERS = "\t;|,"
_ONE_NUMBER = re.compile(r"-?(\d+|\d{1,3}([., ]\d{3})+)([.,]\d+)?( ?[^\W\d]+)?")
# The year comes last, since any number after it or after "2024 Jan" could be a count.
_SPACED_DATE = re.compile(r"\d\d?\.? (\d\d?\.|[^\W\d]+\.?) \d{4}( \d\d?(:\d\d){1,2})?")
_SAMPLE_CHARACTERS, _SAMPLE_ROWS, _LONGEST_HEADING = 500_000, 200, 40
_LEAST_SPLIT = 0.4
_PHRASE = re.compile(r"\S+(?: \S+)*")
_MOST_HEADING_LINES = 4


class _Fit(NamedTuple):
    """How well a delimiter explains the text. The fields are compared in this order."""

    known_headings: int
    as_wide_as_header: float
    values: int


def split(text: str, options: Options) -> tuple[list[list[str]], str]:
    """The rows, and the delimiter that was found: a space for any run of them, and "" for none."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    check_size(text.count("\n"), max(map(text.count, _DELIMITERS)))
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        text = "\n" + text[declared.end() :]
    delimiter = options.separator or (declared[1] if declared else _delimiter(text, options))
    if delimiter == " ":
        return rows_of(text.split("\n"), options.header_row), delimiter
    return _with_best_escapes(text, delimiter or "\x1f"), delimiter


def _with_best_escapes(text: str, delimiter: str) -> list[list[str]]:
    if '" ' in text:
        text = re.sub(f'(?<!\\\\)" +(?={re.escape(delimiter)}|\n|$)', '"', text)
    if '\\"' not in text and f"\\{delimiter}" not in text:
        return _parse(text, delimiter)
    readings, errors = [], []
    for escape in (None, "\\"):
        try:
            readings.append(_parse(text, delimiter, escape))
        except DataError as error:
            errors.append(error)
    if not readings:
        raise errors[0]
    # A quote that is misread joins or splits cells, so the right reading is the most regular.
    return max(readings, key=_rows_of_usual_width)


def _rows_of_usual_width(rows: list[list[str]]) -> int:
    widths = Counter(map(len, rows))
    return max(widths.values())


def _parse(text: str, delimiter: str, escape: str | None = None, limit: int | None = None) -> list[list[str]]:
    """With a `limit`, the text is a sample and may end anywhere."""
    # A tracker's description field can pass the module's default of 128 KB.
    longest_cell = min(len(text), 2**30)
    if longest_cell > csv.field_size_limit():
        csv.field_size_limit(longest_cell)
    lines = io.StringIO(text)
    reader = csv.reader(lines, delimiter=delimiter, escapechar=escape, skipinitialspace=True, strict=limit is None)
    rows: list[list[str]] = []
    try:
        rows.extend(itertools.islice(reader, limit))
    except csv.Error:
        # Reading on would merge the following rows into one cell, and lose them.
        raise DataError(f"row {len(rows) + 1} has a quotation mark that is not closed; correct it") from None
    return rows


def _delimiter(text: str, options: Options) -> str:
    sample = re.sub(r"(?m)^#( .*|[^,;\t|\n]*)\n", "", text[:_SAMPLE_CHARACTERS])
    lines = [line.strip() for line in sample.split("\n")[:2000] if line.strip()]
    figures = [line for line in lines if re.match(r"-?\d", line)]
    if figures and all(_ONE_NUMBER.fullmatch(line) for line in figures) and _is_one_column(lines, figures, options):
        return ""
    fits = {delimiter: fit for delimiter in _DELIMITERS if (fit := _fit(sample, delimiter))}
    best = max(fits, key=fits.__getitem__, default="")
    if best not in ("", "\t") and fits[best].values:
        return best
    spaced = [line for line in figures if holds_figures(line) and len(line.split()) > 1]
    if len(spaced) <= len(figures) / 2:
        return best
    above = lines[: lines.index(figures[0])]
    heading = above[-1] if above else ""
    if best == "\t" and _only_tabs_separate(heading, spaced):
        return best
    return best if _are_dates(heading, figures) else " "


def _only_tabs_separate(heading: str, lines: list[str]) -> bool:
    """Typed tables mix tabs with spaces. In a true tab-separated one, each cell is one value or a piece of text."""
    rows = [[cell.strip() for cell in line.split("\t")] for line in lines]
    if all(len(cell.split()) < 2 or is_value(cell) for row in rows for cell in row):
        return True
    names = heading.split("\t")
    under_names = [pair for row in rows if len(row) == len(names) for pair in zip(names, row, strict=True)]
    return any(_is_text_under(name, cell) for name, cell in under_names)


def _is_text_under(name: str, cell: str) -> bool:
    """Under the name Title, the words Error 500 cannot be two cells, since there is no name for the second."""
    words = cell.split()
    return len(words) > len(name.split()) > 0 and not is_value(words[0])


def _are_dates(heading: str, figures: list[str]) -> bool:
    """Lines such as 14 Mar 2024 are one cell, unless the heading says that 14 may be a count."""
    if any(role_of(word) in TALLIES for word in heading.split()):
        return False
    return 2 * sum(bool(_SPACED_DATE.fullmatch(line)) and looks_like_date(line) for line in figures) > len(figures)


def _fit(sample: str, delimiter: str) -> _Fit | None:
    escape = "\\" if re.search(r'\\"[^,;\t|\n]', sample) else None
    rows = [[cell.strip() for cell in row] for row in _parse(sample, delimiter, escape, _SAMPLE_ROWS) if any(row)]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return None
    usual = widths.most_common(1)[0][0]
    top = next(at for at, row in enumerate(rows) if len(row) >= usual)
    table = rows[top:]
    split_rows = sum(len(row) > 1 for row in table)
    if split_rows <= _LEAST_SPLIT * len(table) or (split_rows == 1 and len(rows) > 2):
        return None
    headers = [row for row in rows[: top + 6] if len(row) >= max(usual - 1, 2) and not any(map(is_value, row))]
    return _Fit(
        known_headings=max(map(_known_headings, headers), default=0),
        # Rounded, so that one ragged row does not outweigh the values.
        as_wide_as_header=round(widths[usual] / len(table), 1),
        values=sum(is_value(cell) for row in table[-10:] for cell in row[:60]),
    )


def _known_headings(row: list[str]) -> int:
    return sum(1 for cell in row if len(cell) <= _LONGEST_HEADING and role_of(cell))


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
    raise Unsettled(
        f'"{figures[0]}" in the first row may be one number or two columns',
        Hint("decimal", ",", "for a decimal comma"),
        Hint("decimal", ".", "for two columns"),
    )


def holds_figures(line: str) -> bool:
    """A majority is enough, so that a row with a slip of the finger is refused and not taken for prose."""
    words = line.split()
    return bool(words) and 2 * sum(map(is_value, words)) > len(words)


def rows_of(lines: list[str], header_row: int | None) -> list[list[str]]:
    """One row for each line. Prose stays in one cell, and a heading's lines are joined on the first of them."""
    first = max((header_row or 1) - 1, 0)
    top = next((at for at in range(first, len(lines)) if holds_figures(lines[at])), len(lines))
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
    for at, found in phrases.items():
        places = [min(range(width), key=lambda i: _distance(phrase, phrases[main][i])) for phrase in found]
        is_title = at < main and len(found) == 1 and found[0].start() < phrases[main][0].end()
        if not is_title and not _is_data(lines[at], width):
            rows[at] = []
            for place, phrase in zip(places, found, strict=True):
                headings[place].append(phrase[0].strip('"'))
    return rows | {main: [" ".join(words) for words in headings]}


def _distance(one: re.Match[str], other: re.Match[str]) -> int:
    return abs(sum(one.span()) - sum(other.span()))
