"""What the four papers print. docs/papers.md names them in full; park_tables.csv is Park's Tables 4 and 7."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..release.costs.papers import Cost
from ..runtime.tracers import Array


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


def park_tables() -> Array:
    return np.genfromtxt(Path(__file__).with_name("park_tables.csv"), delimiter=",", names=True)
