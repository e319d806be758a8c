"""`sg.forecast`, and the questions that its result answers."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..assess.growth import Growth
from ..effort import effort_plan
from ..errors import DataError
from ..failures import Failures, require_single
from ..numerics.poisson import mixture_quantile
from ..runtime.checks import checked, generator, positive, probability
from ..runtime.tracers import Array, is_traced
from ..source import clock_of
from ..text import findings
from ..text.messages import option
from ..text.numbers import number
from ..text.tables import Table, Tabular
from . import cautions
from .history import PULL, checked_history, lean
from .method import Constants, draw_scenarios, learned_constants
from .scenarios import Pace, Scenarios
from .targets import Target, reach
from .track_record import TrackRecord, replay

_SHOWN_HORIZONS = (0.1, 0.25, 0.5, 1.0)


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Tabular):
    """The distribution of the failures that will be seen after the end of `data`.

    A horizon is a span of time after the end of observation, and may be infinite or an array. For a record with
    effort, `assumption` states the pace that the figures rest on. `learned` says what earlier releases added.

    >>> sg.forecast(sg.Failures.from_counts([9, 0, 31, 2, 0, 25, 1, 12, 0, 0, 0])).warnings.keys()
    dict_keys(['pause', 'bursty'])
    """

    data: Failures
    _scenarios: Scenarios
    assumption: str = ""
    learned: str = ""

    def quantiles(self, horizon: Any, levels: Any) -> Array:
        """For each of the `levels`, the least count that the failures within `horizon` stay under or at that often."""
        means, levels = self._scenarios.within(_span(horizon, "the horizon")), probability(levels, "each level")
        counts = [mixture_quantile(row, level) for row in means.reshape(-1, means.shape[-1]) for level in levels.flat]
        return np.reshape(counts, means.shape[:-1] + levels.shape)[()]

    def interval(self, horizon: Any, level: float = 0.95) -> tuple[Any, Any]:
        """The central range of the failures within `horizon`, which holds them with probability `level` or more."""
        tail = (1 - probability(level, "level")) / 2
        return self.quantiles(horizon, tail), self.quantiles(horizon, 1 - tail)

    def expected_failures(self, horizon: Any) -> Array:
        """The mean number of failures within `horizon`. It is above the median, since surprises are mostly upward."""
        return self._scenarios.within(_span(horizon, "the horizon")).mean(axis=-1)

    def intensity(self, after: Any = None) -> Array:
        """The expected failures per unit of time at time `after`, by default the end of observation."""
        return self._scenarios.intensity(self._time(after)).mean(axis=-1)

    def reliability(self, mission: Any, after: Any = None) -> Array:
        """The chance of no failure in a span of `mission` from time `after`, by default the end of observation."""
        expected = self._scenarios.expected_failures(_span(mission, "the mission"), self._time(after))
        return np.exp(-expected).mean(axis=-1)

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
        if sum(goal is not None for goal in (mtbf, intensity, reliability)) != 1:
            raise DataError("give one goal: mtbf=, intensity=, or reliability= with mission=")
        if (reliability is None) != (mission is None):
            raise DataError("a reliability goal takes both reliability= and the mission= that it applies to")
        clock, scenarios = clock_of(self.data.source), self._scenarios
        if reliability is not None:
            chance, length = _one(probability, reliability, "the reliability"), _one(positive, mission, "the mission")
            goal = f"a reliability of {chance:g} over {clock.length(length)}"
        elif mtbf is not None:
            rate = 1 / _one(positive, mtbf, "the target MTBF")
            goal = f"an MTBF of {clock.length(1 / rate)}"
        else:
            rate = _one(positive, intensity, "the target intensity")
            goal = f"a failure rate of {number(rate, 3)} {clock.per()}"

        def shortfall(t: Array) -> Array:
            if reliability is None:
                return scenarios.intensity(t) - rate
            return chance - np.exp(-scenarios.expected_failures(length, t))

        no_growth = None if self._growth.shown else self._growth.reason
        return reach(goal, shortfall, scenarios, _one(probability, level, "level"), no_growth, clock)

    @property
    def validated_horizon(self) -> float:
        """The furthest horizon at which forecasts were compared with real records."""
        return float(self._scenarios.horizon_of(cautions.FURTHEST_HORIZON))

    @property
    def warnings(self) -> dict[str, str]:
        """Sentences about the record, by key: "short", "pause", "bursty" and "extrapolated"."""
        return dict(self._warnings)

    def warnings_at(self, horizon: float) -> dict[str, str]:
        """The `warnings`, with "extrapolated" if `horizon` is beyond the validated one."""
        found = self.warnings
        if _span(horizon, "the horizon").max() > self.validated_horizon * (1 + 1e-9):
            beyond = findings.too_far(self.validated_horizon, clock_of(self.data.source))
            found["extrapolated"] = f"{found.get('extrapolated', '')} {beyond}".strip()
        return found

    @cached_property
    def track_record(self) -> TrackRecord:
        """How this forecast would have done on earlier cuts of the record."""
        return replay(self.data, lambda known, pace: forecast(known, future_effort=pace))

    @cached_property
    def _warnings(self) -> dict[str, str]:
        return cautions.warnings_of(self.data)

    @cached_property
    def _growth(self) -> Growth:
        return cautions.growth_of(self.data)

    def _time(self, after: Any) -> Array:
        end = self.data.end
        rule = f"at or after the end of observation ({end:g}), since a forecast has no past"
        return _column(checked(end if after is None else after, "after", rule, lambda t: t >= end * (1 - 1e-12)))

    def _table(self) -> Table:
        horizons = [float(f"{share * self.data.end:.2g}") for share in _SHOWN_HORIZONS]
        rows = [(h, self.expected_failures(h), *self.quantiles(h, [0.5, 0.025, 0.1, 0.9, 0.975])) for h in horizons]
        notes = [*filter(None, [self.assumption, self.learned]), *self.warnings.values()]
        columns = ("horizon", "mean", "median", "2.5%", "10%", "90%", "97.5%")
        return Table("Failures to expect after the end of observation", columns, rows, notes, 3)


def forecast(
    data: Failures, seed: Any = 0, history: Iterable[Failures] | None = None, *, future_effort: Any = None
) -> Forecast:
    """Forecast the failures that will really be seen, with the doubt that real projects have shown to be due.

    The count within a horizon is Poisson with mean M, where M is that of one of 2,048 equally likely scenarios for
    the failure rate. docs/forecasting.md gives their formulas and the evidence. Nothing is compiled or tuned.

    data: one set of Failures, as times or counts. If it has effort, the forecast runs on the clock of effort.
    seed: a whole number or a JAX key. It shifts the scenarios, and so the answers by a few percent at most.
    history: earlier releases, each on its own clock from its start, in the same unit. They move the rate of a young
        release towards theirs. Those no older than this one, or five times its size or a fifth, are passed over.
    future_effort: the effort in each coming interval, as a number or a list whose last value goes on. By default, the
        pace of the last quarter of the record.

    >>> print(*sg.forecast(sg.datasets.load("prasad2011")).interval(70))
    0.0 6.0
    """
    predicted = forecast_with(learned_constants(), data, seed)
    if history is not None:
        predicted = with_history(predicted, checked_history(history, data), PULL)
    return at_pace(predicted, future_effort)


def with_history(predicted: Forecast, releases: list[Failures], pull: float) -> Forecast:
    scenarios = predicted._scenarios
    log_factor, used = lean(predicted.data, scenarios, releases)
    moved = scenarios._replace(rate=scenarios.rate * np.exp(pull * log_factor))
    said = findings.from_history(used, len(releases), np.exp(pull * log_factor)) if releases else ""
    return replace(predicted, _scenarios=moved, learned=said)


def forecast_with(constants: Constants, data: Failures, seed: Any = 0) -> Forecast:
    """`forecast` under other constants, such as those learned without this record's project."""
    require_single(data)
    if data.traced:
        raise DataError("a forecast takes plain data, outside jit and vmap; its release plan can be differentiated")
    return Forecast(data, draw_scenarios(data, constants, generator(seed)))


def at_pace(predicted: Forecast, future_effort: Any) -> Forecast:
    data = predicted.data
    if data.effort is None:
        if future_effort is not None:
            raise DataError("future effort needs the past effort too; give that with ", option("effort", "COLUMN"))
        return predicted
    plan = effort_plan(data, future_effort)
    pace = Pace(plan.length * np.arange(len(plan.values)), plan.values[:, 0] / plan.length / data.effort.sum())
    said = findings.assumed_effort(("effort",), plan.values.tolist(), plan.length, plan.given, clock_of(data.source))
    return replace(predicted, _scenarios=predicted._scenarios._replace(pace=pace), assumption=said)


def _span(length: Any, what: str) -> Array:
    return _column(checked(length, what, "a span of time from 0 up", lambda v: v >= 0))


def _column(values: Array) -> Array:
    """With a last axis for the scenarios."""
    if is_traced(values):
        raise DataError("a forecast answers for plain numbers, outside jit and vmap")
    return np.asarray(values)[..., None]


def _one(check: Any, value: Any, what: str) -> float:
    if np.ndim(value):
        raise DataError(f"{what} must be one number")
    return float(check(value, what))
