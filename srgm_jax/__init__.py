"""Software reliability growth models in JAX: from test failures to a release decision.

Importing the package turns on JAX's float64. Each name loads its module on first use.
"""

import importlib
from typing import TYPE_CHECKING, Any

from .runtime import code_version as _code_version  # noqa: F401 (it must see the source files before any other is loaded)
from .runtime import loading as _loading
from .storage import old_pickles as _old_pickles

__version__ = "0.2.0"

_loading.turn_on_float64()
_old_pickles.answer_to_old_names()

if TYPE_CHECKING:
    from . import models
    from .analysis.shipping import ShipOdds
    from .assess.backtest import Backtest, backtest
    from .assess.change_test import ChangeTest, change_point_test
    from .assess.comparison import Comparison, comparison_table
    from .assess.covariate_study import compare_covariates, effects
    from .assess.demonstration import Demonstration, demonstrate
    from .assess.ranking import Ranking, compare
    from .assess.trend import Trend, laplace
    from .bayes.draws import Draws
    from .bayes.posterior import Posterior, posterior
    from .errors import DataError, ModelError, NoFiniteMLE, SrgmError, SrgmWarning
    from .estimate.fit_many import fit_many
    from .estimate.fit_one import fit
    from .estimate.intervals.confidence import Interval, interval
    from .estimate.modules.fitting import ModuleFit, fit_modules
    from .estimate.result import Fit
    from .failures import Failures
    from .forecasting.backlog import Backlog, backlog
    from .forecasting.learning.hindsight import Hindsight, hindsight
    from .forecasting.learning.learn import learn
    from .forecasting.making import forecast
    from .forecasting.predictive import Forecast
    from .forecasting.prior import ForecastPrior
    from .forecasting.targets import Target
    from .forecasting.track_record import TrackRecord
    from .io import datasets
    from .io.groups import Groups, read_groups
    from .io.reading import read
    from .models.decorator import gap_model, mean_model, model, ode_model
    from .models.parameters import Between, Chance, Faults, NonNegative, Positive, Real
    from .models.process import Model, Process
    from .release.allocation import Allocation, allocate
    from .release.costs import literature as costs
    from .release.costs.declaration import DeclaredCost, cost
    from .release.costs.papers import Cost
    from .release.plan import ReleasePlan
    from .release.planning import optimal_release
    from .report import plots
    from .report.result import Report, analyze
    from .runtime.cache import enable_cache
    from .storage.files import load, save
    from .studies.cross_check import CrossCheck, cross_check

__all__ = [
    "Allocation", "Backlog", "Backtest", "Between", "Chance", "ChangeTest", "Comparison", "Cost", "CrossCheck",
    "DataError", "DeclaredCost", "Demonstration", "Draws", "Failures", "Faults", "Fit", "Forecast", "ForecastPrior",
    "Groups", "Hindsight", "Interval", "Model", "ModelError", "ModuleFit", "NoFiniteMLE", "NonNegative", "Positive",
    "Posterior", "Process", "Ranking", "Real", "ReleasePlan", "Report", "ShipOdds", "SrgmError", "SrgmWarning",
    "Target", "TrackRecord", "Trend", "allocate", "analyze", "backlog", "backtest", "change_point_test", "compare",
    "compare_covariates", "comparison_table", "cost", "costs", "cross_check", "datasets", "demonstrate", "effects",
    "enable_cache", "fit", "fit_many", "fit_modules", "forecast", "gap_model", "hindsight", "interval", "laplace",
    "learn", "load", "mean_model", "model", "models", "ode_model", "optimal_release", "plots", "posterior", "read",
    "read_groups", "save",
]  # fmt: skip

_MODULES = {"models": "models", "datasets": "io.datasets", "plots": "report.plots", "costs": "release.costs.literature"}
_MEMBERS = {
    "analysis.shipping": ("ShipOdds",),
    "assess.backtest": ("Backtest", "backtest"),
    "assess.comparison": ("Comparison", "comparison_table"),
    "assess.ranking": ("Ranking", "compare"),
    "assess.trend": ("Trend", "laplace"),
    "bayes.draws": ("Draws",),
    "bayes.posterior": ("Posterior", "posterior"),
    "runtime.cache": ("enable_cache",),
    "assess.change_test": ("ChangeTest", "change_point_test"),
    "assess.covariate_study": ("compare_covariates", "effects"),
    "release.allocation": ("Allocation", "allocate"),
    "io.groups": ("Groups", "read_groups"),
    "forecasting.backlog": ("Backlog", "backlog"),
    "assess.demonstration": ("Demonstration", "demonstrate"),
    "estimate.modules.fitting": ("ModuleFit", "fit_modules"),
    "report.result": ("Report", "analyze"),
    "errors": ("DataError", "ModelError", "NoFiniteMLE", "SrgmError", "SrgmWarning"),
    "estimate.fit_many": ("fit_many",),
    "estimate.fit_one": ("fit",),
    "estimate.intervals.confidence": ("Interval", "interval"),
    "estimate.result": ("Fit",),
    "failures": ("Failures",),
    "forecasting.predictive": ("Forecast",),
    "forecasting.making": ("forecast",),
    "forecasting.prior": ("ForecastPrior",),
    "forecasting.learning.learn": ("learn",),
    "forecasting.learning.hindsight": ("Hindsight", "hindsight"),
    "forecasting.targets": ("Target",),
    "forecasting.track_record": ("TrackRecord",),
    "io.reading": ("read",),
    "models.decorator": ("gap_model", "mean_model", "model", "ode_model"),
    "models.parameters": ("Between", "Chance", "Faults", "NonNegative", "Positive", "Real"),
    "models.process": ("Model", "Process"),
    "release.costs.papers": ("Cost",),
    "release.costs.declaration": ("DeclaredCost", "cost"),
    "release.plan": ("ReleasePlan",),
    "release.planning": ("optimal_release",),
    "storage.files": ("load", "save"),
    "studies.cross_check": ("CrossCheck", "cross_check"),
}


def _load(name: str) -> Any:
    if name in _MODULES:
        found = importlib.import_module(f"{__name__}.{_MODULES[name]}")
    elif name in __all__:
        home = next(module for module, members in _MEMBERS.items() if name in members)
        found = getattr(importlib.import_module(f"{__name__}.{home}"), name)
    else:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = found
    return found


# Hidden from type checkers, which would otherwise accept any name.
if not TYPE_CHECKING:
    __getattr__ = _load


def __dir__() -> list[str]:
    return list(__all__)
