"""The bugs that are known and still open, and how many will be on a later day."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import DataError
from ..failures import Failures, require_single
from ..io.trackers.priorities import spelled_plainly
from ..runtime.arrays import Array, Floats, Value, checked, generator, namespace, probability, require_broadcast
from ..source import Bugs, clock_of
from ..storage import storable
from ..text.clock import Calendar
from ..text.findings import about_backlog
from ..text.words import Message, printable
from .doubts.timing import RANGE, quantiles_of
from .making import forecast
from .model.weekends import week_ahead
from .open_bugs.history import MOST_CLASSES, classes_of
from .open_bugs.model import OpenBugs, open_bugs_of
from .predictive import Forecast, span_ahead
from .prior import checked_prior

# The recent paces are those of this last share of the record.
_RECENT = 0.2
# Forecasts of open bugs were compared with real lists for so many days ahead.
CHECKED_DAYS = 364
# In active spans. Without growth, any later date would rest on nothing but the prior's belief that failures fade.
_SIGHT_WITHOUT_GROWTH = 0.25
# With fewer closings than this, the prior has much of the say in how they depend on age and priority.
_FEW_CLOSED = 30
# Resolutions that go on for more days than this after the end of observation show that the list is younger.
_OVERDUE_DAYS = 7
_MOST_PACE = 1_000_000
Priority = str | Iterable[str] | None


@storable
@dataclass(frozen=True, eq=False, repr=False)
class Backlog:
    """The known bugs of a list, and the forecast of those that will be open. `sg.backlog` makes one.

    found, fixed, open: the bugs at the end of observation. Any resolution counts as a fix.
    by_priority: the open bugs, the gravest first.
    fix_rate, arrival_rate: per unit of time, over the last fifth of the record; NaN for a list with no dates of fixes.
    clear_time, low, high: when first none is open, new ones included, and its 95% range; infinite if not in sight.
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
    _model: OpenBugs | None = field(default=None, compare=False)

    def at(self, t: Any) -> tuple[Value, Value, Value]:
        """How many bugs were found, fixed and open by each time `t`."""
        bugs = dated_bugs_of(self.data)
        found, fixed = (np.searchsorted(np.sort(times), t, "right") for times in (bugs.created, bugs.resolved))
        return found, fixed, bugs.open_at(t)

    def open_quantiles(self, horizon: Any, levels: Any, priority: Priority = None, fix_pace: Any = 1.0) -> Floats:
        """For each of the `levels`, the least count that the open bugs stay under or at that often.

        horizon: a span of time after the end of observation. It may be an array, and traced.
        priority: a name or a list of names; by default all bugs count.
        fix_pace: a factor on every bug's hazard of being closed. It broadcasts against `horizon`.
        """
        levels = probability(levels, "each level")
        counts = self.draws(horizon, priority, fix_pace)
        xp = namespace(counts, levels)
        ranks = xp.ceil(levels * counts.shape[-1]).astype(int) - 1
        return xp.take(xp.sort(counts, axis=-1), ranks, axis=-1)[()]

    def chance_at_most(self, count: Any, horizon: Any, priority: Priority = None, fix_pace: Any = 1.0) -> Floats:
        """The chance that no more than `count` bugs are open after `horizon`.

        priority, fix_pace: as for `open_quantiles`.
        """
        count = checked(count, "the count", "a number from 0 up", lambda v: v >= 0)
        horizon, fix_pace = span_ahead(horizon, "the horizon"), checked_pace(fix_pace, "the pace of fixes")
        require_broadcast({"the count": count, "the horizon": horizon, "the pace of fixes": fix_pace})
        return (self.draws(horizon, priority, fix_pace) <= count[..., None]).mean(axis=-1)

    @property
    def warnings(self) -> dict[str, str]:
        """Sentences about the forecast of open bugs, by key: "borrowed" and "later_fixes"."""
        bugs, found = _bugs_of(self.data), {}
        if bugs.dated and len(bugs.timed_closings) < _FEW_CLOSED:
            found["borrowed"] = about_backlog.borrowed(len(bugs.timed_closings))
        last = bugs.last_news(self.data.end)
        if (last - self.data.end) * _calendar_of(self.data).whole_days_per_unit > _OVERDUE_DAYS:
            found["later_fixes"] = about_backlog.later_fixes(self.data.end, last, clock_of(self.data.source))
        return found

    @property
    def message(self) -> str:
        """The open bugs and their outlook, in words."""
        said = [self.outlook, *self.warnings.values()] if self.outlook else []
        return Message(about_backlog.open_bugs(self.by_priority), *(Message(" ", sentence) for sentence in said))

    @property
    def outlook(self) -> str:
        """What the message says of the future. Internal."""
        if not self.open or np.isnan(self.fix_rate):
            return ""
        clock = clock_of(self.data.source)
        return about_backlog.clearing(self.fix_rate, self.arrival_rate, self.clear_time, self.low, self.high, clock)

    @property
    def model(self) -> OpenBugs:
        """The open bugs in every scenario. Internal."""
        dated_bugs_of(self.data)
        assert self._model is not None
        return self._model

    def draws(self, horizon: Any, priority: Priority = None, fix_pace: Any = 1.0) -> Value:
        """The open bugs of a `priority` after `horizon` at a `fix_pace`, with a last axis of scenarios. Internal."""
        model, classes = self.model, self.classes_of(priority)
        horizon, fix_pace = span_ahead(horizon, "the horizon"), checked_pace(fix_pace, "the pace of fixes")
        require_broadcast({"the horizon": horizon, "the pace of fixes": fix_pace})
        return model.counts(horizon, fix_pace, classes).sum(axis=0)

    def classes_of(self, priority: Priority) -> list[int]:
        """The classes of the model that make up a `priority`. Internal."""
        return classes_named(priority, _bugs_of(self.data))

    def __repr__(self) -> str:
        return str(self.message)


