"""Effort and covariates: the values that a record of counts may have for each interval, and their plan ahead."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .errors import DataError
from .runtime.arrays import Array, Value, checked, is_traced, namespace, non_negative, series
from .source import Source

Record = TypeVar("Record", bound=Any)
EFFORT_UNIT = "units of effort"
# The recent pace is that of this last share of the record.
_RECENT = 0.25


class Plan(NamedTuple):
    """The values in the coming intervals, each of this `length`, with a column for each input. The last row goes on."""

    length: Value
    values: Value
    given: bool


def checked_inputs(counts: Array, effort: Any, covariates: Any) -> dict[str, Any]:
    """The two fields of Failures. With `counts` of 0, any effort is possible."""

    def for_each(values: Array, what: str) -> Array:
        if len(series(values, what)) != len(counts):
            raise DataError(f"there are {len(counts)} intervals but {len(values)} values of {what}; give one for each")
        return values

    if effort is not None:
        effort = for_each(non_negative(effort, "effort"), "effort")
        if not is_traced(effort, counts) and (idle := np.flatnonzero((effort == 0) & (counts > 0))).size:
            raise DataError(f"interval {idle[0] + 1} has failures but no effort; give the effort that found them")
    if covariates is not None and not hasattr(covariates, "items"):
        raise DataError('name the covariates, as in covariates={"reviews": values}')
    named = {
        str(name): for_each(checked(values, f"covariate {name}", "finite", np.isfinite), f"covariate {name}")
        for name, values in (() if covariates is None else covariates.items())
    }
    return {"effort": effort, "covariates": named}


def inputs_of(change: Callable[..., Array], *records: Any) -> dict[str, Any]:
    """The two fields of Failures, each input being `change` of the same input of all the `records`."""
    first = records[0]
    if any((r.effort is None, set(r.covariates)) != (first.effort is None, set(first.covariates)) for r in records[1:]):
        raise DataError("these data sets differ in their effort or covariates; give all of them the same ones")
    return {
        "effort": None if first.effort is None else change(*(record.effort for record in records)),
        "covariates": {name: change(*(record.covariates[name] for record in records)) for name in first.covariates},
    }


def without_inputs(data: Record) -> Record:
    return replace(data, effort=None, covariates={}) if data.effort is not None or data.covariates else data


def on_effort_clock(data: Record) -> Record:
    """The record with the effort so far as its time, if it has effort. An interval without any is no evidence."""
    if data.effort is None:
        return data
    xp = namespace(data)
    spent = xp.cumsum(data.effort)
    kept = data.effort > 0 if xp is np else slice(None)
    source = Source("", unit=EFFORT_UNIT)
    return replace(without_inputs(data), times=spent[kept], counts=data.counts[kept], end=spent[-1], source=source)


def time_at_effort(data: Any, spent: float) -> float:
    """From the clock of `on_effort_clock` back to the record's own."""
    if data.effort is None:
        return spent
    running_effort = np.append(0, np.cumsum(data.effort))
    return float(np.interp(spent, running_effort, np.append(0, data.times)))


def effort_plan(data: Any, future: Any) -> Plan:
    """`future` is the effort in each coming interval, or None for the recent pace."""
    xp, lengths = namespace(data, future), _lengths(data)
    if future is None:
        pace = _recent(data, data.effort / xp.where(lengths > 0, lengths, 1.0))
        # If no one has tested of late, the pace of the whole record stands in.
        pace = xp.where(pace > 0, pace, data.effort.sum() / data.end)
        usual = _usual_length(data)
        return Plan(usual, (usual * pace).reshape(1, 1), given=False)
    if isinstance(future, Mapping):
        raise DataError("with one kind of effort, the future effort is a number, or a list with one for each interval")
    values = series(xp.atleast_1d(non_negative(future, "the future effort")), "future efforts")
    if xp is np and values[-1] == 0:
        raise DataError("the last future effort goes on for good, in the field too, so it must be above 0")
    return Plan(_usual_length(data), values[:, None], True)


def covariate_plan(data: Any, names: tuple[str, ...], future: Any) -> Plan:
    """`future` gives some covariates a number, or one for each coming interval. The rest keep their recent mean."""
    if future is not None and (not isinstance(future, Mapping) or not set(future) <= set(data.covariates)):
        raise DataError(f"give the future effort by name, for some of: {', '.join(names)}")
    xp, columns = namespace(data, future), []
    for name in names:
        planned = (future or {}).get(name)
        values = _recent(data, data.covariates[name]) if planned is None else planned
        values = checked(values, f"the future {name}", "finite", np.isfinite)
        columns.append(series(xp.atleast_1d(values), name))
    rows = np.arange(max(map(len, columns)))
    values = xp.stack([column[np.minimum(rows, len(column) - 1)] for column in columns], axis=-1)
    return Plan(_usual_length(data), values, bool(future))


def _lengths(data: Any) -> Array:
    return namespace(data).diff(data.times, prepend=0.0)


def _usual_length(data: Any) -> Array:
    xp, lengths = namespace(data), _lengths(data)
    return xp.nanmedian(xp.where(lengths > 0, lengths, xp.nan))


def _recent(data: Any, values: Array) -> Array:
    """The mean over the last part of the record."""
    overlap = namespace(data).clip(data.times - (1 - _RECENT) * data.end, 0, _lengths(data))
    return (overlap * values).sum() / overlap.sum()
