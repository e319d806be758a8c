"""The groups of a project in words, in a table and in small pictures."""

from typing import NamedTuple

import numpy as np

from ...analysis.groups import Group, GroupStudy
from ...assess.scatter import seen_by
from ...io.groups import NO_GROUP
from ...io.options import printable
from ...text.clock import Clock
from ...text.findings.decision import Decision
from ...text.numbers import number, percent, span
from ...text.tables import Table
from .sections import Section

_WIDTH, _HEIGHT, _POINTS = 200, 70, 50
# In lengths of the group's record.
_FAN = np.array([0.1, 0.25])


class Sketch(NamedTuple):
    """SVG points: the failures so far, and the median and 95% range of those to come."""

    seen: str
    median: str
    fan: str


def section(study: GroupStudy, clock: Clock) -> Section:
    (chosen, share), groups, ahead = study.recommended, study.by_risk, clock.length(study.horizon)
    said, names = [], ", ".join(printable(group.name, 40) for group in chosen)
    if chosen:
        said.append(
            f"That is where {percent(share)} of the failures expected in the named groups lie, if each is tested as "
            "it has been. A group that nobody tests looks safe here."
        )
    if study.terms["cost"] is not None:
        said.append("Each group is priced as if it alone bore the whole cost of testing.")
    if unplaced := next((group for group in groups if group.name == NO_GROUP and not group.too_small), None):
        said.append(f"Another {number(unplaced.expected, 2)} failures are expected among the rows with no group.")
    if small := [group for group in groups if group.too_small]:
        failures = sum(group.data.n for group in small)
        said.append(f"Too small to judge, and listed last: {len(small):,} of the groups, with {failures:,} failures.")
    headline = f"Give the next {ahead} of testing to {names}" if chosen else "No group is large enough to judge"
    return Section(f"By {study.groups.by}: {headline[0].lower()}{headline[1:]}", [], [*said, *study.groups.notes])


def table(study: GroupStudy, clock: Clock, most: int | None = None) -> Table:
    groups, counted = study.by_risk[:most], any(group.open_bugs is not None for group in study.by_risk)
    rows = [
        (
            printable(group.name, 30 if most else 500),
            group.data.n,
            *[sum((group.open_bugs or {}).values())] * counted,
            amount(group.expected),
            span(group.low, group.high) if group.analysis else "-",
            verdict(group),
        )
        for group in groups
    ]
    hidden = len(study.by_risk) - len(groups)
    columns = ("group", "found", *["open"] * counted, "expected", "95% range", "finding")
    title = f"Groups by the failures expected in the next {clock.length(study.horizon)}"
    return Table(title, columns, rows, [f"And {hidden:,} more, under --tables and in the report."] * bool(hidden))


def amount(expected: float) -> str:
    return "-" if np.isnan(expected) else f"{expected:,.1f}"


def verdict(group: Group) -> str:
    if group.analysis is None or group.too_small:
        return "too small to judge"
    said = _in_few_words(group.analysis.verdict, group.analysis.clock)
    return f"{said}; may be a pause" if group.analysis.rests_on_silence else said


def _in_few_words(decision: Decision, clock: Clock) -> str:
    when = clock.brief(decision.headline_time)
    if decision.action == "hold":
        return "not shown ready"
    if decision.action == "release":
        return "target met" if decision.goal else "testing does not pay"
    if decision.action == "date":
        return f"target by {when}" if decision.goal else f"test until {when}"
    if decision.action == "not_before":
        return f"not before {when}"
    return {"no_costs": "thinning out", "no_growth": "not thinning out"}.get(decision.kind, "target not in sight")


def sketch(group: Group) -> Sketch:
    data, shares = group.data, np.linspace(0, 1, _POINTS)
    ahead = np.full((len(_FAN) + 1, 3), float(data.n))
    if group.analysis and not group.too_small:
        ahead[1:] += group.analysis.forecast.quantiles(_FAN * data.end, [0.025, 0.5, 0.975])
    later = 1 + np.append(0, _FAN) * (not group.too_small)

    def points(x: np.ndarray, y: np.ndarray) -> str:
        across, up = x / (1 + _FAN[-1]) * _WIDTH, _HEIGHT * (1 - 0.96 * y / ahead.max()) - 1
        return " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(across, up, strict=True))

    fan = points(np.append(later, later[::-1]), np.append(ahead[:, 0], ahead[::-1, 2]))
    return Sketch(points(shares, seen_by(data, shares)), points(later, ahead[:, 1]), fan)
