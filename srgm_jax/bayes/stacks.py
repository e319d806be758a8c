"""The posteriors of many records: sampled together from fitted proposals, and by NUTS where those will not do."""

from __future__ import annotations

import functools
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import jax
import numpy as np

from ..errors import DataError
from ..estimate.quantities import Quantity
from ..failures import Failures
from ..models.process import Model, Process
from ..runtime.arrays import Array, Flags, Floats, generator, is_traced, stacked_with_gaps
from ..runtime.batching import map_rows
from ..runtime.threads import in_threads, with_progress
from ..storage import storable
from ..text.tables import Table, Tabular
from . import marginal
from .diagnostics import Diagnostics, diagnose_each
from .single import Posterior, Sampler, parameters_of, sample_record

# Below this, a proposal fits so badly that its chains may look well and have missed a part.
_LEAST_EFFICIENCY = 0.15
# The second bounds the memory that is needed beside the draws.
_RECORDS_PER_CHUNK, _RECORDS_AT_ONCE = 8, 2048
_DIAGNOSED_AT_ONCE = 16
# A record -> the user's priors for it.
PriorsFor = Callable[[Failures], Mapping[str, Any] | None]


@storable
@dataclass(frozen=True, eq=False, repr=False)
class Posteriors(Tabular):
    """One posterior for each record of a stack. `sg.posterior` makes them, and `posteriors[i]` is a Posterior.

    draws: by parameter, each of shape (records, chains, draws).
    priors, diagnostics: lists, with those of each record.
    log_evidence, log_evidence_error: as for a Posterior, with one for each record.
    rerun: the indices of the records that were sampled again, by NUTS.
    refused: by index, why a record could not be sampled at all. Its draws are NaN.
    """

    model: Model
    data: Failures
    draws: dict[str, Floats]
    diagnostics: list[Diagnostics]
    log_evidence: Floats
    log_evidence_error: Floats
    refused: dict[int, str]
    priors: list[dict[str, Any]]
    _sample_stats: dict[int, dict[str, Array]]

    @property
    def rerun(self) -> list[int]:
        return sorted(self._sample_stats)

    @property
    def healthy(self) -> Flags:
        """For each record, whether its diagnostics show no problem."""
        return np.array([not each.problems for each in self.diagnostics])

    @property
    def process(self) -> Process:
        """Every draw as one Process, whose methods give arrays of shape (records, chains, draws)."""
        last = self.model.process_with({name: np.moveaxis(each, 0, -1) for name, each in self.draws.items()}, self.data)
        return jax.tree.map(lambda values: np.moveaxis(values, -1, 0), last)

    def map(self, quantity: Quantity) -> Floats:
        """The `quantity`, a parameter's name or a function of a Process, at each draw of each record."""
        return self._of_each(lambda posterior: posterior.map(quantity))

    def interval(self, quantity: Quantity, level: float = 0.95) -> tuple[Floats, Floats]:
        """The lower and the upper ends of each record's credible interval for the `quantity`, at this `level`."""
        low, high = np.moveaxis(self._of_each(lambda posterior: posterior.interval(quantity, level)), 1, 0)
        return low, high

    def _of_each(self, question: Callable[[Posterior], Any]) -> Floats:
        answers = {at: np.asarray(question(self[at])) for at in range(len(self)) if at not in self.refused}
        return stacked_with_gaps(answers, len(self))

    def __len__(self) -> int:
        return len(self.diagnostics)

    def __iter__(self) -> Iterator[Posterior]:
        return (self[at] for at in range(len(self)))

    def __getitem__(self, row: int) -> Posterior:
        if (at := range(len(self))[row]) in self.refused:
            raise DataError(f"record {at} has no posterior: {self.refused[at]}")
        draws, stats = {name: values[at] for name, values in self.draws.items()}, self._sample_stats.get(at, {})
        posterior = Posterior(self.model, self.data[at], self.priors[at], draws, stats, self.diagnostics[at])
        if np.isfinite(self.log_evidence[at]):
            posterior.take_evidence(self.log_evidence[at], self.log_evidence_error[at])
        return posterior

    def to_frame(self) -> Any:
        """One row for each record: its health, the median of each parameter, and its evidence."""
        import pandas

        columns = {
            "healthy": self.healthy,
            **{name: np.median(values, axis=(1, 2)) for name, values in self.draws.items()},
            "r_hat": [np.max(list(each.r_hat.values())) for each in self.diagnostics],
            "ess": [np.min(list(each.ess.values())) for each in self.diagnostics],
        }
        return pandas.DataFrame(columns | {"log_evidence": self.log_evidence, "error": self.log_evidence_error})

    def as_table(self) -> Table:
        well, refused = int(self.healthy.sum()), len(self.refused)
        counts = {"healthy": well, "unhealthy": len(self) - well - refused, "refused": refused}
        rows = [*counts.items(), ("sampled again by NUTS", len(self.rerun))]
        return Table(f"{len(self):,} {self.model.name} posteriors", ("outcome", "records"), rows)


