"""Least squares on the running total, in the form that the searches take for the likelihood.

With g = G(t) / G(T) at the points and y the running total, the best m(T) is sum(y g) / sum(g²). So theta is profiled
out here too, and only the shape is searched.
"""

import jax.numpy as jnp

from ...failures import Failures
from ...models import curves, likelihood
from ...models.curves import Shape
from ...models.declaration import Declaration
from ...models.likelihood import Sample
from ...models.measures import residuals
from ...runtime.tracers import Array

# The height is minus half the log of SSE / sum(y²) + this. Without it, an exact fit would be a spike and no peak.
_NEARLY_EXACT = 1e-4


def with_totals(sample: Sample, data: Failures) -> Sample:
    totals = jnp.where(residuals.points_of(data), jnp.cumsum(data.counts), jnp.nan)
    return sample._replace(totals=totals, times=None if data.grouped else data.times)


def height(model: Declaration, sample: Sample, shape: Shape, level: Array = None) -> tuple[Array, Array]:
    """What is maximised, at m(T) = `level` or else at the best one; and log G(T)."""
    totals, shares, log_G_T = _at_points(model, sample, shape)
    level = _best_level(totals, shares) if level is None else level
    unexplained = jnp.sum((level * shares - totals) ** 2) / jnp.sum(totals**2)
    return -jnp.log(unexplained + _NEARLY_EXACT) / 2, log_G_T


def best_level(model: Declaration, sample: Sample, shape: Shape) -> Array:
    """The m(T) with the least squares for this shape."""
    return _best_level(*_at_points(model, sample, shape)[:2])


def _best_level(totals: Array, shares: Array) -> Array:
    return jnp.sum(totals * shares) / jnp.sum(shares**2)


def _at_points(model: Declaration, sample: Sample, shape: Shape) -> tuple[Array, Array, Array]:
    """y and g, which are both 0 in the padding, and log G(T)."""
    if sample.covariates is not None:
        masses, log_G_T = likelihood.interval_masses(model, sample, shape)
        shares = jnp.cumsum(jnp.exp(masses - log_G_T))
    else:
        times = sample.times if sample.edges is None else sample.edges
        log_G_T = curves.log_curve(model, sample.end, shape)
        log_curve = curves.log_curve(model, jnp.where(times > 0, times, sample.end), shape)
        shares = jnp.where(times > 0, jnp.exp(log_curve - log_G_T), 0.0)
    used = ~jnp.isnan(sample.totals)
    return jnp.where(used, sample.totals, 0.0), jnp.where(used, shares, 0.0), log_G_T
