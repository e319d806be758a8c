"""What a release will really cost under a forecast. The mean that is minimised lies far above most outcomes."""

import numpy as np

from ..decisions import Outlay
from ..forecasting.model.use import CHECKED_DAYS_IN_USE, released_at
from ..forecasting.predictive import Forecast
from ..numerics.rounding import falls_short
from .costs.declaration import DeclaredCost
from .pricing import pricing_of

# The median, and the ends of the 80% range.
_LEVELS = (0.5, 0.1, 0.9)


def outlay_of(forecast: Forecast, cost: DeclaredCost, time: float) -> Outlay:
    """For a release at this `time`, with the failures counted no further ahead than forecasts were checked."""
    checked = forecast.horizons.furthest
    if forecast.use:
        checked = min(checked, time + CHECKED_DAYS_IN_USE * float(forecast.use.day))
    pricing = pricing_of(cost)
    paid = pricing.paid(released_at(forecast.scenarios, np.float64(time)), time, max(checked, time))
    is_cut_short = pricing.is_from_today and falls_short(checked, time + cost.params["lifetime"])
    median, low, high = np.quantile(paid, _LEVELS, method="nearest").tolist()
    return Outlay(median, low, high, pricing.is_from_today, checked if is_cut_short else None)
