"""The hazard of being closed, by priority and age: a piecewise exponential model with a Gaussian prior on its logs.

With d closings in E days at risk, a cell of log hazard x has the log-likelihood d x - E exp(x). That is concave, so
Newton's method finds the posterior's mode, and its curvature there gives a normal approximation (Laplace's; see
Rasmussen and Williams 2006, section 3.4). The same code runs in NumPy for a list, and in JAX to learn the prior.
"""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from ...runtime.tracers import Array, namespace
from .history import TYPICAL_AGES, TYPICAL_LAGS, History
from .prior import ClosingPrior

# Zero at a month, so that `level` is the log hazard there.
_LOG_AGES = np.log(TYPICAL_AGES / 30)
_NEWTON_STEPS = 12
# A longer step in a log hazard could overshoot, since the likelihood is exponential in it.
_LONGEST_STEP = 1.5


class Hazards(NamedTuple):
    """The posterior of the log hazards. A cell is a class and a band; `root` is the Cholesky factor of their spread."""

    mean: Float[Array, "classes bands"]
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


def recency(memory: Array) -> Array:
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
