"""The forecast and its advice against what really happened. No project is judged by a prior that has seen it.

    python benchmarks/hindsight.py [RECORDS.csv]

Without a file, it scores the records that ship in pysrat.
"""

import sys

import numpy as np
import pandas as pd
from records import from_pysrat, prior_without, read_records, show

import srgm_jax as sg
from srgm_jax.forecasting.learning import hindsight
from srgm_jax.forecasting.learning.hindsight import BREAK_EVEN, cuts_by_record
from srgm_jax.release.outlay import outlay_of

# A failure costs 1 more in the field than in the test.
TEST_FIX, FIELD_FIX = 0.1, 1.1
# A date misses the best one only by more than this share of the time that was known.
SLACK = 0.05


def priced(testing):
    return sg.Cost(0, testing, TEST_FIX, FIELD_FIX, np.inf)


def counts_of(cut, forecast):
    baselines = hindsight.baseline_quantiles(cut)
    for kind, horizon, came, theirs in zip(cut.kinds, cut.horizons, cut.came, baselines, strict=True):
        ours = forecast.quantiles(horizon, hindsight.LEVELS)
        yield {
            "horizon": kind,
            "loss": hindsight.interval_score(np.log1p(ours), came),
            "baseline": hindsight.interval_score(np.log1p(theirs), came),
            "within_95": ours[0] <= came <= ours[-1],
            "within_80": ours[1] <= came <= ours[-2],
            "above_95": came > ours[-1],
            "mean over what came": (1 + forecast.expected_failures(horizon)) / (1 + came),
            "recent rate within_95": theirs[0] <= came <= theirs[-1],
        }


def recent_rate_releases(cut, testing):
    seen, length = hindsight.recent_failures(cut.known)
    return seen < testing * length


def dates_of(cut, forecast):
    """A team fixes its date at the cut. The record's end caps every date, and the best one too."""
    end, longest = cut.known.end, cut.waits[-1]
    for share in BREAK_EVEN:
        testing, paid = share * cut.known.n / end, cut.paid(share)
        plan, capped = (sg.optimal_release(forecast, priced(testing), latest=t) for t in (None, end + longest))
        best, verdict = end + cut.waits[paid.argmin()], plan.advise()
        low, high = capped.time_quantiles([0.1, 0.9])
        too_soon = min(verdict.headline_time, end + longest) - SLACK * end
        waits = {"forecast": plan.time - end, "recent rate": 0 if recent_rate_releases(cut, testing) else np.inf}
        waits |= {"never releasing": np.inf, "releasing at once": 0}
        # Over the rest of the record, and for the date that the advice names.
        wait = min(verdict.headline_time - end, longest) if verdict.price.then else 0.0
        outlay = outlay_of(forecast, sg.Cost(0, testing, TEST_FIX, FIELD_FIX, longest - wait), end + wait)
        in_testing = cut.found[np.searchsorted(cut.waits, wait * (1 + 1e-9), "right") - 1]
        really = testing * wait + TEST_FIX * in_testing + FIELD_FIX * (cut.found[-1] - in_testing)
        yield {
            "cost within_80": outlay.low * (1 - 1e-9) <= really <= outlay.high * (1 + 1e-9),
            "cost above_80": really > outlay.high * (1 + 1e-9),
            **{method: np.log(np.interp(wait, cut.waits, paid) / paid.min()) for method, wait in waits.items()},
            "sooner": best < low - SLACK * end,
            "later": best > high + SLACK * end,
            "headline": verdict.action + (", firm" if verdict.ready and verdict.firm else ""),
            "decision": verdict.code + (", firm" if verdict.firm else ""),
            "best at once": best == end,
            "its chance today": capped.chance_ready_by(end),
            "single date": verdict.action == "date",
            "best before the headline": best < too_soon,
            "its forecast chance": capped.chance_ready_by(too_soon) if too_soon > end else 0.0,
            "best after the headline": best > verdict.headline_time + SLACK * end,
        }


def reviews_of(data, cuts, forecasts):
    """A team reviews at each cut, and releases when it is first told to, or else at the record's end."""
    times = np.array([*(cut.known.end for cut in cuts), data.end])
    missed = np.array([*(cut.found[-1] for cut in cuts), 0])
    for testing in BREAK_EVEN * data.n / data.end:
        paid = testing * times + TEST_FIX * data.n + missed
        told = {
            "forecast": (sg.optimal_release(one, priced(testing)).decision == "release_now" for one in forecasts),
            "recent rate": (recent_rate_releases(cut, testing) for cut in cuts),
            "never releasing": (),
            "releasing at once": (True,),
        }
        chosen = {method: next((at for at, yes in enumerate(said) if yes), -1) for method, said in told.items()}
        yield {method: np.log(paid[at] / paid.min()) for method, at in chosen.items()}


def judged(records):
    """Three tables, of counts, dates and reviews. Each row names its record and its group."""
    tables = [], [], []
    for name, cuts in cuts_by_record({name: record.data for name, record in records.items()}).items():
        project, group, data = records[name]
        forecasts = [sg.forecast(cut.known, prior=prior_without(project)) for cut in cuts]
        pairs = list(zip(cuts, forecasts, strict=True))
        counts = [row for pair in pairs for row in counts_of(*pair)]
        dates = [row for pair in pairs for row in dates_of(*pair)]
        for table, rows in zip(tables, (counts, dates, reviews_of(data, cuts, forecasts)), strict=True):
            table += [row | {"record": name, "group": group} for row in rows]
    return map(pd.DataFrame, tables)


def summary(counts, dates, reviews):
    row = {"records": counts.record.nunique(), "skill": counts.loss.sum() / counts.baseline.sum()}
    row |= counts[["within_95", "within_80", "above_95", "recent rate within_95"]].mean().to_dict()
    far = counts[counts.horizon == "far"]
    row |= {"far, within_95": far.within_95.mean(), "far, recent rate within_95": far["recent rate within_95"].mean()}
    for kind, ratio in counts.groupby("horizon")["mean over what came"].median().items():
        row[f"{kind}, mean over what came"] = ratio
    row |= dates[["sooner", "later", "single date", "cost within_80", "cost above_80"]].mean().to_dict()
    for method in reviews.columns.drop(["record", "group"]):
        row[f"date regret, {method}"] = np.expm1(dates[method].mean())
        row[f"review regret, {method}"] = np.expm1(reviews[method].mean())
    return pd.Series(row)


def main(path=None):
    tables = list(judged(read_records(path)))
    columns = {}
    if path is not None:
        groups = sorted(tables[0].group.unique())
        columns = {group: summary(*(table[table.group == group] for table in tables)) for group in groups}
        columns["all groups alike"] = pd.DataFrame(columns).mean(axis=1)
        columns["all groups alike"]["records"] = tables[0].record.nunique()
    in_pysrat = list(from_pysrat())
    if tables[0].record.isin(in_pysrat).any():
        columns["in pysrat"] = summary(*(table[table.record.isin(in_pysrat)] for table in tables))
    show("The forecast beside its baselines", pd.DataFrame(columns))

    headlines = tables[1].groupby("headline")
    table = headlines[["best before the headline", "its forecast chance", "best after the headline"]].mean()
    table["date regret"] = np.expm1(headlines["forecast"].mean())
    table["never releasing"] = np.expm1(headlines["never releasing"].mean())
    show("By the kind of headline", table.assign(cases=headlines.size(), share=headlines.size() / len(tables[1])))

    decisions = tables[1].groupby("decision")
    show("By the decision", decisions[["best at once", "its chance today"]].mean().assign(cases=decisions.size()))


if __name__ == "__main__":
    main(*sys.argv[1:])
