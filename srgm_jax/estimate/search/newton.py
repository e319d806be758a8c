"""The gradient fit: trust-region Newton climbs from the best of many starts.

Exact curvature is what tells a peak from a ridge. At a peak the Newton step shrinks to nothing while
the curvature stays; on a ridge the step stays long while slope and curvature fade together.
"""

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ...runtime.tracers import Array
from ..solution import Outcome
from .profile import NOISE, Height, Peak, Profile
from .starts import starts_of

_MOST_STEPS = 300
_LARGEST_RADIUS = 8.0
_CORRECTIONS = 2
# Per failure: a curvature or a gain below these is flat.
_FLAT_CURVATURE, _FLAT_GAIN = 1e-9, 1e-10
# A climb that comes this close below an earlier one would only follow it, and is given up.
_SAME_SLOPE, _TRAIL_LENGTH = 0.5, 128
# A radius under the first has collapsed; so has one under the second, against ground that cannot be computed.
_LEAST_RADIUS, _LEAST_BLOCKED_RADIUS = 1e-7, 1e-3
# A climb that is stuck on ground this level has met a ridge.
_NEARLY_FLAT_CURVATURE, _NEARLY_FLAT_GAIN = 1e-4, 1e-5
_SHORT_STEP = 1e-2
_RUNNING = -1
_FEW_PARAMETERS = 3
# A step back onto a ridge, and the rest of a climb, are trusted to gain at most this many times their quadratic's gain.
_CORRECTION_MARGIN, _CLIMB_MARGIN = 2, 10
# Ground that curves upwards by less than this, per failure, is no way out of a lower peak.
_NEARLY_CONCAVE = 5e-4


class _Local(NamedTuple):
    """The profile at a point, along the axes of its curvature, flattest first."""

    free: Array
    height: Array
    slopes: Array
    curvatures: Array
    axes: Array

    def move(self, steps: Array) -> Array:
        return self.free + jnp.sum(self.axes * steps, axis=-1)

    def steps(self, radius: Array) -> Array:
        return jnp.clip(self.slopes / jnp.maximum(jnp.abs(self.curvatures), 1e-300), -radius, radius)

    def gain(self, steps: Array) -> Array:
        """What these steps would add to the height, if the profile were its quadratic."""
        return jnp.sum(self.slopes * steps - self.curvatures * steps**2 / 2)


class _Trail(NamedTuple):
    """The latest points that climbs have passed."""

    points: Array
    heights: Array
    length: Array

    def passes_above(self, here: _Local) -> Array:
        near = jnp.max(jnp.abs(self.points - here.free), axis=-1) < _SAME_SLOPE
        return jnp.any(near & (self.heights > here.height))

    def extended(self, here: _Local) -> "_Trail":
        at = self.length % _TRAIL_LENGTH
        return _Trail(self.points.at[at].set(here.free), self.heights.at[at].set(here.height), self.length + 1)


class _Climb(NamedTuple):
    trail: _Trail | None
    best: _Local
    trial: Array
    radius: Array
    corrections: Array
    blocked: Array
    count: Array
    outcome: Array


def is_peak(slopes: Array, curvatures: Array) -> Array:
    """Whether a point is a maximum. Just off a bent ridge the slope fakes curvature, hence the ratio."""
    flattest = jnp.min(curvatures)
    settled = jnp.abs(slopes) < jnp.minimum(1e-3 * flattest, 1e-5 * curvatures)
    return (flattest > _FLAT_CURVATURE) & jnp.all(settled)


def maximise(profile: Profile) -> Peak:
    starts = starts_of(profile)
    if len(starts) == 1:
        return _climb(profile, None, starts[0])[1]
    trail = _Trail(jnp.zeros((_TRAIL_LENGTH, starts.shape[1])), jnp.full(_TRAIL_LENGTH, -jnp.inf), 0)
    return highest(lax.scan(functools.partial(_climb, profile), trail, starts)[1])


def highest(peaks: Peak) -> Peak:
    """The best of several climbs. One that ended with a verdict wins a tie with one that did not."""
    margin = jnp.where(peaks.outcome == Outcome.CONVERGED, 2e-10, jnp.where(peaks.outcome == Outcome.EDGE, 0, -1e-6))
    winner = jnp.argmax(peaks.height + margin)
    return jax.tree.map(lambda field: field[winner], peaks)


