"""Where the climbs of the gradient fit begin."""

import functools

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ...runtime.tracers import Array
from .profile import Profile

_APART = 1.5
# The scatter has this many points for the square of the number of parameters.
_POINTS_PER_SQUARE = _AT_ONCE = 16
# For a regression. One for each was seen to miss a maximum in about a thousand fits.
_CLIMBS_PER_COEFFICIENT = 1.5
# A model brings its own starts because it has many peaks.
_LEAST_DECLARED_CLIMBS = 12


@functools.cache
def scatter(size: int, count: int) -> Array:
    """`count` points spread evenly through free coordinates, most of them near the origin."""
    ratio = max(np.roots([1, *[0] * (size - 1), -1, -1]).real) if size > 1 else (1 + 5**0.5) / 2
    uniform = (0.5 + np.arange(count)[:, None] / ratio ** np.arange(1, size + 1)) % 1
    return 1.1 * np.log(uniform / (1 - uniform))


def starts_of(profile: Profile) -> Array:
    """The highest points of a scatter, each well apart from those before it. A climb from NaN is not to be begun."""
    size = len(profile.model.parameters)
    points, climbs = profile.model.starts, max(2 * size, _LEAST_DECLARED_CLIMBS)
    if points is None and profile.single_peak:
        points, climbs = scatter(size, 8 * size), 1
    elif points is None:
        points, climbs = scatter(size, _POINTS_PER_SQUARE * size**2), 2 * size
    if (searched := profile.searched()) is None:
        return _highest_apart(points, lax.map(functools.partial(_height, profile), points), climbs)

    # One program serves every subset of a regression's covariates, so each subset skips the work that it does not need.
    points, coefficients = jnp.where(searched, points, 0.0), jnp.sum(searched)

    def fill(batch: Array, heights: Array) -> Array:
        some = lax.dynamic_slice_in_dim(points, batch * _AT_ONCE, _AT_ONCE)
        found = jax.vmap(functools.partial(_height, profile))(some)
        return lax.dynamic_update_slice_in_dim(heights, found, batch * _AT_ONCE, 0)

    batches = jnp.minimum(_POINTS_PER_SQUARE * coefficients**2, len(points)) // _AT_ONCE
    heights = lax.fori_loop(0, batches, fill, jnp.full(len(points), -jnp.inf))
    needed = np.arange(climbs) < _CLIMBS_PER_COEFFICIENT * coefficients
    return jnp.where(needed[:, None], _highest_apart(points, heights, climbs), jnp.nan)


def _height(profile: Profile, free: Array) -> Array:
    height, log_G_T = profile.summed(lambda height: height(free))
    return jnp.where(profile.is_computable(free, height, log_G_T), height, -jnp.inf)


def _highest_apart(points: Array, heights: Array, count: int) -> Array:
    def pick(heights: Array, _: None) -> tuple[Array, Array]:
        chosen = jnp.asarray(points)[jnp.argmax(heights)]
        return jnp.where(jnp.sum((points - chosen) ** 2, axis=-1) < _APART**2, -jnp.inf, heights), chosen

    return lax.scan(pick, heights, length=count)[1]
