"""One whole fit as traceable code. Single fits, batches and fits under jit all run `maximise`."""

from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.scipy.special import logsumexp
from jaxtyping import Int

from ...failures import Failures
from ...models import likelihood
from ...models.composed.covariates import WithProbit, effect_name
from ...models.likelihood import Sample
from ...models.process import Model
from ...models.space import Params, Shape
from ...numerics.arrays import tree_where
from ...numerics.logs import normal_quantile
from ...numerics.roots import implicit_root, nan_where, no_slope_where
from ...runtime.arrays import Array, Flag, Matrix, Scalar, Value, Vector
from ..solution import Objective, Outcome, Solution, is_among, loose_code
from . import bisection, newton, profile, ridges
from .profile import Peak, Profile, holding, loglik_at, shape_at
from .starts import starts_of

# Beyond about 1e300, float64 has no room left to compute with theta.
_LARGEST_LOG_THETA = 690.0
# Failures this close, relative to their time, are at one instant; a log density this high there is a spike.
_SAME_INSTANT, _SPIKE = 1e-13, 8.0
# A search that ends this close to a closed end of a range, in the units of that parameter, ended on it.
_ON_THE_END = 1e-10
# So many candidates are searched together. The loop over batches stops at the last one that is allowed.
_BATCH = 16
# The limit is reached if the base's hazard is under the first, and the likelihood is level there to the second.
_VANISHING, _LEVEL = np.log(1e-6), 1e-5
# The weight of the penalty that draws the hazard there. At the limit it costs nothing.
_PULL = 10.0


class _Notes(NamedTuple):
    """What a search reports beside its point. The first three are as for a Peak.

    log_excess: log(m(T) / n) if that was searched, and otherwise 0.
    shortfall: how far the profile at the point is below a supremum that is known but out of reach; usually 0.
    """

    outcome: Int[Value, ""]
    loose: Vector | None
    still: Matrix | None
    log_excess: Scalar
    shortfall: Scalar


def maximise(
    model: Model, method: str, objective: Objective, data: Failures, fixed: Params, start: Params
) -> list[Scalar]:
    """The fields of the Solution, in the order in which they are packed. They can be differentiated in the data."""
    sample = model.summarise(data)
    if objective == "least_squares":
        sample = profile.with_totals(sample, data)
    if model.jumps and "tau" not in fixed:
        fixed = {**fixed, "tau": best_tau(model, data, sample, fixed)}
    searched, sample = holding(model, sample, fixed)
    solution, signs = _smooth_maximum(searched, method, sample, start)
    # Sorting the shape would move a value that was given.
    shape = solution.shape if set(fixed) - {"tau"} else model.in_canonical_form(solution.shape)
    loose = loose_code([signs.get(name, 0) for name in (None, *model.parameters)]) + jnp.zeros(())
    return solution._replace(shape={name: shape[name] for name in model.parameters}, loose=loose).fields()


def _smooth_maximum(model: Model, method: str, sample: Sample, start: Params) -> tuple[Solution, dict]:
    """The estimate solves score(shape, data) = 0, and that equation gives its derivatives in the data.

    Returns it, and the direction in which each parameter moves along a ridge; theta's is under the key None.
    """
    probit = model if isinstance(model, WithProbit) and sample.totals is None and sample.log_theta is None else None

    def search(inputs: tuple[Sample, Params]) -> tuple[Vector, _Notes]:
        peak, log_excess = _search(model, method, *inputs)
        shortfall = jnp.zeros(())
        if probit:
            peak, shortfall = with_edge(probit, inputs[0], peak)
        return peak.free, _Notes(peak.outcome, peak.loose, peak.still, log_excess, shortfall)

    def score(free: Vector, notes: _Notes, inputs: tuple[Sample, Params]) -> Vector:
        gradient = jax.jacfwd(lambda x: loglik_at(model, inputs[0], x)[0])(free)
        if notes.still is not None:
            # Along a level ridge, and on a closed end, the point stays where it is.
            gradient += notes.still @ (free - gradient)
        # On a rising ridge the point is arbitrary, and by the envelope theorem may be held still.
        is_attained = (notes.outcome == Outcome.CONVERGED) | (notes.outcome == Outcome.NOT_IDENTIFIED)
        return jnp.where(is_attained, gradient, free)

    free, notes = implicit_root(search, score, (sample, start))
    if model.terrain.kinks:
        # Autodiff cannot see what moves a kink.
        free = no_slope_where(notes.outcome == Outcome.CORNER, free)
    solution = _solution_at(model, sample, free, notes)
    if probit:
        supremum = solution.log_likelihood + sample.n * notes.shortfall
        solution = solution._replace(log_likelihood=no_slope_where(notes.shortfall != 0, supremum))
    return solution, {} if notes.loose is None else dict(zip((None, *model.parameters), notes.loose, strict=True))


