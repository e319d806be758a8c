"""What a cell or a row looks like, before the table has been found."""

import re
from typing import Any

from ..headings import tokens, unit_of
from ..values.dates import looks_like_date
from ..values.numerals import looks_numeric

# A row's number in the file, and its cells. Empty cells are None.
Row = tuple[int, list[Any]]
_RULE = re.compile(r"[-=_*~+:| ─═]*")
# Neither a bug's number (#12) nor a spreadsheet's error (#N/A, #DIV/0!, ####) is a comment.
_COMMENT = re.compile(r"//|#+ +\D|#+[a-z]|#+[A-Z][a-z]")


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
    first = row[0]
    return isinstance(first, str) and first[0] in "#/" and bool(_COMMENT.match(first))


def is_units(row: list[Any]) -> bool:
    texts = map(str, filled(row))
    return all((len(tokens(c)) <= 1 and (unit_of(c) or not tokens(c))) or c[0] in "([" for c in texts)
