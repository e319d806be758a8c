"""One more regime, for lists of bugs: a project that goes on being developed, whose bugs flow with no end in sight.

It is the model of `dynamics` with a trend that is nearly flat. Its drift and its bursts are measured in days, and not
in active spans, since last month matters as much to a list of ten years as to a list of one.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from .dynamics import NOISE, Regimes
from .slices import SHARP_DAYS, Slices

# A tail this large hides any curve, and leaves a trend of 1 / age. It halves in four spans.
_LEAD, _TAIL, _LIFE = 3.0, np.exp(12), 20.0
_LOG_NEVER = -200.0


class FlowPrior(NamedTuple):
    """Each `_sd` is how far lists differ, on the scale of the logarithm."""

    # The log odds of this regime for a list of SHARP_DAYS, and their slope in the log of its length.
    log_odds: float
    by_length: float
    # The drift's standard deviation, and the days in which its correlation falls to 1 / e.
    drift: float
    memory: float
    # The days over which the bursts' factor has a variance of 1.
    burst: float
    drift_sd: float
    memory_sd: float
    burst_sd: float


def with_flow(regimes: Regimes, flow: FlowPrior, slices: Slices) -> Regimes:
    """A record that is no project's list gives it no weight."""
    days = jnp.where(slices.may_flow, slices.days, SHARP_DAYS)
    log_odds = jnp.where(slices.may_flow, flow.log_odds + flow.by_length * jnp.log(days / SHARP_DAYS), _LOG_NEVER)
    # Today, a day adds 1 / (days × age) to the log of the age.
    noise = jnp.array([flow.drift, flow.memory / (days * (1 + _LEAD)), jnp.sqrt(flow.burst / days)])
    spreads = jnp.array([flow.drift_sd, flow.memory_sd, flow.burst_sd])
    own = Regimes(
        log_weight=jax.nn.logsumexp(regimes.log_weight) + log_odds,
        centre=jnp.append(regimes.centre[0, : -len(NOISE)], jnp.log(noise)),
        log_spread=jnp.append(regimes.log_spread[0, : -len(NOISE)], jnp.log(spreads)),
        log_fixed=jnp.log(jnp.array([_LEAD, _TAIL, _LIFE])),
    )
    return jax.tree.map(lambda others, last: jnp.concatenate([others, last[None]]), regimes, own)
