import warnings

import numpy as np
import numpyro.distributions as dist
import pytest
from scipy import stats
from support import NAMES, PAPER_MODELS, WEEKLY, goel_okumoto_release, musa, swept

import srgm_jax as sg
from srgm_jax.studies import cross_check as cross_checking

CDF = {
    "goel_okumoto": lambda t, b: 1 - np.exp(-b * t),
    "rayleigh": lambda t, b: 1 - np.exp(-b * t**2),
    "erlang": lambda t, b: 1 - (1 + b * t) * np.exp(-b * t),
    "lindley": lambda t, b: 1 - (1 + b * t / (b + 1)) * np.exp(-b * t),
    "modified_lindley": lambda t, b: 1 - (1 + b * t / (b**2 + 1)) * np.exp(-b * t),
    "inverse_exponential": lambda t, b: np.exp(-1 / (b * t)),
}
USER_PRIORS = {
    "gamma": (
        {"theta": dist.Gamma(4.0, 0.1), "b": dist.HalfNormal(0.5)},
        stats.gamma(4, scale=10),
        stats.halfnorm(scale=0.5),
    ),
    "bounded": (
        {"theta": dist.Uniform(25.0, 40.0), "b": dist.Uniform(0.05, 0.9)},
        stats.uniform(25, 15),
        stats.uniform(0.05, 0.85),
    ),
    "shifted": (
        {
            "theta": dist.TransformedDistribution(dist.Exponential(0.1), dist.transforms.AffineTransform(30.0, 1.0)),
            "b": dist.HalfNormal(0.5),
        },
        stats.expon(30, 10),
        stats.halfnorm(scale=0.5),
    ),
    "normal": ({"theta": dist.Normal(45.0, 2.0), "b": dist.Normal(0.2, 0.3)}, stats.norm(45, 2), stats.norm(0.2, 0.3)),
}


@pytest.fixture(scope="module")
def post(prasad):
    return sg.posterior("goel_okumoto", prasad)


def quadrature(name, data, priors):
    """The marginal posteriors of log theta and log b on a grid."""
    log_theta, log_b = np.linspace(2, 10, 3000), np.linspace(-9, 1.5, 1500)
    theta, b = np.exp(log_theta)[:, None], np.exp(log_b)
    with np.errstate(divide="ignore"):
        log_density = np.log(CDF[name](data.times[:, None] + 1e-30j, b).imag / 1e-30).sum(axis=0)
    mean = theta * CDF[name](data.end, b)
    if priors:
        log_prior = priors[0].logpdf(theta) + np.log(theta) + priors[1].logpdf(b) + log_b
    else:
        power = 2 if name == "rayleigh" else 1
        log_prior = stats.norm.logpdf(np.log(mean + 1e-300), np.log(100), 4) + stats.norm.logpdf(
            log_b, -power * np.log(data.end), 2 * power
        )
    log_posterior = data.n * np.log(theta) + log_density - mean + log_prior
    weights = np.exp(log_posterior - log_posterior.max())
    return {"theta": (log_theta, weights.sum(1) / weights.sum()), "b": (log_b, weights.sum(0) / weights.sum())}


@pytest.mark.parametrize("name", swept(PAPER_MODELS))
@pytest.mark.parametrize("kind", [None, "gamma"])
def test_the_posterior_matches_quadrature(prasad, name, kind):
    assert_matches_quadrature(prasad, name, kind)


@pytest.mark.parametrize("kind", ["bounded", "normal", "shifted"])
def test_a_prior_keeps_its_support(prasad, kind):
    assert_matches_quadrature(prasad, "goel_okumoto", kind)


def test_four_draws_print(prasad):
    with pytest.warns(sg.SrgmWarning):
        assert "4 draws" in repr(sg.posterior("goel_okumoto", prasad, draws=4, chains=1))


def assert_matches_quadrature(prasad, name, kind):
    priors, *densities = USER_PRIORS.get(kind, [None])
    sampled = sg.posterior(name, prasad, priors, draws=3000)
    for key, (grid, weights) in quadrature(name, prasad, densities).items():
        draws, ess = np.log(sampled.draws[key]), sampled.diagnostics.ess[key]
        mean = weights @ grid
        variance, fourth = weights @ (grid - mean) ** 2, weights @ (grid - mean) ** 4
        assert abs(draws.mean() - mean) < 4 * np.sqrt(variance / ess)
        assert abs(draws.var() - variance) < 4 * np.sqrt((fourth - variance**2) / ess)
        for level in (0.025, 0.5, 0.975):
            reached = np.interp(np.quantile(draws, level), grid, np.cumsum(weights) - weights / 2)
            assert abs(reached - level) < 4 * np.sqrt(level * (1 - level) / ess)


@pytest.mark.parametrize("name", swept(NAMES))
def test_defaults_sample_cleanly(name, prasad, hayakawa):
    for data in [musa("sys1"), musa("sys1g"), *((prasad, hayakawa) if name in PAPER_MODELS else ())]:
        health = sg.posterior(name, data).diagnostics
        assert max(health.r_hat.values()) < 1.01 and min(health.ess.values()) > 400 and health.divergences == 0


