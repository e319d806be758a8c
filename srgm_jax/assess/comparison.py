"""The table with which a paper compares its model with others."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..errors import DataError, ModelError, NoValue
from ..estimate.fitting import fit_or_fail
from ..estimate.request import require_known_objective
from ..estimate.result import Fit, curve_of
from ..estimate.solution import Objective
from ..failures import Failures, require_single
from ..models.measures import residuals
from ..models.process import Model, Process
from ..models.registry import resolve
from ..runtime.arrays import chosen_among, probability
from ..runtime.threads import in_threads, with_progress
from ..storage import storable
from ..text.findings import about_fits as words
from ..text.findings.about_fits import values_of
from ..text.tables import Table, latex_table
from .goodness import kept_points, refit_on_first

if TYPE_CHECKING:
    import pandas

Entry = Model | str | Fit | Process
_AS_PRINTED = "as_printed"
# With nothing estimated on the held-out points, no divisor loses a degree of freedom, and R² needs no adjusting.
_HELD_OUT = {key: label for key, label in residuals.CRITERIA.items() if key != "adjusted_r_squared"}
_SHOWN = ("sse", "mse", "mae", "r_squared", "prr", "pp", "theil")


class _Row(NamedTuple):
    """`status` is its fit's, and `holdout_status` that of the fit without the held-out points."""

    status: str
    parameters: int
    estimates: dict[str, float]
    log_likelihood: float
    criteria: dict[str, float]
    holdout_status: str
    holdout: dict[str, float]

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.log_likelihood


@storable
@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Estimates and criteria for several models, best first. `sg.comparison_table` makes one.

    data, objective: what the models were fitted to, and by what.
    fits: by name. A process that was given has none.
    held_out: how many of the last points were held out.
    """

    data: Failures
    objective: Objective
    fits: dict[str, Fit]
    held_out: int
    _rows: dict[str, _Row]

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each model: "status", "parameters", "estimates", "log_likelihood", the AIC and the criteria.

        The AIC's key is "aic", or "aic_at_least_squares". Those of the held-out points are like "holdout_mse".
        """
        import pandas

        def cells(row: _Row) -> dict[str, Any]:
            fields = {key: getattr(row, key) for key in ("status", "parameters", "estimates", "log_likelihood")}
            held_out = {f"holdout_{key}": value for key, value in {"status": row.holdout_status, **row.holdout}.items()}
            return fields | {self._aic: row.aic} | row.criteria | held_out

        return pandas.DataFrame(map(cells, self._rows.values()), pandas.Index(list(self._rows), name="model"))

    def to_latex(self, columns: Iterable[str] | None = None, digits: int = 4) -> str:
        """A table for the booktabs package, with its marks explained below it.

        columns: keys of `to_frame`; by default the estimates, MSE, R², PRR, PP, the AIC, and the held-out MSE.
        digits: each estimate and error has at least this many figures.
        """
        usual = ["estimates", "mse", "r_squared", "prr", "pp", self._aic, "holdout_mse"]
        frame = self.to_frame().rename(index={name: name + self._mark(row.status) for name, row in self._rows.items()})
        labels = {"status": "status", "parameters": "parameters", "estimates": "estimates"} | self._likelihoods
        labels |= residuals.CRITERIA | {f"holdout_{key}": f"held-out {label}" for key, label in _HELD_OUT.items()}
        chosen = chosen_among(usual if columns is None else columns, labels, "column")
        notes = self._notes(with_aic=not self._likelihoods.keys().isdisjoint(chosen))
        return latex_table(frame, labels, chosen, digits, tuple(self._likelihoods), notes)

    @property
    def _by_squares(self) -> bool:
        return self.objective == "least_squares"

    @property
    def _aic(self) -> str:
        return "aic_at_least_squares" if self._by_squares else "aic"

    @property
    def _likelihoods(self) -> dict[str, str]:
        star = words.NOT_AT_THE_MAXIMUM * self._by_squares
        return {"log_likelihood": f"log-lik{star}", self._aic: f"AIC{star}"}

    @staticmethod
    def _mark(status: str) -> str:
        return words.MARKS.get(status, "")

    def _notes(self, with_aic: bool = True) -> list[str]:
        confounded = {name: fit.confounded for name, fit in self.fits.items() if fit.confounded}
        at_limit = [name for name, row in self._rows.items() if row.holdout_status == "no_finite_mle"]
        statuses = {row.status for row in self._rows.values()}
        return words.notes(statuses, self._by_squares and with_aic, confounded, self.held_out, at_limit)

    def _tables(self) -> list[Table]:
        rows = {name + self._mark(row.status): row for name, row in self._rows.items()}
        labels = [residuals.CRITERIA[key] for key in _SHOWN]
        reasons = [words.reason(name, fit.message) for name, fit in self.fits.items() if not fit.determined]
        estimates = [(name, values_of(row.estimates, 5) or "none") for name, row in rows.items()]
        on_all = [(name, f"{row.aic:.2f}", *map(row.criteria.get, _SHOWN)) for name, row in rows.items()]
        held_out = [(name, *map(row.holdout.get, _SHOWN)) for name, row in rows.items()]
        first, second, third = words.titles(self._by_squares, len(self.data.times), self.held_out)
        return [
            Table(first, ("model", "estimates"), estimates),
            Table(second, ("model", self._likelihoods[self._aic], *labels), on_all, digits=4),
            Table(third, ("model", *labels), held_out, [*self._notes(), *reasons], digits=4),
        ]

    def __repr__(self) -> str:
        return "\n\n".join(map(repr, self._tables()))

    def _repr_html_(self) -> str:
        return "".join(table._repr_html_() for table in self._tables())


