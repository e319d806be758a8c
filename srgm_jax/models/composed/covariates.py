"""A finite curve whose chance of finding a fault in each interval moves with that interval's covariates.

With H = -log(1 - G), the base finds a remaining fault in interval i with chance h = 1 - exp(-(H(end) - H(start))).
The covariates move that to link^-1(link(h) + beta . x), which multiplies H's rise within the interval.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import lax

from ...effort import Plan, covariate_plan
from ...errors import DataError, ModelError
from ...failures import Failures
from ...numerics.logs import capped_exp, log_normal_cdf, log_rise, log_sigmoid, minus_log_complement, normal_quantile
from ...runtime.arrays import Array, Scalar, Value, Vector, namespace, require_independent
from ...text.words import option
from ..catalogue.standard import goel_okumoto
from ..curve_model import CurveModel
from ..exact import TwoTailed
from ..likelihood import Covariates, Sample
from ..parameters import Real
from ..process import Model
from ..space import Shape
from .wrapping import NeedsInputs, Schedule, Scheduled, derived, require_base

Link = Callable[[Array, Array], Array]
# As a rate is per unit of time, an effect is per unit of its covariate.
_EFFECT = Real(time_power=-1)
_LEAST_RISE = 1e-280


def _probit(rise: Array, effect: Array) -> Array:
    small = rise < math.log(2)
    tail = normal_quantile(jnp.where(small, -jnp.expm1(-rise), jnp.exp(-rise)))
    score = jnp.where(small, tail, -tail) + effect
    return minus_log_complement(log_normal_cdf(score), log_normal_cdf(-score))


# Each takes the base's rise of H over an interval and beta . x, and gives the model's rise.
LINKS: dict[str, Link] = {
    "cloglog": lambda rise, effect: rise * capped_exp(effect),
    "logit": lambda rise, effect: -log_sigmoid(-(rise + log_rise(rise) + effect)),
    "probit": _probit,
}


def effect_name(covariate: str) -> str:
    return f"beta_{covariate}"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WithCovariates(NeedsInputs):
    """Its own forms are those with every covariate at 0."""

    covariates: tuple[str, ...]
    link: str

    @property
    def input_names(self) -> tuple[str, ...]:
        return self.covariates

    @property
    def recipe(self) -> tuple[Any, ...]:
        return "with_covariates", self.base, self.covariates, self.link

    def remade(self, base: CurveModel) -> Any:
        return with_covariates(base, self.covariates, self.link)

    def has_inputs(self, data: Failures) -> bool:
        return set(self.covariates) <= set(data.covariates)

    def require_inputs(self, data: Failures) -> None:
        if missing := [name for name in self.covariates if name not in data.covariates]:
            raise DataError(
                f"{self.name} needs counts with {', '.join(missing)} for each interval; give those with ",
                option("covariates", list(self.covariates)),
            )

    def require_fittable(self, data: Failures) -> None:
        super().require_fittable(data)
        require_independent({name: data.covariates[name] for name in self.covariates}, "covariate")

    def needed_of(self, data: Failures) -> Failures:
        self.require_inputs(data)
        return replace(data, effort=None, covariates={name: data.covariates[name] for name in self.covariates})

    def past_and_plan(self, data: Failures, future: Any) -> tuple[Array, Plan]:
        past = namespace(data).stack([data.covariates[name] for name in self.covariates], axis=-1)
        return past, covariate_plan(data, self.covariates, future)

    def on_schedule(self, ends: Array, values: Array, assumption: str) -> Scheduled:
        return UnderCovariates.of(self, Schedule(ends, values), assumption)

    def summarise(self, data: Failures) -> Sample:
        self.require_inputs(data)
        given = jnp.stack([data.covariates[name] for name in self.covariates], axis=-1)
        values, used = jnp.nan_to_num(given), jnp.diff(data.times, prepend=0.0) > 0
        deviations = jnp.std(lax.stop_gradient(values), axis=0, where=used[:, None])
        units = dict(zip(map(effect_name, self.covariates), jnp.where(deviations > 0, deviations, 1.0), strict=True))
        return super().summarise(data)._replace(covariates=Covariates(values, jnp.isnan(given[0])), own_units=units)

    def prior_units(self, data: Failures) -> Any:
        own = {effect_name(name): float(np.std(data.covariates[name])) for name in self.covariates}
        return super().prior_units(data)._replace(own=own)

    def idle(self, sample: Sample) -> Vector:
        """The effects of the covariates that are left out."""
        assert sample.covariates is not None
        is_effect_of = np.array([[name == effect_name(c) for c in self.covariates] for name in self.parameters])
        return jnp.any(is_effect_of.reshape(-1, len(self.covariates)) & sample.covariates.left_out, axis=-1)

    def interval_masses(self, sample: Sample, shape: Shape) -> tuple[Array, Scalar]:
        assert sample.covariates is not None
        rise = self.rises(sample.edges, sample.covariates.values, shape)[2]
        reached, empty = jnp.cumsum(rise), rise <= _LEAST_RISE
        masses = log_rise(jnp.where(empty, 1.0, rise)) - jnp.append(0.0, reached[:-1])
        log_total = self.log_total(shape)
        return jnp.where(empty, -jnp.inf, masses) + log_total, log_rise(reached[-1]) + log_total

    def running_shares(self, sample: Sample, shape: Shape) -> tuple[Array, Scalar]:
        masses, log_G_T = self.interval_masses(sample, shape)
        return jnp.cumsum(jnp.exp(masses - log_G_T)) + self.at_zero(shape) * capped_exp(-log_G_T), log_G_T

    def base_hazard(self, t: Array, shape: Shape, slack: Value = 0.0) -> Array:
        """H(t) of the base."""
        return minus_log_complement(*self.log_tails(t, shape, 1.0, slack))

    def effect(self, values: Array, shape: Shape) -> Value:
        """beta . x in each interval."""
        return sum(shape[effect_name(name)] * values[:, column] for column, name in enumerate(self.covariates))

    def rises(self, ends: Array, values: Array, shape: Shape) -> tuple[Array, Array, Array]:
        """Along a new last axis: the base's H at each end, its rise there, and the model's rise."""
        shape = {name: jnp.asarray(value)[..., None] for name, value in shape.items()}
        reached = self.base_hazard(jnp.asarray(ends), shape)
        rise = jnp.diff(reached, axis=-1, prepend=0.0)
        empty = rise <= _LEAST_RISE
        moved = LINKS[self.link](jnp.where(empty, 1.0, rise), self.effect(values, shape))
        return reached, rise, jnp.where(empty, 0.0, moved)


class WithProbit(WithCovariates):
    """Its edge is out of any search's reach, and is fitted apart."""

    def log_base_rises(self, ends: Array, shape: Shape) -> Array:
        rise = jnp.diff(self.base_hazard(ends, shape), prepend=0.0)
        empty = rise <= _LEAST_RISE
        return jnp.where(empty, -jnp.inf, jnp.log(jnp.where(empty, 1.0, rise)))


