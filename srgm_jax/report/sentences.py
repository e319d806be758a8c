"""An analysis in words, the same for the terminal, the JSON and the report. The forecast's own words are here."""

from collections.abc import Iterator
from typing import NamedTuple

from ..studies.analysis import Analysis
from ..text import findings
from ..text.backlog_findings import NOT_KNOWN, open_bugs
from ..text.findings import GROWING
from ..text.numbers import number, percent
from . import curve_sentences

_ASK_FOR_COSTS = (
    "For a date, give --target-mtbf, or the costs: --testing-cost, --test-fix-cost, --field-fix-cost and --lifetime."
)
_COVARIATES_IGNORED = "The forecast does not use the covariates; the tables show their effects."


class Section(NamedTuple):
    headline: str
    warnings: list[str]
    sentences: list[str]


def sections(analysis: Analysis) -> Iterator[Section]:
    """The lead, and then what follows it. By default the lead is ready before any curve is fitted."""
    left = analysis.backlog
    # Beside a decision to release, open bugs are a warning.
    warnings = [
        *([open_bugs(left.by_priority)] if analysis.ready and left and left.open else []),
        *analysis.warnings.values(),
    ]
    if analysis.trust_curves:
        yield Section(
            curve_sentences.headline(analysis), warnings, curve_sentences.in_full(analysis) + _backlog(analysis)
        )
        lead = _headline(analysis)
        yield Section(f"By the forecast, which does not assume one curve: {lead}", [], _forecast(analysis, []))
    else:
        said = _forecast(analysis, _backlog(analysis))
        # A record that is too short is the headline's reason, and is said once.
        yield Section(_headline(analysis), warnings, [sentence for sentence in said if sentence not in warnings])
        yield Section(curve_sentences.IF_THEY_HOLD, [], curve_sentences.in_brief(analysis))


def _headline(analysis: Analysis) -> str:
    decision = analysis.forecast_decision
    if target := analysis.deciding_target:
        return target._headline
    return GROWING if decision.kind == "no_costs" else findings.headline(decision, analysis.clock)


def _backlog(analysis: Analysis) -> list[str]:
    if (left := analysis.backlog) is None:
        return [NOT_KNOWN] * analysis.ready
    return list(filter(None, [left._outlook if analysis.ready and left.open else left.message]))


def _forecast(analysis: Analysis, backlog: list[str]) -> list[str]:
    decision, headline, said = analysis.forecast_decision, _headline(analysis), []
    if decision.kind == "no_costs":
        if not analysis.targets:
            said.append(findings.growth_grounds(analysis.forecast._growth.reason))
    else:
        said.append(findings.grounds(decision, analysis.clock))
    for target in analysis.targets.values():
        grounds = "" if target._grounds in said else target._grounds
        said.append(grounds if target._headline == headline else f"{target._headline}. {grounds}".strip())
    if decision.kind == "no_growth" and "short" not in analysis.warnings:
        said.append("Keep testing, and run this again once failures thin out.")
    forecast = analysis.forecast
    said += [_failures_to_expect(analysis), forecast.assumption, forecast.learned, _how_sure(analysis), *backlog]
    said += [forecast.track_record.message, _COVARIATES_IGNORED * bool(analysis.data.covariates)]
    if decision.kind == "no_costs" and not analysis.targets:
        said.append(_ASK_FOR_COSTS)
    return [sentence for sentence in said if sentence]


def _failures_to_expect(analysis: Analysis) -> str:
    forecast, mission = analysis.forecast, analysis.terms.mission
    low, high = (number(end) for end in forecast.interval(mission))
    return (
        f"Over the next {analysis.clock.length(mission)}, expect {number(forecast.expected_failures(mission), 2)} "
        f"failures (95% range {low} to {high}); the chance of none is {percent(forecast.reliability(mission))}."
    )


def _how_sure(analysis: Analysis) -> str:
    plan = analysis.plan
    if plan is None or plan.decision == "unreachable":
        return ""
    low, high = plan._time_range
    across = f"across the forecast's 95% range, the best time runs from {analysis.clock.between(low, high)}."
    if high <= analysis.data.end:
        across = "across the forecast's 95% range, more testing would not pay."
    if analysis.firm:
        return f"The decision is firm: {across}"
    if plan._decision.paused:
        return "The decision is not firm, and stays open until you know that testing went on through the silence."
    again = " Run this again as failures come in." * (plan.decision == "keep_testing")
    return f"The decision could go either way: {across}{again}"
