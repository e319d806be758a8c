"""Policies against closed forms, SciPy and `optimal_release`, with their prices, derivatives and refusals."""

import dataclasses
import pickle

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.optimize import minimize

import srgm_jax as sg

CURVE = sg.models.goel_okumoto
GO = CURVE(theta=100, b=0.1)
PATCHING = sg.costs.patching(testing=1, late=4, test_fix=1, patch=3, field_fix=20)
OVER = {"t": (0, 100), "stop": (0, 200)}
DATA = sg.datasets.load("prasad2011").rescale(0.01)


def drawn(seed, size, **ranges):
    random = np.random.default_rng(seed)
    return {name: np.exp(random.uniform(*np.log(ends), size)) for name, ends in ranges.items()}


def exact_patching(theta, b, testing, late, patch, field_fix, last_t, last_stop):
    """With a test_fix of 1. The cost is a sum of one convex term in t and one in stop, unless those would cross."""

    def time_at(gain, price, last):
        return np.clip(np.log(gain * theta * b / price) / b, 0, last)

    t, stop = time_at(patch - 1, late, last_t), time_at(field_fix - patch, testing, last_stop)
    together = time_at(field_fix - 1, testing + late, last_t)
    return np.where(t > stop, together, t), np.where(t > stop, together, stop)


@pytest.mark.parametrize("last", [(100, 200), (1e6, 1e6), (np.inf, np.inf)])
def test_release_and_patch_has_its_closed_form(last):
    curve = drawn(0, 300, theta=(30, 3000), b=(0.02, 0.5))
    prices = drawn(1, 300, testing=(0.3, 100), late=(0.3, 100), patch=(1.2, 8), field_fix=(9, 100))
    over = {"t": (0, last[0]), "stop": (0, last[1])}
    policies = sg.optimal_policy(CURVE(**curve), sg.costs.patching(**prices, test_fix=1), over)
    t, stop = exact_patching(**curve, **prices, last_t=last[0], last_stop=last[1])
    assert set(policies.status) == {"optimal"} and 0.05 < np.mean(t == stop) < 0.5
    np.testing.assert_allclose([policies.decisions["t"], policies.decisions["stop"]], [t, stop], rtol=1e-7, atol=1e-7)
    assert policies.to_frame().columns.tolist() == ["status", "t", "stop", "cost"]


def test_what_binds_has_the_price_of_its_slope():
    policy = sg.optimal_policy(GO, PATCHING, {"t": (0, 10), "stop": (60, 200)})
    assert policy.binding == pytest.approx({"greatest t": 20 / np.e - 4, "least stop": 1 - 170 * np.exp(-6)})
    assert policy.slack["order"] == pytest.approx(50) and "greatest t = 3.358" in policy.advice
    assert sum(policy.parts.values()) == pytest.approx(policy.cost) == PATCHING(GO, 10, 60)
    assert policy.expected_cost(t=9) == pytest.approx(PATCHING(GO, 9, 60))

    together = sg.optimal_policy(GO, dataclasses.replace(PATCHING, testing=50, late=1), OVER)
    assert together.binding == pytest.approx({"order": 2 * 51 / 19 - 1})


def test_effort_under_a_budget_is_scipys():
    prices = {"start": 5, "budget": 30, "testing": 1, "crowding": 0.1, "test_fix": 1, "ageing": 0.5, "field_fix": 40}
    over = {"effort": (np.zeros(8), [6] * 7 + [0])}
    policy = sg.optimal_policy(GO, sg.costs.weekly_effort(**prices), over)

    def total(effort):
        left = 100 * np.exp(-0.1 * (5 + np.append(0, np.cumsum(effort))))
        return effort.sum() + 0.1 * effort @ effort - np.diff(left) @ (1 + 0.5 * np.arange(8)) + 40 * left[-1]

    budget = {"type": "ineq", "fun": lambda effort: 30 - effort.sum()}
    peer = minimize(total, np.zeros(8), bounds=[(0, 6)] * 7 + [(0, 0)], constraints=budget, tol=1e-13)
    assert policy.cost == pytest.approx(peer.fun, rel=1e-9)
    np.testing.assert_allclose(policy.decisions["effort"], peer.x, atol=1e-4)
    richer = sg.optimal_policy(GO, sg.costs.weekly_effort(**prices | {"budget": 30.0001}), over)
    assert policy.binding["budget"] == pytest.approx((policy.cost - richer.cost) / 0.0001, rel=1e-4)


@sg.cost
def fined(process, t, *, testing, field_fix, due, fine, late):
    overrun = jnp.where(t > due, fine, 0) + late * jnp.maximum(t - due, 0)
    return testing * t + field_fix * (1 - process.reliability(1, t)) + overrun


