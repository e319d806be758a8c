"""Confidence intervals for a parameter or any function of the fitted process."""

from __future__ import annotations

import warnings
from dataclasses import replace
from statistics import NormalDist
from typing import Any

import numpy as np

from ...errors import DataError, SrgmWarning
from ...models.parameters import Faults
from ...runtime.arrays import Array, generator, is_traced, probability, whole_number
from ...storage import storable
from ...text.words import number, option
from ..diagnosis import at_range_end
from ..fitting import refit_many
from ..quantities import Quantity, evaluate_scalar
from ..result import Fit, Fits, curve_of, joined, require_likelihood
from ..solution import Outcome
from .profile_region import extremes
from .surface import BrokenSurface, Surface, delta_method_ends, slopes_along_ridge

_METHODS = ("profile", "wald", "bootstrap")
# In more dimensions the search for the ends of a profile interval is not sure to find them.
MOST_PROFILED = 9
# With more points than this, the likelihood is so near a quadratic that Wald's interval is the same.
_MOST_PROFILED_POINTS = 20_000
# A quantity that changes by less than this share for a unit step along a ridge is the same there.
_NO_SLOPE = 1e-3
_PROFILE, _BOOTSTRAP = option("method", "profile"), option("method", "bootstrap")
# So many are held at once, which bounds the memory.
_SIMULATED_FAILURES = 2_000_000
# Far along a ridge, a value that is so many times the estimate is on its way to infinity, or to 0.
_RUN_AWAY, _VANISHED = 1e4, 1e-6


@storable
class Interval(tuple[float, float]):
    """A confidence interval, which unpacks as `(low, high)`. An end that the data leave open is infinite.

    estimate: the quantity's value under the fit.
    level, method: as they were given to `sg.interval`.
    replicates: for the bootstrap, how many simulations there were.
    no_finite_mle, failed: how many of their fits ended with that status.
    """

    estimate: float
    level: float
    method: str
    replicates: int = 0
    no_finite_mle: int = 0
    failed: int = 0

    def __new__(cls, ends: tuple[float, float], **details: Any) -> Interval:
        interval = super().__new__(cls, (float(ends[0]), float(ends[1])))
        vars(interval).update(details)
        return interval

    @property
    def low(self) -> float:
        """The lower end."""
        return self[0]

    @property
    def high(self) -> float:
        """The upper end."""
        return self[1]

    def __repr__(self) -> str:
        text = f"({number(self.low, 6)}, {number(self.high, 6)}), a {self.level * 100:g}% {self.method} interval"
        if self.replicates:
            text += f" from {self.replicates:,} replicates"
            text += f" ({self.no_finite_mle:,} with no finite maximum, {self.failed:,} failed)"
        return text


def interval(
    fit: Fit,
    quantity: Quantity,
    level: float = 0.95,
    method: str = "profile",
    *,
    replicates: int = 1000,
    seed: int = 0,
) -> Interval:
    """A confidence interval. The profile one holds each value whose best log-likelihood is within z² / 2 of the top.

    fit: one Fit that has a process. A confounded parameter has no interval, and nor has a function of one alone.
    quantity: a parameter's name, or a function of a Process.
    level: the share of such intervals that should hold the truth; z is its two-sided normal quantile.
    method: "profile" (likelihood), "wald" (autodiff information) or "bootstrap" (parametric percentile).
    replicates, seed: how many simulations the bootstrap makes, and from which random numbers.

    >>> low, high = sg.interval(sg.fit("goel_okumoto", sg.datasets.load("prasad2011")), "theta")
    >>> round(low, 1), round(high, 1)
    (22.4, 53.2)
    """
    if method not in _METHODS:
        raise DataError(f"unknown method {method!r}; choose one of {', '.join(_METHODS)}")
    if not isinstance(fit, Fit) or fit.batched or is_traced(fit) or fit.data is None:
        raise DataError("an interval takes one Fit, outside jit and vmap; for a batch, use fits[i]")
    level = float(probability(level, "level"))
    estimate = float(evaluate_scalar(quantity, fit.process))
    details = {"estimate": estimate, "level": level, "method": method}
    if np.isnan(estimate):
        raise DataError("the quantity is NaN at the estimate, so it has no interval; check its arguments")
    _require_determined(fit, quantity, estimate)
    if method == "bootstrap":
        replicates = whole_number(replicates, "replicates", 20)
        ends, counts = percentile_ends(fit, quantity, estimate, level, replicates, seed)
        return Interval(ends, **details, **counts)
    require_likelihood(fit, f"a {method} interval needs", "use method='bootstrap'")
    z = NormalDist().inv_cdf((1 + level) / 2)
    if method == "wald":
        if not _has_a_smooth_peak(fit):
            where = "peaks on a kink, or at the end of a parameter's range"
            where = "jumps at the change point" if _jumps(fit) else where
            raise DataError(f"a Wald interval needs a smooth peak, and this likelihood {where}; use ", _PROFILE)
        return Interval(delta_method_ends(Surface(fit), quantity, estimate, z, bool(fit.confounded)), **details)
    if len(fit.model.parameters) > MOST_PROFILED:
        raise DataError(f"a profile is searched over at most {MOST_PROFILED} shape parameters; use ", _BOOTSTRAP)
    surface = BrokenSurface(fit) if _jumps(fit) else Surface(fit)
    if isinstance(surface, BrokenSurface) and quantity == "tau":
        # The best of many change points stands higher by chance than a smooth peak does (Siegmund, 1988).
        drop = -np.log(1 - np.sqrt(level))
        return Interval(surface.taus_within(drop), **details)
    return Interval(extremes(surface, quantity, drop=z**2 / 2), **details)


