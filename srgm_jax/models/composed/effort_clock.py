"""A curve on the clock of effort: m(t) = theta G(W(t)), where W is the effort spent by time t."""

import functools
from dataclasses import dataclass, replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ...effort import Plan, effort_plan, on_effort_clock
from ...errors import DataError
from ...failures import Failures
from ...runtime.arrays import Array, Scalar, Value, is_traced, namespace
from ...text.findings import about_effort
from ...text.words import option
from ..curve_model import CurveModel, require_curve
from ..curves import growth
from ..likelihood import Sample
from ..measures import of_curve
from ..process import Model, Process
from ..space import Shape, Units
from .wrapping import Derived, NeedsInputs, Schedule, Scheduled, derived, require_base


class OnEffort(NeedsInputs):
    """Its likelihood is that of its base, for the record on the clock of effort."""

    input_names = ("effort",)

    @property
    def recipe(self) -> tuple[Any, ...]:
        return "on_effort", self.base

    @property
    def reads_each_time(self) -> bool:
        return self.base.reads_each_time

    def remade(self, base: CurveModel) -> Any:
        return on_effort(base)

    def has_inputs(self, data: Failures) -> bool:
        return data.effort is not None

    def require_inputs(self, data: Failures) -> None:
        if not self.has_inputs(data):
            raise DataError(f"{self.name} needs counts with their effort; give it with ", option("effort", "COLUMN"))

    def needed_of(self, data: Failures) -> Failures:
        self.require_inputs(data)
        return replace(data, covariates={})

    def on_own_clock(self, data: Failures) -> tuple[Any, Failures]:
        return self.base, on_effort_clock(data)

    def summarise(self, data: Failures) -> Sample:
        self.require_inputs(data)
        return self.base.summarise(on_effort_clock(data))

    def conditional(self, sample: Sample, shape: Shape) -> tuple[Scalar, Scalar]:
        return self.base.conditional(sample, shape)

    def running_shares(self, sample: Sample, shape: Shape) -> tuple[Array, Scalar]:
        return self.base.running_shares(sample, shape)

    def past_and_plan(self, data: Failures, future: Any) -> tuple[Array, Plan]:
        return data.effort[:, None], effort_plan(data, future)

    def values_held(self, ends: Array, amounts: Array) -> Array:
        xp = namespace(ends, amounts)
        lengths = xp.diff(ends, prepend=0.0)[:, None]
        return amounts / xp.where(lengths > 0, lengths, 1.0)

    def on_schedule(self, ends: Array, values: Array, assumption: str) -> Scheduled:
        return AtPace.of(self, Schedule(ends, values), assumption)


