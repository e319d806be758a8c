"""The look that every plot shares."""

import itertools
from collections.abc import Iterator
from typing import Any

from matplotlib.axes import Axes

from ..failures import Failures

# Okabe and Ito's colours for colour-blind readers. The dashes differ too, for printing in grey.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
INK, GUIDE, MAIN = "#222222", "#777777", _COLOURS[0]


def lines() -> Iterator[dict[str, Any]]:
    return ({"color": c, "linestyle": d} for c, d in zip(itertools.cycle(_COLOURS), itertools.cycle(_DASHES)))


def axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(6.4, 4), layout="constrained")[1]


def unit_of(data: Failures | None, unit: str | None) -> str:
    return unit or (data.source.unit if data is not None and data.source else None) or "time units"


def per(unit: str) -> str:
    return f"per {unit.removeprefix('× ')}" if unit.startswith("×") else f"per {unit.removesuffix('s')}"


def finish(ax: Axes, x: str, y: str, legend: bool = True) -> Axes:
    # Units and names come from users' files, where a dollar sign is not mathematics.
    ax.set_xlabel(x, parse_math=False)
    ax.set_ylabel(y, parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25, linewidth=0.6)
    if legend and ax.get_legend_handles_labels()[0]:
        for text in ax.legend(fontsize="small", framealpha=0.85, edgecolor="none").get_texts():
            text.set_parse_math(False)
    return ax
