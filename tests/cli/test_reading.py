"""`srgm read`, and how a reading's warnings are shown."""

from support import INPUTS, python

LOADS = "import sys; from srgm_jax.cli import main; main(['read', sys.argv[1]]); print('jax' in sys.modules)"


def test_it_shows_both_ends_of_the_file_without_loading_jax():
    lines = python("-c", LOADS, INPUTS / "running_total.csv").splitlines()
    assert lines[0].startswith("Read 82 failures") and lines[-2].split()[::2] == ["15", "82"] and lines[-1] == "False"


def test_warnings_stand_apart_from_routine_notes(srgm):
    assert "! Warning: The export holds only 12 of 250" in srgm("read", INPUTS / "github_first_page.json")
    data = srgm("read", INPUTS / "running_total.csv", "--json")["data"]
    assert len(data["notes"]) > len(data["warnings"]) == 1 and "--kind counts" in data["warnings"][0]


def test_it_says_why_each_column_was_chosen(srgm):
    said = srgm("read", INPUTS / "failure_number_one_unit.csv")
    assert "Column Cum_ETI holds failure times:" in said and "it rises with the failures' numbers" in said
    result = srgm("read", INPUTS / "reopened.csv", "--json")
    assert [column["heading"] for column in result["columns"]] == ["Key", "Status", "Priority", "Created", "Resolved"]
    assert all(column["why"] for column in result["columns"]) and result["data"]["open"] == {"Blocker": 2}


def test_it_takes_the_by_that_its_refusal_offers(srgm):
    assert "A 8 702.5" in srgm("read", INPUTS / "failure_number_two_units.csv", "--by=Rig")
    assert srgm("read", INPUTS / "stacked_releases.csv", "--by=Release", "--json")["groups"]["R2"]["n"] == 25


def test_the_flags_for_the_calendar_and_the_states(srgm):
    calendar = ["--timezone=Asia/Tokyo", "--holidays=JP", "--skip=2025-03-08..2025-03-09", "--skip=2025-03-12"]
    states = ["--resolved-column=Resolved", "--priority-column=Status", "--open-states=Closed"]
    data = srgm("read", INPUTS / "reopened.csv", *calendar, *states, "--json")["data"]
    # The spring equinox, 20 March, is a holiday in Japan.
    assert (data["end"], data["open"]) == (25 - 4, {"Closed": 10, "Reopened": 2})


def test_the_flags_for_rows_labels_sheets_and_weekends(srgm):
    def read(name, *flags):
        return srgm("read", INPUTS / "reading" / name, *flags, "--json")

    assert [read("stories_and_duplicates.csv", *flags)["data"]["n"] for flags in ([], ["--all-rows"])] == [10, 16]
    labelled = read("github_priority_labels.json", "--labels=Priority=priority: ", "--labels=Area=area/", "--by=Area")
    assert labelled["data"]["open"] == {"critical": 3, "high": 3, "low": 3} and set(labelled["groups"]) == {"ui", "api"}
    for flags in (["--sheet=Login", "--sheet=Cart"], ["--sheet=login,cart"]):
        assert read("sheet_per_module.xlsx", *flags)["data"]["n"] == 14
    assert "The weekend is Friday and Saturday." in read("sunday_to_thursday.csv", "--weekend=Fri,Sat")["data"]["notes"]
