"""How often the 95% profile intervals of composed models hold the truth.

    python benchmarks/composed_coverage.py [RECORDS]

Each simulated record gives an interval for one parameter, in rotation. A record with no finite maximum gives none.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

import srgm_jax as sg

ENDS = np.arange(1.0, 31)
EFFORT, REVIEWS = np.random.default_rng(0).integers(0, [[10], [4]], (2, len(ENDS)))
COVARIATES = {"covariates": {"E": EFFORT, "R": REVIEWS}}
# The true shape, the ends of the intervals or of the test, and the inputs.
KINDS = {
    "phase_type(2)": ({"rate_1": 0.15, "rate_2": 2, "share_1": 0.5}, ENDS, {}),
    "phase_type(3)": ({"rate_1": 0.15, "rate_2": 0.6, "rate_3": 3, "share_1": 0.4, "share_2": 0.4}, ENDS, {}),
    "with_change_point(goel_okumoto)": ({"b": 0.04, "ratio": 4, "tau": 10}, 30, {}),
    "with_covariates(goel_okumoto, E, R)": ({"b": 0.05, "beta_E": 0.15, "beta_R": -0.2}, ENDS, COVARIATES),
    "with_covariates(goel_okumoto, E, R, link=logit)": ({"b": 0.05, "beta_E": 0.15, "beta_R": -0.2}, ENDS, COVARIATES),
    "with_covariates(goel_okumoto, E, R, link=probit)": ({"b": 0.05, "beta_E": 0.08, "beta_R": -0.1}, ENDS, COVARIATES),
    "GM": ({"b": 0.1}, ENDS, {}),
    "NB2": ({"b": 0.15}, ENDS, {}),
    "DW2": ({"b": 0.995}, ENDS, {}),
    "DW3": ({"c": 0.03, "b": 0.5}, ENDS, {}),
    "S": ({"p": 0.2, "pi": 0.8}, ENDS, {}),
    "TL": ({"c": 6, "d": 3}, ENDS, {}),
    "IFRSB": ({"c": 0.9}, ENDS, {}),
    "IFRGSB": ({"c": 0.95, "alpha": 0.01}, ENDS, {}),
    "on_effort(goel_okumoto)": ({"b": 0.02}, ENDS, {"effort": EFFORT}),
    "yamada_imperfect_linear": ({"b": 0.4, "alpha": 0.01}, ENDS, {}),
    "yamada_imperfect_exp": ({"b": 0.4, "alpha": 0.01}, ENDS, {}),
    "pnz": ({"b": 0.6, "alpha": 0.01, "psi": 6}, ENDS, {}),
    "extended_inflection_s": ({"b": 0.25, "psi": 4}, ENDS, {}),
}


def row(name, size):
    shape, end, inputs = KINDS[name]
    process = sg.models.get(name)(theta=300, **shape)
    names, held = process.model.parameter_names, []
    for at, fit in enumerate(sg.fit_many(name, process.simulate(end, seed=1, size=size, **inputs))):
        if fit.converged:
            low, high = sg.interval(fit, parameter := names[at % len(names)])
            held.append(low <= process.params[parameter] <= high)
    return f"| `{name}` | {len(held)} of {size} | {np.mean(held):.1%} |"


if __name__ == "__main__":
    size = int(sys.argv[1]) if sys.argv[1:] else 400
    print("| model | records with a maximum | held |\n|---|---|---|")
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for line in pool.map(row, KINDS, [size] * len(KINDS)):
            print(line, flush=True)
