"""Lists with dates: the last month of a long one, quiet weekends, and the flow of a whole project."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT

import srgm_jax as sg
from srgm_jax.forecasting.model.slices import sliced
from srgm_jax.forecasting.model.weekends import worked_by

MONDAY = pd.Timestamp("2015-01-05")


def listed(rates, seed=0, **columns):
    """A Poisson count of bugs on each day from a Monday, observed to the end of the last."""
    random = np.random.default_rng(seed)
    days = np.repeat(np.arange(len(rates)), random.poisson(rates))
    created = (MONDAY + pd.to_timedelta(days + random.uniform(0.35, 0.75, len(days)), "D")).floor("s")
    last = MONDAY + pd.Timedelta(days=len(rates) - 1)
    return sg.read(pd.DataFrame({"Created": created, **columns}), start=str(MONDAY.date()), end=str(last.date()))


@pytest.mark.parametrize("lately", [1.0, 12.0, 20.0])
def test_ten_years_do_not_hide_the_last_month(lately):
    forecast = sg.forecast(listed(np.append(np.full(3620, 4.0), np.full(30, lately))))
    low, median, high = forecast.quantiles(14, [0.025, 0.5, 0.975]) / 14
    assert low <= lately <= high and abs(median - lately) < abs(median - 4)


def test_a_steady_project_is_not_taken_to_fade_unless_its_rows_name_one_release():
    rates = np.full(200, 2.0)
    project, release = (sg.forecast(data) for data in (listed(rates), listed(rates, Version="2.0")))
    assert (project.data.source.release, release.data.source.release) == (None, "2.0")
    assert project.quantiles(91, 0.5, after=242) == pytest.approx(2 * 91, rel=0.25)
    assert release.quantiles(91, 0.1, after=242) < 0.8 * project.quantiles(91, 0.1, after=242)


@given(st.integers(20, 4000), st.integers(0, 99))
def test_slices_hold_every_bug_and_are_never_over_a_week_or_so_near_today(days, seed):
    data = listed(np.full(days, 300 / days), seed)
    slices = sliced(data)
    assert slices.counts.sum() == np.sum(data.times >= data.end - slices.span - 1e-6)
    assert slices.edges[0] == 0 and slices.edges[-1] == 1 and np.all(np.diff(slices.edges) >= 0)
    assert (1 - slices.edges[-2]) * slices.span < 9


@pytest.mark.parametrize("week", [[5, 5, 5, 5, 5, 0, 0], [5, 5, 5, 5, 0, 0, 5]])
def test_either_weekend_is_taken_off_the_clock_and_is_no_burst(week):
    data = listed(np.tile(week, 8))
    by_day = np.diff(worked_by(data, np.arange(8.0)))
    assert by_day == pytest.approx(7 * np.array(week) / sum(week), abs=0.05)
    assert "bursty" not in sg.forecast(data).warnings


def test_a_team_that_works_every_day_keeps_its_clock():
    data = listed(np.full(70, 30.0))
    assert worked_by(data, np.arange(71.0)) == pytest.approx(np.arange(71.0), abs=0.15)


@pytest.mark.parametrize("ship_date", ["2025-12-01", "2025-12-12"])
def test_the_odds_hardly_depend_on_working_days(ship_date):
    where = {"Issue Type": "Bug", "Resolution": "!Duplicate"}

    def chance(working_days):
        data = sg.read(ROOT / "data/simulated/bugs.csv", where=where, end="2025-11-28", working_days=working_days)
        return sg.analyze(data, ship_date=ship_date, max_open=["Blocker=0", "Critical,Major=15"]).ship.chance

    assert chance(False) == pytest.approx(chance(True), abs=0.08)


def test_a_list_of_records_gives_each_its_own_forecast():
    records = [listed(np.full(900, 1.0)), sg.Failures.from_counts([9, 7, 8, 4, 3, 3, 1])]
    together = sg.forecast(records).expected_failures(5)
    assert together == pytest.approx([sg.forecast(data).expected_failures(5) for data in records], rel=1e-6)
