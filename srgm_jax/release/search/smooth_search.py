"""The least of the papers' cost: scan for every dip, find the root of the autodiff slope, keep the cheapest.

That cost is known to be continuous and to grow with the testing, which spares most of the work in `open_search`.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ...models.process import Process
from ...numerics.halving import halve
from ...runtime.tracers import Array
from ..costs.papers import Cost, last_time_under
from .problem import OptimumKind, Problem, margin, objective, value_and_slope

_HALVINGS = 42
_SECANT_STEPS = range(4, 16)
# Fractions of the span that can hold the minimum.
_COARSE = np.append(0, np.geomspace(1e-7, 1, 27))
_FINE = np.concatenate([[0], np.geomspace(1e-14, 1e-4, 55, endpoint=False), np.geomspace(1e-4, 1, 200)])


class _Bracket(NamedTuple):
    low: Array
    high: Array
    last: Array
    last_value: Array
    last_slope: Array
    run_per_rise: Array
    steps: Array


def search(problem: Problem) -> tuple[Array, Array]:
    """The best time, and the OptimumKind that holds it."""
    assert isinstance(problem.cost, Cost)
    first = problem.processes[0]
    alone = len(problem.processes) == 1 and jnp.ndim(problem.weights[0]) == 0
    simple = alone and isinstance(first, Process) and first.model.single_peak
    fractions, kept = (_COARSE, 1) if simple and problem.floor is None else (_FINE, 3)
    allowed = problem.earliest if problem.floor is None else _an_allowed_time(problem)
    # No later time can be cheaper than an allowed one once the testing alone costs more.
    horizon = last_time_under(problem.cost, objective(problem, allowed))
    reach = 1.01 * (jnp.maximum(horizon, allowed) - problem.earliest)
    if problem.latest is not None:
        cut_short = problem.latest - problem.earliest <= reach
        reach = jnp.minimum(reach, problem.latest - problem.earliest)
    times = problem.earliest + reach * fractions

    values, slopes, margins = lax.map(lambda t: (*value_and_slope(problem, t), margin(problem, t)), times)
    promise, fine = jnp.minimum(values[:-1], values[1:]), margins >= 0
    # A cell that ends lower than it began holds a dip, even one too narrow to show in the slopes.
    dips = (slopes[1:] > 0) & ((slopes[:-1] <= 0) | (values[1:] < values[:-1])) & (fine[:-1] | fine[1:])
    cells = _cheapest(jnp.where(dips, promise, jnp.inf), kept)
    # A cell without a dip is given no width, or it would hold up a whole batch.
    lows = times[cells + ~dips[cells]]
    minima = jax.vmap(functools.partial(_minimum, problem))(lows, times[cells + 1], values[cells + 1])
    candidates = [(problem.earliest[None], values[:1], fine[:1], OptimumKind.EARLIEST)]
    candidates.append(
        (*minima, dips[cells] & (jax.vmap(margin, (None, 0))(problem, minima[0]) >= 0), OptimumKind.STATIONARY)
    )
    if problem.latest is not None:
        candidates.append((problem.latest[None], values[-1:], fine[-1:] & cut_short, OptimumKind.LATEST))
    if problem.floor is not None:
        crossings = fine[:-1] != fine[1:]
        cells = _cheapest(jnp.where(crossings, promise, jnp.inf), kept)
        inside, outside = times[cells + fine[cells + 1]], times[cells + fine[cells]]
        edges = jax.vmap(functools.partial(_edge, problem))(inside, outside)
        candidates.append((edges, jax.vmap(objective, (None, 0))(problem, edges), crossings[cells], OptimumKind.FLOOR))

    time = jnp.concatenate([times for times, *_ in candidates])
    cost = jnp.concatenate([jnp.where(ok & ~jnp.isnan(cost), cost, jnp.inf) for _, cost, ok, _ in candidates])
    kind = np.concatenate([[kind] * len(times) for times, *_, kind in candidates])
    best, found = jnp.argmin(cost), jnp.isfinite(jnp.min(cost)) & jnp.isfinite(horizon)
    return jnp.where(found, time[best], problem.earliest), jnp.where(
        found, jnp.asarray(kind)[best], OptimumKind.INFEASIBLE
    )


def _cheapest(costs: Array, count: int) -> Array:
    return jnp.argmin(costs)[None] if count == 1 else jnp.argsort(costs)[:count]


def _minimum(problem: Problem, low: Array, high: Array, high_value: Array) -> tuple[Array, Array]:
    """The bottom of the dip between two times. Secant steps on the slope hasten the halving, inside its bracket."""
    tolerance = jnp.maximum((high - low) * 0.5**_HALVINGS, 1e-15 * high)

    def is_wide(state: _Bracket) -> Array:
        return (state.high - state.low > tolerance) & (state.steps < _HALVINGS + len(_SECANT_STEPS))

    def narrow(state: _Bracket) -> _Bracket:
        secant = state.last - state.last_slope * state.run_per_rise
        due = (state.steps >= _SECANT_STEPS.start) & (state.steps < _SECANT_STEPS.stop)
        usable = due & (secant > state.low - tolerance) & (secant < state.high + tolerance)
        # A step is never tiny, so one from beside the root crosses it and closes the bracket.
        secant = jnp.clip(secant, state.low + tolerance / 2, state.high - tolerance / 2)
        t = jnp.where(usable, secant, (state.low + state.high) / 2)
        value, slope = value_and_slope(problem, t)
        # Where the cost rises but is still above the cell's end, the dip lies further on.
        onward = (slope <= 0) | (value > high_value * (1 + 1e-7))
        ends = jnp.where(onward, t, state.low), jnp.where(onward, state.high, t)
        return _Bracket(*ends, t, value, slope, (t - state.last) / (slope - state.last_slope), state.steps + 1)

    found = lax.while_loop(is_wide, narrow, _Bracket(low, high, low, high_value, jnp.nan, jnp.nan, 0))
    return (found.low + found.high) / 2, found.last_value


def _edge(problem: Problem, inside: Array, outside: Array) -> Array:
    """The last time on the way from `inside` to `outside` that meets the floor."""
    return halve(lambda t: margin(problem, t) >= 0, inside, outside - inside, _HALVINGS)[0]


def _an_allowed_time(problem: Problem) -> Array:
    """Some time that meets the floor, found by doubling; NaN if there is none within reason."""
    assert problem.floor is not None
    waits = problem.floor.mission * np.append(0, 2.0 ** np.arange(100))

    def too_soon(index: Array) -> Array:
        return ~(margin(problem, problem.earliest + waits[index]) >= 0) & (index < len(waits))

    index = lax.while_loop(too_soon, lambda index: index + 1, 0)
    return jnp.where(index < len(waits), problem.earliest + waits[index], jnp.nan)
