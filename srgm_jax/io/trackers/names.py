"""What a team calls each bug: its key, and for an open one its title."""

import itertools

import numpy as np

from ...text.words import printable
from ..tables.table import Column, RawTable
from . import vocabulary

_LONGEST_KEY, _LONGEST_TITLE = 60, 200


def names_of(
    table: RawTable, known: np.ndarray, is_open: np.ndarray
) -> tuple[tuple[str, ...], tuple[str, ...], list[Column]]:
    """The keys and the titles of the `known` rows, and their columns. An open bug with no key is called by its row."""
    keyed, titled = _key_columns(table)[:1], vocabulary.titles(table)[:1]
    keys, titles = [""] * len(known), [""] * len(known)
    if keyed:
        keys = ["" if cell is None else cell if type(cell) is str else printable(cell) for cell in keyed[0].cells]
    for at in np.flatnonzero(known & is_open).tolist():
        keys[at] = printable(keys[at], _LONGEST_KEY) or f"{table.row_word} {table.row_numbers[at]}"
        if titled and (title := titled[0].cells[at]) is not None:
            titles[at] = printable(title, _LONGEST_TITLE)
    kept = known.tolist()
    return tuple(itertools.compress(keys, kept)), tuple(itertools.compress(titles, kept)), [*keyed, *titled]


def _key_columns(table: RawTable) -> list[Column]:
    """The likeliest first. A tracker's own number comes before its database's, and before the key of a parent."""
    headed = vocabulary.headed(table, vocabulary.KEYS)
    candidates = sorted(headed, key=lambda column: not vocabulary.holds_keys(column)) + vocabulary.identifiers(table)
    return [column for column in candidates if 2 * column.cells.count(None) < len(column.cells)]
