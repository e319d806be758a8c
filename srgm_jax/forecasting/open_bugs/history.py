"""A bug list as a life table: closings and days at risk, by priority, by the bug's age, and by how long ago."""

import itertools
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from ...io.trackers.priorities import has_known_gravity
from ...runtime.arrays import Array, Value
from ...source import Bugs

# In days. The hazard is constant within each band of age, and the last has no end.
AGE_EDGES = np.array([0, 1, 2, 4, 7, 12, 21, 35, 60, 100, 180, 300, 540, 900, np.inf])
TYPICAL_AGES = np.append((AGE_EDGES[:-2] + AGE_EDGES[1:-1]) / 2, 1300)
# In days before the end. All that happened within one of these periods has the same weight.
LAG_EDGES = np.array([0, 7, 14, 28, 49, 77, 119, 182, 270, 400, 600, 900, 1500, np.inf])
TYPICAL_LAGS = np.append((LAG_EDGES[:-2] + LAG_EDGES[1:-1]) / 2, 2000)
# A priority's open bugs are followed in so many groups of like age, and so one by one if they are few.
COHORTS = 16
# Any rarer priorities share one class.
MOST_CLASSES = 24
# A day counts for at most so many times the closings of an average day that has any. The rest is a clean-up.
_BULK = 5
# Dates without a time of day would give a bug that is closed on its first day no time at risk.
_SHORTEST_LIFE = 0.5
# In days. More than rounding moves a time, and less than the second that a tracker's dates show.
_INSTANT = 1e-6


class History(NamedTuple):
    """A class is one priority, or all the rarest ones. Times are in days.

    gravity: from 0.5 for the gravest bugs to -0.5 for the mildest; 0 for a priority whose rank is not known.
    sizes, ages: of the cohorts of open bugs.
    """

    closed: Float[Value, "classes bands lags"]
    at_risk: Float[Array, "classes bands lags"]
    arrived: Float[Array, "classes lags"]
    gravity: Float[Array, " classes"]
    sizes: Float[Array, "classes cohorts"]
    ages: Float[Array, "classes cohorts"]


def classes_of(bugs: Bugs, most: int = MOST_CLASSES) -> Array:
    """The class of each priority."""
    counts = np.bincount(bugs.priority, minlength=len(bugs.priorities))
    if len(counts) <= most:
        return np.arange(len(counts))
    commonest = np.sort(np.argsort(-counts, kind="stable")[: most - 1])
    classes = np.full(len(counts), most - 1)
    classes[commonest] = np.arange(most - 1)
    return classes


def ages_of(bugs: Bugs, end: float, days_per_unit: float) -> Array:
    """In days, at the list's last news."""
    return bugs.last_news(end) * days_per_unit - bugs.created * days_per_unit


def history_of(bugs: Bugs, end: float, days_per_unit: float, most_classes: int = MOST_CLASSES) -> History:
    created = -ages_of(bugs, end, days_per_unit)
    resolved = bugs.true_resolved * days_per_unit - bugs.last_news(end) * days_per_unit
    timed = ~np.broadcast_to(bugs.untimed, created.shape)
    weights = _without_bulk(np.where(timed, resolved, np.inf))
    classes = classes_of(bugs, most_classes)
    rows = [classes[bugs.priority] == at for at in range(classes.max() + 1)]

    lives = (own & timed for own in rows)
    closed, at_risk = zip(*(_life_table(created[own], resolved[own], weights[own]) for own in lives), strict=True)
    arrived = [np.bincount(_place(-created[own], LAG_EDGES), minlength=len(TYPICAL_LAGS)) for own in rows]
    sizes, ages = zip(*(cohorts_of(-created[own & np.isinf(resolved)]) for own in rows), strict=True)
    tables = (closed, at_risk, arrived, _gravity(bugs, classes), sizes, ages)
    return History(*(np.array(table, float) for table in tables))


