"""From an optimal time to a decision that the data can bear."""

from typing import Any

import numpy as np

from ..assess.growth import supports_a_date
from ..bayes.posterior import Posterior
from ..forecasting import cautions
from ..forecasting.predictive import Forecast
from ..forecasting.scenarios import FADE
from ..runtime.tracers import Array
from ..text.findings import Decision
from .cost import varying_parts
from .posing import solve
from .problem import Problem, costs_at
from .search import Binding, Optimum

# In lengths of the record, out to where every scenario has died away.
_WAITS = 6 * FADE * np.linspace(0, 1, 160) ** 2.5
RANGE = (0.025, 0.975)


def decide(evidence: Any, problem: Problem, optimum: Optimum, averaged: bool) -> Decision:
    """Look ahead from the end of observation."""
    data = getattr(evidence, "data", None)
    if data is not None:
        needs_maximum = not isinstance(evidence, Posterior)
        growth = evidence._growth if isinstance(evidence, Forecast) else supports_a_date(evidence, needs_maximum)
        if not growth.shown:
            return Decision("no_growth", reason=growth.reason)
    onward = optimum
    if data is not None and optimum.time < data.end:
        onward = Optimum.unpack(solve(problem._replace(earliest=np.float64(data.end)), averaged))
    if np.isnan(onward.time):
        return Decision("unreachable", limit="lifetime" if problem.floor is None else "floor")
    limit = {Binding.FLOOR: "floor", Binding.EARLIEST: "earliest" if problem.earliest > 0 else None}.get(onward.binding)
    if data is None:
        return Decision("release_at", onward.time, onward.cost, limit=limit)
    if isinstance(evidence, Forecast) and limit == "floor" and onward.time > data.end + evidence.validated_horizon:
        return Decision("unreachable", limit="sight")
    if onward.time > data.end:
        saving = float(costs_at(problem, data.end)[0]) - onward.cost
        return Decision("keep_testing", onward.time, onward.cost, data.end, saving, limit=limit)
    now = Decision("release_now", float(data.end), onward.cost, data.end)
    if not isinstance(evidence, Forecast):
        return now._replace(cheapest=optimum.time)
    return now._replace(rate=cautions.recent_rate(data), paused="pause" in evidence.warnings)


def best_time_by_scenario(forecast: Forecast, problem: Problem) -> Array:
    """On a grid, which is exact enough for a range and needs no compiling. Infinite where the floor is never met."""
    scenarios, cost = forecast._scenarios, problem.cost
    times = problem.earliest + scenarios.horizon_of(_WAITS)[:, None]
    costs: Array = sum(varying_parts(cost, times, scenarios.mean(times), scenarios.mean(times + cost.lifetime)))
    if problem.floor is not None:
        too_soon = scenarios.expected_failures(problem.floor.mission, times) > -np.log(problem.floor.reliability)
        costs[too_soon] = np.inf
    return np.where(np.isfinite(costs.min(axis=0)), times[costs.argmin(axis=0), 0], np.inf)


def is_firm(forecast: Forecast, decision: Decision, low: float, high: float) -> bool:
    """Whether best times from `low` to `high` would all decide alike, on a record that can be taken as it stands."""
    if decision.kind == "release_now":
        return bool(high <= forecast.data.end) and not decision.paused
    return decision.kind == "keep_testing" and bool(low > forecast.data.end)
