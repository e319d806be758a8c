"""Sampling the posterior, and checking its chains by the rank-normalised measures of Vehtari and others (2021)."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import astuple, dataclass
from typing import Any, NamedTuple

import numpy as np

from ..errors import SrgmWarning
from ..failures import Failures, require_single
from ..models.process import Model
from ..models.registry import resolve
from ..runtime.arrays import Array, Floats, generator, probability, whole_number
from ..storage import storable
from ..text.findings import about_studies
from ..text.tables import Table
from .draws import QUANTILES, Draws

# The limits that they recommend.
_MOST_R_HAT, _LEAST_ESS = 1.01, 400
# The normal score of the 95% quantile, beyond which the tails lie.
_TAIL = 1.645
# (target acceptance, thinning): each is tried if the one before left trouble.
_ATTEMPTS = ((0.9, 1), (0.99, 2), (0.999, 4))
# A run with fewer draws than this would hardly reach the effective sample size of a healthy one.
_DRAWS_WORTH_RETRYING = 2000
# A draw of log theta beyond this would overflow.
_LOG_LARGEST_FLOAT = 709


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


@dataclass(frozen=True)
class Sampler:
    chains: int = 4
    draws: int = 1000
    warmup: int = 750
    target_accept: float | None = None
    progress: bool | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Draws):
    """The Draws that `sg.posterior` sampled, with all their methods.

    draws: by parameter, each of shape (chains, draws).
    priors: the NumPyro distribution of each parameter.
    diagnostics: `r_hat` and `ess` by parameter, the `divergences`, and the `problems` that they show.
    sample_stats: the sampler's own figures at each draw, under ArviZ's names.
    """

    model: Model
    data: Failures
    priors: dict[str, Any]
    draws: dict[str, Floats]
    sample_stats: dict[str, Array]
    diagnostics: Diagnostics

    def as_table(self) -> Table:
        health = self.diagnostics
        rows = [
            (name, np.median(values), *self.interval(name), round(health.r_hat[name], 3), np.round(health.ess[name]))
            for name, values in self.draws.items()
        ]
        chains, draws = self.shape
        note = about_studies.health(health.problems)
        title = f"{self.model.name} posterior, {chains} chains of {draws:,} draws"
        return Table(title, ("parameter", *QUANTILES, "r_hat", "ess"), rows, [note], 4, QUANTILES)


def posterior(
    model: Model | str,
    data: Failures,
    priors: Mapping[str, Any] | None = None,
    seed: int = 0,
    *,
    chains: int = Sampler.chains,
    draws: int = Sampler.draws,
    warmup: int = Sampler.warmup,
    target_accept: float | None = None,
    progress: bool | None = None,
) -> Posterior:
    """Sample prior × likelihood with NUTS, and warn if the chains cannot be trusted.

    model: a Model, or any of its names.
    data: one set of Failures.
    priors: NumPyro distributions by parameter name, or for "mean_at_end", which is m(T) - m(0).
    seed: a whole number or a JAX key.
    chains, draws, warmup: how many chains to run, and how many steps each keeps and spends on tuning.
    target_accept: by default 0.9, and a troubled run is repeated with smaller steps and thinning.
    progress: whether to show a progress bar; by default only for long work that someone is watching.

    >>> sg.posterior("goel_okumoto", sg.datasets.load("prasad2011")).draws["theta"].shape
    (4, 1000)
    """
    sampler = Sampler(chains, draws, warmup, target_accept, progress)
    result = sample_quietly(resolve(model), data, priors, seed, sampler)
    if problems := result.diagnostics.problems:
        warnings.warn(f"{result.model.name} posterior: {'; '.join(problems)}", SrgmWarning, stacklevel=2)
    return result


def sample_quietly(
    model: Model, data: Failures, priors: Mapping[str, Any] | None, seed: int, sampler: Sampler
) -> Posterior:
    """`posterior`, for callers that report the diagnostics themselves."""
    from . import priors as prior_rules
    from . import sampling

    require_single(data, least=0)
    chains, draws, warmup, target_accept, progress = astuple(sampler)
    model.require_fittable(data)
    model.require_smooth(
        "the likelihood jumps as a change point passes a failure, which the sampler cannot follow; give its time"
    )
    chains, draws = whole_number(chains, "chains", least=1), whole_number(draws, "draws", least=4)
    warmup, random = whole_number(warmup, "warmup", least=0), generator(seed)
    attempts = _ATTEMPTS if target_accept is None else ((float(probability(target_accept, "target_accept")), 1),)
    chosen = prior_rules.chosen(model, data, priors)
    arranged = prior_rules.arranged(model, chosen, data.n)
    for target, thin in attempts:
        trace = sampling.sample(
            model, data, arranged, random,
            chains=chains, warmup=warmup, steps=draws * thin, target_accept=target, progress=progress,
        )  # fmt: skip
        stats = {name: values[:, ::thin] for name, values in trace.items()}
        stats["diverging"] = trace["diverging"].reshape(chains, draws, thin).any(axis=-1)
        values = stats.pop("values")
        theta, shape = np.exp(np.minimum(values[..., 0], _LOG_LARGEST_FLOAT)), prior_rules.shape_of(model, values)
        named = model.space.join(theta, shape)
        prior_rules.require_resolved(model, shape)
        health = diagnose(named, stats["diverging"])
        if not health.problems or chains * draws < _DRAWS_WORTH_RETRYING:
            break
    return Posterior(model, data, chosen, named, stats, health)
