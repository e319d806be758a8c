"""Finding a table's headings: on one row or two, in a legend, or implied by CASRE's layout."""

import re
from typing import Any, NamedTuple

from ...errors import DataError
from ..headings import is_heading_part, is_just_a_unit, role_of, tokens, unit_of
from ..options import Options
from ..values.dates import looks_like_date
from ..values.numerals import looks_numeric

# A row's number in the file, and its cells. Empty cells are None.
Row = tuple[int, list[Any]]
_RULE = re.compile(r"[-=_*~+:| ─═]*")
# Neither a bug's number (#12) nor a spreadsheet's error (#N/A, #DIV/0!, ####) is a comment.
_COMMENT = re.compile(r"//|#+ +\D|#+[a-z]|#+[A-Z][a-z]")
_FIGURE = re.compile(r"\d\.\d|(?<![^\W\d])\d")
_BROKEN_VALUE = re.compile(r"[-+]?\d\S*$|(nan|inf|n/?a)$|#[A-Z/#]{3}", re.IGNORECASE)
_SEARCH_ROWS = 200
LEGEND = re.compile(r"col(?:umn)?\W*(\d{1,3})\s*[:=]\s*(\S.*)", re.IGNORECASE)
_CASRE = {
    3: ["Failure number", "Time between failures", "Severity"],
    4: ["Number", "New failures", "Interval length", "Severity"],
}


def is_value(cell: Any) -> bool:
    return looks_numeric(cell) or looks_like_date(cell)


def filled(row: list[Any]) -> list[Any]:
    return [cell for cell in row if cell is not None]


def as_line(row: list[Any]) -> str:
    return " ".join(map(str, filled(row)))


def is_rule(row: list[Any]) -> bool:
    cells = filled(row)
    return all(isinstance(cell, str) and len(cell) > 1 and _RULE.fullmatch(cell) for cell in cells)


def is_comment(row: list[Any]) -> bool:
    return isinstance(row[0], str) and row[0][0] in "#/" and bool(_COMMENT.match(row[0]))


def is_units(row: list[Any]) -> bool:
    texts = map(str, filled(row))
    return all((len(tokens(c)) <= 1 and (unit_of(c) or not tokens(c))) or c[0] in "([" for c in texts)


class Headings(NamedTuple):
    """`rows` are the places of the rows that they were read from, and `top` is that of the row after them.

    `plain` has each heading as its main row gives it, without the words of any other row.
    """

    names: list[str]
    plain: list[str]
    rows: list[int]
    top: int


def find_headings(rows: list[Row], options: Options) -> Headings:
    if options.header_row == 0:
        return _none(rows)
    if options.header_row is not None:
        at = next((at for at, (number, _) in enumerate(rows) if number == options.header_row), None)
        if at is None:
            raise DataError(f"row {options.header_row:,} is empty or past the end, so it holds no headings")
        return _casre(rows, at, options) or (is_legend(rows[at][1]) and _legend(rows, at)) or _on_row(rows, at)
    if implied := _legend(rows, 0) or _casre(rows, 0, options):
        return implied
    at = _likeliest_row(rows)
    if at is None:
        return _none(rows)
    below = [len(filled(row)) for _, row in rows[at + 1 : at + 6] if any(map(is_value, row))]
    title = filled(rows[at][1])
    if len(title) == 1 and min(below, default=0) > 1 and (is_rule(title) or not role_of(str(title[0]))):
        return Headings([], [], [], at + 1) if len(rows[at][1]) == 1 else _on_row(rows, at)
    return _on_row(rows, at)


def is_legend(row: list[Any]) -> bool:
    return isinstance(row[0], str) and row[0][0] in "Cc" and bool(LEGEND.match(as_line(row)))


def _none(rows: list[Row]) -> Headings:
    return Headings([], [], [], next((at for at, (_, row) in enumerate(rows) if not is_comment(row)), 0))


def _legend(rows: list[Row], first: int) -> Headings | None:
    """Lines such as "Column1: Time" anywhere above the figures."""
    named: dict[int, str] = {}
    used: list[int] = []
    for at, (_, row) in enumerate(rows[first : first + _SEARCH_ROWS], first):
        if all(map(is_value, filled(row))):
            names = [named.get(position, "") for position in range(1, max(named, default=0) + 1)]
            return Headings(names, names, used, at) if named else None
        if is_legend(row) and (match := LEGEND.match(as_line(row))):
            named[int(match[1])] = match[2]
            used.append(at)
    return None


