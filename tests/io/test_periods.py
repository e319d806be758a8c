"""Periods named by several columns or by months, and limits written as the file writes its dates."""

from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st
from written import read, table

import srgm_jax as sg

YEARS, BUGS = [2023, 2023, 2024, 2024], [5, 3, 4, 1]


@pytest.mark.parametrize("order", [1, -1], ids=["oldest first", "newest first"])
@pytest.mark.parametrize(
    ("heading", "periods"),
    [
        ("Month", [[11, 12, 1, 2]]),
        ("Month", [["Nov", "Dec", "Jan", "Feb"]]),
        ("Week", [[51, 52, 1, 2]]),
        ("Quarter", [["Q3", "Q4", "Q1", "Q2"]]),
        ("Month,Week", [[12, 12, 1, 1], [51, 52, 1, 2]]),
        ("Month,Day", [["Dec", "Dec", "Jan", "Jan"], [30, 31, 1, 2]]),
    ],
)
@pytest.mark.parametrize(("tally", "values"), [("Bugs", BUGS), ("Total bugs", [5, 8, 12, 13])])
def test_a_year_beside_a_shorter_period_is_not_the_clock(heading, periods, tally, values, order):
    data = read(table(f"Year,{heading},{tally}", *(column[::order] for column in (YEARS, *periods, values))))
    assert (list(data.times), list(data.counts)) == ([1, 2, 3, 4], BUGS)


@given(st.dates(date(1990, 1, 1), date(2040, 1, 1)), st.sampled_from([1, 7]))
def test_year_month_and_day_read_as_the_date_does(first, step):
    days = [first + timedelta(step * row) for row in range(4)]
    parts = ([getattr(day, part) for day in days] for part in ("year", "month", "day"))
    data = read(table("Year,Month,Day,Bugs", *parts, BUGS))
    assert (list(data.times), list(data.counts)) == ([1, 2, 3, 4], BUGS)


def test_spaced_years_months_and_counts_are_not_dates():
    data = read("Year Month Bugs\n2024 Jan 9\n2024 Feb 4\n2024 Mar 1\n")
    assert list(data.counts) == [9, 4, 1]


def test_evenly_spaced_months_are_equal_periods():
    assert list(read(table("Period,Bugs", ["Jul", "Oct", "Jan", "Apr"], BUGS)).times) == [1, 2, 3, 4]


def test_repeated_years_are_not_offered_as_lengths():
    with pytest.raises(sg.DataError, match=r"give each period once$"):
        read(table("Year,Bugs", [2023, 2023, 2023, 2023], BUGS))


def test_a_month_left_out_still_takes_its_time():
    data = read(table("Month,Bugs", ["Jan", "Feb", "Apr", "May"], BUGS))
    assert (list(data.times), list(data.counts)) == ([1, 2, 4, 5], BUGS)


@pytest.mark.parametrize(
    "content",
    [
        table("Month,Bugs", ["Apr", "Feb", "Jan", "Mar"], BUGS),
        table("Year,Month,Bugs", [2023, 2024, 2023, 2024], ["Jan", "Feb", "Mar", "Apr"], BUGS),
    ],
)
def test_periods_out_of_order_are_refused(content):
    with pytest.raises(sg.DataError, match="sort the rows"):
        read(content)


@pytest.mark.parametrize("layout", ["{day:02}/11/2024", "11/{day:02}/2024"])
def test_the_end_has_its_day_where_the_file_has(layout):
    content = table("Created", [f"{layout.format(day=day)} 10:00" for day in (1, 3, 4, 15)])
    data = read(content, end=layout.format(day=4))
    assert (data.n, data.end) == (3, 4)
