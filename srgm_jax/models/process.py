"""A model with values for its parameters, and everything that follows from them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ..arrays import Array, checked, is_traced, namespace, positive, whole_number
from ..compiling import kernel
from ..errors import DataError, ModelError
from ..failures import Failures, require_single, standard_size
from . import curves, likelihood, residuals, simulation, waiting
from .declaration import Model
from .parameters import Positive


@jax.tree_util.register_pytree_node_class
@dataclass(frozen=True, eq=False, repr=False)
class Process:
    """A non-homogeneous Poisson process with mean theta * G(t). Parameters and times broadcast."""

    model: Model
    params: Mapping[str, Array]

    def mean(self, t: Any) -> Array:
        """m(t), the expected number of failures by time `t`."""
        return _mean(self, _time(t, "t"))

    def intensity(self, t: Any) -> Array:
        """Expected failures per unit of time at `t`."""
        return _intensity(self, _time(t, "t"))

    def mtbf(self, t: Any) -> Array:
        """The instantaneous mean time between failures, 1 / intensity."""
        return 1 / self.intensity(t)

    def remaining(self, after: Any) -> Array:
        """The expected number of faults left at time `after`; infinite for an unbounded model."""
        return _remaining(self, _time(after, "after"))

    def expected_failures(self, mission: Any, after: Any) -> Array:
        """The expected number of failures in the `mission` that starts at time `after`."""
        return _expected_failures(self, _time(mission, "mission"), _time(after, "after"))

    def reliability(self, mission: Any, after: Any) -> Array:
        """The probability of no failure in the `mission` that starts at time `after`."""
        return _reliability(self, _time(mission, "mission"), _time(after, "after"))

    def time_to_failure(self, k: Any, after: Any) -> Array:
        """The expected wait from time `after` to the k-th next failure, given that it comes.

        A finite model may run out of faults first. The wait is infinite where the tail is too heavy.
        """
        k = checked(k, "k", "a whole number from 1 up", lambda v: (v >= 1) & (v % 1 == 0))
        return _time_to_failure(self, k, _time(after, "after"))

    def log_likelihood(self, data: Failures) -> Array:
        """The complete log-likelihood of `data`: one value, or one for each process or stacked data set."""
        if not (isinstance(data, Failures) and data.stacked):
            require_single(data, least=0)
        return _log_likelihood(self, standard_size(data))

    def mse(self, data: Failures) -> Array:
        """The papers' mean square error of the cumulative count: squares over (points - parameters)."""
        return residuals.mse(data, self._means_at(data), len(self.params))

    def r_squared(self, data: Failures) -> Array:
        """The papers' coefficient of determination of the cumulative count."""
        return residuals.r_squared(data, self._means_at(data))

    def _means_at(self, data: Failures) -> Array:
        batched = jax.tree.map(lambda value: value[..., None], self)
        means = _mean(batched, standard_size(data).times)
        return namespace(means).asarray(means)[..., : data.times.shape[-1]]

    def simulate(self, end: Any, seed: Any = 0, *, size: int | None = None) -> Failures:
        """Exact failure times up to `end`, or counts if `end` lists the ends of intervals.

        With `size`, a stack of that many independent data sets.
        """
        if is_traced(self, end, seed) or any(np.ndim(value) for value in self.params.values()):
            raise DataError("simulate takes one process, outside jit and vmap; use size= for a batch")
        stack = simulation.simulate(self, end, seed, 1 if size is None else whole_number(size, "size", 1))
        return stack[0] if size is None else stack

    @property
    def _shape(self) -> curves.Shape:
        return {name: self.params[name] for name in self.model.parameters}

    def __repr__(self) -> str:
        shown = (f"{n}={v:.6g}" if isinstance(v, float) else f"{n}={v}" for n, v in self.params.items())
        return f"{self.model.name}({', '.join(shown)})"

    def tree_flatten(self) -> tuple[list[Array], Model]:
        return [self.params[name] for name in self.model.parameter_names], self.model

    @classmethod
    def tree_unflatten(cls, model: Model, values: list[Array]) -> Process:
        return cls(model, dict(zip(model.parameter_names, values, strict=True)))


def checked_parameters(model: Model, values: Mapping[str, Any]) -> dict[str, Array]:
    if set(values) != set(model.parameter_names):
        given = ", ".join(values) or "nothing"
        raise ModelError(f"{model.name} takes {', '.join(model.parameter_names)}, but was given {given}")
    return {
        name: positive(values[name], name)
        if isinstance(model.parameters.get(name, Positive()), Positive)
        else checked(values[name], name, "finite", np.isfinite)
        for name in model.parameter_names
    }


def _time(t: Any, what: str) -> Array:
    return checked(t, what, "a time from 0 up", lambda v: v >= 0)


def mean(process: Process, t: Array) -> Array:
    return process.params["theta"] * curves.growth(process.model, t, process._shape)


def intensity(process: Process, t: Array) -> Array:
    log_density = curves.log_density_from_zero(process.model, t, process._shape)
    return jnp.exp(jnp.log(process.params["theta"]) + log_density)


def remaining(process: Process, after: Array) -> Array:
    theta = process.params["theta"]
    if not process.model.finite:
        return jnp.full(jnp.shape(mean(process, after)), jnp.inf) + 0 * theta
    endless = after == jnp.inf
    log_survival = curves.log_tails(process.model, jnp.where(endless, 1.0, after), process._shape)[1]
    return theta * jnp.where(endless, 0.0, jnp.exp(log_survival))


def expected_failures(process: Process, mission: Array, after: Array) -> Array:
    endless = mission == jnp.inf
    mission = jnp.where(endless, 1.0, mission)
    theta, shape = process.params["theta"], process._shape
    exact = jnp.exp(jnp.log(theta) + curves.log_increment(process.model, after, after + mission, shape))
    # A mission lost in the rounding of `after` leaves the logs nothing to subtract.
    brief = mission < 1e-7 * after
    direct = jnp.where(brief, mission * intensity(process, after + mission / 2), exact)
    return jnp.where(endless, remaining(process, after), direct)


@kernel()
def _reliability(process: Process, mission: Array, after: Array) -> Array:
    return jnp.exp(-expected_failures(process, mission, after))


@kernel()
def _time_to_failure(process: Process, k: Array, after: Array) -> Array:
    def wait(k: Array, after: Array, *values: Array) -> Array:
        one = Process.tree_unflatten(process.model, list(values))
        return waiting.expected_wait(
            lambda u: expected_failures(one, u, after),
            lambda u: intensity(one, after + u),
            remaining(one, after),
            k,
        )

    return jnp.vectorize(wait)(k, after, *jax.tree.leaves(process))


@kernel()
def _log_likelihood(process: Process, data: Failures) -> Array:
    def one(times: Array, counts: Array, end: Array, theta: Array, *values: Array) -> Array:
        model = process.model
        sample = likelihood.summarise(model, Failures(times, counts, end, data.grouped))
        shape = dict(zip(model.parameters, values, strict=True))
        return likelihood.log_likelihood(model, sample, jnp.log(theta), shape)

    signature = "(n),(n),()" + ",()" * len(process.params) + "->()"
    return jnp.vectorize(one, signature=signature)(data.times, data.counts, data.end, *jax.tree.leaves(process))


_mean, _intensity = kernel()(mean), kernel()(intensity)
_remaining, _expected_failures = kernel()(remaining), kernel()(expected_failures)
