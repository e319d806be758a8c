"""Bug lists, as the trackers export them."""

import json
from datetime import datetime, timedelta

import babel.dates
import numpy as np
import pytest
from written import DAYS, MOMENTS, read, table, told

import srgm_jax as sg


def jira(spelling, shift=0, third="Bug"):
    created = [f'"{moment + timedelta(hours=shift):{spelling}}"' for moment in MOMENTS]
    summaries = ['"Crash, on ""save""\nagain"', "Total", "3", "b"]
    header = "Summary,Issue key,Issue id,Issue Type,Created,Updated,Time Spent,Sprint,Sprint"
    return table(
        header,
        summaries,
        ["A-1", "A-2", "A-3", "A-4"],
        [11, 12, 13, 14],
        ["Bug", "Bug", third, "Bug"],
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
    content, mixed = jira("%Y-%m-%d %H:%M"), jira("%Y-%m-%d %H:%M", third="Story")
    assert (read(mixed, where={"issue type": "bug"}).n, read(mixed, where={"Issue Type": "!Bug"}).n) == (3, 1)
    window = read(content, start="2024-03-15", end="2024-03-31", unit="hours")
    assert (list(window.times), window.end) == (pytest.approx([36, 87]), pytest.approx(17 * 24))
    assert "1 bugs from before the start" in told(window) and "1 bugs from after the end" in told(window)
    working = read(content, working_days=True)
    assert list(working.times) == [0.25, 2, 2.625, 13.75]
    assert str(working.source.calendar.date_of(13.75)) == "2024-04-02"
    daily = read(jira("%Y-%m-%d"), end="2024-04-04")
    assert (daily.grouped, daily.end, list(np.flatnonzero(daily.counts))) == (True, 22, [0, 2, 4, 19])


def test_repeated_columns_and_lists_of_labels_can_be_filtered():
    content = table(
        "Key,Created,Labels,Labels", ["A-1", "A-2", "A-3", "A-4"], MOMENTS, ["ui", "db", "", "ui"], ["db", "", "", "x"]
    )
    assert read(content, where={"Labels": "db"}).n == 2 and read(content, where={"Labels": "!db"}).n == 2
    listed = [
        {"created_at": str(m), "labels": labels}
        for m, labels in zip(MOMENTS, (["bug", "ui"], ["ui"], ["bug"], []), strict=True)
    ]
    assert read(json.dumps(listed), where={"labels": "bug"}).n == 2


@pytest.mark.parametrize(
    "language", ["de", "fr", "es", "pt", "it", "nl", "pl", "cs", "ru", "sv", "tr", "ja", "ko", "zh"]
)
@pytest.mark.parametrize("layout", ["dd/MMM/yy h:mm a", "dd/MMM/yyyy HH:mm"])
def test_every_month_in_the_major_languages(language, layout):
    moments = [datetime(2024, month, 14, 2 * month - 1, 30) for month in range(1, 13)]
    created, updated = (
        [babel.dates.format_datetime(m + timedelta(days), layout, locale=language) for m in moments] for days in (0, 3)
    )
    data = read(table("Klucz,Xx,Yy", [f"AB-{n}" for n in range(12)], updated, created))
    assert list(data.times) == pytest.approx([(m - datetime(2024, 1, 14)) / timedelta(1) for m in moments])


def issues(numbers, key="created_at"):
    return [{"id": n, "title": "x", key: f"2024-03-{n:02}T10:00:00Z"} for n in numbers]


@pytest.mark.parametrize(
    "page",
    [
        lambda items, total: {"total_count": total, "incomplete_results": False, "items": items},
        lambda items, total: {"data": {"repository": {"issues": {"totalCount": total, "nodes": items}}}},
        lambda items, total: {"data": {"search": {"issueCount": total, "edges": [{"node": item} for item in items]}}},
        lambda items, total: {"startAt": 0, "total": total, "issues": [{"id": i["id"], "fields": i} for i in items]},
    ],
)
@pytest.mark.parametrize("join", [json.dumps, lambda pages: "\n".join(map(json.dumps, pages))])
def test_pages_are_joined_and_missing_ones_are_pointed_out(page, join):
    whole = read(join([page(issues([1, 2, 3]), 5), page(issues([3, 4, 5]), 5)]))
    assert whole.n == 5 and not whole.source.warnings
    assert "3 of 40" in read(join([page(issues([1, 2, 3]), 40)])).source.warnings[0]


def test_a_list_without_dates_asks_for_them():
    with pytest.raises(sg.DataError, match=r"list of issues.*creation dates"):
        read(json.dumps([{"number": n, "title": "x", "comments": n % 3} for n in range(9)]))


def test_a_year_that_comes_first_is_not_taken_for_the_day():
    content = table("created", ["24/03/01", "24/03/09", "24/03/28"])
    with pytest.raises(sg.DataError, match="date_format"):
        read(content)
    assert read(content, date_format="%y/%m/%d").end == 28


@pytest.mark.parametrize("layout", ["%d.%m.%Y", "%d.%m.%y", "%d.%m.%Y.", "%Y.%m.%d"])
def test_dates_written_with_dots_are_not_numbers(layout):
    dates = [datetime(2024, 3, day).strftime(layout) for day in (14, 14, 16, 29)]
    for content in (table("", dates), table("Wann,Wer", dates, "abab", separator=";")):
        data = read(content)
        assert (data.n, data.end) == (4, 16)

    weeks = [(datetime(2024, 3, 14) + timedelta(weeks=week)).strftime(layout) for week in range(4)]
    assert list(read(f"Wann;{';'.join(weeks)}\nBugs;9;4;0;1\n").counts) == [9, 4, 0, 1]
    sheet = table("Date,Time,Bugs", weeks, [10, 25, 30, 50], [9, 4, 0, 1])
    assert list(read(sheet, start=weeks[1]).counts) == [4, 0, 1]


@pytest.mark.parametrize("heading", ["Created", ""])
@pytest.mark.parametrize("layout", ["%d %b %Y", "%d. %B %Y", "%d. %m. %Y", "%d %b %Y %H:%M:%S"])
def test_a_lone_column_of_dates_is_not_split_at_its_spaces(heading, layout):
    dates = [datetime(2024, 3, day).strftime(layout) for day in (14, 14, 16, 29)]
    assert read(table(heading, dates)).n == 4


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("", "14 {month} 2024 {count}"),
        ("Bugs Month", "{count} {month} 2024"),
    ],
)
def test_a_count_is_not_taken_for_part_of_a_spaced_date(heading, row):
    rows = [row.format(month=month, count=count) for month, count in [("Jan", 9), ("Feb", 4), ("Mar", 1)]]
    with pytest.raises(sg.DataError):
        read(table(heading, rows))
