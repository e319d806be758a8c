"""`sg.optimal_release`: from evidence and a cost to a plan."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, overload

from ..errors import DataError
from ..estimate.result import Fits
from ..runtime.checks import checked, non_negative, positive, probability
from .costs.declaration import DeclaredCost
from .evidence import Subject, evidence_of, require_order
from .plan import ReleasePlan
from .pricing import pricing_of
from .search.problem import Floor, Problem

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
    evidence: Subject,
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
    evidence: Subject,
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
    floor, kind = check_terms(cost, min_reliability, mission), evidence_of(evidence)
    if risk is not None and not kind.is_sampled:
        raise DataError("risk needs a distribution of costs; pass sg.forecast(data) or sg.posterior(model, data)")
    risk = None if risk is None else probability(risk, "risk")
    earliest = non_negative(earliest, "earliest")
    if latest is not None:
        latest = checked(latest, "latest", "a time from 0 up", lambda t: t >= 0)
        require_order(earliest, latest, "earliest")
    problem = kind.pose(Problem((), (), cost.current(), earliest, floor, risk, latest), future_effort)
    return ReleasePlan(kind.subject, problem, kind.solve(problem))


def check_terms(cost: DeclaredCost, min_reliability: Any = None, mission: Any = None) -> Floor | None:
    """The reliability floor, once it and the costs are known to allow an optimum."""
    if isinstance(cost, type) and issubclass(cost, DeclaredCost):
        prices = ", ".join(f"{name}=..." for name in cost.__dataclass_fields__)
        raise DataError(f"give the cost its parameters first, as in {cost.__name__}({prices})")
    if not isinstance(cost, DeclaredCost):
        raise DataError(f"expected sg.Cost(...) or a cost declared with @sg.cost, not {type(cost).__name__}")
    pricing_of(cost).require_an_optimum()
    if (min_reliability is None) != (mission is None):
        raise DataError("a reliability floor takes both min_reliability and the mission it applies to")
    if mission is None:
        return None
    return Floor(probability(min_reliability, "the least reliability"), positive(mission, "the mission"))
