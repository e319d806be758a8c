"""How each model would have predicted, had it been refitted after every failure or interval.

The scores are those of Abdel-Ghaly, Chan and Littlewood (1986).
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..effort import inputs_of
from ..errors import DataError
from ..estimate.fitting import fit_on_demand
from ..failures import Failures, require_single
from ..models.declaration import Start
from ..models.process import Model
from ..models.registry import resolve_all
from ..models.space import Shape
from ..runtime.arrays import Array, Counts, Floats, Value, generator, whole_number
from ..runtime.batching import map_rows
from ..runtime.threads import with_progress
from ..storage import storable
from ..text.findings import about_fits, captions
from ..text.tables import Table, Tabular
from ..text.words import option

# Refitting every prefix takes time that grows with the square of their number.
MOST_POINTS = 20_000
# The significance level of the Kolmogorov tests.
_LEVEL = 0.05
# An expected count is kept below this, so that the Poisson tail is never asked about infinity.
_MOST_EXPECTED = 1e300
# A u of exactly 1 would make the y-plot's sum infinite, and all of them 0 would leave nothing to divide by.
_INSIDE_0_AND_1 = 1e-300, 1 - 1e-16


@storable
@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Tabular):
    """One-step-ahead scores by model name. Every model is scored on the same `steps`.

    steps: the number of each failure or interval that was predicted, counting from 1.
    log_density: the log predictive density or probability of what came.
    u: the predictive distribution function at what came; small where failures came sooner than predicted.
    at_limit: how many predictions came from the limit of a fit with no finite maximum.
    unfitted: how many came from a constant rate, because the prefix could not be fitted.
    skipped: the models that cannot take these data, with the reason.
    """

    steps: Counts
    log_density: dict[str, Floats]
    u: dict[str, Floats]
    at_limit: dict[str, int]
    unfitted: dict[str, int]
    skipped: dict[str, str]

    @property
    def log_likelihood(self) -> dict[str, float]:
        """The prequential log-likelihood, best first."""
        totals = {name: float(values.sum()) for name, values in self.log_density.items()}
        return dict(sorted(totals.items(), key=lambda item: -item[1]))

    @property
    def best(self) -> str:
        """The name of the model with the highest `log_likelihood`."""
        return next(iter(self.log_likelihood))

    @property
    def y(self) -> dict[str, Floats]:
        """The running share of the sum of -log(1 - u): evenly spread unless the bias drifts."""
        inside = {name: np.clip(u, *_INSIDE_0_AND_1) for name, u in self.u.items()}
        sums = {name: np.cumsum(-np.log1p(-u)) for name, u in inside.items()}
        return {name: running[:-1] / running[-1] for name, running in sums.items()}

    @property
    def u_distance(self) -> dict[str, float]:
        """Kolmogorov's distance of each model's `u` from uniform. It measures bias."""
        return {name: abs(_signed_distance(u)) for name, u in self.u.items()}

    @property
    def y_distance(self) -> dict[str, float]:
        """The same for each model's `y`. It measures how the bias changes over time."""
        return {name: abs(_signed_distance(y)) for name, y in self.y.items()}

    @property
    def verdict(self) -> dict[str, str]:
        """At the 5% level: "optimistic" or "pessimistic", "drifting", both, or "no bias found"."""
        verdicts = {}
        for name, y in self.y.items():
            bias, faults = _signed_distance(self.u[name]), []
            if abs(bias) > critical_distance(len(self.steps)):
                faults.append("optimistic" if bias > 0 else "pessimistic")
            if abs(_signed_distance(y)) > critical_distance(len(y)):
                faults.append("drifting")
            verdicts[name] = ", ".join(faults) or "no bias found"
        return verdicts

    def as_table(self) -> Table:
        u, y, verdict = self.u_distance, self.y_distance, self.verdict
        rows = [
            (name, total, round(u[name], 3), round(y[name], 3), self.at_limit[name], verdict[name])
            for name, total in self.log_likelihood.items()
        ]
        impossible = {name: int(np.sum(values == -np.inf)) for name, values in self.log_density.items()}
        notes = [captions.BACKTEST]
        notes += [about_fits.fell_back(name, count) for name, count in self.unfitted.items() if count]
        notes += [about_fits.gave_no_chance(name, count) for name, count in impossible.items() if count]
        notes += [about_fits.not_scored(reason) for reason in self.skipped.values()]
        columns = ("model", "log_likelihood", "u_distance", "y_distance", "at_limit", "verdict")
        return Table(f"Backtest: predictions {self.steps[0]:,} to {self.steps[-1]:,}", columns, rows, notes)