class UnderCovariates(TwoTailed, Scheduled):
    """The share of the faults that is left at t is exp(-H(t)), with the model's own H."""

    needing: WithCovariates

    def risen(self, t: Array, shape: Shape, slack: Value = 0.0) -> Array:
        inside = (t > 0) & (t < jnp.inf)
        share = -jnp.expm1(-self._hazard(jnp.where(inside, t, 1.0), shape, slack)[0])
        return jnp.exp(self.log_total(shape)) * jnp.where(inside, share, t > 0)

    def risen_times(self, log_factor: Value, t: Array, shape: Shape, slack: Value = 0.0) -> Array:
        return jnp.exp(log_factor + self.log_total(shape) + self.log_tails(t, shape, 1.0, slack)[0])

    def log_curve(self, t: Array, shape: Shape, slack: Value = 0.0) -> Array:
        return self.log_total(shape) + log_rise(self._hazard(t, shape, slack)[0])

    def log_density(self, t: Array, shape: Shape, slack: Value = 0.0) -> Value:
        own, plain, factor = self._hazard(t, shape, slack)
        return super().log_density(t, shape, slack) + plain - own + jnp.log(factor)

    def log_tails(self, t: Array, shape: Shape, ordinary: Value, slack: Array) -> tuple[Array, Array]:
        started = t > 0
        own, _, _ = self._hazard(jnp.where(started, t, lax.stop_gradient(ordinary)), shape, slack)
        return jnp.where(started, log_rise(own), -jnp.inf), jnp.where(started, -own, 0.0)

    def inputs_between(self, ends: Array) -> dict[str, Any]:
        edges, values = self.schedule
        # An end that lies on an edge, but for rounding, belongs to the interval before it. The last row goes on.
        rows = np.minimum(np.searchsorted(edges, ends * (1 - 1e-12)), len(edges) - 1)
        return {"covariates": dict(zip(self.needing.covariates, values[rows].T, strict=True))}

    def _hazard(self, t: Array, shape: Shape, slack: Array) -> tuple[Array, Array, Array]:
        """The model's H(t), the base's, and the ratio of their slopes."""
        reached, rise, own_rise = jnp.broadcast_arrays(*self.needing.rises(*self.schedule, shape))
        factor = own_rise / jnp.where(rise > _LEAST_RISE, rise, 1.0)
        pick = functools.partial(_pick, self.schedule.row_at(t))
        plain = self.needing.base_hazard(t, shape, slack)
        within = jnp.maximum(plain - pick(_before(reached)), 0.0)
        return pick(_before(jnp.cumsum(own_rise, axis=-1))) + pick(factor) * within, plain, pick(factor)


@functools.cache
def with_covariates(model: Model, names: tuple[str, ...], link: str) -> CurveModel:
    if link not in LINKS:
        raise ModelError(f"unknown link {link!r}; choose one of {', '.join(LINKS)}")
    base = require_base(model, "with_covariates")
    if not base.finite:
        raise ModelError(
            f"covariates act on the chance of finding a remaining fault, and {base.name} has no end to them"
        )
    if len(set(names)) < len(names):
        raise ModelError(f"a covariate is named twice among {', '.join(names)}; name each once")
    if not names:
        return base
    return derived(
        WithProbit if link == "probit" else WithCovariates,
        base,
        "with_covariates",
        [*names] if link == "cloglog" else [*names, f"link={link}"],
        {effect_name(name): _EFFECT for name in names},
        formula=f"{base.formula}, with each interval's chance of a find moved by beta . x on the {link} scale",
        # A steady hazard is only an intercept.
        terrain=base.terrain._replace(single_peak=False, regression=base is goel_okumoto),
        covariates=names,
        link=link,
    )


def _before(totals: Array) -> Array:
    return jnp.concatenate([jnp.zeros_like(totals[..., :1]), totals[..., :-1]], axis=-1)


def _pick(row: Array, table: Any) -> Array:
    """From the last axis of `table`, whose other axes broadcast with `row` without being copied."""
    offsets = np.arange(0, table.size, table.shape[-1]).reshape(table.shape[:-1])
    return table.reshape(-1)[offsets + row]
