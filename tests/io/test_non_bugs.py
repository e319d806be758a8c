"""Rows that a list marks as no bugs are left out, and no row that may be a bug is."""

import io
import json
from datetime import date, timedelta

import exports
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import INPUTS
from written import read, still_open, table, told

import srgm_jax as sg


def listing(heading, *columns):
    days = [date(2024, 3, 1) + timedelta(day) for day in range(len(columns[0]))]
    return table(f"Created,{heading}", days, *([f'"{cell}"' for cell in column] for column in columns))


def kept(heading, *columns, **options):
    """Each row is of a day of its own, so the counts show which stayed."""
    data = read(listing(heading, *columns), start="2024-03-01", end=f"2024-03-{len(columns[0]):02}", **options)
    return data.counts.astype(int).tolist()


@pytest.mark.parametrize(
    ("heading", "bug", "no_bug"),
    [
        ("Issue Type", "Bug", "Sub-task"),
        ("System.WorkItemType", "Bug", "Product Backlog Item"),
        ("Tracker", "Anomalie", "Evolution"),
        ("Xx", "Defect", "Story"),
        ("Type", "Logic error", "Enhancement"),
        ("Severity", "minor", "feature"),
        ("Labels", "type::bug, ui", "ui, type::feature"),
        ("labels", "kind/bug", "kind/documentation"),
        ("Labels", "bug, enhancement", "🚀 enhancement"),
        ("Labels", "bug", "bug, duplicate"),
        ("Status", "Won't Fix", "Closed (Duplicate)"),
        ("Resolution", "Invalid, input is now checked", "Works As Designed"),
        ("Resolution", "Fixed", "Duplicate of AB-12"),
        ("stateReason", "NOT_PLANNED", "DUPLICATE"),
        ("Microsoft.VSTS.Common.ResolvedReason", "Fixed", "Duplicate"),
        ("Duplicate of", "-", "AB-12"),
        ("Duplicate?", "Nein", "Ja"),
        ("Outcome", "FAIL", "PASS"),
    ],
)
def test_a_mark_leaves_its_row_out(heading, bug, no_bug):
    cells = [bug, no_bug, "", bug]
    assert kept(heading, cells) == [1, 0, 1, 1] and "1 rows were left out" in told(read(listing(heading, cells)))
    assert kept(heading, cells, all_rows=True) == [1, 1, 1, 1]
    # The user's own filter on the column decides.
    assert kept(heading, cells, where={heading: "!other"}) == [1, 1, 1, 1]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Issue Type", ["Task", "Story", "Task"]),
        ("Type", ["Logic error", "Documentation", "Design"]),
        ("Type", ["Bug", "Security", "Performance"]),
        ("keywords", ["regression", "feature", "crash"]),
        ("Labels", ["bug", "area/test", "needs triage"]),
        ("Retest result", ["Pass", "Fail", "Pass"]),
        ("Resolution", ["Duplicate", "Duplicate", "Invalid"]),
        ("Summary", ["Error", "Question", "Task"]),
    ],
)
def test_a_row_in_doubt_stays_and_no_advice_drops_it(heading, cells):
    offered = [option for note in read(listing(heading, cells)).source.notes for option in note.options]
    assert kept(heading, cells) == [1, 1, 1]
    assert all(list(option.value) == ["COLUMN"] for option in offered if option.name == "where")


def test_an_open_bug_is_not_dropped_on_an_old_verdict():
    states = ["Reopened", "Closed", "Open", "Closed"]
    assert kept("Status,Resolution", states, ["Invalid", "Invalid", "", "Fixed"]) == [1, 0, 1, 1]
    assert kept("Status,Labels", states, ["", "cannot reproduce", "cannot reproduce", ""]) == [1, 0, 1, 1]
    assert kept("Status,Result", states, ["Fail", "Pass", "Fail", "Pass"]) == [1, 1, 1, 1]


def test_the_type_decides_before_the_labels():
    types, labels = ["Bug", "Story", "", ""], ["enhancement", "bug", "bug", "enhancement"]
    assert kept("Type,Labels", types, labels) == [1, 0, 1, 0]
    assert kept("Type,Labels", types, labels, where={"Type": "Story,"}) == [0, 1, 1, 1]


