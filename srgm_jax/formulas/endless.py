"""Steps at a time that stands for an infinite one, where t itself is beyond any float and e^t beyond any scale."""

from typing import Any

from ..runtime.arrays import Array, namespace
from . import wide
from .wide import Wide, held

# The log of such a time. Even its millionth power is beyond any float.
LOG_ENDLESS = 1e9
# An exponent beyond e^200 is as good as infinite. From there it grows only enough to keep t² above t, and to e^320.
_LOG_SATURATED, _CREEP, _LOG_CEILING = 200.0, 1e-8, 320.0
# An error of this share leaves no doubt that a rise is real.
ROUGHLY = 0.1
# A scale beyond this may be such an exponent.
_SUSPECT_SCALE = 1e60
_FEW_DIGITS = 1e-5


def step(operation: Any, *operands: Wide) -> Wide:
    """An `operation` of wide numbers, with the care that such sizes need."""
    if operation in (wide.exp, wide.exp_rise):
        return operation(*map(_saturated, operands))
    found = operation(*operands)
    if operation is wide.log:
        # The log of an infinite exponential is infinite too, though its digits are not to be shown.
        xp, size = namespace(found), abs(held(found.digits))
        error = xp.where(size > _SUSPECT_SCALE, size * ROUGHLY / 100, wide.or_zero(found.error))
        return found._replace(scale=xp.where(size > _SUSPECT_SCALE, LOG_ENDLESS, 0.0), error=error)
    if operation in (wide.multiply, wide.divide) and all(operand.scale is not None for operand in operands):
        x, y = operands
        return _with_rounded_scale(found, x.scale, y.scale if operation is wide.multiply else -y.scale)
    return found


def _saturated(exponent: Wide) -> Wide:
    """Still in proportion to its digits, so that e^(2 b t) stays the square of e^(b t)."""
    if exponent.scale is None:
        return exponent
    xp = namespace(exponent)
    creeping = xp.minimum(_LOG_SATURATED + _CREEP * held(exponent.scale), _LOG_CEILING)
    is_vast = exponent.scale > _LOG_SATURATED
    # Its last digits then make no difference.
    error = None if exponent.error is None else xp.where(is_vast & exponent.is_within(_FEW_DIGITS), 0.0, exponent.error)
    return exponent._replace(scale=xp.where(is_vast, creeping, exponent.scale), error=error)


def _with_rounded_scale(found: Wide, first: Array, second: Array) -> Wide:
    """Its scale is the sum of these two, of which the smaller may have been rounded away."""
    lost = abs(found.scale - first - second) + abs(found.scale - second - first)
    return found._replace(error=wide.or_zero(found.error) + held(lost * abs(found.digits)))
