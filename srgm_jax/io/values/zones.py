"""Time zones: the team's own, and the clock on its wall."""

import re
import zoneinfo
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import Any

import numpy as np

from ...errors import DataError
from ...text.words import option, printable
from ..options import Options

_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-])(\d\d?)(?::?([0-5]\d))?", re.IGNORECASE)


def zone_of(name: Any) -> tzinfo:
    """From a name in the IANA database, in any case, or from a fixed offset such as +05:30."""
    if isinstance(name, tzinfo):
        return name
    if (match := _OFFSET.fullmatch(str(name))) and int(match[2]) < 24:
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(offset if match[1] == "+" else -offset)
    try:
        return zoneinfo.ZoneInfo(str(name))
    except (LookupError, ValueError, OSError):
        known = {zone.casefold(): zone for zone in zoneinfo.available_timezones()}
    typed = str(name).casefold().replace(" ", "_")
    if (spelled := known.get(typed)) is None:
        raise DataError(f"unknown time zone {printable(name)!r}; give a name such as Asia/Tokyo, or an offset: +09:00")
    return zoneinfo.ZoneInfo(spelled)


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
