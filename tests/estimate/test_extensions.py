"""The best known maxima of the composed models, and every tool on each kind of them.

The rows for DS1 run if SRGM_DS1 gives the path of that file, which C-SFRAT distributes.
"""

import csv
import functools
import os
import re

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from composed import KINDS, phase_curve, record
from matplotlib import pyplot
from scipy import optimize, stats
from support import MUSA, ROOT, musa

import srgm_jax as sg

M = sg.models
ROWS = list(csv.DictReader((ROOT / "tests/reference/extensions.csv").read_text().splitlines()))
QUICK = ("effort", "change_point", "exp penalty", "link cloglog tc ")


def rows(wanted):
    labelled = {" ".join(list(row.values())[:5]): row for row in ROWS if wanted(row)}
    slow = {label: [] if any(part in label for part in QUICK) else [pytest.mark.exhaustive] for label in labelled}
    return [pytest.param(row, id=label, marks=slow[label]) for label, row in labelled.items()]


def load(name, **inputs):
    if name == "ds1":
        return sg.read(os.environ.get("SRGM_DS1") or pytest.skip("SRGM_DS1 is not set"), **inputs)
    if name.startswith("dmetrics"):
        return sg.read(MUSA.parent / "dmetrics" / f"{name}.csv", **inputs)
    return sg.Failures.from_times(musa("sys1").times) if name == "SYS1" else musa(name)


@pytest.mark.parametrize("row", rows(lambda row: row["family"] != "modules"))
def test_the_reference_maxima(row):
    family, name, columns = row["family"], row["model"], list(filter(None, row["covariates"].split("+")))
    model = {
        "effort": lambda: M.on_effort(name),
        "hazard": lambda: M.with_covariates(name, columns),
        "link": lambda: M.with_covariates("goel_okumoto", columns, name),
        "change_point": lambda: M.with_change_point(name),
        "imperfect": lambda: M.get(name),
        "phase_type": lambda: M.phase_type(int(name)),
    }[family]()
    data = load(row["data"], **({"effort": columns[0]} if family == "effort" else {"covariates": columns}))
    fit, loose = sg.fit(model, data), row["edge"] == "True" or family == "phase_type"
    gain = fit.log_likelihood - float(row["log_likelihood"])
    assert (fit.status != "failed" and gain > -0.01) if loose else (fit.converged and gain > -1e-4)
    if gain > 0.1:
        assert fit.log_likelihood == pytest.approx(exact_phase_loglik(fit), abs=1e-5)


def exact_phase_loglik(fit):
    """At the point where the search ended, which on a ridge has no public name."""
    data, solution = fit.data, fit.solution
    with mp.workdps(80):
        shape = {name: mp.mpf(float(value)) for name, value in solution.shape.items()}
        curve, theta = functools.partial(phase_curve, **shape), mp.exp(float(solution.log_theta))
        times = list(map(mp.mpf, data.times))
        if not data.grouped:
            step = mp.mpf(10) ** -25
            return float(
                sum(mp.log(theta * (curve(t + step) - curve(t)) / step) for t in times) - theta * curve(data.end)
            )
        means = np.diff([0, *(theta * curve(t) for t in times)]).astype(float)
    return stats.poisson.logpmf(data.counts, means).sum()


@pytest.mark.parametrize("row", rows(lambda row: row["family"] == "modules"))
def test_the_reference_maxima_of_modules(row):
    metrics = pd.read_csv(MUSA.parent / "smetrics/tomcat5_smetrics.csv", index_col=0)[row["covariates"].split("+")]
    groups = {name: sg.read(MUSA.parent / f"smetrics/tomcat5_{name}.csv") for name in metrics.index}
    name, penalty, share = re.fullmatch(r"(\w+) penalty=(.*) l1_share=(.*)", row["model"]).groups()
    fit = sg.fit_modules(name, groups, metrics[::-1], float(penalty), float(share))
    assert fit.converged and fit.objective > float(row["log_likelihood"]) - 1e-3

    loglik, beta = 0, pd.Series(fit.coefficients)
    for module, data in groups.items():
        params = fit.processes[module].params
        found = stats.gamma.cdf(
            np.append(0, data.times), params.get("shape", 1), scale=1 / params.get("rate", params.get("b"))
        )
        means = np.exp(fit.intercept + metrics.loc[module] @ beta) * np.diff(found)
        loglik += stats.poisson.logpmf(data.counts, means).sum()
    scaled = beta * metrics.std(ddof=0)
    paid = float(penalty) * (float(share) * scaled.abs().sum() + (1 - float(share)) * (scaled**2).sum() / 2)
    assert fit.objective == pytest.approx(loglik - paid, abs=1e-6)


