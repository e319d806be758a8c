"""A team's date and its rule for open bugs, from what the user typed."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ..errors import DataError
from ..failures import Failures
from ..forecasting.backlog import checked_pace, dated_bugs_of, spelled_as_listed
from ..forecasting.targets import one
from ..io.by_release import ship_time
from ..io.trackers.priorities import spelled_plainly
from ..runtime.arrays import Array, probability
from ..source import Bugs
from ..text.words import first_few, option, printable, spelled, split_names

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

    def covers(self, bugs: Bugs) -> Array:
        """Which of the `bugs` have such a priority. A part of a list may spell it in another way."""
        names = {spelled_plainly(name) for name in self.priorities or bugs.priorities}
        return np.array([spelled_plainly(name) in names for name in bugs.priorities])[bugs.priority]

    def open_among(self, by_priority: dict[str, int]) -> int:
        return sum(by_priority.get(name, 0) for name in self.priorities or by_priority)


class ShipTerms(NamedTuple):
    """`time` is on the record's clock. Unless the odds were `asked` for, only the page shows them.

    deferred, closed: the keys that were given to defer, of open bugs and of those that are closed already.
    """

    time: float | None = None
    limits: tuple[Limit, ...] = ()
    confidence: float = USUAL_CONFIDENCE
    fix_pace: float = 1.0
    asked: bool = False
    deferred: tuple[str, ...] = ()
    closed: tuple[str, ...] = ()

    def covers(self, bugs: Bugs) -> Array:
        """Which of the `bugs` some limit counts; all, if there is none."""
        return np.any([limit.covers(bugs) for limit in self.limits or [Limit(0, None)]], axis=0)


def ship_terms(
    data: Failures,
    ship_date: Any,
    max_open: Any,
    confidence: float | None,
    fix_pace: float,
    defer: Any,
    other_goals: bool,
) -> ShipTerms:
    time = None if ship_date is None else ship_time(ship_date, data)
    limits = tuple(dict.fromkeys(_limits(max_open, data)))
    fix_pace = one(checked_pace, fix_pace, "the pace of fixes")
    if fix_pace != 1:
        dated_bugs_of(data)
        if time is None and not limits:
            raise DataError("a pace of fixes needs a question; add ", option("ship_date", "DATE"), ", or ", _MAX_OPEN)
    keys = _keys_to_defer(defer, data)
    if keys and not limits:
        raise DataError("deferring a bug takes it out of the goals for open bugs, and there is none; add ", _MAX_OPEN)
    deferred, closed = (tuple(key for key in keys if keys[key] == is_open) for is_open in (True, False))
    terms = ShipTerms(time, limits, fix_pace=fix_pace, deferred=deferred, closed=closed)
    if confidence is None:
        return terms._replace(asked=time is not None or bool(limits))
    if not limits and not other_goals:
        raise DataError("a confidence needs a goal; add the costs, ", option("target_mtbf", "SPAN"), ", or ", _MAX_OPEN)
    return terms._replace(confidence=one(probability, confidence, "the confidence"), asked=True)


def _keys_to_defer(defer: Any, data: Failures) -> dict[str, bool]:
    """As the list writes each key, and whether that bug is open. One that is closed already needs no deferring."""
    given = [defer] if isinstance(defer, str) or not isinstance(defer, Iterable) else defer
    wanted = [str(key) for item in given if item is not None for key in split_names(str(item))]
    if not wanted:
        return {}
    bugs, places = dated_bugs_of(data), {_plain_key(key): list[int]() for key in wanted}
    for at, key in enumerate(bugs.keys):
        places.get(_plain_key(key), []).append(at)
    if unknown := [key for key in wanted if not places[_plain_key(key)]]:
        example = next(
            (f", whose keys are like {bugs.keys[at]}" for at in np.flatnonzero(bugs.is_open) if bugs.keys), ""
        )
        raise DataError(f"cannot defer {first_few(unknown, printable)}: no such bug is in what was read{example}")
    if repeated := [key for key in wanted if np.isinf(bugs.resolved[places[_plain_key(key)]]).sum() > 1]:
        raise DataError(
            f"cannot defer {first_few(repeated, printable)}: several open bugs have that key; give each its own"
        )
    return {printable(bugs.keys[own[0]]): bool(np.isinf(bugs.resolved[own]).any()) for own in places.values()}


def deferring(keys: Iterable[str], data: Failures) -> Failures:
    """The record, or a part of it, with the open bugs that have these `keys` marked as deferred."""
    if data.source is None or (bugs := data.source.bugs) is None or not bugs.keys:
        return data
    plain, deferred = set(map(_plain_key, keys)), np.isinf(bugs.resolved)
    deferred[deferred] = [_plain_key(bugs.keys[at]) in plain for at in np.flatnonzero(deferred)]
    return replace(data, source=replace(data.source, bugs=replace(bugs, deferred=deferred)))


def _plain_key(key: str) -> str:
    return key.strip().removeprefix("#").casefold()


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
