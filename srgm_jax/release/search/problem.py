"""What is being minimised: the cost under one process, or averaged over several."""

from enum import IntEnum
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ...forecasting.model.paths import Paths
from ...models.process import Process
from ...runtime.compiler_options import Optimisation
from ...runtime.kernels import kernel
from ...runtime.settings import under_transformation
from ...runtime.tracers import Array
from ..costs.declaration import DeclaredCost, terms_of
from .members import for_each

POINTS = 64


class OptimumKind(IntEnum):
    """What holds the optimum in place, or why there is none. Stored plans hold these numbers."""

    EARLIEST = 0
    STATIONARY = 1
    FLOOR = 2
    INFEASIBLE = 3
    LATEST = 4
    KINK = 5
    JUMP = 6
    UNBOUNDED = 7
    NOT_A_NUMBER = 8


class Floor(NamedTuple):
    reliability: Array
    mission: Array


class Problem(NamedTuple):
    """`weights` go with `processes` and sum to 1 over all their entries.

    With `risk`, the cost is the mean of the worst 1 - risk of one process's equally weighted entries.
    """

    processes: tuple[Process | Paths, ...]
    weights: tuple[Array, ...]
    cost: DeclaredCost
    earliest: Array
    floor: Floor | None = None
    risk: Array | None = None
    latest: Array | None = None

    def ready(self) -> "Problem":
        """With the work done that does not depend on the time, which a search would otherwise repeat."""
        return self._replace(processes=tuple(p.ahead() if isinstance(p, Process) else p for p in self.processes))


def totals_under(cost: DeclaredCost, processes: Process | Paths, t: Array) -> Array:
    """E(t) for each draw or scenario."""
    return for_each(processes, lambda process: sum(terms_of(cost, process, t).values()))


# A search uses these in several places, and under jit each is traced once.
@jax.jit
def objective(problem: Problem, t: Array) -> Array:
    totals = [totals_under(problem.cost, process, t) for process in problem.processes]
    if problem.risk is None:
        return _average(problem, totals)
    tail = (1 - problem.risk) * totals[0].size
    shares = jnp.clip(tail - jnp.arange(totals[0].size), 0, 1) / tail
    return jnp.sum(shares * -jnp.sort(-totals[0]))


@jax.jit
def value_and_slope(problem: Problem, t: Array) -> tuple[Array, Array]:
    return jax.jvp(lambda u: objective(problem, u), (t,), (jnp.ones(()),))


def margin(problem: Problem, t: Array) -> Array:
    """How far the chance of a failure in the mission is below what the floor allows."""
    if problem.floor is None:
        return jnp.ones(())
    mission = problem.floor.mission
    expected = [for_each(processes, lambda one: one.expected_failures(mission, t)) for processes in problem.processes]
    return 1 - problem.floor.reliability - _average(problem, [-jnp.expm1(-value) for value in expected])


def costs_at(problem: Problem, t: Array) -> Array:
    """The costs and the margins at any times."""
    if under_transformation():
        return jnp.stack(_of_few(problem, jnp.ravel(t))).reshape(2, *jnp.shape(t))
    over_draws = isinstance(problem.processes[0], Process) and np.size(problem.weights[0]) > 1
    evaluate = _of_draws if over_draws else _of_few
    problem = problem.ready()
    blocks = np.resize(t, (-(-np.size(t) // POINTS), POINTS))
    results = np.concatenate([np.array(evaluate(problem, block)) for block in blocks], axis=1)
    return results[:, : np.size(t)].reshape(2, *np.shape(t))


def _costs_and_margins(problem: Problem, times: Array) -> tuple[Array, Array]:
    problem = problem.ready()
    return lax.map(lambda t: (objective(problem, t), margin(problem, t)), times)


# Thousands of curves repay optimising. A few do not, and nor do a forecast's straight pieces.
_of_few, _of_draws = kernel(optimisation=Optimisation.LEAST)(_costs_and_margins), kernel()(_costs_and_margins)


@kernel()
def expected_parts(problem: Problem, t: Array) -> dict[str, Array]:
    each = [for_each(processes, lambda one: terms_of(problem.cost, one, t)) for processes in problem.ready().processes]
    return jax.tree.map(lambda *terms: _average(problem, list(terms)), *each)


def _average(problem: Problem, values: list[Array]) -> Array:
    pairs = zip(problem.weights, values, strict=True)
    return sum(jnp.sum(weight * jnp.where(weight > 0, value, 0.0)) for weight, value in pairs)
