"""The record of a test: exact failure times, or failure counts per interval."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import jax
import numpy as np

from .arrays import Array, checked, is_traced, namespace, non_negative, padded_size, positive
from .display import number
from .errors import DataError
from .source import Source

# A sum of gaps, or a rescaled time, may pass the end of observation by this much through rounding.
_ROUNDING = 1 + 1e-12


@jax.tree_util.register_pytree_node_class
@dataclass(frozen=True, eq=False, repr=False)
class Failures:
    """Failures observed from time 0 to `end`. Build one with a `from_` method or `sg.read`.

    For exact times, `counts` is 1 at each of `times`. For `grouped` data, `times` are the ends of
    the intervals and `counts` their failures. A stack pads its rows with a count of 0 at `end`.
    """

    times: Array
    counts: Array
    end: Array
    grouped: bool = False
    source: Source | None = None

    @classmethod
    def from_times(cls, times: Any, end: Any = None) -> Failures:
        """Failure times since testing began, in order. `end` defaults to the last of them."""
        times = _series(non_negative(times, "failure times"), "failure times")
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
            if end * _ROUNDING < last:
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
        """Times between failures; the first is the wait for the first failure."""
        gaps = _series(non_negative(gaps, "times between failures"), "times between failures")
        return cls.from_times(gaps.cumsum(), end)

    @classmethod
    def from_counts(cls, counts: Any, ends: Any = None) -> Failures:
        """Failures in each interval. The first starts at 0; `ends` defaults to 1, 2, 3, ..."""
        counts = _series(non_negative(counts, "counts"), "counts")
        counts = checked(counts, "counts", "whole numbers", lambda v: v == np.round(v))
        ends = interval_ends(np.arange(1, len(counts) + 1) if ends is None else ends)
        if len(ends) != len(counts):
            raise DataError(f"there are {len(counts)} counts but {len(ends)} interval ends; give one of each")
        if not is_traced(counts) and not counts.any():
            raise DataError("every count is 0: there are no failures to learn from")
        return cls(ends, counts, ends[-1], grouped=True)

    @classmethod
    def stack(cls, datasets: Iterable[Failures]) -> Failures:
        """Data sets of one kind as rows padded to one length, for `sg.fit_many` and `jax.vmap`."""
        members = single_datasets(datasets)
        if len({member.grouped for member in members}) > 1:
            raise DataError("a stack holds times or counts, not both; sg.fit_many takes a mixed list")
        sizes = np.array([len(member.times) for member in members])
        end = np.array([member.end for member in members])
        used = np.arange(max(sizes.max(), 1)) < sizes[:, None]
        times, counts = np.repeat(end[:, None], used.shape[1], axis=1), np.zeros(used.shape)
        times[used] = np.concatenate([member.times for member in members])
        counts[used] = np.concatenate([member.counts for member in members])
        return cls(times, counts, end, members[0].grouped)

    @cached_property
    def n(self) -> Array:
        """The number of failures."""
        if is_traced(self.counts):
            return self.counts.sum(axis=-1)
        total = np.asarray(self.counts).sum(axis=-1).astype(int)
        return total if total.ndim else int(total)

    @property
    def stacked(self) -> bool:
        return self.times.ndim > 1

    def rescale(self, factor: Any) -> Failures:
        """The same failures with every time multiplied by `factor`."""
        factor = positive(factor, "the time scale")
        source = self.source.rescaled(float(factor)) if self.source and not is_traced(factor) else None
        return replace(self, times=self.times * factor, end=self.end * factor, source=source)

    def until(self, t: Any) -> Failures:
        """What was known at time `t`. Counts keep the intervals that had ended by then."""
        t = positive(t, "the time to cut at")
        xp, known = namespace(self, t), self.times <= t[..., None] * _ROUNDING
        last_known = xp.where(known, self.times, 0).max(axis=-1, initial=0)
        end = last_known if self.grouped else xp.maximum(t, last_known)
        cut = Failures(xp.minimum(self.times, end[..., None]), self.counts * known, end, self.grouped)
        if xp is not np:
            return cut
        if np.any(t > self.end * _ROUNDING):
            raise DataError(f"nothing is known after the end of observation ({np.min(self.end):g})")
        if np.any(end == 0):
            raise DataError(f"no interval has ended by {np.min(t):g}; cut at a later time")
        return cut if self.stacked else cut._trimmed()

    def __iter__(self) -> Iterator[Failures]:
        return (self[row] for row in range(len(self.times)))

    def __getitem__(self, row: int) -> Failures:
        """One data set of a stack."""
        if not self.stacked:
            raise TypeError("only a stack of data sets can be indexed; the times are in .times")
        return Failures(self.times[row], self.counts[row], self.end[row], self.grouped)._trimmed()

    def __repr__(self) -> str:
        if is_traced(self) or not hasattr(self.times, "ndim"):
            return "Failures(traced)"
        if self.stacked:
            return f"Failures({len(self.times):,} data sets of up to {self.n.max():,} failures)"
        return f"Failures({self.source.description if self.source else describe(self)})"

    def _trimmed(self) -> Failures:
        size = int(used_length(self))
        return replace(self, times=self.times[:size], counts=self.counts[:size])

    @cached_property
    def _traced(self) -> bool:
        return is_traced(self)

    @cached_property
    def _padded(self) -> Failures:
        return padded(self, padded_size(self.times.shape[-1], least=256))

    def tree_flatten(self) -> tuple[tuple[Array, ...], bool]:
        # The source stays out, or each file would be a new type to jit.
        return (self.times, self.counts, self.end), self.grouped

    @classmethod
    def tree_unflatten(cls, grouped: bool, leaves: tuple[Array, Array, Array]) -> Failures:
        return cls(*leaves, grouped)


def describe(data: Failures) -> str:
    held = f"failures in {len(data.times):,} intervals" if data.grouped else "failure times"
    return f"{data.n:,} {held}, ending at {number(data.end, 6)}"


def interval_ends(ends: Any) -> Array:
    ends = _series(positive(ends, "interval ends"), "interval ends")
    if not is_traced(ends) and (stalls := np.flatnonzero(np.diff(ends) <= 0)).size:
        at = stalls[0]
        raise DataError(
            f"interval ends must increase, but end {at + 2} ({ends[at + 1]:g}) is not after end {at + 1} "
            f"({ends[at]:g}); if these are lengths, pass their cumulative sum"
        )
    return ends


def is_possible(data: Failures) -> Array:
    """For each point of one data set: is it inside the observation, with a count of at least 0?"""
    return (data.times >= 0) & (data.times <= data.end * _ROUNDING) & (data.counts >= 0)


def used_length(data: Failures) -> Array:
    """How many entries of each row come before its padding."""
    times, counts = np.asarray(data.times), np.asarray(data.counts)
    if data.grouped:
        return np.count_nonzero(times < np.asarray(data.end)[..., None], axis=-1) + 1
    return np.count_nonzero(counts, axis=-1)


def padded(data: Failures, size: int, into: Array = None) -> Failures:
    """`data` with rows of exactly `size` entries; only padding is added or cut. `into` is memory to use."""
    end, held = np.asarray(data.end), min(size, data.times.shape[-1])
    times, counts = np.empty((2, *end.shape, size)) if into is None else into
    times[..., held:], counts[..., held:] = end[..., None], 0
    times[..., :held], counts[..., :held] = data.times[..., :held], data.counts[..., :held]
    return Failures(times, counts, end, data.grouped)


def standard_size(data: Failures) -> Failures:
    """`data` padded to one of the few sizes that get compiled."""
    return data if data._traced else data._padded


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


def _series(values: Array, what: str) -> Array:
    if values.ndim != 1:
        raise DataError(f"{what} must be a flat list of numbers, not an array of shape {values.shape}")
    if not values.size:
        raise DataError(f"there are no {what}: the list is empty; give at least two failures")
    return values
