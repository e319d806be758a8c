"""Branching on whole records of arrays, where a traced condition allows no `if`."""

from typing import TypeVar

import jax
import jax.numpy as jnp

from ..runtime.tracers import Array

Tree = TypeVar("Tree")


def tree_where(condition: Array, if_so: Tree, otherwise: Tree) -> Tree:
    """`jnp.where` for each field."""
    return jax.tree.map(lambda yes, no: jnp.where(condition, yes, no), if_so, otherwise)


def tree_take(tree: Tree, index: Array) -> Tree:
    """The same row or rows of each field."""
    return jax.tree.map(lambda field: field[index], tree)
