"""The third question, for a column whose heading does not say: does it hold failure times, gaps or counts?"""

import re
from typing import NamedTuple

import numpy as np

from ...runtime.tracers import Array
from ...text.messages import option
from ..headings import Role
from ..hints import Hint, OutOfOrder, Unsettled
from ..options import Options
from ..tables.numbers import numbers
from ..tables.table import Column, Table
from ..values.trends import CONVINCINGLY_SORTED, flattens, nearly_sorted
from .scoring import Question

_NO_COUNT_IS_LARGER = 200


class _Run(NamedTuple):
    """A column's `values`, the places where they fall, and whether its heading names some kind of time."""

    values: Array
    falls: Array
    timed: bool
    preamble: str

    @property
    def whole(self) -> bool:
        return not np.any(self.values % 1)


_KINDS: Question[_Run] = Question()
evidence = _KINDS.evidence


@evidence("its values never fall", TIME=2)
def _never_falls(_: Column, run: _Run) -> bool:
    convincing = len(run.values) >= CONVINCINGLY_SORTED and not (run.whole and flattens(run.values))
    return not run.falls.size and (run.timed or convincing)


@evidence("its values rise and fall", GAP=2)
def _rises_and_falls(_: Column, run: _Run) -> bool:
    size, no_counts = len(run.values), not run.whole or run.values.max() > _NO_COUNT_IS_LARGER
    return not run.timed and 0.2 * size < len(run.falls) < size - 1 and no_counts


@evidence("the text above the table speaks of times between failures", GAP=4)
def _is_announced(_: Column, run: _Run) -> bool:
    return bool(run.falls.size and re.search(r"(?i)time\W+between\W+failures", run.preamble))


@evidence("its last value is negative, as Musa marks failure-free time", GAP=4)
def _ends_negative(_: Column, run: _Run) -> bool:
    return bool(run.values[-1] < 0 and (not run.timed or len(run.falls) > 1))


def as_times_or_gaps(column: Column, table: Table, options: Options) -> Column:
    """Where the values leave no real doubt."""
    values = numbers(column, table, options)
    timed = column.role in (Role.CLOCK, Role.LENGTH, Role.PERIOD)
    if len(values) < 2 or np.any(values[:-1] < 0):
        # Either reading fails, and says why.
        return column.chosen(Role.TIME if timed else Role.GAP, *column.why)
    run = _Run(values, np.flatnonzero(np.diff(values) < 0), timed, table.preamble)
    if not (scores := _KINDS.scores(column, run)):
        raise _doubt(column, run, table)
    best = scores[0]
    if not timed and best.points < 4:
        why = best.reasons[0].removeprefix("its values ")
        taken = f"The values in {column} {why}, so they were taken as {best.role.value}; if not, pass "
        options.warn(taken, option("kind", "KIND"), ".")
    return column.chosen(best.role, *column.why, *best.reasons)


def _doubt(column: Column, run: _Run, table: Table) -> Unsettled:
    if not run.falls.size:
        kinds = ["times", "cumulative"] if run.whole else ["times"]
        kinds += [] if nearly_sorted(run.values) else ["gaps"]
        cause = f"the values from {table.place(0, column)} on never fall, but nothing says what they are"
        return Unsettled(cause, *(Hint("kind", kind) for kind in kinds))
    cause = f"{table.place(run.falls[0] + 1, column)} is less than the one before"
    if nearly_sorted(run.values):
        return OutOfOrder(cause, Hint("kind", "times", "to sort them as failure times"), remedy="correct it")
    kinds = ["gaps", "counts", "times"] if run.whole and not run.timed else ["gaps", "times"]
    cause += ", so these may be times between failures or unsorted failure times"
    return OutOfOrder(cause, *(Hint("kind", kind) for kind in kinds))


def as_counts(column: Column, table: Table, options: Options) -> Column:
    """For a column beside periods."""
    values = numbers(column, table, options, whole=True)
    if column.heading or np.all(np.diff(values) >= 0) or np.any(values % 1):
        hints = [Hint("kind", "counts"), Hint("kind", "cumulative")]
        if any(other.dated for other in table.columns):
            hints.append(Hint("kind", "dates", "if each row is one bug"))
        raise Unsettled(f"nothing says that {column} holds failures per interval, or a running total of them", *hints)
    options.warn(f"With no heading, {column} was taken as counts; if not, pass ", option("kind", "KIND"), ".")
    return column.chosen(Role.COUNT, *column.why, "its whole numbers rise and fall beside periods")
