"""Columns beside the failures: groups, effort and covariates."""

import io

import pytest
from written import read

import srgm_jax as sg


def groups(text, by="Part", **options):
    return sg.read_groups(io.StringIO(text), by, **options)


@pytest.mark.parametrize(
    "text",
    [
        'Created,Part\n01/03/2024,ui\n02/03/2024,"ui, db"\n05/03/2024,\n20/03/2024,db\n',
        "Created,Part,Part\n01/03/2024,ui,\n02/03/2024,ui,db\n05/03/2024,,\n20/03/2024,db,\n",
    ],
)
def test_every_row_is_accounted_for_and_every_group_runs_to_the_end(text):
    found = groups(text)
    assert {name: (data.n, data.end) for name, data in found.items()} == {
        "ui": (2, 20),
        "db": (2, 19),
        "(none)": (1, 16),
    }
    assert found.whole.n == 4 and "several groups count in each of them: 1" in " ".join(found.notes)
    assert groups(text, where={"Part": "ui"})["ui"].end == 20
    cut = groups(text, end="2024-03-03")
    assert cut.empty == ("(none)",) and (cut["db"].n, cut["db"].end) == (1, 2)


def test_two_spellings_of_a_name_are_kept_apart_and_pointed_out():
    found = groups("Part,FT\nweb app,1\nweb app,2\nWebApp,3\nv1-10,4\nv11-0,5\nweb,6\n")
    assert len(found) == 5 and "kept apart: 'web app' and 'WebApp'. " in found.notes[-1]
    assert "kept apart" not in " ".join(groups("Part,FT\nweb,1\napp,2\n").notes)


def test_groups_of_times_and_of_counts():
    times = groups("Part,FT\na,3\na,9\nb,4\nb,30\n")
    assert (times["a"].end, list(times.whole.times)) == (30, [3, 4, 9, 30])
    counts = groups("Part,Week,Bugs\na,1,5\na,2,3\nb,2,4\nb,3,1\nc,1,0\n")
    assert (list(counts["a"].counts), list(counts.whole.counts), counts.empty) == ([5, 3, 0], [5, 7, 1], ("c",))
    with pytest.raises(sg.DataError, match="give the failure times"):
        groups("Part,TBF\na,3\nb,9\n")


SHEET = "Week,Test hours,Reviews,Bugs\n4,10,2,1\n3,0,1,0\n2,30,0,3\n1,40,1,5\n"


def test_effort_follows_its_rows_through_sorting_and_cutting():
    data = read(SHEET, effort="Test hours", covariates=["Reviews", "Week"], start=2)
    assert (list(data.counts), list(data.effort), list(data.times)) == ([3, 0, 1], [30, 0, 10], [1, 2, 3])
    assert {name: list(values) for name, values in data.covariates.items()} == {"Reviews": [0, 1, 2], "Week": [2, 3, 4]}
    assert list(read("Cumulative hours,Bugs\n40,5\n70,3\n", effort="1").effort) == [40, 30]
    assert list(read("Date,Testers,Bugs\n2024-03-08,2,3\n2024-03-01,4,5\n", effort="Testers").effort) == [4, 2]


def test_a_column_that_looks_like_effort_is_pointed_out():
    (offered,) = read(SHEET).source.warnings[0].options
    assert offered.flag == "--effort 'Test hours'" and not read(SHEET, effort=offered.value).source.warnings


@pytest.mark.parametrize(
    ("cell", "options", "says"),
    [
        ("0", {}, "row 4 of column Test hours is 0, but that row has failures"),
        ("-1", {}, "row 4 of column Test hours is negative"),
        ("", {}, "row 4 of column Test hours is empty"),
        ("30", {"end": 9}, "one row for each interval"),
    ],
)
def test_impossible_effort_is_refused_with_its_row(cell, options, says):
    with pytest.raises(sg.DataError, match=says):
        read(SHEET.replace(",30,", f",{cell},"), effort="Test hours", **options)


@pytest.mark.parametrize("options", [{}, {"column": "Created"}])
@pytest.mark.parametrize(("one", "other"), [("ui", "db"), ("2024-02-01", "2024-02-15")])
def test_the_column_of_groups_is_not_listed_as_unused(one, other, options):
    text = f"Created,Part,Reporter\n2024-03-01,{one},x\n2024-03-02,{other},y\n2024-03-09,{one},z\n"
    found = groups(text, **options)
    assert "Columns not used: Reporter." in found.whole.source.notes


def test_groups_named_by_dates_are_not_taken_for_the_creation_dates():
    text = "Wann,Build,Reporter\n2024-03-01,2024-02-01,x\n2024-03-02,2024-02-15,y\n2024-03-09,2024-02-01,z\n"
    found = groups(text, by="Build")
    assert {name: (data.n, data.end) for name, data in found.items()} == {"2024-02-01": (2, 9), "2024-02-15": (1, 8)}
