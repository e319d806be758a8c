"""Numbers that neither overflow nor underflow, and that carry a bound on what cancellation has cost them.

A number is digits · exp(scale). The exponential of x is just the scale x, so (β / (β + e^1000))^α is worked out as
easily as its value, e^(-1000 α), can be held. The bound is a running error analysis (Higham, 2002, "Accuracy and
Stability of Numerical Algorithms") that leaves out what no later step can magnify. A step that is not defined, such as
the log of a negative number, gives finite digits and an infinite error, so that derivatives are never NaN.

Each precaution is code to compile, so it is left out wherever the parameters' ranges show that it is not needed.
Everything works on NumPy's arrays and on JAX's tracers alike.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import lax

from ..runtime.arrays import Array, Value, is_tracer, namespace

EPSILON = 2.0**-52
# A search may climb on results that are right to the first share, and a user be shown those right to the second.
TRUSTED, _SHOWN = 1e-9, 1e-6
# The log of 0. Any power of it is still 0, and its products in a second derivative are still floats.
LOG_ZERO = -1e50
# The logs of nearly the largest float, and of one that is nowhere near overflowing.
_LOG_LARGEST, _LOG_MODEST = 700.0, 100.0
# An exponent that is right to this share is that of parameters which differ only in their last digits.
_BENIGN = 1e-13
_AS_GOOD_AS_INFINITE, _LARGEST = 1e30, 1e305
# A sum of two scales that is under this share of one of them has lost more than that.
_CANCELLED = EPSILON / _BENIGN
# A number that may be off by this share is no use as a divisor, or under a log.
_NO_GUIDE = 0.1
# Two numbers whose ratio is within this of 1 have a difference of logs that cancels.
_CLOSE = 0.5


@jax.tree_util.register_static
@dataclass(frozen=True)
class Known:
    """What holds of a number whatever the inputs are. A `sign` of 1 or -1 allows 0 too, and one of 0 is unknown."""

    sign: int = 0
    nonzero: bool = False
    scale_sign: int = 0
    log_sign: int = 0

    @classmethod
    def of_range(cls, low: float, high: float, closed: bool = True) -> "Known":
        nonzero = low > 0 or high < 0 or (0 in (low, high) and not closed)
        return cls(_side_of(0, low, high), nonzero, log_sign=_side_of(1, low, high))


def _side_of(point: float, low: float, high: float) -> int:
    return 1 if low >= point else -1 if high <= point else 0


class Wide(NamedTuple):
    """digits · exp(scale), give or take error · exp(scale). A scale or an error that is known to be 0 is None."""

    digits: Value
    scale: Value = None
    error: Value = None
    known: Known = Known()

    @property
    def value(self) -> Value:
        """As a float, which may be infinite."""
        return self._unscaled(self.digits)

    @property
    def absolute_error(self) -> Value:
        return 0.0 if self.error is None else self._unscaled(self.error)

    @property
    def log(self) -> Value:
        """The log of a positive number, and -inf for any other."""
        xp, positive = namespace(self), self.digits > 0
        return xp.where(positive, xp.log(xp.where(positive, self.digits, 1.0)) + or_zero(self.scale), -np.inf)

    def is_within(self, tolerance: float) -> Array:
        """Whether its relative error is."""
        return or_zero(self.error) <= tolerance * abs(self.digits)

    def trusted(self, slack: Value = 0.0, tolerance: float = TRUSTED) -> Array:
        """Whether its error is within the relative `tolerance`, or for a caller that gives a `slack`, small at all."""
        if self.error is None or is_strict(slack):
            return self.is_within(tolerance)
        return self.is_within(max(tolerance, _SHOWN)) | (self.absolute_error <= slack)

    def _unscaled(self, digits: Array) -> Array:
        if self.scale is None:
            return digits
        xp = namespace(self)
        # In two halves, since the product may be a float where the exponential is not.
        half = xp.exp(xp.where(self.scale > 2 * _LOG_LARGEST, _LOG_LARGEST, self.scale / 2))
        return digits * half * half


def negative(x: Wide) -> Wide:
    return x._replace(digits=-x.digits, known=replace(x.known, sign=-x.known.sign, log_sign=0))


def add(x: Wide, y: Wide) -> Wide:
    sign = x.known.sign if x.known.sign == y.known.sign else 0
    known = Known(sign, bool(sign) and (x.known.nonzero or y.known.nonzero))
    if _outweighs(x, y) or _outweighs(y, x) or (x.scale is None and y.scale is None):
        scale, x, y = None, as_float(x), as_float(y)
    else:
        scale = held(namespace(x, y).maximum(_size(x), _size(y)))
        x, y = at_scale(x, scale), at_scale(y, scale)
    # Where two terms cancel they are alike in size, so either's last digit measures the loss.
    cancelled = None if sign else 2 * EPSILON * abs(held(x.digits))
    return Wide(x.digits + y.digits, scale, _sum(x.error, y.error, cancelled), known)


def multiply(x: Wide, y: Wide) -> Wide:
    error = _sum(_times(x.error, y.digits), _times(y.error, x.digits))
    return _with_scales_added(Wide(x.digits * y.digits, _sum(x.scale, y.scale), error, _of_product(x, y)), x, y)


def divide(x: Wide, y: Wide) -> Wide:
    """For a divisor that may come to 0 at some time, where the quotient is then infinite."""
    if not (x.known.nonzero or y.known.nonzero):
        x = _undefined_where((x.digits == 0) & (y.digits == 0), x)
    return _quotient(x, _not_zero(y))


def divide_by_constant(x: Wide, y: Wide) -> Wide:
    if y.known.nonzero:
        return _quotient(x, y)
    zero = y.digits == 0
    return _quotient(_undefined_where(zero, x), y._replace(digits=namespace(y).where(zero, 1.0, y.digits)))


def divide_by_both(x: Wide, y: Wide, z: Wide) -> Wide:
    """x / (y z), for an x as large as the larger. Their scales must cancel before the smaller's is rounded away."""
    quotient, y, z = divide(divide(x, y), z), _not_zero(y), _not_zero(z)
    if x.scale is None or y.scale is None or z.scale is None:
        return quotient
    scale = namespace(x, y, z).where(y.scale > z.scale, x.scale - y.scale - z.scale, x.scale - z.scale - y.scale)
    return quotient._replace(scale=scale)


