"""The profile log-likelihood, which is what the searches maximise.

In log L = n log mu - mu + n c(shape) (see `models.likelihood`), only mu = theta G(T) depends on theta. The derivative
n / mu - 1 is 0 at mu = n, so for any shape the best theta is

    theta(shape) = n / G(T; shape),

which for Goel-Okumoto is Eq. 5 of Ra's paper (docs/papers.md). Putting that back leaves n c(shape) and a constant.
So the searches maximise c, the log-likelihood per failure, which they call `loglik`. As it is per failure, one set of
tolerances serves records of any size. Its argument is the shape in free coordinates (see `models.parameters`).

Where theta is given, or a formula has no factor, mu follows from the shape, and its term stays in.
"""

import copy
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Bool, Float, Int

from ...failures import Failures
from ...models import likelihood
from ...models.likelihood import Sample
from ...models.measures import residuals
from ...models.process import Model
from ...models.space import Params, Shape
from ...numerics.logs import capped_exp
from ...runtime.arrays import Array, Flag, Matrix, Scalar, Value, Vector
from .blocks import in_blocks

# Differences in log-likelihood per failure below this are rounding.
ROUNDING = 2e-13
# Free coordinates -> the profile, and log G(T).
Loglik = Callable[[Vector], tuple[Scalar, Scalar]]
# Added to SSE / sum(y²). Without it, an exact fit would be a spike and no peak.
_NEARLY_EXACT = 1e-4


class Peak(NamedTuple):
    """Where a search ended. Only that of a user's formula has the last two fields.

    free: the shape parameters, in free coordinates.
    loglik: the profile there.
    outcome: an Outcome, which says whether this is a true maximum.
    loose: for theta and then each coordinate, the direction in which it moves along a ridge, or 0.
    still: the projection on the directions in which other data would not move the point.
    """

    free: Vector
    loglik: Scalar
    outcome: Int[Value, ""]
    loose: Float[Array, " 1+k"] | None = None
    still: Matrix | None = None


class Tether(NamedTuple):
    """A pull of this `strength` towards a `centre`, on a climb whose `held` coordinates do not move at all."""

    strength: Scalar
    centre: Vector
    held: Bool[Array, " k"]

    def cost(self, free: Vector) -> Scalar:
        return self.strength * jnp.sum((free - self.centre) ** 2) / 2

    def applied_to(self, loglik_of: Loglik) -> Loglik:
        def tethered(free: Vector) -> tuple[Scalar, Scalar]:
            moving = jnp.where(self.held, lax.stop_gradient(free), free)
            loglik, log_G_T = loglik_of(moving)
            # A held coordinate is at a peak of its own, wherever it is.
            return loglik - self.cost(moving) - jnp.sum((free - moving) ** 2) / 2, log_G_T

        return tethered


def holding(model: Model, sample: Sample, fixed: Params) -> tuple[Model, Sample]:
    """The model and the sample that a search sees when some parameters are `fixed`."""
    factor = model.space.factor
    given = {name: value for name, value in fixed.items() if name != factor}
    theta = fixed.get(factor) if factor else 1.0
    log_theta = None if theta is None else jnp.log(theta)
    return model.holding(tuple(sorted(fixed))), sample._replace(given=given, log_theta=log_theta)


def shape_at(model: Model, sample: Sample, free: Vector) -> Shape:
    return model.space.shape_at(free, sample.units, sample.given)


def loglik_at(model: Model, sample: Sample, free: Vector) -> tuple[Scalar, Scalar]:
    """The profile log-likelihood per failure, or its counterpart for least squares; and log G(T)."""
    shape = shape_at(model, sample, free)
    if sample.totals is not None:
        loglik, log_G_T = squares_loglik(model, sample, shape)
    else:
        loglik, log_G_T = model.conditional(sample, shape)
        if sample.log_theta is not None:
            log_excess = sample.log_theta + log_G_T - jnp.log(sample.n)
            loglik += log_excess - capped_exp(log_excess) + 1
    if (idle := model.idle(sample)) is None:
        return loglik, log_G_T
    # A coordinate that plays no part would be a ridge. A penalty makes it a peak at 0.
    return loglik - jnp.sum(idle * free**2) / 2, log_G_T


