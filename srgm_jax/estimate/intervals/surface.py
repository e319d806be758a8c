"""The likelihood around a fit, and Wald's interval from it: q ± z sqrt(q' I^-1 q'), with I the observed information."""

import jax
import numpy as np
from jax import lax
from jaxtyping import Float

from ...failures import Failures
from ...models.curve_model import LARGEST_LOG_THETA
from ...models.likelihood import Sample
from ...models.process import Model, Process
from ...models.space import Params, Shape, Units
from ...runtime.arrays import Array, Value
from ...runtime.kernels import kernel
from ..quantities import Quantity, evaluate_flat
from ..result import Fit
from ..search.maximise import peaks_by_candidate
from ..search.profile import holding, loglik_at
from ..search.ridges import LEVEL

# Where a formula's plain G(T) is this small, its other parameters are far out, though their coordinates may not be.
_LEAST_TYPED_LOG_G_T = -40.0
# A free coordinate beyond this is at a closed end, or all but.
_DEEP = 10.0
# The derivative is a central difference over this step, so that the quantity need not be traceable.
_STEP = 1e-5
# Along a ridge the step is longer, since only a slope that is clearly more than rounding counts.
_RIDGE_STEP = 1e-3
# The further steps only show what range of values the quantity can take.
_OFFSETS = np.array([_STEP, -_STEP, 1, -1, 4, -4])


class Surface:
    """The profile log-likelihood of a fit's model and data, evaluated from the host."""

    def __init__(self, fit: Fit) -> None:
        self.model, self.n, self._record = fit.model, fit.data.n, fit.data
        self._fixed = fit.request.fixed
        self._searched = fit.model.holding(fit.fixed)
        self._data = jax.device_put(fit.model.padded_for_study(fit.data))
        # The estimate in free coordinates, and their units.
        located = _locate(fit.model, self._data, self._fixed, fit.solution.shape)
        self.centre, self._units = jax.tree.map(np.asarray, located)
        # Whether m(T) is free to differ from what the shape makes it. If not, the first coordinate has no effect.
        self.has_free_level = self._searched.space.factor is not None

    def peaks_within(self, drop: float) -> Array:
        """A point in each separate part of the region where the log-likelihood is within `drop` of its top."""
        # A closed end is far from where the likelihood begins to feel its parameter.
        inward = [np.where(self.centre < -_DEEP, depth, self.centre) for depth in (-8, -4, -1)]
        outward = [np.where(self.centre > _DEEP, depth, point) for depth, point in zip((8, 4, 1), inward, strict=True)]
        return np.unique([self.centre, *outward], axis=0) if not self.model.terrain.charted else self.centre[None]

    def logliks(self, free: Array) -> tuple[Value, Value]:
        """The profile log-likelihood up to a constant, and log G(T), for each row of `free`."""
        loglik, log_G_T = _logliks(self.model, self._data, self._fixed, free)
        return self.n * np.asarray(loglik), np.asarray(log_G_T)

    def information(self) -> Array:
        """The observed information for the shape coordinates; that for the first coordinate is n."""
        return self.n * np.asarray(_curvature(self.model, self._data, self._fixed, self.centre))

    def reach(self, free: Array, log_G_T: Array) -> Array:
        """0 at ordinary parameters, and 1 where they are about to be beyond computing."""
        space = self._searched.space
        furthest = np.max(np.abs(free) / space.bounds, axis=-1, initial=0)
        furthest = np.maximum(furthest, np.max(free / space.least_free, axis=-1, initial=0))
        least = -LARGEST_LOG_THETA if self.model.terrain.charted else _LEAST_TYPED_LOG_G_T
        return np.maximum(furthest, np.maximum(log_G_T / least, log_G_T / LARGEST_LOG_THETA))

    def processes(self, log_ratio: Array, free: Array, log_G_T: Array) -> Process:
        shape = self._searched.space.shape_at(free, self._units, self._fixed)
        shape = shape if self._fixed else self.model.in_canonical_form(shape)
        values = self.model.space.join(self.n * np.exp(log_ratio - log_G_T), shape) | dict(self._fixed)
        _, *of_one_shape = np.broadcast_arrays(log_ratio, *values.values())
        return self.model.process_with(dict(zip(values, of_one_shape, strict=True)), self._record)


class BrokenSurface(Surface):
    """That of a model whose change point was searched. Any point stands for the candidate nearest to its tau."""

    def __init__(self, fit: Fit) -> None:
        super().__init__(fit)
        taus, free, logliks = map(np.asarray, _by_candidate(fit.model, self._data, self._fixed))
        allowed = logliks > -np.inf
        self._taus, self._shortfalls = taus[allowed], self.n * (logliks.max() - logliks[allowed])
        self._peaks = np.column_stack([free[allowed], np.log(self._taus / self._units.time)])

    def peaks_within(self, drop: float) -> Array:
        return self._peaks[self._shortfalls <= drop]

    def taus_within(self, drop: float) -> tuple[float, float]:
        """Between failures the likelihood is smooth, so on times an end lies part of the way to the next candidate."""

        def end(inside: int, outside: int) -> float:
            if self._data.grouped or not 0 <= outside < len(self._taus):
                return float(self._taus[inside])
            return float(np.interp(drop, self._shortfalls[[inside, outside]], self._taus[[inside, outside]]))

        first, last = np.flatnonzero(self._shortfalls <= drop)[[0, -1]]
        return end(first, first - 1), end(last, last + 1)

    def logliks(self, free: Array) -> tuple[Value, Value]:
        return super().logliks(self._on_a_candidate(free))

    def processes(self, log_ratio: Array, free: Array, log_G_T: Array) -> Process:
        return super().processes(log_ratio, self._on_a_candidate(free), log_G_T)

    def _on_a_candidate(self, free: Array) -> Array:
        places = self._peaks[:, -1]
        nearest = places[np.searchsorted((places[1:] + places[:-1]) / 2, free[..., -1:])]
        return np.concatenate([free[..., :-1], nearest], axis=-1)


