"""Arrays that may be plain or traced: their types, telling them apart, checking them, and padding them."""

import sys
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ..errors import DataError

# What may be a plain number too, or an array of either kind. No type describes it that NumPy and JAX both accept.
Value: TypeAlias = Any
if TYPE_CHECKING:
    import jax
    from jaxtyping import Bool, Float, Int
    from numpy.typing import NDArray

    # A NumPy array on the host, or a JAX array or tracer under a transformation.
    Array: TypeAlias = jax.Array | NDArray[Any]
    # The results of a batch, a stack or a grid, and those at an array of times.
    Floats: TypeAlias = Float[NDArray[np.float64], "*batch"]
    Counts: TypeAlias = Int[NDArray[np.int64], "*batch"]
    Flags: TypeAlias = Bool[NDArray[np.bool_], "*batch"]
    JaxFloats: TypeAlias = Float[jax.Array, "*batch"]
    # The shapes that the searches share. k is the number of shape parameters.
    Scalar: TypeAlias = Float[Value, ""]
    Flag: TypeAlias = Bool[Value, ""]
    Vector: TypeAlias = Float[Array, " k"]
    Matrix: TypeAlias = Float[Array, "k k"]
else:
    # Reading a file should not wait for JAX to load.
    Array = Floats = Counts = Flags = JaxFloats = Scalar = Flag = Vector = Matrix = Any
# What is left of a column, as a share of its size, once the others have explained all that they can.
_COLLINEAR = 1e-7
# A column that varies by less than the first, as a share of its size, is constant. A weight under the second is none.
_CONSTANT, _NO_WEIGHT = 1e-12, 1e-6


def is_tracer(value: Any) -> bool:
    return "jax" in sys.modules and isinstance(value, sys.modules["jax"].core.Tracer)


def is_traced(*trees: Any) -> bool:
    if (len(trees) == 1 and isinstance(trees[0], np.ndarray)) or (jax := sys.modules.get("jax")) is None:
        return False
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree_util.tree_leaves(trees))


def namespace(*trees: Any) -> Any:
    """NumPy for plain values, where each jax.numpy call would compile; jax.numpy for tracers."""
    return sys.modules["jax"].numpy if is_traced(*trees) else np


def padded_size(size: int, least: int) -> int:
    """The next of a few standard sizes, so that inputs of similar size share compiled code."""
    padded = least
    while padded < size:
        padded *= 4 if 256 <= padded < 1024 else 2
    return padded


def pad_with_last(values: Array, size: int, axis: int = -1) -> Array:
    return np.take(values, np.minimum(np.arange(size), values.shape[axis] - 1), axis=axis)


