"""Stacks of posteriors and the marginal likelihood, against quadrature."""

import pickle

import jax
import numpy as np
import numpyro.distributions as dist
import pytest
from numpyro.diagnostics import effective_sample_size, split_gelman_rubin
from scipy import stats
from scipy.signal import lfilter
from scipy.special import gammaln, logsumexp

import srgm_jax as sg
from srgm_jax.bayes import stacks
from srgm_jax.bayes.diagnostics import diagnose_each

GO = sg.models.goel_okumoto
# From no growth at all, where the prior alone holds b, to thousands of failures.
TRUTHS = [(8, 1.0, 1.0), (400, 0.002, 50.0), (60, 0.5, 3.0), (115, 2e-3, 1e3), (2000, 3.0, 1.0)]
RECORDS = [GO(theta=theta, b=b).simulate(end, seed=3) for theta, b, end in TRUTHS]


def quadrature(data, log_prior_of_log_b=None):
    """The log evidence, and the distribution function of log b. The likelihood is a product in m(T) and b."""
    log_mean, log_b = np.linspace(-8, 12, 40_001), np.linspace(-14, 6, 20_001) - np.log(data.end)
    b = np.exp(log_b)
    if data.grouped:
        edges = np.append(0, data.times)
        shares = -b[:, None] * edges[:-1] + np.log(-np.expm1(-b[:, None] * np.diff(edges)))
        of_b = shares @ data.counts - gammaln(data.counts + 1).sum()
    else:
        of_b = data.n * log_b - b * data.times.sum()
    of_b = of_b - data.n * np.log(-np.expm1(-b * data.end))
    of_b += (log_prior_of_log_b or stats.norm(-np.log(data.end), 2).logpdf)(log_b)
    of_mean = data.n * log_mean - np.exp(log_mean) + stats.norm(np.log(100), 4).logpdf(log_mean)
    below = np.cumsum(np.exp(of_b - logsumexp(of_b)))
    evidence = logsumexp(of_b) + logsumexp(of_mean) + np.log(0.001 * 0.0005)
    return evidence, lambda values: np.interp(np.log(values), log_b, below)


@pytest.fixture(scope="module")
def posteriors():
    return sg.posterior(GO, sg.Failures.stack(RECORDS))


def test_each_record_has_the_draws_and_the_evidence_of_quadrature(posteriors):
    assert posteriors.draws["b"].shape == (5, 4, 1000) and posteriors.healthy.all() and not posteriors.rerun
    for posterior, data in zip(posteriors, RECORDS, strict=True):
        evidence, cdf = quadrature(data)
        assert abs(posterior.log_evidence - evidence) < 4 * posterior.log_evidence_error < 0.04
        assert stats.kstest(posterior.draws["b"].ravel(), cdf).statistic < 0.035
        assert min(posterior.diagnostics.ess.values()) > 2000
    assert pickle.loads(pickle.dumps(posteriors))[-1].log_evidence == posteriors.log_evidence[4]
    assert posteriors.interval("b")[1][2] == posteriors[2].interval("b")[1]
    assert posteriors.process.mean(1).shape == posteriors.map(lambda process: process.mean(1)).shape == (5, 4, 1000)


def test_the_stated_error_is_the_real_one():
    data = GO(theta=60, b=0.2).simulate(np.arange(1, 9), seed=1)
    each = sg.posterior(GO, [data] * 60)
    scores = (each.log_evidence - quadrature(data)[0]) / each.log_evidence_error
    assert abs(scores.mean()) < 0.5 and 0.7 < scores.std() < 1.4


@pytest.mark.slow
def test_a_prior_that_is_cut_off_is_made_whole_again_and_an_improper_one_has_no_evidence():
    data, half = RECORDS[2], stats.halfnorm(scale=1)
    posterior = sg.posterior(GO, data, {"b": dist.Normal(0, 1)})
    exact, _ = quadrature(data, lambda log_b: half.logpdf(np.exp(log_b)) + log_b)
    assert abs(posterior.log_evidence - exact) < 4 * posterior.log_evidence_error < 0.02

    flat = sg.posterior(GO, data, {"b": dist.ImproperUniform(dist.constraints.positive, (), ())})
    with pytest.warns(sg.SrgmWarning, match="improper"):
        ranked = sg.compare_posteriors({"flat": flat, "half": posterior}).to_frame()
    assert ranked.index.tolist() == ["half", "flat"] and ranked.probability.isna().all()


