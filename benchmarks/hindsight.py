"""The forecast against what really happened, with each project left out of the learning in turn.

    python benchmarks/hindsight.py FOLDER [--write]

FOLDER holds records.csv and score.py, as docs/forecasting.md describes. With --write, the constants learned from all
the records replace the package's own, and nothing is scored.
"""

import argparse
import functools
import io
import json
import runpy
from pathlib import Path

import learning
import numpy as np
import pandas as pd

import srgm_jax as sg
from srgm_jax.forecasting import method
from srgm_jax.forecasting.predictive import forecast_with

COARSE_INTERVALS = (12, 20)


def project_of(record):
    """Versions of one product go together, as do the modules of one and the two forms of a record of Musa's."""
    if record.startswith("dmetrics"):
        return "dmetrics"
    return record.replace("_", "-").partition("-")[0].removesuffix("g")


def as_failures(kind, times, counts, end):
    if kind == "times":
        return sg.Failures.from_times(np.repeat(times, counts), end)
    return sg.Failures.from_counts(counts, times)


def read_records(path):
    for name, rows in pd.read_csv(path).groupby("record", sort=False):
        times = rows.time.to_numpy(float)
        yield name, rows.group.iloc[0], as_failures(rows.kind.iloc[0], times, rows["count"].to_numpy(), times[-1])


def coarse_records(records):
    """The same records counted in a few long intervals, as the text of a records file."""
    rows = []
    for name, group, data in records:
        for size in COARSE_INTERVALS:
            shares = np.arange(1, size + 1) / size
            cuts = [learning.cut_at(data, share) for share in shares]
            for cut, count in zip(cuts, np.diff([cut.n for cut in cuts], prepend=0), strict=True):
                rows.append((f"{name}-{size}", group, "counts", cut.end, count))
    return io.StringIO(pd.DataFrame(rows, columns=["record", "group", "kind", "time", "count"]).to_csv(index=False))


def show(title, table):
    print(f"\n{title}\n{table.round(3).to_string()}", flush=True)


def real_records(rules, path, records, learner):
    constants_without = functools.cache(learner.learn)

    def forecast_of(case):
        data = as_failures(case.kind, case.times, case.counts, case.end)
        return forecast_with(constants_without(project_of(case.record)), data)

    def quantiles(case, horizon):
        return forecast_of(case).quantiles(horizon, rules["LEVELS"])

    cases = list(rules["cases"](path))
    show("The forecast", rules["score"](cases, quantiles))
    show("The baseline", rules["score"](cases, rules["recent_rate"]))
    show("The forecast on coarse counts", rules["score"](rules["cases"](coarse_records(records)), quantiles))

    decisions = []

    @functools.cache
    def decide(index, **prices):
        case, plan = cases[index], sg.optimal_release(forecast_of(cases[index]), sg.Cost(**prices))
        later = [other for other in cases if other.record == case.record and other.end > case.end]
        stops = [(other.end, other.outcomes["rest"]) for other in later] + [(prices["lifetime"], 0)]
        saved = prices["field_fix"] - prices["test_fix"]
        paid = any(saved * (case.outcomes["rest"] - left) > prices["testing"] * (t - case.end) for t, left in stops)
        decisions.append((plan.decision, plan.firm, paid))
        return plan

    place = {id(case): index for index, case in enumerate(cases)}
    policies = {
        "the decision": lambda case, cost: decide(place[id(case)], **cost).decision == "release_now",
        "the optimum, with or without growth": lambda case, cost: decide(place[id(case)], **cost).time <= case.end,
        "the baseline": rules["recent_rate_releases"],
        "never": lambda case, cost: False,
    }
    show("Regret", pd.Series({name: rules["regret"](cases, policy) for name, policy in policies.items()}))
    table = pd.DataFrame(decisions, columns=["decision", "firm", "more testing paid"])
    show("How often more testing would have paid", table.groupby(["decision", "firm"]).agg(["mean", "size"]))


def simulated(rules):
    """The package's own constants, on other simulations than they were learned from, against the true process."""
    from scipy.stats import poisson

    rows = []
    for size, truth, data in learning.simulated_records(seed=1, repeats=3):
        for cut in rules["CUTS"]:
            if (known := data.until(cut)).n < 10:
                continue
            forecast = sg.forecast(known)
            for horizon, stop in (("near", cut + 0.1), ("rest", 1)):
                came, ours = data.until(stop).n - known.n, forecast.quantiles(stop - cut, rules["LEVELS"])
                exact = poisson.ppf(rules["LEVELS"], float(truth.expected_failures(stop - cut, cut)))
                widths = (ours[-1] - ours[0] + 1) / (exact[-1] - exact[0] + 1)
                held = ours[0] <= came <= ours[-1]
                rows.append((truth.model.name, size, horizon, held, widths, (ours[3] + 1) / (exact[3] + 1)))
    table = pd.DataFrame(rows, columns=["model", "size", "horizon", "within_95", "width_ratio", "median_ratio"])
    measures = {"within_95": "mean", "width_ratio": "median", "median_ratio": "median"}
    show("Simulated, against a forecast that knows the true curve", table.groupby(["size", "horizon"]).agg(measures))
    show("Simulated, by model", table.groupby("model").agg(measures))
    show("Simulated, in all", table.agg(measures))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--write", action="store_true")
    arguments = parser.parse_args()
    records = list(read_records(arguments.folder / "records.csv"))
    learner = learning.Learner([(project_of(name), group, data) for name, group, data in records])
    if arguments.write:
        method.CONSTANTS_FILE.write_text(json.dumps(learner.learn()._asdict(), indent=2) + "\n", encoding="utf-8")
        return
    rules = runpy.run_path(str(arguments.folder / "score.py"))
    simulated(rules)
    real_records(rules, arguments.folder / "records.csv", records, learner)


if __name__ == "__main__":
    main()
