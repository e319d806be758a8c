"""Pickles of formats 1 to 3, which name each class by the module that it then had, and hold its attributes."""

import importlib
import sys
from collections.abc import Callable
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

from .kinds import KINDS, attributes_of, class_of, kind_of

State = dict[str, Any]
# Every module of ours that such a pickle can name. A name in it is that of a kind, unless it is listed further down.
MODULES = """
    analysis.curve_study analysis.groups analysis.ship_terms analysis.shipping analysis.whole assess.backtest
    assess.change_test assess.demonstration assess.growth assess.ranking assess.scatter assess.trend bayes.diagnostics
    bayes.draws bayes.posterior estimate.intervals estimate.intervals.confidence estimate.modules
    estimate.modules.fitting estimate.result estimate.solving failures forecasting.backlog forecasting.doubts.oddities
    forecasting.doubts.timing forecasting.learning.hindsight forecasting.model.dynamics forecasting.model.filtering
    forecasting.model.outlook forecasting.model.pace forecasting.model.paths forecasting.model.stored
    forecasting.open_bugs.futures forecasting.open_bugs.model forecasting.predictive forecasting.prior
    forecasting.scenarios forecasting.targets forecasting.track_record io.groups models.binding models.catalogue
    models.catalogue.standard models.composed.makers models.composing models.gaps.process models.gaps.renewal
    models.parameters models.pickling models.process models.registry release.allocation release.cost
    release.costs.literature release.costs.papers release.plan release.problem release.search.problem report.result
    source studies.analysis studies.cross_check studies.curve_study studies.groups text.clock text.findings
    text.findings.decision text.messages text.tables models.measures.waits
""".split()  # noqa: SIM905
_RENAMED = {"Outlook": "ForecastState", "Scenarios": "Scenarios of format 2"}
# These were only ever cached, and are worked out again.
_DISCARDED = ("Decision", "Hold", "Scatter", "Shipping", "Sight", "Solution")
_OTHERS = {
    **{name: f"models.{name}" for name in ("on_effort", "with_covariates", "with_change_point", "phase_type")},
    **{name: f"release.costs.literature.{name}" for name in ("warranty", "mission_risk", "discounted")},
    "Cost": "release.costs.papers.Cost",
    "erlang_of_shape": "models.erlang_of_shape",
    "Start": "models.declaration.Start",
    "resolve": "models.get",
    "rebound": "models.composed.wrapping.rebound",
    "find_built_in": "models.registry.built_in_named",
    "find_declared": "storage.declarations.find_declared",
}


class _Discarded:
    def __new__(cls, *_: Any) -> "_Discarded":
        return super().__new__(cls)


def _named(name: str) -> Any:
    if name in _OTHERS:
        module, _, function = _OTHERS[name].rpartition(".")
        return getattr(importlib.import_module(f"srgm_jax.{module}"), function)
    return _Discarded if name in _DISCARDED else class_of(_RENAMED.get(name, name))


class _OldModules(Loader):
    """An import hook, by which each of those modules answers to its old names, whether or not it still has a file."""

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if not name.startswith("srgm_jax.") or name.removeprefix("srgm_jax.") not in MODULES:
            return None
        present = PathFinder.find_spec(name, path)
        spec = present if present and present.loader else ModuleSpec(name, _OldModules())
        vars(spec.loader)["create_module"] = self.create_module
        return spec

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        def old_name(name: str) -> Any:
            if name not in (*KINDS, *_RENAMED, *_DISCARDED, *_OTHERS):
                raise AttributeError(f"module {spec.name!r} has no attribute {name!r}")
            return _named(name)

        module = ModuleType(spec.name)
        vars(module)["__getattr__"] = old_name
        return module

    def exec_module(self, module: ModuleType) -> None:
        """One without a file has nothing to run."""


def answer_to_old_names() -> None:
    sys.meta_path.insert(0, _OldModules())


def adopt(result: Any, state: State) -> None:
    """Fill a new object from an old one's attributes. What is no longer kept had only been cached."""
    if (kind := kind_of(result)) is None:
        vars(result).update(state)
        return
    state = state | (_UPGRADES[kind](result, state) if kind in _UPGRADES else {})
    vars(result).update({name: state[name] for name in attributes_of(kind).values() if name in state})


def _fit(_: Any, state: State) -> State:
    import numpy as np

    from ..estimate.solution import packed_size

    # The solution had no last field, for a ridge.
    packed = np.asarray(state["_packed"])
    missing = packed_size(state["model"]) - packed.shape[-1]
    return {"_packed": np.append(packed, np.zeros((*packed.shape[:-1], missing)), axis=-1)}


def _forecast(_: Any, state: State) -> State:
    if "outlook" in state:
        return {"state": state["outlook"]}
    # Format 2 has its scenarios alone, and set no strays aside.
    return {"state": state["_scenarios"], "active": class_of("Active")(state["data"])}


def _backlog(backlog: Any, state: State) -> State:
    if "_model" not in state:
        object.__setattr__(backlog, "__class__", class_of("Backlog of format 2"))
    return {}


def _plan(_: Any, state: State) -> State:
    return {"_problem": state["_problem"]._replace(cost=state["_problem"].cost.current())}


def _analysis(_: Any, state: State) -> State:
    if "target_mtbf" not in state:
        from .retired import goals_of

        return goals_of(state["forecast"], state["terms"], state["targets"])
    return {name: odds for name, odds in getattr(state.get("shipping"), "__dict__", {}).items() if name == "odds"}


_UPGRADES: dict[str, Callable[[Any, State], State]] = {
    "Failures": lambda _, state: {"covariates": state.get("covariates", {})},
    "CrossCheck": lambda _, state: {"quantities": state["_rows"]},
    "Fit": _fit,
    "Forecast": _forecast,
    "Backlog": _backlog,
    "ReleasePlan": _plan,
    "Analysis": _analysis,
}
