"""An independent check of the maximum: jaxopt's BFGS on the full likelihood in all parameters."""

import itertools
import warnings
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ...models import likelihood
from ...models.declaration import Declaration
from ...models.likelihood import Sample
from ...runtime.tracers import Array
from ..solution import Outcome
from . import least_squares
from .newton import highest, is_peak
from .profile import Peak, is_computable
from .starts import scatter

with warnings.catch_warnings():
    warnings.simplefilter("ignore", DeprecationWarning)  # jaxopt announces that it is unmaintained.
    import jaxopt

_HOPELESS, _MOST_STEPS, _MOST_IDLE, _MOST_STARTS = 1e10, 400, 2, 27


class _Descent(NamedTuple):
    """`progress` is jaxopt's state, and `idle` counts the latest steps that gained nothing."""

    point: Array
    progress: Any
    idle: Array
    count: Array

    def goes_on(self) -> Array:
        return (self.idle < _MOST_IDLE) & (self.count < _MOST_STEPS)


def maximise(model: Declaration, sample: Sample) -> tuple[Peak, Array]:
    """The peak, and log(m(T) / n) there: the primary fit takes that to be 0, and this one finds out."""

    def parts(point: Array) -> tuple[Array, Array]:
        shape = likelihood.shape_at(model, sample, point[1:])
        if sample.totals is not None:
            return least_squares.height(model, sample, shape, sample.n * jnp.exp(point[0]))
        log_G_T = likelihood.spread(model, sample, shape)[1]
        log_theta = point[0] + jnp.log(sample.n) - log_G_T
        total = likelihood.log_likelihood(model, sample, log_theta, shape) + sample.log_factorials
        return total / sample.n - jnp.log(sample.n) + 1, log_G_T

    def loss_and_gradient(point: Array) -> tuple[Array, Array]:
        (height, log_G_T), gradient = jax.value_and_grad(parts, has_aux=True)(point)
        usable = is_computable(model, sample, point[1:], height, log_G_T) & jnp.isfinite(gradient).all()
        return jnp.where(usable, jnp.minimum(-height, _HOPELESS), _HOPELESS), jnp.where(usable, -gradient, 0.0)

    def with_no_notes(point: Array) -> tuple[tuple[Array, None], Array]:
        loss, gradient = loss_and_gradient(point)
        return (loss, None), gradient

    backtracking = jaxopt.BacktrackingLineSearch(
        with_no_notes,
        value_and_grad=True,
        has_aux=True,
        condition="armijo",
        decrease_factor=0.4,
        maxiter=30,
    )
    solver = jaxopt.BFGS(
        loss_and_gradient, value_and_grad=True, linesearch=backtracking, linesearch_init="max", implicit_diff=False
    )

    def advance(state: _Descent) -> _Descent:
        """One step. If it gains nothing, stay put and forget the curvature, which may have gone wrong."""
        point, progress, idle, count = state
        moved = solver.update(point, progress)
        better = moved.state.value < progress.value
        restart = (point, progress._replace(H=jnp.eye(len(point))))
        point, progress = jax.tree.map(lambda new, old: jnp.where(better, new, old), tuple(moved), restart)
        return _Descent(point, progress, (idle + 1) * ~better, count + 1)

    def inspect(_: Array, state: tuple[Array, ...]) -> tuple[Array, ...]:
        """Judge the point by its curvature, and add the digits that a line search cannot resolve."""
        point = state[0]
        hessian, gradient = jax.jacfwd(lambda p: (loss_and_gradient(p)[1],) * 2, has_aux=True)(point)
        curvatures, axes = jnp.linalg.eigh(hessian)
        slopes = gradient @ axes
        steps = jnp.where(jnp.abs(slopes) < 0.05 * curvatures, slopes / curvatures, 0.0)
        level = jnp.maximum(jnp.abs(slopes[0]), jnp.abs(curvatures[0])) < 1e-3
        return point - axes @ steps, is_peak(slopes, curvatures), level

    def climb(start: Array) -> Peak:
        first = _Descent(start, solver.init_state(start), 0, 0)
        point, progress, _, _ = lax.while_loop(_Descent.goes_on, advance, first)
        point, peak, level = lax.fori_loop(0, 5, inspect, (point, False, False))
        ridge = level & (progress.value < _HOPELESS)
        outcome = jnp.where(peak, Outcome.CONVERGED, jnp.where(ridge, Outcome.EDGE, Outcome.STALLED))
        return Peak(point, -progress.value, outcome)

    size = len(model.parameters)
    corners = itertools.product((-1.3, 0.2, 1.7), repeat=size) if size <= 3 else scatter(size, _MOST_STARTS) / 2 + 0.2
    peak = highest(lax.map(climb, np.array([(0.3, *corner) for corner in corners])))
    return peak._replace(free=peak.free[1:]), peak.free[0]
