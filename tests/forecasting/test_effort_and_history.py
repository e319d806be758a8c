"""Forecasts on the clock of effort, and with earlier releases."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import WEEKLY

import srgm_jax as sg

PLAIN = sg.Failures.from_counts(WEEKLY)


@given(st.floats(0.01, 1000), st.floats(0.2, 5))
def test_steady_effort_changes_nothing_but_the_pace(effort, speed):
    data = sg.Failures.from_counts(WEEKLY, effort=np.full(12, effort))
    assert sg.forecast(data).expected_failures(3) == pytest.approx(sg.forecast(PLAIN).expected_failures(3))
    faster = sg.forecast(data, future_effort=speed * effort)
    assert faster.expected_failures(3 / speed) == pytest.approx(sg.forecast(PLAIN).expected_failures(3))
    assert faster.intensity() == pytest.approx(speed * sg.forecast(PLAIN).intensity())


def test_a_plan_is_followed_and_stated():
    data = sg.Failures.from_counts([*WEEKLY, 0, 0], effort=[*[10] * 12, 0, 0])
    planned, plain = sg.forecast(data, future_effort=[0, 30, 10]), sg.forecast(PLAIN)
    assert planned.expected_failures([1, 2, 4]) == pytest.approx(plain.expected_failures([0, 3, 5]))
    assert "effort 0 then 30 then 10" in planned.assumption and "pause" not in planned.warnings
    cost = sg.Cost(0, 2, 1, 20, np.inf)
    delayed = sg.optimal_release(sg.forecast(data), cost, future_effort=[0, 10])
    assert delayed.time - 15 == pytest.approx(sg.optimal_release(plain, cost).time - 12) and "planned" in delayed.advice


def test_less_testing_is_not_growth():
    effort = np.array([40, 40, 40, 30, 30, 20, 20, 10, 10, 5, 5, 5])
    assert sg.laplace(sg.Failures.from_counts(effort)).verdict == "growth"
    data = sg.Failures.from_counts(effort, effort=effort)
    assert sg.laplace(data).statistic == pytest.approx(0, abs=1e-9)
    assert sg.optimal_release(sg.forecast(data), sg.Cost(0, 2, 1, 20, 50)).decision == "no_growth"


def test_earlier_releases_draw_a_young_one_towards_them():
    young = sg.Failures.from_counts([4, 5, 4, 6, 5, 5])
    rose, fell = (sg.Failures.from_counts([4, 5, 4, 6, 5, 5, *[later] * 24]) for later in (15, 1))
    expected = [sg.forecast(young, history=history).expected_failures(6) for history in ([fell] * 3, None, [rose] * 3)]
    assert expected == sorted(set(expected))
    for useless in ([], [young.until(4)], [sg.Failures.from_counts([900] * 30)]):
        assert sg.forecast(young, history=useless).expected_failures(6) == expected[1]
    in_days = sg.forecast(young.rescale(7), history=[rose.rescale(7)] * 3)
    assert in_days.expected_failures(42) == pytest.approx(expected[2]) and "3 of the 3" in in_days.learned
