"""The first day on which no bug is open, in each scenario."""

import numpy as np
from jaxtyping import Float

from ...runtime.tracers import Array
from .futures import Futures
from .history import days_in_bands
from .survival import Closing, still_open

# Shares of the furthest day, closer together near today.
GRID = np.linspace(0, 1, 97) ** 2


def old_ones_gone(closing: Closing, ages: Array, lowest: Float[Array, "cohorts scenarios"], days: Array) -> Array:
    """Whether all of a class's bugs of today are closed `days` from now, given the `lowest` point of each cohort."""
    return np.all(still_open(closing, ages, days) < lowest, axis=0)


def new_ones_gone(
    futures: Futures, arrived: Float[Array, "days scenarios"], days: Array, random: np.random.Generator
) -> Float[Array, "days scenarios"]:
    """Whether all the bugs that have come by each of the `days` are closed by then.

    Of those that come in one step, none is left after a time u with the chance exp(-arrivals × S(u)). So one
    exponential draw for each step gives the day on which its last bug is closed. Clean-ups are left out.
    """
    spent = days_in_bands(days)
    surviving = sum(mix * np.exp(-spent @ hazards) for mix, hazards in zip(futures.mix, futures.hazards, strict=True))
    middles = (days[:-1] + days[1:]) / 2
    lifetimes = np.concatenate([[-np.inf], middles, [np.inf]])

    gone, last_closed = [np.ones(arrived.shape[-1], bool)], np.zeros(arrived.shape[-1])
    for arrivals, came, step_end in zip(np.diff(arrived, axis=0), middles, days[1:], strict=True):
        outlived = np.sum(arrivals * surviving > random.exponential(size=len(arrivals)), axis=0)
        last_closed = np.maximum(last_closed, came + lifetimes[outlived])
        gone.append(last_closed <= step_end)
    return np.array(gone)
