"""Files as people save them give the same failures as clean ones, or a refusal that says what to do."""

import io
import json
import zipfile
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given
from hypothesis import strategies as st
from support import MUSA, musa

import srgm_jax as sg
from srgm_jax.io import reading

TIMES = [12.5, 40.25, 47, 310.5, 800, 1250.75, 2400]
GAPS = np.diff(TIMES, prepend=0).tolist()
COUNTS = [9, 12, 7, 0, 4, 1]
TOTALS = np.cumsum(COUNTS).tolist()
WEEKS = [1, 2, 3, 4, 5, 6]
NUMBERS = [*WEEKS, 7]


def table(header, *columns, separator=","):
    lines = [separator.join(map(str, row)) for row in zip(*columns, strict=True)]
    return "\n".join([header.replace(",", separator), *lines] if header else lines) + "\n"


def read(content, **options):
    return sg.read(io.BytesIO(content if isinstance(content, bytes) else content.encode()), **options)


def european(values):
    return [f"{value:,.2f}".translate(str.maketrans(",.", ".,")) for value in values]


def told(data):
    return " ".join([data.source.description, *data.source.notes])


@pytest.mark.parametrize("path", sorted(MUSA.glob("*.csv")), ids=lambda path: path.stem)
def test_musa_files(path):
    data, expected = sg.read(path), musa(path.stem)
    assert (data.grouped, data.end) == (expected.grouped, expected.end)
    assert np.array_equal(data.times, expected.times) and np.array_equal(data.counts, expected.counts)


SFRAT = table("FN,IF,FT", NUMBERS, GAPS, TIMES)
AS_TIMES = {
    "sfrat": SFRAT,
    "sfrat gaps only": table("notes,IF", ["x"] * 7, GAPS),
    "sfrat shuffled columns": table("FT,tester,FN", TIMES, "abcdefg", NUMBERS),
    "bom": b"\xef\xbb\xbf" + SFRAT.encode(),
    "utf-16": SFRAT.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": SFRAT.encode("utf-16-be"),
    "cp1252": table("FT,prüfer", TIMES, "äöüßéèà").encode("cp1252"),
    "shift-jis": table("FT,担当者", TIMES, ["画面が固まる"] * 7).encode("shift_jis"),
    "old mac": SFRAT.replace("\n", "\r"),
    "semicolons": table("FN,FT", NUMBERS, european(TIMES), separator=";"),
    "declared separator": "sep=|\n" + SFRAT.replace(",", "|"),
    "decimal commas alone": table("time", [str(t).replace(".", ",") for t in TIMES]),
    "quoted thousands": table("FN,FT", NUMBERS, [f'"{t:,}"' for t in TIMES]),
    "spaced thousands": table("Failure time", [f"{t:,}".replace(",", " ") for t in TIMES]),
    "loud header": table(" Failure  Number , FAILURE TIME (h) ", NUMBERS, TIMES),
    "titles and blanks": "Failure times\nExported:,2024-03-31\n\n"
    + SFRAT.replace("\n3", "\n,,\n3")
    + "\nTotal,2400,\n",
    "comments": "# system 1, by hand\n" + SFRAT + "# end\n",
    "fenced": f"```csv\n{SFRAT}```\n",
    "units row": SFRAT.replace("FT\n", "FT\n,hours,hours\n"),
    "repeated header": SFRAT.replace("\n4", "\nFN,IF,FT\n4"),
    "newest first": table("FN,IF,FT", NUMBERS[::-1], GAPS[::-1], TIMES[::-1]),
    "cumulative failures": table("time,cumulative failures", TIMES, NUMBERS),
    "time between failures": table("Time Between Failures", GAPS),
    "bare times": table("", TIMES),
    "bare gaps": table("", GAPS),
    "numbered gaps": table("", NUMBERS, GAPS, separator="   "),
    "bare sfrat": table("", NUMBERS, GAPS, TIMES),
    "one line": ", ".join(map(str, TIMES)),
    "pysrat": table('"","time","fault","indicator"', NUMBERS, GAPS, [0] * 7, [1] * 7),
    "json list": json.dumps(TIMES),
    "json columns": json.dumps({"name": "x", "gaps": GAPS}),
    "json records": json.dumps([{"failure_time": t} for t in TIMES]),
    "json lines": "\n".join(json.dumps({"time": t}) for t in TIMES),
    "json from pandas": pd.DataFrame({"FT": TIMES}).to_json(),
}
AS_COUNTS = {
    "sfrat": table("T,FC,CFC", WEEKS, COUNTS, TOTALS),
    "sfrat cumulative": table("CFC,T", TOTALS, WEEKS),
    "sfrat from zero": table("T,CFC", [0, *WEEKS], [0, *TOTALS]),
    "counts alone": table("FC", COUNTS),
    "pysrat": table(",time,fault", WEEKS, [1] * 6, COUNTS),
    "typed": "Release 4 bugs\n\n" + table("Week,Bugs found,Bugs fixed", WEEKS, COUNTS, WEEKS) + "Total,33,21\n",
    "unlabelled total": table("week,defects", [*WEEKS, ""], [*COUNTS, 33]),
    "weeks to come": table("week,defects", [*WEEKS, 7, 8], [*COUNTS, "", ""]),
    "labels": table("Sprint,New bugs", [f"Sprint {week}" for week in WEEKS], COUNTS),
    "calendar weeks": table("Week,Failures", [50, 51, 52, 1, 2, 3], COUNTS),
    "from week zero": table("week,count", range(6), COUNTS),
    "months": table("Month,Total bugs", ["Jan", "Feb", "Mar", "Apr", "May", "Jun"], TOTALS),
    "dated": table("Week of,Bugs", [f"{datetime(2024, 1, 1) + timedelta(weeks=w):%d/%m/%Y}" for w in WEEKS], COUNTS),
    "day numbers": table("Week ending,Bugs", [45_000 + 7 * week for week in WEEKS], COUNTS),
    "newest first": table("week,bugs", WEEKS[::-1], COUNTS[::-1]),
    "across the page": "Week,1,2,3,4,5,6\nBugs,9,12,7,0,4,1\n",
}


