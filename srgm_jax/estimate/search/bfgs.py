"""An independent check of the maximum: jaxopt's BFGS on the full likelihood in all parameters.

It shares the likelihood with the other searches, but neither the profiling nor the steps. A point is log(m(T) / n) and
then the shape's free coordinates. The loss is minus the log-likelihood per failure.
"""

import itertools
import warnings
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Float

from ...models.likelihood import Sample, from_parts
from ...models.process import Model
from ...numerics.arrays import tree_where
from ...runtime.arrays import Array, Flag, Scalar, Value, Vector
from ..solution import Outcome
from . import profile, ridges
from .newton import highest, is_peak
from .profile import Peak, Profile, loglik_at, shape_at
from .starts import scatter

with warnings.catch_warnings():
    warnings.simplefilter("ignore", DeprecationWarning)  # jaxopt announces that it is unmaintained.
    import jaxopt

Point = Float[Array, " 1+k"]

# The loss where it cannot be computed. It is finite, so that the line search can back away from it.
_HOPELESS = 1e10
# A descent ends after so many steps, or after so many in a row that gain nothing.
_MOST_STEPS, _MOST_IDLE = 400, 2
# The starts are a lattice of these values on each axis, off centre so that none is an answer by symmetry. Beyond
# three parameters, they are a scatter of as many points as the lattice has there.
_LATTICE, _FIRST_LOG_EXCESS, _MOST_STARTS = (-1.3, 0.2, 1.7), 0.3, 27
# So many Newton steps add the last digits. A longer one than this would be a search of its own, and is not taken.
_POLISHING_STEPS, _LONGEST_POLISH = 5, 0.05
# BFGS stops far sooner on a ridge than Newton's method does, so a slope and a curvature under this count as one.
_LEVEL = 1e-3
# Two points whose profiles differ by less are on the same ridge.
_SAME_GROUND = 1e-6


class _Descent(NamedTuple):
    """`progress` is jaxopt's state, and `idle` counts the latest steps that gained nothing."""

    point: Point
    progress: Any
    idle: Value
    steps: Value

    def goes_on(self) -> Flag:
        return (self.idle < _MOST_IDLE) & (self.steps < _MOST_STEPS)


def maximise(profile: Profile, suggested: Vector | None) -> tuple[Peak, Scalar]:
    """The peak, and log(m(T) / n) there: the primary fit takes that to be 0, and this one finds out."""
    model, sample = profile.model, profile.sample

    def loss_and_gradient(point: Point) -> tuple[Scalar, Point]:
        (loglik, log_G_T), gradient = jax.value_and_grad(_loglik, 2, has_aux=True)(model, sample, point)
        usable = profile.is_computable(point[1:], loglik, log_G_T) & jnp.isfinite(gradient).all()
        loss = jnp.minimum(-loglik, _HOPELESS)
        return jnp.where(usable, loss, _HOPELESS), jnp.where(usable, -gradient, 0.0)

    solver = _solver(loss_and_gradient)

    def advance(state: _Descent) -> _Descent:
        """One step. If it gains nothing, stay put and forget the curvature, which may have gone wrong."""
        moved = solver.update(state.point, state.progress)
        better = moved.state.value < state.progress.value
        restart = (state.point, state.progress._replace(H=jnp.eye(len(state.point))))
        point, progress = tree_where(better, tuple(moved), restart)
        return _Descent(point, progress, (state.idle + 1) * ~better, state.steps + 1)

    def gradient_twice(point: Point) -> tuple[Point, Point]:
        _, gradient = loss_and_gradient(point)
        return gradient, gradient

    def polish(_: Array, state: tuple[Point, Flag, Flag]) -> tuple[Point, Flag, Flag]:
        """Judge the point by its curvature, and add the digits that a line search cannot resolve."""
        point = state[0]
        hessian, gradient = jax.jacfwd(gradient_twice, has_aux=True)(point)
        curvatures, axes = jnp.linalg.eigh(hessian)
        slopes = gradient @ axes
        steps = jnp.where(jnp.abs(slopes) < _LONGEST_POLISH * curvatures, slopes / curvatures, 0.0)
        level = jnp.maximum(jnp.abs(slopes[0]), jnp.abs(curvatures[0])) < _LEVEL
        return point - axes @ steps, is_peak(slopes, curvatures), level

    def descend(start: Point) -> Peak:
        first = _Descent(start, solver.init_state(start), idle=0, steps=0)
        last = lax.while_loop(_Descent.goes_on, advance, first)
        point, at_a_peak, level = lax.fori_loop(0, _POLISHING_STEPS, polish, (last.point, False, False))
        on_a_ridge = level & (last.progress.value < _HOPELESS)
        failure = jnp.where(on_a_ridge, Outcome.EDGE, Outcome.STALLED)
        return Peak(point, -last.progress.value, jnp.where(at_a_peak, Outcome.CONVERGED, failure))

    starts = _starts(len(model.parameters))
    if suggested is not None:
        starts = jnp.vstack([jnp.append(_FIRST_LOG_EXCESS, suggested), starts])
    peak = highest(lax.map(descend, starts))
    peak, log_excess = peak._replace(free=peak.free[1:]), peak.free[0]
    if model.terrain.charted or not model.parameters:
        return peak, log_excess
    # BFGS cannot tell one kind of ridge from another. That test may name the ground on which it stopped, and no more.
    tested = ridges.maximise(profile, peak.free[None])
    is_taken = (peak.outcome != Outcome.CONVERGED) & (tested.loglik < peak.loglik + _SAME_GROUND)
    own = peak._replace(loose=jnp.zeros(1 + len(peak.free)), still=jnp.diag(0 * peak.free))
    return tree_where(is_taken, (tested, 0.0), (own, log_excess))


def _loglik(model: Model, sample: Sample, point: Point) -> tuple[Scalar, Scalar]:
    """The full log-likelihood per failure, shifted to equal the profile where theta is best; and log G(T)."""
    log_excess = point[0]
    if sample.log_theta is not None:
        # Nothing is profiled out, so the first coordinate only has a peak of its own.
        loglik, log_G_T = loglik_at(model, sample, point[1:])
        return loglik - log_excess**2 / 2, log_G_T
    shape = shape_at(model, sample, point[1:])
    if sample.totals is not None:
        return profile.squares_loglik(model, sample, shape, mu=sample.n * jnp.exp(log_excess))
    conditional, log_G_T = model.conditional(sample, shape)
    total = from_parts(sample, log_excess + jnp.log(sample.n), conditional) + sample.log_factorials
    return total / sample.n - jnp.log(sample.n) + 1, log_G_T


def _solver(loss_and_gradient: Any) -> Any:
    def with_no_notes(point: Point) -> tuple[tuple[Scalar, None], Point]:
        loss, gradient = loss_and_gradient(point)
        return (loss, None), gradient

    backtracking = jaxopt.BacktrackingLineSearch(
        with_no_notes, value_and_grad=True, has_aux=True, condition="armijo", decrease_factor=0.4, maxiter=30
    )
    return jaxopt.BFGS(
        loss_and_gradient, value_and_grad=True, linesearch=backtracking, linesearch_init="max", implicit_diff=False
    )


def _starts(size: int) -> Float[Array, "starts 1+k"]:
    if len(_LATTICE) ** size <= _MOST_STARTS:
        shapes = itertools.product(_LATTICE, repeat=size)
    else:
        shapes = scatter(size, _MOST_STARTS) / 2 + _LATTICE[1]
    return np.array([(_FIRST_LOG_EXCESS, *shape) for shape in shapes])
