"""A curve G, with m(t) = theta G(t): the forms that a kind of curve supplies, and the likelihood that follows."""

import functools
from abc import abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.custom_derivatives import SymbolicZero

from ..failures import Failures
from ..numerics.logs import at_most, capped_exp
from ..numerics.roots import halve
from ..runtime.arrays import Array, Scalar, Value
from . import likelihood
from .declaration import Declaration
from .likelihood import Sample
from .space import Params, Shape

# Of about 1e300, which leaves a little room below float64's limit.
LOG_LARGEST = 690.0
# These narrow a bracket over all of float64's logs to its precision.
_HALVINGS = 62
# The density is taken to have a finite limit at 0 if its log differs by less than this between two tiny times.
_SAME_LOG_DENSITY = 1e-9
# The limit at t = 0 is judged from these two times, whose squares are still floats.
_NEAR_ZERO = 1e-140, 1e-100
# Multiples of the end of observation.
_OUTLINE = np.array([1, 0.03, 0.1, 0.2, 0.4, 0.7, 1.3, 2, 3, 5, 10, 30, 100])


class Curve(Declaration):
    """Its forms broadcast over times and shapes. Where one has lost its digits it is NaN.

    Those that take a `slack` overlook an error in G that is no greater, since the caller has no use for such digits.
    """

    poisson = True
    # Whether its rise over a brief span is lost in the rounding of the two ends.
    subtracts_tails: ClassVar[bool] = True

    def at_zero(self, shape: Shape) -> Value:
        """G(0)."""
        return 0.0

    @abstractmethod
    def risen(self, t: Array, shape: Shape, slack: Value = 0.0) -> Array:
        """G(t) - G(0), for t from 0 to infinity."""

    @abstractmethod
    def log_curve(self, t: Array, shape: Shape, slack: Value = 0.0) -> Array:
        """log(G(t) - G(0)), for t > 0."""

    @abstractmethod
    def log_density(self, t: Array, shape: Shape, slack: Value = 0.0) -> Value:
        """log G'(t), for t > 0."""

    @abstractmethod
    def log_increment(self, start: Value, width: Array, shape: Shape, slack: Value = 0.0) -> Array:
        """log(G(start + width) - G(start)), for a finite width."""

    @abstractmethod
    def log_remaining(self, t: Value, shape: Shape, slack: Value = 0.0) -> Array:
        """log(G(∞) - G(t)), for finite t from 0 up."""

    def log_to_come(self, t: Value, shape: Shape, slack: Value = 0.0) -> Array:
        """The part of that which will ever be met. It is less only on a clock that stops."""
        return self.log_remaining(t, shape, slack)

    @abstractmethod
    def log_steps(self, edges: Array, shape: Shape, slack: Value = 0.0) -> tuple[Array, Array]:
        """For one shape: the log of G's rise to each of the `edges` from the one before, and that of them all."""

    def risen_times(self, log_factor: Value, t: Array, shape: Shape, slack: Value = 0.0) -> Array:
        """For finite t, `risen` times a factor that may be beyond floating point."""
        return jnp.where(t > 0, jnp.exp(self.log_curve(jnp.where(t > 0, t, 1.0), shape, slack) + log_factor), 0.0)

    def readied(self, params: Params) -> tuple[Self, Params]:
        """The same curve, with any work done that its values at many times would each repeat."""
        return self, params

    def summarise(self, data: Failures) -> Sample:
        return likelihood.summarise(data)

    def conditional(self, sample: Sample, shape: Shape) -> tuple[Scalar, Scalar]:
        if sample.edges is not None:
            log_masses, log_G_T = self.interval_masses(sample, shape)
            # An empty interval adds nothing, even if its mass is 0.
            log_masses = jnp.where(sample.shares > 0, log_masses, 0.0)
            return jnp.sum(sample.shares * log_masses) - log_G_T, log_G_T
        log_G_T = self.log_curve(sample.end, shape)
        return jnp.sum(sample.shares * self.log_density(sample.times, shape)) - log_G_T, log_G_T

    def outline(self, sample: Sample, shape: Shape) -> Array:
        return self.log_curve(sample.end * _OUTLINE, shape)

    def inputs_between(self, ends: Array) -> dict[str, Any]:
        """The effort and the covariates that it was `given`, in intervals with these `ends`, as fields of Failures."""
        return {}

    def interval_masses(self, sample: Sample, shape: Shape) -> tuple[Array, Scalar]:
        """For counts: the log of G's rise over each interval, and log G(T)."""
        return self.log_steps(sample.edges, shape)

    def running_shares(self, sample: Sample, shape: Shape) -> tuple[Array, Scalar]:
        """For least squares: G at each point over its rise to the end, and the log of that rise."""
        times = sample.times if sample.edges is None else sample.edges
        log_G_T = self.log_curve(sample.end, shape)
        log_curve = self.log_curve(jnp.where(times > 0, times, sample.end), shape)
        shares = jnp.where(times > 0, jnp.exp(log_curve - log_G_T), 0.0)
        return shares + self.at_zero(shape) * capped_exp(-log_G_T), log_G_T