def _search(model: Model, method: str, sample: Sample, start: Params) -> tuple[Peak, Scalar]:
    """The peak, and log(m(T) / n) there if that was searched."""
    profile = Profile(model, sample)
    suggested = profile.coordinates_of(start) if set(start) & set(model.parameters) else None
    if method == "jaxopt":
        from . import bfgs

        return bfgs.maximise(profile, suggested)
    if not model.parameters:
        peak = Peak(jnp.zeros(0), jnp.zeros(()), jnp.asarray(Outcome.CONVERGED))
    elif method == "bisection":
        peak = bisection.bisect(profile, suggested)
    else:
        peak = (newton if model.terrain.charted else ridges).maximise(profile, starts_of(profile, suggested))
    return peak, jnp.zeros(())


def _solution_at(model: Model, sample: Sample, free: Vector, notes: _Notes) -> Solution:
    """Put theta = m(T) / G(T) back, and check what a search cannot see."""
    shape = shape_at(model, sample, free)
    conditional, log_G_T = model.conditional(sample._replace(totals=None), shape)
    if sample.totals is not None:
        # A curve with the least squares need have no likelihood, so theta does not rest on that.
        log_theta = profile.best_log_theta(model, sample, shape)
    elif sample.log_theta is None:
        log_theta = jnp.log(sample.n) + notes.log_excess - log_G_T
    else:
        log_theta = sample.log_theta
    profiled = sample.totals is None and sample.log_theta is None
    log_mu = jnp.log(sample.n) + notes.log_excess if profiled else log_theta + log_G_T
    log_likelihood = likelihood.from_parts(sample, log_mu, conditional)

    beyond_floats = is_among(notes.outcome, "converged", "not_identified") & ~(jnp.abs(log_theta) < _LARGEST_LOG_THETA)
    outcome = jnp.where(beyond_floats, Outcome.BEYOND_FLOATS, notes.outcome)
    if sample.first_time is not None and sample.totals is None:
        spike = _is_a_spike(sample, conditional)
        outcome = jnp.where(spike, Outcome.EDGE, outcome)
        log_likelihood = jnp.where(spike, jnp.inf, log_likelihood)
    outcome = jnp.where(sample.n < 2, Outcome.TOO_FEW, outcome)
    outcome = jnp.where(jnp.isnan(sample.n), Outcome.INVALID, outcome)
    log_likelihood = nan_where(is_among(outcome, "failed"), log_likelihood)

    on_ends = model.space.settled(free, sample.units, _ON_THE_END, sample.given)
    return Solution(outcome.astype(float), log_likelihood, sample.n, log_theta, shape_at(model, sample, on_ends))


def _is_a_spike(sample: Sample, conditional: Scalar) -> Flag:
    """With every failure at one instant, a curve that can narrow to a step has no bounded likelihood."""
    tied = jnp.abs(sample.mean_time - sample.first_time) < _SAME_INSTANT * sample.first_time
    return tied & (conditional + jnp.log(sample.first_time) > _SPIKE)


