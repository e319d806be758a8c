"""Learning what a release brings, and how bugs are closed, from trackers' lists as they stood on past days."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Float

from ...failures import Failures
from ...io.by_release import release_times
from ...io.groups import NO_GROUP, Groups
from ...io.tables.table import plain_name
from ...numerics.even_points import even_normals
from ...runtime.arrays import Array, Value
from ...source import clock_of
from ...text.findings import about_releases
from ..list_prior import ListPrior
from ..making import forecast
from ..model.paths import Paths
from ..model.slices import as_it_stood, still_developed
from ..model.use import CHECKED_DAYS_IN_USE, ESCAPE_DAYS, Precedents, UsePrior, in_use, use_of
from ..open_bugs import counts, futures
from ..open_bugs.futures import ClosingPrior
from ..open_bugs.history import History, classes_of, history_of
from ..precedents import Arrivals, precedents_of
from ..prior import ForecastPrior
from .tuning import Lesson, smooth_score

_SCENARIOS = 128
# A cut needs so many bugs, and some of them within so many days.
_LEAST_BUGS, _LEAST_OF_LATE, _OF_LATE = 8, 2, 84
# A release is forecast from so many days before it, for its run-up and for these windows after it, at these weights.
_LEADS = (7, 14, 28, 42, 70)
_WINDOWS = np.array([[0, ESCAPE_DAYS], [0, 30], [ESCAPE_DAYS, 182], [182, CHECKED_DAYS_IN_USE]])
_WINDOW_WEIGHTS = np.array([1, 1, 0.3, 0.3, 0.3])
# Open bugs are forecast so many days ahead, from cuts that are at least so many days apart, and no more than so many.
_HORIZONS, _CUT_DAYS, _MOST_CUTS = np.array([14.0, 42, 182]), 42, 40
# The rarest priorities share a class, and the single classes have this share of the score.
_CLASSES, _BY_PRIORITY = 6, 0.3
# For a team's own list: the penalty on leaving the shipped prior, which its cuts share, and the steps of learning.
_STIFFNESS, _STEPS = 1.0, 100
_LEAST_TO_CHECK = 6


class ReleaseCut(NamedTuple):
    """Time is on the release's clock. `came` is of the run-up and each window, and counts at its `weights`."""

    days_ago: Value
    paths: Paths
    precedents: Precedents
    ship: Value
    day: Value
    came: Float[Array, " windows"]
    weights: Float[Array, " windows"]


def release_cuts(groups: Groups, released: Any, prior: ForecastPrior) -> Iterator[ReleaseCut]:
    """Of each release that has been out for ESCAPE_DAYS."""
    records = {plain_name(name): data for name, data in groups.items() if name != NO_GROUP}
    dated = next(iter(groups.values()))
    if (calendar := clock_of(dated.source).calendar) is None or dated.effort is not None or not records:
        return
    days = calendar.whole_days_per_unit
    out = {name: (time - dated.end) * days for name, time in release_times(released, calendar).items()}
    bugs = {name: Arrivals.of(data, days_per_unit=days) for name, data in records.items()}
    named = Arrivals.of(*records.values(), days_per_unit=days)
    for name, shipped in out.items():
        for lead in _LEADS if name in records and shipped <= -ESCAPE_DAYS else ():
            today, own, data = shipped - lead, bugs[name], records[name]
            if not _is_live(own, today):
                continue
            others = {other: listed.until(today) for other, listed in bugs.items() if other != name}
            earlier = {other: day - today for other, day in out.items() if day <= today}
            seen = precedents_of(own.until(today), named.until(today), others, earlier, lead)
            known = still_developed(as_it_stood(data, data.end + today / days))
            windows = shipped + np.vstack([[-lead, 0], _WINDOWS])
            paths = _fewer(forecast(known, prior=prior).scenarios, slice(_SCENARIOS))
            came, weights = own.between(*windows.T), _WINDOW_WEIGHTS * (windows[:, 1] <= 0)
            yield ReleaseCut(-today, paths, seen, data.end + shipped / days, 1 / days, came, weights)


def _use_loss(prior: UsePrior, cut: ReleaseCut, normals: Float[Array, "4 scenarios"]) -> Array:
    paths = in_use(cut.paths, use_of(prior, cut.precedents, cut.ship, cut.day), normals[:3])
    wait = cut.ship - paths.end
    by_end = paths.within(jnp.vstack([jnp.stack([0, wait]), wait + _WINDOWS * cut.day]))
    return smooth_score(jnp.maximum(by_end[:, 1] - by_end[:, 0], 0), normals[3], cut.came) @ cut.weights / 2


class ClosingCut(NamedTuple):
    """What the model of open bugs reads, and those that were open at each horizon, in arrays of one shape."""

    days_ago: Array
    history: History
    busy: Float[Array, " scenarios"]
    arrivals: Float[Array, "horizons bands scenarios"]
    came: Float[Array, "classes horizons"]


