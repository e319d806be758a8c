from dataclasses import replace

import jax
import numpy as np
import pytest
from support import WEEKLY

import srgm_jax as sg


@pytest.fixture(scope="module")
def fc():
    return sg.forecast(sg.Failures.from_counts(WEEKLY))


def cost_on_a_grid(fc, cost, waits):
    found, ever = fc.expected_failures(waits), fc.expected_failures(waits + cost.lifetime)
    in_test = cost.testing * (fc.data.end + waits) + cost.test_fix * (fc.data.n + found)
    return cost.fixed + in_test + cost.field_fix * (ever - found)


@pytest.mark.parametrize("lifetime", [3, 200, 1e9, np.inf])
@pytest.mark.parametrize("testing", [0.5, 5, 500])
def test_the_optimum_is_the_least_of_a_fine_grid(fc, cost, testing, lifetime):
    cost, waits = replace(cost, testing=testing, lifetime=lifetime), np.linspace(0, 80, 1601)
    plan, grid = sg.optimal_release(fc, cost), cost_on_a_grid(fc, cost, waits)
    assert plan.time == pytest.approx(12 + waits[grid.argmin()], abs=0.05)
    assert plan.cost == pytest.approx(grid.min(), rel=1e-5) == sum(plan.parts.values())
    assert plan.decision == ("keep_testing" if grid.argmin() else "release_now")


def test_the_plan_hardly_depends_on_the_seed(fc, cost):
    plans = [sg.optimal_release(sg.forecast(fc.data, seed), replace(cost, lifetime=1e9)) for seed in range(5)]
    assert np.ptp([plan.time for plan in plans]) < 0.5 and np.ptp([plan.cost for plan in plans]) < 0.02 * plans[0].cost


def test_the_floor_the_risk_and_the_window(fc, cost):
    plan, strict = sg.optimal_release(fc, cost), sg.optimal_release(fc, cost, min_reliability=0.8, mission=1)
    assert strict.time > plan.time and fc.reliability(1, after=strict.time) == pytest.approx(0.8)
    assert sg.optimal_release(fc, cost, min_reliability=0.9999, mission=5).decision == "unreachable"
    assert sg.optimal_release(fc, cost, risk=0.9).time > plan.time
    assert plan.expected_cost(np.array(plan.window())) == pytest.approx(1.01 * plan.cost)
    assert np.isnan(plan.expected_cost(5))


def test_slopes_match_finite_differences_on_a_grid_of_costs(fc, cost):
    earlier, later = sg.optimal_release(fc, replace(cost, testing=np.array([5.001, 4.999]))).time
    slope = jax.grad(lambda prices: sg.optimal_release(fc, prices).time)(cost).testing
    table = sg.optimal_release(fc, cost).sensitivities().to_frame()
    assert slope == pytest.approx((earlier - later) / 0.002, rel=1e-4) == table.d_time["testing"]


def test_only_the_forecasts_range_makes_a_decision_firm(fc, cost):
    plans = [sg.optimal_release(fc, replace(cost, testing=testing)) for testing in (0.5, 20, 500)]
    assert [plan.firm for plan in plans] == [True, False, True]
    assert not sg.optimal_release(sg.fit("goel_okumoto", fc.data), replace(cost, testing=500)).firm


@pytest.mark.parametrize(("counts", "reason"), [([20] * 12, "no evidence"), ([90, 20, 2], "too short")])
def test_a_record_that_cannot_bear_a_date_says_why(cost, counts, reason):
    plan = sg.optimal_release(sg.forecast(sg.Failures.from_counts(counts)), cost)
    assert plan.decision == "no_growth" and reason in plan.advice and not plan.firm
