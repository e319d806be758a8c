"""The likelihood of counts of faults found and fixed, where each fix follows after an exponential delay.

An interval's fixes are the sum of two binomials: of the faults that were open at its start, and of those found in it.
Which fixes are which is not known, so the likelihood sums over the splits.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.special import logsumexp
from jaxtyping import Float
from scipy.special import gammaln

from ...errors import DataError
from ...failures import Failures
from ...models.curve_model import CurveModel
from ...models.parameters import Positive
from ...models.space import Shape
from ...runtime.arrays import Array, Scalar, Value, Vector, doubled_size
from ...runtime.kernels import kernel
from ..result import Fit, curve_of
from ..search.profile import holding, loglik_at, shape_at
from .climb import estimates_at, highest_peak, status_of

# The tanh-sinh rule on (0, 1), whose nodes crowd at both ends: where the delay's weight is, and where a curve begins.
_PLACES = np.linspace(-3, 3, 61)
_NODES = 1 / (1 + np.exp(-np.pi * np.sinh(_PLACES)))
_WEIGHTS = 0.1 * np.pi * np.cosh(_PLACES) * _NODES * _NODES[::-1]
# A fault that was found so many delays ago is fixed, in float64.
_FORGOTTEN = 40.0
_MOST_TERMS = 5_000_000
_DELAY = Positive(time_power=1)


class _Fixes(NamedTuple):
    """For each interval, and each number of its own faults that may have been fixed in it.

    new, old: the fixes of its own faults and of earlier ones, and then how many of each stay open.
    log_ways: of choosing them; -inf for a split that cannot be.
    """

    log_ways: Float[Array, "intervals splits"]
    new: Float[Array, "intervals splits"]
    old: Float[Array, "intervals splits"]
    new_open: Float[Array, "intervals splits"]
    old_open: Float[Array, "intervals splits"]


def maximum_of_counts(alone: Fit, fixed: Array) -> tuple[str, float, dict[str, Value]]:
    """The status, the log-likelihood and the parameters, starting from the fit of the failures `alone`."""
    data, model, left = alone.data, alone.model, np.cumsum(alone.data.counts - fixed)
    splits = doubled_size(int(np.max(np.minimum(data.counts, fixed))) + 1, least=32)
    if splits * len(fixed) > _MOST_TERMS:
        raise DataError("these counts are too large to sum over which faults were fixed; give the times of both")

    found, before, new = data.counts[:, None], np.append(0, left[:-1])[:, None], np.arange(float(splits))
    counts = np.broadcast_arrays(new, fixed[:, None] - new, found - new, before - fixed[:, None] + new)
    # The log-gamma of a whole number below 1 is infinite, which rules such a split out.
    log_ways = gammaln(found + 1) + gammaln(before + 1) - sum(gammaln(np.maximum(count, -1) + 1) for count in counts)
    start = curve_of(alone).shape if alone.determined else dict.fromkeys(model.parameters, np.float64(np.nan))
    # By Little's law, the delay is about the time spent open for each fix.
    delay = max(np.sum(left * np.diff(data.times, prepend=0)), 0.1 * data.times[0]) / max(fixed.sum(), 1)
    plain = Failures(data.times, data.counts, data.end, grouped=True)
    outcome, log_likelihood, log_theta, shape, delay = _maximum(model, plain, _Fixes(log_ways, *counts), start, delay)
    params = model.space.join(np.exp(np.minimum(log_theta, 700)), shape) | {"delay": delay}
    return status_of(outcome, log_theta), log_likelihood, params


@kernel(static=1)
def _maximum(model: CurveModel, data: Failures, fixes: _Fixes, start: Shape, delay: Scalar) -> tuple[Any, ...]:
    searched, sample = holding(model, model.summarise(data), {})
    starts, lengths = jnp.append(0.0, data.times[:-1]), jnp.diff(data.times, prepend=0.0)

    def log_chance_of_fixes(free: Vector) -> Scalar:
        shape, delay = shape_at(searched, sample, free[1:]), _DELAY.constrain(free[0], sample.mean_time)
        # An interval without a failure has no use for its chance, which may be 0 / 0.
        first = jnp.argmax(data.counts > 0)
        spans = (jnp.where(data.counts > 0, values, values[first]) for values in (starts, lengths))
        stays = jax.vmap(lambda *span: _share_open(model, shape, delay, *span))(*spans)[:, None]
        folds = (lengths / delay)[:, None]
        of_new = fixes.new * jnp.log1p(-stays) + fixes.new_open * jnp.log(stays)
        of_old = fixes.old * jnp.log(-jnp.expm1(-folds)) - fixes.old_open * folds
        return jnp.sum(logsumexp(fixes.log_ways + of_new + of_old, axis=1))

    def loglik(free: Vector) -> tuple[Scalar, Scalar]:
        of_failures, log_G_T = loglik_at(searched, sample, free[1:])
        return of_failures + log_chance_of_fixes(free) / sample.n, log_G_T

    own = jnp.append(_DELAY.unconstrain(delay, sample.mean_time), model.space.coordinates(start, sample.units))
    peak = highest_peak(model, loglik, [_DELAY, *model.parameters.values()], jnp.stack([own, own.at[1:].set(0)]))
    of_failures, log_theta, shape = estimates_at(searched, sample, peak.free[1:])
    delay = _DELAY.constrain(peak.free[0], sample.mean_time)
    return peak.outcome, of_failures + log_chance_of_fixes(peak.free), log_theta, shape, delay


def _share_open(model: CurveModel, shape: Shape, delay: Scalar, start: Scalar, length: Scalar) -> Scalar:
    """Of the faults found in an interval, those still open at its end.

    A fault is open if its delay is longer than its age. So this is the mean, over delays w, of the share that were
    found within w of the end.
    """
    reach = jnp.minimum(length, _FORGOTTEN * delay)
    ages = jnp.append(reach * _NODES, length)
    log_rises = model.log_increment(start + length - ages, ages, shape)
    shares = jnp.exp(log_rises[:-1] - log_rises[-1])
    return jnp.exp(-reach / delay) + reach / delay * jnp.sum(_WEIGHTS * jnp.exp(-ages[:-1] / delay) * shares)


@kernel(static=1)
def open_since_start(model: CurveModel, shape: Shape, delay: Scalar, times: Array) -> Array:
    shares = jax.vmap(lambda t: _share_open(model, shape, delay, 0.0, t))(jnp.where(times > 0, times, 1.0))
    return shares * model.risen(times, shape)
