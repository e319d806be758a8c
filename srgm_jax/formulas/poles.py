"""Removable singularities: a formula that divides by b - alpha, at and near b = alpha.

There it is 0 / 0, or nearly so, and yet smooth in its parameters. So its value is interpolated from four points on a
line through the pole, at ±δ and ±2δ. If the pole is a true one, those disagree, and the result has no digits.
"""

import functools
from collections.abc import Callable, Mapping

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ..numerics.arrays import tree_take
from ..runtime.arrays import Array, Value, is_traced, namespace
from . import wide
from .expression import Node, evaluator, node
from .wide import Wide

Values = Mapping[str, Value]
# δ, as a share of each parameter. The formula keeps 12 digits at that distance, and the interpolation as many.
_STEP = 5e-4
_JUST_BESIDE = 2e-4
_MULTIPLES = np.array([0.0, 1, -1, 2, -2])


def poles_of(root: Node, samples: Values) -> tuple[Node, ...]:
    """The factors of its divisors that do not move with the time, and that change sign or are 0 among the `samples`."""
    divisors = [part.operands[1] for part in root.walk() if part.operation is wide.divide]
    factors = dict.fromkeys(factor for divisor in divisors for factor in _factors(divisor))
    value_of = evaluator({name: Wide(values) for name, values in samples.items()})

    def may_vanish(factor: Node) -> bool:
        digits = value_of(factor).digits
        return bool(np.min(digits) <= 0 <= np.max(digits))

    with np.errstate(all="ignore"):
        return tuple(factor for factor in factors if factor.inputs <= set(samples) and may_vanish(factor))


def _factors(part: Node) -> list[Node]:
    if part.operation in (wide.multiply, wide.negative):
        return [factor for operand in part.operands for factor in _factors(operand)]
    return _factors(part.operands[0]) if part.operation is wide.divide else [part]


def beside_poles(poles: tuple[Node, ...], t: Array, values: Values) -> Values:
    """Values that are the same to about seven digits, and at which plain floats do not give 0 / 0."""
    _, steps = _nearness_and_steps(poles, t, values) if poles else (False, {})
    return {**values, **{name: values[name] + _JUST_BESIDE * step for name, step in steps.items()}}


def _nearness_and_steps(poles: tuple[Node, ...], t: Array, values: Values) -> tuple[Array, Values]:
    """Whether each point is near a pole, and δ for each parameter that the poles depend on."""
    xp = namespace(t, dict(values))
    # A parameter that is a divisor itself has no size at 0. If it is a rate, this is one that is small by the time t.
    small = 1 / (1 + wide.held(t))
    value_of = evaluator({name: Wide(wide.held(values[name])) for pole in poles for name in pole.inputs})

    def size_of(part: Node) -> Value:
        size = sum(abs(value_of(term).value) for term in part.terms)
        return xp.maximum(size, small) if part in poles and len(part.terms) == 1 else size

    near = functools.reduce(xp.logical_or, [abs(value_of(pole).value) <= _STEP * size_of(pole) for pole in poles])
    names = sorted({name for pole in poles for name in pole.inputs})
    # Each moves by another multiple, or two that are equal would stay so.
    return near, {name: _STEP * 2.3**at * size_of(node(name)) for at, name in enumerate(names)}


def across_poles(evaluate: Callable[[Values], Wide], poles: tuple[Node, ...], t: Array, values: Values) -> Wide:
    """`evaluate(values)`, or where that is near a pole and has more error, the interpolation."""
    xp, (near, steps) = namespace(t, dict(values)), _nearness_and_steps(poles, t, values)

    def moved_by(multiple: Array) -> Wide:
        found = evaluate({**values, **{name: values[name] + multiple * step for name, step in steps.items()}})
        none = xp.zeros(np.shape(found.digits))
        return Wide(found.digits, *(none if field is None else field for field in (found.scale, found.error)))

    if not is_traced(t, dict(values)):
        lanes = [moved_by(multiple) for multiple in _MULTIPLES[: None if np.any(near) else 1]]
        return _better(jax.tree.map(lambda *fields: np.stack(fields), *lanes), near) if np.any(near) else lanes[0]

    # One loop compiles the formula once, and costs one evaluation away from the poles.
    traced, any_near = jax.jit(moved_by, inline=True), jnp.any(near)
    skipped = jax.tree.map(jnp.zeros_like, traced.eval_shape(_MULTIPLES[0]))
    stacked = lax.map(
        lambda multiple: lax.cond((multiple == 0) | any_near, traced, lambda _: skipped, multiple), _MULTIPLES
    )
    return lax.cond(any_near, _better, lambda lanes, _: tree_take(lanes, 0), stacked, near)


def _better(lanes: Wide, near: Array) -> Wide:
    """Of the first lane, and Richardson's extrapolation from the other four."""
    xp = namespace(lanes, near)
    direct, beside = tree_take(lanes, 0), tree_take(lanes, slice(1, None))
    scale = wide.held(xp.max(beside.scale, axis=0))
    digits, _, errors, _ = wide.at_scale(beside, scale)
    inner, outer = (digits[0] + digits[1]) / 2, (digits[2] + digits[3]) / 2
    bend = (outer - inner) / 3
    estimate, size = inner - bend, xp.max(abs(wide.held(digits)), axis=0)
    # The error is of the next order in the bend. Across a true pole of odd order, only the slopes disagree.
    twist = (digits[2] - digits[3]) / 4 - (digits[0] - digits[1]) / 2
    error = xp.max(errors, axis=0) + wide.held(bend**2 + twist**2) / xp.where(size > 0, size, 1.0)
    return wide.more_exact(direct, Wide(estimate, scale, xp.where(near, error, np.inf)))
