"""`srgm read`, and how a reading's warnings are shown."""

from support import INPUTS, python

LOADS = "import sys; from srgm_jax.cli import main; main(['read', sys.argv[1]]); print('jax' in sys.modules)"


def test_it_shows_both_ends_of_the_file_without_loading_jax():
    lines = python("-c", LOADS, INPUTS / "running_total.csv").splitlines()
    assert lines[0].startswith("Read 82 failures") and lines[-2].split()[::2] == ["15", "82"] and lines[-1] == "False"


def test_warnings_stand_apart_from_routine_notes(srgm):
    assert "! Warning: The export holds only 12 of 250" in srgm("read", INPUTS / "github_first_page.json")
    data = srgm("read", INPUTS / "gitlab_labels.json", "--json")["data"]
    assert len(data["notes"]) > len(data["warnings"]) == 1 and "--where labels=Bug" in data["warnings"][0]
