"""A curve whose clock changes speed once: G(t) up to tau, and G(tau + ratio (t - tau)) after it."""

import functools
from dataclasses import dataclass, replace
from typing import Any

import jax.numpy as jnp
import numpy as np

from ...errors import DataError
from ...failures import Failures, padded
from ...runtime.arrays import Array, namespace
from ..curve_model import CurveModel
from ..parameters import Positive
from ..process import Model
from ..space import Shape
from .wrapping import Derived, derived, require_base

# On each side of the change. With fewer, the best change point would merely single out a failure or two.
_LEAST_FAILURES, _LEAST_INTERVALS = 3, 2
# The work of searching it grows with the square of the record's length.
_MOST_POINTS = 4096
# The likelihood jumps at each failure, so each gives two candidates: its time, and this share of it.
_JUST_BELOW = 1 - 1e-11
# A failure at tau is before the change, however tau has been rounded.
_ROUNDING = 1 + 1e-13


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ChangePoint(Derived):
    """The change comes `at` a known time, or else at the parameter tau."""

    at: float | None

    @property
    def recipe(self) -> tuple[Any, ...]:
        return "with_change_point", self.base, self.at

    def remade(self, base: CurveModel) -> Any:
        return with_change_point(base, self.at)

    def clock(self, t: Array, shape: Shape) -> tuple[Array, Array]:
        tau, ratio = shape["tau"] if self.at is None else self.at, shape["ratio"]
        later = t > tau * _ROUNDING
        return jnp.where(later, tau + ratio * (t - tau), t), jnp.where(later, jnp.log(ratio), 0.0)

    def require_fittable(self, data: Failures) -> None:
        super().require_fittable(data)
        if self.at is not None and not self.at < data.end:
            raise DataError(f"the change point ({self.at:g}) must be before the end of observation ({data.end:g})")


class SearchedChange(ChangePoint):
    """The likelihood jumps as tau passes a failure, so each of its `candidates` needs a search of its own."""

    is_curve_in_time = False
    jumps = True

    def holding(self, names: tuple[str, ...]) -> Any:
        return _with_tau_given(self).holding(tuple(set(names) - {"tau"})) if "tau" in names else super().holding(names)

    def require_fittable(self, data: Failures) -> None:
        super().require_fittable(data)
        if len(data.times) > _MOST_POINTS:
            raise DataError(
                f"a change point is searched among at most {_MOST_POINTS:,} failures or intervals; "
                "count the failures in fewer intervals, or give its time"
            )
        if not self.candidates(data)[1].any():
            need = f"{_LEAST_INTERVALS} intervals" if data.grouped else f"{_LEAST_FAILURES} failures"
            raise DataError(f"a change point needs {need} on each side, and this record has too few; keep testing")

    def require_smooth(self, why: str) -> None:
        raise DataError(f"{why}, as in with_change_point({self.base.name}, at=TIME)")

    def padded_for_search(self, data: Failures, by_likelihood: bool) -> Failures:
        """Every interval's end is a candidate, so empty ones are not merged."""
        return padded(self.needed_of(data), self.search_size(len(data.times), alone=True))

    @staticmethod
    def candidates(data: Failures) -> tuple[Array, Array]:
        """Times in rising order, and which of them leave enough of the record on each side."""
        xp, times = namespace(data), data.times
        if data.grouped:
            place, intervals = np.arange(1, len(times) + 1), xp.sum(times < data.end) + 1
            return times, (place >= _LEAST_INTERVALS) & (place <= intervals - _LEAST_INTERVALS)
        taus = xp.stack([times * _JUST_BELOW, times], axis=-1).reshape(-1)
        running_total = xp.append(0, xp.cumsum(data.counts))
        before = running_total[xp.searchsorted(times, taus, side="right")]
        return taus, (before >= _LEAST_FAILURES) & (data.counts.sum() - before >= _LEAST_FAILURES)


@functools.cache
def with_change_point(model: Model, at: float | None) -> ChangePoint:
    base = require_base(model, "with_change_point")
    formula = f"{base.formula}, with tau + ratio (t - tau) in place of t after tau"
    added = {"ratio": Positive(time_power=0)}
    if at is None:
        added["tau"] = Positive(time_power=1)
        return derived(SearchedChange, base, "with_change_point", [], added, formula=formula, at=None)
    details = [f"at={at!r}".removesuffix(".0")]
    return derived(ChangePoint, base, "with_change_point", details, added, formula=formula, at=at)


@functools.cache
def _with_tau_given(model: SearchedChange) -> ChangePoint:
    added = {"ratio": model.parameters["ratio"]}
    given = derived(ChangePoint, model.base, "with_change_point", [], added, at=None, terrain=model.base.terrain)
    return replace(given, space=model.space.holding(["tau"]))
