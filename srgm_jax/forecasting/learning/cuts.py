"""Records cut short: what was known at each cut, and what then came. Learning and hindsight both use these."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...effort import on_effort_clock, without_inputs
from ...errors import DataError
from ...failures import Failures, single_datasets
from ...runtime.tracers import Array, is_traced
from ..doubts.cautions import LEAST_FAILURES, LEAST_INTERVALS

# Shares of a record's length. From the first two, the rest is 4 to 9 times as long as what was known.
_SHARES, _LAST_FAR_SHARE, _NEAR = np.arange(1, 9) / 10, 0.2, 0.1
# The prices of testing at which dates are judged: the share of the average failure rate at which it just pays.
BREAK_EVEN = np.array([0.1, 0.25, 0.5])
RecordsGiven = Iterable[Failures] | Mapping[Any, Failures]


class Cut(NamedTuple):
    """The `known` start of the record with this `name`.

    kinds, horizons, came: for the next tenth of the record, "near", and all the rest, "rest" or "far".
    waits, found: 0 and each later time of the record, counted from the cut; and the failures that had come by then.
    """

    name: Any
    known: Failures
    kinds: tuple[str, str]
    horizons: Array
    came: Array
    waits: Array
    found: Array

    def paid(self, break_even: float) -> Array:
        """What a release after each of the `waits` really cost, in units of what a failure costs more in the field."""
        testing = break_even * self.known.n / self.known.end
        return testing * (self.known.end + self.waits) + self.found[-1] - self.found


def named_records(records: RecordsGiven) -> dict[Any, Failures]:
    if isinstance(records, Failures) and not records.stacked:
        raise DataError("this takes a list or a dict of records, as in [data]")
    if isinstance(records, str) or not isinstance(records, Iterable):
        raise DataError(f"expected a list or a dict of Failures, not {type(records).__name__}; sg.read reads a file")
    named = dict(records) if isinstance(records, Mapping) else dict(enumerate(records))
    if is_traced(single_datasets(named.values())):
        raise DataError("this takes plain records, outside jit and vmap")
    return named


def cuts_by_record(records: Mapping[Any, Failures]) -> dict[Any, list[Cut]]:
    """A record that is too short to cut is left out."""
    found = {name: cuts for name, data in records.items() if (cuts := cuts_of(name, data))}
    if not found:
        raise DataError(
            f"no record is long enough to cut: it takes {LEAST_FAILURES} failures, and {LEAST_INTERVALS} intervals "
            "of counts, in the first 80% of one"
        )
    return found


def cuts_of(name: Any, data: Failures) -> list[Cut]:
    """A record with effort is cut on that clock, as if each forecast had been told the effort that followed."""
    if data.n < LEAST_FAILURES:
        return []
    data, cuts = without_inputs(on_effort_clock(data)), []
    for share in _SHARES:
        end = _time_at(data, share)
        later = data.times > end
        if data.counts[~later].sum() < LEAST_FAILURES or np.sum(~later) < LEAST_INTERVALS:
            continue
        waits = np.concatenate([[0], data.times[later] - end, [data.end - end]])
        found = np.cumsum([0, *data.counts[later], 0])
        horizons = np.array([_time_at(data, share + _NEAR), data.end]) - end
        came = found[np.searchsorted(waits, horizons, "right") - 1]
        kinds = ("near", "far" if share <= _LAST_FAR_SHARE else "rest")
        cuts.append(Cut(name, data.until(end), kinds, horizons, came, waits, found))
    return cuts


def _time_at(data: Failures, share: float) -> float:
    """For counts, the end of the interval that is this share of the way through them."""
    return data.times[max(round(share * len(data.times)), 1) - 1] if data.grouped else share * data.end
