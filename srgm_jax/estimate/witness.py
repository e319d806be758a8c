"""An independent check of the maximum: jaxopt's BFGS on the full likelihood in all parameters."""

import itertools
import warnings

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ..arrays import Array
from ..models import curves, likelihood
from ..models.declaration import Model
from ..models.likelihood import Sample
from .newton import highest, is_peak
from .profile import Outcome, Peak, is_computable

with warnings.catch_warnings():
    warnings.simplefilter("ignore", DeprecationWarning)  # jaxopt announces that it is unmaintained.
    import jaxopt

_HOPELESS = 1e10


def maximise(model: Model, sample: Sample) -> tuple[Peak, Array]:
    """The peak, and log(m(T) / n) there: the primary fit takes that to be 0, and this one finds out."""

    def parts(point: Array) -> tuple[Array, Array]:
        shape = curves.shape_at(model, point[1:], sample.mean_time)
        log_total = curves.log_curve(model, sample.end, shape)
        log_theta = point[0] + jnp.log(sample.n) - log_total
        total = likelihood.log_likelihood(model, sample, log_theta, shape) + sample.log_factorials
        return total / sample.n - jnp.log(sample.n) + 1, log_total

    def loss_and_gradient(point: Array) -> tuple[Array, Array]:
        (height, log_total), gradient = jax.value_and_grad(parts, has_aux=True)(point)
        usable = is_computable(model, sample, point[1:], height, log_total) & jnp.isfinite(gradient).all()
        return jnp.where(usable, jnp.minimum(-height, _HOPELESS), _HOPELESS), jnp.where(usable, -gradient, 0.0)

    solver = jaxopt.BFGS(
        loss_and_gradient,
        value_and_grad=True,
        maxiter=400,
        tol=1e-11,
        linesearch="backtracking",
        maxls=40,
        implicit_diff=False,
    )

    def advance(state: tuple[Array, ...]) -> tuple[Array, ...]:
        # BFGS can step into rounding noise once it is done, so the best point is kept apart.
        point, progress, best, least, idle = state
        point, progress = solver.update(point, progress)
        better = progress.value < least
        return (
            point,
            progress,
            jnp.where(better, point, best),
            jnp.fmin(least, progress.value),
            (idle + 1) * ~better,
        )

    def inspect(_: Array, state: tuple[Array, ...]) -> tuple[Array, ...]:
        """Judge the point by its curvature, and add the digits that a line search cannot resolve."""
        point = state[0]
        gradient, hessian = jax.jacfwd(lambda p: (loss_and_gradient(p)[1],) * 2, has_aux=True)(point)[::-1]
        curvatures, axes = jnp.linalg.eigh(hessian)
        slopes = gradient @ axes
        steps = jnp.where(jnp.abs(slopes) < 0.05 * curvatures, slopes / curvatures, 0.0)
        return point - axes @ steps, is_peak(slopes, curvatures), curvatures[0]

    def climb(start: Array) -> Peak:
        progress = solver.init_state(start)
        _, _, point, least, _ = lax.while_loop(
            lambda state: (state[4] < 3) & (state[1].iter_num < solver.maxiter),
            advance,
            (start, progress, start, progress.value, 0),
        )
        point, peak, flattest = lax.fori_loop(0, 5, inspect, (point, False, 0.0))
        ridge = (flattest < 1e-3) & (least < _HOPELESS)
        outcome = jnp.where(peak, Outcome.CONVERGED, jnp.where(ridge, Outcome.EDGE, Outcome.STALLED))
        return Peak(point, -least, outcome)

    corners = itertools.product((-1.3, 0.2, 1.7), repeat=len(model.parameters))
    peak = highest(lax.map(climb, np.array([(0.3, *corner) for corner in corners])))
    return peak._replace(free=peak.free[1:]), peak.free[0]
