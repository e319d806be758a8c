"""The parts of the forecast of open bugs, each against a closed form or a plain simulation."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from srgm_jax.forecasting.list_prior import shipped
from srgm_jax.forecasting.open_bugs import counts, futures
from srgm_jax.forecasting.open_bugs.counts import GRID, new_ones_gone
from srgm_jax.forecasting.open_bugs.futures import Futures
from srgm_jax.forecasting.open_bugs.history import AGE_EDGES, TYPICAL_AGES, history_of
from srgm_jax.runtime.threads import require_float64
from srgm_jax.source import Bugs

DRAWS = 20_000
FALLING = 0.3 / (1 + TYPICAL_AGES)


def listed(created, resolved):
    return Bugs(np.array(created, float), np.array(resolved, float), np.zeros(len(created), int), ("Major",), True)


def cumulative_hazard(age):
    return integrate.quad(
        lambda a: FALLING[np.searchsorted(AGE_EDGES[1:], a)], 0, age, points=AGE_EDGES[:-1], limit=200
    )[0]


def test_the_life_table_censors_open_bugs():
    history = history_of(listed([0, 0, 90], [3, np.inf, 96]), 100, 1.0)
    # The bands end at 1, 2, 4, 7, 12, 21, 35, 60 and 100 days.
    at_risk = history.at_risk[0].sum(axis=-1)
    assert at_risk[[0, 1, 4, 5, 6, 7, 8, 9]].tolist() == [3, 3, 5, 9, 14, 25, 40, 0]
    assert at_risk[2:4] == pytest.approx([5, 5], rel=0.1)
    assert history.closed[0].sum(axis=-1).nonzero()[0].tolist() == [2, 3]
    # In the last week the open bug was at risk for 7 days, and the newest was closed.
    assert history.at_risk[0, 8, 0] == 7 and history.closed[0, 3, 0] == 1
    assert history.sizes.sum() == 1 and history.ages.max() == pytest.approx(100)


@pytest.mark.parametrize(("life", "band"), [(0, 0), (2, 1), (12.5, 5), (20, 5)])
@pytest.mark.parametrize("share", [0.3, 0.95])
def test_a_band_lets_the_right_share_through_wherever_in_it_bugs_are_closed(life, band, share):
    created = np.linspace(0, 100, 2000)
    history = history_of(listed(created, np.where(np.arange(2000) % 20 < 20 * share, created + life, np.inf)), 130, 1.0)
    hazard = history.closed[0, band].sum() / history.at_risk[0, band].sum()
    assert np.exp(-hazard * np.diff(AGE_EDGES)[band]) == pytest.approx(1 - share, abs=0.002)


def test_a_clean_up_counts_for_less_than_its_bugs():
    resolved = [*np.arange(50) + 0.7, *[80.5] * 500]
    assert history_of(listed([0] * 550, resolved), 100, 1.0).closed.sum() == pytest.approx(50 + 5 * 550 / 51)


@pytest.mark.parametrize("mean_life", [0.02, 5, 5000])
def test_newton_finds_the_posterior_mode(mean_life):
    random = np.random.default_rng(0)
    created = random.uniform(0, 300, 3000)
    resolved = created + random.exponential(mean_life, 3000)
    history, prior = (
        history_of(listed(created, np.where(resolved < 300, resolved, np.inf)), 300, 1.0),
        shipped().closing,
    )
    weights = prior.weight * futures.recency(prior.memory)
    closed, at_risk = history.closed[0] @ weights, history.at_risk[0] @ weights
    belief = stats.multivariate_normal(*futures._prior_of(history, prior))
    best = optimize.minimize(lambda x: at_risk @ np.exp(x) - closed @ x - belief.logpdf(x), belief.mean, jac="3-point")
    assert futures.hazards_of(history, prior).mean[0] == pytest.approx(best.x, abs=1e-3)


@pytest.mark.parametrize("sweep_day", [20, np.inf])
def test_the_means_are_those_of_the_queue(sweep_day):
    closing = counts.Closing(FALLING[:, None], np.array([0.5]), np.array([sweep_day]), np.array([0.4]))
    days, ages = np.float64(55), np.array([0.5, 200])
    old = [np.exp(cumulative_hazard(age) - cumulative_hazard(age + days) - 0.4 * (sweep_day < days)) for age in ages]
    assert counts.still_open(closing, ages, days)[:, 0] == pytest.approx(old)

    def open_then(came):
        return 0.5 * 3 * np.exp(-cumulative_hazard(days - came) - 0.4 * (came < sweep_day < days))

    arrivals = -3 * np.diff(counts.arrival_edges(days))[:, None]
    new = integrate.quad(open_then, 0, days, points=days - AGE_EDGES[1:8])[0]
    assert counts.new_open(closing, arrivals, days)[0] == pytest.approx(new, rel=1e-6)


@pytest.mark.parametrize(("size", "chance"), [(1, 0.3), (8, 0.5), (40, 0.02), (40, 0.98), (5000, 0.4), (0, 0.5)])
def test_a_cohort_is_binomial(size, chance):
    require_float64()
    points = counts.binomial_points(np.array([float(size)]), DRAWS, np.random.default_rng(0))
    assert_drawn_from(counts.count_below(chance, points), stats.binom(size, chance), every_rank=size <= 8)
    assert np.all(counts.count_below(1.0, points) == size) and not counts.count_below(0.0, points).any()


@pytest.mark.parametrize("mean", [0.1, 5, 60, 3000])
def test_new_bugs_are_poisson(mean):
    require_float64()
    points = counts.poisson_points(DRAWS, np.random.default_rng(0))
    assert_drawn_from(counts.count_below(mean, points), stats.poisson(mean), every_rank=mean <= 5)


def assert_drawn_from(drawn, truth, every_rank):
    """Chance allows a gap of 0.01 between the distribution functions, and the ranks that are not drawn 0.04 more."""
    drawn, values = np.sort(np.ravel(drawn)), np.arange(truth.ppf(0.9999) + 1)
    gap = np.abs(np.searchsorted(drawn, values, "right") / DRAWS - truth.cdf(values)).max()
    assert gap < (0.01 if every_rank else 0.05)
    assert np.mean(drawn == 0) == pytest.approx(truth.pmf(0), abs=0.01)


def test_the_chance_that_the_new_bugs_are_gone_is_that_of_an_empty_queue():
    futures = Futures(np.full((1, len(TYPICAL_AGES), DRAWS), 0.2), np.ones((1, DRAWS)), None, None)
    days = 40 * GRID
    gone = new_ones_gone(futures, np.outer(0.3 * days, np.ones(DRAWS)), days, np.random.default_rng(0))
    assert gone.mean(axis=-1) == pytest.approx(np.exp(0.3 / 0.2 * np.expm1(-0.2 * days)), abs=0.02)
