"""Points that fill a space more evenly than random ones do."""

import numpy as np
from scipy.special import ndtri

from ..runtime.arrays import Array, Value


def even_shares(count: int) -> Value:
    """The middles of `count` equal parts of (0, 1)."""
    return (np.arange(count) + 0.5) / count


def even_indices(size: int, count: int) -> Array:
    """`count` places spread over an array of that `size`, from its first to its last. They repeat if it is shorter."""
    places = np.linspace(0, size - 1, count)
    return places.round().astype(int)


def even_uniforms(count: int, dimensions: int, random: np.random.Generator) -> Array:
    """A randomly shifted Kronecker sequence, with each coordinate then spaced exactly evenly.

    Its steps are the powers of the root of x^(d + 1) = x + 1, as in Roberts's R_d sequence.
    """
    root = 2.0
    for _ in range(60):
        root = (1 + root) ** (1 / (dimensions + 1))
    steps = root ** -np.arange(1.0, dimensions + 1)
    points = (random.random(dimensions) + np.arange(count)[:, None] * steps) % 1
    return even_shares(count)[points.argsort(axis=0).argsort(axis=0)]


def even_normals(count: int, dimensions: int, random: np.random.Generator) -> Array:
    return ndtri(even_uniforms(count, dimensions, random))
