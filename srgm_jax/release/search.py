"""The global minimum of the cost: scan for every dip, halve on the autodiff slope, keep the cheapest."""

import functools
from enum import IntEnum

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ..arrays import Array
from ..implicit import implicit_root
from .problem import Problem, margin, objective, value_and_slope

_HALVINGS = 42
# Fractions of the span that can hold the minimum.
_COARSE = np.append(0, np.geomspace(1e-7, 1, 27))
_FINE = np.concatenate([[0], np.geomspace(1e-14, 1e-4, 55, endpoint=False), np.geomspace(1e-4, 1, 200)])


class Binding(IntEnum):
    """What holds the optimum in place."""

    EARLIEST = 0
    SLOPE = 1
    FLOOR = 2
    NOTHING = 3


def least_cost(problem: Problem) -> Array:
    """The best time, its cost and its Binding, as one array; NaN if no time has a finite cost."""
    time, binding = implicit_root(_search, _residual, problem)
    answer = jnp.where(binding == Binding.NOTHING, jnp.nan, jnp.stack([time, objective(problem, time)]))
    return jnp.append(answer, binding)


def _residual(t: Array, binding: Array, problem: Problem) -> Array:
    # The branches not taken get a time of their own, where their derivatives are finite.
    pinned = (binding == Binding.EARLIEST) | (binding == Binding.NOTHING)
    inside = jnp.where(pinned, lax.stop_gradient(t) + 1, t)
    free = jnp.where(binding == Binding.FLOOR, margin(problem, inside), value_and_slope(problem, inside)[1])
    return jnp.where(pinned, t - problem.earliest, free)


def _search(problem: Problem) -> tuple[Array, Array]:
    first = problem.processes[0]
    simple = len(problem.processes) == 1 and first.model.single_peak and jnp.ndim(first.params["theta"]) == 0
    fractions, kept = (_COARSE, 1) if simple and problem.floor is None else (_FINE, 3)
    allowed = problem.earliest if problem.floor is None else _an_allowed_time(problem)
    # No later time can be cheaper than an allowed one once the testing alone costs more.
    horizon = (objective(problem, allowed) - problem.cost.fixed) / problem.cost.testing
    times = problem.earliest + 1.01 * (jnp.maximum(horizon, allowed) - problem.earliest) * fractions

    values, slopes, margins = lax.map(lambda t: (*value_and_slope(problem, t), margin(problem, t)), times)
    promise, fine = jnp.minimum(values[:-1], values[1:]), margins >= 0
    # A cell that ends lower than it began holds a dip, even one too narrow to show in the slopes.
    dips = (slopes[1:] > 0) & ((slopes[:-1] <= 0) | (values[1:] < values[:-1])) & (fine[:-1] | fine[1:])
    cells = _cheapest(jnp.where(dips, promise, jnp.inf), kept)
    minima = jax.vmap(functools.partial(_minimum, problem))(times[cells], times[cells + 1], values[cells + 1])
    candidates = [(problem.earliest[None], values[:1], fine[:1], Binding.EARLIEST)]
    candidates.append((*minima, dips[cells] & (jax.vmap(margin, (None, 0))(problem, minima[0]) >= 0), Binding.SLOPE))
    if problem.floor is not None:
        crossings = fine[:-1] != fine[1:]
        cells = _cheapest(jnp.where(crossings, promise, jnp.inf), kept)
        inside, outside = times[cells + fine[cells + 1]], times[cells + fine[cells]]
        edges = jax.vmap(functools.partial(_edge, problem))(inside, outside)
        candidates.append((edges, jax.vmap(objective, (None, 0))(problem, edges), crossings[cells], Binding.FLOOR))

    time = jnp.concatenate([times for times, *_ in candidates])
    cost = jnp.concatenate([jnp.where(ok & ~jnp.isnan(cost), cost, jnp.inf) for _, cost, ok, _ in candidates])
    binding = np.concatenate([[kind] * len(times) for times, *_, kind in candidates])
    best, found = jnp.argmin(cost), jnp.isfinite(jnp.min(cost)) & jnp.isfinite(horizon)
    return jnp.where(found, time[best], problem.earliest), jnp.where(found, jnp.asarray(binding)[best], Binding.NOTHING)


def _cheapest(costs: Array, count: int) -> Array:
    return jnp.argmin(costs)[None] if count == 1 else jnp.argsort(costs)[:count]


def _minimum(problem: Problem, low: Array, high: Array, high_value: Array) -> tuple[Array, Array]:
    def halve(_: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        low, width = state
        value, slope = value_and_slope(problem, low + width / 2)
        # Where the cost rises but is still above the cell's end, the dip lies further on.
        return jnp.where((slope <= 0) | (value > high_value * (1 + 1e-7)), low + width / 2, low), width / 2

    low, width = lax.fori_loop(0, _HALVINGS, halve, (low, high - low))
    return low + width / 2, objective(problem, low + width / 2)


def _edge(problem: Problem, inside: Array, outside: Array) -> Array:
    """The last time on the way from `inside` to `outside` that meets the floor."""

    def halve(_: Array, ends: tuple[Array, Array]) -> tuple[Array, Array]:
        middle = (ends[0] + ends[1]) / 2
        fine = margin(problem, middle) >= 0
        return jnp.where(fine, middle, ends[0]), jnp.where(fine, ends[1], middle)

    return lax.fori_loop(0, _HALVINGS, halve, (inside, outside))[0]


def _an_allowed_time(problem: Problem) -> Array:
    """Some time that meets the floor, found by doubling; NaN if there is none within reason."""
    assert problem.floor is not None
    waits = problem.floor.mission * np.append(0, 2.0 ** np.arange(100))

    def too_soon(index: Array) -> Array:
        return ~(margin(problem, problem.earliest + waits[index]) >= 0) & (index < len(waits))

    index = lax.while_loop(too_soon, lambda index: index + 1, 0)
    return jnp.where(index < len(waits), problem.earliest + waits[index], jnp.nan)
