"""How fast the future's time becomes testing."""

from typing import Any, NamedTuple

import numpy as np

from ...effort import effort_plan
from ...errors import DataError
from ...failures import Failures
from ...runtime.tracers import Array, namespace
from ...text.messages import option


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

    def horizon_of(self, spans: Array) -> Array:
        """The time that it takes to add so many active spans."""
        xp, done = namespace(self, spans), self.done_within(self.starts)
        return xp.interp(spans, done, self.starts) + xp.maximum(spans - done[-1], 0) / self.rates[-1]


def pace_of(data: Failures, span: Array, future_effort: Any) -> Pace:
    """`span` is the length of the active span, in effort if the record has any. A stack must have none."""
    if data.effort is None:
        if future_effort is not None:
            raise DataError("future effort needs the past effort too; give that with ", option("effort", "COLUMN"))
        return Pace(np.zeros((*np.shape(span), 1)), 1 / span[..., None])
    plan = effort_plan(data, future_effort)
    return Pace(plan.length * np.arange(len(plan.values)), plan.values[:, 0] / plan.length / span)