# The likelihood jumps as a change point passes a failure, so every candidate gets its own search.
def peaks_by_candidate(model: Any, data: Failures, sample: Sample, fixed: Params) -> tuple[Array, Peak]:
    """Each candidate and the peak there, whose `loglik` is -inf if it is not allowed."""
    taus, allowed = model.candidates(data)
    spare = -len(taus) % _BATCH
    taus, allowed = jnp.pad(taus, (0, spare), "edge"), jnp.pad(allowed, (0, spare))
    # A candidate that is not allowed repeats the first that is, so that its search does not hold up its batch.
    searched = jnp.where(allowed, taus, taus[jnp.argmax(allowed)])
    sample, searched, fixed = lax.stop_gradient((sample, searched, fixed))

    def peak_at(tau: Array) -> Peak:
        profile = Profile(*holding(model, sample, {**fixed, "tau": tau}))
        return newton.maximise(profile, starts_of(profile))

    def search(batch: Array, found: Peak) -> Peak:
        peaks = jax.vmap(peak_at)(lax.dynamic_slice_in_dim(searched, batch * _BATCH, _BATCH))
        return jax.tree.map(lambda a, b: lax.dynamic_update_slice_in_dim(a, b, batch * _BATCH, 0), found, peaks)

    size = len(set(model.parameters) - {"tau", *fixed})
    nothing = Peak(jnp.zeros((len(taus), size)), jnp.zeros(len(taus)), jnp.zeros(len(taus), int))
    # The search stops after the last batch with an allowed candidate.
    batch_of_each = np.arange(len(taus)) // _BATCH
    batches = jnp.max(jnp.where(allowed, batch_of_each + 1, 0))
    found = lax.fori_loop(0, batches, search, nothing)
    usable = allowed & (found.outcome != Outcome.STALLED)
    return taus, found._replace(loglik=jnp.where(usable, found.loglik, -jnp.inf))


def best_tau(model: Any, data: Failures, sample: Sample, fixed: Params) -> Array:
    """It moves with the failure that it lies on, and is NaN if no candidate is allowed."""
    taus, peaks = peaks_by_candidate(model, data, sample, fixed)
    return jnp.where(jnp.max(peaks.loglik) > -jnp.inf, taus[jnp.argmax(peaks.loglik)], jnp.nan)


# As the base's chance h = Phi(z) goes to 0 and theta grows, Phi(z + beta . x) tends to h exp(|z| beta . x). That is
# log-linear, with effects gamma = |z| beta. The likelihood nears it only as 1 / z², and floats leave z at -37. So the
# limit is fitted as a model of its own, and takes the place of the peak if it is higher.
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Limit(WithProbit):
    """The log-linear model, with a penalty of weight `pull` that draws the base's hazard towards 0."""

    pull: float

    @classmethod
    def of(cls, model: WithProbit, pull: float) -> "_Limit":
        same = {field.name: getattr(model, field.name) for field in fields(model) if field.init}
        same["terrain"] = model.terrain._replace(single_peak=True)
        return cls(**same, pull=pull)

    def interval_masses(self, sample: Sample, shape: Shape) -> tuple[Array, Array]:
        assert sample.covariates is not None
        base, effect = self.log_base_rises(sample.edges, shape), self.effect(sample.covariates.values, shape)
        # The fourth root outweighs whatever the base's shape could gain by staying behind.
        return base + effect - self.pull * jnp.exp(logsumexp(base) / 4), logsumexp(base + effect)


def with_edge(model: WithProbit, sample: Sample, peak: Peak) -> tuple[Peak, Value]:
    """The `peak` and 0; or a point on the way to the limit, and how far its profile is below the limit's."""
    drawn = Profile(_Limit.of(model, _PULL), sample)
    free = newton.maximise(drawn, starts_of(drawn)).free
    (loglik, _), slopes = jax.value_and_grad(loglik_at, 2, has_aux=True)(_Limit.of(model, 0.0), sample, free)
    log_rises = model.log_base_rises(sample.edges, shape_at(model, sample, free))
    reached = (logsumexp(log_rises) < _VANISHING) & jnp.all(jnp.abs(slopes) < _LEVEL)

    # An effect's free coordinate is its asinh.
    z = normal_quantile(jnp.exp(jnp.max(log_rises)))
    is_effect = np.isin(list(model.parameters), list(map(effect_name, model.covariates)))
    free = jnp.where(is_effect, jnp.arcsinh(jnp.sinh(free) / jnp.abs(z)), free)
    shortfall = loglik - loglik_at(model, sample, free)[0]
    higher = reached & (loglik > peak.loglik) & jnp.isfinite(shortfall)
    edge = peak._replace(free=free, loglik=loglik, outcome=jnp.asarray(Outcome.EDGE))
    return tree_where(higher, edge, peak), jnp.where(higher, shortfall, 0.0)