def test_one_decision_agrees_with_optimal_release_at_dips_kinks_and_jumps():
    process = sg.models.weibull(**drawn(2, 200, theta=(30, 3000), shape=(0.6, 4), scale=(2, 50)))
    prices = drawn(3, 200, testing=(0.3, 100), field_fix=(300, 1e4), due=(3, 50), fine=(10, 3000), late=(1, 300))
    cost = fined(**prices | {"fine": prices["fine"] * (np.arange(200) % 2)})
    plans, policies = sg.optimal_release(process, cost, latest=300), sg.optimal_policy(process, cost, {"t": (0, 300)})
    assert np.mean(np.isclose(plans.time, prices["due"])) > 0.05 and policies.optimal.all()
    np.testing.assert_allclose(policies.cost, plans.cost, rtol=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "risk"),
    [
        (lambda: sg.fit("goel_okumoto", DATA), None),
        (lambda: sg.compare(DATA, ["goel_okumoto", "musa_okumoto"]), None),
        (lambda: sg.posterior("goel_okumoto", DATA), 0.9),
        (lambda: sg.forecast(DATA), 0.9),
        (lambda: sg.forecast(sg.Failures.stack([DATA, DATA.until(5)])), None),
    ],
    ids=["fit", "ranking", "posterior", "forecast", "forecasts"],
)
def test_every_kind_of_evidence_agrees_under_a_floor(make, risk):
    evidence, cost = make(), sg.Cost(20, 50, 1.5, 10, 200)
    plan = sg.optimal_release(evidence, cost, min_reliability=0.7, mission=0.5, risk=risk)
    floor = {"floor": lambda process, t: process.reliability(0.5, t) - 0.7}
    policy = sg.optimal_policy(evidence, cost, {"t": (0, np.inf)}, floor, risk=risk)
    np.testing.assert_allclose([policy.decisions["t"], policy.cost], [plan.time, plan.cost], rtol=1e-7)
    assert np.all(policy.prices["floor"] > 0)


def test_sensitivities_are_those_of_the_closed_form():
    policy = sg.optimal_policy(GO, PATCHING, OVER)
    slopes = policy.sensitivities().to_frame()
    np.testing.assert_allclose(slopes.loc["late", ["d_t", "d_stop", "d_cost"]], [-2.5, 0, 10 * np.log(5)], atol=1e-7)
    np.testing.assert_allclose(slopes.loc["patch", ["d_t", "d_stop"]], [5, -10 / 17], rtol=1e-7)
    np.testing.assert_allclose(slopes.loc["b", "d_t"], 100 * (1 - np.log(5)), rtol=1e-7)

    stored = pickle.loads(pickle.dumps(policy))
    assert repr(stored) == repr(policy) and repr(stored.sensitivities()) == repr(policy.sensitivities())
    with pytest.raises(sg.DataError, match="not stored"):
        stored.expected_cost(t=3)


@sg.cost
def overdue(process, t, stop, *, due):
    escaped = 2 * process.expected_failures(stop - t, t) + 19 * process.remaining(stop)
    return stop + 50 * jnp.maximum(t - due, 0) + escaped


@pytest.mark.slow
def test_it_passes_jit_vmap_and_grad_at_a_kink_and_on_a_constraint_that_reads_a_tracer():
    def chosen(due, gap):
        policy = sg.optimal_policy(GO, overdue(due=due), OVER, lambda process, t, stop: stop - t - gap)
        return jnp.stack([*policy.decisions.values(), policy.cost]), policy

    slopes, policies = jax.jit(jax.vmap(jax.jacrev(chosen, (0, 1), has_aux=True)))(
        np.array([12.0, 12.0]), np.array([0.0, 50.0])
    )
    np.testing.assert_allclose(list(policies.decisions.values()), [[12, 12], [10 * np.log(170), 62]], rtol=1e-8)
    price, by_t = 1 - 170 * np.exp(-6.2), -20 * np.exp(-1.2)
    np.testing.assert_allclose(slopes[0], [[1, 0, by_t], [1, 1, by_t + price]], atol=1e-4)
    np.testing.assert_allclose(slopes[1], [[0, 0, 0], [0, 1, price]], atol=1e-4)
    assert policies.prices["subject_to"] == pytest.approx([0, price])


@sg.cost
def camel(process, x, y, *, scale):
    """The six-hump camel, with a saddle in the middle of its box. Its least value is -1.031628453."""
    x, y = x - 3, y - 2
    return scale * ((4 - 2.1 * x**2 + x**4 / 3) * x**2 + x * y + (4 * y**2 - 4) * y**2)


def test_the_deepest_of_many_dips_in_any_unit_and_on_an_equality():
    scale, over = np.array([1e-9, 1, 1e12]), {"x": (0, 6), "y": (0, 4)}
    limits = {"line": lambda process, x, y: jnp.stack([y - x + 1, x - y - 1])}
    assert sg.optimal_policy(GO, camel(scale=scale), over).cost / scale == pytest.approx([-1.031628453] * 3)
    along = np.linspace(1, 5, 400_001)
    least = float(np.min(camel(scale=1)(GO, along, along - 1)))
    assert sg.optimal_policy(GO, camel(scale=1), over, limits).cost == pytest.approx(least, abs=1e-8)


