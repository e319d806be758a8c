"""Finding a model by any of its names."""

from __future__ import annotations

import difflib
import functools
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

from ..errors import ModelError

if TYPE_CHECKING:
    from .declaration import Model

_declared: dict[str, Model] = {}


def remember(model: Model) -> None:
    """Let a user's model be found by name. The catalogue's names keep their meaning."""
    _declared[_plain(model.name)] = model


def resolve(model: Model | str) -> Model:
    """The model of that name or alias, ignoring case, spaces and punctuation."""
    if not isinstance(model, str):
        from .declaration import Model

        if isinstance(model, Model):
            return model
        raise ModelError(f"expected a model or its name, not {type(model).__name__}; see `srgm models`")
    plain, built_in = _plain(model), _built_in()
    if found := built_in.get(plain) or _declared.get(plain):
        return found
    if stages := re.fullmatch(r"erlang([1-9]\d{0,3})", plain):
        from .catalogue import erlang_of_shape

        return erlang_of_shape(int(stages[1]))
    close = difflib.get_close_matches(plain, built_in, n=1)
    hint = f"did you mean {built_in[close[0]].name}? " if close else ""
    raise ModelError(f"unknown model {model!r}; {hint}`srgm models` lists the names")


def resolve_all(models: Iterable[Model | str] | Model | str | None) -> list[Model]:
    """The models meant, each once however many of its names were given. None means the catalogue."""
    from .catalogue import CATALOGUE

    if models is None:
        return list(CATALOGUE)
    listed = models if isinstance(models, Iterable) and not isinstance(models, str) else [models]
    distinct = list(dict.fromkeys(map(resolve, listed)))
    names = [model.name for model in distinct]
    if not names:
        raise ModelError("the list of models is empty; name at least one, or leave it out to use them all")
    if repeated := [name for name in names if names.count(name) > 1]:
        raise ModelError(f"two different models are called {repeated[0]}; rename one")
    return distinct


@functools.cache
def _built_in() -> dict[str, Model]:
    from .catalogue import CATALOGUE

    return {_plain(name): model for model in CATALOGUE for name in (model.name, *model.aliases)}


@functools.lru_cache(maxsize=256)
def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())
