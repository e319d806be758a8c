"""`sg.optimal_release` and its `ReleasePlan`: the best time, and what else a decision needs around it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, cast, overload

import jax
import numpy as np

from ..decisions import Decision, Release
from ..errors import DataError
from ..estimate.result import Fits
from ..forecasting.doubts.timing import RANGE
from ..numerics.roots import nan_where
from ..runtime.arrays import Array, Floats, Value, checked, is_traced, namespace, non_negative, positive, probability
from ..source import clock_of
from ..storage import storable
from ..text.findings import advice
from ..text.findings.about_backlog import open_bugs
from ..text.tables import Table, Tabular
from . import sensitivity
from .costs.declaration import DeclaredCost, require_one_decision, require_priced
from .evidence import Evidence, Ranked, Subject, evidence_of, require_order
from .pricing import pricing_of
from .search.grids import solve
from .search.optimum import Optimum
from .search.problem import Floor, Problem, costs_at, expected_parts

Kind = Literal["keep_testing", "release_now", "no_growth", "unreachable", "release_at"]


@storable
@jax.tree_util.register_pytree_node_class
@dataclass(frozen=True, eq=False, repr=False)
class ReleasePlan(Tabular):
    """The best time to release, and what the data can bear to be said of it. `sg.optimal_release` makes one.

    `time` and `cost` are the mathematical optimum, whatever the data. `decision` and `advice` weigh the record.
    Only `sg.analyze` also asks for a confidence, and holds a release that rests on a doubt.
    """

    _evidence: Any
    _problem: Problem
    _packed: Value

    @property
    def time(self) -> np.float64:
        """The allowed time with the least expected cost; NaN if none is best."""
        return self._optimum.time

    @property
    def cost(self) -> np.float64:
        """The expected cost of a release then, counted from the start of testing."""
        return self._optimum.cost

    @property
    def decision(self) -> Kind:
        """One of "keep_testing", "release_now", "no_growth", "unreachable" and, without data, "release_at"."""
        return cast(Kind, self.advise().code)

    @property
    def advice(self) -> str:
        """The decision in words, with its grounds and its doubts."""
        decision, source = self.advise(), getattr(self.evidence.data, "source", None)
        said = [f"{advice.headline(decision, clock_of(source))}.", *advice.grounds(decision, clock_of(source))]
        if isinstance(decision, Release):
            said += [
                advice.how_sure(decision),
                open_bugs(source.bugs.open_by_priority) if source and source.bugs else "",
            ]
        if decision.code != "no_growth":
            said.append(self.evidence.assumption(self._problem))
        return " ".join(filter(None, said))

    @property
    def firm(self) -> bool:
        """Whether a forecast's whole 95% range would decide alike. No other evidence can earn this."""
        return self.advise().firm

    @property
    def parts(self) -> dict[str, float]:
        """The terms of the expected cost at the optimal time."""
        return {name: float(term) for name, term in expected_parts(self._single, self.time).items()}

    def expected_cost(self, t: Any) -> Floats:
        """The cost that was minimised, at any times `t`. It is NaN in the past of a forecast or a model of gaps."""
        t = non_negative(t, "the release time")
        costs = costs_at(self._problem if np.ndim(self._packed) == 1 else self._single, t)[0]
        known_from = self.evidence.known_from(self._problem)
        return costs if known_from is None else nan_where(t < known_from, costs)

    def window(self, tolerance: float = 0.01) -> tuple[float, float]:
        """The stretch of allowed times around the optimum that cost at most `tolerance` more."""
        return sensitivity.window(self._single, self._optimum, positive(tolerance, "tolerance"))

    def sensitivities(self) -> Table:
        """How the best time and its cost move with each input, by implicit differentiation."""
        return sensitivity.sensitivities(self._single, self._optimum, self.evidence.is_averaged)

    @cached_property
    def by_model(self) -> dict[str, ReleasePlan]:
        """For a ranking: each ranked model's own plan, in order of evidence."""
        if not isinstance(evidence := self.evidence, Ranked):
            raise AttributeError("only a plan made from a Ranking has by_model and disagreement")
        plans, names = {}, [fit.model.name for fit in evidence.places]
        for fit in self._evidence.ranked:
            # The averaged problem with all its weight on one model needs no new compilation.
            alone = tuple(np.float64(name == fit.model.name) for name in names)
            packed = solve(self._single._replace(weights=alone), averaged=True)
            process = self._problem.processes[names.index(fit.model.name)]
            own = self._problem._replace(processes=(process,), weights=(np.float64(1),))
            plans[fit.model.name] = ReleasePlan(fit, own, packed)
        return plans

    @property
    def disagreement(self) -> tuple[float, float]:
        """For a ranking: the earliest and latest optimal time among its plausible models."""
        times = [plan.time for name, plan in self.by_model.items() if name in self._evidence.plausible]
        ordered = np.sort(np.nan_to_num(times, nan=np.inf))
        return float(ordered[0]), float(ordered[-1])

    @cached_property
    def draws(self) -> Floats:
        """The best time under each draw of a posterior, or roughly under each scenario of a forecast; inf if none."""
        return self.evidence.best_times(self._problem if np.ndim(self._packed) == 1 else self._single)

    def time_quantiles(self, levels: Any) -> Floats:
        """Of the best time, across a forecast's scenarios or a posterior's draws, at each of the `levels`."""
        times, levels = self._best_times, checked(levels, "each level", "from 0 to 1", lambda v: (v >= 0) & (v <= 1))
        return namespace(times, levels).quantile(times, levels, method="nearest")

    def chance_ready_by(self, t: Any) -> Floats:
        """The share of a forecast's scenarios or a posterior's draws whose best time has come by each time `t`."""
        times, t = self._best_times, checked(t, "t", "a time from 0 up", lambda v: v >= 0)
        return ((times <= t[..., None]) & (times < np.inf)).mean(axis=-1)

    @property
    def evidence(self) -> Evidence:
        """What it was made from. Internal."""
        return evidence_of(self._evidence)

    def advise(self, times: Array | None = None) -> Decision:
        """The `decision` with its figures. A forecast's scenarios may be ready only at later `times`. Internal."""
        return self._advised if times is None else self.evidence.advise(self._single, self._optimum, times)

    @cached_property
    def _advised(self) -> Decision:
        return self.evidence.advise(self._single, self._optimum)

    @property
    def _optimum(self) -> Optimum:
        return Optimum.unpack(self._packed)

    @property
    def _best_times(self) -> Array:
        if not self.evidence.is_sampled:
            raise DataError(
                "this needs a distribution of times; plan on sg.forecast(data) or sg.posterior(model, data)"
            )
        return self.draws.reshape(-1)

    @property
    def _single(self) -> Problem:
        if is_traced(self._packed) or self._packed.ndim > 1:
            raise DataError("this takes one plan outside jit and vmap; a grid has only .time and .cost")
        return self._problem

    def to_frame(self) -> Any:
        """One row for each plan: its time and cost."""
        import pandas

        return pandas.DataFrame({"time": np.ravel(self.time), "cost": np.ravel(self.cost)})

    def as_table(self) -> Table:
        if is_traced(self._packed) or np.ndim(self._packed) != 1:
            return Table(f"Release plans of shape {np.shape(self._packed)[:-1]}: see .time and .cost", (), ())
        if self.decision in ("no_growth", "unreachable"):
            return Table("Release plan", (), (), [self.advice])
        notes = [self.advice]
        if isinstance(self.evidence, Ranked):
            weights = self._evidence.weights
            rows = [(name, round(weights[name], 3), p.time, p.cost) for name, p in self.by_model.items()]
            notes.append(advice.best_time_by_models(*self.disagreement))
            rows.insert(0, ("weighted average", 1, self.time, self.cost))
            return Table("Release plan", ("model", "weight", "time", "cost"), rows, notes, digits=5)
        if self.evidence.is_sampled:
            notes.append(advice.best_time_by_draws(*self.time_quantiles([0.5, *RANGE])))
            notes.append(advice.near_least_cost(*self.window()))
        notes += self.evidence.warnings(self._problem, self.time)
        cost = "expected cost" if self._problem.risk is None else "mean cost of the worst cases"
        return Table("Release plan", ("quantity", "value"), [("time", self.time), (cost, self.cost)], notes)

    def tree_flatten(self) -> tuple[tuple[Any, ...], Any]:
        fixed = self._evidence if self.evidence.is_constant else None
        return (None if fixed else self._evidence, self._problem, self._packed), fixed

    @classmethod
    def tree_unflatten(cls, fixed: Any, children: tuple[Any, ...]) -> ReleasePlan:
        return cls(fixed or children[0], *children[1:])


if TYPE_CHECKING:

    class ReleasePlans(ReleasePlan):
        """Those for a batch of fits, as a type checker sees them."""

        time: Floats  # type: ignore[assignment]
        cost: Floats  # type: ignore[assignment]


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
    risk = kind.checked_risk(risk)
    earliest = non_negative(earliest, "earliest")
    if latest is not None:
        latest = checked(latest, "latest", "a time from 0 up", lambda t: t >= 0)
        require_order(earliest, latest, "earliest")
    problem = kind.pose(Problem((), (), cost.current(), earliest, floor, risk, latest), future_effort)
    return ReleasePlan(kind.subject, problem, kind.solve(problem))


def check_terms(cost: DeclaredCost, min_reliability: Any = None, mission: Any = None) -> Floor | None:
    """The reliability floor, once it and the costs are known to allow an optimum."""
    require_priced(cost)
    require_one_decision(cost)
    pricing_of(cost).require_an_optimum()
    if (min_reliability is None) != (mission is None):
        raise DataError("a reliability floor takes both min_reliability and the mission it applies to")
    if mission is None:
        return None
    return Floor(probability(min_reliability, "the least reliability"), positive(mission, "the mission"))
