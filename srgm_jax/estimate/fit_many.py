"""Batches: `maximise` over many data sets, sorted by size and run in chunks on every core and device."""

import functools
import itertools
from collections.abc import Callable, Iterable
from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np

from ..effort import without_inputs
from ..errors import DataError
from ..failures import Failures, padded, part_of, single_datasets, used_length
from ..models.binding import require_inputs
from ..models.process import Model
from ..models.registry import resolve
from ..runtime.batching import map_chunks, scratch
from ..runtime.compiler_options import Optimisation
from ..runtime.padding import padded_size
from ..runtime.progress import with_progress
from ..runtime.settings import batch_devices
from ..runtime.threads import in_threads
from ..runtime.tracers import Array, is_traced
from .fit_one import LEAST_WITH_INPUTS, chosen_method, solve
from .refusals import require_objective
from .result import Fits
from .search.maximise import maximise
from .solution import Objective, packed_size

# Fewer data sets than this run one by one.
_WORTH_VECTORISING = 48
# Rows up to this length are padded to it, and so share one compilation.
_LEAST_WIDTH = 256
# With more shape parameters, climbs differ so much in length that rows are best run alone.
_FEW_PARAMETERS = 2
# The points in a chunk: many where a search reads only sufficient statistics, and fewer where it reads each point.
_POINTS_IF_SUMMED, _POINTS_IF_READ = 2**17, 2**13


def fit_many(
    model: Model | str,
    datasets: Iterable[Failures] | Failures,
    method: str = "auto",
    *,
    objective: Objective = "likelihood",
    progress: bool | None = None,
) -> Fits:
    """Fit each of a list or stack of data sets, on every core and device and in bounded memory.

    A data set that cannot be fitted gets its own status and leaves the others alone.

    model, method, objective: as for `sg.fit`.
    datasets: a list of Failures, or a stack.
    progress: whether to show a progress bar; by default only for long work that someone is watching.

    >>> sg.fit_many("goel_okumoto", map(sg.datasets.load, sg.datasets.names())).status.tolist()
    ['no_finite_mle', 'converged']
    """
    model = resolve(model)
    method = chosen_method(model, method)
    require_objective(model, objective)
    how = (model, method, objective)
    if not isinstance(datasets, Failures):
        members = single_datasets(datasets)
        if is_traced([(member.times, member.counts, member.end) for member in members]):
            return Fits(model, method, members, jnp.stack([solve(*how, member) for member in members]), objective)
        sizes, grouped = np.array([(len(member.times), member.grouped) for member in members]).T

        def take(rows: Array) -> Failures:
            return Failures.stack([_with_needed_inputs(model, members[row]) for row in rows])

        return Fits(model, method, members, _solve_rows(*how, sizes, grouped, take, progress), objective)

    if not datasets.stacked:
        raise DataError("fit_many takes a list of data sets or Failures.stack(list); use sg.fit for one")
    if is_traced(datasets):
        solve_each = jax.vmap(functools.partial(solve, *how))
        return Fits(model, method, datasets, solve_each(datasets), objective)
    stack = jax.tree.map(np.asarray, _with_needed_inputs(model, datasets))
    # In a narrow stack, trimming rows would save less than finding their lengths costs.
    width = stack.times.shape[1]
    sizes = used_length(stack) if width > _LEAST_WIDTH else np.full(len(stack.end), width)

    def take_stacked(rows: Array) -> Failures:
        run = rows[-1] - rows[0] == len(rows) - 1
        part = (slice(rows[0], rows[-1] + 1) if run else rows, slice(max(sizes[rows].max(), 1)))
        return part_of(stack, part, stack.end[rows])

    return Fits(model, method, datasets, _solve_rows(*how, sizes, stack.grouped, take_stacked, progress), objective)


def _with_needed_inputs(model: Model, data: Failures) -> Failures:
    if model.inputs is None:
        return without_inputs(data)
    require_inputs(model, data)
    covariates = {name: data.covariates[name] for name in model.covariates}
    return replace(data, effort=data.effort if model.needs_effort else None, covariates=covariates)


def fit_on_demand(model: Model, sizes: Array, grouped: bool, take: Callable[[Array], Failures]) -> Fits:
    """A batch of data sets too many to hold at once, of these `sizes`; `take` stacks the rows that it is asked for."""
    method = chosen_method(model, "auto")
    return Fits(model, method, None, _solve_rows(model, method, "likelihood", sizes, grouped, take, progress=False))


def _solve_rows(
    model: Model,
    method: str,
    objective: Objective,
    sizes: Array,
    grouped: Array,
    take: Callable[[Array], Failures],
    progress: bool | None,
) -> Array:
    """Packed solutions. Data sets of similar size run together."""
    distinct, positions = np.unique(sizes, return_inverse=True)
    least = LEAST_WITH_INPUTS if model.covariates else _LEAST_WIDTH
    widths = np.array([padded_size(size, least) for size in distinct])[positions]
    grouped = np.broadcast_to(grouped, widths.shape)
    packed = np.empty((len(sizes), packed_size(model)))
    parts, chunks, loners, devices = [], [], [], len(batch_devices())
    for width, kind in itertools.product(np.unique(widths).tolist(), (False, True)):
        members = np.flatnonzero((widths == width) & (grouped == kind))
        step = _rows_per_chunk(model, width, kind or objective == "least_squares")
        if devices == 1 and (len(members) < _WORTH_VECTORISING or step == 1):
            loners += members.tolist()
            continue
        step *= devices
        for start in range(0, len(members), step):
            parts.append(members[start : start + step])
            chunks.append((functools.partial(_padded_rows, take, parts[-1], width), step))

    def solve_alone(row: int) -> Array:
        return solve(model, method, objective, take(np.array([row]))[0], repeated=True)

    label = f"Fitting {model.name}"
    if chunks:
        optimisation = Optimisation.WIDE if method == "bisection" else Optimisation.USUAL
        solved = map_chunks(maximise, (model, method, objective), chunks, (), label, progress, optimisation)
        packed[np.concatenate(parts)] = np.concatenate(solved, axis=1).T
    if loners:
        loners.sort()
        packed[loners] = list(with_progress(in_threads(solve_alone, loners), len(loners), label, progress))
    return packed


def _padded_rows(take: Callable[[Array], Failures], rows: Array, width: int) -> Failures:
    return padded(take(rows), width, scratch((2, len(rows), width)))


def _rows_per_chunk(model: Model, width: int, by_point: bool) -> int:
    """A chunk runs until its slowest row is done, so rows that are slow to evaluate go in small ones."""
    if model.given_tau or len(model.parameters) > _FEW_PARAMETERS:
        return 1
    entries = _POINTS_IF_SUMMED if model.statistics and not by_point else _POINTS_IF_READ
    return max(entries // width, 1)
