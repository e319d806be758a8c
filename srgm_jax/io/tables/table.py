"""A table as columns of cells, with what is needed to point a user at any one of them."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...errors import DataError
from ...text.words import first_few, printable
from ..headings import Role
from ..options import Hint, Unsettled
from ..values.dates import looks_like_date
from ..values.numerals import looks_numeric


@dataclass(frozen=True, eq=False)
class Column:
    """Empty cells are None. `heading` is "" where the file has none; `alias` is its main line, if it has several.

    `why` has the reasons for its role. If it is `parsed`, its cells are dates on the team's clock already.
    """

    heading: str
    position: int
    cells: Sequence[Any]
    role: Role | None
    unit: str | None = None
    alias: str = ""
    why: tuple[str, ...] = ()
    parsed: bool = False

    def __str__(self) -> str:
        return f"column {printable(self.heading) or self.position}"

    @property
    def capitalised(self) -> str:
        return "C" + str(self)[1:]

    @functools.cached_property
    def sample(self) -> list[Any]:
        return [cell for cell in self.cells[:50] if cell is not None]

    @functools.cached_property
    def numeric(self) -> bool:
        return 2 * sum(map(looks_numeric, self.sample)) >= max(len(self.sample), 1)

    @functools.cached_property
    def dated(self) -> bool:
        return 2 * sum(map(looks_like_date, self.sample)) >= max(len(self.sample), 1)

    @functools.cached_property
    def distinct(self) -> frozenset[Any]:
        return frozenset(self.cells)

    def chosen(self, role: Role | None, *why: str) -> Column:
        return replace(self, role=role, why=why)

    def mapped(self, meaning: Callable[[Any], Any], dtype: type) -> np.ndarray:
        """The meaning of each cell, worked out once for each different value."""
        meanings = {cell: meaning(cell) for cell in self.distinct}
        if len(alike := set(meanings.values())) == 1:
            return np.full(len(self.cells), alike.pop(), dtype)
        return np.fromiter(map(meanings.__getitem__, self.cells), dtype, len(self.cells))


@dataclass(frozen=True)
class RawTable:
    """Columns of equal length, with the number that each row has in the file.

    `preamble` is the text above the table. `headings` includes those of empty columns, which `columns` leaves out.
    `unfiltered` has the columns as they were before a filter, whose other rows may still show how dates are written.
    """

    columns: list[Column]
    row_numbers: Sequence[int]
    delimiter: str
    row_word: str = "row"
    preamble: str = ""
    headings: Sequence[str] = ()
    unfiltered: Sequence[Column] = ()

    @property
    def unfilled(self) -> list[str]:
        """The headings with nothing under them."""
        present = {column.heading for column in self.columns}
        return [name for name in self.headings if name not in present]

    def place(self, index: int, column: Column) -> str:
        return f"{self.row_word} {self.row_numbers[index]:,} of {column}"

    def holding(self, index: int, column: Column) -> str:
        return f'{self.place(index, column)} holds "{printable(column.cells[index])}"'

    def refuse(self, faulty: np.ndarray, column: Column, fault: str, remedy: str = "correct it") -> None:
        """If any of the column's rows is `faulty`."""
        if faulty.any():
            raise DataError(f"{self.place(int(faulty.argmax()), column)} {fault}; {remedy}")

    def in_the_file(self, column: Column) -> Column:
        """With the rows that have been left out."""
        return next((other for other in self.unfiltered if other.position == column.position), column)

    def having(self, *roles: Role) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def all_named(self, name: Any) -> list[Column]:
        """The columns with that heading, or the one at that position counting from 1."""
        wanted = plain_name(name)
        found = [column for column in self.columns if plain_name(column.heading) == wanted]
        found = found or [c for c in self.columns if wanted in (plain_name(c.alias), str(c.position))]
        if not found:
            raise DataError(f"there is no column {printable(name)}; choose one of {listed(self.columns)}")
        return found

    def named(self, name: Any, keyword: str = "column") -> Column:
        if len(found := self.all_named(name)) > 1:
            positions = (Hint(keyword, str(column.position)) for column in found)
            raise Unsettled(f"{len(found)} columns are called {printable(name)}, so choose by position", *positions)
        return found[0]

    def name_of(self, column: Column) -> str:
        """What a user can type to choose the column: its heading if that will do, and otherwise its position."""
        alike = [other for other in self.columns if plain_name(other.heading) == plain_name(column.heading)]
        typable = column.heading and printable(column.heading) == column.heading
        return column.heading if typable and len(alike) == 1 else str(column.position)

    def only(self, columns: list[Column], what: str) -> Column:
        if len(columns) > 1:
            choices = (Hint("column", self.name_of(column)) for column in columns[:12])
            raise Unsettled(f"any of {listed(columns)} may hold {what}", *choices)
        return columns[0]

    def with_role(self, role: Role | None, columns: Iterable[Column]) -> RawTable:
        return self.with_columns(replace(column, role=role) for column in columns)

    def with_columns(self, changed: Iterable[Column]) -> RawTable:
        """With each of these in place of the column at its position. Of two for one position, the later stands."""
        by_position = {column.position: column for column in changed}
        return replace(self, columns=[by_position.get(column.position, column) for column in self.columns])

    def select(self, indices: Sequence[int]) -> RawTable:
        taken = operator.itemgetter(*indices) if len(indices) > 1 else lambda cells: [cells[at] for at in indices]
        columns = [replace(column, cells=taken(column.cells)) for column in self.columns]
        return replace(self, columns=columns, row_numbers=taken(self.row_numbers))

    def keeping(self, rows: np.ndarray) -> RawTable:
        return replace(self.select(np.flatnonzero(rows).tolist()), unfiltered=self.unfiltered or self.columns)


def plain_name(name: Any) -> str:
    return printable(name, 500).casefold()


def listed(columns: Sequence[Column]) -> str:
    return first_few(columns, lambda column: printable(column.heading, 30) or str(column.position), most=12)
