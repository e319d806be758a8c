"""The papers' data against answers computed to 40 digits."""

import numpy as np
import pytest
from support import PAPERS

import srgm_jax as sg
from srgm_jax.studies import papers

CASES = [(key, name) for key, study in PAPERS["studies"].items() for name in study["models"]]
every_case = pytest.mark.parametrize(("key", "name"), CASES)


def case(key, name):
    study = PAPERS["studies"][key]
    data = sg.datasets.load(study["dataset"]).rescale(study["time_scale"])
    return data, study["models"][name], [sg.Cost(**cost) for cost in study["costs"]]


@pytest.mark.parametrize("name", PAPERS["datasets"])
def test_data_and_laplace_factors(name):
    data, exact = sg.datasets.load(name), PAPERS["datasets"][name]
    assert list(data.times) == exact["hours"]
    np.testing.assert_allclose(sg.laplace(data).running, exact["laplace_from_second_failure"], rtol=1e-11)
    assert sg.laplace(data).statistic == pytest.approx(exact["laplace_from_second_failure"][-1], rel=1e-11)


@every_case
@pytest.mark.parametrize(("method", "tolerance"), [("bisection", 1e-8), ("gradient", 1e-8), ("jaxopt", 1e-5)])
def test_estimates(key, name, method, tolerance):
    data, exact, _ = case(key, name)
    fit, exact = sg.fit(name, data, method), exact["at_exact_mle"]
    if exact is None:
        assert fit.status == "no_finite_mle" and "constant rate" in fit.message
        assert np.isnan([*fit.params.values(), fit.aic]).all()
        assert fit.log_likelihood == pytest.approx(30 * np.log(30 / data.end) - 30, abs=1e-6)
        with pytest.raises(sg.NoFiniteMLE):
            _ = fit.process
    else:
        assert fit.status == "converged"
        assert fit.params == pytest.approx({"theta": exact["theta"], "b": exact["b"]}, rel=tolerance)
        assert (fit.aic, fit.bic) == pytest.approx(
            np.array([4, 2 * np.log(30)]) - 2 * exact["log_likelihood"], rel=1e-9
        )


@every_case
def test_measures_and_releases(key, name):
    data, answers, costs = case(key, name)
    at_printed = answers["at_printed_parameters"]
    pairs = [(sg.models.get(name)(theta=at_printed["theta"], b=at_printed["b"]), at_printed)]
    pairs += [(sg.fit(name, data).process, answers["at_exact_mle"])] if answers["at_exact_mle"] else []
    for process, exact in pairs:
        for measure in ("log_likelihood", "mse", "r_squared"):
            assert getattr(process, measure)(data) == pytest.approx(exact[measure], rel=1e-9)
        for cost, release in zip(costs, exact["releases"], strict=True):
            plan = sg.optimal_release(process, cost)
            assert {"time": plan.time, "cost": plan.cost} == pytest.approx(release, rel=1e-7)


@pytest.mark.parametrize(
    ("name", "theta", "b", "mse"),
    [
        ("goel_okumoto", 32.9261, 0.1297, 32.9379),
        ("inverse_exponential", 41.2881, 0.1692, 20.2035),
        ("rayleigh", 30.0412, 0.0188, 32.1798),
    ],
)
def test_parks_table_4_and_mse_column(hayakawa, name, theta, b, mse):
    process = sg.models.get(name)(theta=theta, b=b)
    shares = (np.arange(1, 31) - process.mean(hayakawa.times)) ** 2 / 28
    np.testing.assert_allclose(shares, papers.park_tables()[f"error_{name}"], atol=3e-4)
    assert process.mse(hayakawa) == pytest.approx(mse, abs=1e-4)


def test_the_recomputation_marks_what_holds():
    tables = papers.recompute()
    verdicts = {(key, row[0], row[1]): row[-1] for key, table in tables.items() for row in table.rows}
    assert verdicts["ra-shape-cost", "goel_okumoto", "b"] == "holds"
    assert verdicts["ra-shape-cost", "erlang", "b"] == "differs"
    assert verdicts["yang-lindley-cost", "goel_okumoto", "theta"] == "no finite MLE"
    assert verdicts["park-weibull-cost", "rayleigh", "MSE"] == "holds"
    assert verdicts["park-weibull-cost", "rayleigh", "R²"] == "differs"
    for paper in papers.PAPERS:
        costs = PAPERS["studies"].get(paper.key, {"costs": []})["costs"]
        assert [vars(cost) for cost in paper.suppositions] == costs
