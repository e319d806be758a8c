"""What follows from a curve and its parameters, as traceable functions. `Process` checks the inputs and calls these."""

import functools
from collections.abc import Mapping

import jax
import jax.numpy as jnp

from ...failures import Failures
from ...runtime.kernels import kernel
from ...runtime.tracers import Array
from .. import curves, likelihood
from ..declaration import Declaration, Form
from .time_to_failure import expected_wait

Params = Mapping[str, Array]
# A mission this much shorter than the time before it is lost in that time's rounding.
_BRIEF = 1e-7
# One kernel for each of these functions, whoever calls it.
compiled = functools.cache(kernel(static=1))


def shape_of(model: Declaration, params: Params) -> curves.Shape:
    return {name: params[name] for name in model.parameters}


def mean(model: Declaration, params: Params, t: Array) -> Array:
    return params["theta"] * curves.growth(model, t, shape_of(model, params))


def intensity(model: Declaration, params: Params, t: Array) -> Array:
    return jnp.exp(jnp.log(params["theta"]) + curves.log_density_from_zero(model, t, shape_of(model, params)))


def remaining(model: Declaration, params: Params, after: Array) -> Array:
    if not model.finite:
        return jnp.full(jnp.shape(mean(model, params, after)), jnp.inf) + 0 * params["theta"]
    endless = after == jnp.inf
    log_survival = curves.log_tails(model, jnp.where(endless, 1.0, after), shape_of(model, params))[1]
    return params["theta"] * jnp.where(endless, 0.0, jnp.exp(log_survival))


def expected_failures(model: Declaration, params: Params, mission: Array, after: Array) -> Array:
    endless = mission == jnp.inf
    mission = jnp.where(endless, 1.0, mission)
    log_rise = curves.log_increment(model, after, after + mission, shape_of(model, params))
    exact = jnp.exp(jnp.log(params["theta"]) + log_rise)
    direct = jnp.where(mission < _BRIEF * after, mission * intensity(model, params, after + mission / 2), exact)
    return jnp.where(endless, remaining(model, params, after), direct)


def reliability(model: Declaration, params: Params, mission: Array, after: Array) -> Array:
    return jnp.exp(-expected_failures(model, params, mission, after))


def time_to_failure(model: Declaration, params: Params, k: Array, after: Array) -> Array:
    def wait(k: Array, after: Array, *values: Array) -> Array:
        one = dict(zip(params, values, strict=True))
        return expected_wait(
            lambda u: expected_failures(model, one, u, after),
            lambda u: intensity(model, one, after + u),
            remaining(model, one, after),
            k,
        )

    return jnp.vectorize(wait)(k, after, *params.values())


def log_likelihood(model: Declaration, params: Params, data: Failures) -> Array:
    return over_batches(_log_likelihood_of_one, model, params, data, "()")


def _log_likelihood_of_one(model: Declaration, params: Params, data: Failures) -> Array:
    sample = likelihood.summarise(model, data)
    return likelihood.log_likelihood(model, sample, jnp.log(params["theta"]), shape_of(model, params))


def over_batches(function: Form, model: Declaration, params: Params, data: Failures, result: str) -> Array:
    """A `function` of one process and one record, whose `result` has this shape, broadcast over batches of both."""
    leaves, structure = jax.tree.flatten(data)

    def of_one(*values: Array) -> Array:
        one = dict(zip(params, values[len(leaves) :], strict=True))
        return function(model, one, jax.tree.unflatten(structure, values[: len(leaves)]))

    signature = "(n),(n),()" + ",(n)" * (len(leaves) - 3) + ",()" * len(params) + f"->{result}"
    return jnp.vectorize(of_one, signature=signature)(*leaves, *params.values())
