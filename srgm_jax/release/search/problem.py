"""What is being minimised: the cost under one process, or averaged over several."""

import math
from collections.abc import Callable
from enum import IntEnum
from functools import singledispatch
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ...errors import ModelError
from ...forecasting.model.paths import Paths
from ...forecasting.model.use import ReleasePaths, in_testing, released_at
from ...models.measures.of_curve import PoissonMeasures
from ...models.process import Process
from ...runtime.arrays import Array, Value
from ...runtime.kernels import Optimisation, kernel
from ...runtime.threads import under_transformation
from ..costs.declaration import DeclaredCost, terms_of

# Costs are evaluated at so many times at once, so that any number of times shares one compilation.
POINTS = 64


class OptimumKind(IntEnum):
    """What holds the optimum in place, or why there is none. Stored plans hold these numbers."""

    EARLIEST = 0  # the first time allowed
    STATIONARY = 1  # E'(t) = 0
    FLOOR = 2  # the reliability floor is just met
    INFEASIBLE = 3  # no time is allowed at a finite cost
    LATEST = 4  # the last time allowed
    KINK = 5  # E' changes sign without passing through 0
    JUMP = 6  # the cheap side of a jump in E
    UNBOUNDED = 7  # E falls for ever, or levels off
    NOT_A_NUMBER = 8  # E or its slope is NaN somewhere


class Floor(NamedTuple):
    """Only times are allowed from which a `mission` has at least this chance of passing without a failure."""

    reliability: Value
    mission: Array


class Problem(NamedTuple):
    """Minimise the sum of weight × E(t; process) over t, from `earliest` to `latest` and above the `floor`.

    processes: each is one process, or has an axis of draws or scenarios.
    weights: one for each of those entries; together they sum to 1.
    risk: if given, minimise the mean of the worst 1 - risk of the costs (CVaR). The entries must weigh the same.
    """

    processes: tuple[Process | Paths, ...]
    weights: tuple[Value, ...]
    cost: DeclaredCost
    earliest: Value
    floor: Floor | None = None
    risk: Array | None = None
    latest: Value | None = None

    def ready(self) -> "Problem":
        """With the work done that does not depend on the time, which a search would otherwise repeat."""
        return self._replace(processes=tuple(p.model.ahead(p) if isinstance(p, Process) else p for p in self.processes))


def totals_under(cost: DeclaredCost, processes: Process | Paths, t: Array) -> Array:
    """E(t) for each draw or scenario."""

    def total(process: Process | Paths) -> Value:
        terms = terms_of(cost, process, t)
        return sum(terms.values())

    return for_each(released_at(processes, t), total)


# A search uses these in several places, and under jit each is traced once.
@jax.jit
def objective(problem: Problem, t: Array) -> Array:
    return summed_up(problem, [totals_under(problem.cost, process, t) for process in problem.processes])


def summed_up(problem: Problem, totals: list[Value]) -> Array:
    """What is minimised, from the cost under each of the processes."""
    if problem.risk is None:
        return average(problem, totals)
    # The tail need not hold a whole number of entries, so its last one may count in part.
    (costs,) = totals
    in_tail = (1 - problem.risk) * costs.size
    shares = jnp.clip(in_tail - jnp.arange(costs.size), 0, 1) / in_tail
    worst_first = -jnp.sort(-costs)
    return jnp.sum(shares * worst_first)


@jax.jit
def value_and_slope(problem: Problem, t: Array) -> tuple[Array, Array]:
    """E(t), and E'(t) by autodiff."""
    return jax.jvp(lambda u: objective(problem, u), (t,), (jnp.ones(()),))


def margin(problem: Problem, t: Array) -> Array:
    """How far the chance of a failure in the mission is below what the floor allows."""
    if problem.floor is None:
        return jnp.ones(())
    mission = problem.floor.mission
    expected = [for_each(in_testing(each), lambda one: one.expected_failures(mission, t)) for each in problem.processes]
    # 1 - R = 1 - exp(-expected failures), which keeps its digits where R is near 1.
    chances = [-jnp.expm1(-failures) for failures in expected]
    return 1 - problem.floor.reliability - average(problem, chances)


def costs_at(problem: Problem, t: Array) -> Value:
    """The costs and the margins at any times."""
    if under_transformation():
        costs_and_margins = _of_few(problem, jnp.ravel(t))
        return jnp.stack(costs_and_margins).reshape(2, *jnp.shape(t))
    over_draws = isinstance(problem.processes[0], Process) and np.size(problem.weights[0]) > 1
    evaluate = _of_draws if over_draws else _of_few
    problem = problem.ready()
    blocks = np.resize(t, (math.ceil(np.size(t) / POINTS), POINTS))
    results = np.concatenate([np.array(evaluate(problem, block)) for block in blocks], axis=1)
    return results[:, : np.size(t)].reshape(2, *np.shape(t))


def _costs_and_margins(problem: Problem, times: Array) -> tuple[Array, Array]:
    problem = problem.ready()
    return lax.map(lambda t: (objective(problem, t), margin(problem, t)), times)


# Thousands of curves repay optimising. A few do not, and nor do a forecast's straight pieces.
_of_few, _of_draws = kernel(optimisation=Optimisation.LEAST)(_costs_and_margins), kernel()(_costs_and_margins)


@kernel()
def expected_parts(problem: Problem, t: Array) -> dict[str, Array]:
    released = (released_at(processes, t) for processes in problem.ready().processes)
    each = [for_each(processes, lambda one: terms_of(problem.cost, one, t)) for processes in released]
    return jax.tree.map(lambda *terms: average(problem, list(terms)), *each)


def average(problem: Problem, values: list[Value]) -> Value:
    pairs = zip(problem.weights, values, strict=True)
    return sum(jnp.sum(weight * jnp.where(weight > 0, value, 0.0)) for weight, value in pairs)


class Scenario(PoissonMeasures):
    """One of a forecast's scenarios, as a cost sees it. It has no past: an earlier time is taken as today."""

    def __init__(self, paths: Paths) -> None:
        self._paths = paths

    def mean(self, t: Any) -> Array:
        return self._paths.mean(_floats(t))[..., 0]

    def intensity(self, t: Any) -> Array:
        return self._paths.intensity(_floats(t))[..., 0]

    def expected_failures(self, mission: Any, after: Any) -> Array:
        return self._paths.expected_failures(_floats(mission), _floats(after))[..., 0]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        raise ModelError(
            f"this cost asks for process.{name}, which a forecast does not have; "
            "use mean, intensity, mtbf, remaining, expected_failures or reliability"
        )


@singledispatch
def for_each(processes: Any, function: Callable[[Any], Any]) -> Any:
    """The `function` of each process, along a first axis; or of the only one, without."""
    several = jnp.ndim(jax.tree.leaves(processes)[0]) > 0
    return jax.vmap(function)(processes) if several else function(processes)


@for_each.register(Paths)
@for_each.register(ReleasePaths)
def for_each_scenario(paths: Paths, function: Callable[[Any], Any]) -> Any:
    def of_scenario(fields: dict[str, Array]) -> Any:
        alone: dict[str, Any] = {name: values[..., None] for name, values in fields.items()}
        return function(Scenario(paths._replace(**alone)))

    return jax.vmap(of_scenario, in_axes=-1)(paths.by_scenario())


def _floats(values: Any) -> Array:
    return jnp.asarray(values, dtype=float)
