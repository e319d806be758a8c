import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import CURVES, WEEKLY, example, goel_okumoto_release, musa, swept

import srgm_jax as sg

GO = sg.models.goel_okumoto


@given(st.floats(5, 1e4), st.floats(-9, 9), st.floats(-6, 3), st.floats(0, 20), st.floats(0, 50), st.floats(0.1, 100))
def test_the_closed_form_in_any_unit(theta, log_unit, log_testing, test_fix, field_fix, lifetime):
    unit = 10**log_unit
    values = (theta, 1 / unit, 10**log_testing / unit, test_fix, field_fix, lifetime * unit)
    plan = sg.optimal_release(GO(theta=values[0], b=values[1]), sg.Cost(3, *values[2:]))
    assert plan.time / unit == pytest.approx(float(goel_okumoto_release(*values)) / unit, rel=1e-8, abs=1e-9)


def test_the_gradient_of_the_closed_form():
    values = np.array([33.4, 0.309, 5, 1.5, 10, 6])

    def ours(v):
        return sg.optimal_release(GO(theta=v[0], b=v[1]), sg.Cost(20, *v[2:])).time

    def closed(v):
        return goel_okumoto_release(*v)

    np.testing.assert_allclose(jax.grad(ours)(values), jax.grad(closed)(values), rtol=1e-8)
    np.testing.assert_allclose(jax.jit(jax.hessian(ours))(values), jax.hessian(closed)(values), rtol=1e-7, atol=1e-10)
    plan = sg.optimal_release(GO(theta=33.4, b=0.309), sg.Cost(20, *values[2:]))
    table = plan.sensitivities().to_frame()
    names = ["theta", "b", "testing", "test_fix", "field_fix", "lifetime"]
    np.testing.assert_allclose(table.d_time[names], jax.grad(closed)(values), rtol=1e-8)
    assert (table.d_cost["fixed"], table.d_cost["testing"]) == pytest.approx((1, plan.time))
    assert sum(plan.parts.values()) == pytest.approx(plan.cost)


@pytest.mark.parametrize(
    ("name", "terms"),
    [
        ("goel_okumoto", {}),
        pytest.param("gamma", {}, marks=pytest.mark.slow),
        ("weibull", {"min_reliability": 0.9, "mission": 1.0}),
        pytest.param("erlang", {"earliest": 30.0}, marks=pytest.mark.slow),
    ],
)
def test_gradients_through_fit_and_release_match_differences(prasad, cost, name, terms):
    @jax.jit
    def outcome(times):
        plan = sg.optimal_release(sg.fit(name, sg.Failures.from_times(times)), cost, **terms)
        return jax.numpy.stack([plan.time, plan.cost])

    jacobian = jax.jacrev(outcome)(prasad.times)
    for index in (0, 17, 29):
        step = 1e-4 * np.eye(30)[index]
        difference = (outcome(prasad.times + step) - outcome(prasad.times - step)) / 2e-4
        np.testing.assert_allclose(jacobian[:, index], difference, rtol=1e-4, atol=1e-6)


def test_a_release_at_time_zero_has_finite_gradients():
    gradient = jax.grad(lambda p: sg.optimal_release(p, sg.Cost(1, 5, 9, 2, 3)).cost)(example("weibull"))
    assert gradient.params["theta"] == pytest.approx(2 * (1 - np.exp(-((3 / 1.4) ** 0.8))))


@pytest.mark.parametrize("name", swept(CURVES))
def test_no_time_on_a_fine_grid_is_cheaper(name):
    process, random = example(name), np.random.default_rng(0)
    t = np.append(0, np.geomspace(1e-4, 3e3, 40_000))
    for _ in range(25):
        cost = sg.Cost(1, *np.exp(random.normal([3, 0.5, 2, 1.5], 1.3)))
        earliest = random.choice([0, 0, 0.7])
        assert sg.optimal_release(process, cost, earliest).cost <= np.min(cost(process, t + earliest)) * (1 + 1e-12)


@given(st.floats(1, 1e3), st.floats(-5, -1), st.floats(0.01, 0.8))
def test_the_bottom_of_a_narrow_dip_against_its_closed_form(mu, log_width, share):
    # Testing pays until the normal density, times the saving on 100 faults, falls to its cost.
    sigma, saving = mu * 10**log_width, 100 * (10 - 1)
    testing = share * saving / (mu + 6 * sigma)
    exact = mu + sigma * np.sqrt(2 * np.log(saving / (testing * sigma * np.sqrt(2 * np.pi))))
    burst = sg.models.truncated_normal(theta=100, mu=mu, sigma=sigma)
    assert sg.optimal_release(burst, sg.Cost(0, testing, 1, 10, np.inf)).time == pytest.approx(exact, abs=1e-6 * sigma)


def test_a_narrow_late_burst_is_not_missed():
    burst = sg.models.truncated_normal(theta=100, mu=50, sigma=0.01)
    assert 50 < sg.optimal_release(burst, sg.Cost(0, 5, 1, 10, 1e4)).time < 50.1
    assert sg.optimal_release(burst, sg.Cost(0, 19, 1, 10, 1e4)).time == 0


