"""What is asked of a fit, apart from its data, and the requests and the data that are refused."""

from collections.abc import Mapping
from typing import Any, NamedTuple, get_args

import numpy as np

from ..errors import DataError, ModelError
from ..failures import Failures
from ..models.curve_model import require_curve
from ..models.process import Model
from ..models.space import Params
from .solution import Objective

_METHODS = ("auto", "bisection", "gradient", "jaxopt")
_OBJECTIVES = get_args(Objective)


class Request(NamedTuple):
    """The first three select the compiled code. The values of the other two are its arguments."""

    model: Model
    method: str
    objective: Objective
    fixed: Params
    start: Params

    @property
    def searched(self) -> Model:
        """The model as its search sees it."""
        return self.model.holding(tuple(sorted(self.fixed))) if self.fixed else self.model


def checked_request(
    model: Model,
    method: str = "auto",
    objective: Objective = "likelihood",
    fixed: Mapping[str, Any] | None = None,
    start: Mapping[str, Any] | None = None,
) -> Request:
    if fixed is None and start is None:
        # The checks below would show in the time of a small fit.
        require_objective(model, objective)
        return Request(model, _chosen_method(model.name, len(model.parameters), method), objective, {}, {})
    given, suggested = checked_values(model, fixed, "fixed"), checked_values(model, start, "start")
    if both := [name for name in suggested if name in given]:
        raise DataError(f"{both[0]} is fixed, so it takes no start; leave one out")
    if len(given) == len(model.parameter_names):
        raise DataError(f"with every parameter fixed there is nothing to fit; {model.name}(...) makes that process")
    require_objective(model.holding(tuple(sorted(given))), objective)
    searched = len(model.parameters) - sum(name in model.parameters for name in given)
    return Request(model, _chosen_method(model.name, searched, method), objective, given, suggested)


def checked_values(model: Model, values: Mapping[str, Any] | None, what: str) -> Params:
    if values is None:
        return {}
    if not isinstance(values, Mapping) or any(np.ndim(value) for value in values.values()):
        raise DataError(f'give {what} as one number for each name, as in {what}={{"{model.parameter_names[-1]}": 1.0}}')
    return model.space.checked(values, f"in {what}, ")


def _chosen_method(name: str, searched: int, method: str) -> str:
    if method not in _METHODS:
        raise DataError(f"unknown method {method!r}; choose one of {', '.join(_METHODS)}")
    if method == "bisection" and searched > 1:
        raise ModelError(f"bisection finds one shape parameter, and {name} has {searched}; use method='gradient'")
    if method == "auto":
        return "gradient" if searched > 1 else "bisection"
    return method


def require_known_objective(objective: Objective) -> None:
    if objective not in _OBJECTIVES:
        raise DataError(f"unknown objective {objective!r}; choose one of {', '.join(_OBJECTIVES)}")


def require_objective(model: Model, objective: Objective) -> None:
    require_known_objective(objective)
    if objective == "least_squares":
        require_curve(model, "least squares")
        model.require_smooth("a change point is searched by likelihood alone; for least squares, give its time")


def refusal(model: Model, data: Failures, objective: Objective = "likelihood") -> str | None:
    try:
        require_objective(model, objective)
        model.require_fittable(data)
    except DataError as error:
        return error.message
    return None
