"""What a plan asks of its evidence. Each kind is one class, and `evidence_of` alone tells them apart."""

from typing import Any

import jax
import numpy as np
from jax import lax

from ..assess.growth import Growth, supports_a_date
from ..assess.ranking import Ranking
from ..bayes.draws import Draws
from ..bayes.stacks import Posteriors
from ..decisions import Decision, NoGrowth
from ..errors import DataError
from ..estimate.fitting import fit_or_fail
from ..estimate.result import Fit
from ..failures import Failures
from ..forecasting.making import at_pace
from ..forecasting.model.paths import Paths
from ..forecasting.predictive import Forecast
from ..models.gaps.process import GapProcess
from ..models.process import Process
from ..models.space import Units
from ..runtime.arrays import Array, Value, is_traced, namespace, probability
from . import advice
from .pricing import pricing_of
from .search.grids import Search, solve, solve_each
from .search.optimum import RELEASE, Optimum
from .search.problem import Problem

Subject = Process | Fit | Draws | Posteriors | Ranking | Forecast
# The free coordinates of a curve that has no weight.
_STAND_IN = 0.1


class Evidence:
    """One process, which is taken to hold. The other kinds override what differs for their `subject`."""

    # Whether its processes are averaged over, and whether they are equally likely draws, which have a risk.
    is_averaged = is_sampled = False
    # Whether a plan that passes through jit holds it as a constant.
    is_constant = False

    def __init__(self, subject: Any) -> None:
        self.subject = subject

    @property
    def data(self) -> Failures | None:
        return None

    def members(self) -> tuple[tuple[Process, ...], tuple[Value, ...]]:
        """The processes to average the cost over, and their weights."""
        return (self.subject.current(),), (np.float64(1),)

    def pose(self, terms: Problem, future_effort: Any, search: Search = RELEASE) -> Problem:
        """The user's `terms` under this evidence, from no sooner than it can speak of."""
        processes, weights = self.members()
        problem = terms._replace(processes=processes, weights=weights)
        if (known := self.known_from(problem)) is not None:
            problem = _from(known, problem, "a model of gaps looks only ahead")
        if future_effort is None:
            return problem
        if self.data is None:
            raise DataError("a Process has no record to plan from; use process.given(data, future_effort)")
        if not any(process.model.unbound.needs_inputs for process in processes):
            raise DataError("future effort applies to a model on effort or with covariates, and this is neither")
        return problem._replace(processes=tuple(process.given(self.data, future_effort) for process in processes))

    def solve(self, problem: Problem, search: Search = RELEASE) -> Array:
        return solve(problem, self.is_averaged, search)

    def checked_risk(self, risk: Any) -> Value:
        if risk is not None and not self.is_sampled:
            raise DataError("risk needs a distribution of costs; pass sg.forecast(data) or sg.posterior(model, data)")
        return None if risk is None else probability(risk, "risk")

    @property
    def growth(self) -> Growth | None:
        """Whether its record can bear a date; None without a record."""
        if self.data is None:
            return None
        return supports_a_date(self.data, self._fit, needs_maximum=not self.is_sampled)

    def known_from(self, problem: Problem) -> Value | None:
        """The time before which it knows nothing, if there is one."""
        ends = [process.history.end for process in problem.processes if isinstance(process, GapProcess)]
        if not ends:
            return None
        return np.max(ends) if self.is_averaged else ends[0]

    def assumption(self, problem: Problem) -> str:
        """In words, the effort that is taken to lie ahead."""
        return max((p.model.assumption for p in problem.processes if isinstance(p, Process)), key=len, default="")

    def best_times(self, problem: Problem) -> Value:
        """That of each draw or scenario; infinite where there is none."""
        raise AttributeError("only a plan made from a Forecast or from Draws has draws")

    def warnings(self, problem: Problem, time: float) -> list[str]:
        """About a release at this `time`."""
        return []

    def cautions(self) -> list[str]:
        """About a policy, which may look any way ahead."""
        return []

    def advise(self, problem: Problem, optimum: Optimum, times: Array | None = None) -> Decision:
        """`times` are those at which its scenarios are ready, if more than the cost has a say."""
        if self.data is None or (growth := self.growth) is None:
            return advice.without_a_record(problem, optimum)
        if not growth.shown:
            return NoGrowth(reason=growth.reason)
        end, onward = self.data.end, optimum
        if optimum.time < end:
            latest = None if problem.latest is None else np.maximum(problem.latest, end)
            onward = Optimum.unpack(self.solve(problem._replace(earliest=np.float64(end), latest=latest)))
        # A model of gaps does not look back for a better moment.
        cheapest = optimum.time if self.known_from(problem) is None else np.nan
        return advice.by_curves(problem, onward, end, self._found(self.data), cheapest)

    @property
    def _fit(self) -> Fit | None:
        """The one by which growth is judged."""
        return None

    def _found(self, data: Failures) -> float:
        """The failures that it expects by the end of observation."""
        return float(np.mean(self.subject.process.mean(data.end)))


