"""The top of the page: the headline, key figures and charts, for every date and pace that its sliders can choose."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...analysis.shipping import ShipOdds
from ...analysis.whole import Analysis
from ...assess.goodness import seen_by, whole_edges
from ...forecasting.backlog import dated_bugs_of
from ...runtime.arrays import Array
from ...text.findings import about_holds, about_releases, about_shipping, captions
from ...text.tables import Table
from ...text.words import odds, odds_against, with_range
from ..sentences import sections
from .charts import FAN_LEVELS, Chart, Fan, chance_chart, fan_chart
from .grid import Grid, grid_of

_PAST_POINTS, _RATE_SPANS, _TABLE_ROWS = 300, 12, 8
# A chart shows at most so many times as much of the past as of the future, and none of the early strays.
_PAST_PER_FUTURE = 3


class Figure(NamedTuple):
    label: str
    value: str
    note: str = ""


class Answer(NamedTuple):
    """All that the top of the page says for one date and pace. `goals` has the odds of each, and `mood` the colour."""

    headline: str
    mood: str
    figures: list[Figure]
    goals: list[str]


class Dashboard(NamedTuple):
    """`answers` are by pace and date. The sliders start at `date_at` and `pace_at`, which have the page's own headline.

    goals: the words of each, and how it stands today.
    is_dated: whether the rest of the page is about the odds, and so cannot stand beside those of another date.
    """

    dates: list[str]
    paces: list[str]
    date_at: int
    pace_at: int
    answers: list[list[Answer]]
    goals: list[tuple[str, str]]
    charts: list[Chart]
    table: list[list[str]]
    is_dated: bool

    @property
    def data(self) -> dict[str, Any]:
        """What the page's script needs."""
        shown = {"dates": self.dates, "paces": self.paces, "answers": self.answers, "dated": self.is_dated}
        return shown | {"marks": [chart.marks for chart in self.charts]}


def dashboard(analysis: Analysis, headline: str) -> Dashboard | None:
    """None for a record that is too short to bear any figure about the future."""
    shipping, clock = analysis.shipping, analysis.clock
    if shipping.doubt_at(shipping.end):
        return None
    grid = grid_of(analysis)
    pace_at, date_at = grid.paces.tolist().index(shipping.terms.fix_pace), grid.date_at
    answers = [
        [_answer(analysis, grid, pace, at, headline) for at in range(len(grid.times))]
        for pace in range(len(grid.paces))
    ]
    answers[pace_at][date_at] = answers[pace_at][date_at]._replace(
        headline=headline, mood=mood_of(analysis, analysis.odds)
    )

    dates, paces = [clock.moment(t) for t in grid.times], [about_shipping.pace(pace) for pace in grid.paces]
    today = {goal: f"{about_holds.are_open(count)} today" for goal, count in shipping.open_today.items()}
    goals = [(goal, today.get(goal, "")) for goal in shipping.goals]
    charts, table = _charts(analysis, grid), _table(analysis, grid, pace_at, date_at)
    return Dashboard(dates, paces, date_at, pace_at, answers, goals, charts, table, shipping.terms.asked)


def mood_of(analysis: Analysis, odds: ShipOdds) -> str:
    """The colour of the answer's box. It is green only for a release today whose ship date, if any, is likely too."""
    decision = analysis.decision
    dated = odds.time is not None and odds.chance is not None
    if odds.time is not None and odds.chance is not None and (odds.doubt or odds.chance < odds.confidence):
        return "doubtful"
    if analysis.holds:
        return "doubtful"
    if decision.ready:
        return "ready"
    return "doubtful" if not dated and (decision.holds or decision.code in ("no_growth", "unreachable")) else ""


def escapes_table(analysis: Analysis) -> Table | None:
    """They are those of the ship date, wherever the slider stands."""
    odds = analysis.odds
    if odds.time is None or not (odds.escapes and odds.early_escapes):
        return None
    spans = (odds.early_escapes, odds.escapes)
    rows = [("all", *map(with_range, spans))]
    rows += [(name, *(with_range(span.by_priority[name]) for span in spans)) for name in odds.escapes.by_priority]
    title = about_releases.title_of_escapes(odds.escapes.release, analysis.clock.day(odds.time))
    return Table(title, ("priority", *(f"in {span.days} days" for span in spans)), rows)


