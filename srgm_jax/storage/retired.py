"""The forecast and the backlog of format 2, which go on giving their numbers. Nothing makes new ones."""

from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..effort import on_effort_clock
from ..failures import Failures
from ..forecasting.backlog import Backlog, backlog
from ..forecasting.doubts.timing import Horizons
from ..forecasting.model.paths import Pace, pace_of
from ..forecasting.open_bugs.model import OpenBugs
from ..forecasting.predictive import Forecast
from ..forecasting.targets import Goal, Target, met_for_good, times_of_meeting
from ..release.pricing import furthest_used
from ..release.search.problem import for_each, for_each_scenario
from ..runtime.arrays import Array, Value, namespace

_FADE = 1.5


class PowerLaws(NamedTuple):
    """Serves as both a forecast's state and its Paths.

    At u record lengths after `end`, with v = 1.5 tanh(u / 1.5), the rate is rate (1 + v / offset)^-power dv/du.
    """

    end: Value
    seen: Array
    rate: Array
    power: Array
    offset: Array
    pace: Pace | None = None

    @property
    def checked_spans(self) -> float:
        return 7 / 3

    @property
    def unit(self) -> None:
        return None

    @property
    def size(self) -> int:
        return len(self.rate)

    def by_scenario(self) -> dict[str, Array]:
        return {"rate": self.rate, "power": self.power, "offset": self.offset}

    def averaged(self) -> "PowerLaws":
        """No one scenario of this form has the mean rate, so all of them stand for it."""
        return self

    def scenarios(self) -> "PowerLaws":
        return self

    def at_pace(self, data: Failures, future_effort: Any) -> "PowerLaws":
        return self._replace(pace=pace_of(data, on_effort_clock(data).end, future_effort))

    def mean(self, t: Array) -> Value:
        return self.seen + self.within(t - self.end)

    def within(self, horizon: Value) -> Array:
        xp = namespace(self, horizon)
        # At a power of 1 the integral is a log, which this formula reaches only as a limit.
        exponent = xp.where(self.power == 1, 1e-12, 1 - self.power)
        return self.rate * self.offset * xp.expm1(exponent * xp.log1p(self._faded(horizon) / self.offset)) / exponent

    def expected_failures(self, mission: Array, after: Array) -> Array:
        wait = after - self.end
        return namespace(self, mission, after).maximum(self.within(wait + mission) - self.within(wait), 0)

    def intensity(self, t: Array) -> Array:
        xp, faded = namespace(self, t), self._faded(t - self.end)
        speed = 1 / self.end if self.pace is None else self.pace.rate_at(t - self.end)[..., None]
        return self.rate * speed * xp.exp(-self.power * xp.log1p(faded / self.offset)) * (1 - (faded / _FADE) ** 2)

    def horizon_of(self, lengths: Value) -> Array:
        return lengths * self.end if self.pace is None else self.pace.horizon_of(lengths)

    def candidate_waits(self) -> Array:
        return self.horizon_of(6 * _FADE * np.linspace(0, 1, 160) ** 2.5)

    def _faded(self, horizon: Array) -> Array:
        xp = namespace(self, horizon)
        ahead = xp.where(horizon < 0, 0.0, horizon)
        lengths = ahead / self.end if self.pace is None else self.pace.done_within(horizon)
        return _FADE * xp.tanh(lengths / _FADE)[..., None]


for_each.register(PowerLaws, for_each_scenario)


@furthest_used.register
def _(paths: PowerLaws, cost: Any, time: float) -> float:
    """They have no knots, whose slopes would show more."""
    return time - paths.end


@times_of_meeting.register
def _(paths: PowerLaws, goal: Goal, grid: Array, time: float, horizons: Horizons) -> tuple[float, Value, float]:
    """Their rates are smooth, so each is judged as it stands."""
    each = met_for_good(lambda t: goal.shortfall(paths, t), grid)
    return time, each, np.mean(goal.shortfall(paths, np.float64(horizons.end)) <= 0)


class SteadyBacklog(Backlog):
    """Its fields assumed a steady pace of fixes, and keep their figures. Its words and its methods are today's."""

    @cached_property
    def _made_again(self) -> Backlog:
        return backlog(self.data)

    @property
    def outlook(self) -> str:
        return self._made_again.outlook

    @property
    def model(self) -> OpenBugs:
        return self._made_again.model


def goals_of(forecast: Forecast, terms: Any, targets: dict[str, Target]) -> dict[str, Any]:
    """An analysis had its MTBF only in words, and no target had each scenario's time."""
    mtbf = float(targets["mtbf"].goal.split()[3].replace(",", "")) if "mtbf" in targets else None
    asked = {"mtbf": {"mtbf": mtbf}, "reliability": {"reliability": terms.min_reliability, "mission": terms.mission}}
    whole = {name: replace(target, draws=forecast.time_to(**asked[name]).draws) for name, target in targets.items()}
    return {"target_mtbf": mtbf, "targets": whole}
