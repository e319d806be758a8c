"""What surrounds an optimum: the times that cost little more, and how it moves with each input."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import jax
import numpy as np

from ..models.process import Process
from ..runtime.arrays import Array, Value
from ..runtime.kernels import kernel
from ..text.findings import advice, captions
from ..text.tables import Table
from .pricing import pricing_of
from .search.general_search import WAITS
from .search.grids import Search, solve
from .search.optimum import RELEASE, Optimum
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
    notes = [captions.ELASTICITY]
    if optimum.kind in (OptimumKind.KINK, OptimumKind.JUMP):
        # A kink may be a jump whose height happens to be 0, so neither is left to autodiff.
        slopes = _by_differences(problem, np.array(optimum), averaged)
        notes.append(advice.SLOPES_FOR_A_RISE)
    else:
        slopes = slopes_by_autodiff(problem, averaged)
    rows = []
    for (name, value), (time, cost, _) in zip(inputs_of(problem, averaged), slopes.tolist(), strict=True):
        scaled = value if np.isfinite(value) else 0.0
        changes = ((time, optimum.time), (cost, optimum.cost))
        # Adding 0 turns -0 into 0.
        elasticities = [slope * scaled / level + 0 if level else np.nan for slope, level in changes]
        rows.append((name, value, time + 0, cost + 0, *elasticities))
    columns = ("input", "value", "d_time", "d_cost", "time_elasticity", "cost_elasticity")
    return Table("Sensitivity of the optimum", columns, rows, notes, digits=4)


def inputs_of(problem: Problem, averaged: bool) -> list[tuple[str, float]]:
    """The cost's parameters and then, unless the evidence is `averaged`, the model's."""
    process: Any = problem.processes[0]
    named = [*problem.cost.params.items(), *(() if averaged else process.params.items())]
    return [(name, float(value)) for name, value in named]


def _with_inputs(problem: Problem, averaged: bool, values: Sequence[Value]) -> Problem:
    count, process = len(problem.cost.params), problem.processes[0]
    problem = problem._replace(cost=jax.tree.unflatten(jax.tree.structure(problem.cost), values[:count]))
    if averaged:
        return problem
    assert isinstance(process, Process)
    return problem._replace(
        processes=(replace(process, params=dict(zip(process.params, values[count:], strict=True))),)
    )


def slopes_by_autodiff(problem: Problem, averaged: bool, search: Search = RELEASE) -> Value:
    """Of the search's answer, with a row for each input."""
    values = [np.float64(value) for _, value in inputs_of(problem, averaged)]
    return np.array(_by_autodiff(averaged, problem, search, values))


@kernel(static=1)
def _by_autodiff(averaged: bool, problem: Problem, search: Search, values: list[Array]) -> list[Array]:
    return jax.jacfwd(lambda moved: search(_with_inputs(problem, averaged, moved)))(values)


def _by_differences(problem: Problem, answer: Array, averaged: bool) -> Value:
    """The same, from solving again with each input nudged."""
    values = np.array([value for _, value in inputs_of(problem, averaged)])

    def change(at: int, step: float) -> Array:
        moved = np.where(np.arange(len(values)) == at, values + step, values)
        return np.asarray(solve(_with_inputs(problem, averaged, list(moved)), averaged)) - answer

    def slopes(at: int) -> Array:
        step = _NUDGE * (abs(values[at]) or 1.0)
        # One-sided, and exact for a parabola.
        return np.zeros(len(answer)) if step == np.inf else (4 * change(at, step) - change(at, 2 * step)) / (2 * step)

    return np.array([slopes(at) for at in range(len(values))])
