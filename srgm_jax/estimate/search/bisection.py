"""The papers' method for one shape parameter: bracket a root of the score, then halve the bracket."""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ...numerics.halving import halve
from ...runtime.tracers import Array
from ..solution import Outcome
from .profile import NOISE, Peak, Profile, bounds

# Enough to leave a relative error of about 1e-12.
_HALVINGS = 40
_COARSE = np.array([3.0, 8, 14, 21, 28, 60, 150])
_FINE = np.concatenate([np.arange(0.25, 9, 0.5), [10, 12, 15, 18, 22, 28, 40, 70, 150]])
# The score's rounding error, for each unit of log G(T) that the profile subtracts.
_SCORE_ROUNDING = 4e-15
_JUST_PAST = 0.03


class _Point(NamedTuple):
    free: Array
    height: Array


class _Brackets(NamedTuple):
    """Where the score turns from up to down. A `promise` is the higher end's height, and -inf for an empty slot."""

    low: Array
    high: Array
    promise: Array


class _Scan(NamedTuple):
    """`rising` is the latest point with a positive score; its height is -inf once the score has turned."""

    rising: _Point
    brackets: _Brackets
    highest: _Point


def bisect(profile: Profile) -> Peak:
    scan = _scan(profile)
    low, high, promise = scan.brackets
    low, width = halve(lambda middles: jax.vmap(profile.with_score)(middles)[1] > 0, low, high - low, _HALVINGS)
    roots = low + width / 2

    # Past a true peak the profile falls; on a plateau the halving only followed rounding.
    probes = jax.vmap(jax.vmap(functools.partial(_probe, profile)))
    (heights, _), (_, scores_past) = probes(roots + np.array([[0], [_JUST_PAST]]))
    heights = jnp.where((promise > -jnp.inf) & (scores_past < 0), heights, -jnp.inf)
    best = _Point(roots[jnp.argmax(heights)], jnp.max(heights))

    found = (best.height > -jnp.inf) & (best.height >= scan.highest.height - NOISE)
    otherwise = jnp.where(scan.highest.height > -jnp.inf, Outcome.EDGE, Outcome.STALLED)
    free, height = _choose(found, best, scan.highest)
    return Peak(free[None], height, jnp.where(found, Outcome.CONVERGED, otherwise))


def _scan(profile: Profile) -> _Scan:
    """Walk along the grid, keeping the most promising brackets and the highest point."""

    def advance(scan: _Scan, free: Array) -> tuple[_Scan, None]:
        height, score = _probe(profile, free)
        here = _Point(free, height)
        # A cliff counts as a turn: a plain curve's density can underflow just past the peak.
        turned = (score < 0) | (height == -jnp.inf)
        promise = jnp.where(turned & (scan.rising.height > -jnp.inf), jnp.maximum(scan.rising.height, height), -jnp.inf)
        held = scan.brackets.promise
        replaced = (jnp.arange(len(held)) == jnp.argmin(held)) & (promise > held)
        brackets = _choose(replaced, _Brackets(scan.rising.free, free, promise), scan.brackets)
        earlier = scan.rising._replace(height=jnp.where(turned, -jnp.inf, scan.rising.height))
        highest = _choose(height > scan.highest.height + NOISE, here, scan.highest)
        return _Scan(_choose(score > 0, here, earlier), brackets, highest), None

    nowhere, slots = _Point(0.0, -jnp.inf), jnp.zeros(1 if profile.single_peak else 2)
    start = _Scan(nowhere, _Brackets(slots, slots, slots - jnp.inf), nowhere)
    return lax.scan(advance, start, _grid(profile))[0]


def _grid(profile: Profile) -> Array:
    """Where to look for sign changes: close together only if there may be several."""
    model = profile.model
    half = _COARSE if profile.single_peak and model.log_curve else _FINE
    return np.clip(np.concatenate([-half[::-1], half]), -bounds(model), bounds(model))


def _probe(profile: Profile, free: Array) -> tuple[Array, Array]:
    """The height, or -inf where it cannot be computed, and the score, or 0 where its sign is rounding."""
    height, score, log_G_T = profile.with_score(free)
    usable = profile.is_computable(free[None], height, log_G_T) & jnp.isfinite(score)
    signed = usable & (jnp.abs(score) > NOISE + _SCORE_ROUNDING * jnp.abs(log_G_T))
    return jnp.where(usable, height, -jnp.inf), jnp.where(signed, score, 0.0)


def _choose(condition: Array, if_so: Array, otherwise: Array) -> Array:
    return jax.tree.map(functools.partial(jnp.where, condition), if_so, otherwise)
