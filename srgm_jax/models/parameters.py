"""What values a parameter may take, and how it changes with the unit of time.

Searches and priors work in free coordinates: unbounded numbers that are near 0 for a curve that
bends on the scale of a given `unit` of time, whether that is microseconds or years.
"""

from dataclasses import dataclass
from typing import ClassVar

import jax.numpy as jnp

from ..arrays import Array, namespace


@dataclass(frozen=True)
class Positive:
    """A parameter above 0, in units of time to the `time_power`: -1 for a rate, 1 for a duration.

    Left out, the power is inferred from the curve.
    """

    time_power: float | None = None

    # Far enough for any real estimate, near enough that second derivatives do not overflow.
    _bound: ClassVar[float] = 150.0

    def _value(self, free: Array, unit: Array) -> Array:
        value = namespace(free).exp(free)
        return value * unit**self.time_power if self.time_power else value

    def _free(self, value: Array, unit: Array) -> Array:
        return jnp.log(value) - (self.time_power or 0) * jnp.log(unit)


@dataclass(frozen=True)
class Real:
    """A parameter of either sign, such as a location, in units of time to the `time_power`.

    With `log_time` it is a location on the scale of log t, which a change of unit shifts.
    """

    time_power: float | None = None
    log_time: bool = False

    _bound: ClassVar[float] = 18.0

    def _value(self, free: Array, unit: Array) -> Array:
        # Along sinh, the ridges on which a location runs off with a scale are nearly straight.
        xp = namespace(free, unit)
        grown = xp.exp(free)
        value = (grown - 1 / grown) / 2
        if self.log_time:
            return value + xp.log(unit)
        return value * unit**self.time_power if self.time_power else value

    def _free(self, value: Array, unit: Array) -> Array:
        return jnp.arcsinh(value - jnp.log(unit) if self.log_time else value / unit ** (self.time_power or 0))


Parameter = Positive | Real
