"""The one NHPP log-likelihood that every estimator shares.

With m(t) = theta G(t), and n failures seen by the end T,

    at times t_i:        log L = sum log m'(t_i) - m(T)
    k_j in interval j:   log L = sum k_j log(m(t_j) - m(t_j-1)) - m(T) - sum log k_j!

Put mu = m(T). Either then splits into a Poisson term for n, and a term for where the failures fell, given n:

    log L = n log mu - mu + n c(shape) - sum log k_j!

The conditional log-likelihood per failure, c, is the mean of log(G'(t_i) / G(T)), or for counts the mean over the
failures of log((G(t_j) - G(t_j-1)) / G(T)). It does not depend on theta.

Only the rises of m count, so for a curve that starts above 0, G here is its rise since time 0.

A model of gaps has the same form, with mu the hazard that has built up over all the gaps.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import jax.numpy as jnp
from jax import lax
from jaxtyping import Float

from ..failures import Failures, is_possible
from ..numerics.logs import log_factorial
from ..runtime.arrays import Array, Scalar, Value
from .space import Shape, Units

# The conditional log-likelihood subtracts log G(T), so past this size it is mostly rounding.
LARGEST_LOG_G_T = 1e6


class Covariates(NamedTuple):
    """`values` has a column for each. One that the data give as NaN is `left_out` of the model, and is 0 here."""

    values: Value
    left_out: Array


class GapRecord(NamedTuple):
    """Each gap's number and length, and its share of the failures. The last is the failure-free tail, with none."""

    numbers: Array
    lengths: Array
    shares: Array


class Sample(NamedTuple):
    """What the likelihood needs of a data set, computed once however often it is evaluated.

    n: the number of failures; NaN for impossible data, which cannot be refused under jit.
    end, mean_time: T, and the mean time of a failure.
    log_factorials: sum log k_j!, which is 0 for exact times.
    first_time, times: for exact times, the first and all of them.
    edges: for counts, the ends of the intervals.
    shares: each point's share of the failures, which is 0 in the padding.
    statistics: the means of the model's sufficient statistics, which then stand in for `times` and `shares`.
    covariates, gaps: for a model that needs them.
    own_units: for each parameter that is not measured in time, what it is measured in.
    given, log_theta: the shape parameters that are not searched, and theta if it is not to be profiled out.
    totals: for least squares, the running total at each point, and NaN in the padding.
    """

    n: Scalar
    end: Scalar
    mean_time: Scalar
    log_factorials: Scalar
    first_time: Scalar = None
    times: Float[Value, " points"] = None
    edges: Float[Value, " points"] = None
    shares: Float[Value, " points"] = None
    statistics: tuple[Scalar, ...] | None = None
    covariates: Covariates | None = None
    gaps: GapRecord | None = None
    own_units: Mapping[str, Scalar] = {}
    given: Shape | None = None
    log_theta: Scalar = None
    totals: Float[Value, " points"] = None

    @property
    def units(self) -> Units:
        """The unit of time is the mean failure time, which suits a test that ran far past its failures too."""
        return Units(self.mean_time, jnp.maximum(self.n, 1), self.own_units)


def summarise(data: Failures, statistics: Callable[[Array], tuple[Array, ...]] | None = None) -> Sample:
    """For a curve, which may have sufficient `statistics`."""
    n, total_time, *others = map(jnp.sum, _terms(data, statistics))
    n = jnp.where(jnp.isfinite(data.end), n, jnp.nan)
    share = 1 / jnp.maximum(n, 1)
    if data.grouped:
        return Sample(n, data.end, share * total_time, others[0], edges=data.times, shares=share * data.counts)
    mean_time = jnp.where(total_time > 0, share * total_time, data.end)
    sample = Sample(n, data.end, mean_time, jnp.zeros(()), data.times[0])
    if statistics:
        return sample._replace(statistics=tuple(share * total for total in others))
    # Padding has no weight, but must sit where the density is finite.
    times = jnp.where(data.counts > 0, data.times, lax.stop_gradient(mean_time))
    return sample._replace(times=times, shares=share * data.counts)


def _terms(data: Failures, statistics: Callable[[Array], tuple[Array, ...]] | None) -> list[Array]:
    """What each point adds to the number of failures, to their total time, and to the other sums."""
    counts = jnp.where(is_possible(data), data.counts, jnp.nan)
    if data.grouped:
        middles = (data.times + jnp.append(0.0, data.times[:-1])) / 2
        return [counts, data.counts * middles, log_factorial(data.counts)]
    occupied = data.counts > 0
    times = jnp.where(occupied, data.times, lax.stop_gradient(data.end))
    values = (times, *statistics(times)) if statistics else (times,)
    return [counts, *(jnp.where(occupied, data.counts * value, 0.0) for value in values)]


def from_parts(sample: Sample, log_mu: Scalar, c: Scalar) -> Scalar:
    """log L = n (log mu + c) - mu - sum log k!"""
    c = jnp.where(sample.n > 0, c, 0.0)
    return sample.n * (log_mu + c) - jnp.exp(log_mu) - sample.log_factorials
