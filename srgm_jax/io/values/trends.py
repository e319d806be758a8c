"""What the run of a column's numbers shows."""

import numpy as np

from ...runtime.tracers import Array

# Fewer rising values than this may be gaps that happen to rise.
CONVINCINGLY_SORTED = 6
# Amounts that never fall in this many rows are a running total.
SURELY_RUNNING = 8


def nearly_sorted(values: Array) -> bool:
    """Such values are a running total or a clock with a slip in it. To add them up would give nonsense."""
    steps = np.diff(values)
    rises = np.sum(steps > 0)
    return bool(rises >= CONVINCINGLY_SORTED - 1 and np.sum(steps < 0) <= rises / 5)


def flattens(values: Array) -> bool:
    """A running total flattens where failure times would steepen."""
    steps = np.diff(values, prepend=0)
    middle = len(steps) // 2
    return bool(steps[middle:].mean() <= steps[:middle].mean() and np.median(steps) < 200)
