"""The forecast's model in NumPyro, with nothing approximated. The tests hold the filter to its samples."""

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from jax import lax

from srgm_jax.forecasting.model.dynamics import LEVEL_SPREAD, Regimes, burst_shape, drift_over, log_trend, traits_at
from srgm_jax.forecasting.model.slices import Slices
from srgm_jax.models.declaration import Declaration
from srgm_jax.runtime.arrays import Array


def in_regime(model: Declaration, regimes: Regimes, regime: int, slices: Slices, ahead: Array) -> None:
    """The counts of the `slices` in one regime. It also records the state today, and the rates at the times `ahead`."""
    varied = numpyro.sample("varied", dist.Normal(regimes.centre[regime], np.exp(regimes.log_spread[regime])))
    traits = traits_at(model, varied, regimes.log_fixed[regime])

    widths = np.diff(slices.edges)
    used = widths > 0
    middles = slices.edges[:-1][used] + widths[used] / 2
    widths, counts, today = widths[used], slices.counts[used], int(used.sum())
    times = np.concatenate([middles, [1.0], 1 + ahead])
    trend = log_trend(model, traits, times)

    level = numpyro.sample("level", dist.Normal(0, LEVEL_SPREAD))
    log_theta = level + jnp.log(counts.sum()) - jax.nn.logsumexp(trend[:today], b=widths)

    def drift_on(x: Array, inputs: tuple[Array, Array, Array]) -> tuple[Array, Array]:
        start, stop, shock = inputs
        kept, added = drift_over(traits, start, stop)
        x = kept * x + jnp.sqrt(added) * shock
        return x, x

    shocks = numpyro.sample("shocks", dist.Normal().expand([len(times)]))
    first = traits.drift * shocks[0]
    x = jnp.append(first, lax.scan(drift_on, first, (times[:-1], times[1:], shocks[1:]))[1])
    log_rates = log_theta + trend + x
    numpyro.deterministic("state", jnp.concatenate([jnp.array([log_rates[today], x[today]]), varied]))
    numpyro.deterministic("rates", jnp.exp(log_rates[today:]))
    bursty_counts = dist.NegativeBinomial2(jnp.exp(log_rates[:today]) * widths, burst_shape(traits, widths))
    numpyro.sample("counts", bursty_counts, obs=counts)
