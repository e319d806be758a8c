"""A profile-likelihood interval, found as the least and greatest of a quantity over a likelihood region.

The region is often a thin bent ridge that runs off to infinity, and the quantity may have kinks (a
release time does). Differential evolution follows such ridges with values alone, a batch at a time.
"""

import numpy as np

from ...runtime.tracers import Array
from ..quantities import Quantity, evaluate_scalar
from ..search.starts import scatter
from .surface import Surface

_MOST_GENERATIONS = 400
_SIDES = np.array([-1.0, 1.0])[:, None]


def extremes(surface: Surface, quantity: Quantity, drop: float) -> tuple[float, float]:
    """The range of `quantity` where the log-likelihood is within `drop` of its maximum."""
    size, random = len(surface.centre), np.random.default_rng(0)
    count = max(20 * size, 1)
    peaks, points = surface.peaks_within(drop), np.tile(surface.centre, (2, count, 1))
    heights, log_G_T = surface.heights(points.reshape(2 * count, size))
    threshold, centre_log_G_T = heights[0] - drop, log_G_T[0]

    def score(points: Array, limit: float) -> tuple[Array, Array]:
        """The most extreme value that any allowed theta gives at each point, signed so more is better."""
        height, log_G_T = (v.reshape(2, count) for v in surface.heights(points.reshape(2 * count, size)))
        reach = surface.reach(points, log_G_T)
        inside = (height >= threshold) & np.isfinite(height) & (reach <= limit)
        ratios = _allowed_log_ratios(np.where(inside, height - threshold, drop) / surface.n)
        safe = np.where(inside[..., None], points, surface.centre), np.where(inside, log_G_T, centre_log_G_T)
        values = _SIDES * evaluate_scalar(quantity, surface.processes(ratios, *safe))
        return np.where(inside, np.nan_to_num(np.fmax.reduce(values), nan=-np.inf), -np.inf), reach

    def evolve(limit: float) -> tuple[Array, Array]:
        scores, reach = score(points, limit)
        for generation in range(_MOST_GENERATIONS if size else 0):
            trials = _seeds(peaks, generation, count) if generation < 8 else _offspring(points, scores, random)
            trial_scores, trial_reach = score(trials, limit)
            better = trial_scores > scores
            points[better], scores[better], reach[better] = trials[better], trial_scores[better], trial_reach[better]
            ordered = np.sort(scores)
            best, middling = ordered[:, -1], ordered[:, count // 2]
            at_limit = reach[(0, 1), scores.argmax(axis=1)] > 0.98 * limit
            if generation > 20 and np.all(at_limit | (best - middling <= 1e-10 * np.abs(best))):
                break
        return scores.max(axis=1), reach[(0, 1), scores.argmax(axis=1)]

    # An end that keeps moving when the search is let twice as far out has no finite value.
    halfway = (1 + max(float(surface.reach(surface.centre, centre_log_G_T)) - 0.3, 0)) / 2
    with np.errstate(over="ignore", invalid="ignore"):
        ends, reach = evolve(halfway)
        if np.any(reach > 0.5 * halfway):
            nearer, (ends, reach) = ends, evolve(1.0)
            moving = (reach > 0.8) & (ends - nearer > 1e-3 * np.abs(nearer))
            ends = np.where(moving, np.where(np.abs(ends) < 0.1 * np.abs(nearer), 0.0, np.inf), ends)
    ends = np.where(np.abs(ends) > 1e300, np.inf * np.sign(ends + (ends == 0)), ends)
    return float(-ends[0]) + 0.0, float(ends[1])


def _seeds(peaks: Array, generation: int, count: int) -> Array:
    """Ever wider scatters about the peaks; each member keeps the best that lands in the region."""
    offsets = scatter(peaks.shape[1], 8 * count)[generation::8] * 3.0 ** (generation - 6)
    return np.stack([peaks[np.linspace(0, len(peaks) - 1, count).round().astype(int)] + offsets] * 2)


def _offspring(points: Array, scores: Array, random: np.random.Generator) -> Array:
    count, side = points.shape[1], np.arange(2)[:, None]
    leaders = np.argsort(-scores)[side, random.integers(count // 4, size=(2, count))]
    first, second = points[side, random.integers(count, size=(2, 2, count))]
    # A few long strides keep the population from shrinking while a ridge still leads on.
    return points[side, leaders] + random.lognormal(-0.3, 0.8, (2, count, 1)) * (first - second)


def _allowed_log_ratios(slack: Array) -> Array:
    """The least, the best and the greatest log(m(T) / n) that cost no more than `slack` per failure."""
    slack = np.maximum(slack, 1e-20)
    roots = np.stack([-np.sqrt(2 * slack) - slack, np.sqrt(2 * slack)])
    for _ in range(8):
        roots -= (np.expm1(roots) - roots - slack) / np.expm1(roots)
    return np.stack([roots[0], np.zeros_like(slack), roots[1]])
