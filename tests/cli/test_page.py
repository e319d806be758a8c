"""The report in Chromium, against the answers that Python gives."""

import base64
import html
import itertools
import json
import re
from datetime import date

import numpy as np
import pandas as pd
import pytest
from browser import opened
from bug_lists import bug_table, read, table_of

import srgm_jax as sg

HOSTILE = "</script><b>'\"&{{7*7}}<!--"
LIMITS = {HOSTILE: 0, None: 50}
COST = sg.Cost(0, 12, 1, 10, 200)
IN_SIGHT = """() => {
  document.querySelectorAll('details').forEach(folded => { folded.open = true; });
  return document.body.innerText;
}"""
EVERY_POSITION = """() => {
  const [date, pace] = document.querySelectorAll('input'), seen = [];
  for (let at = 0; at <= date.max; at++) for (let own = 0; own <= pace.max; own++) {
    [date.value, pace.value] = [at, own];
    date.dispatchEvent(new Event('input', {bubbles: true}));
    const parts = ['h1', '.figures div:nth-child(2) .value', '#date-chosen'];
    seen.push(parts.map(part => document.querySelector(part).textContent));
  }
  return seen;
}"""


@pytest.fixture(scope="module")
def data():
    table = bug_table(priorities={HOSTILE: (0.15, 4), "Major": (0.55, 15), "Minor": (0.3, 60)})
    return read(table.assign(Key=table.index.map("<b>{}".format), Summary=HOSTILE))