def _life_table(created: Array, resolved: Array, weights: Array) -> tuple[Array, Array]:
    """Times are days from the end, and so negative. An open bug is censored there: at risk, but never closed."""
    is_closed = np.isfinite(resolved)
    left = np.minimum(np.maximum(resolved, created + _SHORTEST_LIFE), 0)

    closed = np.zeros((len(TYPICAL_AGES), len(TYPICAL_LAGS)))
    cells = _place(left - created, AGE_EDGES), _place(-left, LAG_EDGES)
    np.add.at(closed, cells, weights * is_closed)

    # The days that the bugs had spent in each band by each edge of the periods. Differences give those within them.
    ages_then = (np.minimum(left, -lag) - created for lag in LAG_EDGES)
    spent = np.array([days_in_bands(ages).sum(axis=0) for ages in ages_then])
    at_risk = np.maximum(-np.diff(spent, axis=0).T, 0)
    return closed, at_risk * _to_fit_survival(left - created, -created, is_closed)[:, None]


def _to_fit_survival(lives: Array, ages: Array, is_closed: Array) -> Array:
    """A factor on each band's days at risk, with which its constant hazard lets the right share of bugs through.

    If every bug is closed on its second day, closings over days at risk would still let a third of them live on. So
    among the bugs that are old enough to have crossed a band, the days are set to closings / hazard, for the hazard
    -log(1 - share closed) / width. Where closings come at random within the band, the factor is 1.
    """
    factors, ended_in = np.ones(len(TYPICAL_AGES)), _place(lives, AGE_EDGES)
    for band, (first, last) in enumerate(itertools.pairwise(AGE_EDGES[:-1])):
        entered = (ended_in >= band) & (ages >= last)
        closings = np.sum(entered & is_closed & (ended_in == band))
        if closings:
            # In widths of the band. One more bug that crosses it keeps a few bugs from saying too much.
            spent = np.minimum((lives[entered] - first) / (last - first), 1).sum() + 1
            factors[band] = closings / -np.log1p(-closings / (entered.sum() + 1)) / spent
    return factors


def days_in_bands(ages: Array) -> Array:
    """How long a bug of each age has been in each band, along a new last axis."""
    return (ages[..., None] - AGE_EDGES[:-1]).clip(0, np.diff(AGE_EDGES))


def _place(values: Array, edges: Array) -> Array:
    """A value on an edge belongs to the span that it ends, whatever a change of unit did to its last digits."""
    return np.searchsorted(edges[1:], values - _INSTANT)


def _without_bulk(resolved: Array) -> Array:
    """A weight for each closing. One clean-up says little about the daily pace, and is forecast apart from it."""
    weights, is_closed = np.ones(len(resolved)), np.isfinite(resolved)
    if is_closed.any():
        days = np.floor(_INSTANT - resolved[is_closed])
        _, day, on_that_day = np.unique(days, return_inverse=True, return_counts=True)
        weights[is_closed] = np.minimum(_BULK * on_that_day.mean() / on_that_day, 1)[day]
    return weights


def cohorts_of(ages: Array, left_out: Array | None = None) -> tuple[Array, Array]:
    """Their sizes and typical ages. The bugs that are `left_out` move no other to another cohort."""
    places = np.array_split(np.argsort(ages, kind="stable"), COHORTS)
    groups = [np.log1p(ages[own if left_out is None else own[~left_out[own]]]) for own in places]
    sizes = np.array([len(group) for group in groups])
    return sizes, np.expm1([group.sum() for group in groups] / np.maximum(sizes, 1))


def _gravity(bugs: Bugs, classes: Array) -> Array:
    ranked = np.array([has_known_gravity(name) for name in bugs.priorities])
    counts = np.bincount(bugs.priority, minlength=len(ranked)) * ranked
    share_graver = (np.cumsum(counts) - counts / 2) / max(counts.sum(), 1)
    return np.bincount(classes, (0.5 - share_graver) * ranked) / np.bincount(classes)
