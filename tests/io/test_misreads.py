"""Files that look like something that they are not. Each is read rightly, or refused with a way out."""

import io
import json
from datetime import date, datetime, timedelta

import numpy as np
import pytest
from exports import as_csv
from hypothesis import given
from hypothesis import strategies as st
from support import INPUTS
from written import COUNTS, DAYS, GAPS, MOMENTS, NUMBERS, TIMES, offered, read, still_open, table, told

import srgm_jax as sg
from srgm_jax.forecasting.open_bugs.history import history_of
from srgm_jax.io.trackers.redmine import LANGUAGES
from srgm_jax.text.words import printable

FILES = INPUTS / "reading"


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("half_swapped_dates.xlsx", {}),
        ("resaved_some_rows_wrapped.csv", {}),
        ("resaved_every_row_wrapped.csv", {}),
        ("unix_time_as_failure_times.csv", {}),
        ("keywords_taken_for_type.csv", {}),
        ("cover_sheet.xlsx", {}),
        ("sheet_per_module.xlsx", {"sheet": ["Login", "Cart"]}),
        ("closed_words_taken_as_open.csv", {}),
        ("status_heading_missed.csv", {}),
    ],
)
def test_fourteen_bugs_from_march_to_april(name, options):
    data = sg.read(FILES / name, **options)
    assert (data.n, still_open(data), np.ceil(data.end)) == (14, 4, 31)
    assert data.source.calendar.start == datetime(2025, 3, 3)
    assert len(data.source.warnings) == ("swapped" in name)


@pytest.mark.parametrize(
    ("name", "options", "bugs", "left_open"),
    [
        ("pull_requests_in_csv.csv", {}, 10, 3),
        ("stories_and_duplicates.csv", {}, 10, 4),
        ("stories_and_duplicates.csv", {"all_rows": True}, 16, 8),
        ("one_bug_on_several_rows.xlsx", {}, 6, 2),
        ("suspect_closing_dates.csv", {}, 14, 2),
        ("redmine_chinese.csv", {}, 60, 30),
        ("redmine_resolved_state.csv", {}, 15, 10),
        ("github_overlapping_pages.json", {"all_rows": True}, 150, 50),
        ("github_overlapping_pages.json", {}, 125, 50),
    ],
)
def test_other_lists(name, options, bugs, left_open):
    data = sg.read(FILES / name, **options)
    assert (data.n, still_open(data), data.source.warnings) == (bugs, left_open, ())


@pytest.mark.parametrize(
    ("name", "options", "failures", "end"),
    [
        ("kind_picks_row_number.csv", {"kind": "gaps"}, 12, 133.2),
        ("year_and_period_as_one_number.csv", {}, 77, 12),
        ("dated_counts_unknown_heading.csv", {"kind": "counts", "start": "2025-01-06", "unit": "days"}, 77, 84),
        ("one_column_with_offsets.csv", {}, 12, 22 + 1 / 24),
    ],
)
def test_other_records(name, options, failures, end):
    data = sg.read(FILES / name, **options)
    assert (data.n, data.end) == (failures, pytest.approx(end))


@pytest.mark.parametrize(
    ("name", "options", "gravest_first"),
    [
        ("redmine_german.csv", {}, ["Sofort", "Dringend", "Hoch", "Normal", "Niedrig"]),
        ("bugzilla_default_priority.json", {}, ["blocker", "critical", "normal", "minor"]),
        ("github_priority_labels.json", {"labels": {"Priority": "priority: "}}, ["critical", "high", "low"]),
    ],
)
def test_priorities(name, options, gravest_first):
    assert list(sg.read(FILES / name, **options).source.bugs.open_by_priority) == gravest_first


