"""The maximum of several records' summed log-likelihood, where some parameters are the same for all of them.

The first record leads: it has a coordinate for each of its parameters, and the others take the shared ones from it. So
those keep their units, even where a unit depends on another parameter. A theta that is not shared is profiled out.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Float

from ...failures import Failures
from ...models.parameters import Parameter, Positive
from ...models.process import Model
from ...models.space import Params
from ...runtime.arrays import Array, Scalar, Value, Vector
from ...runtime.kernels import kernel
from ..search.profile import holding, loglik_at, shape_at
from .climb import estimates_at, highest_peak


class Group(NamedTuple):
    """Records of one model and one padded size, which share compiled code. Each start has values for all of them."""

    data: Failures
    starts: dict[str, Float[Value, "starts records"]]


class Maximum(NamedTuple):
    """`params` and `log_thetas` have an entry for each group, with a value for each of its records."""

    outcome: Value
    log_likelihood: Scalar
    params: list[dict[str, Array]]
    log_thetas: list[Array]


@kernel(static=2)
def joint_maximum(models: tuple[Model, ...], shared: tuple[str, ...], groups: list[Group], fixed: Params) -> Maximum:
    """The first group is the leading record alone."""
    samples = [jax.vmap(model.summarise)(group.data) for model, group in zip(models, groups, strict=True)]
    leader, total = jax.tree.map(lambda leaf: leaf[0], samples[0]), sum(jnp.sum(sample.n) for sample in samples)
    factor = models[0].space.factor
    has_level = factor in shared and factor not in fixed
    held = [tuple(fixed), *[(*fixed, *shared)] * (len(models) - 1)]
    spaces = [model.space.holding(names) for model, names in zip(models, held, strict=True)]
    counts = [len(group.data.times) for group in groups]

    def of_each(free: Vector, question: Value) -> list[Value]:
        """`question(model, sample, own coordinates)` for each record, with what it is given held."""
        given, answers, start = dict(fixed), [], int(has_level)
        if has_level:
            given[str(factor)] = total * jnp.exp(free[0])
        for model, sample, space, count in zip(models, samples, spaces, counts, strict=True):
            own = free[start : (start := start + count * len(space.shape))].reshape(count, len(space.shape))
            mine = {name: value for name, value in given.items() if name in model.parameter_names}
            answers.append(jax.vmap(lambda one, x, m=model, g=mine: question(*holding(m, one, g), x))(sample, own))
            if len(answers) == 1:
                led = shape_at(*holding(model, leader, mine), own[0])
                given |= {name: led[name] for name in shared if name in led}
        return answers

    def loglik(free: Vector) -> tuple[Scalar, Scalar]:
        each = of_each(free, loglik_at)
        weighted = sum(jnp.sum(sample.n * values) for sample, (values, _) in zip(samples, each, strict=True))
        return weighted / total, jnp.max(jnp.abs(jnp.concatenate([log_G_T for _, log_G_T in each])))

    def coordinates(starts: list[dict[str, Array]]) -> Vector:
        level = [jnp.log(starts[0][str(factor)] / total)] if has_level else []
        own = [
            space.coordinates(start, sample.units) for space, start, sample in zip(spaces, starts, samples, strict=True)
        ]
        return jnp.concatenate([*level, *map(jnp.ravel, own)])

    ranges: list[Parameter] = [Positive()] * has_level
    ranges += [kind for space, count in zip(spaces, counts, strict=True) for kind in [*space.shape.values()] * count]
    starts = jax.vmap(coordinates)([group.starts for group in groups])
    roughest = min(models, key=lambda model: (model.terrain.charted, not model.terrain.kinks))
    peak = highest_peak(roughest, loglik, ranges, starts)

    logliks, log_thetas, shapes = zip(*of_each(peak.free, estimates_at), strict=True)
    params = [
        model.space.join(jnp.exp(log), shape) for model, log, shape in zip(models, log_thetas, shapes, strict=True)
    ]
    return Maximum(peak.outcome, sum(map(jnp.sum, logliks)), params, list(log_thetas))
