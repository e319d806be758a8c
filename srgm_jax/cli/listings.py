"""What `srgm models` and `srgm papers` print: text for people, and strict JSON for programs."""

from ..models.catalogue import CATALOGUE
from ..models.process import Model
from ..models.registry import EXTRAS
from ..report.strict_json import dumps
from ..text.tables import paragraph

_FAMILIES = (
    "erlang3, erlang4, ...: the Erlang model with more stages",
    "phase_type(2), phase_type(3), ...: phase-type curves",
    "on_effort(MODEL)",
    "with_covariates(MODEL, COLUMN, ...), with link=logit or link=probit last if wanted",
    "with_change_point(MODEL), or with_change_point(MODEL, at=TIME)",
)


def catalogue(as_json: bool) -> str:
    if as_json:
        fields = ("name", "parameter_names", "formula", "finite", "aliases")
        usual, others = ([{field: getattr(m, field) for field in fields} for m in some] for some in (CATALOGUE, EXTRAS))
        return dumps(models=usual, others=others)
    opening = "The expected number of failures by time t is m(t) = theta G(t)."
    named = "These are tried only if --models names them:"
    return "\n".join(
        [opening, "", *map(_described, CATALOGUE), "", named, "", *map(_described, EXTRAS), "", *_FAMILIES]
    )


def _described(model: Model) -> str:
    lines = [f"{model.name}({', '.join(model.parameter_names)}){'' if model.finite else ', unbounded'}"]
    lines += [f"    G(t) = {model.formula}", *[f"    also: {', '.join(model.aliases)}"] * bool(model.aliases)]
    return "\n".join(lines)


def papers(as_json: bool) -> str:
    from ..studies.papers import LEGEND, recompute

    tables = recompute()
    if not as_json:
        return "\n\n".join([paragraph(LEGEND), *map(repr, tables.values())])
    keys = ("model", "quantity", "printed", "at_printed_parameters", "at_mle", "verdict")
    return dumps(
        papers={
            key: {
                "title": table.title,
                "rows": [dict(zip(keys, row, strict=True)) for row in table.rows],
                "notes": table.notes,
            }
            for key, table in tables.items()
        }
    )
