"""The default output is one screen, with the answer first."""

import numpy as np
import pandas as pd
import pytest
from bug_lists import LAST_DAY, bug_table, table_of
from support import INPUTS

from srgm_jax.cli import main

COSTS = ["--testing-cost=5", "--test-fix-cost=1", "--field-fix-cost=10", "--lifetime=5000"]
SHIP = ["--ship-date=2024-07-01", "--max-open=Blocker=0", "--max-open=Major=5", "--max-open=40", "--fix-pace=2"]
TARGETS = ["--target-mtbf=2", "--min-reliability=0.5", "--mission=2"]


@pytest.fixture(scope="module")
def untidy(tmp_path_factory):
    """With strays, a bulk entry, duplicates, a pause, and a dozen groups with long names."""
    odd = table_of(np.array([-900, -700, *[50.5] * 130]), np.full(132, np.nan), "Minor")
    table = pd.concat([bug_table(days=100), odd], ignore_index=True)
    table["Resolution"] = np.where(table.Resolved.notna(), np.where(table.index % 9, "Fixed", "Duplicate"), "")
    table["Component"] = [f"a component with a long name, number {at % 12}" for at in table.index]
    table.to_csv(path := tmp_path_factory.mktemp("screen") / "bugs.csv", index=False)
    return ["analyze", str(path), f"--end={LAST_DAY}", "--models=goel_okumoto"]


def rows_on_screen(capsys, width):
    out, err = capsys.readouterr()
    return out, sum(max(-(-len(line) // width), 1) for line in (out + err).splitlines())


@pytest.mark.parametrize("width", [80, 100])
@pytest.mark.parametrize(
    "flags", [[], COSTS, SHIP, ["--by=Component"], [*COSTS, *TARGETS, *SHIP, "--by=Component", "--require=release_now"]]
)
def test_it_fits_and_loses_no_warning(srgm, untidy, capsys, monkeypatch, flags, width):
    monkeypatch.setenv("COLUMNS", str(width))
    result = srgm(*untidy, *(flag for flag in flags if "require" not in flag), "--json")
    main([*untidy, *flags])
    out, rows = rows_on_screen(capsys, width)
    text = " ".join(out.split())
    assert rows <= 24 and text.startswith(result["advice"][0])
    assert ("By Component" in text and "number" not in text[:50]) == ("--by=Component" in flags)

    warnings = [*result["forecast"]["warnings"].values(), *result["data"]["warnings"]]
    if result["verdict"]["hold"] == "lull":
        # The cause of the hold says it in its place.
        warnings[warnings.index(result["forecast"]["warnings"]["pause"])] = "A pass would rest on the silence"
    counted = int(text.partition("More warnings, under --tables: ")[2].partition(".")[0] or 0)
    times_said = [text.count(warning[:30]) for warning in warnings]
    assert len(warnings) >= 4 and max(times_said) == 1 and times_said.count(0) <= counted


def test_the_rest_is_behind_tables(srgm, untidy):
    flags = [*untidy, *COSTS, *TARGETS, *SHIP]
    text, result = srgm(*flags, "--tables"), srgm(*flags, "--json")
    assert all(sentence in text for sentence in [*result["advice"], *result["data"]["notes"]])
    assert text.count(result["forecast"]["warnings"]["pause"]) == 1


@pytest.mark.parametrize("name", ["holiday_shutdown", "bulk_entry", "mistyped_month"])
def test_records_that_go_wrong_fit_too(capsys, monkeypatch, name):
    monkeypatch.setenv("COLUMNS", "80")
    main(["analyze", str(INPUTS / f"{name}.csv"), "--models=goel_okumoto", *COSTS, *TARGETS, "--require=release_now"])
    assert rows_on_screen(capsys, 80)[1] <= 24
