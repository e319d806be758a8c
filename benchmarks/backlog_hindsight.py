"""The forecast of open bugs and the odds of shipping, against what happened. No list is judged by a prior that saw it.

python benchmarks/backlog_hindsight.py LIST.csv LIST.csv ...
"""

import sys

import numpy as np
import pandas as pd
from real_lists import cuts_of
from records import calibration, show
from scipy.special import ndtri

from srgm_jax.analysis.ship_terms import Limit, ShipTerms
from srgm_jax.analysis.shipping import Shipping
from srgm_jax.forecasting.backlog import CHECKED_DAYS, backlog
from srgm_jax.forecasting.learning.hindsight import LEVELS, interval_score

WEEKS, HORIZONS = (16, 24, 32, 48, 64, 80), (28, 91, 182)
# Limits are these shares of the bugs open at the cut, and for a priority also the small numbers that teams use.
SHARES, SMALL = (0.5, 0.7, 0.85, 1, 1.15, 1.4, 2), (0, 1, 2, 5)
# Goals for the failure rate, as shares of the rate in the last eight weeks.
RATE_SHARES = (0.25, 0.5, 1)


def random_walk(cut, days):
    """The baseline: today's count, wandering on a log scale as it did from week to week in the later half."""
    weekly = np.log1p([cut.open_after(-back) for back in range(0, (cut.days + 1) - (cut.days + 1) // 2, 7)])
    spread = np.sqrt((np.mean(np.diff(weekly) ** 2) + 1e-4) * days / 7)
    return np.log1p(np.round(np.expm1(weekly[0] + spread * ndtri(LEVELS))).clip(0))


def counts_of(cut, bugs, horizons):
    for days, ours in zip(horizons, bugs.open_quantiles(horizons, LEVELS), strict=True):
        came = cut.open_after(days)
        losses = {
            "loss": interval_score(np.log1p(ours), came),
            "baseline": interval_score(random_walk(cut, days), came),
        }
        yield losses | {"weeks": days // 7, "within_95": ours[0] <= came <= ours[-1]}


def limits_of(open_now, small=()):
    return sorted({*small, *(round(share * open_now) for share in SHARES)})


def odds_of(cut, bugs):
    """One row for each goal on open bugs: its chance, and whether it came true."""
    for priority in (None, *cut.data.source.bugs.priorities):
        names = priority and [priority]
        limits = limits_of(cut.open_after(0, names), SMALL if priority else ())
        chances = bugs.chance_at_most(np.array(limits)[:, None], HORIZONS, priority)
        for days, column in zip(HORIZONS, chances.T, strict=True):
            came = cut.open_after(days, names)
            goal = priority or "all open bugs"
            yield from ({"goal": goal, "chance": p, "true": came <= n} for p, n in zip(column, limits, strict=True))


def rate_met(cut, rate, days):
    """Whether, from some day by then, the bugs never again averaged more than `rate`, for as long as the list goes."""
    waits = np.arange(cut.days_left)
    found = np.searchsorted(np.sort(cut.whole.created[cut.whole.created >= cut.days] - cut.days), waits)
    return np.argmin(rate * waits - found) <= days


def joint_odds_of(cut, forecast, bugs):
    """A goal for the failure rate, alone and together with one for all open bugs and one for the gravest."""
    recent = cut.whole.created.between(cut.days - 56, cut.days, "left").sum() / 56
    gravest = cut.data.source.bugs.priorities[:1]
    for rate in np.multiply(RATE_SHARES, recent) if recent else ():
        ready = {"rate": forecast.time_to(intensity=rate).draws}
        for share in (1, 1.4):
            limits = (Limit(round(share * bugs.open), None), Limit(cut.open_after(0, gravest), gravest))
            met = Shipping(forecast, bugs, ready, ShipTerms(limits=limits)).met(cut.days + np.array(HORIZONS), 1.0)
            for at, days in enumerate(HORIZONS):
                true = [cut.open_after(days, limit.priorities) <= limit.most for limit in limits]
                true.append(rate_met(cut, rate, days))
                yield {"goal": "three together", "chance": np.all(met, axis=0)[at].mean(), "true": all(true)}
                if share == 1:
                    yield {"goal": "a failure rate", "chance": met[-1][at].mean(), "true": true[-1]}


def clearings_of(path):
    """Whole lists hardly ever clear, so their gravest bugs are tried alone too."""
    for part, priorities in {"whole": None, "Blocker": ["Blocker"], "and Critical": ["Blocker", "Critical"]}.items():
        for cut in cuts_of(path, WEEKS, CHECKED_DAYS, priorities):
            bugs = backlog(cut.forecast())
            # The count can only reach 0 as a bug is closed.
            closings = np.sort(cut.whole.resolved[cut.whole.resolved.between(cut.days, cut.days + CHECKED_DAYS)])
            cleared = next((day for day in closings if not cut.open_after(day - cut.days + 1e-6)), np.inf)
            if bugs.open:
                dated = np.isfinite(bugs.clear_time)
                yield {
                    "part": part,
                    "cuts": 1,
                    "given a date": dated,
                    "cleared by it": dated and cleared <= bugs.clear_time,
                    "cleared within a year without one": not dated and np.isfinite(cleared),
                }


def judged(path):
    counts, odds = [], []
    for cut in cuts_of(path, WEEKS, HORIZONS[-1]):
        forecast, far = cut.forecast(), cut.days_left > CHECKED_DAYS
        bugs = backlog(forecast)
        counts += counts_of(cut, bugs, (*HORIZONS, CHECKED_DAYS) if far else HORIZONS)
        odds += [*odds_of(cut, bugs), *(joint_odds_of(cut, forecast, bugs) if far else ())]
    return (pd.DataFrame(rows).assign(project=cut.project) for rows in (counts, odds, clearings_of(path)))


def skill(rows):
    return pd.Series(
        {"skill": rows.loss.sum() / rows.baseline.sum(), "within_95": rows.within_95.mean(), "cases": len(rows)}
    )


def main(*paths):
    counts, odds, clearings = map(pd.concat, zip(*map(judged, paths), strict=True))
    show("Open bugs 4, 13 and 26 weeks on", counts[counts.weeks < 52].groupby("project").apply(skill))
    show("By the weeks ahead", counts.groupby(["project", "weeks"]).apply(skill))
    kinds = odds.goal.where(odds.goal.isin(["all open bugs", "a failure rate", "three together"]), "one priority")
    show("The chance given / the share that came true (cases)", odds.groupby(kinds.to_numpy()).apply(calibration))
    show("All goals alike", calibration(odds).to_frame().T)
    show("By project and goal", odds.groupby(["project", "goal"]).apply(calibration))
    show("An empty backlog", clearings.groupby(["project", "part"]).sum())


if __name__ == "__main__":
    main(*sys.argv[1:])
