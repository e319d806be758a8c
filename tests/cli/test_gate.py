"""A gate that fails safe."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from bug_lists import LAST_DAY, bug_table
from hypothesis import given
from hypothesis import strategies as st
from support import INPUTS

import srgm_jax as sg
from srgm_jax.cli import main
from srgm_jax.forecasting.doubts.cautions import final_lull

GATE = ["--models=goel_okumoto", "--require=release_now"]
COSTS = ["--testing-cost=60", "--test-fix-cost=1", "--field-fix-cost=10", "--lifetime=20"]
STEADY = [12, 14, 11, 13, 12, 10, 12, 11, 9, 10, 11, 10]


@pytest.fixture
def gate(capsys):
    def run(path, *flags):
        status = main(["analyze", str(path), *GATE, *flags])
        out, err = capsys.readouterr()
        return status, " ".join(out.split()), err

    return run


@pytest.fixture
def weekly(tmp_path):
    def write(counts):
        weeks = pd.date_range(end=date.today() - timedelta(7), periods=len(counts), freq="7D")
        pd.DataFrame({"Week starting": weeks, "Bugs found": counts}).to_csv(tmp_path / "weeks.csv", index=False)
        return tmp_path / "weeks.csv"

    return write


@pytest.fixture
def bugs(tmp_path):
    bug_table().to_csv(tmp_path / "bugs.csv", index=False)
    return tmp_path / "bugs.csv"


@pytest.mark.parametrize("goal", [["--target-mtbf=0.2"], COSTS, [*COSTS, "--trust-curves"]])
@pytest.mark.parametrize("quiet", [[0, 0, 0, 0], [2, 0, 1, 0, 0]])
def test_a_pass_that_rests_on_a_shutdown_is_held_until_the_team_vouches_for_it(gate, weekly, goal, quiet):
    status, out, err = gate(weekly([*STEADY, *quiet]), *goal)
    assert status == 3 and out.startswith("Not shown to be ready") and "may be a pause" in err
    assert "silence after 20" in out and "--trust-silence" in out
    status, out, _ = gate(weekly([*STEADY, *quiet]), *goal, "--trust-silence")
    assert status == 0 and "pause" not in out


def test_a_pass_that_held_before_the_silence_stands(gate, weekly):
    assert gate(weekly([*STEADY, 0, 0, 0]), "--target-mtbf=0.02")[0] == 0


def test_a_pass_on_a_trickle_is_held_since_testing_may_not_have_begun(gate, weekly):
    status, out, _ = gate(weekly([1, 2, 0, 1] * 5), "--target-mtbf=0.2")
    assert status == 3 and "Warning: A pass would rest on only 20 failures" in out


def test_a_week_of_which_one_day_has_gone(gate, weekly):
    status, out, _ = gate(weekly([30, 26, 24, 22, 20, 19, 18, 16, 16, 15, 1]), "--target-mtbf=0.06")
    assert status == 3 and "a period that is not over" in out
    for end in ([], ["--end=2025-05-19"]):
        assert gate(INPUTS / "partial_last_week.csv", "--target-mtbf=0.11", *end)[0] == 3


def test_the_holiday_shutdown(gate):
    status, out, _ = gate(INPUTS / "holiday_shutdown.csv", "--target-mtbf=0.2")
    assert status == 3 and "may be a pause" in out


@pytest.mark.parametrize("goal", ["--target-mtbf=0.01", "--target-mtbf=1", "--max-open=500"])
def test_a_stale_export_never_passes(gate, bugs, goal):
    status, out, err = gate(bugs, "--end=2026-06-30", goal)
    assert status == 3 and "Nothing is recorded from 2024-04-29 to 2026-06-30" in out and "stale" in err
    assert gate(bugs, "--end=2026-06-30", goal, "--trust-silence")[0] == 0


@pytest.mark.parametrize("others", [[], ["--target-mtbf=0.01"], ["--ship-date=2024-12-01"]])
def test_the_gate_counts_the_bugs_that_are_open_today(gate, bugs, others):
    table = bug_table()
    majors = int(table.Resolved[table.Priority == "Major"].isna().sum())
    assert gate(bugs, f"--end={LAST_DAY}", f"--max-open=Major={majors}", *others)[0] == 0
    status, _, err = gate(bugs, f"--end={LAST_DAY}", f"--max-open=Major={majors - 1}", "--trust-silence", *others)
    assert status == 3 and f"at most {majors - 1} open of Major, and {majors} are open" in err


def test_the_json_and_the_odds_show_a_hold(srgm, weekly):
    flags = ["analyze", weekly([*STEADY, 0, 0, 0, 0]), GATE[0], "--target-mtbf=0.2", "--json"]
    result = srgm(*flags)
    assert (result["ready"], result["verdict"]["action"], result["verdict"]["hold"]) == (False, "hold", "lull")
    assert "only if the quiet at the end" in srgm(*flags, f"--ship-date={date.today() + timedelta(35)}")["advice"][0]


def test_time_without_effort_is_no_lull():
    counts = [*STEADY, 0, 0]
    assert final_lull(sg.Failures.from_counts(counts)) == (12, 0)
    assert final_lull(sg.Failures.from_counts(counts, effort=[40] * 12 + [0, 1])) is None


@given(st.floats(1e-3, 1e3), st.integers(0, 20))
def test_a_lull_is_the_same_in_any_unit(factor, seed):
    times = np.random.default_rng(seed).uniform(0, 100, 200)
    data = sg.Failures.from_times(np.sort(times), 130)
    assert final_lull(data.rescale(factor)).start == pytest.approx(factor * final_lull(data).start)


def test_steady_testing_is_seldom_taken_for_a_lull():
    """Four starts are each tried against two rates, at a chance of 1%."""
    random = np.random.default_rng(0)
    records = [sg.Failures.from_times(np.sort(random.uniform(0, 100, 100)), 100) for _ in range(500)]
    assert np.mean([final_lull(record) is not None for record in records]) < 4 * 2 * 0.01
