"""An analysis in words, the same for the terminal, the JSON and the report. The forecast's own words are here."""

from collections.abc import Iterator
from typing import NamedTuple

from ..analysis.whole import Analysis
from ..text import advice, findings
from ..text.backlog_findings import NOT_KNOWN, open_bugs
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
    left, warnings = analysis.backlog, list(analysis.warnings.values())
    # Beside a decision to release, open bugs are a warning.
    if analysis.verdict.ready and left and left.open:
        warnings.insert(0, open_bugs(left.by_priority))
    lead = advice.headline(analysis.by_forecast, analysis.clock)
    if analysis.trust_curves:
        yield Section(
            curve_sentences.headline(analysis), warnings, curve_sentences.in_full(analysis) + _backlog(analysis)
        )
        yield Section(f"By the forecast, which does not assume one curve: {lead}", [], _forecast(analysis, []))
    else:
        said = _forecast(analysis, _backlog(analysis))
        # A record that is too short is the headline's reason, and is said once.
        yield Section(lead, warnings, [sentence for sentence in said if sentence not in warnings])
        yield Section(curve_sentences.IF_THEY_HOLD, [], curve_sentences.in_brief(analysis))


def _backlog(analysis: Analysis) -> list[str]:
    left, ready = analysis.backlog, analysis.verdict.ready
    if left is None:
        return [NOT_KNOWN] if ready else []
    said = left.outlook if ready and left.open else left.message
    return [said] if said else []


def _forecast(analysis: Analysis, backlog: list[str]) -> list[str]:
    forecast, decision = analysis.forecast, analysis.by_forecast
    said = [*_grounds(analysis), _failures_to_expect(analysis), forecast.assumption, forecast.learned]
    said += [_how_sure(analysis), *backlog, forecast.track_record.message]
    if analysis.data.covariates:
        said.append(_COVARIATES_IGNORED)
    if decision.kind == "no_costs" and not decision.goal:
        said.append(_ASK_FOR_COSTS)
    return [sentence for sentence in said if sentence]


def _grounds(analysis: Analysis) -> list[str]:
    """Those of the headline, and then how the other targets stand."""
    decision, clock = analysis.by_forecast, analysis.clock
    if "short" in analysis.warnings:
        return [decision.reason]
    targets = {target.goal: target for target in analysis.targets.values()}
    if decision.goal:
        said = advice.target_grounds(targets.pop(decision.goal), decision.timing, clock)
    elif decision.kind == "no_costs":
        said = [findings.growth_grounds(decision.reason)]
    else:
        said = advice.grounds(decision, clock)
    if decision.kind == "no_growth" and decision.action == "none":
        said.append("Keep testing, and run this again once failures thin out.")
    others = (advice.target_headline(t.goal, t.status, t.time, t.timing, clock) for t in targets.values())
    return [*said, *(f"{headline}." for headline in others)]


def _failures_to_expect(analysis: Analysis) -> str:
    forecast, mission = analysis.forecast, analysis.terms.mission
    low, high = (number(end) for end in forecast.interval(mission))
    return (
        f"Over the next {analysis.clock.length(mission)}, expect {number(forecast.expected_failures(mission), 2)} "
        f"failures (95% range {low} to {high}); the chance of none is {percent(forecast.reliability(mission))}."
    )


def _how_sure(analysis: Analysis) -> str:
    """Of a decision on costs. One to keep testing has its chances among its grounds."""
    decision = analysis.by_forecast
    if decision.kind != "release_now" or analysis.plan is None:
        return ""
    if decision.paused:
        return "The decision is not firm, and stays open until you know that testing went on through the silence."
    if decision.firm:
        return "The decision is firm: across the forecast's 95% range, more testing would not pay."
    chance = analysis.plan.chance_ready_by(decision.end)
    return f"The decision is not firm: more testing would pay in {percent(1 - chance)} of the forecast's scenarios."
