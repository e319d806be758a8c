"""Tables that print in a terminal, show in Jupyter, convert to pandas, and go into LaTeX for the booktabs package."""

from __future__ import annotations

import html
import math
import re
import textwrap
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..storage import storable
from .words import figures_for, number

if TYPE_CHECKING:
    import pandas

WIDTH = 100
_GREEK = ("alpha", "beta", "gamma", "delta", "eta", "theta", "lambda", "mu", "rho", "sigma", "tau", "phi", "psi")
_SYMBOLS = str.maketrans({"²": "$^2$", "*": "$^*$", "†": r"$^\dagger$", "‡": r"$^\ddagger$"})


def paragraph(text: str, indent: str = "", width: int = WIDTH) -> str:
    hanging = " " * len(indent)
    return textwrap.fill(text, width, initial_indent=indent, subsequent_indent=hanging, break_on_hyphens=False)


def bulleted(lead: str, warnings: Sequence[str], points: Sequence[str]) -> str:
    alerts = (paragraph(f"Warning: {warning}", "  ! ") for warning in warnings)
    return "\n".join([paragraph(lead), *alerts, *(paragraph(point, "  - ") for point in points)])


@storable
@dataclass(frozen=True, repr=False)
class Table:
    """A titled table with notes below it. It prints as text, shows as HTML and converts to pandas."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    notes: Sequence[str] = ()
    digits: int = 6
    # The columns that hold estimates, which may need more.
    estimates: Sequence[str] = ()

    def to_frame(self) -> pandas.DataFrame:
        """The rows, indexed by the first column."""
        import pandas

        return pandas.DataFrame(list(self.rows), columns=list(self.columns)).set_index(self.columns[0])

    def cells(self) -> list[list[str]]:
        """As they are printed. Internal."""
        return [list(map(self._cell, row, self.columns)) for row in self.rows]

    def _cell(self, value: Any, column: str) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if value is None or isinstance(value, str):
            return "-" if value is None else value
        return number(value, figures_for(value, self.digits) if column in self.estimates else self.digits)

    def _drawn(self, as_html: bool) -> str:
        from tabulate import SEPARATING_LINE, tabulate

        cells = self.cells()
        sides = ["right" if all(map(_is_figure, column)) else "left" for column in zip(*cells, strict=True)]
        settings: dict[str, Any] = {"colalign": sides or None, "disable_numparse": True, "preserve_whitespace": True}
        if as_html:
            # It gives no style for the left, where browsers centre headings and Jupyter sets all to the right.
            drawn = tabulate(cells, self.columns, "html", **settings)
            return re.sub("<(th|td)>", r'<\1 style="text-align: left;">', drawn)
        # As a row, the headings get no padding. The table then has a rule above and below it.
        lines = tabulate([self.columns, SEPARATING_LINE, *cells], **settings).splitlines()
        return "\n".join(lines[1:-1])

    def __repr__(self) -> str:
        parts = [self.title, self._drawn(as_html=False) if self.rows else "", *map(paragraph, self.notes)]
        return "\n".join(filter(None, parts))

    def _repr_html_(self) -> str:
        caption = f"<caption>{html.escape(self.title)}</caption>" if self.title else ""
        table = self._drawn(as_html=True).replace("<table>", f"<table>{caption}", 1)
        return f'<div class="table">{table}</div>' + "".join(f"<p>{html.escape(note)}</p>" for note in self.notes)


def _is_figure(cell: str) -> bool:
    return cell.removeprefix("-")[:1].isdigit() or cell in ("-", "", "…", "inf", "-inf")


class Tabular:
    """A result that prints as its table."""

    def as_table(self) -> Table:
        """What is printed, and what `to_frame` returns. Internal."""
        raise NotImplementedError

    def to_frame(self) -> pandas.DataFrame:
        """The printed table as a DataFrame."""
        return self.as_table().to_frame()

    def __repr__(self) -> str:
        return repr(self.as_table())

    def _repr_html_(self) -> str:
        return self.as_table()._repr_html_()


def latex_number(value: float, digits: int) -> str:
    """With at least `digits` significant figures, and every whole one."""
    if math.isnan(value):
        return "--"
    if math.isinf(value):
        return r"$\infty$" if value > 0 else r"$-\infty$"
    power = math.floor(math.log10(abs(value))) if value else 0
    if -4 <= power < 7:
        return f"${value:.{max(digits - 1 - power, 0)}f}$"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return rf"${mantissa} \times 10^{{{int(exponent)}}}$"


def latex_table(
    frame: Any,
    labels: Mapping[str, str],
    chosen: list[str],
    digits: int,
    logs: Collection[str],
    notes: Sequence[str] = (),
) -> str:
    """The `chosen` columns of a DataFrame. Those in `logs` count only by their differences, and get two decimals."""
    style = frame[chosen].rename_axis(None).style.format(lambda value: _cell(value, digits))
    style = style.format(_log_cell, subset=[key for key in chosen if key in logs])
    style = style.format_index(_text).format_index(lambda key: _text(labels[key]), axis=1)
    below = "".join(f"\n{{\\footnotesize {_text(note)}\\par}}" for note in notes)
    return style.to_latex(hrules=True) + below


def _cell(value: Any, digits: int) -> str:
    if isinstance(value, dict):
        shown = (f"{_symbol(name)} = {latex_number(x, figures_for(x, digits))}" for name, x in value.items())
        return ", ".join(shown) or "--"
    return latex_number(value, digits) if isinstance(value, float) else _text(str(value))


def _log_cell(value: float) -> str:
    return f"${value:.2f}$" if math.isfinite(value) else latex_number(value, 0)


def _symbol(name: str) -> str:
    return f"$\\{name}$" if name in _GREEK else rf"\textit{{{_text(name)}}}"


def _text(text: str) -> str:
    import pandas

    # pandas escapes only as it formats a table.
    escaped = pandas.DataFrame([[text]]).style.format(escape="latex").hide(axis=0).hide(axis=1).to_string()
    return escaped.rstrip("\n").translate(_SYMBOLS)
