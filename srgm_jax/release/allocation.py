"""Splitting the next interval's effort among the activities, which are a fit's covariates."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, cast

import jax
import numpy as np
from scipy.optimize import brentq

from ..effort import covariate_plan
from ..errors import DataError
from ..estimate.result import Fit
from ..failures import Failures
from ..models.composed.covariates import WithCovariates
from ..models.measures import of_curve
from ..models.space import Params
from ..numerics.rounding import falls_short
from ..runtime.arrays import Array, Value, checked, is_traced, non_negative
from ..runtime.kernels import kernel
from ..storage import storable
from ..text.findings import about_effort
from ..text.tables import Table, Tabular

_MOST_DOUBLINGS = 200


@storable
@dataclass(frozen=True, eq=False, repr=False)
class Allocation(Tabular):
    """How to split the next interval's effort among activities. `sg.allocate` makes one.

    status: "optimal", or "unreachable" for a target that no budget meets. The budget is then infinite, the efforts are
        NaN, and `failures` is the most that can be found.
    efforts: the effort for each activity, by name.
    budget: their sum.
    failures: how many they are expected to find.
    message: the finding in words.
    warnings: sentences by key: "extrapolated" and "unspent".
    """

    status: str
    efforts: dict[str, float]
    budget: float
    failures: float
    message: str
    warnings: dict[str, str]

    def as_table(self) -> Table:
        rows = list(self.efforts.items()) if self.status == "optimal" else []
        return Table(
            "Effort in the next interval", ("activity", "effort"), rows, [self.message, *self.warnings.values()]
        )


def allocate(
    fit: Fit, budget: float | None = None, failures: float | None = None, limits: Mapping[str, Any] | None = None
) -> Allocation:
    """The split of a budget that finds most faults in the next interval, or the least budget that finds so many.

    The faults found rise with beta . x, so their gradient ranks the activities alike everywhere, and the best split
    fills them in that order.

    fit: one Fit of a model with covariates, all in the same unit of effort.
    budget: the effort to split.
    failures: the faults to find, in place of a budget.
    limits: for any activity, its greatest effort, or a pair of its least and its greatest.

    >>> data = sg.Failures.from_counts([30, 4, 19, 3, 11, 1], covariates={"E": [9, 1, 9, 2, 9, 1]})
    >>> sg.allocate(sg.fit(sg.models.with_covariates("goel_okumoto", "E"), data), budget=5).efforts
    {'E': 5.0}
    """
    if not isinstance(fit, Fit) or not isinstance(fit.model, WithCovariates) or fit.batched or is_traced(fit):
        raise DataError("an allocation takes one fit with covariates, outside jit; see sg.models.with_covariates")
    if (budget is None) == (failures is None) or np.ndim(np.asarray(failures if budget is None else budget)):
        raise DataError("give one number: budget= to split it, or failures= for the least budget that finds them")
    names, params = fit.model.covariates, dict(fit.process.params)
    least, most = _limits(names, limits or {})

    def found(efforts: Array) -> tuple[float, Value]:
        value, slopes = _found_and_slopes(fit.model, params, fit.data, efforts)
        return float(value), np.asarray(slopes)

    slopes = found(np.array([np.mean(fit.data.covariates[name]) for name in names]))[1]
    order = [at for at in np.argsort(-slopes) if slopes[at] > 0]

    def split(total: float) -> Value:
        efforts = least.copy()
        for at in order:
            efforts[at] += np.clip(total - efforts.sum(), 0, most[at] - least[at])
        return efforts

    if budget is not None:
        total = float(non_negative(budget, "the budget"))
        if total < least.sum():
            raise DataError(f"the least efforts add up to {least.sum():g}, which is over the budget; lower them")
        return _allocation(fit, split(total), found(split(total))[0], total)

    target, low, high = float(non_negative(failures, "the failures to find")), least.sum(), least.sum()
    remaining, endless = float(fit.process.remaining(fit.data.end)), np.isinf(most[order]).any()
    reach = remaining if endless else found(split(least.sum() + np.sum((most - least)[order])))[0]
    if target > reach or target >= remaining:
        said = about_effort.unreachable_faults(target, remaining, reach)
        return Allocation("unreachable", dict.fromkeys(names, math.nan), math.inf, reach, said, {})
    for step in 2.0 ** np.arange(_MOST_DOUBLINGS):
        if found(split(high))[0] >= target:
            break
        low, high = high, high + step
    total = high if high == low else brentq(lambda total: found(split(total))[0] - target, low, high, xtol=1e-300)
    return _allocation(fit, split(total), found(split(total))[0], 0.0)


def _limits(names: tuple[str, ...], limits: Mapping[str, Any]) -> tuple[Value, Value]:
    if unknown := set(limits) - set(names):
        raise DataError(f"there is no activity {unknown.pop()}; the limits can name {', '.join(names)}")
    pairs = []
    for name in names:
        ends = checked(limits.get(name, np.inf), f"the limit on {name}", "0 or more", lambda v: v >= 0)
        pairs.append(pair := np.append(0, ends) if np.ndim(ends) == 0 else ends)
        if pair.shape != (2,) or not pair[0] <= pair[1] or np.isinf(pair[0]):
            raise DataError(f"the limit on {name} must be its greatest effort, or its least and then its greatest")
    return np.array(pairs)[:, 0], np.array(pairs)[:, 1]


def _allocation(fit: Fit, efforts: Array, failures: float, offered: float) -> Allocation:
    named, spent, warnings = (
        dict(zip(cast(WithCovariates, fit.model).covariates, efforts.tolist(), strict=True)),
        float(efforts.sum()),
        {},
    )
    seen = {name: (np.min(fit.data.covariates[name]), np.max(fit.data.covariates[name])) for name in named}
    if outside := {name: ends for name, ends in seen.items() if not ends[0] <= named[name] <= ends[1]}:
        warnings["extrapolated"] = about_effort.outside_observed(outside)
    if falls_short(spent, offered):
        warnings["unspent"] = about_effort.unspent(offered - spent)
    return Allocation("optimal", named, spent, failures, about_effort.allocated(spent, failures), warnings)


@kernel(static=1)
def _found_and_slopes(model: WithCovariates, params: Params, data: Failures, efforts: Array) -> tuple[Array, Array]:
    def found(efforts: Array) -> Value:
        planned = model.given(data, dict(zip(model.covariates, efforts, strict=True)))
        return of_curve.expected_failures(
            planned, params, covariate_plan(data, model.covariates, None).length, data.end
        )

    return jax.value_and_grad(found)(efforts)
