"""Steps on arrays that JAX lacks, or does in a way that a stored trace may not hold or a CPU is slow at."""

from typing import TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ..runtime.arrays import Array, Matrix, Value, Vector

Tree = TypeVar("Tree")
BLOCK = 12
# Stands in for a length of 0 in a division.
_TINY_LENGTH = 1e-150


def tree_where(condition: Array, if_so: Tree, otherwise: Tree) -> Tree:
    """`jnp.where` for each field."""
    return jax.tree.map(lambda yes, no: jnp.where(condition, yes, no), if_so, otherwise)


def tree_take(tree: Tree, index: Value) -> Tree:
    """The same row or rows of each field."""
    return jax.tree.map(lambda field: field[index], tree)


def cholesky(matrix: Array) -> Array:
    """The lower triangle L with L L' = `matrix`, which must be positive definite."""
    places = jnp.arange(len(matrix))

    def eliminate(left: Array, at: Array) -> tuple[Array, Array]:
        column = jnp.where(places >= at, left[at] / jnp.sqrt(left[at, at]), 0.0)
        return left - jnp.outer(column, column), column

    return lax.scan(eliminate, matrix, places)[1].T


def running_sum(values: Array) -> Array:
    """Within short blocks, a product with a triangle is the same sum."""
    blocks = jnp.pad(values, (0, -len(values) % BLOCK)).reshape(-1, BLOCK) @ np.tri(BLOCK).T
    before = jnp.append(0.0, jnp.cumsum(blocks[:-1, -1]))
    return (blocks + before[:, None]).reshape(-1)[: len(values)]


def eigh(matrix: Value) -> tuple[Vector, Matrix]:
    """Eigenvalues, least first, and eigenvectors. LAPACK's overhead would dominate the 2 x 2 case."""
    if len(matrix) != 2:
        return jnp.linalg.eigh(jnp.nan_to_num(jnp.array(matrix)))
    (a, b), (_, d) = matrix
    half_gap = (a - d) / 2
    radius = jnp.sqrt(half_gap**2 + b**2)
    # The larger eigenvalue's vector (x, y), in whichever of its two forms has no cancellation.
    major = jnp.abs(half_gap) + radius + _TINY_LENGTH
    x = jnp.where(half_gap > 0, major, b)
    y = jnp.where(half_gap > 0, b, major)
    eigenvalues = (a + d) / 2 + radius * np.array([-1, 1])
    eigenvectors = jnp.array([[-y, x], [x, y]]) * lax.rsqrt(x**2 + y**2)
    return eigenvalues, eigenvectors


def times(matrix: Array, vector: Array) -> Array:
    """The product, in a form that XLA fuses with its neighbours. For small matrices that is far quicker than a dot."""
    return jnp.sum(matrix * vector, axis=-1)