def exp(x: Wide) -> Wide:
    exponent = _as_exponent(x)
    return Wide(1.0, exponent.digits, exponent.error, Known(1, True, x.known.sign))


def exp_of_constant(x: Wide) -> Wide:
    """With all that it can in its digits. Beside the scale of a far time, a scale of its own would be rounded away."""
    xp, plain = namespace(x), exp(x)
    modest = xp.where(abs(plain.scale) < _LOG_MODEST, plain.scale, 0.0)
    return Wide(xp.exp(modest), plain.scale - modest, _times(plain.error, xp.exp(modest)), plain.known)


def log(x: Wide) -> Wide:
    xp, safe = namespace(x), _not_zero(x)
    error = _times(safe.error, 1 / held(safe.digits))
    digits = _sum(xp.log(safe.digits if x.known.sign > 0 else abs(safe.digits)), safe.scale)
    found = Wide(digits, None, error, Known(x.known.log_sign))
    return found if x.known.sign > 0 else _undefined_where(x.digits < 0, found)


def exp_rise(start: Wide, stop: Wide, rise: Wide) -> Wide:
    """exp(stop) - exp(start), as the larger of the two times 1 - exp(-|rise|), where rise = stop - start."""
    xp, known, rise = namespace(start, stop, rise), rise.known, _as_exponent(rise)
    if known.sign:
        larger, sign = _as_exponent(stop if known.sign > 0 else start), -known.sign
    else:
        upward = rise.digits > 0
        larger, sign = select(Wide(upward), _as_exponent(stop), _as_exponent(start)), xp.where(upward, -1.0, 1.0)
    fall = xp.expm1(sign * rise.digits)
    error = _sum(_times(rise.error, 1 + held(fall)), _times(larger.error, fall))
    return Wide(sign * fall, larger.digits, error, Known(known.sign, known.nonzero, larger.known.sign))


def log_of_ratio(excess: Wide, plain: Wide) -> Wide:
    """log(1 + excess), which is also `plain` unless that has lost its digits."""
    xp, known, small = namespace(excess), Known(excess.known.sign, excess.known.nonzero), as_float(excess)
    if known.sign > 0 and _is_modest(excess):
        return Wide(xp.log1p(small.digits), None, _times(small.error, 1 / (1 + held(small.digits))), known)
    close = abs(small.digits) < _CLOSE
    near = Wide(xp.log1p(xp.where(close, small.digits, 0.0)), None, small.error)
    return select(Wide(close), near, plain)._replace(known=known)


def select(condition: Wide, if_so: Wide, otherwise: Wide) -> Wide:
    xp, (yes, no) = namespace(condition, if_so, otherwise), (if_so.known, otherwise.known)

    def chosen(first: Array, second: Array) -> Value:
        return None if first is None and second is None else xp.where(condition.digits, or_zero(first), or_zero(second))

    known = Known(yes.sign * (yes.sign == no.sign), yes.nonzero and no.nonzero)
    return Wide(*map(chosen, if_so[:3], otherwise[:3]), known)  # type: ignore[call-arg, misc]


def exceeds(x: Wide, y: Wide) -> Wide:
    """Its digits are a flag."""
    if x.scale is None and y.scale is None:
        return Wide(x.digits > y.digits)
    return Wide(add(x, negative(y)).digits > 0)