def _climb(profile: Profile, earlier: Any, start: Array) -> tuple[Any, Peak]:
    """The peak reached from `start`, and the _Trail of `earlier` climbs, if any, extended by this one."""
    size = len(start)
    # With many parameters, most of the work is on climbs that will lose. They are cut short only for phases, and
    # for a regression: for covariates on other bases, that loses some maxima.
    prunes = earlier and size > _FEW_PARAMETERS and (profile.model.starts is not None or profile.searched() is not None)

    def step(state: _Climb) -> _Climb:
        here, computable = _examine(profile, state.trial)
        taken = jnp.minimum(jnp.max(jnp.abs(state.trial - state.best.free)), state.radius)
        # The last steps to a peak gain less than the rounding in its height, so they go by the slope.
        closing_in = (taken < _SHORT_STEP) & (jnp.sum(here.slopes**2) < jnp.sum(state.best.slopes**2) / 4)
        accepted = computable & (here.height >= state.best.height - jnp.where(closing_in, _FLAT_GAIN, NOISE))
        best = jax.tree.map(lambda new, old: jnp.where(accepted, new, old), here, state.best)
        # A long step along a bent ridge lands beside it: step back onto the ridge before judging.
        correcting = computable & ~accepted & (state.corrections < _CORRECTIONS) & (size > 1)
        widened = jnp.clip(2 * taken, state.radius, _LARGEST_RADIUS)
        if prunes:
            crosswise = here.steps(state.radius) * (np.arange(size) > 0)
            correcting &= here.height + _CORRECTION_MARGIN * here.gain(crosswise) > state.best.height
        radius = jnp.where(accepted, widened, jnp.where(correcting, state.radius, taken / 4))
        across = here.move(here.steps(radius) * (np.arange(size) > 0))
        trial = jnp.where(correcting, across, best.move(best.steps(radius)))

        blocked = jnp.where(computable, state.blocked & (radius < 0.1), best.height > -jnp.inf)
        outcome = _verdict(best, radius, blocked, state.count)
        if earlier:
            outcome = jnp.where(earlier.passes_above(best), Outcome.STALLED, outcome)
        if prunes:
            outcome = jnp.where(_cannot_reach(best, jnp.max(earlier.heights)), Outcome.STALLED, outcome)
        corrections = jnp.where(correcting, state.corrections + 1, 0)
        return _Climb(
            state.trail and state.trail.extended(best),
            best,
            trial,
            radius,
            corrections,
            blocked,
            state.count + 1,
            outcome,
        )

    nowhere = _Local(start, -jnp.inf, jnp.ones(size), jnp.ones(size), jnp.eye(size))
    first = _Climb(earlier, nowhere, start, 1.0, 0, False, 0, jnp.where(jnp.isnan(start[0]), Outcome.STALLED, _RUNNING))
    last = lax.while_loop(lambda state: state.outcome == _RUNNING, step, first)
    polished = jnp.where(last.outcome == Outcome.CONVERGED, last.best.move(last.best.steps(1.0)), last.best.free)
    # Later climbs must not defer to one that got nowhere.
    trail = jax.tree.map(lambda old, new: jnp.where(last.outcome == Outcome.STALLED, old, new), earlier, last.trail)
    return trail, Peak(polished, last.best.height, last.outcome)


def _cannot_reach(here: _Local, height: Array) -> Array:
    """Whether this point is near a peak that is clearly lower than `height`."""
    left = jnp.abs(here.gain(here.steps(_LARGEST_RADIUS)))
    return (here.curvatures[0] > -_NEARLY_CONCAVE) & (here.height + _CLIMB_MARGIN * left + 1e-6 < height)


