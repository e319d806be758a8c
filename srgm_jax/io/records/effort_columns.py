"""The columns of effort and covariates beside counts."""

from dataclasses import replace

import numpy as np

from ...effort import checked_inputs
from ...errors import DataError
from ...runtime.tracers import Array
from ...text.lists import split_names
from ...text.messages import option
from ..headings import Role, is_plain_clock, names_effort, says_cumulative
from ..options import Options, printable
from ..roles.choice import nearly_sorted
from ..tables.numbers import numbers
from ..tables.table import Column, Table
from .times import Reading, non_negative


def set_aside(table: Table, options: Options) -> Table:
    """Keep the named columns from being taken for the failures, or for a clock unless they plainly are one."""

    def is_clock(column: Column) -> bool:
        return column.role in (Role.PERIOD, Role.DATE) or is_plain_clock(column.heading)

    named = [table.named(name, "effort") for name in [*filter(None, [options.effort]), *_covariate_names(options)]]
    return table.with_roles({column: Role.INPUT for column in named if not is_clock(column)})


def with_inputs(reading: Reading, table: Table, options: Options) -> Reading:
    names = _covariate_names(options)
    if options.effort is None and not names:
        _point_out_effort(reading, table, options)
        return reading
    if reading.rows is None or len(reading.rows[1]) != len(reading.data.times):
        raise DataError(
            "effort and covariates need counts with exactly one row for each interval, from the start to the end; "
            "give each interval its own row, even one without failures"
        )
    ordered, rows = reading.rows
    used = [ordered.named(name, "effort") for name in [*filter(None, [options.effort]), *names]]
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


def _covariate_names(options: Options) -> list[str]:
    given = options.covariates
    return split_names(given) if isinstance(given, str) else [] if given is None else list(given)


def _effort(column: Column, table: Table, options: Options) -> Array:
    values = non_negative(numbers(column, table, options), column, table)
    if says_cumulative(column.heading):
        steps = np.diff(values, prepend=0)
        if (falls := np.flatnonzero(steps < 0)).size:
            raise DataError(f"{table.place(falls[0], column)} falls, which a running total cannot; correct it")
        options.note(f"{column.capitalised} was read as the running total of the effort.")
        return steps
    options.note(f"{column.capitalised} was read as the effort in each interval.")
    if nearly_sorted(values) and np.all(np.diff(values) >= 0):
        options.warn(f'The effort in {column} never falls; if it is a running total, put "cumulative" in its heading.')
    return values


def _point_out_effort(reading: Reading, table: Table, options: Options) -> None:
    used = {column.position for column in reading.columns}
    likely = (c for c in table.columns if c.position not in used and names_effort(c.heading) and c.numeric)
    if reading.rows and (column := next(likely, None)):
        options.warn(
            f"{column.capitalised} looks like test effort, and was not used. Failures thin out when testing does; to "
            "allow for that, pass ",
            option("effort", table.name_of(column)),
            ".",
        )
