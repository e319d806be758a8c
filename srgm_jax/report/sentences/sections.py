"""The findings of an analysis in the order in which they are said, for the terminal, the JSON and the page alike."""

import math
from typing import NamedTuple

import numpy as np

from ...analysis.shipping import MOST_PACE, ShipOdds
from ...analysis.whole import Analysis
from ...decisions import AwaitTarget, GoalsMet, Held, NoGoal, Release
from ...text.findings import (
    about_backlog,
    about_curves,
    about_forecasts,
    about_holds,
    about_meetings,
    about_releases,
    about_shipping,
    advice,
)
from ...text.words import for_command
from . import on_curves, on_meeting

# Spans that differ by less than this share would seem to be one span with two forecasts.
_SAME_SPAN = 0.25
# Where there are bugs to name, a faster pace than this is no advice that a team can use.
_PACE_WITHIN_REACH = 2


class Section(NamedTuple):
    headline: str
    warnings: list[str]
    sentences: list[str]


def sections(analysis: Analysis) -> list[Section]:
    return [*leading(analysis), following(analysis)]


def leading(analysis: Analysis) -> list[Section]:
    """The answer, with every warning. The odds of shipping come first if asked for. By default no curve is needed."""
    decision, warnings = analysis.decision, _warnings(analysis)
    headline, grounds = advice.headline(decision, analysis.clock), _grounds(analysis)
    evidence = on_curves.in_full(analysis) + _backlog(analysis) if analysis.trust_curves else _forecast(analysis)
    # A record that is too short is the headline's reason, and is said once.
    said = [sentence for sentence in dict.fromkeys([*grounds, *evidence]) if sentence not in warnings]
    if not analysis.ship_terms.asked:
        return [Section(headline, warnings, said)]
    odds = Section(headline_at(analysis, analysis.odds), warnings, _odds(analysis))
    if _odds_headline(analysis, analysis.odds) is None:
        return [odds._replace(sentences=odds.sentences + said)]
    if analysis.terms.cost:
        return [odds, Section(headline, [], said)]
    # Without costs the odds are the whole answer, and what follows only describes the record.
    growth = analysis.growth
    said = [sentence for sentence in dict.fromkeys([_growth(analysis), *evidence]) if sentence not in warnings]
    return [odds, Section(about_curves.GROWING if growth.shown else about_curves.NOT_GROWING, [], said)]


def following(analysis: Analysis) -> Section:
    """The other method's figures. It gives no advice of its own."""
    if not analysis.trust_curves:
        return Section(about_curves.IF_THEY_HOLD, [], on_curves.in_brief(analysis))
    return Section(about_forecasts.BY_THE_FORECAST, [], _forecast(analysis))


def with_those_of_reading(warnings: list[str], of_reading: list[str]) -> list[str]:
    """One that holds a release has been said already."""
    return [*warnings, *(said for said in of_reading if not any(said in warning for warning in warnings))]


def _warnings(analysis: Analysis) -> list[str]:
    """The gravest first."""
    decision, left, doubts = analysis.decision, analysis.backlog, analysis.doubts
    holds = analysis.holds if analysis.ship_terms.asked else decision.holds
    said = [hold.message for hold in holds]
    if any(hold.cause in about_holds.OF_SILENCE for hold in holds):
        doubts.pop("pause", None)
    # Beside a decision to release, open bugs are a warning.
    if decision.ready and left and left.open:
        said.append(about_backlog.open_bugs(left.by_priority))
    said += doubts.values()
    if left and analysis.ship_terms.asked:
        said += left.warnings.values()
    return [for_command(warning) for warning in said]


def headline_at(analysis: Analysis, odds: ShipOdds) -> str:
    """For the odds that were asked for, or for those of another date and pace."""
    said = _odds_headline(analysis, odds) or advice.headline(analysis.decision, analysis.clock)
    deferred = analysis.ship_terms.deferred
    return about_meetings.with_deferred(said, len(deferred)) if deferred else said


def _odds_headline(analysis: Analysis, odds: ShipOdds) -> str | None:
    """None where the question is about today, and the decision's own headline answers it."""
    decision, shipping, doubted = analysis.decision, analysis.shipping, analysis.holds
    if odds.time is None and (
        decision.ready or doubted or odds.earliest == shipping.end or (odds.doubt and decision.holds)
    ):
        return None
    said = about_shipping.headline(odds, shipping.furthest, analysis.clock)
    if decision.ready and not doubted:
        return about_shipping.though_met_today(said, odds)
    if odds.doubt or odds.chance is None:
        return said
    if analysis.rests_on_silence:
        return about_shipping.unless_paused(said)
    if doubted:
        return about_shipping.though_held(said, about_holds.in_brief(doubted[0]))
    if shipping.ready_times and not analysis.forecast.growth.shown:
        return about_shipping.without_growth(said)
    return said


