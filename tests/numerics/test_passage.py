import jax
import jax.numpy as jnp
import mpmath as mp
import numpy as np
import pytest

from srgm_jax.numerics.passage import passage

STARTS = [0.5, 0.2, 0.3]


def exact(quantity, *point):
    """By the matrix exponential, for three log rates followed by three starts."""
    rates, starts, generator = [mp.exp(value) for value in point[:3]], mp.matrix([point[3:]]), mp.zeros(3)
    for at, rate in enumerate(rates):
        generator[at, at] = -rate
        if at < 2:
            generator[at, at + 1] = rate
    held = starts * mp.expm(generator)
    return {"curve": sum(starts) - sum(held), "survival": sum(held), "density": held[2] * rates[2]}[quantity]


@pytest.mark.parametrize("quantity", ["curve", "survival", "density"])
def test_the_derivatives_match_the_matrix_exponential(quantity):
    @jax.jit
    def derivatives(point, shift):
        def ours(x):
            return passage(quantity, x[:3, None], x[3:, None], jnp.full(1, shift))[0]

        return ours(point), jax.grad(ours)(point), jax.hessian(ours)(point), jax.jacrev(jax.hessian(ours))(point)

    def derivative(*along):
        with mp.workdps(30):
            orders = tuple(along.count(at) for at in range(6))
            return float(mp.exp(shift) * mp.diff(lambda *x: exact(quantity, *x), list(map(mp.mpf, point)), orders))

    for rates in [(0.3, 4, 1.5), (2, 2, 2), (1e-4, 3e-4, 1e-3), (90, 60, 4000)]:
        point, shift = np.append(np.log(rates), STARTS), 0.0 if quantity == "curve" else float(min(rates))
        value, slopes, bends, third = derivatives(point, shift)
        close = {"rtol": 1e-8, "atol": 1e-9 * derivative()}
        np.testing.assert_allclose(value, derivative(), rtol=1e-10)
        np.testing.assert_allclose(slopes, [derivative(at) for at in range(6)], **close)
        for row, column in zip(*np.triu_indices(6), strict=True):
            np.testing.assert_allclose([bends[row, column], bends[column, row]], derivative(row, column), **close)
        np.testing.assert_allclose(third[0, 1, 3], derivative(0, 1, 3), **close)
