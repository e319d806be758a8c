"""Quantiles of a count whose Poisson mean is itself uncertain."""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ..runtime.arrays import Array, Value, is_traced
from .logs import polynomial

# Beyond this, float64 cannot tell one count from the next.
_LARGEST_COUNT = 2.0**52
# Below this count the distribution is summed. From it on, Temme's expansion is within 1e-6.
_SUMMED = 8
# The series of c0, c1 and c2 in Temme's expansion of the incomplete gamma function (DLMF 8.12).
_TEMME = (
    [-1 / 3, 1 / 12, -2 / 135, 1 / 864, 1 / 2835, -139 / 777600, 1 / 25515],
    [-1 / 540, -1 / 288, 1 / 378, -77 / 77760, 1 / 4860],
    [25 / 6048, -139 / 51840, 1 / 1296],
)


def mixture_quantiles(means: Array, shares: Array) -> Array:
    """For each row of equally likely `means` and each of the `shares`, the least k with P(N <= k) >= share."""
    rows, flat = means.reshape(-1, means.shape[-1]), shares.reshape(-1)
    if is_traced(means, shares):
        for_shares = jax.vmap(_traced_quantile, (None, 0))
        counts = jax.vmap(for_shares, (0, None))(*lax.stop_gradient((rows, flat)))
    else:
        counts = np.array([[mixture_quantile(row, share) for share in flat] for row in rows])
    return counts.reshape(means.shape[:-1] + shares.shape)[()]


def mixture_quantile(means: Array, share: float) -> float:
    """The least k with P(N <= k) >= share, where N is Poisson with one of the equally likely `means`."""
    from scipy.special import pdtr

    def is_enough(count: int) -> bool:
        return bool(np.mean(pdtr(count, means)) >= share)

    low, high = -1, int(min(np.quantile(means, share, method="higher"), _LARGEST_COUNT))
    while not is_enough(high):
        if high >= _LARGEST_COUNT:
            return np.inf
        low, high = high, 2 * high + 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return float(high)


def _traced_quantile(means: Array, share: Array) -> Array:
    """By halving in log(2 + k). JAX's incomplete gamma function loops, and would take most of a forecast's time."""
    log_means, none = jnp.log(jnp.maximum(means, 1e-300)), jnp.exp(-means)

    def halve(ends: tuple[Value, Value]) -> tuple[Value, Value]:
        low, high = ends
        middle = jnp.clip(jnp.round(jnp.sqrt((low + 2) * (high + 2)) - 2), low + 1, high - 1)
        summed = none * polynomial(means, [(power <= middle) / math.factorial(power) for power in range(_SUMMED)])
        enough = jnp.mean(jnp.where(middle < _SUMMED, summed, _temme(middle + 1, means, log_means))) >= share
        return jnp.where(enough, low, middle), jnp.where(enough, middle, high)

    # Markov's inequality bounds the quantile.
    most = jnp.minimum(jnp.ceil(means.mean() / (1 - share)), _LARGEST_COUNT)
    count = lax.while_loop(lambda ends: ends[1] - ends[0] > 1, halve, (-1.0, most))[1]
    return jnp.where(count == _LARGEST_COUNT, jnp.inf, count)


def _temme(a: Array, x: Array, log_x: Array) -> Array:
    """The regularised upper incomplete gamma function Q(a, x), which is P(N < a) for a Poisson mean of x."""
    half_square = jnp.maximum(x / a - 1 - (log_x - jnp.log(a)), 0)
    eta = jnp.sign(x - a) * jnp.sqrt(2 * half_square)
    # From here on no digits cancel, and float32 is twice as fast.
    a, eta, half_square = (jnp.astype(value, np.float32) for value in (a, eta, half_square))
    # The series hold for small eta, and where it is not small, their factor vanishes.
    series = polynomial(1 / a, [polynomial(jnp.clip(eta, -2, 2), terms) for terms in _TEMME])
    return lax.erfc(eta * jnp.sqrt(a / 2)) / 2 + jnp.exp(-a * half_square) * series / jnp.sqrt(2 * np.pi * a)
