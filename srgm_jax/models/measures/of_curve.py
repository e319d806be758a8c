"""What follows from a curve and its parameters, as traceable functions. `Process` checks the inputs and calls these."""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ...failures import Failures
from ...numerics.logs import log_factorial, log_gamma_tails
from ...numerics.roots import nan_where
from ...runtime.arrays import Array, Value
from ...runtime.kernels import kernel
from .. import curves
from ..curves import Curve, first_time
from ..declaration import Declaration, Form, Start
from ..space import Params, Shape

# The trapezoid rule in s, where log u = the median + the interquartile range × sinh(s).
_STEPS = np.linspace(-8, 8, 2049)
# In e-folds from the median. Further waits might overflow.
_FURTHEST_LOG_WAIT = 150.0
# The incomplete gamma function needs a count that is positive and finite.
_ABOVE_ZERO, _MOST_FAILURES = 1e-300, 1e100
# A node with a smaller count or rate is left out, since the derivative of its log could overflow.
_LEAST_USABLE = 1e-290
# If the waits past this share of the furthest give that share of the mean, it has not settled, and is called infinite.
_FAR_TAIL, _MOST_IN_FAR_TAIL = 0.8, 1e-4
# An error of so few failures matters to no one, however few are expected.
LOG_NEGLIGIBLE = math.log(1e-6)
# A mission this much shorter than the time before it is lost in that time's rounding.
_BRIEF = 1e-7
# One kernel for each of these functions, whoever calls it.
compiled = functools.cache(kernel(static=1))
# A Newton step divides by the hazard, which may be 0.
_LEAST_HAZARD = 1e-100


def expected_wait(
    expected: Callable[[Array], Array], rate: Callable[[Array], Array], remaining: Value, k: Value
) -> Array:
    """The mean of the wait u, whose density is rate(u) times the Gamma(k) density at expected(u).

    The integral runs over log u, on nodes that crowd around the quartiles and thin out in the tails.
    """

    def log_chance(failures: Array) -> Array:
        return log_gamma_tails(k, jnp.clip(failures, _ABOVE_ZERO, _MOST_FAILURES))[0]

    levels = jnp.log(jnp.array([0.25, 0.5, 0.75])) + log_chance(remaining)
    quartiles = first_time(lambda u: ~(log_chance(expected(u)) < levels), levels)
    low, middle, high = jnp.log(lax.stop_gradient(quartiles))
    offsets = (high - low) * np.sinh(_STEPS)
    inside = jnp.abs(offsets) < _FURTHEST_LOG_WAIT
    waits = jnp.exp(middle + jnp.where(inside, offsets, 0.0))

    def usable_at(waits: Array) -> Array:
        return (expected(waits) > _LEAST_USABLE) & (expected(waits) < _MOST_FAILURES) & (rate(waits) > _LEAST_USABLE)

    usable = inside & usable_at(waits)
    waits = jnp.where(usable, waits, jnp.exp(middle))
    failures = expected(waits)
    log_density = jnp.log(rate(waits)) + (k - 1) * jnp.log(failures) - failures + jnp.log(waits)
    log_peak = lax.stop_gradient(jnp.max(log_density))
    density = jnp.where(usable, jnp.exp(log_density - log_peak), 0.0)
    weights = density * np.cosh(_STEPS)
    mean = jnp.sum(weights * waits) / jnp.sum(weights)

    unsettled = jnp.sum(jnp.where(offsets > _FAR_TAIL * _FURTHEST_LOG_WAIT, weights * waits, 0.0))
    return jnp.where(unsettled > _MOST_IN_FAR_TAIL * mean * jnp.sum(weights), jnp.inf, mean)


def parts_of(model: Curve, params: Params) -> tuple[Array, Shape, Array]:
    """Theta, the shape, and the error in G that is negligible."""
    theta, shape = model.space.split(params)
    return theta, shape, math.exp(LOG_NEGLIGIBLE) / lax.stop_gradient(theta)


def mean(model: Curve, params: Params, t: Array) -> Array:
    theta, shape = model.space.split(params)
    return theta * model.at_zero(shape) + failures_by(model, params, t)


def failures_by(model: Curve, params: Params, t: Array) -> Array:
    """m(t) - m(0)."""
    theta, shape, slack = parts_of(model, params)
    return theta * curves.growth(model, t, shape, slack)