class Fitted(Evidence):
    @property
    def data(self) -> Failures | None:
        return self.subject.data

    def members(self) -> tuple[tuple[Process, ...], tuple[Value, ...]]:
        return (self.subject.process,), (np.float64(1),)

    @property
    def _fit(self) -> Fit | None:
        return self.subject

    def _found(self, data: Failures) -> float:
        # A maximum-likelihood curve passes through the count at the end.
        return data.n if self.subject.objective == "likelihood" else super()._found(data)


class Ranked(Fitted):
    """Its curves, at their Akaike weights."""

    is_averaged = is_constant = True

    @property
    def places(self) -> list[Fit]:
        """Every curve keeps a fixed place, with no weight if it is unranked, so that other data reuse the code."""
        return [fit for _, fit in sorted(self.subject.fits.items()) if fit.determined or fit.model.poisson]

    def members(self) -> tuple[tuple[Process, ...], tuple[Value, ...]]:
        def process_of(fit: Fit) -> Process:
            if fit.determined:
                return fit.process
            # Any values will do, so long as they have the type of an estimate.
            shape = fit.model.space.shape_at(np.full(len(fit.model.parameters), _STAND_IN), Units(np.float64(1)))
            return fit.model.process_with(fit.model.space.join(np.float64(1), shape), fit.data)

        fits, weights = self.places, self.subject.weights
        _ = self.subject.best  # It refuses a ranking that has no curve at all.
        return tuple(map(process_of, fits)), tuple(np.float64(weights.get(fit.model.name, 0)) for fit in fits)

    @property
    def _fit(self) -> Fit | None:
        return self.subject.best

    def _found(self, data: Failures) -> float:
        return data.n


class Sampled(Evidence):
    is_averaged = is_sampled = is_constant = True

    @property
    def data(self) -> Failures:
        return self.subject.data

    def members(self) -> tuple[tuple[Process, ...], tuple[Value, ...]]:
        return (jax.tree.map(np.ravel, self.subject.process),), (np.full(self.subject.size, 1 / self.subject.size),)

    def best_times(self, problem: Problem) -> Value:
        process = jax.tree.map(lambda values: values.reshape(self.subject.shape), problem.processes[0])
        each = problem._replace(processes=(process,), weights=(np.float64(1),), risk=None)
        return np.nan_to_num(Optimum.unpack(solve(each, averaged=False)).time, nan=np.inf)

    @property
    def _fit(self) -> Fit | None:
        return fit_or_fail(self.subject.model, self.data)


