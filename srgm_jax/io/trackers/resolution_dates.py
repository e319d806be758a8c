"""When each bug was resolved. A plan, a deadline or a stand-in for "never" is no such date."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import DataError
from ..headings import Role, is_about_dates, tokens
from ..options import Options
from ..tables.columns import dates_or_blanks
from ..tables.table import Column, RawTable, plain_name
from ..values.dates import looks_like_date
from ..values.zones import tonight
from . import vocabulary
from .meanings import State, state_of
from .vocabulary import core_of

# A dash, zeros, a word for nothing, or the first or last day that some database can hold.
_PLACEHOLDER = re.compile(
    r"[\W0TZ]*|#?n/?a|none|null|nil|na[tn]|tb[acd]|not yet|pending|(\d\d?[-/.]\w+[-/.])?(0001|1753|1899|1900|9999)\b.*",
    re.IGNORECASE,
)
_SERIAL = re.compile(r"\d{5}([.,]\d+)?|\d{9,19}(\.\d+)?")
_EPOCH_ENDS, _NEVER, _NO_DATE = (np.datetime64(day, "us") for day in ("1970-01-03", "2999-01-01", "NaT"))


def resolution_columns(table: RawTable, options: Options) -> list[Column]:
    """Where every bug is open, they are empty."""
    empty = [Column(name, 0, [None] * len(table.row_numbers), None) for name in table.unfilled]
    if options.resolved_column is not None:
        named = [column for column in empty if plain_name(column.heading) == plain_name(options.resolved_column)]
        column = named[0] if named else table.named(options.resolved_column, "resolved_column")
        if column.role == Role.CREATED:
            raise DataError(f"{column} was taken as when each bug was reported, so it cannot be when it was resolved")
        return [column.chosen(Role.RESOLVED, "you named it")]
    serial = any(column.numeric for column in table.having(Role.CREATED))
    # In some languages Redmine calls its due date the date of completion.
    due, closed = (vocabulary.REDMINE_DUE, vocabulary.REDMINE_CLOSED) if vocabulary.is_redmine(table) else ([], [])
    others = (c for c in (*table.columns, *empty) if c.role != Role.CREATED and core_of(c.heading) not in due)
    found = (c for c in others if _names_a_resolution(c.heading) or core_of(c.heading) in closed)
    return [c.chosen(Role.RESOLVED, "its heading says so, and names no plan") for c in found if _holds_dates(c, serial)]


def _names_a_resolution(heading: str) -> bool:
    words = set(tokens(heading))
    closing = words & vocabulary.CLOSING or vocabulary.UNSPACED_CLOSING.fullmatch("".join(core_of(heading)))
    bracketed = set(tokens(re.sub(r"[()\[\]]", " ", heading))) - {"in"}
    denied = (words | bracketed) & vocabulary.NOT_CLOSING or vocabulary.UNSPACED_PLAN.search(heading) or "%" in heading
    return bool(closing) and not denied


def _holds_dates(column: Column, serial: bool) -> bool:
    """Numbers are dates only where those of creation are numbers too. Otherwise they are the time that a fix took."""
    first = next((cell for cell in column.cells if cell is not None and not _is_placeholder(cell)), None)
    if first is not None:
        return looks_like_date(first) or (serial and bool(_SERIAL.fullmatch(str(first))))
    words = core_of(column.heading)
    plain = all(word in vocabulary.CLOSING or is_about_dates(word) or not word.isascii() for word in words)
    return (plain or words in vocabulary.REDMINE_CLOSED) and words not in (*vocabulary.RESOLUTIONS, ("fix",))


def _is_placeholder(cell: Any) -> bool:
    text = str(cell)
    return bool(_PLACEHOLDER.fullmatch(text)) or (not text[:1].isdigit() and state_of(text) == State.OPEN)


def dates_of_resolution(column: Column, table: RawTable, options: Options) -> np.ndarray:
    """With NaT where there is none, or only a placeholder."""
    try:
        when = dates_or_blanks(column, table, options) if all(map(looks_like_date, column.sample)) else None
    except DataError:
        when = None
    if when is None:
        # Only now is each cell worth a look.
        blank = column.mapped(_is_placeholder, bool)
        cells = [None if empty else cell for cell, empty in zip(column.cells, blank, strict=True)]
        when = dates_or_blanks(replace(column, cells=cells), table, options)
    when[(when < _EPOCH_ENDS) | (when >= _NEVER)] = _NO_DATE
    if placeholders := int(np.isnat(when).sum()) - column.cells.count(None):
        options.note(f"Placeholders in {column} were taken as no date: {placeholders:,} in all.")
    return when


def resolved_at(columns: list[Column], created: np.ndarray, table: RawTable, options: Options) -> np.ndarray:
    """The earliest date of each row in these columns."""
    resolved = np.full(len(created), _NO_DATE)
    # A day's grace, for a file from further east.
    tomorrow = tonight(options) + np.timedelta64(1, "D")
    for column in columns:
        when = dates_of_resolution(column, table, options)
        if created.max() < tomorrow and (ahead := when > tomorrow).any():
            options.note(f"Days still to come in {column} were taken as plans: {ahead.sum():,} in all.")
            when[ahead] = _NO_DATE
        resolved = np.fmin(resolved, when)
    return resolved
