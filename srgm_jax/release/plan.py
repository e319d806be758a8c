"""The optimal release time, and what else a decision needs around it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import jax
import numpy as np

from ..arrays import Array, is_traced, namespace, non_negative, positive
from ..assess.ranking import Ranking
from ..bayes.posterior import Posterior
from ..compiling import kernel
from ..display import Table, Tabular, number, span
from ..errors import DataError
from ..estimate.result import Fit
from ..models.process import Process
from .advice import Advice, advise
from .cost import FIELDS, Cost
from .problem import Problem, costs_and_margins, expected_parts
from .search import Binding, least_cost
from .solving import Evidence, check_terms, pose, solve

_POINTS = 64


@jax.tree_util.register_pytree_node_class
@dataclass(frozen=True, eq=False, repr=False)
class ReleasePlan(Tabular):
    """`time` and `cost` are the mathematical optimum; `decision` and `advice` say what the data can bear."""

    _evidence: Any
    _problem: Problem
    _packed: Array

    @property
    def time(self) -> Array:
        return self._values[..., 0][()]

    @property
    def cost(self) -> Array:
        return self._values[..., 1][()]

    @property
    def decision(self) -> str:
        """One of "keep_testing", "release_now", "no_growth", "unreachable" and, without data, "release_at"."""
        return self._advice.decision

    @property
    def advice(self) -> str:
        return self._advice.text

    @property
    def parts(self) -> dict[str, float]:
        """The four terms of the expected cost at the optimal time."""
        return dict(zip(FIELDS, map(float, expected_parts(self._single, self.time)), strict=False))

    def expected_cost(self, t: Any) -> Array:
        """The cost that was minimised, at any times."""
        return self._evaluate(non_negative(t, "the release time"))[0]

    def window(self, tolerance: float = 0.01) -> tuple[float, float]:
        """The stretch of allowed times around the optimum that cost at most `tolerance` more."""
        problem, ceiling = self._single, self.cost * (1 + positive(tolerance, "tolerance"))
        if np.isnan(self.time):
            return np.nan, np.nan

        def furthest(outside: float) -> float:
            inside = self.time
            for _ in range(5):
                times = np.linspace(inside, outside, _POINTS)
                costs, margins = self._evaluate(times)
                if not (bad := np.flatnonzero((costs[1:] > ceiling) | (margins[1:] < 0))).size:
                    return float(outside)
                inside, outside = times[bad[0]], times[bad[0] + 1]
            return float(inside)

        return furthest(problem.earliest), furthest((ceiling - problem.cost.fixed) / problem.cost.testing)

    def sensitivities(self) -> Table:
        """How the best time and its cost move with each input, by implicit differentiation."""
        problem = self._single
        cost_slopes, process_slopes = _sensitivities(not self._averaged, problem)
        inputs = [(name, getattr(problem.cost, name), getattr(cost_slopes, name)) for name in FIELDS]
        if process_slopes:
            inputs += [(n, v, process_slopes[0].params[n]) for n, v in problem.processes[0].params.items()]
        rows = []
        for name, value, slopes in inputs:
            time, cost = map(float, np.asarray(slopes))
            scaled = float(value) if np.isfinite(value) else 0.0
            elasticities = (time * scaled / self.time if self.time else np.nan, cost * scaled / self.cost)
            rows.append((name, float(value), time + 0, cost + 0, *(e + 0 for e in elasticities)))
        columns = ("input", "value", "d_time", "d_cost", "time_elasticity", "cost_elasticity")
        note = "An elasticity is the percentage change for a 1% rise in the input."
        return Table("Sensitivity of the optimum", columns, rows, [note], digits=4)

    @cached_property
    def by_model(self) -> dict[str, ReleasePlan]:
        """For a ranking: each ranked model's own plan, in order of evidence."""
        ranking = self._evidence_as(Ranking, "by_model")
        plans = {}
        for fit in ranking.ranked:
            # The averaged problem with all its weight on one model needs no new compilation.
            alone = tuple(np.float64(process.model is fit.model) for process in self._single.processes)
            packed = solve(self._problem._replace(weights=alone), averaged=True)
            own = self._problem._replace(processes=(fit.process,), weights=(np.float64(1),))
            plans[fit.model.name] = ReleasePlan(fit, own, packed)
        return plans

    @property
    def disagreement(self) -> tuple[float, float]:
        """For a ranking: the earliest and latest optimal time among its plausible models."""
        times = [self.by_model[name].time for name in self._evidence_as(Ranking, "disagreement").plausible]
        ordered = np.sort(np.nan_to_num(times, nan=np.inf))
        return float(ordered[0]), float(ordered[-1])

    @cached_property
    def draws(self) -> Array:
        """For a posterior: the optimal time under each draw, by chain; infinite where it has none."""
        process = self._evidence_as(Posterior, "draws").process
        problem = self._single._replace(processes=(process,), weights=(np.float64(1),), risk=None)
        return np.nan_to_num(solve(problem, averaged=False)[..., 0], nan=np.inf)

    @cached_property
    def _values(self) -> Array:
        return namespace(self._packed).asarray(self._packed)

    @property
    def _binding(self) -> Binding:
        return Binding(int(self._values[2]))

    @property
    def _averaged(self) -> bool:
        return not isinstance(self._evidence, Process | Fit)

    @property
    def _single(self) -> Problem:
        if is_traced(self._packed) or self._packed.ndim > 1:
            raise DataError("this takes one plan outside jit and vmap; a grid has only .time and .cost")
        return self._problem

    @cached_property
    def _advice(self) -> Advice:
        return advise(replace(self, _problem=self._single))

    def _from(self, earliest: float) -> ReleasePlan:
        problem = self._problem._replace(earliest=np.float64(earliest))
        return ReleasePlan(self._evidence, problem, solve(problem, self._averaged))

    def _evidence_as(self, kind: type, wanted: str) -> Any:
        if not isinstance(self._evidence, kind):
            raise AttributeError(f"only a plan made from a {kind.__name__} has {wanted}")
        return self._evidence

    def _evaluate(self, t: Array) -> Array:
        blocks = np.resize(t, (-(-np.size(t) // _POINTS), _POINTS))
        results = np.concatenate([np.array(costs_and_margins(self._single, block)) for block in blocks], axis=1)
        return results[:, : np.size(t)].reshape(2, *np.shape(t))

    def to_frame(self) -> Any:
        """One row for each plan: its time and cost."""
        import pandas

        return pandas.DataFrame({"time": np.ravel(self.time), "cost": np.ravel(self.cost)})

    def _table(self) -> Table:
        if is_traced(self._packed) or np.ndim(self._packed) != 1:
            return Table(f"Release plans of shape {np.shape(self._packed)[:-1]}: see .time and .cost", (), ())
        if self.decision in ("no_growth", "unreachable"):
            return Table("Release plan", (), (), [self.advice])
        notes = [self.advice]
        if isinstance(self._evidence, Ranking):
            weights = self._evidence.weights
            rows = [(name, round(weights[name], 3), p.time, p.cost) for name, p in self.by_model.items()]
            notes.append(f"The plausible models put the best time at {span(*self.disagreement, 4)}.")
            rows.insert(0, ("weighted average", 1, self.time, self.cost))
            return Table("Release plan", ("model", "weight", "time", "cost"), rows, notes, digits=5)
        if isinstance(self._evidence, Posterior):
            low, middle, high = np.quantile(self.draws, [0.025, 0.5, 0.975], method="nearest")
            notes.append(f"The best time has median {number(middle)} and 95% interval {span(low, high, 4)}.")
            notes.append(f"Any time from {span(*self.window(), 4)} is within 1% of the least cost.")
        cost = "expected cost" if self._problem.risk is None else "mean cost of the worst cases"
        return Table("Release plan", ("quantity", "value"), [("time", self.time), (cost, self.cost)], notes)

    def tree_flatten(self) -> tuple[tuple[Any, ...], Any]:
        fixed = self._evidence if isinstance(self._evidence, Ranking | Posterior) else None
        return (None if fixed else self._evidence, self._problem, self._packed), fixed

    @classmethod
    def tree_unflatten(cls, fixed: Any, children: tuple[Any, ...]) -> ReleasePlan:
        return cls(fixed or children[0], *children[1:])


def optimal_release(
    evidence: Evidence,
    cost: Cost,
    earliest: Any = 0.0,
    min_reliability: Any = None,
    mission: Any = None,
    *,
    risk: Any = None,
) -> ReleasePlan:
    """The release time from `earliest` on with the least expected cost. Array inputs broadcast to a grid.

    evidence: a Process or a Fit; a Ranking, averaged by Akaike weight; or a Posterior, averaged over draws.
    min_reliability, mission: allow only times at which a mission is at least this likely to see no failure.
    risk: for a Posterior, minimise the mean of the worst 1 - risk of costs (CVaR), such as 0.9.
    """
    problem = pose(evidence, cost, earliest, check_terms(cost, min_reliability, mission), risk)
    return ReleasePlan(evidence, problem, solve(problem, averaged=isinstance(evidence, Ranking | Posterior)))


@kernel(static=1)
def _sensitivities(with_parameters: bool, problem: Problem) -> tuple[Cost, tuple[Process, ...]]:
    def optimum(cost: Cost, processes: tuple[Process, ...]) -> Array:
        return least_cost(problem._replace(cost=cost, processes=processes or problem.processes))[:2]

    return jax.jacfwd(optimum, (0, 1))(problem.cost, problem.processes if with_parameters else ())
