"""One whole fit as traceable code. Single fits, batches and fits under jit all run `maximise`."""

import jax
import jax.numpy as jnp

from ...failures import Failures
from ...models import likelihood
from ...models.declaration import Declaration
from ...models.likelihood import Sample
from ...models.parameters import settled
from ...numerics.implicit import implicit_root, nan_where, no_slope_where
from ...runtime.tracers import Array
from ..solution import Objective, Outcome
from . import bisection, change_points, least_squares, newton, probit_edge
from .profile import Peak, Profile, height_at

_LARGEST_LOG_THETA = 690.0
# Failures this close, relative to their time, are at one instant; a log density this high there is a spike.
_SAME_INSTANT, _SPIKE = 1e-13, 8.0


def maximise(model: Declaration, method: str, objective: Objective, data: Failures) -> list[Array]:
    """The fields of the Solution, with the shape parameters last. They can be differentiated in the data."""
    sample = likelihood.summarise(model, data)
    if objective == "least_squares":
        sample = least_squares.with_totals(sample, data)
    if model.given_tau is None:
        return _smooth_maximum(model, method, sample)
    tau = change_points.best_tau(model.given_tau, data, sample)
    return [*_smooth_maximum(model.given_tau, method, sample._replace(given={"tau": tau})), tau]


def _smooth_maximum(model: Declaration, method: str, sample: Sample) -> list[Array]:
    def search(sample: Sample) -> tuple[Array, tuple[Array, ...]]:
        (peak, excess), shortfall = _search(model, method, sample), jnp.zeros(())
        if has_far_edge:
            peak, shortfall = probit_edge.with_edge(model, sample, peak)
        return peak.free, (peak.outcome, excess, shortfall)

    def score(free: Array, notes: tuple[Array, ...], sample: Sample) -> Array:
        # On a ridge the point is arbitrary, and by the envelope theorem may be held still.
        gradient = jax.jacfwd(lambda x: height_at(model, sample, x)[0])(free)
        return jnp.where(notes[0] == Outcome.CONVERGED, gradient, free)

    has_far_edge = model.inputs is not None and model.inputs.log_rises is not None and sample.totals is None
    free, (outcome, excess, shortfall) = implicit_root(search, score, sample)
    outcome, log_likelihood, *rest = _conclude(model, sample, free, outcome, excess)
    if has_far_edge:
        log_likelihood = no_slope_where(shortfall != 0, log_likelihood + sample.n * shortfall)
    return [outcome, log_likelihood, *rest]


def _search(model: Declaration, method: str, sample: Sample) -> tuple[Peak, Array]:
    """The peak, and the excess log(m(T) / n) there, which is 0 wherever theta is profiled out."""
    if method == "jaxopt":
        from . import bfgs

        return bfgs.maximise(model, sample)
    if not model.parameters:
        return Peak(jnp.zeros(0), jnp.zeros(()), jnp.asarray(Outcome.CONVERGED)), jnp.zeros(())
    search = bisection.bisect if method == "bisection" else newton.maximise
    return search(Profile(model, sample)), jnp.zeros(())


def _conclude(model: Declaration, sample: Sample, free: Array, outcome: Array, excess: Array) -> list[Array]:
    height, log_G_T = height_at(model, sample._replace(totals=None), free)
    if sample.totals is None:
        log_mean_at_end = jnp.log(sample.n) + excess
    else:
        log_mean_at_end = jnp.log(least_squares.best_level(model, sample, likelihood.shape_at(model, sample, free)))
    log_theta = log_mean_at_end - log_G_T
    log_likelihood = likelihood.from_parts(sample, log_mean_at_end, height)

    representable = jnp.abs(log_theta) < _LARGEST_LOG_THETA
    outcome = jnp.where((outcome == Outcome.CONVERGED) & ~representable, Outcome.BEYOND_FLOATS, outcome)
    if sample.first_time is not None and sample.totals is None:
        # With every failure at one instant, a curve that can narrow to a step has no bounded likelihood.
        tied = jnp.abs(sample.mean_time - sample.first_time) < _SAME_INSTANT * sample.first_time
        spike = tied & (height + jnp.log(sample.first_time) > _SPIKE)
        outcome = jnp.where(spike, Outcome.EDGE, outcome)
        log_likelihood = jnp.where(spike, jnp.inf, log_likelihood)
    outcome = jnp.where(sample.n < 2, Outcome.TOO_FEW, outcome)
    outcome = jnp.where(jnp.isnan(sample.n), Outcome.INVALID, outcome)
    log_likelihood = nan_where(outcome >= Outcome.STALLED, log_likelihood)
    if any(parameter.support.closed for parameter in model.parameters.values()):
        free = jnp.stack(list(map(settled, model.parameters.values(), free)))
    shape = model.in_canonical_form(likelihood.shape_at(model, sample, free))
    return [outcome.astype(float), log_likelihood, sample.n, log_theta, *(shape[name] for name in model.parameters)]
