"""The likelihood with theta profiled out, as the searches see it, and what they report."""

from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from ..arrays import Array
from ..models import curves, derived, likelihood
from ..models.declaration import Model
from ..models.likelihood import Sample

# Differences in log-likelihood per failure below this are rounding.
NOISE = 2e-13
Profile = Callable[[Array], tuple[Array, Array]]


class Outcome(IntEnum):
    CONVERGED = 0
    EDGE = 1
    BEYOND_FLOATS = 2
    STALLED = 3
    TOO_FEW = 4
    INVALID = 5


class Peak(NamedTuple):
    """Where a search ended, in free coordinates, the profile there, and how it ended."""

    free: Array
    height: Array
    outcome: Array


def profile(model: Model, sample: Sample, free: Array) -> tuple[Array, Array]:
    """The profile log-likelihood per failure, up to a constant, and log G(T).

    The unit is the mean failure time, which suits a test that ran far past its failures too.
    """
    return likelihood.spread(model, sample, curves.shape_at(model, free, sample.mean_time))


def bounds(model: Model) -> Array:
    return np.array([parameter._bound for parameter in model.parameters.values()])


def least_log_total(model: Model) -> float:
    """The log G(T) below which the model's forms have too few digits left to compare likelihoods."""
    return -likelihood.LARGEST_LOG_TOTAL if model.log_curve and model.log_density else -23.0


def is_computable(model: Model, sample: Sample, free: Array, height: Array, log_total: Array) -> Array:
    inside = jnp.all(jnp.abs(free) <= bounds(model)) & (log_total > least_log_total(model))
    computable = inside & (log_total < likelihood.LARGEST_LOG_TOTAL) & jnp.isfinite(height)
    if model.log_curve:
        return computable
    return computable & derived.is_smooth(model.curve, sample.mean_time, curves.shape_at(model, free, sample.mean_time))
