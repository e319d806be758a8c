"""What values a parameter may take, and how it changes with the unit of time.

Searches and priors work in free coordinates: unbounded numbers that are near 0 for a curve that
bends on the scale of a given `unit` of time, whether that is microseconds or years.

A closed end of a range is a fold of its coordinate, beyond which the same values come again. A maximum on that end is
then an ordinary peak, which the searches find as any other.
"""

import math
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import jax.numpy as jnp

from ..errors import ModelError
from ..runtime.arrays import Array, Value, namespace
from ..storage import storable

# A coordinate is the log of the distance from an end down to the first, about a millionth, and folds there if the end
# is closed. An open end folds at the second, which no search reaches.
_FOLD, _NO_FOLD = 14.0, 600.0
# So many e-folds from an end that is not 0, the distance from it has five digits left.
_RESOLVED = 25.0


class Support(NamedTuple):
    """The values that a parameter may take, and the same in `words`. A `closed` range includes its finite ends."""

    low: float
    high: float
    words: str
    closed: bool = False

    def holds(self, values: Value) -> Value:
        on_an_end = self.closed & (abs(values) < math.inf) & ((values == self.low) | (values == self.high))
        return ((values > self.low) & (values < self.high)) | on_an_end


@storable
class Parameter:
    """A range of values, and its free coordinate. A search stays within `free_bound` of 0, and above `least_free`."""

    time_power: float | None
    # Far enough for any real estimate, near enough that second derivatives do not overflow.
    free_bound: ClassVar[float] = 150.0
    least_free: ClassVar[float] = -math.inf
    # Near a fold, the distance from the end is this times the square of the coordinate's.
    _bend: ClassVar[float] = math.exp(-_FOLD)

    @property
    def support(self) -> Support:
        raise NotImplementedError

    def constrain(self, free: Value, unit: Value) -> Array:
        """The value at the coordinate `free`, which may be any real number, where time has this `unit`."""
        raise NotImplementedError

    def unconstrain(self, value: Array, unit: Array) -> Array:
        """The free coordinate of a `value`, where time has this `unit`."""
        raise NotImplementedError

    def settled(self, free: Array, unit: Array, within: float) -> Array:
        """The free coordinate, moved onto a closed end of the range if the value is `within` so many units of it."""
        for fold in self._folds(free, unit):
            free = jnp.where((free - fold) ** 2 * self._bend < within, fold, free)
        return free

    def is_resolved(self, value: Value) -> Value:
        """Whether a float can tell the `value` from its neighbours, as it cannot just beside 1."""
        return True

    def _folds(self, free: Value, unit: Value) -> list[Value]:
        return []

    def _scale(self, unit: Array) -> Value:
        return unit**self.time_power if self.time_power else 1.0


@dataclass(frozen=True)
class Positive(Parameter):
    """A parameter above 0, in units of time to the `time_power`: -1 for a rate, 1 for a duration.

    Left out, the power is inferred from the curve.

    >>> sg.Positive(time_power=-1)
    Positive(time_power=-1)
    """

    time_power: float | None = None

    support = Support(0.0, math.inf, "finite and positive")

    def constrain(self, free: Value, unit: Value) -> Array:
        value = namespace(free).exp(free)
        return value * unit**self.time_power if self.time_power else value

    def unconstrain(self, value: Array, unit: Array) -> Array:
        xp = namespace(value, unit)
        return xp.log(value) - (self.time_power or 0) * xp.log(unit)


@dataclass(frozen=True)
class Real(Parameter):
    """A parameter of either sign, such as a location, in units of time to the `time_power`.

    With `log_time` it is a location on the scale of log t, which a change of unit shifts.

    >>> sg.Real(log_time=True)
    Real(time_power=None, log_time=True)
    """

    time_power: float | None = None
    log_time: bool = False

    # Its sinh is then about 3e7 units of time.
    free_bound: ClassVar[float] = 18.0
    support = Support(-math.inf, math.inf, "finite")

    def constrain(self, free: Value, unit: Value) -> Array:
        # Along sinh, the ridges on which a location runs off with a scale are nearly straight.
        xp = namespace(free, unit)
        grown = xp.exp(free)
        value = (grown - 1 / grown) / 2
        if self.log_time:
            return value + xp.log(unit)
        return value * unit**self.time_power if self.time_power else value

    def unconstrain(self, value: Array, unit: Array) -> Array:
        xp = namespace(value, unit)
        return xp.arcsinh(value - xp.log(unit) if self.log_time else value / self._scale(unit))


