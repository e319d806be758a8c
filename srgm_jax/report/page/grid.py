"""The odds and the counts for every date and pace that the page's sliders can choose."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...analysis.escapes import Count
from ...analysis.shipping import ShipOdds, Shipping
from ...analysis.whole import Analysis
from ...runtime.arrays import Array, Value
from .charts import FAN_LEVELS

_MOST_DATES = 40
# However near the ship date is, the slider goes so far. Much further would leave that date no room.
_LEAST_DAYS = 42
_PACES = (0.5, 0.75, 1.0, 1.25, 1.5, 2.0, 3.0)


class Grid(NamedTuple):
    """Answers that depend on the pace have it as their first axis, and then the `times`. Counts are at FAN_LEVELS.

    date_at: the place of the date in question.
    limited: for each limit, the open bugs that it counts.
    """

    times: Value
    date_at: int
    paces: Value
    failures: Array
    open: Array | None
    limited: list[Value]
    goals: list[Value]
    chance: Value | None
    earliest: list[Value]
    missed_from: list[float | None]

    def odds_at(self, asked: ShipOdds, pace: int, at: int) -> ShipOdds:
        """As far as a headline needs them."""

        def count(fan: Array) -> Count:
            return Count(int(fan[3]), int(fan[0]), int(fan[-1]))

        failures, left = count(self.failures[at]), None if self.open is None else count(self.open[pace, at])
        odds = replace(asked, time=self.times[at], fix_pace=self.paces[pace], doubt=None, failures=failures, open=left)
        if self.chance is None:
            return odds
        return replace(odds, chance=self.chance[pace, at], earliest=self.earliest[pace][at])


def grid_of(analysis: Analysis) -> Grid:
    shipping, (times, date_at) = analysis.shipping, _times(analysis)
    horizons, paces = times - shipping.end, np.array([shipping.terms.fix_pace])
    failures, bugs = shipping.forecast.quantiles(horizons, FAN_LEVELS), None
    if shipping.backlog:
        needed = analysis.odds.pace_needed or math.inf
        paces = np.unique([*_PACES, *paces, *([needed] if 1 < needed < math.inf else [])])
        bugs = shipping.backlog.open_quantiles(horizons, FAN_LEVELS, None, paces[:, None])
    if not shipping.goals:
        return Grid(times, date_at, paces, failures, bugs, [], [], None, [], [])

    excess = shipping.draws.excess(horizons, paces[:, None])
    limited = [
        np.moveaxis(np.quantile(own + limit.most, FAN_LEVELS, axis=-1, method="inverted_cdf"), 0, -1)
        for own, limit in zip(excess, shipping.terms.limits, strict=True)
    ]
    met = shipping.draws.met_given(excess, horizons)
    goals, chance = list(met.mean(axis=-1)), met.all(axis=0).mean(axis=-1)
    earliest = [_earliest(shipping, pace, times, own) for pace, own in zip(paces, chance, strict=True)]
    missed_from = list(map(shipping.missed_from, paces))
    return Grid(times, date_at, paces, failures, bugs, limited, goals, chance, earliest, missed_from)


def _earliest(shipping: Shipping, pace: float, times: Value, chances: Value) -> Value:
    """For each of the `times`. Without growth no far date is offered, but choosing a good one brings it into sight."""
    offered = shipping.earliest(pace)
    unseen = (chances >= shipping.terms.confidence) & (times < offered) & shipping.terms.asked
    if not unseen.any():
        return np.full(len(times), offered)
    chosen = replace(shipping, terms=shipping.terms._replace(time=times[unseen.argmax()]))
    return np.where(unseen, chosen.earliest(pace), offered)


def _times(analysis: Analysis) -> tuple[Array, int]:
    """Evenly spaced through the date in question, whose place among them comes second."""
    shipping = analysis.shipping
    end, earliest = shipping.end, analysis.odds.earliest or math.inf
    furthest = min(shipping.furthest, end + analysis.open_horizon) if shipping.backlog else shipping.furthest
    named = earliest if shipping.terms.asked else analysis.decision.headline_time
    wanted = (shipping.terms.time, end if analysis.decision.ready and shipping.goals else None, named)
    focus = next((t for t in wanted if t is not None and end <= t <= furthest), None)
    focus = min(end + analysis.terms.mission, furthest) if focus is None else focus

    least, calendar = float(analysis.forecast.active.record.end) / 2, analysis.clock.calendar
    if calendar and shipping.terms.time is not None:
        least = min(least, _LEAST_DAYS / calendar.whole_days_per_unit)
    reach = max(2 * (focus - end), least)
    reach = max(reach, 1.25 * (earliest - end)) if earliest < math.inf else reach
    days = shipping.days_until(min(end + reach, furthest))
    nearest, step = int(np.abs(days - focus).argmin()), math.ceil(len(days) / _MOST_DATES)
    # A ship date stands as it was given, and any other is moved to the end of a day.
    days[nearest] = focus if focus == shipping.terms.time else days[nearest]
    step = 7 * round(step / 7) if calendar and step >= 6 else step
    times = np.unique([end, *days[nearest % step :: step], *([furthest] if len(days) == 1 else [])])
    return times, int(np.searchsorted(times, days[nearest]))
