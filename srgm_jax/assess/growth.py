"""Whether failures are thinning out: the Laplace test, and whether it shows enough to base a release date on."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import jax
import numpy as np

from ..effort import time_at_effort
from ..estimate.fitting import fit as fit_model
from ..estimate.fitting import fit_or_fail
from ..estimate.result import Fit, curve_of, on_own_clock
from ..failures import Failures, part_of, require_single
from ..runtime.arrays import Array, Floats, Value, is_traced, namespace
from ..source import clock_of
from ..storage import storable
from ..text.findings import about_curves
from ..text.tables import Table, Tabular

# The normal quantile of a two-sided test at 5%.
CRITICAL = 1.959963984540054
# The usual reading of AIC: a model this far behind has essentially no support.
_DECISIVE_AIC = 10.0


@storable
@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False, repr=False)
class Trend(Tabular):
    """The Laplace test of a record. `sg.laplace` makes one.

    statistic: the Laplace factor, which is standard normal under a constant rate, and negative when failures thin out.
    running, times: the factor as it stood at each failure or interval end from the second on, and those times.
    """

    statistic: Value
    running: Floats
    times: Floats

    @property
    def p_value(self) -> Value:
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
        return about_curves.trend(self.verdict, self.statistic, self.p_value)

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


def _factor(total: Array, n: Array, end: Value, variance: Value) -> Value:
    """(sum of the times - n end / 2) / sqrt(n variance), where the `variance` is that of one time; NaN if it is 0."""
    xp = namespace(total, n)
    defined = n * variance > 0
    deviation = xp.sqrt(xp.where(defined, n * variance, 1.0))
    return xp.where(defined, (total - n * end / 2) / deviation, xp.nan)


class Growth(NamedTuple):
    shown: bool
    reason: str


def supports_a_date(data: Failures, fit: Fit | None, needs_maximum: bool = True) -> Growth:
    """The data must show growth, and so must the `fit` that is to date the release."""
    growth = growth_evidence(data, fit)
    if not growth.shown or not needs_maximum:
        return growth
    if fit is None or not fit.determined:
        return Growth(False, about_curves.NO_MAXIMUM)
    if not _rate_is_falling(fit):
        return Growth(False, about_curves.not_falling(fit.model.name))
    return growth


def _rate_is_falling(fit: Fit) -> bool:
    """From the fitted rate at two times, given as shares of the record's length."""
    if not fit.model.poisson:
        # Its rate steps at the end, where it takes in the record, and may have fallen to 0 before.
        shares = [0.01, 0.99]
    elif fit.model.needs_inputs:
        # Effort and covariates are steady only after the record.
        shares = [1.01, 1.02]
    else:
        shares = [0.99, 1.0]
    before, now = curve_of(fit).at(np.array(shares) * fit.data.end).log_intensity
    return bool(now < before)


def growth_evidence(data: Failures, fit: Fit | None) -> Growth:
    """Growth is a Laplace trend over the whole test, or over the part after a well-supported peak."""
    if data.n < 2:
        return Growth(False, about_curves.ONE_FAILURE)
    trend = laplace(data)
    if trend.verdict == "growth":
        return Growth(True, trend.message)
    if fit is not None and fit.determined and (peak := _peak(own := on_own_clock(fit))):
        peak = peak if own is fit else time_at_effort(data, peak)
        later = after(data, peak)
        if later.n >= 2 and (falling := laplace(later)).verdict == "growth" and _beats_no_growth(own):
            return Growth(
                True, about_curves.growth_after_peak(peak, falling.statistic, trend.statistic, clock_of(data.source))
            )
    return Growth(False, trend.message)


def _peak(fit: Fit) -> float | None:
    """When the fitted rate is highest, to a two-hundredth of the record; None if that is at either end."""
    times = np.linspace(0, fit.data.end, 201)[1:]
    log_intensity = curve_of(fit).at(times).log_intensity
    highest = int(np.argmax(log_intensity))
    return float(times[highest]) if 0 < highest < len(times) - 1 else None


def after(data: Failures, start: float) -> Failures:
    """The record from `start` on, with its clock set back to 0 there."""
    times = np.asarray(data.times)
    if data.grouped:
        start = times[times <= start].max(initial=0)
    return replace(part_of(data, times > start, data.end - start), times=times[times > start] - start)


def _beats_no_growth(fit: Fit) -> bool:
    """The peak was picked from these data, so the curve must also beat a steady and an ever-rising rate."""
    rivals = ["homogeneous", *(["power_law"] if fit.data.times[0] > 0 else [])]
    aic = fit.aic if fit.objective == "likelihood" else fit_or_fail(fit.model, fit.data).aic
    return bool(aic + _DECISIVE_AIC < np.nanmin([fit_model(rival, fit.data).aic for rival in rivals]))
