"""The open bugs of one list in every scenario of its forecast, on the record's own clock."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...numerics.even_points import even_indices
from ...runtime.arrays import Array, Value, is_traced, namespace, pad_with_last
from ...source import Bugs
from ...text.clock import Calendar
from ..model.paths import Paths
from ..model.use import in_testing
from . import counts
from .counts import Closing, Points, arrival_edges, binomial_points, open_count, open_counts, poisson_points, with_fewer
from .futures import BUSY_DAYS, ClosingPrior, Futures, futures_of, noise_of
from .history import ages_of, classes_of, cohorts_of, history_of

# So many questions go to the compiled code at once.
_CHUNK = 8
# In days. It stands for an infinite horizon, which a pace of 0 would turn into NaN.
_FOR_EVER = 1e9
# A bug's chance is worked out for so many ages, and interpolated between them.
_MOST_AGES = 512


@dataclass(frozen=True, eq=False)
class OpenBugs:
    """`sizes` and `ages` are those of the History's cohorts. `days_per_unit` counts weekends, since ages do.

    week: as `week_ahead` gives it, since few bugs come or go in the quiet days before a Monday.
    before: the model with the bugs that this one leaves out. They share their luck, so that they can be compared.
    """

    paths: Paths
    futures: Futures
    sizes: Array
    ages: Array
    days_per_unit: float
    seed: int
    week: Array | None = None
    before: "OpenBugs | None" = None

    def counts(self, horizons: Array, fix_paces: Array, classes: Any) -> Value:
        """For each of the `classes`, and each pair of a horizon and a pace, each scenario's open bugs."""
        xp = namespace(horizons, fix_paces)
        horizons, fix_paces = xp.broadcast_arrays(horizons, fix_paces)
        days, paces = self._days(horizons.ravel()), fix_paces.ravel()
        if not len(classes):
            counts = np.empty(0)
        elif is_traced(days, paces):
            counts = self._counts(days, paces, classes)
        elif len(days) == 1:
            # The compiled code would answer a whole chunk, and take three times as long.
            asked = self._arrivals(days)[0], days[0], paces[0]
            counts = np.array(
                [open_count(self._closing(at), self.ages[at], self._points[at], *asked) for at in classes]
            )
        else:
            counts = np.empty((len(classes), len(days), self.paths.size))
            for first in range(0, len(days), _CHUNK):
                part = slice(first, first + _CHUNK)
                found = self._counts(pad_with_last(days[part], _CHUNK), pad_with_last(paces[part], _CHUNK), classes)
                counts[:, part] = found[:, : len(days[part])]
        return counts.reshape(len(classes), *horizons.shape, self.paths.size)

    def chances_open(self, at: int, ages: Array, horizon: Value, fix_pace: Value) -> Value:
        """For bugs of one class and of these `ages` in days, the chance that each is still open after `horizon`."""
        tried = np.unique(ages)
        tried = tried[even_indices(len(tried), _MOST_AGES)] if len(tried) > _MOST_AGES else tried
        chances = counts.still_open(self._closing(at).at_pace(fix_pace), tried, self._days(np.array(horizon)))
        return np.interp(ages, tried, chances.mean(axis=-1))

    def mean_new_open(self, at: int, horizon: Value, fix_pace: Value) -> float:
        """The bugs of one class that are expected to come within `horizon`, and to be open then."""
        days = self._days(np.array([horizon]))
        return float(counts.new_open(self._closing(at).at_pace(fix_pace), self._arrivals(days)[0], days[0]).mean())

    def without(self, bugs: Bugs, left_out: Array) -> "OpenBugs":
        """With those of the list's open `bugs` that are `left_out` in no count, in place of any that were before."""
        whole = self.before or self
        ages = ages_of(bugs, float(self.paths.end), self.days_per_unit)
        return replace(whole.holding(bugs, np.isinf(bugs.resolved), ages, left_out), before=whole)

    def holding(self, bugs: Bugs, is_open: Array, ages: Array, left_out: Any = False) -> "OpenBugs":
        """With other `bugs` open today, of these `ages` in days, and the same future."""
        classes, left_out = classes_of(bugs)[bugs.priority], np.broadcast_to(left_out, is_open.shape)
        rows = [np.flatnonzero((classes == at) & is_open) for at in range(len(self.sizes))]
        sizes, typical = zip(*(cohorts_of(ages[own], left_out[own]) for own in rows), strict=True)
        return replace(self, sizes=np.array(sizes, float), ages=np.array(typical), before=None)

    def clear_waits(self, furthest: float) -> Array:
        """How long each scenario takes until no bug is open; infinite if longer than `furthest`."""
        waits = furthest * counts.GRID
        days = waits * self.days_per_unit
        # On a long list some old bug outlives the furthest day in every scenario, and nothing more need be known.
        if not self._old_ones_gone(days[-1]).any():
            return np.full(self.paths.size, np.inf)
        random = np.random.default_rng([self.seed, 1])
        empty = counts.new_ones_gone(self.futures, self.paths.within(waits), days, random)
        empty &= np.array([self._old_ones_gone(day) for day in days])
        return np.where(empty.any(axis=0), waits[empty.argmax(axis=0)], np.inf)

    def _days(self, horizons: Array) -> Array:
        xp = namespace(horizons)
        days = xp.minimum(horizons * self.days_per_unit, _FOR_EVER)
        return days if self.week is None else days - days % 7 + xp.interp(days % 7, *self.week)

    def _arrivals(self, days: Array) -> Array:
        by_edge = self.paths.within(arrival_edges(days) / self.days_per_unit)
        return (by_edge[:, :-1] - by_edge[:, 1:]).clip(0, np.inf)

    def _counts(self, days: Array, fix_paces: Array, classes: Any) -> Value:
        arrivals = self._arrivals(days)
        each = [
            open_counts(self._closing(at), self.ages[at], self._points[at], arrivals, days, fix_paces) for at in classes
        ]
        return namespace(each).stack(each)

    def _old_ones_gone(self, day: Array) -> Array:
        gone = np.ones(self.paths.size, bool)
        for at, (points, _) in enumerate(self._points):
            held = self.sizes[at] > 0
            gone &= counts.old_ones_gone(self._closing(at), self.ages[at, held], points.ends[0, held], day)
        return gone

    def _closing(self, at: int) -> Closing:
        hazards, mix, sweep_day, sweep_size = self.futures
        return Closing(hazards[at], mix[at], sweep_day, sweep_size)

    @cached_property
    def _points(self) -> list[tuple[Points, Points]]:
        if self.before:
            pairs = zip(self.before._points, self.sizes, self.before.sizes, strict=True)
            return [
                (with_fewer(old, sizes, before, [self.seed, 2, at]), new)
                for at, ((old, new), sizes, before) in enumerate(pairs)
            ]
        random, scenarios = np.random.default_rng([self.seed, 0]), self.paths.size
        return [(binomial_points(sizes, scenarios, random), poisson_points(scenarios, random)) for sizes in self.sizes]


def open_bugs_of(
    bugs: Bugs, paths: Paths, calendar: Calendar, week: Array | None, prior: ClosingPrior, random: np.random.Generator
) -> OpenBugs:
    days_per_unit = calendar.whole_days_per_unit
    history = history_of(bugs, float(paths.end), days_per_unit)
    busy = in_testing(paths).within(np.float64(BUSY_DAYS / days_per_unit))
    futures = futures_of(history, prior, busy, noise_of(len(history.sizes), paths.size, random))
    model = OpenBugs(paths, futures, history.sizes, history.ages, days_per_unit, int(random.integers(2**63)), week)
    return model.without(bugs, bugs.deferred) if np.any(bugs.deferred) else model
