"""Running a search over a grid of problems: of prices, of parameters, or of records that each have their own draws."""

import math
from typing import Any, Protocol

import jax
import numpy as np
from jax import lax

from ...errors import DataError
from ...estimate.quantities import SLOW_AT_ONCE
from ...models.process import Process
from ...runtime.arrays import Array, is_traced, namespace, shape_with_records
from ...runtime.batching import map_rows
from ...runtime.kernels import Optimisation, kernel
from .optimum import RELEASE
from .problem import Problem

# Each row already sums over many draws or scenarios.
_AVERAGES_AT_ONCE = 4


class Search(Protocol):
    """A pytree that gives one problem's answer as a flat array: the best time, or a whole policy."""

    def __call__(self, problem: Problem) -> Array: ...

    def needs_each_scenario(self, problem: Problem) -> bool:
        """Whether their mean would not do."""

    @property
    def is_long(self) -> bool:
        """Whether it takes so many steps that a chunk should not be padded much."""

    @property
    def is_traced(self) -> bool:
        """Whether it reads a traced value that is none of its leaves."""


def solve(problem: Problem, averaged: bool, search: Search = RELEASE) -> Array:
    """The `search` over the broadcast shape of the inputs. `averaged` processes are not a grid axis."""
    rows = problem._replace(processes=(), weights=()) if averaged else problem
    shared = (problem.processes, problem.weights) if averaged else ()
    shape = np.broadcast_shapes(*(np.shape(leaf) for leaf in jax.tree.leaves(rows)))
    if not shape:
        return (_of_many if np.size(problem.weights[0]) > 1 else _of_few)(problem, search)
    xp, size = namespace(problem), math.prod(shape)
    if not size:
        raise DataError("the grid of costs or parameters is empty; give at least one value of each")
    rows = jax.tree.map(lambda leaf: xp.broadcast_to(leaf, shape).reshape(-1), rows)
    if is_traced(problem, search) or search.is_traced:
        solved = jax.vmap(lambda row: _of_many(row, search, *shared))(rows)
    else:
        chunk = _AVERAGES_AT_ONCE if averaged else _rows_per_chunk(problem, search, size)
        solved = map_rows(_answer, (), rows, (search, *shared), chunk, "Optimising releases", wide=search.is_long)
    return solved.reshape(*shape, -1)


def solve_each(problem: Problem, search: Search = RELEASE) -> Array:
    """The same where the one process has a row of draws for each record. The records are the grid's last axis."""
    (draws,), terms = problem.processes, problem._replace(processes=(), weights=())
    records = len(jax.tree.leaves(draws)[0])
    shape, xp = shape_with_records((records,), *jax.tree.leaves(terms)), namespace(problem)
    rows = draws, jax.tree.map(lambda leaf: xp.broadcast_to(leaf, shape).reshape(-1, records).T, terms)
    if is_traced(problem, search) or search.is_traced:
        solved = lax.map(lambda row: _answers(row, search, problem.weights), rows)
    else:
        solved = map_rows(_answers, (), rows, (search, problem.weights), 1, "Optimising releases", wide=True)
    return solved.swapaxes(0, 1).reshape(*shape, -1)


def _rows_per_chunk(problem: Problem, search: Search, size: int) -> int:
    """A chunk is padded to its full size, so rows that are slow go in small ones."""
    if any(isinstance(process, Process) and process.model.is_slow for process in problem.processes):
        return SLOW_AT_ONCE
    if search.is_long:
        return 8 if size <= 64 else 64
    return 256 if size <= 2048 else 4096


def _answer(row: Problem, search: Search, *shared: Any) -> Array:
    return search(row._replace(processes=shared[0], weights=shared[1]) if shared else row)


def _answers(row: tuple[Process, Problem], search: Search, weights: tuple[Array]) -> Array:
    draws, grid = row
    return lax.map(lambda terms: _answer(terms, search, (draws,), weights), grid)


# A search over a few curves runs for milliseconds, and one over thousands of draws repays optimising.
_of_few, _of_many = kernel(optimisation=Optimisation.LEAST)(_answer), kernel()(_answer)
