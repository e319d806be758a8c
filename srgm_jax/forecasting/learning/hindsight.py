"""Scoring a prior in hindsight: what was known at an earlier time, what it forecast, and what then came."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...effort import on_effort_clock, without_inputs
from ...errors import DataError
from ...failures import Failures, single_datasets
from ...runtime.arrays import Array, is_traced, namespace
from ...storage import storable
from ...text.findings import about_forecasts
from ...text.tables import Table, Tabular
from ..doubts.cautions import LEAST_FAILURES, LEAST_INTERVALS
from ..making import forecast
from ..model.slices import as_it_stood
from ..prior import ForecastPrior

# Shares of a record's length. From the first two, the rest is 4 to 9 times as long as what was known.
_SHARES, _LAST_FAR_SHARE, _NEAR = np.arange(1, 9) / 10, 0.2, 0.1
# The prices of testing at which dates are judged: the share of the average failure rate at which it just pays.
BREAK_EVEN = np.array([0.1, 0.25, 0.5])
RecordsGiven = Iterable[Failures] | Mapping[Any, Failures]
LEVELS = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])
_RECENT = 0.2


class Cut(NamedTuple):
    """The `known` start of the record with this `name`.

    kinds, horizons, came: for the next tenth of the record, "near", and all the rest, "rest" or "far".
    waits, found: 0 and each later time of the record, counted from the cut; and the failures that had come by then.
    """

    name: Any
    known: Failures
    kinds: tuple[str, str]
    horizons: Array
    came: Array
    waits: Array
    found: Array

    def paid(self, break_even: float) -> Array:
        """What a release after each of the `waits` really cost, in units of what a failure costs more in the field."""
        testing = break_even * self.known.n / self.known.end
        return testing * (self.known.end + self.waits) + self.found[-1] - self.found


def named_records(records: RecordsGiven) -> dict[Any, Failures]:
    if isinstance(records, Failures) and not records.stacked:
        raise DataError("this takes a list or a dict of records, as in [data]")
    if isinstance(records, str) or not isinstance(records, Iterable):
        raise DataError(f"expected a list or a dict of Failures, not {type(records).__name__}; sg.read reads a file")
    named = dict(records) if isinstance(records, Mapping) else dict(enumerate(records))
    if is_traced(single_datasets(named.values())):
        raise DataError("this takes plain records, outside jit and vmap")
    return named


def cuts_by_record(records: Mapping[Any, Failures]) -> dict[Any, list[Cut]]:
    """A record that is too short to cut is left out."""
    found = {name: cuts for name, data in records.items() if (cuts := cuts_of(name, data))}
    if not found:
        raise DataError(
            f"no record is long enough to cut: it takes {LEAST_FAILURES} failures, and {LEAST_INTERVALS} intervals "
            "of counts, in the first 80% of one"
        )
    return found


def cuts_of(name: Any, data: Failures) -> list[Cut]:
    """A record with effort is cut on that clock, as if each forecast had been told the effort that followed."""
    if data.n < LEAST_FAILURES:
        return []
    data, cuts = without_inputs(on_effort_clock(data)), []
    for share in _SHARES:
        end = _time_at(data, share)
        later = data.times > end
        if data.counts[~later].sum() < LEAST_FAILURES or np.sum(~later) < LEAST_INTERVALS:
            continue
        waits = np.concatenate([[0], data.times[later] - end, [data.end - end]])
        found = np.cumsum([0, *data.counts[later], 0])
        horizons = np.array([_time_at(data, share + _NEAR), data.end]) - end
        came = found[np.searchsorted(waits, horizons, "right") - 1]
        kinds = ("near", "far" if share <= _LAST_FAR_SHARE else "rest")
        cuts.append(Cut(name, as_it_stood(data, end), kinds, horizons, came, waits, found))
    return cuts


def _time_at(data: Failures, share: float) -> float:
    """For counts, the end of the interval that is this share of the way through them."""
    return data.times[max(round(share * len(data.times)), 1) - 1] if data.grouped else share * data.end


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
