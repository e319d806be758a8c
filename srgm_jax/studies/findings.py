"""An analysis in words and tables, the same for the terminal and the report."""

import math
from dataclasses import replace

import numpy as np

from ..assess.trend import GROWING
from ..display import Table, number, span
from ..release.advice import NO_DATE
from ..release.plan import ReleasePlan
from .analysis import CAUTIOUS_RISK, Analysis, Bayesian, Estimate
from .flags import in_flags


def decision(analysis: Analysis) -> str:
    """A plan's decision, or "no_growth", or "no_costs" when there is growth but nothing to price it."""
    return analysis.plan.decision if analysis.plan else "no_costs" if analysis.growth.shown else "no_growth"


def headline(analysis: Analysis) -> str:
    if analysis.plan and decision(analysis) == "keep_testing":
        return f"Keep testing until {_moment(analysis, analysis.plan._advice.time)}"
    return {
        "release_now": "Release now",
        "unreachable": "No release time meets the conditions",
        "no_costs": GROWING,
        "no_growth": NO_DATE.rstrip("."),
    }[decision(analysis)]


def explanation(analysis: Analysis) -> list[str]:
    """The decision's reasons, and what the software is like today."""
    plan, estimates, kind = analysis.plan, analysis.estimates, decision(analysis)
    said = [analysis.growth.reason]
    if kind == "no_growth":
        if analysis.trend.verdict != "growth":
            said.append(
                "These data show no growth, so they cannot say how many faults are left or when testing will "
                "have paid off. Keep testing, and run this again once failures thin out."
            )
    elif kind == "no_costs":
        # The headline has just said so.
        evidence = analysis.growth.reason.removeprefix(f"{GROWING}: ")
        said = [evidence[0].upper() + evidence[1:]]
    elif plan and kind == "keep_testing":
        best = plan._advice.time
        saving = float(plan.expected_cost(analysis.data.end) - (cost := plan.expected_cost(best)))
        why = (
            f"which is {number(saving, 3)} less than a release today"
            if saving > 0
            else "and the reliability floor rules out today"
        )
        said.insert(
            0,
            f"That is {_length(analysis, best - analysis.data.end)} more. The expected cost is then "
            f"{number(cost)}, {why}.",
        )
    elif plan and kind == "release_now":
        was = (
            f"The cheapest moment was {_moment(analysis, plan.time)}"
            if plan.time
            else "At these costs testing never paid"
        )
        said.insert(
            0,
            f"{was}, and testing has run to {_moment(analysis, analysis.data.end)}. More of it costs more than it "
            "saves.",
        )
    elif plan:
        said.insert(0, plan.advice)
    if "remaining" in estimates:
        left = estimates["remaining"]
        said.append(
            f"The best-supported model expects {number(left.value, 3)} more faults in all (95% interval "
            f"{_range(left)})."
        )
    elif kind != "no_growth":
        said.append(
            "In the best-supported model failures get ever rarer but never run out, so it gives no number of "
            "faults left."
        )
    if estimates:
        count, clear = estimates["failures"], estimates["reliability"]
        said.append(
            f"Over the next {_length(analysis, analysis.mission)}, expect {number(count.value, 2)} failures on "
            f"average (95% interval {span(count.low, count.high, 2)}); the chance of none is {_percent(clear.value)}."
        )
    if kind == "no_costs":
        said.append(
            "For a release date, give the costs: --testing-cost, --test-fix-cost, --field-fix-cost and --lifetime."
        )
    return said


def confidence(analysis: Analysis) -> list[str]:
    """How sure the decision is."""
    plan, best = analysis.plan, analysis.best
    said: list[str] = []
    if best is None or not analysis.growth.shown:
        return said
    if plan and (time := analysis.estimates.get("release_time")) and plan.decision != "unreachable":
        first, last = plan.disagreement
        low, high = np.fmin(time.low, first), np.fmax(time.high, last)
        if high <= analysis.data.end or low > analysis.data.end:
            said.append("The decision is firm: it is the same across the plausible models and estimates.")
        else:
            said.append("The decision is a close call: the data leave room both for stopping and for testing on.")
        said.append(
            f"Under {best.model.name}, the best-supported model, the best time is {_moment(analysis, time.value)}, "
            f"with a 95% interval of {_moments(analysis, time.low, time.high)}."
        )
        if last > first:
            said.append(f"The plausible models put the best time anywhere from {_moments(analysis, first, last)}.")
        early, late = plan.window()
        said.append(f"Any time from {_moments(analysis, early, late)} is within 1% of the least expected cost.")
    left = [analysis.outlooks[name].remaining for name in analysis.ranking.plausible]
    if len(left) > 1 and math.isfinite(min(left)):
        most = number(max(left), 3) if math.isfinite(max(left)) else "no limit at all"
        said.append(
            f"Across the {len(left)} plausible models, the faults left run from {number(min(left), 3)} to {most}."
        )
    if math.isinf(analysis.estimates.get("remaining", Estimate(0, 0, 0)).high):
        said.append("The data set no upper limit on the faults left: trust the near-term figures, not the total.")
    if analysis.ranking.scores[best.model.name]["p_value"] < 0.05:
        said.append("Even the best model fails the goodness-of-fit test, so treat every figure as rough.")
    if (
        analysis.backtest
        and (verdict := analysis.backtest.verdict.get(best.model.name, "no bias found")) != "no bias found"
    ):
        said.append(f"In the backtest, the predictions of {best.model.name} were {verdict}.")
    if analysis.bayesian:
        agreed = analysis.bayesian.check.agree
        said.append(f"The Bayesian cross-check {'confirms' if agreed else 'does not confirm'} the estimates.")
    return said