def log_density_from_zero(model: Curve, t: Array, shape: Shape, slack: Value = 0.0) -> Array:
    """log G'(t), with its limit at t = 0, where a formula may give 0 times infinity."""
    fixed, allowed = lax.stop_gradient((shape, slack))
    at_zero, nearer, near = jax.vmap(lambda u: model.log_density(u, fixed, allowed))(jnp.array([0, *_NEAR_ZERO]))
    infinite_limit = jnp.where(nearer > near, jnp.inf, -jnp.inf)
    limit = jnp.where(jnp.abs(nearer - near) < _SAME_LOG_DENSITY, nearer, infinite_limit)
    use_limit = (t == 0) & ~jnp.isfinite(at_zero)
    return jnp.where(use_limit, limit, model.log_density(jnp.where(use_limit, 1.0, t), shape, slack))


@functools.partial(jax.custom_jvp, nondiff_argnums=(0,))
def growth(model: Curve, t: Array, shape: Shape, slack: Array) -> Array:
    """G(t) - G(0). Its derivative in t is the density, exact where G has rounded to its limit."""
    return model.risen(t, shape, slack)


def _growth_jvp(model: Curve, primals: Any, tangents: Any) -> tuple[Array, Array]:
    (t, shape, slack), (dt, dshape, _) = primals, tangents
    value = growth(model, t, shape, slack)
    change = jnp.zeros_like(value)
    (values, structure), steps = jax.tree.flatten(shape), jax.tree.leaves(dshape)
    if moving := {at: step for at, step in enumerate(steps) if not isinstance(step, SymbolicZero)}:

        def risen(moved: dict[int, Array]) -> Array:
            return model.risen(t, jax.tree.unflatten(structure, (dict(enumerate(values)) | moved).values()), slack)

        change += jax.jvp(risen, ({at: values[at] for at in moving},), (moving,))[1]
    if not isinstance(dt, SymbolicZero):
        endless = t == jnp.inf
        log_slope = log_density_from_zero(model, jnp.where(endless, 1.0, t), shape, slack)
        # Kept finite, so that a time pinned at 0 contributes 0 where the density is infinite.
        change += jnp.where(endless, 0.0, jnp.exp(at_most(log_slope, LOG_LARGEST / 2))) * dt
    return value, change


growth.defjvp(_growth_jvp, symbolic_zeros=True)


def first_time(reached: Callable[[Array], Array], like: Array) -> Array:
    """The time from which `reached` is true, elementwise, by halving in log t over all of float64."""
    least = jnp.full_like(like, -LOG_LARGEST)
    before, width = halve(lambda log_t: ~reached(jnp.exp(log_t)), least, 2 * LOG_LARGEST, _HALVINGS)
    log_time = before + width / 2
    return jnp.where(log_time > LOG_LARGEST - 1, jnp.inf, jnp.exp(log_time))
