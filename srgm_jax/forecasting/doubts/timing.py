"""Whether a date has been earned, and what can be said where it has not. Costs and targets share this one rule."""

from typing import NamedTuple

import numpy as np

from ...decisions import Timing
from ...runtime.arrays import Array, Value

RANGE = (0.025, 0.975)
# The range that hindsight scores. Its lower end is the "not before".
_LIKELY = (0.1, 0.9)
_USEFUL_CHANCES = (0.5, 0.8)
# In hindsight, single dates that lay more active spans ahead than this had twice the regret of nearer ones.
TRUSTED_SPANS = 1.5


class Horizons(NamedTuple):
    """What a record allows one to say about dates.

    end, trusted, furthest: the end of observation, the last time for a single date, and the end of the checked horizon.
    review: when there will be enough new failures to be worth another look.
    doubt: "short", "no_growth" or "bulk", if the record itself rules out a single date.
    """

    end: float
    trusted: float
    furthest: float
    review: float
    doubt: str | None


def quantiles_of(times: Array, levels: Value) -> Array:
    """Each is one of the `times`, which may be infinite."""
    return np.quantile(times, levels, method="nearest")


def timing_of(time: float, times: Array, horizons: Horizons) -> Timing | None:
    """`time` is the forecast's own date, and `times` has each scenario's. A short record gets nothing."""
    if horizons.doubt == "short":
        return None
    doubt = horizons.doubt
    if doubt is None and not time <= horizons.furthest:
        doubt = "beyond"
    if doubt is None and quantiles_of(times, RANGE[1]) > horizons.furthest:
        doubt = "open"
    if doubt is None and time > horizons.trusted:
        doubt = "far"

    low, high = quantiles_of(times, _LIKELY).tolist()
    due = time if time > horizons.end else np.inf
    look_again = min(horizons.review, due)
    not_before = min(max(low, look_again), due, horizons.furthest)
    later = np.minimum(quantiles_of(times, _USEFUL_CHANCES), horizons.furthest)
    dates = np.unique([not_before, *later[later > not_before]]).tolist()
    chances = tuple((date, float(np.mean(times <= date))) for date in dates)
    return Timing(
        doubt, not_before, look_again, low, high if high <= horizons.furthest else np.inf, chances, horizons.furthest
    )
