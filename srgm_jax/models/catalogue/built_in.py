"""Declaring a model of the catalogue."""

from collections.abc import Callable, Mapping
from typing import Any

from ..declaration import Form, first_line
from ..parameters import Parameter
from ..process import Model


def built_in(*aliases: str, **declaration: Any) -> Callable[[Form], Model]:
    """`sg.model` for the catalogue. The tests validate these curves, so that importing need not."""
    return built_in_by(_of_curve, *aliases, **declaration)


def built_in_by(make: Callable[..., Model], /, *aliases: str, **declaration: Any) -> Callable[[Form], Model]:
    """`make` takes the decorated function, its parameters and the rest of the declaration, and gives the model."""
    parameters = {name: value for name, value in declaration.items() if isinstance(value, Parameter)}
    options = {name: value for name, value in declaration.items() if name not in parameters}

    def declare(function: Form) -> Model:
        model = make(function, parameters, aliases=aliases, **options)
        object.__setattr__(model, "catalogue_name", model.name)
        return model

    return declare


def _of_curve(curve: Form, parameters: Mapping[str, Parameter], **described: Any) -> Model:
    return Model(curve, parameters=parameters, **{"name": curve.__name__, "formula": first_line(curve), **described})
