"""Times and spans in words, with a data set's own unit and dates."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta

import numpy as np

from ..storage import storable
from .words import number

_DAY = timedelta(days=1)
# From 0 for a Monday.
USUAL_WEEKEND = (5, 6)


@functools.lru_cache(maxsize=16)
def days_on_the_clock(
    working_days: bool, days_off: tuple[date, ...], weekend: tuple[int, ...]
) -> np.busdaycalendar | None:
    """None if every day is on it."""
    if not working_days and not days_off:
        return None
    return np.busdaycalendar([not (working_days and day in weekend) for day in range(7)], days_off)


@storable
@dataclass(frozen=True)
class Calendar:
    """Turns times on a data set's clock back into dates. Days that are off the clock are off it in the future too."""

    start: datetime
    days_per_unit: float
    working_days: bool = False
    days_off: tuple[date, ...] = field(default=(), repr=False)
    weekend: tuple[int, ...] = field(default=USUAL_WEEKEND, repr=False)

    @property
    def days_per_week(self) -> int:
        return 7 - len(self.weekend) * self.working_days

    @property
    def _days(self) -> np.busdaycalendar | None:
        return days_on_the_clock(self.working_days, self.days_off, self.weekend)

    @property
    def whole_days_per_unit(self) -> float:
        """On average, with the weekends that pass meanwhile."""
        return self.days_per_unit * (7 / self.days_per_week)

    def moment_of(self, t: float) -> datetime | None:
        """When time `t` falls, or None if it is beyond the calendar."""
        days, first = self._days, self.start.date()
        try:
            moment = self._origin + timedelta(days=t * self.days_per_unit)
        except (OverflowError, ValueError):
            return None
        if days is None:
            return moment
        day = np.busday_offset(first, (moment.date() - first).days, "forward", busdaycal=days).item()
        return datetime.combine(day, moment.time()) if isinstance(day, date) else None

    def date_of(self, t: float) -> date | None:
        moment = self.moment_of(t)
        return moment.date() if moment else None

    def time_of(self, moment: datetime) -> float:
        """The inverse of `moment_of`. The clock stands still through a day off."""
        if (days := self._days) is None:
            return (moment - self.start) / _DAY / self.days_per_unit
        whole_days = np.busday_count(self.start.date(), moment.date(), busdaycal=days)
        last_day = _share_of_day(moment) if np.is_busday(moment.date(), busdaycal=days) else 0
        return float(whole_days + last_day - _share_of_day(self._origin)) / self.days_per_unit

    def end_of_day(self, t: float) -> float:
        """The first midnight from time `t` on."""
        offset = _share_of_day(self._origin)
        return (math.ceil(t * self.days_per_unit + offset - 1e-9) - offset) / self.days_per_unit

    def weekdays(self, count: int) -> np.ndarray:
        """Those of the first so many days on the clock, from 0 for a Monday."""
        days = self._days or np.busdaycalendar("1111111")
        dates = np.busday_offset([self.start.date()], np.arange(count), "forward", busdaycal=days)
        # NumPy counts days from a Thursday.
        return (dates.astype(int) + 3) % 7

    @property
    def _origin(self) -> datetime:
        """A clock that starts on a day off does not run until the next midnight."""
        days, first = self._days, self.start.date()
        return self.start if days is None or np.is_busday(first, busdaycal=days) else datetime.combine(first, time())


def _share_of_day(moment: datetime) -> float:
    return (moment - datetime.combine(moment.date(), time())) / _DAY


@dataclass(frozen=True)
class Clock:
    unit: str | None = None
    calendar: Calendar | None = None

    def length(self, length: float) -> str:
        unit, amount = self.unit or "time units", number(length, 3)
        return f"{amount} {unit.removesuffix('s') if amount == '1' and not unit.startswith('×') else unit}"

    def per(self) -> str:
        unit = self.unit or "time units"
        return f"per {unit.removeprefix('× ') if unit.startswith('×') else unit.removesuffix('s')}"

    def date(self, t: float) -> str | None:
        # A time on the stroke of midnight ends the day before.
        day = self.calendar.date_of(max(t * (1 - 1e-9), 0)) if self.calendar and math.isfinite(t) else None
        return day.isoformat() if day else None

    def moment(self, t: float) -> str:
        """The date, with the time of day on a clock of hours or less; or the time if there is no calendar."""
        if not (self.calendar and (day := self.date(t))):
            return f"{number(t)} {self.unit}" if self.unit else f"time {number(t)}"
        return f"{self.calendar.moment_of(t):%Y-%m-%d %H:%M}" if self.calendar.days_per_unit < 1 else day

    def brief(self, t: float) -> str:
        """The date, or a bare number: for a table or a legend, which gives the unit elsewhere."""
        return self.date(t) or number(t)

    def day(self, t: float, opening: bool = False) -> str:
        """The date alone, or the time if there is no calendar. An `opening` at midnight begins the next day."""
        return self.date(t * (1 + 2e-9) if opening else t) or self.moment(t)

    def between(self, low: float, high: float) -> str:
        if first := self.date(low):
            return f"{first} to {self.date(high) or 'no limit'}"
        unit = f" {self.unit}" if self.unit else ""
        return f"{number(low)} to {number(high)}{unit}" if math.isfinite(high) else f"{number(low)}{unit} to no limit"
