"""The bugs that are known and still open, and when the recent pace of fixing would clear them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import gammaincinv

from ..errors import DataError
from ..failures import Failures, require_single
from ..numerics.even_points import even_shares
from ..runtime.checks import generator
from ..runtime.tracers import Array
from ..source import Bugs, clock_of
from ..text import backlog_findings as findings
from .making import forecast
from .predictive import Forecast

# The recent paces are those of this last share of the record.
_RECENT = 0.2
# In active spans.
_WAITS = 7 / 3 * np.linspace(0, 1, 200) ** 2


@dataclass(frozen=True, eq=False, repr=False)
class Backlog:
    """The bugs `found`, `fixed` and `open` at the end of observation. Any resolution counts as a fix.

    by_priority: the open bugs, the gravest first.
    fix_rate, arrival_rate: per unit of time, over the last fifth of the record; NaN for a list with no dates of fixes.
    clear_time, low, high: when none is left open, new ones included, with its 95% range; infinite if not in sight.
    """

    data: Failures
    found: int
    fixed: int
    open: int
    by_priority: dict[str, int]
    fix_rate: float
    arrival_rate: float
    clear_time: float
    low: float
    high: float

    def at(self, t: Any) -> tuple[Array, Array, Array]:
        """How many bugs were found, fixed and open by each time `t`."""
        if not (bugs := _bugs_of(self.data)).dated:
            raise DataError("the list says which bugs are closed, but not when; export it with the resolution dates")
        found, fixed = (np.searchsorted(np.sort(times), t, "right") for times in (bugs.created, bugs.resolved))
        return found, fixed, found - fixed

    @property
    def message(self) -> str:
        return f"{findings.open_bugs(self.by_priority)} {self.outlook}".strip()

    @property
    def outlook(self) -> str:
        """What the message says of the future. Internal."""
        if not self.open or np.isnan(self.fix_rate):
            return ""
        clock = clock_of(self.data.source)
        return findings.clearing(self.fix_rate, self.arrival_rate, self.clear_time, self.low, self.high, clock)

    def __repr__(self) -> str:
        return self.message


def backlog(data: Failures, seed: Any = 0) -> Backlog:
    """The open bugs of a list, and the first time at which open + forecast arrivals - fix_rate × wait reaches 0.

    data: a bug list from `sg.read`, with the dates of resolution or at least each bug's state.
    seed: as for `sg.forecast`.

    >>> import io
    >>> text = "Created,Resolved,Priority\\n2024-03-01,2024-03-04,Minor\\n2024-03-02,,Blocker\\n2024-03-09,,Minor"
    >>> sg.backlog(sg.read(io.StringIO(text))).by_priority
    {'Blocker': 1, 'Minor': 1}
    """
    require_single(data)
    return backlog_under(forecast(data, seed), seed)


def backlog_under(predicted: Forecast, seed: Any) -> Backlog:
    data, bugs = predicted.data, _bugs_of(predicted.data)
    found, left = len(bugs.created), int(np.isinf(bugs.resolved).sum())
    span = _RECENT * float(predicted.active.record.end)
    counts = (data, found, found - left, left, bugs.open_by_priority)
    if not bugs.dated:
        return Backlog(*counts, np.nan, np.nan, np.nan, np.nan, np.nan)
    fixes, arrivals = (np.sum((t > data.end - span) & (t < np.inf)) for t in (bugs.resolved, bugs.created))
    scenarios = predicted.scenarios
    waits = scenarios.horizon_of(_WAITS)
    to_fix = left + scenarios.within(waits)
    shares = generator(seed).permutation(even_shares(to_fix.shape[-1]))
    cleared = to_fix <= gammaincinv(fixes + 0.5, shares) / span * waits[:, None]
    times = np.where(cleared.any(axis=0), data.end + waits[cleared.argmax(axis=0)], np.inf)
    # Without growth, nothing but the prior's belief that failures fade would let the fixes catch up.
    if left and (not fixes or (arrivals >= fixes and not predicted.growth.shown)):
        times[:] = np.inf
    middle, low, high = np.quantile(times, [0.5, 0.025, 0.975], method="nearest").tolist()
    return Backlog(*counts, float(fixes / span), float(arrivals / span), middle, low, high)


def _bugs_of(data: Failures) -> Bugs:
    if data.source is None or data.source.bugs is None:
        raise DataError("this record does not say which bugs are open; read a bug list with the resolution dates")
    return data.source.bugs
