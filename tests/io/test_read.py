"""Files as people save them give the same failures as clean ones, or a refusal that says what to do."""

import io
import json
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import MUSA, musa
from written import COUNTS, DAYS, GAPS, MOMENTS, NUMBERS, TIMES, TOTALS, WEEKS, read, table, told

import srgm_jax as sg


def european(values):
    return [f"{value:,.2f}".translate(str.maketrans(",.", ".,")) for value in values]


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


def test_a_title_is_not_a_unit():
    assert [read(f"{line}\n\n{SFRAT}").source.unit for line in ("D1", "(days)")] == [None, "days"]


def test_a_block_that_is_not_read_is_pointed_out():
    assert "column 3" in read("T,CFC,T\n1,4,3\n2,6,4\n").source.warnings[0]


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
        ("week,bugs,defects\n1,3,4\n2,1,1\n", 'column="bugs" or column="defects"', {"column": "defects"}, [1, 2]),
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
        ("Time Between Failures,Severity\n**1.5 hours**,low\n2 hours,low\n3 hours,low\n", "row 2"),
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
        ('\n\n[{"time": 1}, {"time" 2}]', "JSON is broken at line 3"),
        ('// exported\n[\n {"time": 1},\n {"time": 2}\n]\n', "line 1 has a comment"),
        ('\n# exported\n# today\n{"time": [1, 2]}', "line 2 has a comment"),
        ('[\n {"time": 1}, // first\n {"time": 2}\n]\n', "line 2 has a comment"),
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


def test_numbered_periods_and_times_are_cut_as_dates_are():
    weeks = read(table("week,bugs", range(11, 17), COUNTS), start=12, end=15)
    assert (list(weeks.counts), list(weeks.times)) == (COUNTS[1:5], [1, 2, 3, 4])
    assert "9 failures from before the start" in told(weeks) and "1 failures from after the end" in told(weeks)
    for content in (SFRAT, table("IF", GAPS)):
        data = read(content, start=40, end=900)
        assert (list(data.times), data.end) == ([0.25, 7, 270.5, 760], 860)


@pytest.mark.parametrize("encoding", ["shift_jis", "gbk"])
@pytest.mark.parametrize("shift", [0, 1])
def test_a_large_file_keeps_its_encoding_wherever_a_sample_would_end(encoding, shift):
    remark = {"shift_jis": "保存すると画面が固まる", "gbk": "保存文件的时候程序没有响应"}[encoding]
    content = table("FT,note" + "s" * shift, range(1, 40_001), [remark] * 40_000).encode(encoding)
    assert read(content, where={"2": remark}).n == 40_000


def test_terminal_escapes_stay_text():
    with pytest.raises(sg.DataError) as refusal:
        read(json.dumps({"\x1b[2Ja": [1, 2], "b": [1]}))
    assert "\x1b" not in str(refusal.value) + told(read(json.dumps({"times": TIMES, "\x1b[31m": list("abcdefg")})))


def test_options_for_what_cannot_be_found():
    content = "a:b\n7:7\nx:y:z\n" + table("", [10, 20, 40], [1, 1, 1], [5, 3, 1], separator=":")
    data = read(content, delimiter=":", header_row=3, time_column="x", column="z", intervals="ends")
    assert (list(data.times), list(data.counts)) == ([10, 20, 40], [5, 3, 1])


@pytest.mark.parametrize(
    ("content", "where"),
    [
        ('[{"bugs": 5}, {"bugs": null}, {"bugs": 3}, {"bugs": 1}]', "item 2"),
        ('[{}, {"bugs": 5}, {"bugs": 3}, {"bugs": 1}]', "item 1"),
        ('{"bugs": [5, 3, 1, null]}', "item 4"),
        ("[null, 5, 3, null, 1]", "item 1, 4"),
        ("bugs\n5\n\n3\n1\n", "row 3"),
        ('bugs\n5\n3\n""\n1\n', "row 4"),
        ("bugs,5,,3,1\n", "row 3"),
    ],
)
def test_a_value_that_may_be_missing_is_not_skipped_in_silence(content, where):
    data = read(content, kind="counts")
    assert list(data.counts) == [5, 3, 1]
    assert f"Skipped as empty: {where}." in " ".join(data.source.warnings)


@pytest.mark.parametrize(
    "content",
    ["\nbugs\n\n5\n3\n1\n\n", "bugs\n\n5\n\n3\n\n1\n", "week,bugs\n1,5\n\n2,3\n3,1\n", "\n\nbugs,5,3,1\n"],
)
def test_blank_lines_that_only_space_a_table_need_no_warning(content):
    data = read(content)
    assert list(data.counts) == [5, 3, 1]
    assert not data.source.warnings
