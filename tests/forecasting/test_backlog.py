"""Open bugs, as they were known at the end of observation, and their forecast."""

import io
import lzma
import pickle

import jax
import numpy as np
import pytest
from bug_lists import END, PRIORITIES, bug_table, read, table_of
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot
from support import ROOT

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
    left = backlog(text)
    attempts = [lambda: left.at(1), lambda: left.open_quantiles(7, 0.5), lambda: left.chance_at_most(0, 7)]
    for attempt in (*attempts, lambda: backlog(text, end="2024-03-05")):
        with pytest.raises(sg.DataError, match=r'resolution dates \("Resolved" in Jira'):
            attempt()


def test_a_broken_resolution_date_costs_the_backlog_and_not_the_record():
    data = sg.read(io.StringIO(LIST.replace("2024-03-20", "soon")))
    assert data.n == 5 and "row 3 of column Resolved" in data.source.warnings[0]


@pytest.fixture(scope="module")
def bugs():
    return sg.backlog(read(bug_table(3000)))


@pytest.mark.parametrize("priority", ["Major", "Minor"])
@pytest.mark.parametrize("fix_pace", [1, 2])
def test_the_forecast_finds_each_priority_its_own_hazard(priority, fix_pace):
    """The mean of a queue with steady arrivals and exponential lifetimes has a closed form."""
    left, (share, life), days = sg.backlog(read(bug_table(100_000, 10_000))), PRIORITIES[priority], 21
    staying = np.exp(-fix_pace / life * days)
    truth = left.by_priority[priority] * staying + 10 * share * life / fix_pace * (1 - staying)
    low, median, high = left.open_quantiles(days, [0.25, 0.5, 0.75], priority, fix_pace)
    assert low < truth < high and median == pytest.approx(truth, rel=0.15)


def test_bugs_that_the_team_has_left_lying_stay_open():
    """Four in five are closed in a day, and the rest never. A constant pace of fixes would clear those too."""
    created = np.sort(np.random.default_rng(0).exponential(30, 1000))
    created = created[created < END - 2]
    left = sg.backlog(read(table_of(created, np.where(np.arange(len(created)) % 5, created + 1, np.nan), "Major")))
    assert left.open_quantiles(90, 0.5) == pytest.approx(left.open, rel=0.15)
    assert left.clear_time == np.inf and "not in sight" in left.message


def test_a_team_that_closes_everything_gets_a_date_with_even_odds():
    left = sg.backlog(read(bug_table(1500, 24, {"Major": (1, 10)})))
    assert left.open > 5 and END < left.low < left.clear_time < left.high and "none is left by 2024-" in left.message
    # It can have been empty before, so the chance that it is empty on the day itself is less.
    assert 0.1 < left.chance_at_most(0, left.clear_time - END) <= 0.55


def test_a_steady_flow_gets_no_date():
    assert sg.backlog(read(bug_table(50_000, 10_000, {"Major": (1, 8)}))).clear_time == np.inf


@given(st.floats(0, 500), st.floats(0, 5), st.floats(0, 5))
def test_priorities_add_up_and_a_faster_pace_leaves_no_more(bugs, horizon, pace, more):
    whole, faster = bugs.draws(horizon, None, [pace, pace + more])
    assert np.array_equal(whole, bugs.draws(horizon, "blocker", pace) + bugs.draws(horizon, ["Minor", "Major"], pace))
    assert np.all(faster <= whole)


@given(st.floats(0, 200), st.floats(0.01, 0.99))
def test_a_quantile_is_the_least_count_with_its_chance(bugs, horizon, level):
    count = bugs.open_quantiles(horizon, level, "Minor")
    assert bugs.chance_at_most(count, horizon, "Minor") >= level
    assert count == 0 or bugs.chance_at_most(count - 1, horizon, "Minor") < level


