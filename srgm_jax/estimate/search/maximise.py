"""One whole fit as traceable code. Single fits, batches and fits under jit all run `maximise`."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Int

from ...failures import Failures
from ...models import likelihood
from ...models.declaration import Declaration
from ...models.likelihood import Sample
from ...models.parameters import settled
from ...numerics.implicit import implicit_root, nan_where, no_slope_where
from ...numerics.shapes import Flag, Scalar, Vector
from ...runtime.tracers import Array
from ..solution import Objective, Outcome, Solution
from . import bisection, change_points, least_squares, newton, probit_edge
from .profile import Peak, Profile, loglik_at

# Beyond about 1e300, float64 has no room left to compute with theta.
_LARGEST_LOG_THETA = 690.0
# Failures this close, relative to their time, are at one instant; a log density this high there is a spike.
_SAME_INSTANT, _SPIKE = 1e-13, 8.0


class _Notes(NamedTuple):
    """What a search reports beside its point.

    log_excess: log(m(T) / n), which is 0 wherever theta is profiled out.
    shortfall: how far the profile at the point is below a supremum that is known but out of reach; usually 0.
    """

    outcome: Int[Array, ""]
    log_excess: Scalar
    shortfall: Scalar


def maximise(model: Declaration, method: str, objective: Objective, data: Failures) -> list[Scalar]:
    """The fields of the Solution, in the order in which they are packed. They can be differentiated in the data."""
    sample = likelihood.summarise(model, data)
    if objective == "least_squares":
        sample = least_squares.with_totals(sample, data)
    if model.given_tau is None:
        return _smooth_maximum(model, method, sample).fields()
    tau = change_points.best_tau(model.given_tau, data, sample)
    solution = _smooth_maximum(model.given_tau, method, sample._replace(given={"tau": tau}))
    return [*solution.fields(), tau]


def _smooth_maximum(model: Declaration, method: str, sample: Sample) -> Solution:
    """The estimate solves score(shape, data) = 0, and that equation gives its derivatives in the data."""
    has_far_edge = model.inputs is not None and model.inputs.log_rises is not None and sample.totals is None

    def search(sample: Sample) -> tuple[Vector, _Notes]:
        peak, log_excess = _search(model, method, sample)
        shortfall = jnp.zeros(())
        if has_far_edge:
            peak, shortfall = probit_edge.with_edge(model, sample, peak)
        return peak.free, _Notes(peak.outcome, log_excess, shortfall)

    def score(free: Vector, notes: _Notes, sample: Sample) -> Vector:
        gradient = jax.jacfwd(lambda x: loglik_at(model, sample, x)[0])(free)
        # On a ridge the point is arbitrary, and by the envelope theorem may be held still.
        return jnp.where(notes.outcome == Outcome.CONVERGED, gradient, free)

    free, notes = implicit_root(search, score, sample)
    solution = _solution_at(model, sample, free, notes)
    if not has_far_edge:
        return solution
    supremum = solution.log_likelihood + sample.n * notes.shortfall
    return solution._replace(log_likelihood=no_slope_where(notes.shortfall != 0, supremum))


def _search(model: Declaration, method: str, sample: Sample) -> tuple[Peak, Scalar]:
    """The peak, and log(m(T) / n) there."""
    if method == "jaxopt":
        from . import bfgs

        return bfgs.maximise(model, sample)
    if not model.parameters:
        return Peak(jnp.zeros(0), jnp.zeros(()), jnp.asarray(Outcome.CONVERGED)), jnp.zeros(())
    search = bisection.bisect if method == "bisection" else newton.maximise
    return search(Profile(model, sample)), jnp.zeros(())


def _solution_at(model: Declaration, sample: Sample, free: Vector, notes: _Notes) -> Solution:
    """Put theta = m(T) / G(T) back, and check what a search cannot see."""
    conditional, log_G_T = loglik_at(model, sample._replace(totals=None), free)
    if sample.totals is None:
        log_mu = jnp.log(sample.n) + notes.log_excess
    else:
        shape = likelihood.shape_at(model, sample, free)
        log_mu = jnp.log(least_squares.best_mu(model, sample, shape))
    log_theta = log_mu - log_G_T
    log_likelihood = likelihood.from_parts(sample, log_mu, conditional)

    representable = jnp.abs(log_theta) < _LARGEST_LOG_THETA
    outcome = jnp.where((notes.outcome == Outcome.CONVERGED) & ~representable, Outcome.BEYOND_FLOATS, notes.outcome)
    if sample.first_time is not None and sample.totals is None:
        spike = _is_a_spike(sample, conditional)
        outcome = jnp.where(spike, Outcome.EDGE, outcome)
        log_likelihood = jnp.where(spike, jnp.inf, log_likelihood)
    outcome = jnp.where(sample.n < 2, Outcome.TOO_FEW, outcome)
    outcome = jnp.where(jnp.isnan(sample.n), Outcome.INVALID, outcome)
    log_likelihood = nan_where(outcome >= Outcome.STALLED, log_likelihood)

    if any(parameter.support.closed for parameter in model.parameters.values()):
        free = jnp.stack([settled(*pair) for pair in zip(model.parameters.values(), free, strict=True)])
    shape = model.in_canonical_form(likelihood.shape_at(model, sample, free))
    in_order = {name: shape[name] for name in model.parameters}
    return Solution(outcome.astype(float), log_likelihood, sample.n, log_theta, in_order)


def _is_a_spike(sample: Sample, conditional: Scalar) -> Flag:
    """With every failure at one instant, a curve that can narrow to a step has no bounded likelihood."""
    tied = jnp.abs(sample.mean_time - sample.first_time) < _SAME_INSTANT * sample.first_time
    return tied & (conditional + jnp.log(sample.first_time) > _SPIKE)
