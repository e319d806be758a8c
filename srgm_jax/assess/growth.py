"""Whether the data show enough growth to base a release date on."""

from typing import NamedTuple

import numpy as np

from ..display import number
from ..estimate.fitted import fitted_curve
from ..estimate.fitting import fit as fit_model
from ..estimate.result import Fit
from ..failures import Failures
from .trend import GROWING, laplace

# The usual reading of AIC: a model this far behind has essentially no support.
_DECISIVE_AIC = 10.0


class Growth(NamedTuple):
    shown: bool
    reason: str


def growth_evidence(data: Failures, fit: Fit | None) -> Growth:
    """Growth is a Laplace trend over the whole test, or over the part after a well-supported peak."""
    if data.n < 2:
        return Growth(False, "A single failure cannot show a trend.")
    trend = laplace(data)
    if trend.verdict == "growth":
        return Growth(True, trend.message)
    if fit is not None and fit.converged and (peak := _peak(fit, data)):
        later = _after(data, peak)
        if later.n >= 2 and (falling := laplace(later)).verdict == "growth" and _beats_no_growth(fit, data):
            return Growth(
                True,
                f"{GROWING}: failures peaked near time {number(peak, 3)} and have been getting "
                f"rarer since (Laplace factor {falling.statistic:.2f} after the peak, "
                f"{trend.statistic:.2f} over the whole test).",
            )
    return Growth(False, trend.message)


def _peak(fit: Fit, data: Failures) -> float | None:
    times = np.linspace(0, data.end, 201)[1:]
    highest = int(np.argmax(fitted_curve(fit.model, fit._packed, times).log_intensity))
    return float(times[highest]) if 0 < highest < len(times) - 1 else None


def _after(data: Failures, start: float) -> Failures:
    times, counts = np.asarray(data.times), np.asarray(data.counts)
    if data.grouped:
        start = times[times <= start].max(initial=0)
    return Failures(times[times > start] - start, counts[times > start], data.end - start, data.grouped)


def _beats_no_growth(fit: Fit, data: Failures) -> bool:
    """The peak was picked from these data, so the curve must also beat a steady and an ever-rising rate."""
    rivals = ["homogeneous", *(["power_law"] if data.times[0] > 0 else [])]
    return bool(fit.aic + _DECISIVE_AIC < np.nanmin([fit_model(rival, data).aic for rival in rivals]))
