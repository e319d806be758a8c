"""Whether what was added to a curve earns its place: a change point, or each covariate."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..errors import DataError
from ..estimate.fitting import fit_on_demand, fit_or_fail, refit, refit_many
from ..estimate.intervals.confidence import MOST_PROFILED, Interval
from ..estimate.intervals.many import interval
from ..estimate.request import checked_request, refusal
from ..estimate.result import Fit, require_likelihood, without_effects
from ..failures import Failures, Stack, require_single
from ..models.composed.change_point import ChangePoint
from ..models.composed.covariates import WithCovariates, effect_name
from ..models.process import Model
from ..models.registry import with_covariates
from ..runtime.arrays import Array, generator, whole_number
from ..storage import storable
from ..text.findings import about_curves, captions
from ..text.tables import Table
from ..text.words import option
from .goodness import like_the_data
from .ranking import Ranking, ranking_of

# Gains in log-likelihood that differ by less are a tie, which counts against the change.
_SAME_GAIN = 1e-9
# They have 1,024 subsets.
MOST_COVARIATES = 10
# The exponential of more would overflow.
_LARGEST_LOG = 700


@storable
@dataclass(frozen=True, repr=False)
class ChangeTest:
    """Whether a change point is more than chance. `sg.change_point_test` makes one.

    statistic: twice the gain in log-likelihood over the curve without a change.
    p_value: the share of simulations without a change that gained as much.
    replicates: how many simulations there were.
    """

    statistic: float
    p_value: float
    replicates: int

    @property
    def message(self) -> str:
        """The finding in words."""
        return about_curves.change_point(self.statistic, self.p_value, self.replicates)

    def __repr__(self) -> str:
        return self.message


def change_point_test(fit: Fit, replicates: int = 199, seed: int = 0) -> ChangeTest:
    """The share of records simulated without a change in which the same search gains as much log-likelihood.

    fit: one Fit of a model from `sg.models.with_change_point`.
    replicates, seed: how many records to simulate, and from which random numbers.

    >>> data = sg.Failures.from_counts([9, 8, 7, 6, 31, 22, 15, 11])
    >>> sg.change_point_test(sg.fit(sg.models.with_change_point("goel_okumoto"), data), 19).p_value
    0.05
    """
    if not isinstance(fit, Fit) or not isinstance(fit.model, ChangePoint) or fit.batched:
        raise DataError("this tests one fit of a model from sg.models.with_change_point")
    require_likelihood(fit, "this test needs", "compare the two fits by their criteria")
    replicates, base = whole_number(replicates, "replicates", least=19), fit.model.base
    fixed = {name: value for name, value in fit.request.fixed.items() if name in base.parameter_names}
    plain = refit(checked_request(base, fixed=fixed), fit.data)
    gain = fit.log_likelihood - plain.log_likelihood
    if not np.isfinite(gain):
        failed = plain if np.isfinite(fit.log_likelihood) else fit
        raise DataError(f"there is no likelihood to compare for {failed.model.name}: ", failed.message)
    stack = like_the_data(plain, replicates, generator(seed))
    gains = refit_many(fit.request, stack).log_likelihood - refit_many(plain.request, stack).log_likelihood
    # A simulation that could not be fitted counts against the change.
    as_large = int(np.sum(~(gains < gain - _SAME_GAIN)))
    return ChangeTest(float(2 * max(gain, 0)), (1 + as_large) / (1 + replicates), replicates)


def compare_covariates(
    data: Failures, model: Model | str = "goel_okumoto", names: Iterable[str] | None = None, link: str = "cloglog"
) -> Ranking:
    """Fit a model with every subset of the covariates, as one batch, and rank them by AIC.

    A subset with a constant or collinear column is not ranked, and its reason names the column.

    data: one record of counts with covariates.
    model, link: as for `sg.models.with_covariates`.
    names: the covariates to choose among; by default all those of `data`.

    >>> measures = {"E": [9, 1, 9, 2, 9, 1], "F": [1, 2, 3, 1, 2, 2]}
    >>> data = sg.Failures.from_counts([30, 4, 19, 3, 11, 1], covariates=measures)
    >>> sg.compare_covariates(data).best.model.name
    'with_covariates(goel_okumoto, E)'
    """
    require_single(data)
    whole = with_covariates(model, data.covariates if names is None else names, link)
    if not isinstance(whole, WithCovariates):
        raise DataError("there are no covariates to choose among; give them with ", option("covariates", ["COLUMN"]))
    if len(listed := whole.covariates) > MOST_COVARIATES:
        raise DataError(f"{len(listed)} covariates have too many subsets; choose at most {MOST_COVARIATES}")
    whole.require_inputs(data)
    subsets = [subset for size in range(len(listed) + 1) for subset in itertools.combinations(listed, size)]
    models = [with_covariates(whole.base, subset, link) for subset in subsets]
    # Where the whole set can be fitted, so can every part of it.
    usable = models if refusal(whole, data) is None else [part for part in models if refusal(part, data) is None]
    subset_of = dict(zip(models, subsets, strict=True))

    def stack(rows: Array) -> Failures:
        def repeated(values: Array) -> Array:
            return np.broadcast_to(values, (len(rows), len(data.times)))

        kept = {name: np.array([[name in subset_of[usable[row]]] for row in rows]) for name in listed}
        columns = {name: np.where(kept[name], data.covariates[name], np.nan) for name in listed}
        return Stack(
            repeated(data.times), repeated(data.counts), np.full(len(rows), data.end), True, covariates=columns
        )

    batch = fit_on_demand(whole, np.full(len(usable), len(data.times)), True, stack) if usable else ()
    fits = {part: without_effects(fit, part, data) for part, fit in zip(usable, batch, strict=True)}
    return ranking_of(data, [fits.get(part) or fit_or_fail(part, data) for part in models])


def effects(fit: Fit, level: float = 0.95) -> Table:
    """Each covariate's beta with its profile interval, and exp(beta): a hazard ratio, or for logit an odds ratio.

    fit: one Fit of a model with covariates, that converged.
    level: the share of such intervals that should hold the truth.

    >>> data = sg.Failures.from_counts([30, 4, 19, 3, 11, 1], covariates={"E": [9, 1, 9, 2, 9, 1]})
    >>> bool(sg.effects(sg.fit(sg.models.with_covariates("goel_okumoto", "E"), data)).to_frame().low["E"] > 0)
    True
    """
    if not isinstance(fit, Fit) or not isinstance(fit.model, WithCovariates):
        raise DataError("effects are those of a fit with covariates; see sg.models.with_covariates")
    return effects_table(fit, betas_of(fit, level))


def betas_of(fit: Fit, level: float = 0.95) -> dict[str, Interval]:
    """By covariate."""
    assert isinstance(fit.model, WithCovariates)
    method = "profile" if len(fit.model.parameters) <= MOST_PROFILED else "wald"
    return {name: interval(fit, effect_name(name), level, method) for name in fit.model.covariates}


def effects_table(fit: Fit, betas: dict[str, Interval]) -> Table:
    assert isinstance(fit.model, WithCovariates)
    ratio = {"cloglog": "hazard ratio", "logit": "odds ratio"}.get(fit.model.link)
    columns = ("covariate", "beta", "low", "high", *([ratio] if ratio else []))
    rows = []
    for name, beta in betas.items():
        row = (name, beta.estimate, beta.low, beta.high)
        rows.append((*row, np.exp(min(beta.estimate, _LARGEST_LOG))) if ratio else row)
    first = next(iter(betas.values()))
    return Table(f"Effects under {fit.model.name}", columns, rows, [captions.effects(first.level, first.method)], 4)