@pytest.mark.parametrize("form", AS_TIMES)
def test_forms_of_failure_times(form):
    data = read(AS_TIMES[form])
    assert (data.grouped, list(data.times), data.end) == (False, TIMES, 2400)


@pytest.mark.parametrize("form", AS_COUNTS)
def test_forms_of_counts(form):
    data = read(AS_COUNTS[form])
    assert (data.grouped, list(data.counts), list(data.times)) == (True, COUNTS, WEEKS)


def test_it_says_how_it_read():
    assert read(SFRAT).source.description == "7 failure times from column FT, ending at 2,400"
    assert 'row 1 ("Release 4 bugs"), 10 ("Total")' in told(read(AS_COUNTS["typed"]))
    assert "not used: Bugs fixed" in told(read(AS_COUNTS["typed"]))
    assert "never fall" in told(read(table("week,bugs", WEEKS, TOTALS)))


def test_ends():
    assert read(table("", [*GAPS, -100])).end == read(table("IF", [*GAPS, -100])).end == 2500
    assert read(json.dumps({"times": TIMES, "end": 3000})).end == read(SFRAT, end="3000").end == 3000
    assert list(read(table("time,fault", [2, 1, 4], [5, 3, 1]), end=9).times) == [2, 3, 7, 9]
    assert list(read("time,fault,indicator\n2,3,1\n0,0,1\n4,1,0\n").counts) == [5, 1]


