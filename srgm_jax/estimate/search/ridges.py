"""The search for a formula as it was typed, whose likelihood may have many peaks, and ridges of every kind.

A ridge either rises for ever, or is level because the model has more parameters than its curve has freedom. Far out
the two look alike, so they are told apart by a test. Every climb is first drawn towards the centre of the coordinates
by a faint pull, under which there is always a peak. The best is then let go:

    it comes to a peak                      a finite maximum
    it runs off along a ridge               none
    it stays on a ridge                     a maximum that is attained all along that ridge

In the last case, the curve is determined if it too stays the same along the ridge.

All the climbs are turns of one loop, so that the formula and its derivatives are compiled once.
"""

from enum import IntEnum
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Bool, Float

from ...numerics.arrays import tree_where
from ...runtime.arrays import Array, Flag, Matrix, Scalar, Vector
from ..solution import Outcome
from . import newton
from .newton import End, Trail
from .profile import Peak, Profile, Tether
from .quadratic import Quadratic

# Per failure. The first moves a peak by nothing that shows, and stops a ridge before a formula loses its digits. The
# second only keeps a climb that is let go from drifting on rounding.
_PULL, _HOLD = 1e-8, 1e-11
# An axis with less curvature is part of a ridge, and a climb that moves further along those has run off.
LEVEL, _RUN_OFF = 1e-6, 0.02
# A value this near to a closed end is tried on it, and stays there unless that loses more than the second.
_NEAR_END, _SAME_HEIGHT = 1e-5, 1e-9
# As `settled` measures it, this takes in all of a coordinate from a closed end to just short of its centre.
_SIDE_OF_END = 1.6e-4
# The curve's change along a ridge is measured over this step. A slope under the second is none.
_NUDGE, _NO_SLOPE = 1e-3, 1e-3


class _Stage(IntEnum):
    EXPLORE = 0  # roughly, from one of the starts
    SETTLE = 1  # from the best so far, to its peak under the pull
    SLIDE = 2  # if that was stuck, with one coordinate held, to slide along a kink or a cliff
    RELEASE = 3  # without the pull
    SNAP = 4  # as SETTLE, with the coordinates that were bound for a closed end held on it


class _State(NamedTuple):
    """best: the end that counts so far. anchor: where that was under the pull.

    held: the coordinates that stay on a kink or a closed end, and `cornered` whether one is on a kink.
    unfinished: whether the last SETTLE was stuck or the last SNAP was taken, so that the next stages are needed.
    """

    trail: Trail
    best: End
    anchor: Vector
    held: Bool[Array, " k"]
    cornered: Flag
    unfinished: Flag


def maximise(profile: Profile, starts: Float[Array, "climbs k"]) -> Peak:
    size = starts.shape[1]
    slides = [(_Stage.SLIDE, at) for at in range(size)] if size > 1 else []
    settling = [(_Stage.SETTLE, 0), *slides, (_Stage.SETTLE, 1), *slides, (_Stage.RELEASE, 0)]
    stages = [*((_Stage.EXPLORE, at) for at in range(len(starts))), *settling, (_Stage.SNAP, 0), (_Stage.RELEASE, 1)]

    def advance(state: _State, stage: Array) -> tuple[_State, None]:
        return _after(profile, starts, state, *stage), None

    nowhere = End(Quadratic.nowhere(starts[0]), jnp.asarray(Outcome.STALLED), False, False)
    first = _State(Trail.empty(size), nowhere, starts[0], jnp.zeros(size, bool), False, False)
    last, _ = lax.scan(advance, first, np.array(stages))
    return _judged(profile, last)


