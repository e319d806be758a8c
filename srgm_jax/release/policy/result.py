"""`sg.optimal_policy` and its `Policy`: the best decisions, what binds them, and how they move with the inputs."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np

from ...errors import DataError, SrgmError, SrgmWarning
from ...numerics.roots import nan_where
from ...runtime.arrays import Array, Floats, Value, as_floats, is_traced, namespace, whole_number
from ...runtime.kernels import kernel
from ...source import clock_of
from ...storage import storable
from ...text.findings import about_policies
from ...text.tables import Table, Tabular
from ..costs.declaration import DeclaredCost, require_priced
from ..evidence import Evidence, Subject, evidence_of
from ..search.problem import Problem, average
from ..sensitivity import inputs_of, slopes_by_autodiff
from .landscape import cost_and_margins, terms_under
from .rules import Layout, Rules, bounds_of, has_release_time, labels_of, require_unchanged, rules_of, size_of, unpacked
from .search import Answer, Ending, PolicySearch

_STATUSES = np.array([ending.name.lower() for ending in Ending])


@storable
@jax.tree_util.register_pytree_node_class
@dataclass(frozen=True, eq=False, repr=False)
class Policy(Tabular):
    """The cheapest decisions that meet the constraints. `sg.optimal_policy` makes one.

    In a grid, every result has the grid's axes first. Without a best policy the numbers are NaN, and `advice` says why.
    """

    _decisions: Layout
    _constraints: Layout
    _packed: Value
    # None of these passes through jit, and the search, which holds the user's constraints, is not stored.
    _evidence: Any = None
    _problem: Problem | None = None
    _search: PolicySearch | None = None

    @property
    def decisions(self) -> dict[str, Floats]:
        """The best value of each decision, by name."""
        return unpacked(self._decisions, self._if_found(self._answer.x))

    @property
    def cost(self) -> np.float64:
        """The expected cost of that policy, or with a `risk` the mean cost of the worst cases."""
        return nan_where(self._answer.ending > Ending.UNPROVEN, self._answer.cost)

    @property
    def status(self) -> str:
        """One of "optimal", "unproven", "infeasible", "unbounded" and "undefined"; an array of them for a grid."""
        if is_traced(self._packed):
            raise SrgmError("a status needs values; under jit, use policy.optimal")
        named = _STATUSES[np.asarray(self._answer.ending, dtype=int)]
        return named if named.ndim else str(named)

    @property
    def optimal(self) -> np.bool_:
        """Whether the conditions for a minimum were met. Derivatives are NaN elsewhere."""
        return self._answer.ending == Ending.OPTIMAL

    @property
    def slack(self) -> dict[str, Floats]:
        """By how much each constraint is met."""
        return unpacked(self._constraints, self._if_found(self._answer.margins))

    @property
    def prices(self) -> dict[str, Floats]:
        """What a unit's more room would save: in each constraint, and in each bound, as "least t" and "greatest t"."""
        answer, xp = self._answer, namespace(self._packed)
        unknown = (answer.ending != Ending.OPTIMAL)[..., None]
        prices = unpacked(self._constraints, nan_where(unknown, xp.maximum(answer.prices, 0)))
        for end, sign in (("least", 1), ("greatest", -1)):
            of_bounds = unpacked(self._decisions, nan_where(unknown, xp.maximum(sign * answer.bound_prices, 0) + 0))
            prices |= {f"{end} {name}": price for name, price in of_bounds.items()}
        return prices

    @property
    def binding(self) -> dict[str, float]:
        """The `prices` that are above 0. The entries of a vector are named one by one, as in "greatest effort[0]"."""
        self._require_one()
        named = self.prices
        labels = labels_of(tuple((name, np.shape(price)) for name, price in named.items()))
        prices = np.concatenate([np.ravel(price) for price in named.values()]).tolist()
        return {label: price for label, price in zip(labels, prices, strict=True) if price > 0}

    @functools.cached_property
    def parts(self) -> dict[str, float]:
        """The terms of the expected cost."""
        _, problem, search = self._single
        return {
            name: float(term) for name, term in _parts(search.rules, problem, self._if_found(self._answer.x)).items()
        }

    def expected_cost(self, **decisions: Any) -> float:
        """The cost that was minimised, with other values for some `decisions`. They need not meet the constraints."""
        _, problem, search = self._single
        values, shapes = self.decisions, dict(self._decisions)
        for name, value in decisions.items():
            if name not in shapes or np.shape(value) not in ((), shapes[name]):
                raise DataError(f"give one value for each of some decisions: {', '.join(labels_of(self._decisions))}")
            values[name] = np.broadcast_to(as_floats(value, name), shapes[name])
        return float(_cost(search.rules, problem, np.concatenate([np.ravel(value) for value in values.values()])))

    def sensitivities(self) -> Table:
        """How each decision and the cost move with each input, by implicit differentiation."""
        return self._sensitivities

    @functools.cached_property
    def _sensitivities(self) -> Table:
        evidence, problem, search = self._single
        slopes = slopes_by_autodiff(problem, evidence.is_averaged, search)
        by_input, labels = Answer.unpack(slopes, size_of(self._decisions)), labels_of(self._decisions)
        inputs = zip(inputs_of(problem, evidence.is_averaged), by_input.x, by_input.cost, strict=True)
        # The value of a parameter that was chosen plays no part.
        rows = [(name, value, *x + 0, cost + 0) for (name, value), x, cost in inputs if name not in self.decisions]
        columns = ("input", "value", *(f"d_{label}" for label in labels), "d_cost")
        return Table("Sensitivity of the policy", columns, rows, digits=4)

    @property
    def advice(self) -> str:
        """How the search ended, what binds, and any doubt about the record."""
        self._require_one()
        answer, labels = self._answer, labels_of(self._decisions)
        x = dict(zip(labels, answer.x.tolist(), strict=True))
        margins = dict(zip(labels_of(self._constraints), answer.margins.tolist(), strict=True))
        said = about_policies.ending(self.status, x, margins if np.isfinite(answer.cost) else {}, self.binding)
        if self._problem is None or np.isnan(self.cost) or (evidence := evidence_of(self._evidence)).data is None:
            return said
        growth, data = evidence.growth, evidence.data
        sentences = [about_policies.without_growth(growth.reason) if growth and not growth.shown else "", said]
        if has_release_time(self._decisions) and answer.x[0] < data.end:
            sentences.append(about_policies.in_the_past(data.end, clock_of(data.source)))
        return " ".join(filter(None, [*sentences, *evidence.cautions(), evidence.assumption(self._problem)]))

    @property
    def _answer(self) -> Answer:
        return Answer.unpack(namespace(self._packed).asarray(self._packed), size_of(self._decisions))

    def _if_found(self, values: Array) -> Array:
        return nan_where((self._answer.ending > Ending.UNPROVEN)[..., None], values)

    def _require_one(self) -> None:
        if is_traced(self._packed) or self._packed.ndim > 1:
            raise DataError("this takes one policy outside jit and vmap; a grid has .decisions, .cost and .prices")

    @property
    def _single(self) -> tuple[Evidence, Problem, PolicySearch]:
        self._require_one()
        if self._problem is None or self._search is None:
            raise DataError("this needs the policy's functions, which are not stored; call sg.optimal_policy again")
        require_unchanged(self._search.rules, self._problem.cost)
        return evidence_of(self._evidence), self._problem, self._search

    def to_frame(self) -> Any:
        """One row for each policy: its status, its decisions and its cost."""
        import pandas

        x = self._if_found(self._answer.x).reshape(-1, size_of(self._decisions))
        decisions = dict(zip(labels_of(self._decisions), x.T, strict=True))
        return pandas.DataFrame({"status": np.ravel(self.status), **decisions, "cost": np.ravel(self.cost)})

    def as_table(self) -> Table:
        if is_traced(self._packed) or np.ndim(self._packed) != 1:
            return Table(f"Policies of shape {np.shape(self._packed)[:-1]}: see .decisions, .cost and .status", (), ())
        rows = [*zip(labels_of(self._decisions), self._answer.x, strict=True), ("cost", self.cost)]
        return Table(
            f"Policy: {self.status}", ("quantity", "value"), [] if np.isnan(self.cost) else rows, [self.advice]
        )

    def tree_flatten(self) -> tuple[tuple[Array], tuple[Layout, Layout]]:
        return (self._packed,), (self._decisions, self._constraints)

    @classmethod
    def tree_unflatten(cls, layouts: tuple[Layout, Layout], children: tuple[Array]) -> Policy:
        return cls(*layouts, *children)


