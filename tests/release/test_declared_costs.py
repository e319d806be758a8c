"""Costs of one's own, and those shipped, against closed forms and dense grids in plain NumPy."""

import dataclasses
import pickle

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize
from support import goel_okumoto_release

import srgm_jax as sg

THETA, B = 60.0, 0.25
PROCESS = sg.models.goel_okumoto(theta=THETA, b=B)


def left(t):
    return THETA * np.exp(-B * t)


@sg.cost
def papers(process, t, *, fixed, testing, test_fix, field_fix, lifetime):
    return fixed + testing * t + test_fix * process.mean(t) + field_fix * process.expected_failures(lifetime, t)


@sg.cost
def rugged(process, t, *, testing=5.0, field_fix=10.0, due=8.0, per_day=0.0, lump=0.0, wave=0.0, root_from=-1.0):
    """One declaration for every awkward shape, so that it compiles once."""
    late = per_day * jnp.maximum(t - due, 0) + jnp.where(t > due, lump, 0.0)
    smooth = testing * t + field_fix * process.remaining(t) + wave * jnp.sin(3 * t)
    return {"smooth": smooth + 0 * jnp.sqrt(t - root_from), "late": late}


def rugged_by_hand(t, testing=5.0, field_fix=10.0, due=8.0, per_day=0.0, lump=0.0, wave=0.0):
    return (
        testing * t + field_fix * left(t) + wave * np.sin(3 * t) + per_day * np.maximum(t - due, 0) + lump * (t > due)
    )


@sg.cost
def any_failure(process, t, *, testing, loss):
    return testing * t + loss * (1 - process.reliability(1, t))


@given(st.floats(0.5, 50), st.floats(0, 5), st.floats(6, 60), st.floats(-6, 9))
def test_a_declared_copy_of_the_papers_cost_has_its_closed_form_in_any_unit(testing, test_fix, field_fix, power):
    unit, cost = 10**power, {"test_fix": test_fix, "field_fix": field_fix}
    process = sg.models.goel_okumoto(theta=THETA, b=B / unit)
    plan = sg.optimal_release(process, papers(fixed=20, testing=testing / unit, lifetime=200 * unit, **cost))
    exact = goel_okumoto_release(THETA, B, testing, test_fix, field_fix, 200)
    assert plan.time / unit == pytest.approx(float(exact), rel=1e-9, abs=1e-9)


@given(st.floats(1, 25), st.floats(0, 60), st.floats(-60, 60), st.floats(0, 40))
def test_no_time_on_a_dense_grid_is_cheaper(due, per_day, lump, wave):
    shape = {"due": due, "per_day": per_day, "lump": lump, "wave": wave}
    plan = sg.optimal_release(PROCESS, rugged(**shape))
    assert plan.cost == pytest.approx(rugged_by_hand(plan.time, **shape), rel=1e-12)
    assert plan.cost <= rugged_by_hand(np.linspace(0, 80, 400_001), **shape).min() + 1e-7


def test_a_kink_follows_its_due_date_and_nothing_else():
    plan = sg.optimal_release(PROCESS, rugged(per_day=100))
    slopes = plan.sensitivities().to_frame()
    assert plan.time == pytest.approx(8, rel=1e-12) and plan.parts == pytest.approx(
        {"smooth": 40 + 10 * left(8), "late": 0}
    )
    assert slopes.d_time.to_dict() == pytest.approx(dict.fromkeys(slopes.index, 0) | {"due": 1}, abs=1e-7)
    assert slopes.d_cost["due"] == pytest.approx(5 - 10 * B * left(8), rel=1e-6)
    assert slopes.d_cost["theta"] == pytest.approx(10 * left(8) / THETA, rel=1e-6)


def test_a_jump_has_no_gradient_but_has_sensitivities():
    plan = sg.optimal_release(PROCESS, rugged(lump=500))
    assert plan.time == pytest.approx(8, rel=1e-12) and plan.parts["late"] == 0
    assert plan.sensitivities().to_frame().d_time["due"] == pytest.approx(1, rel=1e-6)
    assert plan.window()[1] == pytest.approx(8)


