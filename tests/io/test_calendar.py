"""The team's calendar: its time zone, its days off, and periods that are not over."""

import io
import pickle
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import holidays
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from written import read, table, told

import srgm_jax as sg

DECEMBER = table("Created", [f"2025-12-{day} 12:00" for day in (18, 19, 23, 29)])
MONDAYS = [date(2025, 3, 3) + timedelta(weeks=week) for week in range(4)]
WEEKLY = table("Week starting,Bugs", MONDAYS, [9, 7, 4, 2])


@pytest.mark.parametrize(
    ("heading", "written"),
    [
        ("Created", lambda moment: moment.isoformat()),
        ("Created", lambda moment: f"{moment:%Y-%m-%dT%H:%M:%SZ}"),
        ("Created", lambda moment: moment.astimezone(ZoneInfo("Asia/Kolkata")).isoformat()),
        ("Created", lambda moment: int(moment.timestamp() * 1000)),
        ("Created At (UTC)", lambda moment: f"{moment:%Y-%m-%d %H:%M}"),
    ],
)
def test_days_turn_at_the_teams_midnight(heading, written):
    # New York puts its clocks forward on 9 March.
    moments = [datetime(2025, 3, day, 3, tzinfo=UTC) for day in (8, 11)]
    text = table(f"{heading},Part", map(written, moments), "aa")
    grouped = sg.read_groups(io.StringIO(text), "Part", timezone="america/new_york")["a"]
    for data in (read(text, timezone="America/New_York"), grouped):
        assert list(data.times) == pytest.approx([22 / 24, 3 + 23 / 24])
        assert data.source.calendar.date_of(0) == date(2025, 3, 7)
    assert read(text, timezone="-05:00").times[1] == pytest.approx(3 + 22 / 24)


def test_times_without_a_zone_are_the_teams_already():
    assert list(read(DECEMBER, timezone="Asia/Tokyo").times) == [0.5, 1.5, 5.5, 11.5]


@pytest.mark.parametrize(
    "given",
    [
        "DE",
        "de-by",
        "DE-Augsburg",
        holidays.country_holidays("DE"),
        [date(2025, 12, 25), "2025-12-26"],
        ["2025-12-25..2025-12-26"],
    ],
    ids=["country", "region", "named region", "calendar", "list", "span"],
)
def test_holidays(given):
    assert list(read(DECEMBER, holidays=given).times) == [0.5, 1.5, 5.5, 9.5]
    assert list(read(DECEMBER, holidays=given, working_days=True).times) == [0.5, 1.5, 3.5, 5.5]


@pytest.mark.parametrize(
    "content",
    [
        "2025-12-25\n2025-12-26\n",
        "# ours\n2025-12-25 Christmas Day\n\n2025-12-26,Boxing Day\n",
        "2025-12-25..2025-12-26",
        "Name;Day\nWeihnachten;25.12.2025\nStephanstag;26.12.2025\n",
    ],
)
def test_a_file_of_holidays(tmp_path, content):
    (path := tmp_path / "off.txt").write_text(content)
    assert read(DECEMBER, holidays=path).end == read(DECEMBER, holidays=str(path)).end == 9.5


@pytest.mark.parametrize(
    "skip",
    [
        [("2025-12-22", "2025-12-26")],
        ("2025-12-22", "2025-12-26"),
        [(date(2025, 12, 22), date(2025, 12, 24)), "2025-12-24..2025-12-26"],
        "2025-12-22:2025-12-26",
    ],
)
def test_a_skipped_span_includes_both_its_days(skip):
    data = read(DECEMBER, skip=skip)
    assert list(data.times) == [0.5, 1.5, 4, 6.5]
    assert "1 bugs from days off" in told(data) and "5 from 2025-12-18 to 2025-12-29" in told(data)


@given(st.booleans(), st.integers(-5, 60), st.integers(0, 40), st.floats(0.01, 400))
def test_the_future_has_the_same_days_off(working_days, wait, length, t):
    first = date(2025, 12, 30) + timedelta(wait)
    shutdown = {first + timedelta(day) for day in range(length + 1)}
    data = read(DECEMBER, working_days=working_days, holidays="JP", skip=[(first, max(shutdown))])
    closed = holidays.country_holidays("JP")
    days = (date(2025, 12, 18) + timedelta(day) for day in range(1000))
    worked = [
        day for day in days if day not in closed and day not in shutdown and not (working_days and day.weekday() > 4)
    ]
    assert pickle.loads(pickle.dumps(data)).source.calendar.date_of(int(t) + 0.5) == worked[int(t)]


def test_days_off_shorten_the_periods_that_they_fall_in():
    data = read(WEEKLY, skip=[("2025-03-08", "2025-03-16")])
    assert (list(data.counts), list(data.times * 7)) == ([9, 11, 2], pytest.approx([5, 12, 19]))
    assert "7 failures from days off" in told(data)


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"timezone": "Mars/Olympus"}, "unknown time zone"),
        ({"timezone": "../x"}, "unknown time zone"),
        ({"holidays": "XX"}, "neither a file nor a country"),
        ({"holidays": "DE-ZZ"}, "no region ZZ"),
        ({"skip": [("2025-12-26", "2025-12-22")]}, "runs backward"),
        ({"skip": ["Christmas"]}, "not a date"),
        ({"skip": 5}, "must be a list"),
    ],
)
def test_a_calendar_that_makes_no_sense_is_refused(options, says):
    with pytest.raises(sg.DataError, match=says):
        read(DECEMBER, **options)


