"""Our processes in a user's NumPyro model, and a user's draws in our plans."""

import pickle
import warnings

import jax
import numpy as np
import numpyro
import numpyro.distributions as dist
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot
from numpyro.infer import Predictive
from numpyro.infer.util import log_density
from scipy import integrate, stats
from support import WEEKLY

import srgm_jax as sg
from srgm_jax.bayes.arviz_export import arviz

PROCESS = sg.models.goel_okumoto(theta=40, b=0.3)


def mean(t):
    return -40 * np.expm1(-0.3 * np.asarray(t))


@given(st.integers(0, 10_000), st.booleans())
def test_the_points_add_up_to_the_likelihood(seed, grouped):
    data = PROCESS.simulate(np.arange(1, 9) if grouped else 8, seed)
    if grouped:
        exact = stats.poisson(np.diff(mean(np.arange(9)))).logpmf(data.counts)
    else:
        exact = np.log(12) - 0.3 * data.times - np.diff(mean([0, *data.times[:-1], 8]))
    np.testing.assert_allclose(PROCESS.log_likelihood(data, pointwise=True), exact)
    assert PROCESS.log_likelihood(data) == pytest.approx(exact.sum())


@pytest.mark.parametrize("end", [8, [1, 2, 4, 8]])
def test_a_stack_in_a_numpyro_model_has_its_likelihood_and_finite_gradients(end):
    stack = sg.Failures.stack([PROCESS.simulate(end, 1), PROCESS.simulate(end, 2).until(4)])

    def model():
        b = numpyro.sample("b", dist.Uniform(0, 1).expand([2]))
        failures = sg.models.goel_okumoto(theta=40, b=b).distribution(stack)
        numpyro.sample("failures", failures, obs=failures.observed)

    def by_likelihood(b):
        return sg.models.goel_okumoto(theta=40, b=b).log_likelihood(stack).sum()

    b = np.array([0.3, 0.2])
    ours = jax.jit(jax.value_and_grad(lambda b: log_density(model, (), {}, {"b": b})[0]))(b)
    np.testing.assert_allclose(np.hstack(ours), np.hstack(jax.value_and_grad(by_likelihood)(b)))


def test_a_gap_is_a_normalised_distribution_that_draws_as_it_says(prasad):
    gaps = PROCESS.distribution(prasad)
    np.testing.assert_allclose(np.cumsum(gaps.observed), prasad.times)
    draws = Predictive(lambda: numpyro.sample("gaps", gaps), num_samples=2000)(jax.random.key(0))["gaps"]
    start, waits = prasad.times[9], np.linspace(0, prasad.end, 4001)
    assert stats.kstest(draws[:, 10], lambda x: -np.expm1(mean(start) - mean(start + x))).pvalue > 1e-3
    density = np.exp(jax.jit(lambda passed: passed.log_prob(waits[:, None]))(gaps)[:, 10])
    assert integrate.simpson(density, x=waits) == pytest.approx(1, abs=1e-6)
    np.testing.assert_allclose(gaps.cdf(gaps.observed), -np.expm1(-np.diff(mean([0, *prasad.times]))))
    # After so long the faults may have run out.
    assert PROCESS.next_gap(after=20).icdf(0.5) == PROCESS.next_gap(after=20).mean == np.inf


def test_counts_on_effort_take_the_effort_of_their_record():
    data = sg.Failures.from_counts([5, 3], effort=[2, 0.5])
    counts = sg.models.on_effort("goel_okumoto")(theta=40, b=0.3).distribution(data)
    np.testing.assert_allclose(counts.mean, np.diff(mean([0, 2, 2.5])))
    assert counts.sample(jax.random.key(0), (7,)).shape == (7, 2)


def test_your_own_draws_give_plans_intervals_and_plots(prasad, cost):
    theta, b = np.random.default_rng(0).lognormal([[3.5], [-1.2]], 0.2, (2, 500))
    draws = pickle.loads(pickle.dumps(sg.Draws(sg.models.goel_okumoto(theta=theta, b=b), prasad)))
    t = np.linspace(5, 20, 15_001)[:, None]
    costs = 20 + 5 * t - 1.5 * theta * np.expm1(-b * t) + 10 * theta * np.exp(-b * t)
    plan, cautious = sg.optimal_release(draws, cost), sg.optimal_release(draws, cost, risk=0.9)
    assert plan.time == pytest.approx(t[costs.mean(axis=1).argmin(), 0], abs=1e-3) and plan.decision == "keep_testing"
    assert cautious.cost == pytest.approx(np.sort(costs)[:, -50:].mean(axis=1).min())
    np.testing.assert_allclose(plan.draws[0], np.log(8.5 * theta * b / 5) / b)
    assert draws.interval("b", 0.5) == pytest.approx(np.quantile(b, [0.25, 0.75]), rel=0.01)
    assert sg.plots.cumulative(prasad, draws).collections and sg.plots.posterior(draws, "b").patches
    pyplot.close("all")
    for theta in (np.ones((500, 3)), 30.0):
        with pytest.raises(sg.DataError, match="pick one"):
            sg.Draws(sg.models.goel_okumoto(theta=theta, b=0.3), prasad)


@pytest.mark.parametrize("points", [pytest.param("gaps", marks=pytest.mark.slow), "counts"])
def test_arviz_compares_and_checks_our_posteriors(prasad, points):
    data = prasad if points == "gaps" else sg.Failures.from_counts(WEEKLY)
    exported = {name: sg.posterior(name, data).to_arviz() for name in ("goel_okumoto", "homogeneous")}
    ours, old = exported["goel_okumoto"], arviz.__version__.startswith("0.")
    with warnings.catch_warnings(action="ignore"):
        assert arviz.compare(exported).index[0] == "goel_okumoto"
        pit = arviz.loo_pit(ours, y=points) if old else arviz.loo_pit(ours, var_names=points)[points]
        (arviz.plot_ppc if old else arviz.plot_ppc_dist)(ours, var_names=[points])
    pyplot.close("all")
    # Leaving one point out moves its place in the predictive distribution only a little.
    fitted = sg.fit("goel_okumoto", data).process.distribution(data)
    assert np.median(np.abs(np.asarray(pit) - fitted.cdf(fitted.observed))) < 0.08
