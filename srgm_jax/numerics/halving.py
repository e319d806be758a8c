"""Bisection, as one `lax` loop that every search shares."""

from collections.abc import Callable

import jax.numpy as jnp
from jax import lax

from ..runtime.tracers import Array


def halve(holds: Callable[[Array], Array], start: Array, width: Array, times: int) -> tuple[Array, Array]:
    """Narrow, elementwise, a bracket with `holds` true at `start` and false at `start + width`.

    Each step tests the middle and keeps the half whose ends still differ, so the width ends at width / 2^times. The
    count is fixed, which lets a batch run in step. The width may be negative.

    Returns the new start, at which `holds` is still true, and the new width.
    """

    def once(_: Array, bracket: tuple[Array, Array]) -> tuple[Array, Array]:
        start, width = bracket
        middle = start + width / 2
        return jnp.where(holds(middle), middle, start), width / 2

    return lax.fori_loop(0, times, once, (start, width))
