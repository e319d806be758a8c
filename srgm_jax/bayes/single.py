"""The posterior of one record, by NUTS."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import DataError, SrgmWarning
from ..failures import Failures
from ..models.process import Model
from ..runtime.arrays import Array, Floats, generator, probability, whole_number
from ..text.findings import about_studies
from ..text.tables import Table
from . import marginal
from .diagnostics import Diagnostics, diagnose
from .draws import QUANTILES, Draws

# (target acceptance, thinning): each is tried if the one before left trouble.
_ATTEMPTS = ((0.9, 1), (0.99, 2), (0.999, 4))
# A run with fewer draws than this would hardly reach the effective sample size of a healthy one.
_DRAWS_WORTH_RETRYING = 2000
# A draw of log theta beyond this would overflow.
_LOG_LARGEST_FLOAT = 709


@dataclass(frozen=True)
class Sampler:
    chains: int = 4
    draws: int = 1000
    warmup: int = 750
    target_accept: float | None = None
    progress: bool | None = None

    def checked(self, model: Model) -> Sampler:
        model.require_smooth(
            "the likelihood jumps as a change point passes a failure, which the sampler cannot follow; give its time"
        )
        return replace(
            self,
            chains=whole_number(self.chains, "chains", least=1),
            draws=whole_number(self.draws, "draws", least=4),
            warmup=whole_number(self.warmup, "warmup", least=0),
            target_accept=None
            if self.target_accept is None
            else float(probability(self.target_accept, "target_accept")),
        )

    @property
    def is_worth_retrying(self) -> bool:
        return self.chains * self.draws >= _DRAWS_WORTH_RETRYING


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Draws):
    """The Draws that `sg.posterior` sampled, with all their methods.

    draws: by parameter, each of shape (chains, draws).
    priors: the NumPyro distribution of each parameter.
    diagnostics: `r_hat` and `ess` by parameter, the `divergences`, and the `problems` that they show.
    sample_stats: the sampler's own figures at each draw, under ArviZ's names; empty unless that was NUTS.
    """

    model: Model
    data: Failures
    priors: dict[str, Any]
    draws: dict[str, Floats]
    sample_stats: dict[str, Array]
    diagnostics: Diagnostics

    @property
    def log_evidence(self) -> float:
        """The log marginal likelihood: of the data, averaged over the priors. NaN, with a warning, if it is unsure."""
        return self._evidence[0]

    @property
    def log_evidence_error(self) -> float:
        """Its Monte Carlo standard error."""
        return self._evidence[1]

    @functools.cached_property
    def _evidence(self) -> tuple[float, float]:
        value, error, trouble = marginal.log_evidence(self.model, self.data, self.priors)
        if trouble:
            warnings.warn(f"{self.model.name}: {trouble}", SrgmWarning, stacklevel=4)
        return value, error

    def take_evidence(self, value: float, error: float) -> None:
        """Keep the `value` and `error` that its stack has found. Internal."""
        vars(self)["_evidence"] = float(value), float(error)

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


def sample_record(
    model: Model, data: Failures, priors: Mapping[str, Any] | None, seed: int, sampler: Sampler
) -> Posterior:
    from . import priors as prior_rules
    from . import sampling

    model.require_fittable(data)
    sampler, random = sampler.checked(model), generator(seed)
    chains, draws = sampler.chains, sampler.draws
    attempts = _ATTEMPTS if sampler.target_accept is None else ((sampler.target_accept, 1),)
    chosen = prior_rules.chosen(model, data, priors)
    arranged = prior_rules.arranged(model, chosen, data.n)
    for target, thin in attempts:
        trace = sampling.sample(
            model, data, arranged, random,
            chains=chains, warmup=sampler.warmup, steps=draws * thin, target_accept=target, progress=sampler.progress,
        )  # fmt: skip
        stats = {name: values[:, ::thin] for name, values in trace.items()}
        stats["diverging"] = trace["diverging"].reshape(chains, draws, thin).any(axis=-1)
        named = parameters_of(model, stats.pop("values"))
        if lost := prior_rules.unresolved(model, named):
            raise DataError(
                f"in this unit of time, {lost[0]} of {model.name} is too near to 1 for floating point; "
                "use a larger unit, as in data.rescale(10 / data.end)"
            )
        health = diagnose(named, stats["diverging"])
        if not health.problems or not sampler.is_worth_retrying:
            break
    return Posterior(model, data, chosen, named, stats, health)


def parameters_of(model: Model, values: Array) -> dict[str, Floats]:
    """From log theta and the shape parameters, along the last axis."""
    shape = {name: values[..., index] for index, name in enumerate(model.parameters, start=1)}
    return model.space.join(np.exp(np.minimum(values[..., 0], _LOG_LARGEST_FLOAT)), shape)
