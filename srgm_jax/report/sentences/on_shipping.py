"""What is said of the odds of shipping, to a user who gave a date, a limit on open bugs or a confidence."""

import math

import numpy as np

from ...analysis.shipping import MOST_PACE
from ...analysis.whole import Analysis
from ...text.findings import about_shipping


def headline(analysis: Analysis) -> str:
    shipping, hold = analysis.shipping, analysis.verdict.silence_hold
    if hold and shipping.terms.time is None:
        return about_shipping.held_headline(hold)
    # Today's open bugs are counted, and so need no forecast.
    if analysis.verdict.ready and shipping.terms.time is None and not analysis.has_failure_goals:
        return about_shipping.MET_TODAY
    said = about_shipping.headline(shipping.odds, shipping.end, shipping.furthest, analysis.clock)
    if shipping.odds.doubt:
        return said
    if analysis.rests_on_silence:
        return about_shipping.unless_paused(said)
    if shipping.ready_times and not analysis.forecast.growth.shown:
        return about_shipping.without_growth(said)
    return said


def sentences(analysis: Analysis) -> list[str]:
    """Odds that have not been checked are in the JSON, and in no sentence."""
    shipping, clock = analysis.shipping, analysis.clock
    odds, dated = shipping.odds, shipping.terms.time is not None
    earliest = math.inf if odds.earliest is None else odds.earliest
    by_priority = shipping.backlog.by_priority if shipping.backlog else {}
    today = {limit.words: limit.open_among(by_priority) for limit in shipping.terms.limits}
    if odds.doubt:
        said = [about_shipping.goal(goal, math.nan, count, dated=False) for goal, count in today.items()]
        if odds.doubt == "beyond" and earliest < math.inf:
            said.append(about_shipping.sooner(odds, shipping.end, clock))
        return said

    said = [about_shipping.goal(goal, chance, today.get(goal), dated) for goal, chance in odds.goals.items()]
    if odds.time is not None and earliest < odds.time:
        said.append(about_shipping.sooner(odds, shipping.end, clock))
    if odds.pace_needed is not None and odds.pace_needed > odds.fix_pace:
        said.append(about_shipping.pace_needed(odds, MOST_PACE, _failures_fall_short(analysis)))
    if dated:
        said.append(about_shipping.counts(odds, shipping.end + analysis.open_horizon, clock))
    if odds.fix_pace != 1:
        said.append(about_shipping.PACE_IS_A_WHAT_IF)
    return said


def _failures_fall_short(analysis: Analysis) -> bool:
    shipping = analysis.shipping
    met = [times <= shipping.terms.time for times in shipping.ready_times.values()]
    return bool(met and np.all(met, axis=0).mean() < shipping.terms.confidence)
