"""Small invented files, each in the shape of a public one that is easy to misread."""

import pytest
from support import INPUTS
from written import told

import srgm_jax as sg

# The file and its options; then the failures, the end and its unit, and the words of the one warning, if any.
RIGHT = [
    ("github_search_pages.json", {}, 12, None, ""),
    ("github_first_page.json", {}, 12, None, "12 of 250"),
    ("github_pull_requests.csv", {}, 5, None, ""),
    ("gitlab_labels.json", {}, 10, None, "only 4 of the 10"),
    ("jira_spanish.csv", {}, 10, None, "only 4 of the 10"),
    ("running_total.csv", {}, 82, None, "running total"),
    ("day_and_defect_number.csv", {}, 10, (90, "days"), ""),
    ("cumulative_with_tie.csv", {}, 8, (30, None), ""),
    ("side_by_side.csv", {}, 19, (8, None), ""),
    ("two_line_heading.dat", {}, 15, (700, "minutes"), ""),
    ("filter_loses_end.csv", {"where": {"Version": "1.0"}}, 6, None, "quiet time"),
    ("zero_and_false.xlsx", {"where": {"Priority": "0,1"}}, 8, None, None),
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
]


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
    assert followed("gitlab_labels.json").n == followed("jira_spanish.csv").n == 4
    quiet = followed("filter_loses_end.csv", where={"Version": "1.0"})
    assert (quiet.n, round(quiet.end, 2), quiet.source.warnings) == (6, 24.42, ())


def test_what_is_left_out_is_counted():
    assert "5 pull requests" in told(sg.read(INPUTS / "github_pull_requests.csv"))


def test_error_cells_are_refused_with_their_row():
    with pytest.raises(sg.DataError, match='row 7 of column TBF holds "#N/A"'):
        sg.read(INPUTS / "error_cells.xlsx")
