"""`sg.fit` and `sg.fit_many`: one record, or a batch of them in chunks on every core and device."""

import functools
import itertools
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ..errors import DataError
from ..failures import Failures, padded, part_of, require_single, single_datasets, used_length
from ..models.process import Model
from ..models.registry import resolve
from ..models.space import Params
from ..runtime.arrays import Array, Value, is_traced
from ..runtime.batching import map_chunks, scratch
from ..runtime.devices import as_a_batch, batch_devices, rows_per_device
from ..runtime.kernels import Optimisation, kernel
from ..runtime.threads import in_threads, with_progress
from .request import Request, checked_request, require_objective
from .result import Fit, Fits
from .search.maximise import maximise
from .solution import Objective, packed_failure, packed_size

# A Newton search of a record up to this length takes far longer to compile than to run.
_SMALL = 1024
# Fewer data sets than this run one by one.
_WORTH_VECTORISING = 48
# In a stack no wider than this, trimming rows would save less than finding their lengths costs.
_NARROW = 256
# With more shape parameters, climbs differ so much in length that rows are best run alone.
_FEW_PARAMETERS = 2
# The points in a chunk: many where a search reads only sufficient statistics, and fewer where it reads each point.
_POINTS_IF_SUMMED, _POINTS_IF_READ = 2**17, 2**13


def fit(
    model: Model | str,
    data: Failures,
    method: str = "auto",
    *,
    objective: Objective = "likelihood",
    start: Mapping[str, Any] | None = None,
    fixed: Mapping[str, Any] | None = None,
) -> Fit:
    """Fit a model by maximum likelihood. Check the result's `status`: many records have no finite maximum.

    For times, the log-likelihood is sum(log m'(t)) - m(T). At its maximum theta = n / G(T), so only the shape
    parameters are searched. The fit works under jit and vmap, and can be differentiated in the data.

    model: a Model, or any of its names.
    data: one set of Failures.
    method: "bisection" (the papers', for one shape parameter), "gradient" (Newton), "jaxopt", or "auto" to choose.
    objective: "least_squares" minimises the sum of (m(t) - the running total)² over the failures or intervals.
    start: values for some parameters, by name, from which to search too. None are needed.
    fixed: values for some parameters, which are then not estimated.

    >>> data = sg.datasets.load("prasad2011").rescale(0.01)
    >>> print(f"{sg.fit('goel_okumoto', data).params['theta']:.4f}")
    33.4086
    """
    request = checked_request(resolve(model), method, objective, fixed, start)
    require_single(data)
    if not data.traced:
        request.searched.require_fittable(data)
    return Fit.of(request, data, solve(request, data))


def fit_or_fail(model: Model, data: Failures, objective: Objective = "likelihood") -> Fit:
    """`fit`, with a "failed" result in place of a refusal, so that one model cannot stop the others."""
    return refit(checked_request(model)._replace(objective=objective), data)


def refit(request: Request, data: Failures) -> Fit:
    """The same, for a request that an earlier fit made."""
    try:
        require_objective(request.searched, request.objective)
        require_single(data)
        request.searched.require_fittable(data)
    except DataError:
        return Fit.of(request, data, packed_failure(request.model, data.n))
    return Fit.of(request, data, solve(request, data))


def solve(request: Request, data: Failures, repeated: bool = False) -> Array:
    """The packed Solution."""
    model, method, objective, fixed, start = request
    if not data.traced:
        if data.n:
            # The same likelihood, by code that may be compiled already.
            model, data = model.on_own_clock(data)
        data = model.padded_for_search(data, by_likelihood=objective == "likelihood")
    packed = _compiled[_optimisation(model, method, data, repeated)](model, method, objective, data, fixed, start)
    return packed if is_traced(packed) else np.asarray(packed)


def _optimisation(model: Model, method: str, data: Failures, repeated: bool) -> Optimisation:
    """Optimising a small Newton search doubles its compile time, which only a batch or many long climbs repay."""
    if model.terrain.starts is not None:
        return Optimisation.WIDE
    if not model.terrain.charted:
        return Optimisation.LARGE
    small_climb = method == "gradient" and len(data.times) <= _SMALL and not model.recipe
    return Optimisation.LEAST if small_climb and not repeated else Optimisation.USUAL


def _packed_maximum(
    model: Model, method: str, objective: Objective, data: Failures, fixed: Params, start: Params
) -> Array:
    return jnp.stack(maximise(model, method, objective, data, fixed, start))


_compiled = {level: kernel(static=3, optimisation=level)(_packed_maximum) for level in Optimisation}


