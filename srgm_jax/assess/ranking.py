"""Fitting several models and ranking them by the evidence."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import DataError, NoFiniteMLE
from ..estimate.fitting import fit_or_fail
from ..estimate.request import require_known_objective
from ..estimate.result import Fit, curve_of, require_likelihood
from ..estimate.solution import Objective
from ..failures import Failures, require_single
from ..models.measures import residuals
from ..models.process import Model
from ..models.registry import resolve_all
from ..runtime.arrays import chosen_among, probability, whole_number
from ..runtime.threads import in_threads, with_progress
from ..storage import storable
from ..text.findings import about_fits
from ..text.tables import Table, Tabular, latex_table
from .goodness import bootstrap_p_value, holdout_error

if TYPE_CHECKING:
    import pandas

SCORES = ("log_likelihood", "aic", "aicc", "bic", "weight", "mse", "r_squared", "holdout_rmse", "p_value")
_LIKELIHOODS = {"log_likelihood": "log-likelihood", "aic": "AIC", "bic": "BIC"}
# Each printed column's score and format, by its heading.
_FORMATS = {
    "log-lik": ("log_likelihood", ".2f"),
    "AIC": ("aic", ".2f"),
    "AICc": ("aicc", ".2f"),
    "BIC": ("bic", ".2f"),
    "weight": ("weight", ".3f"),
    "MSE": ("mse", ",.2f"),
    "R²": ("r_squared", ".3f"),
    "tail error": ("holdout_rmse", ".3g"),
    "fit p": ("p_value", ".3f"),
}
# The usual size of a confidence set of models by Akaike's weights.
_PLAUSIBLE_WEIGHT = 0.95


@storable
@dataclass(frozen=True, eq=False, repr=False)
class Ranking(Tabular):
    """Several models fitted to one record, in order of evidence. `sg.compare` makes one.

    fits: by name. Those whose curve is determined come first, by rising AIC, or by MSE for least squares.
        The rest are never ranked.
    scores: for each model, its "log_likelihood", "aic", "aicc", "bic", "weight", "mse", "r_squared", "holdout_rmse"
        and "p_value"; NaN where one does not apply.
    """

    data: Failures
    fits: dict[str, Fit]
    scores: dict[str, dict[str, float]]

    @property
    def criteria(self) -> "pandas.DataFrame":
        """A row for each ranked model, and a column for each of `Fit.criteria`.

        Fits by likelihood also have "log_likelihood", "aic" and "bic".
        """
        scores = () if self._by_squares else tuple(_LIKELIHOODS)
        rows = [
            (name, *(self.scores[name][score] for score in scores), *_criteria_of(fit).values())
            for name, fit in self.fits.items()
            if fit.determined
        ]
        return Table("", ("model", *scores, *residuals.CRITERIA), rows).to_frame()

    def to_latex(self, columns: Iterable[str] | None = None, digits: int = 4) -> str:
        """The `criteria` as a LaTeX table for the booktabs package.

        columns: the keys of those to show; by default all.
        digits: each error has at least this many figures. The log-likelihood, AIC and BIC have two decimals.
        """
        frame = self.criteria
        chosen = chosen_among(frame.columns if columns is None else columns, frame.columns, "criterion")
        return latex_table(frame, _LIKELIHOODS | residuals.CRITERIA, chosen, digits, logs=_LIKELIHOODS)

    @property
    def _by_squares(self) -> bool:
        return any(fit.objective == "least_squares" for fit in self.fits.values())

    @property
    def ranked(self) -> list[Fit]:
        """The fits whose curve is determined, best first."""
        return [fit for fit in self.fits.values() if fit.determined]

    @property
    def unranked(self) -> dict[str, str]:
        """Why each of the other models has no place."""
        return {name: fit.message for name, fit in self.fits.items() if not fit.determined}

    @property
    def weights(self) -> dict[str, float]:
        """The Akaike weights of the ranked models."""
        for fit in self.ranked:
            require_likelihood(fit, "Akaike weights need", "use one fit, such as ranking.best")
        return {fit.model.name: self.scores[fit.model.name]["weight"] for fit in self.ranked}

    @property
    def plausible(self) -> list[str]:
        """The fewest models, best first, that hold 95% of the weight."""
        before = np.cumsum([0, *self.weights.values()])
        return [name for name, held in zip(self.weights, before, strict=False) if held < _PLAUSIBLE_WEIGHT]

    @property
    def best(self) -> Fit:
        """The first of the ranked fits."""
        if not self.ranked:
            name, reason = next(iter(self.unranked.items()))
            raise NoFiniteMLE(f"none of the models could be ranked ({name}: ", reason, ")")
        return self.ranked[0]

    def to_frame(self) -> Any:
        """One row for each model, ranked or not."""
        rows = [
            (name, fit.status, *(self.scores[name][score] for score in SCORES), fit.message)
            for name, fit in self.fits.items()
        ]
        return Table("", ("model", "status", *SCORES, "message"), rows).to_frame()

    def as_table(self) -> Table:
        formats = self._formats()
        rows = []
        for fit in self.ranked:
            scores = self.scores[fit.model.name]
            cells = ["-" if np.isnan(scores[key]) else format(scores[key], spec) for key, spec in formats.values()]
            rows.append((fit.model.name, *cells))
        title = "Least-squares fits ranked by MSE" if self._by_squares else "Models ranked by AIC"
        return Table(title, ("model", *formats), rows, self._notes())

    def _formats(self) -> dict[str, tuple[str, str]]:
        """Those of the columns that have something to show. A ranking by likelihood always has its own."""
        always = () if self._by_squares else ("log_likelihood", "aic", "aicc", "bic", "weight")
        known = {key for scores in self.scores.values() for key, value in scores.items() if not np.isnan(value)}
        return {label: (key, spec) for label, (key, spec) in _FORMATS.items() if key in always or key in known}

    def _notes(self) -> list[str]:
        by_reason: dict[str, list[str]] = {}
        for name, reason in self.unranked.items():
            by_reason.setdefault(reason, []).append(name)
        notes = [about_fits.not_ranked(names, reason) for reason, names in by_reason.items()]
        notes += [about_fits.confounded_in(name, fit.confounded) for name, fit in self.fits.items() if fit.confounded]
        models = [fit.model for fit in self.fits.values()]
        if (self.data.effort is not None or self.data.covariates) and not any(model.needs_inputs for model in models):
            notes.append(about_fits.IGNORES_INPUTS)
        if any(model.jumps for model in models):
            notes.append(about_fits.FLATTERS_CHANGE_POINTS)
        return notes


def compare(
    data: Failures,
    models: Iterable[Model | str] | None = None,
    *,
    objective: Objective = "likelihood",
    holdout: float = 0.2,
    bootstrap: int = 0,
    seed: int = 0,
) -> Ranking:
    """Fit several models and rank them by AIC = 2 parameters - 2 log-likelihood, with weights exp(-AIC / 2).

    data: one set of Failures.
    models: Models or names; by default the whole catalogue.
    objective: "least_squares" fits so, and ranks by MSE. Such a ranking has no AIC and no weights.
    holdout: the share of the last failures or intervals that `holdout_rmse` is measured on.
    bootstrap: how many simulations to spend on each model's goodness-of-fit `p_value`; 0 skips the test.
    seed: for those simulations.

    >>> sg.compare(sg.datasets.load("prasad2011"), ["homogeneous", "goel_okumoto"]).best.model.name
    'goel_okumoto'
    """
    require_single(data)
    if data.traced:
        raise DataError(
            "compare ranks models by name, which jit and vmap cannot do; map sg.fit for each model, or use sg.fit_many"
        )
    holdout = float(probability(holdout, "holdout"))
    bootstrap = whole_number(bootstrap, "bootstrap", least=0)
    require_known_objective(objective)
    return with_errors(rank(data, resolve_all(models), bootstrap, seed, objective), holdout)


def rank(
    data: Failures, models: list[Model], bootstrap: int, seed: int, objective: Objective = "likelihood"
) -> Ranking:
    """The ranking, with the errors of the cumulative count left as NaN."""
    slowest_first = sorted(models, key=lambda model: -len(model.parameters))
    fitted = in_threads(lambda model: fit_or_fail(model, data, objective), slowest_first)
    fits = {fit.model: fit for fit in with_progress(fitted, len(models), "Fitting models")}
    return ranking_of(data, [fits[model] for model in models], bootstrap, seed)


def ranking_of(data: Failures, fits: list[Fit], bootstrap: int = 0, seed: int = 0) -> Ranking:
    """Order the determined fits by AIC, or by mean squared error if they are least-squares fits."""
    scores = {fit.model.name: dict.fromkeys(SCORES, np.nan) for fit in fits}
    ranked = [fit for fit in fits if fit.determined]
    unranked = [fit for fit in fits if not fit.determined]
    if any(fit.objective == "least_squares" for fit in fits):
        ranked.sort(key=lambda fit: np.nan_to_num(_criteria_of(fit)["mse"], nan=np.inf))
    else:
        for fit in fits:
            scores[fit.model.name] |= {name: float(getattr(fit, name)) for name in SCORES[:4]}
        ranked.sort(key=lambda fit: scores[fit.model.name]["aic"])
        aic = np.array([scores[fit.model.name]["aic"] for fit in ranked])
        # Akaike weights: exp(-(AIC - least AIC) / 2), scaled to a sum of 1.
        support = np.exp((aic[:1] - aic) / 2)
        for fit, weight in zip(ranked, support / support.sum(), strict=True):
            scores[fit.model.name]["weight"] = float(weight)
    for fit in ranked if bootstrap else ():
        scores[fit.model.name]["p_value"] = bootstrap_p_value(fit, bootstrap, seed)
    fits = ranked + unranked
    scores = {fit.model.name: scores[fit.model.name] for fit in fits}
    return Ranking(data, {fit.model.name: fit for fit in fits}, scores)


def with_errors(ranking: Ranking, holdout: float) -> Ranking:
    def scored(fit: Fit) -> dict[str, float]:
        scores = ranking.scores[fit.model.name]
        if not fit.determined:
            _ = fit.message  # Finding the reason compiles, which is best done while there are threads.
            return scores
        criteria, tail_error = _criteria_of(fit), holdout_error(fit, holdout)
        return scores | {"mse": criteria["mse"], "r_squared": criteria["r_squared"], "holdout_rmse": tail_error}

    scores = in_threads(scored, ranking.fits.values())
    return replace(ranking, scores=dict(zip(ranking.fits, scores, strict=True)))


def _criteria_of(fit: Fit) -> dict[str, float]:
    """`fit.criteria`, by code that a curve has compiled already."""
    return {name: float(value) for name, value in curve_of(fit).criteria(fit.data, fit.estimated).items()}
