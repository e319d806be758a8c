"""Drawing whole numbers of open bugs, with the same luck for every date and every pace.

Within one scenario bugs close independently, as in an M(t)/G/∞ queue (Eick and others 1993). One that is open at age a
is still open h days on with the chance S(a + h) / S(a), where S = exp(-∫ hazard). The new ones that are open then are
Poisson, with the mean ∫ rate(t) S(h - t) dt. These functions take one class.

A binomial count is how many of n uniform draws lie below its chance, and a Poisson count is how many points of a unit
Poisson process lie below its mean. So each scenario draws those points once, and a question only moves the level.
A faster pace then never leaves more bugs open, and goals can be judged together. Of many points only some ranks are
drawn, as sums of gamma gaps (Devroye 1986, chapter V.3), and the rest lie evenly between them.
"""

import functools
import itertools
from typing import NamedTuple

import jax
import numpy as np
from jaxtyping import Float

from ...runtime.arrays import Array, namespace
from ...runtime.kernels import kernel
from .futures import Futures
from .history import AGE_EDGES, days_in_bands

# A band's cumulative hazard is at least this, which loses no bug and leaves digits enough to divide by it.
_LEAST_HAZARD = 1e-8
# Where among a cohort's bugs the drawn ranks lie. The first two and the last two are neighbours, for exact tails.
_SPREAD = np.array([0, 0, 0.15, 0.38, 0.62, 0.85, 1, 1])
# Every rank to a dozen, and then each half as much again. Beyond thousands, luck is nothing beside the other doubts.
_POISSON_RANKS = np.array([*range(12), *np.round(12 * 1.5 ** np.arange(16)), 1e12])
# Shares of the furthest day, closer together near today.
GRID = np.linspace(0, 1, 97) ** 2


class Closing(NamedTuple):
    """One class's part of the Futures."""

    hazards: Float[Array, "bands scenarios"]
    mix: Float[Array, " scenarios"]
    sweep_day: Float[Array, " scenarios"]
    sweep_size: Float[Array, " scenarios"]

    def at_pace(self, fix_pace: Array) -> "Closing":
        return self._replace(hazards=self.hazards * fix_pace, sweep_size=self.sweep_size * fix_pace)


def arrival_edges(days: Array) -> Array:
    """When the bugs arrive that are on the edges of the bands `days` from now, the latest first, on a new last axis."""
    return (days[..., None] - AGE_EDGES).clip(0, np.inf)


def still_open(closing: Closing, ages: Float[Array, " cohorts"], days: Array) -> Float[Array, "cohorts scenarios"]:
    """The chance that a bug of each of today's `ages` is open `days` from now."""
    xp = namespace(closing, ages, days)
    daily = (days_in_bands(ages + days) - days_in_bands(ages)) @ closing.hazards
    return xp.exp(-daily - xp.where(closing.sweep_day < days, closing.sweep_size, 0))


def new_open(closing: Closing, arrivals: Float[Array, "bands scenarios"], days: Array) -> Float[Array, " scenarios"]:
    """The mean of the new bugs open `days` from now. `arrivals` are those of all classes, by the band they are in."""
    xp = namespace(closing, arrivals, days)
    widths = days_in_bands(days)[:, None]
    within = xp.maximum(widths * closing.hazards, _LEAST_HAZARD)
    # XLA's running sum is slow on a CPU, and a product with a triangle is the same sum.
    at_edges = xp.exp(-np.tri(len(widths) + 1, len(widths), -1) @ within)
    # The mean of S over each band, whose bugs are taken to have come evenly.
    surviving = (at_edges[:-1] - at_edges[1:]) / within

    since_sweep = days - closing.sweep_day
    met_sweep = ((AGE_EDGES[:-1, None] + widths - since_sweep) / xp.maximum(widths, 1e-12)).clip(0, 1)
    swept = xp.where(since_sweep > 0, met_sweep * -xp.expm1(-closing.sweep_size), 0)
    return closing.mix * (arrivals * surviving * (1 - swept)).sum(axis=0)


class Points(NamedTuple):
    """The gaps between drawn points, the first of which is at 0: where each begins and ends, and the ranks it spans."""

    begins: Float[Array, "gaps ... scenarios"]
    ends: Float[Array, "gaps ... scenarios"]
    ranks: Float[Array, "gaps ... 1"]


