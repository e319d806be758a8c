"""Each open bug's chance of being closed by a real release, against what came, under priors that have not seen it.

    python benchmarks/risk_hindsight.py FOLDER

The meetings are those of `release_hindsight`, 14 and 42 days before each release.
"""

import sys

import pandas as pd
from records import calibration, show
from release_hindsight import GRAVE, meetings_of
from whole_lists import projects_in, whole_prior_without

import srgm_jax as sg


def bugs_at_risk(meeting):
    known, last_day, ship_day, days = meeting.as_asked()
    known = known.assign(Key=known.index.map("B-{}".format))
    terms = {"ship_date": ship_day, "prior": whole_prior_without(meeting.project.family), "models": ["homogeneous"]}
    if meeting.release is None:
        return sg.analyze(sg.read(known, end=last_day), **terms).at_risk
    groups = sg.read_groups(known, by="Release", end=last_day)
    return sg.analyze(groups, release=meeting.release, released=days, **terms).at_risk


def judged(meeting):
    about = {"scope": "release" if meeting.release else "project", "family": meeting.project.family}
    closed = meeting.project.bugs.Resolved < meeting.shipped
    for bug in bugs_at_risk(meeting):
        outcome = {"chance": bug.chance_closed, "true": closed[int(bug.key.removeprefix("B-"))]}
        yield about | outcome | {"grave": bug.priority.lower() in GRAVE}


def main(folder):
    meetings = (meeting for project in projects_in(folder) for meeting in meetings_of(project))
    bugs = pd.DataFrame([row for meeting in meetings for row in judged(meeting)])
    show("The chance given / the share that was closed (bugs)", bugs.groupby(lambda _: "all").apply(calibration))
    show("By scope", bugs.groupby("scope").apply(calibration))
    show("The gravest priorities", bugs[bugs.grave].groupby("scope").apply(calibration))
    show("By family", bugs.groupby("family").apply(calibration))


if __name__ == "__main__":
    main(*sys.argv[1:])
