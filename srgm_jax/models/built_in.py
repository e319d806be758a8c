"""Declaring a model of the catalogue."""

from collections.abc import Callable
from typing import Any

from .declaration import Form, first_line
from .parameters import Parameter
from .process import Model


def built_in(*aliases: str, **declaration: Any) -> Callable[[Form], Model]:
    """`sg.model` for the catalogue. The tests validate these curves, so that importing need not."""
    parameters = {name: value for name, value in declaration.items() if isinstance(value, Parameter)}
    options = {name: value for name, value in declaration.items() if name not in parameters}

    def declare(curve: Form) -> Model:
        described = {"name": curve.__name__, "formula": first_line(curve), "aliases": aliases, **options}
        model = Model(curve, parameters=parameters, **described)
        object.__setattr__(model, "catalogue_name", model.name)
        return model

    return declare
