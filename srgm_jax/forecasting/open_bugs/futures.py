"""How bugs will be closed: the prior, the hazards that a list shows, and each scenario's own, with its clean-up.

The hazards, by priority and age, are a piecewise exponential model with a Gaussian prior on their logs. With d closings
in E days at risk, a cell of log hazard x has the log-likelihood d x - E exp(x). That is concave, so Newton's method
finds the posterior's mode, and its curvature there gives a normal approximation (Laplace's; see Rasmussen and Williams
2006, section 3.4). The same code runs in NumPy for a list, and in JAX to learn the prior.
"""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float
from scipy.special import log_ndtr

from ...numerics.even_points import even_normals
from ...runtime.arrays import Array, Value, namespace
from .history import LAG_EDGES, TYPICAL_AGES, TYPICAL_LAGS, History

# Zero at a month, so that `level` is the log hazard there.
_LOG_AGES = np.log(TYPICAL_AGES / 30)
_NEWTON_STEPS = 12
# A longer step in a log hazard could overshoot, since the likelihood is exponential in it.
_LONGEST_STEP = 1.5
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


class ClosingPrior(NamedTuple):
    """Hazards are per day, and every `_sd` is on the scale of their logarithm."""

    # The mean log hazard at the age of a month, its slope in log age, and its gain from mildest to gravest.
    level: float
    slope: float
    gravity: float
    # How far a list strays from that: as a whole, by age, by priority, and by both.
    level_sd: float
    age_sd: float
    priority_sd: float
    priority_age_sd: float
    # The distance in log age over which such departures fade.
    age_reach: float
    # What a day of the list's history counts for, and the days after which that has fallen to a quarter.
    weight: float
    memory: float
    # How far the future's pace strays from the past's: for new bugs, for those a year old, and by priority.
    young_sd: float
    old_sd: float
    priority_pace_sd: float
    # The power of its new bugs by which a scenario's pace rises: a busy team both finds and fixes more.
    coupling: float
    # The power of the forecast's change in arrivals by which the pace changes. As fewer bugs come in, teams turn from
    # the new ones to the old.
    young_response: float
    old_response: float
    # Clean-ups, which close many bugs on one day: how many a year, and their median cumulative hazard.
    sweep_rate: float
    sweep_size: float
    # As `weight` and `memory`, for the priorities of new bugs.
    mix_weight: float
    mix_memory: float


class Hazards(NamedTuple):
    """The posterior of the log hazards. A cell is a class and a band; `root` is the Cholesky factor of their spread."""

    mean: Float[Value, "classes bands"]
    root: Float[Array, "cells cells"]


def hazards_of(history: History, prior: ClosingPrior) -> Hazards:
    xp = namespace(history, prior)
    weights = prior.weight * recency(prior.memory)
    closed, at_risk = (history.closed @ weights).ravel(), (history.at_risk @ weights).ravel()
    prior_mean, prior_covariance = _prior_of(history, prior)
    prior_precision = xp.linalg.inv(prior_covariance)

    # From the list's own level, so that a few steps suffice however fast or slow the team is.
    log_hazard = prior_mean + xp.log((closed.sum() + 1) / (at_risk @ xp.exp(prior_mean) + 1))
    for _ in range(_NEWTON_STEPS):
        expected = at_risk * xp.exp(log_hazard)
        gradient = closed - expected - prior_precision @ (log_hazard - prior_mean)
        precision = prior_precision + xp.diag(expected)
        log_hazard = log_hazard + xp.linalg.solve(precision, gradient).clip(-_LONGEST_STEP, _LONGEST_STEP)
    return Hazards(log_hazard.reshape(-1, len(_LOG_AGES)), xp.linalg.cholesky(xp.linalg.inv(precision)))


def recency(memory: Value) -> Array:
    """The weight of each period of the past. Teams change, but an old period is never worth nothing."""
    return (1 + TYPICAL_LAGS / memory) ** -2


def _prior_of(history: History, prior: ClosingPrior) -> tuple[Array, Array]:
    xp, classes = namespace(history, prior), len(history.gravity)
    by_age = prior.level + prior.slope * _LOG_AGES
    mean = by_age + prior.gravity * history.gravity[:, None]

    alike = xp.exp(-np.abs(_LOG_AGES[:, None] - _LOG_AGES) / prior.age_reach)
    shared = prior.level_sd**2 + prior.age_sd**2 * alike
    own = prior.priority_sd**2 + prior.priority_age_sd**2 * alike
    return mean.ravel(), xp.kron(np.ones((classes, classes)), shared) + xp.kron(np.eye(classes), own)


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
    return Futures(hazards, mix_of(history, prior, noise.mix), sweep_day, prior.sweep_size * xp.exp(noise.sweep_size))


def mix_of(history: History, prior: ClosingPrior, normals: Float[Array, "classes scenarios"]) -> Array:
    """A Dirichlet draw, with lognormals of the same mean and variance for its gammas, which keeps it differentiable."""
    xp = namespace(history, prior)
    ever = history.arrived.sum(axis=-1)
    recent = prior.mix_weight * history.arrived @ recency(prior.mix_memory)
    concentration = (recent + _MIX_FLOOR * (ever + 1) / (ever + 1).sum())[:, None]
    variance = xp.log1p(1 / concentration)
    gammas = concentration * xp.exp(xp.sqrt(variance) * normals - variance / 2)
    return gammas / gammas.sum(axis=0)
