"""When a goal for the failure rate, the MTBF or a mission's reliability will be reached."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..runtime.tracers import Array
from ..text import findings
from ..text.clock import Clock
from .cautions import FURTHEST_HORIZON
from .scenarios import Scenarios

# How far each scenario falls short of the goal at a time, or at one time for each; 0 or less where it is met.
Shortfall = Callable[[Array], Array]
_GRID = FURTHEST_HORIZON * np.linspace(0, 1, 49) ** 2
_HALVINGS = 40


@dataclass(frozen=True, repr=False)
class Target:
    """When a goal is reached for good, as times on the data's clock. A time that is not in sight is infinite.

    goal: the goal in words.
    time: when the forecast as a whole meets it; the end of observation if it does so already.
    wait: how long that is after the end of observation.
    low, high: the range of the times at which single scenarios meet it, with probability `level`.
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

    @property
    def status(self) -> str:
        """One of "met", "ahead" and "not_in_sight"."""
        return "met" if self.wait == 0 else "ahead" if np.isfinite(self.wait) else "not_in_sight"

    @property
    def message(self) -> str:
        return f"{self._headline}. {self._grounds}"

    @property
    def _headline(self) -> str:
        return findings.target_headline(self.status, self.goal, self.time, self._clock)

    @property
    def _grounds(self) -> str:
        if self.status == "ahead":
            return findings.target_range(self.wait, self.low, self.high, self.level, self._clock)
        return self.reason or findings.target_chance(self.chance_now)

    def __repr__(self) -> str:
        return self.message


def reach(
    goal: str, shortfall: Shortfall, ahead: Scenarios, level: float, no_growth: str | None, clock: Clock
) -> Target:
    """Without growth, only a goal that is met already gets a time."""
    end, horizons = float(ahead.end), ahead.horizon_of(_GRID)
    time = float(_met_for_good(lambda t: shortfall(t).mean(keepdims=True), end + horizons)[0])
    each = _met_for_good(shortfall, end + horizons)
    low, high = np.quantile(each, [(1 - level) / 2, (1 + level) / 2], method="nearest").tolist()
    reason = findings.out_of_sight(horizons[-1], clock) if np.isinf(time) else ""
    if no_growth and time > end:
        time, low, high, reason = np.inf, end, np.inf, no_growth
    return Target(goal, time, time - end, low, high, level, float(np.mean(shortfall(end) <= 0)), reason, clock)


def _met_for_good(shortfall: Shortfall, times: Array) -> Array:
    missed = np.array([shortfall(t) > 0 for t in times])
    last_miss = len(times) - 1 - np.argmax(missed[::-1], axis=0)
    low, high = times[last_miss], times[np.minimum(last_miss + 1, len(times) - 1)]
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        short = shortfall(middle) > 0
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return np.select([missed[-1], missed.any(axis=0)], [np.inf, high], times[0])
