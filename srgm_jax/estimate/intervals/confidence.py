"""Confidence intervals for a parameter or any function of the fitted process."""

from __future__ import annotations

import warnings
from dataclasses import replace
from statistics import NormalDist
from typing import Any

import numpy as np

from ...errors import DataError, SrgmWarning
from ...models.parameters import Faults, Positive
from ...runtime.checks import generator, probability, whole_number
from ...runtime.tracers import is_traced
from ...text.messages import option
from ...text.numbers import number
from ..diagnosis import at_range_end
from ..fit_many import fit_many
from ..quantities import Quantity, evaluate_scalar, is_slow
from ..result import Fit, curve_of, joined, require_likelihood
from .profile_region import extremes
from .surface import BrokenSurface, Surface

_METHODS = ("profile", "wald", "bootstrap")
_SIMULATED_FAILURES = 2_000_000
MOST_PROFILED = 9
_PROFILE, _BOOTSTRAP = option("method", "profile"), option("method", "bootstrap")


class Interval(tuple[float, float]):
    """`(low, high)`, with how it was made. An end that the data leave open is infinite.

    For the bootstrap, `no_finite_mle` and `failed` count the `replicates` that ended so.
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
        return self[0]

    @property
    def high(self) -> float:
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

    fit: one Fit that converged.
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
    if method == "bootstrap":
        ends, counts = _bootstrap(fit, quantity, estimate, level, whole_number(replicates, "replicates", 20), seed)
        return Interval(ends, **details, **counts)
    require_likelihood(fit, f"a {method} interval needs", "use method='bootstrap'")
    z = NormalDist().inv_cdf((1 + level) / 2)
    if method == "wald":
        if fit.model.given_tau or at_range_end(fit.model, fit.solution):
            where = "jumps at the change point" if fit.model.given_tau else "peaks at the end of a parameter's range"
            raise DataError(f"a Wald interval needs a smooth peak, and this likelihood {where}; use ", _PROFILE)
        return Interval(_wald(Surface(fit), quantity, estimate, z), **details)
    if len(fit.model.parameters) > MOST_PROFILED:
        raise DataError(f"a profile is searched over at most {MOST_PROFILED} shape parameters; use ", _BOOTSTRAP)
    if not fit.model.given_tau:
        return Interval(extremes(Surface(fit), quantity, z**2 / 2), **details)
    # The best of many change points stands higher by chance than a smooth peak does (Siegmund, 1988).
    surface, drop = BrokenSurface(fit), -np.log(1 - np.sqrt(level))
    return Interval(
        surface.taus_within(drop) if quantity == "tau" else extremes(surface, quantity, z**2 / 2), **details
    )


def affordable_method(fit: Fit) -> str:
    """Profile likelihood, unless it would take too long, or there are so many points that Wald gives the same."""
    too_long = len(fit.model.parameters) > MOST_PROFILED or is_slow(fit.model)
    return "wald" if too_long or len(fit.data.times) > 20_000 else "profile"


def affordable_interval(fit: Fit, quantity: Quantity) -> Interval:
    """Its ends are NaN where neither method applies."""
    rough = fit.model.given_tau or at_range_end(fit.model, fit.solution)
    if fit.objective == "least_squares" or (affordable_method(fit) == "wald" and rough):
        return Interval((np.nan, np.nan), estimate=float(evaluate_scalar(quantity, fit.process)))
    return interval(fit, quantity, method=affordable_method(fit))


def _wald(surface: Surface, quantity: Quantity, estimate: float, z: float) -> tuple[float, float]:
    """The delta method, on the scale that keeps the interval within the quantity's own range."""
    if np.isinf(estimate):
        return estimate, estimate
    size = len(surface.centre)
    axes = np.zeros((size + 1, size + 1))
    axes[0, 0] = surface.n**-0.5
    if size:
        curvatures, directions = np.linalg.eigh(surface.information())
        axes[1:, 1:] = (directions / np.sqrt(curvatures)).T
    # Differences along the axes of the information, so that the quantity itself need not be traceable.
    lengths = np.linalg.norm(axes, axis=1, keepdims=True)
    offsets = np.array([1e-5, -1e-5, 1, -1, 4, -4])[:, None, None] * axes / lengths
    free = (surface.centre + offsets[..., 1:]).reshape(6 * (size + 1), size)
    log_G_T = np.clip(surface.heights(free)[1], -600, 600)
    values = evaluate_scalar(quantity, surface.processes(offsets[..., 0].ravel(), free, log_G_T))
    above, below = values.reshape(6, -1)[:2]
    reach = z * np.linalg.norm((above - below) / 2e-5 * lengths[:, 0]) * np.array([-1, 1])

    signed = isinstance(quantity, str) and surface.model.parameters.get(quantity, Positive()).support.low < 0
    with np.errstate(over="ignore"):
        if signed or np.nanmin(values) < 0 or estimate == 0:
            return tuple(estimate + reach)
        if callable(quantity) and np.nanmax(values) <= 1 and estimate < 1:
            return tuple(1 / (1 + (1 / estimate - 1) * np.exp(-reach / estimate / (1 - estimate))))
        return tuple(estimate * np.exp(reach / estimate))


def _bootstrap(
    fit: Fit, quantity: Quantity, estimate: float, level: float, replicates: int, seed: int
) -> tuple[tuple[float, float], dict[str, int]]:
    data, random = fit.data, generator(seed)
    step = max(_SIMULATED_FAILURES // len(data.times), 1)
    stacks = (
        fit.process.simulate(data.times if data.grouped else data.end, random, size=min(step, replicates - start))
        for start in range(0, replicates, step)
    )
    fits = joined([replace(fit_many(fit.model, stack, objective=fit.objective), data=None) for stack in stacks])
    failed, unbounded = fits.status == "failed", fits.status == "no_finite_mle"

    # A replicate without a maximum takes the value at its limit, infinite if that has run away.
    limits = curve_of(fits).as_process().params
    usable = {name: np.where(failed, fit.params[name], value) for name, value in limits.items()}
    # A simulation may have seen fewer failures than the record has, which rules out as few faults.
    counts_of_faults = [name for name, kind in fit.model.parameters.items() if isinstance(kind, Faults)]
    usable |= {name: np.maximum(usable[name], data.n) for name in counts_of_faults}
    values = evaluate_scalar(quantity, fit.model.process_with(usable, data))
    runaway = unbounded & (np.abs(values) > 1e4 * abs(estimate)) & (estimate != 0)
    values = np.where(runaway, np.copysign(np.inf, values), values)
    values = np.where(unbounded & (np.abs(values) < 1e-6 * abs(estimate)), 0.0, values)
    unknown = failed | np.isnan(values)
    # One that says nothing counts against both ends.
    low = np.quantile(np.where(unknown, -np.inf, values), (1 - level) / 2, method="lower")
    high = np.quantile(np.where(unknown, np.inf, values), (1 + level) / 2, method="higher")
    counts = {"replicates": replicates, "no_finite_mle": int(unbounded.sum()), "failed": int(failed.sum())}
    if np.mean(unknown) >= (1 - level) / 2:
        warnings.warn(
            f"{unknown.sum()} of {replicates} replicates gave no value, so the interval is open; use method='profile'",
            SrgmWarning,
            stacklevel=3,
        )
    return (low, high), counts
