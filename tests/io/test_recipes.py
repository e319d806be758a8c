"""The manual's scripts, as printed, fetch every bug from a mock of each tracker."""

import json
import os
import re
import shutil
import subprocess
import sys
import threading
from datetime import date, timedelta
from http.server import HTTPServer
from pathlib import Path

import pytest
import yaml
from mock_trackers import ISSUES, TOKEN, Tracker
from support import ROOT
from written import read, still_open

import srgm_jax as sg

MANUAL = (ROOT / "docs/exporting.md").read_text(encoding="utf-8")
SCRIPTS = {name: script for script, name in re.findall(r"(?s)```sh\n(# ([\w ]+).*?)```", MANUAL)}
JOBS = re.findall(r"(?s)```yaml\n(.*?)```", (ROOT / "docs/meeting.md").read_text(encoding="utf-8"))
TRACKERS = ["GitHub", "Jira Cloud", "Jira Data Center", "GitLab", "Redmine", "YouTrack", "Bugzilla"]
BUGS = [issue for issue in ISSUES if issue.is_bug and not issue.is_duplicate]


@pytest.fixture
def fetch(tmp_path):
    def run(tracker, allowed=100, command=None, **variables):
        if missing := [tool for tool in ("curl", "jq", "gh") if tool in SCRIPTS[tracker] and not shutil.which(tool)]:
            pytest.skip(f"needs {missing}")
        if tracker == "GitHub" and "stateReason" not in subprocess.getoutput(
            "DO_NOT_TRACK=1 GH_NO_UPDATE_NOTIFIER=1 gh issue list --json"
        ):
            pytest.skip("needs a newer gh")
        server.allowed, address = allowed, f"http://127.0.0.1:{server.server_port}"
        names = ("JIRA", "GITLAB", "REDMINE", "YOUTRACK", "BUGZILLA", "GH")
        environment = dict.fromkeys(names, address) | {f"{name}_TOKEN": TOKEN for name in names}
        # gh speaks plain HTTP only to this name, which the mock serves as its proxy.
        environment |= {"GH_REPO": "github.localhost/team/shop", "HTTP_PROXY": address, "HTTPS_PROXY": address}
        environment |= {"GH_NO_UPDATE_NOTIFIER": "1", "DO_NOT_TRACK": "1", "JIRA_EMAIL": "qa@example.com"}
        environment |= {"PATH": os.environ["PATH"], "HOME": str(tmp_path)} | variables
        script = command or SCRIPTS[tracker]
        return subprocess.run(["sh", "-c", script], cwd=tmp_path, env=environment, timeout=300).returncode

    with HTTPServer(("127.0.0.1", 0), Tracker) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield run
        server.shutdown()


@pytest.mark.parametrize("tracker", TRACKERS)
def test_every_bug_comes(tracker, fetch, tmp_path):
    assert list(SCRIPTS) == TRACKERS and fetch(tracker) == 0
    dates = {"resolved_column": "last_change_time"} if tracker == "Bugzilla" else {}
    data = sg.read(tmp_path / "bugs.json", **dates)
    assert (data.n, still_open(data), data.source.warnings) == (len(BUGS), sum(bug.is_open for bug in BUGS), ())
    lives = data.source.bugs.true_resolved - data.source.bugs.created
    assert lives.tolist() == pytest.approx([float("inf") if bug.is_open else 3 for bug in BUGS])


@pytest.mark.parametrize("tracker", TRACKERS)
def test_a_download_that_fails_leaves_the_last_one(tracker, fetch, tmp_path):
    (tmp_path / "bugs.json").write_text("last week's")
    assert fetch(tracker, allowed=0 if tracker in ("YouTrack", "Bugzilla") else 3) != 0
    assert (tmp_path / "bugs.json").read_text() == "last week's"


def test_actionlint_accepts_the_workflow():
    if not shutil.which("actionlint"):
        pytest.skip("needs actionlint")
    assert subprocess.run(["actionlint", "-"], input=JOBS[0], text=True, timeout=60).returncode == 0


@pytest.mark.slow
@pytest.mark.parametrize(("tracker", "limit", "status"), [("GitHub", 10, 3), ("GitLab", 900, 0)])
def test_the_weekly_job_runs_and_leaves_its_pages_whatever_the_answer(tracker, limit, status, fetch, tmp_path):
    github, gitlab = map(yaml.safe_load, JOBS)
    steps = [step["run"] for step in github["jobs"]["odds"]["steps"] if "run" in step]
    (tmp_path / "export.sh").write_text(SCRIPTS[tracker])
    # The mock's last bug is an old one.
    settings = f"ship-date = {date.today() + timedelta(14)}\nmax-open = {limit}\ntrust-silence = true"
    (tmp_path / "srgm.toml").write_text(settings)
    # The package is installed already, which pip finds with no index.
    variables = {"SRGM_SOURCE": "srgm-jax", "PIP_NO_INDEX": "1", "GITHUB_STEP_SUMMARY": "job.md"}
    variables |= {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    variables |= {name: os.environ[name] for name in ("SRGM_CACHE_DIR", "PYTHONWARNINGS")}
    commands = steps if tracker == "GitHub" else gitlab["odds"]["script"]
    statuses = [fetch(tracker, command=command, **variables) for command in commands]
    assert statuses == [status * command.startswith("srgm") for command in commands]
    summary = (tmp_path / ("job.md" if tracker == "GitHub" else "summary.md")).read_text(encoding="utf-8")
    assert "chance of being ready" in summary and "| 2 | fault 2 |" in summary and (tmp_path / "report.html").exists()


def test_the_count_of_a_batch_from_azure_is_no_total():
    def batch(issues):
        names = ("System.Title", "System.WorkItemType", "System.CreatedDate", "Microsoft.VSTS.Common.ResolvedReason")
        rows = [("x", "Bug" if i.is_bug else "Task", i.dates()[0], i.says(None, "Duplicate", "Fixed")) for i in issues]
        items = [
            {"id": i.number, "fields": dict(zip(names, row, strict=True))} for i, row in zip(issues, rows, strict=True)
        ]
        return json.dumps({"count": len(items), "value": items})

    assert "exactly 200 issues" in read(batch(ISSUES[:200])).source.warnings[0]
    whole = read("".join(batch(ISSUES[start : start + 200]) for start in range(0, len(ISSUES), 200)))
    assert (whole.n, whole.source.warnings) == (len(BUGS), ())
