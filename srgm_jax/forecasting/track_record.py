"""How the forecast would have done on earlier cuts of the same record."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..assess.goodness import whole_edges
from ..effort import effort_plan
from ..failures import Failures
from ..numerics.poisson import mixture_quantiles
from ..runtime.arrays import Floats
from ..storage import storable
from ..text.findings import about_forecasts
from ..text.tables import Table, Tabular
from .doubts.cautions import too_short
from .model.slices import as_it_stood
from .model.state import state_of
from .prior import ForecastPrior, checked_prior

_CUTS = np.linspace(0.3, 1, 8)
_SHARES = np.array([0.025, 0.5, 0.975])


@storable
@dataclass(frozen=True, eq=False, repr=False)
class TrackRecord(Tabular):
    """Forecasts of each tenth of the record from 30% on, made from what was known at its start.

    starts, ends: the spans that were forecast.
    low, median, high: the forecast count and its 95% range.
    came: the failures that were then seen.

    >>> sg.forecast(sg.datasets.load("prasad2011")).track_record.came.tolist()
    [3.0, 0.0, 0.0, 1.0, 3.0, 0.0, 3.0]
    """

    starts: Floats
    ends: Floats
    low: Floats
    median: Floats
    high: Floats
    came: Floats

    @property
    def message(self) -> str:
        """How often the range held, in words."""
        above, below = int(np.sum(self.came > self.high)), int(np.sum(self.came < self.low))
        return about_forecasts.track_record(len(self.came), above, below)

    def as_table(self) -> Table:
        rows = list(zip(self.starts, self.ends, self.median, self.low, self.high, self.came, strict=True))
        columns = ("from", "to", "forecast", "2.5%", "97.5%", "came")
        return Table("The forecast on earlier cuts of this record", columns, rows, [self.message], digits=4)


def replay(data: Failures, began: float, prior: ForecastPrior | None) -> TrackRecord:
    """The cuts are of the record from when it `began` in earnest. Each forecast is told the effort that followed."""
    rows, edges = [], whole_edges(data, _CUTS + (1 - _CUTS) * began / data.end) * data.end
    for start, stop in () if too_short(data) else pairwise(edges):
        if start <= began or too_short(known := as_it_stood(data, start)):
            continue
        later, pace = data.until(stop), None
        if data.effort is not None:
            if not (spent := later.effort[len(known.times) :].sum()):
                continue
            pace = spent / (stop - start) * effort_plan(known, None).length
        state = state_of(known, checked_prior(prior), seed=0, future_effort=pace)
        means = state.scenarios().within(stop - start)
        rows.append((start, stop, *mixture_quantiles(means, _SHARES), later.n - known.n))
    return TrackRecord(*np.array(rows, dtype=float).reshape(-1, 6).T)
