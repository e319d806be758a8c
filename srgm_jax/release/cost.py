"""The papers' cost model: E(t) = E1 + C2 t + C3 m(t) + C4 (m(t + t') - m(t))."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp

from ..errors import DataError
from ..estimate.result import Fit
from ..forecasting.paths import Paths
from ..models.process import Process
from ..runtime.checks import checked, non_negative
from ..runtime.kernels import kernel
from ..runtime.tracers import Array

FIELDS = ("fixed", "testing", "test_fix", "field_fix", "lifetime")


@jax.tree_util.register_pytree_node_class
@dataclass(frozen=True, eq=False, repr=False)
class Cost:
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

    def __post_init__(self) -> None:
        for name in FIELDS[:-1]:
            object.__setattr__(self, name, non_negative(getattr(self, name), f"the {name} cost"))
        object.__setattr__(self, "lifetime", checked(self.lifetime, "the lifetime", "0 or more", lambda v: v >= 0))

    def __call__(self, process: Process | Fit, t: Any) -> Array:
        """E(t), the expected total cost of releasing at time `t` under a `process` or a fit."""
        return _total(self, _as_process(process), non_negative(t, "the release time"))

    def parts(self, process: Process | Fit, t: Any) -> dict[str, Array]:
        """The four terms of E(t) for a `process` released at time `t`, named after the fields that price them."""
        terms = _parts(self, _as_process(process), non_negative(t, "the release time"))
        return dict(zip(FIELDS, terms, strict=False))

    def __repr__(self) -> str:
        values = ((name, getattr(self, name)) for name in FIELDS)
        return f"Cost({', '.join(f'{n}={v:g}' if isinstance(v, float) else f'{n}={v}' for n, v in values)})"

    def tree_flatten(self) -> tuple[list[Array], None]:
        return [getattr(self, name) for name in FIELDS], None

    @classmethod
    def tree_unflatten(cls, _: None, values: list[Array]) -> Cost:
        # Gradients have this structure too, and may be negative.
        cost = object.__new__(cls)
        vars(cost).update(zip(FIELDS, values, strict=True))
        return cost


def parts(cost: Cost, process: Process | Paths, t: Array) -> list[Array]:
    # As one call, the curve is compiled once.
    times = jnp.stack(jnp.broadcast_arrays(t, t + cost.lifetime))
    found, by_retirement = jax.vmap(process.mean)(times)
    return jnp.broadcast_arrays(cost.fixed, *varying_parts(cost, t, found, by_retirement))


def varying_parts(cost: Cost, t: Array, found: Array, by_retirement: Array) -> tuple[Array, ...]:
    """The terms that move with the release time, given the failures by then and by the end of the lifetime."""
    return cost.testing * t, cost.test_fix * found, cost.field_fix * (by_retirement - found)


def total(cost: Cost, process: Process | Paths, t: Array) -> Array:
    return sum(parts(cost, process, t))


_parts, _total = kernel()(parts), kernel()(total)


def _as_process(process: Process | Fit) -> Process:
    if not isinstance(process, Process | Fit):
        raise DataError(f"expected a Process or a Fit, not {type(process).__name__}; see plan.expected_cost")
    return process.process if isinstance(process, Fit) else process
