"""A whole column as numbers, or as moments in time."""

import contextlib
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import DataError
from ...text.words import option
from ..headings import unit_of
from ..options import Hint, Options, Unsettled
from ..values.dates import moments
from ..values.numerals import NUMBER, SECONDS, looks_numeric, number_in, seconds_in, tidy, with_unit
from .table import Column, RawTable

_SHAPE = str.maketrans("23456789", "1" * 8)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


def unit_in(column: Column, options: Options) -> str | None:
    """The unit of the column's numbers: its heading's, or else that of its cells. Durations are hours by default."""
    texts = [cell for cell in column.sample if isinstance(cell, str)]
    written = [amount[1] for amount in map(with_unit, texts) if amount and amount[1]]
    if not written and all(seconds_in(cell) is None for cell in column.sample):
        return column.unit
    asked = [unit for unit in (unit_of(options.unit or ""), column.unit) if unit in SECONDS or unit in written]
    return next(iter([*asked, *sorted(written, key=written.count, reverse=True)]), "hours")


def numbers(column: Column, table: RawTable, options: Options, whole: bool = False) -> np.ndarray:
    """The column's values. `whole` says that they are counts, which settles what 1,234 means."""
    if (plain := _plain_numbers(column, options)) is not None:
        return plain
    texts = [tidy(cell) for cell in column.cells if isinstance(cell, str)]
    texts = [amount[0] if not text[-1:].isdigit() and (amount := with_unit(text)) else text for text in texts]
    decimal = options.decimal or _decimal_mark(texts, column, table, options, whole)
    unit = unit_in(column, options)
    units_met: set[str | None] = set()

    def value(cell: Any) -> float:
        if isinstance(cell, str):
            if (number := number_in(tidy(cell), decimal)) is not None:
                return number
            if amount := with_unit(cell):
                units_met.add(amount[1])
                size = SECONDS.get(amount[1] or "", np.nan) / SECONDS.get(unit or "", np.nan)
                return value(amount[0]) * (1 if amount[1] == unit or (whole and not amount[1]) else size)
        if (seconds := seconds_in(cell)) is not None:
            units_met.add("durations")
            return seconds / SECONDS.get(unit or "", np.nan)
        return float(cell) if not isinstance(cell, str) and looks_numeric(cell) and abs(cell) < 1e308 else np.nan

    values = np.fromiter(map(value, column.cells), float)
    if converted := units_met - {unit, None}:
        options.note(f"The durations in {column} were read as {unit}.")
    bare = (at for at, cell in enumerate(column.cells) if type(cell) is str and NUMBER.fullmatch(cell) and values[at])
    if converted - {"durations"} and column.unit != unit and (unclear := next(bare, None)) is not None:
        raise DataError(f"{table.place(unclear, column)} has no unit, though other cells name theirs; add it")
    if not (finite := np.isfinite(values)).all():
        at = int(np.argmin(finite))
        if column.cells[at] is None:
            remedy = "enter 0 if there were none" if whole else "fill it in or remove the row"
            raise DataError(f"{table.place(at, column)} is empty; {remedy}")
        raise DataError(f"{table.holding(at, column)}, not a finite number; correct it")
    return values


def values_or_none(column: Column, table: RawTable) -> np.ndarray | None:
    """For evidence, to which a column that cannot be read is merely silent."""
    try:
        return numbers(column, table, Options()) if column.numeric else None
    except DataError:
        return None


def _plain_numbers(column: Column, options: Options) -> np.ndarray | None:
    """The usual column, of digits and sure marks, needs a look only at each shape of number."""
    with contextlib.suppress(TypeError):
        joined = "\n".join(column.cells)
        shapes = set(joined.translate(_SHAPE).split("\n"))
        mark = options.decimal or _proven_mark(shapes) or ("." if "".join(shapes).isdigit() else "")
        if mark and joined.count("\n") < len(column.cells) and all(number_in(s, mark) is not None for s in shapes):
            plain = joined.replace(",.".replace(mark, ""), "").replace(mark, ".")
            values = np.fromiter(map(float, plain.split()), float)
            return values if np.isfinite(values).all() else None
    return None


def _decimal_mark(texts: list[str], column: Column, table: RawTable, options: Options, whole: bool) -> str:
    if mark := _proven_mark(texts):
        return mark
    unclear = [match for text in texts if (match := _EITHER.fullmatch(text))]
    if not unclear:
        return "."
    mark, example = unclear[0][1], unclear[0][0]
    other = ",.".replace(mark, "")
    bare = len(unclear) < len(texts)
    samples = [[tidy(cell) for cell in c.cells[:1000] if isinstance(cell, str)] for c in table.columns]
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
        at = next(i for i, cell in enumerate(column.cells) if isinstance(cell, str) and example in tidy(cell))
        cause = f'{table.place(at, column)} holds "{example}", where "{mark}" may mark decimals or thousands'
        raise Unsettled(cause, Hint("decimal", mark), Hint("decimal", other))
    if decimal != "." or mark != "." or bare:
        meaning = "decimals" if decimal == mark else "thousands"
        opposite = option("decimal", ",.".replace(decimal, ""))
        options.note(f'The "{mark}" in {example} was taken to mark {meaning}; if not, pass ', opposite, ".")
    return decimal


def _pads_only_groups(texts: list[str]) -> bool:
    """Whatever writes 12 rather than 12.000 would not write 1.250 either, unless it means thousands."""
    return any(map(str.isdigit, texts)) and any(text.endswith("0") and _EITHER.fullmatch(text) for text in texts)


def _proven_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark, from the first number that can be read only one way."""
    for text in texts:
        if not text.isdigit() and NUMBER.fullmatch(text):
            fitting = [mark for mark in ".," if number_in(text, mark) is not None]
            if len(fitting) == 1:
                return fitting[0]
    return None


def dates_in(column: Column, table: RawTable, options: Options) -> np.ndarray:
    beside = table.unfiltered or [other for other in table.columns if other is not column]
    others = (cell for other in beside if other.dated for cell in other.cells[:1000])
    # GitLab names the zone once, in the heading.
    in_utc = not column.parsed and bool(re.search(r"(?i)(?<![a-z])(utc|gmt)(?![a-z]| ?[+-])", column.heading))
    return moments(column.cells, lambda at: table.place(at, column), options, others, in_utc)


def dates_or_blanks(column: Column, table: RawTable, options: Options) -> np.ndarray:
    """With NaT for an empty cell, which is neither earlier nor later than anything."""
    filled = [at for at, cell in enumerate(column.cells) if cell is not None]
    when = np.full(len(column.cells), np.datetime64("NaT", "us"))
    if filled:
        rows = replace(table, columns=[column]).select(filled)
        when[filled] = dates_in(rows.columns[0], replace(rows, columns=table.columns), options.quietly())
    return when
