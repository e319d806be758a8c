"""A whole project in one run: groups, open bugs, the gate, and the same from Python."""

import csv
from datetime import datetime, timedelta

import numpy as np
import pytest
from browser import seen_at_each_width
from support import MUSA, ROOT

import srgm_jax as sg
from srgm_jax.cli import main

FEW = "--models=goel_okumoto"
COSTS = ["--test-fix-cost=1", "--field-fix-cost=10", "--lifetime=50"]
# Each part's failures, and the mean of their times in days.
PARTS = {"<b>weekly&.csv": (150, 12), "<script>alert(1)\x1b[2J": (200, 60), "": (30, 30), "tiny": (1, 5)}


@pytest.fixture
def bugs(tmp_path):
    random, start = np.random.default_rng(0), datetime(2024, 1, 1)
    with open(path := tmp_path / "bugs.csv", "w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["Component", "Priority", "Created", "Resolved"])
        for part, (size, mean) in PARTS.items():
            for at, day in enumerate(day for day in random.exponential(mean, size) if day < 70):
                resolved = "" if at == 0 else start + timedelta(day + 1)
                writer.writerow([part, "Blocker", start + timedelta(day), resolved])
    return path


def test_groups_are_ordered_by_risk_and_match_their_own_forecasts(srgm, bugs):
    result = srgm("analyze", bugs, FEW, "--by=Component", "--json")
    names = list(result["groups"])
    assert names[0].startswith("<script>") and names[-1] == "tiny" and result["grouping"]["test_next"] == names[:1]
    assert sum(group["data"]["n"] for group in result["groups"].values()) == result["data"]["n"]
    groups = sg.read_groups(bugs, "Component")
    expected = sg.forecast(groups[names[1]]).expected_failures(7)
    assert result["groups"][names[1]]["forecast"]["failures"]["value"] == pytest.approx(expected, rel=1e-12)
    assert sg.analyze(groups, models=["goel_okumoto"]).to_dict() == result


def test_group_names_stay_text(srgm, bugs, tmp_path):
    text = srgm("analyze", bugs, FEW, "--by=Component", "--report", tmp_path / "report.html")
    assert "give the next 7 days of testing to <script>alert(1)" in text and "\x1b" not in text
    for seen in seen_at_each_width(tmp_path):
        assert (seen["overflow"], seen["broken"], seen["markup"], seen["sketches"]) == (0, 0, 0, 3)
        assert seen["names"] == [True, True]


def test_a_release_says_what_is_still_open(srgm, bugs):
    text = srgm("analyze", bugs, FEW, *COSTS, "--testing-cost=500", "--end=2024-03-11", "--require=release_now")
    assert "Release now" in text and "! Warning: 4 known bugs are still open: 4 Blocker." in text
    assert "4 Blocker" in sg.optimal_release(sg.forecast(sg.read(bugs)), sg.Cost(0, 500, 1, 10, 50)).advice
    assert "does not show how many known bugs" in srgm("analyze", ROOT / "data/prasad2011.csv", FEW, "--target-mtbf=1")


@pytest.mark.parametrize(
    ("flags", "status"),
    [
        ([*COSTS, "--testing-cost=1", "--lifetime=200"], 3),
        (["--target-mtbf=0.01"], 0),
        (["--target-mtbf=50", "--json"], 3),
        ([], 1),
        (["--require=soon"], 2),
    ],
)
def test_the_gate(bugs, flags, status):
    assert main(["analyze", str(bugs), FEW, "--require=release_now", "--end=2024-03-11", *flags]) == status


def test_python_gets_the_page_of_data_with_no_file(tmp_path):
    result = sg.analyze(sg.Failures.from_counts([9, 8, 9, 7, 9, 8, 9]), models=["homogeneous"])
    assert result.decision == "no_growth" and "No release date" in repr(result)
    assert result.to_html(tmp_path / "page.html") == (tmp_path / "page.html").read_text(encoding="utf-8")
    assert result._repr_html_().startswith("<iframe") and "<style" not in result._repr_html_()


def test_a_file_of_models(srgm, tmp_path, capsys):
    lines = [
        "import srgm_jax as sg",
        "@sg.model(b=sg.Positive(time_power=-1))",
        "def mine(t, b): return b * t / (1 + b * t)",
    ]
    (models := tmp_path / "mine.py").write_text("\n".join(lines))
    flags = ["analyze", str(ROOT / "data/prasad2011.csv"), f"--model-file={models}"]
    assert {model["name"] for model in srgm(*flags, "--models=mine,go", "--json")["models"]} == {"mine", "goel_okumoto"}
    models.write_text("\n".join(lines).replace("/ (1", "/ (-1"))
    assert main(flags) == 1 and "mine.py, line 2" in capsys.readouterr().err


def test_a_file_with_a_cost(srgm, tmp_path, capsys):
    lines = [
        "import srgm_jax as sg",
        "@sg.cost",
        "def mine(process, t, *, testing, escape=10): return testing * t + escape * process.expected_failures(200, t)",
    ]
    (file := tmp_path / "mine.py").write_text("\n".join(lines))
    flags = ["analyze", str(ROOT / "data/prasad2011.csv"), "--time-scale=0.01", "--models=go"]
    declared = srgm(*flags, f"--model-file={file}", "--testing-cost=5", "--json")
    usual = srgm(*flags, "--testing-cost=5", "--test-fix-cost=0", "--field-fix-cost=10", "--lifetime=200", "--json")
    assert declared["cost"] == {"testing": 5, "escape": 10} and declared["cost_name"] == "mine"
    for key in ("not_before", "saving"):
        assert declared["verdict"][key] == pytest.approx(usual["verdict"][key])
    assert declared["release"]["time"] == pytest.approx(usual["release"]["time"])
    assert declared["forecast"]["warnings"].keys() == usual["forecast"]["warnings"].keys()

    for text, extra, reason in [
        (lines, [], "needs a value for testing"),
        (lines, ["--testing-cost=5", "--lifetime=3"], "no parameter for --lifetime"),
        ([*lines, "a, b = mine(testing=1), mine(testing=2)"], [], "several costs (a, b)"),
        ([*lines[:2], "def mine(process, t): return slip"], [], "mine: NameError"),
    ]:
        file.write_text("\n".join(text))
        assert main([*flags, f"--model-file={file}", *extra]) == 1 and reason in capsys.readouterr().err


def test_effort_and_covariates_from_the_command(srgm):
    path, models = MUSA.parent / "dmetrics/dmetrics1.csv", "--models=erlang,with_covariates(go, tc, cov)"
    result = srgm("analyze", path, "--effort=tc", "--covariates=tc,cov", "--future-effort=50", models, "--json")
    heights = {model["name"]: model["log_likelihood"] for model in result["models"]}
    assert heights == pytest.approx(
        {"on_effort(erlang)": -62.558902, "with_covariates(goel_okumoto, tc, cov)": -41.03898}
    )
    assert "effort 50 per day" in result["forecast"]["assumption"] and len(result["covariates"]["subsets"]) == 4
    effects, data = result["covariates"]["effects"], sg.read(path, covariates=["tc", "cov"])
    assert [effect["covariate"] for effect in effects] == ["tc", "cov"]
    # At each end of a 95% profile interval, the log-likelihood has fallen by half of chi-squared's 3.8415.
    for end, fall in {"beta": 0, "low": 1.92073, "high": 1.92073}.items():
        held = sg.fit("with_covariates(go, tc, cov)", data, fixed={"beta_tc": effects[0][end]})
        assert held.log_likelihood == pytest.approx(-41.03898 - fall, abs=1e-4)
