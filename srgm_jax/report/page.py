"""The report: one HTML file that needs nothing else to open."""

import base64
import io
import os
import secrets
import shutil
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import matplotlib
from matplotlib.figure import Figure

from .. import __version__
from ..errors import DataError
from ..estimate.quantities import Broadcasting
from ..studies import findings
from ..studies.analysis import Analysis
from . import plots


class Picture(NamedTuple):
    caption: str
    svg_base64: str


def write_report(analysis: Analysis, path: Path, reading: list[str]) -> None:
    """Replace `path` in one step, so that a failure leaves an earlier report as it was."""
    page, path = render(analysis, reading), path.resolve()
    draft = path.with_name(f".{secrets.token_hex(8)}.draft")
    try:
        draft.write_text(page, encoding="utf-8")
        if path.exists():
            shutil.copymode(path, draft)
        os.replace(draft, path)
    except OSError as error:
        raise DataError(f"cannot write the report to {path}: {error.strerror}; choose another place") from None
    finally:
        draft.unlink(missing_ok=True)


def render(analysis: Analysis, reading: list[str]) -> str:
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    source = analysis.data.source
    return environment.get_template("page.html").render(
        name=source.name if source else "",
        unit=(source and source.unit) or "time units",
        decision=findings.decision(analysis),
        headline=findings.headline(analysis),
        explanation=findings.explanation(analysis),
        confidence=findings.confidence(analysis),
        pictures=list(_pictures(analysis)),
        tables=findings.tables(analysis),
        analysis=analysis,
        reading=reading,
        version=__version__,
    )


def _pictures(analysis: Analysis) -> Iterator[Picture]:
    data, plan, growing = analysis.data, analysis.plan, analysis.growth.shown
    # Without growth, a curve that bends over would suggest what the data do not.
    fits = analysis.ranking.ranked[: 3 if growing else 0]
    if growing:
        caption = "Failures so far, and what the best-supported models expect. A flattening curve is growth."
        yield _picture(caption, plots.cumulative, data, fits)
    else:
        yield _picture("Failures so far. With growth, this line would flatten.", plots.cumulative, data, until=data.end)
    if plan and plan.decision != "unreachable":
        caption = "Expected total cost by release time, averaged over the models. The dot is the best time allowed."
        yield _picture(caption, plots.cost, plan)
    yield _picture(
        "The trend test as it stood over time. Only below the band is growth more than chance.", plots.trend, data
    )
    caption = "How often failures came" + (", and the models' rates." if fits else ".")
    yield _picture(caption, plots.intensity, fits, data, until=None if fits else data.end)
    if fits:
        caption = "The chance of running without a failure if released today."
        yield _picture(caption, plots.reliability, fits, 3 * min(analysis.estimates["mtbf"].value, 10 * data.end))
        yield _picture("Where the curves miss. Long runs on one side mean a poor fit.", plots.residuals, fits)
    if analysis.backtest:
        yield _picture("Past predictions. A line above the band was too optimistic.", plots.u_plot, analysis.backtest)
    if analysis.bayesian and growing and (posterior := analysis.bayesian.check.posterior).model.finite:
        left = Broadcasting(lambda process: process.remaining(data.end))
        caption = "The posterior of the faults left, against the maximum-likelihood estimate (MLE)."
        yield _picture(caption, plots.posterior, posterior, left, label="Remaining faults")


def _picture(caption: str, draw: Callable[..., Any], *arguments: Any, **options: Any) -> Picture:
    figure, image = Figure(figsize=(5, 3.4), layout="constrained"), io.BytesIO()
    draw(*arguments, ax=figure.subplots(), **options)
    with matplotlib.rc_context({"svg.hashsalt": "srgm"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # A unit's name may be in any script.
        figure.savefig(image, format="svg", metadata={"Date": None})
    return Picture(caption, base64.b64encode(image.getvalue()).decode())
