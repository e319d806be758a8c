"""The one NHPP log-likelihood that every estimator shares.

With m(t) = theta G(t), and n failures seen by the end T,

    at times t_i:        log L = sum log m'(t_i) - m(T)
    k_j in interval j:   log L = sum k_j log(m(t_j) - m(t_j-1)) - m(T) - sum log k_j!

Put mu = m(T). Either then splits into a Poisson term for n, and a term for where the failures fell, given n:

    log L = n log mu - mu + n c(shape) - sum log k_j!

The conditional log-likelihood per failure, c, is the mean of log(G'(t_i) / G(T)), or for counts the mean over the
failures of log((G(t_j) - G(t_j-1)) / G(T)). It does not depend on theta.

A model of gaps has the same form, with mu the hazard that has built up over all the gaps.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import lax
from jaxtyping import Float

from ..effort import on_effort_clock
from ..failures import Failures, is_possible, padded, standard_size
from ..numerics.logs import log_factorial
from ..numerics.shapes import Scalar, Vector
from ..runtime.padding import padded_size
from ..runtime.tracers import Array
from . import curves
from .binding import require_inputs
from .curves import Shape
from .declaration import Declaration
from .parameters import Faults

# The conditional log-likelihood subtracts log G(T), so past this size it is mostly rounding.
LARGEST_LOG_G_T = 1e6


class Covariates(NamedTuple):
    """`values` has a column for each. One that the data give as NaN is `left_out` of the model, and is 0 here."""

    values: Array
    deviations: Array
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
    given: parameters that are not searched.
    totals: for least squares, the running total at each point, and NaN in the padding.
    """

    n: Scalar
    end: Scalar
    mean_time: Scalar
    log_factorials: Scalar
    first_time: Scalar = None
    times: Float[Array, " points"] = None
    edges: Float[Array, " points"] = None
    shares: Float[Array, " points"] = None
    statistics: tuple[Scalar, ...] | None = None
    covariates: Covariates | None = None
    given: Shape | None = None
    gaps: GapRecord | None = None
    totals: Float[Array, " points"] = None


def sized_for(model: Declaration, data: Failures) -> Failures:
    """`data` at a size that gets compiled. Composed curves are slow to evaluate, and so get less padding."""
    return padded(data, padded_size(len(data.times), least=32)) if model.recipe else standard_size(data)


def summarise(model: Declaration, data: Failures) -> Sample:
    require_inputs(model, data)
    data = on_effort_clock(data) if model.needs_effort else data
    if model.gaps:
        return _summarise_gaps(data)
    sample = _summarise_curve(model, data)
    if not model.covariates:
        return sample
    covariates = jnp.stack([data.covariates[name] for name in model.covariates], axis=-1)
    used = (jnp.diff(data.times, prepend=0.0) > 0)[:, None]
    values = jnp.nan_to_num(covariates)
    deviations = jnp.std(lax.stop_gradient(values), axis=0, where=used)
    measured = Covariates(values, jnp.where(deviations > 0, deviations, 1.0), jnp.isnan(covariates[0]))
    return sample._replace(covariates=measured)


def _summarise_gaps(data: Failures) -> Sample:
    """The unit of time is the mean gap."""
    checked_counts = jnp.where(is_possible(data), data.counts, jnp.nan)
    n = jnp.where(jnp.isfinite(data.end), jnp.sum(checked_counts), jnp.nan)
    used, count = data.counts > 0, jnp.maximum(n, 1)
    # Padding is a first gap of no length and no weight.
    places = jnp.arange(1.0, len(used) + 1)
    numbers = jnp.append(jnp.where(used, places, 1.0), n + 1)
    lengths = jnp.where(used, jnp.diff(data.times, prepend=0.0), 0.0)
    tail = data.end - jnp.max(jnp.where(used, data.times, 0.0))
    gaps = GapRecord(numbers, jnp.append(lengths, tail), jnp.append(data.counts / count, 0.0))
    return Sample(n, data.end, data.end / count, jnp.zeros(()), gaps=gaps)


def units(model: Declaration, sample: Sample, time: Array) -> dict[str, Array]:
    """What each parameter's free coordinate is measured in: this `time`, or for an effect its covariate's deviation."""
    found = {name: sample.n if isinstance(kind, Faults) else time for name, kind in model.parameters.items()}
    if sample.covariates is not None:
        effects = list(model.parameters)[-len(model.covariates) :]
        found |= zip(effects, sample.covariates.deviations, strict=True)
    return found


