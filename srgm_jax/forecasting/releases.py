"""`sg.forecast_release`: the bugs of one release, before its ship date and after it, from the project's whole list."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import jax
import numpy as np

from ..errors import DataError
from ..failures import Failures, require_single
from ..io.by_release import release_times, released_dates, ship_time
from ..io.groups import NO_GROUP, Groups
from ..io.tables.table import plain_name
from ..io.trackers.releases import says_where_fixed
from ..source import clock_of
from ..text.findings import about_releases
from ..text.words import Message
from .making import forecast
from .model.slices import still_developed
from .model.state import state_of
from .model.use import Use, use_of
from .precedents import Arrivals, precedents_of
from .predictive import Forecast
from .prior import ForecastPrior, checked_prior


def forecast_release(
    groups: Groups | Failures,
    release: str | Sequence[str] | None,
    ship_date: Any = None,
    released: Any = None,
    *,
    seed: Any = 0,
    prior: ForecastPrior | None = None,
) -> Forecast:
    """Forecast the bugs that name one release, with the users that its ship date brings and later releases take away.

    The project's flow of bugs and its earlier releases sharpen the prior. docs/escapes.md has the method.

    groups: the whole export, from `sg.read_groups(export, by="Version", end=...)`; or one release's list alone.
    release: its name among the groups. A list of names gives a stack, and None the forecast of the whole project.
    ship_date: a date, which counts to its end, or a time on the release's clock; by default its day in `released`, or
        else today.
    released: the days of the earlier releases: a mapping by name, or a file with the columns release and released.
        Without them the ranges are wider.
    seed, prior: as for `sg.forecast`.

    >>> import io
    >>> rows = [f"2025-03-{day:02},{1 + (day > 9)}.0" for day in range(1, 29)]
    >>> groups = sg.read_groups(io.StringIO("\\n".join(["Created,Version", *rows])), by="Version")
    >>> forecast = sg.forecast_release(groups, "2.0", "2025-04-11")
    >>> low, high = forecast.interval(91, after=forecast.ship_time)
    >>> print(forecast.ship_time - forecast.data.end, low < 91 < high)
    14.0 True
    """
    if not isinstance(groups, Groups | Failures):
        raise DataError(
            f"expected the result of sg.read_groups, not {type(groups).__name__}; read the export by release"
        )
    prior, released = checked_prior(prior), released_dates(released)
    if release is None:
        return forecast(whole_of(groups), seed, prior=prior)
    if isinstance(release, list | tuple):
        dates = ship_date if isinstance(ship_date, list | tuple) else [ship_date] * len(release)
        if not release or len(dates) != len(release):
            raise DataError("for a stack, give one or more releases, and one ship date or one for each")
        return stack_of([(groups, *pair) for pair in zip(release, dates, strict=True)], released, seed, prior)
    data, use, learned = _parts(groups, release, ship_date, released, prior)
    return Forecast(data, replace(state_of(still_developed(data), prior, seed, None), use=use), "", learned, prior)


def stack_of(
    questions: Sequence[tuple[Any, Any, Any]], released: Any, seed: Any, prior: ForecastPrior | None
) -> Forecast:
    """Each question is an export, a release in it, and its ship date."""
    prior = checked_prior(prior)
    parts = [_parts(*question, released, prior) for question in questions]
    records, uses, _ = map(list, zip(*parts, strict=True))
    state = state_of(list(map(still_developed, records)), prior, seed, None)
    use = jax.tree.map(lambda *rows: np.stack(rows), *uses)
    return Forecast(records, replace(state, use=use), prior=prior)


def remade(predicted: Forecast, data: Failures, seed: Any) -> Forecast:
    """The same kind of forecast, from the record as it stood earlier or as it might have been."""
    if (use := predicted.use) is None:
        return forecast(data, seed, prior=predicted.prior)
    state = state_of(still_developed(data), checked_prior(predicted.prior), seed, None)
    return Forecast(data, replace(state, use=use), prior=predicted.prior)


def record_of(groups: Groups | Failures, release: Any) -> Failures:
    """One release's list, which its source names."""
    data, name = (groups, str(release)) if isinstance(groups, Failures) else _found(groups, release)
    require_single(data, least=0)
    if data.n < 2:
        raise DataError(about_releases.barely_begun(name))
    if data.source is None or data.source.calendar is None or data.effort is not None:
        raise DataError("a release is forecast from dates, and with no effort; read the tracker's list of bugs")
    source = replace(data.source, release=name)
    if isinstance(groups, Groups) and groups.whole and groups.whole.source:
        # A group has no account of its own of how the file was read.
        whole, of_column = groups.whole.source, about_releases.read_by(name, groups.by, groups.whole.n)
        cautions = (about_releases.by_fix_version(groups.by),) if says_where_fixed(groups.by) else ()
        shared = (note for note in whole.notes if note in whole.warnings or not _says_when_it_starts(note))
        notes = (*cautions, of_column, *shared, *groups.notes[1:])
        source = replace(source, notes=notes, warnings=(*cautions, *whole.warnings))
    return replace(data, source=source)


