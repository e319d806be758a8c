"""Within one scenario bugs close independently, so the open ones are those of an M(t)/G/∞ queue (Eick and others 1993).

A bug that is open today at age a is still open h days on with the chance S(a + h) / S(a), where S = exp(-∫ hazard).
The new bugs that are open then are Poisson, with the mean ∫ rate(t) S(h - t) dt. These functions take one class.
"""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from ...runtime.tracers import Array, namespace
from .history import AGE_EDGES, days_in_bands

# A band's cumulative hazard is at least this, which loses no bug and leaves digits enough to divide by it.
_LEAST_HAZARD = 1e-8


class Closing(NamedTuple):
    """One class's part of the Futures."""

    hazards: Float[Array, "bands scenarios"]
    mix: Float[Array, " scenarios"]
    sweep_day: Float[Array, " scenarios"]
    sweep_size: Float[Array, " scenarios"]

    def at_pace(self, fix_pace: Array) -> "Closing":
        return self._replace(hazards=self.hazards * fix_pace, sweep_size=self.sweep_size * fix_pace)


def arrival_edges(days: Array) -> Array:
    """When the bugs arrive that are on the edges of the bands `days` from now, the latest first, on a new last axis."""
    return (days[..., None] - AGE_EDGES).clip(0, np.inf)


def still_open(closing: Closing, ages: Float[Array, " cohorts"], days: Array) -> Float[Array, "cohorts scenarios"]:
    """The chance that a bug of each of today's `ages` is open `days` from now."""
    xp = namespace(closing, ages, days)
    daily = (days_in_bands(ages + days) - days_in_bands(ages)) @ closing.hazards
    return xp.exp(-daily - xp.where(closing.sweep_day < days, closing.sweep_size, 0))


def new_open(closing: Closing, arrivals: Float[Array, "bands scenarios"], days: Array) -> Float[Array, " scenarios"]:
    """The mean of the new bugs open `days` from now. `arrivals` are those of all classes, by the band they are in."""
    xp = namespace(closing, arrivals, days)
    widths = days_in_bands(days)[:, None]
    within = xp.maximum(widths * closing.hazards, _LEAST_HAZARD)
    # XLA's running sum is slow on a CPU, and a product with a triangle is the same sum.
    at_edges = xp.exp(-np.tri(len(widths) + 1, len(widths), -1) @ within)
    # The mean of S over each band, whose bugs are taken to have come evenly.
    surviving = (at_edges[:-1] - at_edges[1:]) / within

    since_sweep = days - closing.sweep_day
    met_sweep = ((AGE_EDGES[:-1, None] + widths - since_sweep) / xp.maximum(widths, 1e-12)).clip(0, 1)
    swept = xp.where(since_sweep > 0, met_sweep * -xp.expm1(-closing.sweep_size), 0)
    return closing.mix * (arrivals * surviving * (1 - swept)).sum(axis=0)
