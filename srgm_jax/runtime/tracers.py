"""Telling plain values from the tracers of jit, vmap and grad. Until JAX is loaded, there can be none."""

import sys
from typing import Any, TypeAlias

import numpy as np

# A NumPy array or scalar on the host, or a JAX array or tracer under a transformation.
Array: TypeAlias = Any


def is_tracer(value: Any) -> bool:
    return "jax" in sys.modules and isinstance(value, sys.modules["jax"].core.Tracer)


def is_traced(*trees: Any) -> bool:
    if (len(trees) == 1 and isinstance(trees[0], np.ndarray)) or (jax := sys.modules.get("jax")) is None:
        return False
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree_util.tree_leaves(trees))


def namespace(*trees: Any) -> Any:
    """NumPy for plain values, where each jax.numpy call would compile; jax.numpy for tracers."""
    return sys.modules["jax"].numpy if is_traced(*trees) else np