@pytest.mark.parametrize(
    ("content", "says", "options", "times"),
    [
        ("time\n5\n3\n9\n", 'row 3 .*kind="gaps"', {"kind": "gaps"}, [5, 8, 17]),
        ("FT\n5\n3\n9\n", 'row 3 .*kind="times"', {"kind": "times"}, [3, 5, 9]),
        ("1\n2\n5\n", 'kind="times"', {"kind": "gaps"}, [1, 3, 8]),
        ("9\n4\n6\n2\n3\n1\n", 'kind="counts"', {"kind": "counts"}, WEEKS),
        (table("", WEEKS, COUNTS), 'kind="counts"', {"kind": "counts"}, WEEKS),
        ("9\n16\n20\n22\n23\n23\n", 'kind="cumulative"', {"kind": "cumulative"}, WEEKS),
        ("IF,FT\n3,3\n4,7\n5,20\n", "row 4 of column IF is 5, but column FT rises by 13", {"column": "IF"}, [3, 7, 12]),
        ("T,FC,CFC\n1,3,3\n3,4,8\n", "row 3 of column FC", {"column": "CFC"}, [1, 3]),
        ("FN;FT\n1;1.200\n2;3.400\n", 'row 2 .*decimal=","', {"decimal": ","}, [1200, 3400]),
        ("30,2\n31,46\n53,9\n", 'decimal=","', {"decimal": ",", "kind": "times"}, [30.2, 31.46, 53.9]),
        (table("time,fault", WEEKS, COUNTS), 'intervals="ends"', {"intervals": "ends"}, WEEKS),
        ("time,count\n4,3\n2,1\n5,1\n", 'row 3 .*intervals="lengths"', {"intervals": "lengths"}, [4, 6, 11]),
        ("week,bugs,defects\n1,3,4\n2,1,1\n", 'column="NAME"', {"column": "defects"}, [1, 2]),
        ("created\n01/02/2024\n01/03/2024\n", "row 2 .*day_first", {"day_first": False}, [1, 2]),
    ],
)
def test_ambiguity_is_refused_and_the_named_option_settles_it(content, says, options, times):
    with pytest.raises(sg.DataError, match=says):
        read(content)
    assert list(read(content, **options).times) == times


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("", "empty"),
        ("FT\n", "no rows"),
        ("FN,FT\n1,3\n2,n/a\n3,9\n", 'row 3 of column FT holds "n/a"'),
        ("FN,FT\n1,3\n2,\n3,9\n", "row 3 of column FT is empty"),
        ("time\n3\n5\nNaN\n", 'row 4 of column time holds "NaN"'),
        ("time\n3\ninf\n9\n", "row 3"),
        ("time\n-3\n5\n9\n", "row 2 of column time is negative"),
        ("IF\n3\n-5\n9\n", "row 3 of column IF is negative"),
        ("FN,FT\n1,3,5\n2,4,25\n3,9\n", "row 2 has more cells"),
        ("week,bugs\n1,3\n2,\n3,1\n", "row 3 of column bugs is empty; enter 0"),
        ("week,bugs\n1,3\n2,1.5\n", "not a whole count"),
        ("week,bugs\n#N/A,3\n2,1\n3,1\n", "row 2 of column week"),
        ("Week ending,bugs\n2024-01-05,\n2024-01-12,\n", "no column among"),
        ("T,CFC\n1,5\n2,4\n", "row 3 of column CFC falls"),
        ('id,summary,created\n1,"open,2024-01-02\n2,b,2024-01-03\n', "row 2 has a quotation mark"),
        ("id,created\n1,2024-01-02\n2,soon\n3,2024-01-04\n", "row 3 of column created"),
        ("created\n13/01/2024\n01/14/2024\n", "day first.*month first"),
        ("Bug ID,Changed\n11,2024-01-02\n12,2024-01-03\n", "no column among"),
        ('[{"time": 1}, {"time": ', "JSON is broken"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
        (b"PK\x03\x04 not really", "damaged"),
    ],
)
def test_bad_files(content, says):
    with pytest.raises(sg.DataError, match=says):
        read(content)


@given(
    st.text('0123456789,;.-\n\t "e:/TFCI', max_size=60) | st.binary(max_size=40),
    st.sampled_from(["", "FT\n", "week,bugs\n", "created\n"]),
)
def test_any_content_is_read_or_refused(content, header):
    try:
        data = read(header.encode() + (content if isinstance(content, bytes) else content.encode()))
    except sg.DataError as error:
        assert "\n" not in str(error)
    else:
        assert np.isfinite(data.times).all() and data.n > 0


MOMENTS = [
    datetime(2024, 3, 18, 15, 0),
    datetime(2024, 3, 14, 6, 0),
    datetime(2024, 3, 16, 12, 0),
    datetime(2024, 4, 2, 18, 0),
]
DAYS = [0.25, 2.5, 4.625, 19.75]


def jira(spelling, shift=0):
    created = [f'"{moment + timedelta(hours=shift):{spelling}}"' for moment in MOMENTS]
    summaries = ['"Crash, on ""save""\nagain"', "Total", "3", "b"]
    header = "Summary,Issue key,Issue id,Issue Type,Created,Updated,Time Spent,Sprint,Sprint"
    return table(
        header,
        summaries,
        ["A-1", "A-2", "A-3", "A-4"],
        [11, 12, 13, 14],
        ["Bug", "Bug", "Story", "Bug"],
        created,
        created[::-1],
        [60, 0, 9, 5],
        "1122",
        "2233",
    )


@pytest.mark.parametrize(
    "content",
    [
        jira("%d/%b/%y %I:%M %p"),
        jira("%Y-%m-%d %H:%M:%S"),
        jira("%m/%d/%Y %H:%M"),
        jira("%d.%m.%Y %H:%M"),
        jira("%B %d, %Y at %I:%M%p"),
        jira("%Y-%m-%dT%H:%M:%S.000+0900", 9),
        jira("%a, %d %b %Y %H:%M:%S -0500", -5),
        jira("%Y-%m-%d %H:%M PDT", -7),
        table('"Bug ID","Product","Opened","Changed"', [5, 9, 7, 12], "aaaa", MOMENTS, MOMENTS[::-1]),
        table("id,created", "abcd", [(moment - datetime(1899, 12, 30)) / timedelta(1) for moment in MOMENTS]),
        json.dumps(
            [{"number": 1, "createdAt": f"{moment.isoformat()}Z", "labels": [{"name": "bug"}]} for moment in MOMENTS]
        ),
        "".join(
            json.dumps(
                [
                    {"created_at": f"{m.isoformat()}Z", "comments": 3},
                    {"created_at": "2020-01-01", "pull_request": {"url": ""}},
                ]
            )
            for m in MOMENTS
        ),
        json.dumps(
            {"total": 4, "issues": [{"key": "A", "fields": {"created": moment.isoformat()}} for moment in MOMENTS]}
        ),
    ],
)
def test_bug_lists(content):
    data = read(content)
    assert (list(data.times), data.source.unit) == (DAYS, "days")