def backtest(
    data: Failures, models: Iterable[Model | str] | None = None, start: int | None = None, *, seed: int = 0
) -> Backtest:
    """Refit on every prefix, and score each model by the sum of its log densities for the next failure or interval.

    data: one set of Failures.
    models: Models or names; by default the whole catalogue.
    start: how many failures or intervals the first fit sees; by default 20, or half if they are fewer.
    seed: for counts, where u is drawn within the step of the discrete distribution.

    >>> sg.backtest(sg.datasets.load("prasad2011"), ["homogeneous", "goel_okumoto"]).best
    'goel_okumoto'
    """
    require_single(data)
    size = len(data.times)
    start = whole_number(max(min(20, size // 2), 2) if start is None else start, "start", least=2)
    points = "intervals" if data.grouped else "failures"
    if start >= size:
        raise DataError(
            option("start", start, "--backtest-start"),
            f" leaves nothing to predict among {size} {points}; start earlier",
        )
    if size - start > MOST_POINTS:
        raise DataError(f"a backtest predicts at most {MOST_POINTS:,} {points}; start later, or use counts")
    if data.times[start - 1] == 0:
        raise DataError(f"the first {start} failures are all at time 0; start later")

    sizes = np.arange(start, size)
    jitter = generator(seed).random(len(sizes))
    result = Backtest(sizes + 1, {}, {}, {}, {}, {})
    listed = resolve_all(models)
    for model in with_progress(listed, len(listed), "Backtesting"):
        try:
            model.require_fittable(data)
        except DataError as error:
            result.skipped[model.name] = str(error)
            continue
        _score(result, model, data, sizes, jitter)
    if not result.u:
        first_reason, *_ = result.skipped.values()
        raise DataError(first_reason)
    return result


def critical_distance(size: int) -> float:
    """The Kolmogorov distance that `size` uniform values pass by chance one time in twenty."""
    return float(special.smirnovi(size, _LEVEL / 2)) if size else np.inf


def _score(result: Backtest, model: Model, data: Failures, sizes: Value, jitter: Value) -> None:
    """Fit the model to each prefix of the record, and enter in `result` how it predicted the row after that.

    sizes: the number of rows in each prefix.
    jitter: a uniform number for each.
    """
    times, counts = np.asarray(data.times), np.asarray(data.counts)

    def prefixes(rows: Value) -> Failures:
        width, ends = sizes[rows].max(), times[sizes[rows] - 1]
        known = np.arange(width) < sizes[rows, None]
        inputs = inputs_of(lambda values: values[:width] * known, data)
        return Failures(np.minimum(times[:width], ends[:, None]), counts[:width] * known, ends, data.grouped, **inputs)

    fits = fit_on_demand(model, sizes, data.grouped, prefixes)
    now, then = times[sizes - 1], times[sizes]
    rows = (fits.solution.log_theta, fits.solution.shape, sizes + 1.0, now, then)
    log_expected, log_intensity = map_rows(_prediction, (model.given(data),), rows, (), chunk=256)
    unfitted = (fits.status == "failed") | np.isnan(log_expected + log_intensity)
    # Half a failure keeps the fallback rate above 0 before the first one is seen.
    log_rate = np.log((np.cumsum(counts)[sizes - 1] + 0.5) / now)
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        log_expected = np.where(unfitted, log_rate + np.log(then - now), log_expected)
        if data.grouped:
            log_density, u = _score_counts(counts[sizes], log_expected, jitter)
        else:
            log_density, u = _score_gaps(np.where(unfitted, log_rate, log_intensity), log_expected)

    result.log_density[model.name] = log_density
    result.u[model.name] = u
    result.at_limit[model.name] = int(np.sum(~fits.determined & ~unfitted))
    result.unfitted[model.name] = int(unfitted.sum())


def _score_gaps(log_intensity: Array, log_expected: Array) -> tuple[Value, Value]:
    """The log density of each next failure, and u, the chance that was given to a failure so soon.

    With the failures expected in the gap as L, the density is the intensity times exp(-L), and u = 1 - exp(-L).
    """
    expected = np.exp(log_expected)
    return log_intensity - expected, -np.expm1(-expected)


def _score_counts(came: Array, log_expected: Array, jitter: Array) -> tuple[Value, Value]:
    """The Poisson log-probability of each next count, and u, the chance that was given to so many failures.

    u = P(N > came) + jitter P(N = came). Without the jitter, a count's u would not be uniform under a true model.
    """
    expected = np.exp(log_expected)
    log_probability = np.where(came > 0, came * log_expected, 0) - expected - special.gammaln(came + 1)
    chance_of_more = special.pdtrc(came, np.minimum(expected, _MOST_EXPECTED))
    return log_probability, chance_of_more + jitter * np.exp(log_probability)


def _prediction(model: Model, row: tuple[Array, Shape, Array, Array, Array]) -> tuple[Array, Array]:
    """The logs of the failures expected from now until then, and of the intensity then."""
    log_theta, shape, number, now, then = row
    return model.log_prediction(log_theta, shape, Start(number, now, 0.0), then)


def _signed_distance(values: Array) -> float:
    """The Kolmogorov distance from uniform, positive where the values are too small."""
    if not len(values):
        return np.nan
    ordered, ranks = np.sort(values), np.arange(len(values) + 1) / len(values)
    above, below = np.max(ranks[1:] - ordered), np.max(ordered - ranks[:-1])
    return float(above if above >= below else -below)
