"""Giving a model that needs effort or covariates those of one record, which makes it a plain curve in time."""

import functools
from dataclasses import replace
from typing import Any, TypeVar

import jax
import numpy as np

from ..effort import covariate_plan, effort_plan
from ..errors import DataError, ModelError
from ..failures import Failures
from ..runtime.tracers import Array, is_traced, namespace
from ..source import clock_of
from ..text.findings import about_effort
from ..text.messages import option
from .declaration import Binding, Declaration, Schedule

Declared = TypeVar("Declared", bound=Declaration)


def unbound(model: Declared) -> Declared:
    return model.binding.model if model.binding else model


def has_inputs(model: Declaration, data: Failures) -> bool:
    return set(model.covariates) <= set(data.covariates) and not (model.needs_effort and data.effort is None)


def own_end(model: Declaration, data: Failures) -> float:
    """The end of observation on the model's own clock."""
    return data.effort.sum() if model.needs_effort else data.end


def require_curve(model: Declaration, user: str) -> None:
    if model.gaps:
        raise ModelError(f"{user} takes a curve, and {model.name} is a model of the gaps between failures")


def require_inputs(model: Declaration, data: Failures) -> None:
    if model.gaps and data.grouped:
        raise DataError(
            f"{model.name} is a model of the gaps between failures, and counts do not show those; "
            "give exact failure times, or choose a curve such as goel_okumoto"
        )
    if model.inputs is None or has_inputs(model, data):
        return
    if model.needs_effort:
        raise DataError(f"{model.name} needs counts with their effort; give it with ", option("effort", "COLUMN"))
    missing = [name for name in model.covariates if name not in data.covariates]
    raise DataError(
        f"{model.name} needs counts with {', '.join(missing)} for each interval; give those with ",
        option("covariates", list(model.covariates)),
    )


def bound(model: Declared, data: Any, future: Any = None) -> Declared:
    """`model` on the inputs of `data` and then on `future` ones. Rows that differ in them leave it unbound."""
    model = unbound(model)
    if model.inputs is None:
        return model
    if not isinstance(data, Failures) or (data.stacked and not _rows_are_alike(data)):
        return model
    data = data[0] if data.stacked else data
    require_inputs(model, data)
    # Only the counts may be traced, as under a gradient in them; those have no part in the schedule.
    data = replace(data, counts=None)
    xp = namespace(data, future)
    plan = effort_plan(data, future) if model.needs_effort else covariate_plan(data, model.covariates, future)
    ends = xp.append(data.times, data.end + plan.length * np.arange(1, len(plan.values) + 1))
    past = data.effort[:, None] if model.needs_effort else xp.stack([data.covariates[c] for c in model.covariates], -1)
    values = xp.concatenate([past, plan.values])
    if model.needs_effort:
        lengths = xp.diff(ends, prepend=0.0)[:, None]
        values = values / xp.where(lengths > 0, lengths, 1.0)
    if xp is not np:
        return _on_schedule(model, Schedule(ends, values), "")
    names, clock = model.covariates or ("effort",), clock_of(data.source)
    assumption = about_effort.assumed_effort(names, plan.values.tolist(), plan.length, plan.given, clock)
    return rebound(model, ends.tobytes(), values.tobytes(), assumption)


# Stored pickles call this function by its module and name.
@functools.lru_cache(maxsize=256)
def rebound(model: Any, ends: bytes, values: bytes, assumption: str) -> Any:
    """Compiled code is found by a model's identity, so one schedule must always give the same model."""
    times = np.frombuffer(ends)
    rows = np.frombuffer(values).reshape(len(times), -1)
    return _on_schedule(model, Schedule(times, rows), assumption)


def _on_schedule(model: Declared, schedule: Schedule, assumption: str) -> Declared:
    assert model.inputs is not None
    forms: dict[str, Any] = {"log_survival": None, "statistics": None, **model.inputs.forms(schedule)}
    return replace(model, **forms, single_peak=False, inputs=None, binding=Binding(model, schedule, assumption))


def _rows_are_alike(stack: Failures) -> bool:
    columns = jax.tree.leaves((stack.times, stack.effort, dict(stack.covariates)))
    return not is_traced(stack) and all(np.all(values == values[0]) for values in columns)


def inputs_between(model: Declaration, ends: Array) -> dict[str, Any]:
    """The two fields of Failures that a bound model's schedule gives to intervals with these `ends`."""
    if model.binding is None:
        return {}
    needing, (edges, values), _ = model.binding
    if needing.covariates:
        # An end that lies on an edge, but for rounding, belongs to the interval before it. The last row goes on.
        rows = np.searchsorted(edges, ends * (1 - 1e-12))
        rows = np.minimum(rows, len(edges) - 1)
        return {"covariates": dict(zip(needing.covariates, values[rows].T, strict=True))}
    edges = np.concatenate([[0], edges[:-1], [max(edges[-1], ends[-1])]])
    running_effort = np.cumsum(values[:, 0] * np.diff(edges))
    spent = np.interp(ends, edges, np.append(0, running_effort))
    return {"effort": np.diff(spent, prepend=0)}
