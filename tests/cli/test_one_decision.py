"""No pass rests on a guess, and every output shows the same decision."""

import html
import io
import json
import re
from contextlib import redirect_stdout
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from bug_lists import LAST_DAY, bug_table
from hypothesis import given, settings
from hypothesis import strategies as st
from support import INPUTS, ROOT

import srgm_jax as sg
from srgm_jax.cli import main

FEW = "--models=goel_okumoto"
DEMO = [ROOT / "data/simulated/bugs.csv", "--working-days"]
NO_BLOCKER = "--max-open=Blocker=0"
POURING = ["--testing-cost=5000", "--test-fix-cost=100", "--field-fix-cost=1000", "--lifetime=4"]


@pytest.fixture
def gate(capsys):
    def run(path, *flags):
        path = INPUTS / "gate" / f"{path}.csv" if isinstance(path, str) else path
        status = main(["analyze", str(path), FEW, "--require=release_now", *flags])
        out, err = capsys.readouterr()
        return status, " ".join(out.split()), err

    return run


@pytest.mark.parametrize(
    ("arguments", "cause", "settled_by"),
    [
        (["blocker_in_two_cases", NO_BLOCKER, "--end=2026-12-03"], "1 is open", None),
        (["blocker_this_afternoon", NO_BLOCKER, "--end=2026-12-21"], "1 is open", None),
        (["resolved_before_created", NO_BLOCKER, "--end=2026-12-27"], "row 15", "--trust-reading"),
        (["rising_counts", "--target-mtbf=0.5"], "--kind counts", "--kind=cumulative"),
        (["still_pouring", *POURING], "Keep testing", "--confidence=0.2"),
        (["unfinished_numbered_week", "--target-mtbf=0.1"], "last period alone", "--trust-silence"),
        (["barely_begun", "--end=2026-12-31", "--target-mtbf=5"], "only 15 failures", "--trust-silence"),
        ([*DEMO, "--target-mtbf=0.8", "--trust-silence", "--trust-reading"], "--end", "--end=2025-11-28"),
        (
            [*DEMO, "--end=2025-11-28", "--target-mtbf=0.8", "--confidence=0.99"],
            "not before 2025-12",
            "--confidence=0.9",
        ),
        ([*DEMO, "--end=2025-11-28", "--target-mtbf=1.1"], "MTBF", "--confidence=0.5"),
        ([*DEMO, "--end=2025-12-12", "--max-open=500"], "may be stale", "--trust-silence"),
        ([*DEMO, "--end=2099-01-01", "--max-open=500", "--trust-silence"], "still to come", "--end=2025-12-01"),
    ],
)
def test_a_hold_names_its_cause_and_is_settled_by_a_flag(gate, arguments, cause, settled_by):
    status, _, err = gate(*arguments)
    assert status == 3 and cause in err
    assert settled_by is None or gate(*arguments, settled_by)[0] == 0


def test_a_priority_that_no_bug_has_had_must_be_of_the_lists_scale(gate):
    status, out, _ = gate("never_a_blocker", NO_BLOCKER, "--end=2026-12-27")
    assert status == 0 and "No bug in the list has had the priority Blocker" in out
    for name in ("Blokcer", "Highest", "P1"):
        assert gate("never_a_blocker", f"--max-open={name}=0", "--end=2026-12-27")[0] == 1


def holds(rows, limit="Blocker=0", heading="Priority,Created,Resolved", **options):
    """The causes for a list of these rows after one closed Blocker, judged on 10 March 2025."""
    text = "\n".join([heading, "Blocker,2025-03-03T10:00Z,2025-03-10T10:00Z" + "," * (heading.count(",") - 2), *rows])
    data = sg.read(io.StringIO(text), **{"end": "2025-03-10"} | options)
    decision = sg.analyze(data, models=["homogeneous"], max_open=limit)._analysis.decision
    return [hold.cause for hold in decision.holds]


MINOR = "Minor,2025-03-04T10:00Z,"