ROWS = st.tuples(
    st.sampled_from(["Bug", "Story", ""]), st.sampled_from(["Fixed", "Duplicate", ""]), st.sampled_from("ab")
)


@given(st.lists(ROWS, max_size=12), st.sampled_from(exports.FORMATS[:5]))
def test_every_format_and_group_leaves_out_the_same_rows(rows, export):
    rows = [("Bug", "Fixed", "a"), ("Bug", "Fixed", "b"), *rows]
    bugs = [
        {"key": f"AB-{at}", "created": f"2024-03-{at + 1:02}", "type": kind, "resolution": outcome, "part": part}
        for at, (kind, outcome, part) in enumerate(rows)
    ]
    real = [part for kind, outcome, part in rows if kind != "Story" and outcome != "Duplicate"]
    groups = sg.read_groups(io.BytesIO(export(bugs)), "part")
    assert read(export(bugs)).n == groups.whole.n == len(real)
    assert (groups["a"].n, groups["b"].n) == (real.count("a"), real.count("b"))
    assert read(export(bugs), all_rows=True).n == len(rows)


def test_pull_requests_are_known_by_their_addresses_but_not_by_links_to_fixes():
    assert sg.read(INPUTS / "reading/pull_requests_in_csv.csv", all_rows=True).n == 14
    assert kept("Link", [f"https://git.example/o/r/{kind}/7" for kind in ("issues", "pull", "issues")]) == [1, 0, 1]
    assert kept("Fix", [f"https://git.example/o/r/pull/{number}" for number in (1, 2, 3)]) == [1, 1, 1]


def test_of_a_bug_on_two_pages_the_later_counts():
    first = [{"id": n, "title": f"t{n}", "state": "open", "created_at": f"2024-03-0{n}"} for n in (1, 2, 3)]
    data = read(json.dumps(first) + json.dumps([first[2] | {"state": "closed"}]))
    assert (data.n, still_open(data)) == (3, 2)


@pytest.mark.parametrize(
    "content",
    [
        "ID,Title,Created\n1,a,2024-03-01\n2,b,2024-03-02\n1,a,2024-03-01\n2,b,2024-03-05\n",
        "ID,Title,Created\n1,a,2024-03-01\n1,b,2024-03-01\n2,c,2024-03-02\n2,d,2024-03-02\n",
        "Key,Parent,Title,Created\n" + "".join(f"AB-{n},AB-99,crash,2024-03-01\n" for n in range(4)),
        "Test,Created\nTC-1,2024-03-01\nTC-1,2024-03-01\nTC-2,2024-03-02\nTC-3,2024-03-04\n",
    ],
)
def test_bugs_that_only_share_a_name_count_apart(content):
    assert read(content).n == 4


LABELS = ["bug, P1, area/ui", "bug, Performance, area/ui, area/db", "bug, P2, P0", "bug"]


def test_labels_make_columns():
    content, labels = listing("Status,Labels", ["Open"] * 4, LABELS), {"Priority": "P", "Area": "Area/"}
    assert read(content, labels=labels).source.bugs.open_by_priority == {"0": 1, "1": 1, "no priority": 2}
    assert read(content, labels=labels, where={"Area": "db"}).n == 1
    groups = sg.read_groups(io.StringIO(content), "Area", labels=labels)
    assert {name: data.n for name, data in groups.items()} == {"ui": 2, "db": 1, "(none)": 2}


@pytest.mark.parametrize(
    ("heading", "labels", "says"),
    [
        ("Labels", {"Priority": "prio"}, 'no label starts with "prio"; the labels are P0, P1'),
        ("Xx", {"Priority": "P"}, "no column holds labels"),
        ("Labels", "Priority=P", "name and its prefix"),
    ],
)
def test_labels_that_cannot_apply_are_refused(heading, labels, says):
    with pytest.raises(sg.DataError, match=says):
        read(listing(heading, LABELS), labels=labels)
