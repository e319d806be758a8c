"""Evaluating a quantity, a parameter's name or a function of a Process, on many processes at once."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import jax
import numpy as np

from ..errors import DataError
from ..models.process import Model, Process
from ..numerics.trees import tree_take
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
    flat = jax.tree.map(lambda leaf: pad_with_last(np.ravel(leaf), math.ceil(size / step) * step), processes)
    of_batch = quantity if isinstance(quantity, Broadcasting) else jax.vmap(quantity)
    try:
        batches = (tree_take(flat, slice(at, at + step)) for at in range(0, size, step))
        values = np.concatenate([np.asarray(of_batch(batch)) for batch in batches])
    except (jax.errors.ConcretizationTypeError, jax.errors.TracerArrayConversionError):
        # Plain Python or NumPy code cannot be traced, but can still be called one process at a time.
        values = np.array([quantity(tree_take(flat, row)) for row in range(size)])
    return values[:size].reshape(shape + values.shape[1:])


def evaluate_scalar(quantity: Quantity, processes: Process) -> Array:
    values = evaluate(quantity, processes)
    if values.shape != np.shape(processes.params["theta"]):
        raise DataError("an interval is for one number; ask for each element of the quantity in turn")
    return values.astype(float)
