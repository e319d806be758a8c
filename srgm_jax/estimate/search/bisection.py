"""The papers' method for one shape parameter: bracket a root of the score, and halve the bracket."""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Float

from ...numerics.arrays import tree_where
from ...numerics.roots import halve
from ...runtime.arrays import Array, Flag, Scalar, Vector
from ..solution import Outcome
from .profile import ROUNDING, Peak, Profile
from .ridges import along_ridge

# Enough to leave a relative error of about 1e-12.
_HALVINGS = 40
# The positive half of the grid, in log b. One peak needs only a bracket, but several must each get their own.
_COARSE = np.array([3.0, 8, 14, 21, 28, 60, 150])
_FINE = np.concatenate([np.arange(0.25, 9, 0.5), [10, 12, 15, 18, 22, 28, 40, 70, 150]])
# The score's rounding error, for each unit of log G(T) that the profile subtracts.
_SCORE_ROUNDING = 4e-15
# A step in log b that takes the score of a true peak clear of that rounding.
_JUST_PAST = 0.03
# At the end of the halving, a smooth peak's score is far below this.
_CORNER_SCORE = 1e-6


class _Point(NamedTuple):
    free: Scalar
    loglik: Scalar


class _Brackets(NamedTuple):
    """Intervals in which the score turns from positive to negative, and so a local maximum lies.

    loglik: the profile at the higher of the two ends, which ranks the brackets; -inf for an empty slot.
    """

    low: Float[Array, " slots"]
    high: Float[Array, " slots"]
    loglik: Float[Array, " slots"]


class _Scan(NamedTuple):
    """What a walk along the grid has seen so far.

    rising: the latest point with a positive score. Its `loglik` is -inf once the score has turned.
    brackets: the best that it has found.
    highest: the best point of the grid itself.
    sloping: whether the score has had a sign anywhere.
    """

    rising: _Point
    brackets: _Brackets
    highest: _Point
    sloping: Flag


def bisect(profile: Profile, suggested: Vector | None = None) -> Peak:
    """Solve the likelihood equation for the shape parameter b by bisection.

    With theta = n / G(T) put in, one equation is left: the score dc/db is 0. For Goel-Okumoto that is

        n / b - sum(t_i) - n T exp(-b T) / (1 - exp(-b T)) = 0,

    which is Eq. 6 of Ra's paper with its Eq. 5 put in (docs/papers.md). Here autodiff gives the score of any curve,
    and the search runs in the free coordinate, log b for a rate.

    1. Scan a grid for brackets, where the score goes from positive to negative.
    2. Halve each bracket, keeping the half in which the sign changes.
    3. Take the highest root. If there is none, or a point of the grid is higher still, the likelihood rises towards
       an edge of the parameter's range, and has no finite maximum.
    """
    scan = _scan(profile, _grid(profile, suggested))
    brackets, kinks = scan.brackets, profile.model.terrain.kinks

    def is_rising(middles: Array) -> Array:
        logliks, scores, _ = jax.vmap(profile.with_score)(middles)
        return (scores > 0) & (logliks > -jnp.inf) if kinks else scores > 0

    low, width = halve(is_rising, brackets.low, brackets.high - brackets.low, _HALVINGS)
    roots = low if kinks else low + width / 2

    # Past a true peak the profile falls. On a plateau the halving only followed rounding.
    at_and_past = roots + np.array([[0], [_JUST_PAST]])
    probe_all = jax.vmap(jax.vmap(functools.partial(_probe, profile)))
    (logliks, logliks_past), (scores, scores_past) = probe_all(at_and_past)
    is_peak = (brackets.loglik > -jnp.inf) & ((scores_past < 0) | (kinks & (logliks_past < logliks - ROUNDING)))
    logliks = jnp.where(is_peak, logliks, -jnp.inf)
    best_root = _Point(roots[jnp.argmax(logliks)], jnp.max(logliks))

    converged = (best_root.loglik > -jnp.inf) & (best_root.loglik >= scan.highest.loglik - ROUNDING)
    failure = jnp.where(scan.highest.loglik > -jnp.inf, Outcome.EDGE, Outcome.STALLED)
    best = tree_where(converged, best_root, scan.highest)
    is_corner = kinks & (jnp.abs(scores[jnp.argmax(logliks)]) > _CORNER_SCORE)
    outcome = jnp.where(converged, jnp.where(is_corner, Outcome.CORNER, Outcome.CONVERGED), failure)
    peak = Peak(best.free[None], best.loglik, outcome)
    return peak if profile.model.terrain.charted else _unless_level(profile, peak, scan.sloping)


