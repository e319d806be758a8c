"""Whether earlier releases, and effort, improve the forecast in hindsight.

    python benchmarks/history.py FOLDER

FOLDER is that of hindsight.py, with starts.csv. Each project's forecasts use constants learned without it.
"""

import functools
import runpy
import sys
from pathlib import Path

import hindsight
import learning
import numpy as np
import pandas as pd
import peers
from scipy.optimize import minimize_scalar

import srgm_jax as sg
from srgm_jax.forecasting.history import lean
from srgm_jax.forecasting.predictive import at_pace, forecast_with, with_history

EARLY = 0.45


def earlier_releases(rules, folder, records, constants_without):
    starts = pd.read_csv(folder / "starts.csv", index_col="record", parse_dates=["start"]).start
    tracked = {name: data for name, _, data in records if name in starts}
    cases = [case for case in rules["cases"](folder / "records.csv") if case.record in tracked]

    def known_on_the_day(case):
        for name, data in tracked.items():
            weeks_before = (starts[case.record] - starts[name]).days / 7
            if hindsight.project_of(name) == hindsight.project_of(case.record) and weeks_before > 0:
                yield data.until(min(data.end, weeks_before + case.end))

    alone, history, rows = {}, {}, []
    for case in cases:
        project = hindsight.project_of(case.record)
        alone[id(case)] = plain = forecast_with(constants_without(project), tracked[case.record].until(case.end))
        history[id(case)] = list(known_on_the_day(case))
        pulled = lean(plain.data, plain._scenarios, history[id(case)])[0]
        for key, horizon in case.horizons.items():
            rows.append((project, pulled, plain.quantiles(horizon, rules["LEVELS"]), case.outcomes[key]))

    @functools.cache
    def pull_without(project):
        def loss(pull):
            return sum(rules["loss"](q * np.exp(pull * x), came) for own, x, q, came in rows if own != project)

        return minimize_scalar(loss, bounds=(0, 4), method="bounded").x

    def helped(case, horizon):
        pull = pull_without(hindsight.project_of(case.record))
        return with_history(alone[id(case)], history[id(case)], pull).quantiles(horizon, rules["LEVELS"])

    print(f"The pull, learned from all the projects: {pull_without(None):.2f}")
    for title, early in (("Cuts at 30% and 40%", True), ("Later cuts", False)):
        chosen = [case for case in cases if (case.end < EARLY * tracked[case.record].end) == early]
        plain = rules["score"](chosen, lambda case, horizon: alone[id(case)].quantiles(horizon, rules["LEVELS"]))
        table = rules["score"](chosen, helped).assign(alone=plain.loss, alone_within_95=plain.within_95)
        hindsight.show(title, table.assign(ratio=table.loss / table.alone))


def effort(rules, constants):
    """pysrat's three printer programs, with the test cases of each day as the effort."""
    rows = []
    for path in sorted((peers.MUSA.parent / "dmetrics").glob("*.csv")):
        whole, plain = sg.read(path, effort="tc"), sg.read(path)
        for cut in rules["CUTS"]:
            day = round(cut * whole.end)
            if (known := whole.until(day)).n < 10 or day < 6:
                continue
            on_effort = forecast_with(constants, known)
            for stop in (round((cut + 0.1) * whole.end), round(whole.end)):
                forecasts = {
                    "calendar": forecast_with(constants, plain.until(day)),
                    "effort, at the recent pace": at_pace(on_effort, None),
                    "effort, as it was then spent": at_pace(on_effort, [*whole.effort[day:stop], 1]),
                }
                came = whole.until(stop).n - known.n
                for name, forecast in forecasts.items():
                    q = forecast.quantiles(stop - day, rules["LEVELS"])
                    rows.append((path.stem, name, rules["loss"](q, came), q[0] <= came <= q[-1]))
    table = pd.DataFrame(rows, columns=["record", "clock", "loss", "within_95"])
    table = pd.concat([table, table.assign(record="all")]).groupby(["record", "clock"])
    hindsight.show("With and without effort", table.mean().assign(cases=table.size()))


def main(folder):
    rules, records = runpy.run_path(str(folder / "score.py")), list(hindsight.read_records(folder / "records.csv"))
    learner = learning.Learner([(hindsight.project_of(name), group, data) for name, group, data in records])
    constants_without = functools.cache(learner.learn)
    effort(rules, constants_without("dmetrics"))
    earlier_releases(rules, folder, records, constants_without)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
