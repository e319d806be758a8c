"""The edge of the probit link, which no search in floating point can come near.

As the base's chance h = Phi(z) goes to 0 and theta grows, Phi(z + beta . x) tends to h exp(|z| beta . x). The model
becomes log-linear, with effects gamma = |z| beta. But its likelihood closes in on that limit only as 1 / z², and the
least h that a float can hold leaves z at -37. A climb also stops at any lower peak on the way. So the limit is fitted
as a model of its own, and takes the place of the peak if it is higher.
"""

from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.special import logsumexp

from ...models import likelihood
from ...models.curves import Shape
from ...models.declaration import Declaration
from ...models.likelihood import Sample
from ...numerics.logs import normal_quantile
from ...numerics.trees import tree_where
from ...runtime.tracers import Array
from ..solution import Outcome
from . import newton
from .profile import Peak, Profile, loglik_at

# The limit is reached if the base's hazard is under the first, and the likelihood is level there to the second.
_VANISHING, _LEVEL = np.log(1e-6), 1e-5
# The weight of the penalty that draws the hazard there. At the limit it costs nothing.
_PULL = 10.0


def with_edge(model: Declaration, sample: Sample, peak: Peak) -> tuple[Peak, Array]:
    """The `peak` and 0; or a point on the way to the limit, and how far its profile is below the limit's."""
    free = newton.maximise(Profile(_limit(model, pull=_PULL), sample)).free
    (loglik, _), slopes = jax.value_and_grad(loglik_at, 2, has_aux=True)(_limit(model, pull=0.0), sample, free)
    assert model.inputs and model.inputs.log_rises and sample.covariates
    shape = likelihood.shape_at(model, sample, free)
    log_rises, _ = model.inputs.log_rises(sample.edges, sample.covariates.values, shape)
    reached = (logsumexp(log_rises) < _VANISHING) & jnp.all(jnp.abs(slopes) < _LEVEL)

    # An effect's free coordinate is its asinh.
    z = normal_quantile(jnp.exp(jnp.max(log_rises)))
    is_effect = np.arange(len(free)) >= len(free) - len(model.covariates)
    free = jnp.where(is_effect, jnp.arcsinh(jnp.sinh(free) / jnp.abs(z)), free)
    shortfall = loglik - loglik_at(model, sample, free)[0]
    higher = reached & (loglik > peak.loglik) & jnp.isfinite(shortfall)
    edge = Peak(free, loglik, jnp.asarray(Outcome.EDGE))
    return tree_where(higher, edge, peak), jnp.where(higher, shortfall, 0.0)


def _limit(model: Declaration, pull: float) -> Declaration:
    """The log-linear model, with a penalty that draws the base's hazard towards 0."""
    assert model.inputs is not None and model.inputs.log_rises is not None
    log_rises = model.inputs.log_rises

    def masses(ends: Array, values: Array, shape: Shape) -> tuple[Array, Array]:
        base, effect = log_rises(ends, values, shape)
        # The fourth root outweighs whatever the base's shape could gain by staying behind.
        return base + effect - pull * jnp.exp(logsumexp(base) / 4), logsumexp(base + effect)

    return replace(model, inputs=model.inputs._replace(masses=masses), single_peak=True)
