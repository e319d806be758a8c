"""The papers' method for one shape parameter: bracket a root of the score, then halve the bracket."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ..arrays import Array
from ..halving import halve
from ..models.declaration import Model
from .profile import NOISE, Outcome, Peak, bounds
from .terrain import Terrain

# Enough to leave a relative error of about 1e-12.
_HALVINGS = 40
_COARSE = np.array([3.0, 8, 14, 21, 28, 60, 150])
_FINE = np.concatenate([np.arange(0.25, 9, 0.5), [10, 12, 15, 18, 22, 28, 40, 70, 150]])


def _grid(model: Model) -> Array:
    """Where to look for sign changes: close together only if there may be several."""
    half = _COARSE if model.single_peak and model.log_curve else _FINE
    return np.clip(np.concatenate([-half[::-1], half]), -bounds(model), bounds(model))


def bisect(terrain: Terrain) -> Peak:
    def with_score(free: Array) -> tuple[Array, Array, Array]:
        """The profile, its autodiff score, and log G(T)."""
        return terrain.summed(lambda profile: jax.jvp(profile, (free[None],), (jnp.ones(1),), has_aux=True))

    def probe(free: Array) -> tuple[Array, Array]:
        """The profile and its score, -inf where it cannot be computed, and 0 where its sign is rounding."""
        height, score, log_total = with_score(free)
        usable = terrain.is_computable(free[None], height, log_total) & jnp.isfinite(score)
        signed = usable & (jnp.abs(score) > NOISE + 4e-15 * jnp.abs(log_total))
        return jnp.where(usable, height, -jnp.inf), jnp.where(signed, score, 0.0)

    def advance(state: tuple[Array, ...], free: Array) -> tuple[tuple[Array, ...], None]:
        """Note the highest point so far, and a bracket if the score has just turned from up to down."""
        rising, rising_height, lows, highs, heights, summit, summit_height = state
        height, slope = probe(free)
        # A cliff counts as a turn: a plain curve's density can underflow just past the peak.
        turned = (slope < 0) | (height == -jnp.inf)
        promise = jnp.where(turned, jnp.maximum(rising_height, height), -jnp.inf)
        better = (jnp.arange(len(lows)) == jnp.argmin(heights)) & (promise > heights) & (rising_height > -jnp.inf)
        return (
            jnp.where(slope > 0, free, rising),
            jnp.where(slope > 0, height, jnp.where(turned, -jnp.inf, rising_height)),
            jnp.where(better, rising, lows),
            jnp.where(better, free, highs),
            jnp.where(better, promise, heights),
            jnp.where(height > summit_height + NOISE, free, summit),
            jnp.where(height > summit_height + NOISE, height, summit_height),
        ), None

    kept = jnp.zeros(1 if terrain.model.single_peak else 2)
    start = (0.0, -jnp.inf, kept, kept, kept - jnp.inf, 0.0, -jnp.inf)
    (_, _, lows, highs, promises, summit, summit_height), _ = lax.scan(advance, start, _grid(terrain.model))
    lows, widths = halve(lambda middles: jax.vmap(with_score)(middles)[1] > 0, lows, highs - lows, _HALVINGS)
    roots = lows + widths / 2
    # Past a true peak the profile falls; on a plateau the halving only followed rounding.
    (heights, _), (_, beyond) = jax.vmap(jax.vmap(probe))(roots + np.array([[0], [0.03]]))
    heights = jnp.where((promises > -jnp.inf) & (beyond < 0), heights, -jnp.inf)
    root, height = roots[jnp.argmax(heights)], jnp.max(heights)

    found = (height > -jnp.inf) & (height >= summit_height - NOISE)
    outcome = jnp.where(found, Outcome.CONVERGED, jnp.where(summit_height > -jnp.inf, Outcome.EDGE, Outcome.STALLED))
    return Peak(jnp.where(found, root, summit)[None], jnp.where(found, height, summit_height), outcome)
