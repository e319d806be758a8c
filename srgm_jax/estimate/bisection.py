"""The papers' method for one shape parameter: bracket a root of the score, then halve the bracket."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ..arrays import Array
from ..models.declaration import Model
from ..models.likelihood import Sample
from .profile import NOISE, Outcome, Peak, bounds, is_computable, profile

# Enough to take the widest bracket below 1e-13.
_HALVINGS = 50
_FAR = np.array([12.0, 15, 18, 22, 28, 40, 70, 150])


def _grid(model: Model) -> Array:
    """Where to look for sign changes: close together only if there may be several."""
    near = np.arange(-9, 9.1, 3 if model.single_peak and model.log_curve else 0.5)
    return np.clip(np.concatenate([-_FAR[::-1], near, _FAR]), -bounds(model), bounds(model))


def bisect(model: Model, sample: Sample) -> Peak:
    def probe(free: Array) -> tuple[Array, Array]:
        """The profile and its autodiff score, or -inf and 0 where they cannot be computed."""
        height, score, log_total = jax.jvp(
            lambda x: profile(model, sample, x[None]), (free,), (jnp.ones(()),), has_aux=True
        )
        usable = is_computable(model, free[None], height, log_total) & jnp.isfinite(score)
        return jnp.where(usable, height, -jnp.inf), jnp.where(usable, score, 0.0)

    def score(free: Array) -> Array:
        return jax.jvp(lambda x: profile(model, sample, x[None])[0], (free,), (jnp.ones(()),))[1]

    def advance(state: tuple[Array, ...], free: Array) -> tuple[tuple[Array, ...], None]:
        """Note the highest point so far, and a bracket if the score has just turned from up to down."""
        rising, rising_height, lows, highs, heights, summit, summit_height = state
        height, slope = probe(free)
        # A cliff counts as a turn: a plain curve's density can underflow just past the peak.
        turned = (slope < -NOISE) | (height == -jnp.inf)
        promise = jnp.where(turned, jnp.maximum(rising_height, height), -jnp.inf)
        better = (jnp.arange(len(lows)) == jnp.argmin(heights)) & (promise > heights) & (rising_height > -jnp.inf)
        return (
            jnp.where(slope > NOISE, free, rising),
            jnp.where(slope > NOISE, height, jnp.where(turned, -jnp.inf, rising_height)),
            jnp.where(better, rising, lows),
            jnp.where(better, free, highs),
            jnp.where(better, promise, heights),
            jnp.where(height > summit_height + NOISE, free, summit),
            jnp.where(height > summit_height + NOISE, height, summit_height),
        ), None

    def halve(_: Array, bracket: tuple[Array, Array]) -> tuple[Array, Array]:
        low, width = bracket
        middle = low + width / 2
        return jnp.where(jax.vmap(score)(middle) > 0, middle, low), width / 2

    kept = jnp.zeros(1 if model.single_peak else 2)
    start = (0.0, -jnp.inf, kept, kept, kept - jnp.inf, 0.0, -jnp.inf)
    (_, _, lows, highs, promises, summit, summit_height), _ = lax.scan(advance, start, _grid(model))
    roots, _ = lax.fori_loop(0, _HALVINGS, halve, (lows, highs - lows))
    heights, slopes = jax.vmap(probe)(roots)
    heights = jnp.where((promises > -jnp.inf) & (jnp.abs(slopes) < 1e-6), heights, -jnp.inf)
    root, height = roots[jnp.argmax(heights)], jnp.max(heights)

    found = (height > -jnp.inf) & (height >= summit_height - NOISE)
    outcome = jnp.where(found, Outcome.CONVERGED, jnp.where(summit_height > -jnp.inf, Outcome.EDGE, Outcome.STALLED))
    return Peak(jnp.where(found, root, summit)[None], jnp.where(found, height, summit_height), outcome)