def intensity(model: Curve, params: Params, t: Array) -> Array:
    theta, shape, slack = parts_of(model, params)
    return jnp.exp(jnp.log(theta) + curves.log_density_from_zero(model, t, shape, slack))


def remaining(model: Curve, params: Params, after: Array) -> Value:
    return _rest(model.log_remaining, model, params, after)


def _rest(form: Form, model: Curve, params: Params, after: Array) -> Value:
    theta, shape, slack = parts_of(model, params)
    endless = jnp.asarray(after == jnp.inf)
    after, at_zero = _parted_at_zero(after)
    log_remaining = form(jnp.where(endless, 1.0, after), shape, slack)
    unbounded = log_remaining == jnp.inf
    finite = theta * ~endless * jnp.exp(jnp.where(unbounded, 0.0, log_remaining))
    finite -= _first_failures(model, lax.stop_gradient(params), at_zero + jnp.zeros_like(finite))
    return jnp.where(unbounded, jnp.inf, finite)


def _parted_at_zero(t: Value) -> tuple[Array, Array]:
    """Two parts that add up to `t`. The second is 0, and has the derivative of `t` where that is 0 too."""
    return jnp.where(t == 0, 0.0, t), jnp.where(t == 0, t, 0.0)


@functools.partial(jax.custom_jvp, nondiff_argnums=(0,))
def _first_failures(model: Curve, params: Params, zero: Array) -> Array:
    """m(zero) - m(0), for its slope. The log of a rise from time 0 has none, and would give a silent 0."""
    # It must vary with all that its slope does, or vmap would give the two different shapes.
    return zero * sum(jnp.isnan(value).any() for value in jax.tree.leaves(params))


@_first_failures.defjvp
def _first_failures_jvp(model: Curve, primals: Any, tangents: Any) -> tuple[Array, Array]:
    # Kept finite, so that it adds nothing at any other time.
    rate = jnp.nan_to_num(intensity(model, primals[0], jnp.zeros(())), posinf=math.exp(curves.LOG_LARGEST / 2))
    return _first_failures(model, *primals), rate * tangents[1]


def expected_failures(model: Curve, params: Params, mission: Array, after: Value) -> Array:
    theta, shape, slack = parts_of(model, params)
    endless = mission == jnp.inf
    mission = jnp.where(endless, 1.0, mission)
    start, at_zero = _parted_at_zero(after)
    exact = jnp.exp(jnp.log(theta) + model.log_increment(start, mission + at_zero, shape, slack))
    zero = _parted_at_zero(after + mission)[1] - at_zero + jnp.zeros_like(exact)
    exact += _first_failures(model, lax.stop_gradient(params), zero)
    if model.subtracts_tails:
        exact = jnp.where(mission < _BRIEF * after, mission * intensity(model, params, after + mission / 2), exact)
    return jnp.where(endless, _rest(model.log_to_come, model, params, after), exact)


def reliability(model: Curve, params: Params, mission: Array, after: Array) -> Array:
    return jnp.exp(-expected_failures(model, params, mission, after))


def time_to_failure(model: Curve, params: Params, k: Array, after: Array) -> Array:
    batched = {name: value for name, value in params.items() if np.ndim(value)}

    def wait(k: Array, after: Array, *values: Array) -> Array:
        one = model.readied({**params, **dict(zip(batched, values, strict=True))})
        return expected_wait(
            lambda u: expected_failures(*one, u, after),
            lambda u: intensity(*one, after + u),
            _rest(one[0].log_to_come, *one, after),
            k,
        )

    return jnp.vectorize(wait)(k, after, *batched.values())


def log_likelihood(model: Declaration, params: Params, data: Failures) -> Array:
    return over_batches(_log_likelihood_of_one, model, params, data, "()")


def _log_likelihood_of_one(model: Declaration, params: Params, data: Failures) -> Array:
    theta, shape = model.space.split(params)
    return model.log_likelihood(model.summarise(data), jnp.log(theta), shape)


def over_batches(function: Form, model: Declaration, params: Params, data: Failures, result: str) -> Array:
    """A `function` of one process and one record, whose `result` has this shape, broadcast over batches of both."""
    leaves, structure = jax.tree.flatten(data)

    def of_one(*values: Array) -> Array:
        one = dict(zip(params, values[len(leaves) :], strict=True))
        return function(model, one, jax.tree.unflatten(structure, values[: len(leaves)]))

    signature = "(n),(n),()" + ",(n)" * (len(leaves) - 3) + ",()" * len(params) + f"->{result}"
    return jnp.vectorize(of_one, signature=signature)(*leaves, *params.values())


