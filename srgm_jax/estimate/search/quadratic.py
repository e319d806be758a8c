"""The profile's second-order expansion at a point, by autodiff. Newton's method steps on this."""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ...numerics.arrays import eigh
from ...runtime.arrays import Array, Flag, Matrix, Scalar, Value, Vector
from .profile import Loglik, Profile

# Up to this many parameters, k (k + 1) / 2 directional derivatives are cheaper than differentiating the gradient.
FEW_PARAMETERS = 3
# Stands in for a curvature of 0 in a division.
_TINY_CURVATURE = 1e-300


class Quadratic(NamedTuple):
    """c(x + V s) ≈ c(x) + sum(g s - λ s² / 2), where the information -c''(x) is V diag(λ) V'.

    free, loglik: x and c(x).
    slopes: g = V' c'(x), the score along each axis.
    curvatures: λ, the eigenvalues of the information, least first. All are positive at a maximum.
    axes: V, with an eigenvector in each column.
    """

    free: Vector
    loglik: Scalar
    slopes: Vector
    curvatures: Vector
    axes: Matrix

    @classmethod
    def nowhere(cls, free: Vector) -> "Quadratic":
        """Any point that can be computed is better than this one."""
        return cls(free, -jnp.inf, jnp.ones(len(free)), jnp.ones(len(free)), jnp.eye(len(free)))

    def newton_steps(self, radius: Scalar) -> Vector:
        """s = g / |λ|, each within the `radius`. The absolute value leads uphill where the profile is not concave."""
        curvatures = jnp.maximum(jnp.abs(self.curvatures), _TINY_CURVATURE)
        return jnp.clip(self.slopes / curvatures, -radius, radius)

    def moved_by(self, steps: Vector) -> Vector:
        """x + V s."""
        return self.free + jnp.sum(self.axes * steps, axis=-1)

    def gain(self, steps: Vector) -> Scalar:
        """What these steps would add to the profile, if it were this quadratic."""
        return jnp.sum(self.slopes * steps - self.curvatures * steps**2 / 2)


def expand(profile: Profile, free: Vector) -> tuple[Quadratic, Flag]:
    """The expansion at a point, and whether it could be computed."""
    # For a user's formula they take half as long to compile, however many parameters it has.
    by_gradient = len(free) > FEW_PARAMETERS and profile.model.terrain.charted
    return (_by_gradient if by_gradient else _by_directions)(profile, free)


def _by_directions(profile: Profile, free: Vector) -> tuple[Quadratic, Flag]:
    """From second derivatives along each e_i and each e_i + e_j. The latter is I_ii + 2 I_ij + I_jj."""
    size = len(free)
    rows, columns = np.triu_indices(size)
    directions = np.maximum(np.eye(size)[rows], np.eye(size)[columns])
    direction_of = {(int(i), int(j)): index for index, (i, j) in enumerate(zip(rows, columns, strict=True))}

    def along(loglik_of: Loglik, direction: Vector) -> tuple[Scalar, ...]:
        def slope_at(x: Vector) -> tuple[Scalar, tuple[Scalar, Scalar]]:
            loglik, slope, log_G_T = jax.jvp(loglik_of, (x,), (direction,), has_aux=True)
            return slope, (loglik, log_G_T)

        slope, second_derivative, (loglik, log_G_T) = jax.jvp(slope_at, (free,), (direction,), has_aux=True)
        return loglik, log_G_T, slope, -second_derivative

    def along_all(loglik_of: Loglik) -> tuple[Value, ...]:
        return jax.vmap(functools.partial(along, loglik_of), out_axes=(None, None, 0, 0))(directions)

    loglik, log_G_T, slopes, informations = profile.summed(along_all)
    computable = profile.is_computable(free, loglik, log_G_T) & jnp.isfinite(jnp.sum(slopes + informations))

    def information(i: int, j: int) -> Scalar:
        of_both = informations[direction_of[min(i, j), max(i, j)]]
        if i == j:
            return of_both
        return (of_both - informations[direction_of[i, i]] - informations[direction_of[j, j]]) / 2

    curvatures, axes = eigh([[information(i, j) for j in range(size)] for i in range(size)])
    along_axes: Value = sum(axes[i] * slopes[direction_of[i, i]] for i in range(size))
    return Quadratic(free, loglik, along_axes, curvatures, axes), computable


def _by_gradient(profile: Profile, free: Vector) -> tuple[Quadratic, Flag]:
    """From the Jacobian of the score."""

    def derivatives(loglik_of: Loglik) -> tuple[Array, ...]:
        def score_at(x: Vector) -> tuple[Vector, tuple[Array, ...]]:
            (loglik, log_G_T), score = jax.value_and_grad(loglik_of, has_aux=True)(x)
            return score, (loglik, log_G_T, score)

        hessian, (loglik, log_G_T, score) = jax.jacfwd(score_at, has_aux=True)(free)
        return loglik, log_G_T, score, -hessian

    loglik, log_G_T, score, information = profile.summed(derivatives)
    computable = profile.is_computable(free, loglik, log_G_T) & jnp.isfinite(jnp.sum(score + information))
    curvatures, axes = jnp.linalg.eigh(jnp.nan_to_num(information))
    return Quadratic(free, loglik, score @ axes, curvatures, axes), computable
