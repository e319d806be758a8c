import numpy as np
import pytest
from scipy import stats
from support import WEEKLY, example, musa

import srgm_jax as sg


def test_laplace_closed_forms():
    trend = sg.laplace(sg.Failures.from_times([1, 2, 4], end=10))
    assert trend.statistic == pytest.approx((7 / 3 - 5) / (10 / 6))
    assert trend.p_value == pytest.approx(2 * stats.norm.cdf(-1.6))
    k, n = len(WEEKLY), sum(WEEKLY)
    expected = (np.arange(k) @ WEEKLY - (k - 1) / 2 * n) / np.sqrt((k**2 - 1) / 12 * n)
    assert sg.laplace(sg.Failures.from_counts(WEEKLY)).statistic == pytest.approx(expected)


def test_laplace_is_standard_normal_on_unequal_intervals():
    factors = [
        sg.laplace(data).statistic for data in sg.models.homogeneous(theta=9).simulate([1, 2, 9, 10, 25], size=2000)
    ]
    assert (np.mean(factors), np.std(factors)) == pytest.approx((0, 1), abs=0.06)


def test_ranking(prasad):
    ranking = sg.compare(prasad, ["rayleigh", "exp", "goel_okumoto", "tlogis", "delayed S-shaped"])
    assert list(ranking.fits) == ["goel_okumoto", "erlang", "rayleigh", "truncated_logistic"]
    support = np.exp([17.812036219079772, 16.32282476299033, 7.677179002184977])
    assert list(ranking.weights.values()) == pytest.approx(support / support.sum())
    best = ranking.to_frame().loc["goel_okumoto"]
    assert (best.aicc - best.aic, best.mse, best.r_squared) == pytest.approx(
        (12 / 27, 5.843033197124039, 0.9272058155641943)
    )
    assert "no finite maximum" in ranking.unranked["truncated_logistic"]
    assert "Not ranked: truncated_logistic" in repr(ranking) and "<table>" in ranking._repr_html_()


def test_holdout_error_of_a_constant_rate():
    data = sg.Failures.from_counts([4, 2, 3, 3, 5, 1, 2, 4, 1, 0])
    assert sg.compare(data, ["homogeneous"]).scores["homogeneous"]["holdout_rmse"] == pytest.approx(
        np.sqrt((4 + 25) / 2)
    )


def test_one_model_that_cannot_be_fitted_does_not_stop_the_others():
    data = sg.Failures.from_times([0, 1, 2, 4, 9, 20, 45])
    ranking = sg.compare(data, ["erlang", "goel_okumoto"])
    assert ranking.best.model.name == "goel_okumoto" and "time 0" in ranking.unranked["erlang"]
    assert list(sg.backtest(data, ["erlang", "goel_okumoto"]).skipped) == ["erlang"]


@pytest.mark.parametrize("end", [3.0, np.linspace(0.2, 3, 15)], ids=["times", "counts"])
def test_the_bootstrap_p_value_is_uniform_under_the_model_and_small_under_another(end):
    def p_value(data):
        return sg.compare(data, ["goel_okumoto"], bootstrap=99).scores["goel_okumoto"]["p_value"]

    assert (
        stats.kstest([p_value(data) for data in example("goel_okumoto").simulate(end, size=80)], "uniform").pvalue
        > 0.01
    )
    assert p_value(sg.models.rayleigh(theta=300, b=1.5).simulate(end)) == 0.01


def test_backtest_matches_surpyval():
    result = sg.backtest(
        sg.Failures.from_times(musa("sys1").times), ["goel_okumoto", "erlang", "musa_okumoto"], start=20
    )
    expected = {"goel_okumoto": -868.356, "erlang": -924.978, "musa_okumoto": -859.632}
    assert result.log_likelihood == pytest.approx(expected, abs=1e-3)
    assert (result.steps[0], result.steps[-1], result.best) == (21, 136, "musa_okumoto")
    assert result.verdict["erlang"] == "optimistic, drifting"
    assert result.u_distance["erlang"] == pytest.approx(stats.kstest(result.u["erlang"], "uniform").statistic)


def test_a_prefix_without_a_maximum_is_scored_by_its_limit():
    counts = np.arange(1, 13)
    result = sg.backtest(sg.Failures.from_counts(counts), ["goel_okumoto", "homogeneous"], start=4)
    expected = stats.poisson.logpmf(counts[4:], (np.cumsum(counts) / counts)[3:-1])
    for name in ("goel_okumoto", "homogeneous"):
        np.testing.assert_allclose(result.log_density[name], expected, rtol=1e-8)
        assert result.verdict[name].startswith("optimistic")
    assert result.at_limit == {"goel_okumoto": 8, "homogeneous": 0}


def test_a_constant_rate_is_pessimistic_under_growth(prasad):
    assert sg.backtest(musa("sys1"), ["homogeneous"]).verdict["homogeneous"].startswith("pessimistic")
    assert sg.backtest(sg.Failures.from_counts([0, 0, 0, 2, 3, 1]), ["goel_okumoto"], start=2).unfitted == {
        "goel_okumoto": 2
    }
    with pytest.raises(sg.DataError, match="nothing to predict"):
        sg.backtest(prasad, start=30)
