"""How far the dates move when each constant of the forecast that was set by hand is changed.

    python benchmarks/constants.py RECORDS.csv [part of a constant's name ...]

Each change is made in a new process, before the modules that read the constant are imported.
"""

import importlib
import json
import subprocess
import sys

import numpy as np
import pandas as pd

EVERY = 11
# The module of each constant, and the values to try. Those of the learning need the prior to be learned again.
OF_THE_FORECAST = {
    "seed": (None, (1, 2)),
    "SLICES": ("model.slices", (16, 64)),
    "STRAY_SLOWNESS": ("model.slices", (3, 8)),
    "_MOST_STRAYS": ("model.slices", (0.125, 0.5)),
    "LEVEL_SPREAD": ("model.dynamics", (1.5, 6)),
    "DRAWS": ("model.filtering", (32, 2048)),
    "_NEWTON_STEPS": ("model.filtering", (2, 8)),
    "SCENARIOS": ("model.simulation", (512, 8192)),
    "BLEND": ("model.simulation", (0.05, 0.2)),
    "KNOTS": ("model.simulation", (1.1, 1.4)),
}
OF_THE_LEARNING = {
    "learning seed": (None, (1,)),
    "factor on the starting life": (None, (0.5, 2)),
    "SIMULATED_WEIGHT": (None, (0.125, 0.5)),
    "STIFFNESS": ("learning.learn", (0.125, 0.5)),
    "_MOST_STEPS": ("learning.learn", (150, 600)),
    "DATE_WEIGHT": ("learning.learn", (0.05, 0.2)),
}


def change(name, value):
    module, _ = (OF_THE_FORECAST | OF_THE_LEARNING).get(name, (None, None))
    if name == "KNOTS":
        # The value is the growth of the steps. The knots still reach about 600 spans.
        value = 0.2 * (value ** np.arange(round(8 / np.log(value)) + 1) - 1)
    if module:
        module = importlib.import_module(f"srgm_jax.forecasting.{module}")
        assert hasattr(module, name)
        setattr(module, name, value)


def outcomes(path, name, value):
    """For every eleventh cut and each price: the best date, the headline's date, and whether it is a single one."""
    change(name, value)
    import learning
    from hindsight import priced
    from records import read_records

    import srgm_jax as sg
    from srgm_jax.forecasting.learning.hindsight import BREAK_EVEN

    records, prior, given = read_records(path), None, {name: value}
    if name in OF_THE_LEARNING:
        longer = np.log([1, 1, given.get("factor on the starting life", 1)])
        start = learning.START._replace(log_fixed=learning.START.log_fixed + longer)
        weight = given.get("SIMULATED_WEIGHT", learning.SIMULATED_WEIGHT)
        prior = learning.learned(records, start, given.get("learning seed", 0), weight)
    for cut in learning.all_cuts({name: record.data for name, record in records.items()})[::EVERY]:
        forecast = sg.forecast(cut.known, given.get("seed", 0), prior=prior)
        for share in BREAK_EVEN:
            plan = sg.optimal_release(forecast, priced(share * cut.known.n / cut.known.end))
            yield min(plan.time, forecast.horizons.furthest), plan.advise().headline_time, plan.advise().action


def measured(path, name="", value=0):
    command = [sys.executable, __file__, "--one", path, name, json.dumps(value)]
    rows = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    return pd.DataFrame(rows, columns=["best", "headline", "action"])


def main(path, *wanted):
    shipped = measured(path)
    print("Each move is a share of the date, as its median and its 90% point over", len(shipped), "plans.\n")
    print("| constant | value | best date | headline's date | other kind of headline |\n" + "|---" * 5 + "|")
    for name, (_, values) in (OF_THE_FORECAST | OF_THE_LEARNING).items():
        for value in values if not wanted or any(part in name for part in wanted) else ():
            changed = measured(path, name, value)
            moves = ((changed[key] / shipped[key] - 1).abs().quantile([0.5, 0.9]) for key in ("best", "headline"))
            cells = [f"{median:.1%}, {high:.1%}" for median, high in moves]
            print(
                f"| {name} | {value} | {' | '.join(cells)} | {np.mean(changed.action != shipped.action):.1%} |",
                flush=True,
            )


if __name__ == "__main__":
    if sys.argv[1] == "--one":
        print(json.dumps(list(outcomes(*sys.argv[2:4], json.loads(sys.argv[4])))))
    else:
        main(*sys.argv[1:])
