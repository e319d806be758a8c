"""Fitting one data set, or many."""

import functools
import itertools
from collections.abc import Callable, Iterable

import jax
import jax.numpy as jnp
import numpy as np

from ..arrays import Array, is_traced, padded_size
from ..batching import map_chunks, scratch
from ..compiling import in_threads, kernel
from ..display import with_progress
from ..errors import DataError, ModelError
from ..failures import Failures, padded, require_single, single_datasets, used_length
from ..models import curves
from ..models.declaration import Model
from ..models.registry import resolve
from . import families, record
from .messages import has_failure_at_zero, zero_time_message
from .profile import Outcome
from .result import Fit
from .solving import solve, solve_member, solve_packed, solve_record

_METHODS = ("auto", "bisection", "gradient", "jaxopt")
# Fewer data sets than this run one by one, on the code that `fit` compiles.
_WORTH_VECTORISING = 48
_solve, _solve_record = kernel(static=2)(solve_packed), kernel(static=3, brief=True)(solve_record)
_solve_member = kernel(static=3, brief=True)(solve_member)


def fit(model: Model | str, data: Failures, method: str = "auto") -> Fit:
    """The maximum-likelihood fit of `model` to `data`, found from the data alone.

    method: "bisection" is the papers' method, for one shape parameter; "gradient" takes any number;
    "auto" picks between those two; "jaxopt" is an independent check on the full likelihood.
    """
    model = resolve(model)
    method = _method(model, method)
    require_single(data)
    if data._traced:
        return Fit(model, method, data, _solve(model, method, data))
    require_density(model, data)
    return Fit(model, method, data, _solve_plain(model, method, data))


def fit_or_fail(model: Model, data: Failures) -> Fit:
    """`fit`, with a "failed" result in place of a refusal, so that one model cannot stop the others."""
    try:
        return fit(model, data)
    except DataError:
        packed = np.array([Outcome.STALLED, np.nan, data.n, *[np.nan] * len(model.parameter_names)])
        return Fit(model, _method(model, "auto"), data, packed)


def fit_many(
    model: Model | str,
    datasets: Iterable[Failures] | Failures,
    method: str = "auto",
    *,
    progress: bool | None = None,
) -> Fit:
    """Fit each of a list or stack of data sets, on every core and device and in bounded memory.

    A data set that cannot be fitted gets its own status and leaves the others alone.
    """
    model = resolve(model)
    method = _method(model, method)
    if not isinstance(datasets, Failures):
        members = single_datasets(datasets)
        if is_traced([(member.times, member.counts, member.end) for member in members]):
            return Fit(model, method, members, jnp.stack([_solve(model, method, member) for member in members]))
        sizes, grouped = np.array([(len(member.times), member.grouped) for member in members]).T

        def take(rows: Array) -> Failures:
            return Failures.stack([members[row] for row in rows])

        return Fit(model, method, members, solve_rows(model, method, sizes, grouped, take, progress))

    if not datasets.stacked:
        raise DataError("fit_many takes a list of data sets or Failures.stack(list); use sg.fit for one")
    if is_traced(datasets):
        return Fit(model, method, datasets, jax.vmap(functools.partial(_solve, model, method))(datasets))
    stack = jax.tree.map(np.asarray, datasets)
    # In a narrow stack, trimming rows would save less than finding their lengths costs.
    width = stack.times.shape[1]
    sizes = used_length(stack) if width > 256 else np.full(len(stack.end), width)

    def take_stacked(rows: Array) -> Failures:
        run = rows[-1] - rows[0] == len(rows) - 1
        part = (slice(rows[0], rows[-1] + 1) if run else rows, slice(max(sizes[rows].max(), 1)))
        return Failures(stack.times[part], stack.counts[part], stack.end[rows], stack.grouped)

    return Fit(model, method, datasets, solve_rows(model, method, sizes, stack.grouped, take_stacked, progress))


def solve_rows(
    model: Model,
    method: str,
    sizes: Array,
    grouped: Array,
    take: Callable[[Array], Failures],
    progress: bool | None = None,
) -> Array:
    """Packed solutions of data sets that `take` stacks on demand. Those of similar size run together."""
    method = _method(model, method)
    distinct, positions = np.unique(sizes, return_inverse=True)
    widths = np.array([padded_size(size, least=256) for size in distinct])[positions]
    grouped = np.broadcast_to(grouped, widths.shape)
    packed = np.empty((len(sizes), 3 + len(model.parameter_names)))
    parts, chunks, loners = [], [], []
    for width, kind in itertools.product(np.unique(widths).tolist(), (False, True)):
        members = np.flatnonzero((widths == width) & (grouped == kind))
        step = _rows_per_chunk(model, width, kind)
        if jax.device_count() == 1 and (len(members) < _WORTH_VECTORISING or step == 1):
            loners += members.tolist()
            continue
        step *= jax.device_count()
        for start in range(0, len(members), step):
            parts.append(members[start : start + step])
            chunks.append((functools.partial(_padded_rows, take, parts[-1], width), step))

    def solve_alone(row: int) -> Array:
        return _solve_plain(model, method, take(np.array([row]))[0])

    label = f"Fitting {model.name}"
    if chunks:
        solved = map_chunks(solve, (model, method), chunks, (), label, progress, wide=method == "bisection")
        packed[np.concatenate(parts)] = np.concatenate(solved, axis=1).T
    if loners:
        loners.sort()
        packed[loners] = list(with_progress(in_threads(solve_alone, loners), len(loners), label, progress))
    return packed


def require_density(model: Model, data: Failures) -> None:
    if has_failure_at_zero(data) and not _has_density_at_zero(model):
        raise DataError(zero_time_message(model))


def _solve_plain(model: Model, method: str, data: Failures) -> Array:
    flat = record.pack(data)
    if method != "jaxopt" and (family := families.compiled_with(model, len(flat))):
        packed = _solve_member(family, method, data.grouped, family.index(model), flat)
    else:
        packed = _solve_record(model, method, data.grouped, flat)
    return packed if isinstance(packed, jax.core.Tracer) else np.asarray(packed)


def _padded_rows(take: Callable[[Array], Failures], rows: Array, width: int) -> Failures:
    return padded(take(rows), width, scratch((2, len(rows), width)))


def _rows_per_chunk(model: Model, width: int, grouped: bool) -> int:
    """A chunk runs until its slowest row is done, so rows that are dear to evaluate go in small ones."""
    entries = 2**17 if model.statistics and not grouped else 2**13
    return max(entries // width, 1)


def _method(model: Model, method: str) -> str:
    if method not in _METHODS:
        raise DataError(f"unknown method {method!r}; choose one of {', '.join(_METHODS)}")
    if method == "bisection" and len(model.parameters) > 1:
        raise ModelError(
            f"bisection finds one shape parameter, and {model.name} has {len(model.parameters)}; use method='gradient'"
        )
    if method == "auto":
        return "gradient" if len(model.parameters) > 1 else "bisection"
    return method


@functools.cache
def _has_density_at_zero(model: Model) -> bool:
    with jax.ensure_compile_time_eval():
        return bool(np.isfinite(_log_densities_at_zero(model, np.array([-0.7, 0.7]))).all())


@kernel(static=1)
def _log_densities_at_zero(model: Model, probes: Array) -> Array:
    free = jnp.repeat(probes[:, None], len(model.parameters), axis=1)
    return curves.log_density(model, 0 * probes, curves.shape_at(model, free, 1.0))
