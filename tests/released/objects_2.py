"""One of every public object of 488c518, and the figures that a program can read from them.

Run under that release, and never under a later one, this writes format_2.pickle.xz and format_2.json.
"""

import io
import json
import lzma
import pickle
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

import srgm_jax as sg

WEEKLY = [14, 19, 23, 17, 15, 12, 9, 10, 6, 4, 5, 2]
FEW = ["goel_okumoto", "erlang"]


def bug_list():
    days, start = np.random.default_rng(0).exponential(20, 90), datetime(2024, 1, 1)
    rows = ["Part,Priority,Created,Resolved"]
    for at, day in enumerate(days[days < 60]):
        resolved = f"{start + timedelta(day + 2):%Y-%m-%d %H:%M}" if at % 9 else ""
        part, priority = ("ui", "db")[at % 2], ("Major", "Minor", "Blocker")[at % 3]
        rows.append(f"{part},{priority},{start + timedelta(day):%Y-%m-%d %H:%M},{resolved}")
    return io.StringIO("\n".join(rows))


def objects():
    data, weekly = sg.datasets.load("prasad2011").rescale(0.01), sg.Failures.from_counts(WEEKLY)
    worked = sg.Failures.from_counts(WEEKLY, effort=[8, 10, 12, 10, 9, 10, 11, 10, 8, 9, 10, 10])
    measured = sg.Failures.from_counts([30, 4, 19, 3, 11, 1], covariates={"E": [9, 1, 9, 2, 9, 1]})
    parts = {"ui": [9, 5, 2, 1], "db": [20, 9, 5, 2], "net": [41, 19, 11, 4]}
    modules = {name: sg.Failures.from_counts(counts) for name, counts in parts.items()}
    cost, bugs, groups = sg.Cost(20, 5, 1.5, 10, 200), sg.read(bug_list()), sg.read_groups(bug_list(), "Part")
    fit, ranking, forecast = sg.fit("goel_okumoto", data), sg.compare(data, FEW), sg.forecast(data)
    posterior = sg.posterior("goel_okumoto", data, chains=2, draws=1000, warmup=300)
    flat, on_effort = sg.forecast(sg.Failures.from_counts([20] * 12)), sg.forecast(worked, future_effort=[0, 30, 10])
    changing = sg.fit(sg.models.with_change_point("goel_okumoto"), sg.Failures.from_counts([9, 8, 7, 6, 31, 22, 15]))
    return {
        "bugs": bugs,
        "groups": groups,
        "cost": cost,
        "model": sg.models.on_effort("weibull"),
        "parameters": (sg.Positive(time_power=-1), sg.Real(log_time=True)),
        "fit": fit,
        "process": sg.fit(sg.models.on_effort("goel_okumoto"), worked).process,
        "ranking": ranking,
        "posterior": posterior,
        "interval": sg.interval(fit, "theta"),
        "trend": sg.laplace(data),
        "backtest": sg.backtest(data, FEW, 25),
        "change_test": sg.change_point_test(changing, 19),
        "cross_check": sg.cross_check("goel_okumoto", data),
        "demonstration": sg.demonstrate(sg.Failures.from_times([30, 410], end=500), mtbf=100),
        "modules": sg.fit_modules("goel_okumoto", modules, {"size": {"ui": 1, "db": 2, "net": 3}}),
        "allocation": sg.allocate(sg.fit(sg.models.with_covariates("goel_okumoto", "E"), measured), budget=5),
        "forecast": forecast,
        "forecast on effort": on_effort,
        "forecast with history": sg.forecast(weekly.until(6), history=[weekly]),
        "target": sg.forecast(weekly).time_to(mtbf=1),
        "track_record": sg.forecast(weekly).track_record,
        "backlog": sg.backlog(bugs),
        "plan": sg.optimal_release(forecast, cost),
        "plan with a floor": sg.optimal_release(forecast, cost, 8, 0.9, 1, risk=0.8),
        "plan on effort": sg.optimal_release(on_effort, cost),
        "plan without growth": sg.optimal_release(flat, cost),
        "plan of a fit": sg.optimal_release(fit, cost),
        "plan of a ranking": sg.optimal_release(ranking, cost),
        "plan of a posterior": sg.optimal_release(posterior, cost),
        "report": sg.analyze(data, cost, models=FEW),
        "report without growth": sg.analyze(flat.data, cost, models=FEW),
        "report on groups": sg.analyze(groups, sg.Cost(0, 1, 1, 10, 50), models=FEW, target_mtbf=2),
    }


def without_sentences(document):
    if isinstance(document, dict):
        worded = ("advice", "message", "warnings")
        return {key: without_sentences(value) for key, value in document.items() if key not in worded}
    return document


def figures(item):
    """Sentences may be reworded, so these are the numbers and the codes."""
    if isinstance(item, sg.Forecast):
        horizons, goal = np.array([0.5, 3, 40, np.inf]), item.time_to(intensity=1)
        counts = [item.quantiles(horizons, [0.025, 0.5, 0.975]), item.expected_failures(horizons)]
        said = [item.assumption, item.learned, sorted(item.warnings)]
        return [*counts, item.intensity(), item.reliability(0.1), item.validated_horizon, figures(goal), *said]
    if isinstance(item, sg.ReleasePlan):
        return [item.time, item.cost, item.decision, item.firm, item.parts, item.window(), item.expected_cost(30)]
    if isinstance(item, sg.Target):
        return [item.status, item.time, item.wait, item.low, item.high, item.level, item.chance_now, item.goal]
    if isinstance(item, sg.Backlog):
        return [item.open, item.by_priority, item.fix_rate, item.arrival_rate, item.clear_time, item.low, item.high]
    if isinstance(item, sg.Report):
        return [item.decision, item.firm, item.ready, without_sentences(item.to_dict())]
    return repr(item)


def plain(value):
    return json.loads(json.dumps(value, default=lambda array: np.asarray(array).tolist()))


if __name__ == "__main__":
    here, stored = Path(__file__).parent, objects()
    # A result that has been used also holds what it had cached, so each is stored before and after.
    fresh = pickle.dumps(stored, protocol=4)
    read = plain({name: figures(item) for name, item in stored.items()})
    shown = [repr(item) for item in stored.values()]
    both = pickle.dumps({"fresh": fresh, "used": pickle.dumps(stored, protocol=4)}, protocol=4)
    (here / "format_2.pickle.xz").write_bytes(lzma.compress(both))
    (here / "format_2.json").write_text(json.dumps(read) + "\n")