def test_under_jit_vmap_and_grad():
    def time(cost):
        return sg.optimal_release(PROCESS, cost).time

    costs = rugged(testing=[5, 5, 5, 0], per_day=[0, 100, 0, 0], lump=[0, 0, 500, 0])
    rows = jax.tree.map(lambda price: np.broadcast_to(price, 4), costs)
    times, slopes = jax.jit(jax.vmap(jax.value_and_grad(time)))(rows)
    np.testing.assert_allclose(times, [np.log(10 * THETA * B / 5) / B, 8, 8, np.nan])
    np.testing.assert_allclose(time(costs), times)
    np.testing.assert_allclose(slopes.testing, [-1 / (5 * B), 0, np.nan, np.nan], atol=1e-7)
    np.testing.assert_allclose(slopes.due, [0, 1, np.nan, np.nan], atol=1e-7)


def test_bounds_floors_and_the_window():
    best = sg.optimal_release(PROCESS, rugged())
    assert sg.optimal_release(PROCESS, rugged(), earliest=30).time == 30
    assert sg.optimal_release(PROCESS, rugged(testing=1e4)).time == 0
    assert rugged_by_hand(np.array(best.window(0.05))) == pytest.approx(1.05 * best.cost)
    bounded = [sg.optimal_release(PROCESS, rugged(testing=0), latest=latest) for latest in (7, np.inf)]
    assert bounded[0].time == 7 and "latest" in bounded[0].advice and np.isnan(bounded[1].time)
    floored = sg.optimal_release(PROCESS, rugged(), min_reliability=0.9, mission=2)
    assert left(floored.time) - left(floored.time + 2) == pytest.approx(-np.log(0.9)) and "floor" in floored.advice


@pytest.mark.parametrize(
    ("prices", "reason"),
    [
        ({"testing": 0}, "falls for ever"),
        ({"testing": -1}, "falls for ever"),
        ({"root_from": 3}, "not a finite number at t = "),
        ({"due": -1, "lump": np.inf}, "No release time has a finite cost"),
    ],
)
def test_a_cost_without_a_least_gets_the_reason(prices, reason):
    plan = sg.optimal_release(PROCESS, rugged(**prices))
    assert np.isnan(plan.time) and plan.decision == "unreachable" and reason in plan.advice


def test_on_a_forecast_each_scenario_is_priced_and_not_their_mean(prasad):
    forecast = sg.forecast(prasad)
    plan = sg.optimal_release(forecast, any_failure(testing=5, loss=300))
    waits = np.linspace(0, 30, 1201)
    by_scenario = 5 * (prasad.end + waits[:, None]) - 300 * np.expm1(forecast.paths(waits) - forecast.paths(waits + 1))
    assert plan.cost == pytest.approx(by_scenario.mean(axis=1).min(), rel=1e-5)
    assert plan.time == pytest.approx(prasad.end + waits[by_scenario.mean(axis=1).argmin()], abs=0.03)
    assert plan.time_quantiles(0.5) == pytest.approx(
        prasad.end + np.median(waits[by_scenario.argmin(axis=0)]), rel=0.05
    )
    assert "With what is spent, the median cost" in plan.advice and "nan" not in repr(plan)
    cautious = sg.optimal_release(forecast, any_failure(testing=5, loss=300), risk=0.75)
    assert cautious.cost == pytest.approx(np.sort(by_scenario)[:, -256:].mean(axis=1).min(), rel=1e-4)


@pytest.mark.exhaustive
@pytest.mark.parametrize("kind", ["ranking", "posterior", "forecast", "stack"])
def test_every_kind_of_evidence_gives_the_numbers_of_the_papers_cost(prasad, cost, kind):
    evidence = {
        "ranking": lambda: sg.compare(prasad, ["goel_okumoto", "erlang"]),
        "posterior": lambda: sg.posterior("goel_okumoto", prasad),
        "forecast": lambda: sg.forecast(prasad),
        "stack": lambda: sg.forecast([prasad, prasad.until(6)]),
    }[kind]()
    declared, usual = (sg.optimal_release(evidence, one) for one in (papers(**cost.params), cost))
    np.testing.assert_allclose([declared.time, declared.cost], [usual.time, usual.cost], rtol=1e-8)
    if kind != "stack":
        assert declared.decision == usual.decision and declared.window() == pytest.approx(usual.window())
    if kind == "forecast":
        np.testing.assert_allclose(declared.draws, usual.draws)
        near = sg.optimal_release(evidence, papers(**cost.params | {"lifetime": 3}))
        assert "Figures for more than" in repr(declared) and "Figures for more than" not in repr(near)


