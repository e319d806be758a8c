"""The tables behind an analysis, the same for the terminal and the report."""

from dataclasses import replace

from ...analysis.curve_study import CAUTIOUS_RISK, Bayesian
from ...analysis.whole import Analysis
from ...forecasting.doubts.timing import RANGE
from ...release.plan import ReleasePlan
from ...text.clock import Clock
from ...text.findings import about_curves, about_posteriors
from ...text.findings.about_growth import NO_DATE
from ...text.messages import for_command
from ...text.numbers import percent, span
from ...text.tables import Table
from .on_curves import caveat

_SUBSETS_ON_SCREEN = 5


def tables_were_asked_for(analysis: Analysis) -> bool:
    """By --covariates, --bootstrap, --backtest or --bayes."""
    curves = analysis.curves
    return bool(analysis.data.covariates or curves.bootstrap or curves.backtest or curves.with_bayes)


def tables(analysis: Analysis, everything: bool = True) -> list[Table]:
    """In reading order. Those of --covariates, --bootstrap, --backtest and --bayes are always there."""
    curves, found = analysis.curves, []
    if everything:
        found.append(replace(analysis.forecast.as_table(), notes=()))
        if len(analysis.forecast.track_record.came):
            found.append(_track_record(analysis))
        if curves.best:
            found.append(_estimates(analysis))
    if everything or curves.bootstrap:
        found.append(curves.ranking_with_errors.as_table())
    if everything and curves.plan and curves.plan.decision != "unreachable":
        found.append(_releases(analysis, curves.plan))
    if curves.subsets:
        ranked = curves.subsets.as_table()
        rows = ranked.rows if everything else ranked.rows[:_SUBSETS_ON_SCREEN]
        title = f"The best {len(rows)} of {len(curves.subsets.fits)} choices of covariates"
        found.append(replace(ranked, title=title, rows=rows))
    if curves.effects:
        found.append(curves.effects)
    if curves.backtest:
        found.append(curves.backtest.as_table())
    if curves.bayesian:
        found += [curves.bayesian.check.as_table(), _bayesian(analysis, curves.bayesian)]
    return [replace(table, notes=[for_command(note) for note in table.notes if note]) for table in found]


def _track_record(analysis: Analysis) -> Table:
    table, clock = analysis.forecast.track_record.as_table(), analysis.clock
    if not clock.calendar:
        return table
    return replace(
        table, rows=[(clock.day(first, opening=True), clock.day(last), *rest) for first, last, *rest in table.rows]
    )


def _times(low: float, high: float, clock: Clock) -> str:
    return clock.between(low, high) if clock.date(low) else span(low, high, 4)


def _estimates(analysis: Analysis) -> Table:
    curves = analysis.curves
    mission, unit = analysis.clock.length(analysis.terms.mission), analysis.clock.unit
    in_unit = f" ({unit})" if unit else ""
    labels = {
        "remaining": "remaining faults",
        "intensity": "failures per unit of time",
        "mtbf": f"mean time between failures{in_unit}",
        "failures": f"failures in the next {mission}",
        "reliability": f"reliability over the next {mission}",
        "release_time": "optimal release date" if analysis.clock.calendar else f"optimal release time{in_unit}",
    }
    rows = []
    for name, (value, low, high) in curves.estimates.items():
        clock = analysis.clock if name == "release_time" else Clock()
        rows.append((labels.get(name, f"parameter {name}"), clock.brief(value), _times(low, high, clock)))
    title = f"At the end of observation, if {curves.ranking.best.model.name} holds"
    notes = [caveat(curves)]
    if "remaining" in curves.estimates:
        notes.append(about_curves.OFTEN_MORE)
    return Table(title, ("quantity", "estimate", "95% interval"), rows, notes)


def _releases(analysis: Analysis, plan: ReleasePlan) -> Table:
    title = "Release time by model, in order of evidence"
    table, clock = replace(plan.as_table(), title=title, notes=[caveat(analysis.curves)]), analysis.clock
    if not clock.calendar or "time" not in table.columns:
        return table
    rows = [(model, weight, clock.brief(t), cost) for model, weight, t, cost in table.rows]
    return replace(table, columns=("model", "weight", "date", "cost"), rows=rows)


def _bayesian(analysis: Analysis, bayesian: Bayesian) -> Table:
    terms, clock = analysis.terms, analysis.clock
    rows = [(f"failures in the next {analysis.clock.length(terms.mission)} (95%)", span(*bayesian.failures))]
    if bayesian.on_target is not None:
        rows.append((f"chance that reliability is {terms.min_reliability:g} today", percent(bayesian.on_target)))
    notes = [] if bayesian.check.agree else [about_posteriors.READ_WITH_CARE]
    if bayesian.plan and bayesian.cautious_plan and bayesian.plan.decision != "unreachable":
        low, high = bayesian.plan.time_quantiles(RANGE)
        rows += [
            ("time of least expected cost", clock.brief(bayesian.plan.time)),
            ("within 1% of that cost", _times(*bayesian.plan.window(), clock)),
            ("best time across draws (95%)", _times(low, high, clock)),
            (f"best time for the worst {1 - CAUTIOUS_RISK:.0%} of cases", clock.brief(bayesian.cautious_plan.time)),
        ]
    if bayesian.plan:
        notes.append(f"If this curve holds: {bayesian.plan.advice}")
    elif terms.cost:
        notes.append(f"{NO_DATE}.")
    title = f"From the posterior of {bayesian.check.fit.model.name}"
    return Table(title, ("quantity", "value"), rows, [*notes, caveat(analysis.curves)])
