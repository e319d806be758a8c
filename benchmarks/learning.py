"""Learning the forecast's constants: those that give the best score to what came after each cut of each record."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from scipy import optimize, special

import srgm_jax as sg
from srgm_jax.forecasting import cautions, method
from srgm_jax.forecasting.signs import Signs, read_signs
from srgm_jax.models.curves import shape_at

CUTS = np.arange(5, 18) / 20
# Real records are small and rough. A few simulated ones say what to do with those that are large and smooth.
SIMULATED_WEIGHT, SIMULATED_EXAMPLES = 0.15, 500
SIZES = (50, 200, 1000, 10_000)
START = method.Constants(0, 0.5, -0.5, 0, 0, 0, 0, -0.5, -1, -2, -1, -2, 0, 0, -0.5)
RIDGE, TAIL_WEIGHT, POINTS = 1e-3, 0.15, 64
# The score sums over the events "fewer than k failures", taken at these k.
THRESHOLDS = np.unique(np.round(np.geomspace(1, 8000, 32)))
EDGES = np.log(np.concatenate([[1], (THRESHOLDS[:-1] + THRESHOLDS[1:] + 1) / 2, [10_000]]))


class Example(NamedTuple):
    signs: Signs
    horizon: float
    outcome: float


def examples_of(data):
    """At each cut, the next tenth of the record and all the rest of it."""
    for cut in CUTS:
        if not cautions.too_short(known := cut_at(data, cut)):
            for later in (cut_at(data, cut + 0.1), data):
                yield Example(read_signs(known), later.end / known.end - 1, later.n - known.n)


def cut_at(data, share):
    share = min(share, 1)
    return data.until(data.times[round(share * len(data.times)) - 1] if data.grouped else share * data.end)


def simulated_records(seed, repeats):
    """(size, the true process, data) for every model of the catalogue, with random shapes, observed to time 1."""
    random, grid = np.random.default_rng(seed), np.linspace(0, 1, 2001) ** 2
    for model in sg.models.CATALOGUE:
        for size in SIZES * repeats:
            shape = shape_at(model, random.normal(0, 0.5, len(model.parameters)), 1 / random.uniform(1, 5))
            shape = {name: float(value) for name, value in shape.items()}
            curve = np.asarray(model(theta=1, **shape).mean(grid))
            times = np.interp(np.sort(random.random(random.poisson(size))), curve / curve[-1], grid)
            yield size, model(theta=size / curve[-1], **shape), sg.Failures.from_times(times, 1)


def losses(constants, examples, normals):
    """The ranked probability score on log(1 + count), with a little log score to mind the tails."""
    signs, horizon, outcome = jax.tree.map(lambda column: column[:, None], examples)

    def chances(kind):
        # Wilson and Hilferty's form of the Poisson distribution, widened to smooth over the few scenarios.
        root = jnp.exp(jnp.log(kind(constants, signs, normals).within(horizon) + 1e-9) / 3)
        sharpness = 1.702 / np.sqrt(1 / (9 * THRESHOLDS) + 8e-4)
        offset, scale = sharpness * (1 - 1 / (9 * THRESHOLDS)), sharpness / np.cbrt(THRESHOLDS)
        return jax.nn.sigmoid(offset[:, None] - scale[:, None] * root[:, None, :]).mean(axis=-1)

    share = method.trend_share(constants, signs)
    chance = 0.001 + 0.998 * (share * chances(method.trending) + (1 - share) * chances(method.drifting))
    happened = jnp.clip((EDGES[1:] - jnp.log1p(outcome)) / np.diff(EDGES), 0, 1)
    surprise = -happened * jnp.log(chance) - (1 - happened) * jnp.log1p(-chance)
    return 4 * (chance**2 - 2 * chance * happened + happened + TAIL_WEIGHT * surprise) @ np.diff(EDGES)


@jax.jit
@jax.value_and_grad
def objective(values, examples, weights, normals):
    total = weights @ losses(method.Constants(*values), examples, normals) / weights.sum()
    return total + RIDGE * jnp.sum((values - np.array(START)) ** 2)


class Learner:
    """`records` is a list of (project, group, data). Each group of real records carries the same weight."""

    def __init__(self, records):
        real = [(project, group, example) for project, group, data in records for example in examples_of(data)]
        simulated = [example for *_, data in simulated_records(seed=0, repeats=2) for example in examples_of(data)]
        chosen = np.random.default_rng(0).choice(len(simulated), SIMULATED_EXAMPLES, replace=False)
        projects, groups, examples = zip(*real, strict=True)
        _, group_of, sizes = np.unique(groups, return_inverse=True, return_counts=True)
        self.projects, self.weights = np.array(projects), 1 / sizes[group_of] / len(sizes)
        self.examples = jax.tree.map(lambda *rows: jnp.array(rows, float), *examples, *(simulated[i] for i in chosen))
        ranks = method.even_normals(POINTS, np.random.default_rng(0)).argsort().argsort()
        self.normals = special.ndtri((ranks + 0.5) / POINTS)

    def learn(self, without=None):
        """Always from the same start, so that a project left out has no say at all."""
        simulated = np.full(SIMULATED_EXAMPLES, SIMULATED_WEIGHT / SIMULATED_EXAMPLES)
        weights = np.append(self.weights * (self.projects != without), simulated)
        found = optimize.minimize(
            lambda values: jax.tree.map(np.asarray, objective(values, self.examples, weights, self.normals)),
            START,
            jac=True,
            method="L-BFGS-B",
            bounds=[(value - 2.5, value + 2.5) for value in START],
            options={"ftol": 1e-7, "maxcor": 30},
        )
        assert found.success, found.message
        return method.Constants(*found.x.round(3).tolist())