def _has_a_smooth_peak(fit: Fit) -> bool:
    at_a_corner = fit.solution.outcome == Outcome.CORNER
    return not (_jumps(fit) or at_a_corner or at_range_end(fit.model, fit.solution, fit.fixed))


def _jumps(fit: Fit) -> bool:
    return fit.model.holding(fit.fixed).jumps


def _require_determined(fit: Fit, quantity: Quantity, estimate: float) -> None:
    if isinstance(quantity, str) and quantity in fit.fixed:
        raise DataError(f"{quantity} was fixed, and so has no interval")
    if _is_loose(fit, quantity, estimate):
        raise DataError(
            f"{quantity if isinstance(quantity, str) else 'this quantity'} has no interval, since the curve is the "
            f"same for other values of it (confounded: {', '.join(fit.confounded)}); give one of those in fixed="
        )


def _is_loose(fit: Fit, quantity: Quantity, estimate: float) -> bool:
    """Whether it differs along a level ridge."""
    if not fit.confounded or isinstance(quantity, str):
        return quantity in fit.confounded
    slopes = slopes_along_ridge(Surface(fit), quantity)
    return bool(np.any(np.abs(slopes) > _NO_SLOPE * abs(estimate) + _NO_SLOPE**2))


def affordable_method(fit: Fit) -> str:
    """Profile likelihood, unless it would take too long, or there are so many points that Wald gives the same."""
    too_long = len(fit.model.parameters) > MOST_PROFILED or fit.model.is_slow
    return "wald" if too_long or len(fit.data.times) > _MOST_PROFILED_POINTS else "profile"


def affordable_interval(fit: Fit, quantity: Quantity) -> Interval:
    """Its ends are NaN where neither method applies."""
    is_given = isinstance(quantity, str) and quantity in (*fit.confounded, *fit.fixed)
    if (
        is_given
        or fit.objective == "least_squares"
        or (affordable_method(fit) == "wald" and not _has_a_smooth_peak(fit))
    ):
        return Interval((np.nan, np.nan), estimate=float(evaluate_scalar(quantity, fit.process)))
    return interval(fit, quantity, method=affordable_method(fit))


def percentile_ends(
    fit: Fit, quantity: Quantity, estimate: float, level: float, replicates: int, seed: int
) -> tuple[tuple[float, float], dict[str, int]]:
    """The two ends, and the counts of replicates that an Interval reports."""
    fits = _refits(fit, replicates, seed)
    failed = fits.status == "failed"
    unbounded = fits.status == "no_finite_mle"

    # A replicate without a maximum takes the value at its limit.
    values = _values(fit, fits, quantity)
    run_away = unbounded & (np.abs(values) > _RUN_AWAY * abs(estimate)) & (estimate != 0)
    values = np.where(run_away, np.copysign(np.inf, values), values)
    vanished = unbounded & (np.abs(values) < _VANISHED * abs(estimate))
    values = np.where(vanished, 0.0, values)

    # One that says nothing counts against both ends.
    unknown = failed | np.isnan(values)
    low = np.quantile(np.where(unknown, -np.inf, values), (1 - level) / 2, method="lower")
    high = np.quantile(np.where(unknown, np.inf, values), (1 + level) / 2, method="higher")
    if np.mean(unknown) >= (1 - level) / 2:
        warnings.warn(
            f"{unknown.sum()} of {replicates} replicates gave no value, so the interval is open; use method='profile'",
            SrgmWarning,
            stacklevel=3,
        )
    return (low, high), {"replicates": replicates, "no_finite_mle": int(unbounded.sum()), "failed": int(failed.sum())}


def _refits(fit: Fit, replicates: int, seed: int) -> Fits:
    data, random = fit.data, generator(seed)
    ends = data.times if data.grouped else data.end
    at_once = max(_SIMULATED_FAILURES // len(data.times), 1)
    batches = []
    for start in range(0, replicates, at_once):
        stack = fit.process.simulate(ends, random, size=min(at_once, replicates - start))
        batch = refit_many(fit.request, stack)
        batches.append(replace(batch, data=None))
    return joined(batches)


def _values(fit: Fit, refits: Fits, quantity: Quantity) -> Array:
    """The quantity under each refit. A failed one has the original estimates in its place."""
    limits = curve_of(refits).params
    params = {name: np.where(refits.status == "failed", fit.params[name], value) for name, value in limits.items()}
    # A simulation may have seen fewer failures than the record has, which rules out as few faults.
    for name, parameter in fit.model.parameters.items():
        if isinstance(parameter, Faults):
            params[name] = np.maximum(params[name], fit.data.n)
    return evaluate_scalar(quantity, fit.model.process_with(params, fit.data))