@pytest.mark.parametrize("names", LANGUAGES, ids=lambda names: names["language"])
def test_redmine_in_every_language(names):
    """Six bugs, one in each state, and a feature. The last two were closed after 12 days, and all were due after 3."""
    states = [names[state] for state in ("new", "in progress", "feedback", "resolved", "closed", "rejected", "new")]
    grades = [names[grade] for grade in ("low", "immediate", "high", "urgent", "normal", "normal", "low")]
    created = [datetime(2025, 3, 1 + day, 9) for day in range(7)]
    closed = [day + timedelta(12) if at in (4, 5) else "" for at, day in enumerate(created)]
    due = [day.date() + timedelta(3) for day in created]
    fields = [names[field] for field in ("tracker", "status", "priority", "subject", "due", "created", "closed on")]
    trackers = [names["bug"]] * 6 + [names["feature"]]
    data = read(table(",".join(["#", *fields]), NUMBERS, trackers, states, grades, "abcdefg", due, created, closed))
    bugs = data.source.bugs
    assert list(bugs.open_by_priority) == [printable(names[grade]) for grade in ("immediate", "urgent", "high", "low")]
    assert (data.n, (bugs.true_resolved - bugs.created)[4:].tolist()) == (6, pytest.approx([12, 12]))


@pytest.mark.parametrize(
    ("heading", "closed", "open_"),
    [
        ("Статус ошибки", "Закрытый", "Не исправлена"),
        ("Situación actual", "Corregida", "No resuelto"),
        ("Fehlerstatus", "Behoben", "Offen"),
        ("Xx", "Fixed", "New"),
    ],
)
def test_states_are_known_by_their_stems_under_any_heading(heading, closed, open_):
    data = read(table(f"Created,{heading}", MOMENTS, [closed, open_, closed, closed]))
    assert still_open(data) == 1 and not data.source.warnings


def closings_and_days_at_risk(data):
    history = history_of(data.source.bugs, data.end, 1.0)
    return history.closed.sum(), history.at_risk.sum()


def test_closings_in_bulk_or_with_no_date_teach_the_hazards_nothing():
    data = sg.read(FILES / "suspect_closing_dates.csv")
    # Only the two open bugs were at risk, one for five days and one not at all.
    assert closings_and_days_at_risk(data) == (0, pytest.approx(5)) and "12 bugs were closed in bulk" in told(data)
    undated = read("Created,Status,Resolved\n2024-03-01,Done,\n2024-03-02,Done,2024-03-05\n2024-03-09,Open,\n")
    assert closings_and_days_at_risk(undated)[0] == 1 and still_open(undated) == 1


@pytest.mark.parametrize("clock", ["", " 17:00"])
def test_closings_by_the_day_are_no_bulk_edit(clock):
    closed = [f"2024-03-{day}{clock}" for day in (20, 21) for _ in range(12)]
    assert closings_and_days_at_risk(read(table("Created,Closed", ["2024-03-01"] * 24, closed)))[0] == 24


@given(st.dates(date(2015, 1, 1), date(2025, 1, 1)), st.integers(35, 400), st.sampled_from(["%d/%m/%Y", "%m/%d/%Y"]))
def test_dates_that_a_spreadsheet_half_swapped_come_back(first, length, layout):
    days = [first + timedelta(day) for day in range(0, length, 2)]
    saved = [day.strftime(layout) if day.day > 12 else date(day.year, day.day, day.month) for day in days]
    data = read(table("Created", saved))
    assert np.flatnonzero(data.counts).tolist() == list(range(0, length, 2))


def test_a_date_that_was_typed_among_others_swaps_none():
    assert read(table("Created", ["2025-03-04", "2025-03-07", "2025-03-11", "14/03/2025"])).end == 11


def test_a_wrapped_row_that_cannot_be_unwrapped_is_refused():
    content = (
        (FILES / "resaved_some_rows_wrapped.csv").read_text().replace('Closed,2025-03-10"', 'x,Closed,2025-03-10"')
    )
    with pytest.raises(sg.DataError, match="row 7"):
        read(content)


def test_semicolons_in_wrapped_rows_stay_text():
    content = (FILES / "resaved_every_row_wrapped.csv").read_text()
    assert read(content + "15,one; two,open,2025-04-03T10:00:00Z;\n").n == 15


@pytest.mark.parametrize("days", [["3.03", "3.14", "4.02"], ["03.03.", "14.03.", "02.04."], ["3/3", "3/14", "4/2"]])
def test_a_date_needs_its_year(days):
    with pytest.raises(sg.DataError, match="with its year"):
        read(table("ID,Date,Summary", [1, 2, 3], days, "abc"))
    with pytest.raises(sg.DataError, match="with its year"):
        sg.read(FILES / "month_dot_day.csv")


