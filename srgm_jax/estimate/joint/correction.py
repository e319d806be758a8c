"""`sg.fit_correction`: faults are found along a curve, and each is fixed after an exponential delay.

The fixes are of the faults that were found, so the two series are not independent. The likelihood is that of the
failures, times that of the fixes given them. At exact times, each of the q open faults is fixed at the rate 1 / delay.
That for counts is in `delays`.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import DataError, ModelError, NoFiniteMLE
from ...failures import ROUNDING, Failures, require_single
from ...models.curve_model import require_curve
from ...models.process import Model, Process
from ...models.registry import resolve
from ...runtime.arrays import Array, Floats, Value, checked, is_traced, non_negative
from ...storage import storable
from ...text.findings import about_fits
from ...text.tables import Table, Tabular
from ..fitting import fit
from ..result import Fit
from .delays import maximum_of_counts, open_since_start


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
        return theta * np.asarray(open_since_start(self.model, shape, self.params["delay"], np.ravel(t))).reshape(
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
    1.23
    """
    curve = require_curve(resolve(model), "fit_correction")
    if curve.needs_inputs or curve.jumps or "delay" in curve.parameter_names:
        raise ModelError(f"fit_correction takes a curve in time with no searched change and no delay, not {curve.name}")
    require_single(found)
    if is_traced(found, fixed):
        raise DataError("fit_correction is used outside jit and vmap")
    alone = fit(curve, found)
    if fixed is not None and found.grouped:
        status, log_likelihood, params = maximum_of_counts(alone, _by_interval(fixed, found))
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


def _by_interval(fixes: Any, data: Failures) -> Array:
    fixed = checked(_of_fixes(fixes), "the fixes in an interval", "a whole number", lambda v: v == np.round(v))
    same_ends = not isinstance(fixes, Failures) or np.array_equal(fixes.times, data.times)
    if len(fixed) != len(data.counts) or not same_ends:
        raise DataError(f"give the fixes in each of the same {len(data.counts)} intervals")
    left = np.cumsum(data.counts - fixed)
    if np.any(left < 0):
        raise DataError(
            f"by interval {np.argmax(left < 0) + 1}, more faults are fixed than were found; are they totals?"
        )
    return fixed
