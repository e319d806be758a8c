"""The geometry of the page's own charts. They stretch to any width, so their labels are text beside the drawing."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib import dates
from matplotlib.ticker import MaxNLocator

from ...analysis.groups import Group
from ...assess.goodness import seen_by
from ...runtime.arrays import Array, Value
from ...text.clock import Clock
from ...text.words import number

# The median, and the ends of the 95%, 80% and 50% ranges.
FAN_LEVELS = (0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975)
# A narrow chart labels every other one.
_MOST_DATES = 6
_WIDTH, _HEIGHT, _POINTS = 200, 70, 50
# In lengths of the group's record.
_FAN = np.array([0.1, 0.25])


class Frame(NamedTuple):
    """Places are in percent of the drawing, from its top left corner."""

    first: float
    last: float
    top: float

    def across(self, t: Value) -> Value:
        return 100 * (t - self.first) / (self.last - self.first)

    def down(self, value: Value) -> Value:
        return 100 * (1 - value / self.top)

    def points(self, t: Array, values: Array) -> str:
        return " ".join(f"{x:.2f},{y:.2f}" for x, y in zip(self.across(t), self.down(values), strict=True))


class Layer(NamedTuple):
    """What one pace of fixes shows: a line, and the bands around it."""

    line: str
    bands: list[str]


class Chart(NamedTuple):
    """`layers` has one for each pace, or one for all. `marks` has the place of each date of the slider."""

    title: str
    caption: str
    x_label: str
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    layers: list[Layer]
    marks: list[float]
    past: str = ""
    today: float | None = None
    level: float | None = None


def chance_chart(title: str, caption: str, times: Value, chances: Array, confidence: float, clock: Clock) -> Chart:
    """`chances` has a row for each pace."""
    frame = Frame(times[0], times[-1], 1.0)
    y_ticks = [(frame.down(share), f"{share:.0%}") for share in (0, 0.25, 0.5, 0.75, 1)]
    layers = [Layer(frame.points(times, row), []) for row in chances]
    axis = _time_axis(frame, clock)
    return Chart(title, caption, *axis, y_ticks, layers, _marks(frame, times), level=frame.down(confidence))


def fan_chart(title: str, caption: str, past: tuple[Value, Value], times: Value, fans: Value, clock: Clock) -> Chart:
    """`fans` has, for each pace and time, the quantiles at FAN_LEVELS."""
    # The far end of the 95% range may run off the top, or it would flatten all else.
    highest = min(fans[..., -1].max(), 1.25 * fans[..., -2].max())
    frame = Frame(0.0, times[-1], 1.05 * max(highest, past[1].max(), 1))
    y_ticks = [(frame.down(value), label) for value, label in number_ticks(0, frame.top, whole=True)]
    there_and_back = np.append(times, times[::-1])
    layers = []
    for fan in fans:
        bands = [frame.points(there_and_back, np.append(fan[:, at], fan[::-1, -1 - at])) for at in range(3)]
        layers.append(Layer(frame.points(times, fan[:, 3]), bands))
    axis, marks = _time_axis(frame, clock), _marks(frame, times)
    return Chart(title, caption, *axis, y_ticks, layers, marks, frame.points(*past), marks[0])


def _time_axis(frame: Frame, clock: Clock) -> tuple[str, list[tuple[float, str]]]:
    label = "" if clock.calendar else f"Test time ({clock.unit or 'time units'})"
    return label, [(frame.across(t), text) for t, text in time_ticks(frame.first, frame.last, clock, _MOST_DATES)]


def _marks(frame: Frame, times: Array) -> list[float]:
    return [round(float(place), 2) for place in frame.across(times)]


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


class Sketch(NamedTuple):
    """SVG points: the failures so far, and the median and 95% range of those to come."""

    seen: str
    median: str
    fan: str


def sketch(group: Group) -> Sketch:
    data, shares = group.data, np.linspace(0, 1, _POINTS)
    ahead = np.full((len(_FAN) + 1, 3), float(data.n))
    if group.analysis and not group.too_small:
        ahead[1:] += group.analysis.forecast.quantiles(_FAN * data.end, [0.025, 0.5, 0.975])
    later = np.ones(len(ahead)) if group.too_small else 1 + np.append(0, _FAN)

    def points(x: np.ndarray, y: np.ndarray) -> str:
        across, up = x / (1 + _FAN[-1]) * _WIDTH, _HEIGHT * (1 - 0.96 * y / ahead.max()) - 1
        return " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(across, up, strict=True))

    fan = points(np.append(later, later[::-1]), np.append(ahead[:, 0], ahead[::-1, 2]))
    return Sketch(points(shares, seen_by(data, shares)), points(later, ahead[:, 1]), fan)
