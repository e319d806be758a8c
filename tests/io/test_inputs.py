"""Small invented files, each in the shape of a public one that is easy to misread."""

import io
import re

import pytest
from support import INPUTS
from written import still_open, told

import srgm_jax as sg
from srgm_jax.text.words import for_command

# From the midnight before 3 March to 12:15 on the 27th.
LAST_BUG = 24 + 12.25 / 24
# The file and its options; then the failures, the end and its unit, and the words of the one warning, if any.
RIGHT = [
    ("github_search_pages.json", {}, 12, None, ""),
    ("github_first_page.json", {}, 12, None, "12 of 250"),
    ("github_pull_requests.csv", {}, 5, None, ""),
    ("gitlab_labels.json", {}, 4, None, ""),
    ("jira_spanish.csv", {}, 4, None, ""),
    ("running_total.csv", {}, 82, None, "running total"),
    ("day_and_defect_number.csv", {}, 10, (90, "days"), ""),
    ("cumulative_with_tie.csv", {}, 8, (30, None), ""),
    ("side_by_side.csv", {}, 19, (8, None), ""),
    ("two_line_heading.dat", {}, 15, (700, "minutes"), ""),
    ("filter_loses_end.csv", {"where": {"Version": "1.0"}}, 6, None, "quiet time"),
    ("zero_and_false.xlsx", {"where": {"Priority": "0,1"}, "all_rows": True}, 8, None, None),
    ("zero_and_false.xlsx", {"where": {"Duplicate": "false"}}, 8, None, None),
    ("minutes_as_durations.xlsx", {}, 12, (170, "minutes"), ""),
    ("filtered_rows.xlsx", {}, 20, None, "hides 10"),
    ("type_id.csv", {}, 10, None, ""),
    ("jira_comments.csv", {}, 10, None, ""),
    ("jira_polish.csv", {}, 10, None, ""),
    ("backslash_quotes.csv", {}, 10, None, ""),
    ("preamble_counts.dat", {}, 37, (8, "weeks"), ""),
    ("casre_counts.dat", {}, 37, (320, "hours"), ""),
    ("across_the_page.csv", {}, 37, (8, "days"), ""),
    ("units_in_cells.csv", {}, 8, (52.5, "hours"), ""),
    ("hidden_sheet.xlsx", {}, 20, None, ""),
    ("long_durations.ods", {}, 12, (170, "hours"), ""),
    ("not_bugs.csv", {}, 4, None, ""),
    ("test_results_passed.csv", {}, 4, None, ""),
    ("defect_category_warning.csv", {}, 12, None, ""),
    ("status_category.csv", {}, 5, None, ""),
    ("odata_more_pages.json", {}, 8, None, "cut short"),
    ("failure_number_one_unit.csv", {}, 12, (1150, None), "failure times"),
    ("failure_number_two_units.csv", {"where": {"Rig": "A"}}, 8, (702.5, None), "failure times"),
    ("failure_number_two_units.csv", {"where": {"Rig": "B"}}, 6, (910, None), "failure times"),
    ("row_number_n.csv", {"column": "team_a"}, 12, (11500, None), "failure times"),
    ("row_number_n.csv", {"column": "team_b"}, 12, (8055, None), "failure times"),
    ("crash_groups_count.json", {}, 12, (LAST_BUG, "days"), ""),
    ("partial_last_week.csv", {"end": "2025-05-19"}, 189, (11 + 1 / 7, "weeks"), "not over"),
    ("dated_running_total.csv", {"end": "2025-05-02"}, 33, (59, "days"), "left out"),
    ("start_date.csv", {}, 12, (25, "days"), "Start Date"),
    ("start_and_close.csv", {}, 8, (8, "days"), "Start date"),
    ("jira_excel_html.xls", {}, 12, (LAST_BUG, "days"), ""),
    ("jira_rss.xml", {}, 12, (LAST_BUG, "days"), ""),
    ("bugzilla.xml", {}, 12, (LAST_BUG, "days"), ""),
    ("linear_js_dates.csv", {}, 12, (LAST_BUG, "days"), ""),
    ("section_rows.xlsx", {}, 12, (25, "days"), ""),
    ("hint_row.xlsx", {}, 12, (25, "days"), ""),
    ("date_and_id.csv", {}, 12, (25, "days"), ""),
    ("day_per_defect.csv", {}, 12, (25, "days"), ""),
    ("no_headings.csv", {}, 8, (7 + (20 * 3600 + 23 * 60 + 31) / 86400, "days"), ""),
    ("no_numbers_or_dates.xlsx", {}, 2, (2, "days"), ""),
    ("stacked_releases.csv", {"where": {"Release": "R1"}}, 37, (8, "weeks"), ""),
    ("units_events.csv", {"where": {"unit": "A"}}, 8, (1000, "hours"), ""),
    ("units_events.csv", {"kind": "times"}, 14, (1000, "hours"), ""),
    ("holiday_shutdown.csv", {"skip": [("2024-12-23", "2025-01-05")]}, 129, (12, "weeks"), ""),
]
OPEN = {
    "reopened.csv": 2,
    "redmine_reopened.json": 2,
    "github_year_one.json": 3,
    "planned_close.csv": 8,
    "status_category.csv": 1,
    **dict.fromkeys(["zentao_backlog.csv", "japanese_log_backlog.csv", "youtrack_backlog.json"], 4),
    **dict.fromkeys(["linear_js_dates.csv", "jira_excel_html.xls", "jira_rss.xml", "bugzilla.xml"], 4),
}


