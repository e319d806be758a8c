"""Columns that look like something that they are not."""

import numpy as np
import pytest
from written import COUNTS, GAPS, MOMENTS, NUMBERS, TIMES, WEEKS, offered, read, still_open, table, told

import srgm_jax as sg

MEANS = np.round(np.divide(TIMES, NUMBERS), 1)


@pytest.mark.parametrize(
    "content",
    [
        table("Xx,Failures,Yy", MEANS, NUMBERS, TIMES),
        table("CFC,Cum_op", NUMBERS, TIMES),
        table("Title,Cum_ETI", "abcdefg", TIMES),
        table("Severity,Xx", [2, 1, 3, 3, 1, 2, 2], TIMES),
    ],
)
def test_failure_times_under_an_unknown_heading(content):
    data = read(content)
    assert (data.grouped, list(data.times)) == (False, TIMES)


@pytest.mark.parametrize(("heading", "failure", "end"), [("Type", "F", "S"), ("event", 1, 0), ("censored", 0, 1)])
@pytest.mark.parametrize(("clock", "values"), [("Hours", TIMES), ("TBF", GAPS)])
def test_the_end_of_a_test_is_no_failure(heading, failure, end, clock, values):
    data = read(table(f"{clock},{heading}", values, [failure] * 6 + [end]))
    assert (list(data.times), data.end) == (TIMES[:-1], TIMES[-1]) and "1 in all" in told(data)


def test_a_close_call_names_both():
    content = table("Opened,Reported", MOMENTS, MOMENTS[::-1])
    with pytest.raises(sg.DataError, match='column="Opened" or column="Reported"'):
        read(content)


def test_counts_with_remarks_are_no_list_of_issues():
    days = [f"2024-03-{day:02}" for day in (1, 2, 5, 9, 10, 20)]
    assert read(table("Date,Summary,Bugs", days, "abcdef", COUNTS)).n == sum(COUNTS)
    assert read(table("Xx,Summary,Bugs", days, "abcdef", COUNTS)).n == sum(COUNTS)
    assert read(table("Xx,Summary,Count", days, "abcdef", COUNTS)).n == len(COUNTS)


def test_a_tracker_without_headings_has_other_numbers_too():
    days = [f"2024-03-{day:02}" for day in (1, 1, 5, 9, 10, 20)]
    data = read(table("", [1003, 1010, 1200, 1377, 1400, 1999], [f"fault {c}" for c in "abcdef"], COUNTS, days))
    assert (data.n, data.end) == (6, 20)


def test_a_clock_that_is_not_used_is_pointed_out():
    content = table("Xx,Bugs", TIMES[:6], COUNTS)
    assert list(read(content, **offered(read(content).source.warnings[0])).times) == TIMES[:6]


def test_one_row_for_each_date_and_part_offers_the_part():
    content = table("Date,Part,Bugs", np.repeat(["2024-03-04", "2024-03-11", "2024-03-18"], 2), "ab" * 3, COUNTS)
    with pytest.raises(sg.DataError, match=r'by="Part" to sg\.read_groups') as refusal:
        read(content)
    assert list(read(content, **offered(refusal.value)).counts) == COUNTS[::2]


def test_a_row_without_its_count_is_no_title():
    days = [f"2024-03-0{day}" for day in WEEKS]
    with pytest.raises(sg.DataError, match="row 3"):
        read(table("Sprint,Date,Bugs", [f"S{w}" for w in WEEKS], days, COUNTS).replace("2024-03-02,12", ","))


def test_a_bug_with_nothing_but_a_title_draws_a_warning():
    content = table("Key,Title,Created", ["A-1", "A-2", "A-3", "A-4"], "abcd", MOMENTS).replace("A-3", ",lost,\nA-3")
    assert 'row 4 ("lost")' in read(content).source.warnings[0]


def test_a_team_that_grows_is_no_running_total():
    testers = [2, 2, 3, 4, 4, 5, 6, 8, 8, 9]
    content = table("Week,Testers,Bugs", range(1, 11), testers, COUNTS + COUNTS[:4])
    assert list(read(content, effort="Testers").effort) == testers


def test_the_trackers_own_date_beats_one_that_a_team_added():
    assert "column Created," in told(read(table("Summary,Date reported,Created", "abcd", MOMENTS[::-1], MOMENTS)))


@pytest.mark.parametrize("heading", ["changeddate", "delta_ts", "lastupdated"])
def test_the_date_of_the_last_change_is_not_that_of_the_report(heading):
    with pytest.raises(sg.DataError, match="Opened was not exported"):
        read(table(f"bug_id,short_desc,{heading}", [11, 15, 17, 30], "abcd", MOMENTS))


def test_sections_among_day_numbers():
    content = "ID,Title,Start Date,Closed\nCart,,,\nD-1,a,45719,45722\nD-2,b,45721,\nLogin,,,\nD-3,c,45730,\n"
    data = read(content)
    assert (data.n, data.end, still_open(data)) == (3, 12, 2)


def test_the_count_of_a_crash_is_not_a_count_of_bugs():
    assert read(table("signature,count,first_seen", "abcd", [50, 3, 17, 9], MOMENTS)).n == 4


def test_hints_in_prose_are_not_the_headings():
    hints = "A unique number,Open or Closed,Date the defect was found\n"
    data = read("ID,Status,Date Found\n" + hints + table("", range(4), ["Open"] * 4, MOMENTS))
    assert "column Date Found" in told(data) and still_open(data) == 4


def test_the_hours_of_a_fix_count_no_failures():
    days = [f"2024-03-{day:02}" for day in (1, 1, 5, 9, 10, 20)]
    assert read(table("FID,Date,Fix hours", WEEKS, days, [2, 1, 2, 5, 1, 1])).n == 6
