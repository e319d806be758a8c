"""Timing two sides, and the row of the table that compares them."""

import resource
import sys
import time

import numpy as np


def timed(work, repeats=1):
    """The median seconds that `work` takes, and its result."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - started)
    return float(np.median(seconds)), result


def first_and_warm(work, repeats=7):
    return timed(work)[0], *timed(work, repeats)


def in_turns(ours, theirs, rounds, calls=1):
    """Our first call's seconds, then `timed` for each side. Taking turns, both meet the same load on the machine."""
    first, _ = timed(ours)
    turns = [(timed(ours, calls), timed(theirs, calls)) for _ in range(rounds)]
    medians = np.median([(mine[0], other[0]) for mine, other in turns], axis=0).tolist()
    return first, *((seconds, result) for seconds, (_, result) in zip(medians, turns[-1], strict=True))


def faster(work, peer, first, ours, theirs, target):
    ratio, aim = theirs / ours, f"{target}×" if target else "none"
    return [work, peer, first, ours, theirs, f"{ratio:,.1f}× faster", aim, bool(ratio >= (target or 0))]


def slower(work, against, first, ours, theirs, limit):
    ratio = ours / theirs
    return [work, against, first, ours, theirs, f"{ratio:.1f}× as long", f"at most {limit}×", ratio <= limit]


def with_peak_memory(row):
    """The whole process's, which may be 2 GB."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
    return [*row[:5], f"{row[5]}, {peak:.2f} GB", f"{row[6]}, 2 GB", row[7] and peak < 2]
