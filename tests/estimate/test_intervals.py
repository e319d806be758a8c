import pickle

import numpy as np
import pytest
from scipy import optimize, stats
from support import musa

import srgm_jax as sg

DROP = stats.chi2.ppf(0.95, 1) / 2


def log_likelihood(data, theta, b):
    return data.n * np.log(theta * b) - b * data.times.sum() + theta * np.expm1(-b * data.end)


@pytest.mark.parametrize(
    ("quantity", "theta_for"),
    [
        ("theta", lambda value, b, end: value),
        (lambda p: p.remaining(7.3868), lambda value, b, end: value * np.exp(b * end)),
    ],
)
def test_the_profile_falls_by_the_critical_amount_at_each_end(prasad, quantity, theta_for):
    fit = sg.fit("goel_okumoto", prasad)
    for value in sg.interval(fit, quantity):
        best = optimize.minimize_scalar(
            lambda b, value=value: -log_likelihood(prasad, theta_for(value, b, prasad.end), b),
            bounds=(0.01, 1),
            options={"xatol": 1e-10},
        )
        assert fit.log_likelihood + best.fun == pytest.approx(DROP, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "data"), [("weibull", "sys1"), ("lognormal", "sys17g"), ("truncated_normal", "sys1g"), ("gamma", "sys40")]
)
def test_profile_with_two_shape_parameters(name, data):
    fit = sg.fit(name, musa(data))
    shape = {key: value for key, value in fit.params.items() if key != "theta"}
    for theta in sg.interval(fit, "theta"):

        def loss(x, theta=theta):
            moved = {key: value * np.exp(step) for (key, value), step in zip(shape.items(), x, strict=True)}
            return -float(fit.model(theta=theta, **moved).log_likelihood(fit.data))

        best = optimize.minimize(loss, [0.01, 0.01], method="Nelder-Mead", options={"fatol": 1e-10, "xatol": 1e-8})
        assert fit.log_likelihood + best.fun == pytest.approx(DROP, abs=1e-4)


def test_an_open_end_is_infinite_and_a_bounded_quantity_stays_bounded(hayakawa):
    weak = sg.Failures.from_times(hayakawa.times, end=21)
    fit = sg.fit("goel_okumoto", weak)
    assert sg.interval(fit, "theta").high == np.inf and sg.interval(fit, "b").low == 0
    # As b goes to 0 the rate is constant, and its limit is that of a Poisson count at the slack that is left.
    slack = DROP - fit.log_likelihood + 30 * np.log(30 / 21) - 30
    limit = optimize.brentq(lambda mean: 30 * np.log(mean / 30) - mean + 30 + slack, 30, 90) / 21
    assert sg.interval(fit, lambda p: p.intensity(21.0)).high == pytest.approx(limit, rel=1e-5)
    resampled = sg.interval(fit, "theta", method="bootstrap")
    assert resampled.high == np.inf and 100 < resampled.no_finite_mle < 500
    assert f"{resampled.no_finite_mle} with no finite maximum" in repr(resampled)


@pytest.mark.parametrize(
    ("name", "data", "limit"),
    [
        ("lognormal", "sys1g", None),
        ("frechet", "sys6", "power_law"),
        ("weibull", "sys6", "power_law"),
        ("pareto", "sys3", "musa_okumoto"),
    ],
)
def test_theta_is_open_when_an_unbounded_limit_is_within_reach(name, data, limit):
    fit = sg.fit(name, musa(data))
    if limit is None:
        with pytest.raises(sg.NoFiniteMLE):
            sg.interval(fit, "theta")
    else:
        assert fit.log_likelihood - sg.fit(limit, musa(data)).log_likelihood < DROP
        assert sg.interval(fit, "theta").high == np.inf


def test_wald_against_the_information_matrix(prasad):
    fit, end = sg.fit("goel_okumoto", prasad), prasad.end
    theta, b = fit.params.values()
    cross = end * np.exp(-b * end)
    variances = np.diag(np.linalg.inv([[30 / theta**2, cross], [cross, 30 / b**2 - theta * end * cross]]))
    for (name, value), variance in zip(fit.params.items(), variances, strict=True):
        expected = value * np.exp(stats.norm.ppf([0.05, 0.95]) * np.sqrt(variance) / value)
        assert sg.interval(fit, name, 0.9, "wald") == pytest.approx(expected, rel=1e-7)
    assert 0.9 < sg.interval(fit, lambda p: p.reliability(0.01, end), method="wald").high < 1


def test_all_methods_on_a_poisson_count():
    fit = sg.fit("homogeneous", sg.Failures.from_counts([200, 190, 210, 200]))
    for method in ("profile", "wald", "bootstrap"):
        assert sg.interval(fit, "theta", method=method) == pytest.approx(
            stats.poisson.ppf([0.025, 0.975], 800) / 4, rel=0.01
        )


def test_a_quantity_need_not_be_traceable(prasad):
    fit = sg.fit("goel_okumoto", prasad)
    assert sg.interval(fit, lambda p: float(p.params["theta"])) == sg.interval(fit, "theta")
    with pytest.raises(sg.DataError, match="theta, b"):
        sg.interval(fit, "rate")


@pytest.mark.parametrize("method", ["profile", "wald", "bootstrap"])
def test_a_band_is_the_interval_at_each_time(prasad, method):
    fit, grid = sg.fit("goel_okumoto", prasad), np.linspace(0, 30, 20)
    band = sg.interval(fit, lambda process: process.remaining(grid), method=method, replicates=100)
    for at in (0, 7, 19):
        one = sg.interval(fit, lambda process, t=grid[at]: process.remaining(t), method=method, replicates=100)
        assert (band.low[at], band.high[at], band.estimate[at]) == pytest.approx((*one, one.estimate), rel=1e-7)
    assert pickle.loads(pickle.dumps(band)).to_frame().equals(band.to_frame())


def test_a_batch_has_each_fits_intervals_and_says_which_have_none(prasad, hayakawa):
    fits = sg.fit_many("goel_okumoto", [prasad, hayakawa, prasad.until(5)])
    each = sg.interval(fits, ["theta", "b"])
    assert each.low.shape == (3, 2) and list(each.refused) == [1] and np.isnan(each.high[1]).all()
    assert (each.low[2, 1], each.high[2, 1]) == sg.interval(fits[2], "b")
    with pytest.raises(sg.DataError, match="unknown quantity 'c'"):
        sg.interval(sg.fit_many("goel_okumoto", [prasad]), "c")
