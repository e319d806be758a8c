"""What `--model-file` declares, and the models that `--models` asks for."""

import runpy
import traceback
from pathlib import Path
from typing import Any

from ..errors import DataError, ModelError
from ..models.catalogue.standard import CATALOGUE
from ..models.process import Model
from ..text.lists import split_names
from ..text.messages import printable
from .cost_choice import costs_among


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