def _odds(analysis: Analysis) -> list[str]:
    """Odds that have not been checked are in the JSON, and in no sentence."""
    odds, shipping, clock = analysis.odds, analysis.shipping, analysis.clock
    today = shipping.open_today
    dated = odds.time is not None and not odds.doubt
    said = [
        about_shipping.goal(goal, chance, today.get(goal), dated)
        for goal, chance in odds.goals.items()
        if goal in today or not odds.doubt
    ]
    said += on_meeting.in_brief(analysis)
    if unused := shipping.unused_priorities:
        said.append(about_shipping.never_had(unused))
    if odds.earliest == shipping.end and odds.missed_from is not None and odds.doubt != "short":
        said.append(about_shipping.met_until(odds, analysis.decision.ready, clock))
    elif odds.time is not None and odds.earliest is not None and odds.earliest < odds.time and odds.doubt != "short":
        said.append(about_shipping.sooner(odds, shipping.end, clock))
    if odds.doubt:
        return said + _escapes(analysis) + on_meeting.how_it_did(analysis)
    if odds.pace_needed is not None and odds.pace_needed > odds.fix_pace:
        met = [times <= odds.time for times in shipping.ready_times.values()]
        failures_fall_short = bool(met and np.all(met, axis=0).mean() < odds.confidence)
        if odds.pace_needed <= _PACE_WITHIN_REACH or failures_fall_short or not analysis.at_risk:
            said.append(about_shipping.pace_needed(odds, MOST_PACE, failures_fall_short))
    if dated:
        said.append(about_shipping.counts(odds, shipping.end + analysis.open_horizon, clock))
        said += _escapes(analysis) + on_meeting.how_it_did(analysis)
    if odds.fix_pace != 1:
        said.append(about_shipping.PACE_IS_A_WHAT_IF)
    return said


def _escapes(analysis: Analysis) -> list[str]:
    late, early = analysis.odds.escapes, analysis.odds.early_escapes
    if late is None or early is None:
        return []
    said = [about_releases.escapes(early, late)]
    if late.by_priority:
        said.append(about_releases.escapes_by_priority(late))
    return [*said, analysis.forecast.learned if late.release else for_command(about_releases.ask_for_the_release())]


def _grounds(analysis: Analysis) -> list[str]:
    """Those of the decision's headline, and then how the other targets stand."""
    decision, clock, targets = analysis.decision, analysis.clock, dict(analysis.targets)
    if isinstance(decision, Held):
        return [about_holds.would_pass(decision.holds[0])] if analysis.shipping.ready_times else []
    if isinstance(decision, GoalsMet):
        told = () if analysis.ship_terms.asked else targets.values()
        return [advice.target_met(target.goal, target.chance_now) for target in told]
    if "short" in analysis.warnings and not analysis.trust_curves:
        return []
    if isinstance(decision, AwaitTarget):
        said = advice.target_grounds(targets.pop(decision.name), decision.timing, clock)
    else:
        said = [_growth(analysis)] if isinstance(decision, NoGoal) else advice.grounds(decision, clock)
    if isinstance(decision, Release) and not analysis.trust_curves:
        said.append(advice.how_sure(decision))
    if decision.code == "no_growth" and decision.action == "none":
        said.append(about_curves.KEEP_TESTING)
    others = (advice.target_headline(t.goal, t.status, t.time, t.timing, clock) for t in targets.values())
    return [*said, *(f"{headline}." for headline in others)]


def _growth(analysis: Analysis) -> str:
    growth = analysis.growth
    return about_curves.growth_grounds(growth.reason) if growth.shown else growth.reason


def _forecast(analysis: Analysis) -> list[str]:
    forecast, leads = analysis.forecast, not analysis.trust_curves
    is_said = forecast.use and analysis.ship_terms.asked and analysis.odds.escapes
    said = [
        about_releases.MOVING_IS_ASSUMED if forecast.use and analysis.terms.cost and leads else "",
        _failures_to_expect(analysis),
        forecast.assumption,
        "" if is_said else forecast.learned,
        *(_backlog(analysis) if leads else ()),
    ]
    if isinstance(analysis.decision, NoGoal) and not analysis.ship_terms.asked:
        said.append(about_shipping.ASK_FOR_A_DATE if analysis.shipping.backlog else advice.ASK_FOR_COSTS)
    said.append(forecast.track_record.message)
    if analysis.data.covariates:
        said.append(about_forecasts.COVARIATES_IGNORED)
    return [sentence for sentence in said if sentence]


def _failures_to_expect(analysis: Analysis) -> str:
    forecast, mission, ship_time = analysis.forecast.while_testing, analysis.terms.mission, analysis.ship_terms.time
    if ship_time is not None and math.isclose(ship_time - analysis.data.end, mission, rel_tol=_SAME_SPAN):
        return ""
    figures = forecast.expected_failures(mission), *forecast.interval(mission), forecast.reliability(mission)
    mean, low, high, reliability = map(float, figures)
    return about_forecasts.failures_to_expect(mission, mean, low, high, reliability, analysis.clock)


def _backlog(analysis: Analysis) -> list[str]:
    left, ready = analysis.backlog, analysis.decision.ready
    if left is None:
        return [about_backlog.NOT_KNOWN] if ready else []
    count = "" if ready and left.open else about_backlog.open_bugs(left.by_priority)
    cautions = left.warnings.values() if left.outlook and not analysis.ship_terms.asked else ()
    return [said for said in (f"{count} {left.outlook}".strip(), *map(for_command, cautions)) if said]
