"""A curve whose forms all come from what the user typed."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol, Self

import jax
import jax.numpy as jnp
import numpy as np

from ...formulas.formula import Formula
from ...formulas.poles import beside_poles
from ...formulas.wide import LOG_ZERO, TRUSTED, Wide, add, is_strict, multiply, negative, select
from ...runtime.arrays import Array, Scalar, Value, doubled_size, namespace
from ..curve_model import CurveModel
from ..likelihood import Sample
from ..space import Params, Shape

# A log beyond this is that of 0 or of infinity, at time 0.
_LOG_UNBOUNDED = -LOG_ZERO * 1e-10
# Its search cannot skip all the padding, and so gets little.
_LEAST_SIZE = 64


class Source(Protocol):
    """Where the values come from: a formula, or an equation."""

    def value(self, t: Value, values: Params) -> Wide: ...
    def slope(self, t: Array, values: Params) -> Wide: ...
    def rise(self, start: Value, width: Value, values: Params) -> Wide: ...
    def remaining(self, start: Value, values: Params) -> tuple[Wide, Value]: ...


class _Floats(NamedTuple):
    """The user's `function` in plain floats, in the place of their `formula`."""

    function: Any
    formula: Any

    def value(self, t: Value, values: Params) -> Wide:
        found = self.function(t, **beside_poles(self.formula.poles, t, values))
        # At time 0 it may be 0 / 0, and nearly every curve starts at 0.
        return Wide(jnp.where((t == 0) & ~jnp.isfinite(found), 0.0, found))

    def slope(self, t: Array, values: Params) -> Wide:
        return Wide(jax.jvp(lambda u: self.value(u, values).digits, (t,), (jnp.ones_like(t),))[1])

    def rise(self, start: Value, width: Value, values: Params) -> Wide:
        return Wide(self.value(start + width, values).digits - self.value(start, values).digits)

    def remaining(self, start: Value, values: Params) -> tuple[Wide, Value]:
        return self.formula.remaining(start, values)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MeanCurve(CurveModel):
    """G is the `source` with its factor at 1. It may start above 0, and level off anywhere or not at all.

    held: the factor's name with the value 1, if there is a factor.
    probes: some ordinary shapes at which it is a growth curve.
    """

    source: Source
    held: Params
    probes: Shape
    starts_at_zero: bool = True
    tolerance: float = TRUSTED

    declares = "m(t)"
    subtracts_tails = False
    # A paper's own parameters are often far from 1.
    prior_spread = 2.0

    @cached_property
    def finite(self) -> bool:
        with jax.core.eval_context():
            return not np.any(self.source.remaining(np.float64(1), self.with_factor(self.probes))[1])

    @cached_property
    def rough(self) -> Self:
        is_formula = isinstance(self.source, Formula) and self.as_typed is not None
        return replace(self, source=_Floats(self.as_typed, self.source)) if is_formula else self

    def search_size(self, size: int, alone: bool) -> int:
        return doubled_size(size, _LEAST_SIZE)

    def at_zero(self, shape: Shape) -> Value:
        return 0.0 if self.starts_at_zero else self.source.value(0.0, self.with_factor(shape)).value

    def risen(self, t: Array, shape: Shape, slack: Value = 0.0) -> Array:
        endless = t == jnp.inf
        within = self.risen_times(0.0, jnp.where(endless, 1.0, t), shape, slack)
        log_total = self.log_total(shape, slack)
        bounded = log_total < jnp.inf
        return jnp.where(endless, jnp.where(bounded, jnp.exp(jnp.where(bounded, log_total, 0.0)), log_total), within)

    def risen_times(self, log_factor: Value, t: Array, shape: Shape, slack: Value = 0.0) -> Array:
        """Even where it has fallen, as some published curves do at first: the mean is the formula's."""
        rise = self.source.rise(0.0, t, self.with_factor(shape))
        values = multiply(rise, Wide(1.0, log_factor)).value
        return jnp.where(t == 0, 0.0, jnp.where(rise.trusted(slack, self.tolerance), values, jnp.nan))

    def log_curve(self, t: Array, shape: Shape, slack: Value = 0.0) -> Array:
        return self.log_increment(0.0, t, shape, slack)

    def log_density(self, t: Array, shape: Shape, slack: Value = 0.0) -> Value:
        slope = self.source.slope(t, self.with_factor(shape))
        # An error in the slope matters by what it adds up to over a span as long as the time.
        logs = self._log(slope, slack / jnp.where(t > 0, t, 1.0))
        if is_strict(slack) or slope.error is None or not isinstance(self.source, Formula):
            return logs
        # Far out, a slope may cancel to nothing where the values still show that the curve is level.
        rise = self.source.rise(t, t, self.with_factor(shape))
        is_level = (t > 0) & ~slope.is_within(1.0) & (abs(rise.value) + rise.absolute_error <= slack)
        return jnp.where(jnp.isnan(logs) & is_level, -jnp.inf, logs)

    def log_increment(self, start: Value, width: Array, shape: Shape, slack: Value = 0.0) -> Array:
        logs = self._log(self.source.rise(start, width, self.with_factor(shape)), slack)
        return jnp.where(width == 0, -jnp.inf, logs)

    def log_remaining(self, t: Value, shape: Shape, slack: Value = 0.0) -> Array:
        rise, unbounded = self.source.remaining(t, self.with_factor(shape))
        return jnp.where(unbounded, jnp.inf, self._log(rise, slack))

    def log_steps(self, edges: Array, shape: Shape, slack: Value = 0.0) -> tuple[Array, Array]:
        # The whole rise goes along as one more span, so that the formula is compiled once.
        starts = jnp.concatenate([jnp.zeros(1), edges[:-1], jnp.zeros(1)])
        widths = jnp.append(edges, edges[-1]) - starts
        rises = self.source.rise(starts, widths, self.with_factor(shape))
        logs = jnp.where(widths == 0, -jnp.inf, self._log(rises, slack))
        # Even where nothing was seen, a fall would lower the total and so pass for a better fit.
        falls = jnp.any((rises.digits < 0) & rises.is_within(self.tolerance))
        return logs[:-1], jnp.where(falls, jnp.nan, logs[-1])

    def running_shares(self, sample: Sample, shape: Shape) -> tuple[Array, Scalar]:
        times = sample.times if sample.edges is None else sample.edges
        rises = self.source.rise(0.0, jnp.append(times, sample.end), self.with_factor(shape))
        log_G_T = self._log(rises, 0.0)[-1]
        shares = multiply(rises, Wide(1.0, -log_G_T))
        values = jnp.where(shares.absolute_error < self.tolerance, shares.value, jnp.nan)[:-1]
        return values + self.at_zero(shape) * jnp.exp(-log_G_T), log_G_T

    def with_factor(self, shape: Shape) -> Params:
        return {**shape, **self.held}

    def _is_sound(self, rise: Wide, slack: Array) -> Array:
        """Whether it has its digits, and is no fall."""
        trusted = rise.trusted(slack, self.tolerance)
        if rise.known.sign > 0:
            return trusted
        return trusted & (rise.digits >= 0 if is_strict(slack) else rise.value >= -slack)

    def _log(self, rise: Wide, slack: Value) -> Array:
        xp, logs = namespace(rise, slack), rise.log
        logs = xp.where(abs(logs) > _LOG_UNBOUNDED, xp.where(logs > 0, np.inf, -np.inf), logs)
        return xp.where(self._is_sound(rise, slack), logs, np.nan)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ShareCurve(MeanCurve):
    """G is the `source` itself, which rises from 0 to 1 if it is `bounded`."""

    bounded: bool

    declares = "G(t)"
    prior_spread = 1.0

    @cached_property
    def finite(self) -> bool:
        return self.bounded

    def log_total(self, shape: Shape, slack: Value = 0.0) -> Value:
        return 0.0 if self.bounded else np.inf

    def log_remaining(self, t: Value, shape: Shape, slack: Value = 0.0) -> Array:
        if not self.bounded:
            return jnp.full(np.broadcast_shapes(*map(np.shape, (t, *shape.values()))), jnp.inf)
        rise, _ = self.source.remaining(t, self.with_factor(shape))
        # Its limit is known, so where the formula does not show that, 1 - G still has some digits.
        risen = self.source.value(t, self.with_factor(shape))
        rest = add(Wide(1.0), negative(risen))
        return jnp.where(t == 0, 0.0, self._log(select(Wide(rise.is_within(self.tolerance)), rise, rest), slack))
