"""Default priors, and the coordinates in which the posterior is sampled."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import numpyro.distributions as dist

from ..errors import DataError
from ..failures import Failures
from ..models import curves, likelihood
from ..models.binding import own_end
from ..models.composed.covariates import effect_name
from ..models.likelihood import Sample
from ..models.parameters import AboveMinusOne, Chance, Faults, Parameter, Positive, Share
from ..models.process import Model
from ..runtime.tracers import Array
from .densities import Density, density_of, support_of

MEAN_AT_END = "mean_at_end"
# Where theta's prior is at most this many times as wide as the data's hold on m(T), theta is the better coordinate.
_TIGHT_PRIOR = 1.5


class Prior(NamedTuple):
    """A density, and the bounds that its support and the parameter's range leave; None is open."""

    density: Density
    low: Array | None
    high: Array | None


class Priors(NamedTuple):
    """One of `mean_at_end`, `theta` and `theta_directly` sets the level of the curve.

    A prior on theta is sampled through m(T) unless it is bounded, or tighter than the data are.
    """

    shape: dict[str, Prior]
    mean_at_end: Prior | None = None
    theta: Prior | None = None
    theta_directly: Prior | None = None


def defaults(model: Model, data: Failures, widen: float = 1.0) -> dict[str, Any]:
    """Proper, weak priors on m(T) and the shape parameters, in units of the record's end or a covariate's deviation."""

    def default(parameter: Parameter, unit: float) -> Any:
        power = parameter.time_power or 0
        if isinstance(parameter, Faults):
            return dist.LogNormal(math.log(max(data.n, 1)), widen * 2.0)
        if isinstance(parameter, Chance | Share):
            return dist.Beta(1 / widen, 1 / widen)
        if isinstance(parameter, AboveMinusOne):
            return dist.TransformedDistribution(dist.LogNormal(0, widen * 3.0), dist.transforms.AffineTransform(-1, 1))
        if isinstance(parameter, Positive):
            return dist.LogNormal(power * math.log(unit), widen * (2.0 * abs(power) or 1.0))
        if parameter.log_time:
            return dist.Normal(math.log(unit), widen * 3.0)
        return dist.Normal(0.0, widen * 2.0 * unit**power)

    units = {effect_name(name): np.std(data.covariates[name]) for name in model.covariates}
    # The parameters of a model of gaps are on the scale of one gap.
    end = own_end(model, data) / (max(data.n, 1) if model.gaps else 1)
    shape = {name: default(kind, float(units.get(name, end))) for name, kind in model.parameters.items()}
    return {MEAN_AT_END: dist.LogNormal(math.log(100), 4.0), **shape}


def chosen(model: Model, data: Failures, given: Mapping[str, Any] | None) -> dict[str, Any]:
    """The defaults, overridden by the model's own priors and then by the user's."""
    priors, end = defaults(model, data), own_end(model, data)
    for overrides in (model.prior(end) if model.prior else {}, given or {}):
        if {"theta", MEAN_AT_END} <= set(overrides):
            raise DataError(f"theta and {MEAN_AT_END} fix each other; put a prior on only one of them")
        for name, distribution in overrides.items():
            if name not in (MEAN_AT_END, *model.parameter_names):
                known = ", ".join((*model.parameter_names, MEAN_AT_END))
                raise DataError(f"{model.name} has no parameter {name!r}; priors can go on {known}")
            if not isinstance(distribution, dist.Distribution) or distribution.is_discrete or distribution.shape():
                raise DataError(f"the prior on {name} must be a continuous NumPyro distribution of one number")
            priors.pop({"theta": MEAN_AT_END, MEAN_AT_END: "theta"}.get(name, name), None)
            priors[name] = distribution
    return priors


