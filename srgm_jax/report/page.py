"""The report: one HTML file that needs nothing else to open."""

import base64
import io
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import matplotlib.style
from matplotlib.figure import Figure

from .. import __version__
from ..analysis.groups import GroupStudy
from ..analysis.whole import Analysis
from ..estimate.quantities import Broadcasting
from ..text.backlog_findings import open_bugs
from . import evidence, group_findings, plots, sentences
from .reading_notes import reading_notes


class Picture(NamedTuple):
    caption: str
    svg_base64: str


def render(analysis: Analysis, groups: GroupStudy | None) -> str:
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    source, pictures = analysis.data.source, [list(_forecast_pictures(analysis)), list(_curve_pictures(analysis))]
    return environment.get_template("page.html").render(
        name=source.name if source else "",
        unit=(source and source.unit) or "time units",
        decision=analysis.verdict.kind,
        parts=zip(sentences.sections(analysis), pictures[::-1] if analysis.trust_curves else pictures, strict=True),
        tables=evidence.tables(analysis),
        groups=groups and _groups(groups, analysis),
        terms=analysis.terms,
        on_effort=analysis.data.effort is not None,
        reading=reading_notes(analysis.data),
        version=__version__,
    )


def _groups(study: GroupStudy, analysis: Analysis) -> dict[str, Any]:
    cards = [
        {"name": group.name, "found": group.data.n, "expected": group_findings.amount(group.expected)}
        | {"verdict": group_findings.verdict(group), "sketch": group_findings.sketch(group)}
        | {"open": group.open_bugs and open_bugs(group.open_bugs)}
        for group in study.by_risk
        if not group.too_small
    ]
    section, table = group_findings.section(study, analysis.clock), group_findings.table(study, analysis.clock)
    return {"section": section, "table": table, "cards": cards, "ahead": analysis.clock.length(study.horizon)}


def _forecast_pictures(analysis: Analysis) -> Iterator[Picture]:
    data, forecast, plan = analysis.data, analysis.forecast, analysis.plan
    decision, ahead = analysis.by_forecast, forecast.active.record.end / 2
    until = max(data.end + ahead, 1.05 * decision.headline_time if decision.action in ("date", "not_before") else 0)
    caption = "Failures so far, and those to come if testing goes on. A flattening line is growth."
    yield _picture(caption, plots.forecast, data, forecast, until=until)
    if analysis.backlog and data.source and data.source.bugs and data.source.bugs.dated:
        yield _picture("The known bugs. Any resolution counts as a fix.", plots.backlog, analysis.backlog)
    if len(forecast.track_record.came):
        caption = "The track record: each span as it would have been forecast at its start, and what came."
        yield _picture(caption, plots.track_record, forecast)
    if plan and plan.decision != "unreachable":
        caption = "Expected total cost by release time, under the forecast. The dot is the best time allowed."
        if decision.action == "not_before":
            caption = "Expected total cost by release time, under the forecast. Its least is too unsure to plan on."
        yield _picture(caption, plots.cost, plan)
    caption = "The trend test as it stood over time. Only below the band is growth more than chance."
    if forecast.active.strays:
        caption += f" Its clock starts after the strays, at {analysis.clock.day(forecast.active.start)}."
    yield _picture(caption, plots.trend, forecast.active.record)


def _curve_pictures(analysis: Analysis) -> Iterator[Picture]:
    data, curves = analysis.data, analysis.curves
    # Without growth, a curve that bends over would suggest what the data do not.
    fits = curves.ranking.ranked[: 3 if curves.growth.shown else 0]
    if fits:
        yield _picture("Failures so far, and the best-supported curves.", plots.cumulative, data, fits)
    if curves.plan and curves.plan.decision != "unreachable":
        caption = "Expected total cost by release time, averaged over the curves."
        yield _picture(caption, plots.cost, curves.plan)
    caption = "How often failures came" + (", and the curves' rates." if fits else ".")
    yield _picture(caption, plots.intensity, fits, data, until=None if fits else data.end)
    if fits:
        caption = "By the curves, the chance of running without a failure if released today."
        yield _picture(caption, plots.reliability, fits, 3 * min(curves.estimates["mtbf"].value, 10 * data.end))
        yield _picture("Where the curves miss. Long runs on one side mean a poor fit.", plots.residuals, fits)
    if curves.backtest:
        yield _picture("Past predictions. A line above the band was too optimistic.", plots.u_plot, curves.backtest)
    if curves.bayesian and fits and (posterior := curves.bayesian.check.posterior).model.finite:
        left = Broadcasting(lambda process: process.remaining(data.end))
        caption = "The posterior of the faults left, against the maximum-likelihood estimate (MLE)."
        yield _picture(caption, plots.posterior, posterior, left, label="Remaining faults")


def _picture(caption: str, draw: Callable[..., Any], *arguments: Any, **options: Any) -> Picture:
    # The page looks the same whatever the user's Matplotlib settings, some of which, such as usetex, would break it.
    with matplotlib.style.context(["default", {"svg.hashsalt": "srgm"}]), warnings.catch_warnings():
        figure, image = Figure(figsize=(5, 3.4), layout="constrained"), io.BytesIO()
        draw(*arguments, ax=figure.subplots(), **options)
        warnings.filterwarnings("ignore", "Glyph .* missing")  # A unit's name may be in any script.
        figure.savefig(image, format="svg", metadata={"Date": None})
    return Picture(caption, base64.b64encode(image.getvalue()).decode())
