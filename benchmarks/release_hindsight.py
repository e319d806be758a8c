"""What a team would ask 14 and 42 days before a real release, against what came, under priors that have not seen it.

    python benchmarks/release_hindsight.py FOLDER

`whole_lists` describes the folder. The baseline draws each week to come from the last twelve.
"""

import sys
from typing import NamedTuple

import numpy as np
import pandas as pd
from records import calibration, show
from whole_lists import Project, projects_in, whole_prior_without

import srgm_jax as sg
from srgm_jax.analysis.escapes import escapes_of
from srgm_jax.forecasting.learning.hindsight import LEVELS, interval_score
from srgm_jax.release.outlay import outlay_of

DAY = pd.Timedelta(days=1)
LEADS, MOST_RELEASES, WEEKS_REPLAYED = (14, 42), 8, 12
GRAVE = ("blocker", "critical", "urgent", "immediate")
# Limits on a priority: these shares of its open bugs, and the small numbers that teams use.
SHARES, SMALL = (0.5, 0.7, 0.85, 1, 1.15, 1.4, 2), (0, 1, 2, 5)
COST = sg.Cost(fixed=0, testing=5, test_fix=1, field_fix=11, lifetime=np.inf)


class Meeting(NamedTuple):
    """At the midnight `today`, about the `bugs` of a release or of the whole project, which ship at a later one."""

    project: Project
    release: str | None
    bugs: pd.DataFrame
    today: pd.Timestamp
    shipped: pd.Timestamp

    @property
    def lead(self):
        return (self.shipped - self.today).days

    def new(self, start, days, priority=None):
        bugs = self.bugs if priority is None else self.bugs[self.bugs.Priority == priority]
        return int(bugs.Created.between(start, start + days * DAY, "left").sum())

    def open(self, moment, priorities=None):
        bugs = self.bugs if priorities is None else self.bugs[self.bugs.Priority.isin(priorities)]
        return int(((bugs.Created < moment) & ~(bugs.Resolved < moment)).sum())

    def replayed(self, level, weeks, start=0):
        """The baseline's quantiles, for a `level` that is a function of the time."""
        changes = np.diff([level(self.today - 7 * back * DAY) for back in range(WEEKS_REPLAYED, -1, -1)])
        drawn = start + np.random.default_rng(0).choice(changes, (4000, weeks)).sum(axis=1)
        return np.quantile(drawn.clip(0), LEVELS, method="inverted_cdf")

    def as_asked(self):
        """The project's list as it stood, its last day, the ship day, and the days of the releases that were out."""
        known = self.project.bugs[self.project.bugs.Created < self.today]
        known = known.assign(Resolved=known.Resolved.where(known.Resolved < self.today))
        last_day, ship_day = (str((moment - DAY).date()) for moment in (self.today, self.shipped))
        return known, last_day, ship_day, {name: day for name, day in self.project.released.items() if day <= last_day}

    def forecasts(self):
        """By what they were given."""
        known, last_day, ship_day, days = self.as_asked()
        prior = whole_prior_without(self.project.family)
        if self.release is None:
            return {"project": sg.forecast(sg.read(known, end=last_day), prior=prior)}
        groups = sg.read_groups(known, by="Release", end=last_day)
        given = {"release": (groups, days), "release, no days": (groups, None)}
        given["release, alone"] = (groups[self.release], None)
        return {
            name: sg.forecast_release(export, self.release, ship_day, released, prior=prior)
            for name, (export, released) in given.items()
        }


def meetings_of(project):
    """A project without days of release is asked every 26 weeks."""
    last, bugs = pd.Timestamp(project.as_of) - 91 * DAY, project.bugs
    days = {name: pd.Timestamp(day) for name, day in project.released.items()}
    regular = pd.date_range(bugs.Created.min().normalize() + 180 * DAY, last, freq="182D")
    whole = [(None, bugs, day) for day in (days.values() or regular)]
    for asked in (whole, [(name, bugs[bugs.Release == name], day) for name, day in days.items()]):
        live = [one for one in asked if one[2] <= last and is_live(one[1].Created, one[2] - (max(LEADS) - 1) * DAY)]
        for at in np.unique(np.linspace(0, len(live) - 1, min(len(live), MOST_RELEASES)).round().astype(int)):
            release, listed, day = live[at]
            yield from (Meeting(project, release, listed, day + (1 - lead) * DAY, day + DAY) for lead in LEADS)


def is_live(created, today):
    return (created < today).sum() >= 15 and created.between(today - 7 * WEEKS_REPLAYED * DAY, today).sum() >= 5


