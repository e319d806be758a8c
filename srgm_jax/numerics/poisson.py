"""Quantiles of a count whose Poisson mean is itself uncertain."""

import numpy as np

from ..runtime.tracers import Array

_LARGEST_COUNT = 2.0**62


def mixture_quantile(means: Array, share: float) -> float:
    """The least k with P(N <= k) >= share, where N is Poisson with one of the equally likely `means`."""
    from scipy.special import pdtr

    def is_enough(count: int) -> bool:
        return bool(np.mean(pdtr(count, means)) >= share)

    low, high = -1, int(min(np.quantile(means, share, method="higher"), _LARGEST_COUNT))
    while not is_enough(high):
        if high >= _LARGEST_COUNT:
            return np.inf
        low, high = high, 2 * high + 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return float(high)
