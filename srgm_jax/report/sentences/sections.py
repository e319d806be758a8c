"""An analysis in words, the same for the terminal, the JSON and the report. The forecast's own words are here."""

from typing import NamedTuple

from ...analysis.gate import may_be_untested
from ...analysis.whole import Analysis
from ...text.findings import about_growth, advice
from ...text.findings.about_backlog import NOT_KNOWN, open_bugs
from ...text.findings.about_shipping import few_failures, held_because, held_headline
from ...text.messages import for_command
from ...text.numbers import number, percent
from . import on_curves, on_shipping

_ASK_FOR_COSTS = (
    "For a date, give --target-mtbf, or the costs: --testing-cost, --test-fix-cost, --field-fix-cost and --lifetime."
)
_ASK_FOR_OPEN_BUGS = "For the odds of a date, give --ship-date with goals, such as --max-open or --target-mtbf."
_COVARIATES_IGNORED = "The forecast does not use the covariates; the tables show their effects."


class Section(NamedTuple):
    headline: str
    warnings: list[str]
    sentences: list[str]


def sections(analysis: Analysis) -> list[Section]:
    return [*leading(analysis), following(analysis)]


def leading(analysis: Analysis) -> list[Section]:
    """The answer, with every warning, and after the odds of shipping the decision. By default no curve is needed."""
    warnings = _warnings(analysis)
    if analysis.trust_curves:
        headline, said = on_curves.headline(analysis), on_curves.in_full(analysis) + _backlog(analysis)
    else:
        headline, said = advice.headline(analysis.by_forecast, analysis.clock), _forecast(analysis, _backlog(analysis))
    hold, asked = analysis.verdict.hold, analysis.ship_terms.asked
    if hold and analysis.has_failure_goals:
        headline = held_headline(hold)
    # A record that is too short is the headline's reason, and is said once.
    decision = Section(headline, [], [sentence for sentence in said if sentence not in warnings])
    if not asked:
        return [decision._replace(warnings=warnings)]
    odds = Section(on_shipping.headline(analysis), warnings, on_shipping.sentences(analysis))
    if odds.headline == decision.headline:
        return [odds._replace(sentences=odds.sentences + decision.sentences)]
    return [odds, decision]


def following(analysis: Analysis) -> Section:
    """The other method's view."""
    if not analysis.trust_curves:
        return Section(on_curves.IF_THEY_HOLD, [], on_curves.in_brief(analysis))
    lead = advice.headline(analysis.by_forecast, analysis.clock)
    return Section(f"By the forecast, which does not assume one curve: {lead}", [], _forecast(analysis, []))


def _warnings(analysis: Analysis) -> list[str]:
    """The gravest first."""
    left, hold, doubts, said = analysis.backlog, analysis.verdict.silence_hold, analysis.doubts, []
    if hold:
        said.append(held_because(hold, analysis.data.end, analysis.clock))
        doubts.pop("pause", None)
    # Beside a decision to release, open bugs are a warning.
    if analysis.verdict.ready and left and left.open:
        said.append(open_bugs(left.by_priority))
    if analysis.verdict.ready and analysis.has_failure_goals and may_be_untested(analysis.data):
        said.append(few_failures(analysis.data.n))
    said += doubts.values()
    if left and analysis.ship_terms.asked:
        said += left.warnings.values()
    return [for_command(warning) for warning in said]


def _backlog(analysis: Analysis) -> list[str]:
    left, ready = analysis.backlog, analysis.verdict.ready
    if left is None:
        return [NOT_KNOWN] if ready else []
    count = "" if ready and left.open else open_bugs(left.by_priority)
    cautions = left.warnings.values() if left.outlook and not analysis.ship_terms.asked else ()
    return [said for said in (f"{count} {left.outlook}".strip(), *map(for_command, cautions)) if said]


def _forecast(analysis: Analysis, backlog: list[str]) -> list[str]:
    forecast, decision = analysis.forecast, analysis.by_forecast
    said = [*_grounds(analysis), _failures_to_expect(analysis), forecast.assumption, forecast.learned]
    said += [_how_sure(analysis), *backlog]
    if decision.kind == "no_costs" and not decision.goal and not analysis.ship_terms.asked:
        said.append(_ASK_FOR_OPEN_BUGS if analysis.shipping.backlog else _ASK_FOR_COSTS)
    said.append(forecast.track_record.message)
    if analysis.data.covariates:
        said.append(_COVARIATES_IGNORED)
    return [sentence for sentence in said if sentence]


def _grounds(analysis: Analysis) -> list[str]:
    """Those of the headline, and then how the other targets stand."""
    decision, clock = analysis.by_forecast, analysis.clock
    if "short" in analysis.warnings:
        return [decision.reason]
    if analysis.verdict.hold and analysis.has_failure_goals and decision.ready:
        premise = "Taken at face value" if analysis.verdict.silence_hold else "Open bugs aside"
        return [f"{premise}, the record would pass."]
    targets = {target.goal: target for target in analysis.targets.values()}
    if decision.goal:
        said = advice.target_grounds(targets.pop(decision.goal), decision.timing, clock)
    elif decision.kind == "no_costs":
        said = [about_growth.growth_grounds(decision.reason)]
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
        f"failures (95% range {low} to {high}); the chance of none is {percent(float(forecast.reliability(mission)))}."
    )


def _how_sure(analysis: Analysis) -> str:
    """Of a decision on costs. One to keep testing has its chances among its grounds."""
    decision = analysis.by_forecast
    if decision.kind != "release_now" or analysis.plan is None or analysis.verdict.hold:
        return ""
    if decision.paused:
        return "The decision is not firm, since the silence may be a pause, but it was the same before the silence."
    if decision.firm:
        return "The decision is firm: across the forecast's 95% range, more testing would not pay."
    chance = analysis.plan.chance_ready_by(decision.end)
    return (
        f"The decision is not firm: more testing would pay in {percent(1 - float(chance))} of the forecast's scenarios."
    )
