"""`sg.learn`: a prior fitted by Adam to its scores in hindsight, and whether it beats the shipped one."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import lax
from jaxtyping import Float

from ...errors import DataError
from ...io.by_release import released_dates
from ...io.groups import Groups
from ...models.declaration import Declaration
from ...models.process import Model
from ...numerics.even_points import even_normals
from ...runtime.arrays import Array, generator
from ...runtime.kernels import Optimisation, kernel
from ...runtime.threads import in_threads, with_progress
from ...text.findings import about_forecasts
from ..model.dynamics import NOISE, Regimes, log_trend, traits_at
from ..model.filtering import filter_record
from ..model.paths import Pace, paths_from
from ..model.simulation import KNOTS, Noise, noise_of, simulate
from ..model.slices import Slices, sliced
from ..prior import ForecastPrior, checked_curve
from .from_lists import taught
from .hindsight import (
    BREAK_EVEN,
    Cut,
    Hindsight,
    RecordsGiven,
    cuts_by_record,
    named_records,
    score,
)
from .tuning import learning_rate, smooth_score

# The penalty on the squared distance from the starting prior, which the records share among them.
STIFFNESS = 0.25
_FOLDS = 3
_LEAST_STEPS, _MOST_STEPS, _STEPS_PER_RECORD = 40, 300, 3
# Another curve starts as like each shipped regime as it can be, at these times, and with this spread.
_MATCHED_TIMES, _CANDIDATE_SHAPES, _OPENING_SPREAD = np.linspace(0, 2, 21), 2048, 0.5
# Of two shapes that match alike, the less extreme is better. This is small enough only to break such ties.
_EXTREMITY_WEIGHT = 0.01
# Each step draws afresh, so it needs fewer draws and scenarios than a forecast does, and knots only to 22 spans.
_DRAWS, _SCENARIOS, _KNOTS = 32, 256, 27
_CUTS_PER_CHUNK, _CHUNKS_PER_STEP = 16, 4
# How much a date's regret counts beside the interval score.
DATE_WEIGHT = 0.1
# The width that smooths a decision to stop, in the log of the rate.
_STOPPING_WIDTH = 0.12


def learn(
    records: RecordsGiven,
    model: Model | str | None = None,
    seed: Any = 0,
    *,
    released: Any = None,
    progress: bool | None = None,
) -> ForecastPrior:
    """Move the shipped prior towards the one whose forecasts would have done best on cuts of these records.

    The fewer the records, the less it moves. Its `message` says whether it beat the shipped prior when a third of the
    records at a time were left out of the learning. Bug lists with dates of resolution also teach how bugs are closed.

    records: Failures in a list or a dict, such as earlier releases, each observed for as long as possible.
    model: the declared curve, as a Model or any of its names; by default that of the shipped prior.
    seed: a whole number or a JAX key.
    released: with the result of `sg.read_groups` by release, their days, as for `sg.forecast_release`. They teach
        what a release brings.
    progress: whether to show a progress bar; by default only for long work that someone is watching.

    >>> sg.learn([sg.datasets.load("prasad2011")]).records
    1
    """
    named, shipped = named_records(records), ForecastPrior.shipped()
    if released is not None and not isinstance(records, Groups):
        raise DataError("the days of releases need the whole export, as in sg.read_groups(export, by='Version')")
    released = None if released is None else released_dates(released)
    start = shipped if model is None else _on_curve(shipped, checked_curve(model))
    by_record, random = cuts_by_record(named), generator(seed)
    names = list(by_record)
    order = random.permutation(len(names))
    folds = [[names[at] for at in order[fold::_FOLDS]] for fold in range(min(_FOLDS, len(names)))]
    left_out = folds if len(names) > 1 else []

    lessons = [[cut for name in names if name not in fold for cut in by_record[name]] for fold in [[], *left_out]]
    prior, *without = learned_from(start, lessons, int(random.integers(2**63)), progress)
    said = [about_forecasts.unchecked_prior()]
    if left_out:
        tests = [[cut for name in fold for cut in by_record[name]] for fold in left_out]
        ours = Hindsight(tuple(row for cuts, own in zip(tests, without, strict=True) for row in score(cuts, own)))
        theirs = Hindsight(tuple(score(lessons[0], shipped)))
        said = [
            about_forecasts.prior_against_shipped(
                len(names), ours.skill, theirs.skill, ours.within_95, theirs.within_95
            )
        ]
    if skipped := [name for name in named if name not in by_record]:
        said.append(about_forecasts.too_short_to_cut(skipped))
    groups = records if isinstance(records, Groups) else None
    lists, of_lists = taught(prior, named.values(), groups, released, int(random.integers(2**63)))
    return replace(prior, message=" ".join(said + of_lists), lists=lists)


def learned_from(
    start: ForecastPrior,
    lessons: Sequence[Sequence[Cut]],
    seed: int,
    progress: bool | None = None,
    weights: dict[Any, float] | None = None,
) -> list[ForecastPrior]:
    """A prior for each list of cuts, under one progress bar. `weights` are by the name of the record."""

    records = [len({cut.name for cut in cuts}) for cuts in lessons]
    steps = [min(_LEAST_STEPS + _STEPS_PER_RECORD * count, _MOST_STEPS) for count in records]

    def every_step() -> Iterator[tuple[int, Regimes]]:
        for at, cuts in enumerate(lessons):
            chances = np.array([weights[cut.name] if weights else 1.0 for cut in cuts])
            stiffness = STIFFNESS / records[at]
            for regimes in descend(start.model, start.regimes, examples_of(cuts), chances, stiffness, steps[at], seed):
                yield at, regimes

    last = dict(with_progress(every_step(), sum(steps), "Learning", progress))
    return [replace(start, regimes=last[at], records=count, message="") for at, count in enumerate(records)]


def _on_curve(prior: ForecastPrior, model: Model) -> ForecastPrior:
    if model is prior.model:
        return prior
    regimes, size = prior.regimes, len(model.parameters)
    shapes = 2 * even_normals(_CANDIDATE_SHAPES, size, np.random.default_rng(0)) if size else np.zeros((1, 0))
    best = np.asarray(_best_matches(prior.model, model, regimes, shapes))
    centre = np.hstack([shapes[best], regimes.centre[:, -len(NOISE) :]])
    log_spread = np.hstack([np.full((len(best), size), np.log(_OPENING_SPREAD)), regimes.log_spread[:, -len(NOISE) :]])
    return replace(prior, model=model, regimes=regimes._replace(centre=centre, log_spread=log_spread))


@kernel(static=2, optimisation=Optimisation.LEAST)
def _best_matches(old: Model, new: Model, regimes: Regimes, shapes: Array) -> Array:
    """For each regime, which of the `shapes` gives the new curve most nearly the old one's typical trend."""

    def best_match(centre: Array, log_fixed: Array) -> Array:
        typical = traits_at(old, centre, log_fixed)
        wanted = log_trend(old, typical, _MATCHED_TIMES)

        def trend_of(free: Array) -> Array:
            return log_trend(new, typical._replace(shape=new.space.plain_shape_at(free)), _MATCHED_TIMES)

        # The level is free, so only the variance of the difference counts.
        mismatch = (jax.vmap(trend_of)(shapes) - wanted).var(axis=-1)
        extremity = (shapes**2).sum(axis=-1)
        return (mismatch + _EXTREMITY_WEIGHT * extremity).argmin()

    return jax.vmap(best_match)(regimes.centre, regimes.log_fixed)


