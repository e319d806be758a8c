"""What `--model-file` declares, and the models and the cost that the flags choose with it."""

import dataclasses
import runpy
import traceback
from pathlib import Path
from typing import Any

import jax
import numpy as np

from ..errors import DataError, ModelError
from ..models.catalogue.standard import CATALOGUE, goel_okumoto
from ..models.process import Model
from ..release.costs.declaration import DeclaredCost, terms_of
from ..release.costs.papers import Cost
from ..text.words import printable, split_names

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
    if missing := [name for name in fields if name not in values and fields[name] in (dataclasses.MISSING, None)]:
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


def chosen_models(names: str | None, declared: dict[str, Any]) -> list[Model | str] | None:
    """Without names, the `declared` models join the catalogue."""
    own = models_among(declared)
    if names is not None:
        return [own.get(name, name) for name in split_names(names)]
    return [*CATALOGUE, *own.values()] if own else None


def models_among(declared: dict[str, Any]) -> dict[str, Model]:
    return {name: value for name, value in declared.items() if isinstance(value, Model)}


def declared_in(file: Path | None) -> dict[str, Any]:
    """Every name that the file defines."""
    if file is None:
        return {}
    if not file.is_file():
        raise DataError(f"cannot read the model file {printable(file, 200)}; check the path")
    try:
        names = runpy.run_path(str(file), run_name="srgm_model_file")
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(file)]
        place = f"{printable(file.name)}{f', line {lines[-1]}' if lines else ''}"
        raise ModelError(f"{place}: {type(error).__name__}: {printable(error, 400)}") from None
    if not models_among(names) and not costs_among(names):
        raise ModelError(
            f"{printable(file.name)} declares no model and no cost; decorate a curve with @sg.mean_model, "
            "or a cost with @sg.cost"
        )
    return names
