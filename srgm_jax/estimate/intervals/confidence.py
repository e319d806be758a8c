"""Confidence intervals for a parameter or any function of the fitted process."""

from __future__ import annotations

import warnings
from dataclasses import replace
from statistics import NormalDist
from typing import Any

import numpy as np

from ...errors import DataError, SrgmWarning
from ...models.parameters import Faults
from ...runtime.arrays import Array, Floats, generator
from ...storage import storable
from ...text.words import number, option
from ..diagnosis import at_range_end
from ..fitting import refit_many
from ..quantities import Quantity, evaluate, evaluate_flat, evaluate_scalar
from ..result import Fit, Fits, curve_of, joined, require_likelihood
from ..solution import Outcome
from .profile_region import extremes
from .surface import BrokenSurface, Surface, delta_method_ends, slopes_along_ridge

METHODS = ("profile", "wald", "bootstrap")
# In more dimensions the search for the ends of a profile interval is not sure to find them.
MOST_PROFILED = 9
# With more points than this, the likelihood is so near a quadratic that Wald's interval is the same.
_MOST_PROFILED_POINTS = 20_000
# Each entry's search evaluates them all.
_MOST_PROFILED_ENTRIES = 1000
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

    def __new__(cls, ends: Any, **details: Any) -> Interval:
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


def ends_of(
    fit: Fit, quantity: Quantity, level: float = 0.95, method: str = "profile", replicates: int = 0, seed: Any = 0
) -> tuple[Array, dict[str, int]]:
    """The estimate, the lower end and the upper end along a first axis; and the counts that an Interval reports."""
    estimate = evaluate(quantity, fit.process).astype(float)
    if np.isnan(estimate).any() or not estimate.size:
        raise DataError("the quantity is NaN or empty at the estimate, so it has no interval; check its arguments")
    _require_determined(fit, quantity, estimate.ravel())
    if method == "bootstrap":
        ends, counts = _percentile_ends(fit, quantity, estimate.ravel(), level, replicates, seed)
    else:
        ends, counts = _by_likelihood(fit, quantity, estimate.ravel(), level, method), {}
    return np.stack([estimate, *np.reshape(ends, (2, *estimate.shape))]), counts


def _by_likelihood(fit: Fit, quantity: Quantity, estimates: Floats, level: float, method: str) -> Any:
    require_likelihood(fit, f"a {method} interval needs", "use method='bootstrap'")
    z = NormalDist().inv_cdf((1 + level) / 2)
    if method == "wald":
        if not _has_a_smooth_peak(fit):
            where = "peaks on a kink, or at the end of a parameter's range"
            where = "jumps at the change point" if _jumps(fit) else where
            raise DataError(f"a Wald interval needs a smooth peak, and this likelihood {where}; use ", _PROFILE)
        return delta_method_ends(Surface(fit), quantity, estimates, z, bool(fit.confounded))
    if len(fit.model.parameters) > MOST_PROFILED:
        raise DataError(f"a profile is searched over at most {MOST_PROFILED} shape parameters; use ", _BOOTSTRAP)
    if len(estimates) > _MOST_PROFILED_ENTRIES:
        raise DataError(f"a profile band has at most {_MOST_PROFILED_ENTRIES} entries; give fewer, or use ", _BOOTSTRAP)
    surface = BrokenSurface(fit) if _jumps(fit) else Surface(fit)
    if isinstance(surface, BrokenSurface) and quantity == "tau":
        # The best of many change points stands higher by chance than a smooth peak does (Siegmund, 1988).
        return surface.taus_within(drop=-np.log(1 - np.sqrt(level)))
    return extremes(surface, quantity, len(estimates), drop=z**2 / 2)


def _has_a_smooth_peak(fit: Fit) -> bool:
    at_a_corner = fit.solution.outcome == Outcome.CORNER
    return not (_jumps(fit) or at_a_corner or at_range_end(fit.model, fit.solution, fit.fixed))


def _jumps(fit: Fit) -> bool:
    return fit.model.holding(fit.fixed).jumps


def _require_determined(fit: Fit, quantity: Quantity, estimate: Floats) -> None:
    if isinstance(quantity, str) and quantity in fit.fixed:
        raise DataError(f"{quantity} was fixed, and so has no interval")
    if _is_loose(fit, quantity, estimate):
        raise DataError(
            f"{quantity if isinstance(quantity, str) else 'this quantity'} has no interval, since the curve is the "
            f"same for other values of it (confounded: {', '.join(fit.confounded)}); give one of those in fixed="
        )


def _is_loose(fit: Fit, quantity: Quantity, estimate: Floats) -> bool:
    """Whether it differs along a level ridge."""
    if not fit.confounded or isinstance(quantity, str):
        return quantity in fit.confounded
    slopes = slopes_along_ridge(Surface(fit), quantity)
    return bool(np.any(np.abs(slopes) > _NO_SLOPE * np.abs(estimate) + _NO_SLOPE**2))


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
    (estimate, *ends), _ = ends_of(fit, quantity, method=affordable_method(fit))
    return Interval(ends, estimate=float(estimate), level=0.95, method=affordable_method(fit))


def _percentile_ends(
    fit: Fit, quantity: Quantity, estimate: Floats, level: float, replicates: int, seed: int
) -> tuple[Any, dict[str, int]]:
    fits = _refits(fit, replicates, seed)
    failed = (fits.status == "failed")[:, None]
    unbounded = (fits.status == "no_finite_mle")[:, None]

    # A replicate without a maximum takes the value at its limit.
    values = _values(fit, fits, quantity)
    run_away = unbounded & (np.abs(values) > _RUN_AWAY * np.abs(estimate)) & (estimate != 0)
    values = np.where(run_away, np.copysign(np.inf, values), values)
    vanished = unbounded & (np.abs(values) < _VANISHED * np.abs(estimate))
    values = np.where(vanished, 0.0, values)

    # One that says nothing counts against both ends.
    unknown = failed | np.isnan(values)
    low = np.quantile(np.where(unknown, -np.inf, values), (1 - level) / 2, axis=0, method="lower")
    high = np.quantile(np.where(unknown, np.inf, values), (1 + level) / 2, axis=0, method="higher")
    if (most := unknown.sum(axis=0).max()) >= replicates * (1 - level) / 2:
        warnings.warn(
            f"{most} of {replicates} replicates gave no value, so the interval is open; use method='profile'",
            SrgmWarning,
            stacklevel=6,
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
    return evaluate_flat(quantity, fit.model.process_with(params, fit.data))