def estimates_table(analysis: Analysis) -> Table | None:
    if analysis.best is None:
        return None
    mission, unit = _length(analysis, analysis.mission), analysis.data.source and analysis.data.source.unit
    in_unit = f" ({unit})" if unit else ""
    labels = {
        "remaining": "remaining faults",
        "intensity": "failures per unit of time",
        "mtbf": f"mean time between failures{in_unit}",
        "failures": f"failures in the next {mission}",
        "reliability": f"reliability over the next {mission}",
        "release_time": f"optimal release time{in_unit}",
    }
    rows = [
        (labels.get(name, f"parameter {name}"), number(estimate.value), _range(estimate, 4))
        for name, estimate in analysis.estimates.items()
    ]
    title = f"At the end of observation, under {analysis.best.model.name}"
    return Table(title, ("quantity", "estimate", "95% interval"), rows)


def release_table(plan: ReleasePlan) -> Table:
    table = plan._table()
    return Table("Release time by model, in order of evidence", table.columns, table.rows, digits=table.digits)


def bayesian_table(analysis: Analysis, bayesian: Bayesian) -> Table:
    mission = _length(analysis, analysis.mission)
    rows = [(f"failures in the next {mission} (95%)", span(*bayesian.failures))]
    if bayesian.on_target is not None:
        rows.append((f"chance that reliability is {analysis.min_reliability:g} today", _percent(bayesian.on_target)))
    notes = [] if bayesian.check.agree else ["The cross-check failed, so read these with its reasons in mind."]
    if bayesian.plan and bayesian.cautious_plan and bayesian.plan.decision != "unreachable":
        low, high = np.quantile(bayesian.plan.draws, [0.025, 0.975], method="nearest")
        rows += [
            ("time of least expected cost", number(bayesian.plan.time)),
            ("within 1% of that cost", span(*bayesian.plan.window(), 4)),
            ("best time across draws (95%)", span(low, high, 4)),
            (f"best time for the worst {1 - CAUTIOUS_RISK:.0%} of cases", number(bayesian.cautious_plan.time)),
        ]
    notes += [bayesian.plan.advice] if bayesian.plan else [NO_DATE] if analysis.cost else []
    return Table(f"From the posterior of {bayesian.check.fit.model.name}", ("quantity", "value"), rows, notes)


def tables(analysis: Analysis) -> list[Table]:
    """The evidence, in reading order."""
    plan, bayesian = analysis.plan, analysis.bayesian
    found = [
        estimates_table(analysis),
        analysis.ranking._table(),
        release_table(plan) if plan and plan.decision != "unreachable" else None,
        analysis.backtest._table() if analysis.backtest else None,
        *((bayesian.check._table(), bayesian_table(analysis, bayesian)) if bayesian else ()),
    ]
    return [replace(table, notes=list(map(in_flags, table.notes))) for table in found if table is not None]


def _range(estimate: Estimate, digits: int = 3) -> str:
    return span(estimate.low, estimate.high, digits)


def _percent(chance: float) -> str:
    return "under 0.1%" if chance < 0.001 else "over 99.9%" if chance > 0.999 else f"{chance:.1%}"


def _length(analysis: Analysis, length: float) -> str:
    unit = (analysis.data.source and analysis.data.source.unit) or "time units"
    single = number(length, 3) == "1" and not unit.startswith("×")
    return f"{number(length, 3)} {unit.removesuffix('s') if single else unit}"


def _date(analysis: Analysis, t: float) -> str | None:
    calendar = analysis.data.source and analysis.data.source.calendar
    # A time on the stroke of midnight ends the day before.
    day = calendar.date_of(max(t * (1 - 1e-9), 0)) if calendar and math.isfinite(t) else None
    return day.isoformat() if day else None


def _moment(analysis: Analysis, t: float) -> str:
    unit, day = analysis.data.source and analysis.data.source.unit, _date(analysis, t)
    clock = f"{number(t)} {unit}" if unit else f"time {number(t)}"
    return f"{day} ({clock} from the start)" if day else clock


def _moments(analysis: Analysis, low: float, high: float) -> str:
    first, last = _date(analysis, low), _date(analysis, high)
    if first:
        return f"{first} to {last or 'no limit'}"
    unit = analysis.data.source and analysis.data.source.unit
    return f"{number(low)} to " + (f"{number(high)} {unit or ''}".strip() if math.isfinite(high) else "no limit")
