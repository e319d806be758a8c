"""How reading scales, and how it compares with an earlier release.

    python benchmarks/reading.py [a checkout of the release]

Each reading runs in a new process, three times, and the best counts. Memory is the peak beyond that before the reading.
"""

import dataclasses
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests/io"))
MOST_SLOWER, MOST_GROWTH = 1.1, 12


def bug_list(rows, groups=10):
    random = np.random.default_rng(0)
    created = np.datetime64("2020-01-01") + (random.exponential(200, rows) % 1500 * 86400).astype("m8[s]")
    resolved = (created + (random.exponential(9, rows) * 86400).astype("m8[s]")).astype(str)
    fates = [("Closed", "Fixed"), ("Open", ""), ("Closed", "Duplicate")]
    chosen = random.choice(3, rows, p=[0.8, 0.15, 0.05]).tolist()
    return [
        {
            "Key": f"AB-{row}", "Summary": f"wrong total {row}", "Type": "Bug", "Priority": f"P{row % 4}",
            "Component": f"part {row % groups}", "Status": fates[fate][0], "Resolution": fates[fate][1],
            "Created": str(created[row]), "Resolved": str(resolved[row]) if fates[fate][1] else "",
        }
        for row, fate in enumerate(chosen)
    ]  # fmt: skip


def measure(task, path):
    """In this process: the seconds, the megabytes and the failures read."""
    import srgm_jax as sg

    read, read_groups = sg.read, sg.read_groups
    if task == "page":
        # The first page makes the forecasts and loads the libraries, so that the second times only itself.
        report = sg.analyze(read_groups(path, "Component"), models=["goel_okumoto"])
        report.to_html()
    before, started = peak(), time.perf_counter()
    if task == "page":
        size = len(dataclasses.replace(report).to_html())
    else:
        size = read(path).n if task == "read" else read_groups(path, "Component").whole.n
    return time.perf_counter() - started, peak() - before, size


def peak():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def best_of(task, cases, rounds=3):
    """For each (path, checkout). They take turns, so that all meet the same load."""

    def once(path, checkout):
        command = [sys.executable, __file__, "--measure", task, path]
        return json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(checkout)}))

    return np.min([[once(*case) for case in cases] for _ in range(rounds)], axis=0)


def written(folder, export, rows, groups=10):
    """By a process of its own, since a child's peak memory starts from that of its parent."""
    path = f"{folder}/{export}-{rows}-{groups}"
    subprocess.run([sys.executable, __file__, "--write", export, str(rows), str(groups), path], check=True)
    return path


def show(work, against, ours, theirs, limit):
    slower, larger = ours[0] / theirs[0], ours[1] / max(theirs[1], 1)
    met = "yes" if slower <= limit and (limit == MOST_SLOWER or larger <= limit) else "**no**"
    figures = f"{ours[0]:.3g} s, {ours[1]:,.0f} MB | {slower:.2f}× | {larger:.2f}×"
    print(f"| {work} | {against} | {figures} | at most {limit}× | {met} |", flush=True)


def main(release):
    print("| work | against | ours | time | memory | target | met |\n" + "|---" * 7 + "|")
    with tempfile.TemporaryDirectory() as folder:
        if release:
            path = written(folder, "as_csv", 1_000_000)
            ours, theirs = best_of("read", [(path, ROOT), (path, release[0])])
            assert 0.94 * theirs[2] < ours[2] <= theirs[2] <= 1_000_000
            show("1,000,000 bugs in CSV", Path(release[0]).name, ours, theirs, MOST_SLOWER)
        for name, rows in [("CSV", 1_000_000), ("JSON", 200_000), ("HTML", 200_000), ("XML", 200_000)]:
            cases = [(written(folder, f"as_{name.lower()}", size), ROOT) for size in (rows, rows // 10)]
            ours, tenth = best_of("read", cases)
            # A twentieth of the rows are duplicates.
            assert np.allclose([ours[2], 10 * tenth[2]], 0.95 * rows, rtol=0.01)
            show(f"{rows:,} bugs in {name}", "a tenth of it", ours, tenth, MOST_GROWTH)
        cases = [(written(folder, "as_csv", 50 * groups, groups), ROOT) for groups in (2000, 200)]
        show("2,000 groups of 50 bugs", "a tenth of it", *best_of("groups", cases), MOST_GROWTH)
        show("their page in the report", "a tenth of it", *best_of("page", cases, rounds=1), MOST_GROWTH)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        print(json.dumps(measure(*sys.argv[2:])))
    elif sys.argv[1:2] == ["--write"]:
        import exports

        export, rows, groups, path = sys.argv[2:]
        Path(path).write_bytes(getattr(exports, export)(bug_list(int(rows), int(groups))))
    else:
        main(sys.argv[1:])