class NonNegative(Positive):
    """A parameter that is 0 or above, in units of time to the `time_power`. An optimum at 0 is an estimate.

    >>> sg.NonNegative()
    NonNegative(time_power=None)
    """

    support = Support(0.0, math.inf, "finite and not negative", closed=True)

    def constrain(self, free: Value, unit: Value) -> Array:
        return _distance(free, _FOLD) * self._scale(unit)

    def unconstrain(self, value: Array, unit: Array) -> Array:
        return _coordinate(value / self._scale(unit), _FOLD)

    def _folds(self, free: Value, unit: Value) -> list[Value]:
        return [-_FOLD]


@dataclass(frozen=True)
class Between(Parameter):
    """A parameter from `low` to `high`, either of which may be infinite. An optimum on a finite end is an estimate.

    time_power: for a range from 0, as for `Positive`.
    ends: whether an estimate may lie on the low end, and on the high. One at which there is no curve is found out.

    >>> sg.Between(0, 1)
    Between(low=0.0, high=1.0, time_power=None)
    """

    low: float
    high: float
    time_power: float | None = None
    ends: tuple[bool, bool] = field(default=(True, True), repr=False, kw_only=True)

    def __post_init__(self) -> None:
        for end in ("low", "high"):
            object.__setattr__(self, end, float(getattr(self, end)))
        if not self.low < self.high or (self.low, self.high) == (-math.inf, math.inf):
            raise ModelError(
                f"Between({self.low:g}, {self.high:g}) needs its low end below its high, and one of them finite; "
                "for any number at all, use sg.Real()"
            )
        if self.time_power and self.low:
            raise ModelError("only a range from 0 can change with the unit of time; leave time_power out")

    @property
    def support(self) -> Support:
        words = f"from {self.low:g} to {self.high:g}"
        if math.isinf(self.high - self.low):
            words = f"finite and at least {self.low:g}" if self.low > -math.inf else f"finite and at most {self.high:g}"
        return Support(self.low, self.high, words, closed=True)

    def constrain(self, free: Value, unit: Value) -> Array:
        xp, (lower, upper) = namespace(free, unit), self._depths
        if self.high == math.inf:
            return self.low + _distance(free, lower) * self._scale(unit)
        if self.low == -math.inf:
            return self.high - _distance(free, upper)
        # Between the folds, the log of the odds is the coordinate plus the shift.
        shift = self._shift(unit)
        above = xp.exp(free + shift) * xp.expm1(-(free + lower) / 2) ** 2
        below = xp.expm1((free + shift - upper) / 2) ** 2
        # From the nearer end, which keeps the digits of the distance to it.
        width = (self.high - self.low) / (above + below)
        return xp.where(above > below, self.high - width * below, self.low + width * above)

    def unconstrain(self, value: Array, unit: Array) -> Array:
        xp, (lower, upper) = namespace(value, unit), self._depths
        if self.high == math.inf:
            return _coordinate((value - self.low) / self._scale(unit), lower)
        if self.low == -math.inf:
            return _coordinate(self.high - value, upper)
        shift = self._shift(unit)
        above, below = xp.sqrt(value - self.low), xp.sqrt(self.high - value) * xp.exp((upper - lower + shift) / 4)
        first, last = xp.exp(lower / 4), xp.exp((upper - shift) / 4)
        return 2 * xp.log((above * last + below / first) / (below * first + above / last))

    def is_resolved(self, value: Value) -> Value:
        ends = zip((self.low, self.high), self.ends, strict=True)
        gaps = [abs(value / end - 1) for end, reached in ends if not reached and 0 < abs(end) < math.inf]
        return math.prod(gaps) > math.exp(-_RESOLVED)

    @property
    def _depths(self) -> list[float]:
        return [_FOLD if reached else _NO_FOLD for reached in self.ends]

    def _shift(self, unit: Array) -> Value:
        """A rate that is far below its `high` end in this unit has its coordinate centred there."""
        xp = namespace(unit)
        return xp.minimum(xp.log(self._scale(unit) / self.high), 0.0) if self.time_power else 0.0

    def _folds(self, free: Value, unit: Value) -> list[Value]:
        lower, upper = self._depths
        if math.isinf(self.high - self.low):
            return [-lower if self.high == math.inf else -upper]
        return [-lower, upper - self._shift(unit)]


