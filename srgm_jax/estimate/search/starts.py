"""Where the climbs of the gradient fit begin: the highest points of an even scatter, kept well apart."""

import functools

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Bool, Float

from ...runtime.arrays import Array, Scalar, Value, Vector
from .profile import Profile

# In free coordinates. Starts that are nearer to each other would mostly climb the same peak.
_APART = 1.5
_GOLDEN_RATIO = (1 + 5**0.5) / 2
# The scale of the scatter's logistic distribution. Nine points in ten then lie within 3.2 of 0 on each axis.
_SCALE = 1.1
# For k parameters the scatter has 16 k² points, which are evaluated 16 at a time; 8 k points suffice for one peak.
_POINTS_PER_SQUARE = _AT_ONCE = 16
_POINTS_FOR_ONE_PEAK = 8
_CLIMBS_PER_PARAMETER = 2
# For a regression. One for each was seen to miss a maximum in about a thousand fits.
_CLIMBS_PER_COEFFICIENT = 1.5
# A model brings its own starts because it has many peaks.
_LEAST_DECLARED_CLIMBS = 12
# For a user's formula, the scatter is stretched by each of these, with so many points for each k² each time.
_BANDS, _POINTS_PER_BAND = (1, 2.5, 5), 32


@functools.cache
def scatter(size: int, count: int) -> Float[Value, "count k"]:
    """`count` points spread evenly through free coordinates, most of them near the origin.

    They are a Kronecker sequence, whose steps are the powers of the root of x^(k + 1) = x + 1, put through the logit.
    """
    polynomial = [1, *[0] * (size - 1), -1, -1]
    root = max(np.roots(polynomial).real) if size > 1 else _GOLDEN_RATIO
    uniform = (0.5 + np.arange(count)[:, None] / root ** np.arange(1, size + 1)) % 1
    return _SCALE * np.log(uniform / (1 - uniform))


def starts_of(profile: Profile, suggested: Vector | None = None) -> Float[Array, "climbs k"]:
    """Any that the user `suggested`, and then the best first. A climb from NaN is not to be begun."""
    if suggested is not None:
        return jnp.vstack([suggested, starts_of(profile)])
    if not (profile.model.terrain.charted or profile.single_peak):
        return _in_bands(profile)
    points, climbs = _candidates(profile)
    if (searched := profile.searched()) is not None:
        return _for_a_regression(profile, points, climbs, searched)
    logliks = lax.map(functools.partial(_loglik, profile), points)
    return _highest_apart(points, logliks, climbs)


def _candidates(profile: Profile) -> tuple[Float[Array, "count k"], int]:
    """The points to choose from, and how many to choose."""
    size = len(profile.model.parameters)
    climbs = _CLIMBS_PER_PARAMETER * size
    if (declared := profile.model.terrain.starts) is not None:
        return declared, max(climbs, _LEAST_DECLARED_CLIMBS)
    if profile.single_peak:
        return scatter(size, _POINTS_FOR_ONE_PEAK * size), 1
    return scatter(size, _POINTS_PER_SQUARE * size**2), climbs


def _in_bands(profile: Profile) -> Float[Array, "climbs k"]:
    """Each band has its own climbs: wide points are seldom high, yet lead to peaks that no others do."""
    size = len(profile.model.parameters)
    bands = np.multiply.outer(_BANDS, scatter(size, _POINTS_PER_BAND * size**2))
    logliks = lax.map(functools.partial(_loglik, profile.rough), bands.reshape(-1, size)).reshape(len(bands), -1)
    chosen = jax.vmap(functools.partial(_highest_apart, count=_CLIMBS_PER_PARAMETER * size))(bands, logliks)
    return chosen.reshape(-1, size)


def _for_a_regression(profile: Profile, points: Array, climbs: int, searched: Bool[Array, " k"]) -> Array:
    """One program serves every subset of the covariates, so each subset skips the work that it does not need."""
    points = jnp.where(searched, points, 0.0)
    coefficients = jnp.sum(searched)

    def fill(batch: Array, logliks: Array) -> Array:
        some = lax.dynamic_slice_in_dim(points, batch * _AT_ONCE, _AT_ONCE)
        found = jax.vmap(functools.partial(_loglik, profile))(some)
        return lax.dynamic_update_slice_in_dim(logliks, found, batch * _AT_ONCE, 0)

    batches = jnp.minimum(_POINTS_PER_SQUARE * coefficients**2, len(points)) // _AT_ONCE
    logliks = lax.fori_loop(0, batches, fill, jnp.full(len(points), -jnp.inf))
    needed = np.arange(climbs) < _CLIMBS_PER_COEFFICIENT * coefficients
    return jnp.where(needed[:, None], _highest_apart(points, logliks, climbs), jnp.nan)


def _loglik(profile: Profile, free: Vector) -> Scalar:
    loglik, log_G_T = profile.summed(lambda loglik_of: loglik_of(free))
    return jnp.where(profile.is_computable(free, loglik, log_G_T), loglik, -jnp.inf)


def _highest_apart(points: Array, logliks: Array, count: int) -> Array:
    """Take the highest point, strike out its neighbours, and repeat."""

    def pick(logliks: Array, _: None) -> tuple[Array, Vector]:
        chosen = jnp.asarray(points)[jnp.argmax(logliks)]
        near = jnp.sum((points - chosen) ** 2, axis=-1) < _APART**2
        return jnp.where(near, -jnp.inf, logliks), chosen

    _, starts = lax.scan(pick, logliks, length=count)
    return starts
