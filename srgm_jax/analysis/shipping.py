"""The odds of shipping on a date. Every goal is judged in each scenario, so they can be judged together."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..forecasting.backlog import Backlog, checked_horizon, horizon_in_sight
from ..forecasting.doubts.timing import RANGE
from ..forecasting.open_bugs.model import OpenBugs
from ..forecasting.predictive import Forecast
from ..numerics.even_points import even_indices
from ..numerics.rounding import exceeds
from ..runtime.arrays import Array, Value
from ..source import clock_of
from ..storage import storable
from .escapes import Count, Escapes
from .ship_terms import ShipTerms

# The paces that may be advised. Round ones, since the answer is known no more closely.
_PACES = np.concatenate([np.arange(0, 30) / 10, np.arange(6, 20) / 2, np.arange(10, 21)])
MOST_PACE = float(_PACES[-1])
# Open bugs are drawn for so many dates or paces at once, and a search for a date begins with so many rounds of that.
_AT_ONCE, _ROUNDS = 8, 2
# Without a calendar, dates are told apart to about this share of the record's length.
_RESOLUTION = 0.01


@storable
@dataclass(frozen=True)
class ShipOdds:
    """The odds of shipping on a date. `Report.ship` has them.

    time: the ship date, on the record's clock. Without one it is None, and the chances are those of today.
    failures, open: the new failures by then, and the bugs open then; each has a `median`, and the `low` and `high` of
        a 95% range. They are None without a date, and `open` also without dates of resolution.
    goals: the chance of each goal, by its words.
    chance: that of all goals together; None if there is no goal.
    confidence, fix_pace: as they were given.
    earliest: the first time at which the chance reaches the confidence; infinite if that is not in sight.
    pace_needed: the least `fix_pace` at which it does so on the date; infinite if none up to 20 would.
    doubt: why the chance is no headline: a "short" record, or a date "beyond" what was checked. Otherwise None.
    missed_from: if limits on open bugs are met today, when first a goal is more likely than not to be missed; infinite
        if that is not in sight. Otherwise None.
    escapes, early_escapes: the new bugs in the 91 and the 30 days after the date, with `days`, `median`, `low`, `high`,
        `by_priority`, and the `release` that they name, if any. They are None without a date, or a list of bugs.

    >>> odds = sg.analyze(sg.datasets.load("prasad2011"), target_mtbf=50, ship_date=900).ship
    >>> list(odds.goals), 0 < odds.chance < 1
    (['an MTBF of 50 hours'], True)
    """

    time: float | None
    failures: Count | None
    open: Count | None
    goals: dict[str, float]
    chance: float | None
    confidence: float
    fix_pace: float
    earliest: float | None
    pace_needed: float | None
    doubt: str | None
    missed_from: float | None = None
    escapes: Escapes | None = None
    early_escapes: Escapes | None = None


class Goals(NamedTuple):
    """What decides each goal in each of so many `scenarios`. Answers have the goals first, and the scenarios last.

    limits: the most open bugs, and the classes of the `model` that count.
    waits: for each goal on failures, how long each scenario takes to meet it.
    """

    limits: list[tuple[int, list[int]]]
    model: OpenBugs | None
    waits: list[Array]
    scenarios: int

    def excess(self, horizons: Value, fix_paces: Value) -> Array:
        """By how many open bugs each limit is passed."""
        horizons, fix_paces = np.broadcast_arrays(horizons, fix_paces)
        excess = np.zeros((len(self.limits), *horizons.shape, self.scenarios))
        needed = sorted({at for _, classes in self.limits for at in classes})
        counts = dict(zip(needed, self.model.counts(horizons, fix_paces, needed), strict=True)) if self.model else {}
        for row, (most, classes) in enumerate(self.limits):
            excess[row] = sum(counts[at] for at in classes) - most
        return excess

    def met_given(self, excess: Array, horizons: Value) -> Array:
        shape = excess.shape[1:]
        on_failures = [np.broadcast_to(wait <= np.asarray(horizons)[..., None], shape) for wait in self.waits]
        return np.array([*(excess <= 0), *on_failures], bool).reshape(-1, *shape)

    def chance(self, horizons: Value, fix_paces: Value) -> Value:
        return self.met_given(self.excess(horizons, fix_paces), horizons).all(axis=0).mean(axis=-1)


@dataclass(frozen=True)
class Shipping:
    """`ready_times` has, for each goal on failures, the time from which each scenario meets it.

    model: the open bugs, if they are not the backlog's own.
    """

    forecast: Forecast
    backlog: Backlog | None
    ready_times: dict[str, Value]
    terms: ShipTerms
    model: OpenBugs | None = None

    @property
    def end(self) -> float:
        return float(self.forecast.end)

    @property
    def time(self) -> float:
        """The ship date, or else today."""
        return self.end if self.terms.time is None else self.terms.time

    @property
    def open_bugs(self) -> OpenBugs:
        assert self.backlog is not None
        return self.model or self.backlog.model

    @cached_property
    def draws(self) -> Goals:
        backlog, waits = self.backlog, [ready - self.end for ready in self.ready_times.values()]
        limits = [(limit.most, backlog.classes_of(limit.priorities)) for limit in self.terms.limits if backlog]
        return Goals(limits, self.open_bugs if limits else None, waits, self.forecast.scenarios.size)

    @property
    def goals(self) -> list[str]:
        return [*(limit.words for limit in self.terms.limits), *self.ready_times]

    @property
    def open_today(self) -> dict[str, int]:
        """Under each limit, by its words."""
        by_priority = self.backlog.by_priority if self.backlog else {}
        return {limit.words: limit.open_among(by_priority) for limit in self.terms.limits}

    @cached_property
    def met_as_asked(self) -> list[Array]:
        """Whether each scenario meets each goal, on the date and at the pace in question."""
        return self.met(self.time, self.terms.fix_pace)

    @property
    def goal_chances(self) -> dict[str, float]:
        return {goal: float(each.mean()) for goal, each in zip(self.goals, self.met_as_asked, strict=True)}

    @cached_property
    def furthest(self) -> float:
        """The last time for which the odds were checked."""
        with_bugs = self.terms.limits or (self.backlog and not self.ready_times)
        return self.end + (checked_horizon(self.forecast) if with_bugs else self.forecast.validated_horizon)

    @property
    def unused_priorities(self) -> list[str]:
        """Those that have a limit, and that no bug has had."""
        names = dict.fromkeys(name for limit in self.terms.limits for name in limit.priorities or ())
        return [name for name in names if self.backlog and not self.backlog.classes_of(name)]

    def odds(self) -> ShipOdds:
        time, pace = self.terms.time, self.terms.fix_pace
        met = self.met_as_asked
        return ShipOdds(
            time=time,
            failures=None if time is None else self.failures_by(time),
            open=None if time is None else self.open_at(time),
            goals=self.goal_chances,
            chance=float(np.all(met, axis=0).mean()) if met else None,
            confidence=self.terms.confidence,
            fix_pace=pace,
            earliest=self.earliest(pace) if met else None,
            pace_needed=self._pace_needed(time) if time is not None and self.terms.limits else None,
            doubt=self.doubt_at(self.time),
            missed_from=self.missed_from(pace),
        )

    def doubt_at(self, time: float) -> str | None:
        if self.forecast.horizons.doubt == "short":
            return "short"
        return "beyond" if exceeds(time, self.furthest) else None

    def failures_by(self, time: float) -> Count:
        return Count(*map(int, self.forecast.quantiles(time - self.end, [0.5, *RANGE])))

    def open_at(self, time: float) -> Count | None:
        if self.backlog is None:
            return None
        return Count(*map(int, self.backlog.open_quantiles(time - self.end, [0.5, *RANGE], None, self.terms.fix_pace)))

    def met(self, times: Value, fix_paces: Value) -> list[Array]:
        """For each goal, whether each scenario meets it at the `times`, along a new last axis."""
        horizons = times - self.end
        return list(self.draws.met_given(self.draws.excess(horizons, fix_paces), horizons))

    def chance(self, times: Value, fix_paces: Value) -> Value:
        return self.draws.chance(times - self.end, fix_paces)

    def earliest(self, fix_pace: float) -> float:
        """The chance may fall as well as rise, as bugs come in, so the whole span is scanned before it is narrowed."""
        times = self.days_until(self._last_in_sight())
        if self.terms.time is not None and self.doubt_at(self.terms.time) is None:
            times = np.union1d(times, self.terms.time)
        # The open bugs need not be drawn for a day on which the other goals alone fall short.
        for_failures = np.sort(np.max([np.zeros(self.forecast.scenarios.size), *self.ready_times.values()], axis=0))
        times = times[np.searchsorted(for_failures, times, "right") / len(for_failures) >= self.terms.confidence]

        def is_enough(some: Value) -> Array:
            return self.chance(some, fix_pace) >= self.terms.confidence

        # A scan could step over a short spell of good odds, and so must not miss the one that the ship date is in.
        if self.terms.time in times and is_enough(self.terms.time):
            times = times[times <= self.terms.time]
        return _first(times, is_enough, _ROUNDS * _AT_ONCE)

    def days_until(self, last: float) -> Value:
        """Today, and then the end of each day; or round times, for a record without a calendar."""
        calendar, span = clock_of(self.forecast.data.source).calendar, self.forecast.active.record.end
        if calendar:
            first, step = calendar.end_of_day(self.end), 1 / calendar.days_per_unit
        else:
            step = 10 ** np.floor(np.log10(_RESOLUTION * span))
            first = np.ceil(self.end / step) * step
        # The millionth of a step keeps `last` itself, where it is one of these times.
        later = first + step * np.arange((last - first) / step + 1e-6)
        return np.append(self.end, later[exceeds(later, self.end)])

    def _last_in_sight(self) -> float:
        """Without growth no far date is offered, but one that the user asks about is answered."""
        if self.forecast.horizons.doubt == "short":
            return self.end
        if self.forecast.growth.shown:
            return self.furthest
        offered = self.end if self.ready_times else self.end + horizon_in_sight(self.forecast)
        return max(offered, min(self.terms.time or 0, self.furthest))

    def missed_from(self, fix_pace: float) -> float | None:
        if not self.terms.limits or self.chance(self.end, fix_pace) < self.terms.confidence:
            return None

        def is_missed(times: Array) -> Array:
            return self.chance(times, fix_pace) < min(self.terms.confidence, 0.5)

        return _first(self.days_until(self._last_in_sight()), is_missed, _AT_ONCE)

    def _pace_needed(self, time: float) -> float:
        return _first(_PACES, lambda paces: self.chance(time, paces) >= self.terms.confidence, _AT_ONCE)


def _first(values: Array, is_enough: Callable[[Array], Array], tries: int = _AT_ONCE) -> float:
    """The first of the `values` that is enough: a few are tried, and then those before the first that was."""
    found = np.inf
    while len(values):
        places = np.unique(even_indices(len(values), tries))
        enough = is_enough(values[places])
        if not enough.any():
            break
        at = int(enough.argmax())
        found, tries = float(values[places[at]]), _AT_ONCE
        values = values[places[at - 1] + 1 : places[at]] if at else values[:0]
    return found
