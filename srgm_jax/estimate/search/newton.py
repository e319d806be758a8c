"""The gradient fit: Newton's method in a trust region, climbing from the best of many starts.

From a point x with the score g and the information I = -c''(x), Newton's step is I^-1 g. Along the eigenvectors of I
that is g_i / λ_i on each axis (see `quadratic`). Far from a peak it may be too long or lead downhill, so each part is
divided by |λ_i| and cut to a radius. A step that raises the profile is accepted and lets the radius grow, and one that
does not shrinks it. See Nocedal and Wright (2006), "Numerical Optimization", on trust-region methods.

Many likelihoods here have no peak, but a ridge that rises for ever. Exact curvature tells the two apart: at a peak the
step shrinks to nothing while λ stays, and on a ridge the step stays long while g and λ fade together. Ridges bend, so a
long step along one lands beside it. Before such a step is rejected, it is corrected along the other, steeper axes.

All tolerances are per failure, as the profile is, and all lengths are in free coordinates.
"""

import functools
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Float, Int

from ...numerics.arrays import tree_take, tree_where
from ...runtime.arrays import Array, Flag, Scalar, Value, Vector
from ..solution import Outcome
from .profile import ROUNDING, Peak, Profile
from .quadratic import FEW_PARAMETERS, Quadratic, expand

_RUNNING = -1
# Enough to follow a ridge from one bound of the free coordinates to the other several times over.
_MOST_STEPS = 300
# A rough climb ends after so many, or when its next step would gain less than the first or that share of its shortfall.
_ROUGH_STEPS, _ROUGH_GAIN, _SHARE_OF_SHORTFALL = 100, 1e-5, 3e-3
# It may begin on a plain, so for its first steps any real gain will do.
_FIRST_STEPS, _FIRST_GAIN = 5, 1e-7

# The trust region. A step of 1 changes a positive parameter by a factor e, and one of 8 by about 3,000.
_FIRST_RADIUS, _LARGEST_RADIUS = 1.0, 8.0
# After a step is accepted the radius is at least twice its length, and after one is rejected a quarter of it.
_GROWTH, _SHRINKAGE = 2, 4
# A radius under the first has collapsed. So has one under the second, against ground that cannot be computed.
_LEAST_RADIUS, _LEAST_BLOCKED_RADIUS = 1e-7, 1e-3
# A climb whose radius has grown back to this has left such ground behind.
_UNBLOCKED_RADIUS = 0.1
# Newton's method converges fast, so a step that is not back on the ridge after so many corrections was too long.
_MOST_CORRECTIONS = 2
# A step this short that halves the score is closing in on a peak.
_SHORT_STEP = 1e-2

# At a peak, the step on each axis is under the first. Just off a bent ridge the slope across it fakes a curvature
# along it, so each slope must also be under the second times the least curvature.
_SETTLED_STEP, _SLOPE_OVER_CURVATURE = 1e-5, 1e-3
# A curvature or a gain below these is flat.
_FLAT_CURVATURE, _FLAT_GAIN = 1e-9, 1e-10
# A climb that is stuck on ground this level has met a ridge.
_NEARLY_FLAT_CURVATURE, _NEARLY_FLAT_GAIN = 1e-4, 1e-5

# Among climbs, a peak beats a ridge that is higher only by the first, and either beats a stall higher by the second.
_PEAK_MARGIN, _STALL_MARGIN = 2e-10, 1e-6
# A climb that comes this near to one of so many earlier points, and is lower, would only follow them.
_SAME_PATH, _TRAIL_LENGTH = 0.5, 128
# A correction, and the rest of a climb, are trusted to gain at most so many times what their quadratic predicts.
_CORRECTION_MARGIN, _CLIMB_MARGIN = 2, 10
# Ground that curves upwards by less than the first is no way out of a peak that is lower by the second.
_NEARLY_CONCAVE, _CLEARLY_LOWER = 5e-4, 1e-6


class Trail(NamedTuple):
    """The latest points that climbs have passed, in a ring, and how many there have been."""

    points: Float[Value, "trail k"]
    logliks: Float[Value, " trail"]
    length: Int[Value, ""]

    @classmethod
    def empty(cls, size: int) -> "Trail":
        return cls(jnp.zeros((_TRAIL_LENGTH, size)), jnp.full(_TRAIL_LENGTH, -jnp.inf), 0)

    def passes_above(self, here: Quadratic) -> Flag:
        near = jnp.max(jnp.abs(self.points - here.free), axis=-1) < _SAME_PATH
        return jnp.any(near & (self.logliks > here.loglik))

    def extended(self, here: Quadratic) -> "Trail":
        at = self.length % _TRAIL_LENGTH
        return Trail(self.points.at[at].set(here.free), self.logliks.at[at].set(here.loglik), self.length + 1)


