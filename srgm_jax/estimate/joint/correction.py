"""`sg.fit_correction`: faults are found along a curve, and each is fixed after an exponential delay.

The fixes are of the faults that were found, so the two series are not independent. The likelihood is that of the
failures, times that of the fixes given them. At exact times, each of the q open faults is fixed at the rate 1 / delay.
In counts, an interval's fixes are the sum of two binomials: of the faults open at its start, and of those found in it.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.special import logsumexp
from jaxtyping import Float
from scipy.special import gammaln

from ...errors import DataError, ModelError, NoFiniteMLE
from ...failures import ROUNDING, Failures, require_single
from ...models.curve_model import CurveModel, require_curve
from ...models.parameters import Positive
from ...models.process import Model, Process
from ...models.registry import resolve
from ...models.space import Shape
from ...runtime.arrays import Array, Floats, Scalar, Value, Vector, checked, doubled_size, is_traced, non_negative
from ...runtime.kernels import kernel
from ...storage import storable
from ...text.findings import about_fits
from ...text.tables import Table, Tabular
from ..fitting import fit
from ..result import Fit, curve_of
from ..search.profile import holding, loglik_at, shape_at
from .climb import estimates_at, highest_peak, status_of

# The tanh-sinh rule on (0, 1), whose nodes crowd at both ends: where the delay's weight is, and where a curve begins.
_PLACES = np.linspace(-3, 3, 61)
_NODES = 1 / (1 + np.exp(-np.pi * np.sinh(_PLACES)))
_WEIGHTS = 0.1 * np.pi * np.cosh(_PLACES) * _NODES * _NODES[::-1]
# A fault that was found so many delays ago is fixed, in float64.
_FORGOTTEN = 40.0
_MOST_TERMS = 5_000_000
_DELAY = Positive(time_power=1)


@storable
@dataclass(frozen=True, eq=False, repr=False)
class CorrectionFit(Tabular):
    """A curve for the faults found, and the delay until each is fixed. `sg.fit_correction` makes one.

    status: "converged", "no_finite_mle" or "failed", as for a Fit.
    log_likelihood: of both series together.
    params: the curve's, and the mean "delay". They are NaN unless the fit converged.
    """

    model: Model
    data: Failures
    status: str
    log_likelihood: float
    params: dict[str, float]

    @property
    def converged(self) -> bool:
        """Whether the search found one finite maximum."""
        return self.status == "converged"

    @property
    def message(self) -> str:
        """How the fit ended, and what to try next."""
        return about_fits.OF_CORRECTIONS[self.status]

    @property
    def aic(self) -> float:
        """2 parameters - 2 log-likelihood; NaN unless it converged."""
        return 2 * len(self.params) - 2 * self.log_likelihood if self.converged else math.nan

    @property
    def process(self) -> Process:
        """That of the faults found."""
        if not self.converged:
            raise NoFiniteMLE(f"{self.model.name}: {self.message}")
        return self.model.process_with({name: self.params[name] for name in self.model.parameter_names})

    def open(self, t: Any) -> Floats:
        """The faults expected to be found by time `t`, and not yet fixed."""
        t, (theta, shape) = non_negative(t, "t"), self.model.space.split(self.process.params)
        return theta * np.asarray(_open_since_start(self.model, shape, self.params["delay"], np.ravel(t))).reshape(
            t.shape
        )

    def fixed(self, t: Any) -> Floats:
        """The faults expected to be fixed by time `t`."""
        return np.asarray(self.process.expected_failures(t, 0)) - self.open(t)

    def as_table(self) -> Table:
        title = f"{self.model.name} fit of faults found and fixed: {self.status}"
        if not self.converged:
            return Table(title, (), (), [self.message])
        rows = [*self.params.items(), ("log-likelihood", self.log_likelihood), ("AIC", self.aic)]
        return Table(title, ("quantity", "value"), rows, [about_fits.ONE_PACE_OF_FIXES], 7, estimates=["value"])


def fit_correction(model: Model | str, found: Failures, fixed: Any = None) -> CorrectionFit:
    """Fit the faults found and the faults fixed as one model, in which a fix follows after an exponential delay.

    model: a curve in time, or any of its names.
    found: one set of Failures.
    fixed: for counts, the fixes in each of the same intervals; for exact times, the times of the fixes. Left out, they
        are those of a bug list, less any bug from before its start or without a true date of closing.

    >>> found = sg.Failures.from_counts([20, 11, 6, 2, 1])
    >>> print(f"{sg.fit_correction('goel_okumoto', found, fixed=[6, 12, 10, 5, 4]).params['delay']:.2f}")
    1.32
    """
    curve = require_curve(resolve(model), "fit_correction")
    if curve.needs_inputs or curve.jumps or "delay" in curve.parameter_names:
        raise ModelError(f"fit_correction takes a curve in time with no searched change and no delay, not {curve.name}")
    require_single(found)
    if is_traced(found, fixed):
        raise DataError("fit_correction is used outside jit and vmap")
    alone = fit(curve, found)
    if fixed is not None and found.grouped:
        status, log_likelihood, params = _from_counts(alone, fixed)
    else:
        times = _of_bug_list(found) if fixed is None else (found.times, _of_fixes(fixed))
        status, log_likelihood, params = _from_times(alone, *times)
    known = {name: float(value) if status == "converged" else math.nan for name, value in params.items()}
    return CorrectionFit(curve, found, status, float(log_likelihood), known)


def _of_fixes(fixed: Any) -> Value:
    if isinstance(fixed, Failures):
        require_single(fixed, least=0)
        return fixed.counts if fixed.grouped else fixed.times
    return np.ravel(non_negative(fixed, "the fixes"))


def _of_bug_list(data: Failures) -> tuple[Array, Array]:
    if not (data.source and (bugs := data.source.bugs) and bugs.dated):
        raise DataError(
            "this record does not say when its faults were fixed; give the fixes, or a list with such dates"
        )
    kept = (bugs.created >= 0) & ~np.asarray(bugs.untimed)
    return bugs.created[kept], bugs.resolved[kept & (bugs.true_resolved <= data.end)]


def _from_times(alone: Fit, found: Array, fixed: Array) -> tuple[str, float, dict[str, Value]]:
    """Here the fixes say nothing of the curve, and the delay is the time spent open for each fix."""
    found, fixed, end = np.sort(found), np.sort(fixed), alone.data.end
    if np.any(fixed > end * ROUNDING):
        raise DataError(f"a fix comes after the end of observation ({end:g}); leave it out, or give a later end")
    were_open = np.searchsorted(found, fixed, "right") - np.arange(len(fixed))
    if np.any(were_open < 1):
        raise DataError(f"by time {fixed[np.argmax(were_open < 1)]:g}, more faults are fixed than were found")
    exposure = np.sum(end - found) - np.sum(end - fixed)
    if not (len(fixed) and exposure > 0):
        return "no_finite_mle", alone.log_likelihood if not len(fixed) else math.inf, alone.params | {"delay": math.nan}
    delay = exposure / len(fixed)
    status = "no_finite_mle" if alone.status == "not_identified" else alone.status
    return status, alone.log_likelihood + np.sum(np.log(were_open / delay) - 1), alone.params | {"delay": delay}


class _Fixes(NamedTuple):
    """For each interval, and each number of its own faults that may have been fixed in it.

    new, old: the fixes of its own faults and of earlier ones, and then how many of each stay open.
    log_ways: of choosing them; -inf for a split that cannot be.
    """

    new: Float[Array, "intervals splits"]
    old: Float[Array, "intervals splits"]
    new_open: Float[Array, "intervals splits"]
    old_open: Float[Array, "intervals splits"]
    log_ways: Float[Array, "intervals splits"]


def _from_counts(alone: Fit, fixes: Any) -> tuple[str, float, dict[str, Value]]:
    data, model = alone.data, alone.model
    fixed = checked(_of_fixes(fixes), "the fixes in an interval", "a whole number", lambda v: v == np.round(v))
    same_ends = not isinstance(fixes, Failures) or np.array_equal(fixes.times, data.times)
    if len(fixed) != len(data.counts) or not same_ends:
        raise DataError(f"give the fixes in each of the same {len(data.counts)} intervals")
    left = np.cumsum(data.counts - fixed)
    if np.any(left < 0):
        raise DataError(
            f"by interval {np.argmax(left < 0) + 1}, more faults are fixed than were found; are they totals?"
        )
    splits = doubled_size(int(np.max(np.minimum(data.counts, fixed))) + 1, least=32)
    if splits * len(fixed) > _MOST_TERMS:
        raise DataError("these counts are too large to sum over which faults were fixed; give the times of both")

    found, before, new = data.counts[:, None], np.append(0, left[:-1])[:, None], np.arange(float(splits))
    counts = np.broadcast_arrays(new, fixed[:, None] - new, found - new, before - fixed[:, None] + new)
    # The log-gamma of a whole number below 1 is infinite, which rules such a split out.
    log_ways = gammaln(found + 1) + gammaln(before + 1) - sum(gammaln(np.maximum(count, -1) + 1) for count in counts)
    start = curve_of(alone).shape if alone.determined else dict.fromkeys(model.parameters, np.float64(np.nan))
    # By Little's law, the delay is about the time spent open for each fix.
    delay = max(np.sum(left * np.diff(data.times, prepend=0)), 0.1 * data.times[0]) / max(fixed.sum(), 1)
    plain = Failures(data.times, data.counts, data.end, grouped=True)
    outcome, log_likelihood, log_theta, shape, delay = _maximum(model, plain, _Fixes(*counts, log_ways), start, delay)
    params = model.space.join(np.exp(np.minimum(log_theta, 700)), shape) | {"delay": delay}
    return status_of(outcome, log_theta), log_likelihood, params


@kernel(static=1)
def _maximum(model: CurveModel, data: Failures, fixes: _Fixes, start: Shape, delay: Scalar) -> tuple[Any, ...]:
    searched, sample = holding(model, model.summarise(data), {})
    starts, lengths = jnp.append(0.0, data.times[:-1]), jnp.diff(data.times, prepend=0.0)

    def log_chance_of_fixes(free: Vector) -> Scalar:
        shape, delay = shape_at(searched, sample, free[1:]), _DELAY.constrain(free[0], sample.mean_time)
        # An interval without a failure has no use for its chance, which may be 0 / 0.
        first = jnp.argmax(data.counts > 0)
        spans = (jnp.where(data.counts > 0, values, values[first]) for values in (starts, lengths))
        stays = jax.vmap(lambda *span: _share_open(model, shape, delay, *span))(*spans)[:, None]
        folds = (lengths / delay)[:, None]
        of_new = fixes.new * jnp.log1p(-stays) + fixes.new_open * jnp.log(stays)
        of_old = fixes.old * jnp.log(-jnp.expm1(-folds)) - fixes.old_open * folds
        return jnp.sum(logsumexp(fixes.log_ways + of_new + of_old, axis=1))

    def loglik(free: Vector) -> tuple[Scalar, Scalar]:
        of_failures, log_G_T = loglik_at(searched, sample, free[1:])
        return of_failures + log_chance_of_fixes(free) / sample.n, log_G_T

    own = jnp.append(_DELAY.unconstrain(delay, sample.mean_time), model.space.coordinates(start, sample.units))
    peak = highest_peak(model, loglik, [_DELAY, *model.parameters.values()], jnp.stack([own, own.at[1:].set(0)]))
    of_failures, log_theta, shape = estimates_at(searched, sample, peak.free[1:])
    delay = _DELAY.constrain(peak.free[0], sample.mean_time)
    return peak.outcome, of_failures + log_chance_of_fixes(peak.free), log_theta, shape, delay


def _share_open(model: CurveModel, shape: Shape, delay: Scalar, start: Scalar, length: Scalar) -> Scalar:
    """Of the faults found in an interval, those still open at its end.

    A fault is open if its delay is longer than its age. So this is the mean, over delays w, of the share that were found
    within w of the end.
    """
    reach = jnp.minimum(length, _FORGOTTEN * delay)
    ages = jnp.append(reach * _NODES, length)
    log_rises = model.log_increment(start + length - ages, ages, shape)
    shares = jnp.exp(log_rises[:-1] - log_rises[-1])
    return jnp.exp(-reach / delay) + reach / delay * jnp.sum(_WEIGHTS * jnp.exp(-ages[:-1] / delay) * shares)


@kernel(static=1)
def _open_since_start(model: CurveModel, shape: Shape, delay: Scalar, times: Array) -> Array:
    shares = jax.vmap(lambda t: _share_open(model, shape, delay, 0.0, t))(jnp.where(times > 0, times, 1.0))
    return shares * model.risen(times, shape)