def doubled_size(size: int, least: int) -> int:
    """For work that cannot skip the padding, and so would sooner compile more sizes."""
    return least << max((size - 1) // least, 0).bit_length()


def as_floats(values: Any, what: str) -> Value:
    """`values` in float64: a read-only NumPy copy, or a JAX array if they are traced."""
    if not isinstance(values, np.ndarray | float | int) and _holds_tracer(values):
        from .threads import require_float64

        require_float64()
        return namespace(values).asarray(values, dtype=float)
    try:
        # Asked for floats directly, pandas would give zoned times as microseconds since 1970.
        given = np.asarray(values)
        timed = given.dtype == object and any(isinstance(item, np.datetime64 | np.timedelta64) for item in given.flat)
        if np.ma.is_masked(values) or given.dtype.kind in "mMc" or timed:
            raise TypeError
        array = np.array(given, dtype=float)
    except OverflowError:
        raise DataError(f"{what} is too large a number") from None
    except (TypeError, ValueError):
        raise DataError(f"{what} must be plain numbers; sg.read handles text, dates and tables") from None
    array.flags.writeable = False
    return array[()]


def _holds_tracer(values: Any) -> bool:
    items = values if isinstance(values, list | tuple) else [values]
    return any(map(is_tracer, items))


def checked(values: Any, what: str, rule: str, holds: Callable[[Array], Array]) -> Value:
    """`values` as floats, refused with the first offender unless `holds` is true of them all."""
    array = as_floats(values, what)
    if is_tracer(array):
        return array
    fine = holds(array)
    if not fine.all():
        first = int(np.argmin(fine))
        place = f" (value {first + 1} of {array.size})" if array.ndim else ""
        raise DataError(f"{what} must be {rule}, not {array.flat[first]:g}{place}; correct it")
    return array


def non_negative(values: Any, what: str) -> Value:
    return checked(values, what, "finite and not negative", lambda v: np.isfinite(v) & (v >= 0))


def positive(values: Any, what: str) -> Value:
    return checked(values, what, "finite and positive", lambda v: np.isfinite(v) & (v > 0))


def probability(values: Any, what: str) -> Value:
    return checked(values, what, "between 0 and 1, such as 0.95", lambda v: (v > 0) & (v < 1))


def series(values: Array, what: str) -> Array:
    if values.ndim != 1:
        raise DataError(f"{what} must be a flat list of numbers, not an array of shape {values.shape}")
    if not values.size:
        raise DataError(f"there are no {what}: the list is empty; give at least two failures")
    return values


def interval_ends(ends: Any) -> Value:
    ends = series(positive(ends, "interval ends"), "interval ends")
    if not is_tracer(ends) and (stalls := np.flatnonzero(np.diff(ends) <= 0)).size:
        at = stalls[0]
        raise DataError(
            f"interval ends must increase, but end {at + 2} ({ends[at + 1]:g}) is not after end {at + 1} "
            f"({ends[at]:g}); if these are lengths, pass their cumulative sum"
        )
    return ends


def require_broadcast(named: dict[str, Any]) -> None:
    shapes = {name: np.shape(values) for name, values in named.items()}
    try:
        np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = "; ".join(f"{name} has {shape}" for name, shape in shapes.items() if shape)
        raise DataError(f"the shapes do not match ({listed}); give one a further axis, as in values[:, None]") from None


def shape_with_records(records: tuple[int, ...], *values: Array) -> tuple[int, ...]:
    """That of a grid of these `values`, whose last axis is the `records` of a stack. One record has no axis."""
    shape = np.broadcast_shapes(*map(np.shape, values))
    try:
        return np.broadcast_shapes(records, shape)
    except ValueError:
        raise DataError(
            f"for a stack of {records[0]:,} records, give one value, or one for each record; "
            "to ask each of them about several, give a column, as in values[:, None]"
        ) from None


def stacked_with_gaps(rows: Mapping[int, Array], size: int, axis: int = 0) -> Floats:
    """So many `rows` by their index, with NaN for those that are missing. There must be at least one."""
    missing = np.full_like(next(iter(rows.values())), np.nan, dtype=float)
    return np.stack([rows.get(at, missing) for at in range(size)], axis=axis)


def flag(value: Any, what: str) -> bool:
    if not isinstance(value, bool | np.bool_) and not (type(value) is int and value in (0, 1)):
        raise DataError(f"{what} must be True or False, not {value!r}")
    return bool(value)


def chosen_among(chosen: Iterable[str], offered: Iterable[str], what: str) -> list[str]:
    chosen, offered = list(chosen), list(offered)
    if unknown := [key for key in chosen if key not in offered]:
        raise DataError(f"there is no {what} {unknown[0]!r}; choose among {', '.join(offered)}")
    return chosen


def whole_number(value: Any, what: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise DataError(f"{what} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def generator(seed: Any) -> np.random.Generator:
    """Random numbers from a whole number, a JAX key or a NumPy generator."""
    import jax

    if isinstance(seed, jax.Array) and jax.dtypes.issubdtype(seed.dtype, jax.dtypes.prng_key):
        seed = jax.random.key_data(seed)
    try:
        return np.random.default_rng(np.asarray(seed).tolist() if isinstance(seed, jax.Array) else seed)
    except (TypeError, ValueError):
        raise DataError(f"the seed must be a whole number from 0 up, or a JAX key, not {seed!r}") from None


def require_independent(columns: dict[str, Array], what: str) -> None:
    """Refuse, by name, a column that is constant or that those before it add up to."""
    names, values = list(columns), np.column_stack(list(columns.values()))
    centred = values - values.mean(axis=0)
    sizes = np.linalg.norm(centred, axis=0)
    for at, name in enumerate(names):
        if sizes[at] <= _CONSTANT * np.linalg.norm(values[:, at]):
            raise DataError(f"{what} {name} is constant, so its effect cannot be told; leave it out")
        earlier, column = centred[:, :at] / sizes[:at], centred[:, at] / sizes[at]
        weights = np.linalg.lstsq(earlier, column)[0]
        if np.linalg.norm(column - earlier @ weights) < _COLLINEAR:
            others = ", ".join(other for other, weight in zip(names, weights, strict=False) if abs(weight) > _NO_WEIGHT)
            raise DataError(
                f"{what} {name} is collinear with {others}, so their effects cannot be told apart; leave one out"
            )
