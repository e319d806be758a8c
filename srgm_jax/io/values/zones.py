"""Time zones: the team's own, and the clock on its wall."""

import functools
import re
import zoneinfo
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import Any

import numpy as np

from ...errors import DataError
from ...text.words import option, printable
from ..options import Options

_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-])(\d\d?)(?::?([0-5]\d))?", re.IGNORECASE)
_USUAL_OFFSETS = {
    "Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "BST": 1, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "JST": 9,
    "KST": 9, "AEST": 10, "AEDT": 11, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8,
    "PDT": -7,
}  # fmt: skip


def zone_of(name: Any) -> tzinfo:
    """From a name in the IANA database, in any case, or from a fixed offset such as +05:30."""
    if isinstance(name, tzinfo):
        return name
    if (match := _OFFSET.fullmatch(str(name))) and int(match[2]) < 24:
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(offset if match[1] == "+" else -offset)
    if (spelled := _zones().get(str(name).casefold().replace(" ", "_"))) is None:
        raise DataError(f"unknown time zone {printable(name)!r}; give a name such as Asia/Tokyo, or an offset: +09:00")
    return zoneinfo.ZoneInfo(spelled)


@functools.cache
def _zones() -> dict[str, str]:
    return {zone.casefold(): zone for zone in zoneinfo.available_timezones()}


def offset_of(abbreviation: str | None, options: Options) -> str:
    """As in "-06" for CST, unless that is the team's own zone. A time with no offset is taken as written."""
    name = (abbreviation or "").upper()
    if not name or (options.timezone is not None and name in _abbreviations(options.timezone)):
        return ""
    if name not in _USUAL_OFFSETS:
        options.note(f"The time zone {name} is not known, so those times were taken as written.")
        return ""
    return f"{_USUAL_OFFSETS[name]:+03}"


@functools.lru_cache(maxsize=4)
def _abbreviations(name: Any) -> set[str | None]:
    """GMT is London's own in winter, but is written all year round for UTC."""
    zone = zone_of(name)
    return {zone.tzname(datetime(year, month, 15)) for year in range(2000, 2031) for month in (1, 7)} - {"GMT", "UTC"}


def on_the_wall(when: np.ndarray, zoned: np.ndarray, options: Options) -> np.ndarray:
    """The moments as the team's clock showed them. Those that are `zoned` come in UTC; the rest are local already."""
    if not zoned.any():
        return when
    zone = "UTC" if options.timezone is None else printable(options.timezone)
    converted = f"Times with a time zone were converted to {zone}"
    if not zoned.all():
        converted += f", and those without one were taken to be in {zone}"
    if options.timezone is None:
        options.note(converted, "; for your own days, pass ", option("timezone", "ZONE"), ".")
        return when
    import pandas

    options.note(converted, ".")
    try:
        moments = pandas.DatetimeIndex(when).tz_localize(UTC)
        local = moments.tz_convert(zone_of(options.timezone)).tz_localize(None)
    except (OverflowError, ValueError, NotImplementedError):
        raise DataError(f"a date is too far off to be put into {zone}; correct it") from None
    return np.where(zoned, local.to_numpy().astype(when.dtype), when)


def tonight(options: Options) -> Any:
    """The midnight that ends today, in the team's zone or else the machine's."""
    now = datetime.now(None if options.timezone is None else zone_of(options.timezone))
    return np.datetime64(now.date() + timedelta(days=1), "us")
