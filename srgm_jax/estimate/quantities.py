"""Evaluating a quantity, a parameter's name or a function of a Process, on many processes at once."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass

import jax
import numpy as np

from ..errors import DataError, NoValue
from ..models.process import Process
from ..numerics.arrays import tree_take
from ..runtime.arrays import Array, Value, pad_with_last, padded_size

Quantity = str | Callable[[Process], Value]
# How many processes of a model that `is_slow` are worked on together.
SLOW_AT_ONCE = 32


@dataclass(frozen=True)
class Broadcasting:
    """A quantity that takes a batch of processes as it is, and so runs on cached code without vmap."""

    function: Callable[[Process], Value]

    def __call__(self, process: Process) -> Array:
        return self.function(process)


def evaluate(quantity: Quantity, processes: Process) -> Value:
    """The quantity for each process in a batch of any shape."""
    if isinstance(quantity, str) and quantity in processes.params:
        return np.asarray(processes.params[quantity])
    if not callable(quantity):
        names = ", ".join(processes.params)
        raise DataError(f"unknown quantity {quantity!r}; give one of {names}, or a function of a Process")
    shape = processes.batch_shape
    size = math.prod(shape)
    step = SLOW_AT_ONCE if processes.model.is_slow else padded_size(size, least=256)
    flat = jax.tree.map(lambda leaf: pad_with_last(np.ravel(leaf), math.ceil(size / step) * step), processes)
    try:
        batches = (tree_take(flat, slice(at, at + step)) for at in range(0, size, step))
        values = np.concatenate([np.asarray(_of_batch(quantity, batch)) for batch in batches])
    except (jax.errors.ConcretizationTypeError, jax.errors.TracerArrayConversionError):
        # Plain Python or NumPy code cannot be traced, but can still be called one process at a time.
        values = np.array([quantity(tree_take(flat, row)) for row in range(size)])
    return values[:size].reshape(shape + values.shape[1:])


def _of_batch(quantity: Callable[[Process], Array], batch: Process) -> Array:
    """NaN for a process whose formula has no value, where a plain call would refuse them all."""
    with contextlib.suppress(NoValue):
        if isinstance(quantity, Broadcasting):
            return quantity(batch)
    return jax.vmap(quantity)(batch)


def evaluate_scalar(quantity: Quantity, processes: Process) -> Array:
    values = evaluate(quantity, processes)
    if values.shape != processes.batch_shape:
        raise DataError("this takes a quantity that is one number; ask for each of its elements in turn")
    return values.astype(float)


def evaluate_flat(quantity: Quantity, processes: Process) -> Array:
    """With the quantity's entries along one last axis, even if it has only one."""
    return evaluate(quantity, processes).astype(float).reshape(*processes.batch_shape, -1)
