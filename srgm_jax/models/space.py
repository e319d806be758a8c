"""A model's parameters as a whole: which is the factor, which are searched, and how each follows the data's units."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..errors import ModelError
from ..runtime.arrays import Array, Value, Vector, checked, namespace
from .parameters import Base, Faults, Parameter, Positive

Shape = dict[str, Value]
Params = Mapping[str, Value]


class Units(NamedTuple):
    """A typical `time` and `count` of one record. A parameter in `own` has that unit in place of the time."""

    time: Value
    count: Value = 1.0
    own: Mapping[str, Value] = {}


class Scaling(NamedTuple):
    """The unit of a parameter that no fixed power of time describes, as a power of the time and one of the count.

    The first is `power` + the sum of weight · other^exponent over the `couplings`: -c for the b of b t^c.
    """

    power: float = 0.0
    couplings: tuple[tuple[float, str, int], ...] = ()
    count_power: float = 0.0

    def time_power(self, others: Params) -> Value:
        return self.power + sum(weight * others[name] ** exponent for weight, name, exponent in self.couplings)


@dataclass(frozen=True, eq=False)
class Space:
    """The mean is m(t) = theta G(t; shape). Theta is the parameter called `factor`, or 1 if there is none.

    shape: the range of each parameter that is searched.
    order: all the names, as the user lists them; by default the factor comes first.
    scalings: for the shape parameters that need one. Their own `time_power` is then 1.
    unit_bound: those that change with the unit of time by no known rule, though the family of curves does not.
    """

    shape: Mapping[str, Parameter]
    factor: str | None = "theta"
    order: tuple[str, ...] = ()
    scalings: Mapping[str, Scaling] = field(default_factory=dict)
    unit_bound: tuple[str, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return self.order or ((self.factor,) if self.factor else ()) + tuple(self.shape)

    def range_of(self, name: str) -> Parameter:
        return self.shape.get(name, Positive())

    def split(self, params: Params) -> tuple[Value, Shape]:
        """Theta, and the shape."""
        return params[self.factor] if self.factor else 1.0, {name: params[name] for name in self.shape}

    def join(self, theta: Value, shape: Params) -> dict[str, Value]:
        return {name: theta if name == self.factor else shape[name] for name in self.names}

    def checked(self, values: Mapping[str, object], what: str = "") -> dict[str, Value]:
        """Values for some of the parameters, as floats, refused unless each is within its range."""
        if unknown := [name for name in values if name not in self.names]:
            raise ModelError(f"{what}there is no parameter {unknown[0]!r}; choose among {', '.join(self.names)}")
        ranges = {name: self.range_of(name).support for name in self.names if name in values}
        return {name: checked(values[name], name, allowed.words, allowed.holds) for name, allowed in ranges.items()}

    def extended(self, added: Mapping[str, Parameter]) -> "Space":
        return replace(self, shape={**self.shape, **added}, order=(*self.names, *added))

    def holding(self, held: Container[object]) -> "Space":
        """What is left to search once these are given."""
        shape = {name: parameter for name, parameter in self.shape.items() if name not in held}
        order = tuple(name for name in self.names if name not in held)
        return replace(self, shape=shape, factor=None if self.factor in held else self.factor, order=order)

    @property
    def bounds(self) -> Vector:
        return np.array([parameter.free_bound for parameter in self.shape.values()])

    @property
    def least_free(self) -> Vector:
        return np.array([parameter.least_free for parameter in self.shape.values()])

    def unit_of(self, name: str, units: Units, others: Params) -> Array:
        """What this parameter's coordinate is measured in, which may depend on `others` that have no unit."""
        if isinstance(self.shape[name], Faults):
            return units.count
        if (scaling := self.scalings.get(name)) is None:
            return units.own.get(name, units.time)
        return units.time ** scaling.time_power(others) * units.count**scaling.count_power

    @property
    def unscaled_first(self) -> list[str]:
        """The shape's names, each after those that its unit depends on."""
        return sorted(self.shape, key=lambda name: name in self.scalings)

    def shape_at(self, free: Array, units: Units, given: Params | None = None) -> Shape:
        """The shape at free coordinates, which lie along the last axis, with the values that are `given`."""
        places, found = list(self.shape), dict(given or {})
        for name in self.unscaled_first:
            found[name] = self.shape[name].constrain(free[..., places.index(name)], self.unit_of(name, units, found))
        return {name: found[name] for name in [*places, *(given or ())]}

    def plain_shape_at(self, free: Array) -> Shape:
        """In the coordinates of the declared ranges and a unit of 1, in which a forecast's prior is stored."""
        declared = {name: kind.declared if isinstance(kind, Base) else kind for name, kind in self.shape.items()}
        return {name: kind.constrain(free[..., at], 1.0) for at, (name, kind) in enumerate(declared.items())}

    def coordinates(self, shape: Params, units: Units) -> Array:
        free = [kind.unconstrain(shape[name], self.unit_of(name, units, shape)) for name, kind in self.shape.items()]
        return namespace(free).stack(free, axis=-1) if free else np.zeros(0)

    def settled(self, free: Vector, units: Units, within: float, given: Params | None = None) -> Vector:
        """With each value that is `within` so many units of a closed end of its range moved onto it."""
        if not any(kind.support.closed for kind in self.shape.values()):
            return free
        shape, pairs = self.shape_at(free, units, given), zip(self.shape.items(), free, strict=True)
        return namespace(free).stack(
            [kind.settled(x, self.unit_of(name, units, shape), within) for (name, kind), x in pairs]
        )
