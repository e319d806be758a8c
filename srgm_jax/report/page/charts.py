"""The geometry of the page's own charts. They stretch to any width, so their labels are text beside the drawing."""

from typing import NamedTuple

import numpy as np

from ...runtime.tracers import Array
from ...text.clock import Clock
from .ticks import number_ticks, time_ticks

# The median, and the ends of the 95%, 80% and 50% ranges.
FAN_LEVELS = (0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975)
# A narrow chart labels every other one.
_MOST_DATES = 6


class Frame(NamedTuple):
    """Places are in percent of the drawing, from its top left corner."""

    first: float
    last: float
    top: float

    def across(self, t: Array) -> Array:
        return 100 * (t - self.first) / (self.last - self.first)

    def down(self, value: Array) -> Array:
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


def chance_chart(title: str, caption: str, times: Array, chances: Array, confidence: float, clock: Clock) -> Chart:
    """`chances` has a row for each pace."""
    frame = Frame(times[0], times[-1], 1.0)
    y_ticks = [(frame.down(share), f"{share:.0%}") for share in (0, 0.25, 0.5, 0.75, 1)]
    layers = [Layer(frame.points(times, row), []) for row in chances]
    axis = _time_axis(frame, clock)
    return Chart(title, caption, *axis, y_ticks, layers, _marks(frame, times), level=frame.down(confidence))


def fan_chart(title: str, caption: str, past: tuple[Array, Array], times: Array, fans: Array, clock: Clock) -> Chart:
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
