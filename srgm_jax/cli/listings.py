"""What `srgm models` and `srgm papers` print: text for people, and strict JSON for programs."""

from collections.abc import Iterable
from typing import Any

from ..models.catalogue import published
from ..models.catalogue.standard import CATALOGUE
from ..models.gaps.declaring import GAP_MODELS
from ..models.process import Model
from ..models.registry import EXTRAS
from ..report.strict_json import dumps
from ..text.tables import Table, paragraph

_OF_A_PAPER = ("model", "quantity", "printed", "at printed θ, b", "at the MLE", "verdict")
_FAMILIES = (
    "erlang3, erlang4, ...: the Erlang model with more stages",
    "phase_type(2), phase_type(3), ...: phase-type curves",
    "on_effort(MODEL)",
    "with_covariates(MODEL, COLUMN, ...), with link=logit or link=probit last if wanted",
    "with_change_point(MODEL), or with_change_point(MODEL, at=TIME)",
)


def catalogue(as_json: bool) -> str:
    printed = tuple(map(published.model_named, published.NAMES))
    if as_json:
        groups = {"models": CATALOGUE, "others": EXTRAS, "published": printed, "gap_models": GAP_MODELS}
        return dumps(**{key: _entries(models) for key, models in groups.items()})
    opening = "The expected number of failures by time t is m(t) = theta G(t)."
    named = "These are tried only if --models names them:"
    of_papers = "So are these, which have their papers' own parameters:"
    of_gaps = "So are these, for exact times. Gap i has the hazard theta g(i, x) at a time x into it:"
    sections: dict[str, Iterable[Model]] = {opening: CATALOGUE, named: EXTRAS, of_papers: printed, of_gaps: GAP_MODELS}
    lines = [line for lead, models in sections.items() for line in (lead, "", *map(_described, models), "")]
    return "\n".join([*lines, *_FAMILIES])


def _entries(models: Iterable[Model]) -> list[dict[str, Any]]:
    fields = ("name", "parameter_names", "formula", "finite", "aliases")
    return [{field: getattr(model, field) for field in fields} for model in models]


def _described(model: Model) -> str:
    lines = [f"{model.name}({', '.join(model.parameter_names)}){'' if model.finite else ', unbounded'}"]
    lines.append(f"    {model.declares} = {model.formula}")
    if model.aliases:
        lines.append(f"    also: {', '.join(model.aliases)}")
    return "\n".join(lines)


def papers(as_json: bool) -> str:
    from ..studies.papers import recompute
    from ..text.findings.about_studies import LEGEND

    found = recompute()
    if as_json:
        rows = {key: [row._asdict() for row in paper.rows] for key, paper in found.items()}
        return dumps(papers={key: paper._asdict() | {"rows": rows[key]} for key, paper in found.items()})
    tables = (Table(paper.title, _OF_A_PAPER, paper.rows, paper.notes) for paper in found.values())
    return "\n\n".join([paragraph(LEGEND), *map(repr, tables)])