def sample_stack(model: Model, stack: Failures, priors_for: PriorsFor, seed: Any, sampler: Sampler) -> Posteriors:
    from . import priors as prior_rules
    from .proposals import POINTS_AT_ONCE, is_summed, run_chains

    if is_traced(stack):
        raise DataError("a posterior is sampled outside jit and vmap")
    sampler, records, random = sampler.checked(model), list(stack), generator(seed)
    chains, count, size = sampler.chains, sampler.draws, len(records)
    seeds = random.integers(2**32, size=(size, 2), dtype=np.uint32)
    draws = {name: np.full((size, chains, count), np.nan) for name in model.parameter_names}
    evidence, efficiency, refused = np.full((2, size), np.nan), np.zeros(size), dict[int, str]()
    priors = [prior_rules.chosen(model, record, priors_for(record)) for record in records]

    for members, rows in _alike(model, records, priors, seeds, refused):
        is_light = is_summed(model, rows[0]) or rows[0].times.shape[1] * chains * count < POINTS_AT_ONCE
        chunk = _RECORDS_PER_CHUNK if is_light else 1
        label = f"Sampling {model.name}"
        values, weights = map_rows(run_chains, (model, chains, count), rows, (), chunk, label, True, sampler.progress)
        for name, drawn in parameters_of(model, values).items():
            draws[name][members] = drawn
        evidence[:, members] = marginal.normalised(model, priors[members[0]], rows, weights)
        efficiency[members] = weights.efficiency

    def diagnostics_of(start: int, count: int = _DIAGNOSED_AT_ONCE) -> list[Diagnostics]:
        return diagnose_each({name: values[start : start + count] for name, values in draws.items()})

    def is_troubled(at: int) -> bool:
        is_resolved = not prior_rules.unresolved(model, {name: draws[name][at] for name in model.parameters})
        is_worth_it = sampler.is_worth_retrying and bool(diagnostics[at].problems)
        return at not in refused and (is_worth_it or not is_resolved or not efficiency[at] > _LEAST_EFFICIENCY)

    diagnostics = list(itertools.chain(*in_threads(diagnostics_of, range(0, size, _DIAGNOSED_AT_ONCE))))
    stats = {}
    troubled, quiet = list(filter(is_troubled, range(size))), replace(sampler, progress=False)
    for at in with_progress(
        troubled, len(troubled), "Sampling again, by NUTS", sampler.progress if troubled else False
    ):
        try:
            again = sample_record(model, records[at], priors[at], seeds[at].tolist(), quiet)
        except DataError as error:
            refused[at] = str(error)
        for name, values in draws.items():
            values[at] = np.nan if at in refused else again.draws[name]
        if at in refused:
            diagnostics[at], evidence[:, at] = diagnostics_of(at, 1)[0], np.nan
        else:
            diagnostics[at], stats[at] = again.diagnostics, again.sample_stats
    if len(refused) == size:
        raise DataError(refused[0])
    return Posteriors(model, stack, draws, diagnostics, evidence[0], evidence[1], refused, priors, stats)


def _alike(
    model: Model, records: list[Failures], priors: list[dict[str, Any]], seeds: Array, refused: dict[int, str]
) -> Iterator[tuple[list[int], marginal.Rows]]:
    """The records that can share compiled code, with their rows. Those that cannot be sampled go into `refused`."""
    from .densities import density_of
    from .priors import arranged

    groups: dict[Any, dict[int, marginal.Rows]] = defaultdict(dict)
    density = functools.cache(density_of)
    for at, record in enumerate(records):
        try:
            model.require_fittable(record)
            row = model.padded_for_study(record), arranged(model, priors[at], record.n, density), seeds[at]
        except DataError as error:
            refused[at] = str(error)
            continue
        groups[len(row[0].times), jax.tree.structure(row)][at] = row
    for rows in groups.values():
        for start in range(0, len(rows), _RECORDS_AT_ONCE):
            members = list(rows)[start : start + _RECORDS_AT_ONCE]
            yield members, jax.tree.map(lambda *leaves: np.stack(leaves), *(rows[at] for at in members))
