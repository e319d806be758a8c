"""The Kalman filter against NumPyro's samples of the same model, in which nothing is approximated."""

import functools

import jax
import numpy as np
import pytest
from exact_model import in_regime
from numpyro import handlers
from numpyro.infer import MCMC, NUTS
from scipy.special import logsumexp, softmax
from support import WEEKLY, musa

import srgm_jax as sg
from srgm_jax.forecasting.model import filtering
from srgm_jax.forecasting.model.simulation import KNOTS
from srgm_jax.forecasting.model.slices import sliced

PRIOR = sg.ForecastPrior.shipped()
RECORDS = {
    "falling": lambda: sg.Failures.from_counts(WEEKLY),
    "bursty": lambda: sg.Failures.from_counts([9, 0, 21, 12, 0, 25, 8, 12, 0, 3, 14, 1, 0, 7]),
    "sparse times": lambda: musa("sys3"),
}


def model_of(data, regime):
    return functools.partial(in_regime, PRIOR.model, PRIOR.regimes, regime, sliced(data), KNOTS[1:12])


def alone(regime):
    regimes = jax.tree.map(lambda values: values[regime : regime + 1], PRIOR.regimes)
    return sg.ForecastPrior(PRIOR.model, regimes, PRIOR.checked_spans, 0)


# The last regime's posterior has two modes, and a chain stays in one. Importance sampling checks that regime, below.
CASES = [("falling", 0), ("bursty", 2), ("sparse times", 2)]


@pytest.mark.parametrize(
    ("name", "regime"), [("falling", 1), *(pytest.param(*case, marks=pytest.mark.exhaustive) for case in CASES)]
)
def test_the_belief_and_its_scenarios_are_those_of_the_sampler(name, regime, monkeypatch):
    data = RECORDS[name]()
    sampler = NUTS(model_of(data, regime), target_accept_prob=0.9)
    mcmc = MCMC(sampler, num_warmup=400, num_samples=3000, progress_bar=False)
    mcmc.run(jax.random.key(0))
    states, rates = (np.asarray(mcmc.get_samples()[site]) for site in ("state", "rates"))
    mean, spread = states.mean(axis=0), states.std(axis=0)

    # The usual draws are few, and the belief must allow for their error.
    belief = sg.forecast(data, prior=alone(regime)).state.belief
    assert np.all(np.abs(belief.mean[0] - mean) < 2 * np.linalg.norm(belief.root[0], axis=-1))

    # With many, what is left is the error of the Laplace steps.
    monkeypatch.setattr(filtering, "DRAWS", 2**16)
    fc = sg.forecast(data, prior=alone(regime))
    assert np.all(np.abs(fc.state.belief.mean[0] - mean) < 0.35 * spread)
    assert np.linalg.norm(fc.state.belief.root[0], axis=-1) == pytest.approx(spread, rel=0.25)
    # Bursts have a mean of 1, so the sampler needs none for the expected rate. Its error is judged against its spread.
    assert np.all(np.abs(fc.scenarios.rates[:12].mean(axis=-1) - rates.mean(axis=0)) < 0.35 * rates.std(axis=0))


def test_the_chances_of_the_regimes_are_those_of_importance_sampling():
    data = sg.Failures.from_counts([3, 5, 6, 4, 2, 1, 1, 0])

    def log_evidence(regime):
        def log_likelihood(key):
            counts = handlers.trace(handlers.seed(model_of(data, regime), key)).get_trace()["counts"]
            return counts["fn"].log_prob(counts["value"]).sum()

        return logsumexp(jax.jit(jax.vmap(log_likelihood))(jax.random.split(jax.random.key(0), 200_000)))

    exact = softmax(
        PRIOR.regimes.log_weight + np.array([log_evidence(regime) for regime in range(len(PRIOR.regimes.centre))])
    )
    assert np.exp(sg.forecast(data).state.belief.log_chance) == pytest.approx(exact, abs=0.05)
