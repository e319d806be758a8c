"""Finding the table among a file's rows: its header, its body, and what to say about the rest."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..errors import DataError
from .dates import looks_like_date
from .headers import Role, role_of, tokens, unit_of
from .numbers import looks_numeric
from .options import Options, check_size, printable

_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|somme|average|mean|合計)\b.{0,30}", re.IGNORECASE)
# Neither a bug's number (#12) nor a spreadsheet's error (#N/A, #DIV/0!, ####) is a comment.
_COMMENT = re.compile(r"//|#+ +\D|#+[a-z]|#+[A-Z][a-z]")
_HEADER_SEARCH_ROWS = 60
Row = tuple[int, list[Any]]


@dataclass(frozen=True, eq=False)
class Column:
    """Empty cells are None. `heading` is "" where the file has none."""

    heading: str
    position: int
    cells: Sequence[Any]
    role: Role | None

    def __str__(self) -> str:
        return f"column {printable(self.heading) or self.position}"

    @property
    def capitalised(self) -> str:
        return "C" + str(self)[1:]

    @property
    def sample(self) -> list[Any]:
        return [cell for cell in self.cells[:50] if cell is not None]

    @property
    def numeric(self) -> bool:
        return 2 * sum(map(looks_numeric, self.sample)) >= max(len(self.sample), 1)

    @property
    def dated(self) -> bool:
        return 2 * sum(map(looks_like_date, self.sample)) >= max(len(self.sample), 1)


@dataclass(frozen=True)
class Table:
    """Columns of equal length, with the number that each row has in the file."""

    columns: list[Column]
    row_numbers: Sequence[int]
    delimiter: str
    row_word: str = "row"

    def place(self, index: int, column: Column) -> str:
        return f"{self.row_word} {self.row_numbers[index]:,} of {column}"

    def having(self, *roles: Role) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def named(self, name: str) -> Column:
        """The column with that heading, or at that position counting from 1."""
        wanted = " ".join(str(name).casefold().split())
        found = [c for c in self.columns if " ".join(c.heading.casefold().split()) == wanted]
        found = found or [column for column in self.columns if str(column.position) == wanted]
        if len(found) > 1:
            positions = " or ".join(f'column="{column.position}"' for column in found)
            raise DataError(f"{len(found)} columns are called {printable(name)}; choose by position, {positions}")
        if not found:
            raise DataError(f"there is no column {printable(name)}; choose one of {listed(self.columns)}")
        return found[0]

    def select(self, indices: Sequence[int]) -> Table:
        columns = [replace(column, cells=[column.cells[i] for i in indices]) for column in self.columns]
        return replace(self, columns=columns, row_numbers=[self.row_numbers[i] for i in indices])


def listed(columns: Sequence[Column]) -> str:
    names = [printable(column.heading, 30) or str(column.position) for column in columns]
    return ", ".join(names[:12]) + (f" and {len(names) - 12} more" if len(names) > 12 else "")


def is_value(cell: Any) -> bool:
    return looks_numeric(cell) or looks_like_date(cell)


def find_table(raw: list[list[Any]], delimiter: str, options: Options, first_number: int = 1) -> Table:
    numbered = ((number, list(map(_clean, row))) for number, row in enumerate(raw, first_number))
    rows = _upright([(number, row) for number, row in numbered if row.count(None) < len(row)], options)
    if not rows:
        raise DataError("there is nothing in the file; it needs at least two failures")
    check_size(len(rows), len(rows) * max(len(row) for _, row in rows))
    at = _header_position(rows)
    header = ["" if cell is None else str(cell) for cell in rows[at][1]] if at is not None else []
    top = at + 1 if at is not None else next((i for i, (_, row) in enumerate(rows) if not _is_comment(row)), 0)
    skipped = rows[: top - bool(header)]
    body = _without_asides(rows[top:], rows[at][1] if at is not None else None, skipped)
    if not body:
        raise DataError("the file has a header but no rows of data; it needs at least two failures")
    if skipped:
        shown = (f'{n:,} ("{printable(next(c for c in row if c is not None), 30)}")' for n, row in skipped[:6])
        more = f" and {len(skipped) - 6:,} more" if len(skipped) > 6 else ""
        options.note(f"Skipped as titles, notes or totals: row {', '.join(shown)}{more}.")

    width = max(len(row) for _, row in body)
    if header and width == len(header) + 1 and all(str(row[0]) == str(i) for i, (_, row) in enumerate(body, 1)):
        header = ["", *header] if role_of(header[0]) not in (Role.INDEX, Role.PERIOD) and header[0] else header
    if header and delimiter:
        _check_widths(body, len(header))
    names = header + [""] * (width - len(header))
    cells = ([row[i] if i < len(row) else None for _, row in body] for i in range(width))
    columns = [Column(names[i], i + 1, values, role_of(names[i])) for i, values in enumerate(cells)]
    filled = [column for column in columns if column.cells.count(None) < len(body)]
    return Table(filled, [number for number, _ in body], delimiter)


def _clean(cell: Any) -> Any:
    return (cell.strip(" \t\n\u00a0\u200b\u3000") or None) if isinstance(cell, str) else cell


def _upright(rows: list[Row], options: Options) -> list[Row]:
    """Turn a table that runs across the page: one line of numbers, or a few with a heading on the left."""
    if not 1 <= len(rows) <= 4 or len({len(row) for _, row in rows}) > 1 or len(rows[0][1]) < 3:
        return rows
    plain = len(rows) == 1 and all(is_value(cell) or cell is None for cell in rows[0][1])
    headed = all(isinstance(row[0], str) and role_of(row[0]) and not any(map(_has_role, row[1:3])) for _, row in rows)
    if not (plain or (headed and is_value(rows[-1][1][1]))):
        return rows
    options.note("The table runs across the page, so its columns were read as rows.")
    turned = enumerate(map(list, zip(*(row for _, row in rows), strict=True)), 1)
    return [(number, row) for number, row in turned if row.count(None) < len(row)]


def _has_role(cell: Any) -> bool:
    return isinstance(cell, str) and not any(c.isdigit() for c in cell) and role_of(cell) is not None


def _header_position(rows: list[Row]) -> int | None:
    """Of the rows of text that stand above values, the one that names most of them."""
    best, best_score, passed = None, (0, 0, 0), 0
    for at, (_, row) in enumerate(rows[:_HEADER_SEARCH_ROWS]):
        filled = [cell for cell in row if cell is not None]
        valued = [cell for cell in filled if is_value(cell)]
        # A few rows such as "Exported: 2024-03-31" may stand between a title and the header.
        passed += bool(valued and best_score[0])
        if len(valued) == len(filled) or passed > 5:
            break
        if valued or (len(filled) == 1 and re.match(r"[-+]?\d\S*$|(nan|inf|n/?a)$", str(filled[0]), re.IGNORECASE)):
            continue
        below = [cells for _, cells in rows[at + 1 : at + 4]]
        over = [c for i, c in enumerate(row) if c and any(i < len(cells) and is_value(cells[i]) for cells in below)]
        score = (sum(role_of(str(cell)) is not None for cell in over), len(over), len(filled))
        if best is None or (score >= best_score and not _is_units(row) and (not passed or score[0] > best_score[0])):
            best, best_score = at, score
    if best is None or best_score[0]:
        return best
    # With no known heading, text is a header only if no values come before it.
    return None if any(is_value(cell) for _, row in rows[:best] for cell in row[:1]) else best


def _is_comment(row: list[Any]) -> bool:
    first = row[0]
    return isinstance(first, str) and first[0] in "#/" and bool(_COMMENT.match(first))


def _is_units(row: list[Any]) -> bool:
    filled = [str(cell) for cell in row if cell is not None]
    return all(len(tokens(c)) <= 1 and (unit_of(c) or not tokens(c) or c[0] in "([") for c in filled)


def _without_asides(rows: list[Row], header: list[Any] | None, skipped: list[Row]) -> list[Row]:
    """Move comments, repeated headers, a row of units, totals and footnotes to `skipped`."""

    def is_footer(number: int, row: list[Any], before: Row) -> bool:
        first, *rest = (cell for cell in row if cell is not None)
        if not isinstance(first, str) or first[0] == "#" or is_value(first) or any(map(looks_like_date, rest)):
            return False
        apart = number > before[0] + 1 or (len(before[1]) - before[1].count(None) > 1 and " " in first)
        return bool(_SUMMARY.fullmatch(first)) or (apart and not any(map(is_value, rest)) and len(rest) < 2)

    end = len(rows)
    while end > 1 and is_footer(*rows[end - 1], rows[end - 2]):
        end -= 1
    body: list[Row] = []
    for index, (number, row) in enumerate(rows):
        units = index == 0 and not any(map(is_value, row)) and _is_units(row)
        comment = _is_comment(row) and not any(map(looks_like_date, row[1:]))
        (skipped if index >= end or row == header or units or comment else body).append((number, row))
    return body


def _check_widths(body: list[Row], width: int) -> None:
    for number, row in body:
        if len(row) > width and any(map(is_value, row[width:])):
            raise DataError(
                f"row {number:,} has more cells than the header has names; quote any cell that holds the "
                "separator, or name the extra column"
            )
