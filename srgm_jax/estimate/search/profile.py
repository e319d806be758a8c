"""The profile log-likelihood, which is what the searches maximise.

In log L = n log mu - mu + n c(shape) (see `models.likelihood`), only mu = theta G(T) depends on theta. The derivative
n / mu - 1 is 0 at mu = n, so for any shape the best theta is

    theta(shape) = n / G(T; shape),

which for Goel-Okumoto is Eq. 5 of Ra's paper (docs/papers.md). Putting that back leaves n c(shape) and a constant.
So the searches maximise c, the log-likelihood per failure, which they call `loglik`. As it is per failure, one set of
tolerances serves records of any size. Its argument is the shape in free coordinates (see `models.parameters`).
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Bool, Int

from ...models import likelihood, log_forms
from ...models.declaration import Declaration
from ...models.likelihood import Sample
from ...numerics.shapes import Flag, Scalar, Vector
from ...runtime.tracers import Array
from . import least_squares
from .blocks import in_blocks

# Differences in log-likelihood per failure below this are rounding.
ROUNDING = 2e-13
# Where a curve is declared without its log forms, the search stops at G(T) = 1e-10.
_LEAST_PLAIN_LOG_G_T = -23.0
# Free coordinates -> the profile, and log G(T).
Loglik = Callable[[Vector], tuple[Scalar, Scalar]]


class Peak(NamedTuple):
    """Where a search ended.

    free: the shape parameters, in free coordinates.
    loglik: the profile there.
    outcome: an Outcome, which says whether this is a true maximum.
    """

    free: Vector
    loglik: Scalar
    outcome: Int[Array, ""]


def loglik_at(model: Declaration, sample: Sample, free: Vector) -> tuple[Scalar, Scalar]:
    """The profile log-likelihood per failure, or its counterpart for least squares; and log G(T)."""
    shape = likelihood.shape_at(model, sample, free)
    if sample.totals is None:
        loglik, log_G_T = likelihood.conditional(model, sample, shape)
    else:
        loglik, log_G_T = least_squares.loglik(model, sample, shape)
    if sample.covariates is None:
        return loglik, log_G_T
    # The effect of a covariate that is left out would be a ridge. A penalty makes it a peak at 0.
    left_out = sample.covariates.left_out
    effects = free[-len(left_out) :]
    return loglik - jnp.sum(left_out * effects**2) / 2, log_G_T


def bounds(model: Declaration) -> Vector:
    return np.array([parameter.free_bound for parameter in model.parameters.values()])


def least_free(model: Declaration) -> Vector:
    return np.array([parameter.least_free for parameter in model.parameters.values()])


def least_log_G_T(model: Declaration) -> float:
    """The log G(T) below which the model's forms have too few digits left to compare likelihoods."""
    return -likelihood.LARGEST_LOG_G_T if model.log_curve and model.log_density else _LEAST_PLAIN_LOG_G_T


def is_computable(model: Declaration, sample: Sample, free: Vector, loglik: Scalar, log_G_T: Scalar) -> Flag:
    """Whether the profile at this point can be trusted. A search that is stopped by such ground has met an edge."""
    computable = jnp.all(jnp.abs(free) <= bounds(model))
    computable &= log_G_T > least_log_G_T(model)
    if np.isfinite(least := least_free(model)).any():
        computable &= jnp.all(free >= least)
    computable &= log_G_T < likelihood.LARGEST_LOG_G_T
    computable &= jnp.isfinite(loglik)
    if model.log_curve:
        return computable
    shape = likelihood.shape_at(model, sample, free)
    return computable & log_forms.is_smooth(model.curve, sample.mean_time, shape)


class Profile:
    """`loglik_at` for one sample, evaluated a block of data at a time.

    Padding lets data sets share compiled code, and blocks let the searches skip that padding.
    """

    def __init__(self, model: Declaration, sample: Sample) -> None:
        self.model = model
        self._sample = sample
        by_likelihood = sample.totals is None
        # A declaration of one peak says nothing about the sum of squares.
        self.single_peak = model.single_peak and by_likelihood
        is_a_sum = sample.shares is not None and by_likelihood and not model.covariates
        self._blocks = in_blocks(sample, slow=model.starts is not None) if is_a_sum else None

    def summed(self, evaluate: Callable[[Loglik], Any]) -> Any:
        """`evaluate(loglik)`, for any `evaluate` that is linear in the log-likelihood, as derivatives are."""
        if (blocks := self._blocks) is None:
            return evaluate(functools.partial(loglik_at, self.model, self._sample))

        @functools.partial(jax.jit, inline=True)
        def share(index: Array) -> Any:
            values = evaluate(functools.partial(loglik_at, self.model, blocks.pick(index)))
            return jax.tree.map(lambda value: blocks.weights[index] * value, values)

        def add(index: Array, total: Any) -> Any:
            return jax.tree.map(jnp.add, total, share(index))

        zeros = jax.tree.map(jnp.zeros_like, share.eval_shape(blocks.used))
        return lax.fori_loop(jnp.zeros_like(blocks.used), blocks.used, add, zeros)

    def searched(self) -> Bool[Array, " k"] | None:
        """For a regression on covariates, which coordinates matter: not the effects of those that are left out."""
        if self._sample.covariates is None or not (self.model.inputs and self.model.inputs.is_regression):
            return None
        kept = ~self._sample.covariates.left_out
        of_the_base = np.ones(len(self.model.parameters) - len(kept), bool)
        return jnp.append(of_the_base, kept)

    def with_score(self, free: Scalar) -> tuple[Scalar, Scalar, Scalar]:
        """For one shape parameter: the profile, its derivative (the score) by autodiff, and log G(T)."""
        return self.summed(lambda loglik: jax.jvp(loglik, (free[None],), (jnp.ones(1),), has_aux=True))

    def is_computable(self, free: Vector, loglik: Scalar, log_G_T: Scalar) -> Flag:
        return is_computable(self.model, self._sample, free, loglik, log_G_T)