def test_models_are_ranked_by_evidence_on_one_record(posteriors):
    data = RECORDS[2]
    steady = sg.posterior("homogeneous", [data])[0]
    log_mean = np.linspace(-8, 12, 40_001)
    terms = data.n * (log_mean - np.log(data.end)) - np.exp(log_mean) + stats.norm(np.log(100), 4).logpdf(log_mean)
    odds = np.exp(quadrature(data)[0] - logsumexp(terms) - np.log(0.0005))
    ranked = sg.compare_posteriors([steady, posteriors[2]]).to_frame()
    assert ranked.probability["goel_okumoto"] == pytest.approx(odds / (1 + odds), abs=0.005)
    with pytest.raises(sg.DataError, match="different records"):
        sg.compare_posteriors([steady, posteriors[1]])


def test_a_poor_proposal_is_made_good_by_nuts_and_an_impossible_record_is_marked(monkeypatch):
    monkeypatch.setattr(stacks, "_LEAST_EFFICIENCY", 1.0)
    again = sg.posterior(GO, sg.Failures.stack(RECORDS[2:3]))
    assert again.rerun == [0] and again.healthy.all() and "diverging" in again[0].sample_stats
    assert stats.kstest(again.draws["b"].ravel(), quadrature(RECORDS[2])[1]).statistic < 0.05

    monkeypatch.setattr(stacks, "_LEAST_EFFICIENCY", 0.15)
    with pytest.warns(sg.SrgmWarning, match="1 of 2 rayleigh posteriors are not healthy"):
        marked = sg.posterior("rayleigh", [sg.Failures.from_times([0, 1, 2]), RECORDS[2]])
    assert marked.healthy.tolist() == [False, True] and np.isnan(marked.interval("theta")[0][0])
    with pytest.raises(sg.DataError, match="time 0"):
        marked[0]


def test_plans_and_cross_checks_of_a_stack_are_those_of_its_records(posteriors):
    cost = sg.Cost(0, [[1], [30]], 1, 10, 100)
    plans = sg.optimal_release(posteriors, cost)
    assert plans.time.shape == (2, 5)
    np.testing.assert_allclose(plans.time[1, 2], sg.optimal_release(posteriors[2], sg.Cost(0, 30, 1, 10, 100)).time)

    checks = sg.cross_check(posteriors, sg.Cost(0, 30, 1, 10, 100))
    assert checks.agree[4] and not checks.agree[1] and {"prior", "no_finite_mle"} & set(checks.problems[1])
    assert checks.to_frame().loc[(4, "b"), "mle"] == pytest.approx(sg.fit(GO, RECORDS[4]).params["b"])
    assert repr(pickle.loads(pickle.dumps(checks))[4]) == repr(checks[4])


@pytest.mark.slow
def test_a_stack_of_gap_models_plans_from_each_end():
    model = sg.models.jelinski_moranda
    records = [model(theta=0.1, N=40).simulate(end, seed=1) for end in (15, 25)]
    each, cost = sg.posterior(model, records), sg.Cost(0, 0.5, 1, 10, 100)
    np.testing.assert_allclose(sg.optimal_release(each, cost).time, [sg.optimal_release(p, cost).time for p in each])


def test_a_wait_that_never_ends_has_the_chance_with_which_it_is_drawn():
    gap = GO(theta=3, b=1).next_gap(after=1)
    waits = gap.sample(jax.random.key(0), (4000,))
    assert gap.log_prob(np.inf) == pytest.approx(-3 / np.e) and np.isfinite(gap.log_prob(waits)).all()
    assert np.mean(np.isinf(waits)) == pytest.approx(np.exp(-3 / np.e), abs=0.025)
    assert jax.grad(lambda theta: GO(theta=theta, b=1).next_gap(1).log_prob(np.inf))(3.0) == pytest.approx(-1 / np.e)
    assert sg.models.homogeneous(theta=1).next_gap(0).log_prob(np.inf) == -np.inf


@pytest.mark.parametrize(("chains", "draws"), [(1, 4), (1, 301), (4, 7), (4, 500)])
def test_diagnostics_are_numpyros_of_scipys_ranks(chains, draws):
    random = np.random.default_rng(0)
    values = np.array(
        [lfilter([1], [1, -memory], random.normal(size=(chains, draws))) for memory in (-0.9, 0, 0.5, 0.99)]
    )
    values = values.round(1)

    def scores(x):
        return stats.norm.ppf((stats.rankdata(x).reshape(x.shape) - 3 / 8) / (x.size + 1 / 4))

    for x, found in zip(values, diagnose_each({"x": values}), strict=True):
        with np.errstate(all="ignore"):
            r_hat = np.max([split_gelman_rubin(scores(each)) for each in (x, np.abs(x - np.median(x)))])
            sizes = np.array(
                [effective_sample_size(1.0 * s) for s in (scores(x), scores(x) < -1.645, scores(x) > 1.645)]
            )
        np.testing.assert_allclose(
            [found.r_hat["x"], found.ess["x"]], [r_hat, np.where(sizes < 0, x.size, sizes).min()]
        )