class SampledStack(Evidence):
    """Each record's plan is averaged over its own draws. One that has none gets NaN."""

    is_averaged = is_sampled = is_constant = True

    def members(self) -> tuple[tuple[Process, ...], tuple[Value, ...]]:
        process = jax.tree.map(lambda values: values.reshape(len(values), -1), self.subject.process)
        size = process.batch_shape[1]
        return (process,), (np.full(size, 1 / size),)

    def pose(self, terms: Problem, future_effort: Any, search: Search = RELEASE) -> Problem:
        if future_effort is not None:
            raise DataError("future effort is planned for one record at a time; pick one with posteriors[i]")
        return super().pose(terms, None, search)

    def solve(self, problem: Problem, search: Search = RELEASE) -> Array:
        return solve_each(problem, search)

    def known_from(self, problem: Problem) -> Value | None:
        return None if self.subject.model.poisson else self.subject.data.end


class Forecasted(Evidence):
    """A stack's scenarios are drawn where each record's plans are solved, so it never holds them all."""

    is_averaged = is_sampled = True

    @property
    def data(self) -> Failures:
        return self.subject.data

    def pose(self, terms: Problem, future_effort: Any, search: Search = RELEASE) -> Problem:
        if future_effort is not None:
            self.subject = at_pace(self.subject, future_effort)
        self.subject.shape_with(*jax.tree.leaves(terms))
        terms = _from(self.subject.end, terms, "a forecast has no past")
        return terms if self.subject.stacked else _under(self.subject.scenarios, terms, search)

    def solve(self, problem: Problem, search: Search = RELEASE) -> Array:
        if not self.subject.stacked:
            return super().solve(problem, search)
        return self.subject.ask(_solve_under, problem, np.inf, search)

    @property
    def growth(self) -> Growth:
        return self.subject.growth

    def known_from(self, problem: Problem) -> Value:
        return self.subject.end

    def assumption(self, problem: Problem) -> str:
        return self.subject.assumption

    def best_times(self, problem: Problem) -> Value:
        pricing = pricing_of(problem.cost)
        return pricing.best_times(self.subject.scenarios, problem.earliest, problem.latest, problem.floor)

    def warnings(self, problem: Problem, time: float) -> list[str]:
        reach = pricing_of(problem.cost).furthest_priced(self.subject.scenarios, time)
        return list(self.subject.warnings_at(reach).values())

    def cautions(self) -> list[str]:
        return list(self.subject.warnings_at(np.inf).values())

    def advise(self, problem: Problem, optimum: Optimum, times: Array | None = None) -> Decision:
        return advice.by_forecast(self.subject, problem, optimum, self.best_times(problem) if times is None else times)


def evidence_of(subject: Subject) -> Evidence:
    for kind, evidence in {
        Process: Evidence,
        Fit: Fitted,
        Ranking: Ranked,
        Draws: Sampled,
        Posteriors: SampledStack,
        Forecast: Forecasted,
    }.items():
        if isinstance(subject, kind):
            return evidence(subject)
    raise DataError(f"expected a Forecast, Process, Fit, Posterior, Draws or Ranking, not {type(subject).__name__}")


def require_order(first: Array, latest: Array | None, what: str) -> None:
    if latest is not None and not is_traced(first, latest) and np.any(latest < first):
        raise DataError(
            f"the latest time allowed is before {what}; give a later time, counted from the start of testing"
        )


def _from(end: Array, problem: Problem, why: str) -> Problem:
    require_order(end, problem.latest, f"the end of observation, and {why}")
    return problem._replace(earliest=namespace(problem.earliest, end).maximum(problem.earliest, end))


def _under(paths: Paths, terms: Problem, search: Search) -> Problem:
    if not search.needs_each_scenario(terms):
        paths = paths.averaged()
    return terms._replace(processes=(paths,), weights=(np.full(paths.size, 1 / paths.size),))


def _solve_under(paths: Paths, grid: Problem, search: Search) -> Array:
    rows = jax.tree.map(lambda leaf: leaf.reshape(-1), grid)
    solved = lax.map(lambda terms: search(_under(paths, terms, search)), rows)
    return solved.reshape(*grid.earliest.shape, -1)
