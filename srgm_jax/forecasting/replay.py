"""The forecasts that would have been made on earlier days, from one export, as one stack."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..failures import Failures
from ..io.groups import Groups
from ..numerics.rounding import LAST_DIGITS
from ..runtime.arrays import Value
from .making import PULL, forecast, with_history
from .model.slices import as_it_stood
from .predictive import Forecast
from .prior import ForecastPrior
from .releases import stack_of


class Project(NamedTuple):
    """What a forecast was made from: the `export`, and the arguments of `sg.forecast_release` or `sg.forecast`."""

    export: Groups | Failures
    release: str | None
    released: dict[str, Any]
    history: tuple[Failures, ...] = ()

    def record_of(self, release: str | None) -> Failures:
        return self.export[str(release)] if isinstance(self.export, Groups) else self.export


class Occasion(NamedTuple):
    """A `release` as it stood so long `ago`, with a `lead` to go. Both are spans, since clocks differ."""

    release: str | None
    ago: float
    lead: float


def replayed(
    project: Project, occasions: Sequence[Occasion], seed: int, prior: ForecastPrior | None
) -> dict[Occasion, Forecast]:
    """For those of the `occasions` on which two failures were known."""
    cuts = {asked: _cut(project.record_of(asked.release), asked.ago) for asked in occasions}
    records = {asked: record for asked, record in cuts.items() if record is not None and record.n >= 2}
    if not records:
        return {}
    if project.release is None:
        stack = forecast(list(records.values()), seed, prior=prior)
    else:
        questions = [
            (_export_then(project.export, asked.ago), asked.release, record.end + asked.lead)
            for asked, record in records.items()
        ]
        stack = stack_of(questions, project.released, seed, prior)
    rows = {asked: stack[row] for row, asked in enumerate(records)}
    return {asked: with_history(own, project.history, PULL) if project.history else own for asked, own in rows.items()}


def _cut(data: Failures, ago: float) -> Failures | None:
    """None before its first entry."""
    t = float(data.end) - ago
    if not len(data.times) or last_instant(data, t) <= data.times[0]:
        return None
    known = as_it_stood(data, last_instant(data, t))
    return known if data.grouped else replace(known, end=data.end - ago)


def last_instant(data: Failures, t: Value) -> Value:
    """Of the day that ends at time `t`.

    A count stands at the end of its day. A time on the stroke of midnight, or in the days off, belongs to the next.
    """
    instant = LAST_DIGITS * data.end
    return np.where(t < data.end - instant, t + (instant if data.grouped else -instant), data.end)[()]


def _export_then(export: Groups | Failures, ago: float) -> Any:
    if isinstance(export, Failures):
        return _cut(export, ago)
    groups = Groups({name: then for name, data in export.items() if (then := _cut(data, ago)) is not None and then.n})
    vars(groups).update(vars(export), whole=None)
    return groups
