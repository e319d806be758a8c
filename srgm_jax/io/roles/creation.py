"""Telling a list of issues by its values, and which of its dates is the creation date, whatever it is called."""

from dataclasses import replace

import numpy as np

from ...errors import DataError
from ...text.messages import option
from ..headings import Role, is_another_date, role_of, tokens
from ..hints import Unsettled
from ..options import Options
from ..tables.numbers import dates_in
from ..tables.table import Column, Table, listed
from ..trackers import vocabulary


def lists_issues(table: Table) -> bool:
    """Whether each row has a title, or a key such as AB-12."""

    def has_keys(column: Column) -> bool:
        return len(column.sample) > 1 and all(vocabulary.KEY.fullmatch(str(cell)) for cell in column.sample)

    return any(tokens(c.heading) in vocabulary.TITLES or (c.role != Role.PERIOD and has_keys(c)) for c in table.columns)


def identifies(column: Column) -> bool:
    return len(set(map(str, column.sample))) == len(column.sample) > 4


def creation_dates(table: Table, options: Options) -> Column | None:
    """If each row is a bug: the one column of dates that is earliest in every row."""
    dated = [column for column in table.columns if column.dated]
    candidates = [column for column in dated if not is_another_date(column.heading)]
    # Groups may be named by dates, as builds are, and those precede every bug in them.
    candidates = [column for column in candidates if column.role != Role.INPUT] or candidates
    if not candidates or not (lists_issues(table) or _has_only_identifiers(table, candidates[0], options)):
        return None
    if len(candidates) == 1 and (
        not (only := candidates[0]).heading or role_of(only.heading) in (Role.DATE, Role.CLOCK)
    ):
        return only
    compared = [column for column in dated if column in candidates or column.role != Role.INPUT]
    when = {column: found for column in compared if (found := _dates_or_none(column, table, options)) is not None}
    earliest = [
        column
        for column in candidates
        if column in when
        and None not in column.cells
        and not any(np.any(other < when[column]) for name, other in when.items() if name in candidates)
    ]
    if not earliest:
        return table.only(candidates, "the creation dates")
    why = "is the earliest date in every row" if len(when) > 1 else "holds the only dates"
    taken = f"{earliest[0].capitalised} {why}, and was taken as when each bug was reported; if not, pass "
    (options.note if len(when) > 1 else options.warn)(taken, option("column", "NAME"), ".")
    return earliest[0]


def ask_for_dates(table: Table) -> DataError:
    return DataError(
        f"this is a list of issues, but no column among {listed(table.columns)} holds their creation dates; export it "
        "again with that field, such as Created in Jira or createdAt in gh"
    )


def _has_only_identifiers(table: Table, dates: Column, options: Options) -> bool:
    """Any other column of numbers might count the failures on each date, and surely does if the dates are regular."""
    if role_of(dates.heading) == Role.PERIOD or {Role.COUNT, Role.CUMULATIVE} & set(map(role_of, table.unfilled)):
        return False
    figures = [column for column in table.columns if column.role is None and column.numeric]
    if not figures:
        return True
    when = _dates_or_none(dates, table, options)
    regular = when is not None and len(set(np.diff(when).tolist())) == 1
    if regular or not all(column.heading and identifies(column) for column in figures):
        return False
    return bool(role_of(dates.heading)) or all(len(str(cell)) > 2 for column in figures for cell in column.sample)


def dates_or_blanks(column: Column, table: Table, options: Options) -> np.ndarray:
    """With NaT for an empty cell, which is neither earlier nor later than anything."""
    filled = [at for at, cell in enumerate(column.cells) if cell is not None]
    cells = replace(column, cells=[column.cells[at] for at in filled])
    when = np.full(len(column.cells), np.datetime64("NaT", "us"))
    when[filled] = dates_in(
        cells, replace(table, row_numbers=[table.row_numbers[at] for at in filled]), options.quietly()
    )
    return when


def _dates_or_none(column: Column, table: Table, options: Options) -> np.ndarray | None:
    try:
        return dates_or_blanks(column, table, options)
    except Unsettled:
        raise
    except DataError:
        return None
