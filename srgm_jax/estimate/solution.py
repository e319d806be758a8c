"""How a fit ended and where, and the one array in which a Fit holds that."""

from enum import IntEnum
from typing import Literal, NamedTuple

import numpy as np

from ..models import curves
from ..models.declaration import Declaration
from ..runtime.tracers import Array, namespace

_SHAPE_FROM = 4
Objective = Literal["likelihood", "least_squares"]


class Outcome(IntEnum):
    """How a search ended. Stored fits hold these numbers, and from STALLED on they are failures."""

    CONVERGED = 0  # at a finite maximum
    EDGE = 1  # on a ridge, or still rising at the end of a parameter's range
    BEYOND_FLOATS = 2  # at a maximum whose theta float64 cannot hold
    STALLED = 3  # stuck short of a maximum
    TOO_FEW = 4  # there are fewer than two failures
    INVALID = 5  # the data are impossible


class Solution(NamedTuple):
    """What a fit found. Without a finite maximum, the parameters are a point far along the ridge.

    outcome: an Outcome.
    log_likelihood: the maximum, or the supremum that was approached.
    n: the number of failures.
    log_theta, shape: the estimates.

    Packed, these fields lie in order along the last axis. Stored pickles hold that form.
    """

    outcome: Array
    log_likelihood: Array
    n: Array
    log_theta: Array
    shape: curves.Shape

    def fields(self) -> list[Array]:
        """In the order in which they are packed."""
        return [self.outcome, self.log_likelihood, self.n, self.log_theta, *self.shape.values()]

    @classmethod
    def unpack(cls, model: Declaration, packed: Array) -> "Solution":
        fields = packed if packed.ndim == 1 else namespace(packed).moveaxis(packed, -1, 0)
        # By index, since running off the end of an array raises, and that shows in the time of a small fit.
        shape = {name: fields[index] for index, name in enumerate(model.parameters, _SHAPE_FROM)}
        return cls(fields[0], fields[1], fields[2], fields[3], shape)


def packed_size(model: Declaration) -> int:
    return _SHAPE_FROM + len(model.parameters)


def packed_failure(model: Declaration, n: int) -> Array:
    return np.array([Outcome.STALLED, np.nan, n, np.nan, *[np.nan] * len(model.parameters)])
