"""`start` and `end` on a record of numbers, so that an earlier decision can be replayed."""

import numpy as np

from ...errors import DataError, NoFailures
from ...failures import ROUNDING, Failures
from ...runtime.tracers import Array
from ...text.messages import printable
from ...text.numbers import number
from ..options import Options


def numeric_limits(options: Options) -> tuple[float | None, float | None]:
    def limit(value: object, name: str) -> float | None:
        if value is None:
            return None
        try:
            found = float(str(value))
        except ValueError:
            cause = f"the file holds no dates, so the {name} must be a number, not {printable(value)!r}"
            raise DataError(cause) from None
        if not 0 <= found < np.inf:
            raise DataError(f"the {name} must be a finite number from 0 up, not {found:g}")
        return found

    return limit(options.start, "start"), limit(options.end, "end")


def cut_times(times: Array, last: float | None, options: Options) -> Failures:
    """The failures after `start` and up to `end`. `last` is when the file itself says that observation ended."""
    start, end = numeric_limits(options)
    whole = Failures.from_times(times, options.stated_end if last is None else last)
    if not start and end is None:
        return whole
    start, end = start or 0.0, float(whole.end) if end is None else end
    early, late = (times <= start * ROUNDING) & (start > 0), times > end * ROUNDING
    _account(early, late, np.ones(len(times)), start, times[0], times[-1], options)
    return Failures.from_times(np.minimum(times[~early & ~late], end) - start, end - start)


def cut_counts(counts: Array, ends: Array, options: Options, labels: Array | None = None) -> tuple[Failures, Array]:
    """The whole intervals from `start` to `end`, and their places. With the `labels` of periods, both name one."""
    start, end = numeric_limits(options)
    begins = np.append(0, ends[:-1])
    first, last = (ends if labels is None else labels)[[0, -1]]
    if end is None and options.stated_end is not None:
        if (end := options.stated_end) < ends[-1]:
            raise DataError(f"the file's end ({end:g}) is before its last interval's ({ends[-1]:g}); correct it")
    elif labels is not None:
        end = end if end is None else _end_of_period(end, labels, ends)
    if labels is not None and start is not None:
        later = np.flatnonzero(labels == start if start in labels else labels > start)
        start = begins[later[0]] if later.size else np.inf
    early, late = begins * ROUNDING < (start or 0), ends > (np.inf if end is None else end) * ROUNDING
    kept = ~early & ~late
    origin = begins[np.argmax(kept)]
    _account(early, late & ~early, counts, origin if labels is None else 0, first, last, options)
    counts, ends = counts[kept], ends[kept]
    if end is not None and end > ends[-1] * ROUNDING:
        if late.any():
            options.warn("The end falls inside an interval, which was left out since it was not over by then.")
        else:
            counts, ends = np.append(counts, 0), np.append(ends, end)
    return Failures.from_counts(counts, ends - origin), np.flatnonzero(kept)


def _end_of_period(label: float, labels: Array, ends: Array) -> float:
    """A number that cannot be one of the file's periods, or one after them, counts the periods from the first."""
    if (found := np.flatnonzero(labels == label)).size:
        return float(ends[found[-1]])
    counts_periods = label < labels[0] or np.any(np.diff(labels) < 0) or (labels[0] == 0 and label > labels[-1])
    if counts_periods and label >= ends[-1]:
        return label
    return float(label - labels[-1] + ends[-1]) if label > labels[-1] else float(label - labels[0] + ends[0])


def _account(
    early: Array, late: Array, counts: Array, origin: float, first: float, last: float, options: Options
) -> None:
    if not counts[~early & ~late].any() and (early.any() or late.any()):
        raise NoFailures(f"no failure lies between the start and the end; the file runs from {first:g} to {last:g}")
    for outside, side in ((early, "before the start"), (late, "after the end")):
        if outside.any():
            options.note(f"{int(counts[outside].sum()):,} failures from {side} were left out.")
    if origin:
        options.note(f"The clock was set back to 0 at the file's time {number(origin, 6)}.")
