"""`sg.forecast`: from one record, or many, to a Forecast."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ..effort import effort_plan
from ..errors import DataError
from ..failures import Failures, require_single, single_datasets
from ..runtime.tracers import is_traced
from ..source import clock_of
from ..text.findings import about_effort, about_forecasts
from . import history as earlier
from .model.outlook import Records, outlook_of
from .predictive import Forecast
from .prior import ForecastPrior, checked_prior


def forecast(
    data: Failures | Iterable[Failures],
    seed: Any = 0,
    history: Iterable[Failures] | None = None,
    *,
    future_effort: Any = None,
    prior: ForecastPrior | None = None,
) -> Forecast:
    """Forecast the failures that will really be seen, with the doubt that real projects have shown to be due.

    The failure rate is a declared curve times a random drift and random bursts. Kalman filters weigh the prior against
    the record, and the result is run on as equally likely scenarios. docs/method.md has the details.

    data: one set of Failures, as times or counts; or a stack or a list of them, which run on every device and host.
        They may be traced. With effort, the forecast runs on that clock. In a stack, a record with fewer than two
        failures gets NaN.
    seed: a whole number or a JAX key. It shifts the scenarios, and so the answers by a few percent.
    history: earlier releases, each on its own clock from its start, in the same unit. They move the rate of a young
        release towards theirs. Those no older than this one, or five times its size or a fifth, are passed over.
    future_effort: the effort in each coming interval, as a number or a list whose last value goes on. By default, the
        pace of the last quarter of the record.
    prior: one from `sg.learn`, in place of the shipped one.

    >>> print(*sg.forecast(sg.datasets.load("prasad2011")).interval(70))
    0.0 6.0
    """
    records, prior = _checked_records(data), checked_prior(prior)
    outlook = outlook_of(records, prior, seed, future_effort)
    predicted = Forecast(records, outlook, _assumption(records, future_effort), prior=prior)
    return predicted if history is None else with_history(predicted, history, earlier.PULL)


def with_history(predicted: Forecast, history: Iterable[Failures], pull: float) -> Forecast:
    if predicted.stacked or is_traced(predicted):
        raise DataError("history applies to one record, outside jit and vmap")
    releases = earlier.checked_history(history, predicted.data)
    log_factor, used = earlier.log_rate_shift(predicted, releases)
    said = about_forecasts.from_history(used, len(releases), np.exp(pull * log_factor)) if releases else ""
    return replace(predicted, outlook=predicted.outlook.raised_by(pull * log_factor), learned=said)


def at_pace(predicted: Forecast, future_effort: Any) -> Forecast:
    """The same forecast under another plan of effort."""
    data = predicted.data
    outlook = predicted.outlook.at_pace(data, future_effort)
    return replace(predicted, outlook=outlook, assumption=_assumption(data, future_effort))


def _checked_records(data: Any) -> Records:
    if isinstance(data, Iterable) and not isinstance(data, Failures | str | dict):
        return single_datasets(data)
    if not (isinstance(data, Failures) and data.stacked):
        require_single(data)
    return data


def _assumption(data: Records, future_effort: Any) -> str | tuple[str, ...]:
    """The plan of effort in words, for each record."""
    if is_traced(data, future_effort) or (isinstance(data, Failures) and data.effort is None):
        return ""
    if isinstance(data, list) or data.stacked:
        said = tuple(str(_assumption(record, future_effort)) for record in data)
        return said if any(said) else ""
    plan = effort_plan(data, future_effort)
    return about_effort.assumed_effort(
        ("effort",), plan.values.tolist(), plan.length, plan.given, clock_of(data.source)
    )