def test_modules_that_cannot_be_fitted_say_so():
    rising = {
        name: sg.Failures.from_counts(np.arange(1, 9) * size) for name, size in zip("abc", (1, 2, 4), strict=True)
    }
    metrics = pd.DataFrame({"size": [1, 2, 3], "twice": [2, 4, 6]}, index=list("abc"))
    fit = sg.fit_modules("goel_okumoto", rising, metrics[["size"]])
    assert fit.status == "no_finite_mle" and np.isnan(fit.intercept)
    for given, says in ((metrics, "twice is collinear with size"), (metrics[1:], "no row called a")):
        with pytest.raises(sg.DataError, match=says):
            sg.fit_modules("goel_okumoto", rising, given)


def test_the_reference_allocations():
    fit = sg.fit(M.with_covariates("GM", ["E", "F", "C"]), load("ds1", covariates=["E", "F", "C"]))
    assert sg.allocate(fit, budget=10).failures == pytest.approx(0.234427, rel=1e-5)
    assert sg.allocate(fit, failures=1).budget == pytest.approx(20.3148, rel=1e-5)
    assert sg.allocate(fit, failures=3).failures == pytest.approx(1.12281, rel=1e-5)


def test_the_change_point_is_the_best_of_all_and_its_test_allows_for_that():
    process = M.with_change_point("homogeneous")(theta=8, ratio=0.25, tau=4)
    data = process.simulate(10, seed=3)
    fit, n = sg.fit(process.model, data), data.n
    logliks = [
        before * np.log(before / tau) + (n - before) * np.log((n - before) / (10 - tau)) - n
        for before in range(3, n - 2)
        for tau in data.times[before - 1 : before + 1]
    ]
    assert fit.log_likelihood == pytest.approx(max(logliks), abs=1e-7) and fit.aic == 6 - 2 * fit.log_likelihood
    low, high = sg.interval(fit, "tau")
    assert low < 4 < high and sg.change_point_test(fit, 39).p_value == 1 / 40
    steady = [sg.fit(process.model, M.homogeneous(theta=4).simulate(10, seed)) for seed in range(12)]
    assert stats.kstest([sg.change_point_test(fit, 39).p_value for fit in steady], "uniform").pvalue > 0.05


TOOLED = [*list(KINDS)[:2], "NB2", "with_change_point(goel_okumoto, at=8)", "with_change_point(goel_okumoto)"]


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", [*TOOLED, "phase_type(2)", "yamada_imperfect_linear", "extended_inflection_s"])
def test_every_tool_takes_each_kind(name):
    fit, cost = sg.fit(name, data := record(name, seed=1)), sg.Cost(0, 2, 1, 20, 30)
    ranking = sg.compare(data, [name, "homogeneous"], bootstrap=20)
    assert ranking.best.model is fit.model and ranking.scores[name]["p_value"] > 0.04
    assert sg.backtest(data, [name, "homogeneous"], start=14).best == name
    for method in ("profile", "bootstrap"):
        low, high = sg.interval(fit, lambda process: process.mean(20), method=method, replicates=60)
        assert (low, high) == pytest.approx(data.n + 1.96 * np.sqrt(data.n) * np.array([-1, 1]), rel=0.05)
    plan, later = sg.optimal_release(fit, cost, earliest=20), np.linspace(20, 120, 2001)
    assert plan.cost == pytest.approx(float(cost(fit, later).min()), rel=1e-3) and plan.advice
    for axes in (sg.plots.cumulative(data, fit, band=False), sg.plots.intensity(fit), sg.plots.cost(plan)):
        assert np.isfinite(axes.lines[-2].get_ydata()).all()
    pyplot.close("all")
    if name != TOOLED[-1]:
        # Sampling a phase-type curve in full takes minutes, and so few draws are not called healthy.
        few = {"chains": 2, "draws": 200, "warmup": 200} if name.startswith("phase") else {}
        check = sg.cross_check(name, data, **few)
        assert set(check.problems) <= {"prior", *["sampler"] * bool(few)}
        assert np.mean(check.posterior.process.mean(20)) == pytest.approx(data.n, rel=0.02)


def test_a_profile_interval_of_an_effect_is_where_the_likelihood_drops():
    name = list(KINDS)[1]
    fit = sg.fit(name, data := record(name))
    low, high = sg.effects(fit).to_frame().loc["R", ["low", "high"]]

    def deficit(free, beta_R):
        reached = np.cumsum(np.exp(free[0] + free[1] * data.covariates["E"] + beta_R * data.covariates["R"]))
        shares = -np.diff(np.exp(-np.append(0, reached)))
        return fit.log_likelihood - stats.poisson.logpmf(data.counts, data.n * shares / shares.sum()).sum()

    drops = [optimize.minimize(deficit, [-2.6, 0.15], (end,)).fun for end in (low, high)]
    assert drops == pytest.approx([stats.chi2.ppf(0.95, 1) / 2] * 2, abs=1e-4)
