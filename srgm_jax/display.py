"""Numbers, tables and progress as people read them, in a terminal and in Jupyter."""

from __future__ import annotations

import html
import math
import sys
import textwrap
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    import pandas

Item = TypeVar("Item")
_WIDTH = 100
_SECONDS_BEFORE_PROGRESS = 2.0


def number(value: Any, digits: int = 4) -> str:
    """`digits` significant digits, but never an exponent for everyday sizes."""
    value = float(value)
    if math.isnan(value):
        return "-"
    if 10 ** min(digits - 1, 3) <= abs(value) < 1e10:
        decimals = max(digits - 1 - int(math.log10(abs(value))), 0)
        text = f"{value:,.{decimals}f}"
        return text.rstrip("0").rstrip(".") if decimals else text
    return f"{value:.{digits}g}"


def span(low: float, high: float, digits: int = 3) -> str:
    if math.isinf(high) and not math.isinf(low):
        return f"{number(low, digits)} or more"
    return f"{number(low, digits)} to {number(high, digits)}"


def paragraph(text: str, indent: str = "") -> str:
    hanging = " " * len(indent)
    return textwrap.fill(text, _WIDTH, initial_indent=indent, subsequent_indent=hanging, break_on_hyphens=False)


@dataclass(frozen=True, repr=False)
class Table:
    """A titled table with notes below it. It prints as text, shows as HTML and converts to pandas."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    notes: Sequence[str] = ()
    digits: int = 6

    def to_frame(self) -> pandas.DataFrame:
        """The rows, indexed by the first column."""
        import pandas

        return pandas.DataFrame(list(self.rows), columns=list(self.columns)).set_index(self.columns[0])

    def _cells(self) -> list[list[str]]:
        return [[self._cell(value) for value in row] for row in self.rows]

    def _cell(self, value: Any) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        return value if isinstance(value, str) else "-" if value is None else number(value, self.digits)

    def _numeric(self) -> list[bool]:
        def is_figure(cell: str) -> bool:
            return cell.removeprefix("-")[:1].isdigit() or cell in ("-", "", "inf", "-inf")

        return [all(map(is_figure, column)) for column in zip(*self._cells(), strict=True)]

    def __repr__(self) -> str:
        lines = [self.title] if self.title else []
        if self.rows:
            grid, numeric = [list(self.columns), *self._cells()], self._numeric()
            widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
            grid.insert(1, ["-" * width for width in widths])
            for row in grid:
                cells = zip(row, widths, numeric, strict=True)
                lines.append("  ".join(c.rjust(w) if right else c.ljust(w) for c, w, right in cells).rstrip())
        return "\n".join([*lines, *map(paragraph, self.notes)])

    def _repr_html_(self) -> str:
        def line(tag: str, cells: Sequence[str]) -> str:
            sides = ("right" if right else "left" for right in self._numeric())
            pairs = zip(sides, map(html.escape, cells), strict=False)
            return "<tr>" + "".join(f'<{tag} style="text-align:{s}">{c}</{tag}>' for s, c in pairs) + "</tr>"

        caption = f"<caption>{html.escape(self.title)}</caption>" if self.title else ""
        body = "".join(line("td", row) for row in self._cells())
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self.notes)
        table = f"<table>{caption}<thead>{line('th', self.columns)}</thead><tbody>{body}</tbody></table>"
        return f'<div class="table">{table}</div>{notes}'


class Tabular:
    """A result that prints as its table."""

    def _table(self) -> Table:
        raise NotImplementedError

    def to_frame(self) -> pandas.DataFrame:
        """The printed table as a DataFrame."""
        return self._table().to_frame()

    def __repr__(self) -> str:
        return repr(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()


def with_progress(items: Iterable[Item], total: int, label: str, show: bool | None = None) -> Iterator[Item]:
    """Yield `items` under a progress bar on standard error.

    Unless `show` decides, the bar appears only where someone is watching and the work proves long.
    """
    watched = sys.stderr.isatty() or "ipykernel" in sys.modules
    started, remaining, done = time.monotonic(), iter(items), 0
    while not (show or (show is None and watched and time.monotonic() - started > _SECONDS_BEFORE_PROGRESS)):
        try:
            yield next(remaining)
        except StopIteration:
            return
        done += 1

    from rich.console import Console
    from rich.progress import Progress

    # Rich's own Jupyter mode needs ipywidgets; plain redrawn lines work everywhere.
    console = Console(stderr=True, force_jupyter=False, force_terminal=watched or None)
    with Progress(console=console, transient=watched, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=total, completed=done)
        for item in remaining:
            bar.advance(task)
            yield item
