"""The wait for the next failure, under a curve or a model of gaps, and the likelihood as one term for each wait."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import lax

from ...failures import Failures
from ...numerics.logs import log_factorial
from ...runtime.tracers import Array
from .. import curves, likelihood
from ..binding import require_inputs
from ..declaration import Declaration
from . import of_curve
from .of_curve import Params, shape_of

# This wait stands for an infinite one, whose product with a hazard of 0 would be NaN.
_ENDLESS = 1e150
# A Newton step divides by the hazard, which may be 0.
_LEAST_HAZARD = 1e-100


class Start(NamedTuple):
    """A wait for failure `number` that begins at `time`, when the failure before it is `age` old."""

    number: Array
    time: Array
    age: Array


class Waits(NamedTuple):
    """A record's gaps. `log_tail` is 0 but at the last failure, where it is the log chance of no more until the end."""

    start: Start
    lengths: Array
    used: Array
    log_tail: Array


def log_hazard(model: Declaration, params: Params, start: Start, wait: Array) -> Array:
    shape = shape_of(model, params)
    if model.gaps:
        return jnp.log(params["theta"] * model.gaps.hazard(start.number, start.age + wait, **shape))
    return jnp.log(params["theta"]) + curves.log_density(model, start.time + wait, shape)


def cumulative_hazard(model: Declaration, params: Params, start: Start, wait: Array) -> Array:
    """Minus the log of the chance that the wait is longer."""
    if model.gaps is None:
        return of_curve.expected_failures(model, params, wait, start.time)
    shape = shape_of(model, params)
    later = model.gaps.cumulative(start.number, start.age + jnp.minimum(wait, _ENDLESS), **shape)
    return params["theta"] * (later - model.gaps.cumulative(start.number, start.age, **shape))


def wait_until(model: Declaration, params: Params, start: Start, level: Array) -> Array:
    """The wait at which the cumulative hazard reaches `level`; infinite if it never does."""
    if model.gaps and model.gaps.steady:
        rate = params["theta"] * model.gaps.hazard(start.number, start.age, **shape_of(model, params))
        return jnp.where(rate == 0, jnp.inf, level / jnp.where(rate == 0, 1.0, rate))
    fixed_params, fixed_start, fixed_level = lax.stop_gradient((params, start, level))
    like = fixed_level + cumulative_hazard(model, fixed_params, fixed_start, 0.0)
    wait = curves.first_time(lambda u: cumulative_hazard(model, fixed_params, fixed_start, u) >= fixed_level, like)
    # Halving has no derivative. That of a Newton step from its answer is the true one.
    at = jnp.where(wait < jnp.inf, wait, 1.0)
    rate = jnp.maximum(jnp.exp(log_hazard(model, fixed_params, fixed_start, at)), _LEAST_HAZARD)
    step = (cumulative_hazard(model, params, start, at) - level) / rate
    return wait - (step - lax.stop_gradient(step))


def waits_in(model: Declaration, params: Params, data: Failures) -> Waits:
    """For exact times. The `params` need a last axis, which broadcasts against that of the failures."""
    require_inputs(model, data)
    used, places = data.counts > 0, jnp.arange(1.0, data.times.shape[-1] + 1)
    n, end = data.counts.sum(axis=-1, keepdims=True), jnp.asarray(data.end)[..., None]
    last = jnp.max(jnp.where(used, data.times, 0.0), axis=-1, keepdims=True)
    tail = cumulative_hazard(model, params, Start(n + 1, last, 0.0), end - last)
    before = jnp.concatenate([jnp.zeros_like(last), data.times[..., :-1]], axis=-1)
    # Padding is a first gap as long as the record, where every form is finite.
    start = Start(jnp.where(used, places, 1.0), jnp.where(used, before, 0.0), jnp.zeros(()))
    lengths = jnp.where(used, data.times - before, end)
    return Waits(start, lengths, used, jnp.where(places == jnp.maximum(n, 1), -tail, 0.0))


def log_means(model: Declaration, params: Params, data: Failures) -> Array:
    """For one process and one record of counts: the log of what each interval expects."""
    masses, _ = likelihood.interval_masses(model, likelihood.summarise(model, data), shape_of(model, params))
    return jnp.log(params["theta"]) + masses


def log_poisson(counts: Array, log_means: Array) -> Array:
    return counts * jnp.where(counts > 0, log_means, 0.0) - jnp.exp(log_means) - log_factorial(counts)


def all_log_means(model: Declaration, params: Params, data: Failures) -> Array:
    return of_curve.over_batches(log_means, model, params, data, "(n)")


def pointwise(model: Declaration, params: Params, data: Failures) -> Array:
    """The log-likelihood of each interval, or of each gap; the last gap carries the failure-free tail."""
    if data.grouped:
        return log_poisson(data.counts, all_log_means(model, params, data))
    params = by_point(params)
    start, lengths, used, log_tail = waits_in(model, params, data)
    terms = log_hazard(model, params, start, lengths) - cumulative_hazard(model, params, start, lengths)
    return jnp.where(used, terms, 0.0) + log_tail


def by_point(params: Params) -> Params:
    return {name: jnp.asarray(value)[..., None] for name, value in params.items()}
