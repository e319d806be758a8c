"""The real records, and for each project a prior that was learned without it."""

import functools
import importlib.util
import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import srgm_jax as sg

FOLDS = Path(__file__).with_name("folds")
PYSRAT = Path(importlib.util.find_spec("pysrat").origin).parent / "datasets"
BANDS = {"under 5%": (0, 0.05), "20%": (0.1, 0.3), "50%": (0.4, 0.6), "80%": (0.7, 0.9), "over 95%": (0.95, 1)}
_TOMCAT_MODULES = ("catalina", "connector", "jasper", "servlets", "webapps")


class Record(NamedTuple):
    project: str
    group: str
    data: sg.Failures


def read_records(path=None):
    """By name: those of a file as docs/forecasting.md describes it, or without one, those that ship in pysrat."""
    if path is None:
        return from_pysrat()
    records = {}
    for name, rows in pd.read_csv(path).groupby("record", sort=False):
        times, counts, first = rows.time.to_numpy(float), rows["count"].to_numpy(), rows.iloc[0]
        if first.kind == "times":
            data = sg.Failures.from_times(np.repeat(times, counts), times[-1])
        else:
            data = sg.Failures.from_counts(counts, times)
        records[name] = Record(first.project, first.group, data)
    return records


def from_pysrat():
    projects = {path: path.stem.removesuffix("g") for path in sorted(PYSRAT.glob("musa/*.csv"))}
    projects |= dict.fromkeys(sorted(PYSRAT.glob("dmetrics/*.csv")), "dmetrics")
    projects |= {PYSRAT / f"smetrics/tomcat5_{module}.csv": "tomcat5" for module in _TOMCAT_MODULES}
    # Without its source a record has no calendar, as those of a file of records have none.
    bare = {path: sg.Failures.stack([sg.read(path)])[0] for path in projects}
    return {path.stem: Record(project, "test", bare[path]) for path, project in projects.items()}


@functools.cache
def prior_without(project):
    """A project that is in no fold had no part in the shipped prior."""
    folds = json.loads((FOLDS / "projects.json").read_text(encoding="utf-8"))
    fold = next((at for at, left_out in enumerate(folds) if project in left_out), None)
    return sg.ForecastPrior.shipped() if fold is None else sg.ForecastPrior.load(FOLDS / f"{fold}.json")


def calibration(rows):
    """For each band of chances: their mean, the share that came true, and how many they were."""
    cells = {}
    for name, ends in BANDS.items():
        inside = rows[rows.chance.between(*ends)]
        cells[name] = f"{inside.chance.mean():.0%} / {inside.true.mean():.0%} ({len(inside)})" if len(inside) else "-"
    return pd.Series(cells)


def show(title, table):
    print(f"\n{title}\n{table.round(3).to_string()}", flush=True)
