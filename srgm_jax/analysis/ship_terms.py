"""A team's date and its rule for open bugs, from what the user typed."""

from collections.abc import Iterable, Iterator, Mapping
from numbers import Real
from typing import Any, NamedTuple

from ..errors import DataError
from ..failures import Failures
from ..forecasting.backlog import checked_pace, dated_bugs_of, spelled_as_listed
from ..forecasting.targets import one
from ..io.by_release import ship_time
from ..io.trackers.priorities import spelled_plainly
from ..runtime.arrays import probability
from ..source import Bugs
from ..text.words import option, printable, spelled, split_names

USUAL_CONFIDENCE = 0.8
_MOST_OPEN = 10**9
_MAX_OPEN = spelled('max_open=20 or max_open={"Blocker": 0}', "--max-open 20 or --max-open Blocker=0")


class Limit(NamedTuple):
    """At `most` so many open bugs of these `priorities` together; of all, if there are None."""

    most: int
    priorities: tuple[str, ...] | None

    @property
    def words(self) -> str:
        of = f" of {' or '.join(self.priorities)}" if self.priorities else ""
        return f"at most {self.most:,} open{of}"

    def open_among(self, by_priority: dict[str, int]) -> int:
        return sum(by_priority.get(name, 0) for name in self.priorities or by_priority)


class ShipTerms(NamedTuple):
    """`time` is on the record's clock. Unless the odds were `asked` for, only the page shows them."""

    time: float | None = None
    limits: tuple[Limit, ...] = ()
    confidence: float = USUAL_CONFIDENCE
    fix_pace: float = 1.0
    asked: bool = False


def ship_terms(
    data: Failures, ship_date: Any, max_open: Any, confidence: float | None, fix_pace: float, other_goals: bool
) -> ShipTerms:
    time = None if ship_date is None else ship_time(ship_date, data)
    limits = tuple(dict.fromkeys(_limits(max_open, data)))
    fix_pace = one(checked_pace, fix_pace, "the pace of fixes")
    if fix_pace != 1:
        dated_bugs_of(data)
        if time is None and not limits:
            raise DataError("a pace of fixes needs a question; add ", option("ship_date", "DATE"), ", or ", _MAX_OPEN)
    if confidence is None:
        return ShipTerms(time, limits, USUAL_CONFIDENCE, fix_pace, asked=time is not None or bool(limits))
    if not limits and not other_goals:
        raise DataError("a confidence needs a goal; add the costs, ", option("target_mtbf", "SPAN"), ", or ", _MAX_OPEN)
    return ShipTerms(time, limits, one(probability, confidence, "the confidence"), fix_pace, asked=True)


def _limits(max_open: Any, data: Failures) -> Iterator[Limit]:
    for priority, count in _pairs(max_open):
        bugs = dated_bugs_of(data)
        names = None if priority is None else _priorities(priority, bugs)
        yield Limit(_count(count), names)


def _pairs(max_open: Any) -> Iterator[tuple[Any, Any]]:
    """Each priority, or None for the total, with its count."""
    if isinstance(max_open, Mapping):
        yield from max_open.items()
    elif isinstance(max_open, str):
        priority, equals, count = max_open.rpartition("=")
        yield priority if equals else None, count
    elif isinstance(max_open, Iterable):
        for item in max_open:
            yield from _pairs(item)
    elif max_open is not None:
        yield None, max_open


def _priorities(priority: Any, bugs: Bugs) -> tuple[str, ...]:
    """Commas join priorities, unless one has a comma in its own name."""
    if isinstance(priority, str) and spelled_plainly(priority) not in map(spelled_plainly, bugs.priorities):
        priority = split_names(priority)
    return tuple(spelled_as_listed(priority, bugs))


def _count(given: Any) -> int:
    count = float(given) if isinstance(given, str) and given.strip().isdecimal() else given
    if (
        isinstance(count, Real)
        and not isinstance(count, bool)
        and not count < 0
        and count <= _MOST_OPEN
        and count % 1 == 0
    ):
        return int(float(count))
    shown = printable(given, 40) if not isinstance(given, int) or abs(given) < 10**40 else "a larger one"
    said = f'the most open bugs must be a whole number from 0 to {_MOST_OPEN:,}, not "{shown}"; give it as '
    raise DataError(said, _MAX_OPEN)
