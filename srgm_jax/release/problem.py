"""What is being minimised: the cost under one process, or averaged over several."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from ..arrays import Array
from ..compiling import kernel
from ..models import process as processes
from ..models.process import Process
from . import cost as costs
from .cost import Cost


class Floor(NamedTuple):
    reliability: Array
    mission: Array


class Problem(NamedTuple):
    """`weights` go with `processes` and sum to 1 over all their entries.

    With `risk`, the cost is the mean of the worst 1 - risk of one process's equally weighted entries.
    """

    processes: tuple[Process, ...]
    weights: tuple[Array, ...]
    cost: Cost
    earliest: Array
    floor: Floor | None = None
    risk: Array | None = None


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
    expected = [processes.expected_failures(process, problem.floor.mission, t) for process in problem.processes]
    return 1 - problem.floor.reliability - _average(problem, [-jnp.expm1(-value) for value in expected])


@kernel(brief=True)
def costs_and_margins(problem: Problem, times: Array) -> tuple[Array, Array]:
    return lax.map(lambda t: (objective(problem, t), margin(problem, t)), times)


@kernel()
def expected_parts(problem: Problem, t: Array) -> list[Array]:
    each = [costs.parts(problem.cost, process, t) for process in problem.processes]
    return [_average(problem, list(terms)) for terms in zip(*each, strict=True)]


def _average(problem: Problem, values: list[Array]) -> Array:
    pairs = zip(problem.weights, values, strict=True)
    return sum(jnp.sum(weight * jnp.where(weight > 0, value, 0.0)) for weight, value in pairs)
