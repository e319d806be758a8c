"""Giving a model that needs effort or covariates those of one record, which makes it a plain curve in time."""

import functools
from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ...effort import Plan
from ...failures import Failures, padded
from ...runtime.padding import padded_size
from ...runtime.tracers import Array, is_traced, namespace
from ...source import clock_of
from ...text.findings import about_effort
from ..curve_model import CurveModel
from .wrapping import Derived

# A search with inputs cannot skip the padding, and so gets little.
_LEAST_SIZE = 24


class Schedule(NamedTuple):
    """Effort per unit of time, or covariates, in the intervals that close at `ends`. The last row goes on for good."""

    ends: Any
    values: Any

    def row_at(self, t: Array) -> Array:
        """The interval that each time lies in or closes; the last one for any later time."""
        return jnp.sum(jnp.asarray(t)[..., None] > self.ends[:-1], axis=-1)


class NeedsInputs(Derived):
    """Its likelihood reads the effort or the covariates from the data, so one compilation serves every record."""

    needs_inputs = True
    is_curve_in_time = False

    @property
    @abstractmethod
    def input_names(self) -> tuple[str, ...]: ...

    @abstractmethod
    def past_and_plan(self, data: Failures, future: Any) -> tuple[Array, Plan]:
        """The record's inputs, with a column for each, and those to come."""

    @abstractmethod
    def on_schedule(self, ends: Array, values: Array, assumption: str) -> "Scheduled":
        """With these `values` in the intervals that close at `ends`."""

    def values_held(self, ends: Array, amounts: Array) -> Array:
        """What a Schedule holds, for the inputs of each interval."""
        return amounts

    def require_fittable(self, data: Failures) -> None:
        self.require_inputs(data)
        super().require_fittable(data)

    def padded_for_search(self, data: Failures, by_likelihood: bool) -> Failures:
        return padded(data, self.search_size(len(data.times), alone=True))

    def search_size(self, size: int, alone: bool) -> int:
        return padded_size(size, least=_LEAST_SIZE)

    def given(self, data: Any, future_effort: Any = None) -> Any:
        """Rows of a stack that differ in their inputs leave it as it is."""
        if not isinstance(data, Failures) or (data.stacked and not _rows_are_alike(data)):
            return self
        data = data[0] if data.stacked else data
        self.require_inputs(data)
        # Only the counts may be traced, as under a gradient in them; those have no part in the schedule.
        data = replace(data, counts=None)
        xp = namespace(data, future_effort)
        past, plan = self.past_and_plan(data, future_effort)
        ends = xp.append(data.times, data.end + plan.length * np.arange(1, len(plan.values) + 1))
        values = self.values_held(ends, xp.concatenate([past, plan.values]))
        if xp is not np:
            return self.on_schedule(ends, values, "")
        ahead = plan.values.tolist(), plan.length, plan.given, clock_of(data.source)
        return rebound(self, ends.tobytes(), values.tobytes(), about_effort.assumed_effort(self.input_names, *ahead))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Scheduled(Derived):
    """A model that was `needing` inputs, on the `schedule` of one record and the plan ahead, which is also `said`."""

    needing: NeedsInputs
    schedule: Schedule
    said: str

    is_curve_in_time = False

    @classmethod
    def of(cls, needing: NeedsInputs, schedule: Schedule, said: str) -> Any:
        described = {key: getattr(needing, key) for key in ("name", "formula", "prior", "space")}
        terrain = needing.terrain._replace(single_peak=False)
        return cls(**described, terrain=terrain, base=needing.base, needing=needing, schedule=schedule, said=said)

    @property
    def unbound(self) -> Any:
        return self.needing

    @property
    def assumption(self) -> str:
        return self.said

    @property
    def recipe(self) -> tuple[Any, ...]:
        return "rebound", self.needing, self.schedule.ends.tobytes(), self.schedule.values.tobytes(), self.said

    def remade(self, base: CurveModel) -> Any:
        return rebound(self.needing.remade(base), *self.recipe[2:])

    def given(self, data: Any, future_effort: Any = None) -> Any:
        return self.needing.given(data, future_effort)


@functools.lru_cache(maxsize=256)
def rebound(model: NeedsInputs, ends: bytes, values: bytes, assumption: str) -> Scheduled:
    """Compiled code is found by a model's identity, so one schedule must always give the same model."""
    times = np.frombuffer(ends)
    return model.on_schedule(times, np.frombuffer(values).reshape(len(times), -1), assumption)


def _rows_are_alike(stack: Failures) -> bool:
    columns = jax.tree.leaves((stack.times, stack.effort, dict(stack.covariates)))
    return not is_traced(stack) and all(np.all(values == values[0]) for values in columns)