@pytest.mark.parametrize("per_second", [1, 10**3, 10**6, 10**9])
@pytest.mark.parametrize("heading", ["time", "Failure time", "ts", "created", ""])
def test_unix_time(heading, per_second):
    stamps = [int((moment - datetime(1970, 1, 1)).total_seconds()) * per_second for moment in MOMENTS]
    assert list(read(table(heading, stamps)).times) == DAYS


@pytest.mark.parametrize(
    ("heading", "periods"),
    [
        ("Week", ["202052", "202053", "202101", "202102"]),
        ("Week", ["2024.51", "2024.52", "2025.01", "2025.02"]),
        ("Week", ["2024 W51", "2024 W52", "2025 W1", "2025 W2"]),
        ("Month", ["202411", "202412", "202501", "202502"]),
        ("Period", ["202411", "202412", "202501", "202502"]),
        ("Quarter", ["20243", "20244", "20251", "20252"]),
        ("Week", ["20241223", "20241230", "20250106", "20250113"]),
        ("Week", ["2451", "2452", "2501", "2502"]),
        ("Time", ["202451", "202452", "202501", "202502"]),
        ("Year", ["2021", "2022", "2023", "2024"]),
    ],
)
def test_a_period_that_holds_its_year(heading, periods):
    assert list(read(table(f"{heading},Bugs", periods, COUNTS[:4])).times) == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("heading", "names"), [("Module", ["M1", "M2", "M3"]), ("Module", [1, 2, 3]), ("Xx", ["cart", "login", "mail"])]
)
def test_counts_of_parts_are_no_record(heading, names):
    with pytest.raises(sg.DataError, match="gives each count a name") as refusal:
        read(content := table(f"{heading},Bugs", names, [9, 4, 6]))
    assert list(read(content, **offered(refusal.value)).counts) == [9, 4, 6]
    with pytest.raises(sg.DataError, match="gives each count a name"):
        sg.read(FILES / "counts_per_module.csv")


@pytest.mark.parametrize(
    ("heading", "days", "counts"),
    [
        ("Week starting", ["2025-03-03", "2025-03-10", "2025-03-31", "2025-04-07"], [9, 7, 0, 0, 4, 2]),
        ("Week ending", ["2025-03-09", "2025-03-16", "2025-04-06", "2025-04-13"], [9, 7, 0, 0, 4, 2]),
        ("Week starting", ["2025-03-03", "2025-03-17", "2025-03-31", "2025-04-07"], [9, 0, 7, 0, 4, 2]),
        ("Month", ["2025-01", "2025-02", "2025-05", "2025-06"], [9, 7, 0, 0, 4, 2]),
    ],
)
def test_periods_with_no_row_are_quiet_ones_of_their_own(heading, days, counts):
    data = read(table(f"{heading},Bugs", days, [9, 7, 4, 2]))
    assert list(data.counts) == counts and "2 periods have no row" in data.source.warnings[0]
    assert np.diff(data.times, prepend=0)[:-1] == pytest.approx([31, 28, 31, 30, 31] if heading == "Month" else 1)


def test_a_pause_needs_no_rows():
    content = table("Week starting,Hours,Bugs", ["2025-03-03", "2025-03-10", "2025-03-31"], [40, 30, 35], [9, 7, 4])
    data = read(content, skip=[("2025-03-17", "2025-03-30")], effort="Hours")
    assert (list(data.times), list(data.counts), data.source.warnings) == ([1, 2, 3], [9, 7, 4], ())


def test_a_row_that_only_ends_the_observation_is_no_failure():
    columns = {"x": [3, 9, 20, 50], "i": [1] * 4, "c": [0, 0, 0, 1], "n": [1, 2, 1, 1]}
    for content in (table(",".join(columns), *columns.values()), json.dumps(columns)):
        data = read(content)
        assert (list(data.times), data.end) == ([3, 9, 9, 20], 50)
    assert read(table("Time,Failures,Censored", *(columns[name] for name in "xnc"))).n == 4
    two = table("x,i,c,n", [3, 9, 50, 4, 30], [1, 1, 1, 2, 2], [0, 0, 1, 0, 1], [1] * 5)
    with pytest.raises(sg.DataError, match='by="i"'):
        read(two)
    groups = sg.read_groups(io.StringIO(two), "i")
    assert [(data.n, data.end) for data in groups.values()] == [(2, 50), (1, 30)]


