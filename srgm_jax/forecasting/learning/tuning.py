"""Moving a prior of a few named numbers by Adam, and the smooth score that every prior is learned by."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import lax

from ...runtime.arrays import Array
from ..list_prior import SIGNED
from .hindsight import LEVELS, interval_score

_BATCH, _LEARNING_RATE = 24, 0.05
# The width that smooths a quantile, in standard deviations. Scenarios that all agree have none, and still need a width.
_QUANTILE_WIDTH, _LEAST_WIDTH = 0.12, 0.01
# For a count's smooth stand-in: the offset keeps the root's slope finite at 0, and the floor bends within one failure.
_ROOT_OFFSET, _FLOOR_SHARPNESS = 0.2, 6


class Lesson(NamedTuple):
    """How one kind of prior is learned.

    loss: of a prior on one example, with some noise.
    noise: draws that afresh for each step.
    held: the names of the numbers that stay as they are.
    """

    loss: Callable[[Any, Any, Any], Array]
    noise: Callable[[np.random.Generator], Any]
    held: tuple[str, ...]

    def tuned(
        self, start: Any, examples: Sequence[Any], weights: Array, stiffness: float, steps: int, seed: int
    ) -> Any:
        """The examples are drawn by their `weights`. `stiffness` is the penalty on the squared distance moved."""
        random, moves = np.random.default_rng(seed), jnp.zeros(len(start))
        state = optax.scale_by_adam().init(moves)
        for step in range(steps):
            batch = _stacked([examples[at] for at in random.choice(len(examples), _BATCH, p=weights / weights.sum())])
            rate = learning_rate(step, steps)
            moves, state, _ = _step(self, start, moves, state, batch, self.noise(random), stiffness, rate)
        return type(start)(*(float(f"{value:.4g}") for value in _moved(start, moves, self.held)))

    def scored(self, prior: Any, examples: Sequence[Any], seed: int) -> float:
        """The mean loss. A step of no length gives it, and is compiled already."""
        random, moves, losses = np.random.default_rng(seed), jnp.zeros(len(prior)), []
        state = optax.scale_by_adam().init(moves)
        for first in range(0, len(examples), _BATCH):
            batch = _stacked([examples[at % len(examples)] for at in range(first, first + _BATCH)])
            losses.append(_step(self, prior, moves, state, batch, self.noise(random), 0.0, np.float64(0))[2])
        return float(np.concatenate(losses)[: len(examples)].mean())


def learning_rate(step: int, steps: int) -> Array:
    """It falls to 0 along half a cosine."""
    return _LEARNING_RATE * (1 + np.cos(np.pi * step / steps)) / 2


@functools.partial(jax.jit, static_argnums=0)
def _step(
    lesson: Lesson, start: Any, moves: Array, state: Any, batch: Any, noise: Any, stiffness: float, rate: Array
) -> tuple[Array, Any, Array]:
    def mean_loss(moves: Array) -> tuple[Array, Array]:
        losses = jax.vmap(lesson.loss, (None, 0, None))(_moved(start, moves, lesson.held), batch, noise)
        return losses.mean(), losses

    slope, losses = jax.grad(mean_loss, has_aux=True)(moves)
    change, state = optax.scale_by_adam().update(jnp.nan_to_num(slope) + 2 * stiffness * moves, state)
    return moves - rate * change, state, losses


def _moved(start: Any, moves: Array, held: tuple[str, ...]) -> Any:
    def moved(name: str, value: Array, move: Array) -> Array:
        if name in held:
            return value
        return value + SIGNED[name] * move if name in SIGNED else value * jnp.exp(move)

    return type(start)(*map(moved, start._fields, start, moves))


def _stacked(examples: list[Any]) -> Any:
    return jax.tree.map(lambda *rows: np.array(rows, dtype=float), *examples)


def smooth_score(means: Array, normals: Array, came: Array) -> Array:
    """The interval score of each row of Poisson `means`, with a gradient. `normals` has a draw for each scenario."""
    # The square root of a Poisson count is nearly normal, with a standard deviation of a half.
    roots = jnp.maximum(jnp.sqrt(means + _ROOT_OFFSET) + normals / 2, 0)
    # Squaring adds that variance, which is taken off again. The softplus is a floor at 0 that has a slope.
    counts = jax.nn.softplus(_FLOOR_SHARPNESS * (roots**2 - 0.25)) / _FLOOR_SHARPNESS
    return interval_score(_smooth_quantiles(jnp.log1p(counts)), came)


def _smooth_quantiles(values: Array) -> Array:
    """Each moves with the scenarios near it, which is steadier than with one alone."""
    fixed = lax.stop_gradient(values)
    quantiles = jnp.sort(fixed, axis=-1)[:, (LEVELS * values.shape[-1]).astype(int)]
    width = _QUANTILE_WIDTH * fixed.std(axis=-1)[:, None, None] + _LEAST_WIDTH
    below = jax.nn.sigmoid((quantiles[..., None] - fixed[:, None]) / width)
    nearness = below * (1 - below)
    return quantiles + jnp.sum(nearness * (values - fixed)[:, None], axis=-1) / nearness.sum(axis=-1)
