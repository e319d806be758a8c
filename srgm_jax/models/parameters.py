"""What values a parameter may take, and how it changes with the unit of time.

Searches and priors work in free coordinates: unbounded numbers that are near 0 for a curve that
bends on the scale of a given `unit` of time, whether that is microseconds or years.
"""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import jax.numpy as jnp

from ..runtime.tracers import Array, namespace

# A search that ends this close to a closed end of a range, in free coordinates, ended on it.
_ON_THE_END = 1e-5


class Support(NamedTuple):
    """The values that a parameter may take, and the same in `words`. A `closed` range includes its finite ends."""

    low: float
    high: float
    words: str
    closed: bool = False

    def holds(self, values: Array) -> Array:
        on_an_end = self.closed & (abs(values) < math.inf) & ((values == self.low) | (values == self.high))
        return ((values > self.low) & (values < self.high)) | on_an_end


@dataclass(frozen=True)
class Positive:
    """A parameter above 0, in units of time to the `time_power`: -1 for a rate, 1 for a duration.

    Left out, the power is inferred from the curve.

    >>> sg.Positive(time_power=-1)
    Positive(time_power=-1)
    """

    time_power: float | None = None

    # The rest are for the package's own use. A search stays within `free_bound` of 0, and above `least_free`.

    # Far enough for any real estimate, near enough that second derivatives do not overflow.
    free_bound: ClassVar[float] = 150.0
    least_free: ClassVar[float] = -math.inf
    support: ClassVar[Support] = Support(0.0, math.inf, "finite and positive")

    def constrain(self, free: Array, unit: Array) -> Array:
        """The value at the coordinate `free`, which may be any real number, where time has this `unit`."""
        value = namespace(free).exp(free)
        return value * unit**self.time_power if self.time_power else value

    def unconstrain(self, value: Array, unit: Array) -> Array:
        """The free coordinate of a `value`, where time has this `unit`."""
        return jnp.log(value) - (self.time_power or 0) * jnp.log(unit)


@dataclass(frozen=True)
class Real:
    """A parameter of either sign, such as a location, in units of time to the `time_power`.

    With `log_time` it is a location on the scale of log t, which a change of unit shifts.

    >>> sg.Real(log_time=True)
    Real(time_power=None, log_time=True)
    """

    time_power: float | None = None
    log_time: bool = False

    # Its sinh is then about 3e7 units of time.
    free_bound: ClassVar[float] = 18.0
    least_free: ClassVar[float] = -math.inf
    support: ClassVar[Support] = Support(-math.inf, math.inf, "finite")

    def constrain(self, free: Array, unit: Array) -> Array:
        """As for a positive parameter, but by the sinh of `free`, in this `unit` of time."""
        # Along sinh, the ridges on which a location runs off with a scale are nearly straight.
        xp = namespace(free, unit)
        grown = xp.exp(free)
        value = (grown - 1 / grown) / 2
        if self.log_time:
            return value + xp.log(unit)
        return value * unit**self.time_power if self.time_power else value

    def unconstrain(self, value: Array, unit: Array) -> Array:
        """The free coordinate of a `value`, where time has this `unit`."""
        return jnp.arcsinh(value - jnp.log(unit) if self.log_time else value / unit ** (self.time_power or 0))


class NonNegative(Positive):
    """May be 0. As a square, it makes a maximum at 0 an ordinary peak, which the searches find as any other."""

    free_bound = 40.0
    support = Support(0.0, math.inf, "finite and not negative", closed=True)

    def constrain(self, free: Array, unit: Array) -> Array:
        return namespace(free).sinh(free) ** 2 * unit ** (self.time_power or 0)

    def unconstrain(self, value: Array, unit: Array) -> Array:
        return jnp.arcsinh(jnp.sqrt(value / unit ** (self.time_power or 0)))


class Share(Positive):
    """From 0 to 1, where a maximum at either end is likewise an ordinary peak."""

    free_bound = 1e4
    support = Support(0.0, 1.0, "from 0 to 1", closed=True)

    def constrain(self, free: Array, unit: Array) -> Array:
        return (1 + namespace(free).sin(free)) / 2

    def unconstrain(self, value: Array, unit: Array) -> Array:
        return jnp.arcsin(2 * value - 1)


class Faults(NonNegative):
    """For a model of gaps: the faults at the start, a real number that is at least the number of failures seen.

    >>> sg.Faults()
    Faults(time_power=None)
    """

    # Its unit is the number of failures seen.
    def constrain(self, free: Array, unit: Array) -> Array:
        return unit * (1 + namespace(free).sinh(free) ** 2)

    def unconstrain(self, value: Array, unit: Array) -> Array:
        return jnp.arcsinh(jnp.sqrt(jnp.maximum(value / unit - 1, 0)))


class Chance(Positive):
    """A parameter strictly between 0 and 1.

    >>> sg.Chance()
    Chance(time_power=None)
    """

    # Nearer to 1 than this, its complement would have too few digits.
    free_bound = 20.0
    support = Support(0.0, 1.0, "between 0 and 1")

    def constrain(self, free: Array, unit: Array) -> Array:
        return 1 / (1 + namespace(free).exp(-free))

    def unconstrain(self, value: Array, unit: Array) -> Array:
        return jnp.log(value) - jnp.log1p(-value)


class AboveMinusOne(Positive):
    """Nearer to -1 than its least coordinate, it would have too few digits."""

    least_free = -14.0
    support = Support(-1.0, math.inf, "finite and above -1")

    def constrain(self, free: Array, unit: Array) -> Array:
        return namespace(free).expm1(free)

    def unconstrain(self, value: Array, unit: Array) -> Array:
        return jnp.log1p(value)


Parameter = Positive | Real


def settled(parameter: Parameter, free: Array) -> Array:
    """The free coordinate, moved onto a closed end of the range if it all but lies there."""
    if not parameter.support.closed:
        return free
    side = jnp.sign(jnp.sin(free))
    end, distance = (side * math.pi / 2, jnp.cos(free)) if isinstance(parameter, Share) else (0.0, free)
    return jnp.where(jnp.abs(distance) < _ON_THE_END, end, free)
