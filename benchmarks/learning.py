"""Learn the shipped prior, and one without each of five folds of the projects, with the code of `sg.learn`.

    python benchmarks/learning.py RECORDS.csv

It overwrites srgm_jax/forecasting/prior.json and benchmarks/folds/. Each starts from START and not from the shipped
prior, so a project that is left out has no say in what is learned.
"""

import collections
import json
import sys
import time
from dataclasses import replace

import numpy as np
from records import FOLDS, read_records
from simulated import simulated_records

import srgm_jax as sg
from srgm_jax.forecasting.learning.hindsight import cuts_by_record
from srgm_jax.forecasting.learning.learn import learned_from
from srgm_jax.forecasting.model.dynamics import Regimes
from srgm_jax.forecasting.prior import SHIPPED_FILE

FOLD_COUNT = 5
# From the first cut, at a tenth, the rest of a record is nine times as long.
CHECKED_SPANS = 9.0
# No real record is both large and smooth, so simulated ones join them, with this weight beside each group's 1.
SIMULATED_WEIGHT = 0.25
# Round guesses, in logs: a wave that ends, a wave with a long tail, a steady flow in bursts, and a curve that holds.
START = Regimes(
    log_weight=np.array([0.0, 0, 0, -1]),
    # shape, scale, drift, memory, burst
    centre=np.array([[1.5, -0.5, 0, 0, -2], [1.5, -0.5, 0, 0, -2], [0.5, 2, 0, -1, -1], [1.5, 0, -1.5, 0, -3.5]]),
    log_spread=np.log(np.tile([0.4, 0.7, 0.3, 0.5, 0.5], (4, 1))),
    # lead, tail, life
    log_fixed=np.array([[-1.5, -6, 3], [-1.5, -2, 3], [0, -3, 3], [-1.5, -6, 0]]),
)


def learned(records, start=START, seed=0, simulated_weight=SIMULATED_WEIGHT):
    real = all_cuts({name: record.data for name, record in records.items()})
    # Another seed than that of the records which simulated.py scores.
    simulated = all_cuts(dict(enumerate(data for *_, data in simulated_records(seed=0))))
    # As one record, so that they do not loosen the penalty that keeps the prior near its start.
    simulated = [cut._replace(name="simulated") for cut in simulated]
    weights = weights_of(real, records) | {"simulated": simulated_weight / len(simulated)}
    guess = sg.ForecastPrior(sg.models.loglogistic, start, CHECKED_SPANS, 0)
    return replace(learned_from(guess, [real + simulated], seed, weights=weights)[0], records=len(records))


def all_cuts(named):
    return [cut for cuts in cuts_by_record(named).values() for cut in cuts]


def weights_of(cuts, records):
    """Of each record's cuts. Every group counts 1, and within it a project counts as the square root of its cuts."""
    in_project = collections.Counter(records[cut.name].project for cut in cuts)
    weights = {cut.name: in_project[records[cut.name].project] ** -0.5 for cut in cuts}
    in_group = collections.Counter()
    for cut in cuts:
        in_group[records[cut.name].group] += weights[cut.name]
    return {name: weight / in_group[records[name].group] for name, weight in weights.items()}


def folds_of(records):
    """Each project, from the largest down, joins the fold that has the fewest records of its group."""
    sizes = collections.Counter((record.project, record.group) for record in records.values())
    folds, held = [[] for _ in range(FOLD_COUNT)], [collections.Counter() for _ in range(FOLD_COUNT)]
    for (project, group), size in sizes.most_common():
        at = min(range(FOLD_COUNT), key=lambda fold, group=group: (held[fold][group], held[fold].total()))
        folds[at].append(project)
        held[at][group] += size
    return folds


def main(path):
    records, started = read_records(path), time.perf_counter()
    shipped = learned(records)
    shipped.save(SHIPPED_FILE)
    print(f"{shipped}\nLearning it took {time.perf_counter() - started:.0f} s.", flush=True)
    folds = folds_of(records)
    (FOLDS / "projects.json").write_text(json.dumps(folds, indent=1) + "\n", encoding="utf-8")
    for at, left_out in enumerate(folds):
        learned({name: r for name, r in records.items() if r.project not in left_out}).save(FOLDS / f"{at}.json")


if __name__ == "__main__":
    main(*sys.argv[1:])
