"""The curve on which a fit ended, usable even where theta has run off to infinity."""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ..arrays import Array, pad_with_last, padded_size
from ..compiling import kernel
from ..models import curves
from ..models.declaration import Model
from .families import Family, compiled_with
from .solving import Solution


class Curve(NamedTuple):
    """Values at ascending times. `expected` counts the failures since the time before."""

    mean: Array
    log_expected: Array
    log_intensity: Array
    remaining: Array


def curve_at(model: Model, packed: Array, times: Array) -> Curve:
    return _from_logs(model.finite, *_logs_at(model, packed, times))


def fitted_curve(model: Model, packed: Array, times: Array) -> Curve:
    """`curve_at` for the host: one compilation serves every question about a model's fits."""
    times = np.asarray(times, dtype=float)
    padded = pad_with_last(times, padded_size(len(times), least=1024))
    family = compiled_with(model, len(padded)) or (model,)
    values = _from_logs(model.finite, *_member_logs_at(family, family.index(model), packed, padded))
    return jax.tree.map(lambda value: np.asarray(value)[: len(times)], values)


def _logs_at(model: Model, packed: Array, times: Array) -> tuple[Array, ...]:
    """log theta, and the logs of G, 1 - G and G'."""
    solution = Solution.unpack(model, packed)
    tails = curves.log_tails(model, times, solution.shape)
    return solution.log_theta, *tails, curves.log_density(model, times, solution.shape)


@kernel(static=1, brief=True)
def _member_logs_at(family: Family, index: Array, packed: Array, times: Array) -> tuple[Array, ...]:
    return lax.switch(index, [functools.partial(_logs_at, model) for model in family], packed, times)


@kernel(static=1)
def _from_logs(finite: bool, log_theta: Array, below: Array, above: Array, log_density: Array) -> Curve:
    """A kernel of its own, so that it compiles once for all models."""
    return Curve(
        jnp.exp(log_theta + below),
        log_theta + curves.log_steps(finite, below, above),
        log_theta + log_density,
        jnp.exp(log_theta + above) if finite else jnp.full_like(below, jnp.inf),
    )
