"""Least squares on the running total, in the form that the searches take for the likelihood.

With y the running total at each point, g = G(t) / G(T) there and mu = m(T), the sum of squares is sum((mu g - y)²). It
is least at mu = sum(y g) / sum(g²). So theta is profiled out here too, and only the shape is searched. The searches
maximise -log(SSE) / 2, which is the profile log-likelihood per point under independent normal errors.
"""

import jax.numpy as jnp

from ...failures import Failures
from ...models import curves, likelihood
from ...models.curves import Shape
from ...models.declaration import Declaration
from ...models.likelihood import Sample
from ...models.measures import residuals
from ...runtime.tracers import Array

# Added to SSE / sum(y²). Without it, an exact fit would be a spike and no peak.
_NEARLY_EXACT = 1e-4


def with_totals(sample: Sample, data: Failures) -> Sample:
    totals = jnp.where(residuals.points_of(data), jnp.cumsum(data.counts), jnp.nan)
    return sample._replace(totals=totals, times=None if data.grouped else data.times)


def loglik(model: Declaration, sample: Sample, shape: Shape, mu: Array = None) -> tuple[Array, Array]:
    """What is maximised, at this `mu` or else at the best one; and log G(T)."""
    y, g, log_G_T = _at_points(model, sample, shape)
    mu = _best_mu(y, g) if mu is None else mu
    unexplained = jnp.sum((mu * g - y) ** 2) / jnp.sum(y**2)
    return -jnp.log(unexplained + _NEARLY_EXACT) / 2, log_G_T


def best_mu(model: Declaration, sample: Sample, shape: Shape) -> Array:
    """The m(T) with the least squares for this shape."""
    y, g, _ = _at_points(model, sample, shape)
    return _best_mu(y, g)


def _best_mu(y: Array, g: Array) -> Array:
    return jnp.sum(y * g) / jnp.sum(g**2)


def _at_points(model: Declaration, sample: Sample, shape: Shape) -> tuple[Array, Array, Array]:
    """y and g, which are both 0 in the padding, and log G(T)."""
    if sample.covariates is not None:
        masses, log_G_T = likelihood.interval_masses(model, sample, shape)
        g = jnp.cumsum(jnp.exp(masses - log_G_T))
    else:
        times = sample.times if sample.edges is None else sample.edges
        log_G_T = curves.log_curve(model, sample.end, shape)
        log_curve = curves.log_curve(model, jnp.where(times > 0, times, sample.end), shape)
        g = jnp.where(times > 0, jnp.exp(log_curve - log_G_T), 0.0)
    used = ~jnp.isnan(sample.totals)
    return jnp.where(used, sample.totals, 0.0), jnp.where(used, g, 0.0), log_G_T
