import re
import subprocess
import sys
from datetime import datetime, timedelta

import matplotlib
import numpy as np
import pytest
from browser import seen_at_each_width
from support import MAXIMA, MUSA, NAMES, ROOT, WEEKLY, holds

import srgm_jax as sg
from srgm_jax.cli import main
from srgm_jax.report.page import rendering

PRASAD, HAYAKAWA = (str(ROOT / "data" / name) for name in ("prasad2011.csv", "hayakawa2000.csv"))
COSTS = ["--fixed-cost=20", "--testing-cost=5", "--test-fix-cost=1.5", "--field-fix-cost=10", "--lifetime=200"]
FEW = "--models=goel_okumoto,rayleigh,erlang"


@pytest.fixture
def weekly(tmp_path):
    rows = "".join(f"Week {week};{count}\n" for week, count in enumerate(WEEKLY, 1))
    path = tmp_path / "<b>weekly&.csv"
    path.write_text(
        f"Release 4\n\nWeek;Bugs found;<script>alert(1)</script>\n{rows}Total;{sum(WEEKLY)}\n".replace(";14", ";14;x")
    )
    return path


def test_the_main_job_as_json(srgm):
    result = srgm("analyze", PRASAD, "--time-scale=0.01", *COSTS, "--json")
    models = {model["name"]: model for model in result["models"]}
    assert (result["schema"], result["data"]["n"], result["data"]["end"]) == (1, 30, pytest.approx(7.3868))
    assert set(models) == set(NAMES) and result["best"] == min(models, key=lambda name: models[name]["aic"] or np.inf)
    assert models["goel_okumoto"]["params"] == pytest.approx({"theta": 33.40859053161408, "b": 0.3089990518824666})
    assert models["goel_okumoto"]["release"] == pytest.approx({"time": 9.271951585724096, "cost": 132.6539231491961})
    assert models["truncated_logistic"]["params"]["theta"] is models["truncated_logistic"]["release"] is None
    assert all(e["low"] <= e["value"] <= e["high"] for e in result["estimates"].values())
    assert result["decision"] == "keep_testing"


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", ["sys1", "sys17", "sys5"])
def test_the_command_finds_the_reference_maxima(srgm, name):
    fits = {model["name"]: model for model in srgm("analyze", MUSA / f"{name}.csv", "--json")["models"]}
    rows = [row for row in MAXIMA if row["data"] == name]
    assert len(rows) == 18
    assert [row for row in rows if not holds(row, (fit := fits[row["model"]])["status"], fit["log_likelihood"])] == []


def test_without_costs_growth_is_stated_once(srgm):
    text = srgm("analyze", PRASAD, FEW)
    assert text.count("Reliability is growing") == 1 and "Failures are getting rarer" in text


def test_trusted_curves_give_their_optimum_but_no_release_that_the_forecast_doubts(srgm, prasad, cost):
    text = srgm("analyze", PRASAD, "--time-scale=0.01", *COSTS, "--models=rayleigh", "--trust-curves")
    assert text.startswith("Keep testing") and "best time is 6.648" in text and "short of the confidence" in text
    assert "Release now. The cheapest moment was 6.648" in sg.optimal_release(sg.fit("rayleigh", prasad), cost).advice


def test_the_posterior_answers_where_there_is_no_maximum(srgm):
    result = srgm("analyze", HAYAKAWA, "--models=goel_okumoto", "--bayes", *COSTS, "--json")
    assert result["best"] is result["bayes"]["release"] is None and "no_finite_mle" in result["bayes"]["problems"]


