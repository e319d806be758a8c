"""The expected wait for the k-th next failure."""

from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
from jax import lax

from ...numerics.logs import log_gamma_tails
from ...runtime.tracers import Array
from ..curves import first_time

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


def expected_wait(
    expected: Callable[[Array], Array], rate: Callable[[Array], Array], remaining: Array, k: Array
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
