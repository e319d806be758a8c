"""A formula in time and some parameters: its value, its slope and its rises, as wide numbers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import jax
import numpy as np

from ..runtime.arrays import Array, Value, namespace
from . import calculus, wide
from .endless import LOG_ENDLESS, ROUGHLY
from .expression import START, TIME, WIDTH, Node, evaluator, node
from .poles import across_poles, poles_of
from .reading import expressions
from .wide import Known, Wide

Values = Mapping[str, Value]
# A time that stands for 0 in a formula such as (1 - e^-t) / t, which is 0 / 0 there.
_JUST_AFTER = 1e-40
# It needs none if its rises from the two agree to this share.
_CONTINUOUS = 1e-6
# For a limit in time, this stands for a divisor of exactly 0.
_VANISHING = 1e-100
# A curve has no limit if it still gains this share between two times that are both as good as infinite.
_STILL_RISING = 1e-6
_FROM_ZERO_UP = Known(sign=1)


@dataclass(frozen=True, eq=False)
class Formula:
    """Its methods broadcast over times and values, in NumPy or under JAX's transformations.

    known: what the parameters' ranges say of their signs.
    poles: its divisors that do not move with the time and may be 0, as b - alpha may.
    origin: the time that stands for 0.
    blanks: the object whose methods fill the blanks that it was traced with.
    """

    root: Node
    known: Mapping[str, Known]
    poles: tuple[Node, ...]
    origin: float = 0.0
    blanks: Any = None

    @classmethod
    def read(cls, program: Any, names: Sequence[str], samples: Values, known: Mapping[str, Known]) -> list[Formula]:
        """One for each result of a traced `program`, whose arguments have these `names`; one of them is the TIME.

        samples: arrays of values that span each parameter's range, ends included.
        """
        found = []
        for root in expressions(program, [node(name) for name in names]):
            poles = poles_of(root, samples)
            # Across a pole, a parameter is taken past the end of its range.
            crossing = {name for pole in poles for name in pole.inputs if not known.get(name, Known()).nonzero}
            found.append(cls(root, {name: sign for name, sign in known.items() if name not in crossing}, poles))
        return found

    def with_sound_origin(self, values: Values) -> Formula:
        """With a stand-in for time 0 if, at these ordinary `values`, it does not tend to its value there."""
        later = replace(self, origin=_JUST_AFTER)
        with np.errstate(all="ignore"):
            exact, near = (formula.rise(np.float64(0), np.float64(1), values) for formula in (self, later))
            agree = exact.trusted() & np.isclose(exact.value, near.value, _CONTINUOUS, 0)
        return self if np.any(agree) or not np.any(near.trusted()) else later

    def with_blanks(self, blanks: Any) -> Formula:
        return replace(self, blanks=blanks)

    @property
    def has_branches(self) -> bool:
        return any(part.operation is wide.select and not part.is_timeless for part in self.root.walk())

    def value(self, t: Value, values: Values) -> Wide:
        return self._evaluate(self.root, {TIME: self._time(t)}, t, values)

    def slope(self, t: Array, values: Values) -> Wide:
        return self._evaluate(calculus.slope(self.root), {TIME: self._time(t)}, t, values)

    def rise(self, start: Value, width: Value, values: Values) -> Wide:
        times = {START: self._time(start), TIME: self._time(start + width), WIDTH: Wide(width, known=_FROM_ZERO_UP)}
        return self._evaluate(calculus.rise(self.root), times, start + width, values)

    def remaining(self, start: Value, values: Values) -> tuple[Wide, Value]:
        """Its rise from `start` on, and whether that is infinite."""
        xp = namespace(start, values)
        vanishing = {pole.operation for pole in self.poles if not pole.operands}
        values = {name: v + xp.where(v == 0, _VANISHING, 0.0) if name in vanishing else v for name, v in values.items()}
        size = np.broadcast_shapes(*map(np.shape, (start, *values.values())))
        endless = Wide(1.0, LOG_ENDLESS * np.array([1.0, 2.0]).reshape(2, *[1] * len(size)), known=Known(1, True))
        times = {START: self._time(start), TIME: endless, WIDTH: endless}
        both = self._evaluate(calculus.rise(self.root), times, np.inf, values, in_the_limit=True)
        nearer, further = (jax.tree.map(lambda field, at=at: field[at], both) for at in range(2))
        with np.errstate(all="ignore"):
            return nearer, (further.log > nearer.log + _STILL_RISING) & further.is_within(ROUGHLY)

    def _time(self, t: Array) -> Wide:
        if not self.origin:
            return Wide(t, known=_FROM_ZERO_UP)
        return Wide(namespace(t).where(t < self.origin, self.origin, t), known=Known(1, True))

    def _evaluate(
        self, part: Node, times: dict[str, Wide], t: Value, values: Values, in_the_limit: bool = False
    ) -> Wide:
        size = np.broadcast_shapes(*map(np.shape, jax.tree.leaves((times, dict(values)))))

        def at(moved: Values) -> Wide:
            inputs = {name: self._input(name, value) for name, value in moved.items()}
            found = evaluator(inputs | times, in_the_limit, self.blanks)(part)
            xp = namespace(found, times, inputs)
            return jax.tree.map(lambda field: xp.broadcast_to(xp.asarray(field, float), size), found)

        with np.errstate(all="ignore"):
            return across_poles(at, self.poles, t, values) if self.poles else at(values)

    def _input(self, name: str, value: Array | Wide) -> Wide:
        value = value if isinstance(value, Wide) else Wide(np.float64(value) if isinstance(value, float) else value)
        return value._replace(known=self.known.get(name, Known()))
