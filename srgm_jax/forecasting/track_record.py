"""How the forecast would have done on earlier cuts of the same record."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ..assess.scatter import whole_edges
from ..effort import effort_plan
from ..failures import Failures
from ..runtime.tracers import Array
from ..text import findings
from ..text.tables import Table, Tabular
from .cautions import too_short

_CUTS = np.linspace(0.3, 1, 8)
_SHARES = (0.025, 0.5, 0.975)


@dataclass(frozen=True, eq=False, repr=False)
class TrackRecord(Tabular):
    """Forecasts of each tenth of the record from 30% on, made from what was known at its start.

    starts, ends: the spans that were forecast.
    low, median, high: the forecast count and its 95% range.
    came: the failures that were then seen.

    >>> sg.forecast(sg.datasets.load("prasad2011")).track_record.came.tolist()
    [3.0, 0.0, 0.0, 1.0, 3.0, 0.0, 3.0]
    """

    starts: Array
    ends: Array
    low: Array
    median: Array
    high: Array
    came: Array

    @property
    def message(self) -> str:
        above, below = int(np.sum(self.came > self.high)), int(np.sum(self.came < self.low))
        return findings.track_record(len(self.came), above, below)

    def _table(self) -> Table:
        rows = list(zip(self.starts, self.ends, self.median, self.low, self.high, self.came, strict=True))
        columns = ("from", "to", "forecast", "2.5%", "97.5%", "came")
        return Table("The forecast on earlier cuts of this record", columns, rows, [self.message], digits=4)


def replay(data: Failures, forecast: Callable[[Failures, Any], Any]) -> TrackRecord:
    """`forecast(known, future_effort)` is told the effort that followed. Cuts too short to judge are passed over."""
    rows = []
    for start, stop in () if too_short(data) else pairwise(whole_edges(data, _CUTS) * data.end):
        if start > 0 and not too_short(known := data.until(start)):
            later, pace = data.until(stop), None
            if data.effort is not None:
                if not (spent := later.effort[len(known.times) :].sum()):
                    continue
                pace = spent / (stop - start) * effort_plan(known, None).length
            rows.append((start, stop, *forecast(known, pace).quantiles(stop - start, _SHARES), later.n - known.n))
    return TrackRecord(*np.array(rows, dtype=float).reshape(-1, 6).T)
