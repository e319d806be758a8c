"""Input checks that work on plain values and step aside for traced ones."""

from collections.abc import Callable
from typing import Any, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np

from .errors import DataError, SrgmError

# A NumPy array or scalar on the host, or a JAX array or tracer under a transformation.
Array: TypeAlias = Any


def is_traced(*trees: Any) -> bool:
    if len(trees) == 1 and isinstance(trees[0], np.ndarray):
        return False
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree_util.tree_leaves(trees))


def namespace(*trees: Any) -> Any:
    """NumPy for plain values, where each jax.numpy call would compile; jax.numpy for tracers."""
    return jnp if is_traced(*trees) else np


def require_float64() -> None:
    if not jax.config.jax_enable_x64:  # type: ignore[attr-defined]
        raise SrgmError(
            "JAX's float64 is turned off, and float32 cannot resolve these likelihoods; "
            "call jax.config.update('jax_enable_x64', True) or unset JAX_ENABLE_X64"
        )


def as_floats(values: Any, what: str) -> Array:
    """`values` in float64: a read-only NumPy copy, or a JAX array if they are traced."""
    if not isinstance(values, np.ndarray | float | int) and _holds_tracer(values):
        require_float64()
        return jnp.asarray(values, dtype=float)
    try:
        if np.ma.is_masked(values) or np.asarray(values).dtype.kind in "mMc":
            raise TypeError
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise DataError(f"{what} must be plain numbers; sg.read handles text, dates and tables") from None
    array.flags.writeable = False
    return array[()]


def _holds_tracer(values: Any) -> bool:
    items = values if isinstance(values, list | tuple) else [values]
    return any(isinstance(item, jax.core.Tracer) for item in items)


def checked(values: Any, what: str, rule: str, holds: Callable[[Array], Array]) -> Array:
    """`values` as floats, refused with the first offender unless `holds` is true of them all."""
    array = as_floats(values, what)
    if isinstance(array, jax.core.Tracer):
        return array
    fine = holds(array)
    if not fine.all():
        first = int(np.argmin(fine))
        place = f" (value {first + 1} of {array.size})" if array.ndim else ""
        raise DataError(f"{what} must be {rule}, not {array.flat[first]:g}{place}; correct it")
    return array


def non_negative(values: Any, what: str) -> Array:
    return checked(values, what, "finite and not negative", lambda v: np.isfinite(v) & (v >= 0))


def positive(values: Any, what: str) -> Array:
    return checked(values, what, "finite and positive", lambda v: np.isfinite(v) & (v > 0))


def probability(values: Any, what: str) -> Array:
    return checked(values, what, "between 0 and 1, such as 0.95", lambda v: (v > 0) & (v < 1))


def whole_number(value: Any, what: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise DataError(f"{what} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def padded_size(size: int, least: int) -> int:
    """The next of a few standard sizes, so that inputs of similar size share compiled code."""
    padded = least
    while padded < size:
        padded *= 4 if 256 <= padded < 1024 else 2
    return padded


def pad_with_last(values: Array, size: int, axis: int = -1) -> Array:
    return np.take(values, np.minimum(np.arange(size), values.shape[axis] - 1), axis=axis)