def closing_cuts(data: Failures, prior: ForecastPrior) -> Iterator[ClosingCut]:
    bugs, calendar = data.source and data.source.bugs, clock_of(data.source).calendar
    if not bugs or not bugs.dated or calendar is None:
        return
    days = calendar.whole_days_per_unit
    listed, length = Arrivals.of(data, days_per_unit=days), data.end * days
    for back in np.arange(_HORIZONS[-1], length, max(_CUT_DAYS, np.ceil(length / _MOST_CUTS))):
        if not _is_live(listed, -back):
            continue
        known = as_it_stood(data, data.end - back / days)
        then = bugs.until(known.end)
        history = jax.tree.map(_padded, history_of(then, known.end, days, _CLASSES))
        later = known.end + _HORIZONS[:, None] / days
        is_open = (bugs.created <= later) & (bugs.true_resolved > later)
        came = np.eye(_CLASSES)[classes_of(then, _CLASSES)[bugs.priority]].T @ is_open.T

        paths = forecast(known, prior=prior).scenarios
        # Evenly through the scenarios, from the quietest to the busiest.
        stride = paths.size // _SCENARIOS
        paths = _fewer(paths, np.argsort(paths.within(futures.BUSY_DAYS / days))[stride // 2 :: stride])
        arrivals = -np.diff(paths.within(counts.arrival_edges(_HORIZONS) / days), axis=1)
        yield ClosingCut(back, history, paths.within(futures.BUSY_DAYS / days), arrivals, came)


def _closing_loss(prior: ClosingPrior, cut: ClosingCut, randomness: tuple[futures.Noise, Array]) -> Array:
    (noise, normals), history = randomness, cut.history
    drawn = futures.futures_of(history, prior, cut.busy, noise)

    def moments(hazards: Array, mix: Array, sizes: Array, ages: Array, arrivals: Array, days: Array) -> Array:
        closing = counts.Closing(hazards, mix, drawn.sweep_day, drawn.sweep_size)
        old, new = counts.still_open(closing, ages, days), counts.new_open(closing, arrivals, days)
        return jnp.stack([sizes @ old + new, sizes @ (old * (1 - old)) + new])

    def score(mean_and_variance: Array, came: Array) -> Array:
        mean, variance = jnp.moveaxis(mean_and_variance, 1, 0)
        # Old bugs stay open or not, which scatters less than a Poisson count with the same mean.
        return smooth_score(mean, normals * jnp.sqrt((variance + 1e-6) / (mean + 1e-6)), came).mean()

    for_horizons = jax.vmap(moments, (None, None, None, None, 0, 0))
    for_classes = jax.vmap(for_horizons, (0, 0, 0, 0, None, None))
    each = for_classes(drawn.hazards, drawn.mix, history.sizes, history.ages, cut.arrivals, _HORIZONS)
    held = history.arrived.sum(axis=-1) > 0
    by_priority = jax.vmap(score)(each, cut.came) @ held / held.sum()
    return (1 - _BY_PRIORITY) * score(each.sum(axis=0), cut.came.sum(axis=0)) + _BY_PRIORITY * by_priority


def _use_noise(random: np.random.Generator) -> Array:
    return random.permutation(even_normals(_SCENARIOS, 4, random)).T


def _closing_noise(random: np.random.Generator) -> tuple[futures.Noise, Array]:
    return futures.noise_of(_CLASSES, _SCENARIOS, random), random.standard_normal(_SCENARIOS)


# Spreads that are learned by their score hold too seldom on another project, so they stay where they held enough.
USE = Lesson(_use_loss, _use_noise, held=("run_up_sd", "use_sd"))
# The day of a clean-up has no gradient.
CLOSING = Lesson(_closing_loss, _closing_noise, held=("sweep_rate",))


def taught(
    start: ForecastPrior, records: Iterable[Failures], groups: Groups | None, released: Any, seed: int
) -> tuple[ListPrior | None, list[str]]:
    """What a team's own lists teach, if anything, and how that did."""
    lists, said = start.of_lists, []
    if cuts := [cut for data in records for cut in closing_cuts(data, start)]:
        closing, checked = _checked(CLOSING, lists.closing, cuts, seed, about_releases.CLOSING_PART)
        lists, said = lists._replace(closing=closing), [checked]
    if groups is not None and released is not None:
        if releases := list(release_cuts(groups, released, start)):
            use, checked = _checked(USE, lists.use, releases, seed, about_releases.USE_PART)
            return lists._replace(use=use), [*said, checked]
        said.append(about_releases.no_release_to_learn_from(ESCAPE_DAYS, _LEAST_BUGS))
    return lists if cuts else None, said


def _checked(lesson: Lesson, start: Any, cuts: Sequence[Any], seed: int, part: str) -> tuple[Any, str]:
    """Learned from all the cuts, and checked by learning from the first two thirds."""

    def tuned(some: Sequence[Any]) -> Any:
        return lesson.tuned(start, some, np.ones(len(some)), _STIFFNESS / len(some), _STEPS, seed)

    if len(cuts) < _LEAST_TO_CHECK:
        return tuned(cuts), about_releases.too_little_to_check(part, len(cuts))
    oldest_first, split = sorted(cuts, key=lambda cut: -cut.days_ago), 2 * len(cuts) // 3
    earlier, later = oldest_first[:split], oldest_first[split:]
    change = lesson.scored(tuned(earlier), later, seed) / lesson.scored(start, later, seed)
    return tuned(cuts), about_releases.against_shipped(part, len(later), change)


def _is_live(bugs: Arrivals, day: float) -> bool:
    return bool(bugs.between(-np.inf, day) >= _LEAST_BUGS and bugs.between(day - _OF_LATE, day) >= _LEAST_OF_LATE)


def _fewer(paths: Paths, kept: Any) -> Paths:
    return paths._replace(rates=paths.rates[:, kept], totals=paths.totals[:, kept])


def _padded(table: Array) -> Array:
    return np.pad(table, [(0, _CLASSES - len(table))] + [(0, 0)] * (table.ndim - 1))
