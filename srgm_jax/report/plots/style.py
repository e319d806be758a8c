"""The look that every plot shares."""

import itertools
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...failures import Failures
from ...numerics.even_points import even_indices
from ...runtime.arrays import Array
from ...text.clock import Clock

# Okabe and Ito's colours for colour-blind readers. The dashes differ too, for printing in grey.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
INK, GUIDE, MAIN, ALERT = "#222222", "#777777", _COLOURS[0], _COLOURS[1]
# Units and names come from users' files, where a dollar sign or an underscore is not mathematics.
_PLAIN_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
_MOST_MARKS = 2000
_UNLABELLED = re.compile(r"_child\d+|_nolegend_")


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
    return Clock(unit).per()


def finish(ax: Axes, x: str, y: str) -> Axes:
    ax.set_xlabel(x, **_PLAIN_TEXT)
    ax.set_ylabel(y, **_PLAIN_TEXT)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25, linewidth=0.6)
    # Matplotlib leaves room for about four digits to a label.
    if ax.get_xscale() == "linear" and ax.get_xlim()[1] >= 10_000:
        ax.locator_params("x", nbins=5)
    # Matplotlib's own choice would leave out a user's label that starts with an underscore.
    labelled = {a: str(a.get_label()) for a in ax.get_children() if isinstance(a, Line2D | Patch | Collection)}
    labelled = {artist: label for artist, label in labelled.items() if label and not _UNLABELLED.fullmatch(label)}
    if labelled:
        legend = ax.legend(list(labelled), [" "] * len(labelled), fontsize="small", framealpha=0.85, edgecolor="none")
        for text, label in zip(legend.get_texts(), labelled.values(), strict=True):
            text.set(text=label, **_PLAIN_TEXT)
    return ax


def mark_end(ax: Axes, data: Failures) -> None:
    ax.axvline(data.end, color=GUIDE, linewidth=0.9, linestyle=":", label="end of observation")


def thinned(size: int) -> Array:
    return even_indices(size, min(size, _MOST_MARKS))


def time_label(data: Failures | None, unit: str | None) -> str:
    return f"Test time ({unit_of(data, unit)})"


def observed(ax: Axes, data: Failures) -> None:
    """The running count of failures."""
    shown = thinned(len(data.times))
    times, seen = np.r_[0, data.times[shown], data.end], np.r_[0, np.cumsum(data.counts)[shown], data.n]
    steps = "default" if data.grouped else "steps-post"
    marker = "." if data.grouped and len(times) < 80 else ""
    ax.plot(times, seen, color=INK, drawstyle=steps, marker=marker, linewidth=1.2, label="observed", zorder=3)