def arranged(model: Model, priors: Mapping[str, Any], n: int) -> Priors:
    shape = {name: _bounded(name, priors[name], parameter, n) for name, parameter in model.parameters.items()}
    if MEAN_AT_END in priors:
        return Priors(shape, mean_at_end=_bounded(MEAN_AT_END, priors[MEAN_AT_END], Positive()))
    theta = _bounded("theta", priors["theta"], Positive())
    # The data know m(T) to about 1 / sqrt(n) of its size.
    is_tight = _relative_spread(priors["theta"]) < _TIGHT_PRIOR / math.sqrt(max(n, 1))
    if theta.low or theta.high is not None or is_tight:
        return Priors(shape, theta_directly=theta)
    return Priors(shape, theta=theta)


def log_posterior(model: Model, sample: Sample, priors: Priors, point: Array) -> tuple[Array, Array]:
    """The log density at a point of the sampler's space, and (log theta, shape parameters) there."""
    units = likelihood.units(model, sample, sample.mean_time if model.gaps else sample.end)
    shape, log_prior = {}, 0.0
    for index, (name, parameter) in enumerate(model.parameters.items(), start=1):
        shape[name], term = _place(priors.shape[name], parameter, point[index], units[name])
        log_prior += term
    conditional, log_G_T = likelihood.conditional(model, sample, shape)

    # The first coordinate sets the level of the curve, in units of the number of failures.
    level, count = Positive(time_power=1), jnp.maximum(sample.n, 1)
    if priors.mean_at_end:
        mean, term = _place(priors.mean_at_end, level, point[0], count)
        log_theta = jnp.log(mean) - log_G_T
    elif priors.theta:
        log_theta = point[0] + jnp.log(count) - log_G_T
        # The Jacobian of theta in that coordinate is theta.
        term = priors.theta.density.log_prob(jnp.exp(log_theta)) + log_theta
    else:
        assert priors.theta_directly
        theta, term = _place(priors.theta_directly, level, point[0], count)
        log_theta = jnp.log(theta)
    density = likelihood.from_parts(sample, log_theta + log_G_T, conditional) + log_prior + term
    density = jnp.where(jnp.abs(log_G_T) < likelihood.LARGEST_LOG_G_T, density, -jnp.inf)
    shape = model.in_canonical_form(shape)
    return density, jnp.stack([log_theta, *(shape[name] for name in model.parameters)])


def shape_of(model: Model, values: Array) -> curves.Shape:
    return {name: values[..., index] for index, name in enumerate(model.parameters, start=1)}


def _place(prior: Prior, parameter: Parameter, free: Array, unit: Array) -> tuple[Array, Array]:
    """The value at a free coordinate, and the log prior of that coordinate, Jacobian included."""

    def value_at(x: Array) -> Array:
        if prior.low is None and prior.high is None:
            return parameter.constrain(x, unit)
        if prior.low is not None and prior.high is not None:
            return prior.low + (prior.high - prior.low) * jax.nn.sigmoid(x)
        distance = Positive(parameter.time_power).constrain(x, unit)
        return prior.high - distance if prior.low is None else prior.low + distance

    value, stretch = jax.jvp(value_at, (free,), (jnp.ones(()),))
    return value, prior.density.log_prob(value) + jnp.log(jnp.abs(stretch))


def _bounded(name: str, distribution: Any, parameter: Parameter, seen: int = 0) -> Prior:
    """A prior that reaches outside the parameter's range is cut off there."""
    (low, high), allowed = support_of(distribution), parameter.support
    if isinstance(parameter, Faults):
        allowed = allowed._replace(low=seen, words=f"at least the {seen} failures seen")
    low, high = max(low, allowed.low), min(high, allowed.high)
    if high <= low:
        raise DataError(f"the prior on {name} allows no value in its range; {name} must be {allowed.words}")
    bounds = (np.float64(bound) if math.isfinite(bound) else None for bound in (low, high))
    return Prior(density_of(distribution), *bounds)


def _relative_spread(distribution: Any) -> float:
    try:
        return math.sqrt(float(distribution.variance)) / abs(float(distribution.mean))
    except (NotImplementedError, ZeroDivisionError):
        return math.inf
