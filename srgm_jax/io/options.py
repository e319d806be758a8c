"""What the user may say about a file, and the refusals that an option could settle, once it has been tried."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, NamedTuple

from ..errors import DataError
from ..runtime.arrays import flag
from ..source import Doubt
from ..text.clock import USUAL_WEEKEND
from ..text.words import Message, option

MOST_BYTES = 500_000_000
MOST_UNPACKED_BYTES = 1_000_000_000
MOST_ROWS = 5_000_000
MOST_CELLS = 50_000_000

DAYS_PER_UNIT = {"seconds": 1 / 86400, "minutes": 1 / 1440, "hours": 1 / 24, "days": 1.0, "weeks": 7.0}
_NAMED_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}
KINDS = ("times", "gaps", "counts", "cumulative", "dates")
_CHOICES = {"kind": KINDS, "intervals": ("ends", "lengths"), "decimal": (".", ",")}
_MOST_HINTS, _MOST_STEPS = 6, 3


@dataclass(frozen=True)
class Options:
    """The keywords of `sg.read`, then what reading works out from them and from the file, and the notes it leaves."""

    sheet: str | int | Sequence[str | int] | None = None
    column: str | None = None
    kind: str | None = None
    intervals: str | None = None
    where: Mapping[str, str] | None = None
    start: Any = None
    end: Any = None
    unit: str | None = None
    working_days: bool = False
    day_first: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    header_row: int | None = None
    time_column: str | None = None
    date_format: str | None = None
    effort: str | None = None
    covariates: Sequence[str] | str | None = None
    timezone: Any = None
    holidays: Any = None
    skip: Any = None
    resolved_column: str | None = None
    priority_column: str | None = None
    open_states: Sequence[str] | str | None = None
    all_rows: bool = False
    labels: Mapping[str, str] | None = None
    weekend: Sequence[str] | str | None = None
    # From 0 for a Monday.
    weekend_days: tuple[int, ...] = USUAL_WEEKEND
    days_off: tuple[date, ...] = ()
    stated_end: float | None = None
    export_end: Any = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # None for a trial reading.
    doubts: list[Doubt] | None = field(default_factory=list)
    # Whether any time was marked as UTC, with no zone of the team's to put it in. Copies share the list.
    in_utc: list[bool] = field(default_factory=list)

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                listed = " or ".join(map(repr, choices))
                raise DataError(f"{name} must be {listed}, not {getattr(self, name)!r}")
        flag(self.working_days, "working_days")
        flag(self.all_rows, "all_rows")
        labels = self.labels or {}
        if not isinstance(labels, Mapping) or not all(type(s) is str and s for s in (*labels, *labels.values())):
            raise DataError("give the labels as each new column's name and its prefix, such as Area and area/")
        if self.day_first is not None:
            flag(self.day_first, "day_first")
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n\\'):
            raise DataError(f"the delimiter must be one character, or tab or space, not {self.delimiter!r}")
        if self.header_row is not None and not (isinstance(self.header_row, int) and self.header_row >= 0):
            raise DataError(f"the header row must be a row's number from 1, or 0 for none, not {self.header_row!r}")
        if self.date_format is not None and not re.search("%[YyGcx]", self.date_format):
            raise DataError(f"the date format must give the year, as in %d/%m/%Y, and {self.date_format!r} does not")

    @property
    def separator(self) -> str | None:
        return _NAMED_DELIMITERS.get(str(self.delimiter).casefold(), self.delimiter)

    def quietly(self) -> "Options":
        """For a trial reading, whose notes are not wanted."""
        return replace(self, notes=[], warnings=[], doubts=None, in_utc=[])

    def doubt(self, doubt: Doubt) -> None:
        if self.doubts is not None and doubt not in self.doubts:
            self.doubts.append(doubt)

    def warn(self, *parts: object) -> None:
        """A note about a guess, or about rows that may be missing. No pass of the gate may rest on it."""
        self.caution(*parts)
        self.doubt(Doubt("guess", Message(*parts)))

    def caution(self, *parts: object) -> None:
        """A note about something that may change the answer, but only to a gloomier one."""
        self.note(*parts)
        if (text := Message(*parts)) not in self.warnings:
            self.warnings.append(text)

    def note(self, *parts: object) -> None:
        if (text := Message(*parts)) not in self.notes:
            self.notes.append(text)


def check_size(rows: int, cells: int = 0) -> None:
    if rows > MOST_ROWS or cells > MOST_CELLS:
        raise DataError(
            f"the table is past the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} cells; "
            "remove stray cells and unused columns, or count the failures per interval"
        )


class Hint(NamedTuple):
    """An option of `sg.read`, and the words that say when it is the right one."""

    name: str
    value: Any
    when: str = ""


class Unsettled(DataError):
    """`remedy` is what to do to the file, if that is an alternative to the hints."""

    def __init__(self, cause: str, *hints: Hint, remedy: str = "") -> None:
        self.cause, self.hints, self.remedy = cause, hints, remedy
        offered = [Message(option(hint.name, hint.value), f" {hint.when}".rstrip()) for hint in hints]
        joined = [part for hint in offered for part in (" or ", hint)][1:]
        super().__init__(cause, "; ", remedy, ", or " if remedy and hints else "", "pass " if hints else "", *joined)


class OutOfOrder(Unsettled):
    """A clock or a running total goes back, or stalls. The rows may be those of several records."""


def with_working_hints(error: Unsettled, options: Options, attempt: Callable[[Options], Any]) -> DataError:
    """The refusal with only the hints that lead to a reading. If none does, the obstacle that they all meet."""
    working, obstacles = [], []
    for hint in error.hints:
        if obstacle := _obstacle(hint, options, attempt, _MOST_STEPS):
            obstacles.append(obstacle)
        else:
            working.append(hint)
        if len(working) == _MOST_HINTS:
            break
    if not working and not error.remedy and obstacles:
        return obstacles[0]
    remedy = error.remedy or ("" if working else "correct it")
    return DataError(Unsettled(error.cause, *working, remedy=remedy).message)


def _obstacle(hint: Hint, options: Options, attempt: Callable[[Options], Any], steps: int) -> DataError | None:
    """A hint may lead to another question, as long as an answer to that leads to a reading."""
    followed = replace(options.quietly(), **{hint.name: hint.value})
    try:
        attempt(followed)
    except Unsettled as error:
        further = [other for other in error.hints if steps > 1 and getattr(followed, other.name) is None]
        if all(_obstacle(other, followed, attempt, steps - 1) for other in further):
            return DataError(f"{error.cause}; {error.remedy or 'correct it'}")
    except DataError as error:
        return error
    return None
