"""A `Forecast`, and the questions that it answers."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import jax
import numpy as np

from ..assess.growth import Growth
from ..errors import DataError
from ..failures import Failures, require_single
from ..numerics.poisson import mixture_quantiles
from ..numerics.rounding import exceeds
from ..runtime.arrays import Array, Floats, Value, checked, is_traced, namespace, probability, shape_with_records
from ..source import clock_of
from ..storage import storable
from ..text.findings import about_forecasts
from ..text.tables import Table, Tabular
from .doubts import cautions
from .doubts.oddities import Active, without_strays
from .doubts.timing import TRUSTED_SPANS, Horizons
from .model.paths import Paths
from .model.slices import still_developed
from .model.state import ForecastState
from .model.use import Use, in_testing
from .prior import ForecastPrior
from .targets import Target, goal_of, one, reach
from .track_record import TrackRecord, replay

_SHOWN_HORIZONS = (0.1, 0.25, 0.5, 1.0)
# A caller who works out the end of observation afresh may get it a few last digits too low.
_STILL_THE_END = 1 - 1e-12


@storable
@jax.tree_util.register_pytree_node_class
@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Tabular):
    """The distribution of the failures that will be seen after the end of a record. `sg.forecast` makes one.

    A horizon is a span of time after the end of observation, and may be infinite or an array. For a stack, horizons
    and times broadcast against the records, and `forecast[i]` is one record's.

    data: the record.
    assumption: for a record with effort, the pace that the figures rest on, in words.
    learned: what earlier releases added, in words.

    >>> sg.forecast(sg.Failures.from_counts([9, 0, 21, 12, 0, 25, 8, 12, 0, 0, 0])).warnings.keys()
    dict_keys(['pause', 'bursty'])
    """

    data: Any
    state: ForecastState
    assumption: Any = ""
    learned: str = ""
    prior: ForecastPrior | None = None

    def paths(self, horizons: Any) -> Floats:
        """The failures that each equally likely scenario expects within the `horizons`, along a new last axis."""
        horizons = span_ahead(horizons, "each horizon")
        return self.ask(_paths, (horizons,), horizons)

    def quantiles(self, horizon: Any, levels: Any, after: Any = None) -> Floats:
        """For each of the `levels`, the least count that the failures within `horizon` stay under or at that often.

        after: the time at which that span starts, by default the end of observation.
        """
        horizon, levels = span_ahead(horizon, "the horizon"), probability(levels, "each level")
        if after is None:
            return self.ask(_quantiles, (horizon,), horizon, levels)
        after = self._time(after)
        return self.ask(_later_quantiles, (horizon, after), after + horizon - self.end, levels)

    def interval(self, horizon: Any, level: float = 0.95, after: Any = None) -> tuple[Floats, Floats]:
        """The central range of the failures within `horizon`, which holds them with probability `level` or more.

        after: as for `quantiles`.
        """
        tail = (1 - probability(level, "level")) / 2
        ends = self.quantiles(horizon, namespace(tail).stack([tail, 1 - tail], axis=-1), after)
        return ends[..., 0][()], ends[..., 1][()]

    def expected_failures(self, horizon: Any) -> Floats:
        """The mean number of failures within `horizon`. It is above the median, since surprises are mostly upward."""
        horizon = span_ahead(horizon, "the horizon")
        return self.ask(_expected_failures, (horizon,), horizon)

    def intensity(self, after: Any = None) -> Floats:
        """The expected failures per unit of time at time `after`, by default the end of observation."""
        after = self._time(after)
        return self.ask(_intensity, (after,), after - self.end)

    def reliability(self, mission: Any, after: Any = None) -> Floats:
        """The chance of no failure in a span of `mission` from time `after`, by default the end of observation."""
        mission, after = span_ahead(mission, "the mission"), self._time(after)
        return self.ask(_reliability, (mission, after), after + mission - self.end)

    def time_to(
        self,
        *,
        mtbf: float | None = None,
        intensity: float | None = None,
        reliability: float | None = None,
        mission: float | None = None,
        level: float = 0.95,
    ) -> Target:
        """When one goal will be reached for good, or that it is not in sight.

        mtbf: a mean time between failures, which is 1 / intensity.
        intensity: a number of failures per unit of time.
        reliability, mission: a chance of no failure in a span of this length.
        level: the probability of the range around the answer.

        >>> sg.forecast(sg.datasets.load("prasad2011")).time_to(mtbf=100).status
        'ahead'
        """
        horizons, clock = self.horizons, clock_of(self.data.source)
        goal, level = goal_of(mtbf, intensity, reliability, mission, clock), one(probability, level, "level")
        no_growth = "" if self.growth.shown else self.growth.reason
        return reach(goal, in_testing(self.scenarios), self.state.checked_spans, level, horizons, no_growth, clock)

    @property
    def ship_time(self) -> Any:
        """The ship date of a release's forecast, on the record's clock; None for any other."""
        return self.use and self.use.ship

    def released_at(self, t: Any) -> Forecast:
        """A release's forecast with its users coming at time `t`, which may be traced. No list can check that."""
        if self.use is None:
            raise DataError("only the forecast of a release has a date to move; make one with sg.forecast_release")
        t = self._time(t)
        if np.ndim(t) and np.shape(t) != np.shape(self.end):
            raise DataError("give one time, or for a stack one for each release; jax.vmap takes many")
        use = self.use._replace(ship=namespace(t).broadcast_to(t, np.shape(self.end)))
        return replace(self, state=replace(self.state, use=use))

    @property
    def validated_horizon(self) -> float:
        """The furthest horizon at which forecasts were compared with real records."""
        self.require_one_plain_record()
        return float(self.scenarios.horizon_of(self.state.checked_spans))

    @property
    def warnings(self) -> dict[str, str]:
        """Sentences about the record, by key: "short", "stray", "bulk", "pause", "bursty" and "extrapolated"."""
        return dict(self._warnings)

    def warnings_at(self, horizon: float) -> dict[str, str]:
        """The `warnings`, with "extrapolated" if `horizon` is beyond the validated one."""
        found = self.warnings
        if exceeds(span_ahead(horizon, "the horizon").max(), self.validated_horizon):
            beyond = about_forecasts.too_far(self.validated_horizon, clock_of(self.data.source))
            found["extrapolated"] = f"{found.get('extrapolated', '')} {beyond}".strip()
        return found

    @cached_property
    def track_record(self) -> TrackRecord:
        """How this forecast would have done on earlier cuts of the record."""
        began, data = self.active.start, still_developed(self.data) if self.use else self.data
        return replay(data if self.state.unit else replace(data, source=None), began, self.prior)

    @property
    def use(self) -> Use | None:
        """What its release brings, if it has one. Internal."""
        return getattr(self.state, "use", None)

    @cached_property
    def while_testing(self) -> Forecast:
        """With its release put off for as long as one asks about. Internal."""
        if self.use is None:
            return self
        held = self.released_at(np.inf)
        vars(held)["_scenarios"] = in_testing(self.scenarios)
        return held

    @property
    def stacked(self) -> bool:
        """Whether it is of several records. Internal."""
        return np.ndim(self.end) > 0

    @property
    def end(self) -> Value:
        """The end of observation. Internal."""
        return self.data.end if isinstance(self.data, Failures) else self.state.present.end

    @property
    def scenarios(self) -> Paths:
        """Those of one record, drawn when first needed. Internal."""
        paths = vars(self).get("_scenarios") or self.state.scenarios()
        # Inside a jit even a plain forecast's are tracers, which must not outlive it.
        if not is_traced(paths):
            vars(self)["_scenarios"] = paths
        return paths

    @cached_property
    def active(self) -> Active:
        """The record without its strays. Internal."""
        self.require_one_plain_record()
        return without_strays(self.data)

    @cached_property
    def growth(self) -> Growth:
        """Whether the record shows any, and why. Internal."""
        return cautions.growth_of(self.active, clock_of(self.data.source))

    @cached_property
    def horizons(self) -> Horizons:
        """How far ahead a date may be named. Internal."""
        doubt = cautions.doubt_about_dates(self._warnings, self.growth)
        end, review = float(self.end), cautions.usual_wait(self.active.record)
        trusted = end + float(self.scenarios.horizon_of(TRUSTED_SPANS))
        return Horizons(end, trusted, end + self.validated_horizon, end + review, doubt)

    @cached_property
    def _warnings(self) -> dict[str, str]:
        return cautions.warnings_of(self.data, self.active)

    def ask(self, question: Callable[..., Array], inputs: Any, furthest: Array, *shared: Array) -> Value:
        """Put the `question` to each record's paths, with its `inputs` and the `shared`, up to `furthest`. Internal."""
        if not self.stacked:
            return question(self.scenarios, inputs, *shared)
        shape, xp = self.shape_with(*jax.tree.leaves(inputs)), namespace(inputs)
        rows = jax.tree.map(lambda leaf: xp.moveaxis(xp.broadcast_to(leaf, shape), -1, 0), inputs)
        answers = self.state.for_each(question, rows, shared, furthest)
        return namespace(answers).moveaxis(answers, 0, len(shape) - 1)

    def shape_with(self, *values: Array) -> tuple[int, ...]:
        """The shape of the answers, given these `values`. For a stack, the records are its last axis. Internal."""
        return shape_with_records(np.shape(self.end), *values)

    def _time(self, after: Any) -> Array:
        end = self.end
        if after is None:
            return end
        if is_traced(end) or self.stacked:
            after = span_ahead(after, "after")
            self.shape_with(after)
            if is_traced(end, after) or np.all(after >= end * _STILL_THE_END):
                return after
            raise DataError("after must be at or after each record's end of observation, since a forecast has no past")
        rule = f"at or after the end of observation ({end:g}), since a forecast has no past"
        return checked(after, "after", rule, lambda t: t >= end * _STILL_THE_END)

    def require_one_plain_record(self) -> None:
        """Refuse a stack, or one that is traced. Internal."""
        if self.stacked:
            raise DataError("this takes the forecast of one record; pick one from the stack with forecast[i]")
        if is_traced(self.data, self.state):
            raise DataError("this takes a forecast outside jit and vmap, where only its numbers can be asked for")

    def __getitem__(self, row: int) -> Forecast:
        if not self.stacked:
            raise TypeError("only the forecast of a stack can be indexed")
        data = self.data[row]
        require_single(data)
        state = jax.tree.map(lambda leaf: leaf[row], self.state)
        return Forecast(data, state, self.assumption and self.assumption[row], self.learned, self.prior)

    def as_table(self) -> Table:
        if is_traced(self.data, self.state):
            return Table("A traced forecast", (), ())
        if self.stacked:
            return Table(f"Forecasts of {len(self.end):,} records: ask them all at once, or pick one by index", (), ())
        horizons = [float(f"{share * self.active.record.end:.2g}") for share in _SHOWN_HORIZONS]
        rows = [(h, self.expected_failures(h), *self.quantiles(h, [0.5, 0.025, 0.1, 0.9, 0.975])) for h in horizons]
        notes = [*filter(None, [self.assumption, self.learned]), *self.warnings.values()]
        columns = ("horizon", "mean", "median", "2.5%", "10%", "90%", "97.5%")
        return Table("Failures to expect after the end of observation", columns, rows, notes, 3)

    def tree_flatten(self) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
        return (self.data, self.state), (self.assumption, self.learned, self.prior)

    @classmethod
    def tree_unflatten(cls, fixed: tuple[Any, ...], children: tuple[Any, ...]) -> Forecast:
        return cls(*children, *fixed)


def span_ahead(length: Any, what: str) -> Array:
    return checked(length, what, "a span of time from 0 up", lambda v: v >= 0)


def _paths(paths: Paths, times: tuple[Array]) -> Value:
    return paths.within(*times)


def _quantiles(paths: Paths, times: tuple[Array], levels: Array) -> Value:
    return mixture_quantiles(paths.within(*times), levels)


def _later_quantiles(paths: Paths, times: tuple[Array, Array], levels: Array) -> Value:
    return mixture_quantiles(paths.expected_failures(*times), levels)


def _expected_failures(paths: Paths, times: tuple[Array]) -> Value:
    return paths.within(*times).mean(axis=-1)


def _intensity(paths: Paths, times: tuple[Array]) -> Value:
    return paths.intensity(*times).mean(axis=-1)


def _reliability(paths: Paths, times: tuple[Array, Array]) -> Value:
    expected = paths.expected_failures(*times)
    return namespace(expected).exp(-expected).mean(axis=-1)
