"""The slope of an expression in time, and its rise between two times, each as another expression.

m(t₂) - m(t₁) cancels wherever the curve is nearly level, and so wherever a search follows a ridge or a tail. But a
difference has rules as a derivative does, such as Δ(e^x) = e^x₁ (e^Δx - 1), which never subtract the two values. See
Kahan and Fateman (1999), "Symbolic Computation of Divided Differences".
"""

import functools
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np

from ..runtime.arrays import namespace
from . import wide
from .expression import ONE, START, TIME, WIDTH, ZERO, Node, Opaque, constant, node, select, total
from .wide import EPSILON, Wide

# Gauss's rule on (0, 1). Its middle node alone is the midpoint rule.
_SHARES, _WEIGHTS = 0.5 + 0.15**0.5 * np.array([-1, 0, 1]), np.array([5, 8, 5]) / 18
# Where the midpoint rule is right to this share, Gauss's is right to about its cube.
_NEARLY_STRAIGHT = 1e-4
_SAME_BRANCH = Opaque(jnp.equal, smooth=False)


@functools.cache
def slope(part: Node) -> Node:
    if TIME not in part.inputs or not part.operands:
        return ONE if part.operation == TIME else ZERO
    match part.operation, part.operands:
        case Opaque() as step, operands:
            moving = [at for at, operand in enumerate(operands) if step.smooth and slope(operand) is not ZERO]
            return sum((node(_partial(step, at), *operands) * slope(operands[at]) for at in moving), ZERO)
        case wide.negative, (x,):
            return -slope(x)
        case wide.multiply, (x, y):
            return slope(x) * y + x * slope(y)
        case wide.divide, (x, y):
            return _of_quotient(part, slope, y)
        case wide.exp, (x,):
            return part * slope(x)
        case wide.log, (x,):
            x, is_inverse = _moving_factor(x)
            return -(slope(x) / x) if is_inverse else slope(x) / x
        case wide.select, (condition, if_so, otherwise):
            return select(condition, slope(if_so), slope(otherwise))
    return sum(map(slope, part.terms), ZERO) if part.operation is total else ZERO


@functools.cache
def rise(part: Node) -> Node:
    if TIME not in part.inputs or not part.operands:
        return node(WIDTH) if part.operation == TIME else ZERO
    plain = part - at_start(part)
    match part.operation, part.operands:
        case Opaque(smooth=True), _:
            return _by_quadrature(part, plain)
        case wide.negative, (x,):
            return -rise(x)
        case wide.multiply, (x, y):
            by_rule = rise(x) * y + at_start(x) * rise(y)
            # Over a long span the rule's own two terms may cancel, if one factor rises and the other falls.
            return by_rule if ZERO in (rise(x), rise(y)) else node(wide.more_exact, by_rule, plain)
        case wide.divide, (x, y):
            return rise(x) / y if y.is_timeless else node(wide.more_exact, _of_quotient(part, rise, at_start(y)), plain)
        case wide.exp, (x,):
            return node(wide.exp_rise, at_start(x), x, rise(x))
        case wide.log, (x,):
            x, is_inverse = _moving_factor(x)
            found = node(wide.log_of_ratio, rise(x) / at_start(x), -plain if is_inverse else plain)
            return -found if is_inverse else found
        case wide.select, (condition, if_so, otherwise):
            same_branch = node(_SAME_BRANCH, condition, at_start(condition))
            return select(same_branch, select(condition, rise(if_so), rise(otherwise)), plain)
    return sum(map(rise, part.terms), ZERO) if part.operation is total else plain


@functools.cache
def at_start(part: Node) -> Node:
    if part.operation == TIME:
        return node(START)
    return node(part.operation, *map(at_start, part.operands)) if TIME in part.inputs else part


def _moving_factor(x: Node) -> tuple[Node, bool]:
    """All that matters to a change in the log of x, and whether that is its divisor."""
    if x.operation not in (wide.multiply, wide.divide) or not any(operand.is_timeless for operand in x.operands):
        return x, False
    first, second = x.operands
    inner, is_inverse = _moving_factor(second if first.is_timeless else first)
    return inner, is_inverse != (x.operation is wide.divide and first.is_timeless)


def _of_quotient(part: Node, change: Callable[[Node], Node], y_before: Node) -> Node:
    """The slope or the rise of x / y. The usual rule would cancel in the tail of a curve such as u / (1 + u)."""
    x, y = part.operands
    (a, b, u), (c, d, v) = _affine(x), _affine(y)
    if y.is_timeless:
        return change(x) / y
    if u in (v, ZERO):
        return (b * c - a * d) * node(wide.divide_by_both, change(v), y, y_before)
    x_before = x if y_before is y else at_start(x)
    return change(x) / y - x_before * node(wide.divide_by_both, change(y), y, y_before)


def _affine(part: Node) -> tuple[Node, Node, Node]:
    """It as a + b u, where only u moves with the time."""
    if part.is_timeless:
        return part, ZERO, ZERO
    match part.operation, part.operands:
        case wide.negative, (x,):
            a, b, u = _affine(x)
            return -a, -b, u
        case wide.multiply, (x, y) if y.is_timeless or x.is_timeless:
            factor, moving = (y, x) if y.is_timeless else (x, y)
            a, b, u = _affine(moving)
            return a * factor, b * factor, u
        case wide.divide, (x, y) if y.is_timeless:
            a, b, u = _affine(x)
            return a / y, b / y, u
    if part.operation is total:
        offsets, weights, cores = zip(*map(_affine, part.terms), strict=True)
        if len(shared := set(cores) - {ZERO}) == 1:
            return sum(offsets, ZERO), sum(weights, ZERO), shared.pop()
    return ZERO, ONE, part


@functools.cache
def _partial(step: Opaque, at: int) -> Opaque:
    def derivative(*values: float) -> float:
        moved = jnp.asarray(values[at], dtype=float)
        return jax.jvp(lambda x: step.function(*values[:at], x, *values[at + 1 :]), (moved,), (jnp.ones(()),))[1]

    return Opaque(derivative)


def _by_quadrature(part: Node, plain: Node) -> Node:
    """For a step that has no rule: the integral of its slope along the straight line between its two arguments."""

    def slope_at(share: float) -> Node:
        operands = [at_start(operand) + constant(share) * rise(operand) for operand in part.operands]
        moving = [at for at, operand in enumerate(part.operands) if rise(operand) is not ZERO]
        return sum((node(_partial(part.operation, at), *operands) * rise(part.operands[at]) for at in moving), ZERO)

    slopes = [slope_at(share) for share in _SHARES]
    integral = sum((constant(weight) * value for weight, value in zip(_WEIGHTS, slopes, strict=True)), ZERO)
    return node(_sharpened, plain, integral, slopes[1])


def _sharpened(plain: Wide, integral: Wide, by_midpoint: Wide) -> Wide:
    """The integral where it only supplies digits that the plain difference lacks, so that it is never worse."""
    straight = abs(integral.value - by_midpoint.value) < _NEARLY_STRAIGHT * abs(integral.value)
    agrees = abs(integral.value - plain.value) <= 4 * namespace(plain).maximum(plain.absolute_error, EPSILON)
    return wide.select(Wide(straight & agrees), integral, plain)
