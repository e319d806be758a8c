"""The odds week by week, against runs that really end on those days; and the causes of a move."""

import re

import numpy as np
import pandas as pd
import pytest
from bug_lists import END, LAST_DAY, START, bug_table, read, table_of
from support import ROOT

import srgm_jax as sg

SIMULATED = ROOT / "data/simulated"
ASKED = {"ship_date": "2024-05-13", "max_open": "Blocker=0", "models": ["homogeneous"]}


def by_day(table):
    return table.assign(Created=table.Created.dt.normalize(), Resolved=table.Resolved.dt.normalize())


def release_on(day):
    groups = sg.read_groups(SIMULATED / "project.csv", by="Affects Version", end=day)
    terms = {"ship_date": "2025-12-12", "max_open": "Critical,Major=5", "released": SIMULATED / "releases.csv"}
    return sg.analyze(groups, release="2.0", **terms)


@pytest.mark.parametrize(
    ("asked_on", "today"),
    [
        (lambda day: sg.analyze(read(bug_table(), end=day), **ASKED, target_mtbf=1), LAST_DAY),
        (lambda day: sg.analyze(read(by_day(bug_table()), end=day, unit="weeks"), **ASKED), LAST_DAY),
        # Bugs come at weekends too, and one Monday is a holiday.
        (
            lambda day: sg.analyze(read(bug_table(), end=day, weekend="Sat,Sun", holidays=["2024-04-22"]), **ASKED),
            "2024-04-26",
        ),
        (release_on, "2025-11-28"),
    ],
    ids=["times", "days", "working days", "release"],
)
def test_each_week_is_what_a_run_on_that_day_would_have_said(asked_on, today):
    report = asked_on(today)
    days = [str((pd.Timestamp(today) - pd.Timedelta(weeks=ago)).date()) for ago in range(12, -1, -1)]
    assert len(report.history) > 6 and report.history[-1].chance == report.ship.chance
    assert re.findall(r"(?m)^\| (\d{4}-\S+)", report.to_markdown())[::-1] == days[-len(report.history) :]
    for ago in (1, 4):
        then, week = asked_on(days[-1 - ago]).ship, report.history[-1 - ago]
        assert (week.chance, week.goals) == (then.chance, then.goals)


@pytest.fixture(scope="module")
def calm():
    """No Blocker has come for three weeks, and none is open. Those before took three weeks to close."""
    table = bug_table(mean_day=25, priorities={"Blocker": (0.05, 21), "Major": (0.95, 10)})
    blockers = table.Priority == "Blocker"
    table = table[~blockers | (table.Resolved < START + pd.Timedelta(days=END - 21))]
    return table.assign(Key=table.index.map("S-{}".format))


def with_blocker(table, created, resolved=np.nan):
    return read(pd.concat([table, table_of(np.array([created]), np.array([resolved]), "Blocker").assign(Key="S-9000")]))


def test_one_new_blocker_is_named_as_the_cause(calm):
    report = sg.analyze(with_blocker(calm, END - 2), **ASKED)
    move, fall = report.move, report.ship.chance - report.history[-2].chance
    assert move.opened.share + move.closed.share + move.time_gone == pytest.approx(fall) and fall < -0.25
    assert move.opened.share < 0.8 * fall and (move.opened.bugs, move.opened.keys) == ({"Blocker": 1}, ("S-9000",))
    assert "bugs opened (1 Blocker; still open: S-9000)" in " ".join(repr(report).split())


def test_a_closing_and_a_week_without_one_are_told_apart(calm):
    closed, left = (sg.analyze(with_blocker(calm, END - 12, day), **ASKED).move for day in (END - 3, np.nan))
    assert closed.closed.share > 0.2 and closed.closed.bugs == {"Blocker": 1} and abs(closed.opened.share) < 0.08
    assert left.time_gone < -0.05 and left.closed.bugs == left.opened.bugs == {}


def test_what_had_no_odds_is_left_out_and_counts_are_replayed_by_their_periods(calm):
    assert sg.analyze(read(calm, end="2024-01-08"), **ASKED | {"ship_date": "2024-01-15"}).move is None
    assert sg.analyze(read(calm), max_open=5).history == sg.analyze(read(calm), ship_date=END + 7).history == []
    ends = pd.date_range("2024-01-14", periods=14, freq="14D")
    counted = sg.read(pd.DataFrame({"Date": ends, "Failures": np.arange(30, 2, -2)}))
    weeks = sg.analyze(counted, ship_date="2024-12-01", target_mtbf=1).history
    assert [week.time for week in weeks] == counted.times[-7:].tolist()


def test_earlier_releases_are_judged_as_runs_before_them_would_have_been():
    report, bugs = release_on("2025-11-28"), pd.read_csv(SIMULATED / "project.csv", dtype=str)
    assert [own.release for own in report.earlier.releases] == ["1.4", "1.3", "1.2", "1.1", "1.0"]
    own, bugs = report.earlier.releases[1], bugs[bugs["Affects Version"] == "1.3"]
    groups = sg.read_groups(SIMULATED / "project.csv", by="Affects Version", end="2025-03-28")
    then = sg.analyze(groups, release="1.3", released=SIMULATED / "releases.csv", max_open="Critical,Major=5").ship
    assert (own.date, own.chance) == ("2025-04-11", then.chance)

    left = bugs[(bugs.Created < "2025-04-12") & ~(bugs.Resolved < "2025-04-12")]
    graver = left.Priority.isin(["Critical", "Major"]).sum()
    assert own.failures == (*then.failures, bugs.Created.between("2025-03-29", "2025-04-12").sum())
    assert own.escapes == (*then.escapes[1:4], bugs.Created.between("2025-04-12", "2025-07-12").sum())
    assert (own.open, own.met, own.course.open[-1]) == ((*then.open, len(left)), graver <= 5, graver)
    assert (report.earlier.course.weeks[-1], report.earlier.course.open[-1]) == (2, 5)


def test_a_whole_list_is_judged_at_its_days_of_release_and_escapes_wait_for_theirs():
    data, days = read(bug_table()), {"0.9": "2023-06-01", "1.0": "2024-03-15", "2.0": "2024-09-01"}
    (own,) = sg.analyze(data, **ASKED, released=days).earlier.releases
    then = sg.analyze(read(bug_table(), end="2024-03-01"), **ASKED | {"ship_date": "2024-03-15"}).ship
    assert (own.release, own.chance, own.open[:3], own.escapes) == ("1.0", then.chance, then.open, None)
    with pytest.raises(sg.DataError, match="ship_date"):
        sg.analyze(data, released=days)


def test_a_stored_report_answers_the_same(tmp_path):
    used, fresh = release_on("2025-11-28"), release_on("2025-11-28")
    summary = used.to_markdown()
    sg.save([used, fresh], tmp_path / "reports.srgm")
    assert [report.to_markdown() for report in sg.load(tmp_path / "reports.srgm")] == [summary] * 2