class Example(NamedTuple):
    """A cut, with time in the unit of its slices.

    log_break_even: the log of the failure rate at which testing just pays, for each price.
    regret: the log of what a release at each knot really cost, over the least that was possible.
    """

    slices: Slices
    horizons: Float[Array, " 2"]
    came: Float[Array, " 2"]
    log_break_even: Float[Array, " prices"]
    regret: Float[Array, "prices knots"]


class Randomness(NamedTuple):
    draws: Float[Array, "draws varied"]
    noise: Noise
    poisson: Float[Array, " scenarios"]


def examples_of(cuts: Sequence[Cut]) -> Example:
    return jax.tree.map(lambda *rows: np.array(rows, dtype=float), *map(_example, cuts))


def descend(
    model: Declaration, start: Regimes, examples: Example, chances: Array, stiffness: float, steps: int, seed: int
) -> Iterator[Regimes]:
    """The prior after each step. Examples are drawn with these `chances`, and `stiffness` holds it to the `start`."""
    random, regimes = np.random.default_rng(seed), start
    state = optax.scale_by_adam().init(start)
    for step in range(steps):
        chosen = random.choice(len(chances), (_CHUNKS_PER_STEP, _CUTS_PER_CHUNK), p=chances / chances.sum())
        chunks = [(jax.tree.map(itemgetter(rows), examples), randomness_of(start, random)) for rows in chosen]
        # Threads must not all compile the same code.
        slopes = list(in_threads(partial(_slope, model, regimes), chunks, None if step else 1))
        rate = learning_rate(step, steps)
        regimes, state = _adam_step(regimes, state, slopes, start, stiffness, rate)
        yield Regimes(*map(np.asarray, regimes))


