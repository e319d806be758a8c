"""A model of gaps, and the process that it becomes once its parameters have values."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ...errors import DataError
from ...failures import Failures, is_possible, require_single
from ...runtime.arrays import Array, Scalar, Value, checked, is_traced, namespace, pad_with_last, padded_size
from ...runtime.kernels import kernel
from ..curve_model import LEAST_SIZE, CurveValues, FittedCurve, has_hazard_at_zero
from ..declaration import Form, Start
from ..likelihood import GapRecord, Sample
from ..measures import of_curve
from ..parameters import Faults
from ..process import Model, Process
from ..space import Params, Shape, Units
from .renewal import Ahead, History, RenewalTable, tabulate

if TYPE_CHECKING:
    from numpyro.distributions import Distribution

_FRESH = History(*np.zeros(3))
# This wait stands for an infinite one, whose product with a hazard of 0 would be NaN.
_ENDLESS = 1e150


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GapModel(Model):
    """Gap i has the hazard theta g(i, x) at a time x into it.

    hazard, cumulative: g, and its integral from 0 to x, as functions of (i, x, **shape).
    steady: whether g leaves x out, so that each gap is exponential.
    expected: if it has a closed form, (seen, wait, theta, **shape) -> the failures expected in the wait after `seen`.
    """

    hazard: Form
    cumulative: Form
    steady: bool
    expected: Form | None = None

    poisson = False
    declares = "g(i, x)"

    @property
    def finite(self) -> bool:
        return any(isinstance(kind, Faults) for kind in self.parameters.values())

    @property
    def is_slow(self) -> bool:
        return self.expected is None

    def require_inputs(self, data: Failures) -> None:
        if data.grouped:
            raise DataError(
                f"{self.name} is a model of the gaps between failures, and counts do not show those; "
                "give exact failure times, or choose a curve such as goel_okumoto"
            )

    def require_fittable(self, data: Failures) -> None:
        self.require_inputs(data)
        if (np.diff(data.times, prepend=0) == 0).any() and not has_hazard_at_zero(self):
            raise DataError(f"{self.name} gives a gap of 0 no usable density; record the times more finely")

    def prior_units(self, data: Failures) -> Units:
        """Its parameters are on the scale of one gap."""
        count = max(data.n, 1)
        return Units(float(data.end) / count, count)

    def summarise(self, data: Failures) -> Sample:
        """The unit of time is the mean gap."""
        self.require_inputs(data)
        checked_counts = jnp.where(is_possible(data), data.counts, jnp.nan)
        n = jnp.where(jnp.isfinite(data.end), jnp.sum(checked_counts), jnp.nan)
        used, count = data.counts > 0, jnp.maximum(n, 1)
        # Padding is a first gap of no length and no weight.
        places = jnp.arange(1.0, len(used) + 1)
        numbers = jnp.append(jnp.where(used, places, 1.0), n + 1)
        lengths = jnp.where(used, jnp.diff(data.times, prepend=0.0), 0.0)
        tail = data.end - jnp.max(jnp.where(used, data.times, 0.0))
        gaps = GapRecord(numbers, jnp.append(lengths, tail), jnp.append(data.counts / count, 0.0))
        return Sample(n, data.end, data.end / count, jnp.zeros(()), gaps=gaps)

    def conditional(self, sample: Sample, shape: Shape) -> tuple[Scalar, Scalar]:
        """The mean log hazard at the failures less the log of all the hazard that built up, and that log."""
        assert sample.gaps is not None
        numbers, lengths, shares = sample.gaps
        log_G_T = jnp.log(jnp.sum(self.cumulative(numbers, lengths, **shape)))
        ended = shares > 0
        hazards = self.hazard(jnp.where(ended, numbers, 1.0), jnp.where(ended, lengths, sample.mean_time), **shape)
        return jnp.sum(shares * jnp.log(hazards)) - log_G_T, log_G_T

    def outline(self, sample: Sample, shape: Shape) -> Array:
        numbers = 1 + sample.n * np.array([0, 0.3, 0.6, 1, 1.5, 3])[:, None]
        return jnp.log(self.cumulative(numbers, sample.mean_time * np.array([1, 0.2, 5]), **shape)).ravel()

    def log_hazard(self, params: Params, start: Start, wait: Value) -> Array:
        theta, shape = self.space.split(params)
        return jnp.log(theta * self.hazard(start.number, start.age + wait, **shape))

    def cumulative_hazard(self, params: Params, start: Start, wait: Value) -> Array:
        theta, shape = self.space.split(params)
        later = self.cumulative(start.number, start.age + jnp.minimum(wait, _ENDLESS), **shape)
        return theta * (later - self.cumulative(start.number, start.age, **shape))

    def wait_until(self, params: Params, start: Start, level: Value) -> Array:
        if not self.steady:
            return of_curve.wait_by_halving(self, params, start, level)
        theta, shape = self.space.split(params)
        rate = theta * self.hazard(start.number, start.age, **shape)
        return jnp.where(rate == 0, jnp.inf, level / jnp.where(rate == 0, 1.0, rate))

    def log_prediction(self, log_theta: Array, shape: Shape, start: Start, then: Array) -> tuple[Array, Array]:
        params, wait = FittedCurve(self, log_theta, shape).params, then - start.time
        return jnp.log(self.cumulative_hazard(params, start, wait)), self.log_hazard(params, start, wait)

    def arrivals(self, params: Params, spacings: Array, end: Array) -> Array:
        numbers = np.arange(1.0, len(spacings) + 1)
        return jnp.cumsum(self.wait_until(params, Start(numbers, 0.0, 0.0), spacings))

    def ahead(self, process: Any) -> Ahead:
        return Ahead(self, process.params, process.history, RenewalTable(*_tables(process)) if self.is_slow else None)

    def fitted(self, log_theta: Array, shape: Shape, data: Any) -> FittedCurve:
        return FittedGaps(self, log_theta, shape, data)

    def process_with(self, params: Params, data: Any = None) -> GapProcess:
        history = _FRESH if data is None else _history_of(self, data)
        # With one shape for every leaf, a batch can be reshaped and mapped as that of a curve is.
        xp = namespace(params, history)
        values = [
            value[()] for value in xp.broadcast_arrays(*(params[name] for name in self.parameter_names), *history)
        ]
        return GapProcess.tree_unflatten(self, values)


@dataclass(frozen=True, eq=False)
class FittedGaps(FittedCurve):
    """Its curve is the mean of its process given the `data`."""

    data: Any = None

    def at(self, times: Value) -> CurveValues:
        process, times = self.as_process(), np.asarray(times, dtype=float)
        padded = pad_with_last(times, padded_size(len(times), least=LEAST_SIZE))
        mean, intensity = np.asarray(process.mean(padded)), np.asarray(process.intensity(padded))
        remaining = np.asarray(process.mean(0 * padded + np.inf)) - mean
        with np.errstate(divide="ignore"):
            values = mean, mean, np.log(np.maximum(np.diff(mean, prepend=0), 0)), np.log(intensity), remaining
        return CurveValues(*(value[: len(times)] for value in values))

    def criteria(self, data: Failures, parameters: int) -> dict[str, Array]:
        return self.as_process().criteria(data, parameters)

    def as_process(self) -> Process:
        return self.model.process_with(self.params, self.data)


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
        return replace(process, follows=self.follows)

    def next_gap(self, after: Any = None) -> Distribution:
        from ..measures.distributions import Gap

        require_end(self, after)
        return Gap(self.current().model, self.params, self.history.start())

    def time_to_failure(self, k: Any, after: Any) -> Value:
        checked(k, f"for {self.model.name}, k", "1", lambda v: v == 1)
        return self.next_gap(after).mean

    def _mean_from_start(self, t: Array) -> Array:
        return _measure("mean", self.current().model.process_with(self.params), t)

    def _measure(self, function: Callable[..., Array], *arguments: Any) -> Array:
        self.require_matching(*arguments)
        has_past = is_traced(self.history, arguments) or np.any(arguments[-1] < self.history.end)
        values = (_with_past if has_past else _measure)(function.__name__, self.current(), *arguments)
        return self.vouched(values, arguments[-1])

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
    model.require_inputs(data)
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
    exact = jnp.exp(-ahead.model.cumulative_hazard(ahead.params, ahead.history.start(), mission))
    return jnp.where(after == ahead.history.end, exact, value)


@kernel(static=1)
def _measure(name: str, process: GapProcess, *arguments: Array) -> Array:
    return _broadcast(lambda ahead, *times: _onward(name, ahead, *times), [process.model.ahead(process)], *arguments)


@kernel(static=1)
def _with_past(name: str, process: GapProcess, *arguments: Array) -> Array:
    def of_one(ahead: Ahead, fresh: Ahead, *times: Array) -> Array:
        seen, _, end = ahead.history
        scale = seen / jnp.where(end > 0, fresh.mean(end), 1.0)

        def mean(t: Array) -> Value:
            return jnp.where(t < end, scale * fresh.mean(jnp.minimum(t, end)), ahead.mean(t))

        after = times[-1]
        if name in ("mean", "intensity"):
            past = scale * getattr(fresh, name)(after)
        else:
            expected = mean(after + (jnp.inf if name == "remaining" else times[0])) - mean(after)
            past = jnp.exp(-expected) if name == "reliability" else expected
        return jnp.where(after < end, past, _onward(name, ahead, *times))

    model = process.model
    return _broadcast(of_one, [model.ahead(process), model.ahead(model.process_with(process.params))], *arguments)
