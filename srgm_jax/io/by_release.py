"""What is read for a question about a release: the project's list, the ship date, and the days of earlier ones."""

import functools
import math
import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, time, timedelta
from typing import Any

import numpy as np

from ..errors import DataError
from ..failures import Failures
from ..source import clock_of
from ..text.clock import Calendar
from ..text.words import number, printable
from .formats.readers import Content, content_of, table_of
from .groups import Groups, groups_in
from .options import Options
from .reading import named_after, record_in, with_vetted_hints
from .tables.columns import dates_or_blanks
from .tables.filters import rows_holding
from .tables.table import plain_name
from .trackers.releases import filter_on_releases, release_columns
from .values.dates import moments


def read_by_release(source: Any, release: str | None, column: str | None, options: Options) -> Failures | Groups:
    """A list with no column of releases is taken to be of that one alone.

    With no `release`, a filter on one is lifted, so that the others can be learned from.
    """
    reader = _of_the_filter if release is None else functools.partial(_of_release, release, column)
    found = with_vetted_hints(reader, source, options)
    name_it = functools.partial(named_after, source)
    return found.map_records(name_it) if isinstance(found, Groups) else name_it(found)


def _of_release(release: str, column: str | None, content: Content, options: Options) -> Failures | Groups:
    if column is None:
        candidates = release_columns(table_of(content, options.quietly())[0])
        holding = [columns for columns in candidates if rows_holding(columns, {plain_name(release)}).any()]
        column = next((columns[0].heading for columns in (*holding, *candidates)), None)
    if column is not None:
        return groups_in(column, content, options)
    said = f"No column of releases was found, so every row is taken to be of release {printable(release, 60)}. "
    options.caution(said, "If one names them, give --release-column.")
    return record_in(content, options).data


def _of_the_filter(content: Content, options: Options) -> Failures | Groups:
    kept, source = filter_on_releases(options), record_in(content, options.quietly()).data.source
    assert kept is not None and source is not None
    # Several releases are forecast as one, and tables of counts have no project's flow.
    if "," in kept[1] or not source.is_list:
        return record_in(content, options).data
    others = {name: wanted for name, wanted in (options.where or {}).items() if name != kept[0]}
    return groups_in(kept[0], content, replace(options, where=others))


def ship_time(given: Any, data: Failures) -> float:
    """On the clock of the `data`, and no earlier than their end."""
    clock = clock_of(data.source)
    works = f"a time on the record's clock from {number(data.end, 6)}{f' {clock.unit}' if clock.unit else ''} on"
    if clock.calendar:
        works = f"a date from {clock.day(data.end)} on, written so, or {works}"
    shown = printable(given, 40)
    if (t := _as_number(given, clock.calendar)) is None:
        if clock.calendar is None:
            raise DataError(f'the record has no dates, so the ship date cannot be "{shown}"; give {works}')
        t = _time_of_date(given, clock.calendar)
    if not math.isfinite(t):
        raise DataError(f'the ship date "{shown}" is not clearly a date or a time; give {works}')
    # The end is shown to six digits, and may be typed back so.
    if t < data.end * (1 - 1e-5):
        raise DataError(f"the ship date {shown} is in the past, before the end of the record; give {works}")
    return max(t, float(data.end))


def _as_number(given: Any, calendar: Calendar | None) -> float | None:
    is_compact_date = calendar and re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d", str(given))
    if is_compact_date or isinstance(given, bool | np.datetime64):
        return None
    try:
        return float(given)
    except (TypeError, ValueError, OverflowError):
        return None


def _time_of_date(given: Any, calendar: Calendar) -> float:
    """A day counts to its end, as that of `end` does. NaN if it is no date."""
    try:
        moment: datetime = moments([str(given)], lambda _: "the ship date", Options())[0].item()
        is_a_day = moment.time() == time() and not (isinstance(given, str) and ":" in given)
        return calendar.time_of(moment + timedelta(days=is_a_day))
    except (DataError, OverflowError):
        return math.nan


def released_dates(given: Any) -> dict[str, Any]:
    """Each release's day, from a mapping, or from a file or a frame with the columns release and released."""
    if given is None or isinstance(given, Mapping):
        return dict(given or {})
    try:
        table, _, options = table_of(content_of(given), Options())
        names, days = table.named("release"), table.named("released")
        pairs = zip(names.cells, dates_or_blanks(days, table, options), strict=True)
    except DataError as error:
        raise DataError("the releases need the columns release and released: ", error.message) from None
    dates: dict[str, Any] = {}
    # A release that has no day yet is still to come.
    for name, day in ((printable(name), day.astype("M8[D]")) for name, day in pairs if name and not np.isnat(day)):
        if dates.setdefault(name, day) != day:
            raise DataError(f"release {name} has two days, {dates[name]} and {day}; give one project's, once each")
    return dates


def release_times(given: Any, calendar: Calendar) -> dict[str, float]:
    """By plain name, the end of each release's day on a record's clock."""
    times = {plain_name(name): _time_of_date(day, calendar) for name, day in released_dates(given).items()}
    if unclear := [name for name, at in times.items() if math.isnan(at)]:
        raise DataError(f"the day of release {unclear[0]} is not clearly a date; write it as 2025-12-31")
    return times
