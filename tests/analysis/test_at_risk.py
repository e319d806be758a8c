"""The bugs at risk, deferring them, the fewest that must go, and the groups' parts."""

import io
import itertools
import json

import numpy as np
import pandas as pd
import pytest
from bug_lists import END, LAST_DAY, PRIORITIES, bug_table, read, table_of
from hypothesis import given, settings
from hypothesis import strategies as st

import srgm_jax as sg

ASKED = {"ship_date": END + 14, "models": ["homogeneous"]}


def keyed(table):
    table = table.reset_index(drop=True)
    return table.assign(Key=table.index.map("S-{}".format), Summary=table.index.map("title {}".format))


@pytest.fixture(scope="module")
def table():
    return keyed(bug_table())


@pytest.fixture(scope="module")
def data(table):
    return read(table)


def test_each_bug_is_named_and_has_the_chance_of_its_true_hazard():
    table = keyed(bug_table(size=6000, mean_day=150))
    listed = sg.analyze(read(table), **ASKED, max_open="Major,Minor=5").at_risk
    left = table[table.Resolved.isna() & (table.Priority != "Blocker")]
    ages = (pd.Timestamp(LAST_DAY) - left.Created.dt.normalize()).dt.days
    assert {bug[:4] for bug in listed} == set(zip(left.Key, left.Summary, left.Priority, ages, strict=True))
    assert listed == sorted(listed, key=lambda bug: (bug.priority, bug.chance_closed))
    for name in ("Major", "Minor"):
        chances = [bug.chance_closed for bug in listed if bug.priority == name]
        assert np.mean(chances) == pytest.approx(1 - np.exp(-14 / PRIORITIES[name][1]), abs=0.05)


def test_bugs_under_a_safe_limit_come_last(data):
    listed = sg.analyze(data, **ASKED, max_open={"Major": 100, "Minor": 5}).at_risk
    assert [name for name, _ in itertools.groupby(bug.priority for bug in listed)] == ["Minor", "Major"]


@pytest.mark.parametrize(
    ("columns", "key"),
    [
        ({"Issue id": "1000{}", "Parent key": "EPIC-1", "Issue key": "SHOP-{}"}, "SHOP-2"),
        ({"id": "9000{}", "iid": "{}"}, "2"),
        ({"id": "I_kwDO{}", "number": "{}"}, "2"),
        ({"#": "4{}"}, "42"),
        ({}, "row 4"),
    ],
)
def test_the_key_is_the_one_that_a_team_uses(columns, key):
    table = table_of(np.array([1.0, 2, 3]), np.array([2, 3, np.nan]), "Major")
    data = read(table.assign(**{name: table.index.map(form.format) for name, form in columns.items()}))
    assert data.source.bugs.name_of(2) == (key, "")


def test_a_deferred_bug_leaves_the_counts_and_nothing_else(data):
    before = sg.analyze(data, **ASKED, max_open="Major=12")
    keys = [bug.key for bug in before.at_risk]
    after = sg.analyze(data, **ASKED, max_open="Major=12", defer=f"{keys[0].lower()}, {keys[1]},S-0")
    assert after.at_risk == before.at_risk[2:] and after.ship.failures == before.ship.failures
    assert after.backlog.open == before.backlog.open - 2 == after.backlog.at(END)[2]
    fall = before.backlog.draws(14).mean() - after.backlog.draws(14).mean()
    assert fall == pytest.approx(sum(1 - bug.chance_closed for bug in before.at_risk[:2]), abs=0.05)
    said = " ".join(repr(after).split())
    assert "with 2 bugs deferred" in said and f"would be {before.ship.chance:.0%}" in said and "to defer: S-0" in said
    assert sg.analyze(data, max_open="Major=0", defer=keys, trust_silence=True).ready


@pytest.mark.parametrize(
    ("terms", "cause"),
    [({"defer": "S-9999", "max_open": 5}, "cannot defer S-9999: no such bug"), ({"defer": ["S-1"]}, "max_open=")],
)
def test_a_deferral_that_would_do_nothing_is_refused(data, terms, cause):
    with pytest.raises(sg.DataError, match=cause):
        sg.analyze(data, **ASKED, **terms)


def test_a_key_of_two_open_bugs_is_refused(table):
    with pytest.raises(sg.DataError, match="several open bugs"):
        sg.analyze(
            read(table.assign(Key=table.Key.where(table.Resolved.notna(), "S-9000"))), max_open=5, defer="S-9000"
        )


@settings(max_examples=6)
@given(st.integers(5, 14), st.integers(30, 60), st.sampled_from([0.5, 0.7]))
def test_deferring_the_fewest_gives_the_promised_chance_and_none_can_be_spared(data, majors, in_all, confidence):
    terms = ASKED | {"max_open": {"Major": majors, None: in_all}, "confidence": confidence}
    report = sg.analyze(data, **terms)
    keys, chance = report.fewest
    assert report.ship.chance < confidence
    deferred = sg.analyze(data, **terms, defer=keys or [bug.key for bug in report.at_risk])
    assert deferred.ship.chance == chance and (chance >= confidence) == bool(keys)
    if keys:
        likeliest = max((bug for bug in report.at_risk if bug.key in keys), key=lambda bug: bug.chance_closed)
        assert sg.analyze(data, **terms, defer=set(keys) - {likeliest.key}).ship.chance < confidence


def test_the_fewest_are_as_few_as_a_search_of_every_set_finds():
    old = table_of(
        np.array([5.0, 9, 30, 60, 110]), np.full(5, np.nan), ["Blocker", "Critical", "Critical", "Blocker", "Critical"]
    )
    data = read(
        keyed(pd.concat([old, bug_table(mean_day=20, priorities={"Blocker": (1, 6), "Critical": (2, 9)}).dropna()]))
    )
    terms = ASKED | {"max_open": ["Blocker=1", "Blocker,Critical=3"], "confidence": 0.7}
    report, keys = sg.analyze(data, **terms), [f"S-{at}" for at in range(5)]
    smaller = itertools.combinations(keys, len(report.fewest.keys) - 1)
    assert (
        len(report.fewest.keys) > 1 and max(sg.analyze(data, **terms, defer=some).ship.chance for some in smaller) < 0.7
    )
    assert report.ship.pace_needed > 2 and "times the usual pace" not in repr(report)


def test_groups_are_ranked_by_their_part_in_missing_the_goals():
    busy = bug_table(mean_day=300, priorities={"Minor": (1, 5)}).assign(Part="busy")
    done = bug_table(mean_day=15, priorities={"Critical": (1, 10)}).dropna().assign(Part="done")
    old = table_of(np.array([3.0, 20, 40]), np.full(3, np.nan), "Critical").assign(Part="old")
    new = table_of(np.array([118.2, 118.5, 119]), np.array([118.4, 119, 119.5]), "Minor").assign(Part="new")
    export = io.StringIO(pd.concat([busy, done, old, new]).to_csv(index=False))
    report = sg.analyze(sg.read_groups(export, by="Part", end=LAST_DAY), **ASKED, max_open="Critical=0")
    result = json.loads(json.dumps(report.to_dict()))
    groups = result["groups"]
    assert (
        next(iter(groups)) == "old"
        and result["grouping"]["fix_first"] == ["old"]
        and groups["old"]["part"]["open"] == 3
    )
    assert sum(group["part"]["share"] for group in groups.values()) == pytest.approx(1)
    assert groups["new"]["forecast"]["failures"]["value"] is None and "lies with old" in repr(report)
