"""srgm.toml, the gate on a ship date, and the summary."""

import html
import re
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from bug_lists import END, LAST_DAY, bug_table, table_of
from hypothesis import example, given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from srgm_jax.cli import main
from srgm_jax.report import markdown

SETTINGS = f"""\
end = {LAST_DAY}
ship-date = "2024-05-31"
confidence = 0.5
models = ["go", "homogeneous"]
month-first = true
max-open = {{ Blocker = 2, "Major,Minor" = 70 }}
"""
FLAGS = [f"--end={LAST_DAY}", "--ship-date=2024-05-31", "--confidence=0.5", "--models=go,homogeneous"]
FLAGS += ["--max-open=Blocker=2", "--max-open=Major,Minor=70"]
OUR_TAGS = "h2 h3 p strong ul li code blockquote table thead tbody tr th td"
HOSTILE = "[x](http://a.example) <img src=x> @team #12 a|b `c` \\| **d** $e$ :tada: \x1b[2J"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (folder := tmp_path / "team").mkdir()
    monkeypatch.chdir(folder)
    table = bug_table()
    table.assign(Key=table.index.map("S|{}".format), Summary=HOSTILE).to_csv("bugs.csv", index=False)
    Path("srgm.toml").write_text(SETTINGS, encoding="utf-8-sig")
    return folder


def test_the_file_stands_for_its_flags_and_flags_win(srgm):
    typed = srgm("analyze", "bugs.csv", "--no-config", *FLAGS, "--json")
    assert srgm("analyze", "bugs.csv", "--json") == typed | {"config": "srgm.toml"}
    assert (typed["ship"]["date"], typed["data"]["end_date"]) == ("2024-05-31", LAST_DAY)
    assert typed["ship"]["earliest_date"] == str(date(2023, 12, 31) + timedelta(typed["ship"]["earliest"]))
    text = srgm("analyze", "bugs.csv", "--max-open=9", "--ship-date=2024-06-03")
    assert "on 2024-06-03" in text and "Blocker:" not in text and "settings are from srgm.toml" in text
    assert srgm("read", "bugs.csv", "--json")["data"]["end"] == END


def test_files_are_named_from_the_folder_of_the_settings_and_text_is_kept(srgm, folder, monkeypatch):
    Path("srgm.toml").write_text(f'{SETTINGS}markdown = "summary.md"\ntitle = 2.10')
    monkeypatch.chdir(folder.parent)
    srgm("analyze", "team/bugs.csv", "--config=team/srgm.toml")
    assert "## 2.10\n" in (folder / "summary.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("ship_date = 2024-05-31", 'the key "ship_date" is unknown; did you mean ship-date?'),
        ("[srgm]\nseed = 1", "no table above them"),
        ('model-file = "mine.py"', "would run code"),
        ('config = "other.toml"', "other settings"),
        ('report = "../out.html"', "within that folder"),
        ('report = "/tmp/out.html"', "within that folder"),
        ('report = "link/out.html"', "within that folder"),
        ('markdown = "linked.md"', "within that folder"),
        ('markdown = "conftest.py"', ".md file"),
        ('working-days = "no"', "true or false"),
        ("seed = 1.5", "seed is wrong"),
        ("title = true", "takes text"),
        ("ship-date = 31/05/2024", "line 1"),
        ('ship-date = "2020-01-01"', "in the past"),
    ],
)
def test_a_bad_setting_is_one_line_that_names_the_file(folder, capsys, line, cause):
    Path("link").symlink_to(folder.parent)
    Path("linked.md").symlink_to(folder.parent / "out.md")
    Path("srgm.toml").write_text(line)
    assert main(["analyze", "bugs.csv"]) == 1
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1) and cause in err and "srgm.toml" in err
    assert list(folder.parent.iterdir()) == [folder]


def test_today_is_a_day(srgm):
    assert srgm("read", "bugs.csv", "--end=today", "--json")["data"]["end_date"] == str(date.today())


