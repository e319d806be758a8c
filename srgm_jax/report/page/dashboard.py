"""The top of the page: key figures and charts, worked out for every date and pace that its sliders can choose."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...analysis.escapes import Count, Escapes
from ...analysis.whole import Analysis
from ...assess.goodness import seen_by
from ...runtime.arrays import Array, Value
from ...text.findings import about_holds, about_releases, about_shipping, captions
from ...text.tables import Table
from ...text.words import odds
from .charts import FAN_LEVELS, Chart, chance_chart, fan_chart

_MOST_DATES, _PAST_POINTS, _TABLE_ROWS = 40, 300, 8
_PACES = (0.5, 0.75, 1.0, 1.25, 1.5, 2.0, 3.0)


class Figure(NamedTuple):
    label: str
    value: str
    note: str = ""


class Dashboard(NamedTuple):
    """`answers` has the key figures for each pace and date. The sliders start at `date_at` and `pace_at`."""

    dates: list[str]
    paces: list[str]
    date_at: int
    pace_at: int
    answers: list[list[list[Figure]]]
    goals: list[str]
    goal_odds: list[list[list[str]]]
    charts: list[Chart]
    table: list[list[str]]

    @property
    def data(self) -> dict[str, Any]:
        """What the page's script needs."""
        shown = {"dates": self.dates, "paces": self.paces, "answers": self.answers, "goals": self.goal_odds}
        return shown | {"marks": [chart.marks for chart in self.charts]}


class _Grid(NamedTuple):
    """The answers. Those that depend on the pace have it as their first axis, and then the `times`."""

    times: Value
    paces: Value
    failures: Array
    open: Array | None
    goals: list[Value]
    chance: Value | None
    earliest: list[float]
    missed_from: list[float | None]


def dashboard(analysis: Analysis) -> Dashboard | None:
    """None for a record that is too short to bear any figure about the future."""
    shipping, clock = analysis.shipping, analysis.clock
    if shipping.doubt_at(shipping.end):
        return None
    times, date_at = _times(analysis)
    grid = _grid(analysis, times)
    pace_at = grid.paces.tolist().index(shipping.terms.fix_pace)
    answers = [[_figures(analysis, grid, pace, at) for at in range(len(times))] for pace in range(len(grid.paces))]
    goal_odds = [
        [[odds(goal[pace, at]) for goal in grid.goals] for at in range(len(times))] for pace in range(len(grid.paces))
    ]
    dates, paces = [clock.moment(t) for t in times], [about_shipping.pace(pace) for pace in grid.paces]
    charts, table = _charts(analysis, grid), _table(analysis, grid, pace_at, date_at)
    return Dashboard(dates, paces, date_at, pace_at, answers, shipping.goals, goal_odds, charts, table)


def escapes_table(analysis: Analysis) -> Table | None:
    """They are those of the ship date, wherever the slider stands."""
    odds = analysis.odds
    if odds.time is None or not (odds.escapes and odds.early_escapes):
        return None
    spans = (odds.early_escapes, odds.escapes)

    def cell(count: Count | Escapes) -> str:
        return f"{count.median:,} ({count.low:,} to {count.high:,})"

    rows = [("all", *map(cell, spans))]
    rows += [(name, *(cell(span.by_priority[name]) for span in spans)) for name in odds.escapes.by_priority]
    title = about_releases.title_of_escapes(odds.escapes.release, analysis.clock.day(odds.time))
    return Table(title, ("priority", *(f"in {span.days} days" for span in spans)), rows)


def _times(analysis: Analysis) -> tuple[Array, int]:
    """Evenly spaced through the date in question, whose place among them comes second."""
    shipping = analysis.shipping
    end, earliest = shipping.end, analysis.odds.earliest or math.inf
    furthest = min(shipping.furthest, end + analysis.open_horizon) if shipping.backlog else shipping.furthest
    named = earliest if shipping.terms.asked else analysis.decision.headline_time
    wanted = (shipping.terms.time, end if analysis.decision.ready and shipping.goals else None, named)
    focus = next((t for t in wanted if t is not None and end <= t <= furthest), None)
    focus = min(end + analysis.terms.mission, furthest) if focus is None else focus

    reach = max(2 * (focus - end), analysis.forecast.active.record.end / 2)
    reach = max(reach, 1.25 * (earliest - end)) if earliest < math.inf else reach
    days = shipping.days_until(min(end + reach, furthest))
    nearest, step = int(np.abs(days - focus).argmin()), math.ceil(len(days) / _MOST_DATES)
    # A ship date stands as it was given, and any other is moved to the end of a day.
    days[nearest] = focus if focus == shipping.terms.time else days[nearest]
    step = 7 * round(step / 7) if analysis.clock.calendar and step >= 6 else step
    times = np.unique([end, *days[nearest % step :: step], *([furthest] if len(days) == 1 else [])])
    return times, int(np.searchsorted(times, days[nearest]))


