"""Open bugs, as they were known at the end of observation."""

import io
import pickle
from datetime import datetime, timedelta

import numpy as np
import pytest
from matplotlib import pyplot

import srgm_jax as sg

LIST = """Priority,Created,Resolved
Minor,2024-03-01,2024-03-04
Blocker,2024-03-02,2024-03-20
Major,2024-03-05,
Blocker,2024-03-09,
,2024-03-12,
"""


def backlog(text=LIST, **options):
    return sg.backlog(sg.read(io.StringIO(text), **options))


def test_only_what_was_known_at_the_end_counts():
    assert list(backlog().by_priority.items()) == [("Blocker", 1), ("Major", 1), ("no priority", 1)]
    then = backlog(end="2024-03-10")
    assert (then.found, then.fixed, then.by_priority) == (4, 1, {"Blocker": 2, "Major": 1})
    assert [counts.tolist() for counts in then.at([3, 4, 10])] == [[2, 2, 4], [0, 1, 1], [2, 1, 3]]
    assert backlog(start="2024-03-06").open == 3
    stored = pickle.loads(pickle.dumps(then.data.rescale(24)))
    assert sg.backlog(stored).at(96) == then.at(4)
    assert sg.plots.backlog(then).lines[0].get_ydata()[-1] == 4
    pyplot.close("all")


def test_states_give_the_count_but_no_history():
    text = "Status,Created\nClosed,2024-03-01\nOpen,2024-03-02\nIn Progress,2024-03-09\n"
    assert backlog(text).message == "2 known bugs are still open."
    for attempt in (lambda: backlog(text).at(1), lambda: backlog(text, end="2024-03-05")):
        with pytest.raises(sg.DataError, match="resolution dates"):
            attempt()


def test_a_broken_resolution_date_costs_the_backlog_and_not_the_record():
    data = sg.read(io.StringIO(LIST.replace("2024-03-20", "soon")))
    assert data.n == 5 and "row 3 of column Resolved" in data.source.warnings[0]


@pytest.mark.parametrize(("fixes_a_day", "in_sight"), [(3, True), (0.01, False)])
def test_clearing_counts_the_bugs_still_to_come(fixes_a_day, in_sight):
    created = np.sort(np.random.default_rng(0).exponential(25, 300))
    created = created[created < 60]
    resolved = np.maximum(created, np.arange(1, len(created) + 1) / fixes_a_day)
    rows = (
        ",".join(f"{datetime(2024, 1, 1) + timedelta(t):%Y-%m-%d %H:%M}" for t in pair)
        for pair in zip(created, resolved, strict=True)
    )
    left = backlog("Created,Resolved\n" + "\n".join(rows), end="2024-02-29")
    assert left.open == np.sum(resolved >= 60) and np.isfinite(left.clear_time) == in_sight
    if in_sight:
        wait = left.clear_time - 60
        arrivals = sg.forecast(left.data).quantiles(wait, 0.5)
        assert left.low < left.clear_time < left.high and wait == pytest.approx((left.open + arrivals) / 3, rel=0.1)