def binomial_points(sizes: Float[Array, " cohorts"], scenarios: int, random: np.random.Generator) -> Points:
    order = np.arange(1, len(_SPREAD) + 1)[:, None]
    drawn = np.minimum(order, sizes) + np.round(_SPREAD[:, None] * np.maximum(sizes - len(_SPREAD), 0))
    begins, ends, ranks = _unit_process(np.diff(drawn, axis=0, prepend=0)[..., None], scenarios, random)
    # The point after the last is at 1.
    whole = ends[-1] + random.exponential(size=ends.shape[1:])
    return Points(begins / whole, ends / whole, ranks)


def with_fewer(points: Points, sizes: Array, before: Array, seed: list[int]) -> Points:
    """For smaller cohorts than `before`. Only those that lost some of their bugs are drawn again."""
    begins, ends, ranks = points.begins.copy(), points.ends.copy(), points.ranks * (sizes > 0)[:, None]
    for at in np.flatnonzero((sizes < before) & (sizes > 0)).tolist():
        own = slice(at, at + 1)
        drawn = binomial_points(sizes[own], begins.shape[-1], np.random.default_rng([*seed, at]))
        begins[:, own], ends[:, own], ranks[:, own] = drawn
    return Points(begins, ends, ranks)


def poisson_points(scenarios: int, random: np.random.Generator) -> Points:
    return _unit_process(np.diff(_POISSON_RANKS)[:, None], scenarios, random)


def _unit_process(ranks: Array, scenarios: int, random: np.random.Generator) -> Points:
    gaps = random.standard_gamma(ranks, (*ranks.shape[:-1], scenarios))
    start = np.zeros(gaps.shape[1:])
    places = np.array([*itertools.accumulate(gaps, initial=start)])
    return Points(places[:-1], places[1:], ranks)


def count_below(level: Array, points: Points) -> Array:
    xp = namespace(level, points)
    slopes = points.ranks / xp.maximum(points.ends - points.begins, 1e-100)
    # Gap by gap, since XLA turns a sum over a short axis into slow code on a CPU.
    gaps = zip(points.begins, slopes, points.ranks, strict=True)
    return xp.floor(sum(xp.clip((level - begin) * slope, 0, ranks) for begin, slope, ranks in gaps))


def open_count(
    closing: Closing, ages: Array, points: tuple[Points, Points], arrivals: Array, days: Array, fix_pace: Array
) -> Float[Array, " scenarios"]:
    """One class's open bugs, old and new."""
    (old_points, new_points), paced = points, closing.at_pace(fix_pace)
    old = count_below(still_open(paced, ages, days), old_points)
    return old.sum(axis=0) + count_below(new_open(paced, arrivals, days), new_points)


@kernel()
def open_counts(
    closing: Closing,
    ages: Float[Array, " cohorts"],
    points: tuple[Points, Points],
    arrivals: Float[Array, "questions bands scenarios"],
    days: Float[Array, " questions"],
    fix_paces: Float[Array, " questions"],
) -> Float[Array, "questions scenarios"]:
    return jax.vmap(functools.partial(open_count, closing, ages, points))(arrivals, days, fix_paces)


def old_ones_gone(closing: Closing, ages: Array, lowest: Float[Array, "cohorts scenarios"], days: Array) -> Array:
    """Whether all of a class's bugs of today are closed `days` from now, given the `lowest` point of each cohort."""
    return np.all(still_open(closing, ages, days) < lowest, axis=0)


def new_ones_gone(
    futures: Futures, arrived: Float[Array, "days scenarios"], days: Array, random: np.random.Generator
) -> Float[Array, "days scenarios"]:
    """Whether all the bugs that have come by each of the `days` are closed by then.

    Of those that come in one step, none is left after a time u with the chance exp(-arrivals × S(u)). So one
    exponential draw for each step gives the day on which its last bug is closed. Clean-ups are left out.
    """
    spent = days_in_bands(days)
    surviving = sum(mix * np.exp(-spent @ hazards) for mix, hazards in zip(futures.mix, futures.hazards, strict=True))
    middles = (days[:-1] + days[1:]) / 2
    lifetimes = np.concatenate([[-np.inf], middles, [np.inf]])

    gone, last_closed = [np.ones(arrived.shape[-1], bool)], np.zeros(arrived.shape[-1])
    for arrivals, came, step_end in zip(np.diff(arrived, axis=0), middles, days[1:], strict=True):
        outlived = np.sum(arrivals * surviving > random.exponential(size=len(arrivals)), axis=0)
        last_closed = np.maximum(last_closed, came + lifetimes[outlived])
        gone.append(last_closed <= step_end)
    return np.array(gone)
