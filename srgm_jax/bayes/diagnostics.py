"""Checking chains by the rank-normalised measures of Vehtari and others (2021)."""

from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Array
from ..storage import storable
from ..text.findings import about_studies

# The limits that they recommend.
_MOST_R_HAT, _LEAST_ESS = 1.01, 400
# The normal score of the 95% quantile, beyond which the tails lie.
_TAIL = 1.645


@storable
class Diagnostics(NamedTuple):
    """R-hat, and the lesser of the bulk and tail effective sample sizes, by parameter."""

    r_hat: dict[str, float]
    ess: dict[str, float]
    divergences: int

    @property
    def problems(self) -> list[str]:
        """What is wrong, each with its remedy; empty for a healthy run."""
        found = []
        if self.divergences:
            found.append(about_studies.divergences(self.divergences))
        if not (worst := np.max(list(self.r_hat.values()))) < _MOST_R_HAT:
            found.append(about_studies.chains_disagree(worst))
        if not (fewest := np.min(list(self.ess.values()))) > _LEAST_ESS:
            found.append(about_studies.few_effective_draws(fewest))
        return found


def diagnose(draws: dict[str, Array], diverging: Array) -> Diagnostics:
    from numpyro.diagnostics import effective_sample_size, split_gelman_rubin

    r_hat, ess = {}, {}
    with np.errstate(divide="ignore", invalid="ignore"):
        for name, values in draws.items():
            if np.isnan(values).any():
                r_hat[name] = ess[name] = np.nan
                continue
            bulk, folded = _normal_scores(values), _normal_scores(np.abs(values - np.median(values)))
            r_hats = split_gelman_rubin(np.stack([bulk, folded], axis=-1))
            r_hat[name] = float(np.max(r_hats))
            series = np.stack([bulk, bulk < -_TAIL, bulk > _TAIL], axis=-1)
            # Strongly alternating chains give a negative estimate; they are at least as good as independent.
            sizes = effective_sample_size(series)
            ess[name] = float(np.min(np.where(sizes < 0, values.size, sizes)))
    return Diagnostics(r_hat, ess, int(diverging.sum()))


def _normal_scores(values: Array) -> Array:
    """The normal quantile of each value's rank r, at Blom's (r - 3/8) / (n + 1/4). Ties share their mean rank."""
    from scipy.special import ndtri

    _, position, ties = np.unique(values, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(ties) - (ties - 1) / 2)[position].reshape(values.shape)
    return ndtri((ranks - 3 / 8) / (values.size + 1 / 4))