def planned_date(data: Failures, released: Any) -> float | None:
    """The day that `released` has for the release of this list, if any, on its clock."""
    assert data.source is not None and data.source.calendar is not None
    name = str(data.source.release)
    planned = release_times(released, data.source.calendar).get(plain_name(name))
    if planned is not None and planned < data.end:
        raise DataError(about_releases.out_already(name, planned, clock_of(data.source)))
    return planned


def _parts(
    groups: Groups | Failures, release: Any, ship_date: Any, released: Any, prior: ForecastPrior
) -> tuple[Failures, Use, str]:
    data = record_of(groups, release)
    assert data.source is not None and data.source.calendar is not None
    name, days_per_unit = str(data.source.release), data.source.calendar.whole_days_per_unit
    times = release_times(released, data.source.calendar)
    times.pop(plain_name(name), None)
    ship = (planned_date(data, released) or data.end) if ship_date is None else ship_time(ship_date, data)

    records = {} if isinstance(groups, Failures) else {n: r for n, r in groups.items() if n not in (NO_GROUP, name)}
    others = {plain_name(n): Arrivals.of(record, days_per_unit=days_per_unit) for n, record in records.items()}
    own, named = (Arrivals.of(data, *more, days_per_unit=days_per_unit) for more in ((), records.values()))
    days = {other: (time - data.end) * days_per_unit for other, time in times.items() if time <= data.end}
    seen = precedents_of(own, named, others, days, (ship - data.end) * days_per_unit)

    use = use_of(prior.of_lists.use, seen, ship, 1 / days_per_unit)
    known, guessed = (int(np.count_nonzero(weights[1])) for weights in (seen.own_weight, seen.flow_weight))
    said = about_releases.learned_from(known, guessed, bool(others), bool(days) and not days.keys() & others.keys())
    return data, jax.tree.map(np.float64, use), said


def _says_when_it_starts(note: str) -> bool:
    return any(named.name == "start" for named in Message(note).options)


def _found(groups: Groups, release: Any) -> tuple[Failures, str]:
    by_plain_name = {plain_name(name): name for name in groups if name != NO_GROUP}
    name = release if release in by_plain_name.values() else by_plain_name.get(plain_name(release))
    if name is None:
        raise DataError(about_releases.not_listed(release, groups.by, _latest_first(groups)))
    return groups[name], name


def _latest_first(groups: Mapping[str, Failures]) -> list[str]:
    return sorted(groups.keys() - {NO_GROUP}, key=lambda name: (groups[name].end, name))


def whole_of(groups: Groups | Failures) -> Failures:
    if not isinstance(groups, Groups):
        return groups
    if groups.whole is None:
        raise DataError("the groups' counts cannot be added up; give each one the same intervals, in rows of its own")
    return groups.whole