def comparison_table(
    data: Failures,
    models: Iterable[Entry] | Mapping[str, Entry],
    *,
    objective: Objective = "least_squares",
    holdout: float = 0.2,
) -> Comparison:
    """Each model's estimates, AIC and criteria, and the criteria on held-out points alone.

    data: one set of Failures.
    models: Models or names, to be fitted; Fits to this data, as with `fixed=`; and Processes, such as a paper's printed
        one, which are scored as they are. A mapping gives each row its name.
    objective: "least_squares" orders the rows by MSE, and "likelihood" by AIC.
    holdout: the share of the last failures or intervals that each model is refitted without, and then scored on.

    >>> printed = sg.models.goel_okumoto(theta=33.4, b=0.00309)
    >>> table = sg.comparison_table(sg.datasets.load("prasad2011"), {"ours": "goel_okumoto", "theirs": printed})
    >>> table.to_frame().mse.round(2).to_dict()
    {'ours': 3.14, 'theirs': 5.85}
    """
    require_single(data)
    if data.traced:
        raise DataError("a table needs values, which jit and vmap do not have; map sg.fit for each model")
    require_known_objective(objective)
    data, entries = data.trimmed(), _named(models)
    kept = kept_points(data, float(probability(holdout, "holdout")))
    for name, entry in entries.items():
        if isinstance(entry, Fit) and not (entry.objective == objective and _is_same(entry.data, data)):
            raise DataError(f"{name} was fitted to other data or by another objective; give its model, or its process")

    def scored(entry: Entry) -> tuple[Fit | None, _Row]:
        if isinstance(entry, Process):
            return None, _row_of_process(entry, data, kept)
        fit = entry if isinstance(entry, Fit) else fit_or_fail(resolve(entry), data, objective)
        return fit, _row_of_fit(fit, kept)

    results = with_progress(in_threads(scored, entries.values()), len(entries), "Fitting models")
    found = dict(zip(entries, results, strict=True))

    def score(name: str) -> float:
        row = found[name][1]
        return np.nan_to_num(row.criteria["mse"] if objective == "least_squares" else row.aic, nan=np.inf)

    names = sorted(found, key=score)
    fits = {name: fit for name in names if (fit := found[name][0])}
    return Comparison(data, objective, fits, len(data.times) - kept, {name: found[name][1] for name in names})


def _named(models: Iterable[Entry] | Mapping[str, Entry]) -> dict[str, Entry]:
    if isinstance(models, Entry):
        models = [models]
    pairs = models.items() if isinstance(models, Mapping) else ((None, entry) for entry in models)
    entries: dict[str, Entry] = {}
    for name, entry in pairs:
        if not isinstance(entry, Fit | Process):
            entry = resolve(entry)
        elif entry.batched if isinstance(entry, Fit) else entry.batch_shape:
            raise DataError("each row takes one fit or process, and not a batch")
        own_name = entry.name if isinstance(entry, Model) else entry.model.name
        name = name or (words.as_printed(own_name) if isinstance(entry, Process) else own_name)
        if entries.setdefault(str(name), entry) is not entry:
            raise ModelError(f"two rows would be called {name}; give the models as a dict, with a name for each")
    if not entries:
        raise ModelError("the list of models is empty; name at least one")
    return entries


def _is_same(first: Failures, second: Failures) -> bool:
    first = first.trimmed()
    return all(np.array_equal(getattr(first, key), getattr(second, key)) for key in ("times", "counts", "end"))


def _row_of_fit(fit: Fit, kept: int) -> _Row:
    data, earlier = fit.data.trimmed(), refit_on_first(fit, kept)
    nothing = np.full(len(data.times), np.nan)
    if fit.status == "failed":
        criteria = _floats(residuals.criteria(data, nothing, fit.estimated))
    else:
        criteria = _floats(curve_of(fit).criteria(data, fit.estimated))
    forecast = curve_of(earlier, data).at(data.times).mean if earlier else nothing
    estimates = _floats(fit.params) if fit.determined else {}
    held_out = earlier.status if earlier else "failed", _on_held_out(data, forecast, kept)
    return _Row(fit.status, fit.estimated, estimates, float(fit.log_likelihood), criteria, *held_out)


def _row_of_process(process: Process, data: Failures, kept: int) -> _Row:
    try:
        log_likelihood = float(process.log_likelihood(data))
    except (NoValue, DataError):
        # A curve that falls somewhere has its criteria all the same.
        log_likelihood = np.nan
    means = np.asarray(process.means_at(data))
    criteria, held_out = _floats(residuals.criteria(data, means, len(process.params))), _on_held_out(data, means, kept)
    return _Row(
        _AS_PRINTED, len(process.params), _floats(process.params), log_likelihood, criteria, _AS_PRINTED, held_out
    )


def _on_held_out(data: Failures, means: Any, kept: int) -> dict[str, float]:
    criteria = residuals.criteria(data, means, parameters=0, skipped=kept)
    return {key: float(criteria[key]) for key in _HELD_OUT}


def _floats(values: Mapping[str, Any]) -> dict[str, float]:
    return {name: float(value) for name, value in values.items()}
