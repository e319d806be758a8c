"""Things that are code, kept by name: models, costs and NumPyro's distributions.

A user's own is kept with some of its values too, so that its numbers are never opened under another formula.
"""

import contextlib
import importlib
import inspect
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import ModelError
from ..models import registry
from ..models.catalogue.standard import goel_okumoto
from ..models.composed.wrapping import rebound
from ..models.origin import curve_values, is_same_curve
from ..models.process import Model
from ..models.registry import built_in_named, declared_as
from ..release.costs import literature
from ..release.costs.declaration import DeclaredCost, terms_of
from ..release.costs.papers import Cost

_MAKERS = ("on_effort", "with_covariates", "with_change_point", "phase_type")
_COSTS = {"Cost": Cost} | {name: getattr(literature, name) for name in literature.__all__}
# A user's cost is known by its terms under this curve, at these times.
_PROBE, _PROBE_TIMES = {"theta": 50.0, "b": 0.1}, (0.7, 23.0, 900.0)
# Where NumPyro keeps an argument under another name.
_HELD_AS = {"base_distribution": "base_dist"}


def described(value: Any, carried: list[Any] | None) -> tuple[str, dict[str, Any]] | None:
    """Its kind and its fields; None if it is none of these things."""
    if isinstance(value, Model):
        return _model(value)
    if isinstance(value, DeclaredCost):
        return _cost(value, carried)
    return _distribution(value) if type(value).__module__.startswith("numpyro.") else None


def made(kind: str, fields: dict[str, Any], declared: Sequence[Any], may_import: bool) -> Any:
    match kind:
        case "model":
            return built_in_named(fields["name"])
        case "own model":
            module = fields["module"] if may_import else None
            return find_declared(fields["name"], module, fields["outline"], fields["values"], declared)
        case "made model" if fields["maker"] in _MAKERS:
            return getattr(registry, fields["maker"])(*fields["arguments"])
        case "scheduled model":
            return rebound(fields["model"], fields["ends"].tobytes(), fields["values"].tobytes(), fields["assumption"])
        case "cost":
            return _with_prices(_COSTS[fields["name"]], fields["params"])
        case "own cost":
            return _find_cost(fields["name"], fields["params"], fields["values"], declared)
        case "distribution":
            found, arguments = _numpyro_names()[fields["name"]], fields["arguments"]
            return found if arguments is None else found(**arguments)
    raise KeyError(kind)


def _model(model: Model) -> tuple[str, dict[str, Any]]:
    if model.recipe[:1] == ("rebound",):
        _, needing, ends, values, assumption = model.recipe
        arrays = {"ends": np.frombuffer(ends), "values": np.frombuffer(values)}
        return "scheduled model", {"model": needing, **arrays, "assumption": assumption}
    if model.recipe:
        return "made model", {"maker": model.recipe[0], "arguments": model.recipe[1:]}
    if model.origin is None:
        return "model", {"name": model.name}
    known_by = {"outline": _outline(model), "values": curve_values(model)}
    return "own model", {"name": model.name, "module": model.origin.module, **known_by}


def find_declared(
    name: str, module: str | None, outline: tuple[Any, ...], values: np.ndarray, declared: Sequence[Any] = ()
) -> Model:
    """The model with the stored curve: one that is passed in, or else any that this program has declared."""
    if module and not declared_as(name):
        with contextlib.suppress(ImportError):
            importlib.import_module(module)
    candidates = [model for model in declared if isinstance(model, Model) and model.name == name] or declared_as(name)
    if not candidates:
        raise ModelError(f"this was stored with your model {name}; declare that before opening it")
    for model in [candidates[0].current(), *candidates]:
        if _outline(model) == outline and is_same_curve(curve_values(model), values):
            return model
    raise ModelError(_changed(name, "curve", "fit"))


def _outline(model: Model) -> tuple[Any, ...]:
    return model.finite, model.parameter_names


def _changed(name: str, what: str, remedy: str) -> str:
    return (
        f"this was stored when {name} was another {what}, so its numbers do not belong to the present one; "
        f"declare the earlier {what} to open it, or {remedy} again"
    )


def _cost(cost: DeclaredCost, carried: list[Any] | None) -> tuple[str, dict[str, Any]]:
    fields = {"name": type(cost).__name__, "params": cost.params}
    if type(cost) in _COSTS.values():
        return "cost", fields
    if carried is not None:
        carried.append(type(cost))
    # Only a plan's cost has been read, and only a plan has numbers that rest on its formula.
    _, reading = cost.tree_flatten()
    return "own cost", fields | {"values": reading and _cost_values(cost)}


def _find_cost(name: str, params: dict[str, Any], values: np.ndarray | None, declared: Sequence[Any]) -> DeclaredCost:
    passed = [type(item) if isinstance(item, DeclaredCost) else item for item in declared]
    for kinds in (passed, DeclaredCost.__subclasses__()[::-1]):
        if named := [kind for kind in kinds if isinstance(kind, type) and kind.__name__ == name]:
            break
    else:
        raise ModelError(f"this was stored with your cost {name}; declare that before opening it")
    for cost in (_with_prices(kind, params) for kind in named if set(_prices_of(kind)) >= set(params)):
        if values is None:
            return cost
        if is_same_curve(_cost_values(cost := cost.current()), values):
            return cost
    raise ModelError(_changed(name, "cost", "plan"))


def _prices_of(kind: Any) -> dict[str, Any]:
    return {name: price.default for name, price in inspect.signature(kind).parameters.items()}


def _with_prices(kind: Any, params: dict[str, Any]) -> DeclaredCost:
    """Unchecked, since a gradient has the same class."""
    return kind.tree_unflatten(None, list((_prices_of(kind) | params).values()))


def _cost_values(cost: DeclaredCost) -> np.ndarray:
    """Empty for a cost that asks more of a process than this one has."""
    prices, reading = cost.tree_flatten()
    first = cost.tree_unflatten(reading, [np.ravel(price)[0] for price in prices])
    try:
        return np.array([[*terms_of(first, goel_okumoto(**_PROBE), np.float64(t)).values()] for t in _PROBE_TIMES])
    except (KeyError, AttributeError):
        return np.array([])


def _distribution(value: Any) -> tuple[str, dict[str, Any]] | None:
    """A distribution, a transform or a constraint, as a public name of NumPyro's and the arguments that make it."""
    for name, known in _numpyro_names().items():
        if not isinstance(known, type) and type(known) is type(value) and known == value:
            return "distribution", {"name": name, "arguments": None}
    public = next((name for name, known in _numpyro_names().items() if known is type(value)), None)
    wanted = [key for key in inspect.signature(type(value)).parameters if key != "validate_args"]
    if public is None or not all(hasattr(value, _HELD_AS.get(key, key)) for key in wanted):
        return None
    return "distribution", {
        "name": public,
        "arguments": {key: getattr(value, _HELD_AS.get(key, key)) for key in wanted},
    }


def _numpyro_names() -> dict[str, Any]:
    import numpyro.distributions as dist

    bases = (dist.Distribution, dist.transforms.Transform, dist.constraints.Constraint)
    return {
        prefix + name: known
        for prefix, module in {"": dist, "transforms.": dist.transforms, "constraints.": dist.constraints}.items()
        for name, known in vars(module).items()
        if not name.startswith("_") and issubclass(known if isinstance(known, type) else type(known), bases)
    }
