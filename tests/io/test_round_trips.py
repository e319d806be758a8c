"""A known bug list in random layouts comes back as itself. Damaged, it is read or refused, and nothing else."""

import io
import zipfile
from datetime import datetime, timedelta

import exports
import numpy as np
import pandas as pd
import pytest
import xlwt
from written import read, still_open

import srgm_jax as sg

HEADINGS = [
    ("Summary", "Status", "Created", "Resolved"),
    ("Title", "State", "createdAt", "closedAt"),
    ("short_desc", "bug_status", "creation_ts", "cf_last_resolved"),
    ("Zusammenfassung", "Status", "Erstellt", "Erledigt"),
    ("題名", "ステータス", "作成日", "終了日"),
    ("Subject", "Status", "Xx", "Fixed_on"),
]
DATES = ["%Y-%m-%d %H:%M", "%d/%b/%y %I:%M %p", "%a, %d %b %Y %H:%M:%S +0000", "%Y-%m-%dT%H:%M:%SZ",
         "%d.%m.%Y %H:%M", "%a %b %d %Y %H:%M:%S GMT+0000 (Coordinated Universal Time)"]  # fmt: skip
TITLES = ['says "no"; twice', "a < b & c", "Total", "line one\nline two", "3", "résumé, 保存"]


def known_list(random):
    """The bugs, their times in days, and how many are open."""
    size, layout = int(random.integers(8, 19)), random.choice(DATES)
    minutes = np.sort(random.integers(1, 60 * 24 * 40, size))
    minutes -= minutes[0] - 90
    states = random.choice(["Closed", "Open", "Reopened"], size, p=[0.6, 0.2, 0.2])
    title, state, created, resolved = HEADINGS[random.integers(len(HEADINGS))]
    bugs = []
    for at, minute in enumerate(minutes.tolist()):
        moment = datetime(2024, 3, 13) + timedelta(minutes=minute)
        bugs.append({
            "key": f"AB-{at}", title: str(random.choice(TITLES)), state: str(states[at]),
            created: moment.strftime(layout),
            resolved: "" if states[at] == "Open" else (moment + timedelta(hours=5)).strftime(layout),
            "count": str(random.integers(90)), "due": (moment + timedelta(days=9)).strftime(layout),
        })  # fmt: skip
    order = random.permutation(list(bugs[0])).tolist()
    shuffled = [{name: bugs[at][name] for name in order} for at in random.permutation(size)]
    return shuffled, minutes / 1440, int(np.sum(states != "Closed"))


@pytest.mark.parametrize("export", exports.FORMATS)
def test_a_bug_list_comes_back(export):
    for seed in range(60):
        bugs, times, left_open = known_list(np.random.default_rng(seed))
        data = read(export(bugs))
        assert np.allclose(data.times, times) and still_open(data) == left_open, seed


def as_ods(bugs):
    content = io.BytesIO()
    pd.DataFrame(bugs).to_excel(content, engine="odf", index=False)
    return content.getvalue()


def as_xls(bugs):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Log")
    for row, cells in enumerate([bugs[0], *(bug.values() for bug in bugs)]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(content)
    return content.getvalue()


def as_aligned(bugs):
    return "".join(f"{week:<12}{bug['count']:>9}\n" for week, bug in enumerate([{"count": "Bugs"}, *bugs])).encode()


def damaged(content, random):
    """With bytes changed, lost or repeated."""
    at, length = int(random.integers(len(content))), int(random.integers(1, 30))
    patches = [
        random.bytes(1),
        random.bytes(length),
        b"",
        content[at : at + length] * 3,
        bytes([random.choice(list(b'<>"&{[,\n9'))]),
    ]
    return content[:at] + patches[random.integers(len(patches))] + content[at + random.choice([0, 1, length]) :]


def damaged_inside(content, random):
    """An archive that is whole, around a part that is not."""
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(result, "w") as new:
        victim = random.choice(
            [name for name in old.namelist() if name.startswith(("xl/w", "xl/sh", "xl/_", "content"))]
        )
        for name in old.namelist():
            new.writestr(name, damaged(old.read(name), random) if name == victim else old.read(name))
    return result.getvalue()


def outcome(content):
    try:
        return read(content)
    except sg.DataError as error:
        assert "\n" not in str(error)
        return None


@pytest.mark.parametrize("export", [*exports.FORMATS, as_ods, as_xls, as_aligned])
def test_damage_gives_a_record_or_a_refusal(export):
    """A changed digit is another valid file, unless a checksum guards it. Then the record must be the right one."""
    random = np.random.default_rng(0)
    bugs, times, _ = known_list(random)
    content = export(bugs)
    zipped = content.startswith(b"PK")
    for _ in range(120):
        data = outcome(damaged(content, random))
        assert data is None or (np.allclose(data.times, times) if zipped else np.isfinite(data.times).all())
        assert not zipped or (data := outcome(damaged_inside(content, random))) is None or data.n > 0


@pytest.mark.parametrize("export", [*exports.FORMATS[1:], as_ods])
def test_a_download_that_broke_off_is_never_read_in_part(export):
    bugs, times, _ = known_list(np.random.default_rng(1))
    content = export(bugs)
    for length in np.linspace(1, len(content) - 1, 100).astype(int):
        data = outcome(content[:length])
        assert data is None or (data.n == len(times) and np.allclose(data.times, times)), length
