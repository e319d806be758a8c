"""Evaluating a quantity, a parameter's name or a function of a Process, on many processes at once."""

from collections.abc import Callable
from dataclasses import dataclass
from operator import itemgetter

import jax
import numpy as np

from ..errors import DataError
from ..models.process import Model, Process
from ..runtime.padding import pad_with_last, padded_size
from ..runtime.tracers import Array

Quantity = str | Callable[[Process], Array]
# How many processes of a model that `is_slow` are worked on together.
SLOW_AT_ONCE = 32


@dataclass(frozen=True)
class Broadcasting:
    """A quantity that takes a batch of processes as it is, and so runs on cached code without vmap."""

    function: Callable[[Process], Array]

    def __call__(self, process: Process) -> Array:
        return self.function(process)


def is_slow(model: Model) -> bool:
    """Whether each process needs a table of its own, which takes milliseconds and megabytes to make."""
    return model.gaps is not None and model.gaps.expected is None


def evaluate(quantity: Quantity, processes: Process) -> Array:
    """The quantity for each process in a batch of any shape."""
    if isinstance(quantity, str) and quantity in processes.params:
        return np.asarray(processes.params[quantity])
    if not callable(quantity):
        names = ", ".join(processes.params)
        raise DataError(f"unknown quantity {quantity!r}; give one of {names}, or a function of a Process")
    shape, size = np.shape(processes.params["theta"]), np.size(processes.params["theta"])
    step = SLOW_AT_ONCE if is_slow(processes.model) else padded_size(size, least=256)
    flat = jax.tree.map(lambda leaf: pad_with_last(np.ravel(leaf), -(-size // step) * step), processes)
    of_batch = quantity if isinstance(quantity, Broadcasting) else jax.vmap(quantity)
    try:
        batches = (jax.tree.map(itemgetter(slice(at, at + step)), flat) for at in range(0, size, step))
        values = np.concatenate([np.asarray(of_batch(batch)) for batch in batches])
    except (jax.errors.ConcretizationTypeError, jax.errors.TracerArrayConversionError):
        # Plain Python or NumPy code cannot be traced, but can still be called one process at a time.
        rows = zip(*jax.tree.leaves(flat), range(size), strict=False)
        values = np.array([quantity(flat.tree_unflatten(flat.model, list(row[:-1]))) for row in rows])
    return values[:size].reshape(shape + values.shape[1:])


def evaluate_scalar(quantity: Quantity, processes: Process) -> Array:
    values = evaluate(quantity, processes)
    if values.shape != np.shape(processes.params["theta"]):
        raise DataError("an interval is for one number; ask for each element of the quantity in turn")
    return values.astype(float)
