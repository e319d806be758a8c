"""Drawing whole numbers of open bugs, with the same luck for every date and every pace.

A binomial count is how many of n uniform draws lie below its chance, and a Poisson count is how many points of a unit
Poisson process lie below its mean. So each scenario draws those points once, and a question only moves the level.
A faster pace then never leaves more bugs open, and goals can be judged together. Of many points only some ranks are
drawn, as sums of gamma gaps (Devroye 1986, chapter V.3), and the rest lie evenly between them.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Float

from ...runtime.compiler_options import Effort
from ...runtime.kernels import kernel
from ...runtime.tracers import Array
from .survival import Closing, new_open, still_open

# Where among a cohort's bugs the drawn ranks lie. The first two and the last two are neighbours, for exact tails.
_SPREAD = np.array([0, 0, 0.15, 0.38, 0.62, 0.85, 1, 1])
# Every rank to a dozen, and then each two fifths more than the last, to beyond any list.
_POISSON_RANKS = np.append(np.arange(12), np.round(12 * 1.4 ** np.arange(44)))


class Points(NamedTuple):
    """Points in rising order, from 0 on. `steps` says how many ranks each lies above the one before."""

    places: Float[Array, "points ... scenarios"]
    steps: Float[Array, "gaps ... 1"]


def binomial_points(sizes: Float[Array, " cohorts"], scenarios: int, random: np.random.Generator) -> Points:
    order = np.arange(1, len(_SPREAD) + 1)[:, None]
    ranks = np.minimum(order, sizes) + np.round(_SPREAD[:, None] * np.maximum(sizes - len(_SPREAD), 0))
    steps = np.diff(ranks, axis=0, prepend=0)[..., None]
    places = _gamma_sums(steps, scenarios, random)
    # One more gap reaches 1.
    return Points(places / (places[-1] + random.exponential(size=places.shape[1:])), steps)


def poisson_points(scenarios: int, random: np.random.Generator) -> Points:
    steps = np.diff(_POISSON_RANKS)[:, None]
    return Points(_gamma_sums(steps, scenarios, random), steps)


def _gamma_sums(steps: Array, scenarios: int, random: np.random.Generator) -> Array:
    gaps = random.standard_gamma(steps, (*steps.shape[:-1], scenarios))
    return np.cumsum([np.zeros(gaps.shape[1:]), *gaps], axis=0)


def count_below(level: Array, points: Points) -> Array:
    gaps = jnp.maximum(jnp.diff(points.places, axis=0), 1e-300)
    passed = jnp.clip((level - points.places[:-1]) / gaps, 0, 1)
    return jnp.floor(jnp.sum(points.steps * passed, axis=0))


@kernel(effort=Effort.LEAST)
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
