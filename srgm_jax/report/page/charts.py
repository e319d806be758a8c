"""The geometry of the page's own charts. They stretch to any width, so their labels are text beside the drawing."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib import dates
from matplotlib.ticker import MaxNLocator

from ...analysis.groups import Group
from ...assess.goodness import seen_by
from ...runtime.arrays import Array, Value
from ...text.clock import Clock
from ...text.findings import captions
from ...text.words import number

# The median, and the ends of the 95%, 80% and 50% ranges.
FAN_LEVELS = (0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975)
# A narrow chart labels every other one.
_MOST_DATES, _MOST_WEEKS = 6, 4
_ROOM_FOR_A_LABEL = 0.15
_WIDTH, _HEIGHT, _POINTS = 200, 70, 50
# In lengths of the group's record.
_FAN = np.array([0.1, 0.25])


class Frame(NamedTuple):
    """Places are in percent of the drawing, from its top left corner."""

    first: float
    last: float
    top: float
    bottom: float = 0.0

    def across(self, t: Value) -> Value:
        return 100 * (t - self.first) / (self.last - self.first)

    def down(self, value: Value) -> Value:
        return 100 * (self.top - value) / (self.top - self.bottom)

    def points(self, t: Array, values: Array) -> str:
        return " ".join(f"{x:.2f},{y:.2f}" for x, y in zip(self.across(t), self.down(values), strict=True))


class Layer(NamedTuple):
    """What one pace of fixes shows: a line, the bands around it, and thinner lines for the `others` in the legend."""

    line: str
    bands: Sequence[str] = ()
    others: Sequence[str] = ()


Ticks = list[tuple[float, str]]


class Chart(NamedTuple):
    """`layers` has one for each pace, or one for all. `marks` has the place of each date of the slider.

    levels: the heights of the limits, with their labels.
    legend: the names of a layer's line, and of its others.
    """

    title: str
    caption: str
    x_label: str
    x_ticks: Ticks
    y_ticks: Ticks
    layers: list[Layer]
    marks: Sequence[float] = ()
    levels: Sequence[tuple[float, str]] = ()
    legend: Sequence[str] = ()
    past: str = ""
    dots: Sequence[tuple[float, float]] = ()
    wide: bool = False


def chance_chart(times: Value, chances: Array, goals: dict[str, Array], confidence: float, clock: Clock) -> Chart:
    """`chances` has a row for each pace, and so has each of the `goals`."""
    frame, apart = Frame(times[0], times[-1], 1.0), goals if len(goals) > 1 else {}
    layers = [
        Layer(frame.points(times, row), others=[frame.points(times, own[pace]) for own in apart.values()])
        for pace, row in enumerate(chances)
    ]
    axes = *_time_axis(frame, clock), _percents(frame, (0, 0.25, 0.5, 0.75, 1))
    chart = Chart("Chance of being ready", captions.CHANCE_OF_BEING_READY, *axes, layers, _marks(frame, times))
    legend = ["every goal", *apart] if apart else list(goals)
    return chart._replace(levels=_percents(frame, [confidence]), legend=legend, wide=True)


def history_chart(times: Value, chances: Array, confidence: float, clock: Clock) -> Chart:
    frame = Frame(times[0], times[-1], 1.0)
    x_ticks = [(frame.across(t), clock.day(t)) for t in times[:: -math.ceil(len(times) / _MOST_WEEKS)][::-1]]
    layers, dots = [Layer(frame.points(times, chances))], zip(frame.across(times), frame.down(chances), strict=True)
    # The chart is low, so the confidence takes the place of any label near it.
    y_ticks = _percents(frame, [confidence, *(end for end in (0, 1) if abs(end - confidence) > _ROOM_FOR_A_LABEL)])
    chart = Chart("The chance of the ship date, week by week", "", "", x_ticks, y_ticks, layers)
    return chart._replace(levels=[(frame.down(confidence), "")], dots=list(dots))


def course_chart(title: str, caption: str, lines: Sequence[tuple[str, Sequence[float], Sequence[int]]]) -> Chart:
    """Each of the `lines` has a name, the weeks before shipping, and the counts then. The first stands out."""
    most_weeks = lines[0][1][0]
    frame = Frame(most_weeks, 0.0, 1.05 * max(1, *(max(counts) for _, _, counts in lines)))
    own, *others = (frame.points(np.array(weeks), np.array(counts)) for _, weeks, counts in lines)
    x_ticks = [(frame.across(week), label) for week, label in number_ticks(0, most_weeks, whole=True)]
    chart = Chart(title, caption, "Weeks before shipping", x_ticks, _counts(frame, True), [Layer(own, others=others)])
    return chart._replace(legend=[name for name, _, _ in lines])


class Fan(NamedTuple):
    """The `values` at the times of the `past`; and for each pace and each of the `times` ahead, those at FAN_LEVELS.

    limits: the most that goals allow.
    whole, from_zero: whether the axis is of counts, and whether it begins at 0 and not at the first value.
    """

    past: Value
    values: Value
    times: Value
    quantiles: Value
    limits: Sequence[float] = ()
    whole: bool = True
    from_zero: bool = True


def fan_chart(title: str, caption: str, fan: Fan, clock: Clock) -> Chart:
    times, bottom = fan.times, 0.0 if fan.from_zero else float(fan.values[0])
    # The far end of the 95% range may run off the top, or it would flatten all else.
    highest = min(fan.quantiles[..., -1].max(), bottom + 1.25 * (fan.quantiles[..., -2].max() - bottom))
    highest = max(highest, fan.values.max(), *fan.limits, bottom + fan.whole)
    frame = Frame(fan.past[0], times[-1], bottom + 1.05 * (highest - bottom), bottom)
    there_and_back = np.append(times, times[::-1])
    layers = []
    for own in fan.quantiles:
        bands = [frame.points(there_and_back, np.append(own[:, at], own[::-1, -1 - at])) for at in range(3)]
        layers.append(Layer(frame.points(times, own[:, 3]), bands))
    levels = [(frame.down(limit), f"at most {number(limit, 3)}") for limit in fan.limits]
    chart = Chart(title, caption, *_time_axis(frame, clock), _counts(frame, fan.whole), layers, _marks(frame, times))
    return chart._replace(levels=levels, past=frame.points(fan.past, fan.values))


def _percents(frame: Frame, shares: Sequence[float]) -> Ticks:
    return [(frame.down(share), f"{share * 100:g}%") for share in shares]


def _counts(frame: Frame, whole: bool) -> Ticks:
    return [(frame.down(value), label) for value, label in number_ticks(frame.bottom, frame.top, whole)]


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
