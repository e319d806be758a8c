"""What is said of a project's groups, in sentences and in a table."""

import numpy as np

from ...analysis.groups import Group, GroupStudy
from ...io.groups import NO_GROUP
from ...text.clock import Clock
from ...text.findings import about_groups
from ...text.tables import Table
from ...text.words import printable, span
from .sections import Section


def section(study: GroupStudy, clock: Clock) -> Section:
    chosen, share = study.recommended
    said = []
    if chosen:
        said.append(about_groups.share_of_failures(share))
    if study.terms["cost"] is not None:
        said.append(about_groups.PRICED_ALONE)
    if unplaced := next((group for group in study.by_risk if group.name == NO_GROUP and not group.too_small), None):
        said.append(about_groups.with_no_group(unplaced.expected))
    if small := [group for group in study.by_risk if group.too_small]:
        said.append(about_groups.too_small(len(small), sum(group.data.n for group in small)))
    names = [printable(group.name, 40) for group in chosen]
    return Section(
        about_groups.headline(study.groups.by, names, study.horizon, clock), [], [*said, *study.groups.notes]
    )


def table(study: GroupStudy, clock: Clock, most: int | None = None) -> Table:
    """Of the `most` riskiest groups, or of all."""
    has_open_bugs = any(group.open_bugs is not None for group in study.by_risk)
    counts = ("found", "open") if has_open_bugs else ("found",)
    rows = []
    for group in study.by_risk[:most]:
        counted = {"found": group.data.n, "open": sum((group.open_bugs or {}).values())}
        name = printable(group.name, 30 if most else 500)
        likely = span(group.low, group.high) if group.analysis else "-"
        rows.append((name, *(counted[key] for key in counts), amount(group.expected), likely, verdict(group)))
    hidden = len(study.by_risk) - len(rows)
    notes = [about_groups.not_shown(hidden)] if hidden else []
    title = f"Groups by the failures expected in the next {clock.length(study.horizon)}"
    return Table(title, ("group", *counts, "expected", "95% range", "finding"), rows, notes)


def amount(expected: float) -> str:
    return "-" if np.isnan(expected) else f"{expected:,.1f}"


def verdict(group: Group) -> str:
    if group.analysis is None or group.too_small:
        return about_groups.TOO_SMALL
    return about_groups.verdict(group.analysis.decision, group.analysis.rests_on_silence, group.analysis.clock)
