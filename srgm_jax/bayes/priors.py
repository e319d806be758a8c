"""Default priors, and the coordinates in which the posterior is sampled."""

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import numpyro.distributions as dist

from ..errors import DataError
from ..failures import Failures
from ..models import likelihood
from ..models.likelihood import Sample
from ..models.parameters import AboveMinusOne, Base, Between, Chance, Faults, Parameter, Positive, Real, Share
from ..models.process import Model
from ..models.space import Shape, Space, Units
from ..runtime.arrays import Array, Value
from .densities import Density, density_of, support_of

MEAN_AT_END = "mean_at_end"
# Where theta's prior is at most this many times as wide as the data's hold on m(T), theta is the better coordinate.
_TIGHT_PRIOR = 1.5
# The median and the log standard deviation of the default prior on a count of failures.
_TYPICAL_COUNT, _COUNT_SPREAD = 100.0, 4.0
# The log standard deviation for each power of time in a parameter's unit. One that is not fixed is taken as 2.
_SPREAD_PER_POWER, _TYPICAL_POWER = 2.0, 2.0
# Draws of a parameter are refused if so many come within this factor of where floats no longer resolve it.
_MOST_UNRESOLVED, _NEARLY_UNRESOLVED = 0.002, 0.05


class Prior(NamedTuple):
    """A density, and the bounds that its support and the parameter's range leave; None is open."""

    density: Density
    low: Value | None
    high: Value


class Priors(NamedTuple):
    """One of `mean_at_end`, `theta` and `theta_directly` sets the level of a curve that has a factor.

    A prior on theta is sampled through m(T) unless it is bounded, or tighter than the data are. Each shape parameter
    has one in `shape`, or else in `scaled`: that is on its value in the record's own unit of time.
    """

    shape: dict[str, Prior]
    scaled: dict[str, Prior]
    mean_at_end: Prior | None = None
    theta: Prior | None = None
    theta_directly: Prior | None = None


def scaled_name(name: str) -> str:
    return f"scaled_{name}"


def defaults(model: Model, data: Failures, widen: float = 1.0) -> dict[str, Any]:
    """Proper, weak priors on m(T) and the shape parameters, in units of the record's end or a covariate's deviation."""
    space, units = model.space, model.prior_units(data)._replace(count=_TYPICAL_COUNT)

    def default(name: str, parameter: Parameter) -> Any:
        if isinstance(parameter, Faults):
            return dist.LogNormal(math.log(max(data.n, 1)), widen * 2.0)
        scaling, unit = space.scalings.get(name), units
        if _needs_scaling(space, name):
            parameter, unit, spread = _plain_range(parameter), Units(1.0), _SPREAD_PER_POWER * _TYPICAL_POWER
        else:
            power, count_power = (scaling.power, scaling.count_power) if scaling else (parameter.time_power or 0, 0)
            spread = math.hypot(_SPREAD_PER_POWER * power, _COUNT_SPREAD * count_power) or model.prior_spread
        own_unit = 1.0 if unit is not units else float(space.unit_of(name, units, {}))
        return _weak_prior(parameter, own_unit, spread, widen)

    shape = {scaled_name(n) if _needs_scaling(space, n) else n: default(n, kind) for n, kind in space.shape.items()}
    return (
        {MEAN_AT_END: _weak_prior(Positive(1), _TYPICAL_COUNT, _COUNT_SPREAD, 1.0), **shape} if space.factor else shape
    )


# The records of a stack mostly have the same ones, and NumPyro is slow to make them.
@functools.lru_cache(maxsize=256)
def _weak_prior(parameter: Parameter, unit: float, spread: float, widen: float) -> Any:
    (low, high, *_), power = parameter.support, parameter.time_power or 0
    if isinstance(parameter, Chance | Share):
        return dist.Beta(1 / widen, 1 / widen)
    if isinstance(parameter, AboveMinusOne):
        return dist.TransformedDistribution(dist.LogNormal(0, widen * 3.0), dist.transforms.AffineTransform(-1, 1))
    if isinstance(parameter, Real):
        return (
            dist.Normal(math.log(unit), widen * 3.0)
            if parameter.log_time
            else dist.Normal(0.0, widen * 2.0 * unit**power)
        )
    distance = dist.LogNormal(power * math.log(unit), widen * spread)
    # An upper end on a rate only cuts its prior off.
    if low == 0 and (high == math.inf or power):
        return distance
    assert isinstance(parameter, Between)
    if math.isfinite(high - low):
        return dist.TransformedDistribution(
            dist.Beta(1 / widen, 1 / widen), dist.transforms.AffineTransform(low, high - low)
        )
    return dist.TransformedDistribution(
        distance, dist.transforms.AffineTransform(*((low, 1) if high == math.inf else (high, -1)))
    )


