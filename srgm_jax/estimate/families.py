"""Catalogue models that are searched alike, and so can share one compiled search.

The search is most of a fit's code. Sharing it shortens the command's first run, and slows each fit a little.
"""

import functools
from collections.abc import Iterable

from ..compiling import is_hurried
from ..models.catalogue import CATALOGUE
from ..models.declaration import Model
from .profile import bounds

Family = tuple[Model, ...]


def compiled_with(model: Model, numbers: int) -> Family | None:
    """The family whose code `model` should use on this many numbers, or None for code of its own."""
    return family if is_hurried(numbers) and len(family := _family(model)) > 1 else None


def interleaved(models: Iterable[Model]) -> list[Model]:
    """One from each family in turn, the slowest to compile first, so that threads seldom wait for the same code."""
    return sorted(models, key=lambda model: (_family(model).index(model), -len(model.parameters)))


def _family(model: Model) -> Family:
    return _catalogue_family(model) if model in CATALOGUE else (model,)


@functools.cache
def _catalogue_family(model: Model) -> Family:
    return tuple(other for other in CATALOGUE if _plan(other) == _plan(model))


def _plan(model: Model) -> tuple[object, ...]:
    """All that the searches read from a model besides its profile. Only bisection lays a grid within the bounds."""
    size = len(model.parameters)
    return size, model.single_peak, model.log_curve is None, bounds(model)[0] if size == 1 else None
