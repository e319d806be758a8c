"""Checking chains by the rank-normalised measures of Vehtari and others (2021)."""

import functools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from ..runtime.arrays import Array, Value
from ..storage import storable
from ..text.findings import about_studies

# The limits that they recommend.
_MOST_R_HAT, _LEAST_ESS = 1.01, 400
# The normal score of the 95% quantile, beyond which the tails lie.
_TAIL = 1.645
_FEW_LAGS = 14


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


def diagnose(draws: Mapping[str, Array], diverging: Array) -> Diagnostics:
    (found,) = diagnose_each({name: values[None] for name, values in draws.items()})
    return found._replace(divergences=int(diverging.sum()))


def diagnose_each(draws: Mapping[str, Float[Array, "records chains draws"]]) -> list[Diagnostics]:
    """A record with a NaN among its draws gets NaN."""
    measures = np.array([_r_hat_and_ess(values) for values in draws.values()]).T.tolist()
    named = ([dict(zip(draws, values, strict=True)) for values in record] for record in measures)
    return [Diagnostics(r_hat, ess, divergences=0) for r_hat, ess in named]


def _r_hat_and_ess(values: Array) -> Array:
    from numpyro.diagnostics import split_gelman_rubin

    flat = values.reshape(len(values), -1)
    bulk, medians = _normal_scores(flat)
    scores = np.stack([bulk, _normal_scores(np.abs(flat - medians))[0]]).reshape(2, *values.shape)
    with np.errstate(divide="ignore", invalid="ignore"):
        r_hat = split_gelman_rubin(np.moveaxis(scores, (2, 3), (0, 1))).max(axis=0)
        ess = _effective_sizes(np.stack([scores[0], scores[0] < -_TAIL, scores[0] > _TAIL])).min(axis=0)
    return np.where(np.isnan(flat).any(axis=1), np.nan, [r_hat, ess])


def _normal_scores(rows: Array) -> tuple[Array, Array]:
    """In each row, the normal quantile of each value's rank, where ties share their mean rank; and the median."""
    size = rows.shape[1]
    order = (np.argsort(rows) + size * np.arange(len(rows))[:, None]).ravel()
    ordered = rows.ravel()[order]
    is_first = np.append(True, ordered[1:] != ordered[:-1])
    is_first[::size] = True
    firsts = np.flatnonzero(is_first)
    ties = np.diff(firsts, append=rows.size)
    scores = np.empty(rows.size)
    scores[order] = np.repeat(_scores_by_half_rank(size)[2 * (firsts % size) + ties - 1], ties)
    middles = ordered.reshape(rows.shape)[:, [(size - 1) // 2, size // 2]]
    return scores.reshape(rows.shape), middles.mean(axis=1, keepdims=True)


@functools.lru_cache(maxsize=4)
def _scores_by_half_rank(size: int) -> Array:
    """For the ranks r = 1, 1.5, 2, ..., at Blom's (r - 3/8) / (n + 1/4)."""
    from scipy.special import ndtri

    return ndtri((np.arange(1, size + 0.25, 0.5) - 3 / 8) / (size + 1 / 4))


def _effective_sizes(series: Float[Value, "... chains draws"]) -> Array:
    """By Geyer's initial monotone sequence, as NumPyro has it.

    Its FFT gives every lag, and would take most of a stack's time. Chains that mix well need only the first few.
    """
    from numpyro.diagnostics import effective_sample_size

    *_, chains, draws = series.shape
    means = series.mean(axis=-1, keepdims=True)
    centred = series - means

    def covariance(lag: int) -> Array:
        return np.vecdot(centred[..., lag:], centred[..., : draws - lag]).mean(axis=-1) / draws

    variance = covariance(0)
    within = variance * draws / (draws - 1) if chains > 1 else variance
    whole = variance + (means.var(axis=(-2, -1), ddof=1) if chains > 1 else 0)
    total, pair = 2 - (within - covariance(1)) / whole, np.full(whole.shape, np.inf)
    for lag in range(2, min(_FEW_LAGS, draws - 1), 2):
        pair = np.clip(2 - (2 * within - covariance(lag) - covariance(lag + 1)) / whole, 0, pair)
        total += pair
        if not np.any(pair > 0):
            break
    sizes = chains * draws / (2 * total - 1)
    if np.any(slow := pair > 0):
        sizes[slow] = effective_sample_size(np.moveaxis(series[slow], 0, -1))
    # Strongly alternating chains give a negative estimate; they are at least as good as independent.
    return np.where(sizes < 0, chains * draws, sizes)
