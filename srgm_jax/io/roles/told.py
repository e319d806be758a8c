"""The roles that the user gives, with `column`, `kind` and `time_column`."""

from dataclasses import replace

from ..headings import CLOCKS, MEASURES, TALLIES, Role
from ..options import Options
from ..tables.table import Column, Table
from ..trackers.fields import lists_issues
from .kinds import as_times_or_gaps
from .numbering import counts_rows
from .refusals import no_creation_dates

_KINDS = {
    "times": Role.TIME,
    "gaps": Role.GAP,
    "counts": Role.COUNT,
    "cumulative": Role.CUMULATIVE,
    "dates": Role.CREATED,
}


def with_told_clock(table: Table, options: Options) -> tuple[Table, Options]:
    """The column places the counts. Where there can be none, it holds the failures' own times or dates."""
    clock = table.named(options.time_column, "time_column")
    others = [column for column in table.columns if column is not clock]
    counted = any(c.role in TALLIES or (c.role is None and c.numeric and not lists_issues(table)) for c in others)
    told = _KINDS.get(options.kind or "")
    if options.column is None and (told not in TALLIES if told else not counted):
        return table, replace(options, column=str(clock.position))
    role = clock.role if clock.role in CLOCKS else Role.CLOCK if clock.numeric else Role.PERIOD
    rivals = [column.chosen(None) for column in others if column.role in (*CLOCKS, Role.TIME, Role.GAP, Role.CREATED)]
    return table.with_columns([*rivals, clock.chosen(Role.DATE if clock.dated else role, "you named it")]), options


def as_told(table: Table, options: Options) -> Table:
    told = _KINDS.get(options.kind or "")
    if options.column is not None:
        column, why = table.named(options.column), "you named it"
    else:
        column, why = table.only(_fitting(table, told), f"the {options.kind}"), "it best fits the kind that you gave"
    role = told or (column.role if column.role in MEASURES else Role.CREATED if column.dated else None)
    placed = options.time_column is not None or any(other is not column for other in table.having(Role.PERIOD))
    if role or placed:
        main = column.chosen(role or Role.COUNT, why)
    else:
        main = as_times_or_gaps(column.chosen(column.role, why), table, options)

    counted = main.role in TALLIES
    kept = (Role.INDEX, Role.INPUT, Role.EVENT, *((*CLOCKS, Role.TIME, Role.CREATED) if counted else ()))
    changed = [other.chosen(None) for other in table.columns if other.role not in kept]
    first = table.columns[0]
    if counted and not first.heading and first.role is None and options.time_column is None:
        clock = Role.DATE if first.dated else Role.CLOCK if first.numeric else Role.PERIOD
        changed.append(first.chosen(clock, "it stands first, before the counts"))
    return table.with_columns([*changed, main])


def _fitting(table: Table, told: Role | None) -> list[Column]:
    """The columns that may hold this kind: by their headings if any will do, and otherwise by their cells."""
    fitting = [column for column in table.columns if (column.dated if told == Role.CREATED else column.numeric)]
    related = TALLIES if told in TALLIES else (Role.TIME, Role.GAP, Role.CLOCK, Role.LENGTH)
    if headed := [c for c in table.columns if c.role == told] or [c for c in fitting if c.role in related]:
        return headed
    if told == Role.CREATED and not fitting and lists_issues(table):
        raise no_creation_dates(table)
    spare = [column for column in fitting if column.role not in (Role.INDEX, Role.INPUT, Role.EVENT)]
    spare = [column for column in spare if len(fitting) == 1 or not counts_rows(column)]
    unnamed = [column for column in spare if column.role is None]
    if told in TALLIES and len(unnamed) == 2 and not unnamed[0].heading:
        return unnamed[1:]
    periods = [column for column in spare if column.role == Role.PERIOD and told == Role.TIME]
    return unnamed or periods or spare or table.columns
