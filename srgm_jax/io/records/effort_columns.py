"""The columns of effort and covariates beside counts."""

from dataclasses import replace

import numpy as np

from ...effort import checked_inputs
from ...errors import DataError
from ...text.words import number, option, printable, split_names
from ..headings import Role, is_plain_clock, names_effort, says_cumulative, says_per_period
from ..options import Options
from ..tables.columns import numbers
from ..tables.table import Column, RawTable
from ..values.numerals import SURELY_RUNNING, nearly_sorted
from .times import Reading, non_negative


def set_aside(table: RawTable, options: Options) -> RawTable:
    """Keep the named columns from being taken for the failures, or for a clock unless they plainly are one."""
    inputs = (c for c in _named(table, options) if c.role not in (Role.PERIOD, Role.DATE))
    return table.with_columns(c.chosen(Role.INPUT, "you named it") for c in inputs if not is_plain_clock(c.heading))


def _named(table: RawTable, options: Options) -> list[Column]:
    return [table.named(name, "effort") for name in [*filter(None, [options.effort]), *split_names(options.covariates)]]


def with_inputs(reading: Reading, table: RawTable, options: Options) -> Reading:
    names = split_names(options.covariates)
    if options.effort is None and not names:
        _point_out_effort(reading, table, options)
        return reading
    if reading.rows is None or len(reading.rows[1]) != len(reading.data.times):
        raise DataError(
            "effort and covariates need counts with exactly one row for each interval, from the start to the end; "
            "give each interval its own row, even one without failures"
        )
    ordered, rows = reading.rows
    used = _named(ordered, options)
    effort = None if options.effort is None else _effort(used[0], ordered, options)[rows]
    if effort is not None and (idle := np.flatnonzero((effort == 0) & (reading.data.counts > 0))).size:
        place = ordered.place(rows[idle[0]], used[0])
        raise DataError(f"{place} is 0, but that row has failures; give the effort that found them")
    columns = used[len(used) - len(names) :]
    covariates = {printable(c.heading) or str(c.position): numbers(c, ordered, options)[rows] for c in columns}
    if covariates:
        options.note(f"Read as covariates: {', '.join(covariates)}.")
    data = replace(reading.data, **checked_inputs(reading.data.counts, effort, covariates))
    return reading._replace(data=data, columns=[*reading.columns, *used])


def _effort(column: Column, table: RawTable, options: Options) -> np.ndarray:
    values = non_negative(numbers(column, table, options), column, table)
    if says_cumulative(column.heading):
        steps = np.diff(values, prepend=0)
        table.refuse(steps < 0, column, "falls, which a running total cannot")
        options.note(f"{column.capitalised} was read as the running total of the effort.")
        return steps
    rising = nearly_sorted(values) and np.all(np.diff(values) >= 0)
    # A running total gains on nearly every row, and ends many times as large as it began. A team grows in steps.
    adds_up = len(values) >= SURELY_RUNNING and np.mean(np.diff(values) > 0) > 0.8 and values[-1] >= 4 * values[0]
    if rising and adds_up and not says_per_period(column.heading):
        options.warn(
            f"The effort in {column} never falls, so it was taken as a running total, of {number(values[-1], 6)} in "
            'all; if it is not one, put "per period" in its heading.'
        )
        return np.diff(values, prepend=0)
    options.note(f"{column.capitalised} was read as the effort in each interval.")
    if rising:
        options.warn(f'The effort in {column} never falls; if it is a running total, put "cumulative" in its heading.')
    return values


def _point_out_effort(reading: Reading, table: RawTable, options: Options) -> None:
    used = {column.position for column in reading.columns}
    likely = (c for c in table.columns if c.position not in used and names_effort(c.heading) and c.numeric)
    if reading.rows and (column := next(likely, None)):
        said = f"{column.capitalised} looks like test effort, and was not used. Failures thin out when testing does"
        options.warn(said, "; to allow for that, pass ", option("effort", table.name_of(column)), ".")
