"""Three routes to one answer, side by side: the primary MLE, jaxopt's optimum and the posterior."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..bayes.posterior import Posterior, Sampler, sample_quietly
from ..estimate.fitting import fit as fit_model
from ..estimate.quantities import Broadcasting, Quantity, evaluate
from ..estimate.result import Fit
from ..failures import Failures
from ..models.process import Model
from ..models.registry import resolve
from ..release.costs.declaration import DeclaredCost
from ..release.plan import optimal_release
from ..runtime.arrays import Array
from ..storage import storable
from ..text.findings import about_studies
from ..text.tables import Table, Tabular

# Two searches have found the same maximum if they agree to these, the second as a share of each estimate.
_SAME_LOG_LIKELIHOOD, _SAME_ESTIMATE = 1e-5, 1e-3
# In posterior standard deviations; Monte Carlo error alone moves a median by about 0.05.
_PRIOR_SHIFT = 0.4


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
        columns = ("quantity", "mle", "jaxopt", "posterior median", "2.5%", "97.5%")
        title = f"Cross-check of {self.fit.model.name}: {'they agree' if self.agree else 'NOT confirmed'}"
        return Table(title, columns, self.quantities, self.reasons, digits=5)


def cross_check(
    model: Model | str,
    data: Failures,
    cost: DeclaredCost | None = None,
    *,
    priors: Mapping[str, Any] | None = None,
    seed: int = 0,
    **sampler: Any,
) -> CrossCheck:
    """Set the MLE beside jaxopt's optimum and the posterior, for each parameter and for the remaining faults.

    model: a Model, or any of its names.
    data: one set of Failures.
    cost: also compare the best release time at these costs.
    priors, seed: as for `sg.posterior`.
    sampler: that function's other keywords.

    >>> sg.cross_check("goel_okumoto", sg.datasets.load("prasad2011")).agree
    True
    """
    from ..bayes.priors import defaults

    model = resolve(model)
    primary, posterior = fit_model(model, data), sample_quietly(model, data, priors, seed, Sampler(**sampler))
    witness = fit_model(model, data, "jaxopt")
    # Those that have no default keep the user's.
    kept = {name: posterior.priors[name] for name in model.space.unit_bound}
    wider = sample_quietly(model, data, defaults(model, data, widen=2.0) | kept, seed, Sampler(**sampler))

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
