"""The scenarios on the record's own clock. Each is a Poisson process, and the same code runs in NumPy and in JAX."""

from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float

from ...effort import effort_plan
from ...errors import DataError
from ...failures import Failures
from ...runtime.arrays import Array, Value, namespace
from ...text.words import option
from .simulation import KNOTS

# Candidate times, four to each step between knots.
_CANDIDATES = np.interp(np.arange(0, len(KNOTS) - 1, 0.25), np.arange(len(KNOTS)), KNOTS)
# Stands for an infinite horizon, which would make gradients NaN.
_FOR_EVER = 1e100


class Pace(NamedTuple):
    """From each of the `starts` after the end of observation, testing adds `rates` active spans per unit of time."""

    starts: Array
    rates: Array

    def done_within(self, horizon: Array) -> Array:
        xp = namespace(self, horizon)
        since, lengths = xp.asarray(horizon)[..., None] - self.starts, xp.diff(self.starts, append=np.inf)
        # By `where`, so that the slope at a start is the one ahead of it.
        last = lengths == np.inf
        spent = xp.where(since < 0, 0.0, xp.where(last | (since < lengths), since, lengths))
        return (self.rates * spent).sum(axis=-1)

    def rate_at(self, horizon: Array) -> Array:
        xp = namespace(self, horizon)
        return xp.asarray(self.rates)[(xp.asarray(horizon)[..., None] >= self.starts[1:]).sum(axis=-1)]

    def horizon_of(self, spans: Value) -> Array:
        """The time that it takes to add so many active spans."""
        xp, done = namespace(self, spans), self.done_within(self.starts)
        return xp.interp(spans, done, self.starts) + xp.maximum(spans - done[-1], 0) / self.rates[-1]


def pace_of(data: Failures, span: Value, future_effort: Any) -> Pace:
    """`span` is the length of the active span, in effort if the record has any. A stack must have none."""
    if data.effort is None:
        if future_effort is not None:
            raise DataError("future effort needs the past effort too; give that with ", option("effort", "COLUMN"))
        return Pace(np.zeros((*np.shape(span), 1)), 1 / span[..., None])
    plan = effort_plan(data, future_effort)
    return Pace(plan.length * np.arange(len(plan.values)), plan.values[:, 0] / plan.length / span)


class Paths(NamedTuple):
    """The methods take times as those of a Process do, and add a last axis for the scenarios.

    end, seen: the end of observation, and the failures before it.
    rates, totals: at each knot, the failures per active span, and those since the end of observation.
    """

    end: Value
    seen: Array
    pace: Pace
    rates: Float[Array, "knots scenarios"]
    totals: Float[Array, "knots scenarios"]

    @property
    def size(self) -> int:
        return self.rates.shape[-1]

    def by_scenario(self) -> dict[str, Array]:
        """The fields whose last axis is the scenarios."""
        return {"rates": self.rates, "totals": self.totals}

    def averaged(self) -> "Paths":
        """As one scenario, with the mean rate."""
        return self._replace(rates=self.rates.mean(-1, keepdims=True), totals=self.totals.mean(-1, keepdims=True))

    def mean(self, t: Array) -> Array:
        return self.seen + self.within(t - self.end)

    def within(self, horizon: Value) -> Array:
        """The failures expected in the first `horizon` after the end of observation."""
        step, into, rate = self._at(horizon)
        xp = namespace(self, horizon)
        return xp.asarray(self.totals)[step] + into * (xp.asarray(self.rates)[step] + rate) / 2

    def expected_failures(self, mission: Array, after: Array) -> Array:
        wait = after - self.end
        return namespace(self, mission, after).maximum(self.within(wait + mission) - self.within(wait), 0)

    def intensity(self, t: Array) -> Array:
        wait = t - self.end
        return self._at(wait)[2] * self.pace.rate_at(wait)[..., None]

    def horizon_of(self, spans: Value) -> Array:
        """How long it takes to test for so many active spans."""
        return self.pace.horizon_of(spans)

    def candidate_waits(self) -> Array:
        """A grid from 0 on, fine enough to find each scenario's best time."""
        return namespace(self).append(0.0, self.horizon_of(_CANDIDATES[1:]))

    def times_below(self, rate: float) -> Array:
        """For each scenario, the time from which its failures never again average more than `rate`."""
        waits = self.candidate_waits()
        return self.end + waits[np.argmin(rate * waits[:, None] - self.within(waits), axis=0)]

    def _at(self, horizon: Array) -> tuple[Array, Array, Array]:
        """The step that a horizon ends in, how many spans into it, and the rate there."""
        xp = namespace(self, horizon)
        knots, rates = xp.asarray(KNOTS[: len(self.rates)]), xp.asarray(self.rates)
        spans = self.pace.done_within(xp.where(horizon > _FOR_EVER, _FOR_EVER, horizon))
        spans = xp.where(spans > knots[-1], knots[-1], spans)
        step = (spans[..., None] >= knots[1:-1]).sum(axis=-1)
        into = (spans - knots[step])[..., None]
        share = into / (knots[step + 1] - knots[step])[..., None]
        return step, into, (1 - share) * rates[step] + share * rates[step + 1]


def paths_from(end: Value, seen: Value, pace: Pace, rates: Float[Array, "knots scenarios"]) -> Paths:
    xp, knots = namespace(rates), len(rates)
    # The last knot is far beyond any regime's life, and there the failures end.
    rates = xp.asarray(rates) * (KNOTS[:knots] < KNOTS[-1])[:, None]
    steps = np.diff(KNOTS[:knots])[:, None] * (rates[:-1] + rates[1:]) / 2
    if xp is np:
        return Paths(end, seen, pace, rates, np.cumsum([0 * rates[0], *steps], axis=0))
    # XLA's running sum is slow on a CPU, and a product with a triangle is the same sum.
    return Paths(end, seen, pace, rates, np.tri(knots, knots - 1, -1) @ steps)
