"""Drawing whole numbers of open bugs, with the same luck for every date and every pace.

A binomial count is how many of n uniform draws lie below its chance, and a Poisson count is how many points of a unit
Poisson process lie below its mean. So each scenario draws those points once, and a question only moves the level.
A faster pace then never leaves more bugs open, and goals can be judged together. Of many points only some ranks are
drawn, as sums of gamma gaps (Devroye 1986, chapter V.3), and the rest lie evenly between them.
"""

import itertools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Float

from ...runtime.kernels import kernel
from ...runtime.tracers import Array
from .survival import Closing, new_open, still_open

# Where among a cohort's bugs the drawn ranks lie. The first two and the last two are neighbours, for exact tails.
_SPREAD = np.array([0, 0, 0.15, 0.38, 0.62, 0.85, 1, 1])
# Every rank to a dozen, and then each half as much again. Beyond thousands, luck is nothing beside the other doubts.
_POISSON_RANKS = np.array([*range(12), *np.round(12 * 1.5 ** np.arange(16)), 1e12])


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


def poisson_points(scenarios: int, random: np.random.Generator) -> Points:
    return _unit_process(np.diff(_POISSON_RANKS)[:, None], scenarios, random)


def _unit_process(ranks: Array, scenarios: int, random: np.random.Generator) -> Points:
    gaps = random.standard_gamma(ranks, (*ranks.shape[:-1], scenarios))
    start = np.zeros(gaps.shape[1:])
    places = np.array([*itertools.accumulate(gaps, initial=start)])
    return Points(places[:-1], places[1:], ranks)


def count_below(level: Array, points: Points) -> Array:
    slopes = points.ranks / jnp.maximum(points.ends - points.begins, 1e-100)
    # Gap by gap, since XLA turns a sum over a short axis into slow code on a CPU.
    gaps = zip(points.begins, slopes, points.ranks, strict=True)
    return jnp.floor(sum(jnp.clip((level - begin) * slope, 0, ranks) for begin, slope, ranks in gaps))


@kernel()
def open_counts(
    closing: Closing,
    ages: Float[Array, " cohorts"],
    points: tuple[Points, Points],
    arrivals: Float[Array, "questions bands scenarios"],
    days: Float[Array, " questions"],
    fix_paces: Float[Array, " questions"],
) -> Float[Array, "questions scenarios"]:
    """One class's open bugs, old and new."""
    old_points, new_points = points

    def answer(arrivals: Array, days: Array, fix_pace: Array) -> Array:
        paced = closing.at_pace(fix_pace)
        old = count_below(still_open(paced, ages, days), old_points)
        return old.sum(axis=0) + count_below(new_open(paced, arrivals, days), new_points)

    return jax.vmap(answer)(arrivals, days, fix_paces)
