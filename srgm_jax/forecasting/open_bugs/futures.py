"""What each scenario of the failure forecast holds for the team: its hazards, a clean-up, and the mix of new bugs."""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float
from scipy.special import log_ndtr

from ...numerics.even_points import even_normals
from ...runtime.tracers import Array, namespace
from .hazards import hazards_of, recency
from .history import LAG_EDGES, TYPICAL_AGES, History
from .prior import ClosingPrior

# A scenario's new bugs within so many days say how busy it is.
BUSY_DAYS = 91
# They are set against those of the last seven weeks. The log ratio is capped, so as not to extrapolate far.
_LATE_PERIODS, _MOST_CHANGE = 4, 1.5
# From 0 for a new bug to 1 for one that is a year old.
_OLDNESS = np.minimum(np.log1p(TYPICAL_AGES) / np.log1p(365), 1)
# The paces for new and for old bugs are partly one and the same.
_PACES_CORRELATION = 0.5
# Bugs that are added to the mix, so that a priority that has not been seen of late can still come.
_MIX_FLOOR = 0.5


class Noise(NamedTuple):
    """Standard normal draws, but for `sweep_wait`, which is exponential."""

    hazards: Float[Array, "cells scenarios"]
    young: Float[Array, " scenarios"]
    old: Float[Array, " scenarios"]
    sweep_size: Float[Array, " scenarios"]
    sweep_wait: Float[Array, " scenarios"]
    paces: Float[Array, "classes scenarios"]
    mix: Float[Array, "classes scenarios"]


class Futures(NamedTuple):
    """`hazards` are per day, and `mix` is each class's share of the new bugs.

    sweep_day, sweep_size: when the next clean-up comes, and the cumulative hazard that it adds for every open bug.
    """

    hazards: Float[Array, "classes bands scenarios"]
    mix: Float[Array, "classes scenarios"]
    sweep_day: Float[Array, " scenarios"]
    sweep_size: Float[Array, " scenarios"]


def noise_of(classes: int, scenarios: int, random: np.random.Generator) -> Noise:
    # The four that matter most are spread evenly, and shuffled to be independent of the failures' own draws.
    young, old, sweep_size, sweep_wait = random.permutation(even_normals(scenarios, 4, random)).T
    hazards = random.standard_normal((classes * len(TYPICAL_AGES), scenarios))
    paces, mix = random.standard_normal((2, classes, scenarios))
    return Noise(hazards, young, old, sweep_size, -log_ndtr(sweep_wait), paces, mix)


def futures_of(history: History, prior: ClosingPrior, busy: Float[Array, " scenarios"], noise: Noise) -> Futures:
    """`busy` has the new bugs that each scenario expects within BUSY_DAYS."""
    xp = namespace(history, prior, busy)
    posterior = hazards_of(history, prior)
    past = posterior.mean[..., None] + (posterior.root @ noise.hazards).reshape(*posterior.mean.shape, -1)

    log_busy = xp.log1p(busy)
    lately = history.arrived[:, :_LATE_PERIODS].sum() * BUSY_DAYS / LAG_EDGES[_LATE_PERIODS]
    change = (log_busy.mean() - xp.log1p(lately)).clip(-_MOST_CHANGE, _MOST_CHANGE)

    old_noise = _PACES_CORRELATION * noise.young + np.sqrt(1 - _PACES_CORRELATION**2) * noise.old
    young_pace = prior.young_response * change + prior.young_sd * noise.young
    old_pace = prior.old_response * change + prior.old_sd * old_noise
    by_age = young_pace + _OLDNESS[:, None] * (old_pace - young_pace)
    by_priority = prior.priority_pace_sd * noise.paces[:, None]
    by_scenario = prior.coupling * (log_busy - log_busy.mean())

    hazards = xp.exp(past + by_age + by_priority + by_scenario)
    sweep_day = 365 * noise.sweep_wait / prior.sweep_rate
    return Futures(hazards, _mix(history, prior, noise), sweep_day, prior.sweep_size * xp.exp(noise.sweep_size))


def _mix(history: History, prior: ClosingPrior, noise: Noise) -> Array:
    """A Dirichlet draw, with lognormals of the same mean and variance for its gammas, which keeps it differentiable."""
    xp = namespace(history, prior)
    ever = history.arrived.sum(axis=-1)
    recent = prior.mix_weight * history.arrived @ recency(prior.mix_memory)
    concentration = (recent + _MIX_FLOOR * (ever + 1) / (ever + 1).sum())[:, None]
    variance = xp.log1p(1 / concentration)
    gammas = concentration * xp.exp(xp.sqrt(variance) * noise.mix - variance / 2)
    return gammas / gammas.sum(axis=0)
