"""Learn how bugs get closed: the shipped prior from all the lists, and one without each project.

    python benchmarks/backlog_learning.py LIST.csv LIST.csv ...

It overwrites srgm_jax/forecasting/open_bugs/prior.json and benchmarks/folds/closing_without_*.json. Adam lowers the
continuous ranked probability score of log(1 + open bugs), from round guesses and with a penalty for leaving them.
"""

import json
import sys

import jax
import jax.numpy as jnp
import numpy as np
import optax
from real_lists import cuts_of, project_of
from records import FOLDS

from srgm_jax.forecasting.open_bugs import counts, futures
from srgm_jax.forecasting.open_bugs.futures import SHIPPED_FILE, ClosingPrior
from srgm_jax.forecasting.open_bugs.history import history_of

WEEKS, HORIZONS = (12, 16, 20, 24, 32, 40, 48, 56, 64, 80, 96), np.array([28.0, 91, 182])
CLASSES, SCENARIOS, BATCH, STEPS = 6, 128, 24, 600
# The share of the score that is for the single priorities, and the weight of the squared distance from START.
BY_PRIORITY, PENALTY = 0.2, 1e-3
START = ClosingPrior(
    level=-5, slope=-0.9, gravity=0.5,
    level_sd=0.7, age_sd=0.4, priority_sd=0.3, priority_age_sd=0.3, age_reach=2, weight=1, memory=300,
    young_sd=0.3, old_sd=0.5, priority_pace_sd=0.2, coupling=0.3, young_response=0, old_response=0,
    sweep_rate=1, sweep_size=0.1, mix_weight=0.5, mix_memory=100,
)  # fmt: skip
# These move by sums, in steps of this size, and the others by factors.
SIGNED = {"level": 1, "slope": 0.3, "gravity": 1, "coupling": 0.5, "young_response": 1, "old_response": 1}
# These stay: two projects cannot show how far projects differ, and the day of a clean-up has no gradient.
SIGNED |= {"level_sd": 0, "sweep_rate": 0}


def prior_at(moves):
    return ClosingPrior(*(
        start + SIGNED[name] * move if name in SIGNED else start * jnp.exp(move)
        for name, start, move in zip(START._fields, START, moves, strict=True)
    ))  # fmt: skip


def case_of(cut):
    """What the model reads, and what came, in arrays of one shape for all cuts."""
    bugs, forecast = cut.data.source.bugs, cut.forecast()
    history = history_of(bugs, cut.data.end, 1.0)
    came = np.array([[cut.open_after(days, [name]) for days in HORIZONS] for name in bugs.priorities])
    history, came = jax.tree.map(padded, (history, came))
    arrivals = -np.diff(forecast.paths(counts.arrival_edges(HORIZONS)), axis=1)
    # Evenly through the scenarios, from the quietest to the busiest.
    busy = forecast.paths(futures.BUSY_DAYS)
    step = len(busy) // SCENARIOS
    kept = np.argsort(busy)[step // 2 :: step]
    return history, busy[kept], arrivals[..., kept], came, np.array([cut.open_after(days) for days in HORIZONS])


def padded(table):
    return np.pad(table, [(0, CLASSES - len(table))] + [(0, 0)] * (table.ndim - 1))


def score(prior, case, noise, normals):
    history, busy, arrivals, came, came_in_all = case
    drawn = futures.futures_of(history, prior, busy, noise)

    def moments(hazards, mix, sizes, ages, arrivals, days):
        closing = counts.Closing(hazards, mix, drawn.sweep_day, drawn.sweep_size)
        old, new = counts.still_open(closing, ages, days), counts.new_open(closing, arrivals, days)
        return sizes @ old + new, sizes @ (old * (1 - old)) + new

    for_horizons = jax.vmap(moments, (None, None, None, None, 0, 0))
    for_classes = jax.vmap(for_horizons, (0, 0, 0, 0, None, None))
    mean, variance = for_classes(drawn.hazards, drawn.mix, history.sizes, history.ages, arrivals, HORIZONS)
    whole = crps(mean.sum(axis=0), variance.sum(axis=0), normals, came_in_all).mean()
    each = crps(mean, variance, normals, came).mean(axis=-1)
    shares = history.arrived.sum(axis=-1) / history.arrived.sum()
    return (1 - BY_PRIORITY) * whole + BY_PRIORITY * shares @ each


def crps(mean, variance, normals, came):
    """A normal draw stands for each count, since a count has no gradient."""
    drawn = jnp.sort(jnp.log1p(jnp.maximum(mean + jnp.sqrt(variance + 1e-6) * normals, 0)), axis=-1)
    error, levels = jnp.log1p(came)[..., None] - drawn, (np.arange(SCENARIOS) + 0.5) / SCENARIOS
    return 2 * jnp.maximum(levels * error, (levels - 1) * error).mean(axis=-1)


OPTIMISER = optax.adam(optax.cosine_decay_schedule(0.04, STEPS))


@jax.jit
def step(moves, state, batch, noise, normals):
    def loss(moves):
        scores = jax.vmap(score, (None, 0, None, None))(prior_at(moves), batch, noise, normals)
        return scores.mean() + PENALTY * jnp.sum(moves**2)

    updates, state = OPTIMISER.update(jax.grad(loss)(moves), state)
    return optax.apply_updates(moves, updates), state


def learned(projects):
    """`projects` has each one's cases. Every project counts the same."""
    random, moves = np.random.default_rng(0), jnp.zeros(len(START))
    state = OPTIMISER.init(moves)
    for _ in range(STEPS):
        chosen = [cases[at] for cases in projects for at in random.choice(len(cases), BATCH // len(projects))]
        batch = jax.tree.map(lambda *leaves: np.stack(leaves), *chosen)
        noise = futures.noise_of(CLASSES, SCENARIOS, random)
        moves, state = step(moves, state, batch, noise, random.standard_normal(SCENARIOS))
    return ClosingPrior(*(float(f"{value:.4g}") for value in prior_at(moves)))


def save(prior, path):
    path.write_text(json.dumps(prior._asdict(), indent=1) + "\n", encoding="utf-8")


def main(*paths):
    cases = {project_of(path): [case_of(cut) for cut in cuts_of(path, WEEKS, HORIZONS[-1])] for path in paths}
    save(learned(list(cases.values())), SHIPPED_FILE)
    for left_out in cases:
        others = [own for project, own in cases.items() if project != left_out]
        save(learned(others), FOLDS / f"closing_without_{left_out}.json")


if __name__ == "__main__":
    main(*sys.argv[1:])