@pytest.mark.parametrize("options", [{"timezone": "UTC"}, {"holidays": "JP"}, {"skip": ["2025-12-25"]}])
def test_a_calendar_needs_dates(options):
    with pytest.raises(sg.DataError, match="apply to dates"):
        read("Week,Bugs\n1,3\n2,1\n", **options)


@pytest.mark.parametrize(
    ("options", "counts", "end", "warning"),
    [
        ({"end": "2025-03-25"}, [9, 7, 4, 2], 3 + 2 / 7, "only the part"),
        ({"end": "2025-03-18"}, [9, 7], 2, "left out"),
        ({"end": "2025-03-30"}, [9, 7, 4, 2], 4, ""),
        ({"end": "2025-03-28", "working_days": True}, [9, 7, 4, 2], 4, ""),
        ({"end": "2025-03-20", "intervals": "ends"}, [9, 7, 4], 3, "left out"),
    ],
)
def test_an_unfinished_period_is_never_a_whole_one(options, counts, end, warning):
    data = read(WEEKLY, **options)
    assert (list(data.counts), data.end) == (counts, pytest.approx(end))
    assert [warning in text for text in data.source.warnings] == [True] * bool(warning)


def test_an_unfinished_numbered_period_is_left_out():
    data = read("Week,Bugs\n1,9\n2,7\n3,1\n", end=2.2)
    assert (data.n, data.end) == (16, 2) and "not over" in data.source.warnings[0]


def test_a_short_month_is_a_whole_one():
    assert not read("Month,Bugs\n2024-12,9\n2025-01,4\n2025-02,1\n", end="2025-02-28").source.warnings


def test_this_week_ends_today_and_later_ones_have_not_begun():
    starts = [date.today() + timedelta(days) for days in (-16, -9, -2, 5)]
    data = read(table("Week starting,Bugs", starts, [9, 7, 2, 0]))
    assert (list(data.counts), data.end, len(data.source.warnings)) == ([9, 7, 2], pytest.approx(2 + 3 / 7), 2)


def test_a_total_is_as_of_its_date():
    days = ["2025-03-03", "2025-03-05", "2025-03-12", "2025-03-13"]
    data = read(table("Date,Total bugs", days, [2, 5, 14, 15]))
    assert (list(data.counts), list(data.times)) == ([2, 3, 9, 1], [1, 3, 10, 11])
    weekly = read(table("Date,Total bugs", MONDAYS, np.cumsum([9, 7, 4, 2])))
    assert list(weekly.times) == [1, 2, 3, 4] and weekly.source.calendar.date_of(3.99) == MONDAYS[-1]


@pytest.mark.parametrize(
    ("options", "weekend"),
    [
        ({"holidays": "IL", "working_days": True}, {4, 5}),
        ({"holidays": holidays.country_holidays("SA"), "working_days": True}, {4, 5}),
        # It was Friday and Saturday there until 2022.
        ({"holidays": "AE", "working_days": True}, {5, 6}),
        ({"holidays": "IL", "weekend": ["saturday", "Sun"]}, {5, 6}),
        ({"weekend": "Fri"}, {4}),
    ],
)
def test_the_weekend_is_the_teams_own(options, weekend):
    # None of these countries has a holiday in these two weeks.
    days = [datetime(2025, 11, 3, 12) + timedelta(day) for day in range(14)]
    worked = [day for day in days if day.weekday() not in weekend]
    data = pickle.loads(pickle.dumps(read(table("Created", worked), unit="weeks", **options)))
    assert list(data.times) == pytest.approx((np.arange(len(worked)) + 0.5) / (7 - len(weekend)))
    assert data.source.calendar.moment_of(data.times[-1] + 1) == worked[-1] + timedelta(7)


@pytest.mark.parametrize("weekend", ["S", "Fri,Someday", [], 5, "Mo,Tu,We,Th,Fr,Sa,Su"])
def test_a_weekend_that_is_not_clear_is_refused(weekend):
    with pytest.raises(sg.DataError, match="such as Fri,Sat"):
        read(DECEMBER, weekend=weekend)


@pytest.mark.parametrize("country", ["DE", "BR", "IT", "NZ"])
def test_every_region_that_an_error_lists_is_taken(country):
    regions = holidays.list_supported_countries()[country]
    for region in [name for name in regions if not name.isupper()][:2] or regions[:1]:
        calendar = read(DECEMBER, holidays=f"{country}-{region.lower()}").source.calendar
        assert set(holidays.country_holidays(country, subdiv=region, years=2025)) <= set(calendar.days_off)


@pytest.mark.parametrize(
    ("zone", "written", "hour"),
    [
        ("Asia/Shanghai", "CST", 10),
        ("America/Chicago", "CST", 10),
        ("Asia/Kolkata", "IST", 10),
        ("America/New_York", "CST", 11),
        ("Asia/Shanghai", "UTC", 18),
    ],
)
def test_an_abbreviation_is_the_teams_own_zone_if_it_can_be(zone, written, hour):
    data = read(table("Created", [f"Mon Jan {day} 10:00:00 {written} 2025" for day in (13, 20)]), timezone=zone)
    assert list(data.times) == pytest.approx([hour / 24, 7 + hour / 24])