def _verdict(best: _Local, radius: Array, blocked: Array, count: Array) -> Array:
    gain, flattest = jnp.sum(best.slopes * best.steps(1.0)), jnp.abs(best.curvatures[0])
    flat = (flattest < _FLAT_CURVATURE) & (gain < _FLAT_GAIN)
    nearly_flat = (flattest < _NEARLY_FLAT_CURVATURE) & (gain < _NEARLY_FLAT_GAIN)
    stuck = ~(radius > _LEAST_RADIUS) | (count >= _MOST_STEPS) | (blocked & (radius < _LEAST_BLOCKED_RADIUS))
    outcome = jnp.where(stuck, jnp.where(blocked | nearly_flat, Outcome.EDGE, Outcome.STALLED), _RUNNING)
    outcome = jnp.where(flat, Outcome.EDGE, outcome)
    return jnp.where(is_peak(best.slopes, best.curvatures), Outcome.CONVERGED, outcome)


def _examine(profile: Profile, free: Array) -> tuple[_Local, Array]:
    """The profile's value, slope and curvature, from second derivatives along a few directions."""
    size = len(free)
    if size > _FEW_PARAMETERS:
        return _examine_many(profile, free)
    rows, columns = np.triu_indices(size)
    directions = np.maximum(np.eye(size)[rows], np.eye(size)[columns])

    def along(height_of: Height, direction: Array) -> tuple[Array, ...]:
        def first(x: Array) -> tuple[Array, tuple[Array, Array]]:
            height, slope, log_G_T = jax.jvp(height_of, (x,), (direction,), has_aux=True)
            return slope, (height, log_G_T)

        slope, bend, (height, log_G_T) = jax.jvp(first, (free,), (direction,), has_aux=True)
        return height, log_G_T, slope, -bend

    def along_all(height_of: Height) -> tuple[Array, ...]:
        return jax.vmap(functools.partial(along, height_of), out_axes=(None, None, 0, 0))(directions)

    height, log_G_T, slopes, bends = profile.summed(along_all)
    computable = profile.is_computable(free, height, log_G_T) & jnp.isfinite(jnp.sum(slopes + bends))
    pair = {(int(row), int(column)): index for index, (row, column) in enumerate(zip(rows, columns, strict=True))}

    def entry(row: int, column: int) -> Array:
        both = bends[pair[min(row, column), max(row, column)]]
        return both if row == column else (both - bends[pair[row, row]] - bends[pair[column, column]]) / 2

    curvatures, axes = _principal_axes([[entry(row, column) for column in range(size)] for row in range(size)])
    turned = sum(axes[row] * slopes[pair[row, row]] for row in range(size))
    return _Local(free, height, turned, curvatures, axes), computable


def _examine_many(profile: Profile, free: Array) -> tuple[_Local, Array]:
    """The directions would be too many, so this differentiates the whole gradient."""

    def derivatives(height_of: Height) -> tuple[Array, ...]:
        def gradient(x: Array) -> tuple[Array, tuple[Array, ...]]:
            (height, log_G_T), slopes = jax.value_and_grad(height_of, has_aux=True)(x)
            return slopes, (height, log_G_T, slopes)

        bends, others = jax.jacfwd(gradient, has_aux=True)(free)
        return *others, -bends

    height, log_G_T, slopes, bends = profile.summed(derivatives)
    computable = profile.is_computable(free, height, log_G_T) & jnp.isfinite(jnp.sum(slopes + bends))
    curvatures, axes = jnp.linalg.eigh(jnp.nan_to_num(bends))
    return _Local(free, height, slopes @ axes, curvatures, axes), computable


def _principal_axes(matrix: list[list[Array]]) -> tuple[Array, Array]:
    """Eigenvalues, least first, and eigenvectors. LAPACK's call overhead would dominate a 2 x 2 case."""
    if len(matrix) != 2:
        return jnp.linalg.eigh(jnp.nan_to_num(jnp.array(matrix)))
    (a, b), (_, d) = matrix
    half_gap = (a - d) / 2
    radius = jnp.sqrt(half_gap**2 + b**2)
    lead = jnp.abs(half_gap) + radius + 1e-150
    x, y = jnp.where(half_gap > 0, lead, b), jnp.where(half_gap > 0, b, lead)
    return (a + d) / 2 + radius * np.array([-1, 1]), jnp.array([[-y, x], [x, y]]) * lax.rsqrt(x**2 + y**2)
