"""No output destroys anything, and nothing that a user gives ends in a traceback or in an escape code."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from bug_lists import LAST_DAY, bug_table, read
from support import ROOT

import srgm_jax as sg
from srgm_jax.cli import main
from srgm_jax.forecasting.prior import SHIPPED_FILE
from srgm_jax.report import result

PRASAD, FEW = str(ROOT / "data/prasad2011.csv"), "--models=goel_okumoto"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bug_table().to_csv("bugs.csv", index=False)
    texts = {"notes.html": "<!doctype html><title>Notes</title>", "days.txt": ""}
    texts |= {"prior.json": SHIPPED_FILE.read_text(), "model.py": "from support import burr_hatke"}
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    os.mkfifo("pipe")
    os.symlink("loop", "loop")
    os.symlink("notes.html", "link")
    return tmp_path


def contents(folder):
    return {path.name: path.read_bytes() if path.is_file() else os.lstat(path).st_mode for path in folder.iterdir()}


@pytest.mark.parametrize(
    "target",
    ["bugs.csv", "model.py", "prior.json", "days.txt", "notes.html", "link", "pipe", "loop", ".", "no/such", "x" * 300],
    ids=lambda name: name[:10],
)
def test_a_report_is_refused_before_the_work_starts(folder, capsys, monkeypatch, target):
    monkeypatch.setattr(result, "analyze", pytest.fail)
    before, inputs = contents(folder), ["--model-file=model.py", "--prior=prior.json", "--holidays=days.txt"]
    assert main(["analyze", "bugs.csv", *inputs, f"--report={target}"]) == 1
    assert "cannot write the report" in capsys.readouterr().err and contents(folder) == before


def test_each_output_replaces_only_its_own_kind(folder):
    report = sg.analyze(sg.Failures.from_counts([9, 8, 9]), models=["homogeneous"])
    writers = {"a": report.to_html, "b": sg.ForecastPrior.shipped().save, "c": lambda path: sg.save([], path)}
    for name, write in [*writers.items()] * 2:
        write(name)
    before = contents(folder)
    for name, write in writers.items():
        for other in {*writers, "bugs.csv", "pipe"} - {name}:
            with pytest.raises(sg.DataError, match="cannot write"):
                write(other)
    assert main(["learn", "bugs.csv", "--output=a"]) == 1 and contents(folder) == before


def test_a_failure_while_writing_leaves_the_earlier_file(folder, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    sg.save([1], "saved")
    before = contents(folder)
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(sg.DataError, match="No space left"):
        sg.save([2], "saved")
    assert contents(folder) == before


def test_redirected_input_is_spared_and_a_closed_standard_error_harms_nothing(folder):
    (folder / "old.html").write_text(text := "<!doctype html><title>Release report</title>")
    command = f"{sys.executable} -m srgm_jax"
    done = subprocess.run(f"{command} analyze - --report old.html <old.html 2>&-", shell=True, capture_output=True)
    assert (done.returncode, done.stdout, (folder / "old.html").read_text()) == (1, b"", text)
    done = subprocess.run(f"{command} analyze {PRASAD} {FEW} --json 2>&-", shell=True, capture_output=True)
    assert done.returncode == 0 and json.loads(done.stdout)["data"]["n"] == 30


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--max-open=5", "--fix-pace=1e308"], "from 0 to 1,000,000"),
        (["--max-open=" + "9" * 400], "whole number from 0 to"),
        (["--prior=loop"], "cannot read the prior"),
        (["--model-file=loop"], "cannot read the model file"),
        (["--holidays=loop"], "loop"),
        (["--prior=\x1b[31m"], "prior ?[31m"),
        (["--model-file=quits.py", "--max-open=0", "--require=release_now"], "SystemExit"),
        (["--model-file=quits_later.py", "--require=release_now"], "sys.exit"),
    ],
)
def test_extreme_input_gets_one_plain_line(folder, capsys, flags, cause):
    (folder / "quits.py").write_text("import sys\nsys.exit(0)")
    (folder / "quits_later.py").write_text("import sys, srgm_jax\n@srgm_jax.cost\ndef c(process, t): sys.exit(0)")
    assert main(["analyze", "bugs.csv", f"--end={LAST_DAY}", FEW, *flags]) == 1
    err = capsys.readouterr().err
    assert cause in err and err.count("\n") == 1


@pytest.mark.parametrize("command", ["read", "analyze", "learn"])
def test_a_loop_of_links_is_no_file(folder, capsys, command):
    assert main([command, "loop", *(["--output=new.json"] if command == "learn" else [])]) == 1
    assert "loop" in capsys.readouterr().err


@pytest.mark.parametrize("part", ["centre", "log_spread", "log_fixed"])
@pytest.mark.parametrize("value", [-30, 30])
def test_a_prior_with_extreme_numbers_gives_figures_or_is_refused(folder, capsys, part, value):
    prior = json.loads(SHIPPED_FILE.read_text())
    for regime in prior["regimes"]:
        regime[part] = dict.fromkeys(regime[part], value)
    (folder / "prior.json").write_text(json.dumps(prior))
    goals = ["--max-open=5", "--target-mtbf=1", "--ship-date=2024-06-01"]
    status = main(["analyze", "bugs.csv", "--prior=prior.json", FEW, *goals, "--json"])
    out, err = capsys.readouterr()
    assert "under this prior" in err if status else json.loads(out)["ship"]["failures"]["median"] >= 0


def test_escape_codes_do_not_reach_the_terminal(folder, capsys):
    prior = json.loads(SHIPPED_FILE.read_text()) | {"message": "\x1b[2Jgone"}
    (folder / "prior.json").write_text(json.dumps(prior))
    assert "?[2Jgone" in repr(sg.ForecastPrior.load("prior.json"))
    assert main(["analyze", PRASAD, FEW, "--report=\x1b[2J.html"]) == 0
    assert "The report is in ?[2J.html" in capsys.readouterr().err


def test_python_refuses_what_it_would_misread(prasad):
    bugs, fit = sg.backlog(read(bug_table())), sg.fit("goel_okumoto", prasad)
    draws = sg.Draws(sg.models.goel_okumoto(theta=[30, 35, 40], b=[0.4, 0.3, 0.2]), prasad)
    for call in (
        lambda: sg.analyze(prasad, trust_silence="false"),
        lambda: sg.analyze(prasad, max_open=10**400),
        lambda: sg.read(PRASAD, working_days="no"),
        lambda: sg.plots.cumulative(fit),
        lambda: bugs.chance_at_most([1, 2], [1, 2, 3]),
        lambda: bugs.open_quantiles([1, 2], 0.5, fix_pace=[1, 2, 3]),
        lambda: draws.predictive_interval(np.arange(1, 4)),
        lambda: draws.probability_of_meeting([0.5, 0.9], 1),
        lambda: draws.process.mean([1, 2]),
        lambda: sg.models.goel_okumoto(theta=[1, 2], b=[1, 2, 3]).mean(1),
    ):
        with pytest.raises(sg.DataError):
            call()
