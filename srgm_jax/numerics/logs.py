"""Special functions in logs, accurate far into both tails and differentiable to any order.

Each `where` feeds its unused branch a harmless value, or gradients would be NaN.
"""

import math
from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.scipy.special import ndtri

from ..runtime.arrays import Array, Value

LOG_SQRT_TWO_PI = math.log(2 * math.pi) / 2
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)
# An integrand that has fallen by this many e-folds adds nothing in float64.
_NEGLIGIBLE = 37.0
# From here on, an asymptotic series gives the normal tail to full precision.
_SERIES_FROM = 25.0
# From here on, so does Stirling's for the gamma function.
_STIRLING_FROM = 10
_STIRLING = [1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360, 1 / 156]
# The square of exp(300) is still a float.
_LARGEST_EXPONENT = 300.0
# From here on, log(1 - exp(-exp(y))) is 0 to 64 digits.
_RISEN_FROM = 5.0
# Below this, 1 - (1 + x) exp(-x) has lost over two digits, and nine terms of its series lose none.
_TWO_STAGE_SERIES_BELOW = 0.1
# A tail that rounds to 1 would have a complement of 0, with no log.
_LOG_JUST_UNDER_1 = -1e-100


def at_most(x: Array, limit: float) -> Array:
    """`minimum`, but with the whole derivative at a tie."""
    return jnp.where(x > limit, limit, x)


def capped_exp(y: Array) -> Array:
    """Gives a hopeless point a huge but finite penalty, and so finite derivatives."""
    return jnp.exp(at_most(y, _LARGEST_EXPONENT))


def polynomial(x: Array, coefficients: Sequence[Value]) -> Array:
    """Horner's rule, lowest power first."""
    total = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = total * x + coefficient
    return total


def log_rise(x: Array) -> Array:
    """log(1 - exp(-x)) for x > 0."""
    return jnp.log(-jnp.expm1(-x))


def minus_log_complement(log_p: Array, log_complement: Array) -> Array:
    """-log(1 - p), from whichever of the two logs keeps its digits."""
    small = log_p < -1
    p = jnp.exp(jnp.where(small, log_p, -1.0))
    return jnp.where(small, -jnp.log1p(-p), -log_complement)


def log_rise_of_exp(y: Array) -> Array:
    """log(1 - exp(-exp(y))), the log of the smallest-extreme-value distribution function."""
    tiny = y < -_NEGLIGIBLE
    x = jnp.exp(jnp.where(tiny, 0.0, at_most(y, _RISEN_FROM)))
    return jnp.where(tiny, y, log_rise(x))


def log_sigmoid(x: Array) -> Array:
    negative = x < 0
    return jnp.where(negative, x, 0.0) - jnp.log1p(jnp.exp(jnp.where(negative, x, -x)))


@jax.custom_jvp
def log_scaled_normal_tail(z: Array) -> Array:
    """log Phi(-z) + max(z, 0)^2 / 2: the tail without the square that would swamp its digits."""
    far = z > _SERIES_FROM
    tail, near = jnp.where(far, z, _SERIES_FROM), jnp.where(far, 0.0, z)
    series = 1 + _normal_tail_series(tail) / tail**2
    scaled = jnp.where(far, series / tail / math.sqrt(2 * math.pi), lax.erfc(near * math.sqrt(0.5)) / 2)
    return jnp.log(scaled) + half_square_above_zero(near)


