"""Finding a change point. The likelihood jumps as tau passes a failure, so every candidate gets its own search."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ...failures import Failures
from ...models.declaration import Declaration
from ...models.likelihood import Sample
from ...runtime.tracers import Array, namespace
from ..solution import Outcome
from . import newton
from .profile import Peak, Profile

# On each side of the change. With fewer, the best change point would merely single out a failure or two.
LEAST_FAILURES, LEAST_INTERVALS = 3, 2
# The work grows with the square of the record's length.
MOST_POINTS = 4096
# The likelihood jumps at each failure, so each gives two candidates: its time, and this share of it.
_JUST_BELOW = 1 - 1e-11
# So many candidates are searched together. The loop over batches stops at the last one that is allowed.
_BATCH = 16


def candidates(data: Failures) -> tuple[Array, Array]:
    """Times in rising order, and which of them leave enough of the record on each side."""
    xp, times = namespace(data), data.times
    if data.grouped:
        place, intervals = np.arange(1, len(times) + 1), xp.sum(times < data.end) + 1
        return times, (place >= LEAST_INTERVALS) & (place <= intervals - LEAST_INTERVALS)
    taus = xp.stack([times * _JUST_BELOW, times], axis=-1).reshape(-1)
    running_total = xp.append(0, xp.cumsum(data.counts))
    before = running_total[xp.searchsorted(times, taus, side="right")]
    return taus, (before >= LEAST_FAILURES) & (data.counts.sum() - before >= LEAST_FAILURES)


def peaks_by_candidate(model: Declaration, data: Failures, sample: Sample) -> tuple[Array, Peak]:
    """Each candidate and the peak there, whose `loglik` is -inf if it is not allowed. `model` takes tau as given."""
    taus, allowed = candidates(data)
    spare = -len(taus) % _BATCH
    taus, allowed = jnp.pad(taus, (0, spare), "edge"), jnp.pad(allowed, (0, spare))
    # A candidate that is not allowed repeats the first that is, so that its search does not hold up its batch.
    searched = jnp.where(allowed, taus, taus[jnp.argmax(allowed)])
    sample, searched = lax.stop_gradient((sample, searched))

    def peak_at(tau: Array) -> Peak:
        return newton.maximise(Profile(model, sample._replace(given={"tau": tau})))

    def search(batch: Array, found: Peak) -> Peak:
        peaks = jax.vmap(peak_at)(lax.dynamic_slice_in_dim(searched, batch * _BATCH, _BATCH))
        return jax.tree.map(lambda a, b: lax.dynamic_update_slice_in_dim(a, b, batch * _BATCH, 0), found, peaks)

    nothing = Peak(jnp.zeros((len(taus), len(model.parameters))), jnp.zeros(len(taus)), jnp.zeros(len(taus), int))
    # The search stops after the last batch with an allowed candidate.
    batch_of_each = np.arange(len(taus)) // _BATCH
    batches = jnp.max(jnp.where(allowed, batch_of_each + 1, 0))
    found = lax.fori_loop(0, batches, search, nothing)
    usable = allowed & (found.outcome != Outcome.STALLED)
    return taus, found._replace(loglik=jnp.where(usable, found.loglik, -jnp.inf))


def best_tau(model: Declaration, data: Failures, sample: Sample) -> Array:
    """It moves with the failure that it lies on, and is NaN if no candidate is allowed."""
    taus, peaks = peaks_by_candidate(model, data, sample)
    return jnp.where(jnp.max(peaks.loglik) > -jnp.inf, taus[jnp.argmax(peaks.loglik)], jnp.nan)
