"""How the odds of a date have moved: the same question as it stood each week, and what has changed since the last."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..forecasting.backlog import open_bugs_under
from ..forecasting.open_bugs.history import classes_of
from ..forecasting.predictive import Forecast
from ..forecasting.replay import Occasion, Project, replayed
from ..runtime.arrays import Array, Value
from ..source import Bugs, clock_of
from ..storage import storable
from .shipping import Goals, Shipping

WEEKS = 12


@storable
class Week(NamedTuple):
    """The `chance` that the ship date would have been given at an earlier `time`, and that of each of its `goals`."""

    time: float
    chance: float
    goals: dict[str, float]


@storable
class Cause(NamedTuple):
    """One cause's `share` of a move, as a difference of chances.

    bugs: how many were opened, or closed, of each priority that a goal counts; without limits, under the key "".
    keys: those of the opened ones that are open still, the gravest first.
    """

    share: float
    bugs: dict[str, int]
    keys: tuple[str, ...] = ()


@storable
class Move(NamedTuple):
    """Since the time `since` the chance has gone from `before` to today's. The three shares add up to that change."""

    since: float
    before: float
    opened: Cause
    closed: Cause
    time_gone: float


@dataclass(frozen=True)
class Weekly:
    """`ready_times` gives those of any forecast. Each week is worked out when it is first asked for."""

    today: Shipping
    project: Project
    ready_times: Callable[[Forecast], dict[str, Value]]
    seed: int

    def history(self) -> list[Week]:
        """The earliest first, and today last. A week that would have got no odds is left out."""
        stood = [self._as_of(ago) for ago in range(WEEKS, 1, -1)]
        return [_week(shipping) for shipping in (*stood, self._last_week, self.today) if shipping]

    def move(self) -> Move | None:
        """Each cause gets its Shapley value: what it adds, averaged over the orders in which the three could come."""
        if (then := self._last_week) is None:
            return None
        chances = {states: _mixed(then, self.today, *states) for states in itertools.product((False, True), repeat=3)}
        shares = [0.0] * 3
        for order in itertools.permutations(range(3)):
            path = [tuple(cause in order[:count] for cause in range(3)) for count in range(4)]
            for cause, (before, after) in zip(order, itertools.pairwise(path), strict=True):
                shares[cause] += (chances[after] - chances[before]) / math.factorial(3)
        opened, closed = _causes(then, self.today, *shares[:2])
        return Move(then.end, chances[False, False, False], opened, closed, shares[2])

    @cached_property
    def _last_week(self) -> Shipping | None:
        return self._as_of(1)

    def _as_of(self, weeks_ago: int) -> Shipping | None:
        if (made := self._forecasts.get(weeks_ago)) is None:
            return None
        then = Shipping(made.while_testing, self.today.backlog, self.ready_times(made), self.today.terms)
        if then.doubt_at(self.today.time):
            return None
        if not then.terms.limits:
            return then
        # Of very many priorities, others may have been the commonest then.
        if not np.array_equal(classes_of(_bugs(then)), classes_of(_bugs(self.today))):
            return None
        return replace(then, model=open_bugs_under(then.forecast, self.seed))

    @cached_property
    def _forecasts(self) -> dict[int, Forecast]:
        """By how many weeks ago. Where counts are for longer periods, only the weeks in which one ended."""
        today, end = self.today, self.today.end
        times = _earlier_weeks(today)
        asked = {ago: Occasion(self.project.release, end - t, today.time - t) for ago, t in times.items()}
        made = replayed(self.project, list(asked.values()), self.seed, today.forecast.prior)
        found = {ago: made[occasion] for ago, occasion in asked.items() if occasion in made}
        return {ago: own for ago, own in found.items() if own.end > times.get(ago + 1, -np.inf) and own.end < end}


def _earlier_weeks(today: Shipping) -> dict[int, float]:
    """By how many weeks ago, the end of the same day of the week, whatever days are off the clock."""
    clock = clock_of(today.forecast.data.source)
    assert clock.calendar is not None
    midnight = datetime.combine(date.fromisoformat(clock.day(today.end)) + timedelta(days=1), datetime.min.time())
    return {ago: clock.calendar.time_of(midnight - timedelta(weeks=ago)) for ago in range(1, WEEKS + 1)}


def _week(shipping: Shipping) -> Week:
    return Week(shipping.end, float(np.all(shipping.met_as_asked, axis=0).mean()), shipping.goal_chances)


def _mixed(then: Shipping, now: Shipping, opened: bool, closed: bool, time_gone: bool) -> float:
    """The chance with only some of a week's changes.

    With the bugs that were `opened` comes what they showed of those to come, and with the `closed` ones what they
    showed of the pace of fixes. So the `time_gone` is only a nearer date, and bugs that are a week older.
    """
    arrivals, fixes, clock = (now if is_new else then for is_new in (opened, closed, time_gone))
    goals: Goals = arrivals.draws
    if goals.model and not opened == closed == time_gone:
        bugs, fixing = _bugs(now), fixes.draws.model
        assert fixing is not None
        is_new, was_open = _standing(bugs, then)
        is_open = np.isinf(bugs.resolved)
        counted = np.where(is_new, opened & is_open, is_open if closed else was_open)
        ages = np.maximum(np.where(is_new, now.end, clock.end) - bugs.created, 0) * fixing.days_per_unit
        model = replace(goals.model, futures=fixing.futures._replace(mix=goals.model.futures.mix), week=fixing.week)
        goals = goals._replace(model=model.holding(bugs, counted & ~np.asarray(bugs.deferred), ages))
    return float(goals.chance(now.time - clock.end, now.terms.fix_pace))


def _standing(bugs: Bugs, then: Shipping) -> tuple[Array, Array]:
    """Which of today's `bugs` were not known `then`, and which were open."""
    known = _bugs(then)
    is_new = bugs.created > known.created.max(initial=-np.inf)
    was_open = np.zeros(len(is_new), bool)
    was_open[~is_new] = np.isinf(known.resolved)
    return is_new, was_open


def _causes(then: Shipping, now: Shipping, opened: float, closed: float) -> tuple[Cause, Cause]:
    """A goal on failures counts every new bug, and no closing."""
    if not now.terms.limits:
        return Cause(opened, {"": now.forecast.data.n - then.forecast.data.n}), Cause(closed, {})
    bugs = _bugs(now)
    is_new, was_open = _standing(bugs, then)
    limited = now.terms.covers(bugs)
    came = is_new & (limited | bool(now.ready_times))
    went = limited & (is_new | was_open) & np.isfinite(bugs.resolved)
    left = np.flatnonzero(came & limited & bugs.is_open)
    keys = tuple(bugs.name_of(at)[0] for at in left[np.argsort(bugs.priority[left], kind="stable")])
    return Cause(opened, bugs.by_priority(came), keys), Cause(closed, bugs.by_priority(went))


def _bugs(shipping: Shipping) -> Bugs:
    return shipping.forecast.data.source.bugs
