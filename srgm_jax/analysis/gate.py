"""What holds a release back, though the record as it stands would let it pass."""

import difflib
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..decisions import Hold
from ..effort import on_effort_clock
from ..failures import Failures
from ..forecasting.doubts.cautions import final_lull, too_short
from ..forecasting.model.slices import as_it_stood
from ..io.trackers.priorities import has_known_gravity, spelled_plainly
from ..source import ALL_PRIORITIES, Doubt, clock_of
from ..text.findings import about_holds
from .ship_terms import Limit
from .shipping import Shipping

# Whether the goals on failures are met by another record.
Passes = Callable[[Failures], bool]
# Whether the goals are met with so many more bugs open under each limit.
Bears = Callable[[list[int]], bool]
# On real bug lists, most wrong passes rested on fewer failures than this: the version's testing had not yet begun.
_FEW_FAILURES = 25
# The last period is set against so many before it.
_USUAL_PERIODS = 3
# Two names that are this much alike may be one priority, mistyped.
_ALIKE = 0.75


class Vouched(NamedTuple):
    """Whether the user has said that the quiet at the end is real, and that the file was read rightly."""

    silence: bool
    reading: bool


class Track(NamedTuple):
    """Whether a ship date is `on_track`: its `chance` reaches the confidence, and nothing `holds` it."""

    on_track: bool
    chance: float | None = None
    holds: tuple[Hold, ...] = ()


def holds_on(data: Failures, limits: tuple[Limit, ...], vouched: Vouched, passes: Passes | None) -> tuple[Hold, ...]:
    """Every hold on a release today. `passes` is None without a goal on failures."""
    open_bugs = _open_bugs(data)
    if broken := [(limit.words, count) for limit in limits if (count := limit.open_among(open_bugs)) > limit.most]:
        return (Hold("open", about_holds.too_many_open(broken)),)

    def bears(more: list[int]) -> bool:
        return all(limit.open_among(open_bugs) + own <= limit.most for limit, own in zip(limits, more, strict=True))

    return _doubts(data, limits, vouched, passes, bears)


def track_of(shipping: Shipping, vouched: Vouched, under: Callable[[Failures], Shipping]) -> Track:
    """A faster pace is only a wish, and passes nothing. `under` asks the same question of another record.

    Even a limit on open bugs rests on the new ones to come, so the holds on the quiet apply to every goal.
    """
    terms, goals = shipping.terms, shipping.draws
    if terms.time is None or not shipping.goals or shipping.doubt_at(terms.time):
        return Track(False)
    horizon, pace = terms.time - shipping.end, min(terms.fix_pace, 1.0)
    if (chance := float(goals.chance(horizon, pace))) < terms.confidence:
        return Track(False, chance)

    def bears(more: list[int]) -> bool:
        limits = [(most - own, classes) for (most, classes), own in zip(goals.limits, more, strict=True)]
        return goals._replace(limits=limits).chance(horizon, pace) >= terms.confidence

    def passes(other: Failures) -> bool:
        if too_short(other):
            return False
        then = under(other)
        model = goals.model and replace(goals.model, paths=then.forecast.scenarios)
        return goals._replace(model=model, waits=then.draws.waits).chance(horizon, pace) >= terms.confidence

    holds = _doubts(shipping.forecast.data, terms.limits, vouched, passes, bears)
    return Track(not holds, chance, holds)


def _open_bugs(data: Failures) -> dict[str, int]:
    return data.source.bugs.open_by_priority if data.source and data.source.bugs else {}


def _doubts(
    data: Failures, limits: tuple[Limit, ...], vouched: Vouched, passes: Passes | None, bears: Bears
) -> tuple[Hold, ...]:
    """All of them, so that one run shows all that is to be settled."""
    source = data.source
    holds = [
        Hold(doubt.cause, about_holds.doubted(doubt.cause, doubt.message))
        for doubt in (*(source.doubts if source else ()), *_misspellings(limits, _open_bugs(data)))
        if not {"old": False, "stale": vouched.silence}.get(doubt.cause, vouched.reading)
        if _may_break(doubt, limits, bears) or (passes and _may_fail(doubt, data, passes))
    ]
    if passes and not vouched.silence:
        holds += _on_the_quiet(data, passes, is_stale=any(hold.cause == "stale" for hold in holds))
    return tuple(holds)


def _may_break(doubt: Doubt, limits: tuple[Limit, ...], bears: Bears) -> bool:
    if (more := doubt.may_be_open) is None:
        return bool(limits)
    names = [map(spelled_plainly, limit.priorities) if limit.priorities else [ALL_PRIORITIES] for limit in limits]
    return not bears([sum(more.get(name, 0) for name in own) for own in names])


def _may_fail(doubt: Doubt, data: Failures, passes: Passes) -> bool:
    if not doubt.missed:
        return doubt.missed is None
    if data.grouped:
        return not passes(replace(data, counts=np.append(data.counts[:-1], data.counts[-1] + doubt.missed)))
    times = np.append(data.times, [data.end] * doubt.missed)
    return not passes(replace(data, times=times, counts=np.ones(len(times))))


def _misspellings(limits: tuple[Limit, ...], open_bugs: dict[str, int]) -> Iterator[Doubt]:
    """Open bugs whose priority has no limit, but looks like one that has."""
    for limit in limits:
        for name in limit.priorities or ():
            if alike := [odd for odd in open_bugs if odd not in (limit.priorities or ()) and _is_like(odd, name)]:
                count = sum(open_bugs[odd] for odd in alike)
                yield Doubt("guess", about_holds.misspelled(alike, name), 0, {spelled_plainly(name): count})


def _is_like(odd: str, name: str) -> bool:
    plain = spelled_plainly(name)
    similarity = difflib.SequenceMatcher(None, spelled_plainly(odd), plain).ratio()
    return (similarity >= _ALIKE and not has_known_gravity(odd)) or plain in re.findall(r"\w+", odd.casefold())


def _on_the_quiet(data: Failures, passes: Passes, is_stale: bool) -> Iterator[Hold]:
    """A pass rests on the end of a record unless that would pass without it too."""
    clock = clock_of(data.source)
    if not is_stale and (lull := final_lull(data)) and not passes(as_it_stood(data, lull.start)):
        yield Hold("lull", about_holds.lull(lull.start, lull.failures, clock))
    elif _may_be_unfinished(data) and not passes(as_it_stood(data, data.times[-2])):
        yield Hold("unfinished", about_holds.unfinished(int(data.counts[-1])))
    if data.n < _FEW_FAILURES and clock.calendar:
        yield Hold("young", about_holds.young(data.n))


def _may_be_unfinished(data: Failures) -> bool:
    """Whether the last period is at least one failure short of those before it, and is not known to be over."""
    if not data.grouped or len(data.times) <= _USUAL_PERIODS:
        return False
    lengths = np.diff(data.times, prepend=0)
    if data.source and data.source.end_given and lengths[-1] >= np.median(lengths) * 0.9:
        return False
    tested, before = on_effort_clock(data), slice(-_USUAL_PERIODS - 1, -1)
    spans = np.diff(tested.times, prepend=0)
    return bool(tested.counts[-1] + 1 <= tested.counts[before].sum() * spans[-1] / spans[before].sum() + 1e-9)