@pytest.mark.parametrize(
    ("flags", "status", "said"),
    [
        ([], 0, ""),
        (["--max-open=67"], 0, ""),
        (["--max-open=67", "--require=release_now"], 3, "68 are open"),
        (["--confidence=0.99"], 3, "must reach 99%"),
        (["--confidence=0.99", "--fix-pace=20"], 3, "at the usual pace"),
        (["--ship-date=2027-01-01"], 3, "No odds can be given"),
        (["--end=2024-05-28"], 3, "may be stale"),
        (["--end=2024-05-28", "--trust-silence"], 0, ""),
        (["--no-config", "--ship-date=2024-05-31", "--max-open=500"], 3, "--end"),
        (["--no-config", "--max-open=500"], 1, "--ship-date"),
        (["--no-config", "--ship-date=2024-05-31"], 1, "something to judge by"),
    ],
)
def test_the_gate_on_a_date(capsys, flags, status, said):
    assert main(["analyze", "bugs.csv", "--require=on_track", *flags]) == status and said in capsys.readouterr().err


def test_a_doubtful_bug_holds_only_a_date_that_it_could_spoil(capsys):
    backwards = table_of(np.array([100.0]), np.array([50.0]), "Blocker")
    pd.concat([bug_table(), backwards]).to_csv("bugs.csv", index=False)
    gate = ["analyze", "bugs.csv", "--require=on_track", "--confidence=0.2"]
    assert main([*gate, "--max-open=Blocker=0"]) == 3 and "resolved before it was reported" in capsys.readouterr().err
    assert main([*gate, "--max-open=Blocker=0", "--trust-reading"]) == main([*gate, "--max-open=Blocker=9"]) == 0


def test_a_pause_in_testing_does_not_put_a_limit_on_track(capsys):
    table = bug_table(size=2000, mean_day=400, priorities={"Major": (1, 5)})
    table[table.Created < "2024-04-16"].to_csv("bugs.csv", index=False)
    gate = ["analyze", "bugs.csv", "--require=on_track", "--max-open=10"]
    assert main(gate) == 3
    out, err = capsys.readouterr()
    assert "rest on the silence" in err and "is no pause" in " ".join(out.split())
    assert main([*gate, "--trust-silence"]) == 0


def rendered(text):
    return MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(text)


def test_titles_and_keys_stay_text_in_the_summary_and_the_terminal(srgm):
    for _ in range(2):
        printed = srgm("analyze", "bugs.csv", "--markdown=summary.md", f"--title={HOSTILE}")
    page = rendered(Path("summary.md").read_text(encoding="utf-8"))
    assert set(re.findall(r"<(\w+)", page)) <= {*re.findall(r"\w+", OUR_TAGS)}
    cells = [html.unescape(re.sub("</?code>", "", cell)) for cell in re.findall("<td>(.*)</td>", page)]
    assert cells[0].startswith("S|") and cells[1] == HOSTILE.replace("\x1b", "?") and "\x1b" not in printed
    assert (
        main(["analyze", "bugs.csv", "--markdown=srgm.toml"])
        == main(["analyze", "bugs.csv", "--markdown=bugs.csv"])
        == 1
    )


@settings(max_examples=300)
@example("@a@b #1#2 www.x.org/a_b_ &amp; !12 ~label")
@given(st.text("aw1 .:/@#!%&;~$`\\|*_[]()<>-+=é", max_size=25))
def test_any_text_comes_out_of_a_table_as_it_went_in(text):
    cell = re.search("<td>(.*)</td>", rendered(f"| a |\n|---|\n| {markdown._text(text)} |"))[1]
    assert html.unescape(re.sub("</?code>", "", cell)) == " ".join(text.split())
    assert not re.search(r"[@#<]|://|www\.", re.sub("<code>.*?</code>", " ", cell))