class End(NamedTuple):
    """Where a climb ended, with its Outcome.

    stuck: whether that was for want of a step that gains, and `blocked` whether by ground that cannot be computed.
    """

    at: Quadratic
    outcome: Int[Value, ""]
    stuck: Flag
    blocked: Flag

    def polished(self) -> Vector:
        """At a peak, one more step doubles the correct digits, and needs no evaluation."""
        onward = self.at.moved_by(self.at.newton_steps(_FIRST_RADIUS))
        return jnp.where(self.outcome == Outcome.CONVERGED, onward, self.at.free)


class _Climb(NamedTuple):
    """One climb between its steps.

    trail: that of the earlier climbs and of this one; None if this is the only climb.
    best, trial: the last point that was accepted, and the next to try.
    radius: of the trust region.
    corrections: how many times the trial has been corrected.
    blocked: whether the radius is small because the ground ahead cannot be computed.
    steps, outcome: how many steps were tried, and an Outcome or _RUNNING.
    """

    trail: Trail | None
    best: Quadratic
    trial: Vector
    radius: Scalar
    corrections: Int[Value, ""]
    blocked: Flag
    steps: Int[Value, ""]
    outcome: Int[Value, ""]


def maximise(profile: Profile, starts: Float[Array, "climbs k"]) -> Peak:
    """Climb from each start in turn, and keep the highest end."""

    def peak_from(earlier: Trail | None, start: Vector) -> tuple[Trail | None, Peak]:
        trail, end = climb(profile, earlier, start)
        return trail, Peak(end.polished(), end.at.loglik, end.outcome)

    if len(starts) == 1:
        return peak_from(None, starts[0])[1]
    no_trail: Trail | None = Trail.empty(starts.shape[1])
    return highest(lax.scan(peak_from, no_trail, starts)[1])


def highest(peaks: Peak) -> Peak:
    """The best of several climbs. One that ended with a verdict wins a tie with one that did not."""
    unconverged_margin = jnp.where(peaks.outcome == Outcome.EDGE, 0, -_STALL_MARGIN)
    margin = jnp.where(peaks.outcome == Outcome.CONVERGED, _PEAK_MARGIN, unconverged_margin)
    return tree_take(peaks, jnp.argmax(peaks.loglik + margin))


def is_peak(slopes: Vector, curvatures: Vector) -> Flag:
    """Whether a point is a maximum: the score is 0, and the information is positive definite."""
    least_curvature = jnp.min(curvatures)
    tolerance = jnp.minimum(_SLOPE_OVER_CURVATURE * least_curvature, _SETTLED_STEP * curvatures)
    settled = jnp.abs(slopes) < tolerance
    return (least_curvature > _FLAT_CURVATURE) & jnp.all(settled)


def climb(profile: Profile, earlier: Trail | None, start: Vector, rough: Flag | None = None) -> tuple[Any, End]:
    """The trail of the `earlier` climbs extended by one from `start`, and where that one ends. NaN is no start.

    rough: whether it is only to find out which start is best.
    """
    outcome = jnp.where(jnp.isnan(start[0]), Outcome.STALLED, _RUNNING)
    nowhere = Quadratic.nowhere(start)
    first = _Climb(earlier, nowhere, start, _FIRST_RADIUS, corrections=0, blocked=False, steps=0, outcome=outcome)
    step = functools.partial(_step, profile, earlier, rough)
    last = lax.while_loop(lambda state: state.outcome == _RUNNING, step, first)
    # Later climbs must not defer to one that got nowhere.
    trail = tree_where(last.outcome == Outcome.STALLED, earlier, last.trail)
    stuck = _is_stuck(last.radius, last.blocked) & (last.outcome != Outcome.CONVERGED)
    return trail, End(last.best, last.outcome, stuck, stuck & last.blocked)


