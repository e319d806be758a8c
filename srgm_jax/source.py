"""Where a data set came from and what its clock means."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

import numpy as np


@dataclass(frozen=True)
class Calendar:
    """Turns times on a data set's clock back into dates."""

    start: datetime
    days_per_unit: float
    working_days: bool = False

    def date_of(self, t: float) -> date | None:
        """The day on which time `t` falls, or None if it is beyond the calendar."""
        try:
            moment = self.start + timedelta(days=t * self.days_per_unit)
        except (OverflowError, ValueError):
            return None
        if not self.working_days:
            return moment.date()
        day = np.busday_offset(self.start.date(), (moment.date() - self.start.date()).days, "forward").item()
        return day if isinstance(day, date) else None


@dataclass(frozen=True)
class Source:
    """How a file was read: one sentence, any further remarks, and the unit of time if it is known."""

    description: str
    notes: tuple[str, ...] = ()
    name: str = ""
    unit: str | None = None
    calendar: Calendar | None = None

    def rescaled(self, factor: float) -> Source:
        if factor == 1:
            return self
        calendar = self.calendar
        return replace(
            self,
            description=f"{self.description}, then multiplied by {factor:g}",
            unit=self.unit and f"× {1 / factor:g} {self.unit}",
            calendar=calendar and replace(calendar, days_per_unit=calendar.days_per_unit / factor),
        )
