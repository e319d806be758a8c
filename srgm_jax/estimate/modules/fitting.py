"""`sg.fit_modules`: each module has its own curve, and a regression on static metrics gives their totals."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import DataError, ModelError, NoFiniteMLE
from ...failures import Failures, single_datasets
from ...models.curve_model import require_curve
from ...models.process import Model, Process
from ...models.registry import resolve
from ...runtime.arrays import Array, checked, non_negative, require_independent
from ...storage import storable
from ...text.findings import about_fits
from ...text.tables import Table, Tabular
from .penalised_newton import Penalty, maximise_modules


@storable
@dataclass(frozen=True, eq=False, repr=False)
class ModuleFit(Tabular):
    """The curves of several modules, fitted together. `sg.fit_modules` makes one.

    status: "converged", "no_finite_mle" or "failed", as for a Fit.
    log_likelihood: the sum over the modules.
    objective: that sum less the penalty.
    intercept, coefficients: log theta = intercept + the sum of each coefficient times its metric, as it was given.
        They are NaN unless the fit converged.
    """

    model: Model
    groups: dict[str, Failures]
    status: str
    objective: float
    log_likelihood: float
    intercept: float
    coefficients: dict[str, float]
    _params: dict[str, Array]

    @property
    def converged(self) -> bool:
        """Whether the search found a finite maximum."""
        return self.status == "converged"

    @property
    def message(self) -> str:
        """How the fit ended, and what to try next."""
        return about_fits.OF_MODULES[self.status]

    @property
    def processes(self) -> dict[str, Process]:
        """Each module's fitted process."""
        if not self.converged:
            raise NoFiniteMLE(f"{self.model.name}: {self.message}")
        rows = enumerate(self.groups)
        return {
            name: self.model.process_with({key: values[at] for key, values in self._params.items()})
            for at, name in rows
        }

    def as_table(self) -> Table:
        title = f"{self.model.name} fit of {len(self.groups)} modules: {self.status}"
        if not self.converged:
            return Table(title, (), (), [self.message])
        rows = [(name, self.groups[name].n, *process.params.values()) for name, process in self.processes.items()]
        notes = about_fits.regression(self.intercept, self.coefficients, self.objective)
        return Table(title, ("module", "failures", *self.model.parameter_names), rows, notes, 4)


def fit_modules(
    model: Model | str, groups: Mapping[str, Failures], metrics: Any, penalty: float = 0.0, l1_share: float = 0.0
) -> ModuleFit:
    """Fit every module's curve at once, with theta = exp(intercept + beta . its metrics).

    This maximises the summed log-likelihood less penalty (l1_share |beta|_1 + (1 - l1_share) |beta|² / 2), where beta
    is for metrics standardised by their population deviation.

    model: a finite Model, or any of its names.
    groups: Failures by module, all times or all counts.
    metrics: a DataFrame with a row for each module's name and a column for each metric, or a mapping like it.
    penalty, l1_share: a share of 0 is ridge regression, and 1 the lasso.

    >>> counts = {"ui": [9, 5, 2, 1], "db": [20, 9, 5, 2], "net": [41, 19, 11, 4]}
    >>> groups = {name: sg.Failures.from_counts(values) for name, values in counts.items()}
    >>> sg.fit_modules("goel_okumoto", groups, {"size": {"ui": 1, "db": 2, "net": 3}}).coefficients["size"] > 0
    True
    """
    model = resolve(model)
    require_curve(model, "fit_modules")
    if model.space.factor is None:
        raise ModelError(f"the metrics set a model's factor, and {model.name} has no parameter that is one")
    if not model.finite or model.needs_inputs or model.jumps:
        raise ModelError(f"modules take a finite curve with no effort, covariates or searched change, not {model.name}")
    if not isinstance(groups, Mapping) or len(groups) < 2:
        raise DataError("give at least two modules, as {name: Failures}")
    for data in single_datasets(groups.values()):
        model.require_fittable(data)
    weight = float(non_negative(penalty, "the penalty"))
    share = float(checked(l1_share, "l1_share", "from 0 to 1", lambda v: (v >= 0) & (v <= 1)))
    columns = _columns(metrics, list(groups))
    # A penalty settles collinear metrics, but none can be standardised if it is constant.
    for some in [{name: values} for name, values in columns.items()] if weight else [columns]:
        require_independent(some, "metric")
    values = np.column_stack(list(columns.values()))
    means, deviations = values.mean(axis=0), values.std(axis=0)
    design = np.column_stack([np.ones(len(values)), (values - means) / deviations])
    elastic_net = Penalty(lasso=weight * share, ridge=weight * (1 - share))
    best = maximise_modules(model, Failures.stack(groups.values()), design, elastic_net)

    # Back from the standardised metrics to those that were given.
    beta = best.beta if best.status == "converged" else np.nan * best.beta
    slopes = beta[1:] / deviations
    named = dict(zip(columns, slopes.tolist(), strict=True))
    intercept = float(beta[0] - slopes @ means)
    return ModuleFit(
        model, dict(groups), best.status, best.objective, best.log_likelihood, intercept, named, best.params
    )


def _columns(metrics: Any, modules: list[str]) -> dict[str, Array]:
    if not hasattr(metrics, "items") or not (given := dict(metrics.items())):
        raise DataError("give the metrics as a DataFrame with a row for each module, and at least one column")
    columns = {}
    for name, values in given.items():
        if missing := [module for module in modules if module not in values]:
            raise DataError(f"metric {name} has no row called {missing[0]}; index the metrics by the modules' names")
        columns[str(name)] = checked([values[module] for module in modules], f"metric {name}", "finite", np.isfinite)
        if columns[str(name)].ndim != 1:
            raise DataError(f"metric {name} has several rows for one module; give each module once")
    return columns
