"""JSON that any parser accepts: a value that is unknown or infinite is null."""

import json
import math
from typing import Any

import numpy as np

_SCHEMA = 1


def versioned(**content: Any) -> dict[str, Any]:
    return _strict({"schema": _SCHEMA, **content})


def dumps(**content: Any) -> str:
    return json.dumps(versioned(**content), indent=2, allow_nan=False)


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_strict, value))
    value = value.item() if isinstance(value, np.generic | np.ndarray) else value
    if isinstance(value, str):
        return str(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value