def _grid(analysis: Analysis, times: Array) -> _Grid:
    shipping = analysis.shipping
    paces = np.array([shipping.terms.fix_pace])
    failures, bugs = shipping.forecast.quantiles(times - shipping.end, FAN_LEVELS), None
    if shipping.backlog:
        needed = analysis.odds.pace_needed or math.inf
        paces = np.unique([*_PACES, *paces, *([needed] if 1 < needed < math.inf else [])])
        bugs = shipping.backlog.open_quantiles(times - shipping.end, FAN_LEVELS, None, paces[:, None])
    if not (met := shipping.met(times, paces[:, None])):
        return _Grid(times, paces, failures, bugs, [], None, [], [])
    goals, chance = [each.mean(axis=-1) for each in met], np.all(met, axis=0).mean(axis=-1)
    earliest, missed_from = list(map(shipping.earliest, paces)), list(map(shipping.missed_from, paces))
    return _Grid(times, paces, failures, bugs, goals, chance, earliest, missed_from)


def _figures(analysis: Analysis, grid: _Grid, pace: int, at: int) -> list[Figure]:
    """A date has a line of its own, where it cannot be broken at a hyphen."""
    shipping, clock, figures = analysis.shipping, analysis.clock, []
    day, on_day = clock.moment(grid.times[at]), about_shipping.on(grid.times[at], clock)
    if grid.chance is not None:
        held = [hold for hold in analysis.decision.holds if hold.cause != "open"]
        caveat = f"but {about_holds.in_brief(held[0])}" if held else ""
        caveat = "if the quiet at the end is no pause" if analysis.rests_on_silence else caveat
        figures.append(Figure(f"Release on\n{clock.moment(shipping.end)}?", "Yes" if analysis.decision.ready else "No"))
        first = clock.moment(grid.earliest[pace]) if grid.earliest[pace] < math.inf else "not in sight"
        figures.append(Figure(f"Chance of being ready\n{on_day}", odds(grid.chance[pace, at]), caveat))
        if grid.earliest[pace] == math.inf:
            caveat = "" if analysis.forecast.growth.shown else "the record shows no growth"
        if grid.earliest[pace] == shipping.end:
            missed = grid.missed_from[pace] or math.inf
            first, caveat = "today", f"likely missed\nfrom {clock.day(missed)}" if missed < math.inf else caveat
        figures.append(Figure(f"First time that it\nreaches {shipping.terms.confidence * 100:g}%", first, caveat))
    if at == 0:
        figures.append(Figure(f"Failures found\nby {day}", f"{analysis.data.n:,}"))
    else:
        figures.append(Figure(f"More failures\nby {day}", *_count(grid.failures[at])))
    if shipping.backlog and grid.open is not None:
        median, likely = _count(grid.open[pace, at])
        note = f"{likely}\n{shipping.backlog.open:,} today" if at else ""
        figures.append(Figure(f"Open bugs\n{on_day}", median, note))
    return figures


def _count(fan: Array) -> tuple[str, str]:
    return f"{fan[3]:,.0f}", f"the median\n95% range {fan[0]:,.0f} to {fan[-1]:,.0f}"


def _charts(analysis: Analysis, grid: _Grid) -> list[Chart]:
    shipping, data, clock, charts = analysis.shipping, analysis.data, analysis.clock, []
    if grid.chance is not None:
        confidence = shipping.terms.confidence
        caption = captions.chance_of_being_ready(confidence)
        charts.append(chance_chart("Chance of being ready", caption, grid.times, grid.chance, confidence, clock))
    shares = np.linspace(0, 1, _PAST_POINTS)
    past, fans = (shares * data.end, seen_by(data, shares)), data.n + grid.failures[None]
    charts.append(fan_chart("Failures found", captions.FAILURES_FOUND, past, grid.times, fans, clock))
    if shipping.backlog and grid.open is not None:
        past = (shares * data.end, shipping.backlog.at(shares * data.end)[2])
        charts.append(fan_chart("Open bugs", captions.OPEN_BUGS, past, grid.times, grid.open, clock))
    return charts


def _table(analysis: Analysis, grid: _Grid, pace: int, date_at: int) -> list[list[str]]:
    """For paper, and for a page without scripts. The first row has the headings."""
    step = math.ceil(len(grid.times) / _TABLE_ROWS)
    places = range(date_at % step, len(grid.times), step)
    columns = {"date" if analysis.clock.calendar else "time": [analysis.clock.moment(grid.times[at]) for at in places]}
    if grid.chance is not None:
        columns["chance"] = [odds(grid.chance[pace, at]) for at in places]
    for heading, fans in (
        ("more failures", grid.failures),
        ("open bugs", None if grid.open is None else grid.open[pace]),
    ):
        if fans is not None:
            columns[heading] = [f"{fans[at, 3]:,.0f} ({fans[at, 0]:,.0f} to {fans[at, -1]:,.0f})" for at in places]
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]
