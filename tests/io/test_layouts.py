"""A known record, written in any mixture of layouts, comes back as itself or is refused."""

import csv
import io
from datetime import datetime, timedelta

import numpy as np
import pytest
from written import read, table

import srgm_jax as sg

PREAMBLES = [
    "",
    "Release 4, system test\n\n",
    "Project Alpha\n=============\n\nThese data were kept by the test group; see the plan, part 2.\n\n",
    "# exported by a script\n",
]
REMARKS = ["ok", "a; b; c", "x | y | z", 'said "no", twice', "line one\nline two", "tab\there"]


def known_record(random):
    """The record, and the columns that could stand for it."""
    size = int(random.integers(9, 25))
    serial = list(range(1, size + 1))
    if random.random() < 0.5:
        gaps = np.round(random.exponential(np.linspace(3, 40, size)) + 0.25, 2)
        times = np.round(gaps.cumsum(), 2)
        forms = [
            {"Failure Number": serial, "Time Between Failures": gaps},
            {"Failure time": times},
            {"FN": serial, "IF": gaps, "FT": times},
            {"Time": times, "Defect": serial},
            {"Time Between Failures": [f"{gap} h" for gap in gaps]},
        ]
        return sg.Failures.from_times(times), forms[random.integers(len(forms))]
    counts = random.poisson(np.linspace(9, 2, size)) + (np.arange(size) == 0) * 9
    days = [f"{datetime(2024, 1, 1) + timedelta(weeks=week):%Y-%m-%d}" for week in serial]
    forms = [
        {"Week": serial, "Number of Failures": counts},
        {"T(i)": serial, "C(i)": counts.cumsum()},
        {"Cumulative Failures": counts.cumsum(), "Week": serial},
        {"Week": serial, "No. of Failures": counts.cumsum()},
        {"Week of": days, "Bugs": counts},
        {"Week": [f"Week {week}" for week in serial], "New bugs": counts},
    ]
    return sg.Failures.from_counts(counts), forms[random.integers(len(forms))]


def written(columns, random):
    header, body = list(columns), [list(map(str, row)) for row in zip(*columns.values(), strict=True)]
    shape = random.choice(["plain", "remarks", "blocks", "across", "legend", "two lines"])
    if shape == "remarks":
        header, body = [*header, "Comment"], [[*row, random.choice(REMARKS)] for row in body]
    if shape == "blocks" and len(header) > 1:
        half = (len(body) + 1) // 2
        header, body = header * 2, [row + later for row, later in zip(body[:half], [*body[half:], []], strict=False)]
    rows, preamble = [header, *body], random.choice(PREAMBLES)
    if shape == "across":
        rows = list(zip(*rows, strict=True))
    if shape == "legend":
        rows, preamble = body, preamble + "".join(f"Column{at}: {name}\n" for at, name in enumerate(header, 1))
    if shape == "two lines":
        rows = [*zip(*(name.rpartition(" ")[::2] for name in header), strict=True), *body]
    delimiter, text = random.choice([",", ";", "\t", "|", " "][: 4 if shape == "remarks" else 5]), io.StringIO()
    if delimiter == " ":
        text.writelines("".join(cell.ljust(26) for cell in row).rstrip() + "\n" for row in rows)
    else:
        escapes = {"doublequote": False, "escapechar": "\\", "quoting": csv.QUOTE_ALL} if random.random() < 0.3 else {}
        csv.writer(text, delimiter=delimiter, **escapes).writerows(rows)
    return (preamble + text.getvalue()).encode(random.choice(["utf-8", "utf-8-sig", "utf-16"]))


def same(data, record):
    alike = data.grouped == record.grouped and np.array_equal(data.counts, record.counts)
    return alike and np.allclose(data.times, record.times) and np.isclose(data.end, record.end)


def test_a_record_comes_back_or_is_refused():
    refused = 0
    for seed in range(600):
        record, columns = known_record(random := np.random.default_rng(seed))
        content = written(columns, random)
        try:
            assert same(read(content), record), (seed, content)
        except sg.DataError:
            refused += 1
    assert refused < 60


def test_remarks_beside_blocks_do_not_keep_them_apart():
    data = read("Week,Bugs,Week,Bugs,Remarks\n1,9,4,3,ok\n2,7,5,1,\n3,4,,,late\n")
    assert same(data, sg.Failures.from_counts([9, 7, 4, 3, 1]))
    with pytest.raises(sg.DataError, match="any of Bugs, Bugs"):
        read("Week,Bugs,Week,Bugs,Remarks\n1,9,1,3,ok\n2,7,2,1,\n3,4,3,0,late\n")


def leads_to_a_reading(content, options, steps=3):
    try:
        return read(content, **options).n > 0
    except sg.DataError as error:
        further = [option for option in error.options if steps and option.name not in options]
        return any(leads_to_a_reading(content, options | {o.name: o.value}, steps - 1) for o in further)


@pytest.mark.parametrize(
    "header", ["", "time", "FT", "IF,FT", "T,FC", "T,CFC", "Day,Defect", "week,bugs,defects", "time,fault", "a,b"]
)
def test_every_hint_leads_to_a_sensible_reading(header):
    random, offered = np.random.default_rng(len(header)), 0
    for _ in range(120):
        size = int(random.integers(3, 14))
        draws = random.integers(0, 9, (header.count(",") + 1, size))
        columns = [column.cumsum() if random.random() < 0.6 else column for column in draws]
        columns[0][random.integers(size)] -= random.integers(2) * 3
        content = table(header, *columns)
        try:
            read(content)
        except sg.DataError as error:
            for hint in (option for option in error.options if option.value not in ("NAME", "KIND")):
                offered += 1
                assert leads_to_a_reading(content, {hint.name: hint.value}), (content, hint)
                # Adding up what is plainly a running total or a clock gives nonsense.
                summed = hint.value in ("gaps", "lengths", "counts")
                assert not (summed and size > 9 and all(np.all(np.diff(c) > 0) for c in columns)), (content, hint)
    assert offered or header == "a,b"