def _unless_level(profile: Profile, peak: Peak, sloping: Flag) -> Peak:
    """A user's one parameter may do nothing that theta does not, as in a b t."""
    centre = jnp.zeros(1)
    same_curve, confounded = along_ridge(profile, centre, jnp.ones((1, 1)))
    is_level = (peak.outcome == Outcome.EDGE) & ~sloping
    running = jnp.append(0.0, jnp.sign(peak.free) * ((peak.outcome == Outcome.EDGE) & sloping))
    on_ridge = Peak(centre, peak.loglik, Outcome.NOT_IDENTIFIED, confounded, jnp.ones((1, 1)))
    return tree_where(is_level & same_curve, on_ridge, peak._replace(loose=running, still=jnp.zeros((1, 1))))


def _scan(profile: Profile, grid: Float[Array, " grid"]) -> _Scan:
    """Walk along the grid, keeping the best brackets and the highest point."""

    def advance(scan: _Scan, free: Scalar) -> tuple[_Scan, None]:
        loglik, score = _probe(profile, free)
        here = _Point(free, loglik)

        # A cliff counts as a turn: a plain curve's density can underflow just past the peak.
        turned = (score < 0) | (loglik == -jnp.inf)
        closes_a_bracket = turned & (scan.rising.loglik > -jnp.inf)
        higher_end = jnp.where(closes_a_bracket, jnp.maximum(scan.rising.loglik, loglik), -jnp.inf)

        # A new bracket takes the slot of the worst one held, if it is better.
        held = scan.brackets.loglik
        is_worst = jnp.arange(len(held)) == jnp.argmin(held)
        new_bracket = _Brackets(scan.rising.free, free, higher_end)
        brackets = tree_where(is_worst & (higher_end > held), new_bracket, scan.brackets)

        earlier = scan.rising._replace(loglik=jnp.where(turned, -jnp.inf, scan.rising.loglik))
        highest = tree_where(loglik > scan.highest.loglik + ROUNDING, here, scan.highest)
        rising = tree_where(score > 0, here, earlier)
        return _Scan(rising, brackets, highest, scan.sloping | (score != 0)), None

    nowhere = _Point(0.0, -jnp.inf)
    slots = jnp.zeros(1 if profile.single_peak else 2)
    no_brackets = _Brackets(slots, slots, slots - jnp.inf)
    scan, _ = lax.scan(advance, _Scan(nowhere, no_brackets, nowhere, False), grid)
    return scan


def _grid(profile: Profile, suggested: Vector | None) -> Float[Array, " grid"]:
    """Where to look for sign changes: close together only if there may be several, and at the user's start."""
    model = profile.model
    half = _COARSE if profile.single_peak and model.terrain.charted else _FINE
    grid = np.clip(np.concatenate([-half[::-1], half]), -model.space.bounds, model.space.bounds)
    return grid if suggested is None else jnp.sort(jnp.append(grid, suggested + _JUST_PAST * np.array([-1, 1])))


def _probe(profile: Profile, free: Scalar) -> tuple[Scalar, Scalar]:
    """The profile, or -inf where it cannot be computed; and the score, or 0 where its sign is only rounding."""
    loglik, score, log_G_T = profile.with_score(free)
    usable = profile.is_computable(free[None], loglik, log_G_T) & jnp.isfinite(score)
    rounding = ROUNDING + _SCORE_ROUNDING * jnp.abs(log_G_T)
    has_a_sign = usable & (jnp.abs(score) > rounding)
    return jnp.where(usable, loglik, -jnp.inf), jnp.where(has_a_sign, score, 0.0)
