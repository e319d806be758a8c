"""The penalised maximum over all modules: damped Newton steps, with each module's own shape eliminated.

Autodiff gives every module's curvature in (log theta, shape) as one batch. What is left is a small penalised
regression, which the host solves exactly.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Float
from scipy.optimize import lsq_linear

from ...effort import without_inputs
from ...failures import Failures, padded
from ...models.process import Model
from ...models.space import Units
from ...runtime.arrays import Array, Value, padded_size
from ...runtime.kernels import kernel

Design = Float[Array, "modules coefficients"]

_MOST_STEPS = 200
# The likelihood has a peak for each plausible share of the faults that is still hidden.
_TOTALS_OVER_SEEN = (1.05, 2.0, 8.0)
# A step under the first has settled. One over the second that gains less than the third is along a ridge.
_SETTLED_STEP, _RIDGE_STEP, _FLAT_GAIN = 1e-5, 1e-2, 1e-8
# Levenberg's damping is added to each curvature. A step is Newton's own, and so can settle, only while it is light.
_LEAST_DAMPING, _LIGHT_DAMPING, _MOST_DAMPING = 1e-9, 1e-3, 1e12
_AFTER_A_LOSS, _AFTER_A_GAIN = 8, 6
# Among the climbs, a peak beats any other end that is higher by less than this.
_PEAK_MARGIN = 1e-6


class Penalty(NamedTuple):
    """The elastic net, on all coefficients but the intercept."""

    lasso: float
    ridge: float

    def of(self, beta: Array) -> float:
        return self.lasso * np.abs(beta[1:]).sum() + self.ridge * (beta[1:] ** 2).sum() / 2


class Maximum(NamedTuple):
    """`objective` is the `log_likelihood` less the penalty on `beta`. `params` has each module's parameters."""

    status: str
    objective: float
    log_likelihood: float
    beta: Float[Array, " coefficients"]
    params: dict[str, Float[Value, " modules"]]


class _Point(NamedTuple):
    """`scores` and `informations` are each module's, in log theta and then its `free` shape coordinates."""

    beta: Float[Array, " coefficients"]
    free: Float[Array, "modules k"]
    objective: float
    scores: Float[Array, "modules 1+k"]
    informations: Float[Array, "modules 1+k 1+k"]
    units: Float[Array, " modules"]


def maximise_modules(model: Model, stack: Failures, X: Design, penalty: Penalty) -> Maximum:
    """The modules' log theta are X beta."""
    size = padded_size(stack.times.shape[1], least=32)
    data = jax.device_put(padded(without_inputs(stack), size))

    def examine(beta: Array, free: Array) -> _Point:
        derivatives = _derivatives(model, data, np.column_stack([X @ beta, free]))
        logliks, scores, hessians, units = map(np.asarray, derivatives)
        usable = np.isfinite(logliks.sum() + scores.sum() + hessians.sum()) and np.all(
            np.abs(free) <= model.space.bounds
        )
        objective = logliks.sum() - penalty.of(beta) if usable else -np.inf
        return _Point(beta, free, objective, scores, -hessians, units)

    def climb_from(ratio: float) -> tuple[_Point, str]:
        log_totals = np.log(ratio * np.maximum(stack.n, 1))
        beta = np.linalg.lstsq(X, log_totals)[0]
        start = examine(beta, np.zeros((len(X), len(model.parameters))))
        return _climb(start, examine, X, penalty)

    def merit(end: tuple[_Point, str]) -> float:
        point, status = end
        return point.objective + (_PEAK_MARGIN if status == "converged" else 0)

    best, status = max(map(climb_from, _TOTALS_OVER_SEEN), key=merit)
    shape = model.in_canonical_form(model.space.shape_at(best.free, Units(best.units)))
    log_likelihood = best.objective + penalty.of(best.beta)
    params = model.space.join(np.exp(X @ best.beta), shape)
    return Maximum(status, float(best.objective), float(log_likelihood), best.beta, params)