@kernel(static=1)
def _by_candidate(model: Model, data: Failures, fixed: Params) -> tuple[Array, Array, Array]:
    taus, peaks = peaks_by_candidate(model, data, model.summarise(data), fixed)
    return taus, peaks.free, peaks.loglik


def _held(model: Model, data: Failures, fixed: Params) -> tuple[Model, Sample]:
    return holding(model, model.summarise(data), fixed)


@kernel(static=1)
def _locate(model: Model, data: Failures, fixed: Params, shape: Shape) -> tuple[Array, Units]:
    searched, sample = _held(model, data, fixed)
    return searched.space.coordinates(shape, sample.units), sample.units


@kernel(static=1)
def _logliks(model: Model, data: Failures, fixed: Params, free: Array) -> tuple[Array, Array]:
    searched, sample = _held(model, data, fixed)
    return lax.map(lambda point: loglik_at(searched, sample, point), free)


@kernel(static=1)
def _curvature(model: Model, data: Failures, fixed: Params, free: Array) -> Array:
    searched, sample = _held(model, data, fixed)
    score = jax.jacfwd(lambda point: loglik_at(searched, sample, point)[0])
    return -jax.jacfwd(score)(free)


def delta_method_ends(surface: Surface, quantity: Quantity, estimates: Array, z: float, on_a_ridge: bool) -> Array:
    """For each entry, on the scale that keeps its interval within its own range: plain, logit or log."""
    axes = _covariance_axes(surface, on_a_ridge)
    deviations = np.linalg.norm(axes, axis=1, keepdims=True)
    values = _values_at(surface, quantity, _OFFSETS[:, None, None] * axes / deviations)
    signed = isinstance(quantity, str) and surface.model.space.range_of(quantity).support.low < 0

    with np.errstate(all="ignore"):
        slopes = (values[0] - values[1]) / (2 * _STEP)
        margins = z * np.linalg.norm(slopes * deviations, axis=0) * np.array([[-1], [1]])
        odds_against = (1 / estimates - 1) * np.exp(-margins / estimates / (1 - estimates))
        is_plain = signed | np.any(values < 0, axis=(0, 1)) | (estimates == 0)
        is_chance = callable(quantity) & ~np.any(values > 1, axis=(0, 1)) & (estimates < 1)
        scales = [estimates, estimates + margins, 1 / (1 + odds_against)]
        return np.select([np.isinf(estimates), is_plain, is_chance], scales, estimates * np.exp(margins / estimates))


def slopes_along_ridge(surface: Surface, quantity: Quantity) -> Array:
    """Of the quantity, in each direction in which the likelihood is level."""
    curvatures, directions = np.linalg.eigh(surface.information())
    level = np.pad(directions.T[curvatures < LEVEL * surface.n], ((0, 0), (1, 0)))
    if not level.size:
        return np.zeros((0, 1))
    ahead, behind = _values_at(surface, quantity, _RIDGE_STEP * np.stack([level, -level]))
    return (ahead - behind) / (2 * _RIDGE_STEP)


def _covariance_axes(surface: Surface, on_a_ridge: bool) -> Float[Array, "axes 1+k"]:
    """The principal axes of I^-1 as rows, each one standard deviation long. The first is that of log(m(T) / n)."""
    size = len(surface.centre)
    axes = np.zeros((size + 1, size + 1))
    axes[0, 0] = surface.n**-0.5
    if size:
        curvatures, directions = np.linalg.eigh(surface.information())
        axes[1:, 1:] = (directions / np.sqrt(np.maximum(np.abs(curvatures), 1e-300))).T
        # The quantity is the same all along a level ridge.
        return axes[np.append(True, ~(on_a_ridge & (curvatures < LEVEL * surface.n)))]
    return axes


def _values_at(surface: Surface, quantity: Quantity, offsets: Float[Array, "steps axes 1+k"]) -> Array:
    steps, axes, _ = offsets.shape
    free = (surface.centre + offsets[..., 1:]).reshape(steps * axes, len(surface.centre))
    _, log_G_T = surface.logliks(free)
    log_G_T = np.clip(log_G_T, -LARGEST_LOG_THETA, LARGEST_LOG_THETA)
    processes = surface.processes(offsets[..., 0].ravel(), free, log_G_T)
    return evaluate_flat(quantity, processes).reshape(steps, axes, -1)
