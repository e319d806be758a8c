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
    """The names that `load` takes.

    >>> sg.datasets.names()
    ['hayakawa2000', 'prasad2011']
    """
    return sorted(path.stem for path in _FOLDER.glob("*.csv"))


def load(name: str) -> Failures:
    """The bundled data set of this `name`.

    >>> sg.datasets.load("prasad2011").n
    30
    """
    if name not in names():
        raise DataError(f"unknown data set {name!r}; choose one of {', '.join(names())}")
    return read(_FOLDER / f"{name}.csv")