def _after(profile: Profile, starts: Array, state: _State, stage: Array, index: Array) -> _State:
    """One climb, which is skipped where it has nothing to do. `index` numbers its start, coordinate or repeat."""
    here, size = state.best.at, starts.shape[1]
    exploring, settling, sliding, releasing, snapping = (stage == kind for kind in _Stage)

    on_ends = _on_closed_ends(profile, here.free, state.anchor)
    newly_held = (sliding & (np.arange(size) == index)) | (snapping & (on_ends != here.free))
    held = (state.held & (releasing | snapping)) | newly_held
    may_snap = newly_held.any() & (state.best.outcome != Outcome.CONVERGED)
    is_first = (index == 0) & ~sliding
    wanted = jnp.select([exploring, snapping], [True, may_snap], is_first | state.unfinished)

    start = jnp.select([exploring, snapping], [starts[jnp.minimum(index, len(starts) - 1)], on_ends], here.free)
    tether = Tether(jnp.where(releasing, _HOLD, _PULL), jnp.where(releasing, start, 0.0), held)
    earlier = tree_where(exploring, state.trail, Trail.empty(size))
    trail, end = newton.climb(profile.tethered(tether), earlier, jnp.where(wanted, start, jnp.nan), rough=exploring)

    # A closed end is far from the centre, which must not count against it.
    height = end.at.loglik + snapping * (tether.cost(end.at.free) + _PULL)
    is_as_high = height >= here.loglik - _SAME_HEIGHT * ~exploring
    taken = wanted & (end.at.loglik > -jnp.inf) & (releasing | is_as_high)
    slid = taken & sliding & ~end.stuck
    return _State(
        trail=trail,
        best=tree_where(taken, end, state.best),
        anchor=jnp.where(taken & releasing, start, state.anchor),
        held=jnp.where(slid | (taken & (snapping | settling)), held, state.held),
        cornered=(state.cornered | slid) & ~(taken & settling),
        unfinished=jnp.select([settling & wanted, snapping], [end.stuck, taken], state.unfinished),
    )


def _on_closed_ends(profile: Profile, free: Vector, anchor: Vector) -> Vector:
    """Each coordinate is put on a closed end if it is near one, or has been running towards one since its `anchor`."""
    nearer_end = profile.settled(free, _SIDE_OF_END)
    approaches = (free - anchor) * jnp.sign(nearer_end - free) > _RUN_OFF
    return jnp.where(approaches, nearer_end, profile.settled(free, _NEAR_END))


def _judged(profile: Profile, state: _State) -> Peak:
    end, here = state.best, state.best.at
    at_a_peak = end.outcome == Outcome.CONVERGED
    is_level = (jnp.abs(here.curvatures) < LEVEL) & ~at_a_peak
    ridge = here.axes * is_level
    drift = ridge @ ridge.T @ (here.free - state.anchor)
    runs_off = jnp.max(jnp.abs(drift)) > _RUN_OFF
    same_curve, confounded = along_ridge(profile, here.free, ridge)

    cornered = state.cornered & profile.model.terrain.kinks
    verdicts = {
        Outcome.STALLED: here.loglik == -jnp.inf,
        Outcome.EDGE: runs_off,
        Outcome.OUT_OF_DIGITS: end.blocked | (state.cornered & ~cornered),
        Outcome.CORNER: at_a_peak & cornered,
        Outcome.CONVERGED: at_a_peak,
        Outcome.NOT_IDENTIFIED: (end.outcome == Outcome.EDGE) & is_level.any() & same_curve,
    }
    outcome = jnp.select(list(verdicts.values()), [int(kind) for kind in verdicts], end.outcome)
    running = jnp.sign(drift) * (jnp.abs(drift) > jnp.max(jnp.abs(drift)) / 10) * runs_off
    loose = jnp.where(outcome == Outcome.NOT_IDENTIFIED, confounded, jnp.append(0.0, running))
    still = ridge @ ridge.T + jnp.diag(state.held)
    return Peak(end.polished(), here.loglik, outcome, loose, still)


def along_ridge(profile: Profile, free: Vector, ridge: Matrix) -> tuple[Flag, Float[Array, " 1+k"]]:
    """Whether the curve is the same along each column of `ridge`; and 1 for theta, and each coordinate, if it moves."""
    points = free + _NUDGE * jnp.concatenate([ridge.T, -ridge.T])
    ahead, behind = jnp.split(jax.vmap(profile.outline)(points), 2)
    slopes = jnp.nan_to_num(ahead - behind, nan=0.0) / (2 * _NUDGE)
    # Theta makes up for any change of level.
    level: Scalar = slopes[:, :1] * profile.has_free_level
    moves = jnp.append(jnp.linalg.norm(level), jnp.linalg.norm(ridge, axis=1)) > _NO_SLOPE
    return jnp.max(jnp.abs(slopes - level)) < _NO_SLOPE, moves.astype(float)
