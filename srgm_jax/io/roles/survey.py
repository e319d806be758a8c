"""What a table as a whole shows, for the evidence on which column holds the failures."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...errors import DataError
from .. import headings
from ..headings import MEASURES, TALLIES, Role, role_of
from ..options import Options, Unsettled
from ..tables.columns import dates_or_blanks, numbers, values_or_none
from ..tables.table import Column, RawTable
from ..trackers import vocabulary
from ..values.numerals import nearly_sorted


def counts_rows(column: Column, rows: int = 50) -> bool:
    """Whether its first `rows` run 1, 2, 3 or 0, 1, 2."""
    # A workbook gives whole numbers as floats.
    written = [str(cell).removesuffix(".0") for cell in column.cells[:rows] if cell is not None]
    from_zero = [str(at) for at in range(len(written) + 1)]
    return len(written) > 1 and written in (from_zero[:-1], from_zero[1:])


def identifies(column: Column) -> bool:
    return len(set(map(str, column.sample))) == len(column.sample) > 4


def is_paced_by(serial: np.ndarray | None, clock: np.ndarray | None) -> bool:
    """Whether `serial` runs 1, 2, 3 while `clock` rises unevenly. Both may start afresh, for another unit."""
    if serial is None or clock is None:
        return False
    onward, afresh = np.diff(serial) == 1, serial[1:] == 1
    if len(serial) < 3 or serial[0] != 1 or not np.all(onward | afresh) or onward.mean() < 2 / 3:
        return False
    steps = np.diff(clock)
    return bool(np.all(steps[onward] >= 0) and np.ptp(steps[onward]) > 0 and np.all(steps[afresh] < 0))


@dataclass
class Survey:
    """Each fact is worked out when some evidence first asks for it."""

    table: RawTable
    options: Options

    @cached_property
    def lists_issues(self) -> bool:
        """Crash reporters may give no title, but they say when each kind of crash was first seen."""
        return vocabulary.lists_issues(self.table) or any(
            headings.names_a_first_sighting(c.heading) for c in self.dated
        )

    @cached_property
    def dated(self) -> list[Column]:
        """With a spreadsheet's day numbers, which only a heading can show to be dates."""
        return [c for c in self.table.columns if c.dated or (c.role == Role.DATE and c.numeric)]

    @cached_property
    def counts_are_fields(self) -> bool:
        """In a list of issues, a count is that of one issue's crashes or comments."""
        if not self.lists_issues or self.options.time_column is not None:
            return False
        if self.table.having(Role.CREATED):
            return True
        if self.table.having(Role.PERIOD, Role.CLOCK, Role.LENGTH, Role.TIME) or not self._may_be_creation:
            return False
        first = self._may_be_creation[0]
        if headings.names_a_first_sighting(first.heading):
            return True
        # "Bugs" beside a date and a summary may well be that day's bugs. A bare "count" on uneven dates is not.
        if any(headings.names_failures(column.heading) for column in self.table.having(*TALLIES)):
            return False
        repeats = len(first.distinct) < len(first.cells)
        return (first.role != Role.DATE or repeats) and not self._is_regular(first)

    @cached_property
    def named(self) -> bool:
        """Whether some heading names the failures, so that nothing need be guessed."""
        columns = self.table.having(*MEASURES, Role.CREATED)
        return any(column.role not in TALLIES or not self.counts_are_fields for column in columns)

    @cached_property
    def clocks(self) -> list[Column]:
        return [column for column in self.table.having(Role.CLOCK, Role.LENGTH) if not counts_rows(column)]

    @cached_property
    def unknown_figures(self) -> list[Column]:
        return [column for column in self.table.columns if column.role is None and column.numeric]

    @cached_property
    def bug_dates(self) -> list[Column]:
        """If each row is one bug: the columns that may say when it was reported."""
        if self.named or not self._may_be_creation:
            return []
        one_each = self.lists_issues or (not self.clocks and self._nothing_counts(self._may_be_creation[0]))
        return self._may_be_creation if one_each else []

    @cached_property
    def earliest(self) -> Column | None:
        """The first of the `bug_dates` that is filled throughout, and later than the others in no row."""
        full = [column for column in self.bug_dates if None not in column.cells]
        if len(self.bug_dates) == 1:
            return next(iter(full), None)
        when = {column: found for column in self.bug_dates if (found := self._dates(column)) is not None}
        for column in full:
            if column in when and not any(np.any(other < when[column]) for other in when.values()):
                return column
        return None

    @cached_property
    def periods(self) -> list[Column]:
        """The columns that would place counts, if a column with no known heading held them."""
        roles = [Role.PERIOD, Role.DATE] if self.options.time_column is None else [Role.PERIOD, Role.DATE, Role.CLOCK]
        return self.table.having(*roles) or [c for c in self.table.columns[:1] if c.dated and not c.heading]

    @cached_property
    def row_numbers(self) -> list[Column]:
        """The first of several columns of numbers, if it runs 1, 2, 3."""
        return [column for column in self._numeric[:1] if len(self._numeric) > 1 and counts_rows(column)]

    @cached_property
    def spare_figures(self) -> list[Column]:
        """The numbers that nothing else explains. They matter only where no heading and no date gives the failures."""
        if self.named or self.bug_dates:
            return []
        return [column for column in self._numeric if column not in (*self.row_numbers, *self.periods)]

    @cached_property
    def running_total(self) -> Column | None:
        """The one of two spare columns that adds up the other."""
        if self._pair is None:
            return None
        first, second = self._pair
        if np.allclose(np.cumsum(first), second, rtol=1e-3):
            return self.spare_figures[1]
        return self.spare_figures[0] if np.allclose(np.cumsum(second), first, rtol=1e-3) else None

    @cached_property
    def leading_clock(self) -> Column | None:
        """The first of two spare columns with no headings, if it rises as the ends of intervals would."""
        if self._pair is None or self.running_total or self.periods or self.spare_figures[1].heading:
            return None
        return self.spare_figures[0] if np.all(np.diff(self._pair[0]) > 0) else None

    @cached_property
    def sole_clock(self) -> Column | None:
        """One column of times, with nothing beside it that might be counts."""
        alone = len(self.clocks) == 1 and (not self.unknown_figures or self.table.having(Role.INDEX))
        return self.clocks[0] if alone and not self.named else None

    @cached_property
    def _pair(self) -> list[np.ndarray] | None:
        if len(self.spare_figures) != 2 or self.sole_clock or (self.lists_issues and not self.clocks):
            return None
        return [numbers(column, self.table, self.options.quietly()) for column in self.spare_figures]

    @cached_property
    def _numeric(self) -> list[Column]:
        return [c for c in self.table.columns if c.numeric and c.role not in (Role.INDEX, Role.INPUT, Role.EVENT)]

    @cached_property
    def _may_be_creation(self) -> list[Column]:
        found = [column for column in self.dated if not headings.is_another_date(column.heading)]
        # Work may start well after the report, so such a date will do only where nothing else says when.
        timed = self.clocks or any(c.numeric and not counts_rows(c) for c in self.table.having(Role.PERIOD))
        if not timed and not any(column.role == Role.DATE and None not in column.cells for column in found):
            found = [column for column in self.dated if headings.names_a_start(column.heading)] + found
        # Groups may be named by dates, as builds are, and those precede every bug in them.
        return [column for column in found if column.role != Role.INPUT] or found

    def _nothing_counts(self, dates: Column) -> bool:
        """Any other column of numbers might count each date's failures, and surely does if the dates are regular."""
        if role_of(dates.heading) == Role.PERIOD or set(TALLIES) & set(map(role_of, self.table.unfilled)):
            return False
        figures = [column for column in self.unknown_figures if not headings.names_an_attribute(column.heading)]
        if not dates.heading:
            return self._nothing_counts_unheaded(dates, figures)
        if figures and (self._is_regular(dates) or not all(c.heading and identifies(c) for c in figures)):
            return False
        return bool(role_of(dates.heading)) or all(len(str(cell)) > 2 for c in figures for cell in c.sample)

    def _nothing_counts_unheaded(self, dates: Column, figures: list[Column]) -> bool:
        """A tracker's row has a number, a title and its own dates. Any other row may have only idle numbers."""
        titled = any(identifies(c) and not c.numeric and not c.dated for c in self.table.columns)
        if titled and len(self.dated) > 1 and all(":" in str(cell) for cell in dates.sample):
            return True
        numbered = bool(figures) and figures[0].position == 1 and identifies(figures[0])
        if titled and numbered and not self._is_regular(dates):
            values = enumerate(values_or_none(column, self.table) for column in figures)
            if all(v is not None and not np.any(v % 1) and not (at and nearly_sorted(v)) for at, v in values):
                return True
        leading = [column for column in figures if column.position < dates.position and counts_rows(column)]
        return all(column in leading or set(map(str, column.distinct)) == {"0"} for column in figures)

    def _is_regular(self, column: Column) -> bool:
        when = self._dates(column)
        return when is not None and len(np.unique(np.diff(when))) == 1

    def _dates(self, column: Column) -> np.ndarray | None:
        try:
            return dates_or_blanks(column, self.table, self.options)
        except Unsettled:
            raise
        except DataError:
            return None
