"""Sampling the posterior, and asking questions of the draws."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

from ..errors import DataError, SrgmWarning
from ..estimate.quantities import Quantity, evaluate, evaluate_scalar
from ..estimate.refusals import require_fittable
from ..failures import Failures, require_single
from ..models.binding import bound
from ..models.process import Model, Process
from ..models.registry import resolve
from ..numerics.poisson import mixture_quantile
from ..runtime.checks import generator, probability, whole_number
from ..runtime.tracers import Array
from ..text.tables import Table, Tabular
from .diagnostics import Diagnostics, diagnose

# (target acceptance, thinning): each is tried if the one before left trouble.
_EFFORTS = ((0.9, 1), (0.99, 2), (0.999, 4))
_DRAWS_WORTH_RETRYING = 2000


@dataclass(frozen=True)
class Sampler:
    chains: int = 4
    draws: int = 1000
    warmup: int = 750
    target_accept: float | None = None
    progress: bool | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Tabular):
    """Posterior `draws` by parameter, each of shape (chains, draws)."""

    model: Model
    data: Failures
    priors: dict[str, Any]
    draws: dict[str, Array]
    sample_stats: dict[str, Array]
    diagnostics: Diagnostics

    @property
    def process(self) -> Process:
        """Every draw as one Process, whose methods give arrays of shape (chains, draws)."""
        return Process(bound(self.model, self.data), self.draws)

    def map(self, quantity: Quantity) -> Array:
        """The `quantity`, a parameter's name or a function of a Process, at each draw."""
        return evaluate(quantity, self.process)

    def interval(self, quantity: Quantity, level: float = 0.95) -> tuple[float, float]:
        """The equal-tailed credible interval that holds a share `level` of the draws of `quantity`."""
        tail = (1 - probability(level, "level")) / 2
        low, high = np.quantile(evaluate_scalar(quantity, self.process), [tail, 1 - tail], method="nearest")
        return float(low), float(high)

    def probability_of_meeting(self, reliability: float, mission: float, after: float | None = None) -> float:
        """The share of draws with at least this `reliability` over a `mission` from time `after` (by default now)."""
        achieved = self.process.reliability(mission, self.data.end if after is None else after)
        return float(np.mean(np.asarray(achieved) >= probability(reliability, "the reliability target")))

    def predictive_interval(
        self, mission: float, after: float | None = None, level: float = 0.95
    ) -> tuple[float, float]:
        """The central range, with probability `level`, of the failures in a `mission` from `after` (by default now)."""
        tail = (1 - probability(level, "level")) / 2
        means = np.ravel(self.process.expected_failures(mission, self.data.end if after is None else after))
        return mixture_quantile(means, tail), mixture_quantile(means, 1 - tail)

    def to_arviz(self, *, log_likelihood: bool = True) -> Any:
        """ArviZ data: InferenceData on ArviZ 0.23, a DataTree on 1.x.

        For LOO, one point is one interval of counts, or one gap between failures; the last gap carries
        any failure-free tail. Exact times are counted in equal intervals for the predictive checks.

        log_likelihood: False leaves out the pointwise values, which are large for many failures.
        """
        from .arviz_export import to_arviz

        return to_arviz(self.process, self.sample_stats, self.data, log_likelihood)

    def _table(self) -> Table:
        health = self.diagnostics
        rows = [
            (name, np.median(values), *self.interval(name), round(health.r_hat[name], 3), np.round(health.ess[name]))
            for name, values in self.draws.items()
        ]
        chains, draws = self.draws["theta"].shape
        note = f"Do not rely on this: {'; '.join(health.problems)}." if health.problems else "The sampler is healthy."
        title = f"{self.model.name} posterior, {chains} chains of {draws:,} draws"
        return Table(title, ("parameter", "median", "2.5%", "97.5%", "r_hat", "ess"), rows, [note], digits=4)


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
    priors: NumPyro distributions by parameter name, or for "mean_at_end", which is m(T).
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
    require_fittable(model, data)
    if model.given_tau:
        raise DataError(
            "the likelihood jumps as a change point passes a failure, which the sampler cannot follow; "
            f"give its time, as in with_change_point({model.base.name}, at=TIME)"
        )
    chains, draws = whole_number(chains, "chains", least=1), whole_number(draws, "draws", least=4)
    warmup, random = whole_number(warmup, "warmup", least=0), generator(seed)
    efforts = _EFFORTS if target_accept is None else ((float(probability(target_accept, "target_accept")), 1),)
    chosen = prior_rules.chosen(model, data, priors)
    arranged = prior_rules.arranged(model, chosen, data.n)
    for target, thin in efforts:
        trace = sampling.sample(
            model, data, arranged, random,
            chains=chains, warmup=warmup, steps=draws * thin, target_accept=target, progress=progress,
        )  # fmt: skip
        stats = {name: values[:, ::thin] for name, values in trace.items()}
        stats["diverging"] = trace["diverging"].reshape(chains, draws, thin).any(axis=-1)
        values = stats.pop("values")
        named = {"theta": np.exp(np.minimum(values[..., 0], 709)), **prior_rules.shape_of(model, values)}
        health = diagnose(named, stats["diverging"])
        if not health.problems or chains * draws < _DRAWS_WORTH_RETRYING:
            break
    return Posterior(model, data, chosen, named, stats, health)
