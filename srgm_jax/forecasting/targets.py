"""When a goal for the failure rate, the MTBF or a mission's reliability will be reached."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import singledispatch
from typing import Any, NamedTuple

import numpy as np

from ..decisions import Timing
from ..errors import DataError
from ..runtime.arrays import Array, Value, positive, probability
from ..storage import storable
from ..text.clock import Clock
from ..text.findings import advice
from ..text.words import number
from .doubts.timing import Horizons, quantiles_of, timing_of
from .model.paths import Paths

# Shares of the checked horizon.
_GRID = np.linspace(0, 1, 49) ** 2
# These leave about 1e-12 of a step of that grid.
_HALVINGS = 40
# A goal is met already only if so many of the scenarios agree. Otherwise it waits for the next look, at least.
_SURE_ENOUGH = 0.8


@storable
@dataclass(frozen=True, repr=False)
class Target:
    """When a goal is reached for good, as times on the data's clock. A time that is not in sight is infinite.

    goal: the goal in words.
    time: when the forecast as a whole meets it. That is the end of observation only if 80% of scenarios agree.
    wait: how long that is after the end of observation.
    low, high: the range of the times at which single scenarios meet it.
    level: the probability of that range.
    chance_now: the share of scenarios that meet it already.
    reason: why it is not in sight, if it is not.

    >>> sg.forecast(sg.datasets.load("prasad2011")).time_to(mtbf=1e6).status
    'not_in_sight'
    """

    goal: str
    time: float
    wait: float
    low: float
    high: float
    level: float
    chance_now: float
    reason: str
    _clock: Clock = field(compare=False)
    # Internal: what may be said of the date, and each scenario's own.
    timing: Timing | None = field(default=None, compare=False)
    draws: Value = field(default=None, compare=False)

    @property
    def status(self) -> str:
        """One of "met", "ahead" and "not_in_sight"."""
        return "met" if self.wait == 0 else "ahead" if np.isfinite(self.wait) else "not_in_sight"

    @property
    def message(self) -> str:
        """The advice, which gives `time` only if that date has been earned."""
        headline = advice.target_headline(self.goal, self.status, self.time, self.timing, self._clock)
        return " ".join([f"{headline}.", *advice.target_grounds(self, self.timing, self._clock)])

    def __repr__(self) -> str:
        return self.message


class Goal(NamedTuple):
    """A greatest failure `rate`. With a `mission`, it is that at which such a span has the wanted chance of none."""

    words: str
    rate: float
    mission: float | None = None

    def shortfall(self, paths: Any, t: Value) -> Value:
        """How far each scenario falls short of the goal at times `t`; 0 or less where it is met."""
        if self.mission is None:
            return paths.intensity(t) - self.rate
        return np.exp(-self.rate * self.mission) - np.exp(-paths.expected_failures(self.mission, t))


def goal_of(mtbf: Any, intensity: Any, reliability: Any, mission: Any, clock: Clock) -> Goal:
    if sum(goal is not None for goal in (mtbf, intensity, reliability)) != 1:
        raise DataError("give one goal: mtbf=, intensity=, or reliability= with mission=")
    if (reliability is None) != (mission is None):
        raise DataError("a reliability goal takes both reliability= and the mission= that it applies to")
    if reliability is not None:
        chance, length = one(probability, reliability, "the reliability"), one(positive, mission, "the mission")
        return Goal(f"a reliability of {chance:g} over {clock.length(length)}", -np.log(chance) / length, length)
    if mtbf is not None:
        gap = one(positive, mtbf, "the target MTBF")
        return Goal(f"an MTBF of {clock.length(gap)}", 1 / gap)
    rate = one(positive, intensity, "the target intensity")
    return Goal(f"a failure rate of {number(rate, 3)} {clock.per()}", rate)


def one(check: Callable[[Any, str], Array], value: Any, what: str) -> float:
    if np.ndim(value):
        raise DataError(f"{what} must be one number")
    return float(check(value, what))


def reach(
    goal: Goal, paths: Paths, spans: float, level: float, horizons: Horizons, no_growth: str, clock: Clock
) -> Target:
    """`spans` is the checked horizon. With a reason for `no_growth`, only a goal that is met already gets a time."""
    end = horizons.end
    grid = end + paths.horizon_of(spans * _GRID)

    def mean_shortfall(t: Array) -> Array:
        return goal.shortfall(paths, t).mean(axis=-1, keepdims=True)

    time = met_for_good(mean_shortfall, grid).item()
    time, each, chance_now = times_of_meeting(paths, goal, grid, time, horizons)
    low, high = quantiles_of(each, [(1 - level) / 2, (1 + level) / 2]).tolist()
    reason = advice.out_of_sight(horizons.furthest - end, clock) if np.isinf(time) else ""
    if no_growth and time > end:
        time, low, high, reason = np.inf, end, np.inf, no_growth
    timing = timing_of(time, each, horizons) if time > end else None
    return Target(goal.words, time, time - end, low, high, level, float(chance_now), reason, clock, timing, each)


@singledispatch
def times_of_meeting(
    paths: Any, goal: Goal, grid: Array, time: float, horizons: Horizons
) -> tuple[float, Array, float]:
    """The whole forecast's time, from the `time` at which its mean does; each scenario's; and the share that do now."""
    # A rate that comes in bursts crosses any level again and again, so it is judged by its average.
    each = paths.times_below(goal.rate)
    each[each > horizons.furthest] = np.inf
    chance_now = float(np.mean(each <= horizons.end))
    is_met = time <= horizons.end and chance_now >= _SURE_ENOUGH
    return time if is_met else max(time, horizons.review), each, chance_now


def met_for_good(shortfall: Callable[[Array], Array], times: Array) -> Array:
    """For each column of the shortfall, the time from which it stays at 0 or less; infinite if not within `times`."""
    missed = shortfall(times) > 0
    last_miss = len(times) - 1 - np.argmax(missed[::-1], axis=0)
    low, high = times[last_miss], times[np.minimum(last_miss + 1, len(times) - 1)]
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        short = np.diagonal(shortfall(middle)) > 0
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return np.select([missed[-1], missed.any(axis=0)], [np.inf, high], times[0])
