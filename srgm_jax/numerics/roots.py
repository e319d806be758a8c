"""Finding a root by halving, and differentiating the result of a search without differentiating the search."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.custom_derivatives import SymbolicZero, zero_from_primal

from ..runtime.arrays import Array, Value, namespace


def halve(holds: Callable[[Array], Array], start: Array, width: Value, times: int) -> tuple[Array, Array]:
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


def implicit_root(
    search: Callable[[Any], tuple[Array, Any]], residual: Callable[[Array, Any, Any], Array], inputs: Any
) -> tuple[Array, Any]:
    """The result of `search(inputs)`, with the derivatives that the implicit function theorem gives it.

    The search finds x with r(x, p) = 0, where p are the inputs. That equation goes on holding as p moves, so

        (dr/dx) dx + (dr/dp) dp = 0,   and   dx = -(dr/dx)^-1 (dr/dp) dp.

    Only r is differentiated, and none of the search's steps. See Blondel and others (2022), "Efficient and Modular
    Implicit Differentiation". This is `lax.custom_root`, except that r is traced only when a derivative is asked for,
    which spares every plain call that time.

    search: p -> x, and any notes on how it ended. The notes have no derivative.
    residual: (x, notes, p) -> r, of the same shape as x.
    """
    solve = jax.custom_jvp(search)

    def tangent(primals: tuple[Any], tangents: tuple[Any]) -> tuple[Any, Any]:
        (p,), (dp,) = primals, tangents
        x, notes = solve(p)
        dr = _directional_derivative(lambda moved: residual(x, notes, moved), p, dp)
        dr_dx = jax.jacfwd(residual)(x, notes, p)
        dx = -dr / dr_dx if x.ndim == 0 else -jnp.linalg.inv(dr_dx) @ dr
        # So that a NaN which is passed back reaches every input, even one that a `where` has set aside.
        dx += 0.0 * sum(jnp.sum(step) for step in jax.tree.leaves(dp) if not isinstance(step, SymbolicZero))
        no_change = jax.tree.map(lambda note: zero_from_primal(note, True), notes)
        return (x, notes), (dx, no_change)

    solve.defjvp(tangent, symbolic_zeros=True)
    return solve(inputs)


def _directional_derivative(function: Callable[[Any], Array], p: Any, dp: Any) -> Array:
    """(df/dp) dp. Inputs that stand still are left out, since their partial derivatives may not exist."""
    steps, structure = jax.tree.flatten(dp)
    values = jax.tree.leaves(p)
    moving = [at for at, step in enumerate(steps) if not isinstance(step, SymbolicZero)]

    def of_moving(*moved: Array) -> Array:
        changed = dict(zip(moving, moved, strict=True))
        leaves = [changed.get(at, value) for at, value in enumerate(values)]
        return function(jax.tree.unflatten(structure, leaves))

    _, derivative = jax.jvp(of_moving, [values[at] for at in moving], [steps[at] for at in moving])
    return derivative


def nan_where(undefined: Value, values: Array) -> Value:
    """NaN where `undefined`, in the values and in their derivatives. By `where`, those would be a silent 0."""
    return values * namespace(undefined, values).where(undefined, np.nan, 1.0)


@jax.custom_jvp
def no_slope_where(unknown: Array, values: Array) -> Value:
    """The `values` as they are, with derivatives of NaN where those are `unknown`."""
    return values


@no_slope_where.defjvp
def _no_slope(primals: tuple[Array, Array], tangents: tuple[Array, Array]) -> tuple[Array, Array]:
    return no_slope_where(*primals), nan_where(primals[0], tangents[1])