def _example(cut: Cut) -> Example:
    slices, known = sliced(cut.known), cut.known
    unit = slices.span * slices.unit
    paid = [cut.paid(share) for share in BREAK_EVEN]
    regret = [np.log(np.interp(KNOTS[:_KNOTS] * unit, cut.waits, costs) / costs.min()) for costs in paid]
    log_break_even = np.log(BREAK_EVEN * known.n / known.end * unit)
    return Example(slices, cut.horizons / unit, cut.came, log_break_even, np.array(regret))


def randomness_of(regimes: Regimes, random: np.random.Generator) -> Randomness:
    varied = regimes.centre.shape[-1]
    seed = int(random.integers(2**63))
    noise = noise_of(seed, 2 + varied, _SCENARIOS).to_knot(_KNOTS)
    return Randomness(even_normals(_DRAWS, varied, random), noise, random.permutation(noise.drift[0]))


def _loss(model: Declaration, regimes: Regimes, example: Example, randomness: Randomness) -> Array:
    """The interval score of the forecast from one cut, and the regret of its date, both made smooth."""
    belief = filter_record(model, regimes, example.slices, randomness.draws)
    rates = simulate(model, belief, randomness.noise)
    in_spans = Pace(np.zeros(1), np.ones(1))
    means = paths_from(0.0, 0.0, in_spans, rates).within(example.horizons)
    score = smooth_score(means, randomness.poisson, example.came).mean()

    # Testing goes on until the expected rate first falls below the break-even one.
    log_rates = jnp.log((rates[:-1] + rates[1:]).mean(axis=-1) / 2)
    still_pays = jax.nn.sigmoid((log_rates - example.log_break_even[:, None]) / _STOPPING_WIDTH)
    goes_on = lax.cummin(still_pays, axis=1)
    regret = jnp.sum(goes_on * jnp.diff(example.regret), axis=-1).mean()
    return score + DATE_WEIGHT * regret


@kernel(static=1, optimisation=Optimisation.WIDE)
def _slope(model: Declaration, regimes: Regimes, chunk: tuple[Example, Randomness]) -> tuple[Array, ...]:
    examples, randomness = chunk

    def mean_loss(at: Regimes) -> Array:
        losses = jax.vmap(lambda example: _loss(model, at, example, randomness))(examples)
        return losses.mean()

    return tuple(jax.grad(mean_loss)(regimes))


@jax.jit
def _adam_step(
    regimes: Regimes,
    state: optax.OptState,
    slopes: list[tuple[Array, ...]],
    start: Regimes,
    stiffness: Array,
    rate: Array,
) -> tuple[Regimes, optax.OptState]:
    # A draw far out in a curve's tail can have no finite slope, or a huge one.
    clipped = [optax.projections.projection_l2_ball(jax.tree.map(jnp.nan_to_num, Regimes(*slope))) for slope in slopes]
    slope = jax.tree.map(lambda *parts: sum(parts) / len(parts), *clipped)
    slope = jax.tree.map(lambda own, now, first: own + 2 * stiffness * (now - first), slope, regimes, start)
    change, state = optax.scale_by_adam().update(slope, state)
    return jax.tree.map(lambda now, moved: now - rate * moved, regimes, change), state
