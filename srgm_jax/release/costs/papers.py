"""The papers' cost model: E(t) = E1 + C2 t + C3 m(t) + C4 (m(t + t') - m(t))."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp

from ...runtime.arrays import Array, Value, checked, namespace, non_negative
from .declaration import DeclaredCost


@jax.tree_util.register_pytree_node_class
@dataclass(frozen=True, eq=False, repr=False)
class Cost(DeclaredCost):
    """What testing and failures cost. Any field may be an array, to make a grid.

    E(t) = fixed + testing t + test_fix m(t) + field_fix (m(t + lifetime) - m(t))

    fixed: E1, paid whenever the release is.
    testing: C2, for each unit of test time.
    test_fix: C3, for each failure fixed in testing.
    field_fix: C4, for each failure after release.
    lifetime: t', how long the release is in use, on the clock of the test. It may be infinite.

    >>> cost = sg.Cost(fixed=20, testing=5, test_fix=1.5, field_fix=10, lifetime=200)
    >>> float(cost(sg.models.homogeneous(theta=1), 10))
    2085.0
    """

    fixed: Any
    testing: Any
    test_fix: Any
    field_fix: Any
    lifetime: Any

    @staticmethod
    def _formula(
        process: Any, t: Array, *, fixed: Array, testing: Array, test_fix: Array, field_fix: Array, lifetime: Array
    ) -> dict[str, Array]:
        # As one call, the curve is compiled once.
        found, by_retirement = jax.vmap(process.mean)(jnp.stack([t, t + lifetime]))
        return {"fixed": fixed, **varying_terms(t, found, by_retirement, testing, test_fix, field_fix)}

    @staticmethod
    def _checked(name: str, value: Any) -> Array:
        if name == "lifetime":
            return checked(value, "the lifetime", "0 or more", lambda v: v >= 0)
        return non_negative(value, f"the {name} cost")


def varying_terms(
    t: Array, found: Array, by_retirement: Array, testing: Array, test_fix: Array, field_fix: Array
) -> dict[str, Array]:
    """The terms that move with the release time, given the failures by then and by the end of the lifetime."""
    # Where both counts overflow, their difference is infinite too.
    in_the_field = by_retirement - namespace(found).where(found == jnp.inf, 0.0, found)
    return {"testing": testing * t, "test_fix": test_fix * found, "field_fix": field_fix * in_the_field}


def last_time_under(cost: Any, ceiling: Value) -> Value:
    """After this time the testing alone takes the cost above the `ceiling`."""
    return (ceiling - cost.fixed) / cost.testing
