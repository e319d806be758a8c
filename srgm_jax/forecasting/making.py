"""`sg.forecast`: from one record, or many, to a Forecast, whose rate earlier releases may draw towards theirs."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ..assess.goodness import seen_by
from ..effort import effort_plan, on_effort_clock
from ..errors import DataError
from ..failures import Failures, require_single, single_datasets
from ..runtime.arrays import is_traced
from ..source import clock_of
from ..text.findings import about_effort, about_forecasts
from .model.slices import sliced
from .model.state import Records, state_of
from .predictive import Forecast
from .prior import ForecastPrior, checked_prior

# Learned by benchmarks/history.py.
PULL = 1.78
# The record itself counts for this many earlier releases.
_OWN_WEIGHT = 2.0
# A release that had found this many times more or fewer by the same age is of another kind.
_MOST_UNLIKE = 5.0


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
    state = state_of(records, prior, seed, future_effort)
    predicted = Forecast(records, state, _assumption(records, future_effort), prior=prior)
    return predicted if history is None else with_history(predicted, history, PULL)


def with_history(predicted: Forecast, history: Iterable[Failures], pull: float) -> Forecast:
    if predicted.stacked or is_traced(predicted):
        raise DataError("history applies to one record, outside jit and vmap")
    releases = checked_history(history, predicted.data)
    log_factor, used = log_rate_shift(predicted, releases)
    said = about_forecasts.from_history(used, len(releases), np.exp(pull * log_factor)) if releases else ""
    return replace(
        predicted, state=predicted.state.raised_by(pull * log_factor), learned=f"{predicted.learned} {said}".strip()
    )


def at_pace(predicted: Forecast, future_effort: Any) -> Forecast:
    """The same forecast under another plan of effort."""
    data = predicted.data
    state = predicted.state.at_pace(data, future_effort)
    return replace(predicted, state=state, assumption=_assumption(data, future_effort))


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


def checked_history(history: Iterable[Failures], data: Failures) -> list[Failures]:
    if isinstance(history, Failures) and not history.stacked:
        raise DataError("history takes a list of earlier releases, as in history=[earlier]")
    releases = list(history.values() if isinstance(history, dict) else history)
    for release in releases:
        require_single(release, least=0)
        units = {record.source.unit for record in (data, release) if record.source and record.source.unit}
        if len(units) > 1:
            raise DataError(
                f"an earlier release is on another clock ({' and '.join(sorted(units))}); read all in one unit"
            )
        if (release.effort is None) != (data.effort is None):
            raise DataError("the earlier releases must have effort if this one has, and not otherwise")
    return releases


def log_rate_shift(predicted: Forecast, releases: list[Failures]) -> tuple[float, int]:
    """The log of the factor on the rate, for a pull of 1, and how many of the releases it rests on."""
    data, scenarios = on_effort_clock(predicted.data), predicted.scenarios
    slices = sliced(data)
    length_in_spans = data.end / (slices.span * slices.unit)
    signals, weights, longest = [], [], 0.0
    for release in map(on_effort_clock, releases):
        # How much further it ran, in lengths of this record, and at most one.
        ahead = min(release.end / data.end - 1, 1.0)
        if ahead <= 0:
            continue
        by_now, later = seen_by(release, np.array([1, 1 + ahead]) * data.end / release.end)
        # Two log ratios: its count so far over this one's, and its next count over this one's forecast.
        log_ratio_so_far = np.log((by_now + 1) / (data.n + 1))
        if abs(log_ratio_so_far) > np.log(_MOST_UNLIKE):
            continue
        horizon = scenarios.horizon_of(ahead * length_in_spans)
        expected = np.median(scenarios.within(horizon))
        log_ratio_ahead = np.log((later - by_now + 1) / (expected + 1))
        signals.append(log_ratio_so_far + log_ratio_ahead)
        weights.append(ahead)
        longest = max(longest, release.end)
    if not weights:
        return 0.0, 0
    signal = np.dot(weights, signals) / (sum(weights) + _OWN_WEIGHT)
    youth = 1 - data.end / longest
    return float(youth**2 * np.tanh(signal)), len(weights)
