"""The Laplace test of whether failures are thinning out."""

import math
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np

from ..failures import Failures, require_single
from ..runtime.array_types import Floats
from ..runtime.tracers import Array, is_traced, namespace
from ..storage import storable
from ..text.findings import about_growth
from ..text.tables import Table, Tabular

# The normal quantile of a two-sided test at 5%.
CRITICAL = 1.959963984540054


@storable
@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False, repr=False)
class Trend(Tabular):
    """The Laplace test of a record. `sg.laplace` makes one.

    statistic: the Laplace factor, which is standard normal under a constant rate, and negative when failures thin out.
    running, times: the factor as it stood at each failure or interval end from the second on, and those times.
    """

    statistic: Array
    running: Floats
    times: Floats

    @property
    def p_value(self) -> Array:
        """Two-sided: the chance of a factor this far from 0 if the rate were constant."""
        erfc = jax.lax.erfc if is_traced(self) else np.vectorize(math.erfc)
        return erfc(abs(self.statistic) / math.sqrt(2))[()]

    @property
    def verdict(self) -> str:
        """One of "growth", "decay" and "none", at the 5% level."""
        return "growth" if self.statistic < -CRITICAL else "decay" if self.statistic > CRITICAL else "none"

    @property
    def message(self) -> str:
        """The finding in words."""
        return about_growth.trend(self.verdict, self.statistic, self.p_value)

    def to_frame(self) -> Any:
        """The running factor by time."""
        rows = list(zip(self.times, self.running, strict=True))
        return Table("", ("time", "factor"), rows).to_frame()

    def as_table(self) -> Table:
        single = not is_traced(self) and np.ndim(self.statistic) == 0
        return Table("Laplace trend test", (), (), [self.message] if single else [])


def laplace(data: Failures) -> Trend:
    """Test `data`, failure times or counts, against a constant rate.

    For n times observed to T, the factor is (mean time - T / 2) / (T / sqrt(12 n)). Counts stand at the middle of
    their intervals, with the variance that this gives. A record with effort is tested on the clock of effort.

    >>> sg.laplace(sg.datasets.load("prasad2011")).verdict
    'growth'
    """
    require_single(data)
    xp = namespace(data)
    times = xp.asarray(data.times) / data.end if data.effort is None else xp.cumsum(data.effort) / data.effort.sum()
    counts = xp.asarray(data.counts)
    seen = xp.cumsum(counts)
    if data.grouped:
        # Each failure stands at its interval's middle, whose variance allows for unequal lengths.
        lengths = xp.diff(times, prepend=0.0)
        total = xp.cumsum(counts * (times - lengths / 2))
        lost_to_grouping = xp.cumsum(lengths**3) / xp.where(times > 0, times, 1.0)
        variance = (times**2 - lost_to_grouping) / 12
        running = _factor(total, seen, times, variance)[1:]
        return Trend(running[-1] if len(running) else np.float64("nan"), running, data.times[1:])

    # A failure that ends the observation is no random draw from it, so it is left out.
    total = xp.cumsum(counts * times)
    running = _factor(total[:-1], seen[:-1], times[1:], times[1:] ** 2 / 12)
    ends_on_failure = xp.any((times == 1) & (counts > 0)).astype(float)
    statistic = _factor(total[-1] - ends_on_failure, seen[-1] - ends_on_failure, 1.0, 1 / 12)
    return Trend(statistic[()], running, data.times[1:])


def _factor(total: Array, n: Array, end: Array, variance: Array) -> Array:
    """(sum of the times - n end / 2) / sqrt(n variance), where the `variance` is that of one time; NaN if it is 0."""
    xp = namespace(total, n)
    defined = n * variance > 0
    deviation = xp.sqrt(xp.where(defined, n * variance, 1.0))
    return xp.where(defined, (total - n * end / 2) / deviation, xp.nan)