@pytest.mark.parametrize(
    ("process", "change", "over", "status", "reason"),
    [
        (GO, {}, {"t": (50, 100), "stop": (0, 20)}, "infeasible", "misses order = 30"),
        (GO, {"testing": 0}, {"t": (0, 100), "stop": (0, np.inf)}, "unbounded", "levels off, with stop"),
        (GO, {"testing": 1e308, "fixed": 1.7e308}, {"t": (1, 9), "stop": (9, 20)}, "infeasible", "a finite cost"),
        (sg.fit_many(CURVE, [sg.datasets.load("hayakawa2000")]), {}, OVER, ["undefined"], None),
    ],
)
def test_no_best_policy_gets_its_reason(process, change, over, status, reason):
    policy = sg.optimal_policy(process, dataclasses.replace(PATCHING, **change), over)
    assert policy.status == status and np.isnan([policy.cost, *policy.decisions.values(), policy.prices["order"]]).all()
    assert reason is None or reason in policy.advice


def test_the_advice_weighs_the_record():
    flat = sg.fit(CURVE, sg.Failures.from_counts([9, 8, 9, 7, 8, 8]))
    assert sg.optimal_policy(flat, PATCHING, OVER).advice.startswith("Do not act on this policy")
    assert "before the end of observation" in sg.optimal_policy(sg.fit(CURVE, DATA), PATCHING, OVER).advice


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (({"t": (0, 1)},), "no value for stop"),
        ((OVER | {"stopp": (0, 1)},), "no argument 'stopp'"),
        (({"t": (2, 1), "stop": (0, 1)},), "greatest t is below"),
        (({"t": (-np.inf, 1), "stop": (0, 1)},), "least t must be finite"),
        (({"t": 5, "stop": (0, 1)},), "must be a pair"),
        (({"t": (np.zeros(300), 1), "stop": (0, 1)},), "at most 200"),
        ((OVER, lambda process, t, stop: stop >= t), "write a - b"),
        ((OVER, lambda process, stop, other: stop), "by those names"),
        ((OVER, lambda process, t: max(t, 1)), "jax.numpy code"),
        ((OVER, {"order": lambda process, t: t}), "has its own order"),
    ],
)
def test_bad_terms_are_refused(arguments, message):
    with pytest.raises(sg.SrgmError, match=message):
        sg.optimal_policy(GO, PATCHING, *arguments)


def test_a_decision_that_is_given_a_value_is_a_price():
    with pytest.raises(sg.DataError, match="no value for stop"):
        sg.optimal_release(GO, overdue(due=12))
    assert sg.optimal_release(GO, overdue(due=12, stop=60), latest=60).time == pytest.approx(12)
    with pytest.raises(sg.DataError, match="has constraints"):
        sg.optimal_release(GO, dataclasses.replace(PATCHING, stop=60))


def test_slopes_at_time_zero():
    assert jax.grad(GO.remaining)(0.0) == pytest.approx(-10)
    assert jax.grad(GO.expected_failures, (0, 1))(3.0, 0.0) == pytest.approx([10 / np.e**0.3, 10 / np.e**0.3 - 10])
    assert jax.grad(GO.expected_failures, (0, 1))(0.0, 0.0) == pytest.approx([10, 0])


@sg.cost
def overtime(process, effort, *, usual):
    wages = effort + 3 * jnp.maximum(effort - usual, 0) + 0.01 * effort**2
    return jnp.sum(wages + 0.2 * process.remaining(jnp.cumsum(effort)))


@pytest.mark.parametrize("usual", [1.2, 2.0, 3.5])
def test_a_vector_comes_to_rest_on_several_kinks(usual):
    def total(hours):
        effort = hours[:8] + hours[8:]
        return np.sum(effort + 3 * hours[8:] + 0.01 * effort**2 + 20 * np.exp(-0.1 * np.cumsum(effort)))

    # With the overtime as decisions of its own, SciPy's problem is smooth.
    peer = minimize(total, np.zeros(16), method="SLSQP", bounds=[(0, usual)] * 8 + [(0, 10 - usual)] * 8, tol=1e-13)
    policy = sg.optimal_policy(GO, overtime(usual=usual), {"effort": ([0] * 8, 10)})
    assert policy.optimal and policy.cost == pytest.approx(peer.fun, rel=1e-8)
    assert np.isclose(policy.decisions["effort"], usual).sum() > 1


@sg.cost
def oblique(process, t, stop):
    return stop + t + jnp.where(t + stop > 40, 300, 0) + 5 * process.remaining(t) + 15 * process.remaining(stop)


def test_a_policy_on_an_oblique_jump_is_not_called_a_minimum_and_follows_no_later_change():
    least = {"gap": 0.0}
    with pytest.warns(sg.SrgmWarning, match="could not be shown"):
        policy = sg.optimal_policy(GO, oblique(), OVER, lambda process, t, stop: stop - t - least["gap"])
    assert policy.status == "unproven" and sum(policy.decisions.values()) <= 40 and policy.binding == {}
    least["gap"] = 1.0
    with pytest.raises(sg.ModelError, match="has changed"):
        policy.sensitivities()
