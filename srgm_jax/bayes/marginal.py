"""The marginal likelihood, or evidence: the chance of the data under a model and its priors, and ranking by it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import jax
import numpy as np

from ..errors import DataError
from ..failures import Failures
from ..models.process import Model
from ..runtime.arrays import Array, Floats
from ..runtime.batching import map_rows
from ..text.findings import about_studies
from ..text.tables import Table

# Importance sampling can be trusted if its weights are worth this share of the draws.
_LEAST_EFFICIENCY = 0.02
_DRAWS = 2**16
# Records of one padded size, and priors of one form, whose leaves have a row for each.
Rows = tuple[Failures, Any, Array]


def log_evidence(model: Model, data: Failures, priors: Mapping[str, Any]) -> tuple[float, float, str]:
    """For one record: the log, its standard error, and why they are NaN if they are."""
    from . import priors as prior_rules
    from .proposals import weigh

    row = model.padded_for_study(data), prior_rules.arranged(model, priors, data.n), np.zeros(2, np.uint32)
    rows = jax.tree.map(lambda leaf: np.asarray(leaf)[None], row)
    weights = map_rows(weigh, (model, _DRAWS), rows, (np.float64(1),), 1, wide=True)
    (value,), (error,) = normalised(model, priors, rows, weights)
    return float(value), float(error), about_studies.no_evidence(_is_improper(priors)) if np.isnan(value) else ""


def normalised(model: Model, priors: Mapping[str, Any], rows: Rows, weights: Any) -> tuple[Floats, Floats]:
    """The log evidence of each row and its error, from the Weights of its posterior. NaN where those are no guide."""
    from .priors import is_cut_off
    from .proposals import weigh

    # Phases in any order give one curve, and a proposal would cover only some of those peaks.
    is_sound = (weights.efficiency > _LEAST_EFFICIENCY) & (model.terrain.starts is None) & (not _is_improper(priors))
    value, error = weights.log_mean, weights.error
    if is_cut_off(model, priors):
        # What is left of the prior no longer integrates to 1.
        count = _DRAWS if len(value) == 1 else _DRAWS // 8
        prior = map_rows(weigh, (model, count), rows, (np.float64(0),), 1, "Weighing the priors", wide=True)
        value, error = value - prior.log_mean, np.hypot(error, prior.error)
        is_sound &= prior.efficiency > _LEAST_EFFICIENCY
    return np.where(is_sound, value, np.nan), np.where(is_sound, error, np.nan)


def _is_improper(priors: Mapping[str, Any]) -> bool:
    from numpyro.distributions import ImproperUniform, MaskedDistribution

    return any(isinstance(prior, ImproperUniform | MaskedDistribution) for prior in priors.values())


def compare_posteriors(posteriors: Iterable[Any] | Mapping[str, Any]) -> Table:
    """Models ranked by their evidence, with the chance of each if they were equally likely before the data.

    posteriors: of one record, from `sg.posterior`; as a mapping to name them yourself, as for several priors.

    >>> data = sg.datasets.load("prasad2011")
    >>> ranked = sg.compare_posteriors([sg.posterior(name, data) for name in ("homogeneous", "goel_okumoto")])
    >>> ranked.to_frame().index.tolist()
    ['goel_okumoto', 'homogeneous']
    """
    named = posteriors.items() if isinstance(posteriors, Mapping) else ((None, each) for each in posteriors)
    labels, members = _checked(list(named))
    values = np.array([member.log_evidence for member in members])
    chances = np.exp(values - values.max())
    rows = [
        (labels[at], values[at], members[at].log_evidence_error, chances[at] / chances.sum())
        for at in np.argsort(-values)
    ]
    notes = [about_studies.EVIDENCE_FOLLOWS_PRIOR, *[about_studies.NO_CHANCES] * bool(np.isnan(values).any())]
    return Table("Models by evidence", ("model", "log_evidence", "error", "probability"), rows, notes, digits=5)


def _checked(named: Sequence[tuple[Any, Any]]) -> tuple[list[str], list[Any]]:
    members = [member for _, member in named]
    # Asked of its class, since asking a posterior would work its evidence out before the records are compared.
    if not members or not all(hasattr(type(member), "log_evidence") for member in members):
        raise DataError("give a list of posteriors of one record, as in [sg.posterior(name, data) for name in names]")
    first = members[0].data
    for data in (member.data for member in members[1:]):
        fields = ("grouped", "end", "times", "counts")
        if not all(np.array_equal(getattr(data, name), getattr(first, name)) for name in fields):
            raise DataError("these posteriors are of different records or units, so their evidence cannot be compared")
    return [member.model.name if label is None else str(label) for label, member in named], members
