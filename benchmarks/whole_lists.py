"""Whole bug lists of real projects, with the days of their releases, and priors that have not seen them.

The folder has projects.csv (project, family, as_of), releases.csv (project, release, released), and for each project a
list with the columns Created, Resolved, Priority and Release.
"""

import functools
import json
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from records import FOLDS, prior_without

import srgm_jax as sg
from srgm_jax.forecasting.list_prior import ListPrior

# The families that each fold leaves out. The first of each names releases.
LEFT_OUT = (
    ("hadoop", "ckan", "rust_crashes"),
    ("tidev", "exiv2", "nextjs"),
    ("jquery", "drcsim", "prisma"),
    ("indico", "tensorflow"),
)
# What a family is called among the failure records.
_AMONG_RECORDS = {"tidev": "titanium"}


class Project(NamedTuple):
    name: str
    family: str
    as_of: str
    bugs: pd.DataFrame
    released: dict

    def read(self, last_day=None):
        """By release, as the list stood at the end of that day. A list that names none has only the one group."""
        columns = self.bugs.assign(Release=self.bugs.Release.fillna("") if self.bugs.Release.any() else "all")
        return sg.read_groups(columns, by="Release", end=last_day or self.as_of)


def projects_in(folder):
    folder = Path(folder)
    releases = pd.read_csv(folder / "releases.csv", dtype=str)
    for name, family, as_of in pd.read_csv(folder / "projects.csv").to_numpy():
        bugs = pd.read_csv(folder / f"{name}.csv", dtype=str)[["Created", "Resolved", "Priority", "Release"]]
        for column in ("Created", "Resolved"):
            bugs[column] = pd.to_datetime(bugs[column], utc=True).dt.tz_localize(None)
        days = releases[releases.project == name].sort_values("released")
        yield Project(name, family, as_of, bugs, dict(zip(days.release, days.released, strict=True)))


def curve_prior_without(family):
    return prior_without(_AMONG_RECORDS.get(family, family))


@functools.cache
def whole_prior_without(family):
    """No part of it has seen the family. One that is in no fold had no part in the shipped prior."""
    fold = next((at for at, families in enumerate(LEFT_OUT) if family in families), None)
    if fold is None:
        return curve_prior_without(family)
    document = json.loads((FOLDS / f"lists_{fold}.json").read_text(encoding="utf-8"))
    return replace(curve_prior_without(family), lists=ListPrior.from_document(document))
