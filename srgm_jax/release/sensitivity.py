"""What surrounds an optimum: the times that cost little more, and how it moves with each input."""

from dataclasses import replace
from typing import Any

import jax
import numpy as np

from ..models.process import Process
from ..runtime.arrays import Array, Value
from ..runtime.kernels import kernel
from ..text.findings import advice, captions
from ..text.tables import Table
from .costs.declaration import DeclaredCost
from .pricing import pricing_of
from .search.general_search import WAITS
from .search.optimum import Optimum, least_cost, solve
from .search.problem import POINTS, OptimumKind, Problem, costs_at

# Each round narrows an end of the window 63-fold.
_ROUNDS = 5
# The share of an input by which it is moved, where autodiff has no answer.
_NUDGE = 1e-6


def window(problem: Problem, optimum: Optimum, tolerance: float) -> tuple[float, float]:
    if np.isnan(optimum.time):
        return np.nan, np.nan
    problem = problem.ready()
    ceiling = optimum.cost * (1 + np.copysign(tolerance, optimum.cost))

    def first_outside(times: Array) -> int | None:
        costs, margins = costs_at(problem, times)
        outside = np.flatnonzero(~(costs[1:] <= ceiling) | (margins[1:] < 0))
        return outside[0] + 1 if outside.size else None

    def furthest(outside: float) -> float:
        inside = optimum.time
        for _ in range(_ROUNDS):
            times = np.linspace(inside, outside, POINTS)
            if (index := first_outside(times)) is None:
                return float(outside)
            inside, outside = times[index - 1], times[index]
        return float(inside)

    if (last := pricing_of(problem.cost).last_time_under(ceiling)) is None:
        index = first_outside(optimum.time + WAITS)
        last = np.inf if index is None else optimum.time + WAITS[index]
    last = last if problem.latest is None else min(last, problem.latest)
    return furthest(problem.earliest), furthest(last) if last < np.inf else np.inf


def sensitivities(problem: Problem, optimum: Optimum, averaged: bool) -> Table:
    """A row for each of the cost's parameters and, unless the evidence is `averaged`, each of the model's."""
    values = list(problem.cost.params.items())
    if not averaged:
        assert isinstance(problem.processes[0], Process)
        values += problem.processes[0].params.items()
    notes = [captions.ELASTICITY]
    if optimum.kind in (OptimumKind.KINK, OptimumKind.JUMP):
        # A kink may be a jump whose height happens to be 0, so neither is left to autodiff.
        slopes = _by_differences(problem, optimum, averaged)
        notes.append(advice.SLOPES_FOR_A_RISE)
    else:
        by_price, by_process = _by_autodiff(not averaged, problem)
        slopes = [*by_price.params.values(), *(by_process[0].params.values() if by_process else ())]
    rows = []
    for (name, value), pair in zip(values, slopes, strict=True):
        time, cost = map(float, np.asarray(pair))
        scaled = float(value) if np.isfinite(value) else 0.0
        changes = ((time, optimum.time), (cost, optimum.cost))
        # Adding 0 turns -0 into 0.
        elasticities = [slope * scaled / level + 0 if level else np.nan for slope, level in changes]
        rows.append((name, float(value), time + 0, cost + 0, *elasticities))
    columns = ("input", "value", "d_time", "d_cost", "time_elasticity", "cost_elasticity")
    return Table("Sensitivity of the optimum", columns, rows, notes, digits=4)


@kernel(static=1)
def _by_autodiff(with_parameters: bool, problem: Problem) -> tuple[DeclaredCost, tuple[Process, ...]]:
    def optimum(cost: DeclaredCost, processes: tuple[Any, ...]) -> Value:
        return least_cost(problem._replace(cost=cost, processes=processes or problem.processes))[:2]

    return jax.jacfwd(optimum, (0, 1))(problem.cost, problem.processes if with_parameters else ())


def _by_differences(problem: Problem, optimum: Optimum, averaged: bool) -> list[Array]:
    """The slopes of the best time and its cost in each input, from solving again with that input nudged."""

    def change(moved: Problem) -> Array:
        other = Optimum.unpack(solve(moved, averaged))
        return np.array([other.time - optimum.time, other.cost - optimum.cost])

    def slopes(value: float, moved: Any) -> Value:
        step = _NUDGE * (abs(value) or 1.0)
        if step == np.inf:
            return np.zeros(2)
        # One-sided, and exact for a parabola.
        near, far = change(moved(value + step)), change(moved(value + 2 * step))
        return (4 * near - far) / (2 * step)

    def with_price(name: str) -> Any:
        structure, prices = jax.tree.structure(problem.cost), problem.cost.params
        return lambda value: problem._replace(cost=jax.tree.unflatten(structure, (prices | {name: value}).values()))

    def with_parameter(name: str) -> Any:
        return lambda value: problem._replace(processes=(replace(process, params=process.params | {name: value}),))

    process: Any = problem.processes[0]
    found = [slopes(value, with_price(name)) for name, value in problem.cost.params.items()]
    return found if averaged else found + [slopes(v, with_parameter(name)) for name, v in process.params.items()]
