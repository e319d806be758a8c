"""What the commands print: text for people, and strict JSON for programs."""

import json
import math
from typing import Any

import numpy as np

from ..display import Table, paragraph
from ..estimate.intervals import affordable_method
from ..failures import Failures
from ..models.catalogue import CATALOGUE
from ..release.cost import FIELDS
from ..release.plan import ReleasePlan
from ..studies import findings
from ..studies.analysis import Analysis, Bayesian
from ..studies.flags import in_flags

_SCHEMA = 1


def reading_notes(data: Failures) -> list[str]:
    assert data.source is not None
    return [f"Read {data.source.description}.", *map(in_flags, data.source.notes)]


def analysis_text(analysis: Analysis) -> str:
    first, *notes = reading_notes(analysis.data)
    reasons = findings.explanation(analysis) + findings.confidence(analysis)
    blocks = [
        "\n".join([paragraph(first), *(paragraph(note, "  - ") for note in notes)]),
        "\n".join([findings.headline(analysis) + ".", *(paragraph(reason, "  - ") for reason in reasons)]),
        *map(repr, findings.tables(analysis)),
    ]
    return "\n\n".join(blocks)


def analysis_json(analysis: Analysis) -> str:
    data, trend, plan, best = analysis.data, analysis.trend, analysis.plan, analysis.best
    first, *notes = reading_notes(data)
    return _dumps(
        data={
            "n": data.n,
            "end": data.end,
            "kind": "counts" if data.grouped else "times",
            "unit": data.source and data.source.unit,
            "description": first,
            "notes": notes,
        },
        trend={"statistic": trend.statistic, "p_value": trend.p_value, "verdict": trend.verdict},
        growth=analysis.growth._asdict(),
        decision=findings.decision(analysis),
        advice=[findings.headline(analysis) + ".", *findings.explanation(analysis), *findings.confidence(analysis)],
        best=best and best.model.name,
        mission=analysis.mission,
        interval_method=best and affordable_method(best),
        estimates={name: estimate._asdict() for name, estimate in analysis.estimates.items()},
        cost=analysis.cost and {name: getattr(analysis.cost, name) for name in FIELDS},
        release=plan and _plan(plan) | {"window": plan.window(), "disagreement": plan.disagreement},
        models=[_model(analysis, name) for name in analysis.ranking.fits],
        backtest=analysis.backtest and _records(analysis.backtest._table()),
        bayes=analysis.bayesian and _bayesian(analysis.bayesian),
    )


def catalogue(as_json: bool) -> str:
    if as_json:
        fields = ("name", "parameter_names", "formula", "finite", "aliases")
        return _dumps(models=[{field: getattr(model, field) for field in fields} for model in CATALOGUE])
    lines = ["The expected number of failures by time t is m(t) = theta G(t).", ""]
    for model in CATALOGUE:
        lines.append(f"{model.name}({', '.join(model.parameter_names)}){'' if model.finite else ', unbounded'}")
        lines.append(f"    G(t) = {model.formula}")
        lines += [f"    also: {', '.join(model.aliases)}"] if model.aliases else []
    return "\n".join([*lines, "", "erlang3, erlang4, ... are the Erlang model with more stages."])


def papers(as_json: bool) -> str:
    from ..studies.papers import LEGEND, recompute

    tables = recompute()
    if not as_json:
        return "\n\n".join([paragraph(LEGEND), *map(repr, tables.values())])
    keys = ("model", "quantity", "printed", "at_printed_parameters", "at_mle", "verdict")
    return _dumps(
        papers={
            key: {
                "title": table.title,
                "rows": [dict(zip(keys, row, strict=True)) for row in table.rows],
                "notes": table.notes,
            }
            for key, table in tables.items()
        }
    )


def _model(analysis: Analysis, name: str) -> dict[str, Any]:
    fit, outlook = analysis.ranking.fits[name], analysis.outlooks.get(name)
    own = analysis.plan.by_model.get(name) if analysis.plan else None
    return {
        "name": name,
        "status": fit.status,
        "message": in_flags(fit.message),
        "params": fit.params,
        **analysis.ranking.scores[name],
        **(outlook._asdict() if outlook else dict.fromkeys(("remaining", "intensity", "reliability"))),
        "release": own and _plan(own),
    }


def _plan(plan: ReleasePlan) -> dict[str, Any]:
    return {"time": plan.time, "cost": plan.cost}


def _bayesian(bayesian: Bayesian) -> dict[str, Any]:
    check, plan, cautious = bayesian.check, bayesian.plan, bayesian.cautious_plan
    keys = ("mle", "jaxopt", "median", "low", "high")
    return {
        "model": check.fit.model.name,
        "agree": check.agree,
        "problems": check.problems,
        "quantities": {name: dict(zip(keys, values, strict=True)) for name, *values in check._table().rows},
        "diagnostics": check.posterior.diagnostics._asdict(),
        "failures_in_mission": bayesian.failures,
        "probability_on_target": bayesian.on_target,
        "release": plan and _plan(plan) | {"decision": plan.decision, "window": plan.window()},
        "cautious_release": cautious and _plan(cautious),
    }


def _records(table: Table) -> list[dict[str, Any]]:
    return [dict(zip(table.columns, row, strict=True)) for row in table.rows]


def _dumps(**content: Any) -> str:
    def strict(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: strict(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return list(map(strict, value))
        value = value.item() if isinstance(value, np.generic | np.ndarray) else value
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return json.dumps(strict({"schema": _SCHEMA, **content}), indent=2, allow_nan=False)
