"""Three routes to one answer, side by side: the primary MLE, jaxopt's optimum and the posterior."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, overload

import numpy as np

from ..bayes.posterior import sample_any
from ..bayes.single import Posterior, Sampler
from ..bayes.stacks import Posteriors
from ..errors import DataError
from ..estimate.fitting import fit as fit_model
from ..estimate.fitting import fit_many
from ..estimate.quantities import Broadcasting, Quantity, evaluate
from ..estimate.result import Fit, Fits
from ..models.process import Model
from ..models.registry import resolve
from ..release.costs.declaration import DeclaredCost
from ..release.plan import optimal_release
from ..runtime.arrays import Array, Flags
from ..runtime.threads import with_progress
from ..storage import storable
from ..text.findings import about_studies
from ..text.tables import Table, Tabular

# Two searches have found the same maximum if they agree to these, the second as a share of each estimate.
_SAME_LOG_LIKELIHOOD, _SAME_ESTIMATE = 1e-5, 1e-3
# In posterior standard deviations; Monte Carlo error alone moves a median by about 0.05.
_PRIOR_SHIFT = 0.4
_COLUMNS = ("quantity", "mle", "jaxopt", "posterior median", "2.5%", "97.5%")


@storable
@dataclass(frozen=True, eq=False, repr=False)
class CrossCheck(Tabular):
    """One model estimated in three ways, and whether they agree. `sg.cross_check` makes one.

    fit: the Fit by bisection or Newton's method.
    witness: the Fit by jaxopt.
    posterior: the Posterior.
    problems: the reason for each check that failed, by key: "no_finite_mle", "not_identified", "optimisers",
        "sampler", "outside_interval" and "prior".
    quantities: for each, its name, both estimates, and the posterior's median and 95% interval.
    """

    fit: Fit
    witness: Fit
    posterior: Posterior
    problems: dict[str, str]
    quantities: list[tuple[Any, ...]]

    @property
    def agree(self) -> bool:
        """Whether every check passed."""
        return not self.problems

    @property
    def reasons(self) -> list[str]:
        """The reasons for the verdict, either way."""
        return list(self.problems.values()) or [about_studies.ALL_AGREE]

    def as_table(self) -> Table:
        title = f"Cross-check of {self.fit.model.name}: {'they agree' if self.agree else 'NOT confirmed'}"
        return Table(title, _COLUMNS, self.quantities, self.reasons, digits=5)


@storable
@dataclass(frozen=True, eq=False, repr=False)
class CrossChecks(Tabular):
    """One cross-check for each record of a stack. `sg.cross_check` makes them, and `checks[i]` is a CrossCheck.

    fits, witnesses, posteriors: the two batches of fits, and the Posteriors.
    problems: a list, with those of each record. One that has no posterior has only "sampler".
    """

    fits: Fits
    witnesses: Fits
    posteriors: Posteriors
    problems: list[dict[str, str]]
    _quantities: list[list[tuple[Any, ...]]]

    @property
    def agree(self) -> Flags:
        """For each record, whether every check passed."""
        return np.array([not problems for problems in self.problems])

    def __len__(self) -> int:
        return len(self.problems)

    def __getitem__(self, row: int) -> CrossCheck:
        posterior = self.posteriors[row]
        return CrossCheck(self.fits[row], self.witnesses[row], posterior, self.problems[row], self._quantities[row])

    def to_frame(self) -> Any:
        """One row for each record and quantity, with the columns of a CrossCheck's table."""
        import pandas

        rows = [(at, *row) for at, quantities in enumerate(self._quantities) for row in quantities]
        return pandas.DataFrame(rows, columns=["record", *_COLUMNS]).set_index(["record", "quantity"])

    def as_table(self) -> Table:
        counts = Counter(key for problems in self.problems for key in problems)
        rows = [("they agree", int(self.agree.sum())), *counts.most_common()]
        return Table(f"Cross-checks of {len(self):,} {self.fits.model.name} fits", ("outcome", "records"), rows)


