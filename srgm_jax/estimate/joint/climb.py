"""Newton's method, as for one record, on a log-likelihood that is more than one record's."""

from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
import numpy as np

from ...models import likelihood
from ...models.curve_model import LARGEST_LOG_THETA
from ...models.likelihood import Sample
from ...models.process import Model
from ...runtime.arrays import Array, Flag, Scalar, Vector
from ..search import newton
from ..search.profile import Loglik, Peak, Profile, shape_at
from ..solution import STATUSES, Outcome

# On the closed end of a range there is no slope to leave it by, so each start is moved this far.
_OFF_A_FOLD = 0.03


class _Joined(Profile):
    """Of the `model`, a climb reads only the terrain."""

    def __init__(self, model: Model, loglik: Loglik, least: Vector, most: Vector) -> None:
        self.model, self._loglik, self._least, self._most = model, loglik, least, most

    def summed(self, evaluate: Callable[[Loglik], Any]) -> Any:
        return evaluate(self._loglik)

    def searched(self) -> None:
        return None

    def is_computable(self, free: Vector, loglik: Scalar, log_G_T: Scalar) -> Flag:
        inside = jnp.all((free >= self._least) & (free <= self._most))
        return inside & jnp.isfinite(loglik) & (jnp.abs(log_G_T) < likelihood.LARGEST_LOG_G_T)


def highest_peak(model: Model, loglik: Loglik, ranges: list[Any], starts: Array) -> Peak:
    """`loglik` is per failure, in the free coordinates of these `ranges`. The `model` has the roughest terrain."""
    if not ranges:
        return Peak(jnp.zeros(0), loglik(jnp.zeros(0))[0], jnp.asarray(Outcome.CONVERGED))
    most = np.array([kind.free_bound for kind in ranges])
    least = np.maximum(-most, [kind.least_free for kind in ranges])
    starts = jnp.clip(jnp.nan_to_num(starts) + _OFF_A_FOLD, least / 2, most / 2)
    return newton.maximise(_Joined(model, loglik, least, most), starts)


def status_of(outcome: Array, log_thetas: Array) -> str:
    status = next(name for name, outcomes in STATUSES.items() if int(outcome) in outcomes)
    return "no_finite_mle" if status == "converged" and np.max(np.abs(log_thetas)) > LARGEST_LOG_THETA else status


def estimates_at(model: Model, sample: Sample, free: Vector) -> tuple[Scalar, Scalar, dict[str, Array]]:
    """One record's log-likelihood, log theta and shape."""
    shape = shape_at(model, sample, free)
    best = jnp.log(sample.n) - model.conditional(sample, shape)[1]
    log_theta = best if sample.log_theta is None else sample.log_theta
    return model.log_likelihood(sample, log_theta, shape), log_theta, shape
