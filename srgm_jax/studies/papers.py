"""The four papers recomputed, with each printed number beside what its method gives."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..assess.growth import laplace
from ..estimate.fitting import fit
from ..failures import Failures
from ..io import datasets
from ..models.process import Process
from ..models.registry import resolve
from ..release.costs.papers import Cost
from ..release.plan import optimal_release
from ..runtime.arrays import Array
from ..text.findings import about_studies

_HOLDS, _NEAR = 0.001, 0.05


@dataclass(frozen=True)
class Paper:
    """`measures` holds MSE and R² by model; `releases` a time and a cost by supposition and model."""

    key: str
    title: str
    dataset: str
    time_scale: float
    estimates: dict[str, tuple[float, float]]
    measures: dict[str, tuple[float, float]] = field(default_factory=dict)
    suppositions: tuple[Cost, ...] = ()
    releases: dict[tuple[int, str], tuple[float, float]] = field(default_factory=dict)


def _with_each_doubled(basic: Cost, *names: str) -> tuple[Cost, ...]:
    return (basic, *(replace(basic, **{name: 2 * getattr(basic, name)}) for name in names))


_ON_PRASAD = {"goel_okumoto": (33.4092, 0.3090), "rayleigh": (24.0116, 0.3707), "erlang": (30.5978, 0.0079)}

PAPERS = (
    Paper(
        "ra-shape-cost",
        "Ra: cost by shape parameter",
        "prasad2011",
        0.01,
        _ON_PRASAD,
        suppositions=_with_each_doubled(Cost(20, 5, 1.5, 10, 200), "testing", "test_fix", "field_fix"),
    ),
    Paper(
        "exponential-family-reliability",
        "The reliability study of the exponential family",
        "prasad2011",
        0.01,
        _ON_PRASAD,
        measures={"goel_okumoto": (5.8424, 0.9814), "rayleigh": (8.6587, 0.9725), "erlang": (53.8545, 0.8293)},
    ),
    Paper(
        "yang-lindley-cost",
        "Yang: cost under Lindley-type models",
        "hayakawa2000",
        0.1,
        {"goel_okumoto": (32.9261, 0.1297), "lindley": (37.8877, 0.1497), "modified_lindley": (36.0896, 0.1703)},
        suppositions=_with_each_doubled(Cost(40, 5, 1.5, 20, 20), "test_fix", "field_fix", "lifetime"),
        releases={
            (1, "goel_okumoto"): (17.8, 230),
            (1, "lindley"): (23.4, 300),
            (1, "modified_lindley"): (21.8, 270),
            (2, "goel_okumoto"): (17.8, 290),
            (2, "lindley"): (23.4, 340),
            (2, "modified_lindley"): (21.8, 310),
        },
    ),
    Paper(
        "park-weibull-cost",
        "Park: cost under Weibull-type models",
        "hayakawa2000",
        0.1,
        {"goel_okumoto": (32.9261, 0.1297), "inverse_exponential": (41.2881, 0.1692), "rayleigh": (30.0412, 0.0188)},
        measures={
            "goel_okumoto": (32.9379, 0.8956),
            "inverse_exponential": (20.2035, 0.9359),
            "rayleigh": (32.1798, 0.8980),
        },
        suppositions=_with_each_doubled(Cost(50, 5, 1.5, 10, 50), "test_fix", "field_fix"),
        releases={
            (2, "goel_okumoto"): (2.775, 170),
            (2, "inverse_exponential"): (3.825, 190),
            (2, "rayleigh"): (1.725, 150),
        },
    ),
)


class Figure(NamedTuple):
    """One of a paper's numbers, beside what its own estimates give and what the maximum of the likelihood does."""

    model: str
    quantity: str
    printed: float | None
    at_printed_parameters: float | None
    at_mle: float | None
    verdict: str


class Recomputed(NamedTuple):
    """`notes` has its suppositions, and whether each of its claims holds."""

    title: str
    rows: list[Figure]
    notes: list[str]


def park_tables() -> Array:
    return np.genfromtxt(Path(__file__).with_name("park_tables.csv"), delimiter=",", names=True)


def recompute() -> dict[str, Recomputed]:
    return {paper.key: _recompute(paper) for paper in PAPERS}


