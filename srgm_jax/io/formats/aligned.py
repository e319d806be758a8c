"""Tables that are lined up with spaces, as typed reports have them: prose, rules, then headings on a few lines."""

import re
from collections import Counter

from ..tables.cells import is_rule, is_value

_PHRASE = re.compile(r"\S+(?: \S+)*")
_MOST_HEADING_LINES = 4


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
