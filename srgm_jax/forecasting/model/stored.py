"""The scenarios in pickles of stored format 2, which go on giving their numbers. Nothing makes new ones."""

from typing import Any, NamedTuple

import numpy as np

from ...effort import on_effort_clock
from ...failures import Failures
from ...runtime.tracers import Array, namespace
from .pace import Pace, pace_of

_FADE = 1.5


class Scenarios(NamedTuple):
    """Serves as both an Outlook and its Paths.

    At u record lengths after `end`, with v = 1.5 tanh(u / 1.5), the rate is rate (1 + v / offset)^-power dv/du.
    """

    end: Array
    seen: Array
    rate: Array
    power: Array
    offset: Array
    pace: Pace | None = None

    @property
    def checked_spans(self) -> float:
        return 7 / 3

    @property
    def size(self) -> int:
        return len(self.rate)

    def by_scenario(self) -> dict[str, Array]:
        return {"rate": self.rate, "power": self.power, "offset": self.offset}

    def averaged(self) -> "Scenarios":
        """No one scenario of this form has the mean rate, so all of them stand for it."""
        return self

    def scenarios(self) -> "Scenarios":
        return self

    def at_pace(self, data: Failures, future_effort: Any) -> "Scenarios":
        return self._replace(pace=pace_of(data, on_effort_clock(data).end, future_effort))

    def mean(self, t: Array) -> Array:
        return self.seen + self.within(t - self.end)

    def within(self, horizon: Array) -> Array:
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

    def horizon_of(self, lengths: Array) -> Array:
        return lengths * self.end if self.pace is None else self.pace.horizon_of(lengths)

    def candidate_waits(self) -> Array:
        return self.horizon_of(6 * _FADE * np.linspace(0, 1, 160) ** 2.5)

    def _faded(self, horizon: Array) -> Array:
        xp = namespace(self, horizon)
        ahead = xp.where(horizon < 0, 0.0, horizon)
        lengths = ahead / self.end if self.pace is None else self.pace.done_within(horizon)
        return _FADE * xp.tanh(lengths / _FADE)[..., None]
