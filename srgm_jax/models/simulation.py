"""Exact simulation: a Poisson number of failures, placed by inverting the curve; or from a key, under jit and vmap.

With a key, failures come when the hazard that has built up passes each arrival of a Poisson process of rate 1. Shapes
must be known beforehand, so a record of times has a fixed `room`, and is padded as a row of a stack is.
"""

import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ..errors import DataError
from ..failures import Failures, Stack
from ..numerics.arrays import BLOCK
from ..runtime.arrays import (
    Array,
    Value,
    generator,
    interval_ends,
    is_traced,
    is_tracer,
    namespace,
    pad_with_last,
    padded_size,
    positive,
    whole_number,
)
from ..runtime.batching import map_rows
from ..runtime.kernels import kernel
from ..runtime.threads import in_threads
from . import curves
from .curves import Curve
from .declaration import Declaration
from .measures import of_curve
from .space import Params

_THREEFRY = "threefry2x32"
# JAX draws Poisson counts in float32, which distorts them for a mean much above this.
_LARGE_MEAN = 1e4
_MOST_SIMULATED = 200_000_000
_failures_by, _expected_failures = map(of_curve.compiled, (of_curve.failures_by, of_curve.expected_failures))


def is_key(seed: Any) -> bool:
    """Whether it is a key of either style or an array of them, or is traced. Any other seed goes to NumPy."""
    if not isinstance(seed, jax.Array):
        return False
    return _is_typed(seed) or (seed.dtype == np.uint32 and seed.shape[-1:] == (2,)) or is_tracer(seed)


def key_of(seed: Any) -> Array:
    """Keys of the one kind that JAX draws Poisson counts from, given any seed."""
    if not is_key(seed):
        return jax.random.key(generator(seed).integers(2**63), impl=_THREEFRY)
    if not _is_typed(seed):
        return jax.random.wrap_key_data(seed, impl=_THREEFRY) if seed.ndim else jax.random.key(seed, impl=_THREEFRY)
    if str(jax.random.key_impl(seed)) == _THREEFRY:
        return seed
    words = jax.random.key_data(seed)
    return jax.random.wrap_key_data(words[..., :2] + 3 * words[..., -2:], impl=_THREEFRY)


def _is_typed(seed: Array) -> bool:
    return jax.dtypes.issubdtype(seed.dtype, jax.dtypes.prng_key)


def room_for(expected: float) -> int:
    """A Poisson count with this mean passes it less than once in 10⁹ draws. Rounded up, so that code is reused."""
    return BLOCK * math.ceil((expected + 6 * math.sqrt(expected) + 8) / BLOCK) - 1


@kernel(static=2)
def _keyed_times(model: Declaration, room: int, params: Params, end: Array, keys: Array) -> tuple[Array, Array, Array]:
    """The times, counts and end of a record for each key. The end is NaN if the failures did not fit in the `room`."""

    def one(key: Array) -> tuple[Array, Array, Array]:
        spacings = _exponentials(key, room + 1)
        arrivals = model.arrivals(params, spacings, end)
        came = arrivals <= end
        sound = ~came[-1] & ~jnp.isnan(sum(params.values()))
        return jnp.where(came, arrivals, end)[:-1], came[:-1].astype(float), jnp.where(sound, end, jnp.nan)

    return (jax.vmap(one) if keys.ndim else one)(keys)


