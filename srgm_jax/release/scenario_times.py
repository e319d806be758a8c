"""The best release time under each of a forecast's scenarios."""

import numpy as np

from ..forecasting.paths import Paths
from ..runtime.tracers import Array, namespace
from .cost import Cost, varying_parts
from .problem import Floor


def best_times(paths: Paths, cost: Cost, earliest: Array, latest: Array = None, floor: Floor | None = None) -> Array:
    """On a grid, which is exact enough for a range and needs no compiling. Infinite where the floor is never met."""
    xp = namespace(paths, cost, earliest, latest, floor)
    times = earliest + paths.candidate_waits()
    if latest is not None:
        times = xp.minimum(times, latest)
    costs: Array = sum(varying_parts(cost, times[:, None], paths.mean(times), paths.mean(times + cost.lifetime)))
    if floor is not None:
        too_soon = paths.expected_failures(floor.mission, times) > -xp.log(floor.reliability)
        costs = xp.where(too_soon, np.inf, costs)
    return xp.where(xp.isfinite(costs.min(axis=0)), xp.asarray(times)[costs.argmin(axis=0)], np.inf)
