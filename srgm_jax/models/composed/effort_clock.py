"""A curve on the clock of effort: m(t) = theta G(W(t)), where W is the effort spent by time t."""

import functools
from dataclasses import replace
from typing import Any

import jax.numpy as jnp
import numpy as np

from ...effort import Plan, effort_plan, on_effort_clock
from ...errors import DataError
from ...failures import Failures
from ...runtime.arrays import Array, Scalar, Value, namespace
from ...text.words import option
from ..curve_model import CurveModel
from ..likelihood import Sample
from ..process import Model
from ..space import Shape
from .wrapping import NeedsInputs, Schedule, Scheduled, derived, require_base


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


@functools.cache
def on_effort(model: Model) -> OnEffort:
    base = require_base(model, "on_effort")
    formula = f"{base.formula}, with the effort so far in place of t"
    return derived(OnEffort, base, "on_effort", [], {}, formula=formula, terrain=base.terrain)