class AtPace(Scheduled):
    """Its schedule has the effort per unit of time, which may be 0."""

    def clock(self, t: Array, shape: Shape) -> tuple[Array, Array]:
        starts, paces = jnp.append(0.0, self.schedule.ends[:-1]), jnp.asarray(self.schedule.values[:, 0])
        before = jnp.append(0.0, jnp.cumsum(paces[:-1] * jnp.diff(starts)))
        row = self.schedule.row_at(t)
        testing = paces[row] > 0
        log_pace = jnp.where(testing, jnp.log(jnp.where(testing, paces[row], 1.0)), -jnp.inf)
        return before[row] + paces[row] * (t - starts[row]), log_pace

    def log_curve(self, t: Array, shape: Shape, slack: Value = 0.0) -> Array:
        spent, _ = self.clock(t, shape)
        return jnp.where(spent > 0, self.base.log_curve(jnp.where(spent > 0, spent, 1.0), shape, slack), -jnp.inf)

    def log_density(self, t: Array, shape: Shape, slack: Value = 0.0) -> Value:
        spent, log_pace = self.clock(t, shape)
        return self.base.log_density(jnp.where(log_pace > -jnp.inf, spent, 1.0), shape, slack) + log_pace

    def inputs_between(self, ends: Array) -> dict[str, Any]:
        edges, values = self.schedule
        edges = np.concatenate([[0], edges[:-1], [max(edges[-1], ends[-1])]])
        running_effort = np.cumsum(values[:, 0] * np.diff(edges))
        spent = np.interp(ends, edges, np.append(0, running_effort))
        return {"effort": np.diff(spent, prepend=0)}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OnEffortCurve(Derived):
    """Its clock is the rise of the `effort`'s mean. If that comes to an end, some faults are never found."""

    effort: Any

    is_curve_in_time = False

    @property
    def recipe(self) -> tuple[Any, ...]:
        return "on_effort", self.base, self.effort

    @property
    def assumption(self) -> str:
        return about_effort.effort_along(self.effort.model.name, self.effort.model.finite)

    def remade(self, base: CurveModel) -> Any:
        return on_effort_curve(base, self.effort)

    def require_fittable(self, data: Failures) -> None:
        CurveModel.require_fittable(self, data)

    def summarise(self, data: Failures) -> Sample:
        sample = super().summarise(data)
        # The base's parameters are measured in effort.
        return sample._replace(mean_time=self.clock(sample.mean_time, {})[0])

    def prior_units(self, data: Failures) -> Units:
        return super().prior_units(data)._replace(time=float(self.effort.expected_failures(data.end, 0)))

    def clock(self, t: Array, shape: Shape) -> tuple[Array, Array]:
        curve, params = self.effort.model, self.effort.params
        total, own, _ = of_curve.parts_of(curve, params)
        return of_curve.failures_by(curve, params, jnp.asarray(t, float)), jnp.log(total) + curve.log_density(t, own)

    def _effort_within(self, start: Value, width: Value) -> Array:
        return of_curve.expected_failures(self.effort.model, self.effort.params, jnp.asarray(width, float), start)

    def risen(self, t: Array, shape: Shape, slack: Value = 0.0) -> Array:
        return growth(self.base, self.clock(t, shape)[0], shape, slack)

    def log_increment(self, start: Value, width: Array, shape: Shape, slack: Value = 0.0) -> Array:
        return self.base.log_increment(self.clock(start, shape)[0], self._effort_within(start, width), shape, slack)

    def log_to_come(self, t: Value, shape: Shape, slack: Value = 0.0) -> Array:
        if not self.effort.model.finite:
            return self.log_remaining(t, shape, slack)
        return self.log_increment(t, jnp.asarray(jnp.inf), shape, slack)


def on_effort_curve(model: Model, effort: Any) -> OnEffortCurve:
    """`effort` is a Process, or a fit that has one."""
    process = effort if isinstance(effort, Process) else getattr(effort, "process", None)
    if not isinstance(process, Process) or is_traced(process) or process.batch_shape:
        raise DataError("the effort must be one curve with its parameters, as from sg.fit_effort('weibull', data)")
    curve = require_curve(process.current().model, "the effort of on_effort")
    if not curve.is_curve_in_time:
        raise DataError(f"the effort must be a plain curve in time, and not {curve.name}")
    return _on_curve(require_base(model, "on_effort"), curve, tuple(map(float, jax.tree.leaves(process))))


@functools.lru_cache(maxsize=256)
def _on_curve(base: CurveModel, curve: CurveModel, values: tuple[float, ...]) -> OnEffortCurve:
    effort = Process(curve, dict(zip(curve.parameter_names, np.array(values), strict=True)))
    formula = f"{base.formula}, with the effort so far by a {curve.name} curve in place of t"
    model = derived(OnEffortCurve, base, "on_effort", [curve.name], {}, formula=formula, effort=effort)
    prior = base.prior
    # The copy has no catalogue name, which would leave out the effort's parameters and so mislead a stored trace.
    return replace(model, prior=prior and (lambda end: prior(float(effort.expected_failures(end, 0)))))


@functools.cache
def on_effort(model: Model) -> OnEffort:
    base = require_base(model, "on_effort")
    formula = f"{base.formula}, with the effort so far in place of t"
    return derived(OnEffort, base, "on_effort", [], {}, formula=formula, terrain=base.terrain)
