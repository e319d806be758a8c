"""A user's program, written against 7bca1c3. What it prints there is in program_1.json; neither may change."""

import contextlib
import io
import json
import pickle
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np

import srgm_jax as sg
from srgm_jax.cli import main

FILE = Path(__file__).parents[2] / "data/prasad2011.csv"
FEW = ["goel_okumoto", "erlang", "musa_okumoto"]


@sg.model(b=sg.Positive(time_power=-1))
def hyperbola(t, b):
    return 1 - 1 / (1 + b * t) ** 2


def library():
    data = sg.read(FILE).rescale(0.01)
    fit, cost = sg.fit("goel_okumoto", data, method="bisection"), sg.Cost(20, 5, 1.5, 10, 200)
    ranking, plan = sg.compare(data, FEW, holdout=0.25), sg.optimal_release(fit, cost, 8, 0.9, 1)
    averaged, post = sg.optimal_release(ranking, cost), sg.posterior("goel_okumoto", data, None, 1, chains=4)
    try:
        sg.fit("goel_okumoto", sg.datasets.load("hayakawa2000")).process.mean(1)
    except sg.NoFiniteMLE as error:
        refusal = type(error).__name__
    return {
        "fit": [fit.status, fit.params, fit.aic, fit.aicc, fit.bic, fit.mse, fit.r_squared],
        "process": [fit.process.remaining(7), fit.process.reliability(1, after=7), fit.process.time_to_failure(1, 7)],
        "own": pickle.loads(pickle.dumps(sg.fit(hyperbola, data))).params,
        "batch": sg.fit_many("erlang", [data, data.until(5)]).params,
        "interval": list(sg.interval(fit, lambda process: process.remaining(data.end), 0.9)),
        "trend": [sg.laplace(data).statistic, sg.laplace(data).verdict],
        "ranking": [ranking.weights, ranking.plausible, ranking.scores["erlang"]["holdout_rmse"]],
        "backtest": sg.backtest(data, FEW, 20).log_likelihood,
        "plan": [plan.time, plan.cost, plan.decision, plan.parts, plan.window()],
        "averaged": [averaged.time, averaged.disagreement, list(averaged.by_model)],
        "slope": jax.grad(lambda c: sg.optimal_release(fit, c).time)(cost).testing,
        "posterior": [post.draws["b"].shape, round(float(jnp.median(post.map("b"))), 1)],
        "simulated": fit.process.simulate(5, seed=3).times[:4],
        "refusal": refusal,
    }


def command():
    costs = ["--fixed-cost=20", "--testing-cost=5", "--test-fix-cost=1.5", "--field-fix-cost=10", "--lifetime=200"]
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        main(["analyze", str(FILE), "--time-scale=0.01", f"--models={','.join(FEW)}", *costs, "--backtest", "--json"])
    result = json.loads(printed.getvalue())
    return result | {"advice": [type(sentence).__name__ for sentence in result["advice"][:1]]}


print(json.dumps({"library": library(), "command": command()}, indent=1, default=lambda v: np.asarray(v).tolist()))
