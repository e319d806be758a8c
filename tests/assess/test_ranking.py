import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import NAMES, exact_curve, exact_log_likelihood, example

import srgm_jax as sg


@pytest.mark.exhaustive
@settings(max_examples=8)
@given(seed=st.integers(0, 1000), truth=st.sampled_from(["goel_okumoto", "weibull"]), grouped=st.booleans())
def test_each_model_is_scored_by_its_own_curve(seed, truth, grouped):
    data = example(truth, 30).simulate(np.arange(1, 9) / 2 if grouped else 4, seed)
    ranking = sg.compare(data)
    assert set(ranking.fits) == set(NAMES) and len(ranking.ranked) > 5
    for fit in ranking.ranked:
        name, shape = fit.model.name, {key: float(value) for key, value in fit.params.items()}
        theta = shape.pop("theta")
        with mp.workdps(60):
            log_likelihood = float(exact_log_likelihood(name, data, theta, **shape))
            means = [float(theta * exact_curve(name, **shape)(t)) for t in data.times]
        squares = np.sum((np.cumsum(data.counts) - means) ** 2)
        assert fit.log_likelihood == pytest.approx(log_likelihood, abs=1e-8)
        assert ranking.scores[name]["mse"] == pytest.approx(squares / (len(means) - len(fit.params)), rel=1e-8)


def test_unranked_models_keep_the_order_that_they_were_listed_in():
    rising = sg.Failures.from_counts([1, 2, 4, 8, 16, 32])
    for names in (["goel_okumoto", "pareto", "musa_okumoto"], ["musa_okumoto", "goel_okumoto", "pareto"]):
        assert list(sg.compare(rising, names).unranked) == names
