import jax
import mpmath as mp
import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

from srgm_jax.numerics.logs import log_factorial, log_gamma

with_derivatives = jax.jit(lambda x: (log_gamma(x), jax.grad(log_gamma)(x), jax.hessian(log_gamma)(x)))


@given(st.one_of(st.floats(0.01, 30), st.floats(-100, 100).map(lambda power: 10**power)))
@example(1.0)
@example(10.0)
@example(np.nextafter(10, 0).item())
def test_log_gamma_and_its_derivatives_match_mpmath(x):
    exact = [float(mp.loggamma(x)), float(mp.psi(0, x)), float(mp.psi(1, x))]
    np.testing.assert_allclose(with_derivatives(x), exact, rtol=1e-14, atol=1e-14)


def test_an_empty_interval_adds_exactly_nothing():
    np.testing.assert_allclose(log_factorial(np.array([0.0, 5.0])), [0, np.log(120)], rtol=1e-14)
