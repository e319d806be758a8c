import re
from dataclasses import replace

import jax
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import WEEKLY, goel_okumoto_release, smooth_wave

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
    cost, waits = replace(cost, testing=testing, lifetime=lifetime), np.linspace(0, 500, 10_001)
    plan, grid = sg.optimal_release(fc, cost), cost_on_a_grid(fc, cost, waits)
    assert plan.time == pytest.approx(12 + waits[grid.argmin()], abs=0.05)
    assert plan.cost == pytest.approx(grid.min(), rel=1e-5) == sum(plan.parts.values())
    assert plan.decision == ("keep_testing" if grid.argmin() else "release_now")


def test_the_plan_hardly_depends_on_the_seed(fc, cost):
    plans = [sg.optimal_release(sg.forecast(fc.data, seed), replace(cost, lifetime=1e9)) for seed in range(5)]
    # The cost is flat around so far a date, so any seed's date must be all but the cheapest for another.
    assert plans[0].expected_cost(np.array([plan.time for plan in plans])) == pytest.approx(plans[0].cost, rel=1e-3)
    assert np.ptp([plan.cost for plan in plans]) < 0.02 * plans[0].cost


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


@pytest.mark.parametrize("latest", [12, 13.5, 500])
def test_the_latest_time_caps_the_optimum_and_its_range(fc, cost, latest):
    free, capped = sg.optimal_release(fc, cost), sg.optimal_release(fc, cost, latest=latest)
    assert capped.time == pytest.approx(min(free.time, latest)) and capped.cost >= free.cost * (1 - 1e-9)
    assert capped.time_quantiles(1) <= latest and capped.chance_ready_by(latest) == 1
    assert capped.window()[1] <= latest


def test_a_deadline_before_the_floor_is_met_or_before_today_is_said_to_be_so(fc, cost):
    assert sg.optimal_release(fc, cost, min_reliability=0.8, mission=1, latest=13).decision == "unreachable"
    with pytest.raises(sg.DataError, match="latest"):
        sg.optimal_release(fc, cost, latest=5)


def test_each_scenarios_date_is_its_own_cheapest(fc, cost):
    waits, plan = np.linspace(0, 400, 4001), sg.optimal_release(fc, cost)
    found, ever = fc.paths(waits), fc.paths(waits + cost.lifetime)
    best = (
        12 + waits[(cost.testing * waits[:, None] + cost.test_fix * found + cost.field_fix * (ever - found)).argmin(0)]
    )
    levels = [0.1, 0.5, 0.9]
    assert plan.time_quantiles(levels) == pytest.approx(np.quantile(best, levels), rel=0.03)
    assert plan.chance_ready_by([14, 20, 40]) == pytest.approx([np.mean(best <= t) for t in (14, 20, 40)], abs=0.03)
    assert plan.chance_ready_by([0, np.inf]).tolist() == [0, 1]


def test_a_posteriors_dates_are_the_closed_form_of_each_draw(prasad, cost):
    posterior = sg.posterior("goel_okumoto", prasad, chains=2, draws=1000, warmup=300)
    theta, b = (posterior.draws[name].ravel() for name in ("theta", "b"))
    exact = np.minimum(goel_okumoto_release(theta, b, cost.testing, cost.test_fix, cost.field_fix, cost.lifetime), 30)
    plan = sg.optimal_release(posterior, cost, latest=30)
    assert plan.time_quantiles([0.1, 0.5, 0.9]) == pytest.approx(np.quantile(exact, [0.1, 0.5, 0.9], method="nearest"))
    assert plan.chance_ready_by(10) == np.mean(exact <= 10)
    with pytest.raises(sg.DataError, match="distribution of times"):
        sg.optimal_release(sg.fit("goel_okumoto", prasad), cost).chance_ready_by(10)


@given(st.lists(st.integers(0, 60), min_size=8, max_size=30), st.floats(0.75, 1.1), st.floats(0.5, 200))
def test_a_single_date_is_named_only_within_the_checked_horizon(counts, fall, testing):
    fc = sg.forecast(sg.Failures.from_counts(np.ceil((5 + np.array(counts)) * fall ** np.arange(len(counts)))))
    plan, furthest = sg.optimal_release(fc, sg.Cost(0, testing, 1, 10, np.inf)), fc.data.end + fc.validated_horizon
    if "Keep testing until" in plan.advice:
        assert max(plan.time, plan.time_quantiles(0.975)) <= furthest and plan.decision == "keep_testing"
        assert plan.time <= 2.5 * fc.data.end
    elif plan.decision != "release_now" and "short" not in fc.warnings:
        assert "not before" in plan.advice and "Look again by" in plan.advice and "The chance" in plan.advice
        assert fc.data.end < plan.advise().timing.not_before <= furthest


def test_a_near_date_with_a_closed_range_is_named_and_a_far_one_is_not():
    fc = sg.forecast(smooth_wave())
    near, far = (sg.optimal_release(fc, sg.Cost(0, testing, 1, 10, np.inf)) for testing in (200, 0.01))
    assert near.advice.startswith(f"Keep testing until time {near.time:.4g}.") and "80% range" in near.advice
    assert far.time > 2.5 * 26 and "until" not in far.advice and "No single date is given" in far.advice


def test_a_single_date_on_a_dated_record_is_a_calendar_day():
    counts = smooth_wave().counts
    data = sg.read(pd.DataFrame({"date": pd.date_range("2025-03-01", periods=26), "failures": counts}))
    plan = sg.optimal_release(sg.forecast(data), sg.Cost(0, 200, 1, 10, np.inf))
    day = pd.Timestamp("2025-03-01") + pd.Timedelta(days=float(plan.time))
    assert plan.advice.startswith(f"Keep testing until {day:%Y-%m-%d}")


def test_sentences_quote_the_cost_from_today(fc, cost):
    plan = sg.optimal_release(fc, replace(cost, fixed=1e6))
    wait = plan.advise().headline_time - 12
    found, ever = fc.paths([wait, min(wait + cost.lifetime, fc.validated_horizon)])
    tested, escaped = np.random.default_rng(1).poisson([found, ever - found], (50, 2, len(found))).swapaxes(0, 1)
    paid = cost.testing * wait + cost.test_fix * tested + cost.field_fix * escaped
    quoted = re.search(r"release then is (\S+) \(80% range (\S+) to (\S+)\)", plan.advice.replace(",", "")).groups()
    assert plan.cost > 1e6 and np.float64(quoted) == pytest.approx(np.quantile(paid, [0.5, 0.1, 0.9]), rel=0.03)


@pytest.mark.parametrize("testing", [0.01, 200, 1e6])
def test_a_forecasts_cost_comes_with_a_range_and_a_curves_does_not(testing):
    data, cost = smooth_wave(), sg.Cost(0, testing, 1, 10, np.inf)
    advice = sg.optimal_release(sg.forecast(data), cost).advice
    assert "median cost" in advice and "only as far as forecasts are checked (to time 242)" in advice
    assert "median cost" not in sg.optimal_release(sg.fit(sg.models.rayleigh, data), cost).advice