@pytest.mark.parametrize(("name", "options", "failures", "end", "warning"), RIGHT)
def test_each_is_read_rightly(name, options, failures, end, warning):
    data = sg.read(INPUTS / name, **options)
    assert data.n == failures
    assert end is None or (data.end, data.source.unit) == (pytest.approx(end[0]), end[1])
    assert warning is None or [warning in text for text in data.source.warnings] == [True] * bool(warning)


def followed(name, **options):
    (offered,) = sg.read(INPUTS / name, **options).source.warnings[0].options
    return sg.read(INPUTS / name, **options, **{offered.name: offered.value})


def test_a_warning_gives_the_option_that_settles_it():
    quiet = followed("filter_loses_end.csv", where={"Version": "1.0"})
    assert (quiet.n, round(quiet.end, 2), quiet.source.warnings) == (6, 24.42, ())


def test_what_is_left_out_is_counted():
    assert "5 pull requests" in told(sg.read(INPUTS / "github_pull_requests.csv"))


@pytest.mark.parametrize("address", ["html_url", "Html Url", "HTML URL", "htmlUrl", "Web URL"])
@pytest.mark.parametrize("created", ["created_at", "Created At"])
@pytest.mark.parametrize("separator", [",", "\t"])
def test_pull_requests_are_left_out_however_the_list_was_saved(address, created, separator):
    """With tabs, the titles "Item 0" and so on make most of a row's words figures, as in a table typed with spaces."""
    text = (INPUTS / "github_pull_requests.csv").read_text()
    text = text.replace("html_url", address).replace("created_at", created).replace(",", separator)
    # The issues came at 10:00 on 1, 2, 3, 8 and 17 March.
    assert sg.read(io.StringIO(text)).times == pytest.approx([day + 10 / 24 for day in (0, 1, 2, 7, 16)])


def test_a_link_to_the_fix_does_not_make_a_bug_a_pull_request():
    text = "Created,Pull Request\n2025-03-01,https://git.example/o/r/pull/7\n2025-03-02,\n2025-03-05,\n"
    assert sg.read(io.StringIO(text)).n == 3


def test_spaces_still_separate_cells_that_each_have_a_name():
    text = "No\tType  Time\n1\tcrash 3.5\n2\thang 9\n3\tcrash 20\n"
    assert sg.read(io.StringIO(text)).times.tolist() == [3.5, 9, 20]


@pytest.mark.parametrize("total", ["250.0", '"250"'])
def test_a_first_page_is_known_however_its_total_is_written(total):
    text = (INPUTS / "github_first_page.json").read_text().replace("250", total, 1)
    assert "only 12 of 250" in told(sg.read(io.StringIO(text)))


def test_error_cells_are_refused_with_their_row():
    with pytest.raises(sg.DataError, match='row 7 of column TBF holds "#N/A"'):
        sg.read(INPUTS / "error_cells.xlsx")


@pytest.mark.parametrize("name", OPEN)
def test_the_open_bugs(name):
    data = sg.read(INPUTS / name)
    assert still_open(data) == OPEN[name]
    assert data.source.bugs.dated == (name not in ("status_category.csv", "bugzilla.xml"))


@pytest.mark.parametrize(
    ("name", "says"),
    [
        ("failure_number_two_units.csv", "column Rig names 2 .*--by Rig .*--where Rig=A"),
        ("stacked_releases.csv", "--by Release .*--where Release=R1"),
        ("units_events.csv", "column unit names 2 .*--by unit"),
        ("row_number_n.csv", "--column team_a or --column team_b"),
        ("ado_no_created.csv", "Created Date was not exported"),
        ("header_but_no_rows.xlsx", "10 rows and no dates"),
    ],
)
def test_a_refusal_names_its_cause(name, says):
    with pytest.raises(sg.DataError) as refusal:
        sg.read(INPUTS / name)
    assert re.search(says, for_command(refusal.value.message))


@pytest.mark.parametrize(
    ("name", "by", "records"),
    [
        ("failure_number_two_units.csv", "Rig", {"A": (8, 702.5), "B": (6, 910)}),
        ("units_events.csv", "unit", {"A": (8, 1000), "B": (6, 1000)}),
    ],
)
def test_each_unit_keeps_its_own_end(name, by, records):
    assert {unit: (data.n, data.end) for unit, data in sg.read_groups(INPUTS / name, by).items()} == records


def test_the_default_page_of_gh_may_be_cut_short():
    data = sg.read(INPUTS / "github_default_page.json")
    assert data.n == 30 and "may be cut short" in data.source.warnings[0]


def test_rows_that_are_no_bugs_are_named():
    assert '4 ("Area 1"), 9 ("Area 2"), 14 ("Area 3")' in told(sg.read(INPUTS / "section_rows.xlsx"))
    assert 'row 4 ("<module>")' in told(sg.read(INPUTS / "hint_row.xlsx"))


def test_a_running_total_of_effort():
    data = sg.read(INPUTS / "running_effort.csv", effort="Execution_hrs")
    assert (data.effort.sum(), list(data.effort[:2])) == (4080, [310, 340])


def test_monday_mornings_are_no_weekend():
    in_utc = told(sg.read(INPUTS / "monday_mornings.csv", working_days=True))
    assert "9 bugs from weekends" in in_utc and "timezone=" in in_utc
    local = sg.read(INPUTS / "monday_mornings.csv", working_days=True, timezone="Australia/Brisbane")
    assert "weekend" not in told(local) and local.times[0] == pytest.approx(7.5 / 24)
