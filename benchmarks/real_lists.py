"""Real bug lists, cut short version by version, with the bugs that were open later.

A list is a CSV file with the columns Created, Resolved, Priority and Version. Its name begins with its project's.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from whole_lists import whole_prior_without

import srgm_jax as sg

DAY = pd.Timedelta(days=1)
_FAMILIES = {"yarn": "hadoop", "titanium": "tidev"}
_LEAST_IN_VERSION, _LEAST_KNOWN = 50, 15


class Cut(NamedTuple):
    """One version's list, as `data` after so many `days`, and `whole` as it turned out, in days from the same start.

    days_left: how long after the cut the list was exported.
    """

    project: str
    version: str
    days: int
    data: sg.Failures
    whole: pd.DataFrame
    days_left: int

    def open_after(self, days, priorities=None):
        bugs = self.whole if priorities is None else self.whole[self.whole.priority.isin(priorities)]
        return int(((bugs.created < self.days + days) & (bugs.resolved >= self.days + days)).sum())

    def forecast(self):
        return sg.forecast(self.data, prior=prior_without(self.project))


def project_of(path):
    return Path(path).stem.partition("_")[0]


def prior_without(project):
    return whole_prior_without(_FAMILIES.get(project, project))


def cuts_of(path, weeks, days_ahead, priorities=None):
    """Each version at each of the `weeks`, where the list goes on for `days_ahead` more; or some `priorities` of it."""
    bugs = _table_of(path)
    for version, listed in bugs.groupby("Version"):
        start = _start_of(listed.Created.sort_values())
        if len(listed) < _LEAST_IN_VERSION or pd.isna(start):
            continue
        listed = listed.loc[listed.Created >= start, ["Created", "Resolved", "Priority", "Version"]]
        listed = listed if priorities is None else listed[listed.Priority.isin(priorities)]
        created, resolved = (listed.Created - start) / DAY, ((listed.Resolved - start) / DAY).fillna(np.inf)
        whole = pd.DataFrame(
            {"created": created, "resolved": resolved, "priority": listed.Priority.fillna("no priority")}
        )
        for days in 7 * np.array(weeks):
            days_left = (bugs.Created.max() - start).days - int(days)
            if days_ahead < days_left and (created < days).sum() >= _LEAST_KNOWN:
                data = sg.read(listed, end=str((start + (days - 1) * DAY).date()))
                yield Cut(project_of(path), version, int(days), data, whole, days_left)


def untrimmed_cuts_of(path, days_ahead):
    """Each version as it was then, early bugs and all: every four weeks, for two years from its tenth bug.

    With each comes the number of bugs in the `days_ahead`.
    """
    bugs, prior = _table_of(path), prior_without(project_of(path))
    for _, listed in bugs.groupby("Version"):
        if len(listed) < _LEAST_IN_VERSION:
            continue
        first = listed.Created.nsmallest(10).max().normalize()
        for day in pd.date_range(first, min(first + 730 * DAY, bugs.Created.max() - days_ahead * DAY), freq="28D"):
            data = sg.read(listed.loc[listed.Created < day + DAY, ["Created", "Version"]], end=str(day.date()))
            yield sg.forecast(data, prior=prior), listed.Created.between(day + DAY, day + (1 + days_ahead) * DAY).sum()


def _table_of(path):
    bugs = pd.read_csv(path, dtype=str)
    for column in ("Created", "Resolved"):
        bugs[column] = pd.to_datetime(bugs[column], utc=True).dt.tz_localize(None)
    return bugs


def _start_of(dates):
    """The day of the first bug that has four more within eight weeks."""
    first = dates[dates.shift(-4) - dates <= 56 * DAY].min()
    return first if pd.isna(first) else first.normalize()
