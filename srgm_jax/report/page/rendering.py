"""The report: one HTML file that needs nothing else to open."""

import base64
import hashlib
from pathlib import Path
from typing import Any

import jinja2

from ... import __version__
from ...analysis.groups import GroupStudy
from ...analysis.whole import Analysis
from ...release.costs.papers import Cost
from ...text.findings.about_backlog import open_bugs
from ..sentences import evidence, on_groups, sections
from ..sentences.on_reading import dated_description, reading_notes
from .dashboard import dashboard
from .pictures import curve_pictures, forecast_pictures
from .sketches import sketch

_FOLDER = Path(__file__).parent


def render(analysis: Analysis, groups: GroupStudy | None) -> str:
    loader = jinja2.FileSystemLoader(_FOLDER)
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    source, script = analysis.data.source, (_FOLDER / "page.js").read_text(encoding="utf-8")
    return environment.get_template("page.html").render(
        name=source.name if source else "",
        description=dated_description(analysis.data),
        unit=(source and source.unit) or "time units",
        per_unit=analysis.clock.per(),
        mood=_mood(analysis),
        leading=sections.leading(analysis),
        dashboard=dashboard(analysis),
        groups=groups and _groups(groups, analysis),
        following=sections.following(analysis),
        forecast_pictures=list(forecast_pictures(analysis)),
        curve_pictures=list(curve_pictures(analysis)),
        trust_curves=analysis.trust_curves,
        tables=evidence.tables(analysis),
        terms=analysis.terms,
        declared_cost=None if isinstance(analysis.terms.cost, Cost) else analysis.terms.cost,
        on_effort=analysis.data.effort is not None,
        with_bugs=analysis.shipping.backlog is not None,
        reading=reading_notes(analysis.data),
        version=__version__,
        script=script,
        script_hash=_hash_of(script),
    )


def _hash_of(script: str) -> str:
    """By this, the page's policy lets its own script run, and no other."""
    digest = hashlib.sha256(script.encode()).digest()
    return base64.b64encode(digest).decode()


def _mood(analysis: Analysis) -> str:
    """The colour of the answer's box. It is green only for a release today whose ship date, if any, is likely too."""
    decision, odds = analysis.decision, analysis.odds
    dated = odds.time is not None and odds.chance is not None
    if odds.time is not None and odds.chance is not None and (odds.doubt or odds.chance < odds.confidence):
        return "doubtful"
    if decision.ready:
        return "ready"
    if any(hold.cause != "open" for hold in decision.holds):
        return "doubtful"
    return "doubtful" if not dated and (decision.holds or decision.code in ("no_growth", "unreachable")) else ""


def _groups(study: GroupStudy, analysis: Analysis) -> dict[str, Any]:
    cards = [
        {"name": group.name, "found": group.data.n, "expected": on_groups.amount(group.expected)}
        | {"verdict": on_groups.verdict(group), "sketch": sketch(group)}
        | {"open": group.open_bugs and open_bugs(group.open_bugs)}
        for group in study.by_risk
        if not group.too_small
    ]
    section, table = on_groups.section(study, analysis.clock), on_groups.table(study, analysis.clock)
    return {"section": section, "table": table, "cards": cards, "ahead": analysis.clock.length(study.horizon)}