@kernel(static=1)
def _parts(rules: Rules, problem: Problem, x: Array) -> dict[str, Array]:
    return jax.tree.map(lambda *terms: average(problem, list(terms)), *terms_under(problem.ready(), rules, x))


@kernel(static=1)
def _cost(rules: Rules, problem: Problem, x: Array) -> Array:
    return cost_and_margins(problem.ready(), rules, x)[0]


def optimal_policy(
    evidence: Subject,
    cost: DeclaredCost,
    over: Mapping[str, Any],
    subject_to: Any = None,
    *,
    risk: Any = None,
    future_effort: Any = None,
    starts: int = 8,
) -> Policy:
    """The decisions with the least expected cost, within bounds and under constraints. It passes jit, vmap and grad.

    evidence, risk, future_effort: as for `sg.optimal_release`. Arrays in the evidence or the cost make a grid.
    cost: one with its parameters. Its first decision, unless that is a vector, is the time of release.
    over: (least, greatest) for each decision by name, and for any parameter that is to be chosen too. A list of bounds
        makes a decision a vector. The greatest may be infinite.
    subject_to: a function of the process and the decisions, whose result must stay at or above 0; or a dict or a list
        of such. A result may be a vector, or a dict of named ones. It is averaged over draws, scenarios or models.
    starts: the most points from which to descend.

    >>> cost = sg.costs.patching(testing=1, late=4, test_fix=1, patch=3, field_fix=20)
    >>> policy = sg.optimal_policy(sg.models.goel_okumoto(theta=100, b=0.1), cost, {"t": (0, 100), "stop": (0, 200)})
    >>> print(f"{policy.decisions['t']:.3f} {policy.decisions['stop']:.3f}")
    16.094 51.358
    """
    require_priced(cost)
    kind, (decisions, low, high) = evidence_of(evidence), bounds_of(cost, over)
    rules = rules_of(cost, decisions, subject_to)
    terms = Problem((), (), cost, np.float64(0), risk=kind.checked_risk(risk))
    if has_release_time(decisions):
        terms = terms._replace(earliest=low[0], latest=high[0])
    search = PolicySearch(low, high, np.float64(whole_number(starts, "starts", least=1)), rules)
    problem = kind.pose(terms, future_effort, search)
    policy = Policy(decisions, rules.margins, kind.solve(problem, search), kind.subject, problem, search)
    if not is_traced(policy) and (count := np.sum(policy.status == "unproven")):
        warnings.warn(about_policies.some_unproven(int(count)), SrgmWarning, stacklevel=2)
    return policy
