"""Possible futures, each a Poisson process from the end of observation on. The same code runs in NumPy and in JAX."""

from typing import NamedTuple

import numpy as np

from ..runtime.tracers import Array, namespace

# In lengths of the record. Every scenario's clock slows to a stop at this time, so its failures are finite.
FADE = 1.5


class Pace(NamedTuple):
    """From each of the `starts` after the end of observation, testing adds `rates` records' worth per unit of time."""

    starts: Array
    rates: Array

    def done_within(self, horizon: Array) -> Array:
        xp = namespace(self, horizon)
        since, spans = xp.asarray(horizon)[..., None] - self.starts, xp.diff(self.starts, append=np.inf)
        # By `where`, so that the slope at a start is the one ahead of it.
        last = spans == np.inf
        return (self.rates * xp.where(since < 0, 0.0, xp.where(last | (since < spans), since, spans))).sum(axis=-1)

    def rate_at(self, horizon: Array) -> Array:
        xp = namespace(self, horizon)
        return xp.asarray(self.rates)[(xp.asarray(horizon)[..., None] >= self.starts[1:]).sum(axis=-1)]

    def horizon_of(self, lengths: Array) -> Array:
        """The time that it takes to add so many records' worth."""
        done = self.done_within(self.starts)
        return np.interp(lengths, done, self.starts) + np.maximum(lengths - done[-1], 0) / self.rates[-1]


class Scenarios(NamedTuple):
    """At u record lengths after `end`, with v = FADE tanh(u / FADE), the rate is rate (1 + v / span)^-power dv/du.

    `seen` is the number of failures before `end`. The methods take times as those of a Process do.
    With a `pace`, the record's length is its effort.
    """

    end: Array
    seen: Array
    rate: Array
    power: Array
    span: Array
    pace: Pace | None = None

    def mean(self, t: Array) -> Array:
        return self.seen + self.within(t - self.end)

    def within(self, horizon: Array) -> Array:
        """The failures expected in the first `horizon` after the end of observation."""
        xp = namespace(self, horizon)
        exponent = xp.where(self.power == 1, 1e-12, 1 - self.power)
        return self.rate * self.span * xp.expm1(exponent * xp.log1p(self._faded(horizon) / self.span)) / exponent

    def expected_failures(self, mission: Array, after: Array) -> Array:
        wait = after - self.end
        return namespace(self, mission, after).maximum(self.within(wait + mission) - self.within(wait), 0)

    def intensity(self, t: Array) -> Array:
        xp, faded = namespace(self, t), self._faded(t - self.end)
        speed = 1 / self.end if self.pace is None else self.pace.rate_at(t - self.end)
        return self.rate * speed * xp.exp(-self.power * xp.log1p(faded / self.span)) * (1 - (faded / FADE) ** 2)

    def horizon_of(self, lengths: Array) -> Array:
        """How long it takes to test for so many lengths of the record."""
        return lengths * self.end if self.pace is None else self.pace.horizon_of(lengths)

    def _faded(self, horizon: Array) -> Array:
        xp = namespace(self, horizon)
        lengths = (
            xp.where(horizon < 0, 0.0, horizon) / self.end if self.pace is None else self.pace.done_within(horizon)
        )
        return FADE * xp.tanh(lengths / FADE)
