"""The odds of a ship date, from the command and from Python."""

from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from bug_lists import END, LAST_DAY, bug_table, read
from hypothesis import given
from hypothesis import strategies as st
from support import INPUTS, ROOT

import srgm_jax as sg
from srgm_jax.cli import main
from srgm_jax.text.clock import Calendar

FEW = "--models=goel_okumoto"
# It ends 32 days after the list does.
SHIP_DATE = "2024-05-31"
GOALS = ["--max-open=Blocker=0", "--max-open=50"]


@pytest.fixture
def listed(tmp_path):
    bug_table().to_csv(tmp_path / "bugs.csv", index=False)
    return ["analyze", str(tmp_path / "bugs.csv"), f"--end={LAST_DAY}", FEW]


@pytest.fixture(scope="module")
def data():
    return read(bug_table())


def ship(data, **terms):
    return sg.analyze(data, models=["goel_okumoto"], **terms).ship


def test_the_json_has_the_answers_of_the_library(srgm, listed, data):
    result = srgm(*listed, f"--ship-date={SHIP_DATE}", *GOALS, "--target-mtbf=1", "--fix-pace=1.5", "--json")
    odds, bugs, forecast = result["ship"], sg.backlog(data), sg.forecast(data)
    assert odds["time"] == END + 32
    assert list(odds["failures"].values()) == forecast.quantiles(32, [0.5, 0.025, 0.975]).tolist()
    assert list(odds["open"].values()) == bugs.open_quantiles(32, [0.5, 0.025, 0.975], fix_pace=1.5).tolist()
    assert odds["goals"][:2] == [
        {"goal": "at most 0 open of Blocker", "chance": bugs.chance_at_most(0, 32, "Blocker", 1.5)},
        {"goal": "at most 50 open", "chance": bugs.chance_at_most(50, 32, fix_pace=1.5)},
    ]
    assert odds["chance"] < 0.05 and f"{SHIP_DATE} is under 5% at 1.5 times the usual pace" in result["advice"][0]
    # The same busy scenarios miss every goal, so all are met more often than independent goals would be.
    chances = [goal["chance"] for goal in odds["goals"]]
    assert np.prod(chances) < odds["chance"] < min(chances)
    terms = {"max_open": {"blocker": 0, None: 50}, "target_mtbf": 1, "fix_pace": 1.5, "models": ["goel_okumoto"]}
    assert sg.analyze(data, ship_date=date(2024, 5, 31), **terms).to_dict()["ship"] == odds


@pytest.mark.parametrize("confidence", [0.3, 0.5])
def test_the_earliest_date_and_the_needed_pace_just_reach_the_confidence(data, confidence):
    odds, bugs = ship(data, ship_date=END + 10, max_open=50, confidence=confidence), sg.backlog(data)
    wait = odds.earliest - END
    assert wait == round(wait) and bugs.chance_at_most(50, wait - 1) < confidence <= bugs.chance_at_most(50, wait)
    slower, enough = bugs.chance_at_most(50, 10, fix_pace=[odds.pace_needed - 0.5, odds.pace_needed])
    assert odds.pace_needed > 1 and slower < confidence <= enough


def test_no_pace_mends_a_failure_rate(srgm, listed):
    text = srgm(*listed, "--ship-date=2024-05-06", "--max-open=50", "--target-mtbf=5")
    assert "No pace of fixes would give" in text and "is under 5%" in text


def test_a_limit_needs_no_date_and_a_date_needs_no_goal(srgm, listed, data):
    odds = ship(data, max_open=50, confidence=0.5)
    assert (odds.time, odds.chance, odds.open) == (None, 0, None)
    day = date(2024, 1, 1) + timedelta(odds.earliest - 1)
    text = srgm(*listed, "--max-open=50", "--confidence=0.5")
    assert text.startswith(f"The chance of being ready reaches 50% on {day}.")
    assert srgm(*listed, "--max-open=5").startswith("No date with a chance of 80% of being ready is in sight.")
    assert srgm(*listed, "--max-open=500").startswith("Every goal is met today.")
    result = srgm(*listed, f"--ship-date={SHIP_DATE}", "--json")
    assert (result["ship"]["goals"], result["ship"]["chance"]) == ([], None) and "The median forecast" in result[
        "advice"
    ][0]
    assert srgm(*listed, "--json")["ship"] is None


