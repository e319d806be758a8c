"""The curve on which a fit ended, usable even where theta has run off to infinity."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ..models import curves
from ..models.process import Model, Process
from ..runtime.compiler_options import Optimisation
from ..runtime.kernels import kernel
from ..runtime.padding import pad_with_last, padded_size
from ..runtime.tracers import Array, namespace

# About 1e260, which leaves room to multiply theta by a cost or a time.
LARGEST_LOG_THETA = 600.0
# Up to so many times share one compilation.
_LEAST_SIZE = 1024


class CurveValues(NamedTuple):
    """Values at ascending times. `log_expected` counts the failures since the time before."""

    mean: Array
    log_expected: Array
    log_intensity: Array
    remaining: Array


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class FittedCurve:
    """Like a Process, but in log theta, so that it also holds the limit of a fit with no finite maximum."""

    model: Model = field(metadata={"static": True})
    log_theta: Array
    shape: curves.Shape

    def at(self, times: Array) -> CurveValues:
        """From the host. One compilation serves every question about a model's fits."""
        times = np.asarray(times, dtype=float)
        padded = pad_with_last(times, padded_size(len(times), least=_LEAST_SIZE))
        logs = (_few_logs if len(padded) == _LEAST_SIZE else _many_logs)(self, padded)
        values = _values(self.model.finite, self.log_theta, *logs)
        return CurveValues(*(np.asarray(value)[: len(times)] for value in values))

    def traced_at(self, times: Array) -> CurveValues:
        """The same inside a kernel."""
        return CurveValues(*_values(self.model.finite, self.log_theta, *_logs(self, times)))

    def as_process(self) -> Process:
        return Process(self.model, finite_params(self.log_theta, self.shape))


@dataclass(frozen=True, eq=False)
class FittedGaps(FittedCurve):
    """For a model of gaps, whose curve is the mean of its process given the `data`."""

    data: Any = None

    def at(self, times: Array) -> CurveValues:
        process, times = self.as_process(), np.asarray(times, dtype=float)
        padded = pad_with_last(times, padded_size(len(times), least=_LEAST_SIZE))
        mean, intensity = np.asarray(process.mean(padded)), np.asarray(process.intensity(padded))
        remaining = np.asarray(process.mean(0 * padded + np.inf)) - mean
        with np.errstate(divide="ignore"):
            values = mean, np.log(np.maximum(np.diff(mean, prepend=0), 0)), np.log(intensity), remaining
        return CurveValues(*(value[: len(times)] for value in values))

    def as_process(self) -> Process:
        return self.model.process_with(finite_params(self.log_theta, self.shape), self.data)


def finite_params(log_theta: Array, shape: curves.Shape) -> dict[str, Array]:
    """With theta held just within floating point."""
    xp = namespace(log_theta)
    return {"theta": xp.exp(xp.clip(log_theta, -LARGEST_LOG_THETA, LARGEST_LOG_THETA)), **shape}


def _logs(curve: FittedCurve, times: Array) -> tuple[Array, Array, Array]:
    """The logs of G, 1 - G and G'."""
    return *curves.log_tails(curve.model, times, curve.shape), curves.log_density(curve.model, times, curve.shape)


_few_logs, _many_logs = kernel(optimisation=Optimisation.LEAST)(_logs), kernel()(_logs)


@kernel(static=1)
def _values(finite: bool, log_theta: Array, below: Array, above: Array, log_density: Array) -> tuple[Array, ...]:
    """A kernel of its own, so that it compiles once for all models."""
    return (
        jnp.exp(log_theta + below),
        log_theta + curves.log_steps(finite, below, above),
        log_theta + log_density,
        jnp.exp(log_theta + above) if finite else jnp.full_like(below, jnp.inf),
    )