def _answer(analysis: Analysis, grid: Grid, pace: int, at: int, headline: str) -> Answer:
    """Unless the odds were asked for, the `headline` is about neither slider."""
    what_if = grid.odds_at(analysis.odds, pace, at) if analysis.ship_terms.asked else analysis.odds
    headline = sections.headline_at(analysis, what_if) if analysis.ship_terms.asked else headline
    goals = [odds(goal[pace, at]) for goal in grid.goals]
    return Answer(headline, mood_of(analysis, what_if), _figures(analysis, grid, pace, at), goals)


def _figures(analysis: Analysis, grid: Grid, pace: int, at: int) -> list[Figure]:
    """A date has a line of its own, where it cannot be broken at a hyphen."""
    shipping, clock, figures = analysis.shipping, analysis.clock, []
    day, on_day = clock.moment(grid.times[at]), about_shipping.on(grid.times[at], clock)
    if grid.chance is not None:
        earliest = grid.earliest[pace][at]
        caveat = f"but {about_holds.in_brief(analysis.holds[0])}" if analysis.holds else ""
        caveat = "if the quiet at the end is no pause" if analysis.rests_on_silence else caveat
        figures.append(Figure(f"Release on\n{clock.moment(shipping.end)}?", "Yes" if analysis.decision.ready else "No"))
        first = clock.moment(earliest) if earliest < math.inf else "not in sight"
        figures.append(
            Figure(
                f"Chance of being ready\n{on_day}",
                odds_against(grid.chance[pace, at], shipping.terms.confidence),
                caveat,
            )
        )
        if earliest == math.inf:
            caveat = "" if analysis.forecast.growth.shown else "the record shows no growth"
        if earliest == shipping.end:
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


def _charts(analysis: Analysis, grid: Grid) -> list[Chart]:
    """The chance, then what each goal limits, and then the rest."""
    shipping, data, clock, charts = analysis.shipping, analysis.data, analysis.clock, []
    if grid.chance is not None:
        goals = dict(zip(shipping.goals, grid.goals, strict=True))
        charts.append(chance_chart(grid.times, grid.chance, goals, shipping.terms.confidence, clock))
    first = max(analysis.forecast.active.start, shipping.end - _PAST_PER_FUTURE * (grid.times[-1] - shipping.end))
    past, limits = np.linspace(first, shipping.end, _PAST_POINTS), shipping.terms.limits

    for limit, quantiles in zip(limits, grid.limited, strict=True):
        if limit.priorities:
            bugs = dated_bugs_of(data)
            fan = Fan(past, bugs.open_at(past, limit.covers(bugs)), grid.times, quantiles, [limit.most])
            charts.append(fan_chart(f"Open: {' or '.join(limit.priorities)}", captions.UNDER_A_LIMIT, fan, clock))
    if rates := _most_rates(analysis):
        edges = np.unique(whole_edges(data, np.linspace(first / data.end, 1, _RATE_SPANS + 1)))
        seen = np.diff(seen_by(data, edges)) / np.diff(edges) / data.end
        ahead = np.quantile(shipping.forecast.scenarios.intensity(grid.times), FAN_LEVELS, axis=-1).T
        fan = Fan(np.repeat(edges * data.end, 2)[1:-1], np.repeat(seen, 2), grid.times, ahead[None], rates, whole=False)
        charts.append(fan_chart(f"Failures {clock.per()}", captions.FAILURE_RATE, fan, clock))

    fan = Fan(past, seen_by(data, past / data.end), grid.times, data.n + grid.failures[None], from_zero=False)
    charts.append(fan_chart("Failures found", captions.FAILURES_FOUND, fan, clock))
    if grid.open is not None:
        totals = [limit.most for limit in limits if not limit.priorities]
        fan = Fan(past, dated_bugs_of(data).open_at(past), grid.times, grid.open, totals)
        charts.append(fan_chart("Open bugs", captions.OPEN_BUGS, fan, clock))
    return charts


def _most_rates(analysis: Analysis) -> list[float]:
    mtbf, terms = analysis.target_mtbf, analysis.terms
    rates = [] if mtbf is None else [1 / mtbf]
    return rates if terms.min_reliability is None else [*rates, -math.log(terms.min_reliability) / terms.mission]


def _table(analysis: Analysis, grid: Grid, pace: int, date_at: int) -> list[list[str]]:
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
