"""The models that `--models` and `--model-file` ask for."""

import runpy
import traceback
from pathlib import Path

from ..errors import DataError, ModelError
from ..io.options import printable
from ..models.catalogue import CATALOGUE
from ..models.process import Model
from ..text.lists import split_names


def chosen_models(names: str | None, file: Path | None) -> list[Model | str] | None:
    """Without names, those of the file join the catalogue."""
    declared = declared_in(file) if file else {}
    if names is not None:
        return [declared.get(name, name) for name in split_names(names)]
    return [*CATALOGUE, *declared.values()] if declared else None


def declared_in(file: Path) -> dict[str, Model]:
    if not file.is_file():
        raise DataError(f"cannot read the model file {printable(file, 200)}; check the path")
    try:
        names = runpy.run_path(str(file), run_name="srgm_model_file")
    except Exception as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(file)]
        place = f"{printable(file.name)}{f', line {lines[-1]}' if lines else ''}"
        raise ModelError(f"{place}: {type(error).__name__}: {printable(error, 400)}") from None
    if not (declared := {name: value for name, value in names.items() if isinstance(value, Model)}):
        raise ModelError(f"{printable(file.name)} declares no model; decorate each curve with @sg.model")
    return declared
