"""Simulated bug lists, whose bugs are closed at hazards that the tests know."""

import io

import numpy as np
import pandas as pd

import srgm_jax as sg

START = pd.Timestamp("2024-01-01")
# Each priority's share of the bugs, and the mean days until one is closed.
PRIORITIES = {"Blocker": (0.15, 4), "Major": (0.55, 15), "Minor": (0.3, 60)}
LAST_DAY, END = "2024-04-29", 120


def bug_table(size=600, mean_day=45, priorities=PRIORITIES, seed=0, days=END):
    """Bugs come at a rate that falls exponentially. What happens after so many `days` is not yet known."""
    random = np.random.default_rng(seed)
    created = np.sort(random.exponential(mean_day, size))
    created = created[created < days]
    shares, lives = np.array(list(priorities.values())).T
    kinds = random.choice(len(shares), len(created), p=shares / shares.sum())
    resolved = created + random.exponential(lives[kinds])
    return table_of(created, np.where(resolved < days, resolved, np.nan), np.array(list(priorities))[kinds])


def table_of(created, resolved, priority):
    dates = [(START + pd.to_timedelta(days, "D")).floor("min") for days in (created, resolved)]
    return pd.DataFrame({"Created": dates[0], "Resolved": dates[1], "Priority": priority})


def read(table, **options):
    return sg.read(io.StringIO(table.to_csv(index=False)), **{"end": LAST_DAY} | options)
