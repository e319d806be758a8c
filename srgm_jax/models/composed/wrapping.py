"""What the models made from models share: a base curve on another clock, and one record's effort or covariates."""

import functools
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

from ...effort import Plan
from ...errors import ModelError
from ...failures import Failures, padded
from ...runtime.arrays import Array, Value, is_traced, namespace, padded_size
from ...source import clock_of
from ...text.findings import about_effort
from ..curve_model import CurveModel, require_curve
from ..curves import growth
from ..parameters import Parameter
from ..process import Model
from ..space import Shape

Made = TypeVar("Made", bound="Derived")
# A search with inputs cannot skip the padding, and so gets little.
_LEAST_SIZE = 24


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Derived(CurveModel):
    """G(u(t)) of the `base`, where u is its `clock`. By default that is the time itself."""

    base: CurveModel

    is_plain = False

    def clock(self, t: Array, shape: Shape) -> tuple[Value, Value]:
        """u(t) for finite t, and the log of its slope."""
        return t, 0.0

    @property
    def finite(self) -> bool:
        return self.base.finite

    @property
    def declares(self) -> str:  # type: ignore[override]
        return self.base.declares

    @property
    def prior_spread(self) -> float:  # type: ignore[override]
        return self.base.prior_spread

    def own(self, shape: Shape) -> Shape:
        """The base's part of the shape."""
        return {name: shape[name] for name in self.base.parameters}

    def in_canonical_form(self, shape: Shape) -> Shape:
        return shape | self.base.in_canonical_form(self.own(shape))

    @property
    def rough(self) -> Self:
        return self if self.base.rough is self.base else replace(self, base=self.base.rough)

    def current(self) -> Self:
        base = self.base.current()
        return self if base is self.base else self.remade(base)

    def remade(self, base: CurveModel) -> Self:
        """The same model on another base."""
        raise NotImplementedError

    def require_fittable(self, data: Failures) -> None:
        self.base.require_fittable(self.on_own_clock(data)[1])

    def search_size(self, size: int, alone: bool) -> int:
        return self.base.search_size(size, alone)

    def at_zero(self, shape: Shape) -> Array:
        return self.base.at_zero(self.own(shape))

    def risen(self, t: Array, shape: Shape, slack: Value = 0.0) -> Array:
        endless = t == jnp.inf
        u, _ = self.clock(jnp.where(endless, 1.0, t), shape)
        return growth(self.base, jnp.where(endless, jnp.inf, u), self.own(shape), slack)

    def risen_times(self, log_factor: Value, t: Array, shape: Shape, slack: Value = 0.0) -> Array:
        return self.base.risen_times(log_factor, self.clock(t, shape)[0], self.own(shape), slack)

    def log_curve(self, t: Array, shape: Shape, slack: Value = 0.0) -> Array:
        return self.base.log_curve(self.clock(t, shape)[0], self.own(shape), slack)

    def log_density(self, t: Array, shape: Shape, slack: Value = 0.0) -> Value:
        u, log_pace = self.clock(t, shape)
        return self.base.log_density(u, self.own(shape), slack) + log_pace

    def log_increment(self, start: Value, width: Array, shape: Shape, slack: Value = 0.0) -> Array:
        (first, _), (last, _) = self.clock(start, shape), self.clock(start + width, shape)
        return self.base.log_increment(first, last - first, self.own(shape), slack)

    def log_remaining(self, t: Value, shape: Shape, slack: Value = 0.0) -> Array:
        return self.base.log_remaining(self.clock(t, shape)[0], self.own(shape), slack)

    def log_steps(self, edges: Array, shape: Shape, slack: Value = 0.0) -> tuple[Array, Array]:
        return self.base.log_steps(self.clock(edges, shape)[0], self.own(shape), slack)

    def log_total(self, shape: Shape, slack: Value = 0.0) -> Array:
        return self.base.log_total(self.own(shape), slack)

    def log_tails(self, t: Array, shape: Shape, ordinary: Value, slack: Array) -> tuple[Array, Array]:
        return self.base.log_tails(self.clock(t, shape)[0], self.own(shape), ordinary, slack)


def require_base(model: Model, maker: str) -> CurveModel:
    base = require_curve(model, maker)
    if not base.is_curve_in_time:
        raise ModelError(f"{maker} takes a plain curve or one with a known change point, and not {base.name}")
    return base


def derived(
    kind: type[Made], base: CurveModel, maker: str, details: list[str], added: Mapping[str, Parameter], **fields: Any
) -> Made:
    """A model of this `kind`, with the base's parameters and those `added`, named as the call that makes it."""
    if clash := set(added) & set(base.parameter_names):
        raise ModelError(f"{base.name} already has a parameter called {clash.pop()}; rename it")
    terrain = fields.pop("terrain", base.terrain._replace(single_peak=False))
    if terrain.starts is not None:
        terrain = terrain._replace(starts=np.pad(terrain.starts, ((0, 0), (0, len(added)))))
    name = f"{maker}({', '.join([base.name, *details])})"
    model = kind(name=name, base=base, space=base.space.extended(added), prior=base.prior, terrain=terrain, **fields)
    if base.catalogue_name:
        object.__setattr__(model, "catalogue_name", repr((maker, base.catalogue_name, details)))
    return model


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
