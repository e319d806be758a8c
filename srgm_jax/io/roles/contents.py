"""Scoring evidence, and the first question: what does each column hold, by its heading and its cells?"""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Generic, NamedTuple, TypeVar

from ..headings import CLOCKS, TALLIES, Role, names_one_failure, tokens
from ..tables.table import Column, RawTable
from ..values.numerals import marks_events
from .survey import counts_rows, identifies, is_paced_by, values_or_none

Setting = TypeVar("Setting")
Test = Callable[[Column, Setting], bool]
# A winner needs this many points, and this many more than any rival.
CLEAR = 2


class Evidence(NamedTuple):
    """Where its test `holds`, a column gains these `points`, and `says` is the reason that a user is given."""

    says: str
    points: Mapping[Role, int]
    holds: Test


class Score(NamedTuple):
    column: Column
    role: Role
    points: int
    reasons: tuple[str, ...]

    @property
    def winner(self) -> Column:
        return self.column.chosen(self.role, *self.reasons)


class Question(Generic[Setting]):
    """The evidence that bears on one choice. Each test sees a column in its setting, and none depends on another."""

    def __init__(self) -> None:
        self._evidence: list[Evidence] = []

    def evidence(self, says: str, **points: int) -> Callable[[Test[Setting]], Test[Setting]]:
        """Declare a test, with its points for each role by name."""

        def declare(holds: Test[Setting]) -> Test[Setting]:
            self._evidence.append(Evidence(says, {Role[name]: value for name, value in points.items()}, holds))
            return holds

        return declare

    def scores(self, column: Column, setting: Setting, known: Score | None = None) -> list[Score]:
        """For each role that has enough points, the best first. `known` is a score that the column starts with."""
        found = [evidence for evidence in self._evidence if evidence.holds(column, setting)]
        totals = Counter({known.role: known.points} if known else {})
        for evidence in found:
            totals.update(evidence.points)

        def reasons(role: Role) -> tuple[str, ...]:
            earlier = known.reasons if known and known.role == role else ()
            return (*earlier, *(evidence.says for evidence in found if evidence.points.get(role, 0) > 0))

        return [Score(column, role, points, reasons(role)) for role, points in totals.most_common() if points >= CLEAR]


_CONTENTS: Question[RawTable] = Question()
evidence = _CONTENTS.evidence
_HEADING = 4
# These headings come from other programs' formats, where they always mean counts.
_FIXED_NAMES = (("fc",), ("cfc",), ("fault",))
_ROWS_THAT_CONVINCE = 6


def with_contents(table: RawTable) -> RawTable:
    """Each column with its best role, or with none. One that the user gave always stands."""

    def judged(column: Column) -> Column:
        if column.role == Role.INPUT:
            return column
        claim = column.role and Score(column, column.role, _HEADING, ("its heading says so",))
        scores = _CONTENTS.scores(column, table, claim)
        return scores[0].winner if scores else column.chosen(None)

    return table.with_columns(map(judged, table.columns))


@evidence(
    "it holds dates", TIME=-4, GAP=-4, COUNT=-4, CUMULATIVE=-4, CLOCK=-4, PERIOD=-4, LENGTH=-4, INDEX=-4, INDICATOR=-4
)
def _holds_dates(column: Column, _: RawTable) -> bool:
    return column.dated


@evidence("it holds dates, under a heading about failures", CREATED=4)
def _dates_failures(column: Column, _: RawTable) -> bool:
    return column.dated and column.role in (Role.TIME, Role.COUNT)


@evidence("it holds dates, under a heading about time", DATE=4)
def _dates_periods(column: Column, _: RawTable) -> bool:
    return column.dated and column.role in (Role.CLOCK, Role.PERIOD, Role.LENGTH)


@evidence("its periods are dates, written as numbers", DATE=6)
def _holds_day_numbers(column: Column, _: RawTable) -> bool:
    days = (re.match(r"([3-6]\d{4}|(19|20)\d\d[01]\d[0-3]\d)\b", str(cell)) for cell in column.sample)
    return column.role == Role.PERIOD and column.numeric and all(days)


@evidence("its times all count from 1970, as Unix time does", DATE=6)
def _holds_unix_time(column: Column, _: RawTable) -> bool:
    """From 2001 to 2033, in seconds down to nanoseconds. Identifiers are as large, so the heading must name a time."""
    moments = (re.fullmatch(r"1\d{9}(\d{3}){0,3}(\.\d+)?|1\.\d+e\+18", str(cell)) for cell in column.sample)
    timed = column.role in (Role.TIME, Role.CLOCK) or {"ts", "unix", "posix", "epoch"} & set(tokens(column.heading))
    return bool(timed) and column.role != Role.CREATED and column.numeric and all(moments)