def test_a_status_of_0_ends_the_observation_only_in_the_layout_of_survival_data():
    data = read(table("time,status,Remarks", TIMES, [1] * 6 + [0], ["see log"] * 7))
    assert (list(data.times), data.end) == (TIMES[:-1], TIMES[-1])
    assert list(read(table("ID,Time,Status", NUMBERS, TIMES, [1, 1, 0, 1, 1, 0, 0])).times) == TIMES


def test_days_without_a_year_are_no_failure_times():
    with pytest.raises(sg.DataError, match="with its year"):
        read(table("ID,Title,Found on", NUMBERS, "abcdefg", [3.03, 3.05, 3.11, 3.18, 3.25, 4.02, 4.04]))


@pytest.mark.parametrize("benches", [["A"] * 6 + ["B"] * 6, None])
def test_only_the_column_that_parts_the_records_is_offered(benches):
    # Each letter's times happen to rise, across both benches.
    times, letters = [1, 2, 3, 40, 50, 60, 4, 5, 6, 70, 80, 90], "xxxyyyxxxyyy"
    with pytest.raises(sg.DataError) as refusal:
        read(table("Xx,FT,Bench", letters, times, benches) if benches else table("Xx,FT", letters, times))
    assert "Xx" not in str(refusal.value) and ('by="Bench"' in str(refusal.value)) == bool(benches)


def test_stacked_records_each_keep_their_own_end():
    groups = sg.read_groups(FILES / "stacked_numbered_releases.csv", "Release")
    assert (groups["R1"].end, groups["R2"].end, groups.whole) == (20, 8, None)
    times = sg.read_groups(io.StringIO(table("Release,FT", "1111222", TIMES[3:] + TIMES[:3])), "Release")
    assert (times["1"].end, times["2"].end) == (TIMES[-1], TIMES[2])


def test_a_kind_never_picks_the_row_numbers():
    assert list(read(table("Week,Xx", NUMBERS, GAPS), kind="gaps").times) == TIMES
    assert list(read(table("T,Xx", NUMBERS, TIMES), kind="times").times) == TIMES


def test_hours_beside_modules_are_not_offered_as_intervals():
    with pytest.raises(sg.DataError, match="gives each count a name"):
        read(table("Component,Test hours,Defects", ["cart", "login", "mail"], [200, 265, 100], [11, 14, 3]))


def test_a_covariate_marks_no_end():
    assert read(table("T,FC,C", [1, 2, 3, 4], [9, 1, 4, 1], [0, 1, 0, 1])).n == 15


@pytest.mark.parametrize("layout", ["%b %d, %Y %H:%M", "%a, %d %b %Y %H:%M:%S +0000", "%Y-%m-%d %H:%M +00:00"])
def test_a_lone_column_of_dates_needs_no_quotes(layout):
    assert list(read(table("Created", [moment.strftime(layout) for moment in MOMENTS])).times) == DAYS


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("pasted", ["|1|2|3|\n", "\tat a.b(B.java:12)\n", "1;2;3\n", "12 34\n", 'C:\\temp\\ \\"'])
def test_what_is_pasted_into_a_description_does_not_decide_the_delimiter(pasted, delimiter):
    bugs = [{"Summary": "a, b", "Created": str(moment), "Description": pasted * 2000} for moment in MOMENTS]
    assert list(read(as_csv(bugs, delimiter)).times) == DAYS


@pytest.mark.parametrize("name", ["", "D1"])
def test_a_bugs_further_rows_may_repeat_its_name(name):
    data = read(f"ID,Date,Summary,Steps,Priority,Status\nD1,2025-03-03,a,open,High,New\n{name},,,save,,\n"
                "D2,2025-03-04,b,open,Low,New\n")  # fmt: skip
    assert (data.n, data.source.warnings) == (2, ())
