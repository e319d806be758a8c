"""A profile-likelihood interval, found as the least and the greatest of a quantity over a likelihood region.

The region holds all parameters whose log-likelihood is within `drop` = z² / 2 of the maximum. It is often a thin bent
ridge that runs off to infinity, and the quantity may have kinks (a release time does). Differential evolution follows
such ridges with values alone, a batch at a time. Only the shape is searched, since for each shape the allowed range
of theta can be solved for. There is a population for each end of each entry of the quantity, along the first axis of
each array.
"""

import math
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from ...numerics.even_points import even_indices
from ...runtime.arrays import Array, Value
from ..quantities import Quantity, evaluate_flat
from ..search.starts import scatter
from .surface import Surface

_MEMBERS_PER_PARAMETER, _ENTRIES_AT_ONCE = 20, 16
# The first generations are scatters about the peak, and none before the second number may be the last.
_SEEDING_GENERATIONS, _LEAST_GENERATIONS, _MOST_GENERATIONS = 8, 20, 400
# A population has converged when its median is within this share of its best, or its best is this near the limit.
_AGREED, _AT_THE_LIMIT = 1e-10, 0.98
# An end is open if it lies this far out, and has moved by this share since the search was held to half as far.
_FAR_OUT, _STILL_MOVING = 0.8, 1e-3
# An open end that has shrunk to this share meanwhile is on its way to 0, and any other to infinity.
_SHRUNK = 0.1
# A peak that lies further out than this shifts the halfway mark with it.
_ORDINARY_REACH = 0.3
# The search turns an infinite value into the largest float, so one beyond this is turned back.
_OVERFLOWED = 1e300
# At a slack of 0 the two roots for theta meet, and Newton's step would be 0 / 0.
_NEWTON_STEPS, _LEAST_SLACK = 8, 1e-20


class _Best(NamedTuple):
    """Each population's best signed value, and how far out that lies (see `Surface.reach`)."""

    value: Float[Value, " ends"]
    reach: Float[Array, " ends"]


def extremes(surface: Surface, quantity: Quantity, size: int, drop: float) -> Float[Array, "2 size"]:
    """The range of each entry of `quantity` where the log-likelihood is within `drop` of its maximum."""
    blocks = np.array_split(np.arange(size), math.ceil(size / _ENTRIES_AT_ONCE))
    return np.hstack([_ends(_Evolution(surface, quantity, entries, drop)) for entries in blocks])


def _ends(search: "_Evolution") -> Array:
    halfway = (1 + max(search.reach_of_peak - _ORDINARY_REACH, 0)) / 2
    with np.errstate(over="ignore", invalid="ignore"):
        near = search.evolve(limit=halfway)
        ends = near.value
        if np.any(near.reach > halfway / 2):
            # An end that keeps moving when the search is let twice as far out has no finite value.
            far = search.evolve(limit=1.0)
            is_open = (far.reach > _FAR_OUT) & (far.value - near.value > _STILL_MOVING * np.abs(near.value))
            limits = np.where(np.abs(far.value) < _SHRUNK * np.abs(near.value), 0.0, np.inf)
            ends = np.where(is_open, limits, far.value)
    ends = np.where(np.abs(ends) > _OVERFLOWED, np.copysign(np.inf, ends), ends)
    # Adding 0 turns -0 into 0.
    return (search.signs * ends + 0.0).reshape(2, -1)


