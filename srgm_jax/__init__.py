"""Software reliability growth models in JAX: from test failures to a release decision.

Importing the package turns on JAX's float64. Each name loads its module on first use.
"""

import importlib
import os
import sys
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

# JAX reads this variable when it loads, so `srgm --help` need not load it to turn float64 on.
if os.environ.setdefault("JAX_ENABLE_X64", "1").lower() in ("1", "true") and "jax" in sys.modules:
    sys.modules["jax"].config.update("jax_enable_x64", True)

if TYPE_CHECKING:
    from . import models
    from .assess.backtest import Backtest, backtest
    from .assess.ranking import Ranking, compare
    from .assess.trend import Trend, laplace
    from .bayes.posterior import Posterior, posterior
    from .compiling import enable_cache
    from .errors import DataError, ModelError, NoFiniteMLE, SrgmError, SrgmWarning
    from .estimate.fitting import fit, fit_many
    from .estimate.intervals import Interval, interval
    from .estimate.result import Fit
    from .failures import Failures
    from .io import datasets
    from .io.reading import read
    from .models.declaration import Model, model
    from .models.parameters import Positive, Real
    from .models.process import Process
    from .release.cost import Cost
    from .release.plan import ReleasePlan, optimal_release
    from .report import plots
    from .studies.cross_check import CrossCheck, cross_check

__all__ = [
    "Backtest", "Cost", "CrossCheck", "DataError", "Failures", "Fit", "Interval", "Model", "ModelError",
    "NoFiniteMLE", "Positive", "Posterior", "Process", "Ranking", "Real", "ReleasePlan", "SrgmError",
    "SrgmWarning", "Trend", "backtest", "compare", "cross_check", "datasets", "enable_cache", "fit",
    "fit_many", "interval", "laplace", "model", "models", "optimal_release", "plots", "posterior", "read",
]  # fmt: skip

_MODULES = {"models": "models", "datasets": "io.datasets", "plots": "report.plots"}
_MEMBERS = {
    "assess.backtest": ("Backtest", "backtest"),
    "assess.ranking": ("Ranking", "compare"),
    "assess.trend": ("Trend", "laplace"),
    "bayes.posterior": ("Posterior", "posterior"),
    "compiling": ("enable_cache",),
    "errors": ("DataError", "ModelError", "NoFiniteMLE", "SrgmError", "SrgmWarning"),
    "estimate.fitting": ("fit", "fit_many"),
    "estimate.intervals": ("Interval", "interval"),
    "estimate.result": ("Fit",),
    "failures": ("Failures",),
    "io.reading": ("read",),
    "models.declaration": ("Model", "model"),
    "models.parameters": ("Positive", "Real"),
    "models.process": ("Process",),
    "release.cost": ("Cost",),
    "release.plan": ("ReleasePlan", "optimal_release"),
    "studies.cross_check": ("CrossCheck", "cross_check"),
}


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        found = importlib.import_module(f"{__name__}.{_MODULES[name]}")
    elif name in __all__:
        home = next(module for module, members in _MEMBERS.items() if name in members)
        found = getattr(importlib.import_module(f"{__name__}.{home}"), name)
    else:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = found
    return found


def __dir__() -> list[str]:
    return list(__all__)