def test_costs_are_a_goal_and_a_record_needs_no_bugs_or_dates():
    data, cost = sg.datasets.load("prasad2011").rescale(0.01), sg.Cost(20, 5, 1.5, 10, 200)
    report = sg.analyze(data, cost, models=["goel_okumoto"], ship_date=12)
    assert report.ship.goals == {"more testing no longer pays": pytest.approx(report.plan.chance_ready_by(12))}
    assert report.ship.open is report.ship.pace_needed is None


def test_priorities_may_share_a_limit(data):
    chance = sg.backlog(data).chance_at_most(12, 32, ["Blocker", "Major"])
    for max_open in ("major, Blocker=12", {("Blocker", "Major"): 12}):
        assert ship(data, ship_date=SHIP_DATE, max_open=max_open).goals == {
            "at most 12 open of Blocker or Major": chance
        }


@pytest.mark.parametrize(
    "given", ["20240531", "31 May 2024", pd.Timestamp(SHIP_DATE), np.datetime64(SHIP_DATE), "2024-06-01 00:00", "152"]
)
def test_a_ship_date_in_any_form(data, given):
    assert ship(data, ship_date=given).time == 152


@given(st.integers(0, 13 * 24), st.floats(0, 900), st.booleans(), st.sampled_from([1, 5, 1 / 24]))
def test_a_date_goes_back_to_its_time(hours, t, working_days, days_per_unit):
    start = datetime(2024, 1, 1) + timedelta(hours=hours)
    calendar = Calendar(start, days_per_unit, working_days, (date(2024, 1, 3), date(2024, 5, 1)))
    assert calendar.time_of(calendar.moment_of(t)) == pytest.approx(t, abs=1e-7)


def test_odds_that_were_not_checked_are_no_headline(srgm, listed, tmp_path):
    far = srgm(*listed, "--ship-date=2027-01-01", *GOALS, "--json")
    assert far["ship"]["doubt"] == "beyond" and far["advice"][0].startswith("No odds can be given for 2027-01-01")
    bug_table()[:6].to_csv(tmp_path / "short.csv", index=False)
    short = srgm("analyze", tmp_path / "short.csv", FEW, "--ship-date=2024-02-01", "--max-open=0")
    assert short.startswith("No odds of shipping can be given") and "borrowed" in short
    assert srgm("analyze", tmp_path / "short.csv", FEW, "--max-open=6", "--end=2024-01-03").startswith(
        "Every goal is met today"
    )


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--ship-date=2024-04-28"], "in the past, before the end of the record; give a date from 2024-04-29 on"),
        (["--ship-date=30"], "a time on the record's clock from 120 days on"),
        (["--ship-date=06/07/2024"], "not clearly a date"),
        (["--ship-date=nan"], "not clearly a date"),
        (["--max-open=Urgent=0"], "its priorities are Blocker, Major, Minor"),
        (["--max-open=Blocker"], "--max-open Blocker=0"),
        (["--max-open=-1"], "whole number"),
        (["--max-open=5", "--confidence=80"], "between 0 and 1"),
        (["--max-open=5", "--fix-pace=-1"], "pace of fixes"),
        (["--confidence=0.9"], "needs a goal"),
        (["--fix-pace=2"], "--ship-date"),
    ],
)
def test_a_bad_question_is_one_line_that_says_what_would_work(listed, capsys, flags, cause):
    assert main([*listed, *flags]) == 1
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1) and cause in err


@pytest.mark.parametrize(
    ("path", "flag", "cause"),
    [
        (INPUTS / "holiday_shutdown.csv", "--max-open=0", '"Resolved" in Jira'),
        (ROOT / "data/prasad2011.csv", f"--ship-date={SHIP_DATE}", "no dates, so"),
    ],
)
def test_a_record_that_cannot_answer_says_what_it_lacks(capsys, path, flag, cause):
    assert main(["analyze", str(path), flag]) == 1 and cause in capsys.readouterr().err


def test_without_growth_a_date_gets_its_odds_but_none_is_offered():
    steady = sg.Failures.from_counts([20] * 12)
    assert ship(steady, target_mtbf=0.2, confidence=0.5).earliest == np.inf
    report = sg.analyze(steady, models=["homogeneous"], target_mtbf=0.2, confidence=0.5, ship_date=100)
    assert report.ship.chance > 0.5 and report.ship.earliest <= 100 and "shows no growth" in repr(report)
