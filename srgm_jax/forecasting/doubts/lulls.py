"""A sudden quiet at the end of a record. A pause in testing, a stale export and a period not yet over all look so."""

from typing import NamedTuple

import numpy as np
from scipy.special import bdtr

from ...effort import on_effort_clock, time_at_effort
from ...failures import Failures
from ...runtime.tracers import Array
from .cautions import ends_in_a_pause

# A lull may hold so many stragglers, or else one interval's failures.
_STRAGGLERS = 3
# It is set against the rate of the last few failures before it, and of the last several.
_REFERENCES = (5, 10)
# Its rate is at most this share of theirs, and so few failures would come by chance at most this often.
_MOST_SHARE, _MOST_CHANCE = 1 / 3, 0.01


class Lull(NamedTuple):
    """From its `start` to the end of observation, only so many `failures` came."""

    start: float
    failures: int


def final_lull(data: Failures) -> Lull | None:
    """The least likely one, or else the silence that a forecast warns of. Time without effort is no part of it.

    A smooth decline can end in one too. On real records, such an end was as often followed by many more failures.
    """
    tested = on_effort_clock(data)
    times, places = np.unique(tested.times, return_inverse=True)
    counts = np.bincount(places, tested.counts)
    left = counts.sum() - np.cumsum(counts)
    rows = np.flatnonzero(counts)

    chances = {}
    for row in rows[-_STRAGGLERS - 1 :]:
        in_one_interval = tested.grouped and row in rows[-2:]
        if times[row] < tested.end and (left[row] <= _STRAGGLERS or in_one_interval):
            before = times[: row + 1], counts[: row + 1]
            chances[row] = min(_chance(left[row], tested.end, *before, least) for least in _REFERENCES)
    if chances and min(chances.values()) <= _MOST_CHANCE:
        row = min(chances, key=chances.__getitem__)
    elif ends_in_a_pause(tested):
        row = rows[-1]
    else:
        return None
    return Lull(time_at_effort(data, float(times[row])), int(left[row]))


def _chance(came: float, end: float, times: Array, counts: Array, least: int) -> float:
    """That no more than `came` would follow these rows, at the rate of their `least` last failures.

    Given the failures in both spans, those in the second are binomial. It is 1 unless the rate fell steeply.
    """
    back = np.cumsum(counts[::-1])
    rows = min(int(np.searchsorted(back, least)) + 1, len(back))
    reference, span = back[rows - 1], times[-1] - np.append(0, times)[-1 - rows]
    quiet = end - times[-1]
    if came * span > _MOST_SHARE * reference * quiet:
        return 1.0
    return float(bdtr(came, int(came + reference), quiet / (quiet + span)))
