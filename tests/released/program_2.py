"""A user's program, written against 488c518. What it prints there is in program_2.json; neither may change.

A better forecast may give other numbers, so of those it prints the types and shapes that a program relies on.
"""

import contextlib
import io
import json
from pathlib import Path

import jax
import numpy as np
from objects_2 import FEW, WEEKLY, bug_list

import srgm_jax as sg
from srgm_jax.cli import main

FILE = Path(__file__).parents[2] / "data/prasad2011.csv"


def outline(value):
    if isinstance(value, dict):
        return {key: outline(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [outline(item) for item in value]
    if isinstance(value, np.ndarray):
        return f"array of {value.shape}"
    kinds = ((bool, "flag"), (str, "text"), (int | float, "number"), (type(None), "nothing"))
    return next(name for kind, name in kinds if isinstance(value, kind))


def fields(result, names):
    return {name: getattr(result, name) for name in names.split()}


def library():
    data, cost, bugs = sg.Failures.from_counts(WEEKLY), sg.Cost(20, 5, 1.5, 10, 200), sg.read(bug_list())
    fc, worked = sg.forecast(data, 3, [data.rescale(2)]), sg.Failures.from_counts(WEEKLY, effort=[10] * 12)
    plan, target = sg.optimal_release(fc, cost, 0, 0.2, 1, risk=0.9), fc.time_to(mtbf=1, level=0.8)
    report, left = sg.analyze(bugs, sg.Cost(0, 500, 1, 10, 50), models=FEW, seed=1), sg.backlog(bugs, seed=2)
    on_effort = sg.forecast(worked, seed=jax.random.key(1), future_effort=[20, 10])
    return {
        "counts": outline([fc.quantiles([1, 2], [0.1, 0.5, 0.9]), fc.interval(1, 0.8), fc.expected_failures(np.inf)]),
        "rates": outline([fc.intensity(), fc.intensity(after=[13, 14]), fc.reliability(1, after=14)]),
        "forecast": outline(fields(fc, "assumption learned validated_horizon")),
        "warnings": [fc.warnings, sorted(fc.warnings_at(1000))],
        "table": list(fc.to_frame().columns),
        "target": [target.status, target.goal, outline(fields(target, "time wait low high chance_now reason message"))],
        "track": [fields(fc.track_record, "starts ends came"), outline(fields(fc.track_record, "low median high"))],
        "plan": [plan.decision, outline([fields(plan, "time cost firm advice parts"), plan.window(), plan.draws.ndim])],
        "inputs": list(plan.sensitivities().to_frame().index),
        "grid": sg.optimal_release(fc, sg.Cost(20, [2, 5], 1.5, 10, 200)).time.shape,
        "slope": bool(jax.grad(lambda prices: sg.optimal_release(fc, prices).time)(cost).testing < 0),
        "effort": [on_effort.assumption, sg.optimal_release(on_effort, cost, future_effort=5).decision],
        "backlog": [
            fields(left, "found fixed open by_priority fix_rate"),
            outline(fields(left, "clear_time low high")),
        ],
        "report": [report.decision, report.ready, report.ranking.best.model.name, report.backlog.open],
        "groups": list(sg.analyze(sg.read_groups(bug_list(), "Part"), models=FEW).to_dict()["groups"]["ui"])[:6],
        "demonstration": sg.demonstrate(sg.Failures.from_times([30, 410], end=500), mtbf=100).decision,
        "on effort": sg.fit(sg.models.on_effort("goel_okumoto"), worked).params,
    }


def command():
    costs = ["--testing-cost=5", "--test-fix-cost=1.5", "--field-fix-cost=10", "--lifetime=200", "--target-mtbf=0.1"]
    flags = ["--time-scale=0.01", f"--models={','.join(FEW)}", "--require=release_now", "--json"]
    with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.redirect_stderr(io.StringIO()):
        status = main(["analyze", str(FILE), *costs, *flags])
    result = json.loads(printed.getvalue())
    forecast = result["forecast"]
    open_ended = {"warnings": sorted(forecast.pop("warnings").keys() - {"extrapolated"})}
    open_ended["ends"] = [len(forecast["release"].pop("range")), "high" in forecast["targets"]["mtbf"]]
    del forecast["targets"]["mtbf"]["high"]
    return (
        result | open_ended | {"status": status, "advice": outline(result["advice"][0]), "forecast": outline(forecast)}
    )


print(json.dumps({"library": library(), "command": command()}, indent=1, default=lambda v: np.asarray(v).tolist()))
