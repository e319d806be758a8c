"""A finite curve whose chance of finding a fault in each interval moves with that interval's covariates.

With H = -log(1 - G), the base finds a remaining fault in interval i with chance h = 1 - exp(-(H(end) - H(start))).
The covariates move that to link^-1(link(h) + beta . x), which multiplies H's rise within the interval.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
import numpy as np

from ...errors import ModelError
from ...numerics.logs import capped_exp, log_normal_cdf, log_rise, log_sigmoid, minus_log_complement, normal_quantile
from ...runtime.tracers import Array
from .. import curves
from ..binding import require_curve
from ..catalogue.standard import goel_okumoto
from ..curves import Shape
from ..declaration import Form, Inputs, Schedule
from ..parameters import Real
from ..process import Model
from .wrapping import derived_from, own_shape, rewrapped_forms, row_at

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


@functools.cache
def with_covariates(base: Model, names: tuple[str, ...], link: str) -> Model:
    """Its own forms are those with every covariate at 0."""
    if link not in LINKS:
        raise ModelError(f"unknown link {link!r}; choose one of {', '.join(LINKS)}")
    require_curve(base, "with_covariates")
    if not base.finite:
        raise ModelError(
            f"covariates act on the chance of finding a remaining fault, and {base.name} has no end to them"
        )
    if len(set(names)) < len(names):
        raise ModelError(f"a covariate is named twice among {', '.join(names)}; name each once")
    if not names:
        return base

    def at_zero(form: Form) -> Form:
        return lambda t, **shape: form(base, t, own_shape(base, shape))

    rises = functools.partial(_rises, base, names, LINKS[link])
    inputs = Inputs(names, functools.partial(_forms_in_time, base, rises), functools.partial(_masses, rises))
    inputs = inputs._replace(is_regression=base is goel_okumoto)
    if link == "probit":
        inputs = inputs._replace(log_rises=functools.partial(_log_rises, base, names))
    return derived_from(
        base,
        ("with_covariates", base, names, link),
        [*names] if link == "cloglog" else [*names, f"link={link}"],
        {effect_name(name): _EFFECT for name in names},
        inputs=inputs,
        formula=f"{base.formula}, with each interval's chance of a find moved by beta . x on the {link} scale",
        **rewrapped_forms(base, at_zero),
    )


def _hazard(base: Model, t: Array, shape: Shape) -> Array:
    """H(t) of the base."""
    return minus_log_complement(*curves.log_tails(base, t, own_shape(base, shape)))


def _rises(
    base: Model, names: tuple[str, ...], link: Link, ends: Array, values: Array, shape: Shape
) -> tuple[Array, ...]:
    """Along a new last axis: the base's H at each end, its rise there, and the model's rise."""
    shape = {name: jnp.asarray(value)[..., None] for name, value in shape.items()}
    reached = _hazard(base, jnp.asarray(ends), shape)
    rise = jnp.diff(reached, axis=-1, prepend=0.0)
    effect = _effect(names, values, shape)
    empty = rise <= _LEAST_RISE
    return reached, rise, jnp.where(empty, 0.0, link(jnp.where(empty, 1.0, rise), effect))


def _effect(names: tuple[str, ...], values: Array, shape: Shape) -> Array:
    return sum(shape[effect_name(name)] * values[:, column] for column, name in enumerate(names))


def _log_rises(base: Model, names: tuple[str, ...], ends: Array, values: Array, shape: Shape) -> tuple[Array, Array]:
    rise = jnp.diff(_hazard(base, ends, shape), prepend=0.0)
    empty = rise <= _LEAST_RISE
    return jnp.where(empty, -jnp.inf, jnp.log(jnp.where(empty, 1.0, rise))), _effect(names, values, shape)


def _masses(rises: Form, ends: Array, values: Array, shape: Shape) -> tuple[Array, Array]:
    rise = rises(ends, values, shape)[2]
    reached, empty = jnp.cumsum(rise), rise <= _LEAST_RISE
    masses = log_rise(jnp.where(empty, 1.0, rise)) - jnp.append(0.0, reached[:-1])
    return jnp.where(empty, -jnp.inf, masses), log_rise(reached[-1])


def _forms_in_time(base: Model, rises: Form, schedule: Schedule) -> dict[str, Form]:
    def hazard(t: Array, shape: Shape) -> tuple[Array, Array, Array]:
        """The model's H(t), the base's, and the ratio of their slopes."""
        reached, rise, own_rise = jnp.broadcast_arrays(*rises(*schedule, shape))
        factor = own_rise / jnp.where(rise > _LEAST_RISE, rise, 1.0)
        pick = functools.partial(_pick, row_at(schedule, jnp.asarray(t)))
        plain = _hazard(base, t, shape)
        within = jnp.maximum(plain - pick(_before(reached)), 0.0)
        return pick(_before(jnp.cumsum(own_rise, axis=-1))) + pick(factor) * within, plain, pick(factor)

    def log_density(t: Array, **shape: Array) -> Array:
        own, plain, factor = hazard(t, shape)
        return curves.log_density(base, t, own_shape(base, shape)) + plain - own + jnp.log(factor)

    return {
        "curve": lambda t, **shape: -jnp.expm1(-hazard(t, shape)[0]),
        "log_curve": lambda t, **shape: log_rise(hazard(t, shape)[0]),
        "log_survival": lambda t, **shape: -hazard(t, shape)[0],
        "log_density": log_density,
    }


def _before(totals: Array) -> Array:
    return jnp.concatenate([jnp.zeros_like(totals[..., :1]), totals[..., :-1]], axis=-1)


def _pick(row: Array, table: Any) -> Array:
    """From the last axis of `table`, whose other axes broadcast with `row` without being copied."""
    offsets = np.arange(0, table.size, table.shape[-1]).reshape(table.shape[:-1])
    return table.reshape(-1)[offsets + row]