def _recompute(paper: Paper) -> Recomputed:
    data = datasets.load(paper.dataset).rescale(paper.time_scale)
    printed = {name: resolve(name)(theta=theta, b=b) for name, (theta, b) in paper.estimates.items()}
    rows = [Figure(name, *row) for name, process in printed.items() for row in _rows(paper, data, process)]
    notes = [*_suppositions(paper), *_claims(paper, data, printed)]
    return Recomputed(f"{paper.title} ({paper.dataset}, hours × {paper.time_scale:g})", rows, notes)


def _rows(paper: Paper, data: Failures, printed: Process) -> Iterator[tuple[Any, ...]]:
    name, best = printed.model.name, fit(printed.model, data, "bisection")
    for parameter, value in printed.params.items():
        exact = float(best.params[parameter])
        yield parameter, float(value), None, exact, _verdict(value, exact) if best.converged else "no finite MLE"

    def computed(process: Process) -> dict[str, float]:
        values: dict[str, Any] = {
            "log-likelihood": process.log_likelihood(data),
            "MSE": process.mse(data),
            "R²": process.r_squared(data),
        }
        for index, cost in enumerate(paper.suppositions, 1):
            plan = optimal_release(process, cost)
            values |= {f"release time {index}": plan.time, f"cost {index}": plan.cost}
        return {quantity: float(value) for quantity, value in values.items()}

    claimed = dict(zip(("MSE", "R²"), paper.measures.get(name, ()), strict=False))
    for (index, model), (time, cost) in paper.releases.items():
        claimed |= {f"release time {index}": time, f"cost {index}": cost} if model == name else {}
    at_maximum = computed(best.process) if best.converged else {}
    for quantity, value in computed(printed).items():
        verdict = _verdict(claimed[quantity], value) if quantity in claimed else ""
        yield quantity, claimed.get(quantity), value, at_maximum.get(quantity), verdict


def _verdict(printed: float, computed: float) -> str:
    error = abs(printed - computed) / abs(computed)
    return "holds" if error <= _HOLDS else "near" if error <= _NEAR else "differs"


def _suppositions(paper: Paper) -> Iterator[str]:
    for index, cost in enumerate(paper.suppositions, 1):
        yield about_studies.supposition(index, cost.params)


def _claims(paper: Paper, data: Failures, printed: dict[str, Process]) -> Iterator[str]:
    factors = laplace(data).running
    least, most = factors.min(), factors.max()
    yield about_studies.laplace_factor(least >= 0 and most <= 2, least, most)
    for cost in paper.suppositions[1:]:
        basic = paper.suppositions[0]
        doubled = next(name for name in cost.params if cost.params[name] != basic.params[name])
        before, after = (float(optimal_release(printed["goel_okumoto"], prices).time) for prices in (basic, cost))
        if doubled == "field_fix":
            yield about_studies.doubling(after > before, doubled, before, after)
        elif doubled != "lifetime":
            yield about_studies.doubling(_verdict(before, after) == "holds", doubled, before, after)
    if paper.key == "park-weibull-cost":
        errors, as_stated, as_mixed = _park_differences(paper, data, printed)
        yield about_studies.park_table_4(errors < 1e-3, errors)
        yield about_studies.park_table_7(as_stated < 1, as_stated, as_mixed)


def _park_differences(paper: Paper, data: Failures, printed: dict[str, Process]) -> tuple[float, float, float]:
    tables, errors, as_stated, as_mixed = park_tables(), [], [], []
    t = tables["time"]
    for name, process in printed.items():
        squares = (np.arange(1, data.n + 1) - np.asarray(process.mean(data.times))) ** 2 / (data.n - 2)
        errors.append(squares - tables[f"error_{name}"])
        for index, cost in enumerate(paper.suppositions, 1):
            as_stated.append(np.asarray(cost(process, t)) - tables[f"cost{index}_{name}"])
            slip = np.asarray(process.mean(10 * t)) - np.asarray(process.mean(t))
            as_mixed.append(as_stated[-1] + (cost.test_fix - cost.field_fix) * slip)
    return np.abs(errors).max(), np.abs(as_stated).max(), np.abs(as_mixed).max()
