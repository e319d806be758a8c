"""The cost that the flags and `--model-file` ask for."""

import dataclasses
from typing import Any

import jax
import numpy as np

from ..errors import DataError, ModelError
from ..models.catalogue.standard import goel_okumoto
from ..release.costs.declaration import DeclaredCost, terms_of
from ..release.costs.papers import Cost
from ..text.messages import printable

_FLAGS = {
    "fixed": "--fixed-cost",
    "testing": "--testing-cost",
    "test_fix": "--test-fix-cost",
    "field_fix": "--field-fix-cost",
    "lifetime": "--lifetime",
}


def chosen_cost(declared: dict[str, Any], **flags: float | None) -> DeclaredCost | None:
    """The file's cost, or else the papers'. Each flag sets the parameter of its name."""
    given = {name: value for name, value in flags.items() if value is not None}
    if costs := costs_among(declared):
        return _from_file(costs, given)
    if not given:
        return None
    cost = Cost(**dict.fromkeys(_FLAGS, 0.0) | given)
    if missing := [flag for name, flag in _FLAGS.items() if name not in given and name != "fixed"]:
        raise DataError(f"a release time needs every cost; add {', '.join(missing)}")
    return cost


def costs_among(declared: dict[str, Any]) -> dict[str, Any]:
    """The costs that have been given their parameters, or else those that are only declared.

    An `sg.Cost` is never among them, since the flags alone set that.
    """
    priced = {name: value for name, value in declared.items() if isinstance(value, DeclaredCost)}
    kinds = {name: value for name, value in declared.items() if isinstance(value, type)}
    return {name: cost for name, cost in priced.items() if not isinstance(cost, Cost)} or {
        name: kind
        for name, kind in kinds.items()
        if issubclass(kind, DeclaredCost) and kind not in (Cost, DeclaredCost)
    }


def _from_file(costs: dict[str, Any], given: dict[str, float]) -> DeclaredCost:
    if len(set(costs.values())) > 1:
        raise ModelError(
            f"the model file has several costs ({', '.join(costs)}); give the parameters of just one, "
            "in a line such as cost = NAME(testing=5, ...)"
        )
    chosen = next(iter(costs.values()))
    kind, values = (chosen, given) if isinstance(chosen, type) else (type(chosen), chosen.params | given)
    fields = {field.name: field.default for field in dataclasses.fields(kind)}
    if unused := [_FLAGS[name] for name in given if name not in fields]:
        raise DataError(f"{kind.__name__} has no parameter for {', '.join(unused)}; it takes {', '.join(fields)}")
    if missing := [name for name in fields if name not in values and fields[name] is dataclasses.MISSING]:
        raise DataError(
            f"{kind.__name__} needs a value for {', '.join(missing)}; give each a default in the model file, "
            f"or add a line such as cost = {kind.__name__}({missing[0]}=...)"
        )
    cost = kind(**values)
    if any(np.ndim(value) for value in cost.params.values()):
        raise DataError(f"the command takes one value for each parameter of {kind.__name__}, and no grid")
    _try_out(cost)
    return cost


def _try_out(cost: DeclaredCost) -> None:
    """A slip in the user's formula gets one line here, and no traceback from inside a search."""
    try:
        jax.eval_shape(terms_of, cost, goel_okumoto(theta=1, b=1), 1.0)
    except DataError:
        raise
    except Exception as error:
        raise ModelError(f"{type(cost).__name__}: {type(error).__name__}: {printable(error, 400)}") from None
