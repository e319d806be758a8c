"""Phase-type curves in canonical form 1: a fault starts in some phase, and passes the rest at rates that never fall."""

import functools
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import lax

from ...numerics.passage import Quantity, passage
from ...runtime.arrays import Array, Value, namespace
from ..catalogue.standard import goel_okumoto
from ..exact import ExactCurve, built_in
from ..parameters import Parameter, Positive, Share
from ..process import Model
from ..space import Shape

MOST_PHASES = 12
_TINY = 1e-300


class PhaseType(ExactCurve):
    @property
    def recipe(self) -> tuple[Any, ...]:
        return "phase_type", len(self.parameters) // 2 + 1

    def in_canonical_form(self, shape: Shape) -> Shape:
        return _with_rising_rates(shape)


@functools.cache
def phase_type(phases: int) -> Model:
    if phases == 1:
        return goel_okumoto
    parameters: dict[str, Parameter] = {f"rate_{phase}": Positive(time_power=-1) for phase in range(1, phases + 1)}
    parameters |= {f"share_{phase}": Share(time_power=0) for phase in range(1, phases)}
    return built_in(
        name=f"phase_type({phases})",
        formula=f"the chance of having passed the last of {phases} phases",
        kind=PhaseType,
        log_curve=_log_curve,
        log_survival=_log_survival,
        log_density=_log_density,
        starts=_starts(phases),
        **parameters,
    )(lambda t, **shape: jnp.exp(_log_curve(t, **shape)))


def _log_curve(t: Array, **shape: Array) -> Array:
    return _log_of("curve", t, shape)


def _log_survival(t: Array, **shape: Array) -> Array:
    return _log_of("survival", t, shape)


def _log_density(t: Array, **shape: Array) -> Array:
    return _log_of("density", t, shape)


def _log_of(quantity: Quantity, t: Array, shape: Shape) -> Array:
    rates, starts = _rates_and_starts(shape)
    slowest = lax.stop_gradient(functools.reduce(jnp.minimum, rates))
    begun = t > 0
    # The rates are multiplied by t before their logs are taken, so it may not be 0.
    t = jnp.maximum(t, 1e-100 / slowest)
    size = jnp.broadcast_shapes(*map(jnp.shape, (t, *shape.values())))

    def rows(values: list[Array]) -> Value:
        return jnp.stack([jnp.broadcast_to(value, size).ravel() for value in values])

    # A shift by the slowest rate leaves the far tails all their digits.
    shift = lax.stop_gradient(slowest * t) * (quantity != "curve")
    # `passage` counts time in units of t.
    log_rates = jnp.log(rows(rates) * rows([t]))
    value = passage(quantity, log_rates, rows(starts), rows([shift])[0]).reshape(size)
    value = jnp.where(begun, value, 0.0) if quantity == "curve" else value
    return jnp.log(jnp.maximum(value, _TINY)) - shift - (jnp.log(t) if quantity == "density" else 0.0)


def _rates_and_starts(shape: Shape) -> tuple[list[Value], list[Value]]:
    """Each phase's rate, and the share of all faults that start in it."""
    phases, starts, unplaced = range(1, len(shape) // 2 + 2), [], 1.0
    for phase in phases:
        starts.append(unplaced * shape.get(f"share_{phase}", 1.0))
        unplaced = unplaced * (1 - shape.get(f"share_{phase}", 1.0))
    return [shape[f"rate_{phase}"] for phase in phases], starts


def _with_rising_rates(shape: Shape) -> Shape:
    """The same curve in canonical form. A search leaves the order free, since equal rates would be a corner."""
    xp, (rates, starts) = namespace(shape), _rates_and_starts(shape)
    for last in range(len(rates) - 1, 0, -1):
        for at in range(last):
            kept = xp.minimum(rates[at + 1] / rates[at], 1.0)
            starts[at : at + 2] = starts[at] + starts[at + 1] * (1 - kept), starts[at + 1] * kept
            rates[at : at + 2] = xp.minimum(*rates[at : at + 2]), xp.maximum(*rates[at : at + 2])
    later = [sum(starts[at:]) for at in range(len(starts) - 1)]
    shares = [start / xp.where(total > 0, total, 1.0) for start, total in zip(starts, later, strict=False)]
    named = {"rate": rates, "share": shares}
    return {f"{kind}_{phase}": value for kind, values in named.items() for phase, value in enumerate(values, 1)}


def _starts(phases: int) -> Array:
    """Free coordinates of curves with rates that rise a little or a lot, and whose mean is near the data's."""
    random, count = np.random.default_rng(0), max(12 * phases, 400 // phases)
    spreads = random.uniform(0, 2.5, (count, 1)) ** 2 * random.dirichlet(np.full(phases, 0.4), count)
    rates, starts = np.exp(np.cumsum(spreads, axis=1)), random.dirichlet(np.full(phases, 0.4), count)
    means = np.sum(np.cumsum(starts, axis=1) / rates, axis=1, keepdims=True)
    rates *= means / random.uniform(1, 2, (count, 1))
    shares = (starts / np.cumsum(starts[:, ::-1], axis=1)[:, ::-1])[:, :-1]
    return np.hstack([np.log(rates), np.arcsin(2 * shares - 1)])
