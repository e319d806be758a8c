"""A NumPyro distribution as an argument of compiled code, and the range in which it puts its weight.

Distributions are pytrees themselves, but flattening one drops attributes and checks, in an order that varies from
process to process. So none is ever passed to jit as it is.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import jax
import numpy as np
import numpyro.distributions as dist

from ..runtime.arrays import Array, Value

# These are settled by their arguments, so other values of those need no new code.
_FAMILIES = (
    dist.Beta, dist.Cauchy, dist.Exponential, dist.Gamma, dist.HalfCauchy, dist.HalfNormal, dist.InverseGamma,
    dist.LogNormal, dist.LogUniform, dist.Normal, dist.StudentT, dist.Uniform, dist.Weibull,
)  # fmt: skip


@dataclass(frozen=True)
class _Formula:
    """A log density of a value and some arguments. Formulas with equal `identity` share compiled code."""

    identity: Any
    log_prob: Callable[..., Array] = field(compare=False)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Density:
    formula: _Formula = field(metadata={"static": True})
    arguments: dict[str, Value]

    def log_prob(self, value: Array) -> Array:
        return self.formula.log_prob(value, **self.arguments)


def density_of(distribution: Any) -> Density:
    family = type(distribution)
    if family in _FAMILIES:
        arguments = {name: np.float64(getattr(distribution, name)) for name in family.arg_constraints}
        formula = _Formula(family, lambda value, **given: family(**given, validate_args=False).log_prob(value))
        return Density(formula, arguments)

    def log_prob(value: Array) -> Array:
        return distribution.log_prob(value)

    # Any other is known by the program that it traces to, constants included.
    program = jax.jit(log_prob).lower(np.float64(1))
    return Density(_Formula(program.as_text(), log_prob), {})


def support_of(distribution: Any) -> tuple[float, float]:
    """The least and greatest possible values."""
    support = distribution.support
    low, high = float(getattr(support, "lower_bound", -math.inf)), float(getattr(support, "upper_bound", math.inf))
    if type(distribution).support is not dist.TransformedDistribution.support:
        return low, high
    # NumPyro reports only what the last transform could give: the whole line, for 30 + Exponential.
    ends = np.array(support_of(distribution.base_dist))
    for transform in distribution.transforms:
        ends = np.asarray(transform(ends))
    return (low, high) if np.isnan(ends).any() else (max(low, ends.min()), min(high, ends.max()))