@pytest.fixture(scope="module")
def report(data, tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "report.html"
    analyzed(data, "2024-05-31", 1).to_html(path)
    return path


def analyzed(data, day, pace):
    return sg.analyze(data, COST, models=["goel_okumoto"], ship_date=day, max_open=LIMITS, fix_pace=pace, title=HOSTILE)


def percent(chance):
    return "under 5%" if chance < 0.05 else "over 95%" if chance > 0.95 else f"{chance:.0%}"


def assert_shows(page, odds):
    earliest = date.fromordinal(date(2023, 12, 31).toordinal() + int(odds.earliest)) if odds.earliest < 1e9 else None
    values = [percent(odds.chance), str(earliest or "not in sight"), str(odds.failures.median), str(odds.open.median)]
    assert page.locator(".figures .value").all_inner_texts() == ["No", *values]
    assert f"{odds.open.low} to {odds.open.high}" in page.locator(".figures .note").last.inner_text()
    assert page.locator(".goals strong").all_inner_texts() == [percent(chance) for chance in odds.goals.values()]


def test_the_sliders_work_by_keyboard_and_agree_with_python(report, data):
    with opened(report) as page:
        assert_shows(page, analyzed(data, "2024-05-31", 1).ship)
        line, mark = page.locator(".chart.wide .layer:not(.off) .main"), page.locator(".chart.wide .chosen")
        before = line.get_attribute("points"), mark.bounding_box()["x"]
        for key in ("Tab", *["ArrowRight"] * 5, "Tab", "ArrowRight", "ArrowRight"):
            page.keyboard.press(key)
        day, pace = (page.get_by_role("slider").nth(at).get_attribute("aria-valuetext") for at in (0, 1))
        assert day > "2024-05-31" and pace == "1.5 times the usual pace of fixes"
        odds = analyzed(data, day, 1.5).ship
        assert_shows(page, odds)

        # The line of the chart passes through the same chance, under the mark of the date.
        assert line.get_attribute("points") != before[0] and mark.bounding_box()["x"] > before[1]
        points = dict(map(float, point.split(",")) for point in line.get_attribute("points").split())
        place = float(re.search(r"[\d.]+", mark.get_attribute("style"))[0])
        assert 1 - points[place] / 100 == pytest.approx(odds.chance, abs=1e-4)

        # Nothing is left in sight that speaks of the first date or pace.
        asked = analyzed(data, day, 1.5).to_dict()["advice"][0]
        assert f"{page.locator('h1').inner_text()}." == asked
        assert "2024-05-31" not in page.evaluate(IN_SIGHT) and not page.locator(".meeting").is_visible()

        page.keyboard.press("Tab")
        page.keyboard.press("Enter")
        assert_shows(page, analyzed(data, "2024-05-31", 1).ship)
        assert page.locator(".meeting").is_visible() and "ready on 2024-05-31" in page.locator("h1").inner_text()


def test_at_every_date_and_pace_the_headline_has_the_chance_of_the_tile(report):
    with opened(report) as page:
        seen = page.evaluate(EVERY_POSITION)
    assert len(seen) > 200 and len({chance for _, chance, _ in seen}) > 20
    assert [headline for headline, chance, day in seen if f"on {day} is {chance}" not in headline] == []


def test_without_growth_a_good_date_on_the_slider_is_not_called_out_of_sight():
    steady = sg.Failures.from_counts([20] * 12)
    page = sg.analyze(steady, models=["homogeneous"], target_mtbf=0.08, confidence=0.3, ship_date=14).to_html()
    (answers,) = json.loads(re.search(r'id="answers">(.*?)</script>', page)[1])["answers"]
    good = [figures[2][1] for _, _, figures, _ in answers if int(re.search(r"\d+", figures[1][1])[0]) > 30]
    assert good and "not in sight" not in good and answers[0][2][2][1] == "not in sight"


def test_the_first_screen_has_the_answer_its_movement_and_the_bugs_at_risk(report, data):
    result = analyzed(data, "2024-05-31", 1)
    with opened(report) as page:
        meeting = page.locator(".meeting").bounding_box()
        assert meeting["y"] + meeting["height"] < 800
        rows = [row.locator("td").all_text_contents() for row in page.locator(".risks tbody tr:visible").all()]
        assert rows == [[b.key, b.title, b.priority, str(b.age), percent(b.chance_closed)] for b in result.at_risk[:5]]
        heights = page.locator(".movement .dot").evaluate_all("dots => dots.map(dot => parseFloat(dot.style.top))")
        assert [1 - top / 100 for top in heights] == pytest.approx([week.chance for week in result.history], abs=1e-4)
        points = list(map(int, page.locator(".causes dt").all_inner_texts()))
        assert sum(points) == round(100 * result.ship.chance) - round(100 * result.move.before)


def test_each_goal_has_its_line_and_its_limit(report):
    with opened(report) as page:
        assert page.locator(".goals li").count() == page.locator(".wide .layer:not(.off) .other").count() == 3
        assert page.locator(".charts .level").all_inner_texts() == ["80%", "at most 0", "at most 50"]


def test_strays_and_a_long_past_leave_the_forecast_its_room():
    strays = table_of(np.array([-2000, -900]), np.array([-1990, -800]), "Minor")
    page = sg.analyze(read(pd.concat([strays, bug_table()])), models=["homogeneous"], ship_date="2024-05-06").to_html()
    todays = re.findall(r'class="today" y2="100" x1="([\d.]+)"', page)
    assert len(todays) == 2 and max(map(float, todays)) <= 75


def test_without_scripts_the_answer_stands_and_no_dead_slider_shows(report, data):
    with opened(report, scripts=False) as page:
        assert_shows(page, analyzed(data, "2024-05-31", 1).ship)
        assert (
            not page.locator("#date").is_visible()
            and page.locator(".layer:visible").count() == page.locator(".chart, .graph").count()
        )
        page.get_by_text("The charts as a table").click()
        assert "2024-05-31" in page.locator("details.asked table").first.inner_text()


def test_on_a_phone_the_answer_is_on_the_first_screen_and_no_labels_collide(report):
    with opened(report, width=360) as page:
        figures = page.locator(".figures").bounding_box()
        assert figures["y"] + figures["height"] < 640
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        for chart in page.locator(".chart").all():
            boxes = [label.bounding_box() for label in chart.locator(".x:visible").all()]
            assert len(boxes) >= 2 and all(a["x"] + a["width"] < b["x"] for a, b in itertools.pairwise(boxes))


def test_the_curves_are_folded_away_but_not_on_paper(report):
    with opened(report) as page:
        assert not page.locator("img").first.is_visible()
        page.emulate_media(media="print")
        assert page.evaluate("[...document.images].every(picture => picture.checkVisibility())")
        assert not page.locator("#date").is_visible() and page.locator("#date-chosen").is_visible()


def test_priorities_keys_and_titles_stay_text(report):
    with opened(report) as page:
        assert page.title().endswith(HOSTILE) and page.locator("header strong").inner_text() == HOSTILE
        assert page.locator(".risks td.title").first.inner_text() == HOSTILE
        page.locator("#date").press("End")
        assert f"at most 0 open of {HOSTILE}" in page.locator(".goals").inner_text()
        assert page.locator("script").count() == 2 and page.locator("b").count() == 0


def test_a_dated_file_has_dates_everywhere(report):
    page = report.read_text(encoding="utf-8")
    pictures = [base64.b64decode(code).decode() for code in re.findall(r'base64,([^"]+)"', page)]
    for text in (page, *pictures):
        assert not re.search(r"(Test|Release) time \(|from the start|ending at|near time|least at [\d.]+ ", text)
    assert sum("<!-- 2024-0" in picture for picture in pictures) >= 7


@pytest.mark.slow
def test_the_sliders_work_in_a_notebook(data, tmp_path):
    (tmp_path / "cell.html").write_text(analyzed(data, "2024-05-31", 1)._repr_html_(), encoding="utf-8")
    with opened(tmp_path / "cell.html") as page:
        frame = page.frame_locator("iframe")
        frame.locator("#date").press("Home")
        assert frame.locator("#date-chosen").inner_text() == "2024-04-29"


def test_a_record_too_short_for_odds_gets_no_figures():
    page = sg.analyze(read(bug_table()[:6], end=None), models=["homogeneous"], ship_date=30).to_html()
    assert "No odds of shipping" in html.unescape(page) and "<input" not in page and "<script" not in page