def fit_many(
    model: Model | str,
    datasets: Iterable[Failures] | Failures,
    method: str = "auto",
    *,
    objective: Objective = "likelihood",
    start: Mapping[str, Any] | None = None,
    fixed: Mapping[str, Any] | None = None,
    progress: bool | None = None,
) -> Fits:
    """Fit each of a list or stack of data sets, on every core and device and in bounded memory.

    A data set that cannot be fitted gets its own status and leaves the others alone.

    model, method, objective, start, fixed: as for `sg.fit`.
    datasets: a list of Failures, or a stack.
    progress: whether to show a progress bar; by default only for long work that someone is watching.

    >>> sg.fit_many("goel_okumoto", map(sg.datasets.load, sg.datasets.names())).status.tolist()
    ['no_finite_mle', 'converged']
    """
    return refit_many(checked_request(resolve(model), method, objective, fixed, start), datasets, progress)


def refit_many(request: Request, datasets: Iterable[Failures] | Failures, progress: bool | None = None) -> Fits:
    """The same, for a request that has been checked."""
    model = request.model
    if not isinstance(datasets, Failures):
        members = single_datasets(datasets)
        if is_traced([(member.times, member.counts, member.end) for member in members], request[3:]):
            return Fits.of(request, members, jnp.stack([solve(request, member) for member in members]))
        sizes, grouped = np.array([(len(member.times), member.grouped) for member in members]).T

        def take(rows: Array) -> Failures:
            return Failures.stack([model.needed_of(members[row]) for row in rows])

        return Fits.of(request, members, _solve_rows(request, sizes, grouped, take, progress))

    if not datasets.stacked:
        raise DataError("fit_many takes a list of data sets or Failures.stack(list); use sg.fit for one")
    if is_traced(datasets, request[3:]):
        return Fits.of(request, datasets, jax.vmap(functools.partial(solve, request))(datasets))
    stack = jax.tree.map(np.asarray, model.needed_of(datasets))
    width = stack.times.shape[1]
    sizes = used_length(stack) if width > _NARROW else np.full(len(stack.end), width)

    def take_stacked(rows: Array) -> Failures:
        run = rows[-1] - rows[0] == len(rows) - 1
        part = (slice(rows[0], rows[-1] + 1) if run else rows, slice(max(sizes[rows].max(), 1)))
        return part_of(stack, part, stack.end[rows])

    return Fits.of(request, datasets, _solve_rows(request, sizes, stack.grouped, take_stacked, progress))


def fit_on_demand(model: Model, sizes: Array, grouped: bool, take: Callable[[Array], Failures]) -> Fits:
    """A batch of data sets too many to hold at once, of these `sizes`; `take` stacks the rows that it is asked for."""
    request = checked_request(model)
    return Fits.of(request, None, _solve_rows(request, sizes, grouped, take, progress=False))


def _solve_rows(
    request: Request, sizes: Array, grouped: Value, take: Callable[[Array], Failures], progress: bool | None
) -> Array:
    """Packed solutions. Data sets of similar size run together."""
    model, method, objective = request[:3]
    distinct, positions = np.unique(sizes, return_inverse=True)
    widths = np.array([model.search_size(int(size), alone=False) for size in distinct])[positions]
    grouped = np.broadcast_to(grouped, widths.shape)
    groups = []
    for width, kind in itertools.product(np.unique(widths).tolist(), (False, True)):
        members = np.flatnonzero((widths == width) & (grouped == kind))
        groups.append((members, width, _rows_per_chunk(model, width, kind or objective == "least_squares")))

    def solve_alone(row: int) -> Array:
        return solve(request, take(np.array([row]))[0], repeated=True)

    packed, label = np.empty((len(sizes), packed_size(model))), f"Fitting {model.name}"
    with as_a_batch(sum(len(members) / step for members, _, step in groups)):
        parts, chunks, loners, devices = [], [], [], len(batch_devices())
        for members, width, on_a_core in groups:
            step = rows_per_device(on_a_core, len(members)) * devices
            if devices == 1 and (len(members) < _WORTH_VECTORISING or step == 1):
                loners += members.tolist()
                continue
            for start in range(0, len(members), step):
                parts.append(members[start : start + step])
                chunks.append((functools.partial(_padded_rows, take, parts[-1], width), step))
        if chunks:
            level = Optimisation.WIDE if method == "bisection" else Optimisation.USUAL
            solved = map_chunks(maximise, (model, method, objective), chunks, request[3:], label, progress, level)
            packed[np.concatenate(parts)] = np.concatenate(solved, axis=1).T
    if loners:
        loners.sort()
        packed[loners] = list(with_progress(in_threads(solve_alone, loners), len(loners), label, progress))
    return packed


def _padded_rows(take: Callable[[Array], Failures], rows: Array, width: int) -> Failures:
    return padded(take(rows), width, scratch((2, len(rows), width)))


def _rows_per_chunk(model: Model, width: int, by_point: bool) -> int:
    """A chunk runs until its slowest row is done, so rows that are slow to evaluate go in small ones."""
    if model.jumps or len(model.parameters) > (_FEW_PARAMETERS if model.terrain.charted else 1):
        return 1
    entries = _POINTS_IF_READ if model.reads_each_time or by_point else _POINTS_IF_SUMMED
    return max(entries // width, 1)
