"""The forecast's model. Time u is counted in active spans: the record runs from 0 to 1.

    rate(u) = theta * g(u + lead; shape) * exp(-u / life) * exp(x(u))

g is the slope of a declared curve. The drift x is an Ornstein-Uhlenbeck process, with a standard deviation `drift` and
a correlation that fades over the time `memory`. Failures come in bursts: the count in a width w is Poisson with mean
rate * w * b, where b is gamma with mean 1 and variance burst^2 / w.

A project is in one of a few regimes. Each has its own lead, drift, memory and life, and a normal prior on the curve's
free coordinates and on the log of the burst.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Float

from ..models.curves import Shape, log_density, shape_at
from ..models.declaration import Declaration
from ..runtime.tracers import Array

# A curve that has fallen this far is over, and lower values would only underflow.
LEAST_LOG = -200.0
# The prior on log theta is normal about the record's own average, and so wide that the counts settle it.
LEVEL_SPREAD = 3.0


class Regimes(NamedTuple):
    """A prior, in unbounded numbers.

    centre, log_spread: of what varies within a regime: the curve's free coordinates, and last the log of the burst.
    log_fixed: the logs of those that do not, in the order of FIXED.
    """

    log_weight: Float[Array, " regimes"]
    centre: Float[Array, "regimes varied"]
    log_spread: Float[Array, "regimes varied"]
    log_fixed: Float[Array, "regimes 4"]


FIXED = ("lead", "drift", "memory", "life")


class Traits(NamedTuple):
    """All that a project's rate depends on, apart from its level and the path of its drift."""

    shape: Shape
    burst: Array
    lead: Array
    drift: Array
    memory: Array
    life: Array


def traits_at(model: Declaration, varied: Float[Array, "... varied"], log_fixed: Float[Array, "... 4"]) -> Traits:
    shape = shape_at(model, varied[..., :-1], 1.0)
    return Traits(shape, jnp.exp(varied[..., -1]), *jnp.exp(jnp.moveaxis(log_fixed, -1, 0)))


def log_trend(model: Declaration, traits: Traits, u: Array) -> Array:
    """log(g(u + lead) exp(-u / life)): the part of the rate that is not random, up to its level."""
    log_slope = log_density(model, u + traits.lead, traits.shape)
    return jnp.where(log_slope > LEAST_LOG, log_slope, LEAST_LOG) - u / traits.life


def drift_over(traits: Traits, wait: Array) -> tuple[Array, Array]:
    """The share of the drift that is left after a `wait`, and the variance that is added to it."""
    kept = jnp.exp(-wait / traits.memory)
    return kept, traits.drift**2 * (1 - kept**2)


def burst_shape(traits: Traits, width: Array) -> Array:
    """Of the gamma factor on a stretch. Shapes add as widths do, so how time is cut up does not change the model."""
    return width / traits.burst**2
