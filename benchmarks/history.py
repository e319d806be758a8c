"""Whether effort, and earlier releases, improve the forecast in hindsight.

    python benchmarks/history.py [RECORDS.csv STARTS.csv]

The trial of earlier releases needs both files. The second has the columns `record` and `start`, its first day.
"""

import sys

import numpy as np
import pandas as pd
from records import PYSRAT, prior_without, read_records, show
from scipy.optimize import minimize_scalar

import srgm_jax as sg
from srgm_jax.forecasting.learning.hindsight import LEVELS, cuts_of, interval_score
from srgm_jax.forecasting.making import log_rate_shift, with_history

EARLY = 0.45


def scored(forecast, horizon, came):
    quantiles = forecast.quantiles(horizon, LEVELS)
    return interval_score(np.log1p(quantiles), came), quantiles[0] <= came <= quantiles[-1]


def effort():
    """pysrat's three printer programs, with the test cases of each day as the effort."""
    rows, prior = [], prior_without("dmetrics")
    for path in sorted(PYSRAT.glob("dmetrics/*.csv")):
        whole = sg.read(path, effort="tc")
        for cut in cuts_of(path.stem, sg.read(path)):
            day = round(cut.known.end)
            for horizon, came in zip(cut.horizons, cut.came, strict=True):
                spent = [*whole.effort[day : day + round(horizon)], 1]
                forecasts = {
                    "calendar": sg.forecast(cut.known, prior=prior),
                    "effort, at the recent pace": sg.forecast(whole.until(day), prior=prior),
                    "effort, as it was then spent": sg.forecast(whole.until(day), prior=prior, future_effort=spent),
                }
                rows += [(path.stem, name, *scored(one, horizon, came)) for name, one in forecasts.items()]
    table = pd.DataFrame(rows, columns=["record", "clock", "loss", "within_95"])
    table = pd.concat([table, table.assign(record="all")]).groupby(["record", "clock"])
    show("With and without effort", table.mean().assign(cases=table.size()))


def earlier_releases(records, starts):
    """Each product's pull is learned from the others, and a release sees earlier ones only as far as they had run."""
    tracked = {name: record for name, record in records.items() if name in starts}

    def product_of(name):
        return name.partition("-")[0]

    def known_on_the_day(cut):
        for name, record in tracked.items():
            weeks_before = (starts[cut.name] - starts[name]).days / 7
            if product_of(name) == product_of(cut.name) and weeks_before > 0:
                yield record.data.until(min(record.data.end, weeks_before + cut.known.end))

    cases = []
    for name, record in tracked.items():
        for cut in cuts_of(name, record.data):
            alone, history = sg.forecast(cut.known, prior=prior_without(record.project)), list(known_on_the_day(cut))
            cases.append(
                (cut, alone, history, log_rate_shift(alone, history)[0], alone.quantiles(cut.horizons, LEVELS))
            )

    def pull_without(product):
        others = [(cut.came, signal, q) for cut, *_, signal, q in cases if product_of(cut.name) != product]

        def loss(pull):
            return sum(interval_score(np.log1p(q * np.exp(pull * signal)), came).sum() for came, signal, q in others)

        return minimize_scalar(loss, bounds=(0, 4), method="bounded").x

    print(f"\nThe pull, learned from all the products: {pull_without(None):.2f}")
    pulls, rows = {product: pull_without(product) for product in set(map(product_of, tracked))}, []
    for cut, alone, history, *_ in cases:
        helped = with_history(alone, history, pulls[product_of(cut.name)])
        early = cut.known.end < EARLY * tracked[cut.name].data.end
        for outcome in zip(cut.horizons, cut.came, strict=True):
            rows.append((early, *scored(helped, *outcome), *scored(alone, *outcome)))
    table = pd.DataFrame(rows, columns=["cut by 40%", "loss", "within_95", "alone", "alone, within_95"])
    means = table.groupby("cut by 40%").mean()
    show("With and without earlier releases", means.assign(ratio=means.loss / means.alone))


def main(records=None, starts=None):
    effort()
    if starts is not None:
        earlier_releases(read_records(records), pd.read_csv(starts, index_col="record", parse_dates=["start"]).start)


if __name__ == "__main__":
    main(*sys.argv[1:])