def _distance(free: Array, depth: float) -> Array:
    """exp(free), until that folds to 0 at -depth."""
    xp = namespace(free)
    return xp.exp(free) * xp.expm1(-free - depth) ** 2


def _coordinate(distance: Array, depth: float) -> Array:
    xp = namespace(distance)
    return 2 * xp.log((xp.sqrt(distance) + xp.sqrt(distance + 4 * math.exp(-depth))) / 2)


class Chance(Positive):
    """A parameter strictly between 0 and 1.

    >>> sg.Chance()
    Chance(time_power=None)
    """

    # Nearer to 1 than this, its complement would have too few digits.
    free_bound = 20.0
    support = Support(0.0, 1.0, "between 0 and 1")

    def constrain(self, free: Value, unit: Value) -> Array:
        return 1 / (1 + namespace(free).exp(-free))

    def unconstrain(self, value: Array, unit: Array) -> Array:
        xp = namespace(value)
        return xp.log(value) - xp.log1p(-value)


@dataclass(frozen=True)
class Base(Parameter):
    """The b of a power such as b^t, whose log is what a change of unit multiplies.

    declared: the range that the user gave it, which is all positive numbers or those on one side of 1.
    """

    declared: Parameter
    time_power: float | None = 1

    @property
    def support(self) -> Support:
        return self.declared.support

    @property
    def log_range(self) -> Parameter:
        """That of the size of its log."""
        return Real(1) if self.support.low < 1 < self.support.high else Positive(1)

    def of_log(self, size: Array) -> Array:
        return namespace(size).exp(-size if self.support.high <= 1 else size)

    def constrain(self, free: Value, unit: Value) -> Array:
        return self.of_log(self.log_range.constrain(free, unit))

    def unconstrain(self, value: Array, unit: Array) -> Array:
        log = namespace(value).log(value)
        return self.log_range.unconstrain(-log if self.support.high <= 1 else log, unit)

    def is_resolved(self, value: Value) -> Value:
        return (abs(value - 1) > math.exp(-_RESOLVED)) & (value > 0)


class Square(NonNegative):
    """Its fold is at the centre of its coordinate, which suits a parameter that is as often 0 as not."""

    free_bound = 40.0
    _bend = 1.0

    def constrain(self, free: Value, unit: Value) -> Array:
        return namespace(free).sinh(free) ** 2 * self._scale(unit)

    def unconstrain(self, value: Array, unit: Array) -> Array:
        xp = namespace(value, unit)
        return xp.arcsinh(xp.sqrt(value / self._scale(unit)))

    def _folds(self, free: Value, unit: Value) -> list[Value]:
        return [0.0]


class Share(Positive):
    """From 0 to 1, with its folds near the centre of its coordinate."""

    free_bound = 1e4
    _bend = 1.0
    support = Support(0.0, 1.0, "from 0 to 1", closed=True)

    def constrain(self, free: Value, unit: Value) -> Array:
        return (1 + namespace(free).sin(free)) / 2

    def unconstrain(self, value: Array, unit: Array) -> Array:
        return namespace(value).arcsin(2 * value - 1)

    def _folds(self, free: Value, unit: Value) -> list[Value]:
        return [math.pi * (jnp.floor(free / math.pi) + 0.5)]


class Faults(Square):
    """For a model of gaps: the faults at the start, a real number that is at least the number of failures seen.

    >>> sg.Faults()
    Faults(time_power=None)
    """

    # Its unit is the number of failures seen.
    def constrain(self, free: Value, unit: Value) -> Array:
        return unit * (1 + namespace(free).sinh(free) ** 2)

    def unconstrain(self, value: Array, unit: Array) -> Array:
        xp = namespace(value, unit)
        return xp.arcsinh(xp.sqrt(xp.maximum(value / unit - 1, 0)))


class AboveMinusOne(Positive):
    """Nearer to -1 than its least coordinate, it would have too few digits."""

    least_free = -14.0
    support = Support(-1.0, math.inf, "finite and above -1")

    def constrain(self, free: Value, unit: Value) -> Array:
        return namespace(free).expm1(free)

    def unconstrain(self, value: Array, unit: Array) -> Array:
        return namespace(value).log1p(value)
