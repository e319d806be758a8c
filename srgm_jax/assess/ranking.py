"""Fitting several models and ranking them by the evidence."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import probability, whole_number
from ..compiling import in_threads
from ..display import Table, Tabular, with_progress
from ..errors import NoFiniteMLE
from ..estimate.families import interleaved
from ..estimate.fitted import fitted_curve
from ..estimate.fitting import fit_or_fail
from ..estimate.result import Fit
from ..failures import Failures, require_single
from ..models import residuals
from ..models.declaration import Model
from ..models.registry import resolve_all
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
            raise NoFiniteMLE(f"none of the models could be ranked ({name}: {reason})")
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
        if all(np.isnan(scores["p_value"]) for scores in self.scores.values()):
            del formats["fit p"]
        rows = [
            (name, *("-" if np.isnan(v := self.scores[name][s]) else format(v, f) for s, f in formats.values()))
            for name in self.weights
        ]
        by_reason: dict[str, list[str]] = {}
        for name, reason in self.unranked.items():
            by_reason.setdefault(reason, []).append(name)
        notes = [f"Not ranked: {', '.join(names)} ({reason})." for reason, names in by_reason.items()]
        return Table("Models ranked by AIC", ("model", *formats), rows, notes)


def compare(
    data: Failures,
    models: Iterable[Model | str] | None = None,
    *,
    holdout: float = 0.2,
    bootstrap: int = 0,
    seed: int = 0,
) -> Ranking:
    """Fit `models` (by default the whole catalogue) and rank them by AIC.

    holdout: the share of the last failures or intervals that `holdout_rmse` is measured on.
    bootstrap: how many simulations to spend on each model's goodness-of-fit `p_value`; 0 skips the test.
    """
    require_single(data)
    holdout = float(probability(holdout, "holdout"))
    bootstrap = whole_number(bootstrap, "bootstrap", least=0)
    listed = resolve_all(models)

    def judge(model: Model) -> tuple[Fit, dict[str, float]]:
        fit = fit_or_fail(model, data)
        scores = dict.fromkeys(SCORES, np.nan) | {name: float(getattr(fit, name)) for name in SCORES[:4]}
        if fit.converged:
            means = fitted_curve(model, fit._packed, data.times).mean
            scores["mse"] = float(residuals.mse(data, means, len(model.parameter_names)))
            scores["r_squared"] = float(residuals.r_squared(data, means))
            scores["holdout_rmse"] = holdout_error(fit, holdout)
        else:
            _ = fit.message  # Finding the reason compiles, which is best done while there are threads.
        return fit, scores

    judged = list(with_progress(in_threads(judge, interleaved(listed)), len(listed), "Fitting models"))
    judged.sort(key=lambda pair: (pair[0].aic if pair[0].converged else np.inf, listed.index(pair[0].model)))
    ranked = [(fit, scores) for fit, scores in judged if fit.converged]
    support = np.exp([(ranked[0][0].aic - fit.aic) / 2 for fit, _ in ranked])
    for (fit, scores), weight in zip(ranked, support / support.sum(), strict=True):
        scores["weight"] = float(weight)
        if bootstrap:
            scores["p_value"] = bootstrap_p_value(fit, bootstrap, seed)
    return Ranking(data, {fit.model.name: fit for fit, _ in judged}, {f.model.name: s for f, s in judged})