def backlog(data: Failures | Forecast, seed: Any = 0) -> Backlog:
    """The open bugs of a list, and their forecast. docs/open-bugs.md has the method, and how it did on real lists.

    New bugs come from `sg.forecast`. Each bug is closed at a hazard that depends on its age and its priority.

    data: a bug list from `sg.read`, with the dates of resolution. With only each bug's state, there is no forecast.
        Or a Forecast of such a list, such as a release's, whose new bugs and prior are then used.
    seed: as for `sg.forecast`.

    >>> import io
    >>> text = "Created,Resolved,Priority\\n2024-03-01,2024-03-04,Minor\\n2024-03-02,,Blocker\\n2024-03-09,,Minor"
    >>> bugs = sg.backlog(sg.read(io.StringIO(text)))
    >>> bugs.by_priority
    {'Blocker': 1, 'Minor': 1}
    >>> print(bugs.chance_at_most(0, 14, "Blocker", fix_pace=0))
    0.0
    """
    if not isinstance(data, Forecast):
        require_single(data)
    predicted = data if isinstance(data, Forecast) else forecast(data, seed)
    predicted.require_one_plain_record()
    return _backlog_under(predicted, seed)


def _backlog_under(predicted: Forecast, seed: Any) -> Backlog:
    data, bugs = predicted.data, _bugs_of(predicted.data)
    counts = (
        data,
        len(bugs.created),
        int(np.isfinite(bugs.resolved).sum()),
        int(bugs.is_open.sum()),
        bugs.open_by_priority,
    )
    if not bugs.dated:
        return Backlog(*counts, np.nan, np.nan, np.nan, np.nan, np.nan)

    span = _RECENT * float(predicted.active.record.end)
    fixes, arrivals = (np.sum(t > data.end - span) for t in (bugs.timed_closings, bugs.created))
    model = open_bugs_under(predicted, seed)
    waits = model.clear_waits(horizon_in_sight(predicted))
    middle, low, high = quantiles_of(data.end + waits, [0.5, *RANGE]).tolist()
    return Backlog(*counts, float(fixes / span), float(arrivals / span), middle, low, high, model)


def open_bugs_under(predicted: Forecast, seed: Any) -> OpenBugs:
    data, prior = predicted.data, checked_prior(predicted.prior).of_lists.closing
    return open_bugs_of(
        _bugs_of(data), predicted.scenarios, _calendar_of(data), week_ahead(data), prior, generator(seed)
    )


def checked_pace(fix_pace: Any, what: str) -> Array:
    return checked(fix_pace, what, f"from 0 to {_MOST_PACE:,}", lambda v: (v >= 0) & (v <= _MOST_PACE))


def checked_horizon(predicted: Forecast) -> float:
    """How far ahead both the new bugs and the open ones were compared with real records."""
    return min(predicted.validated_horizon, CHECKED_DAYS / _calendar_of(predicted.data).whole_days_per_unit)


def horizon_in_sight(predicted: Forecast) -> float:
    """How far ahead a date may be named."""
    if predicted.growth.shown:
        return checked_horizon(predicted)
    in_sight = predicted.scenarios.horizon_of(_SIGHT_WITHOUT_GROWTH / (predicted.state.unit or 1))
    return min(checked_horizon(predicted), float(in_sight))


def classes_named(priority: Priority, bugs: Bugs) -> list[int]:
    classes, places = classes_of(bugs), _places_of(priority, bugs)
    chosen = np.unique(classes[places]).tolist()
    if np.isin(classes, chosen).sum() > len(places):
        apart = [name for name, at in zip(bugs.priorities, classes, strict=True) if at < MOST_CLASSES - 1]
        raise DataError(about_backlog.too_many_priorities(len(classes), apart))
    return chosen


def _places_of(priority: Priority, bugs: Bugs) -> list[int]:
    """Where the named priorities stand among a list's, in any spelling. One that no bug has had has no place."""
    if priority is None:
        return list(range(len(bugs.priorities)))
    named = set(spelled_as_listed(priority, bugs))
    return [at for at, name in enumerate(bugs.priorities) if name in named]


def spelled_as_listed(priority: Any, bugs: Bugs) -> list[str]:
    """The named priorities, the gravest first. Each must be one of the list's own, or of the same scale."""
    names = list(priority) if isinstance(priority, Iterable) and not isinstance(priority, str) else [priority]
    known = {name: spelled_plainly(name) for name in (*bugs.priorities, *bugs.unused_priorities)}
    for name in names or [""]:
        if spelled_plainly(name) not in known.values():
            raise DataError(about_backlog.unknown_priority(printable(name), bugs.priorities))
    return [name for name, plain in known.items() if plain in map(spelled_plainly, names)]


def dated_bugs_of(data: Failures) -> Bugs:
    if not (bugs := _bugs_of(data)).dated:
        raise DataError("the list says which bugs are closed, but not when; ", about_backlog.EXPORT_RESOLUTION_DATES)
    return bugs


def _bugs_of(data: Failures) -> Bugs:
    if data.source is None or data.source.bugs is None:
        raise DataError("this record does not say which bugs are open; ", about_backlog.EXPORT_RESOLUTION_DATES)
    return data.source.bugs


def _calendar_of(data: Failures) -> Calendar:
    calendar = clock_of(data.source).calendar
    assert calendar is not None, "a bug list has dates"
    return calendar