def test_the_floor(cost):
    plan = sg.optimal_release(GO(theta=33.4, b=0.309), cost, min_reliability=0.95, mission=2)
    assert plan.time == pytest.approx(np.log(33.4 * (1 - np.exp(-0.618)) / -np.log(0.95)) / 0.309, rel=1e-9)
    assert "floor" in plan.advice
    loose = sg.optimal_release(GO(theta=33.4, b=0.309), cost, min_reliability=0.01, mission=2)
    assert loose.time == pytest.approx(goel_okumoto_release(33.4, 0.309, 5, 1.5, 10, 200))
    never = sg.optimal_release(sg.models.homogeneous(theta=3), cost, min_reliability=0.9, mission=1)
    assert np.isnan(never.time) and never.decision == "unreachable"


def test_the_floor_on_an_s_shaped_curve_against_a_grid():
    process, t = example("erlang"), np.linspace(0, 20, 200_001)
    for testing, level, mission in [(5, 0.99, 0.5), (400, 0.9, 0.01), (400, 0.9, 1.0), (60, 0.5, 0.03)]:
        cost = sg.Cost(0, testing, 1, 10, 50)
        allowed = np.where(process.reliability(mission, t) >= level, cost(process, t), np.inf)
        plan = sg.optimal_release(process, cost, min_reliability=level, mission=mission)
        assert plan.time == pytest.approx(t[allowed.argmin()], abs=2e-4)


def test_grids_broadcast_eagerly_and_under_jit():
    theta, testing = np.linspace(20, 60, 70)[:, None], np.linspace(1, 9, 50)

    def times(theta, testing):
        return sg.optimal_release(GO(theta=theta, b=0.3), sg.Cost(20, testing, 1.5, 10, 200)).time

    for run in (times, jax.jit(times)):
        np.testing.assert_allclose(
            run(theta, testing), goel_okumoto_release(theta, 0.3, testing, 1.5, 10, 200), rtol=1e-9
        )


def test_advice_is_honest(prasad, hayakawa, cost):
    assert sg.optimal_release(sg.fit("goel_okumoto", prasad), cost).decision == "keep_testing"
    past = sg.optimal_release(sg.fit("rayleigh", prasad), cost)
    assert past.decision == "release_now" and "6.648" in past.advice
    for fit in (sg.fit("lindley", hayakawa), sg.fit("homogeneous", hayakawa), sg.fit("homogeneous", prasad)):
        plan = sg.optimal_release(fit, sg.Cost(0, 500, 1, 10, 20))
        assert plan.time < fit.data.end and plan.decision == "no_growth"
        assert "release now" not in repr(plan).lower()
    with pytest.raises(sg.NoFiniteMLE):
        sg.optimal_release(sg.fit("goel_okumoto", hayakawa), cost)


def test_a_cheapest_time_in_the_past_does_not_hide_a_dip_ahead():
    fit, cost = sg.fit("erlang", sg.Failures.from_counts(WEEKLY)), sg.Cost(0, 9, 9.9, 10, 1e3)
    assert sg.optimal_release(fit, cost).decision == "release_now"
    floored = sg.optimal_release(fit, cost, min_reliability=0.9999, mission=1e-4)
    assert floored.time < 12 and floored.decision == "keep_testing"


def test_growth_after_a_peak_counts(cost):
    data = musa("sys1g")
    assert sg.laplace(data).verdict == "decay"
    assert sg.optimal_release(sg.fit("truncated_gumbel_min", data), cost).decision != "no_growth"


def test_a_ranking_minimises_the_weighted_cost(prasad, hayakawa, cost):
    ranking = sg.compare(prasad, ["goel_okumoto", "erlang", "musa_okumoto", "tlogis"])
    plan, t = sg.optimal_release(ranking, cost), np.linspace(0, 30, 300_001)
    average = sum(weight * cost(ranking.fits[name], t) for name, weight in ranking.weights.items())
    assert (plan.time, plan.cost) == pytest.approx((t[average.argmin()], float(average.min())), rel=1e-5)
    assert plan.window() == pytest.approx(t[average <= 1.01 * average.min()][[0, -1]], abs=2e-4)
    own = [sg.optimal_release(fit, cost).time for fit in ranking.ranked]
    assert [one.time for one in plan.by_model.values()] == pytest.approx(own)
    assert plan.disagreement == pytest.approx((min(own), max(own)))
    with pytest.raises(sg.NoFiniteMLE):
        sg.optimal_release(sg.compare(hayakawa, ["goel_okumoto"]), cost)


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"min_reliability": 0.9}, "both"),
        ({"min_reliability": 95, "mission": 1}, "between 0 and 1"),
        ({"earliest": -1}, "negative"),
        ({"risk": 0.9}, "posterior"),
    ],
)
def test_bad_terms(cost, terms, cause):
    with pytest.raises(sg.DataError, match=cause):
        sg.optimal_release(example("goel_okumoto"), cost, **terms)
