"""Skipping the tracing of a kernel in later processes, by storing its `jax.export` form.

JAX's cache is keyed by the traced program, so it cannot go stale, but it leaves the tracing to be done again. A trace
needs a key of our own. It is therefore stored only where that key says everything: the package's own code, on plain
arrays and catalogue models.
"""

import contextlib
import functools
import hashlib
import os
import secrets
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax
import jaxlib
import numpy as np
from jax import export

from . import cache, code_version
from .devices import default_platform

_PACKAGE = __name__.partition(".")[0]
_CONTAINERS = (tuple, list, dict, type(None))


class _Foreign(Exception):
    """Something whose behaviour the package's source does not settle, such as a user's model or prior."""


def call(function: Callable[..., Any], static: tuple[Any, ...], dynamic: tuple[Any, ...]) -> Any:
    """`function(*static, *dynamic)` while an outermost jit traces it, from the stored trace where there can be one."""
    leaves, structure = jax.tree.flatten(dynamic)
    types = [jax.typeof(leaf) for leaf in leaves]
    path = _path(function, static, structure, types)
    if path is None:
        return function(*static, *dynamic)
    if stored := _load(path):
        return stored.call(*leaves)

    @functools.wraps(function, assigned=("__name__",), updated=())
    def flat(*values: Any) -> Any:
        return function(*static, *jax.tree.unflatten(structure, values))

    del flat.__wrapped__
    shapes = [jax.ShapeDtypeStruct(kind.shape, kind.dtype, weak_type=kind.weak_type) for kind in types]
    try:
        exported = export.export(jax.jit(flat), platforms=[default_platform()])(*shapes)
        serialised = exported.serialize()
    except (ValueError, NotImplementedError):
        # JAX will not export some operations, or results of our own classes.
        return function(*static, *dynamic)
    # jaxlib loads LAPACK and the like only while lowering, so calling them from a stored trace would crash.
    if "custom_call" not in exported.mlir_module() and code_version.fingerprint():
        _store(path, serialised)
    # As a later process will read it, so that both give JAX's cache the same program.
    return export.deserialize(serialised).call(*leaves)


def _path(function: Callable[..., Any], static: tuple[Any, ...], structure: Any, types: list[Any]) -> Path | None:
    folder = cache.traces_folder()
    if folder is None or (source := code_version.fingerprint()) is None:
        return None
    try:
        call = (_name(function), _name(static), _describe(structure), [repr(kind) for kind in types])
    except _Foreign:
        return None
    libraries = (jax.__version__, jaxlib.__version__, np.__version__, default_platform())
    settings = sorted((name, repr(value)) for name, value in jax.config.values.items() if "cache" not in name)
    key = repr((source, libraries, settings, call))
    return folder / hashlib.sha256(key.encode()).hexdigest()


def _name(value: Any) -> Any:
    if value is None or type(value) in (bool, int, str):
        return value
    if type(value) in (tuple, list):
        return [_name(item) for item in value]
    if isinstance(name := getattr(value, "catalogue_name", None), str):
        return {"model": name}
    # What `exec` declares may have a module of None.
    module = getattr(value, "__module__", None) or ""
    name = getattr(value, "__qualname__", "<instance>")
    if value in _CONTAINERS or (module.startswith(f"{_PACKAGE}.") and "<" not in name):
        return {module: name}
    raise _Foreign


def _describe(structure: Any) -> Any:
    if (node := structure.node_data()) is None:
        return "array"
    return [_name(node), *map(_describe, structure.children())]


def _load(path: Path) -> export.Exported | None:
    try:
        serialised = zlib.decompress(path.read_bytes())
        return export.deserialize(bytearray(serialised))
    except (OSError, zlib.error):
        return None


def _store(path: Path, serialised: bytearray) -> None:
    with contextlib.suppress(OSError):
        path.parent.mkdir(exist_ok=True)
        draft = path.with_name(secrets.token_hex(8))
        draft.write_bytes(zlib.compress(serialised, 1))  # For its checksum, as much as for the size.
        os.replace(draft, path)