@pytest.mark.parametrize(
    ("rows", "options", "causes"),
    [
        (["Blocker,2025-03-11T00:30Z,"], {}, ["zone"]),
        (["Blocker,2025-03-11T00:30Z,"], {"timezone": "Europe/Paris"}, []),
        (["Blocker,2025-03-11T00:30Z,"], {"timezone": "America/Denver"}, ["open"]),
        (["Minor,2025-03-11T00:30Z,"], {}, []),
        (["Minor,2025-03-11T00:30Z,"], {"limit": 1}, ["zone"]),
        (["Blocker,2025-03-11T07:00+09:00,"], {}, []),
        (["Blocker,2025-03-10T07:00+09:00,2025-03-11T07:00+09:00"], {}, ["open"]),
        (["Blocker,2025-03-10T07:00-08:00,2025-03-10T20:00-08:00"], {}, []),
        (["Blocker,2025-03-05T10:00Z,2025-03-05T08:00Z"], {}, ["impossible"]),
        (["Blocker,2025-03-05T10:00Z,2025-03-05"], {}, []),
        (["Minor,2025-03-05T10:00Z,2025-03-01T10:00Z"], {}, []),
        (["Blocker,2095-03-05T10:00Z,"], {}, ["impossible"]),
        (["Blokcer,2025-03-05T10:00Z,"], {}, ["guess"]),
        (["1 - Blocker,2025-03-05T10:00Z,"], {}, ["guess"]),
        (
            ["Blocker,2025-03-05T10:00Z,2025-03-06T10:00Z,Parked"],
            {"heading": "Priority,Created,Resolved,Status"},
            ["guess"],
        ),
        (["Major,2025-03-05T10:00Z,,Blocker"], {"heading": "Priority,Created,Resolved,Severity"}, ["guess"]),
        (["Major,2025-03-05T10:00Z,,Major"], {"heading": "Priority,Created,Resolved,Severity"}, []),
    ],
)
def test_a_doubtful_row_holds_only_a_limit_that_it_could_break(rows, options, causes):
    assert holds([MINOR + "," * (options.get("heading", ",,").count(",") - 2), *rows], **options) == causes


@pytest.mark.parametrize(
    ("layout", "doubtful", "real", "cause"),
    [
        ("%Y-%m-%dT%H:%MZ", "2025-03-11T00:30Z", "2025-03-10T23:30Z", "zone"),
        ("%Y-%m-%d", "2095-03-10", "2025-03-10", "impossible"),
    ],
)
@pytest.mark.parametrize(("count", "is_ready"), [(1, True), (60, False)])
def test_bugs_that_may_be_missing_hold_a_target_only_if_they_would_break_it(
    layout, doubtful, real, cause, count, is_ready
):
    steady = pd.date_range("2025-01-06T12:00", "2025-03-10T12:00").strftime(layout)

    def verdict(created):
        data = sg.read(pd.DataFrame({"Created": [*steady, *[created] * count]}), end="2025-03-10")
        return sg.analyze(data, models=["homogeneous"], target_mtbf=0.3)._analysis.decision

    assert verdict(real).ready == verdict(doubtful).ready == is_ready
    assert [hold.cause for hold in verdict(doubtful).holds] == ([] if is_ready else [cause])


def test_no_target_is_so_easy_that_a_short_record_passes_even_if_silence_lengthens_it():
    def decision(quiet_weeks):
        data = sg.Failures.from_counts([9, 8, 7, 6, *[0] * quiet_weeks])
        return sg.analyze(data, models=["homogeneous"], target_mtbf=0.001)._analysis.decision

    assert decision(0).code == "no_growth" and "too short" in decision(0).reason
    assert [hold.cause for hold in decision(6).holds] == ["lull"]


def test_a_list_is_not_stale_over_a_weekend_nor_if_other_rows_go_on():
    days = pd.bdate_range("2025-01-06", "2025-03-07").strftime("%Y-%m-%d")
    table = pd.DataFrame({"Created": days, "Resolved": days, "Part": "ui"})
    later = pd.concat([table, pd.DataFrame({"Created": ["2025-03-20"], "Part": "db"})])

    def doubts(rows, end):
        return [doubt.cause for doubt in sg.read(rows, where={"Part": "ui"}, end=end).source.doubts]

    assert (doubts(table, "2025-03-10"), doubts(table, "2025-03-21"), doubts(later, "2025-03-21")) == (
        [],
        ["stale"],
        [],
    )


def test_a_fresh_export_needs_no_end():
    days = [str(date.today() - timedelta(ago)) for ago in (9, 5, 1)]
    assert sg.analyze(sg.read(pd.DataFrame({"Created": days, "Resolved": days})), max_open=0).ready


def test_a_doubt_about_the_file_holds_its_groups_too():
    table = bug_table().assign(Part=lambda rows: np.where(rows.index % 2, "ui", "db"))
    groups = sg.read_groups(table, "Part")
    assert not any(sg.analyze(data, max_open=900).ready for data in (groups, groups["ui"]))


SPELLINGS = [
    str,
    str.lower,
    str.upper,
    " {} ".format,
    "{}\u200b".format,
    "{}.".format,
    lambda name: f"{name[0]} {name[1:]}",
]
BUGS = st.lists(
    st.tuples(st.sampled_from(["Blocker", "Major"]), st.integers(0, 27), st.none() | st.integers(-3, 30)), min_size=2
)


