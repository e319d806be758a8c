"""Fitting several models and ranking them by the evidence."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import NoFiniteMLE
from ..estimate.fit_one import fit_or_fail
from ..estimate.result import Fit, curve_of
from ..failures import Failures, require_single
from ..models import residuals
from ..models.process import Model
from ..models.registry import resolve_all
from ..runtime.checks import probability, whole_number
from ..runtime.progress import with_progress
from ..runtime.threads import in_threads
from ..text.messages import Message
from ..text.tables import Table, Tabular
from .goodness import bootstrap_p_value, holdout_error

SCORES = ("log_likelihood", "aic", "aicc", "bic", "weight", "mse", "r_squared", "holdout_rmse", "p_value")


@dataclass(frozen=True, eq=False, repr=False)
class Ranking(Tabular):
    """Fits by name: those with a finite maximum by rising AIC, then the rest, which are never ranked."""

    data: Failures
    fits: dict[str, Fit]
    scores: dict[str, dict[str, float]]

    @property
    def ranked(self) -> list[Fit]:
        return [fit for fit in self.fits.values() if fit.converged]

    @property
    def unranked(self) -> dict[str, str]:
        """Why each of the other models has no place."""
        return {name: fit.message for name, fit in self.fits.items() if not fit.converged}

    @property
    def weights(self) -> dict[str, float]:
        """The Akaike weights of the ranked models."""
        return {fit.model.name: self.scores[fit.model.name]["weight"] for fit in self.ranked}

    @property
    def plausible(self) -> list[str]:
        """The fewest models, best first, that hold 95% of the weight."""
        before = np.cumsum([0, *self.weights.values()])
        return [name for name, held in zip(self.weights, before, strict=False) if held < 0.95]

    @property
    def best(self) -> Fit:
        """The fit with the least AIC."""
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

    def _table(self) -> Table:
        formats = {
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
        for label, (score, _) in list(formats.items())[5:]:
            if all(np.isnan(scores[score]) for scores in self.scores.values()):
                del formats[label]
        rows = [
            (name, *("-" if np.isnan(v := self.scores[name][s]) else format(v, f) for s, f in formats.values()))
            for name in self.weights
        ]
        by_reason: dict[str, list[str]] = {}
        for name, reason in self.unranked.items():
            by_reason.setdefault(reason, []).append(name)
        notes = [Message(f"Not ranked: {', '.join(names)} (", reason, ").") for reason, names in by_reason.items()]
        models = [fit.model for fit in self.fits.values()]
        if (self.data.effort is not None or self.data.covariates) and not any(model.inputs for model in models):
            notes.append(Message("These models ignore the record's effort and covariates; see on_effort in sg.models."))
        if any(model.given_tau for model in models):
            notes.append(
                Message("AIC counts a change point as one parameter, which flatters it; see sg.change_point_test.")
            )
        return Table("Models ranked by AIC", ("model", *formats), rows, notes)


def compare(
    data: Failures,
    models: Iterable[Model | str] | None = None,
    *,
    holdout: float = 0.2,
    bootstrap: int = 0,
    seed: int = 0,
) -> Ranking:
    """Fit several models and rank them by AIC = 2 parameters - 2 log-likelihood, with weights exp(-AIC / 2).

    data: one set of Failures.
    models: Models or names; by default the whole catalogue.
    holdout: the share of the last failures or intervals that `holdout_rmse` is measured on.
    bootstrap: how many simulations to spend on each model's goodness-of-fit `p_value`; 0 skips the test.
    seed: for those simulations.

    >>> sg.compare(sg.datasets.load("prasad2011"), ["homogeneous", "goel_okumoto"]).best.model.name
    'goel_okumoto'
    """
    require_single(data)
    holdout = float(probability(holdout, "holdout"))
    bootstrap = whole_number(bootstrap, "bootstrap", least=0)
    return with_errors(rank(data, resolve_all(models), bootstrap, seed), holdout)


def rank(data: Failures, models: list[Model], bootstrap: int, seed: int) -> Ranking:
    """The ranking by likelihood, with the errors of the cumulative count left as NaN."""
    slowest_first = sorted(models, key=lambda model: -len(model.parameters))
    fitted = in_threads(lambda model: fit_or_fail(model, data), slowest_first)
    fits = {fit.model: fit for fit in with_progress(fitted, len(models), "Fitting models")}
    return ranking_of(data, [fits[model] for model in models], bootstrap, seed)


def ranking_of(data: Failures, fits: list[Fit], bootstrap: int = 0, seed: int = 0) -> Ranking:
    fits = sorted(fits, key=lambda fit: fit.aic if fit.converged else np.inf)
    scores = {
        fit.model.name: dict.fromkeys(SCORES, np.nan) | {name: float(getattr(fit, name)) for name in SCORES[:4]}
        for fit in fits
    }
    ranked = [fit for fit in fits if fit.converged]
    support = np.exp([(ranked[0].aic - fit.aic) / 2 for fit in ranked])
    for fit, weight in zip(ranked, support / support.sum(), strict=True):
        scores[fit.model.name]["weight"] = float(weight)
        if bootstrap:
            scores[fit.model.name]["p_value"] = bootstrap_p_value(fit, bootstrap, seed)
    return Ranking(data, {fit.model.name: fit for fit in fits}, scores)


def with_errors(ranking: Ranking, holdout: float) -> Ranking:
    def scored(fit: Fit) -> dict[str, float]:
        scores, data = ranking.scores[fit.model.name], ranking.data
        if not fit.converged:
            _ = fit.message  # Finding the reason compiles, which is best done while there are threads.
            return scores
        means = curve_of(fit).at(data.times).mean
        return scores | {
            "mse": float(residuals.mse(data, means, len(fit.model.parameter_names))),
            "r_squared": float(residuals.r_squared(data, means)),
            "holdout_rmse": holdout_error(fit, holdout),
        }

    return replace(ranking, scores=dict(zip(ranking.fits, in_threads(scored, ranking.fits.values()), strict=True)))
