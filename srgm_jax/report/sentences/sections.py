"""The findings of an analysis in the order in which they are said, for the terminal, the JSON and the page alike."""

from typing import NamedTuple

from ...analysis.gate import may_be_untested
from ...analysis.whole import Analysis
from ...text.findings import about_backlog, about_curves, about_forecasts, about_growth, about_shipping, advice
from ...text.messages import for_command
from . import on_curves, on_shipping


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
        headline = about_shipping.held_headline(hold)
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
        return Section(about_curves.IF_THEY_HOLD, [], on_curves.in_brief(analysis))
    return Section(advice.by_the_forecast(analysis.by_forecast, analysis.clock), [], _forecast(analysis, []))


def _warnings(analysis: Analysis) -> list[str]:
    """The gravest first."""
    left, hold, doubts, said = analysis.backlog, analysis.verdict.silence_hold, analysis.doubts, []
    if hold:
        said.append(about_shipping.held_because(hold, analysis.data.end, analysis.clock))
        doubts.pop("pause", None)
    # Beside a decision to release, open bugs are a warning.
    if analysis.verdict.ready and left and left.open:
        said.append(about_backlog.open_bugs(left.by_priority))
    if analysis.verdict.ready and analysis.has_failure_goals and may_be_untested(analysis.data):
        said.append(about_shipping.few_failures(analysis.data.n))
    said += doubts.values()
    if left and analysis.ship_terms.asked:
        said += left.warnings.values()
    return [for_command(warning) for warning in said]


def _backlog(analysis: Analysis) -> list[str]:
    left, ready = analysis.backlog, analysis.verdict.ready
    if left is None:
        return [about_backlog.NOT_KNOWN] if ready else []
    count = "" if ready and left.open else about_backlog.open_bugs(left.by_priority)
    cautions = left.warnings.values() if left.outlook and not analysis.ship_terms.asked else ()
    return [said for said in (f"{count} {left.outlook}".strip(), *map(for_command, cautions)) if said]


def _forecast(analysis: Analysis, backlog: list[str]) -> list[str]:
    forecast, decision = analysis.forecast, analysis.by_forecast
    said = [*_grounds(analysis), _failures_to_expect(analysis), forecast.assumption, forecast.learned]
    said += [_how_sure(analysis), *backlog]
    if decision.kind == "no_costs" and not decision.goal and not analysis.ship_terms.asked:
        said.append(about_shipping.ASK_FOR_A_DATE if analysis.shipping.backlog else advice.ASK_FOR_COSTS)
    said.append(forecast.track_record.message)
    if analysis.data.covariates:
        said.append(about_forecasts.COVARIATES_IGNORED)
    return [sentence for sentence in said if sentence]


def _grounds(analysis: Analysis) -> list[str]:
    """Those of the headline, and then how the other targets stand."""
    decision, clock = analysis.by_forecast, analysis.clock
    if "short" in analysis.warnings:
        return [decision.reason]
    if analysis.verdict.hold and analysis.has_failure_goals and decision.ready:
        return [about_shipping.would_pass(held_by_silence=analysis.verdict.silence_hold is not None)]
    targets = {target.goal: target for target in analysis.targets.values()}
    if decision.goal:
        said = advice.target_grounds(targets.pop(decision.goal), decision.timing, clock)
    elif decision.kind == "no_costs":
        said = [about_growth.growth_grounds(decision.reason)]
    else:
        said = advice.grounds(decision, clock)
    if decision.kind == "no_growth" and decision.action == "none":
        said.append(about_growth.KEEP_TESTING)
    others = (advice.target_headline(t.goal, t.status, t.time, t.timing, clock) for t in targets.values())
    return [*said, *(f"{headline}." for headline in others)]


def _failures_to_expect(analysis: Analysis) -> str:
    forecast, mission = analysis.forecast, analysis.terms.mission
    mean, (low, high) = forecast.expected_failures(mission), forecast.interval(mission)
    reliability = float(forecast.reliability(mission))
    return about_forecasts.failures_to_expect(
        mission, float(mean), float(low), float(high), reliability, analysis.clock
    )


def _how_sure(analysis: Analysis) -> str:
    """Of a decision on costs. One to keep testing has its chances among its grounds."""
    decision = analysis.by_forecast
    if decision.kind != "release_now" or analysis.plan is None or analysis.verdict.hold:
        return ""
    if decision.paused:
        return advice.NOT_FIRM_AFTER_A_PAUSE
    if decision.firm:
        return advice.FIRM
    return advice.not_firm(1 - float(analysis.plan.chance_ready_by(decision.end)))
