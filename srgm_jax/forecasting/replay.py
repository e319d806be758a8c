"""An export's forecast, and those that it would have given on earlier days, as one stack."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..errors import DataError
from ..failures import Failures
from ..io.groups import Groups
from ..numerics.rounding import LAST_DIGITS
from ..runtime.arrays import Value
from ..source import clock_of
from ..text.words import option
from .making import PULL, checked_history, forecast, with_history
from .model.slices import as_it_stood
from .predictive import Forecast
from .prior import ForecastPrior
from .releases import forecast_release, record_of, stack_of, whole_of


class Project(NamedTuple):
    """What a forecast was made from: the `export`, and the arguments of `sg.forecast_release` or `sg.forecast`."""

    export: Groups | Failures
    release: str | None
    released: dict[str, Any]
    history: tuple[Failures, ...] = ()

    def record_of(self, release: str | None) -> Failures:
        return self.export[str(release)] if isinstance(self.export, Groups) else self.export

    def forecast(self, ship: float | None, seed: int, future_effort: Any, prior: ForecastPrior | None) -> Forecast:
        if self.release is None:
            return self.taught(forecast(self.record_of(None), seed, future_effort=future_effort, prior=prior))
        if future_effort is not None:
            raise DataError("a release is forecast from dates, and with no effort; leave the future effort out")
        return self.taught(forecast_release(self.export, self.release, ship, self.released, seed=seed, prior=prior))

    def taught(self, predicted: Forecast) -> Forecast:
        return with_history(predicted, self.history, PULL) if self.history else predicted


def project_of(
    export: Failures | Groups, release: str | None, ship: float | None, released: dict[str, Any], history: Any
) -> Project:
    """With a `ship` time, a list whose rows all name one release is that release's."""
    record = whole_of(export) if release is None else record_of(export, release)
    if release is None and released and (ship is None or clock_of(record.source).calendar is None):
        needs = "the days of earlier releases need a dated record, and the one in question; give "
        raise DataError(needs, option("release", "NAME"), " or ", option("ship_date", "DATE"))
    named = record.source.release if record.source and (release is not None or ship is not None) else None
    days = {name: str(day) for name, day in released.items()}
    earlier = () if history is None else tuple(checked_history(history, record))
    return Project(record if release is None else export, named, days, earlier)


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
    return {asked: project.taught(stack[row]) for row, asked in enumerate(records)}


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
