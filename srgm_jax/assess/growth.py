"""Whether the data show enough growth to base a release date on."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..effort import time_at_effort
from ..estimate.fit_one import fit as fit_model
from ..estimate.fit_one import fit_or_fail
from ..estimate.result import Fit, curve_of, on_own_clock
from ..failures import Failures, part_of
from ..source import clock_of
from ..text.findings import about_growth
from .trend import laplace

# The usual reading of AIC: a model this far behind has essentially no support.
_DECISIVE_AIC = 10.0


class Growth(NamedTuple):
    shown: bool
    reason: str


def supports_a_date(data: Failures, fit: Fit | None, needs_maximum: bool = True) -> Growth:
    """The data must show growth, and so must the `fit` that is to date the release."""
    growth = growth_evidence(data, fit)
    if not growth.shown or not needs_maximum:
        return growth
    if fit is None or not fit.determined:
        return Growth(False, about_growth.NO_MAXIMUM)
    if not _rate_is_falling(fit):
        return Growth(False, about_growth.not_falling(fit.model.name))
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
        return Growth(False, about_growth.ONE_FAILURE)
    trend = laplace(data)
    if trend.verdict == "growth":
        return Growth(True, trend.message)
    if fit is not None and fit.determined and (peak := _peak(own := on_own_clock(fit))):
        peak = peak if own is fit else time_at_effort(data, peak)
        later = after(data, peak)
        if later.n >= 2 and (falling := laplace(later)).verdict == "growth" and _beats_no_growth(own):
            return Growth(
                True, about_growth.growth_after_peak(peak, falling.statistic, trend.statistic, clock_of(data.source))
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