def counts_of(meeting, forecast, backlog):
    """Each question, with the forecast's quantiles, the baseline's, and what came."""
    lead, today, shipped = meeting.lead, meeting.today, meeting.shipped

    def found_by(moment):
        return (meeting.bugs.Created < moment).sum()

    yield "new", forecast.quantiles(lead, LEVELS), meeting.replayed(found_by, lead // 7), meeting.new(today, lead)
    escapes = forecast.quantiles(91, LEVELS, after=forecast.data.end + lead)
    yield "escapes", escapes, meeting.replayed(found_by, 13), meeting.new(shipped, 91)
    grave = [name for name in forecast.data.source.bugs.priorities if name.lower() in GRAVE]
    for question, names in ({"open": None} | ({"grave": grave} if grave else {})).items() if backlog else ():
        baseline = meeting.replayed(
            lambda t, names=names: meeting.open(t, names), lead // 7, meeting.open(today, names)
        )
        yield question, backlog.open_quantiles(lead, LEVELS, names), baseline, meeting.open(shipped, names)


def odds_of(meeting, backlog):
    for priority in backlog.data.source.bugs.priorities:
        if priority in set(meeting.bugs.Priority):
            now, then = (meeting.open(moment, [priority]) for moment in (meeting.today, meeting.shipped))
            limits = np.unique([*SMALL, *np.round(np.multiply(SHARES, now))])
            chances = backlog.chance_at_most(limits, meeting.lead, priority)
            for chance, limit in zip(chances, limits, strict=True):
                yield {"priority": priority.lower(), "chance": chance, "true": then <= limit}


def ranges_of(meeting, forecast):
    """The other ranges that the command prints, and whether each held."""
    ship, shipped = forecast.data.end + meeting.lead, meeting.shipped
    for escapes in escapes_of(forecast, ship) or ():
        days = escapes.days
        yield f"95%, {days} days", escapes.low <= meeting.new(shipped, days) <= escapes.high
        for name, count in escapes.by_priority.items():
            if name in set(meeting.bugs.Priority):
                yield f"95%, {days} days, by priority", count.low <= meeting.new(shipped, days, name) <= count.high
    if meeting.release and shipped + 365 * DAY <= pd.Timestamp(meeting.project.as_of):
        outlay = outlay_of(forecast, COST, ship)
        in_use = meeting.new(shipped, outlay.until - ship)
        paid = COST.testing * meeting.lead + COST.test_fix * meeting.new(meeting.today, meeting.lead)
        yield "80%, the cost of a year", outlay.low <= paid + COST.field_fix * in_use <= outlay.high


def judged(meeting):
    counts, odds, ranges = [], [], []
    for scope, forecast in meeting.forecasts().items():
        about = {"scope": scope, "family": meeting.project.family}
        backlog = sg.backlog(forecast) if scope in ("project", "release") else None
        for question, ours, baseline, came in counts_of(meeting, forecast, backlog):
            loss, theirs = interval_score(np.log1p([ours, baseline]), came)
            held = {"within_95": ours[0] <= came <= ours[-1], "above_95": came > ours[-1]}
            held["replay within_95"] = baseline[0] <= came <= baseline[-1]
            counts.append(about | {"question": question, "loss": loss, "baseline": theirs} | held)
        if backlog:
            odds += [about | row for row in odds_of(meeting, backlog)]
            ranges += [about | {"range": name, "held": held} for name, held in ranges_of(meeting, forecast)]
    return counts, odds, ranges


def of_young_releases(project):
    """Whether the escapes' range held, for every release that was still too short to judge by its own bugs."""
    for release, day in project.released.items():
        bugs, shipped = project.bugs[project.bugs.Release == release], pd.Timestamp(day) + DAY
        for today in (shipped - lead * DAY for lead in LEADS if shipped + 90 * DAY <= pd.Timestamp(project.as_of)):
            if 2 <= (bugs.Created < today).sum() < 25:
                meeting = Meeting(project, release, bugs, today, shipped)
                if (forecast := meeting.forecasts()["release"]).horizons.doubt == "short":
                    low, high = forecast.interval(91, after=forecast.ship_time)
                    yield low <= meeting.new(shipped, 91) <= high


def summary(rows):
    shares = rows[["within_95", "above_95", "replay within_95"]].mean()
    return pd.Series({"skill": rows.loss.sum() / rows.baseline.sum(), **shares, "cases": len(rows)})


def main(folder):
    found = [judged(meeting) for project in projects_in(folder) for meeting in meetings_of(project)]
    counts, odds, ranges = (pd.DataFrame([row for rows in table for row in rows]) for table in zip(*found, strict=True))
    show("Beside the replay", counts.groupby(["scope", "question"]).apply(summary))
    show("Escapes by family", counts[counts.question == "escapes"].groupby(["scope", "family"]).apply(summary))
    show("The other ranges", ranges.groupby(["scope", "range"]).held.agg(["mean", "size"]))
    young = [held for project in projects_in(folder) for held in of_young_releases(project)]
    print(f"Releases too short to judge: the range of the escapes held in {np.mean(young):.0%} of {len(young)} cases.")
    show("One priority: the chance given / the share that came true (cases)", odds.groupby("family").apply(calibration))
    show("The same, of the gravest", odds[odds.priority.isin(GRAVE)].groupby("family").apply(calibration))


if __name__ == "__main__":
    main(*sys.argv[1:])
