"""JSON that any parser accepts: a value that is unknown or infinite is null."""

import json
import math
from typing import Any

import numpy as np

from ..text.clock import Clock

_SCHEMA = 1
# Any other key gets "_date" after it.
_DAY_OF = {"time": "date", "date": "day", "clear_time": "clear_date"}


def versioned(**content: Any) -> dict[str, Any]:
    return _strict({"schema": _SCHEMA, **content})


def dumps(**content: Any) -> str:
    return json.dumps(versioned(**content), indent=2, allow_nan=False)


def dated(content: dict[str, Any], clock: Clock, *times: str) -> dict[str, Any]:
    """With the day of each of those `times` beside it. That is null where there is no time, or no calendar."""

    def day(time: Any) -> Any:
        if isinstance(time, list | tuple):
            return list(map(day, time))
        return None if time is None else clock.date(float(time))

    return content | {_DAY_OF.get(key, f"{key}_date"): day(content[key]) for key in times}


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_strict, value))
    value = value.item() if isinstance(value, np.generic | np.ndarray) else value
    if isinstance(value, str):
        return str(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value