def test_seeds_and_units(post, prasad):
    assert post.draws["theta"].shape == (4, 1000)
    assert np.array_equal(post.draws["b"], sg.posterior("goel_okumoto", prasad).draws["b"])
    scaled = sg.posterior("goel_okumoto", prasad.rescale(1e8), seed=1)
    assert np.median(scaled.draws["b"]) * 1e8 == pytest.approx(np.median(post.draws["b"]), rel=0.04)


def test_trouble_warns_and_says_what_to_do(prasad, capsys):
    with pytest.warns(sg.SrgmWarning, match="raise draws"):
        sg.posterior("goel_okumoto", prasad, draws=30, progress=True)
    assert "Sampling goel_okumoto" in capsys.readouterr().err
    with pytest.warns(sg.SrgmWarning, match="diverged.*target_accept"):
        sg.posterior("goel_okumoto", prasad, target_accept=0.05)


@pytest.mark.parametrize(
    ("priors", "cause"),
    [
        ({"c": dist.Normal()}, "no parameter 'c'"),
        ({"b": 3}, "NumPyro"),
        ({"theta": dist.Poisson(3.0)}, "continuous"),
        ({"b": dist.Uniform(-2.0, -1.0)}, "no value in its range"),
    ],
)
def test_bad_priors(prasad, priors, cause):
    with pytest.raises(sg.DataError, match=cause):
        sg.posterior("goel_okumoto", prasad, priors)


@pytest.mark.parametrize("counted", [False, True])
def test_arviz(prasad, counted, tmp_path):
    data = sg.Failures.from_counts(WEEKLY) if counted else sg.Failures.from_times(prasad.times, end=8)
    sampled = sg.posterior("erlang", data)
    exported = sampled.to_arviz()
    (pointwise,) = exported.log_likelihood.data_vars.values()
    assert pointwise.shape == (4, 1000, len(data.times))
    np.testing.assert_allclose(pointwise.values.sum(axis=-1), sampled.process.log_likelihood(data), rtol=1e-10)
    assert float(exported.posterior_predictive["counts"].sum()) / 4000 == pytest.approx(data.n, rel=0.03)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # ArviZ's own notices, and its remarks on single points.
        import arviz as az
        from matplotlib import pyplot

        assert list(az.summary(exported).index) == ["theta", "b"]
        loo = az.loo(exported)
        assert 0 < sg.fit("erlang", data).log_likelihood - getattr(loo, "elpd", getattr(loo, "elpd_loo", None)) < 6
        az.plot_trace(exported)
        az.plot_ppc(exported, num_pp_samples=20) if az.__version__ < "1" else az.plot_ppc_dist(exported, kind="ecdf")
        pyplot.close("all")
        exported.to_netcdf(str(tmp_path / "posterior.nc"))
        assert np.array_equal(az.from_netcdf(str(tmp_path / "posterior.nc")).posterior["b"], sampled.draws["b"])


def test_the_bayesian_decision(post, cost, prasad):
    theta, b = (post.draws[name].reshape(-1, 1) for name in ("theta", "b"))
    t = np.linspace(5, 45, 2001)
    costs = 20 + 5 * t + theta * (1.5 + 8.5 * np.exp(-b * t) - 10 * np.exp(-b * (t + 200)))
    plan, average = sg.optimal_release(post, cost), costs.mean(axis=0)
    assert plan.time == pytest.approx(t[average.argmin()], abs=0.02) and plan.cost == pytest.approx(average.min())
    assert plan.window() == pytest.approx(t[average <= 1.01 * plan.cost][[0, -1]], abs=0.02)
    np.testing.assert_allclose(plan.draws.ravel(), goel_okumoto_release(theta, b, 5, 1.5, 10, 200).ravel(), rtol=1e-8)
    worst = np.sort(costs, axis=0)[-400:].mean(axis=0)
    assert sg.optimal_release(post, cost, risk=0.9).time == pytest.approx(t[worst.argmin()], abs=0.02)

    means = theta * np.exp(-b * prasad.end) * -np.expm1(-b * 2)
    assert post.probability_of_meeting(0.2, mission=2) == np.mean(np.exp(-means) >= 0.2)
    predictive = stats.poisson.cdf(np.arange(99), means).mean(axis=0)
    assert post.predictive_interval(2) == tuple(np.searchsorted(predictive, [0.025, 0.975]))


def test_cross_check_agrees_on_good_data(prasad, cost):
    check = sg.cross_check("goel_okumoto", prasad, cost)
    assert check.agree and list(check.to_frame().index) == ["theta", "b", "remaining faults", "release time"]


def test_cross_check_can_fail_in_every_way(prasad, hayakawa, monkeypatch):
    assert set(sg.cross_check("goel_okumoto", hayakawa).problems) == {"no_finite_mle", "prior"}
    assert "sampler" in sg.cross_check("goel_okumoto", prasad, draws=30).problems
    insistent = sg.cross_check(
        "goel_okumoto", prasad, priors={"theta": dist.Normal(45.0, 2.0), "b": dist.Normal(0.2, 0.3)}
    )
    assert set(insistent.problems) == {"outside_interval", "prior"} and not insistent.agree

    def misled(model, data, method="auto"):
        return sg.fit(model, data.until(7) if method == "jaxopt" else data, method)

    monkeypatch.setattr(cross_checking, "fit_model", misled)
    assert list(sg.cross_check("goel_okumoto", prasad).problems) == ["optimisers"]
