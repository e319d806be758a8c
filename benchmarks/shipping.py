"""What a ship date, a release and a replay add to a warm run, how a release scales, and the memory of many bugs.

    python benchmarks/shipping.py [LIST.csv]

Without a list, it simulates one of 4,000 bugs. A list needs the priority Blocker.
"""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from timing import timed

import srgm_jax as sg

ROUNDS = 7
PRIORITIES = {"Blocker": 0.05, "Critical": 0.1, "Major": 0.55, "Minor": 0.25, "Trivial": 0.05}


def simulate(path, size, share_open):
    random, start = np.random.default_rng(0), pd.Timestamp("2020-01-01")
    created = 1000 * random.beta(1.5, 2.5, size)
    resolved = np.minimum(created + random.lognormal(2, 1.5, size), created.max())
    resolved[: round(share_open * size)] = np.nan
    dates = [(start + pd.to_timedelta(days, "D")).floor("s") for days in (created, resolved)]
    priority = random.choice(list(PRIORITIES), size, p=list(PRIORITIES.values()))
    pd.DataFrame({"Created": dates[0], "Resolved": dates[1], "Priority": priority}).to_csv(path, index=False)
    return path


def question(path):
    """A date 13 weeks on, with limits that take a search for the earliest date and for the pace."""
    bugs = pd.read_csv(path)
    day = pd.to_datetime(bugs.Created, utc=True).max() + pd.Timedelta(weeks=13)
    return [f"--ship-date={day.date()}", "--max-open=Blocker=5", f"--max-open={int(0.9 * bugs.Resolved.isna().sum())}"]


def run(folder, *arguments):
    """The seconds and the peak gigabytes of one command."""
    command, started = [sys.executable, "-m", "srgm_jax", "analyze", *map(str, arguments)], time.perf_counter()
    environment = os.environ | {"SRGM_CACHE_DIR": str(folder / "cache")}
    with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.perf_counter() - started, usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)


def project(size, releases):
    """Ten years of bugs, each of the release that is out or of the next; the last one's name, and the others' days."""
    random, start, gap = np.random.default_rng(0), pd.Timestamp("2010-01-01"), 3650 / releases
    created = np.sort(random.uniform(0, 3650, size))
    named = np.minimum(created // gap + (random.random(size) < 0.3), releases).astype(int)
    resolved = np.where((later := created + random.lognormal(2, 1.5, size)) < 3650, later, np.nan)
    dates = [(start + pd.to_timedelta(days, "D")).floor("s") for days in (created, resolved)]
    priority = random.choice(list(PRIORITIES), size, p=list(PRIORITIES.values()))
    bugs = pd.DataFrame({"Created": dates[0], "Resolved": dates[1], "Priority": priority, "Version": named})
    days = {str(at): str((start + pd.Timedelta(days=at * gap)).date()) for at in range(1, releases)}
    return bugs, str(releases), days


def releases(folder):
    bugs, last, days = project(13_000, 40)
    bugs.to_csv(path := folder / "project.csv", index=False)
    pd.DataFrame(days.items(), columns=["release", "released"]).to_csv(folder / "releases.csv", index=False)
    asked, release = [path, "--ship-date=2020-01-31"], [f"--release={last}", f"--releases={folder / 'releases.csv'}"]
    turns = [[run(folder, *asked, *more)[0] for more in ([], release)] for _ in range(1 + ROUNDS)]
    plain, ours = np.median(turns[1:], axis=0)
    print(f"A release of 13,000 bugs: {ours:.2f} s, {plain:.2f} s as one list; {ours / plain:.2f}× (at most 1.5×)")

    def work(bugs, last, days):
        groups = sg.read_groups(bugs, by="Version")
        return sg.forecast_release(groups, last, "2020-01-31", days).interval(91)

    def measured(*size):
        made, seconds = project(*size), []
        for _ in range(4):
            started = time.perf_counter()
            work(*made)
            seconds.append(time.perf_counter() - started)
        tracemalloc.start()
        work(*made)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return np.array([min(seconds), peak])

    base = measured(13_000, 40)
    for what, size in {"bugs": (130_000, 40), "releases": (13_000, 400)}.items():
        seconds, memory = measured(*size) / base
        print(f"Ten times the {what}: {seconds:.1f}× the time, and {memory:.1f}× the memory (at most 12×)")


def replay(folder):
    """In one process, and so with no time for imports to flatter the ratio."""
    bugs, last, _ = project(13_000, 40)
    terms = {"ship_date": "2020-01-31", "max_open": ["Blocker=5", "Critical,Major=300"]}
    exports = {"one list": (sg.read(bugs), {}), "a release": (sg.read_groups(bugs, by="Version"), {"release": last})}
    for name, (export, release) in exports.items():

        def seconds(weeks, export=export, release=release):
            with mock.patch("srgm_jax.analysis.weekly.WEEKS", weeks):
                return timed(lambda: sg.analyze(export, **terms, **release).to_html())[0]

        plain, ours = np.median([(seconds(0), seconds(12)) for _ in range(1 + ROUNDS)][1:], axis=0)
        print(
            f"A report on {name}: {ours:.2f} s for 12 weeks, {plain:.2f} s for none; {ours / plain:.2f}× (at most 1.5×)"
        )


def main(folder, path=None):
    path = path or simulate(folder / "bugs.csv", 4000, 0.2)
    asked = question(path)
    # One screen with a ship date has no room for the curves, so only the JSON does the same other work either way.
    for output, flags in (("one screen", []), ("JSON", ["--json"])):
        turns = [[run(folder, path, *flags, *more)[0] for more in ([], asked)] for _ in range(1 + ROUNDS)]
        plain, shipped = np.median(turns[1:], axis=0)
        print(
            f"{output}: {shipped:.2f} s with a ship date, {plain:.2f} s without; {shipped / plain:.2f}× (at most 1.25×)"
        )
    large = simulate(folder / "large.csv", 200_000, 0.5)
    for output, flags in (("one screen", []), ("a report", [f"--report={folder / 'report.html'}"])):
        seconds, gigabytes = run(folder, large, *question(large), *flags)
        print(f"100,000 open of 200,000 bugs, {output}: {gigabytes:.2f} GB (under 2 GB), in {seconds:.0f} s")
    # Last, since a command's peak starts from the size of this process.
    releases(folder)
    replay(folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), *sys.argv[1:])