def _needs_scaling(space: Space, name: str) -> bool:
    """Whether no prior on this parameter alone could be the same in any unit of time."""
    return name in space.scalings and (bool(space.scalings[name].couplings) or isinstance(space.shape[name], Base))


def _plain_range(parameter: Parameter) -> Parameter:
    """That of its value, or for a base the size of its log, where the unit is 1."""
    parameter = parameter.log_range if isinstance(parameter, Base) else parameter
    return parameter if isinstance(parameter, Real) else Positive(1)


def _in_unit(parameter: Parameter, plain: Array, unit: Array) -> Array:
    if isinstance(parameter, Real) and parameter.log_time:
        return plain + jnp.log(unit)
    return parameter.of_log(plain * unit) if isinstance(parameter, Base) else plain * unit


def chosen(model: Model, data: Failures, given: Mapping[str, Any] | None) -> dict[str, Any]:
    """The defaults, overridden by the model's own priors and then by the user's."""
    priors, space, named = defaults(model, data), model.space, set()
    # Each of a pair takes the other's place.
    pairs = [(name, scaled_name(name)) for name in space.shape if _needs_scaling(space, name)]
    pairs += [(space.factor, MEAN_AT_END)] if space.factor else []
    other = dict(pairs) | {second: first for first, second in pairs}
    known = [*model.parameter_names, *(second for _, second in pairs)]
    for overrides in (model.prior(model.on_own_clock(data)[1].end) if model.prior else {}, given or {}):
        for name, distribution in overrides.items():
            if name not in known:
                raise DataError(f"{model.name} has no parameter {name!r}; priors can go on {', '.join(known)}")
            if other.get(name) in overrides:
                raise DataError(f"{name} and {other[name]} fix each other; put a prior on only one of them")
            if not isinstance(distribution, dist.Distribution) or distribution.is_discrete or distribution.shape():
                raise DataError(f"the prior on {name} must be a continuous NumPyro distribution of one number")
            priors.pop(other.get(name, name), None)
            priors[name] = distribution
            named.add(name)
    if missing := [name for name in space.unit_bound if name not in named]:
        raise DataError(
            f"no default prior on {', '.join(missing)} would give {model.name} the same posterior in any unit of time; "
            f"give each a prior that suits your unit, as in priors={{{missing[0]!r}: dist.LogNormal(...)}}, "
            "or with prior= in the declaration"
        )
    return priors


def arranged(model: Model, priors: Mapping[str, Any], n: int, density: Callable[[Any], Density] = density_of) -> Priors:
    """For a record of `n` failures. `density` may remember its answers, for priors that many records share."""

    def bounded(name: str, parameter: Parameter) -> Prior:
        return Prior(density(priors[name]), *_bounds(name, priors[name], parameter, n))

    ranges, factor = model.parameters, model.space.factor
    shape = {name: bounded(name, kind) for name, kind in ranges.items() if name in priors}
    others = {name: _plain_range(kind) for name, kind in ranges.items() if name not in priors}
    found = Priors(shape, {name: bounded(scaled_name(name), kind) for name, kind in others.items()})
    if factor is None:
        return found
    if MEAN_AT_END in priors:
        return found._replace(mean_at_end=bounded(MEAN_AT_END, Positive()))
    theta = bounded(factor, Positive())
    # The data know m(T) to about 1 / sqrt(n) of its size.
    is_tight = _relative_spread(priors[factor]) < _TIGHT_PRIOR / math.sqrt(max(n, 1))
    if theta.low or theta.high is not None or is_tight:
        return found._replace(theta_directly=theta)
    return found._replace(theta=theta)


