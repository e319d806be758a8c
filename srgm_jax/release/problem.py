"""What is being minimised: the cost under one process, or averaged over several."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ..forecasting.paths import Paths
from ..models.process import Process
from ..runtime.compiler_options import Effort
from ..runtime.kernels import kernel
from ..runtime.tracers import Array
from . import cost as costs
from .cost import Cost

POINTS = 64


class Floor(NamedTuple):
    reliability: Array
    mission: Array


class Problem(NamedTuple):
    """`weights` go with `processes` and sum to 1 over all their entries.

    With `risk`, the cost is the mean of the worst 1 - risk of one process's equally weighted entries.
    """

    processes: tuple[Process | Paths, ...]
    weights: tuple[Array, ...]
    cost: Cost
    earliest: Array
    floor: Floor | None = None
    risk: Array | None = None
    latest: Array | None = None


# A search uses these in several places, and under jit each is traced once.
@jax.jit
def objective(problem: Problem, t: Array) -> Array:
    totals = [costs.total(problem.cost, process, t) for process in problem.processes]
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
    expected = [process.expected_failures(problem.floor.mission, t) for process in problem.processes]
    return 1 - problem.floor.reliability - _average(problem, [-jnp.expm1(-value) for value in expected])


def costs_at(problem: Problem, t: Array) -> Array:
    """The costs and the margins at any times, from the host."""
    blocks = np.resize(t, (-(-np.size(t) // POINTS), POINTS))
    results = np.concatenate([np.array(_costs_and_margins(problem, block)) for block in blocks], axis=1)
    return results[:, : np.size(t)].reshape(2, *np.shape(t))


@kernel(effort=Effort.LEAST)
def _costs_and_margins(problem: Problem, times: Array) -> tuple[Array, Array]:
    return lax.map(lambda t: (objective(problem, t), margin(problem, t)), times)


@kernel()
def expected_parts(problem: Problem, t: Array) -> list[Array]:
    each = [costs.parts(problem.cost, process, t) for process in problem.processes]
    return [_average(problem, list(terms)) for terms in zip(*each, strict=True)]


def _average(problem: Problem, values: list[Array]) -> Array:
    pairs = zip(problem.weights, values, strict=True)
    return sum(jnp.sum(weight * jnp.where(weight > 0, value, 0.0)) for weight, value in pairs)