def _step(profile: Profile, earlier: Trail | None, rough: Flag | None, state: _Climb) -> _Climb:
    """Evaluate the trial point; accept, correct or reject it; and choose the next."""
    size = len(state.trial)
    # With many parameters, most of the work is on climbs that will lose. They are cut short only for phases, and
    # for a regression: for covariates on other bases, that loses some maxima.
    may_prune = earlier is not None and size > FEW_PARAMETERS
    prunes = may_prune and (profile.model.terrain.starts is not None or profile.searched() is not None)
    # A ridge runs along the first axis, which is the flattest.
    across_ridge = np.arange(size) > 0

    here, computable = expand(profile, state.trial)
    length = jnp.minimum(jnp.max(jnp.abs(state.trial - state.best.free)), state.radius)
    accepted = computable & _is_progress(state.best, here, length)
    best = tree_where(accepted, here, state.best)

    correcting = computable & ~accepted & (state.corrections < _MOST_CORRECTIONS) & (size > 1)
    if prunes:
        gain = here.gain(here.newton_steps(state.radius) * across_ridge)
        correcting &= here.loglik + _CORRECTION_MARGIN * gain > state.best.loglik

    if_accepted = jnp.clip(_GROWTH * length, state.radius, _LARGEST_RADIUS)
    if_not = jnp.where(correcting, state.radius, length / _SHRINKAGE)
    radius = jnp.where(accepted, if_accepted, if_not)

    corrected = here.moved_by(here.newton_steps(radius) * across_ridge)
    onward = best.moved_by(best.newton_steps(radius))
    trial = jnp.where(correcting, corrected, onward)

    still_blocked = state.blocked & (radius < _UNBLOCKED_RADIUS)
    blocked = jnp.where(computable, still_blocked, best.loglik > -jnp.inf)
    if profile.model.terrain.kinks:
        # Its maximum may be on the very brink.
        blocked = jnp.zeros_like(blocked)
    most_steps = _MOST_STEPS if rough is None else jnp.where(rough, _ROUGH_STEPS, _MOST_STEPS)
    outcome = _verdict(best, _is_stuck(radius, blocked) | (state.steps >= most_steps), blocked)
    if earlier is not None:
        if rough is not None:
            has_enough = rough & _has_little_to_gain(best, state.steps, jnp.max(earlier.logliks))
            outcome = jnp.where((outcome == _RUNNING) & has_enough, Outcome.EDGE, outcome)
        outcome = jnp.where(earlier.passes_above(best), Outcome.STALLED, outcome)
        if prunes:
            outcome = jnp.where(_cannot_reach(best, jnp.max(earlier.logliks)), Outcome.STALLED, outcome)

    corrections = jnp.where(correcting, state.corrections + 1, 0)
    trail = None if state.trail is None else state.trail.extended(best)
    return _Climb(trail, best, trial, radius, corrections, blocked, state.steps + 1, outcome)


def _is_progress(before: Quadratic, after: Quadratic, length: Scalar) -> Flag:
    """The last steps to a peak gain less than the profile's rounding, so they are judged by the score."""
    halves_the_score = jnp.sum(after.slopes**2) < jnp.sum(before.slopes**2) / 4
    closing_in = (length < _SHORT_STEP) & halves_the_score
    allowed_loss = jnp.where(closing_in, _FLAT_GAIN, ROUNDING)
    return after.loglik >= before.loglik - allowed_loss


def _cannot_reach(here: Quadratic, loglik: Scalar) -> Flag:
    """Whether this point is near a peak that is clearly lower than `loglik`."""
    gain_left = jnp.abs(here.gain(here.newton_steps(_LARGEST_RADIUS)))
    concave = here.curvatures[0] > -_NEARLY_CONCAVE
    return concave & (here.loglik + _CLIMB_MARGIN * gain_left + _CLEARLY_LOWER < loglik)


def _has_little_to_gain(here: Quadratic, steps: Array, highest: Scalar) -> Flag:
    """For a rough climb: beside what it would need to pass the `highest` so far, or at all."""
    enough = jnp.maximum(_ROUGH_GAIN, _SHARE_OF_SHORTFALL * (highest - here.loglik))
    return here.gain(here.newton_steps(_FIRST_RADIUS)) < jnp.where(steps < _FIRST_STEPS, _FIRST_GAIN, enough)


def _is_stuck(radius: Scalar, blocked: Flag) -> Flag:
    # Written with a negation, so that a radius of NaN has collapsed too.
    return ~(radius > _LEAST_RADIUS) | (blocked & (radius < _LEAST_BLOCKED_RADIUS))


def _verdict(best: Quadratic, stuck: Flag, blocked: Flag) -> Int[Array, ""]:
    """CONVERGED at a peak; EDGE on a ridge or at the end of what can be computed; STALLED if stuck elsewhere."""
    gain = jnp.sum(best.slopes * best.newton_steps(_FIRST_RADIUS))
    least_curvature = jnp.abs(best.curvatures[0])
    flat = (least_curvature < _FLAT_CURVATURE) & (gain < _FLAT_GAIN)
    nearly_flat = (least_curvature < _NEARLY_FLAT_CURVATURE) & (gain < _NEARLY_FLAT_GAIN)
    if_stuck = jnp.where(blocked | nearly_flat, Outcome.EDGE, Outcome.STALLED)

    outcome = jnp.where(stuck, if_stuck, _RUNNING)
    outcome = jnp.where(flat, Outcome.EDGE, outcome)
    return jnp.where(is_peak(best.slopes, best.curvatures), Outcome.CONVERGED, outcome)
