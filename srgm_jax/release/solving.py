"""Posing the release problem for each kind of evidence, and solving one problem or a grid of them."""

import math
from typing import Any

import jax
import numpy as np

from ..arrays import Array, is_traced, namespace, non_negative, positive, probability
from ..assess.ranking import Ranking
from ..batching import map_rows
from ..bayes.posterior import Posterior
from ..compiling import kernel
from ..errors import DataError
from ..estimate.result import Fit
from ..models.process import Process
from .cost import Cost
from .problem import Floor, Problem
from .search import least_cost

Evidence = Process | Fit | Posterior | Ranking
_least_cost = kernel(brief=True)(least_cost)


def check_terms(cost: Cost, min_reliability: Any = None, mission: Any = None) -> Floor | None:
    """The reliability floor, once it and the costs are known to allow an optimum."""
    if not isinstance(cost, Cost):
        raise DataError(f"expected sg.Cost(...), not {type(cost).__name__}")
    if not is_traced(cost.testing) and not np.all(cost.testing):
        raise DataError("with a testing cost of 0 nothing ever speaks for stopping; give a cost above 0")
    if (min_reliability is None) != (mission is None):
        raise DataError("a reliability floor takes both min_reliability and the mission it applies to")
    if mission is None:
        return None
    return Floor(probability(min_reliability, "the least reliability"), positive(mission, "the mission"))


def pose(evidence: Evidence, cost: Cost, earliest: Any, floor: Floor | None, risk: Any) -> Problem:
    if risk is not None and not isinstance(evidence, Posterior):
        raise DataError("risk needs a distribution of costs; pass sg.posterior(model, data)")
    risk = None if risk is None else probability(risk, "risk")
    return Problem(*_weighted(evidence), cost, non_negative(earliest, "earliest"), floor, risk)


def solve(problem: Problem, averaged: bool) -> Array:
    """`least_cost` over the broadcast shape of the inputs. `averaged` processes are not a grid axis."""
    rows = problem._replace(processes=(), weights=()) if averaged else problem
    shared = (problem.processes, problem.weights) if averaged else ()
    shape = np.broadcast_shapes(*(np.shape(leaf) for leaf in jax.tree.leaves(rows)))
    if not shape:
        return _least_cost(problem)
    xp, size = namespace(problem), math.prod(shape)
    if not size:
        raise DataError("the grid of costs or parameters is empty; give at least one value of each")
    rows = jax.tree.map(lambda leaf: xp.broadcast_to(leaf, shape).reshape(-1), rows)
    if xp is np:
        chunk = 4 if averaged else 256 if size <= 2048 else 4096
        return map_rows(_row, (), rows, shared, chunk, "Optimising releases").reshape(*shape, -1)
    return jax.vmap(lambda row: _least_cost(_joined(row, *shared)))(rows).reshape(*shape, -1)


def _row(row: Problem, *shared: Any) -> Array:
    return least_cost(_joined(row, *shared))


def _joined(row: Problem, *shared: Any) -> Problem:
    return row._replace(processes=shared[0], weights=shared[1]) if shared else row


def _weighted(evidence: Evidence) -> tuple[tuple[Process, ...], tuple[Array, ...]]:
    if isinstance(evidence, Process | Fit):
        return (evidence.process if isinstance(evidence, Fit) else evidence,), (np.float64(1),)
    if isinstance(evidence, Posterior):
        draws = jax.tree.map(np.ravel, evidence.process)
        return (draws,), (np.full(draws.params["theta"].size, 1 / draws.params["theta"].size),)
    if not isinstance(evidence, Ranking):
        raise DataError(f"expected a Process, Fit, Posterior or Ranking, not {type(evidence).__name__}")
    # Every model keeps a fixed place, with no weight if unranked, so that other data reuse the code.
    fits, weights = [evidence.fits[name] for name in sorted(evidence.fits)], evidence.weights
    stand_in = evidence.best.process.params["theta"] * 0 + 1
    processes = tuple(
        fit.process if fit.converged else Process(fit.model, dict.fromkeys(fit.model.parameter_names, stand_in))
        for fit in fits
    )
    return processes, tuple(np.float64(weights.get(fit.model.name, 0)) for fit in fits)