class PoissonMeasures:
    """For a class that has `intensity` and `expected_failures`. Its failures are taken to be Poisson."""

    intensity: Any
    expected_failures: Any

    def mtbf(self, t: Any) -> Array:
        return 1 / self.intensity(t)

    def remaining(self, after: Any) -> Value:
        return self.expected_failures(jnp.inf, after)

    def reliability(self, mission: Any, after: Any) -> Array:
        return jnp.exp(-self.expected_failures(mission, after))


class Waits(NamedTuple):
    """A record's gaps. `log_tail` is 0 but at the last failure, where it is the log chance of no more until the end."""

    start: Start
    lengths: Array
    used: Array
    log_tail: Array


def log_hazard(model: Declaration, params: Params, start: Start, wait: Array) -> Array:
    return model.log_hazard(params, start, wait)


def cumulative_hazard(model: Declaration, params: Params, start: Start, wait: Array) -> Array:
    return model.cumulative_hazard(params, start, wait)


def wait_until(model: Declaration, params: Params, start: Start, level: Array) -> Array:
    return model.wait_until(params, start, level)


def wait_by_halving(model: Declaration, params: Params, start: Start, level: Array) -> Array:
    """`wait_until`, where it has no closed form."""
    fixed_params, fixed_start, fixed_level = lax.stop_gradient((params, start, level))
    like = fixed_level + model.cumulative_hazard(fixed_params, fixed_start, 0.0)
    # Written with a negation, so that a wait at which a user's formula overflows counts as too long.
    wait = curves.first_time(lambda u: ~(model.cumulative_hazard(fixed_params, fixed_start, u) < fixed_level), like)
    wait = nan_where(jnp.isnan(like), wait)
    # Halving has no derivative. That of a Newton step from its answer is the true one.
    at = jnp.where(wait < jnp.inf, wait, 1.0)
    rate = jnp.maximum(jnp.exp(model.log_hazard(fixed_params, fixed_start, at)), _LEAST_HAZARD)
    step = (model.cumulative_hazard(params, start, at) - level) / rate
    return wait - (step - lax.stop_gradient(step))


def waits_in(model: Declaration, params: Params, data: Failures) -> Waits:
    """For exact times. The `params` need a last axis, which broadcasts against that of the failures."""
    model.require_inputs(data)
    used, places = data.counts > 0, jnp.arange(1.0, data.times.shape[-1] + 1)
    n, end = data.counts.sum(axis=-1, keepdims=True), jnp.asarray(data.end)[..., None]
    last = jnp.max(jnp.where(used, data.times, 0.0), axis=-1, keepdims=True)
    tail = model.cumulative_hazard(params, Start(n + 1, last, 0.0), end - last)
    before = jnp.concatenate([jnp.zeros_like(last), data.times[..., :-1]], axis=-1)
    # Padding is a first gap as long as the record, where every form is finite.
    start = Start(jnp.where(used, places, 1.0), jnp.where(used, before, 0.0), jnp.zeros(()))
    lengths = jnp.where(used, data.times - before, end)
    return Waits(start, lengths, used, jnp.where(places == jnp.maximum(n, 1), -tail, 0.0))


def log_means(model: Curve, params: Params, data: Failures) -> Array:
    """For one process and one record of counts: the log of what each interval expects."""
    theta, shape = model.space.split(params)
    masses, _ = model.interval_masses(model.summarise(data), shape)
    return jnp.log(theta) + masses


def log_poisson(counts: Array, log_means: Array) -> Array:
    return counts * jnp.where(counts > 0, log_means, 0.0) - jnp.exp(log_means) - log_factorial(counts)


def all_log_means(model: Declaration, params: Params, data: Failures) -> Array:
    return over_batches(log_means, model, params, data, "(n)")


def pointwise(model: Declaration, params: Params, data: Failures) -> Array:
    """The log-likelihood of each interval, or of each gap; the last gap carries the failure-free tail."""
    if data.grouped:
        return log_poisson(data.counts, all_log_means(model, params, data))
    params = by_point(params)
    start, lengths, used, log_tail = waits_in(model, params, data)
    terms = model.log_hazard(params, start, lengths) - model.cumulative_hazard(params, start, lengths)
    return jnp.where(used, terms, 0.0) + log_tail


def by_point(params: Params) -> Params:
    return {name: jnp.asarray(value)[..., None] for name, value in params.items()}
