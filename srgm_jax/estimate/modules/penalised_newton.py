"""The penalised maximum over all modules: damped Newton steps, with each module's own shape eliminated.

Autodiff gives every module's curvature in (log theta, shape) as one batch. What is left is a small penalised
regression, which the host solves exactly.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from scipy.optimize import lsq_linear

from ...effort import without_inputs
from ...failures import Failures, padded
from ...models import curves, likelihood
from ...models.process import Model
from ...runtime.kernels import kernel
from ...runtime.padding import padded_size
from ...runtime.tracers import Array
from ..search.profile import bounds

_MOST_STEPS = 200
# The likelihood has a peak for each plausible share of the faults that is still hidden.
_TOTALS_OVER_SEEN = (1.05, 2.0, 8.0)
_SETTLED_STEP, _FLAT_GAIN, _LEAST_DAMPING, _MOST_DAMPING = 1e-5, 1e-8, 1e-9, 1e12


class Penalty(NamedTuple):
    lasso: float
    ridge: float

    def of(self, beta: Array) -> float:
        return self.lasso * np.abs(beta[1:]).sum() + self.ridge * (beta[1:] ** 2).sum() / 2


class Top(NamedTuple):
    status: str
    objective: float
    log_likelihood: float
    beta: Array
    params: dict[str, Array]


class _Point(NamedTuple):
    """`slopes` and `curvatures` are each module's, in log theta and then its `free` shape coordinates."""

    beta: Array
    free: Array
    objective: float
    slopes: Array
    curvatures: Array
    units: Array


def maximise_modules(model: Model, stack: Failures, design: Array, penalty: Penalty) -> Top:
    data = jax.device_put(padded(without_inputs(stack), padded_size(stack.times.shape[1], least=32)))

    def examine(beta: Array, free: Array) -> _Point:
        heights, slopes, bends, units = map(
            np.asarray, _derivatives(model, data, np.column_stack([design @ beta, free]))
        )
        usable = np.isfinite(heights.sum() + slopes.sum() + bends.sum()) and np.all(np.abs(free) <= bounds(model))
        return _Point(beta, free, heights.sum() - penalty.of(beta) if usable else -np.inf, slopes, -bends, units)

    def climb_from(ratio: float) -> tuple[_Point, str]:
        beta = np.linalg.lstsq(design, np.log(ratio * np.maximum(stack.n, 1)))[0]
        return _climb(examine(beta, np.zeros((len(design), len(model.parameters)))), examine, design, penalty)

    top, status = max(
        map(climb_from, _TOTALS_OVER_SEEN), key=lambda end: end[0].objective + 1e-6 * (end[1] == "converged")
    )
    params = {
        "theta": np.exp(design @ top.beta),
        **model.in_canonical_form(curves.shape_at(model, top.free, top.units)),
    }
    return Top(status, float(top.objective), float(top.objective + penalty.of(top.beta)), top.beta, params)


def _climb(
    here: _Point, examine: Callable[[Array, Array], _Point], design: Array, penalty: Penalty
) -> tuple[_Point, str]:
    damping = 1.0
    for _ in range(_MOST_STEPS if here.objective > -np.inf else 0):
        beta, free = _step(here, design, penalty, damping)
        length = max(np.abs(design @ (beta - here.beta)).max(), np.abs(free - here.free).max(initial=0))
        if length < _SETTLED_STEP and damping < 1e-3:
            return here, "converged"
        trial = examine(beta, free)
        if trial.objective < here.objective - _FLAT_GAIN:
            if (damping := 8 * max(damping, 1e-3)) > _MOST_DAMPING:
                break
            continue
        # At a peak the steps shrink with the gains. On a ridge they stay long.
        if trial.objective < here.objective + _FLAT_GAIN and length > 1e3 * _SETTLED_STEP:
            return trial, "no_finite_mle"
        here, damping = trial, max(damping / 6, _LEAST_DAMPING)
    return here, "failed"


def _step(here: _Point, design: Array, penalty: Penalty, damping: float) -> tuple[Array, Array]:
    own, cross, shape_slopes = here.curvatures[:, 0, 0], here.curvatures[:, 1:, 0], here.slopes[:, 1:]
    inverse = _power(here.curvatures[:, 1:, 1:], damping, -1)
    follows, alone = (np.einsum("mij,mj->mi", inverse, values) for values in (cross, shape_slopes))
    weights, slopes = own - np.sum(cross * follows, axis=1), here.slopes[:, 0] - np.sum(cross * alone, axis=1)
    ridge = penalty.ridge * (np.arange(design.shape[1]) > 0)
    root = _power(design.T * weights @ design + np.diag(ridge), damping, -0.5)
    pull = design.T @ slopes - ridge * here.beta
    held = np.zeros(len(pull), bool)
    if penalty.lasso:
        # The lasso's dual is a least-squares problem in a box.
        target = root @ pull + np.linalg.solve(root, here.beta)
        dual = lsq_linear(root[:, 1:], target, (-penalty.lasso, penalty.lasso), method="bvls", tol=1e-14)
        pull[1:], held[1:] = pull[1:] - dual.x, dual.active_mask == 0
    beta = np.where(held, 0.0, here.beta + root @ root @ pull)
    return beta, here.free + alone - follows * (design @ (beta - here.beta))[:, None]


def _power(curvature: Array, damping: float, exponent: float) -> Array:
    """Of the matrix with its eigenvalues made positive and damped."""
    values, axes = np.linalg.eigh(curvature)
    return axes * ((np.abs(values) + damping) ** exponent)[..., None, :] @ np.swapaxes(axes, -1, -2)


@kernel(static=1)
def _derivatives(model: Model, stack: Failures, points: Array) -> tuple[Array, ...]:
    def of_one(data: Failures, point: Array) -> tuple[Array, ...]:
        sample = likelihood.summarise(model, data)
        unit = jnp.where(sample.n > 0, sample.mean_time, sample.end)

        def height(x: Array) -> Array:
            return likelihood.log_likelihood(model, sample, x[0], curves.shape_at(model, x[1:], unit))

        def slopes(x: Array) -> tuple[Array, tuple[Array, Array]]:
            gradient, value = jax.jacfwd(lambda y: (height(y),) * 2, has_aux=True)(x)
            return gradient, (value, gradient)

        bends, (value, gradient) = jax.jacfwd(slopes, has_aux=True)(point)
        return value, gradient, bends, unit

    return jax.vmap(of_one)(stack, points)