def passes(bugs, most, spell=lambda name: name):
    def day(number):
        return None if number is None else str(date(2025, 3, 1) + timedelta(number))

    bugs = [("Blocker", 0, 1), ("Major", 27, 0), *bugs]
    rows = [(spell(name), day(made), day(None if life is None else made + life)) for name, made, life in bugs]
    data = sg.read(pd.DataFrame(rows, columns=["Priority", "Created", "Resolved"]), end="2025-03-28")
    return sg.analyze(data, models=["homogeneous"], max_open={"Blocker": most}).ready


@given(BUGS, st.integers(0, 2), st.randoms())
def test_respelling_reordering_or_an_open_bug_never_turns_a_refusal_into_a_pass(bugs, most, random):
    may_be_open = [name for name, made, life in bugs if life is None or life < 0 or made + life > 27]
    assert (passed := passes(bugs, most)) == (may_be_open.count("Blocker") <= most)
    assert passes(random.sample(bugs, len(bugs)), most, lambda name: random.choice(SPELLINGS)(name)) == passed
    assert passes([*bugs, (random.choice(["Blocker", "Major"]), random.randrange(28), None)], most) <= passed


GOALS = [
    ["--target-mtbf=0.01"], ["--target-mtbf=0.6"], ["--max-open=500"], ["--max-open=5"],
    ["--testing-cost=25", "--test-fix-cost=1", "--field-fix-cost=10", "--lifetime=200"],
    ["--testing-cost=900", "--test-fix-cost=1", "--field-fix-cost=10", "--lifetime=200"],
]  # fmt: skip
FURTHER = [[], ["--confidence=0.3"], ["--confidence=0.99"], ["--ship-date=2024-07-01"], ["--max-open=Major=90"]]


@settings(max_examples=12)
@given(st.sampled_from(GOALS), st.sampled_from(FURTHER), st.sampled_from([LAST_DAY, LAST_DAY, "2024-05-20"]))
def test_the_text_the_json_the_page_and_the_exit_status_agree(tmp_path_factory, goal, further, end):
    folder = tmp_path_factory.mktemp("agree")
    bug_table().to_csv(folder / "bugs.csv", index=False)
    arguments = ["analyze", str(folder / "bugs.csv"), FEW, f"--end={end}", *goal, *further, "--require=release_now"]
    with redirect_stdout(io.StringIO()) as text:
        status = main([*arguments, f"--report={folder / 'page.html'}"])
    with redirect_stdout(io.StringIO()) as printed:
        assert main([*arguments, "--json"]) == status
    result, page = json.loads(printed.getvalue()), html.unescape((folder / "page.html").read_text(encoding="utf-8"))
    ready, headline, ship = result["ready"], result["advice"][0], result["ship"]
    assert " ".join(text.getvalue().split()).startswith(headline) and f"<h1>{headline.removesuffix('.')}</h1>" in page
    assert {status == 0, result["decision"] == "release_now", result["verdict"]["action"] == "release"} == {ready}
    assert any(said.startswith(("Release now", "Every goal is met")) for said in result["advice"]) == ready
    assert not (ready and re.search("(?i)keep testing|No release date", " ".join(result["advice"])))
    assert re.search(r'class="value">(\w+)', page)[1] == ("Yes" if ready else "No")
    on_track = not ship or ship["chance"] >= ship["confidence"]
    assert ('class="decision ready"' in page) == (ready and on_track)


def test_goals_that_are_met_today_say_when_they_will_be_missed_and_each_figure_stands_once():
    days = np.append([0, 40], 300 + np.sort(np.random.default_rng(0).uniform(0, 60, 200)))
    created = pd.Timestamp("2024-01-01") + pd.to_timedelta(days, "D").floor("min")
    data = sg.read(pd.DataFrame({"Created": created, "Resolved": created + pd.Timedelta(days=90)}), end="2024-12-25")
    report = sg.analyze(data, models=["goel_okumoto"], max_open=220, ship_date=data.end + 14, mission=14)
    bugs, wait = report.backlog, report.ship.missed_from - data.end
    assert report.ready and bugs.chance_at_most(220, wait) < 0.5 <= bugs.chance_at_most(220, wait - 1)
    document = json.dumps(report.to_dict())
    assert "to be missed from" in document and len(set(re.findall(r"Laplace factor (\S+),", document))) == 1
    assert "the median is" in document and "Over the next 14 days" not in document