def _climb(here: _Point, examine: Callable[[Array, Array], _Point], X: Design, penalty: Penalty) -> tuple[_Point, str]:
    """Step uphill until the steps vanish, and return the last point with the fit's status.

    As in the Levenberg-Marquardt method, a step that loses is tried again with more damping, and one that gains is
    kept and lightens it.
    """
    damping = 1.0
    for _ in range(_MOST_STEPS if here.objective > -np.inf else 0):
        beta, free = _step(here, X, penalty, damping)
        length = max(np.abs(X @ (beta - here.beta)).max(), np.abs(free - here.free).max(initial=0))
        if length < _SETTLED_STEP and damping < _LIGHT_DAMPING:
            return here, "converged"
        trial = examine(beta, free)
        if trial.objective < here.objective - _FLAT_GAIN:
            damping = _AFTER_A_LOSS * max(damping, _LIGHT_DAMPING)
            if damping > _MOST_DAMPING:
                break
            continue
        # At a peak the steps shrink with the gains. On a ridge they stay long.
        if trial.objective < here.objective + _FLAT_GAIN and length > _RIDGE_STEP:
            return trial, "no_finite_mle"
        here = trial
        damping = max(damping / _AFTER_A_GAIN, _LEAST_DAMPING)
    return here, "failed"


def _step(here: _Point, X: Design, penalty: Penalty, damping: float) -> tuple[Array, Array]:
    """The next beta and shapes. In a module's score g and information I, t stands for log theta and s for the shape."""
    g_t, g_s = here.scores[:, 0], here.scores[:, 1:]
    I_tt, I_st, I_ss = here.informations[:, 0, 0], here.informations[:, 1:, 0], here.informations[:, 1:, 1:]

    # Given a step dt, the best step of the shape is I_ss^-1 (g_s - I_st dt).
    inverse = _power(I_ss, damping, -1)
    shape_per_dt = np.einsum("mij,mj->mi", inverse, I_st)
    shape_alone = np.einsum("mij,mj->mi", inverse, g_s)
    # Putting that in leaves a weighted regression for beta, with the Schur complements as its weights.
    weights = I_tt - np.sum(I_st * shape_per_dt, axis=1)
    scores = g_t - np.sum(I_st * shape_alone, axis=1)

    ridge = penalty.ridge * (np.arange(X.shape[1]) > 0)
    inverse_root = _power(X.T * weights @ X + np.diag(ridge), damping, -0.5)
    gradient = X.T @ scores - ridge * here.beta
    at_zero = np.zeros(len(gradient), bool)
    if penalty.lasso:
        # The lasso's dual is a least-squares problem in a box. A coefficient is 0 where its dual is inside the box.
        target = inverse_root @ gradient + np.linalg.solve(inverse_root, here.beta)
        dual = lsq_linear(inverse_root[:, 1:], target, (-penalty.lasso, penalty.lasso), method="bvls", tol=1e-14)
        gradient[1:] -= dual.x
        at_zero[1:] = dual.active_mask == 0
    beta = np.where(at_zero, 0.0, here.beta + inverse_root @ inverse_root @ gradient)

    dt = X @ (beta - here.beta)
    return beta, here.free + shape_alone - shape_per_dt * dt[:, None]


def _power(information: Array, damping: float, exponent: float) -> Array:
    """Of the matrix with its eigenvalues made positive and damped."""
    eigenvalues, axes = np.linalg.eigh(information)
    powers = (np.abs(eigenvalues) + damping) ** exponent
    return axes * powers[..., None, :] @ np.swapaxes(axes, -1, -2)


@kernel(static=1)
def _derivatives(model: Model, stack: Failures, points: Float[Array, "modules 1+k"]) -> tuple[Array, ...]:
    """Each module's log-likelihood, score and Hessian, and its unit of time."""

    def of_one(data: Failures, point: Array) -> tuple[Array, ...]:
        sample = model.summarise(data)
        unit = jnp.where(sample.n > 0, sample.mean_time, sample.end)

        def loglik_twice(x: Array) -> tuple[Array, Array]:
            loglik = model.log_likelihood(sample, x[0], model.space.shape_at(x[1:], Units(unit)))
            return loglik, loglik

        def score_at(x: Array) -> tuple[Array, tuple[Array, Array]]:
            score, loglik = jax.jacfwd(loglik_twice, has_aux=True)(x)
            return score, (loglik, score)

        hessian, (loglik, score) = jax.jacfwd(score_at, has_aux=True)(point)
        return loglik, score, hessian, unit

    return jax.vmap(of_one)(stack, points)
