"""Software reliability growth models in JAX: from test failures to a release decision.

Importing the package turns on JAX's float64. Each name loads its module on first use.
"""

import ast
import functools
from pathlib import Path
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
    from .assess.additions import ChangeTest, change_point_test, compare_covariates, effects
    from .assess.backtest import Backtest, backtest
    from .assess.comparison import Comparison, comparison_table
    from .assess.demonstration import Demonstration, demonstrate
    from .assess.growth import Trend, laplace
    from .assess.ranking import Ranking, compare
    from .bayes.draws import Draws
    from .bayes.marginal import compare_posteriors
    from .bayes.posterior import posterior
    from .bayes.single import Posterior
    from .bayes.stacks import Posteriors
    from .errors import DataError, ModelError, NoFiniteMLE, SrgmError, SrgmWarning
    from .estimate.fitting import fit, fit_many
    from .estimate.intervals.confidence import Interval
    from .estimate.intervals.many import Intervals, interval
    from .estimate.joint.correction import CorrectionFit, fit_correction
    from .estimate.joint.effort_curve import EffortFit, fit_effort
    from .estimate.joint.records import JointFit, fit_joint
    from .estimate.modules.fitting import ModuleFit, fit_modules
    from .estimate.result import Fit
    from .failures import Failures
    from .forecasting.backlog import Backlog, backlog
    from .forecasting.learning.hindsight import Hindsight, hindsight
    from .forecasting.learning.learn import learn
    from .forecasting.making import forecast
    from .forecasting.predictive import Forecast
    from .forecasting.prior import ForecastPrior
    from .forecasting.releases import forecast_release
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
    from .release.plan import ReleasePlan, optimal_release
    from .release.policy.result import Policy, optimal_policy
    from .report import plots
    from .report.result import Report, analyze
    from .runtime.cache import enable_cache
    from .storage.files import load, save
    from .studies.cross_check import CrossCheck, CrossChecks, cross_check

__all__ = [
    "Allocation", "Backlog", "Backtest", "Between", "Chance", "ChangeTest", "Comparison", "CorrectionFit", "Cost",
    "CrossCheck", "CrossChecks", "DataError", "DeclaredCost", "Demonstration", "Draws", "EffortFit", "Failures",
    "Faults", "Fit", "Forecast", "ForecastPrior", "Groups", "Hindsight", "Interval", "Intervals", "JointFit", "Model",
    "ModelError", "ModuleFit", "NoFiniteMLE", "NonNegative", "Policy", "Positive", "Posterior", "Posteriors", "Process",
    "Ranking", "Real", "ReleasePlan", "Report", "ShipOdds", "SrgmError", "SrgmWarning", "Target", "TrackRecord",
    "Trend", "allocate", "analyze", "backlog", "backtest", "change_point_test", "compare", "compare_covariates",
    "compare_posteriors", "comparison_table", "cost", "costs", "cross_check", "datasets", "demonstrate", "effects",
    "enable_cache", "fit", "fit_correction", "fit_effort", "fit_joint", "fit_many", "fit_modules", "forecast",
    "forecast_release", "gap_model", "hindsight", "interval", "laplace", "learn", "load", "mean_model", "model",
    "models", "ode_model", "optimal_policy", "optimal_release", "plots", "posterior", "read", "read_groups", "save",
]  # fmt: skip


@functools.cache
def _imports() -> list[ast.ImportFrom]:
    return [node for node in ast.walk(ast.parse(Path(__file__).read_bytes())) if isinstance(node, ast.ImportFrom)]


def _load(name: str) -> Any:
    """Run the one import above that gives this `name`, so that type checkers and users get the same thing."""
    for statement in _imports() if name in __all__ else ():
        for alias in (alias for alias in statement.names if name == (alias.asname or alias.name)):
            module = __import__(statement.module or alias.name, globals(), fromlist=[alias.name], level=1)
            globals()[name] = getattr(module, alias.name) if statement.module else module
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


# Hidden from type checkers, which would otherwise accept any name.
if not TYPE_CHECKING:
    __getattr__ = _load


def __dir__() -> list[str]:
    return list(__all__)
