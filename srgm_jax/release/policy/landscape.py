"""The cost of a policy and the margins of its constraints, as functions of one flat vector, with their derivatives."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Float

from ...forecasting.model.use import in_testing, released_at
from ...runtime.arrays import Array, Matrix, Scalar, Vector
from ..costs.declaration import terms_at
from ..search.problem import Problem, average, for_each, summed_up
from .rules import Rules, has_release_time, unpacked

Margins = Float[Array, " m"]
# Up to so many decisions, a slope along each is cheaper than a backward pass.
_FEW_DECISIONS = 3
# A cost is taken to vary by at least this share of itself, since less would be lost in its rounding.
_LEAST_VARIATION = 1e-8
# Evidence with so many draws or scenarios fills a core's cache by itself.
_MANY = 256
TINY = 1e-100


def terms_under(problem: Problem, rules: Rules, x: Vector) -> list[dict[str, Array]]:
    """The terms of the cost under each of the processes."""
    chosen = unpacked(rules.decisions, x)
    released = (released_at(each, x[0]) if has_release_time(rules.decisions) else each for each in problem.processes)
    return [for_each(each, lambda one: terms_at(problem.cost, one, chosen)) for each in released]


def cost_and_margins(problem: Problem, rules: Rules, x: Vector) -> tuple[Scalar, Margins]:
    """A margin is averaged over the evidence, whatever the risk, as a floor on reliability is."""
    cost = summed_up(problem, [sum(terms.values()) for terms in terms_under(problem, rules, x)])
    if not rules.margins:
        return cost, jnp.zeros(0)

    def flat_margins(process: Any) -> Margins:
        margins = rules.margins_at(problem.cost, process, unpacked(rules.decisions, x))
        return jnp.concatenate([margin.ravel() for margin in margins.values()])

    each = [for_each(in_testing(processes), flat_margins) for processes in problem.processes]
    return cost, jax.vmap(lambda *values: average(problem, list(values)), in_axes=-1)(*each)


class Expansion(NamedTuple):
    """At one point: f and c, their slopes, and the curvature of the Lagrangian f - prices . c."""

    cost: Scalar
    margins: Margins
    slope: Vector
    normals: Float[Array, "m k"]
    curvature: Matrix

    def variation(self, steps: Vector) -> Scalar:
        """How much the cost changes over such `steps`, which is the unit in which it is searched."""
        changes = jnp.abs(self.slope) * steps + jnp.abs(jnp.diag(self.curvature)) * steps**2
        return jnp.max(changes) + _LEAST_VARIATION * jnp.abs(self.cost) + TINY

    def margin_units(self, steps: Vector) -> Margins:
        """The same for each margin, or its shortfall where that is more."""
        return jnp.sum(jnp.abs(self.normals) * steps, axis=1) + jnp.maximum(-self.margins, 0) + TINY


class Landscape(NamedTuple):
    """Minimise f(x) from `low` to `high` with every c(x) >= 0, where `evaluate(x, *inputs)` gives f and c."""

    evaluate: Callable[..., tuple[Scalar, Margins]]
    inputs: Any
    low: Vector
    high: Vector

    def __call__(self, x: Vector) -> tuple[Scalar, Margins]:
        return self.evaluate(x, *self.inputs)

    @property
    def is_forward(self) -> bool:
        return len(self.low) <= _FEW_DECISIONS

    def slope_of(self, function: Callable[[Vector], Any], has_aux: bool = False) -> Callable[[Vector], Any]:
        return (jax.jacfwd if self.is_forward else jax.grad)(function, has_aux=has_aux)

    def at_each(self, points: Array, function: Any = None) -> Any:
        """f and c, or another `function`: at all the `points` at once under one process, and otherwise in turn."""
        function = function or self.__call__
        is_light = self.is_forward and all(np.size(leaf) < _MANY for leaf in jax.tree.leaves(self.inputs))
        return jax.vmap(function)(points) if is_light else lax.map(function, points)

    def expand(self, x: Vector, prices: Margins) -> Expansion:
        def lagrangian(x: Vector) -> tuple[Scalar, tuple[Scalar, Margins]]:
            cost, margins = self(x)
            return cost - jnp.sum(prices * margins), (cost, margins)

        def with_slope(x: Vector) -> tuple[Any, Any]:
            slope, values = self.slope_of(lagrangian, has_aux=True)(x)
            return (slope, values), values

        (curvature, (slope, normals)), (cost, margins) = jax.jacfwd(with_slope, has_aux=True)(x)
        # A power of what is just 0 may have no curvature there, and a sound slope.
        return Expansion(cost, margins, slope, normals, jnp.where(jnp.isfinite(curvature), curvature, 0.0))

    def magnitudes(self, x: Vector) -> Vector:
        """A step in each decision that would change it by as much as it is."""
        return jnp.minimum(self.high - self.low, jnp.maximum(jnp.abs(x), x - self.low))
