"""The curve on which a fit ended, usable even where theta has run off to infinity."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ..arrays import Array, pad_with_last, padded_size
from ..compiling import kernel
from ..models import curves
from ..models.declaration import Model
from .solving import Solution


class Curve(NamedTuple):
    """Values at ascending times. `expected` counts the failures since the time before."""

    mean: Array
    log_expected: Array
    log_intensity: Array
    remaining: Array


def curve_at(model: Model, packed: Array, times: Array) -> Curve:
    solution = Solution.unpack(model, packed)
    below, above = curves.log_tails(model, times, solution.shape)
    before = (jnp.append(-jnp.inf, below[:-1]), jnp.append(0.0, above[:-1]))
    return Curve(
        jnp.exp(solution.log_theta + below),
        solution.log_theta + curves.log_difference(model, before, (below, above)),
        solution.log_theta + curves.log_density(model, times, solution.shape),
        jnp.exp(solution.log_theta + above) if model.finite else jnp.full_like(times, jnp.inf),
    )


_curve_at = kernel(static=1, brief=True)(curve_at)


def fitted_curve(model: Model, packed: Array, times: Array) -> Curve:
    """`curve_at` for the host: one compilation serves every question about a model's fits."""
    times = np.asarray(times, dtype=float)
    values = _curve_at(model, packed, pad_with_last(times, padded_size(len(times), least=1024)))
    return jax.tree.map(lambda value: np.asarray(value)[: len(times)], values)