@log_scaled_normal_tail.defjvp
def _normal_tail_slope(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    """In closed form, which compiles several times faster than the derivatives of erfc do."""
    (z,), (change,) = primals, tangents
    value, far = log_scaled_normal_tail(z), z > _SERIES_FROM
    hazard = jnp.exp(-half_square_above_zero(-z) - value - LOG_SQRT_TWO_PI)
    tail = jnp.where(far, z, _SERIES_FROM)
    far_slope = _normal_tail_series(tail) / tail**2 * hazard
    return value, jnp.where(far, far_slope, jnp.where(z > 0, z, 0.0) - hazard) * change


def _normal_tail_series(z: Array) -> Array:
    """z^2 (z Phi(-z) / phi(z) - 1), for large z."""
    return polynomial(1 / z**2, [-1.0, 3.0, -15.0, 105.0, -945.0, 10395.0, -135135.0])


def half_square_above_zero(z: Array) -> Array:
    return jnp.where(z > 0, z**2 / 2, 0.0)


def log_normal_cdf(z: Array) -> Array:
    """JAX's log_ndtr loses its derivatives to cancellation in the far tail, where ridges lead."""
    return log_scaled_normal_tail(-z) - half_square_above_zero(-z)


@jax.custom_jvp
def normal_quantile(p: Array) -> Array:
    return ndtri(p)


@normal_quantile.defjvp
def _normal_quantile_slope(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    """In closed form, in place of the derivatives of an approximation."""
    z = normal_quantile(primals[0])
    return z, jnp.exp(z**2 / 2 + LOG_SQRT_TWO_PI) * tangents[0]


def two_stage_cdf(x: Array) -> Array:
    """1 - (1 + x) exp(-x), by its series where that difference cancels."""
    small = x < _TWO_STAGE_SERIES_BELOW
    near = jnp.where(small, x, 0.0)
    series = polynomial(near, [1 / math.factorial(power + 2) for power in range(9)])
    decay = jnp.exp(-x)
    return jnp.where(small, near**2 * series * decay, 1 - (1 + x) * decay)


def log_gamma(x: Array) -> Array:
    """For x > 0. Once exported, the lgamma of JAX 0.12 takes seconds to compile."""
    small = x < _STIRLING_FROM
    near, far = jnp.where(small, x, 1.0), jnp.where(small, x + _STIRLING_FROM, x)
    # x (x + 1) ... (x + 9), with the factors paired from both ends.
    last = _STIRLING_FROM - 1
    outer = near * (near + last)
    steps = jnp.where(small, math.prod(outer + step * (last - step) for step in range(_STIRLING_FROM // 2)), 1.0)
    inverse = 1 / far
    series = inverse * polynomial(inverse**2, _STIRLING)
    return (far - 0.5) * jnp.log(far) - far + LOG_SQRT_TWO_PI + series - jnp.log(steps)


def log_factorial(count: Array) -> Array:
    """Exactly 0 for an empty interval, so that padding adds nothing."""
    return jnp.where(count == 0, 0.0, log_gamma(count + 1.0))


def log_gamma_tails(a: Value, x: Array) -> tuple[Array, Array]:
    """Logs of the regularised lower and upper incomplete gamma functions, for x > 0.

    JAX's own underflow and have no second derivative in `a`. Here the smaller tail is a
    Gauss-Legendre sum of a falling integrand in s = |log(u / x)|, and the other is its complement.
    """
    lower = x < a + 1
    # Going from a to a + 1 by the recurrence keeps the lower integrand short when a is small.
    order, sign = jnp.where(lower, a + 1, a), jnp.where(lower, -1.0, 1.0)
    length = _integration_length(lax.stop_gradient(order), lax.stop_gradient(x), lower)
    s = (sign * length)[..., None] * (_NODES + 1) / 2
    exponent = order[..., None] * s - jnp.asarray(x)[..., None] * jnp.expm1(s)
    integral = length * jnp.sum(jnp.exp(exponent) * (_WEIGHTS / 2), axis=-1)
    factor = jnp.where(lower, (1 + x * integral) / a, integral)
    direct = a * jnp.log(x) - x - log_gamma(a) + jnp.log(factor)
    complement = log_rise(-at_most(direct, _LOG_JUST_UNDER_1))
    return jnp.where(lower, direct, complement), jnp.where(lower, complement, direct)


def _integration_length(order: Array, x: Array, lower: Array) -> Array:
    """A point by which the integrand is negligible, from quadratic bounds on its exponent."""
    slope = jnp.abs(order - x)
    linear = 2 * slope - _NEGLIGIBLE
    below = 4 * _NEGLIGIBLE / (linear + jnp.sqrt(linear**2 + 8 * _NEGLIGIBLE * order))
    above = 2 * _NEGLIGIBLE / (slope + jnp.sqrt(slope**2 + 2 * _NEGLIGIBLE * x))
    return jnp.where(lower, below, jnp.log1p((_NEGLIGIBLE + order * above) / x))