def test_bug_list_options():
    content = jira("%Y-%m-%d %H:%M")
    assert "3 Bug, 1 Story" in told(read(content)) and read(content, where={"issue type": "bug"}).n == 3
    assert read(content, where={"Issue Type": "!Bug"}).n == 1
    window = read(content, start="2024-03-15", end="2024-03-31", unit="hours")
    assert (list(window.times), window.end) == (pytest.approx([36, 87]), pytest.approx(17 * 24))
    assert "1 bugs from before the start" in told(window) and "1 bugs from after the end" in told(window)
    working = read(content, working_days=True)
    assert list(working.times) == [0.25, 2, 2.625, 13.75]
    assert str(working.source.calendar.date_of(13.75)) == "2024-04-02"
    daily = read(jira("%Y-%m-%d"), end="2024-04-04")
    assert (daily.grouped, daily.end, list(np.flatnonzero(daily.counts))) == (True, 22, [0, 2, 4, 19])


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "xls"])
def test_workbooks(tmp_path, suffix):
    path = tmp_path / f"book.{suffix}"
    sheets = {
        "About": [["Made for the release"]],
        "SYS1": [["FN", "FT"], *zip(NUMBERS, TIMES, strict=True)],
        "Bugs": [[None], ["Created"], *zip(MOMENTS)],
    }
    if suffix == "xls":
        book = xlwt.Workbook()
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for r, row in enumerate(rows):
                for c, cell in enumerate(row):
                    sheet.write(
                        r, c, cell, xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm" if name == "Bugs" else "General")
                    )
        book.save(path)
    else:
        with pd.ExcelWriter(path) as writer:
            for name, rows in sheets.items():
                pd.DataFrame(rows).to_excel(writer, sheet_name=name, header=False, index=False)
    assert list(sg.read(path, sheet="sys1").times) == TIMES and list(sg.read(path, sheet="Bugs").times) == DAYS
    with pytest.raises(sg.DataError, match=r"several sheets hold data \(SYS1, Bugs\)"):
        sg.read(path)
    with pytest.raises(sg.DataError, match="no sheet SYS2"):
        sg.read(path, sheet="SYS2")


def test_frames_and_standard_input(monkeypatch):
    assert list(sg.read(pd.DataFrame({"IF": GAPS})).times) == list(sg.read(pd.Series(TIMES)).times) == TIMES
    assert list(sg.read(pd.DataFrame({"created": pd.to_datetime(MOMENTS, utc=True)})).times) == DAYS
    assert list(sg.read(pd.DataFrame({"bugs": COUNTS}, index=pd.date_range("2024-01-01", periods=6))).counts) == COUNTS
    with pytest.raises(sg.DataError, match="row 2"):
        sg.read(pd.DataFrame({"FT": [1, np.nan, 3]}))
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(SFRAT.encode("utf-16"))))
    assert list(sg.read("-").times) == TIMES


def test_a_million_failures():
    data = read("FT\n" + "\n".join(map(str, range(1, 1_000_001))))
    assert data.n == 1_000_000 and sg.fit("power_law", data).params["shape"] == pytest.approx(1, rel=1e-4)


def test_size_limits(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * 50_000_000)
    with pytest.raises(sg.DataError, match="unpacks to 50 MB"):
        sg.read(tmp_path / "packed.xlsx")

    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "sparse.xlsx")
    with zipfile.ZipFile(tmp_path / "repeated.ods", "w") as archive:
        cell = '<table:table-cell office:value-type="float" table:number-columns-repeated="1000"/>'
        archive.writestr(
            "content.xml", f'<table:table-row table:number-rows-repeated="999999">{cell}</table:table-row>'
        )
    for name in ("sparse.xlsx", "repeated.ods"):
        with pytest.raises(sg.DataError, match="past the limit"):
            sg.read(tmp_path / name)

    monkeypatch.setattr(reading, "MOST_BYTES", 10)
    with pytest.raises(sg.DataError, match="past the limit"):
        read(SFRAT)
