"""Running the model on from a belief: the failure rate of each of many equally likely scenarios.

Every scenario is a smooth function of the belief and of fixed noise, so gradients pass through them.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Float
from scipy.special import logit, ndtri

from ...models.declaration import Declaration
from ...numerics.even_points import even_normals, even_shares, even_uniforms
from ...runtime.arrays import Array, Value
from .dynamics import NOISE, burst_shape, drift_over, log_trend, traits_at
from .filtering import Belief

# With so many, another seed moves a chance by about two points.
SCENARIOS = 1024
# After the end of observation, in active spans, or for a long dated record in the `unit` of its Slices. The steps start
# at 0.04, and each is a fifth longer than the last.
KNOTS = 0.2 * (1.2 ** np.arange(45) - 1)
# A scenario this near to the border of two regimes, in log odds, is a blend of both.
BLEND = 0.1
# Lower values would only underflow.
_LEAST_LOG = -200.0


class Noise(NamedTuple):
    """The random numbers of each scenario: for its regime, its state today, its release, and each knot."""

    pick: Float[Array, " scenarios"]
    state: Float[Array, "2+varied scenarios"]
    use: Float[Array, "3 scenarios"]
    drift: Float[Array, "knots scenarios"]
    burst_normal: Float[Array, "knots scenarios"]
    burst_log_uniform: Float[Array, "knots scenarios"]

    def to_knot(self, knots: int) -> "Noise":
        """For the same scenarios, with so many knots only."""
        return Noise(self.pick, self.state, self.use, *(values[:knots] for values in self[3:]))


@functools.lru_cache(maxsize=8)
def noise_of(seed: int, coordinates: int, scenarios: int) -> Noise:
    random = np.random.default_rng(seed)
    opening = even_uniforms(scenarios, 1 + coordinates, random).T

    def shuffled(values: Array) -> Array:
        return random.permuted(np.tile(values, (len(KNOTS), 1)), axis=1)

    shares = even_shares(scenarios)
    normals = ndtri(shares)
    by_knot = shuffled(normals), shuffled(normals), shuffled(np.log(shares))
    use = random.permutation(even_normals(scenarios, 3, random)).T
    return Noise(logit(opening[0]), ndtri(opening[1:]), use, *by_knot)


def simulate(model: Declaration, belief: Belief, noise: Noise) -> Float[Array, "knots scenarios"]:
    """The failures per unit at each knot. Between knots, the rate is a straight line."""
    shares = _regime_shares(belief.log_chance, noise.pick)
    # The drift's size stays at its mean. Were it lognormal, exp(drift^2 / 2) and so the rate would have no mean.
    root = jnp.asarray(belief.root).at[:, NOISE.index("drift") - len(NOISE)].set(0)
    in_each_regime = belief.mean[..., None] + root @ noise.state
    state = jnp.sum(shares[:, None] * in_each_regime, axis=0)
    log_rate, drift_today = state[0], state[1]
    traits = traits_at(model, state[2:].T, shares.T @ belief.log_fixed)
    log_theta = log_rate - drift_today - log_trend(model, traits, 1.0)

    @jax.checkpoint
    def step(carry: tuple[Array, ...], inputs: tuple[Array, ...]) -> tuple[tuple[Value, ...], Value]:
        # The drift is what is left of today's, and a surprise with the variance that has been added since.
        left, surprise, variance = carry
        knot, wait, width, normal, burst_normal, burst_log_uniform = inputs
        kept, added = drift_over(traits, 1 + knot - wait, 1 + knot)
        left = kept * left
        variance = kept**2 * variance + added
        # No time has passed at the first knot, and the square root of 0 would have no derivative.
        deviation = jnp.sqrt(jnp.where(wait > 0, added, 1.0))
        surprise = kept * surprise + deviation * normal * (wait > 0)

        log_usual = log_theta + log_trend(model, traits, 1 + knot) + left
        usual = jnp.exp(jnp.maximum(log_usual, _LEAST_LOG))
        burst = _gamma(burst_shape(traits, width), burst_normal, burst_log_uniform)
        rate = usual * jnp.exp(surprise) * burst
        # Scaled to the mean that it has in theory, or the luck of the draw would roughen the expected cost.
        expected = usual * jnp.exp(variance / 2)
        return (left, surprise, variance), rate * (expected.sum() / rate.sum())

    knots = len(noise.drift)
    waits = np.diff(KNOTS, prepend=0)
    # A knot's burst stands for half of the step on each side of it.
    widths = (waits + np.diff(KNOTS, append=KNOTS[-1])) / 2
    zero = jnp.zeros_like(drift_today)
    unit = 1.0 if belief.unit is None else belief.unit
    in_spans = (unit * times[:knots] for times in (KNOTS, waits, widths))
    by_knot = (*in_spans, noise.drift, noise.burst_normal, noise.burst_log_uniform)
    _, rates = lax.scan(step, (drift_today, zero, zero), by_knot)
    return rates * unit


def _regime_shares(log_chance: Array, pick: Array) -> Float[Array, "regimes scenarios"]:
    """Each scenario's share in each regime: nearly all in one, so that it passes smoothly from one to the next."""
    earlier = np.tri(len(log_chance), dtype=bool)[:-1]
    log_before = jax.nn.logsumexp(jnp.where(earlier, log_chance, -jnp.inf), axis=1)
    log_after = jax.nn.logsumexp(jnp.where(earlier, -jnp.inf, log_chance), axis=1)
    before_border = jax.nn.sigmoid(((log_before - log_after)[:, None] - pick) / BLEND)
    return jnp.diff(before_border, axis=0, prepend=0.0, append=1.0)


def _gamma(shape: Array, normal: Array, log_uniform: Array) -> Array:
    """A gamma factor with mean 1, as Gamma(shape + 1) U^(1 / shape), the first by Wilson and Hilferty's cube."""
    ninth = 1 / (9 * (shape + 1))
    cube = jnp.maximum(1 - ninth + normal * jnp.sqrt(ninth), 0) ** 3
    return (1 + 1 / shape) * cube * jnp.exp(jnp.maximum(log_uniform / shape, _LEAST_LOG))
