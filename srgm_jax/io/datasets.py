"""The papers' data sets, in hours. `data/README.md` gives their credit."""

from pathlib import Path

from ..errors import DataError
from ..failures import Failures
from .reading import read

__all__ = ["load", "names"]

# A wheel carries the folder inside the package; a checkout keeps it at the top.
_PACKAGED, _CHECKOUT = Path(__file__).parent / "data", Path(__file__).parents[2] / "data"
_FOLDER = _PACKAGED if _PACKAGED.is_dir() else _CHECKOUT


def names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.csv"))


def load(name: str) -> Failures:
    if name not in names():
        raise DataError(f"unknown data set {name!r}; choose one of {', '.join(names())}")
    return read(_FOLDER / f"{name}.csv")
