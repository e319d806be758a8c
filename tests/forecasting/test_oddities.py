"""Stray early bugs and bulk entries."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import WEEKLY, musa

import srgm_jax as sg


@given(st.sampled_from(["sys1", "sys2", "sys3", "sys40", "ss3"]), st.floats(0.3, 20), st.integers(1, 3))
def test_strays_long_before_the_rest_hardly_move_the_forecast(name, lengths, strays):
    data = musa(name)
    gap, horizons = lengths * data.end, data.end * np.array([0.1, 1, np.inf])
    spoiled = sg.Failures.from_times([*(gap * np.arange(1, strays + 1) / 10), *(gap + data.times)], gap + data.end)
    fc = sg.forecast(spoiled)
    assert fc.expected_failures(horizons) == pytest.approx(sg.forecast(data).expected_failures(horizons), rel=0.1)
    assert "stray" in fc.warnings and "stray" not in sg.forecast(data).warnings


def test_a_stray_among_counts_changes_neither_the_date_nor_the_verdict(cost):
    plain, spoiled = (sg.forecast(sg.Failures.from_counts([*before, *WEEKLY])) for before in ([], [1, *[0] * 39]))
    one, other = sg.optimal_release(plain, cost), sg.optimal_release(spoiled, cost)
    assert (other.time - 40, other.decision) == (pytest.approx(one.time), one.decision)
    assert spoiled.validated_horizon == pytest.approx(plain.validated_horizon)
    assert (
        other.advise().price.cost == pytest.approx(one.advise().price.cost)
        and other.cost > one.cost + 40 * cost.testing
    )


@pytest.mark.parametrize(
    ("counts", "is_bulk"),
    [([*WEEKLY[:8], 70, *WEEKLY[8:]], True), (WEEKLY, False), ([400, 200, 100, 50, 25, 12], False)],
)
def test_a_bulk_entry_is_pointed_out_and_a_steep_fall_is_not(counts, is_bulk):
    assert ("bulk" in sg.forecast(sg.Failures.from_counts(counts)).warnings) == is_bulk


def test_failures_entered_at_one_instant_are_a_bulk_entry():
    times = np.sort([*np.random.default_rng(0).exponential(10, 60), *[14.0] * 40])
    assert "40 of 100" in sg.forecast(sg.Failures.from_times(times)).warnings["bulk"]


def test_a_long_wait_for_the_first_failure_leaves_the_track_record_its_later_spans():
    late = sg.Failures.from_times(np.linspace(60, 99, 80), end=100)
    assert sg.forecast(late).track_record.starts.round().tolist() == [70, 80, 90]
