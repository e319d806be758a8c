"""A release as an event. The simulated project's users report 1.1 bugs on each working day, or 71 in 91 days."""

import io
import pickle

import jax
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.stats import poisson
from support import ROOT

import srgm_jax as sg
from srgm_jax.forecasting.model.use import Precedents, use_of
from srgm_jax.forecasting.precedents import Arrivals, precedents_of
from srgm_jax.release.outlay import outlay_of

PROJECT, DAYS = ROOT / "data/simulated/project.csv", ROOT / "data/simulated/releases.csv"
TRUE_ESCAPES, COST = 1.1 * 65, sg.Cost(0, 5, 1, 11, 365)


@pytest.fixture(scope="module")
def groups():
    return sg.read_groups(PROJECT, by="Affects Version", end="2025-11-28")


@pytest.fixture(scope="module")
def forecast(groups):
    return sg.forecast_release(groups, "2.0", "2025-12-12", DAYS)


def escapes(forecast, levels=(0.1, 0.5, 0.9)):
    return forecast.quantiles(91, levels, after=forecast.ship_time)


def test_the_users_are_foreseen_where_the_plain_forecast_misses_them(groups, forecast):
    low, median, high = escapes(forecast)
    assert low < TRUE_ESCAPES < high and forecast.ship_time == forecast.data.end + 14
    assert median > 2 * sg.forecast(groups["2.0"]).quantiles(91, 0.5, after=forecast.ship_time)
    assert "5 earlier releases" in forecast.learned


def test_less_knowledge_gives_wider_ranges(groups, forecast):
    without_days, alone = (sg.forecast_release(given, "2.0", "2025-12-12") for given in (groups, groups["2.0"]))
    widths = [
        np.diff(np.quantile(np.log(f.paths([14, 105]).T @ [-1, 1]), [0.1, 0.9]))
        for f in (forecast, without_days, alone)
    ]
    assert widths[0] < widths[1] < widths[2]
    assert "busiest weeks" in without_days.learned and "other projects' releases alone" in alone.learned


def test_a_later_span_is_the_mixture_of_its_poisson_counts(forecast):
    first, last = forecast.paths([20, 50])
    (count,) = forecast.quantiles(30, [0.8], after=forecast.data.end + 20)
    assert poisson.cdf(count - 1, last - first).mean() < 0.8 <= poisson.cdf(count, last - first).mean()
    assert forecast.interval(30, 0.6, after=forecast.data.end + 20)[1] == count
    with pytest.raises(sg.DataError, match="no past"):
        forecast.quantiles(30, 0.5, after=1)


def test_the_rate_adds_up_to_the_count_and_fades(forecast):
    end = forecast.data.end
    area = quad(forecast.intensity, end, end + 60, points=end + np.array([14, 28, 44]), epsrel=1e-5)[0]
    assert area == pytest.approx(forecast.expected_failures(60), rel=1e-4)
    before, after, later = forecast.intensity(forecast.ship_time + np.array([-1, 1, 700]))
    assert before < after > 5 * later and np.isfinite(forecast.expected_failures(np.inf))


def test_earlier_releases_move_the_shifts_as_a_normal_mean():
    prior = sg.ForecastPrior.shipped().of_lists.use._replace(use_own=0.0, use_flow=0.0, strength=2.0, recency=0.5)
    weights = np.pad(np.ones((2, 2)), [(0, 0), (0, 10)])
    seen = Precedents(14.0, 3.0, 1.0, 0.0, 120.0, 39 * weights, 9 * weights, 79 * weights, weights, weights)
    use, share = use_of(prior, seen, 50.0, 1.0), 1.5 / (1.5 + 2)
    assert use.own_shift[1] == pytest.approx(share * np.log(4))
    assert use.flow_level[1] == pytest.approx(np.log(3) + share * np.log(0.5))
    assert use.spread[1] == pytest.approx(prior.use_sd * np.sqrt(1 + 1 / 3.5))


def test_what_followed_an_earlier_release_is_counted_only_up_to_today():
    def daily(first, last):
        days = np.arange(first, last) + 0.5
        return Arrivals(days, np.arange(len(days) + 1))

    seen = precedents_of(
        daily(-20, 0), daily(-400, 0), {"a": daily(-300, -100), "b": daily(-60, 0)}, {"a": -250, "b": -30}, 28
    )
    assert seen.came[:, :3].tolist() == [[28, 28, 0], [30, 91, 0]]
    assert seen.own_weight[1, :3] == pytest.approx([30 / 91, 1, 0]) and seen.gap == (250 + 28) / 2


@given(st.floats(0, 300), st.floats(0, 400))
def test_the_field_term_is_the_escapes_of_a_release_at_that_time(forecast, wait, lifetime):
    t, cost = forecast.data.end + wait, sg.Cost(7, 5, 1, 11, lifetime)
    moved = forecast.released_at(t)
    tested, in_all = moved.expected_failures([wait, wait + lifetime])
    expected = 7 + 5 * t + forecast.data.n + tested + 11 * (in_all - tested)
    assert sg.optimal_release(forecast, cost).expected_cost(t) == pytest.approx(expected)


def test_a_declared_cost_meets_the_users_too_and_goals_do_not(forecast):
    @sg.cost
    def escaping(process, t, *, testing):
        return {"testing": testing * t, "field": process.expected_failures(91, t)}

    t = forecast.ship_time
    plan = sg.optimal_release(forecast, escaping(testing=1.0), earliest=t, latest=t)
    assert plan.parts["field"] == pytest.approx(np.diff(forecast.expected_failures([14, 105]))[0])
    assert forecast.time_to(mtbf=2).time == forecast.released_at(t + 500).time_to(mtbf=2).time