def test_today_is_known_and_without_fixes_every_failure_stays(bugs):
    assert bugs.open_quantiles(0, [0.001, 0.999]).tolist() == [bugs.open] * 2
    new = sg.forecast(bugs.data).quantiles([30, np.inf], 0.5)
    assert bugs.open_quantiles([30, np.inf], 0.5, fix_pace=0) - bugs.open == pytest.approx(new, rel=0.05)


def test_it_runs_under_jit_and_vmap(bugs):
    paces = np.array([0.5, 1, 2])
    mapped = jax.jit(jax.vmap(lambda pace: bugs.chance_at_most(250, 30, fix_pace=pace)))(paces)
    assert mapped.tolist() == pytest.approx(bugs.chance_at_most(250, 30, fix_pace=paces)) and mapped[0] < mapped[2]
    traced = jax.jit(lambda horizon: bugs.open_quantiles(horizon, [0.1, 0.9]))(np.array([7.0, 30]))
    assert np.array_equal(traced, bugs.open_quantiles([7, 30], [0.1, 0.9]))


def test_neither_the_unit_nor_a_pickle_changes_the_answer(bugs):
    expected = bugs.open_quantiles(28, [0.1, 0.5, 0.9])
    assert np.array_equal(pickle.loads(pickle.dumps(bugs)).open_quantiles(28, [0.1, 0.5, 0.9]), expected)
    assert sg.backlog(bugs.data.rescale(1 / 7)).open_quantiles(4, [0.1, 0.5, 0.9]) == pytest.approx(expected, abs=1)
    working = sg.backlog(read(bug_table(3000), working_days=True))
    assert working.open_quantiles(20, [0.1, 0.5, 0.9]) == pytest.approx(expected, rel=0.1)


def test_a_backlog_of_stored_format_2_answers_the_new_questions():
    stored = pickle.loads(
        pickle.loads(lzma.decompress((ROOT / "tests/released/format_2.pickle.xz").read_bytes()))["used"]
    )
    assert stored["backlog"].open_quantiles(0, 0.5) == stored["backlog"].open and "known bugs" in repr(
        stored["backlog"]
    )


def test_a_short_list_says_that_it_borrows(bugs):
    assert "borrowed from a prior" in backlog().message and not bugs.warnings
    low, high = backlog().open_quantiles(30, [0.025, 0.975])
    assert low <= 3 < high


def test_fixes_after_the_last_bug_keep_their_dates():
    created = np.linspace(0.5, 20, 100)
    table = table_of(created, np.where(np.arange(100) % 10, created + 60, np.nan), "Major")
    left = sg.backlog(read(table, end=None))
    assert 'pass end="2024-03-' in left.warnings["later_fixes"]
    # Taken as closed on the last day, they would have shown a team that closes most bugs within three weeks.
    assert left.open_quantiles(7, 0.5) > left.open + 0.6 * sg.forecast(left.data).quantiles(7, 0.5)


def test_rare_priorities_count_in_the_whole_and_cannot_be_asked_about():
    left = sg.backlog(read(bug_table(priorities={f"rank {at}": (1 / (1 + at), 30) for at in range(40)})))
    assert (
        left.open_quantiles(0, 0.5) == left.open and left.open_quantiles(0, 0.5, "rank 0") == left.by_priority["rank 0"]
    )
    with pytest.raises(sg.DataError, match=r"only the commonest .* rank 0, "):
        left.open_quantiles(7, 0.5, "rank 39")


@pytest.mark.parametrize(
    ("question", "cause"),
    [
        ({"priority": "Urgent"}, "its priorities are Blocker, Major, Minor"),
        ({"priority": []}, "its priorities are"),
        ({"fix_pace": -1}, "pace of fixes"),
        ({"horizon": -1}, "from 0 up"),
        ({"count": np.nan}, "the count"),
    ],
)
def test_a_bad_question_names_its_cause(bugs, question, cause):
    with pytest.raises(sg.DataError, match=cause):
        bugs.chance_at_most(**{"count": 0, "horizon": 7} | question)
