"""What the kinds of curve share: a Poisson process with the mean theta G(t), and the same at the limit of a fit."""

from __future__ import annotations

import functools
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ..errors import DataError, ModelError
from ..failures import Failures
from ..numerics.arrays import running_sum
from ..runtime.arrays import Array, Value, namespace, pad_with_last, padded_size
from ..runtime.kernels import Optimisation, kernel
from .curves import Curve
from .declaration import Start
from .measures import of_curve, residuals
from .measures.of_curve import LOG_NEGLIGIBLE
from .process import Model, Process
from .space import Params, Shape, Units

# About 1e260, which leaves room to multiply theta by a cost or a time.
LARGEST_LOG_THETA = 600.0
# Up to so many times share one compilation.
LEAST_SIZE = 1024


class CurveValues(NamedTuple):
    """Values at ascending times. `risen` counts the failures since time 0, and `log_expected` since the time before."""

    mean: Value
    risen: Array
    log_expected: Value
    log_intensity: Value
    remaining: Value


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class FittedCurve:
    """Like a Process, but in log theta, so that it also holds the limit of a fit with no finite maximum."""

    model: Any = field(metadata={"static": True})
    log_theta: Value
    shape: Shape

    def at(self, times: Value) -> CurveValues:
        """From the host. One compilation serves every question about a model's fits."""
        times = np.asarray(times, dtype=float)
        padded = pad_with_last(times, padded_size(len(times), least=LEAST_SIZE))
        values = (_few_values if len(padded) == LEAST_SIZE else _many_values)(self, padded)
        return CurveValues(*(np.asarray(value)[: len(times)] for value in values))

    def traced_at(self, times: Array) -> CurveValues:
        """The same inside a kernel."""
        return CurveValues(*_values(self, times))

    def criteria(self, data: Failures, parameters: int) -> dict[str, Array]:
        """Those of a process, for one record and by code that is compiled already."""
        return residuals.criteria(data, self.at(data.times).mean, parameters)

    @property
    def params(self) -> dict[str, Value]:
        """With theta held just within floating point."""
        xp = namespace(self.log_theta)
        return self.model.space.join(xp.exp(xp.clip(self.log_theta, -LARGEST_LOG_THETA, LARGEST_LOG_THETA)), self.shape)

    def as_process(self) -> Any:
        return self.model.process_like(self.params)


def _values(curve: FittedCurve, times: Array) -> tuple[Array, ...]:
    model, log_theta, shape = curve.model, curve.log_theta, curve.shape
    slack = jnp.exp(LOG_NEGLIGIBLE - log_theta)
    log_steps, _ = model.log_steps(times, shape, slack)
    risen = model.risen_times(log_theta, times, shape, slack)
    at_zero = jnp.exp(jnp.minimum(log_theta, LARGEST_LOG_THETA)) * model.at_zero(shape)
    log_intensity = log_theta + model.log_density(times, shape, slack)
    remaining = jnp.exp(log_theta + model.log_remaining(times, shape, slack))
    return at_zero + risen, risen, log_theta + log_steps, log_intensity, remaining


_few_values, _many_values = kernel(optimisation=Optimisation.LEAST)(_values), kernel()(_values)


class CurveModel(Curve, Model):
    """A new kind of curve begins here, and supplies the forms that `Curve` leaves open."""

    is_plain = True

    def process_with(self, params: Params, data: Any = None) -> Process:
        return Process(self.given(data), params)

    def process_like(self, params: Params) -> Process:
        """The same for a model that has been `given` its record already."""
        return Process(self, params)

    def fitted(self, log_theta: Array, shape: Shape, data: Any) -> FittedCurve:
        return FittedCurve(self.given(data), log_theta, shape)

    def ahead(self, process: Process) -> Process:
        return Process(*self.readied(process.params))

    def require_fittable(self, data: Failures) -> None:
        if not data.grouped and len(data.times) > 0 and data.times[0] == 0 and not has_hazard_at_zero(self):
            raise DataError(
                f"{self.name} gives a failure at time 0 no usable density; "
                "start the clock before the first failure, use counts per interval, or choose another model"
            )

    def log_total(self, shape: Shape, slack: Value = 0.0) -> Array:
        """For a finite curve, the log of its whole rise."""
        return self.log_remaining(0.0, shape, slack)

    def log_tails(self, t: Array, shape: Shape, ordinary: Value, slack: Array) -> tuple[Array, Array]:
        """For a finite curve, the logs of the shares of its rise that lie before and after t >= 0.

        `ordinary` is a time at which the forms are finite, to be evaluated in place of 0 if they must be.
        """
        log_total = self.log_total(shape)
        return self.log_increment(0.0, t, shape, slack) - log_total, self.log_remaining(t, shape, slack) - log_total

    def log_hazard(self, params: Params, start: Start, wait: Value) -> Array:
        theta, shape, slack = of_curve.parts_of(self, params)
        return jnp.log(theta) + self.log_density(start.time + wait, shape, slack)

    def cumulative_hazard(self, params: Params, start: Start, wait: Value) -> Array:
        return of_curve.expected_failures(self, params, wait, start.time)

    def wait_until(self, params: Params, start: Start, level: Value) -> Array:
        return of_curve.wait_by_halving(*self.readied(params), start, level)

    def time_of(self, params: Params, expected: Array) -> Array:
        """By which so many failures are `expected`."""
        return self.wait_until(params, Start(1.0, 0.0, 0.0), expected)

    def arrivals(self, params: Params, spacings: Array, end: Array) -> Array:
        levels, expected = running_sum(spacings), of_curve.failures_by(self, params, end)
        came = levels < expected
        # A finite curve may never reach the later levels.
        times = self.time_of(params, jnp.where(came, levels, expected / 2))
        return jnp.where(came, jnp.minimum(times, end), jnp.inf)

    def log_prediction(self, log_theta: Array, shape: Shape, start: Start, then: Array) -> tuple[Array, Array]:
        values = FittedCurve(self, log_theta, shape).traced_at(jnp.stack([start.time, then]))
        return values.log_expected[1], values.log_intensity[1]


def require_curve(model: Model, user: str) -> CurveModel:
    if not isinstance(model, CurveModel):
        raise ModelError(f"{user} takes a curve, and {model.name} is a model of the gaps between failures")
    return model


@functools.cache
def has_hazard_at_zero(model: Model) -> bool:
    """One that is neither 0 nor infinite."""
    with jax.core.eval_context():
        # On each side of a free coordinate of 0, where a Weibull shape of 1 would hide the trouble.
        return bool(np.isfinite(_log_hazards_at_zero(model, np.array([-0.7, 0.7]))).all())


@kernel(static=1)
def _log_hazards_at_zero(model: Model, probes: Array) -> Array:
    shape = model.space.shape_at(jnp.repeat(probes[:, None], len(model.parameters), axis=1), Units(1.0))
    return model.log_hazard(model.space.join(1.0, shape), Start(1.0, 0.0, 0.0), 0 * probes)
