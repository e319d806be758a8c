"""The bugs to expect after a ship date, in all and by priority."""

from typing import NamedTuple

import numpy as np

from ..forecasting.doubts.timing import RANGE
from ..forecasting.model.use import ESCAPE_DAYS
from ..forecasting.open_bugs.futures import mix_of
from ..forecasting.open_bugs.history import classes_of, history_of
from ..forecasting.predictive import Forecast
from ..forecasting.prior import checked_prior
from ..numerics.poisson import mixture_quantiles
from ..numerics.rounding import exceeds
from ..runtime.arrays import Array
from ..storage import storable

_EARLY_DAYS = 30


@storable
class Count(NamedTuple):
    """A median, with its 95% range."""

    median: int
    low: int
    high: int


@storable
class Escapes(NamedTuple):
    """The new bugs in so many `days` after the ship date: a median, with its 95% range.

    by_priority: likewise for each, the gravest first.
    release: the one that they name; None if they are those of the whole list.
    """

    days: int
    median: int
    low: int
    high: int
    by_priority: dict[str, Count]
    release: str | None


def escapes_of(forecast: Forecast, time: float) -> tuple[Escapes, Escapes] | None:
    """The early ones, and then all. None for a record that is no list of bugs, or says too little of that time."""
    source = forecast.data.source
    if not (source and source.is_list and source.calendar):
        return None
    day = 1 / source.calendar.whole_days_per_unit
    if not _were_checked(forecast, time, ESCAPE_DAYS * day):
        return None
    shares, release = _shares(forecast, day), source.release if forecast.use else None

    def within(days: int) -> Escapes:
        means = forecast.scenarios.expected_failures(np.asarray(days * day), np.asarray(time))
        return Escapes(days, *_count(means), {name: _count(share * means) for name, share in shares.items()}, release)

    return within(_EARLY_DAYS), within(int(ESCAPE_DAYS))


def _were_checked(forecast: Forecast, time: float, window: float) -> bool:
    horizons, use = forecast.horizons, forecast.use
    # The project's flow speaks for a release that is near, however few bugs it has of its own.
    if use and use.pull[1] > 0 and time <= horizons.end + window:
        return True
    return horizons.doubt != "short" and not exceeds(time + (0 if use else window), horizons.furthest)


def _shares(forecast: Forecast, day: float) -> dict[str, Array]:
    """Each priority's share of the new bugs, in each scenario. Rare ones that the model joins are named together."""
    bugs = forecast.data.source.bugs
    if bugs is None or len(bugs.priorities) < 2:
        return {}
    history, classes = history_of(bugs, float(forecast.end), 1 / day), classes_of(bugs)
    normals = np.random.default_rng(0).standard_normal((len(history.sizes), forecast.scenarios.size))
    mix = mix_of(history, checked_prior(forecast.prior).of_lists.closing, normals)
    return {" or ".join(np.array(bugs.priorities)[classes == at]): share for at, share in enumerate(mix)}


def _count(means: Array) -> Count:
    return Count(*map(int, mixture_quantiles(means, np.array([0.5, *RANGE]))))