def log_posterior(
    model: Model, sample: Sample, priors: Priors, point: Array, power: Value = 1.0
) -> tuple[Array, Array]:
    """The log density at a point of the sampler's space, and (log theta, shape parameters) there.

    power: of the likelihood; 0 leaves the prior alone.
    """
    shape, log_prior = _shape_and_log_prior(model, sample, priors, point[len(point) - len(model.parameters) :])
    conditional, log_G_T = model.conditional(sample, shape)

    # The first coordinate sets the level of the curve, in units of the number of failures.
    level, count = Positive(time_power=1), jnp.maximum(sample.n, 1)
    if priors.mean_at_end:
        mean, term = _place(priors.mean_at_end, level, point[0], count)
        log_theta = jnp.log(mean) - log_G_T
    elif priors.theta:
        log_theta = point[0] + jnp.log(count) - log_G_T
        # The Jacobian of theta in that coordinate is theta.
        term = priors.theta.density.log_prob(jnp.exp(log_theta)) + log_theta
    elif priors.theta_directly:
        theta, term = _place(priors.theta_directly, level, point[0], count)
        log_theta = jnp.log(theta)
    else:
        log_theta = term = 0.0
    log_likelihood = likelihood.from_parts(sample, log_theta + log_G_T, conditional)
    log_likelihood = jnp.where(jnp.abs(log_G_T) < likelihood.LARGEST_LOG_G_T, log_likelihood, -jnp.inf)
    density = jnp.where(power > 0, log_likelihood, 0.0) + log_prior + term
    shape = model.in_canonical_form(shape)
    return density, jnp.stack([log_theta, *(shape[name] for name in model.parameters)])


def _shape_and_log_prior(model: Model, sample: Sample, priors: Priors, free: Array) -> tuple[Shape, Value]:
    shape: Shape = {}
    space, log_prior = model.space, 0.0
    units = sample.units._replace(time=sample.end if model.poisson else sample.mean_time)
    for name in space.unscaled_first:
        parameter, unit, x = space.shape[name], space.unit_of(name, units, shape), free[list(space.shape).index(name)]
        if name in priors.scaled:
            plain, term = _place(priors.scaled[name], _plain_range(parameter), x, 1.0)
            shape[name] = _in_unit(parameter, plain, unit)
            term += jnp.where(parameter.support.holds(shape[name]), 0.0, -jnp.inf)
        else:
            shape[name], term = _place(priors.shape[name], parameter, x, unit)
        log_prior += term
    return shape, log_prior


def unresolved(model: Model, shape: Shape) -> list[str]:
    """In a small unit of time, the a of a^(t^b) may be so near to 1 that a float cannot tell its draws apart."""

    def share_lost(base: Base, draws: Array) -> Value:
        return np.mean(~base.is_resolved(1 + (draws - 1) * _NEARLY_UNRESOLVED) & (draws > 0))

    bases = {name: kind for name, kind in model.parameters.items() if isinstance(kind, Base)}
    return [name for name, base in bases.items() if share_lost(base, shape[name]) > _MOST_UNRESOLVED]


def _place(prior: Prior, parameter: Parameter, free: Array, unit: Value) -> tuple[Value, Value]:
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


def _bounds(name: str, distribution: Any, parameter: Parameter, seen: int) -> list[Value]:
    """A prior that reaches outside the parameter's range is cut off there."""
    (low, high), allowed = support_of(distribution), parameter.support
    if isinstance(parameter, Faults):
        allowed = allowed._replace(low=seen, words=f"at least the {seen} failures seen")
    low, high = max(low, allowed.low), min(high, allowed.high)
    if high <= low:
        raise DataError(f"the prior on {name} allows no value in its range; {name} must be {allowed.words}")
    return [np.float64(bound) if math.isfinite(bound) else None for bound in (low, high)]


def is_cut_off(model: Model, priors: Mapping[str, Any]) -> bool:
    """Whether any of them may reach outside its parameter's range."""

    def reaches_outside(name: str, parameter: Parameter) -> bool:
        if name not in priors:
            return parameter.support[:2] != _plain_range(parameter).support[:2] or reaches_outside(
                scaled_name(name), _plain_range(parameter)
            )
        low, high = support_of(priors[name])
        return isinstance(parameter, Faults) or low < parameter.support.low or high > parameter.support.high

    levels = {name: Positive() for name in (MEAN_AT_END, model.space.factor) if name in priors}
    return any(reaches_outside(str(name), parameter) for name, parameter in (levels | dict(model.parameters)).items())


def _relative_spread(distribution: Any) -> float:
    try:
        return math.sqrt(float(distribution.variance)) / abs(float(distribution.mean))
    except (NotImplementedError, ZeroDivisionError):
        return math.inf
