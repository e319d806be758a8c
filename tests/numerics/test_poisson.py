import jax
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from srgm_jax.numerics.arrays import cholesky
from srgm_jax.numerics.poisson import mixture_quantiles

SHARES = np.array([0.001, 0.025, 0.5, 0.9, 0.999])
traced_quantiles = jax.jit(mixture_quantiles)


@given(st.floats(-8, 14), st.floats(0, 3), st.integers(0, 99))
def test_traced_quantiles_are_those_of_scipys_distribution(centre, spread, seed):
    means = np.random.default_rng(seed).lognormal(centre, spread, 50)
    for share, count in zip(SHARES, np.asarray(traced_quantiles(means, SHARES)), strict=True):
        below, up_to = stats.poisson.cdf([[count - 1], [count]], means).mean(axis=1)
        assert below - 1e-6 < share <= up_to + 1e-6


@given(st.integers(0, 99))
def test_the_cholesky_factor_is_numpys(seed):
    points = np.random.default_rng(seed).normal(size=(7, 12))
    np.testing.assert_allclose(cholesky(points @ points.T), np.linalg.cholesky(points @ points.T), atol=1e-12)
