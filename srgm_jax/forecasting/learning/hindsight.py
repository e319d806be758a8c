"""`sg.hindsight`: the forecast against what really happened next."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...failures import Failures
from ...runtime.tracers import Array, namespace
from ...storage import storable
from ...text.findings import about_forecasts
from ...text.tables import Table, Tabular
from ..making import forecast
from ..prior import ForecastPrior
from .cuts import Cut, RecordsGiven, cuts_by_record, named_records

LEVELS = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])
_RECENT = 0.2


class Scored(NamedTuple):
    """One forecast from one cut: its interval score, that of the baseline, and whether its 95% range held."""

    record: Any
    horizon: str
    loss: float
    baseline: float
    held: bool


@storable
@dataclass(frozen=True, eq=False, repr=False)
class Hindsight(Tabular):
    """How forecasts from cuts of some records compare with what followed. Its table is by record and horizon.

    skipped: the records that were too short to cut.
    """

    scored: tuple[Scored, ...]
    skipped: tuple[Any, ...] = ()

    @property
    def skill(self) -> float:
        """The interval score on log(1 + count), over that of continuing the recent rate. Lower is better."""
        return sum(row.loss for row in self.scored) / sum(row.baseline for row in self.scored)

    @property
    def within_95(self) -> float:
        """The share of the outcomes that fell within their 95% range."""
        return float(np.mean([row.held for row in self.scored]))

    def as_table(self) -> Table:
        cells: dict[tuple[Any, str], list[Scored]] = {}
        for row in self.scored:
            cells.setdefault((row.record, row.horizon), []).append(row)
        parts = {key: Hindsight(tuple(rows)) for key, rows in cells.items()}
        rows = [(str(name), kind, len(part.scored), part.skill, part.within_95) for (name, kind), part in parts.items()]
        notes = [about_forecasts.in_hindsight(len(self.scored), self.skill, self.within_95)]
        if self.skipped:
            notes.append(about_forecasts.too_short_to_cut(self.skipped))
        return Table("Forecasts in hindsight", ("record", "horizon", "forecasts", "skill", "within_95"), rows, notes, 3)


def hindsight(records: RecordsGiven, prior: ForecastPrior | None = None) -> Hindsight:
    """Cut each record at 10% to 80% of its length, forecast the next tenth and the rest, and score what came.

    It measures accuracy only on records that the prior was not learned from.

    records: Failures in a list or a dict. A cut needs 10 failures, and for counts 6 intervals.
    prior: one from `sg.learn`; by default the shipped one.

    >>> sg.hindsight([sg.Failures.from_counts([14, 19, 23, 17, 15, 12, 9, 10, 6, 4, 5, 2])]).within_95
    1.0
    """
    named = named_records(records)
    cuts = cuts_by_record(named)
    scored = score([cut for some in cuts.values() for cut in some], prior)
    return Hindsight(tuple(scored), tuple(name for name in named if name not in cuts))


def score(cuts: Sequence[Cut], prior: ForecastPrior | None) -> list[Scored]:
    horizons = np.transpose([cut.horizons for cut in cuts])
    quantiles = forecast([cut.known for cut in cuts], prior=prior).quantiles(horizons, LEVELS)
    scored = []
    for cut, ours in zip(cuts, quantiles.swapaxes(0, 1), strict=True):
        held = (ours[:, 0] <= cut.came) & (cut.came <= ours[:, -1])
        losses = interval_score(np.log1p([ours, baseline_quantiles(cut)]), cut.came)
        scored += [Scored(cut.name, *row) for row in zip(cut.kinds, *losses.tolist(), held.tolist(), strict=True)]
    return scored


def interval_score(log_quantiles: Array, came: Array) -> Array:
    """Twice the mean pinball loss of the quantiles of log(1 + count) at LEVELS (Bracher and others, 2021)."""
    xp = namespace(log_quantiles, came)
    above = xp.log1p(came)[..., None] - log_quantiles
    return 2 * xp.mean(above * (LEVELS - (above < 0)), axis=-1)


def recent_failures(data: Failures) -> tuple[float, float]:
    """The failures in the last fifth of a record, or the whole intervals that cover it, and how long that is."""
    start = (1 - _RECENT) * data.end
    if data.grouped:
        start = data.times[data.times <= start].max(initial=0)
    return data.counts[data.times > start].sum(), data.end - start


def baseline_quantiles(cut: Cut) -> Array:
    """Of taking the recent rate to go on, with the doubt of a gamma posterior from Jeffreys' prior."""
    from scipy.stats import nbinom

    seen, length = recent_failures(cut.known)
    return nbinom.ppf(LEVELS, seen + 0.5, length / (length + cut.horizons[:, None]))
