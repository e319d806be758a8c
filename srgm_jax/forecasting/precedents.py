"""What a project's list says of a coming release: its flow of bugs, and what followed the earlier releases."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..failures import Failures
from ..runtime.arrays import Array, Value
from .model.use import ESCAPE_DAYS, PRECEDENTS, USUAL_GAP, Precedents

# A bug's weight in a recent rate falls to 1 / e in so many days, for the project and for one release.
_FLOW_MEMORY, _OWN_MEMORY = 45.0, 30.0
# Less than this says little, whether of a rate, of a run-up or of what followed a release.
_LEAST_DAYS = 14.0
# A day that is guessed counts for this share of one that is known, and it takes so many bugs to guess one.
_GUESSED_WEIGHT, _LEAST_TO_GUESS = 0.5, 5
_LATEST_GAPS = 3


class Arrivals(NamedTuple):
    """When bugs came, in order, in days from today and so negative; and the running count, from 0."""

    days: Array
    running: Array

    @classmethod
    def of(cls, *records: Failures, days_per_unit: float) -> "Arrivals":
        """The `records` must all end today."""
        days = np.concatenate([(data.times - data.end) * days_per_unit for data in records])
        order, counts = np.argsort(days), np.concatenate([data.counts for data in records])
        held = order[counts[order] > 0]
        return cls(days[held], np.append(0, np.cumsum(counts[held])))

    def between(self, start: Value, stop: Value) -> Array:
        first, last = (self.running[np.searchsorted(self.days, day, "right")] for day in (start, stop))
        return last - first

    def rate_at(self, day: float, memory: float) -> float:
        """Per day. Half a bug is added, so that it has a logarithm."""
        known = self.days <= day
        weighed = np.diff(self.running)[known] @ np.exp((self.days[known] - day) / memory)
        age = max(day - self.days[0], _LEAST_DAYS) if known.any() else np.inf
        return (weighed + 0.5) / (memory * -np.expm1(-age / memory))

    def until(self, day: float) -> "Arrivals":
        """As they stood on that day, which becomes today."""
        known = np.searchsorted(self.days, day, "right")
        return Arrivals(self.days[:known] - day, self.running[: known + 1])


def precedents_of(
    own: Arrivals, named: Arrivals, others: Mapping[str, Arrivals], released: Mapping[str, float], lead: float
) -> Precedents:
    """`named` has the bugs of every release, `released` the days of those that are out, and `lead` those to go."""
    run_up = float(np.clip(lead, _LEAST_DAYS, ESCAPE_DAYS))
    # The list must reach back to before an earlier release's run-up.
    before = max(lead, run_up)
    first = named.days[0] + _LEAST_DAYS + before
    known = {name: day for name, day in released.items() if name in others and first < day <= -_LEAST_DAYS}
    days = known or {name: day for name, bugs in others.items() if (day := _busiest_from(bugs)) > first}

    came, at_own_rate, in_all, weights = np.zeros((4, 2, PRECEDENTS))
    for at, name in enumerate(sorted(days, key=days.__getitem__, reverse=True)[:PRECEDENTS]):
        asked = days[name] - before
        starts, stops = np.array([asked, days[name]]), np.minimum([asked + run_up, days[name] + ESCAPE_DAYS], 0)
        came[:, at], in_all[:, at] = others[name].between(starts, stops), named.between(starts, stops)
        at_own_rate[:, at] = others[name].rate_at(asked, _OWN_MEMORY) * (stops - starts)
        weights[:, at] = (stops - starts) / [run_up, ESCAPE_DAYS]

    flow = named.rate_at(0, _FLOW_MEMORY)
    share_of_others = max(1 - own.rate_at(0, _FLOW_MEMORY) / flow, 0.0)
    gaps = np.diff([*sorted(released.values()), lead])[-_LATEST_GAPS:]
    gap = max(gaps.mean(), _LEAST_DAYS) if len(gaps) else USUAL_GAP
    # A guessed day is where a release was busiest, so its rise from before is no news.
    own_weight, flow_weight = (weights, weights) if known else (0 * weights, _GUESSED_WEIGHT * weights)
    alone = float(named.running[-1] == own.running[-1])
    return Precedents(run_up, flow, share_of_others, alone, gap, came, at_own_rate, in_all, own_weight, flow_weight)


def _busiest_from(bugs: Arrivals) -> float:
    """When a release's busiest ESCAPE_DAYS began, if they are over. That stands in for its day."""
    if bugs.running[-1] < _LEAST_TO_GUESS:
        return -np.inf
    starts = np.nextafter(bugs.days, -np.inf)
    day = starts[bugs.between(starts, starts + ESCAPE_DAYS).argmax()]
    return day if day <= -ESCAPE_DAYS else -np.inf
