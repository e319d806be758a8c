"""Cells as numbers, whichever marks they use for decimals and thousands."""

from __future__ import annotations

import re
import unicodedata
from datetime import time, timedelta
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Array
from ..errors import DataError
from .options import Options, printable

if TYPE_CHECKING:
    from .table import Column, Table

_GROUPING = re.compile("(?<=\\d)[ \u00a0\u202f\u2009'’](?=\\d{3}(?!\\d))")
_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_DURATION = re.compile(r"(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)")
_VALID = {
    decimal: re.compile(
        rf"[+-]?(\d*|[1-9]\d{{0,2}}([{group}]\d{{2,3}})*[{group}]\d{{3}})([{decimal}]\d*)?([eE][+-]?\d+)?"
    )
    for decimal, group in (".,", ",.")
}


def looks_numeric(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(_NUMBER.fullmatch(_tidy(cell)) or _DURATION.fullmatch(cell))
    return isinstance(cell, int | float | np.number | timedelta | time) and not isinstance(cell, bool)


def numbers(column: Column, table: Table, options: Options, whole: bool = False) -> Array:
    """The column's values. `whole` says that they are counts, which settles what 1,234 means."""
    texts = [_tidy(cell) for cell in column.cells if isinstance(cell, str)]
    decimal = options.decimal or _decimal_mark(texts, column, table, options, whole)
    group, valid = ",.".replace(decimal, ""), _VALID[decimal]

    def value(cell: Any) -> float:
        if isinstance(cell, str):
            if valid.fullmatch(text := _tidy(cell)) and _NUMBER.fullmatch(text):
                return float(text.replace(group, "").replace(decimal, "."))
            if not (clock := _DURATION.fullmatch(cell)):
                return np.nan
            cell = timedelta(hours=int(clock[1]), minutes=int(clock[2]), seconds=float(clock[3]))
        if isinstance(cell, time):
            cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second + cell.microsecond / 1e6)
        if isinstance(cell, timedelta):
            options.note(f"The durations in {column} were read as hours.")
            return cell.total_seconds() / 3600
        return float(cell) if looks_numeric(cell) and abs(cell) < 1e308 else np.nan

    values = np.array([value(cell) for cell in column.cells], dtype=float)
    if not (finite := np.isfinite(values)).all():
        at = int(np.argmin(finite))
        if column.cells[at] is None:
            remedy = "enter 0 if there were none" if whole else "fill it in or remove the row"
            raise DataError(f"{table.place(at, column)} is empty; {remedy}")
        raise DataError(
            f'{table.place(at, column)} holds "{printable(column.cells[at])}", not a finite number; correct it'
        )
    return values


def _tidy(text: str) -> str:
    if text.isascii() and " " not in text and "'" not in text and "=" not in text:
        return text
    text = unicodedata.normalize("NFKC", text) if re.search("[\uff0b-\uff19]", text) else text
    return _GROUPING.sub("", text.replace("−", "-").removeprefix("'").removeprefix("=").strip('"'))


def _decimal_mark(texts: list[str], column: Column, table: Table, options: Options, whole: bool) -> str:
    if mark := _proven_mark(texts):
        return mark
    unclear = [match for text in texts if (match := _EITHER.fullmatch(text))]
    if not unclear:
        return "."
    mark, example = unclear[0][1], unclear[0][0]
    other = ",.".replace(mark, "")
    bare = len(unclear) < len(texts)
    samples = [[_tidy(cell) for cell in c.cells[:1000] if isinstance(cell, str)] for c in table.columns]
    others, padded = [text for sample in samples for text in sample], any(map(_pads_only_groups, [texts, *samples]))
    if whole:
        decimal = mark if all(match[0].endswith("000") for match in unclear) and not bare else other
    elif proven := _proven_mark(others):
        decimal = proven
    elif padded or mark == table.delimiter:
        decimal = other
    elif (mark == "." and table.delimiter != ";") or (mark == "," and table.delimiter == ";" and not bare):
        decimal = mark
    else:
        at = next(i for i, cell in enumerate(column.cells) if isinstance(cell, str) and _tidy(cell) == example)
        raise DataError(
            f'{table.place(at, column)} holds "{example}", where "{mark}" may mark decimals or thousands; '
            f'pass decimal="{mark}" or decimal="{other}"'
        )
    if decimal != "." or mark != "." or bare:
        meaning = "decimals" if decimal == mark else "thousands"
        opposite = ",.".replace(decimal, "")
        options.note(f'The "{mark}" in {example} was taken to mark {meaning}; if not, pass decimal="{opposite}".')
    return decimal


def _pads_only_groups(texts: list[str]) -> bool:
    """Whatever writes 12 rather than 12.000 would not write 1.250 either, unless it means thousands."""
    return any(map(str.isdigit, texts)) and any(text.endswith("0") and _EITHER.fullmatch(text) for text in texts)


def _proven_mark(texts: list[str]) -> str | None:
    """The decimal mark, from the first number that can be read only one way."""
    for text in texts:
        if not text.isdigit() and _NUMBER.fullmatch(text):
            fitting = [mark for mark, valid in _VALID.items() if valid.fullmatch(text)]
            if len(fitting) == 1:
                return fitting[0]
    return None
