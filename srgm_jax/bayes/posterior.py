"""`sg.posterior`: of one record, or of each in a stack."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, overload

from ..errors import SrgmWarning
from ..failures import Failures, Stack, require_single
from ..models.process import Model
from ..models.registry import resolve
from ..text.findings import about_studies
from .single import Posterior, Sampler, sample_record
from .stacks import Posteriors, PriorsFor, sample_stack


@overload
def posterior(  # type: ignore[overload-overlap]
    model: Model | str, data: Stack | Sequence[Failures], priors: Any = None, seed: int = 0, **sampler: Any
) -> Posteriors: ...
@overload
def posterior(model: Model | str, data: Failures, priors: Any = None, seed: int = 0, **sampler: Any) -> Posterior: ...
def posterior(  # type: ignore[misc]
    model: Model | str,
    data: Failures | Sequence[Failures],
    priors: Mapping[str, Any] | None = None,
    seed: int = 0,
    *,
    chains: int = Sampler.chains,
    draws: int = Sampler.draws,
    warmup: int = Sampler.warmup,
    target_accept: float | None = None,
    progress: bool | None = None,
) -> Posterior | Posteriors:
    """Sample prior × likelihood with NUTS, and warn if the chains cannot be trusted.

    model: a Model, or any of its names.
    data: one set of Failures. A stack or a list gives Posteriors, which are sampled together from fitted proposals;
        NUTS then takes only the records for which those will not do.
    priors: NumPyro distributions by parameter name, or for "mean_at_end", which is m(T) - m(0).
    seed: a whole number or a JAX key.
    chains, draws, warmup: how many chains to run, and how many steps each keeps and spends on tuning.
    target_accept: by default 0.9, and a troubled run is repeated with smaller steps and thinning.
    progress: whether to show a progress bar; by default only for long work that someone is watching.

    >>> sg.posterior("goel_okumoto", sg.datasets.load("prasad2011")).draws["theta"].shape
    (4, 1000)
    """
    sampler = Sampler(chains, draws, warmup, target_accept, progress)
    result = sample_any(resolve(model), data, lambda _: priors, seed, sampler)
    if isinstance(result, Posteriors):
        if not result.healthy.all():
            warnings.warn(about_studies.some_unhealthy(result.model.name, result.healthy), SrgmWarning, stacklevel=2)
    elif problems := result.diagnostics.problems:
        warnings.warn(f"{result.model.name} posterior: {'; '.join(problems)}", SrgmWarning, stacklevel=2)
    return result


def sample_any(model: Model, data: Any, priors_for: PriorsFor, seed: int, sampler: Sampler) -> Any:
    """`posterior`, for callers that report the diagnostics themselves."""
    data = Failures.stack(data) if isinstance(data, list | tuple) else data
    if isinstance(data, Failures) and data.stacked:
        return sample_stack(model, data, priors_for, seed, sampler)
    require_single(data, least=0)
    return sample_record(model, data, priors_for(data), seed, sampler)