def _exponentials(key: Array, count: int) -> Array:
    """Random bits are most of the work, so each 64 make two numbers. Their chances are right to 1e-10."""
    bits = jax.random.bits(key, (-(-count // 2),), jnp.uint64)
    halves = lax.bitcast_convert_type(bits, jnp.uint32).reshape(-1)[:count]
    return -jnp.log((halves.astype(float) + 0.5) / 2**32)


@kernel(static=1)
def _keyed_counts(model: Curve, params: Params, ends: Array, keys: Array) -> Array:
    """For each key, the failures in the intervals with these `ends`."""
    starts = jnp.append(0.0, ends[:-1])
    means = of_curve.expected_failures(model, params, ends - starts, starts)

    def one(key: Array) -> Array:
        small_key, large_key = jax.random.split(key)
        small, z = means < _LARGE_MEAN, jax.random.normal(large_key, means.shape)
        # The normal approximation with its first correction for skewness, whose chances are then right to 1e-5.
        large = jnp.round(means + jnp.sqrt(means) * z + (z**2 - 1) / 6)
        return jnp.where(small, jax.random.poisson(small_key, jnp.where(small, means, 0.0)), large)

    return (jax.vmap(one) if keys.ndim else one)(keys)


def simulate(
    model: Any,
    params: Params,
    end: Any,
    seed: Any,
    size: int | None,
    room: int | None,
    mean: Callable[..., Any],
) -> Failures:
    """Observed to `end`, or counted in intervals that end there. `mean` gives the failures expected by a time."""
    size = None if size is None else whole_number(size, "size", 1)
    if not model.poisson and np.ndim(end):
        raise DataError(f"{model.name} is a model of gaps, and simulates exact times; give one end")
    if is_key(seed) or not model.poisson or is_traced(params, end):
        return _from_keys(model, params, end, _keys(seed, size), room, mean)
    stack = _from_generator(model, params, end, seed, size or 1)
    return stack[0] if size is None else stack


def _keys(seed: Any, size: int | None) -> Array:
    keys = key_of(seed)
    if keys.ndim > (size is None):
        raise DataError("give one key with a size, or a flat array of keys without")
    return keys if size is None else jax.random.split(keys, size)


def _from_keys(
    model: Curve, params: Params, end: Any, keys: Array, room: int | None, mean: Callable[..., Any]
) -> Failures:
    if np.ndim(end):
        ends = interval_ends(end)
        counts = _keyed_counts(model, params, ends, keys)
        return stacked_counts(model, namespace(counts).asarray(counts), ends)
    end = positive(end, "end")
    limited = room is not None
    room = whole_number(room, "max_failures", 1) if limited else _room(model, params, end, keys.size, mean)
    while not is_traced(arrays := _keyed_times(model, room, params, end, keys)):
        times, counts, ends = map(np.asarray, arrays)
        data = Stack(times, counts, ends[()])
        if not np.isnan(data.end).any():
            return data if data.stacked else data.trimmed()
        if limited:
            raise DataError(f"a simulated record has more than max_failures={room}; raise that, or leave it out")
        # A key's first numbers are the same however many are drawn.
        room *= 2
        _require_affordable(room * keys.size)
    return Failures(*arrays)


def _room(model: Curve, params: Params, end: Array, size: int, mean: Callable[..., Any]) -> int:
    if is_traced(params, end):
        raise DataError("with traced parameters or a traced end, a record's length must be fixed; give max_failures=")
    # Another thread is outside the caller's jit, and so gets a plain number.
    (expected,) = in_threads(lambda t: float(mean(t)), [end], threads=1)
    _require_affordable(expected * size)
    # Gaps with heavy tails scatter more than a Poisson count does.
    return room_for(expected if model.poisson else 2 * expected)


def _require_affordable(failures: float) -> None:
    if not failures <= _MOST_SIMULATED:
        raise DataError(
            f"that is about {failures:.3g} failures, past the limit of {_MOST_SIMULATED:,} in one "
            "call; shorten it, or simulate counts by giving a list of interval ends"
        )


def _from_generator(model: Curve, params: Params, end: Any, seed: Any, size: int) -> Failures:
    random = generator(seed)
    if np.ndim(end):
        ends = interval_ends(end)
        counts = random.poisson(interval_means(model, params, ends), (size, len(ends)))
        return stacked_counts(model, counts, ends)
    end = positive(end, "end")
    expected = float(_failures_by(model, params, end))
    _require_affordable(expected * size)
    return place_failures(model, params, end, random.poisson(expected, size), random)


def interval_means(model: Curve, params: Params, ends: Array) -> Array:
    edges = pad_with_last(np.append(0.0, ends), padded_size(len(ends), least=256) + 1)
    return np.asarray(_expected_failures(model, params, np.diff(edges), edges[:-1]))[: len(ends)]


def stacked_counts(model: Curve, counts: Value, ends: Array) -> Failures:
    """With the effort or covariates that the model is bound to."""
    xp = namespace(counts, ends)
    times, inputs = jax.tree.map(lambda row: xp.broadcast_to(row, counts.shape), (ends, model.inputs_between(ends)))
    return Failures(times, counts.astype(float), times[..., -1][()], grouped=True, **inputs)


def place_failures(model: Curve, params: Params, end: float, totals: Value, random: np.random.Generator) -> Failures:
    """A stack whose rows hold `totals` failures, each drawn from G(t) / G(end)."""
    used = np.arange(max(totals.max(), 1)) < totals[:, None]
    times = np.full(used.shape, end)
    if count := int(totals.sum()):
        shares = 1 - random.random(count)
        times[used] = np.minimum(map_rows(_quantile, (model,), shares, (params, np.float64(end)), 4096), end)
    return Stack(np.sort(times), used.astype(float), np.full(len(totals), end))


def _quantile(model: Curve, share: Array, params: Params, end: Array) -> Array:
    _, shape, slack = of_curve.parts_of(model, params)

    def growth(t: Array) -> Array:
        return curves.growth(model, t, shape, slack)

    target = share * growth(end)
    return curves.first_time(lambda t: (t >= end) | (growth(t) >= target), share)
