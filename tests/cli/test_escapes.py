"""`--release`, and the escapes on the screen, in the JSON and on the page."""

import pandas as pd
import pytest
from support import ROOT

import srgm_jax as sg
from srgm_jax.cli import main

PROJECT, DAYS = ROOT / "data/simulated/project.csv", ROOT / "data/simulated/releases.csv"
ASKED = ("--end=2025-11-28", "--ship-date=2025-12-12", "--models=go")
COSTS = ("--testing-cost=5", "--test-fix-cost=1", "--field-fix-cost=11", "--lifetime=1000")


@pytest.fixture(scope="module")
def groups():
    return sg.read_groups(PROJECT, by="Affects Version", end="2025-11-28")


def written(tmp_path, change):
    change(pd.read_csv(PROJECT, dtype=str)).to_csv(path := tmp_path / "export.csv", index=False)
    return path


def test_the_screen_the_json_and_the_page_give_the_escapes_and_the_costs_range(srgm, groups, tmp_path):
    command = ("analyze", PROJECT, "--release=2.0", "--releases", DAYS, *ASKED, *COSTS)
    result = srgm(*command, "--json", "--report", page := tmp_path / "report.html")
    forecast, screen = sg.forecast_release(groups, "2.0", "2025-12-12", DAYS), " ".join(srgm(*command).split())
    for key, days in (("escapes", 91), ("early_escapes", 30)):
        found = result["ship"][key]
        median, low, high = map(int, forecast.quantiles(days, [0.5, 0.025, 0.975], after=forecast.ship_time))
        assert [found[name] for name in ("days", "median", "low", "high")] == [days, median, low, high]
        assert f"{median} in {days} days" in screen and f"{median} ({low} to {high})" in page.read_text()
        assert list(found["by_priority"]) == ["Blocker", "Critical", "Major", "Minor"]
        assert sum(count["median"] for count in found["by_priority"].values()) == pytest.approx(median, rel=0.25)
    paid = result["verdict"]["cost_range"]
    assert paid["low"] < paid["median"] < paid["high"] and paid["until"] is not None
    advice = " ".join(result["advice"])
    assert "80% range" in advice and "No list shows how moving a date" in advice and "budget" not in advice
    assert result["data"]["n"] == groups["2.0"].n and result["groups"] is None


def test_a_filter_on_the_version_asks_about_that_release(srgm, groups):
    filtered = srgm("analyze", PROJECT, "--where=affects version=2.0", *ASKED, "--json")["ship"]
    assert filtered == srgm("analyze", PROJECT, "--release=2.0", *ASKED, "--json")["ship"]
    alone = sg.read(PROJECT, where={"Affects Version": "2.0"}, end="2025-11-28")
    hopeful = sg.forecast(alone).quantiles(91, 0.5, after=alone.end + 14)
    assert (
        min(filtered["escapes"]["median"], sg.analyze(alone, ship_date="2025-12-12").ship.escapes.median) > 2 * hopeful
    )


def test_an_export_of_one_release_is_known_by_its_column_or_by_the_flag(srgm, tmp_path):
    def only(bugs):
        return bugs[bugs["Affects Version"] == "2.0"]

    by_column = srgm("analyze", written(tmp_path, only), *ASKED, "--json")["ship"]["escapes"]
    bare = written(tmp_path, lambda bugs: only(bugs).drop(columns="Affects Version"))
    assert by_column["release"] == "2.0" == sg.analyze(sg.read(bare), release="2.0").forecast.data.source.release
    assert by_column == srgm("analyze", bare, "--release=2.0", *ASKED, "--json")["ship"]["escapes"]
    assert "every row is taken to be of release 2.0" in srgm("analyze", bare, "--release=2.0", *ASKED)
    assert "--release NAME" in " ".join(srgm("analyze", bare, *ASKED).split())


def test_a_release_of_a_few_bugs_gets_escapes_only_from_the_projects_flow():
    young = sg.read_groups(PROJECT, by="Affects Version", end="2025-09-22")
    helped, alone = (sg.analyze(given, release="2.0", ship_date="2025-12-12") for given in (young, young["2.0"]))
    assert helped.ship.doubt == "short" and "Bugs to escape" in repr(helped) and alone.ship.escapes is None


def test_the_version_found_in_is_preferred_and_a_fix_version_is_warned_of(srgm, tmp_path):
    path = written(tmp_path, lambda bugs: pd.concat([pd.Series("2.0", bugs.index, name="Fix Version/s"), bugs], axis=1))
    assert "where a bug is fixed" not in srgm("analyze", path, "--release=2.0", *ASKED)
    assert "where a bug is fixed" in srgm("analyze", path, "--release=2.0", "--release-column=Fix Version/s", *ASKED)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--release=3"], "the latest there are 2.0"),
        (["--release=1.4", "--start=2025-11-28"], "release 1.4 has only one bug"),
        (["--release=2.0", "--by=Priority"], "--where"),
        (["--release=2.0", "--release-column=Sprint"], "no column Sprint"),
        (["--release-column=Affects Version"], "--release NAME"),
        (["--release=2.0", "--releases=missing.csv"], "missing.csv"),
        (["--release=2.0", "--releases", DAYS, "--report", DAYS], "releases.csv"),
    ],
)
def test_mistakes_are_refused(flags, cause, capsys):
    assert main(list(map(str, ["analyze", PROJECT, *ASKED, *flags]))) == 1
    out, err = capsys.readouterr()
    assert cause in err and not out