def test_the_warranty_has_its_closed_form():
    plan = sg.optimal_release(PROCESS, sg.costs.warranty(testing=5, test_fix=1.5, claim=10, period=6))
    assert plan.time == pytest.approx(np.log(THETA * B * (10 * 6 * B - 1.5) / 5) / B, rel=1e-10)
    assert list(plan.parts) == ["fixed", "testing", "test_fix", "claim"]


@pytest.mark.parametrize(("loss", "waits"), [(150, False), (600, True)])
def test_the_risk_of_a_mission_has_two_minima(loss, waits):
    t = np.linspace(0, 60, 600_001)
    costs = 5 * t + 0.5 * (THETA - left(t)) - loss * np.expm1(left(t + 4) - left(t))
    plan = sg.optimal_release(PROCESS, sg.costs.mission_risk(testing=5, test_fix=0.5, loss=loss, mission=4))
    assert plan.time == pytest.approx(t[costs.argmin()], abs=1e-4) and (plan.time > 0) == waits


@pytest.mark.parametrize(
    ("rate", "lifetime", "penalty"), [(0.03, 200, 0), (0.03, np.inf, 2), (0.03, 5, 100), (0, np.inf, 2), (0, 200, 0)]
)
def test_discounting_has_its_closed_form(rate, lifetime, penalty):
    def annuity(start, stop):
        return integrate.quad(lambda s: np.exp(-rate * s), start, stop)[0]

    def found(start, stop):
        return THETA * B / (B + rate) * (np.exp(-(B + rate) * start) - np.exp(-(B + rate) * stop))

    def by_hand(t):
        return 5 * annuity(0, t) + 1.5 * found(0, t) + 10 * found(t, t + lifetime) + penalty * annuity(min(t, 8), t)

    prices = {"testing": 5, "test_fix": 1.5, "field_fix": 10, "lifetime": lifetime}
    plan = sg.optimal_release(PROCESS, sg.costs.discounted(**prices, rate=rate, due=8, penalty=penalty))
    exact = optimize.minimize_scalar(by_hand, bounds=(0, 40), method="bounded", options={"xatol": 1e-9})
    assert (plan.time, plan.cost) == pytest.approx((exact.x, exact.fun), rel=1e-6)


def test_a_cost_is_a_frozen_dataclass_that_pickles_and_broadcasts(cost):
    late = dataclasses.replace(rugged(per_day=3), due=2)
    assert isinstance(cost, sg.DeclaredCost) and pickle.loads(pickle.dumps(late)).params == late.params
    np.testing.assert_allclose(late(PROCESS, [1, 9]), rugged_by_hand(np.array([1, 9]), due=2, per_day=3))
    plan = pickle.loads(pickle.dumps(sg.optimal_release(PROCESS, late)))
    assert jax.grad(plan.expected_cost)(4.0) == pytest.approx(8 - 10 * B * left(4))


@pytest.mark.parametrize(
    ("work", "reason"),
    [
        (lambda: sg.cost(lambda t: t), "a cost is a function of"),
        (lambda: sg.cost(lambda process, t, **prices: t), "a cost is a function of"),
        (lambda: sg.cost(lambda process, t, parts: t), "another name"),
        (lambda: sg.optimal_release(PROCESS, any_failure), r"any_failure\(testing=..., loss=...\)"),
        (lambda: any_failure(testing=np.nan, loss=1), "testing must be a number"),
        (lambda: sg.costs.warranty(testing=1, test_fix=1, claim=-1, period=1), "claim must be finite and not negative"),
        (lambda: sg.cost(lambda process, t: max(t - 1, 0))()(PROCESS, 2), "jnp.maximum"),
        (lambda: sg.cost(lambda process, t: jnp.ones(2))()(PROCESS, 2), "one number"),
    ],
)
def test_a_slip_is_named(work, reason):
    with pytest.raises(sg.DataError, match=reason):
        work()
