"""One whole fit as traceable code: choose the search, differentiate its result, pack it up."""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from ..arrays import Array, namespace
from ..failures import Failures
from ..implicit import implicit_root
from ..models import curves, likelihood
from ..models.declaration import Model
from ..models.likelihood import Sample
from . import bisection, newton, record
from .families import Family
from .profile import Outcome, Peak, profile
from .terrain import Terrain

_LARGEST_LOG_THETA = 690.0
_SEARCHES = {"bisection": bisection.bisect, "gradient": newton.maximise}


class Solution(NamedTuple):
    """How a fit ended and where. Without a finite maximum, that is a point far along the ridge."""

    outcome: Array
    log_likelihood: Array
    n: Array
    log_theta: Array
    shape: curves.Shape

    @classmethod
    def unpack(cls, model: Model, packed: Array) -> "Solution":
        fields = packed if packed.ndim == 1 else namespace(packed).moveaxis(packed, -1, 0)
        # By index, since running off the end of an array raises, and that shows in the time of a small fit.
        shape = {name: fields[index] for index, name in enumerate(model.parameters, 4)}
        return cls(fields[0], fields[1], fields[2], fields[3], shape)


def solve(model: Model, method: str, data: Failures) -> list[Array]:
    """The fields of the Solution. Stacked, they are the packed form that a Fit holds."""
    return _solve_sample(model, method, likelihood.summarise(model, data))


def solve_packed(model: Model, method: str, data: Failures) -> Array:
    return jnp.stack(solve(model, method, data))


def solve_record(model: Model, method: str, grouped: bool, flat: Array) -> Array:
    """One array in and one out, since each costs as much to pass as a small fit does to run."""
    return jnp.stack(_solve_sample(model, method, record.summarise(model, flat, grouped)))


def solve_member(family: Family, method: str, grouped: bool, index: Array, flat: Array) -> Array:
    """`solve_record` for `family[index]`, with one copy of the search for them all. It has no derivative."""
    data = record.unpack(flat, grouped)
    samples = [likelihood.summarise(model, data) for model in family]
    peak = _SEARCHES[method](Terrain(family, samples, index))
    endings = [functools.partial(_read_off, *member) for member in zip(family, samples, strict=True)]
    return jnp.stack(_conclude(samples[0], peak.outcome, 0.0, *lax.switch(index, endings, peak.free)))


def _solve_sample(model: Model, method: str, sample: Sample) -> list[Array]:
    def search(sample: Sample) -> tuple[Array, tuple[Array, Array]]:
        peak, excess = _search(model, method, sample)
        return peak.free, (peak.outcome, excess)

    def score(free: Array, notes: tuple[Array, Array], sample: Sample) -> Array:
        # On a ridge the point is arbitrary, and by the envelope theorem may be held still.
        gradient = jax.jacfwd(lambda x: profile(model, sample, x)[0])(free)
        return jnp.where(notes[0] == Outcome.CONVERGED, gradient, free)

    free, (outcome, excess) = implicit_root(search, score, sample)
    return _conclude(sample, outcome, excess, *_read_off(model, sample, free))


def _read_off(model: Model, sample: Sample, free: Array) -> tuple[Array, Array, list[Array]]:
    """The profile, log G(T) and the shape parameters."""
    return *profile(model, sample, free), list(curves.shape_at(model, free, sample.mean_time).values())


def _conclude(
    sample: Sample, outcome: Array, excess: Array, height: Array, log_total: Array, shape: list[Array]
) -> list[Array]:
    log_mu = jnp.log(sample.n) + excess
    log_likelihood, log_theta = likelihood.from_parts(sample, log_mu, height), log_mu - log_total

    representable = jnp.abs(log_theta) < _LARGEST_LOG_THETA
    outcome = jnp.where((outcome == Outcome.CONVERGED) & ~representable, Outcome.BEYOND_FLOATS, outcome)
    if sample.first_time is not None:
        # With every failure at one instant, a curve that can narrow to a step has no bounded likelihood.
        tied = jnp.abs(sample.mean_time - sample.first_time) < 1e-13 * sample.first_time
        spike = tied & (height + jnp.log(sample.first_time) > 8)
        outcome = jnp.where(spike, Outcome.EDGE, outcome)
        log_likelihood = jnp.where(spike, jnp.inf, log_likelihood)
    outcome = jnp.where(sample.n < 2, Outcome.TOO_FEW, outcome)
    outcome = jnp.where(jnp.isnan(sample.n), Outcome.INVALID, outcome)
    log_likelihood = jnp.where(outcome >= Outcome.STALLED, jnp.nan, log_likelihood)
    return [outcome.astype(float), log_likelihood, sample.n, log_theta, *shape]


def _search(model: Model, method: str, sample: Sample) -> tuple[Peak, Array]:
    if method == "jaxopt":
        from . import witness

        return witness.maximise(model, sample)
    if not model.parameters:
        return Peak(jnp.zeros(0), jnp.zeros(()), jnp.asarray(Outcome.CONVERGED)), jnp.zeros(())
    return _SEARCHES[method](Terrain([model], [sample])), jnp.zeros(())
