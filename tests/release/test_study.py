"""A simulation study as one traced program, and derivatives that do not exist."""

import re

import jax
import numpy as np
import pytest
from scipy import stats

import srgm_jax as sg

TRUTH = sg.models.goel_okumoto(theta=60, b=0.3)
COST = sg.Cost(20, 5, 1.5, 10, 200)
KEYS = jax.random.split(jax.random.key(0), 300)


def study(key):
    data = TRUTH.simulate(10, key)
    fit = sg.fit("goel_okumoto", data)
    return data, sg.optimal_release(fit, COST).time


def test_a_study_is_one_vmap_with_the_answers_of_a_loop():
    stack, times = jax.jit(jax.vmap(study))(KEYS)
    for row in (0, 299):
        data, time = study(KEYS[row])
        np.testing.assert_allclose(stack[row].times, data.times)
        assert times[row] == pytest.approx(time)
    assert stack.n.mean() == pytest.approx(-60 * np.expm1(-3), rel=0.03)
    assert stack.n.var() == pytest.approx(stack.n.mean(), rel=0.25)
    np.testing.assert_array_equal(TRUTH.simulate(10, KEYS).n, stack.n)


@pytest.mark.parametrize(
    ("process", "curve"),
    [
        (sg.models.erlang(theta=40, b=0.8), stats.gamma(2, scale=1.25)),
        (sg.models.rayleigh(theta=40, b=0.125), stats.rayleigh(scale=2)),
        (sg.models.weibull(theta=40, shape=0.7, scale=2), stats.weibull_min(0.7, scale=2)),
    ],
)
def test_times_from_keys_follow_the_curve(process, curve):
    stack = process.simulate(3, KEYS[0], size=100)
    assert stats.kstest(curve.cdf(stack.times[stack.counts > 0]) / curve.cdf(3), "uniform").pvalue > 1e-3
    assert stack.n.mean() == pytest.approx(40 * curve.cdf(3), rel=0.07)


def test_counts_from_keys():
    stack = jax.vmap(lambda key: TRUTH.simulate([1, 3], key))(KEYS)
    np.testing.assert_allclose(stack.counts.mean(axis=0), -60 * np.diff(np.exp([0, -0.3, -0.9])), rtol=0.05)


def test_traced_parameters_need_room_and_a_record_that_outgrows_it_fails():
    def simulated(theta, b=0.3, **room):
        return sg.models.erlang(theta=theta, b=b).simulate(10, KEYS[0], **room)

    thetas = np.array([40.0, 400])
    with pytest.raises(sg.DataError, match="max_failures"):
        jax.vmap(simulated)(thetas)
    with pytest.raises(sg.DataError, match="more than max_failures=64"):
        simulated(400, max_failures=64)
    stack = jax.vmap(lambda theta: simulated(theta, max_failures=64))(thetas)
    assert sg.fit_many("goel_okumoto", stack).status[1] == "failed" and stack.end[0] == 10
    # Every time is inversely proportional to the rate.
    slope = jax.grad(lambda b: simulated(40.0, b, max_failures=64).times[3])(0.3)
    assert slope == pytest.approx(-stack.times[0, 3] / 0.3)


def test_without_a_maximum_every_derivative_is_nan(hayakawa):
    def answers(times):
        fit = sg.fit("goel_okumoto", sg.Failures.from_times(times))
        return fit.params["theta"], fit.params["b"], fit.aic, sg.optimal_release(fit, COST).time

    for differentiate in (jax.jacrev, jax.jacfwd):
        assert np.isnan(jax.jit(differentiate(answers))(hayakawa.times)).all()


def test_the_expected_cost_is_level_at_the_optimum(prasad):
    plan = sg.optimal_release(sg.forecast(prasad), COST)
    slopes = jax.vmap(jax.grad(plan.expected_cost))(np.array([prasad.end - 1, 10, plan.time]))
    difference = (plan.expected_cost(10.001) - plan.expected_cost(9.999)) / 0.002
    np.testing.assert_allclose(slopes, [np.nan, difference, 0], atol=1e-5)


@pytest.mark.parametrize("work", ["study", "forecast", "policy"])
def test_the_program_exports_for_cuda_with_no_host_callback(work):
    def forecast(key):
        predicted = sg.forecast(TRUTH.simulate(10, key))
        late = sg.costs.discounted(testing=5, test_fix=1, field_fix=10, lifetime=50, rate=0.01, due=12, penalty=3)
        return predicted.quantiles(2, [0.1, 0.9]), sg.optimal_release(predicted, late).time

    def policy(key):
        cost = sg.costs.patching(testing=jax.random.uniform(key), late=4, patch=3, field_fix=20)
        return sg.optimal_policy(TRUTH, cost, {"t": (0, 100), "stop": (0, 200)}).cost

    program = jax.vmap({"study": lambda key: study(key)[1], "forecast": forecast, "policy": policy}[work])
    exported = jax.export.export(jax.jit(program), platforms=["cuda"])(KEYS[:8])
    code = exported.mlir_module()
    assert exported.platforms == ("cuda",) and "stablehlo.while" in code
    assert not re.findall(r"custom_call @\w*callback|stablehlo\.(?:send|recv|infeed|outfeed)", code)


def test_large_counts_and_keys_of_another_kind():
    counts = sg.models.homogeneous(theta=1e8).simulate([1e-7, 1], jax.random.key(0, impl="rbg"), size=4000).counts
    np.testing.assert_allclose(counts.mean(axis=0), [10, 1e8], rtol=0.02)
    assert stats.kstest(counts[:, 1], stats.poisson(1e8 - 10).cdf).pvalue > 1e-3
