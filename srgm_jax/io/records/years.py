"""Periods that take several columns to name, such as Year and Month."""

from dataclasses import replace

import numpy as np

from ...errors import DataError
from ..headings import Role, tokens, unit_of
from ..options import Options
from ..tables.numbers import numbers
from ..tables.table import Column, Table


def placed_within_years(table: Table, options: Options) -> Table:
    """A year that several rows share is not their period: the month, week or day beside it is."""
    periods = table.having(Role.PERIOD)
    year = next((c for c in periods if tokens(c.heading) == ("year",) and c.numeric and None not in c.cells), None)
    if year is None or len(periods) < 2 or len(set(year.cells)) == len(year.cells):
        return table
    month, week, day = (
        next((c for c in periods if unit_of(c.heading) == unit), None) for unit in ("months", "weeks", "days")
    )
    if month and day and day.numeric and None not in (*month.cells, *day.cells):
        return _by_day(year, month, day, table, options)
    steps = np.diff(numbers(year, table, options))
    if np.any(steps < 0) and np.any(steps > 0):
        place = table.place(int(np.argmax(steps < 0)) + 1, year)
        raise DataError(f"{place} is before the one above it; sort the rows")
    table = table.with_role(None, [year, month] if month and week else [year])
    if np.any(steps < 0):
        options.note("The rows were put in order of time.")
        return table.select(range(len(steps), -1, -1))
    return table


def _by_day(year: Column, month: Column, day: Column, table: Table, options: Options) -> Table:
    """Days that run on, or that lead the table and only rise, are numbered periods already."""
    steps = np.diff(numbers(day, table, options))
    if np.all(steps > 0 if day is table.having(Role.PERIOD)[0] else steps == 1):
        return table.with_role(None, [year, month])
    parts = [numbers(column, table, options) if column.numeric else column.cells for column in (year, month, day)]
    written = ["-".join(str(part).removesuffix(".0") for part in date) for date in zip(*parts, strict=True)]
    dates = replace(day, cells=written, role=Role.DATE)
    options.note(f"{day.capitalised} was joined with {month} and {year} into dates.")
    return replace(table, columns=[dates if c is day else c for c in table.columns if c not in (year, month)])
