"""Round marks for an axis of time: dates where the record has a calendar, and otherwise numbers."""

import math

from matplotlib import dates
from matplotlib.ticker import MaxNLocator

from ...text.clock import Clock
from ...text.numbers import number


def number_ticks(low: float, high: float, whole: bool = False) -> list[tuple[float, str]]:
    values = MaxNLocator(5, steps=[1, 2, 5, 10], integer=whole).tick_values(low, high)
    return [(value, number(value, 6)) for value in values if low <= value <= high]


def time_ticks(low: float, high: float, clock: Clock, most_dates: int) -> list[tuple[float, str]]:
    if not has_dates(high, clock):
        return number_ticks(low, high)
    assert clock.calendar is not None
    first, last = clock.calendar.moment_of(low), clock.calendar.moment_of(high)
    locator = dates.AutoDateLocator(minticks=3, maxticks=12)
    moments = [moment.replace(tzinfo=None) for moment in dates.num2date(locator.tick_values(first, last))]
    layout = "%Y-%m-%d" if all(moment.hour == moment.minute == 0 for moment in moments) else "%m-%d %H:%M"
    # Days off share one place on the clock, which belongs to the last of them.
    ticks = {clock.calendar.time_of(moment): moment.strftime(layout) for moment in moments}
    inside = [(t, label) for t, label in ticks.items() if low <= t <= high]
    return inside[:: max(math.ceil(len(inside) / most_dates), 1)]


def has_dates(until: float, clock: Clock) -> bool:
    """Matplotlib looks past both ends for round dates, so the calendar must go on well beyond them."""
    return clock.date(2 * until) is not None
