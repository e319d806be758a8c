"""What is said of a project's groups, in sentences and in a table."""

from ...analysis.groups import Group, GroupStudy
from ...io.groups import NO_GROUP
from ...text.clock import Clock
from ...text.findings import about_groups
from ...text.tables import Table
from ...text.words import printable, span
from .sections import Section


def section(study: GroupStudy, clock: Clock) -> Section:
    chosen, share = study.fix_first if study.parts else study.test_next
    names, by = [printable(name, 40) for name in chosen], study.groups.by
    if study.parts:
        headline, said = about_groups.headline_of_parts(by, names, share), [about_groups.HOW_PARTS_ARE_FOUND]
    else:
        headline = about_groups.headline(by, names, study.horizon, clock)
        said = [about_groups.share_of_failures(share)] if chosen else []
    if study.terms["cost"] is not None:
        said.append(about_groups.PRICED_ALONE)
    if unplaced := next((group for group in study.by_risk if group.name == NO_GROUP and not group.too_small), None):
        said.append(about_groups.with_no_group(unplaced.expected))
    if small := [group for group in study.by_risk if group.too_small]:
        said.append(about_groups.too_small(len(small), sum(group.data.n for group in small)))
    return Section(headline, [], [*said, *study.groups.notes])


def table(study: GroupStudy, clock: Clock, most: int | None = None) -> Table:
    """Of the `most` riskiest groups, or of all."""
    has_open_bugs = any(group.open_bugs is not None for group in study.by_risk)
    counts: tuple[str, ...] = ("found", "open") if has_open_bugs else ("found",)
    counts = ("part", "against goals", "open") if study.parts else counts
    rows = []
    for group in study.by_risk[:most]:
        counted: dict[str, int | str] = {"found": group.data.n, "open": sum((group.open_bugs or {}).values())}
        if study.parts:
            part = study.parts[group.name]
            counted |= {"part": f"{part.share:.0%}", "against goals": part.open}
        name = printable(group.name, 30 if most else 500)
        ahead = ("-", "-") if group.too_small else (amount(group.expected), span(group.low, group.high))
        rows.append((name, *(counted[key] for key in counts), *ahead, verdict(group)))
    hidden = len(study.by_risk) - len(rows)
    notes = [about_groups.not_shown(hidden)] if hidden else []
    order = "their part in missing the goals, with " if study.parts else ""
    title = f"Groups by {order}the failures expected in the next {clock.length(study.horizon)}"
    return Table(title, ("group", *counts, "expected", "95% range", "finding"), rows, notes)


def amount(expected: float) -> str:
    return f"{expected:,.1f}"


def verdict(group: Group) -> str:
    if group.analysis is None or group.too_small:
        return about_groups.TOO_SMALL
    return about_groups.verdict(group.analysis.decision, group.analysis.rests_on_silence, group.analysis.clock)
