"""`sg.interval`: for one quantity or a vector of them, and for one fit or a batch."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, overload

import numpy as np

from ...errors import DataError, SrgmError
from ...runtime.arrays import Floats, generator, is_traced, probability, stacked_with_gaps, whole_number
from ...runtime.threads import with_progress
from ...storage import storable
from ..quantities import Quantity
from ..result import Fit, Fits
from .confidence import METHODS, Interval, ends_of


@storable
class Intervals(tuple[Floats, Floats]):
    """Confidence intervals as two arrays, which unpack as `(low, high)`. A batch's axis comes before a vector's.

    estimate: the quantity's value under each fit.
    level, method: as they were given to `sg.interval`. The level holds for each interval alone.
    refused: by index, why a fit in a batch has no interval. Its numbers are NaN.
    """

    estimate: Floats
    level: float
    method: str
    refused: dict[int, str]

    @property
    def low(self) -> Floats:
        """The lower ends."""
        return self[0]

    @property
    def high(self) -> Floats:
        """The upper ends."""
        return self[1]

    def to_frame(self) -> Any:
        """One row for each interval, with its estimate and its ends."""
        import pandas

        return pandas.DataFrame({name: np.ravel(getattr(self, name)) for name in ("estimate", "low", "high")})

    def __repr__(self) -> str:
        title = f"{self.level * 100:g}% {self.method} intervals of shape {self.low.shape}: see .low and .high"
        return title + (f", and .refused for the {len(self.refused):,} fits that have none" if self.refused else "")


@overload
def interval(fit: Fits, quantity: Any, level: float = 0.95, method: str = "profile", **options: Any) -> Intervals: ...  # type: ignore[overload-overlap]
@overload
def interval(fit: Fit, quantity: str, level: float = 0.95, method: str = "profile", **options: Any) -> Interval: ...
@overload
def interval(fit: Fit, quantity: Any, level: float = 0.95, method: str = "profile", **options: Any) -> Any: ...
def interval(  # type: ignore[misc]
    fit: Fit,
    quantity: Quantity | Sequence[Quantity],
    level: float = 0.95,
    method: str = "profile",
    *,
    replicates: int = 1000,
    seed: int = 0,
) -> Interval | Intervals:
    """A confidence interval. The profile one holds each value whose best log-likelihood is within z² / 2 of the top.

    fit: a Fit that has a process, or a batch. A confounded parameter has no interval, and nor has a function of one.
    quantity: a parameter's name, a function of a Process, or a list of these. An array or a batch gives Intervals.
    level: the share of such intervals that should hold the truth; z is its two-sided normal quantile.
    method: "profile" (likelihood), "wald" (autodiff information) or "bootstrap" (parametric percentile).
    replicates, seed: how many simulations the bootstrap makes, and from which random numbers.

    >>> low, high = sg.interval(sg.fit("goel_okumoto", sg.datasets.load("prasad2011")), "theta")
    >>> round(low, 1), round(high, 1)
    (22.4, 53.2)
    """
    if method not in METHODS:
        raise DataError(f"unknown method {method!r}; choose one of {', '.join(METHODS)}")
    if not isinstance(fit, Fit) or is_traced(fit) or fit.data is None:
        raise DataError("an interval takes a Fit or a batch of them, with its data and outside jit and vmap")
    level = float(probability(level, "level"))
    replicates = whole_number(replicates, "replicates", 20) if method == "bootstrap" else 0
    quantities: list[Any] = list(quantity) if isinstance(quantity, list | tuple) else [quantity]
    if not quantities:
        raise DataError("the list of quantities is empty; give at least one")

    def of_one(one: Fit, seed: Any) -> tuple[Any, dict[str, int]]:
        found = [ends_of(one, each, level, method, replicates, seed) for each in quantities]
        if len({values.shape for values, _ in found}) > 1:
            raise DataError("the quantities in a list must have one shape; ask for the others apart")
        return (np.stack([values for values, _ in found], axis=1), {}) if quantity is not quantities[0] else found[0]

    refused: dict[int, str] = {}
    counts: dict[str, int] = {}
    if fit.batched:
        values = _of_batch(fit, of_one, generator(seed).integers(2**63, size=len(fit)), refused)
    else:
        values, counts = of_one(fit, seed)
    if values.ndim == 1:
        return Interval(values[1:], estimate=float(values[0]), level=level, method=method, **counts)
    intervals = Intervals((values[1], values[2]))
    vars(intervals).update(estimate=values[0], level=level, method=method, refused=refused)
    return intervals


def _of_batch(fits: Fit, of_one: Any, seeds: Any, refused: dict[int, str]) -> Floats:
    """The estimates and the two ends, with the fits on the second axis. Those that have none go into `refused`."""
    found = {}
    for at in with_progress(range(len(fits)), len(fits), "Finding intervals"):
        try:
            found[at], _ = of_one(fits[at], int(seeds[at]))
        except SrgmError as error:
            refused[at] = str(error)
    if not found:
        raise DataError(f"no fit in the batch has this interval: {refused[0]}")
    return stacked_with_gaps(found, len(fits), axis=1)
