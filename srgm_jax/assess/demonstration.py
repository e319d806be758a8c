"""Musa's reliability demonstration: Wald's sequential test of a failure rate that no longer changes."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..effort import on_effort_clock
from ..errors import DataError
from ..failures import Failures, require_single
from ..runtime.arrays import Array, Value, checked, positive, probability
from ..source import clock_of
from ..storage import storable
from ..text.findings import about_curves


@storable
@dataclass(frozen=True, eq=False, repr=False)
class Demonstration:
    """A sequential test of a failure rate. `sg.demonstrate` makes one.

    intensity: the objective, in failures per unit of time.
    """

    data: Failures
    intensity: float
    consumer_risk: float
    supplier_risk: float
    discrimination: float

    def accept_after(self, failures: Value) -> Value:
        """The time from which so many `failures` are few enough."""
        return self._line(failures, math.log(self.consumer_risk / (1 - self.supplier_risk)))

    def reject_before(self, failures: Array) -> Array:
        """The time up to which so many `failures` are too many."""
        return self._line(failures, math.log((1 - self.consumer_risk) / self.supplier_risk))

    def _line(self, failures: Array, log_ratio: float) -> Array:
        gain = np.asarray(failures) * math.log(self.discrimination) - log_ratio
        return gain / (self.discrimination - 1) / self.intensity

    @property
    def decision(self) -> str:
        """Either "accept" or "reject", by the first line that the record crossed; or else "continue"."""
        return self._outcome[0]

    @property
    def time(self) -> float:
        """When it crossed; or, to continue, when it would be accepted if no more failures came."""
        return self._outcome[1]

    @cached_property
    def _outcome(self) -> tuple[str, float]:
        data, seen = self.data, np.cumsum(self.data.counts)
        if data.grouped:
            accepted = data.times[data.times >= self.accept_after(seen)]
        else:
            due = self.accept_after(np.append(0, seen))
            accepted = due[due <= np.append(data.times, data.end)]
        accept, reject = (
            accepted.min(initial=np.inf),
            data.times[data.times <= self.reject_before(seen)].min(initial=np.inf),
        )
        if min(accept, reject) == np.inf:
            return "continue", float(self.accept_after(data.n))
        return ("accept", float(accept)) if accept < reject else ("reject", float(reject))

    @property
    def message(self) -> str:
        """The finding in words."""
        clock, risk = (
            clock_of(self.data.source),
            self.supplier_risk if self.decision == "reject" else self.consumer_risk,
        )
        return about_curves.demonstration(
            self.decision, self.time, self.data.end, self.intensity, self.discrimination, risk, clock
        )

    def __repr__(self) -> str:
        return self.message


def demonstrate(
    data: Failures | float,
    *,
    mtbf: float | None = None,
    intensity: float | None = None,
    consumer_risk: float = 0.1,
    supplier_risk: float = 0.1,
    discrimination: float = 2.0,
) -> Demonstration:
    """Accept, continue or reject, for a finished build that is run as users will run it, with no fixes.

    With n failures by time t, the log-likelihood ratio is n log(discrimination) - (discrimination - 1) intensity t.
    It accepts below log(consumer_risk / (1 - supplier_risk)), and rejects above
    log((1 - consumer_risk) / supplier_risk).

    data: the failures of that run, on the clock of effort if they have one; or its length, if there were none.
    mtbf, intensity: the objective, as one or the other.
    consumer_risk: the chance of accepting a rate that is `discrimination` times the objective.
    supplier_risk: the chance of rejecting one that meets the objective.

    >>> sg.demonstrate(sg.Failures.from_times([30, 410], end=500), mtbf=100).decision
    'accept'
    """
    if (mtbf is None) == (intensity is None):
        raise DataError("give one objective: mtbf= or intensity=")
    rate = 1 / positive(mtbf, "the MTBF") if intensity is None else positive(intensity, "the intensity")
    risks = [float(probability(risk, "each risk")) for risk in (consumer_risk, supplier_risk)]
    if sum(risks) >= 1:
        raise DataError("the two risks must add up to less than 1; 0.1 each is usual")
    ratio = checked(discrimination, "the discrimination ratio", "finite and above 1", lambda v: (v > 1) & (v < np.inf))
    if isinstance(data, int | float):
        data = Failures(np.zeros(0), np.zeros(0), positive(data, "the length of the run"))
    require_single(data, least=0)
    return Demonstration(on_effort_clock(data), float(rate), risks[0], risks[1], float(ratio))
