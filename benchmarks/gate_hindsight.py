"""How often the gate's pass was wrong on real records, with and without its hold, and the odds of a target.

    python benchmarks/gate_hindsight.py [RECORDS.csv [LIST.csv ...]]

Each record is cut at every twentieth of its length. A pass on a target is wrong if failures came at more than twice
that rate in the next tenth of the record or in all the rest, and a Poisson count would do so less than one time in 20.
A pass on costs is wrong if releasing then cost over a quarter more than the best release in hindsight.
On bug lists, a pass on a target is wrong if bugs came at more than twice that rate in the next 13 weeks.
"""

import sys

import numpy as np
import pandas as pd
from hindsight import priced
from real_lists import untrimmed_cuts_of
from records import calibration, prior_without, read_records, show
from scipy.stats import poisson

import srgm_jax as sg
from srgm_jax.analysis.whole import run_analysis
from srgm_jax.forecasting.doubts.cautions import recent_rate, too_short
from srgm_jax.forecasting.learning.hindsight import BREAK_EVEN

SHARES = np.arange(2, 19) / 20
# Targets for the odds, as shares of the recent failure rate.
RATE_SHARES = np.array([0.25, 0.5, 1])


def cuts_of(data):
    ends = np.quantile(data.times, SHARES, method="nearest") if data.grouped else SHARES * data.end
    known = (data.until(end) for end in np.unique(ends) if end < data.end)
    return [cut for cut in known if cut.n >= 2 and not too_short(cut)]


def later(data, known):
    """The waits after the cut, to the record's end, and the failures that had come by each."""
    after = data.times > known.end
    return np.concatenate([[0], data.times[after], [data.end]]).clip(known.end) - known.end, np.cumsum(
        [0, *data.counts[after], 0]
    )


def target_missed(data, known, rate):
    waits, found = later(data, known)
    for at in (np.searchsorted(waits, data.end / 10), len(waits) - 1):
        at = min(at, len(waits) - 1)
        allowed = rate * waits[at]
        if found[at] > 2 * allowed and poisson.sf(found[at] - 1, allowed) < 0.05:
            return True
    return False


def released_too_soon(data, known, rate):
    waits, found = later(data, known)
    paid = rate * (known.end + waits) + found[-1] - found
    return paid[0] > 1.25 * paid.min()


def outcome_of(forecast, **terms):
    """A pass, the cause of the first hold, or None where the goals are not met."""
    decision = run_analysis(forecast, ["homogeneous"], **terms).decision
    return "passed" if decision.ready else next((hold.cause for hold in decision.holds), None)


def passes_of(name, record):
    for known in cuts_of(record.data):
        forecast = sg.forecast(known, prior=prior_without(record.project))
        for rate in BREAK_EVEN * known.n / known.end:
            goals = {
                "target": ({"target_mtbf": 1 / rate}, target_missed),
                "costs": ({"cost": priced(rate)}, released_too_soon),
            }
            for goal, (terms, is_wrong) in goals.items():
                gate = outcome_of(forecast, **terms)
                advised = gate is not None
                yield {
                    "record": name,
                    "goal": goal,
                    "advised": advised,
                    "gate": gate,
                    "wrong": advised and is_wrong(record.data, known, rate),
                    "followed": record.data.n - known.n,
                }


def passes_on_list(path, days=91):
    for forecast, came in untrimmed_cuts_of(path, days):
        for mtbf in (1, 3, 7):
            if gate := outcome_of(forecast, target_mtbf=mtbf):
                yield {"gate": gate, "wrong": came > 2 * days / mtbf, "followed": came}


def odds_of(record):
    """From cuts in the first half, that a target is met for good within a tenth and a fifth of the record's length."""
    for known in cuts_of(record.data):
        if known.end > record.data.end / 2 or not recent_rate(known):
            continue
        forecast, (waits, found) = sg.forecast(known, prior=prior_without(record.project)), later(record.data, known)
        for rate in RATE_SHARES * recent_rate(known):
            ready, met = forecast.time_to(intensity=rate).draws - known.end, waits[np.argmin(rate * waits - found)]
            for horizon in record.data.end * np.array([0.1, 0.2]):
                yield {"group": record.group, "chance": np.mean(ready <= horizon), "true": met <= horizon}


def summary(rows):
    wrong = rows[rows.wrong]
    return pd.Series(
        {
            "cases": len(rows),
            "wrong": len(wrong),
            "share": rows.wrong.mean(),
            "most that followed": wrong.followed.max(),
        }
    )


def main(path=None, *lists):
    records = read_records(path)
    rows = pd.DataFrame([row for name, record in records.items() for row in passes_of(name, record)])
    advised = rows[rows.advised]
    print(f"{len(rows):,} questions on {rows.record.nunique()} records")
    show("Every release that the forecast advised", advised.groupby("goal").apply(summary))
    show("By what the gate did with it", advised.groupby(["goal", "gate"]).apply(summary))
    passed = advised[advised.wrong & (advised.gate == "passed")]
    show("The worst passes", passed.groupby(["record", "goal"]).followed.max().nlargest(8))
    odds = pd.DataFrame([row for record in records.values() for row in odds_of(record)])
    groups = pd.concat([odds, odds.assign(group="all")]).groupby("group")
    show("A target's chance / the share that came true (cases)", groups.apply(calibration))
    if on_lists := [row for listed in lists for row in passes_on_list(listed)]:
        show("On bug lists", pd.DataFrame(on_lists).groupby("gate").apply(summary))


if __name__ == "__main__":
    main(*sys.argv[1:])
