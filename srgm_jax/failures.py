"""The record of a test: exact failure times, or failure counts per interval."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from .effort import checked_inputs, inputs_of
from .errors import DataError, NoFailures
from .runtime.arrays import (
    Array,
    Counts,
    Floats,
    Value,
    checked,
    interval_ends,
    is_traced,
    namespace,
    non_negative,
    padded_size,
    positive,
    series,
)
from .runtime.loading import when_jax_loads
from .source import Source
from .storage import storable
from .text.words import number

# A sum of gaps, or a rescaled time, may pass the end of observation by this much through rounding.
ROUNDING = 1 + 1e-12


@storable
@dataclass(frozen=True, eq=False, repr=False)
class Failures:
    """A record of failures, observed from time 0. Build one with a `from_` method or `sg.read`.

    A stack holds several records, with a first axis on each array, and `stack[i]` is one of them. Its rows are padded
    with a count of 0 at the end.

    times: when each failure came or, for counts, when each interval ended.
    counts: the failures at each of those times, which is 1 for exact times.
    end: when observation ended.
    grouped: whether these are counts in intervals.
    effort, covariates: for counts, the test effort in each interval or None, and other measures by name.
    source: for a record that was read, its `description`, `notes`, `warnings` and `unit`; otherwise None.

    >>> data = sg.Failures.from_counts([5, 3, 1])
    >>> data.n, data.grouped
    (9, True)
    """

    times: Floats
    counts: Floats
    end: np.float64
    grouped: bool = False
    source: Source | None = None
    effort: Value = None
    covariates: Mapping[str, Value] = field(default_factory=dict)

    @classmethod
    def from_times(cls, times: Any, end: Any = None) -> Failures:
        """Exact failure times.

        times: since testing began, in order.
        end: when observation stopped; by default at the last failure.

        >>> sg.Failures.from_times([2, 5, 11], end=20)
        Failures(3 failure times, ending at 20)
        """
        times = series(non_negative(times, "failure times"), "failure times")
        if not is_traced(times) and (falls := np.flatnonzero(np.diff(times) < 0)).size:
            at = falls[0]
            raise DataError(
                f"failure times must not decrease, but time {at + 2} ({times[at + 1]:g}) is before time "
                f"{at + 1} ({times[at]:g}); sort them, or use from_gaps if they are times between failures"
            )
        last = times[-1]
        end = last if end is None else non_negative(end, "the end of observation")
        if np.ndim(end):
            raise DataError("the end of observation must be one number")
        if not is_traced(last, end):
            if end * ROUNDING < last:
                raise DataError(
                    f"the end of observation ({end:.12g}) is before the last failure ({last:.12g}); "
                    "give a later end, or leave it out to end at the last failure"
                )
            if end == 0:
                raise DataError("every failure is at time 0; measure time from the start of testing")
            end = max(end, last)
        return cls(times, np.broadcast_to(1.0, times.shape), end)

    @classmethod
    def from_gaps(cls, gaps: Any, end: Any = None) -> Failures:
        """Exact failure times, as the running sum of the waits between them.

        gaps: the times between failures; the first is the wait for the first failure.
        end: when observation stopped, counted from the start of testing; by default at the last failure.

        >>> sg.Failures.from_gaps([2, 3, 6]).times.tolist()
        [2.0, 5.0, 11.0]
        """
        gaps = series(non_negative(gaps, "times between failures"), "times between failures")
        return cls.from_times(gaps.cumsum(), end)

    @classmethod
    def from_counts(cls, counts: Any, ends: Any = None, effort: Any = None, covariates: Any = None) -> Failures:
        """Failures counted in intervals, the first of which starts at 0.

        counts: the failures in each interval.
        ends: the time at which each interval ends; by default 1, 2, 3, ...
        effort: the testing done in each interval, such as hours or test cases.
        covariates: anything else measured in each interval, as a mapping or a DataFrame of named columns.

        >>> sg.Failures.from_counts([5, 3, 1], ends=[7, 14, 21])
        Failures(9 failures in 3 intervals, ending at 21)
        """
        counts = series(non_negative(counts, "counts"), "counts")
        counts = checked(counts, "counts", "whole numbers", lambda v: v == np.round(v))
        ends = interval_ends(np.arange(1, len(counts) + 1) if ends is None else ends)
        if len(ends) != len(counts):
            raise DataError(f"there are {len(counts)} counts but {len(ends)} interval ends; give one of each")
        if not is_traced(counts) and not counts.any():
            raise NoFailures("every count is 0: there are no failures to learn from")
        return cls(ends, counts, ends[-1], grouped=True, **checked_inputs(counts, effort, covariates))

    @classmethod
    def stack(cls, datasets: Iterable[Failures]) -> Stack:
        """Data sets of one kind as rows padded to one length, for `sg.fit_many` and `jax.vmap`.

        datasets: Failures that all hold times, or all hold counts.

        >>> sg.Failures.stack([sg.Failures.from_times([1, 2]), sg.Failures.from_times([1, 3, 7])]).n.tolist()
        [2, 3]
        """
        members = single_datasets(datasets)
        if len({member.grouped for member in members}) > 1:
            raise DataError("a stack holds times or counts, not both; sg.fit_many takes a mixed list")
        sizes = np.array([len(member.times) for member in members])
        end = np.array([member.end for member in members])
        used = np.arange(max(sizes.max(), 1)) < sizes[:, None]

        def rows(*values: Array, filler: Value = 0.0) -> Value:
            stacked = np.full(used.shape, filler)
            stacked[used] = np.concatenate(values)
            return stacked

        times, counts = rows(*(m.times for m in members), filler=end[:, None]), rows(*(m.counts for m in members))
        return Stack(times, counts, end, members[0].grouped, **inputs_of(rows, *members))

    @cached_property
    def n(self) -> int:
        """The number of failures."""
        if is_traced(self.counts):
            return self.counts.sum(axis=-1)
        total = np.asarray(self.counts).sum(axis=-1).astype(int)
        return total if total.ndim else int(total)

    @property
    def stacked(self) -> bool:
        return self.times.ndim > 1

    def rescale(self, factor: Any) -> Failures:
        """The same failures with every time multiplied by `factor`.

        >>> sg.Failures.from_times([60, 180]).rescale(1 / 60).times.tolist()
        [1.0, 3.0]
        """
        factor = positive(factor, "the time scale")
        source = self.source.rescaled(float(factor)) if self.source and not is_traced(factor) else None
        return replace(self, times=self.times * factor, end=self.end * factor, source=source)

    def until(self, t: Any) -> Failures:
        """What was known at time `t`. Counts keep the intervals that had ended by then.

        >>> sg.Failures.from_times([2, 5, 11]).until(8)
        Failures(2 failure times, ending at 8)
        """
        t = positive(t, "the time to cut at")
        xp, known = namespace(self, t), self.times <= t[..., None] * ROUNDING
        last_known = xp.where(known, self.times, 0).max(axis=-1, initial=0)
        end = last_known if self.grouped else xp.maximum(t, last_known)
        cut = Failures(xp.minimum(self.times, end[..., None]), self.counts * known, end, self.grouped)
        cut = replace(cut, **inputs_of(lambda values: values * known, self))
        if xp is not np:
            return cut
        if np.any(t > self.end * ROUNDING):
            raise DataError(f"nothing is known after the end of observation ({np.min(self.end):g})")
        if np.any(end == 0):
            raise DataError(f"no interval has ended by {np.min(t):g}; cut at a later time")
        return cut if self.stacked else cut.trimmed()

    def __iter__(self) -> Iterator[Failures]:
        return (self[row] for row in range(len(self.times)))

    def __getitem__(self, row: int) -> Failures:
        """One data set of a stack."""
        if not self.stacked:
            raise TypeError("only a stack of data sets can be indexed; the times are in .times")
        return part_of(self, row, cast(Stack, self).end[row]).trimmed()

    def __repr__(self) -> str:
        if is_traced(self) or not hasattr(self.times, "ndim"):
            return "Failures(traced)"
        if self.stacked:
            return f"Failures({len(self.times):,} data sets of up to {np.max(self.n):,} failures)"
        return f"Failures({self.source.description if self.source else describe(self)})"

    def trimmed(self) -> Failures:
        """Without its padding. Internal."""
        used = slice(int(used_length(self)))
        return replace(part_of(self, used, self.end), source=self.source)

    @cached_property
    def traced(self) -> bool:
        """Whether these are tracers under jit, vmap or grad. Internal."""
        return is_traced(self)

    @cached_property
    def _padded(self) -> Failures:
        return padded(self, padded_size(self.times.shape[-1], least=256))

    def tree_flatten(self) -> tuple[tuple[Value, ...], bool]:
        # The source stays out, or each file would be a new type to jit.
        return (self.times, self.counts, self.end, self.effort, dict(self.covariates)), self.grouped

    @classmethod
    def tree_unflatten(cls, grouped: bool, leaves: tuple[Value, ...]) -> Failures:
        return cls(leaves[0], leaves[1], leaves[2], grouped, None, *leaves[3:])


if TYPE_CHECKING:

    class Stack(Failures):
        """Many data sets, as a type checker sees them."""

        n: Counts  # type: ignore[assignment]
        end: Floats  # type: ignore[assignment]

        def __init__(self, times: Array, counts: Array, end: Array, grouped: bool = False, **inputs: Any) -> None: ...

else:
    Stack = Failures

when_jax_loads(lambda jax: jax.tree_util.register_pytree_node_class(Failures))


def describe(data: Failures) -> str:
    held = f"failures in {len(data.times):,} intervals" if data.grouped else "failure times"
    return f"{data.n:,} {held}, ending at {number(data.end, 6)}"


def part_of(data: Failures, index: Any, end: Value) -> Failures:
    """The entries at `index`, with their effort and covariates, observed to `end`."""
    return Failures(data.times[index], data.counts[index], end, data.grouped, **inputs_of(lambda v: v[index], data))


def is_possible(data: Failures) -> Array:
    """For each point of one data set: is it inside the observation, with a count of at least 0?"""
    return (data.times >= 0) & (data.times <= data.end * ROUNDING) & (data.counts >= 0)


def used_length(data: Failures) -> Array:
    """How many entries of each row come before its padding."""
    times, counts = np.asarray(data.times), np.asarray(data.counts)
    if data.grouped:
        return np.count_nonzero(times < np.asarray(data.end)[..., None], axis=-1) + 1
    return np.count_nonzero(counts, axis=-1)


def padded(data: Failures, size: int, into: Value = None) -> Failures:
    """`data` with rows of exactly `size` entries; only padding is added or cut. `into` is memory to use."""
    end: Value = np.asarray(data.end)
    held = min(size, data.times.shape[-1])
    times, counts = np.empty((2, *end.shape, size)) if into is None else into
    times[..., held:], counts[..., held:] = end[..., None], 0
    times[..., :held], counts[..., :held] = data.times[..., :held], data.counts[..., :held]
    if data.effort is None and not data.covariates:
        return Failures(times, counts, end, data.grouped)
    zeros = counts[..., held:]
    inputs = inputs_of(lambda values: np.concatenate([values[..., :held], zeros], axis=-1), data)
    return Failures(times, counts, end, data.grouped, **inputs)


def standard_size(data: Failures) -> Failures:
    """`data` padded to one of the few sizes that get compiled."""
    return data if data.traced else data._padded


def require_single(data: Any, least: int = 2) -> None:
    """Refuse anything but one data set with at least `least` failures."""
    if not isinstance(data, Failures):
        raise DataError(
            f"expected Failures, not {type(data).__name__}; "
            "build them with sg.Failures.from_times, from_gaps, from_counts or sg.read"
        )
    if data.stacked:
        raise DataError("this is a stack of data sets; use sg.fit_many, or pick one with stack[i]")
    if isinstance(data.n, int) and data.n < least:
        held = "only one failure" if data.n else "no failure"
        raise DataError(f"the data hold {held}, and this takes at least {least}; keep testing")


def single_datasets(datasets: Iterable[Failures]) -> list[Failures]:
    members = list(datasets)
    if not members:
        raise DataError("the list of data sets is empty; give at least one")
    for member in members:
        require_single(member, least=0)
    return members
