"""A model of gaps, and the process that it becomes once its parameters have values."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ...errors import DataError
from ...failures import Failures, require_single
from ...runtime.checks import checked
from ...runtime.kernels import kernel
from ...runtime.tracers import Array, is_traced, namespace
from ..binding import require_inputs
from ..measures import waits
from ..parameters import Faults
from ..process import Model, Process
from .renewal import Ahead, History, Table, tabulate

if TYPE_CHECKING:
    from numpyro.distributions import Distribution

_FRESH = History(*np.zeros(3))


class GapModel(Model):
    """Gap i has the hazard theta g(i, x) at a time x into it."""

    def process_with(self, params: Mapping[str, Array], data: Any = None) -> GapProcess:
        history = _FRESH if data is None else _history_of(self, data)
        # With one shape for every leaf, a batch can be reshaped and mapped as that of a curve is.
        xp = namespace(params, history)
        values = [
            value[()] for value in xp.broadcast_arrays(*(params[name] for name in self.parameter_names), *history)
        ]
        return GapProcess.tree_unflatten(self, values)


@jax.tree_util.register_pytree_node_class
@dataclass(frozen=True, eq=False, repr=False)
class GapProcess(Process):
    """Its future depends on its `history`, which is that of a fit's record, or else empty.

    After the end of the history, m(t) is the failures seen and those then expected. Before it, m(t) is the mean from
    the start of testing, scaled to pass through the count at the end.
    """

    history: History

    def given(self, data: Failures, future_effort: Any = None) -> GapProcess:
        require_single(data, least=0)
        process = self.model.process_with(self.params, data)
        for name, kind in self.model.parameters.items():
            if isinstance(kind, Faults) and not is_traced(data):
                checked(self.params[name], name, f"at least the {data.n} failures seen", lambda v: v >= data.n)
        assert isinstance(process, GapProcess)
        return process

    def next_gap(self, after: Any = None) -> Distribution:
        from ..measures.distributions import Gap

        require_end(self, after)
        return Gap(self.model, self.params, self.history.start())

    def time_to_failure(self, k: Any, after: Any) -> Array:
        checked(k, f"for {self.model.name}, k", "1", lambda v: v == 1)
        return self.next_gap(after).mean

    def ahead(self) -> Ahead:
        closed_form = self.model.gaps and self.model.gaps.expected
        return Ahead(self.model, self.params, self.history, None if closed_form else Table(*_tables(self)))

    def _mean_from_start(self, t: Array) -> Array:
        return _measure("mean", self.model.process_with(self.params), t)

    def _measure(self, function: Callable[..., Array], *arguments: Any) -> Array:
        if is_traced(self.history, arguments) or np.any(arguments[-1] < self.history.end):
            return _with_past(function.__name__, self, *arguments)
        return _measure(function.__name__, self, *arguments)

    def tree_flatten(self) -> tuple[list[Array], Model]:
        return [*super().tree_flatten()[0], *self.history], self.model

    @classmethod
    def tree_unflatten(cls, model: Model, values: list[Array]) -> GapProcess:
        return cls(model, dict(zip(model.parameter_names, values[:-3], strict=True)), History(*values[-3:]))


def require_end(process: GapProcess, after: Any) -> None:
    if after is not None and not is_traced(after, process.history) and not np.all(after == process.history.end):
        raise DataError(
            f"{process.model.name} gives the gaps ahead from the end of its record, since later ones depend on the "
            "failures in between; leave the time out, or use process.given(data) for another record"
        )


def _history_of(model: Model, data: Any) -> History:
    data = data if isinstance(data, Failures) else Failures.stack(data)
    require_inputs(model, data)
    xp = namespace(data)
    counts, times = xp.asarray(data.counts), xp.asarray(data.times)
    return History(counts.sum(axis=-1), xp.where(counts > 0, times, 0.0).max(axis=-1, initial=0.0), data.end)


@kernel()
def _tables(process: GapProcess) -> tuple[Array, ...]:
    """One at a time, since making a table takes far more memory than holding it does."""
    shape = jnp.shape(process.history.end)
    rows = jax.tree.map(lambda leaf: jnp.reshape(leaf, math.prod(shape)), process)
    tables = lax.map(lambda one: tuple(tabulate(one.model, one.params, one.history)), rows)
    return jax.tree.map(lambda leaf: leaf.reshape(shape + leaf.shape[1:]), tables)


def _broadcast(function: Callable[..., Array], aheads: list[Ahead], *arguments: Array) -> Array:
    """A `function` of single processes and single times, over batches of both."""
    leaves, structure = jax.tree.flatten((aheads, arguments))
    batch = jnp.ndim(aheads[0].history.end)
    cores = ["(knots)" if jnp.ndim(leaf) > batch else "()" for leaf in jax.tree.leaves(aheads)]

    def of_one(*values: Array) -> Array:
        processes, times = jax.tree.unflatten(structure, values)
        return function(*processes, *times)

    inputs = ",".join(cores + ["()"] * len(arguments))
    return jnp.vectorize(of_one, signature=f"{inputs}->()")(*leaves)


def _onward(name: str, ahead: Ahead, *arguments: Array) -> Array:
    value = getattr(ahead, name)(*arguments)
    if name != "reliability":
        return value
    # From the end of the history, it is the next gap's own chance of lasting.
    mission, after = arguments
    exact = jnp.exp(-waits.cumulative_hazard(ahead.model, ahead.params, ahead.history.start(), mission))
    return jnp.where(after == ahead.history.end, exact, value)


@kernel(static=1)
def _measure(name: str, process: GapProcess, *arguments: Array) -> Array:
    return _broadcast(lambda ahead, *times: _onward(name, ahead, *times), [process.ahead()], *arguments)


@kernel(static=1)
def _with_past(name: str, process: GapProcess, *arguments: Array) -> Array:
    def of_one(ahead: Ahead, fresh: Ahead, *times: Array) -> Array:
        seen, _, end = ahead.history
        scale = seen / jnp.where(end > 0, fresh.mean(end), 1.0)

        def mean(t: Array) -> Array:
            return jnp.where(t < end, scale * fresh.mean(jnp.minimum(t, end)), ahead.mean(t))

        after = times[-1]
        if name in ("mean", "intensity"):
            past = scale * getattr(fresh, name)(after)
        else:
            expected = mean(after + (jnp.inf if name == "remaining" else times[0])) - mean(after)
            past = jnp.exp(-expected) if name == "reliability" else expected
        return jnp.where(after < end, past, _onward(name, ahead, *times))

    return _broadcast(of_one, [process.ahead(), process.model.process_with(process.params).ahead()], *arguments)
