"""What an optimal time means for a record, seen from its end. Only `analysis.decision` may advise a team to release."""

import numpy as np

from ..decisions import Decision, KeepTesting, NoGrowth, Price, Release, ReleaseAt, Unreachable
from ..forecasting.doubts import cautions
from ..forecasting.doubts.timing import RANGE, quantiles_of, timing_of
from ..forecasting.predictive import Forecast
from ..models.process import Process
from ..runtime.arrays import Array
from ..runtime.kernels import Optimisation, kernel
from .outlay import outlay_of
from .pricing import pricing_of
from .search.optimum import Optimum, search
from .search.problem import OptimumKind, Problem, costs_at

_search = kernel(optimisation=Optimisation.LEAST)(search)


def without_a_record(problem: Problem, optimum: Optimum) -> Decision:
    if np.isnan(optimum.time):
        return _unreachable(problem, optimum)
    return ReleaseAt(time=optimum.time, price=Price(optimum.cost), limit=_limit(problem, optimum))


def by_curves(problem: Problem, onward: Optimum, end: float, found: float, cheapest: float) -> Decision:
    """`onward` is the optimum from the `end` of observation on, by which the curves expect so many to be `found`."""
    if np.isnan(onward.time):
        return _unreachable(problem, onward)
    price = _price(problem, end, max(onward.time, end), found)
    if onward.time > end:
        return KeepTesting(time=onward.time, price=price, end=end, limit=_limit(problem, onward))
    return Release(time=float(end), price=price, cheapest=cheapest)


def by_forecast(forecast: Forecast, problem: Problem, optimum: Optimum, times: Array) -> Decision:
    """`times` has the time at which each scenario is ready."""
    horizons, limit = forecast.horizons, _limit(problem, optimum)
    if not forecast.growth.shown or (limit == "floor" and optimum.time > horizons.furthest):
        return undated(forecast, times, np.inf if problem.latest is None else float(problem.latest))
    if np.isnan(optimum.time):
        return _unreachable(problem, optimum)
    (low, high), end, doubted = quantiles_of(times, RANGE), horizons.end, horizons.doubt is not None
    if optimum.time > end:
        timing = timing_of(optimum.time, times, horizons)
        price = _price_by(forecast, problem, timing.not_before if timing and timing.doubt else optimum.time)
        firm = bool(low > end) and not doubted
        return KeepTesting(time=optimum.time, timing=timing, price=price, firm=firm, end=end, limit=limit)
    paused = "pause" in forecast.warnings
    return Release(
        time=end,
        price=_price_by(forecast, problem, end),
        firm=bool(high <= end) and not paused and not doubted,
        chance=float(np.mean(times <= end)),
        rate=cautions.recent_rate(forecast.active.record),
        paused=paused,
    )


def undated(forecast: Forecast, times: Array, latest: float = np.inf) -> Decision:
    """For a record without growth, or a goal that is not in sight: all that can be said is "not before"."""
    timing = timing_of(latest, times, forecast.horizons)
    if not forecast.growth.shown:
        return NoGrowth(reason=forecast.growth.reason, timing=timing)
    return Unreachable(limit="sight", timing=timing and timing._replace(doubt="beyond"))


def _price_by(forecast: Forecast, problem: Problem, time: float) -> Price:
    end = forecast.horizons.end
    then, now = (outlay_of(forecast, problem.cost, t) for t in (time, end))
    return _price(problem, end, time, forecast.data.n)._replace(then=then, now=now)


def _price(problem: Problem, end: float, time: float, found: float) -> Price:
    """What is spent is spent."""
    now, then = costs_at(problem, np.array([end, time]))[0]
    return Price(float(np.maximum(then - pricing_of(problem.cost).spent_by(end, found), 0.0)), float(now - then))


def _limit(problem: Problem, optimum: Optimum) -> str | None:
    if optimum.kind == OptimumKind.EARLIEST:
        return "earliest" if problem.earliest > 0 else None
    return {OptimumKind.FLOOR: "floor", OptimumKind.LATEST: "latest"}.get(OptimumKind(optimum.kind))


def _unreachable(problem: Problem, optimum: Optimum) -> Decision:
    if optimum.kind == OptimumKind.UNBOUNDED:
        return Unreachable(limit="falling")
    if optimum.kind == OptimumKind.NOT_A_NUMBER:
        first_undefined, _ = _search(problem.ready())
        single = [process for process in problem.processes if isinstance(process, Process) and not process.batch_shape]
        under = " under ".join(map(repr, [problem.cost, *single] if len(single) == 1 else [problem.cost]))
        return Unreachable(limit="undefined", undefined_at=float(first_undefined), under=under)
    if problem.floor is None:
        return Unreachable(limit="lifetime" if "lifetime" in problem.cost.params else "infinite")
    return Unreachable(limit="floor" if problem.latest is None else "latest")
