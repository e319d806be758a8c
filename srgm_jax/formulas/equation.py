"""The solution of dm/dt = f(t, m) from m(0) = 0, with the same four forms as a formula has.

It is solved for log m against log t. There a curve starts along a straight line whatever its unit of time, and one
solution keeps its digits over all times. A value is one more step from the knot before it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ..numerics import stiff
from ..numerics.arrays import tree_take
from ..numerics.stiff import Knots
from ..runtime.arrays import Value
from ..runtime.kernels import Optimisation, kernel
from .formula import Formula, Values
from .wide import EPSILON, Wide, held, or_zero

# With a space in it, a name can be no parameter's. Values may come with their solution's KNOTS, to save solving again.
MEAN, KNOTS = "the mean", "the knots"
# In log time: where a solution may begin, and where its steps must end, so that none passes over a whole burst.
_BEGINNINGS = np.concatenate([[-600, -150], np.arange(-40, 40, 0.5)])
_STOPS = np.arange(-8.0, 25, 2)
# It begins once f has this share of its digits, and the log of t f is above the second.
_FIRST_DIGITS, _LEAST_LOG = 1e-6, -500.0
# It ends at this log of t, or of m.
_LAST, _HIGHEST = 200.0, 120.0
# A rate beyond e^100 is scaled down to that. It is then only a pull that holds m on its course.
_LOG_STIFFEST = 100.0
# The share of m by which a value may be off.
ERROR = 10 * stiff.TOLERANCE
# A curve has no limit if its log ends with a slope above this in log t.
_STILL_RISING = 1e-3
# Below that, what is still to come is at most so many times that slope.
_TAIL = 20.0


class _Point(NamedTuple):
    """log m; its slope in log t; and the share of m by which it may be off, which is infinite where it is unknown."""

    log_mean: Value
    slope: Value
    error: Value


@dataclass(frozen=True, eq=False)
class Equation:
    """`rate` is f, as a formula in the time and the MEAN. Each method broadcasts over times and values."""

    rate: Formula

    def value(self, t: Value, values: Values) -> Wide:
        return self.rise(0.0, t, values)

    def slope(self, t: Value, values: Values) -> Wide:
        at = self._at(t, values)
        return _without_noise(Wide(at.slope, at.log_mean - jnp.log(t), jnp.where(t > 0, at.error, np.inf)))

    def rise(self, start: Value, width: Value, values: Values) -> Wide:
        return self._rise(start, start + width, values)[0]

    def remaining(self, start: Value, values: Values) -> tuple[Wide, Value]:
        values = self.solved(values)
        s, y = values[KNOTS].s, values[KNOTS].y
        last = jnp.max(jnp.where(s < np.inf, s, -np.inf), axis=-1)
        rise, at_last = self._rise(start, jnp.exp(last - 1e-9), values)
        is_whole = (last == _LAST) | (jnp.max(y, axis=-1) > _HIGHEST)
        error = jnp.where(is_whole, rise.error + _TAIL * abs(held(at_last.slope)), np.inf)
        return rise._replace(error=error), is_whole & (at_last.slope > _STILL_RISING)

    def solved(self, values: Values, until: Value = np.inf) -> Values:
        """The `values` with their KNOTS."""
        return values if KNOTS in values else {**values, KNOTS: _knots(self, held(until), dict(values))}

    def log_rate(self, s: Value, y: Value, values: Values) -> Value:
        """The slope of y = log m in s = log t."""
        f = self.rate.value(jnp.exp(s), {**values, MEAN: Wide(1.0, y)})
        scale, error = s - y + or_zero(f.scale), or_zero(f.error)
        # Where its terms cancel, the error shows how large they were.
        most = _LOG_STIFFEST - held(jnp.log(abs(f.digits) + error / EPSILON + 1e-200))
        scale = jnp.where(scale > most, scale - held(scale) + most, scale)
        return jnp.where(error < np.inf, f.digits * jnp.exp(scale), np.nan)

    def _at(self, t: Value, values: Values) -> _Point:
        return _points(self, self.solved(values)[KNOTS], jnp.asarray(t, float), _numbers(values))

    def _rise(self, start: Value, stop: Value, values: Values) -> tuple[Wide, _Point]:
        """With the point at the `stop`."""
        from_zero = isinstance(start, float) and not start
        ends = jnp.broadcast_arrays(start, stop, *_numbers(values).values())[from_zero:2]
        points = self._at(jnp.stack(ends), values)
        before, after = tree_take(points, 0), tree_take(points, -1)
        log_share_before = jnp.where(start > 0, before.log_mean - after.log_mean, -np.inf)
        share, error = (jnp.where(stop > 0, field, 0.0) for field in (-jnp.expm1(log_share_before), after.error))
        return _without_noise(Wide(share, after.log_mean, error)), after


def _numbers(values: Values) -> dict[str, Value]:
    return {name: value for name, value in values.items() if name != KNOTS}


def _without_noise(share: Wide) -> Wide:
    return share._replace(digits=jnp.where(abs(share.digits) < ERROR, 0.0, share.digits))


@kernel(static=1, optimisation=Optimisation.LEAST)
def _knots(equation: Equation, until: Value, values: dict[str, Value]) -> Knots:
    def of_one(until: Value, *numbers: Value) -> tuple[Value, Value]:
        solve = _in_forward_mode(lambda x, until: _solve(equation, dict(zip(values, x, strict=True)), until))
        return solve(jnp.stack(numbers), until)

    return Knots(*jnp.vectorize(of_one, signature="()," * len(values) + "()->(n),(n)")(until, *values.values()))


def _solve(equation: Equation, values: Values, until: Value) -> tuple[Value, Value]:
    """Near time 0, m is too small to matter to f, and f is a power of t."""

    def log_gain(s: Value) -> tuple[Value, Value]:
        f = equation.rate.value(jnp.exp(s), {**values, MEAN: Wide(1.0, np.float64(-1e30))})
        return s + f.log, f.is_within(_FIRST_DIGITS)

    logs, has_digits = log_gain(_BEGINNINGS)
    s = jnp.asarray(_BEGINNINGS)[jnp.argmax(has_digits & (logs > _LEAST_LOG))]
    log_first, power, _ = jax.jvp(log_gain, (s,), (jnp.ones(()),), has_aux=True)
    start, last = (s, log_first - jnp.log(power), power), jnp.clip(jnp.log(until) + 1e-9, s + 1, _LAST)
    knots = stiff.solve(equation.log_rate, values, start, _STOPS, last, _HIGHEST)
    return knots.s, knots.y


def _in_forward_mode(function: Callable[[Value, Value], Any]) -> Callable[[Value, Value], Any]:
    """In its first argument. Diffrax has no reverse mode of every order, but here a whole Jacobian is cheap."""

    def with_jacobian(x: Value, fixed: Value) -> tuple[Any, Any]:
        jacobian, value = jax.jacfwd(lambda x: (function(x, fixed),) * 2, has_aux=True)(x)
        return value, jacobian

    def jvp(primals: tuple[Value, Value], tangents: tuple[Value, Value]) -> tuple[Any, Any]:
        value, jacobian = _in_forward_mode(with_jacobian)(*primals)
        return value, jax.tree.map(lambda columns: jnp.sum(columns * tangents[0], axis=-1), jacobian)

    wrapped = jax.custom_jvp(function)
    wrapped.defjvp(jvp)
    return wrapped


@kernel(static=1, optimisation=Optimisation.LEAST)
def _points(equation: Equation, knots: Knots, t: Value, values: dict[str, Value]) -> _Point:
    def knot_before(s: Value, all_s: Value, all_y: Value) -> tuple[Value, ...]:
        after = jnp.clip(jnp.searchsorted(all_s, s, method="scan_unrolled"), 1, len(all_s) - 1)
        return all_s[after - 1], all_y[after - 1], all_s[after], all_y[after], all_y[0]

    s = jnp.log(jnp.where(t > 0, t, 1.0))
    s0, y0, s1, y1, first = jnp.vectorize(knot_before, signature="(),(n),(n)->(),(),(),(),()")(s, knots.s, knots.y)
    reached = (s <= s1) & (s1 < np.inf)
    secant = jnp.where(reached, (y1 - y0) / jnp.where(reached, s1 - s0, 1.0), 0.0)
    length = jnp.where(reached & (s > s0), s - s0, 0.0)
    change, slope, _ = stiff.step(equation.log_rate, values, s0, y0, length, secant)
    # Before its beginning it is a power of t. All that it had by then counts as error.
    log_mean = y0 + change + slope * jnp.minimum(s - s0, 0)
    error = jnp.where(reached, ERROR + held(jnp.exp(jnp.minimum(first - log_mean, 0))), np.inf)
    return _Point(log_mean, slope, error)
