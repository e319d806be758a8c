"""How a fit ended and where, and the one array in which a Fit holds that."""

from enum import IntEnum
from typing import Literal, NamedTuple

import numpy as np

from ..models.declaration import Declaration
from ..models.space import Shape
from ..runtime.arrays import Array, Value, namespace

_SHAPE_FROM = 4
Objective = Literal["likelihood", "least_squares"]


class Outcome(IntEnum):
    """How a search ended. Stored fits hold these numbers."""

    CONVERGED = 0  # at a finite maximum
    EDGE = 1  # on a ridge, or still rising at the end of a parameter's range
    BEYOND_FLOATS = 2  # at a maximum whose theta float64 cannot hold
    STALLED = 3  # stuck short of a maximum
    TOO_FEW = 4  # there are fewer than two failures
    INVALID = 5  # the data are impossible
    NOT_IDENTIFIED = 6  # on a level ridge, all along which the curve is the same
    CORNER = 7  # at a finite maximum that is a kink or a cliff
    OUT_OF_DIGITS = 8  # still rising where a user's formula, or one of its parameters, has no digits left


STATUSES = {
    "converged": (Outcome.CONVERGED, Outcome.CORNER),
    "not_identified": (Outcome.NOT_IDENTIFIED,),
    "no_finite_mle": (Outcome.EDGE, Outcome.BEYOND_FLOATS, Outcome.OUT_OF_DIGITS),
    "failed": (Outcome.STALLED, Outcome.TOO_FEW, Outcome.INVALID),
}


def is_among(outcome: Array, *statuses: str) -> Value:
    first, *others = (member.value for status in statuses for member in STATUSES[status])
    found = outcome == first
    for value in others:
        found |= outcome == value
    return found


class Solution(NamedTuple):
    """What a fit found. Without a finite maximum, the parameters are a point far along the ridge.

    outcome: an Outcome.
    log_likelihood: the maximum, or the supremum that was approached.
    n: the number of failures.
    log_theta, shape: the estimates.
    loose: how the parameters move along the ridge, as `loose_code` has it.

    Packed, these fields lie in order along the last axis. Stored fits hold that form.
    """

    outcome: Value
    log_likelihood: Value
    n: Value
    log_theta: Value
    shape: Shape
    loose: Value = 0.0

    def fields(self) -> list[Array]:
        """In the order in which they are packed."""
        return [self.outcome, self.log_likelihood, self.n, self.log_theta, *self.shape.values(), self.loose]

    @classmethod
    def unpack(cls, model: Declaration, packed: Array) -> "Solution":
        fields = packed if packed.ndim == 1 else namespace(packed).moveaxis(packed, -1, 0)
        # By index, since running off the end of an array raises, and that shows in the time of a small fit.
        shape = {name: fields[index] for index, name in enumerate(model.parameters, _SHAPE_FROM)}
        return cls(fields[0], fields[1], fields[2], fields[3], shape, fields[-1])

    def moving(self, model: Declaration) -> dict[str, int]:
        """For one fit, the parameters that move along the ridge: 1 if upwards, and -1 if downwards."""
        names = [model.space.factor, *model.parameters]
        signs = {name: (0, 1, -1)[int(self.loose) // 3**place % 3] for place, name in enumerate(names)}
        return {name: signs[name] for name in model.parameter_names if signs[name]}


def loose_code(signs: list[Array]) -> Value:
    """One number for the directions of theta and of each shape parameter, as its digits in base 3."""
    return sum((sign % 3) * 3.0**place for place, sign in enumerate(signs))


def packed_size(model: Declaration) -> int:
    return _SHAPE_FROM + len(model.parameters) + 1


def packed_failure(model: Declaration, n: int) -> Array:
    return np.array([Outcome.STALLED, np.nan, n, np.nan, *[np.nan] * len(model.parameters), 0])
