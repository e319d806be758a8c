"""Data that a model cannot take, and why."""

import functools
from typing import get_args

import jax
import jax.numpy as jnp
import numpy as np

from ..errors import DataError
from ..failures import Failures
from ..models import curves
from ..models.binding import own_end, require_curve, require_inputs
from ..models.process import Model
from ..runtime.kernels import kernel
from ..runtime.tracers import Array
from .search import change_points
from .solution import Objective

# What is left of a covariate, as a share of its size, once the others have explained all that they can.
_COLLINEAR = 1e-7
# A column that varies by less than the first, as a share of its size, is constant. A weight under the second is none.
_CONSTANT, _NO_WEIGHT = 1e-12, 1e-6
_OBJECTIVES = get_args(Objective)


def require_fittable(model: Model, data: Failures) -> None:
    if model.gaps:
        require_inputs(model, data)
        if (np.diff(data.times, prepend=0) == 0).any() and not _has_density_at_zero(model):
            raise DataError(f"{model.name} gives a gap of 0 no usable density; record the times more finely")
        return
    if not data.grouped and len(data.times) > 0 and data.times[0] == 0 and not _has_density_at_zero(model):
        raise DataError(
            f"{model.name} gives a failure at time 0 no usable density; "
            "start the clock before the first failure, use counts per interval, or choose another model"
        )
    require_inputs(model, data)
    if model.longest < np.inf and own_end(model, data) > model.longest:
        raise DataError(
            f"{model.name} counts up to {model.longest:g} periods of one unit each; rescale time to periods"
        )
    if model.covariates:
        require_independent({name: data.covariates[name] for name in model.covariates}, "covariate")
    if model.given_tau:
        _require_candidates(data)
    elif model.has_change_point and not model.recipe[2] < data.end:
        raise DataError(f"the change point ({model.recipe[2]:g}) must be before the end of observation ({data.end:g})")


def require_known_objective(objective: Objective) -> None:
    if objective not in _OBJECTIVES:
        raise DataError(f"unknown objective {objective!r}; choose one of {', '.join(_OBJECTIVES)}")


def require_objective(model: Model, objective: Objective) -> None:
    require_known_objective(objective)
    if objective == "least_squares":
        require_curve(model, "least squares")
        if model.given_tau:
            raise DataError(
                "a change point is searched by likelihood alone; for least squares, give its time, "
                f"as in with_change_point({model.base.name}, at=TIME)"
            )


def refusal(model: Model, data: Failures, objective: Objective = "likelihood") -> str | None:
    try:
        require_objective(model, objective)
        require_fittable(model, data)
    except DataError as error:
        return error.message
    return None


def require_independent(columns: dict[str, Array], what: str) -> None:
    """Refuse, by name, a column that is constant or that those before it add up to."""
    names, values = list(columns), np.column_stack(list(columns.values()))
    centred = values - values.mean(axis=0)
    sizes = np.linalg.norm(centred, axis=0)
    for at, name in enumerate(names):
        if sizes[at] <= _CONSTANT * np.linalg.norm(values[:, at]):
            raise DataError(f"{what} {name} is constant, so its effect cannot be told; leave it out")
        earlier, column = centred[:, :at] / sizes[:at], centred[:, at] / sizes[at]
        weights = np.linalg.lstsq(earlier, column)[0]
        if np.linalg.norm(column - earlier @ weights) < _COLLINEAR:
            others = ", ".join(other for other, weight in zip(names, weights, strict=False) if abs(weight) > _NO_WEIGHT)
            raise DataError(
                f"{what} {name} is collinear with {others}, so their effects cannot be told apart; leave one out"
            )


def _require_candidates(data: Failures) -> None:
    if len(data.times) > change_points.MOST_POINTS:
        raise DataError(
            f"a change point is searched among at most {change_points.MOST_POINTS:,} failures or intervals; "
            "count the failures in fewer intervals, or give its time"
        )
    if not change_points.candidates(data)[1].any():
        need = (
            f"{change_points.LEAST_INTERVALS} intervals" if data.grouped else f"{change_points.LEAST_FAILURES} failures"
        )
        raise DataError(f"a change point needs {need} on each side, and this record has too few; keep testing")


@functools.cache
def _has_density_at_zero(model: Model) -> bool:
    with jax.ensure_compile_time_eval():
        # On each side of a free coordinate of 0, where a Weibull shape of 1 would hide the trouble.
        log_densities = _log_densities_at_zero(model, np.array([-0.7, 0.7]))
        return bool(np.isfinite(log_densities).all())


@kernel(static=1)
def _log_densities_at_zero(model: Model, probes: Array) -> Array:
    free = jnp.repeat(probes[:, None], len(model.parameters), axis=1)
    return curves.log_density(model, 0 * probes, curves.shape_at(model, free, 1.0))