class _Evolution:
    """The populations of some `entries`, which start at the peak. A second run goes on from where the first ended."""

    def __init__(self, surface: Surface, quantity: Quantity, entries: Array, drop: float) -> None:
        self.surface, self.quantity, self.drop = surface, quantity, drop
        # A lower end is the greatest of minus the quantity.
        self.entries, self.signs = np.tile(entries, 2), np.repeat([-1.0, 1.0], len(entries))
        self.ends = len(self.signs)
        self.size = len(surface.centre)
        self.count = max(_MEMBERS_PER_PARAMETER * self.size, 1)
        self.random = np.random.default_rng(0)
        self.peaks = surface.peaks_within(drop)
        self.points = np.tile(surface.centre, (self.ends, self.count, 1))
        logliks, log_G_T = self._logliks(self.points)
        self.threshold = logliks[0, 0] - drop
        self.log_G_T_at_peak = log_G_T[0, 0]
        self.reach_of_peak = float(surface.reach(surface.centre, self.log_G_T_at_peak))

    def evolve(self, limit: float) -> _Best:
        """Each member gives way to its trial if that is better. None may lie further out than `limit`."""
        values, reach = self._values(self.points, limit)
        for generation in range(_MOST_GENERATIONS if self.size else 0):
            trials = self._seeds(generation) if generation < _SEEDING_GENERATIONS else self._offspring(values)
            trial_values, trial_reach = self._values(trials, limit)
            better = trial_values > values
            self.points[better] = trials[better]
            values[better] = trial_values[better]
            reach[better] = trial_reach[better]

            best = _best_of(values, reach)
            median = np.sort(values)[:, self.count // 2]
            agreed = best.value - median <= _AGREED * np.abs(best.value)
            if generation > _LEAST_GENERATIONS and np.all(agreed | (best.reach > _AT_THE_LIMIT * limit)):
                break
        return _best_of(values, reach)

    def _logliks(self, points: Float[Array, "ends count k"]) -> tuple[Array, Array]:
        logliks, log_G_T = self.surface.logliks(points.reshape(self.ends * self.count, self.size))
        return logliks.reshape(self.ends, self.count), log_G_T.reshape(self.ends, self.count)

    def _values(self, points: Float[Array, "ends count k"], limit: float) -> tuple[Array, Array]:
        """The most extreme signed value that any allowed theta gives at each point, or -inf outside; and its reach."""
        logliks, log_G_T = self._logliks(points)
        reach = self.surface.reach(points, log_G_T)
        inside = (logliks >= self.threshold) & np.isfinite(logliks) & (reach <= limit)

        # The peak stands in for the points outside, where the quantity may not be defined.
        slack = np.where(inside, logliks - self.threshold, self.drop)
        points = np.where(inside[..., None], points, self.surface.centre)
        log_G_T = np.where(inside, log_G_T, self.log_G_T_at_peak)
        processes = self.surface.processes(_allowed_log_ratios(slack / self.surface.n), points, log_G_T)

        each = evaluate_flat(self.quantity, processes)
        by_theta = self.signs[:, None] * np.take_along_axis(each, self.entries[None, :, None, None], axis=-1)[..., 0]
        values = np.nan_to_num(np.fmax.reduce(by_theta), nan=-np.inf)
        return np.where(inside, values, -np.inf), reach

    def _seeds(self, generation: int) -> Float[Array, "ends count k"]:
        """Scatters about the peaks, each three times as wide as the last."""
        all_offsets = scatter(self.size, _SEEDING_GENERATIONS * self.count)
        offsets = all_offsets[generation::_SEEDING_GENERATIONS] * 3.0 ** (generation - 6)
        peak_of_each = even_indices(len(self.peaks), self.count)
        seeds = self.peaks[peak_of_each] + offsets
        return np.stack([seeds] * self.ends)

    def _offspring(self, values: Array) -> Float[Array, "ends count k"]:
        """One of the best quarter, plus a multiple of the difference between two members."""
        side = np.arange(self.ends)[:, None]
        ranks = self.random.integers(self.count // 4, size=(self.ends, self.count))
        leaders = self.points[side, np.argsort(-values)[side, ranks]]
        first, second = self.points[side, self.random.integers(self.count, size=(2, self.ends, self.count))]
        # A few long strides keep the population from shrinking while a ridge still leads on.
        strides = self.random.lognormal(-0.3, 0.8, (self.ends, self.count, 1))
        return leaders + strides * (first - second)


def _best_of(values: Array, reach: Array) -> _Best:
    return _Best(values.max(axis=1), reach[np.arange(len(values)), values.argmax(axis=1)])


def _allowed_log_ratios(slack: Array) -> Array:
    """The least, the best and the greatest r = log(m(T) / n) that cost no more than `slack` per failure.

    The Poisson term costs exp(r) - 1 - r per failure. Newton's method finds its two roots, from outside each.
    """
    slack = np.maximum(slack, _LEAST_SLACK)
    roots = np.stack([-np.sqrt(2 * slack) - slack, np.sqrt(2 * slack)])
    for _ in range(_NEWTON_STEPS):
        roots -= (np.expm1(roots) - roots - slack) / np.expm1(roots)
    return np.stack([roots[0], np.zeros_like(slack), roots[1]])