@evidence("it holds text", TIME=-4, GAP=-4, COUNT=-4, CUMULATIVE=-4, CLOCK=-4, LENGTH=-4)
def _holds_text(column: Column, _: RawTable) -> bool:
    return not column.numeric and not column.dated


@evidence("it holds no digit", CREATED=-4, DATE=-4)
def _holds_no_digit(column: Column, _: RawTable) -> bool:
    """Text with digits may be dates in a layout that is not known, and is then refused as such."""
    return not any(character.isdigit() for cell in column.sample for character in str(cell))


@evidence("its numbers are too small for dates", CREATED=-4, DATE=-4, CLOCK=4)
def _too_small_for_dates(column: Column, _: RawTable) -> bool:
    small = (len(str(cell).partition(".")[0]) < 5 for cell in column.sample)
    is_numeric_date = column.role in (Role.CREATED, Role.DATE) and column.numeric and not column.dated
    return is_numeric_date and any(small) and not _lacks_its_year(column)


def _lacks_its_year(column: Column) -> bool:
    """As 3.14 and 14.03 do. Those stay dates, to be refused as such."""
    parts = [re.fullmatch(r"(\d\d?)[.,](?!0$)(\d\d?)\.?", str(cell)) for cell in column.sample]
    return all(
        part and min(int(part[1]), int(part[2])) <= 12 and max(int(part[1]), int(part[2])) <= 31 for part in parts
    )


@evidence("it says how many were created, and not when", COUNT=6)
def _counts_creations(column: Column, table: RawTable) -> bool:
    return tokens(column.heading) in (("created",), ("opened",)) and _too_small_for_dates(column, table)


@evidence("it has no heading, and runs 1, 2, 3", INDEX=4)
def _is_a_row_name(column: Column, table: RawTable) -> bool:
    return not column.heading and counts_rows(column) and any(other.heading for other in table.columns)


@evidence("it names one failure, and no value repeats", INDEX=6)
def _identifies_failures(column: Column, table: RawTable) -> bool:
    """Beside periods, "Defect" over five different numbers may well count them."""
    if not _may_be_a_number(column) or not names_one_failure(column.heading) or not identifies(column):
        return False
    return all(_repeats(period) for period in table.having(Role.PERIOD))


def _repeats(column: Column) -> bool:
    different = {str(cell) for cell in column.sample}
    return len(different) < len(column.sample)


@evidence("it runs 1, 2, 3 beside a clock that does not", INDEX=6)
def _numbers_failures_on_a_clock(column: Column, table: RawTable) -> bool:
    if not _may_be_a_number(column) or not counts_rows(column, len(column.cells)):
        return False
    clocks = table.having(Role.TIME, Role.GAP, Role.CLOCK, Role.CREATED)
    if len(column.cells) >= _ROWS_THAT_CONVINCE or names_one_failure(column.heading):
        clocks += [other for other in table.having(Role.PERIOD, Role.DATE) if other.numeric or other.dated]
    return not all(map(counts_rows, clocks))


@evidence("it runs 1, 2, 3 while another column rises unevenly, as the times of failures do", INDEX=6)
def _numbers_failures_in_step(column: Column, table: RawTable) -> bool:
    """Where the other column has no known heading, or where both start afresh for each unit under test."""
    if column.role not in TALLIES or (serial := values_or_none(column, table)) is None:
        return False
    unplaced = not table.having(Role.TIME, *CLOCKS)
    restarts = not counts_rows(column, len(column.cells)) and len(serial) >= _ROWS_THAT_CONVINCE
    roles = (None,) if unplaced else (Role.TIME, Role.CLOCK) if restarts else ()
    clocks = (values_or_none(other, table) for other in table.columns if other.role in roles)
    return any(clock is not None and is_paced_by(serial, clock) for clock in clocks)


@evidence("it marks each row as a failure or as the end of a test", EVENT=6)
def _marks_events(column: Column, _: RawTable) -> bool:
    return column.role is None and marks_events(column.heading, column.cells)


def _may_be_a_number(column: Column) -> bool:
    return column.role in TALLIES and column.numeric and tokens(column.heading) not in _FIXED_NAMES