def _casre(rows: list[Row], at: int, options: Options) -> Headings | None:
    """A unit of time on a line of its own, then numbered rows of three or four figures."""
    first, sample = filled(rows[at][1]), [filled(row) for _, row in rows[at + 1 : at + 51]]
    if len(first) != 1 or not is_just_a_unit(str(first[0])) or len(sample) < 2:
        return None
    names = _CASRE.get(len(sample[0]), [])
    numbered = all(str(row[0]).removesuffix(".0") == str(number) for number, row in enumerate(sample, 1))
    if not names or not numbered or not all(map(looks_numeric, sample[0])):
        return None
    options.note(f"The file has CASRE's layout, so its columns were taken as: {', '.join(names).lower()}.")
    return Headings(names, names, [at], at + 1)


def _likeliest_row(rows: list[Row]) -> int | None:
    """Of the rows of text that stand above values, the one that names most of them."""
    top = rows[:_SEARCH_ROWS]
    if not any(is_value(cell) for _, row in top for cell in row):
        # With no value to stand above, the headings are the first full row.
        return max(range(len(top)), key=lambda at: len(filled(top[at][1])))
    best, best_score, passed = None, (0, 0, 0), 0
    for at, (_, row) in enumerate(top):
        cells = filled(row)
        valued = [cell for cell in cells if is_value(cell)]
        # A few rows such as "Exported: 2024-03-31" may stand between a title and the header.
        passed += bool(valued and best_score[0])
        if len(valued) == len(cells) or passed > 5:
            break
        if valued or is_rule(row) or (len(cells) == 1 and _BROKEN_VALUE.match(str(cells[0]))):
            continue
        # Just under a full row of known headings, a cell with a figure in it is a broken value.
        under_header = best == at - 1 and best_score[0] and best_score[2] == len(cells)
        if under_header and best_score[1] and (_FIGURE.search(as_line(cells)) or _explains(cells, rows[at - 1][1])):
            continue
        below = [cells for _, cells in rows[at + 1 : at + 4]]
        over = [c for i, c in enumerate(row) if c and any(i < len(cells) and is_value(cells[i]) for cells in below)]
        score = (sum(role_of(str(cell)) is not None for cell in over), len(over), len(cells))
        names_more = score >= best_score and (not passed or score[0] > best_score[0])
        follows_title = len(cells) > best_score[2] == 1 and len(over) > best_score[1] and not passed
        if best is None or ((names_more or follows_title) and not is_units(row)):
            best, best_score = at, score
    if best is None or best_score[0]:
        return best
    # With no known heading, text is a header only if no values come before it.
    return None if any(is_value(cell) for _, row in rows[:best] for cell in row[:1]) else best


def _explains(cells: list[Any], headings: list[Any]) -> bool:
    """A template may say in a sentence what belongs under each heading."""
    words, heading_words = (len(as_line(row).split()) for row in (cells, filled(headings)))
    return words >= max(3 * len(cells), 2 * heading_words)


def _on_row(rows: list[Row], at: int) -> Headings:
    """A row just above or below joins in if it holds nothing but the words of headings."""
    plain = ["" if cell is None else str(cell) for cell in rows[at][1]]
    names, used = list(plain), [at]
    for other in (at - 1, at + 1):
        if not 0 <= other < len(rows) - 1 or abs(rows[other][0] - rows[at][0]) != 1:
            continue
        row = rows[other][1]
        is_title = other < at and row[0] is not None and len(filled(row)) == 1
        if is_title or is_units(row) or not all(isinstance(c, str) and is_heading_part(c) for c in filled(row)):
            continue
        if row == rows[at][1]:
            continue
        names += [""] * (len(row) - len(names))
        for place, cell in enumerate(row):
            parts = (cell, names[place]) if other < at else (names[place], cell)
            names[place] = " ".join(filter(None, parts))
        used.append(other)
    return Headings(names, plain + [""] * (len(names) - len(plain)), used, max(used) + 1)