def test_advice_on_a_fit_names_a_flag_in_the_text_and_the_report(srgm, tmp_path):
    (tmp_path / "two.csv").write_text("week,failures\n1,50\n2,3\n")
    text = srgm("analyze", tmp_path / "two.csv", "--models=weibull", "--tables", "--report", tmp_path / "report.html")
    for shown in (text, (tmp_path / "report.html").read_text(encoding="utf-8")):
        assert "or --bayes" in shown and "sg.posterior" not in shown


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("", [], "empty"),
        ("time\n3\n", [], "only one failure"),
        ("time\n3\n1\n", [], "--kind gaps"),
        ("time\n1\n3\n", ["--end=0.5"], "no failure lies between"),
        ("time\n1\n3\n", ["--end=nan"], "finite"),
        ("time\n1\n3\n", ["--models=nope"], "unknown model"),
        ("time\n0\n1\n3\n", ["--models=erlang"], "time 0"),
        ("time\n1\n3\n", [*COSTS, "--testing-cost=-5"], "testing cost"),
        ("time\n1\n3\n", ["--testing-cost=5"], "--lifetime"),
        ("time\n1\n3\n", ["--time-scale=0"], "time scale"),
        ("time\n1\n3\n", ["--report=no/such/folder.html"], "folder"),
        ("time\n1\n3\n", ["--lifetime=long"], "--lifetime"),
        (None, [], "cannot read"),
    ],
)
def test_bad_input_is_one_line_and_a_failing_status(tmp_path, capsys, content, options, cause):
    if content is not None:
        (tmp_path / "bad.csv").write_text(content)
    assert main(["analyze", str(tmp_path / "bad.csv"), *options]) > 0
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1) and cause in err


def test_models_and_papers(srgm):
    assert "goel_okumoto(theta, b) G(t) = 1 - exp(-b t)" in srgm("models")
    assert [model["name"] for model in srgm("models", "--json")["models"]] == NAMES
    assert "33.4092 - 33.4086 holds" in srgm("papers") and len(srgm("papers", "--json")["papers"]) == 4


def test_help_does_not_load_jax():
    code = "import sys; from srgm_jax.cli import main; main([]); main(['analyze', '-h']); print('jax' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).endswith("False\n")


def test_a_failed_run_leaves_the_report_intact(tmp_path, monkeypatch):
    report = tmp_path / "report.html"
    report.write_text(earlier := "<!doctype html><title>Release report</title>")
    assert main(["analyze", PRASAD, "--models=nope", f"--report={report}"]) == 1
    assert main(["analyze", str(report), f"--report={report}"]) == 1
    monkeypatch.setattr(rendering, "render", lambda *_: "half a page \ud800")
    with pytest.raises(UnicodeError):
        main(["analyze", PRASAD, FEW, f"--report={report}"])
    assert [path.read_text() for path in tmp_path.iterdir()] == [earlier]


def test_the_report_ignores_the_users_matplotlib_settings(srgm, tmp_path):
    srgm("analyze", HAYAKAWA, FEW, "--report", tmp_path / "plain.html")
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}):
        srgm("analyze", HAYAKAWA, FEW, "--report", tmp_path / "styled.html")
    assert (tmp_path / "styled.html").read_bytes() == (tmp_path / "plain.html").read_bytes()


def test_a_tracker_export_gets_a_date(srgm, tmp_path):
    days = np.random.default_rng(0).exponential(20, 120)
    created = [datetime(2024, 1, 1, 9) + timedelta(day) for day in days[days < 50]]
    (tmp_path / "jira.csv").write_text(
        "Issue key,Created\n" + "".join(f"A-{i},{t:%d/%b/%y %I:%M %p}\n" for i, t in enumerate(created))
    )
    result = srgm("analyze", tmp_path / "jira.csv", FEW, *COSTS, "--testing-cost=1", "--json")
    day = datetime(2024, 1, 1) + timedelta(result["verdict"]["not_before"])
    assert f"Keep testing, and release not before {day:%Y-%m-%d}" in result["advice"][0]


@pytest.mark.parametrize("growing", [True, False])
def test_the_report_in_a_browser(srgm, weekly, tmp_path, growing):
    srgm("analyze", weekly if growing else HAYAKAWA, FEW, *COSTS, "--report", tmp_path / "report.html")
    assert not re.search(r'(src|href)="(?!data:|#)', (tmp_path / "report.html").read_text(encoding="utf-8"))
    for seen in seen_at_each_width(tmp_path):
        assert (seen["overflow"], seen["broken"], seen["markup"]) == (0, 0, 0) and seen["pictures"] >= 3
        assert seen["headline"].startswith("Keep testing" if growing else "No release date")
        assert seen["names"] == [growing, growing]