def shape_at(model: Declaration, sample: Sample, free: Vector) -> Shape:
    """The unit of time is the mean failure time, which suits a test that ran far past its failures too."""
    return curves.shape_at(model, free, units(model, sample, sample.mean_time)) | (sample.given or {})


def _terms(model: Declaration, data: Failures) -> list[Array]:
    """What each point adds to the number of failures, to their total time, and to the model's other sums."""
    counts = jnp.where(is_possible(data), data.counts, jnp.nan)
    if data.grouped:
        middles = (data.times + jnp.append(0.0, data.times[:-1])) / 2
        return [counts, data.counts * middles, log_factorial(data.counts)]
    occupied = data.counts > 0
    times = jnp.where(occupied, data.times, lax.stop_gradient(data.end))
    values = (times, *model.statistics(times)) if model.statistics else (times,)
    return [counts, *(jnp.where(occupied, data.counts * value, 0.0) for value in values)]


def _summarise_curve(model: Declaration, data: Failures) -> Sample:
    n, total_time, *others = map(jnp.sum, _terms(model, data))
    n = jnp.where(jnp.isfinite(data.end), n, jnp.nan)
    share = 1 / jnp.maximum(n, 1)
    if data.grouped:
        return Sample(n, data.end, share * total_time, others[0], edges=data.times, shares=share * data.counts)
    mean_time = jnp.where(total_time > 0, share * total_time, data.end)
    sample = Sample(n, data.end, mean_time, jnp.zeros(()), data.times[0])
    if model.statistics:
        return sample._replace(statistics=tuple(share * total for total in others))
    # Padding has no weight, but must sit where the density is finite.
    times = jnp.where(data.counts > 0, data.times, lax.stop_gradient(mean_time))
    return sample._replace(times=times, shares=share * data.counts)


def conditional(model: Declaration, sample: Sample, shape: Shape) -> tuple[Scalar, Scalar]:
    """c(shape), the log-likelihood per failure of where they fell, given their number; and log G(T)."""
    if sample.gaps is not None:
        return _conditional_for_gaps(model, sample.gaps, sample.mean_time, shape)
    if sample.edges is not None:
        log_masses, log_G_T = interval_masses(model, sample, shape)
        # An empty interval adds nothing, even if its mass is 0.
        log_masses = jnp.where(sample.shares > 0, log_masses, 0.0)
        return jnp.sum(sample.shares * log_masses) - log_G_T, log_G_T
    log_G_T = curves.log_curve(model, sample.end, shape)
    if sample.statistics is not None and model.log_density:
        return model.log_density(*sample.statistics, **shape) - log_G_T, log_G_T
    log_densities = curves.log_density(model, sample.times, shape)
    return jnp.sum(sample.shares * log_densities) - log_G_T, log_G_T


def from_parts(sample: Sample, log_mu: Scalar, c: Scalar) -> Scalar:
    """log L = n (log mu + c) - mu - sum log k!"""
    c = jnp.where(sample.n > 0, c, 0.0)
    return sample.n * (log_mu + c) - jnp.exp(log_mu) - sample.log_factorials


def log_likelihood(model: Declaration, sample: Sample, log_theta: Scalar, shape: Shape) -> Scalar:
    c, log_G_T = conditional(model, sample, shape)
    return from_parts(sample, log_theta + log_G_T, c)


def interval_masses(model: Declaration, sample: Sample, shape: Shape) -> tuple[Array, Array]:
    """For counts: the log of G's rise over each interval, and log G(T)."""
    if model.inputs and model.inputs.masses and sample.covariates:
        return model.inputs.masses(sample.edges, sample.covariates.values, shape)
    log_G, log_survival = curves.log_tails(model, sample.edges, shape, sample.edges[-1])
    return curves.log_steps(model.finite, log_G, log_survival), log_G[-1]


def _conditional_for_gaps(model: Declaration, gaps: GapRecord, ordinary: Array, shape: Shape) -> tuple[Array, Array]:
    """The mean log hazard at the failures less the log of all the hazard that built up, and that log."""
    assert model.gaps is not None
    numbers, lengths, shares = gaps
    log_G_T = jnp.log(jnp.sum(model.gaps.cumulative(numbers, lengths, **shape)))
    ended = shares > 0
    hazards = model.gaps.hazard(jnp.where(ended, numbers, 1.0), jnp.where(ended, lengths, ordinary), **shape)
    return jnp.sum(shares * jnp.log(hazards)) - log_G_T, log_G_T
