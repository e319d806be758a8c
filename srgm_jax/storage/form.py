"""The stored form of a result: a document of plain values, and the arrays that it refers to.

    {"format": "srgm_jax result", "version": 4, "objects": [{"kind": "Fit", "fields": {...}}, ...], "result": VALUE}

A VALUE is null, a flag, a number, text or a list; or else a pair such as {"tuple": [...]}, whose key says how to read
it. An object refers only to those before it. Reading makes nothing but the classes in `kinds` and `declarations`.
"""

import math
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, is_dataclass
from dataclasses import fields as fields_of
from datetime import date, datetime
from typing import Any

import numpy as np

from ..errors import DataError
from .kinds import VERSION, attributes_of, class_of, kind_of

FORMAT = "srgm_jax result"


class Unstorable(DataError):
    """A value of a class that the form has no name for."""


class Writer:
    """With `carried`, what the form cannot name is left there for pickle to keep in its own way."""

    def __init__(self, carried: list[Any] | None = None) -> None:
        self.arrays: list[np.ndarray] = []
        self.carried = carried
        self._objects: list[dict[str, Any]] = []
        # By id, with the value itself, whose id could otherwise be used again.
        self._written: dict[int, tuple[Any, dict[str, Any]]] = {}

    def document(self, result: Any) -> dict[str, Any]:
        return {"format": FORMAT, "version": VERSION, "objects": self._objects, "result": self._value(result)}

    def _value(self, value: Any) -> Any:
        if value is None or type(value) in (bool, int, str):
            return value
        if type(value) is float:
            return value if math.isfinite(value) else {"float": str(value)}
        if isinstance(value, np.number | np.bool_) and value.dtype.kind in "biuf":
            return {"scalar": [value.dtype.name, self._value(value.item())]}
        if type(value) in (date, datetime):
            return {type(value).__name__: value.isoformat()}
        if type(value) in (list, tuple):
            items = [self._value(item) for item in value]
            return items if type(value) is list else {"tuple": items}
        if isinstance(value, Mapping) and not kind_of(value):
            return {"dict": [[self._value(key), self._value(item)] for key, item in value.items()]}
        if id(value) not in self._written:
            self._written[id(value)] = value, self._reference(value)
        return self._written[id(value)][1]

    def _reference(self, value: Any) -> dict[str, Any]:
        on_device = "jax" in sys.modules and isinstance(value, sys.modules["jax"].Array)
        if on_device or (isinstance(value, np.ndarray | np.generic) and value.dtype != object):
            self.arrays.append(np.asarray(value))
            return {"device" if on_device else "array": len(self.arrays) - 1}
        try:
            kind, fields = _described(value, self.carried)
            self._objects.append({"kind": kind, "fields": {name: self._value(item) for name, item in fields.items()}})
            return {"object": len(self._objects) - 1}
        except Unstorable:
            if self.carried is None:
                raise
            self.carried.append(value)
            return {"carried": len(self.carried) - 1}


def _described(value: Any, carried: list[Any] | None) -> tuple[str, dict[str, Any]]:
    if (kind := kind_of(value)) is None:
        from .declarations import described

        if found := described(value, carried):
            return found
        raise Unstorable(f"a {type(value).__name__} cannot be saved; give results of srgm_jax, or use pickle")
    held = value._asdict() if hasattr(value, "_asdict") else vars(value)
    fields = {name: held[attribute] for name, attribute in attributes_of(kind).items() if attribute in held}
    if isinstance(value, dict | tuple) and not hasattr(value, "_asdict"):
        fields["items"] = list(value.items() if isinstance(value, dict) else value)
    return kind, fields


def read(
    document: dict[str, Any], arrays: Sequence[np.ndarray], declared: Sequence[Any], may_import: bool = False
) -> Any:
    """The result. `declared` has the user's own models and costs, and whatever else a pickle carried."""
    if (version := document["version"]) > VERSION:
        raise DataError(f"this was stored in format {version}, and this srgm_jax reads up to {VERSION}; upgrade it")
    objects: list[Any] = []

    def value_of(stored: Any) -> Any:
        if isinstance(stored, list):
            return [value_of(item) for item in stored]
        if not isinstance(stored, dict):
            return stored
        ((key, content),) = stored.items()
        return readers[key](value_of(content))

    readers: dict[str, Callable[[Any], Any]] = {
        "float": float,
        "scalar": lambda pair: np.array(pair[1], pair[0])[()],
        "date": date.fromisoformat,
        "datetime": datetime.fromisoformat,
        "tuple": tuple,
        "dict": dict,
        "array": lambda at: arrays[at] if arrays[at].ndim or arrays[at].dtype.kind in "biuf" else arrays[at][()],
        "device": lambda at: _on_device(arrays[at]),
        "object": objects.__getitem__,
        "carried": declared.__getitem__,
    }
    for entry in document["objects"]:
        fields = {name: value_of(item) for name, item in entry["fields"].items()}
        objects.append(_made(entry["kind"], fields, declared, may_import))
    return value_of(document["result"])


def _made(kind: str, fields: dict[str, Any], declared: Sequence[Any], may_import: bool) -> Any:
    if kind.islower():
        from .declarations import made

        return made(kind, fields, declared, may_import)
    maker, attributes, items = class_of(kind), attributes_of(kind), fields.pop("items", None)
    state = {attributes[name]: value for name, value in fields.items()}
    if issubclass(maker, str):
        return maker(*state["parts"])
    if hasattr(maker, "_asdict"):
        return maker(**state)
    required = [field.name for field in fields_of(maker) if field.default is MISSING] if is_dataclass(maker) else []
    if missing := set(required) - set(state):
        raise KeyError(missing.pop())
    result = object.__new__(maker) if items is None else maker(items)
    vars(result).update(state)
    return result


def _on_device(values: np.ndarray) -> Any:
    import jax

    with jax.enable_x64(True):
        return jax.device_put(values)


def for_pickle(result: Any) -> tuple[Any, ...]:
    """The arguments of `from_pickle`; none for a user's own subclass of a result."""
    try:
        _described(result, [])
    except Unstorable:
        return ()
    writer = Writer(carried=[])
    return writer.document(result), writer.arrays, writer.carried


def from_pickle(document: dict[str, Any], arrays: Sequence[np.ndarray], carried: Sequence[Any]) -> Any:
    # A pickle runs code in any case, so it may import the module that declares a model.
    return read(document, arrays, carried, may_import=True)