def test_the_quoted_range_is_that_of_whole_failures_as_far_as_was_checked(forecast):
    outlay = outlay_of(forecast, sg.Cost(99, 5, 0, 11, np.inf), forecast.ship_time)
    counts = forecast.quantiles(365, [0.5, 0.1, 0.9], after=forecast.ship_time)
    assert outlay[:3] == pytest.approx(5 * 14 + 11 * counts, rel=0.04) and outlay.until == forecast.ship_time + 365
    assert outlay_of(forecast, sg.Cost(99, 5, 0, 11, 100), forecast.ship_time).until is None


def test_it_differentiates_and_batches(groups, forecast):
    def escaping(given, t):
        return given.released_at(t).expected_failures(t + 91 - given.end) - given.released_at(t).expected_failures(
            t - given.end
        )

    t = float(forecast.ship_time) + 0.3
    slope = (escaping(forecast, t + 1e-4) - escaping(forecast, t - 1e-4)) / 2e-4
    assert jax.jit(jax.grad(escaping, 1))(forecast, t) == pytest.approx(slope, rel=1e-4)
    stack = sg.forecast_release(groups, ["2.0", "2.0"], ["2025-12-12", "2026-01-09"], DAYS)
    later = sg.forecast_release(groups, "2.0", "2026-01-09", DAYS)
    assert escapes(stack).tolist() == [escapes(forecast).tolist(), escapes(later).tolist()]
    assert escapes(stack[1]).tolist() == escapes(later).tolist()


def test_the_unit_of_the_clock_changes_nothing(forecast):
    weeks = sg.read_groups(PROJECT, by="Affects Version", end="2025-11-28", unit="weeks")
    in_weeks = sg.forecast_release(weeks, "2.0", "2025-12-12", DAYS)
    assert in_weeks.expected_failures([2, 15]) == pytest.approx(forecast.expected_failures([14, 105]), rel=1e-6)


def test_open_bugs_follow_the_users(forecast):
    ours, put_off = sg.backlog(forecast), sg.backlog(forecast.released_at(np.inf))
    assert ours.open_quantiles(14, 0.5) == put_off.open_quantiles(14, 0.5)
    assert ours.open_quantiles(60, 0.5) > put_off.open_quantiles(60, 0.5)


def test_it_is_stored_whole(forecast, tmp_path):
    plan = sg.optimal_release(forecast, COST)
    sg.save([forecast, plan], tmp_path / "release.zip")
    for again, own in (sg.load(tmp_path / "release.zip"), pickle.loads(pickle.dumps([forecast, plan]))):
        assert escapes(again).tolist() == escapes(forecast).tolist() and own.advice == plan.advice


def test_the_days_may_be_a_mapping_or_a_frame_and_may_hold_the_ship_date(groups, forecast):
    frame = pd.read_csv(DAYS, dtype=str)
    days = dict(zip(frame.release, pd.to_datetime(frame.released), strict=True))
    for same in (
        sg.forecast_release(groups, "2.0", "2025-12-12", frame),
        sg.forecast_release(groups, "2.0", released=days | {"2.0": "2025-12-12", "2.1": "2026-04-10"}),
    ):
        assert same.expected_failures(105) == forecast.expected_failures(105)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("2.1", "2025-12-12"), 'no bug has "2.1" in Affects Version; the latest there are 2.0, 1.4'),
        (("2.0", "2025-11-01"), "in the past"),
        (("1.4", None, DAYS), "came out on 2025-08-15"),
        (("2.0", "2025-12-12", {"1.4": "in August"}), "release 1.4 is not clearly a date"),
        (("2.0", "2025-12-12", "name,day\n1.4,2025-08-15"), "columns release and released"),
        (("2.0", "2025-12-12", "release,released\n1.4,2025-08-15\n1.4,2025-08-16"), "two days"),
    ],
)
def test_mistakes_are_named(groups, arguments, cause):
    arguments = [io.StringIO(given) if "\n" in str(given) else given for given in arguments]
    with pytest.raises(sg.DataError, match=cause):
        sg.forecast_release(groups, *arguments)


def test_a_record_without_dates_has_no_release(prasad):
    with pytest.raises(sg.DataError, match="from dates"):
        sg.forecast_release(prasad, "1.0", 10)
    with pytest.raises(sg.DataError, match="only the forecast of a release"):
        sg.forecast(prasad).released_at(10)


@pytest.mark.slow
def test_a_teams_list_teaches_its_releases_and_its_closings(groups, tmp_path):
    prior = sg.learn(groups, released=DAYS)
    prior.save(tmp_path / "prior.json")
    again, shipped = sg.ForecastPrior.load(tmp_path / "prior.json"), sg.ForecastPrior.shipped()
    assert again.lists == prior.lists and "for releases beat" in prior.message and "for closing bugs" in prior.message
    # Its bugs are closed within weeks, its testing ends with no rush, and its users leave soon after the next release.
    assert prior.lists.closing.level > shipped.of_lists.closing.level
    assert prior.lists.use.run_up_own < 0 < shipped.of_lists.use.run_up_own
    assert prior.lists.use.fade < shipped.of_lists.use.fade