@overload
def cross_check(model: Posteriors, data: Any = None, cost: Any = None, **options: Any) -> CrossChecks: ...
@overload
def cross_check(model: Model | str | Posterior, data: Any = None, cost: Any = None, **options: Any) -> CrossCheck: ...
def cross_check(  # type: ignore[misc]
    model: Model | str | Posterior | Posteriors,
    data: Any = None,
    cost: DeclaredCost | None = None,
    *,
    priors: Mapping[str, Any] | None = None,
    seed: int = 0,
    **sampler: Any,
) -> CrossCheck | CrossChecks:
    """Set the MLE beside jaxopt's optimum and the posterior, for each parameter and for the remaining faults.

    model: a Model, or any of its names; or the result of `sg.posterior`, and then no data.
    data: one set of Failures, or a stack, which gives CrossChecks.
    cost: also compare the best release time at these costs.
    priors, seed: as for `sg.posterior`.
    sampler: that function's other keywords.

    >>> sg.cross_check("goel_okumoto", sg.datasets.load("prasad2011")).agree
    True
    """
    from ..bayes.priors import defaults

    if isinstance(model, Posterior | Posteriors):
        if isinstance(data, DeclaredCost) and cost is None:
            data, cost = None, data
        if data is not None or priors is not None:
            raise DataError("a posterior has its own data and priors; give only the cost")
        sampled = model
        sampler = dict(zip(("chains", "draws"), next(iter(sampled.draws.values())).shape[-2:], strict=True)) | sampler
    else:
        sampled = sample_any(resolve(model), data, lambda _: priors, seed, Sampler(**sampler))
    model, data = sampled.model, sampled.data
    # Those that have no default keep the user's.
    own = sampled.priors if isinstance(sampled, Posterior) else sampled.priors[0]
    kept = {name: own[name] for name in model.space.unit_bound}
    wider = sample_any(model, data, lambda one: defaults(model, one, widen=2.0) | kept, seed, Sampler(**sampler))
    if isinstance(sampled, Posterior):
        return _checked(fit_model(model, data), fit_model(model, data, "jaxopt"), sampled, wider, cost)

    fits, witnesses = fit_many(model, data), fit_many(model, data, "jaxopt")
    refused = wider.refused | sampled.refused

    def of_record(at: int) -> tuple[dict[str, str], list[tuple[Any, ...]]]:
        if at in refused:
            return {"sampler": about_studies.unhealthy([refused[at]])}, []
        check = _checked(fits[at], witnesses[at], sampled[at], wider[at], cost)
        return check.problems, check.quantities

    records = with_progress(range(len(sampled)), len(sampled), "Cross-checking", sampler.get("progress"))
    problems, quantities = zip(*map(of_record, records), strict=True)
    return CrossChecks(fits, witnesses, sampled, list(problems), list(quantities))


def _checked(
    primary: Fit, witness: Fit, posterior: Posterior, wider: Posterior, cost: DeclaredCost | None
) -> CrossCheck:
    model, data = posterior.model, posterior.data
    quantities: dict[str, Quantity] = {name: name for name in model.parameter_names}
    if model.finite:
        quantities["remaining faults"] = Broadcasting(lambda process: process.remaining(data.end))
    if cost is not None:
        quantities["release time"] = Broadcasting(lambda process: optimal_release(process, cost).time)

    rows, outside, shifts = [], [], {}
    for name, quantity in quantities.items():
        mle, second = (_estimate(fit, quantity) for fit in (primary, witness))
        draws = posterior.map(quantity)
        low, middle, high = np.quantile(draws, [0.025, 0.5, 0.975], method="nearest")
        rows.append((name, mle, second, middle, low, high))
        # No draw can lie on the very end of a range, as a maximum can.
        at_end = name in model.parameters and mle in model.parameters[name].support[:2]
        if (mle < low or mle > high) and not at_end:
            outside.append(name)
        shifts[name] = _shift(draws, wider.map(quantity))

    problems = _optimiser_problems(primary, witness)
    if troubles := posterior.diagnostics.problems:
        problems["sampler"] = about_studies.unhealthy(troubles)
    if outside:
        problems["outside_interval"] = about_studies.outside_interval(outside)
    if driven := {name: shift for name, shift in shifts.items() if shift > _PRIOR_SHIFT}:
        problems["prior"] = about_studies.driven_by_prior(driven)
    return CrossCheck(primary, witness, posterior, problems, rows)


def _estimate(fit: Fit, quantity: Quantity) -> float:
    return float(evaluate(quantity, fit.process)) if fit.determined and quantity not in fit.confounded else np.nan


def _optimiser_problems(primary: Fit, witness: Fit) -> dict[str, str]:
    problems = {}
    if primary.status == "no_finite_mle":
        problems["no_finite_mle"] = about_studies.posterior_alone(primary.message)
    apart = primary.status != witness.status or primary.status == "failed"
    if primary.confounded:
        problems["not_identified"] = about_studies.prior_alone(primary.confounded)
    if primary.determined and witness.determined:
        names = [name for name in primary.params if name not in (*primary.confounded, *witness.confounded)]
        first, second = ([fit.params[name] for name in names] for fit in (primary, witness))
        apart = bool(abs(primary.log_likelihood - witness.log_likelihood) > _SAME_LOG_LIKELIHOOD)
        apart |= not np.allclose(first, second, rtol=_SAME_ESTIMATE, atol=0)
    if apart:
        problems["optimisers"] = about_studies.optimisers_disagree(primary, witness)
    return problems


def _shift(draws: Array, other: Array) -> float:
    """The largest move of a quartile, in robust standard deviations, on the log scale if possible."""
    if min(draws.min(), other.min()) > 0:
        draws, other = np.log(draws), np.log(other)
    low, *quartiles, high = np.quantile(draws, [0.025, 0.25, 0.5, 0.75, 0.975])
    moved = np.abs(np.quantile(other, [0.25, 0.5, 0.75]) - quartiles).max()
    return float(moved / ((high - low) / 3.92)) if high > low else 0.0
