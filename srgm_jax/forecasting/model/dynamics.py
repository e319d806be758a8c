"""The forecast's model. Time u is counted in active spans, so the record runs from 0 to 1, and the age is u + lead.

    rate(u) = theta * (g(age; shape) + tail / age) * exp(-u / life) * exp(x(log age))

g is the slope of a declared curve, and `tail` a slow trickle beside it. The drift x is an Ornstein-Uhlenbeck process in
the log of the age, with a standard deviation `drift` and a correlation that fades over `memory`. Failures come in
bursts: the count in a width w is Poisson with mean rate * w * b, where b is gamma with mean 1 and variance burst^2 / w.

A project is in one of a few regimes. Each has its own lead, tail and life, and a normal prior on the curve's free
coordinates and on the logs of the drift, the memory and the burst.
"""

from typing import NamedTuple, cast

import jax.numpy as jnp
from jaxtyping import Float

from ...models.curves import Curve
from ...models.declaration import Declaration
from ...models.space import Shape
from ...numerics.logs import capped_exp
from ...runtime.arrays import Array, Value

NOISE, FIXED = ("drift", "memory", "burst"), ("lead", "tail", "life")
# An error this small in a user's curve is lost beside the tail.
_SLACK = 1e-12
# The prior on log theta is normal about the record's own average, and so wide that the counts settle it.
LEVEL_SPREAD = 3.0


class Regimes(NamedTuple):
    """A prior, in unbounded numbers.

    centre, log_spread: of what varies within a regime: the curve's free coordinates, and then the logs of NOISE.
    log_fixed: the logs of those that do not, in the order of FIXED.
    """

    log_weight: Float[Array, " regimes"]
    centre: Float[Array, "regimes varied"]
    log_spread: Float[Array, "regimes varied"]
    log_fixed: Float[Array, "regimes fixed"]


class Traits(NamedTuple):
    """All that a project's rate depends on, apart from its level and the path of its drift."""

    shape: Shape
    drift: Array
    memory: Array
    burst: Array
    lead: Array
    tail: Array
    life: Array


def traits_at(model: Declaration, varied: Float[Array, "... varied"], log_fixed: Float[Array, "... fixed"]) -> Traits:
    shape = model.space.plain_shape_at(varied)
    logs = jnp.concatenate([varied[..., -len(NOISE) :], log_fixed], axis=-1)
    return Traits(shape, *jnp.exp(jnp.moveaxis(logs, -1, 0)))


def log_trend(model: Declaration, traits: Traits, u: Value) -> Array:
    """The log of the part of the rate that is not random, up to its level."""
    age = u + traits.lead
    log_slope = cast(Curve, model).log_density(age, traits.shape, _SLACK)
    # A user's formula may overflow to NaN where its curve has long been flat.
    slope = capped_exp(jnp.where(jnp.isnan(log_slope), -jnp.inf, log_slope))
    return jnp.log(slope + traits.tail / age) - u / traits.life


def drift_over(traits: Traits, start: Array, stop: Array) -> tuple[Array, Array]:
    """The share of the drift at `start` that is left at `stop`, and the variance that has been added to it."""
    kept = jnp.exp(jnp.log((start + traits.lead) / (stop + traits.lead)) / traits.memory)
    return kept, traits.drift**2 * (1 - kept**2)


def burst_shape(traits: Traits, width: Array) -> Array:
    """Of the gamma factor on a stretch. Shapes add as widths do, so how time is cut up does not change the model."""
    return width / traits.burst**2