def more_exact(x: Wide, y: Wide) -> Wide:
    """Of two ways to one number, that with the smaller error; the first on a tie."""
    if x.error is None:
        return x
    of_x = x.error if x.scale is None and y.scale is None else at_scale(x, held(or_zero(y.scale))).error
    keeps_x = (of_x <= or_zero(y.error)) | namespace(y).isnan(or_zero(y.error))
    return select(Wide(keeps_x), x, y)._replace(known=Known(x.known.sign))


def as_float(x: Wide) -> Wide:
    """Without a scale. One that is beyond any float comes out smaller, though still vast."""
    if x.scale is None:
        return x
    factor = namespace(x).exp(x.scale) if _is_modest(x) else _factor(x.scale)
    return Wide(x.digits * factor, None, _times(x.error, factor), Known(x.known.sign))


def at_scale(x: Wide, scale: Array) -> Wide:
    factor = _factor(or_zero(x.scale) - scale)
    return Wide(x.digits * factor, scale, _times(x.error, factor), Known(x.known.sign))


def is_strict(slack: Array) -> bool:
    """Whether a caller allows no slack, as a search does not. That is known before tracing."""
    return isinstance(slack, float) and not slack


def or_zero(value: Array) -> Array:
    return 0.0 if value is None else value


def held(value: Any) -> Any:
    """With no derivative: an error has none, and nor has a choice of scale."""
    return lax.stop_gradient(value) if is_tracer(value) else value


def _factor(shift: Array) -> Array:
    xp = namespace(shift)
    return xp.exp(xp.where(shift > _LOG_LARGEST, _LOG_LARGEST, shift))


def _is_modest(x: Wide) -> bool:
    return x.scale is None or x.known.scale_sign < 0


def _outweighs(x: Wide, y: Wide) -> bool:
    """Whether y could underflow without harm to their sum."""
    return x.scale is None and x.known.nonzero and _is_modest(y)


def _size(x: Wide) -> Array:
    """Its scale, unless it is exactly 0: that must not crowd out the other term of a sum."""
    if x.known.nonzero:
        return or_zero(x.scale)
    return namespace(x).where((x.digits == 0) & (or_zero(x.error) == 0), -1e300, or_zero(x.scale))


def _as_exponent(x: Wide) -> Wide:
    x, xp = as_float(x), namespace(x)
    # The exponent of an exact 0 or infinity has no slope; what it seems to have would drown every other.
    digits = xp.where(abs(x.digits) > _AS_GOOD_AS_INFINITE, held(x.digits), x.digits)
    # This also makes the compiler round it once. Fused into two sums in different ways, it would not cancel itself.
    digits = xp.where(digits > _LARGEST, _LARGEST, digits)
    error = None if x.error is None else xp.where(x.error <= _BENIGN * abs(held(x.digits)), 0.0, x.error)
    return x._replace(digits=digits, error=error)


def _with_scales_added(product: Wide, x: Wide, y: Wide) -> Wide:
    """Scales of opposite signs cancel. If exactly, they are one and the same, as in e^t / (1 + e^t)."""
    if x.scale is None or y.scale is None or product.known.scale_sign:
        return product
    xp, left = namespace(product), abs(held(product.scale))
    is_rounded = (left > 0) & (left < _CANCELLED * abs(x.scale))
    lost = xp.where(is_rounded, EPSILON * abs(held(x.scale)), 0.0)
    return product._replace(error=_sum(product.error, _times(lost, product.digits)))


def _of_product(x: Wide, y: Wide) -> Known:
    scale_signs = {part.known.scale_sign for part in (x, y) if part.scale is not None}
    scale_sign = scale_signs.pop() if len(scale_signs) == 1 else 0
    return Known(x.known.sign * y.known.sign, x.known.nonzero and y.known.nonzero, scale_sign)


def _quotient(x: Wide, y: Wide) -> Wide:
    digits, scale = x.digits / y.digits, None if y.scale is None else -y.scale
    error = _times(_sum(x.error, _times(y.error, digits)), 1 / held(y.digits))
    inverse = y._replace(known=replace(y.known, scale_sign=-y.known.scale_sign))
    return _with_scales_added(Wide(digits, _sum(x.scale, scale), error, _of_product(x, inverse)), x, y)


def _not_zero(x: Wide) -> Wide:
    if x.known.nonzero:
        return x
    xp, zero = namespace(x), x.digits == 0
    digits = xp.where(zero, float(x.known.sign or 1), x.digits)
    # What cancelling has left of a number may be no guide to its size.
    error = None if x.error is None else xp.where(x.error > _NO_GUIDE * abs(x.digits), np.inf, x.error)
    return Wide(digits, xp.where(zero, LOG_ZERO, or_zero(x.scale)), error, Known(x.known.sign, True))


def _undefined_where(condition: Array, x: Wide) -> Wide:
    return x._replace(error=namespace(condition, x).where(condition, np.inf, or_zero(x.error)))


def _times(error: Array, factor: Array) -> Array:
    return None if error is None else error * abs(held(factor))


def _sum(*terms: Value) -> Value:
    known = [term for term in terms if term is not None]
    return sum(known[1:], known[0]) if known else None
