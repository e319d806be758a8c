"""A release beside the earlier ones, and how the same question would have been answered before each of those."""

import contextlib
import math
from typing import NamedTuple

import numpy as np

from ..errors import DataError
from ..failures import Failures
from ..forecasting.backlog import classes_named, open_bugs_under
from ..forecasting.doubts.timing import RANGE
from ..forecasting.model.use import ESCAPE_DAYS
from ..forecasting.predictive import Forecast
from ..forecasting.replay import Occasion, Project, last_instant, replayed
from ..io.by_release import release_times
from ..io.groups import NO_GROUP, Groups
from ..io.tables.table import plain_name
from ..io.trackers.priorities import spelled_plainly
from ..numerics.rounding import LAST_DIGITS, exceeds
from ..runtime.arrays import Array
from ..source import Bugs, clock_of, dated_bugs_in
from ..storage import storable
from .escapes import escapes_of
from .ship_terms import Limit, ShipTerms
from .shipping import Goals, Shipping

_MOST_RELEASES = 8
# The courses go back so many weeks before shipping, and at least the second figure before today.
_WEEKS, _WEEKS_SEEN = 12, 4


@storable
class Checked(NamedTuple):
    """A forecast's `median` and 95% range, and the count that `came`."""

    median: int
    low: int
    high: int
    came: int

    @property
    def held(self) -> bool:
        return self.low <= self.came <= self.high


@storable
class Course(NamedTuple):
    """At so many `weeks` before shipping: the bugs `found` since the first, and those `open` that limits count."""

    weeks: tuple[float, ...]
    found: tuple[int, ...]
    open: tuple[int, ...] | None


@storable
class EarlierRelease(NamedTuple):
    """What would have been said as long before its `date` as this one has to go. What would not have been is None.

    chance, met: of the limits on open bugs.
    failures, open, escapes: as in the odds of a date. The escapes are judged once their days are over.
    """

    release: str
    date: str
    course: Course
    chance: float | None = None
    met: bool | None = None
    failures: Checked | None = None
    open: Checked | None = None
    escapes: Checked | None = None


@storable
class Earlier(NamedTuple):
    """The latest `releases` first, each asked about `lead` before it shipped; and the `course` of this one so far."""

    lead: float
    releases: list[EarlierRelease]
    course: Course

    @property
    def ranges(self) -> list[Checked]:
        return [count for own in self.releases for count in (own.failures, own.open, own.escapes) if count]


def earlier_releases(project: Project, shipping: Shipping, seed: int) -> Earlier | None:
    """None if no release with a day and with bugs is out yet."""
    data, calendar = shipping.forecast.data, clock_of(shipping.forecast.data.source).calendar
    assert calendar is not None
    week = calendar.days_per_week / calendar.days_per_unit
    # On the day itself there would be nothing to forecast.
    lead = shipping.time - shipping.end or week
    weeks = np.arange(max(_WEEKS, math.ceil(lead / week) + _WEEKS_SEEN), -1.0, -1)

    out = _out_already(project, data)
    asked = {name: Occasion(release, ago + lead, lead) for name, (release, ago) in out.items()}
    made, limits = replayed(project, list(asked.values()), seed, shipping.forecast.prior), shipping.terms.limits
    releases = []
    for name, (release, ago) in out.items():
        record = project.record_of(release)
        shipped = float(record.end) - ago
        day = clock_of(record.source).day(shipped)
        own = EarlierRelease(name, day, _course(record, shipped, weeks, week, shipping.terms))
        releases.append(_judged(own, made[asked[name]], record, shipped, limits, seed) if asked[name] in made else own)

    to_go = (shipping.time - shipping.end) / week
    so_far = np.append(weeks[weeks > to_go + LAST_DIGITS], to_go)
    return Earlier(lead, releases, _course(data, shipping.time, so_far, week, shipping.terms)) if releases else None


def _out_already(project: Project, data: Failures) -> dict[str, tuple[str | None, float]]:
    """By name, the latest first: its group, or None in a list that is not read by release; and how long ago."""
    calendar, export = clock_of(data.source).calendar, project.export
    assert calendar is not None
    times = release_times(project.released, calendar)
    groups: dict[str, str | None] = {}
    if isinstance(export, Groups):
        groups = {name: name for name in export if name not in (NO_GROUP, project.release)}
    elif project.release is None:
        groups = dict.fromkeys(map(str, project.released))
    found = {}
    for name, group in groups.items():
        record, ago = project.record_of(group), float(data.end) - times.get(plain_name(name), np.inf)
        if 0 <= ago < record.end - record.times[0]:
            found[name] = group, ago
    return dict(sorted(found.items(), key=lambda item: item[1][1])[:_MOST_RELEASES])


def _judged(
    own: EarlierRelease, made: Forecast, record: Failures, shipped: float, limits: tuple[Limit, ...], seed: int
) -> EarlierRelease:
    calendar, bugs = clock_of(record.source).calendar, dated_bugs_in(record.source)
    assert calendar is not None
    over = shipped + ESCAPE_DAYS / calendar.whole_days_per_unit
    by_ship, by_then = _found_by(record, np.array([shipped, over]))
    if not exceeds(over, record.end) and (escapes := escapes_of(made, shipped)):
        own = own._replace(escapes=Checked(*escapes[1][1:4], by_then - by_ship))

    testing, lead, levels = made.while_testing, shipped - float(made.end), [0.5, *RANGE]
    if testing.horizons.doubt == "short" or exceeds(lead, testing.validated_horizon):
        return own
    median, low, high = map(int, testing.quantiles(lead, levels))
    own = own._replace(failures=Checked(median, low, high, by_ship - made.data.n))
    if bugs is None:
        return own

    model, on_the_day = open_bugs_under(testing, seed), last_instant(record, shipped)
    counts = model.counts(np.array(lead), np.array(1.0), range(len(model.sizes))).sum(axis=0)
    median, low, high = map(int, np.quantile(counts, levels, method="inverted_cdf"))
    own = own._replace(open=Checked(median, low, high, int(bugs.open_at(on_the_day))))
    # Of very many priorities, one that has a limit may have been too rare to forecast.
    with contextlib.suppress(DataError):
        if limits:
            goals = Goals([(limit.most, _classes(limit, bugs, made)) for limit in limits], model, [], model.paths.size)
            met = all(bugs.open_at(on_the_day, limit.covers(bugs)) <= limit.most for limit in limits)
            return own._replace(chance=float(goals.chance(lead, 1.0)), met=met)
    return own


def _classes(limit: Limit, bugs: Bugs, made: Forecast) -> list[int]:
    """A release may never have had a priority that is limited."""
    had = limit.priorities and [
        n for n in bugs.priorities if spelled_plainly(n) in map(spelled_plainly, limit.priorities)
    ]
    return [] if had == [] else classes_named(had, made.data.source.bugs)


def _course(record: Failures, shipped: float, weeks: Array, week: float, terms: ShipTerms) -> Course:
    times, bugs = shipped - week * weeks, dated_bugs_in(record.source)
    found = _found_by(record, times)
    course = Course(tuple(weeks.tolist()), tuple(count - found[0] for count in found), None)
    if bugs is None:
        return course
    return course._replace(open=tuple(bugs.open_at(last_instant(record, times), terms.covers(bugs)).tolist()))


def _found_by(record: Failures, times: Array) -> list[int]:
    running = np.append(0, np.cumsum(record.counts))
    return running[np.searchsorted(record.times, last_instant(record, times), "right")].astype(int).tolist()