class Profile:
    """`loglik_at` for one sample, evaluated a block of data at a time.

    Padding lets data sets share compiled code, and blocks let the searches skip that padding.
    """

    def __init__(self, model: Model, sample: Sample) -> None:
        self.model, self.sample = model, sample
        self.has_free_level = sample.log_theta is None
        by_likelihood = sample.totals is None
        # A declaration of one peak says nothing about the sum of squares.
        self.single_peak = model.terrain.single_peak and by_likelihood
        is_a_sum = sample.shares is not None and by_likelihood and sample.covariates is None
        # A user's formula gets little padding, and another loop round it would be slow to compile.
        skips = is_a_sum and model.terrain.charted
        self._blocks = in_blocks(sample, slow=model.terrain.starts is not None) if skips else None
        self._tether: Tether | None = None

    @property
    def rough(self) -> "Profile":
        return self if self.model.rough is self.model else Profile(self.model.rough, self.sample)

    def tethered(self, tether: Tether) -> "Profile":
        other = copy.copy(self)
        other._tether = tether
        return other

    def summed(self, evaluate: Callable[[Loglik], Any]) -> Any:
        """`evaluate(loglik)`, for any `evaluate` that is linear in the log-likelihood, as derivatives are."""
        if (blocks := self._blocks) is None:
            return evaluate(self._loglik_of(self.sample))

        @jax.jit(inline=True)
        def share(index: Array) -> Any:
            values = evaluate(self._loglik_of(blocks.pick(index)))
            return jax.tree.map(lambda value: blocks.weights[index] * value, values)

        def add(index: Array, total: Any) -> Any:
            return jax.tree.map(jnp.add, total, share(index))

        zeros = jax.tree.map(jnp.zeros_like, share.eval_shape(blocks.used))
        return lax.fori_loop(jnp.zeros_like(blocks.used), blocks.used, add, zeros)

    def _loglik_of(self, sample: Sample) -> Loglik:
        def loglik(free: Vector) -> tuple[Scalar, Scalar]:
            return loglik_at(self.model, sample, free)

        return loglik if self._tether is None else self._tether.applied_to(loglik)

    def searched(self) -> Bool[Array, " k"] | None:
        """For a regression on covariates, which coordinates matter: not the effects of those that are left out."""
        idle = self.model.idle(self.sample) if self.model.terrain.regression else None
        return None if idle is None else ~idle

    def with_score(self, free: Scalar) -> tuple[Scalar, Scalar, Scalar]:
        """For one shape parameter: the profile, its derivative (the score) by autodiff, and log G(T)."""
        return self.summed(lambda loglik: jax.jvp(loglik, (free[None],), (jnp.ones(1),), has_aux=True))

    def is_computable(self, free: Vector, loglik: Scalar, log_G_T: Scalar) -> Flag:
        """Whether the profile here can be trusted. A search that is stopped by such ground has met an edge."""
        space = self.model.space
        computable = jnp.all(jnp.abs(free) <= space.bounds) & jnp.isfinite(loglik)
        computable &= jnp.abs(log_G_T) < likelihood.LARGEST_LOG_G_T
        if np.isfinite(space.least_free).any():
            computable &= jnp.all(free >= space.least_free)
        if self.model.terrain.charted:
            return computable
        shape = shape_at(self.model, self.sample, free)
        for name, parameter in space.shape.items():
            computable &= parameter.is_resolved(shape[name])
        return computable

    def coordinates_of(self, values: Params) -> Vector:
        """Of a point with these `values`, and the other parameters at the centre."""
        space, units = self.model.space, self.sample.units
        given = {name: value for name, value in values.items() if name in space.shape}
        others = space.holding(given)
        shape = others.shape_at(jnp.zeros(len(others.shape)), units, {**(self.sample.given or {}), **given})
        return lax.stop_gradient(space.coordinates(shape, units))

    def settled(self, free: Vector, within: float) -> Vector:
        return self.model.space.settled(free, self.sample.units, within, self.sample.given)

    def outline(self, free: Vector) -> Array:
        return self.model.rough.outline(self.sample, shape_at(self.model, self.sample, free))


# For least squares, y is the running total at each point, g = G(t) / G(T) there, and mu = m(T). The sum of squares,
# sum((mu g - y)²), is least at mu = sum(y g) / sum(g²), so theta is profiled out here too. The searches maximise
# -log(SSE) / 2, which is the profile log-likelihood per point under independent normal errors.
def with_totals(sample: Sample, data: Failures) -> Sample:
    totals = jnp.where(residuals.points_of(data), jnp.cumsum(data.counts), jnp.nan)
    return sample._replace(totals=totals, times=None if data.grouped else data.times)


def squares_loglik(model: Any, sample: Sample, shape: Shape, mu: Value = None) -> tuple[Array, Array]:
    """What is maximised, at this `mu` or else at the best one that is allowed; and log G(T)."""
    y, g, log_G_T = _at_points(model, sample, shape)
    if mu is None:
        mu = _best_mu(y, g) if sample.log_theta is None else jnp.exp(sample.log_theta + log_G_T)
    unexplained = jnp.sum((mu * g - y) ** 2) / jnp.sum(y**2)
    return jnp.where(mu < 0, jnp.nan, -jnp.log(unexplained + _NEARLY_EXACT) / 2), log_G_T


def best_log_theta(model: Any, sample: Sample, shape: Shape) -> Array:
    """With the least squares for this shape, unless it is given."""
    if sample.log_theta is not None:
        return sample.log_theta
    y, g, log_G_T = _at_points(model, sample, shape)
    return jnp.log(_best_mu(y, g)) - log_G_T


def _best_mu(y: Array, g: Array) -> Array:
    return jnp.sum(y * g) / jnp.sum(g**2)


def _at_points(model: Any, sample: Sample, shape: Shape) -> tuple[Array, Array, Array]:
    """y and g, which are both 0 in the padding, and log G(T)."""
    g, log_G_T = model.running_shares(sample, shape)
    used = ~jnp.isnan(sample.totals)
    return jnp.where(used, sample.totals, 0.0), jnp.where(used, g, 0.0), log_G_T
