"""Cholesky's factor of a small matrix. JAX's own calls LAPACK, which a stored trace may not do."""

import jax.numpy as jnp
from jax import lax

from ..runtime.tracers import Array


def cholesky(matrix: Array) -> Array:
    """The lower triangle L with L L' = `matrix`, which must be positive definite."""
    places = jnp.arange(len(matrix))

    def eliminate(left: Array, at: Array) -> tuple[Array, Array]:
        column = jnp.where(places >= at, left[at] / jnp.sqrt(left[at, at]), 0.0)
        return left - jnp.outer(column, column), column

    return lax.scan(eliminate, matrix, places)[1].T
