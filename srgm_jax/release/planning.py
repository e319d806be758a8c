"""`sg.optimal_release`: from evidence and a cost to a plan."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, overload

from ..estimate.result import Fits
from ..forecasting.making import at_pace
from ..forecasting.predictive import Forecast
from .costs.declaration import DeclaredCost
from .evidence import (
    Averaged,
    Evidence,
    at_planned_pace,
    check_terms,
    problem_for,
    solve_stack,
)
from .plan import ReleasePlan
from .search.grids import solve

if TYPE_CHECKING:
    from .plan import ReleasePlans


@overload
def optimal_release(
    evidence: Fits,
    cost: DeclaredCost,
    earliest: Any = 0.0,
    min_reliability: Any = None,
    mission: Any = None,
    *,
    latest: Any = None,
) -> ReleasePlans: ...
@overload
def optimal_release(
    evidence: Evidence,
    cost: DeclaredCost,
    earliest: Any = 0.0,
    min_reliability: Any = None,
    mission: Any = None,
    *,
    latest: Any = None,
    risk: Any = None,
    future_effort: Any = None,
) -> ReleasePlan: ...
def optimal_release(
    evidence: Evidence,
    cost: DeclaredCost,
    earliest: Any = 0.0,
    min_reliability: Any = None,
    mission: Any = None,
    *,
    latest: Any = None,
    risk: Any = None,
    future_effort: Any = None,
) -> ReleasePlan:
    """The release time with the least expected cost E(t), where its autodiff slope is 0. Arrays broadcast to a grid.

    evidence: a Forecast, which decides from the end of observation on, and is the one to act on. Or, if one curve
        is taken to hold: a Process or a Fit; a Ranking, averaged by Akaike weight; a Posterior or Draws, averaged.
    cost: an `sg.Cost`, one of `sg.costs`, or your own from `@sg.cost`, with its parameters.
    earliest, latest: the first and the last time allowed.
    min_reliability, mission: allow only times at which a mission is at least this likely to see no failure.
    risk: for a Forecast or a Posterior, minimise the mean of the worst 1 - risk of costs (CVaR), such as 0.9.
    future_effort: for evidence on effort or covariates, the plan ahead, as for `Process.given`.

    >>> data = sg.datasets.load("prasad2011").rescale(0.01)
    >>> cost = sg.Cost(fixed=20, testing=5, test_fix=1.5, field_fix=10, lifetime=200)
    >>> plan = sg.optimal_release(sg.fit("goel_okumoto", data), cost)
    >>> print(plan.decision, f"{plan.time:.3f}")
    keep_testing 9.272
    """
    if future_effort is not None and isinstance(evidence, Forecast):
        evidence = at_pace(evidence, future_effort)
    problem = problem_for(evidence, cost, earliest, latest, check_terms(cost, min_reliability, mission), risk)
    if isinstance(evidence, Forecast) and evidence.stacked:
        return ReleasePlan(evidence, problem, solve_stack(evidence, problem))
    if future_effort is not None and not isinstance(evidence, Forecast):
        problem = at_planned_pace(problem, evidence, future_effort)
    return ReleasePlan(evidence, problem, solve(problem, averaged=isinstance(evidence, Averaged)))
